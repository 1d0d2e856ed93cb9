"""Text, YAML and tables, read with their line numbers, and the errors that point at them."""
