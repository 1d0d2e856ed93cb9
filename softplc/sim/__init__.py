"""Virtual devices and the harness that runs a controller against them."""
