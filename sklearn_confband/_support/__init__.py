"""Parameter checks, limits, progress, shared docstrings and types."""
