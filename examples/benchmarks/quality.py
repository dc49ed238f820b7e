"""Report each method's area and proven gap. With --all, on every 2-D set."""

import argparse
import warnings
from collections.abc import Iterator
from time import perf_counter

import numpy as np
from common import DATA, PAPER_SETS, band_widths, load, print_table
from sklearn.exceptions import ConvergenceWarning

from sklearn_confband import ConfidenceBandDetector, find_sum, peel


def paper_cases() -> Iterator[list]:
    for name in PAPER_SETS:
        X = load(name)
        for k in (0.9, 0.95):
            cells = []
            for method in ("inf", "peel", "sum", "exact"):
                start = perf_counter()
                fitted = ConfidenceBandDetector(k, method=method).fit(X)
                cells.append(f"{fitted.area_:.3f} ({fitted.gap_:.2%})")
            yield [name, fitted.k_, *cells, f"{perf_counter() - start:.2f}"]


def all_sets(max_time: float) -> Iterator[list]:
    sets = [load(path.stem) for path in sorted(DATA.glob("*.npz"))]
    sets = [X for X in sets if X.ndim == 2]
    for k in (0.5, 0.75, 0.9, 0.95, 0.99):
        gaps, over_peel, over_find_sum, over_least = [], [], [], []
        for X in sets:
            fitted = ConfidenceBandDetector(k).fit(X)
            gaps.append(fitted.gap_)
            over_peel.append(fitted.area_ / band_widths(X, peel(X, k)).sum() - 1)
            over_find_sum.append(
                fitted.area_ / band_widths(X, find_sum(X, k)).sum() - 1
            )
            exact = ConfidenceBandDetector(k, method="exact", max_time=max_time)
            if k >= 0.9 and exact.fit(X).gap_ == 0:
                over_least.append(fitted.area_ / exact.area_ - 1)
        yield [
            k,
            f"{np.median(gaps):.2%}, {max(gaps):.2%}",
            *(f"{np.mean(v):+.2%}, {max(v):+.2%}" for v in (over_peel, over_find_sum)),
            f"{max(over_least):+.3%} ({len(over_least)} of {len(sets)})"
            if over_least
            else "not run",
        ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--all", action="store_true")
    parser.add_argument("--max-time", type=float, default=60, help="for each proof")
    args = parser.parse_args()
    warnings.simplefilter("ignore", ConvergenceWarning)

    print('Area, and gap_ in brackets. The gap of "inf" is that of its width.\n')
    header = ["set", "k", "inf", "peel", "sum", "exact", "seconds for exact"]
    print_table(header, paper_cases())
    if args.all:
        header = ["k", "gap: median, worst", "against `peel`: mean, worst"]
        header += ["against `find_sum`: mean, worst", "worst against optimum (proved)"]
        print_table(header, all_sets(args.max_time))
