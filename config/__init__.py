"""Shipped machine descriptions, device profiles and technology tables."""
