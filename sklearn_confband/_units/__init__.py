"""Undoing a Pipeline's steps, to answer in the units of X."""
