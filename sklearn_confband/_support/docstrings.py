"""Docstring entries that several public names share."""

from __future__ import annotations

import re
from textwrap import indent
from typing import TypeVar

Documented = TypeVar("Documented")

_ENTRIES = {
    "X": """\
X : array-like of shape (n_series, n_timepoints) or (n_series, n_channels, n_timepoints)
    One whole series a row. NaN, NA, null and masked values are unobserved. A frame
    with (channel, time) columns has channels.""",
    "log": """\
X : pandas DataFrame
    One period of one meter a row, in any order, as ``to_series`` gives. The index
    has the start of the period, and any keys of the meter. NaN is unobserved.""",
    "y": """\
y : None
    Ignored.""",
    "self": """\
self : object
    The fitted estimator.""",
    "k": """\
k : int or float
    How many training series must be held. An int is a count. A float in (0, 1]
    is a share of the series that have an observation, rounded down, at least 1.""",
    "seed": """\
seed : {"median", "mean", "best"} or array-like, default="median"
    The series that the band must contain, not a random seed. An array has the
    shape of one series. "best" tries every training series, at one fit each.""",
    "time_weights": """\
time_weights : array-like, default=None
    What a unit of width costs at each point: the time step on an uneven grid, or
    one over a channel's unit. Its shape is (n_timepoints,), (n_channels, 1) or
    (n_channels, n_timepoints). A point of weight 0 is ignored.""",
    "side": """\
side : {"both", "upper", "lower"}, default="both"
    Which edges the band has. With "upper" only too much is abnormal: `lower_` is
    -inf and the area is measured from the seed.""",
    "min_run": """\
min_run : int, default=1
    How many observed points in a row, on one side of one channel, must be outside
    to flag a series. Shorter glitches neither raise an alarm nor widen the band.
min_observations : int or "auto", default="auto"
    A time point that fewer training series observe constrains nothing. "auto" is 5
    from 20 series up, if any point has that many, and otherwise 1.""",
    "max_time": """\
max_time : float or None, default=60.0
    Seconds after which "exact" gives up the proof, warns, and keeps the best band
    found. The work of "sum" is always finished first. None sets no limit.""",
    "n_jobs": """\
n_jobs : int, default=None
    Number of joblib workers; -1 uses every core. It does not change the result.""",
    "verbose": """\
verbose : bool, default=False
    Print progress, at most about once a second.""",
    "chosen": """\
chosen : ndarray of bool, shape (n_series,)
    True for the chosen rows.""",
    "band_": """\
seed_, lower_, upper_ : ndarray of the shape of one series
    The band and its seed. An edge that constrains nothing is infinite, and the
    seed is NaN at a time point that was never observed.
area_, width_ : float
    Sum and maximum of ``upper_ - lower_``, weighted by `time_weights`.""",
    "common_": """\
support_ : ndarray of bool, shape (n_series,)
    The training series that are inside. Ties can add to those asked for.
offset_ : float
    -1, so that ``decision_function = score_samples - offset_``.
n_features_in_ : int
    ``X.shape[1]`` at fit.
feature_names_in_ : ndarray of str
    The columns of `X` at fit. Set only if they were all strings.""",
    "cycles_": """\
n_points_ : int
    The length of the result.
n_features_in_ : int
    ``X.shape[1]`` at fit, after padding. Only the channels must match later.
feature_names_in_ : ndarray of str
    The columns of `X` at fit. Set only if they were all strings.""",
}


def fill_docs(documented: Documented) -> Documented:
    """Replace each line like ``{seed}`` in a docstring with its entry."""
    if documented.__doc__:
        documented.__doc__ = re.sub(
            r"^( *)\{(\w+)\}$",
            lambda line: indent(_ENTRIES[line[2]], line[1]),
            documented.__doc__,
            flags=re.MULTILINE,
        )
    return documented
