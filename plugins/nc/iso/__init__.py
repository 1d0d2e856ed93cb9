"""ISO programs: one interpreter, with each dialect as data."""
