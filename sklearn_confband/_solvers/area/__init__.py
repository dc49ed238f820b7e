"""The k series of least area."""
