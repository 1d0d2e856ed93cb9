"""The flight recorder: what went into each scan, kept so that it can be run again."""
