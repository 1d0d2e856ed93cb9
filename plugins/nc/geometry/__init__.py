"""Lines and arcs in flat arrays: the wire offset, the taper, and their checks."""
