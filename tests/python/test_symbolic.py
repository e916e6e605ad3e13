"""Models from CasADi, SymPy and python-control."""

from collections.abc import Callable
from typing import Any

import casadi as ca
import control
import numpy as np
import pytest
import sympy as sp
from sympy.codegen import cfunctions

import pipg
from support import Array, values_along

POINTS = np.array([[0.3, 0.7], [-0.6, 0.25], [0.45, -0.8], [-0.2, -0.9], [0.5, 0.5]])


def lift(equations: Any, **keys: Any) -> dict[str, Any]:
    return {
        "kind": "mpc",
        "horizon": 10,
        "dt": 0.2,
        "x0": [1, 0],
        "dynamics": {"equations": equations},
        "cost": {"Q": 1, "R": 0.1},
        **keys,
    }


def casadi_operations(a: Any, b: Any) -> Any:
    names = "exp sin cos tan asin acos atan sinh cosh tanh asinh atanh floor ceil sign erf fabs"
    binary = (ca.fmin, ca.fmax, ca.atan2, ca.hypot, ca.fmod, ca.copysign, ca.remainder)
    return ca.vertcat(
        *(getattr(ca, name)(a) for name in [*names.split(), "log1p", "expm1"]),
        *(function(a, b) for function in binary),
        *(ca.log(a + 2), ca.sqrt(a + 2), ca.acosh(a + 2), (a + 2) ** b, (a + 2) ** -1.5),
        *(a**2, -(a**3), 2 * a, 1 / a, a / b, a - (b - a), a * -3, 7),
        *(a < b, a <= b, a == b, a != b, ca.logic_not(a), ca.if_else(a + 0.6, a, b)),
        ca.if_else(ca.logic_and(a > 0, b > 0), a, b),
        ca.if_else(ca.logic_or(a > 0, b > 0), a, b),
        ca.if_else(a > 0, ca.sqrt(a), b),
    )


@pytest.mark.parametrize("kind", [ca.SX, ca.MX])
def test_casadis_operations_keep_their_values(kind: Any) -> None:
    x = kind.sym("x", 2)
    expression = casadi_operations(x[0], x[1])
    expected = ca.Function("f", [x], [expression])(POINTS.T).full().T
    assert values_along(POINTS, expression) == pytest.approx(expected, abs=1e-13)


def test_sympys_operations_keep_their_values() -> None:
    a, b = sp.symbols("x_0 x_1")
    names = "exp sin cos tan asin acos atan sinh cosh tanh asinh atanh floor ceiling sign erf Abs"
    expressions = [
        *(getattr(sp, name)(a) for name in [*names.split(), "sec", "cot", "erfc", "Heaviside"]),
        *(sp.Min(a, b, 0.4), sp.Max(a, b), sp.atan2(a, b), sp.Mod(a, b), cfunctions.log1p(a)),
        *(sp.sqrt(a + 2), 1 / sp.sqrt(a + 2), a / b, -(a**3) / 3, (a + 2) ** -b, sp.pi, sp.E * a),
        sp.Piecewise((a, (a > 0) & (b > 0)), (b, sp.Ne(a, -0.6) | (b < 0)), (a * b, True)),
    ]
    expected = [[float(each.subs({a: p, b: q})) for each in expressions] for p, q in POINTS]
    assert values_along(POINTS, sp.Matrix(expressions)) == pytest.approx(np.array(expected))


@pytest.mark.parametrize(
    ("start", "sine", "depth"),
    [(ca.SX.sym("x", 2)[0], ca.sin, 5000), (sp.Symbol("x_0"), sp.sin, 60)],
    ids=["casadi", "sympy"],
)
def test_shared_terms_stay_shared(start: Any, sine: Callable[[Any], Any], depth: int) -> None:
    """Written out in full, this doubles with each level."""
    term, expected = start, POINTS[:, 0]
    for _ in range(depth):
        term, expected = term + sine(term), expected + np.sin(expected)
    assert values_along(POINTS, term) == pytest.approx(expected)


def test_a_deep_chain_needs_no_recursion() -> None:
    term, expected = sp.Symbol("x_0"), POINTS[:, 0]
    for _ in range(1500):
        term, expected = sp.sin(term, evaluate=False), np.sin(expected)
    assert values_along(POINTS, term) == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore:the path passes")
def test_all_ways_to_write_a_problem_agree() -> None:
    keys = {"states": ["q", "w"], "inputs": ["u_1"], "parameters": {"K": [[1, 2], [3, 4]]}}
    text = lift({"q": "w", "w": "u_1 - K[0, 1]*sin(q)"}, **keys, constraints={"path": "w >= -0.5"})
    expected = pipg.solve(text)
    assert expected["w"].min() == pytest.approx(-0.5, abs=1e-5)

    x, u = ca.MX.sym("x", 2), ca.MX.sym("u")
    function = ca.Function("f", [x, u], [ca.vertcat(x[1], u - 2 * ca.sin(x[0]))])
    q, w, push, gains = *map(ca.SX.sym, ("q", "w", "u_1")), ca.SX.sym("K", 2, 2)
    angle, rate = sp.Function("q")(sp.Symbol("t")), sp.Symbol("w")
    pull = sp.MatrixSymbol("K", 2, 2)[0, 1] * sp.sin(angle)
    for equations, limit in [
        (function, w >= -0.5),
        ({"q": w, "w": push - gains[0, 1] * ca.sin(q)}, ca.vertcat(w, q) >= ca.DM([-0.5, -9])),
        (sp.Matrix([rate, sp.Symbol("u_1") - pull]), rate >= -0.5),
    ]:
        found = pipg.solve(lift(equations, **keys, constraints={"path": [limit]}))
        assert found.objective == pytest.approx(expected.objective, rel=1e-6)
    changed = pipg.solve(text, changes={"dynamics.equations": function})
    assert changed.objective == pytest.approx(expected.objective, rel=1e-6)


