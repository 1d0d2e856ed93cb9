"""Tags, blocks, states and the machine description. Nothing here knows of EDM."""
