"""Where the next job begins: at its start point, at a line or a pass, or at its end."""
