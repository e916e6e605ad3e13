"""A nonlinear problem file, as CasADi expressions."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import casadi as ca
import numpy as np
import yaml

from form import Array
from notation import FUNCTIONS, evaluate, sizes_of

Symbolic = Any
KEYS = {
    "": "kind name horizon dt duration states inputs parameters define x0 dynamics cost "
    "constraints guess plot columns",
    "dynamics": "equations",
    "cost": "Q R terminal x_ref u_ref integral final",
    "constraints": "state_set input_set terminal_set path final",
}


class UnsupportedError(Exception):
    """The file says something that the peers would not be told."""


@dataclass
class Limit:
    """lower <= value <= upper. An excess is measured in multiples of `unit`."""

    value: Symbolic
    lower: float
    upper: float
    unit: Symbolic
    prices: tuple[float, float] | None = None  # Linear and quadratic, of a soft one.


def has_equations(path: Path) -> bool:
    return bool(re.search(r"^(dynamics:.*|\s+)equations:", path.read_text(), re.MULTILINE))


class Equations:
    """Everything is in terms of the symbols `t`, `x` and `u`."""

    keys = KEYS

    def __init__(
        self, path: Path, allows_soft: bool = False, file: dict[str, Any] | None = None
    ) -> None:
        self.path, self.allows_soft = path, allows_soft
        self.file = file = file or yaml.safe_load(path.read_text())
        for section, known in self.keys.items():
            keys = set(file.get(section, {}) if section else file)
            if unknown := keys - set(known.split()):
                raise UnsupportedError(f"the peers are not given {', '.join(sorted(unknown))}")
        self.horizon: int = file["horizon"]
        equations = file["dynamics"]["equations"]
        self.states = sizes_of(file.get("states", list(equations)))
        self.inputs = sizes_of(file["inputs"])
        self.nx, self.nu = sum(self.states.values()), sum(self.inputs.values())
        self.t, self.x, self.u = ca.SX.sym("t"), ca.SX.sym("x", self.nx), ca.SX.sym("u", self.nu)
        self.names = FUNCTIONS | {"t": self.t}
        self._declare()
        for name, text in (file.get("parameters", {}) | file.get("define", {})).items():
            self.names[name] = self.value(text)
        self.x0 = self.numbers(file["x0"], self.nx)
        self._read_duration()
        self._read_costs(file.get("cost", {}))
        self._read_limits(file.get("constraints", {}))
        self.slopes = self.column(equations, self.nx)
        self.rates = self.function(ca.vertcat(self.slopes, self.integrand))

    def _declare(self) -> None:
        sizes = self.states | self.inputs
        ends = np.cumsum([0, *sizes.values()]).tolist()
        self.names.update(zip(sizes, ca.vertsplit(ca.vertcat(self.x, self.u), ends), strict=True))

    def value(self, node: object) -> Symbolic:
        try:
            return evaluate(node, self.names)
        except (NameError, SyntaxError) as error:
            raise UnsupportedError(f"the peers cannot read {node}") from error

    def column(self, node: object, size: int, default: float = 0) -> Symbolic:
        """From a list, from one entry for all, or from a map by the names of states or inputs."""
        if isinstance(node, dict):
            sizes = self.states if set(node) <= set(self.states) else self.inputs
            if not set(node) <= set(sizes):
                raise UnsupportedError("the peers are not given single entries by name")
            return ca.vertcat(*(self.column(node.get(it, default), sizes[it]) for it in sizes))
        return ca.SX(self.value(node)) + ca.SX.zeros(size)

    def numbers(self, node: object, size: int, default: float = 0) -> Array:
        return np.array(ca.DM(self.column(node, size, default))).ravel()

    def function(self, *outputs: Symbolic) -> ca.Function:
        return ca.Function("f", [self.t, self.x, self.u], [ca.SX(output) for output in outputs])

    def is_constant(self, node: object, size: int) -> bool:
        is_named = not isinstance(node, dict) or set(node) <= set(self.states | self.inputs)
        return is_named and bool(self.column(node, size).is_constant())

    def by_stage(self, node: Any, stages: int, size: int) -> Array:
        if isinstance(node, dict) and set(node) == {"from", "to"}:
            first, last = self.numbers(node["from"], size), self.numbers(node["to"], size)
            return np.linspace(first, last, stages)
        if isinstance(node, dict) and set(node) == {"per_stage"}:
            rows = node["per_stage"]
            if isinstance(rows, dict):
                rows = np.loadtxt(self.path.parent / rows["file"], delimiter=",", ndmin=2).tolist()
            # That of the states starts at stage 1, and the last entry is held.
            places = np.clip(np.arange(stages) + self.horizon - stages, 0, len(rows) - 1)
            return np.array([self.numbers(rows[k], size) for k in places])
        if isinstance(node, list) and isinstance(node[0], list) or not self.is_constant(node, size):
            raise UnsupportedError("the peers take only a constant, a line or `per_stage` here")
        return np.tile(self.numbers(node, size), (stages, 1))

    def guess(self) -> tuple[Array, Array]:
        """Without one in the file, the plant stays where it is."""
        node = self.file.get("guess", {})
        x = self.by_stage(node.get("x", self.file["x0"]), self.horizon + 1, self.nx)
        x[0] = self.x0
        return x, self.by_stage(node.get("u", 0), self.horizon, self.nu)

    def _read_duration(self) -> None:
        node = self.file.get("duration") or self.horizon * self.value(self.file["dt"])
        keys = ("lower", "upper", "guess")
        entries = [node[key] for key in keys] if isinstance(node, dict) else node
        self.shortest, self.longest, self.duration = map(float, self.numbers(entries, 3))
        self.is_free = self.shortest < self.longest

    def _state_reference(self, node: object) -> Symbolic:
        return self.column(node, self.nx)

    def _read_costs(self, cost: dict[str, Any]) -> None:
        def quadratic(symbols: Symbolic, weight: Any, reference: Symbolic) -> Symbolic:
            diagonal = weight.get("diag", weight) if isinstance(weight, dict) else weight
            return ca.dot(self.column(diagonal, symbols.numel()), (symbols - reference) ** 2) / 2

        q, x_ref = cost.get("Q", 0), self._state_reference(cost.get("x_ref", 0))
        u_ref = self.column(cost.get("u_ref", 0), self.nu)
        self.integrand = self.value(cost.get("integral", 0))
        self.state_cost = quadratic(self.x, q, x_ref)
        self.input_cost = quadratic(self.u, cost.get("R", 0), u_ref)
        self.final_cost = quadratic(self.x, cost.get("terminal", q), x_ref)
        self.final_cost += self.value(cost.get("final", 0))

    def _read_limits(self, node: dict[str, Any]) -> None:
        self.path_limits = path = self.relations(node.get("path", []))
        on_inputs = [limit for limit in path if ca.depends_on(limit.value, self.u)]
        on_states = [limit for limit in path if not ca.depends_on(limit.value, self.u)]
        states = node.get("state_set", [])
        self.input_limits = [*self._set(node.get("input_set", []), self.u), *on_inputs]
        self.state_limits = [*self._set(states, self.x), *on_states]
        self.final_limits = [*self._set(node.get("terminal_set", states), self.x), *on_states]
        self.final_limits += self.relations(node.get("final", []))

    def relations(self, entries: list[Any]) -> list[Limit]:
        return [limit for entry in entries for limit in self._relation(entry)]

    def _relation(self, entry: str | dict[str, Any]) -> Iterator[Limit]:
        if isinstance(entry, dict) and set(entry) - {"name", "expression", "soft"}:
            raise UnsupportedError("the peers take only constraints on every stage")
        text = entry["expression"] if isinstance(entry, dict) else entry
        left, sign, right = map(str.strip, re.split("([<>=]=)", text))
        size = ca.SX(self.value(left) - self.value(right)).numel()
        soft = entry.get("soft") if isinstance(entry, dict) else None
        if soft and not self.allows_soft:
            raise UnsupportedError("the interior-point peers take only hard constraints")
        prices = (soft.get("linear", 0), soft.get("quadratic", 0)) if soft else None
        sides = (ca.vertsplit(self.column(side, size)) for side in (left, right))
        for a, b in zip(*sides, strict=True):
            value, bound = (a, float(b)) if b.is_constant() else (a - b, 0.0)
            lower, upper = -np.inf if sign == "<=" else bound, np.inf if sign == ">=" else bound
            yield Limit(value, lower, upper, 1 + ca.fabs(b), prices)

    def _set(self, blocks: list[dict[str, Any]], symbols: Symbolic) -> Iterator[Limit]:
        start, blocks = 0, [blocks] if isinstance(blocks, dict) else blocks
        for kind, node in (item for block in blocks for item in block.items()):
            if kind == "free":
                start += node
                continue
            if kind == "point":
                kind, node = "box", {"lower": node, "upper": node}
            sizes = (len(entry) for entry in node.values() if isinstance(entry, list))
            size = next(sizes, node.get("dim", symbols.numel() - start))
            if "axis" in node:  # It may be a name.
                size = ca.SX(self.value(node["axis"])).numel()
            yield from self._block(kind, node, symbols[start : start + size])
            start += size

    def _block(self, kind: str, node: dict[str, Any], v: Symbolic) -> Iterator[Limit]:
        if kind == "box":
            lower = self.numbers(node.get("lower", -np.inf), v.numel(), -np.inf)
            upper = self.numbers(node.get("upper", np.inf), v.numel(), np.inf)
            for entry, low, high in zip(ca.vertsplit(v), lower, upper, strict=True):
                yield Limit(entry, low, high, 1 + ca.fmin(ca.fabs(entry), 100))
            return
        if kind not in ("ball", "cone_ball") or "center" in node:
            raise UnsupportedError(f"the peers are not given this {kind}")
        if "radius" in node:
            radius = self.value(node["radius"])
            yield Limit(ca.sumsqr(v) / (2 * radius), -np.inf, radius / 2, 1 + radius)
        if kind == "cone_ball":
            axis = self.numbers(node["axis"], v.numel())
            # The tiny term gives the tip a derivative.
            length = ca.sqrt(ca.sumsqr(v) + 1e-12)
            along = ca.dot(ca.SX(axis / np.linalg.norm(axis)), v)
            cosine = np.cos(np.radians(self.value(node["half_angle_deg"])))
            yield Limit(along - cosine * length, 0, np.inf, 1 + length)
