"""Store one fitted model of each kind in this release's format, with its answers.

Run it on the oldest dependencies, so that every supported NumPy can read the result.
Once a format is released, its folder is never written again: later releases must open
it as it is.
"""

import pickle
from copy import deepcopy
from pathlib import Path

import numpy as np
import pandas as pd

import sklearn_confband as cb
from sklearn_confband._estimators.storage import FORMAT_VERSION

METHODS = ("predict", "score_samples", "p_values", "predict_band", "transform")


def taken_by(model, X, first_day):
    """Series of two channels, as two meters' days if the model needs dates."""
    if not isinstance(model, cb.LogMonitor):
        return X
    days = pd.date_range("2024-01-01", periods=first_day + len(X) // 2)[first_day:]
    columns = pd.MultiIndex.from_product([["kW", "sun"], range(4)])
    index = pd.MultiIndex.from_product([days, ["a", "b"]]).swaplevel()
    return pd.DataFrame(X.reshape(len(X), -1), index, columns)


def answers(model, X):
    X = taken_by(model, X, 35)
    found = {name: getattr(model, name)(X) for name in METHODS if hasattr(model, name)}
    if hasattr(model, "explain"):
        found |= {
            f"explain {name}": column for name, column in model.explain(X).items()
        }
    if hasattr(model, "history"):
        for name, monitor in (
            ("record", model),
            ("next", deepcopy(model).partial_fit(X)),
        ):
            table = monitor.history()
            found[f"{name} status"] = table["status"].to_numpy(dtype="U10")
            found[name] = table[["score", "p_value", "value", "limit"]].to_numpy()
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
        "log_monitor": cb.LogMonitor(context=["sun"], holidays=["2024-02-07"]),
        "baseline": cb.preprocessing.Baseline(),
        "resampler": cb.preprocessing.Resampler(),
        "aligner": cb.preprocessing.Aligner(),
    }.items():
        model.fit(taken_by(model, X, 0))
        if name == "log_monitor":
            model.review([("a", "2024-02-01")], fault=True)
        if name == "monitor":
            model.partial_fit(draw(rng, 40))
        public = {k: v for k, v in vars(model).items() if k.endswith("_")}
        public.pop("estimator_", None)
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(model, protocol=4))
        np.savez_compressed(
            folder / "answers" / f"{name}.npz", X=new, **answers(model, new), **public
        )
