"""The k series of least width."""
