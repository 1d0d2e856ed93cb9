"""A machine that builds a part in layers of melted filament."""
