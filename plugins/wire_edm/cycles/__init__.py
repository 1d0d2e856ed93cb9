"""Set-up cycles with the wire, and the ring cycle."""
