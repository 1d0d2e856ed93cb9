"""Die sinking: the ram, the orbit, jumps, polarity, the tank, and cavity jobs."""
