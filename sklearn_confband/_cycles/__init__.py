"""Machine cycles: their readings, their references, and the paths between them."""
