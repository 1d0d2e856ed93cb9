"""The generators of the reference, one module for each subject."""
