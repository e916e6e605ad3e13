"""The expressions of a problem file, which are nearly Python, evaluated by CasADi."""

from typing import Any

import casadi as ca
import numpy as np

MATHS = ["sin", "cos", "tan", "asin", "acos", "atan", "atan2"]
MATHS += ["sinh", "cosh", "tanh", "exp", "log", "sqrt"]


def quat_multiply(p: ca.SX, q: ca.SX) -> ca.SX:
    vector = p[0] * q[1:] + q[0] * p[1:] + ca.cross(p[1:], q[1:])
    return ca.vertcat(p[0] * q[0] - ca.dot(p[1:], q[1:]), vector)


def quat_rotate(q: ca.SX, v: ca.SX) -> ca.SX:
    return quat_multiply(quat_multiply(q, ca.vertcat(0, v)), ca.vertcat(q[0], -q[1:]))[1:]


FUNCTIONS: dict[str, Any] = {name: getattr(ca, name) for name in [*MATHS, "dot", "cross"]}
FUNCTIONS |= {"sum": ca.sum1, "norm": ca.norm_2, "concat": ca.vertcat}
FUNCTIONS |= {"quat_multiply": quat_multiply, "quat_rotate": quat_rotate}
FUNCTIONS |= {"pi": np.pi, "inf": np.inf, "free": np.nan}


def evaluate(node: object, names: dict[str, Any]) -> Any:
    """A list is a column, and a list of lists has the rows of a matrix."""
    if isinstance(node, dict):
        raise SyntaxError("a map is no expression")
    if isinstance(node, list):
        entries = [evaluate(entry, names) for entry in node]
        has_rows = any(isinstance(entry, list) for entry in node)
        return ca.horzcat(*entries).T if has_rows else ca.vertcat(*entries)
    return eval(str(node).replace("^", "**"), {"__builtins__": {}}, names)


def sizes_of(names: list[str] | dict[str, int]) -> dict[str, int]:
    return names if isinstance(names, dict) else dict.fromkeys(names, 1)
