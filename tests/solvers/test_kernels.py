"""Kernels give the same results interpreted, compiled, and with any cache."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sklearn_confband as cb
from sklearn_confband._support import compiling, kernels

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
from sklearn_confband._support.progress import progress

@Kernel
def add_one(values):
    for at in range(len(values)):
        values[at] += 1

def main():
    values = np.zeros(2)
    with progress("adding", verbose=True):
        add_one(10**6, values)
        add_one(10**6, values[::-1])
    assert values.sum() == 4
    print("hits:", sum(add_one._compiled.run.stats.cache_hits.values()))
"""


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="limits the size of files")
def test_a_bad_cache_fails_nothing_and_is_mended(tmp_path):
    (tmp_path / "adding.py").write_text(ADD_ONE)
    cache = tmp_path / "cache"

    def add(first=""):
        program = f"import adding, resource; {first}adding.main()"
        return run(program, tmp_path, NUMBA_CACHE_DIR=str(cache))

    said = add("resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096)); ")
    assert said.count("File too large") == said.count("NUMBA_CACHE_DIR") == 1
    assert add() == "hits: 0\n"
    # Zeros amid machine code, as after a loss of power, would end the process.
    file = min(cache.rglob("*.nbc"))
    code = file.read_bytes()
    file.write_bytes(code[:256] + bytes(1024) + code[1280:])
    assert add() == "hits: 1\n"
    (index,) = cache.rglob("*.nbi")
    index.write_bytes(index.read_bytes()[:40])
    assert [add(), add()] == ["hits: 0\n", "hits: 2\n"]
    index.unlink()
    index.mkdir()  # not even root can read or replace this
    assert "without a cache" in add()


def add_one_and_fail(values):
    values += 1
    raise TimeoutError


def test_a_loop_that_raises_runs_once():
    values = np.zeros(1)
    with pytest.raises(TimeoutError):
        kernels.Kernel(add_one_and_fail)(10**6, values)
    assert values[0] == 1


def test_a_callers_timeout_while_compiling_is_not_taken_for_a_bad_cache(monkeypatch):
    def interrupted(*_):
        raise TimeoutError

    monkeypatch.setattr(compiling.Compiled, "_prepare_cached", interrupted)
    values = np.zeros(1)
    with pytest.raises(TimeoutError):
        kernels.Kernel(add_one_and_fail)(10**6, values)
    assert values[0] == 0
