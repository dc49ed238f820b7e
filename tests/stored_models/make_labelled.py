"""Store models that were fitted on frames, with their answers, as `make.py` does.

A monitor's answers are taken after it has been given more series.
"""

import pickle
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import xarray as xr
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline

import sklearn_confband as cb
from sklearn_confband._estimators.storage import FORMAT_VERSION
from sklearn_confband.preprocessing import Baseline, Resampler


def cases():
    """Return each model with 100 series. It is fitted on the first 60."""
    values = np.sin(np.arange(400) ** 2).reshape(100, 4)
    days = pd.date_range("2024-01-01", periods=100, tz="Europe/Berlin")
    frame = pd.DataFrame(values, columns=[*"wxyz"])
    meters = frame.set_axis(pd.MultiIndex.from_arrays([[*"ab"] * 50, days]))

    def monitor(*steps):
        return cb.BandMonitor(make_pipeline(*steps, cb.ConfidenceBandDetector()))

    views = partial(cb.MultiViewBandDetector, random_state=0)
    return {
        "calendar": (Baseline(n_neighbors=3), meters),
        "groups": (Baseline(), frame.set_axis([*"ab"] * 50)),
        "regression": (Baseline(["z"], regressor=Ridge()), frame),
        "regression of arrays": (Baseline([0], regressor=Ridge()), values),
        "framed": (Baseline().set_output(transform="pandas"), values),
        "monitor of meters": (monitor(Baseline()), meters),
        "framed regression": (
            make_pipeline(
                Baseline([0], regressor=Ridge()).set_output(transform="pandas"),
                cb.ConfidenceBandDetector(),
            ),
            values,
        ),
        "one-sided views": (views(side="upper", min_run=2), values),
        "calibrated views": (cb.CalibratedBandDetector(views(min_run=2)), values),
        "monitor of periods": (
            monitor(Baseline()),
            frame.set_axis(pd.period_range("2024", periods=100, freq="D")),
        ),
        "monitor of polars": (cb.BandMonitor(), pl.from_pandas(frame)),
        "monitor of xarray": (cb.BandMonitor(), xr.DataArray(frame, dims=("n", "t"))),
        "monitor of runs": (
            monitor(Resampler()),
            [np.resize(row, 5 + i % 3) for i, row in enumerate(values)],
        ),
    }


def answers(model, X):
    if hasattr(model, "transform"):
        result = model.transform(X)
        return {"found": np.asarray(result), "framed": hasattr(result, "index")}
    before = model.score_samples(X)
    if not hasattr(model, "partial_fit"):
        return {"found": before}
    return {"found": before, "later": model.partial_fit(X[60:]).score_samples(X)}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    folder = Path(__file__).parent / f"v{FORMAT_VERSION}" / "labelled"
    folder.mkdir()
    for name, (model, X) in cases().items():
        path = folder / name.replace(" ", "_")
        path.with_suffix(".pickle").write_bytes(pickle.dumps(model.fit(X[:60]), 4))
        np.savez_compressed(path, **answers(model, X))
