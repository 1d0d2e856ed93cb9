"""Every move that is not a cut: jogs, steps, go-to, homing, and the way back to the path."""
