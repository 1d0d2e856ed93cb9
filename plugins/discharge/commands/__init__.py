"""The commands of the discharge plugin."""
