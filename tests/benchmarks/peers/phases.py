"""A trajectory problem's file, as CasADi expressions for each phase."""

from pathlib import Path
from typing import Any

import casadi as ca
import numpy as np
import yaml

from equations import KEYS, Equations, Limit, Symbolic, UnsupportedError
from form import Array

ENDS = {"final", "terminal", "terminal_set"}


class Phase(Equations):
    """Its functions also take the unknowns `p` and the stage's reference `r`.

    `initial(e)` and `integral(e)` become the symbols of `initials` and `integrals`.
    """

    keys = KEYS | {
        "": KEYS[""] + " unknowns times hold jump",
        "constraints": KEYS["constraints"] + " initial obstacles between_samples",
    }

    def _declare(self) -> None:
        super()._declare()
        self.unknowns: dict[str, dict[str, Any]] = self.file.get("unknowns", {})
        self.p, self.r = ca.SX.sym("p", len(self.unknowns)), ca.SX.sym("r", self.nx)
        self.names.update(zip(self.unknowns, ca.vertsplit(self.p), strict=True))
        self.is_linear_hold: bool = self.file.get("hold") == "linear"
        self.initials: list[tuple[Symbolic, Symbolic]] = []
        self.integrals: list[tuple[Symbolic, Symbolic]] = []

        def stand_in(pairs: list[tuple[Symbolic, Symbolic]], value: Symbolic) -> Symbolic:
            pairs.append((ca.SX.sym("e", value.numel()), value))
            return pairs[-1][0]

        self.names["initial"] = lambda value: stand_in(self.initials, value)
        self.names["integral"] = lambda value: stand_in(self.integrals, value)

    def function(self, *outputs: Symbolic) -> ca.Function:
        stand_ins = ca.vertcat(ca.SX(0, 1), *(it for it, _ in self.initials + self.integrals))
        arguments = [self.t, self.x, self.u, self.p, self.r, stand_ins]
        return ca.Function("f", arguments, [ca.SX(output) for output in outputs], {"cse": True})

    def _read_duration(self) -> None:
        times = self.numbers(self.file.get("times", [*range(self.horizon + 1)]), self.horizon + 1)
        self.shares: Array = times / times[-1]
        if "times" in self.file:
            self.file.setdefault("duration", times[-1])
        super()._read_duration()

    def _state_reference(self, node: object) -> Symbolic:
        self.references = self.by_stage(node, self.horizon + 1, self.nx)
        return self.r

    def _read_limits(self, node: dict[str, Any]) -> None:
        super()._read_limits(node)
        for obstacle in node.get("obstacles", []):
            place = [self.x[it] if isinstance(it, int) else it for it in obstacle["states"]]
            away = ca.vertcat(*(self.value(it) if isinstance(it, str) else it for it in place))
            squares = ca.sumsqr(away - self.value(obstacle["center"]))
            outside = Limit(squares, self.value(obstacle["radius"]) ** 2, np.inf, 1)
            for limits in (self.state_limits, self.final_limits, self.path_limits):
                limits.append(outside)
        self.initial_limits = self.relations(node.get("initial", []))
        self.state_set = list(self._set(node.get("state_set", []), self.x))
        self.limits_between = self.state_set + self.path_limits
        if not node.get("between_samples"):
            self.limits_between = []

    def jumped(self) -> Symbolic:
        return self.column({it: it for it in self.states} | self.file.get("jump", {}), self.nx)

    def guess_at(self, key: str, default: Array, times: Array, duration: float) -> Array:
        """A row for each time. `duration` is that of all phases."""
        node, size = self.file.get("guess", {}).get(key, default.tolist() or 0), len(default)
        if isinstance(node, dict) and set(node) & {"from", "per_stage"}:
            rows = self.by_stage(node, self.horizon + (key == "x"), size)
            return np.vstack([rows, rows[-1]])[: len(times)]
        self.names["duration"] = duration
        function = ca.Function("guess", [self.t], [self.column(node, size)])
        return np.array([function(time).full().ravel() for time in times])


def laid_over(file: dict[str, Any], own: dict[str, Any], is_last: bool) -> dict[str, Any]:
    whole = file | own
    for key in ("parameters", "define", "dynamics", "cost", "constraints", "guess"):
        kept = file.get(key, {})
        if key in ("cost", "constraints") and not is_last:
            kept = {name: entry for name, entry in kept.items() if name not in ENDS}
        whole[key] = kept | own.get(key, {})
    return whole


def phases_of(path: Path) -> list[Phase]:
    file = yaml.safe_load(path.read_text())
    listed = file.pop("phases", [{}])
    phases = [Phase(path, file=laid_over(file, own, own is listed[-1])) for own in listed]
    if len(phases) > 1 and any(phase.integrals for phase in phases):
        raise UnsupportedError("the peers take integral() only without phases")
    return phases
