"""Wire cutting: the wire's run, and threading."""
