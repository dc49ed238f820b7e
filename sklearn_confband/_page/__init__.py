"""The page that an operator reads."""
