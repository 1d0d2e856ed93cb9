"""The simulated rotary axis."""
