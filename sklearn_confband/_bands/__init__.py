"""Fitted bands, and all that they say of a series. NumPy only."""
