"""Writes a problem in the vector notation out entry by entry, as a script of its user would."""

from collections.abc import Iterator
from typing import Any

import casadi as ca
import numpy as np

from equations import Equations, Symbolic
from notation import MATHS

FORMS = {getattr(ca, f"OP_{name.upper()}"): f"{name}({{}})" for name in MATHS}
FORMS |= {ca.OP_ADD: "({} + {})", ca.OP_SUB: "({} - {})", ca.OP_MUL: "({}*{})"}
FORMS |= {ca.OP_DIV: "({}/{})", ca.OP_POW: "({}^{})", ca.OP_CONSTPOW: "({}^{})"}
FORMS |= {ca.OP_NEG: "(-{})", ca.OP_SQ: "({}^2)", ca.OP_TWICE: "(2*{})", ca.OP_INV: "(1/{})"}
FORMS |= {ca.OP_ATAN2: "atan2({}, {})"}


def scalar_twin(problem: Equations) -> dict[str, Any]:
    """Each entry of a `define` keeps a name, so that the same terms are shared."""
    known = {problem.t.element_hash(): "t"}

    def text(term: Symbolic) -> str:
        if term.is_constant():
            return f"({float(term)!r})"
        parts = (text(term.dep(k)) for k in range(term.n_dep()))
        return known.get(term.element_hash()) or FORMS[term.op()].format(*parts)

    def entries(names: dict[str, Any]) -> Iterator[tuple[str, Symbolic]]:
        for name in names:
            for i, term in enumerate(ca.vertsplit(ca.vec(ca.SX(problem.names[name])))):
                yield f"{name}_{i}", term

    twin = {key: node for key, node in problem.file.items() if key not in ("plot", "columns")}
    for key, names in (("states", problem.states), ("inputs", problem.inputs)):
        twin[key] = [name for name, _ in entries(names)]
        known |= {term.element_hash(): name for name, term in entries(names)}
    twin["define"] = {}
    for name, term in entries(problem.file.get("define", {})):
        if not term.is_leaf() and term.element_hash() not in known:
            twin["define"][name] = text(term)
            known[term.element_hash()] = name
    twin["x0"] = problem.x0.tolist()
    slopes = map(text, ca.vertsplit(problem.slopes))
    twin["dynamics"] = {"equations": dict(zip(twin["states"], slopes, strict=True))}
    twin["cost"] = dict(twin["cost"])
    for key in {"integral", "final"} & set(twin["cost"]):
        twin["cost"][key] = text(ca.SX(problem.value(twin["cost"][key])))
    twin["constraints"] = limits = dict(twin.get("constraints", {}))
    for key in {"path", "final"} & set(limits):
        limits[key] = [
            f"{text(it.value)} {'==' if it.lower == it.upper else '>='} {it.lower!r}"
            if it.lower > -np.inf
            else f"{text(it.value)} <= {it.upper!r}"
            for it in problem.relations(limits[key])
        ]
    return twin
