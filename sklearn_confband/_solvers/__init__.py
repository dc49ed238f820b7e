"""Arrays in, masks out: one algorithm a file, and nothing of scikit-learn."""
