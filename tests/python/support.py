"""Small problems, and their answers by other means."""

import subprocess
from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray

import pipg

Array = NDArray[np.float64]

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"
A = np.array([[1.0, 0.25], [0.0, 1.0]])
B = np.array([[0.03125], [0.25]])
Q = np.diag([4.0, 1.0])
R = np.array([[0.5]])
HORIZON = 12


def cart(**keys: Any) -> dict[str, Any]:
    return {
        "kind": "mpc",
        "horizon": HORIZON,
        "x0": np.array([2.0, 0.0]),
        "dynamics": {"discrete": {"A": A, "B": B}},
        "cost": {"Q": Q, "R": R},
        **keys,
    }


def limited_cart(**keys: Any) -> dict[str, Any]:
    return cart(constraints={"input_set": [{"box": {"lower": -1, "upper": 1}}]}, **keys)


def limited_cart_by_clarabel() -> tuple[float, Array, Array]:
    """The objective, the states and the inputs."""
    x, u = cp.Variable((HORIZON + 1, 2)), cp.Variable((HORIZON, 1))
    cost = (cp.sum_squares(x[1:] @ np.sqrt(Q)) + R[0, 0] * cp.sum_squares(u)) / 2
    limits = [x[0] == [2, 0], x[1:] == x[:-1] @ A.T + u @ B.T, u <= 1, u >= -1]
    tight = {"tol_gap_abs": 1e-12, "tol_gap_rel": 1e-12, "tol_feas": 1e-12}
    value = cp.Problem(cp.Minimize(cost), limits).solve(solver="CLARABEL", **tight)
    return float(value), np.array(x.value), np.array(u.value)


def cart_gain() -> Array:
    """The first input of the cart without limits is -gain @ x, by Riccati's recursion."""
    to_go = Q
    for _ in range(HORIZON):
        gain: Array = np.linalg.solve(R + B.T @ to_go @ B, B.T @ to_go @ A)
        to_go = Q + A.T @ to_go @ (A - B @ gain)
    return gain


def run(*command: str | Path, **options: Any) -> str:
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, **options)
    assert done.returncode == 0, done.stderr
    return str(done.stdout)


def values_along(points: Array, expression: Any, **keys: Any) -> Array:
    """Of an expression in the vector x, which a disturbance sets to each row in turn."""
    size = points.shape[1]
    problem = {
        "kind": "mpc",
        "horizon": len(points),
        "states": ["idle"],
        "inputs": ["u"],
        "disturbances": {"x": size},
        "d": {"per_stage": points},
        "x0": 0,
        "define": {"value": expression},
        "dynamics": {"updates": {"idle": "u"}},
        "cost": {"R": 1},
        "columns": ["value"],
        **keys,
    }
    return pipg.solve(problem)["value"][: len(points)]
