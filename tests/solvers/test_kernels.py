"""Kernels give the same results interpreted, compiled, and with any cache."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sklearn_confband as cb
from sklearn_confband._support import kernels

from ..helpers import ROOT, medium, sweep_everything


def test_interpreted_and_compiled_kernels_give_the_same_bits(monkeypatch):
    sweep_everything(monkeypatch)
    monkeypatch.setattr(kernels, "_SMALL_CALL", np.inf)
    X, results = medium(1, 40, 16), []
    X[::3, 2] = np.nan
    for steps in (np.inf, -1):
        monkeypatch.setattr(kernels.Kernel, "steps_left", steps)
        fitted = cb.ConfidenceBandDetector(0.6, method="peel").fit(X)
        views = cb.MultiViewBandDetector(random_state=0).fit(X[:20])
        path = cb.RegularizedBandPath().fit(X)
        results.append(
            np.r_[
                fitted.bound_,
                fitted.upper_,
                path.alphas_,
                views.score_samples(X),
                cb.find_sum(X, 9),
            ]
        )
    assert_array_equal(*results)


def run(program, folder, **environment):
    result = subprocess.run(
        [sys.executable, "-c", program],
        cwd=folder,
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    assert (result.returncode, result.stderr) == (0, "")
    return result.stdout


def test_small_users_load_no_numba_and_nobody_loads_pandas_for_us(tmp_path):
    program = f"""
import runpy, sys, sklearn.ensemble
had_pandas = "pandas" in sys.modules
import sklearn_confband
assert ("pandas" in sys.modules) == had_pandas
runpy.run_path({str(ROOT / "examples" / "quickstart.py")!r})
print("numba" in sys.modules)
"""
    assert run(program, tmp_path).endswith("False\n")


@pytest.mark.slow
def test_kernels_work_where_no_folder_is_writable(tmp_path):
    copy = tmp_path / "sklearn_confband"
    shutil.copytree(
        ROOT / "sklearn_confband", copy, ignore=shutil.ignore_patterns("__pycache__")
    )
    # A file in the place of each folder stops root too.
    blocked = tmp_path / "blocked"
    for path in (blocked, copy / "_solvers" / "__pycache__"):
        path.touch()
    program = """
import numpy as np
from sklearn_confband._solvers import excess, sweeps
print(sweeps.share(excess.Excess.from_deviations(np.ones((30_000, 1))), 0).totals.sum())
print(sweeps.__file__)
"""
    folders = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    folders["MPLCONFIGDIR"] = str(tmp_path)
    total, file = run(program, tmp_path, **folders).split()
    assert_allclose(float(total), 1)
    assert file.startswith(str(tmp_path))


ADD_ONE = """
import numpy as np
from sklearn_confband._support.kernels import Kernel

@Kernel
def add_one(values):
    for at in range(len(values)):
        values[at] += 1

def main():
    values = np.zeros(2)
    add_one(10**6, values)
    add_one(10**6, values)
    print(values.sum(), sum(add_one.compiled.stats.cache_hits.values()))
"""


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="limits the size of files")
def test_a_bad_cache_fails_nothing_and_is_mended(tmp_path):
    (tmp_path / "adding.py").write_text(ADD_ONE)
    cache = tmp_path / "cache"

    def hits(first=""):
        program = f"import adding, resource; {first}adding.main()"
        total, count = run(program, tmp_path, NUMBA_CACHE_DIR=str(cache)).split()
        assert float(total) == 4
        return int(count)

    full_disk = "resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096)); "
    assert [hits(full_disk), hits()] == [0, 0]
    for pattern in ("*.nbi", "*.nbc"):
        (file,) = cache.rglob(pattern)
        file.write_bytes(file.read_bytes()[:40])
        assert [hits(), hits()] == [0, 0]
    assert hits() == 1
    (index,) = cache.rglob("*.nbi")
    index.unlink()
    index.mkdir()  # not even root can read or replace this
    assert hits() == 0


def test_an_error_of_the_loop_itself_reaches_the_caller():
    @kernels.Kernel
    def largest(values):
        return values.argmax()

    with pytest.raises(ValueError, match="empty"):
        largest(10**6, np.zeros(0))
