"""A log of meters, watched period by period."""
