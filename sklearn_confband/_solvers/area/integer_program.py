"""The least area as an integer program, for `scipy.optimize.milp` (HiGHS)."""

from __future__ import annotations

import pickle
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint
from scipy.sparse import coo_matrix

from ..cuts.closure import closure
from ..excess import Excess, Solution

# HiGHS's tolerances are absolute, about 1e-6, so the known area is scaled to this.
_SCALE = 1e6
_INTEGRALITY_TOLERANCE = 1e-6
_STARTUP_SECONDS = 0.7
_GRACE_SECONDS = 0.5

_CHILD = """
import pickle, sys
with open(sys.argv[1], "rb") as file:
    sys.path[:] = pickle.load(file)
    arguments = pickle.load(file)
from scipy.optimize import milp
result = dict(milp(**arguments))
with open(sys.argv[1], "wb") as file:
    pickle.dump(result, file)
"""


def solve_integer_program(
    excess: Excess, k: int, ceiling: float, seconds: float
) -> Solution:
    """Look for k rows of less area than `ceiling`, for at most `seconds`.

    The bound is at most `ceiling`. No rows are chosen if HiGHS found no solution.
    """
    n = excess.n_rows
    needs, needed, cost = closure(excess)
    # A node dearer than the ceiling is never worth having, however much dearer.
    cost = np.minimum(cost, 2 * ceiling) / ceiling * _SCALE
    is_row = (np.arange(len(cost)) < n).astype(float)
    constraints = [LinearConstraint(is_row[np.newaxis], k, k)]
    if len(needs):
        arcs = np.tile(np.arange(len(needs)), 2)
        signs = np.repeat([1.0, -1.0], len(needs))
        nodes = np.concatenate([needs, needed])
        matrix = coo_matrix((signs, (arcs, nodes)), shape=(len(needs), len(cost)))
        constraints.append(LinearConstraint(matrix, -np.inf, 0))
    # HiGHS would call a gap of 0.01% optimal.
    options = {"mip_rel_gap": 0.0, "time_limit": max(seconds - _STARTUP_SECONDS, 0.1)}
    result = _milp_in_child(
        seconds,
        c=cost,
        integrality=is_row,
        bounds=Bounds(0, 1),
        constraints=constraints,
        options=options,
    )

    found = result.get("x")
    chosen = np.zeros(n, dtype=bool) if found is None else found[:n] > 0.5
    if result.get("status") == 0:
        return Solution(chosen, min(excess.area(chosen), ceiling))
    dual = result.get("mip_dual_bound") if result.get("status") == 1 else None
    share = dual / _SCALE - _INTEGRALITY_TOLERANCE if dual and dual > 0 else 0.0
    return Solution(chosen, min(share, 1.0) * ceiling)


def _milp_in_child(seconds: float, **arguments: Any) -> dict[str, Any]:
    """Run `milp` in a process of its own. The result is empty if it ran over time.

    HiGHS does not answer Ctrl-C and can overrun its time limit. A process can be
    killed in both cases, and `subprocess.run` does so.
    """
    timeout = max(seconds, 0) + _GRACE_SECONDS if np.isfinite(seconds) else None
    with TemporaryDirectory() as folder:
        path = Path(folder, "program.pickle")
        path.write_bytes(pickle.dumps(sys.path) + pickle.dumps(arguments))
        command = [sys.executable, "-I", "-c", _CHILD, str(path)]
        try:
            child = subprocess.run(
                command, capture_output=True, text=True, timeout=timeout, check=False
            )
        except subprocess.TimeoutExpired:
            return {}
        if child.returncode:
            raise RuntimeError(
                f"The process running HiGHS ended with status {child.returncode}. It "
                "may have run out of memory: use method='sum', or fewer series.\n"
                + child.stderr[-2000:]
            )
        result: dict[str, Any] = pickle.loads(path.read_bytes())
        return result
