"""From a description and its plugins to an assembled machine."""
