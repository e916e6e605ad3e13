"""A solver for CVXPY: `problem.solve(solver=PIPG())`."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Unpack

import cvxpy.settings as keys
import numpy as np
import scipy.sparse
from cvxpy.constraints import SOC, ExpCone, PowCone3D, SvecPSD
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers import utilities
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.utilities.psd_utils import TriangleKind

from pipg import _native
from pipg._arrays import Array, real_array
from pipg._problem import Settings, known_settings, load
from pipg._results import Result
from pipg._semidefinite import without_negative_rounding
from pipg._tree import sparse_entries

__all__ = ["PIPG"]

# A point on a curved cone is only about as good as the root of the tolerance, and CVXPY's users
# expect the digits of its interior-point solvers.
_TOL = 1e-8

# A solve that stalls this near is "inaccurate", as with CVXPY's other solvers.
_INACCURATE_TOL = 1e-4

_STATUSES = {
    "solved": keys.OPTIMAL,
    "primal_infeasible": keys.INFEASIBLE,
    "dual_infeasible": keys.UNBOUNDED,
    "iteration_limit": keys.USER_LIMIT,
    "time_limit": keys.USER_LIMIT,
    "interrupted": keys.USER_LIMIT,
}

_CITATION = """
@article{yu2022pipg,
  author = {Yu, Yue and Elango, Purnanand and Topcu, Ufuk and
            A{\\c{c}}{\\i}kme{\\c{s}}e, Beh{\\c{c}}et},
  title = {Proportional-Integral Projected Gradient Method for Conic Optimization},
}
"""


class PIPG(ConicSolver):  # type: ignore[misc]
    """Takes a quadratic objective with any of CVXPY's cones, and no integers.

    The options are those of `pipg.Settings`, with `tol` at 1e-8. Give them here or to `solve`,
    which wins; but `method` only here, since CVXPY takes that word for itself.

    With `warm_start`, which is CVXPY's default, a problem whose parameters have changed is updated
    in place and starts from its last solution. `solver_stats.extra_stats` is the `pipg.Result`.
    """

    SUPPORTED_CONSTRAINTS = [*ConicSolver.SUPPORTED_CONSTRAINTS, SOC, SvecPSD, ExpCone, PowCone3D]
    EXP_CONE_ORDER = [0, 1, 2]
    PSD_TRIANGLE_KIND = TriangleKind.LOWER
    PSD_SQRT2_SCALING = True

    def __init__(self, **settings: Unpack[Settings]) -> None:
        super().__init__()
        self._settings = {"tol": _TOL, **known_settings(settings)}

    # CVXPY compiles a problem again, and drops its cache, for a solver that is not equal.
    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and other._settings == self._settings

    def __hash__(self) -> int:
        return hash(self.name())

    def name(self) -> str:
        return "PIPG"

    def import_solver(self) -> None:
        """It came with this module."""

    def supports_quad_obj(self) -> bool:
        return True

    def cite(self, data: Any) -> str:
        return _CITATION

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: dict[str, Any] | None = None,
    ) -> Result:
        options = {key: value for key, value in solver_opts.items() if key != "use_quad_obj"}
        cache = {} if solver_cache is None else solver_cache
        session = cache.get(self.name()) if warm_start else None
        session = cache[self.name()] = session or _Session()
        result = session.solve(_Program.of(data), {**self._settings, **known_settings(options)})
        if verbose:
            print(
                f"{result.status} after {result.iterations} iterations: primal residual "
                f"{result.primal_residual:.1e}, dual residual {result.dual_residual:.1e}, "
                f"gap {result.gap:.1e}"
            )
        return result

    def invert(self, solution: Result, inverse_data: Any) -> Solution:
        status = _STATUSES.get(solution.status, keys.SOLVER_ERROR)
        errors = (solution.primal_residual, solution.dual_residual, solution.gap)
        if status == keys.SOLVER_ERROR and all(error <= _INACCURATE_TOL for error in errors):
            status = keys.OPTIMAL_INACCURATE
        statistics = {
            keys.SETUP_TIME: solution.setup_seconds,
            keys.SOLVE_TIME: solution.solve_seconds,
            keys.NUM_ITERS: solution.iterations,
            keys.EXTRA_STATS: solution,
        }
        if status in keys.SOLUTION_PRESENT:
            value = solution.objective + inverse_data[keys.OFFSET]
            primal = {inverse_data[self.VAR_ID]: solution.z.copy()}
            duals = self._duals(solution.w, inverse_data)
            return Solution(status, value, primal, duals, statistics)
        proof = self._duals(solution.certificate, inverse_data) if status == keys.INFEASIBLE else {}
        return failure_solution(status, statistics, proof)

    def _duals(self, polar: Array, inverse_data: Any) -> dict[int, Any]:
        """CVXPY's lie in the dual cone, which is the polar cone's negative."""
        constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
        return dict(utilities.get_dual_values(-polar, utilities.extract_dual_value, constraints))


@dataclass(frozen=True)
class _Program:
    """CVXPY's b - Ax in K, as Hz - g in K."""

    P: Any
    p: Array
    H: Any
    g: Array
    K: list[dict[str, float]]

    @staticmethod
    def of(data: dict[str, Any]) -> "_Program":
        p = real_array(data[keys.C], "f.p").copy()
        P = scipy.sparse.csr_array(data.get(keys.P, (len(p), len(p))), dtype=np.float64)
        sizes = data[ConicSolver.DIMS]
        cones = [("zero", sizes.zero), ("nonnegative", sizes.nonneg)]
        cones += [("soc", size) for size in sizes.soc] + [("psd", size) for size in sizes.psd]
        cones += [("exp", sizes.exp)] + [("power", exponent) for exponent in sizes.p3d]
        return _Program(
            _compressed((P + P.T) / 2),
            p,
            _compressed(-data[keys.A]),
            -real_array(data[keys.B], "g"),
            [{kind: size} for kind, size in cones if size > 0],
        )

    def problem(self) -> dict[str, Any]:
        objective = {"kind": "conic", "f": {"P": sparse_entries(self.P, "f.P"), "p": self.p}}
        rows = {"H": sparse_entries(self.H, "H"), "g": self.g, "K": self.K}
        return {**objective, **rows} if self.K else objective


