"""One solve."""

import operator
from typing import Unpack

from pipg import _native
from pipg._arrays import vector
from pipg._problem import Changes, Problem, Settings, load, warn
from pipg._results import Result


def solve(
    problem: Problem,
    *,
    changes: Changes | None = None,
    warm_start: Result | None = None,
    resample: int = 1,
    **settings: Unpack[Settings],
) -> Result:
    """Solves a conic or MPC problem. One with no solution gives a status, not an exception.

    Args:
        problem: A path, or a dict with a file's keys.
        changes: Values that replace the problem's, such as `{"cost.R": 0.1}`.
        warm_start: An earlier result of the same sizes, to start from.
        resample: The rows for each interval of an MPC result, along the true path.
        settings: `tol`, `max_iterations`, `time_limit`, `method` and `threads`.
    """
    loaded = load(problem, changes, settings)
    warn(loaded.warnings)
    start = None
    if warm_start is not None:
        if not isinstance(warm_start, Result):
            raise TypeError(f"warm_start: expected a Result, found {type(warm_start).__name__}")
        start = vector(warm_start.z, "warm_start.z"), vector(warm_start.w, "warm_start.w")
    if loaded.is_mpc:
        z, w = start or (None, None)
        fields, advice = _native.solve_mpc(loaded, z, w, operator.index(resample))
        warn(loaded.advice(False) + advice)
        return Result._of(fields)
    if resample != 1:
        raise ValueError("resample: expected kind: mpc, which has samples")
    solver = _native.ConicSolver(loaded)
    if start is not None:
        solver.warm_start(*start)
    return Result._of(solver.solve())
