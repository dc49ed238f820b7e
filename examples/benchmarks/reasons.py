"""Measure how often a reason names the channel, time and kind of a planted fault."""

import argparse
import warnings
from itertools import product

import numpy as np
from common import load, print_table
from false_alarms import SETS

import sklearn_confband as cb
from sklearn_confband.inspection import report

MOST_SERIES = 500
# The words of which a reason must have one.
WORDS = {
    "bump": "above|high",
    "dip": "below|low",
    "stuck": "stuck",
    "noisy": "noisy",
}


def planted(X: np.ndarray, sd: np.ndarray, kind: str) -> tuple[np.ndarray, np.ndarray]:
    """Return series with a fault in a quarter of one channel, and where it is."""
    X, rng, width = X.copy(), np.random.default_rng(0), X.shape[2] // 4
    channels = rng.choice(np.flatnonzero(sd > 0), len(X))
    starts = rng.integers(X.shape[2] - width + 1, size=len(X))
    for series, channel, start in zip(X, channels, starts, strict=True):
        part = series[channel, start : start + width]
        if kind == "stuck":
            part[:] = part[0]
        elif kind == "noisy":
            part += rng.normal(0, 2 * sd[channel], width)
        else:
            part += (4 if kind == "bump" else -4) * sd[channel]
    return X, np.c_[channels, starts, starts + width - 1]


def shares(name: str, views: bool) -> np.ndarray:
    """Return by fault the share caught, and of those the shares told rightly."""
    X = np.random.default_rng(0).permutation(load(name))[:MOST_SERIES]
    train, test = np.split(X.reshape(len(X), -1, X.shape[-1]), [len(X) * 7 // 10])
    sd = np.sqrt(np.nanmean((train - np.nanmedian(train, axis=0)) ** 2, axis=(0, 2)))
    detector = cb.ConfidenceBandDetector(
        time_weights=1 / np.where(sd > 0, sd, 1)[:, None]
    )
    if views:
        detector = cb.MultiViewBandDetector(random_state=0)
    model = cb.CalibratedBandDetector(detector).fit(train)
    good, found = test[model.predict(test) == 1], []
    for kind, words in WORDS.items():
        faulty, places = planted(good, sd, kind)
        table = report(model, faulty)
        flagged = table["flagged"].to_numpy()
        table, (channel, first, last) = table[flagged], places[flagged].T
        shared = np.minimum(table["end"], last) - np.maximum(table["start"], first) + 1
        right = table["channel"] == channel
        within = right & (2 * shared > table["end"] - table["start"] + 1)
        told = within & table["reason"].str.contains(rf"\b(?:{words})")
        found.append(
            [
                flagged.mean(),
                *(own.astype(float).mean() for own in (right, within, told)),
            ]
        )
    return np.array(found)


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    warnings.simplefilter("ignore")
    means = {
        detector: np.nanmean(
            [shares(name, detector == "views") for name in SETS], axis=0
        )
        for detector in ("one band", "views")
    }
    rows = (
        [detector, kind, *(f"{100 * share:.0f}" for share in means[detector][number])]
        for detector, (number, kind) in product(means, enumerate(WORDS))
    )
    print_table(
        ["detector", "fault", "caught", "channel", "and time", "and kind"], rows
    )


if __name__ == "__main__":
    main()
