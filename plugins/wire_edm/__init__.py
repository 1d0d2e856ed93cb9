"""Wire cutting: taper, the wire's run, threading, and corner control."""
