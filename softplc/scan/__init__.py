"""The cycle: the pure step, its clocks and the process that runs it."""