def test_what_cannot_be_carried_is_refused_by_name() -> None:
    x, u = ca.MX.sym("x", 2), ca.MX.sym("u")
    lookup = ca.interpolant("lookup", "linear", [[0, 1]], [0, 1])
    w = sp.Symbol("w")
    for equations, message in [
        ({"q": ca.erfinv(ca.SX.sym("w")), "w": "u"}, "equations.q: .*erfinv"),
        ({"q": sp.besselj(0, w), "w": "u"}, "equations.q: .*besselj"),
        ({"q": sp.Function("g")(w), "w": "u"}, "undefined function g"),
        ({"q": sp.Symbol("a+b"), "w": "u"}, r"named 'a\+b'"),
        ({"q": sp.I * w, "w": "u"}, "ImaginaryUnit"),
        (ca.Function("f", [x, u], [ca.vertcat(lookup(x[0]), u)]), "lookup|interpolant"),
        (ca.Function("f", [x, u], [u]), "each of the 2 named `states`, found 1"),
        (ca.Function("f", [u, x], [x]), "argument 0 to hold the 2 states"),
    ]:
        with pytest.raises(ValueError, match=message):
            pipg.solve(lift(equations, states=["q", "w"], inputs=["u"]))


def arm(links: int) -> Any:
    """A chain of point masses that hangs from a pivot, by Lagrange's equations."""
    q, w, torque = (ca.SX.sym(name, links) for name in ("q", "w", "torque"))
    angles = ca.cumsum(q)
    places = 0.3 * ca.vertcat(ca.cumsum(ca.sin(angles)), -ca.cumsum(ca.cos(angles)))
    energy = ca.sumsqr(ca.jtimes(places, q, w)) / 2 + 0.05 * ca.sumsqr(w)
    momentum = ca.gradient(energy, w)
    force = ca.gradient(energy - 9.81 * ca.sum1(places[links:]), q) - ca.jtimes(momentum, q, w)
    turn = ca.solve(ca.jacobian(momentum, w), force + torque - 0.2 * w)
    return ca.Function("arm", [ca.vertcat(q, w), torque], [ca.vertcat(w, turn)])


def optimum_by_ipopt(f: Any, goal: Array, horizon: int, dt: float) -> tuple[float, Array]:
    """Radau collocation of degree 5, from rest at 0."""
    slopes, _, _ = ca.collocation_coeff(ca.collocation_points(5, "radau"))
    opti = ca.Opti()
    inputs = opti.variable(f.numel_in(1), horizon)
    state, cost = ca.DM.zeros(len(goal)), 0
    for t in range(horizon):
        inside = opti.variable(len(goal), 5)
        opti.subject_to(ca.horzcat(state, inside) @ slopes == dt * f(inside, inputs[:, t]))
        state = inside[:, -1]
        cost += (ca.sumsqr(state - goal) + 0.01 * ca.sumsqr(inputs[:, t])) / 2
    opti.subject_to(opti.bounded(-2, inputs, 2))
    opti.minimize(cost)
    opti.solver("ipopt", {"print_time": False}, {"print_level": 0, "sb": "yes", "tol": 1e-9})
    solution = opti.solve()
    return solution.value(cost), solution.value(inputs).T


def test_a_seven_link_arm_matches_ipopt() -> None:
    f, goal = arm(7), np.r_[np.full(7, 0.4), np.full(7, 0.5)]
    problem = {
        "kind": "mpc",
        "horizon": 8,
        "dt": 0.05,
        "x0": 0,
        "dynamics": {"equations": f},
        "cost": {"Q": 1, "R": 0.01, "x_ref": goal},
        "constraints": {"input_set": {"box": {"lower": -2, "upper": 2}}},
    }
    result = pipg.solve(problem, tol=1e-8)
    objective, inputs = optimum_by_ipopt(f, goal, 8, 0.05)
    assert np.abs(inputs).max() == pytest.approx(2)
    assert result.objective == pytest.approx(objective, rel=1e-6)
    assert result["u"] == pytest.approx(inputs, abs=1e-3)


def test_a_transfer_function_has_its_step_response() -> None:
    system = control.tf([[[2], [0]], [[1, 3], [1]]], [[[4, 1], [1]], [[1, 1, 2], [1, 0]]])
    problem = {
        "kind": "mpc",
        "horizon": 10,
        "dt": 0.5,
        "dynamics": system,
        "cost": {"R": 1, "u_ref": 1},
    }
    result = pipg.solve(problem, tol=1e-10)
    steps = [
        sum(control.step_response(system[i, j], result.times).outputs for j in columns)
        for i, columns in enumerate([(0,), (0, 1)])
    ]
    assert result.states == pytest.approx(np.array(steps).T, abs=1e-7)
    with pytest.raises(ValueError, match="dynamics: .*continuous time"):
        pipg.solve({**problem, "dynamics": control.tf([1], [1, 0.5], 0.5)})
