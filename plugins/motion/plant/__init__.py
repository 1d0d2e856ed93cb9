"""Simulated drives."""
