"""Store one fitted model of each kind in this release's format, with its answers.

Run it once for each format version, on the oldest dependencies so that every
supported NumPy can read the result. A folder is never written again: later releases
must open it as it is.
"""

import pickle
from pathlib import Path

import numpy as np

import sklearn_confband as cb
from sklearn_confband._estimators.storage import FORMAT_VERSION

METHODS = ("predict", "score_samples", "p_values", "predict_band", "transform")


def answers(model, X):
    found = {name: getattr(model, name)(X) for name in METHODS if hasattr(model, name)}
    if hasattr(model, "explain"):
        found |= {
            f"explain {name}": column for name, column in model.explain(X).items()
        }
    if hasattr(model, "band"):
        found["bands"] = np.array([model.band(alpha) for alpha in model.alphas_])
    return found


def draw(rng, n):
    X = rng.normal(size=(n, 2, 4)) + 10 * (np.arange(n) % 2)[:, None, None]
    X[::5, 0, 1] = np.nan
    return X


if __name__ == "__main__":
    folder = Path(__file__).parent / f"v{FORMAT_VERSION}"
    (folder / "answers").mkdir(parents=True)
    rng = np.random.default_rng(0)
    X, new = draw(rng, 80), draw(rng, 20) * 1.1
    multi = cb.MultiBandDetector(random_state=0)
    for name, model in {
        "detector": cb.ConfidenceBandDetector(time_weights=[[1], [2]]),
        "path": cb.RegularizedBandPath(side="upper"),
        "multi": multi,
        "calibrated": cb.CalibratedBandDetector(),
        "calibrated_multi": cb.CalibratedBandDetector(multi),
        "runs": cb.ConfidenceBandDetector(min_run=2),
        "views": cb.MultiViewBandDetector(random_state=0),
        "monitor": cb.BandMonitor(window=60),
        "baseline": cb.preprocessing.Baseline(),
        "resampler": cb.preprocessing.Resampler(),
    }.items():
        model.fit(X)
        if name == "monitor":
            model.partial_fit(draw(rng, 40))
        public = {k: v for k, v in vars(model).items() if k.endswith("_")}
        public.pop("estimator_", None)
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(model, protocol=4))
        np.savez_compressed(
            folder / "answers" / f"{name}.npz", X=new, **answers(model, new), **public
        )
