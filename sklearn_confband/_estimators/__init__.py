"""One estimator a file. Pickles name these modules, so they must keep their names."""
