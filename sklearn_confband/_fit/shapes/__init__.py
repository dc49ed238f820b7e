"""Finding the normal shapes in a set of series, for `MultiBandDetector`."""
