"""The formats of Chinese fast-wire controls: 3B, 4B and the ruled-surface listing."""
