import pickle
from typing import Any

import cvxpy as cp
import numpy as np
import pytest
from cvxpy.tests import solver_test_helpers
from numpy.testing import assert_allclose

from pipg import _native
from pipg.cvxpy import PIPG

# Integers are out of scope, the `bound_attr` tests are for solvers that take bounds on variables,
# and lp_7 is for those with more than double precision.
STANDARD = [
    getattr(suite, name)
    for title, suite in vars(solver_test_helpers).items()
    if title.startswith("StandardTest")
    for name in vars(suite)
    if name.startswith("test_")
    and not (name.startswith("test_mi_") or name.endswith("bound_attr") or name == "test_lp_7")
]


def test_the_standard_tests_were_found() -> None:
    assert len(STANDARD) >= 34


@pytest.mark.parametrize("test", STANDARD, ids=lambda test: test.__name__)
def test_cvxpys_own(test: Any) -> None:
    test(solver=PIPG())


@pytest.fixture
def setups(monkeypatch: pytest.MonkeyPatch) -> list[_native.Problem]:
    seen: list[_native.Problem] = []
    solver = _native.ConicSolver

    def counted(problem: _native.Problem) -> _native.ConicSolver:
        seen.append(problem)
        return solver(problem)

    monkeypatch.setattr(_native, "ConicSolver", counted)
    return seen


class Projection:
    """Of `point` onto the plane normal @ x = level, in a norm times `weight`."""

    def __init__(self) -> None:
        self.x = cp.Variable(3)
        self.weight = cp.Parameter(nonneg=True, value=1.0)
        self.point = cp.Parameter(3, value=[1.0, 2, 3])
        self.normal = cp.Parameter(3, value=[1.0, 1, 0])
        self.level = cp.Parameter(value=1.0)
        self.plane = self.normal @ self.x == self.level
        cost = self.weight * cp.sum_squares(self.x) / 2 - self.point @ self.x
        self.problem = cp.Problem(cp.Minimize(cost), [self.plane])

    def check(self, method: str = "auto", **options: Any) -> None:
        self.problem.solve(solver=PIPG(method=method), enforce_dpp=True, tol=1e-9, **options)
        weight, point, normal, level = (
            np.array(given.value) for given in (self.weight, self.point, self.normal, self.level)
        )
        price = (normal @ point - weight * level) / (normal @ normal)
        assert_allclose(np.array(self.x.value), (point - price * normal) / weight, atol=1e-7)
        assert_allclose(self.plane.dual_value, price, atol=1e-7)


def test_parameters_are_updated_in_place(setups: list[_native.Problem]) -> None:
    projection = Projection()
    projection.check()
    for parameter, value in [
        (projection.point, [3.0, -1, 0]),
        (projection.level, -2.0),
        (projection.weight, 4.0),
        (projection.normal, [2.0, 0, 0]),
        (projection.normal, [2.0, -1, 0]),
    ]:
        parameter.value = value
        projection.check()
    assert len(setups) == 1
    projection.normal.value = [1.0, 2, 3]
    projection.check()
    before = len(setups)
    projection.check(warm_start=False)
    assert len(setups) == before + 1


def test_a_second_solve_starts_warm() -> None:
    projection = Projection()
    projection.check(method="pipg")
    cold = projection.problem.solver_stats.num_iters
    projection.check(method="pipg")
    assert projection.problem.solver_stats.num_iters < cold


def test_a_solved_problem_pickles() -> None:
    projection = Projection()
    projection.check()
    assert pickle.loads(pickle.dumps(projection.problem)).solve(solver=PIPG()) == pytest.approx(-6)


def test_options_last_for_one_solve_and_statistics_come_back() -> None:
    problem = Projection().problem
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=PIPG(method="pipg", max_iterations=9999), max_iterations=2)
    assert (problem.status, problem.solver_stats.num_iters) == (cp.USER_LIMIT, 2)
    problem.solve(solver=PIPG(method="pipg", max_iterations=9999))
    statistics = problem.solver_stats
    assert (problem.status, statistics.extra_stats.method) == (cp.OPTIMAL, "pipg")
    assert statistics.solver_name == "PIPG" and statistics.solve_time > 0
    with pytest.raises(TypeError, match="unknown setting 'eps'"):
        problem.solve(solver=PIPG(), eps=1e-3)
    with pytest.raises(ValueError, match="settings.tol"):
        problem.solve(solver=PIPG(), tol=-1)


def test_verdicts_follow_a_parameter() -> None:
    x, upper, slope = cp.Variable(), cp.Parameter(), cp.Parameter()
    problem = cp.Problem(cp.Minimize(slope * x), [x >= 1, slope * x <= upper])
    for slope.value, upper.value, value in [(1, 2, 1), (1, 0, np.inf), (-1, 0, -np.inf), (2, 9, 2)]:
        assert problem.solve(solver=PIPG()) == pytest.approx(value, abs=1e-5)


def test_no_constraint_and_an_infinite_bound() -> None:
    x = cp.Variable(2)
    cost = cp.Minimize(cp.quad_form(x, np.array([[2.0, 1], [1, 2]])) - 6 * cp.sum(x) + 1)
    assert cp.Problem(cost).solve(solver=PIPG()) == pytest.approx(-5)
    assert cp.Problem(cost, [x <= [0, np.inf]]).solve(solver=PIPG()) == pytest.approx(-3.5)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_a_stall_near_the_optimum_is_inaccurate_and_no_error() -> None:
    x = cp.Variable(2)
    problem = cp.Problem(cp.Minimize(x[0]), [cp.norm(x) <= 3, x[1] == x[0] / 7])
    problem.solve(solver=PIPG(), tol=1e-30)
    assert problem.status == cp.OPTIMAL_INACCURATE
    assert problem.value == pytest.approx(-21 / np.sqrt(50))


def portfolio(covariance: Any, aversion: float = 1) -> tuple[Any, Any]:
    x = cp.Variable(3)
    cost = aversion * (cp.quad_form(x, covariance) - 1e-4 * x[0])
    return x, cp.Problem(cp.Minimize(cost), [cp.sum(x) == 1, x >= 0])


@pytest.mark.parametrize("aversion", [1, 100])
@pytest.mark.parametrize("least", [-1e-12, -9e-11])
@pytest.mark.parametrize("coupling", [0, 1e-9])
def test_a_covariance_that_cvxpy_accepts_is_solved(
    aversion: float, least: float, coupling: float
) -> None:
    """The last asset has no risk, so the first gets 1e-4 / (2 * 2e-4) and the second nothing."""
    covariance = np.array([[2e-4, 1e-4, coupling], [1e-4, 2e-4, 0], [coupling, 0, least]])
    x, problem = portfolio(covariance, aversion)
    for _ in range(2):
        problem.solve(solver=PIPG())
        assert problem.status == cp.OPTIMAL
        assert_allclose(x.value, [0.25, 0, 0.75], atol=1e-5)


@pytest.mark.parametrize("matrix", [np.diag([1, 1, -1e-3]), 1e-6 * (2 - np.eye(3))])
def test_a_form_that_is_not_convex_is_a_solver_error(matrix: Any) -> None:
    with pytest.raises(cp.SolverError, match="f.P: expected a convex cost"):
        portfolio(cp.psd_wrap(matrix))[1].solve(solver=PIPG())
