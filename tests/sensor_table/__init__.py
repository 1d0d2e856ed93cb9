"""Makes each input of each shipped profile fail in simulation, and tabulates what noticed it."""
