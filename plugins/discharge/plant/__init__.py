"""The simulated generator, gap and dielectric."""
