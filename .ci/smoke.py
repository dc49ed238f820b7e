"""Check that an installed package fits and predicts."""

from importlib.resources import files

import numpy as np

import sklearn_confband

assert "site-packages" in sklearn_confband.__file__
for name in ("py.typed", "_page/page.html", "_page/page.css"):
    assert files(sklearn_confband).joinpath(name).is_file()
X = [[1, 2, 1], [2, 3, 2], [1, 3, 1], [2, 2, 2], [1, 9, 1]]
labels = sklearn_confband.ConfidenceBandDetector(k=4).fit_predict(X)
assert labels.tolist() == [1, 1, 1, 1, -1]
# Enough data for the kernels, which numba compiles with no compiler on the machine.
X = np.random.default_rng(0).normal(size=(1000, 60))
assert sklearn_confband.ConfidenceBandDetector().fit(X).support_.sum() == 900
print("The installed package fits and predicts.")
