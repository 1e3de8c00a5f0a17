"""A location's figures, each with its source and status."""
