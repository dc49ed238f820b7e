"""From training series to fitted bands."""
