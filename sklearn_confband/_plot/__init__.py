"""Displays. matplotlib is imported only when one is drawn."""