def _compressed(matrix: Any) -> Any:
    rows = scipy.sparse.csr_array(matrix, dtype=np.float64)
    rows.sum_duplicates()
    return rows


def _differ(a: Any, b: Any) -> bool:
    parts = ("indptr", "indices", "data")
    return not all(np.array_equal(getattr(a, part), getattr(b, part)) for part in parts)


class _RefusalError(SolverError, ValueError):  # type: ignore[misc]
    """CVXPY's users catch the one, and pipg's the other."""


def _set_up(program: _Program, settings: dict[str, object]) -> _native.ConicSolver:
    # Eigenvalues cost far more than the reader's test, so they are found only for what it refuses.
    with suppress(ValueError):
        return _native.ConicSolver(load(program.problem(), None, settings))
    if np.isfinite(program.P.data).all():
        program = replace(program, P=_compressed(without_negative_rounding(program.P)))
    try:
        return _native.ConicSolver(load(program.problem(), None, settings))
    except ValueError as error:
        raise _RefusalError(f"PIPG cannot solve this: {error}") from None


class _Session:
    """One CVXPY problem's solver, with the values that it holds."""

    def __init__(self) -> None:
        self.solver: _native.ConicSolver | None = None
        self.program: _Program | None = None
        self.last: Result | None = None

    # A copy of the CVXPY problem starts cold.
    def __reduce__(self) -> tuple[type["_Session"], tuple[()]]:
        return _Session, ()

    def solve(self, program: _Program, settings: dict[str, object]) -> Result:
        # An update that fails halfway leaves values that no program describes.
        held, self.program = self.program, None
        fits = held is not None and held.H.shape == program.H.shape and held.K == program.K
        solver = self._updated(held, program, settings) if held and fits else None
        if solver is None:
            solver = _set_up(program, settings)
            if fits and self.last is not None and self.last.status == "solved":
                solver.warm_start(self.last.z, self.last.w)
        self.solver, self.program, self.last = solver, program, None
        self.last = Result._of(solver.solve())
        return self.last

    def _updated(
        self, held: _Program, program: _Program, settings: dict[str, object]
    ) -> _native.ConicSolver | None:
        """None if a nonzero has no place. Any other fault shows again in the new set-up."""
        solver = self.solver
        assert solver is not None
        with suppress(ValueError):
            solver.set_settings(settings)
            for set_matrix, old, new in (
                (solver.set_P, held.P, program.P),
                (solver.set_H, held.H, program.H),
            ):
                if _differ(old, new):
                    set_matrix(new.indptr.astype(np.intc), new.indices.astype(np.intc), new.data)
            solver.set_p(program.p)
            solver.set_g(program.g)
            return solver
        return None
