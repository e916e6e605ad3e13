"""What solves and closed loops return."""

import os
import zlib
from dataclasses import InitVar, dataclass, field
from pathlib import Path
from typing import Any, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from pipg._arrays import Array


class _Picture(Protocol):
    def svg(self) -> str: ...


@dataclass(frozen=True)
class _DrawnPicture:
    packed: bytes

    def svg(self) -> str:
        return zlib.decompress(self.packed).decode()


@dataclass(frozen=True)
class Conflict:
    """A limit that the least-violating plan of an infeasible problem passes.

    Attributes:
        constraint: Its key, such as `constraints.linear[0]`.
        name: The constraint's name, or the state's for a box.
        side: `lower`, `upper` or `set`.
        stages: Where it is passed.
        amount: By how much at the worst, in its own units.
        row: Of a linear constraint that has several.
        sentence: All of that, for people.
    """

    constraint: str
    name: str
    side: str
    stages: list[int]
    amount: float
    row: int | None
    sentence: str = field(repr=False)

    def __str__(self) -> str:
        return self.sentence


@dataclass(frozen=True, eq=False, kw_only=True)
class _Drawable:
    # Not a field, so that `asdict` gives data alone. With a default, `replace` passes it on.
    _picture: InitVar[_Picture | None] = None

    def __post_init__(self, _picture: _Picture | None) -> None:
        vars(self)["_picture"] = _picture

    def svg(self) -> str:
        """The picture of `--plot`, which a notebook shows by itself."""
        picture: _Picture | None = vars(self)["_picture"]
        if picture is None:
            raise ValueError("only a result that pipg has made has a picture")
        return picture.svg()

    def save_plot(self, path: str | os.PathLike[str]) -> None:
        """Writes that picture to a file."""
        Path(path).write_text(self.svg(), encoding="utf-8")

    def _repr_svg_(self) -> str:
        return self.svg()

    # The problem's files may not be where this is unpickled, so the picture travels drawn.
    def __getstate__(self) -> dict[str, Any]:
        if vars(self)["_picture"] is None:
            return vars(self)
        return {**vars(self), "_picture": _DrawnPicture(zlib.compress(self.svg().encode(), 1))}

    @classmethod
    def _of(cls, fields: dict[str, Any]) -> Self:
        conflicts = [Conflict(**conflict) for conflict in fields.get("conflicts", [])]
        whole: dict[str, Any] = {**fields, "conflicts": conflicts}
        return cls(**whole)


def _no_rows() -> Array:
    return np.empty((0, 0))


def _no_entries() -> Array:
    return np.empty(0)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Trajectory(_Drawable):
    times: Array = field(repr=False, default_factory=_no_entries)
    states: Array = field(repr=False, default_factory=_no_rows)
    inputs: Array = field(repr=False, default_factory=_no_rows)
    state_names: list[str] = field(repr=False, default_factory=list)
    input_names: list[str] = field(repr=False, default_factory=list)
    columns: dict[str, Array] = field(repr=False, default_factory=dict)

    __iter__ = None

    def __getitem__(self, name: str) -> Array:
        """A state, an input or one of `columns`, over time. A vector has a row for each sample."""
        if name in self.columns:
            return self.columns[name]
        for names, values in ((self.state_names, self.states), (self.input_names, self.inputs)):
            if name in names:
                return values[:, names.index(name)]
            if entries := [k for k, each in enumerate(names) if each.startswith(f"{name}[")]:
                return values[:, entries]
        names = self.state_names + self.input_names
        known = [*dict.fromkeys(each.partition("[")[0] for each in names), *self.columns]
        raise KeyError(f"{name!r} is none of {', '.join(known)}")


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(_Trajectory):
    """The keys of `pipg solve --json`, and an MPC problem's plan.

    Attributes:
        status: `solved`, `primal_infeasible`, `dual_infeasible`, `locally_infeasible`,
            `iteration_limit`, `time_limit`, `numerical_error` or `interrupted`.
        reason: The test that ended the solve, or the cause of a failure. It is for people.
        steps: How many of the iterations were of each kind.
        z: The best point found, whatever the status.
        w: The multipliers of the rows, in the polar cone of K.
        certificate: The proof of an infeasible or unbounded problem; else empty.
        variables: The names of a conic problem's, if it has them.
        states: A row for each sample, from `x0` on. Of an infeasible problem, this and
            `inputs` are the least-violating plan.
        inputs: A row for each sample but the last, unless the hold is linear. It is NaN at
            the end of an earlier phase.
        times: Of each row. A boundary between phases has two.
        phases: The phase of each row, from 0.
        columns: The algebraic variables and the problem's `columns`, by name. Like the states
            and inputs, each is also `result[name]`.
        unknowns: Their values, by name.
        durations: Of the phases.
        conflicts: The limits that the least-violating plan passes, earliest first.
        rounds: The linearisations of a nonlinear problem.
        duration: The whole time of a nonlinear problem's plan.
    """

    status: str
    objective: float
    iterations: int
    method: str = field(repr=False)
    factorizations: int = field(repr=False)
    steps: dict[str, int] = field(repr=False)
    primal_residual: float = field(repr=False)
    dual_residual: float = field(repr=False)
    gap: float = field(repr=False)
    setup_seconds: float = field(repr=False)
    solve_seconds: float = field(repr=False)
    z: Array = field(repr=False)
    w: Array = field(repr=False)
    certificate: Array = field(repr=False)
    variables: list[str] = field(repr=False, default_factory=list)
    conflicts: list[Conflict] = field(repr=False)
    rounds: int = field(repr=False)
    duration: float = field(repr=False)
    reason: str = field(repr=False, default="")
    unknowns: dict[str, float] = field(repr=False, default_factory=dict)
    durations: Array = field(repr=False, default_factory=_no_entries)
    phases: list[int] = field(repr=False, default_factory=list)


@dataclass(frozen=True, eq=False, kw_only=True)
class Loop(_Trajectory):
    """A closed loop. Its arrays have a row for each sample.

    Attributes:
        status: `solved`, or else the first other status of a sample, or `numerical_error` if
            the plant's state overflowed.
        cost: What the loop really cost, without terminal terms.
        worst_violation: Of `worst_constraint`, at `worst_step`.
        states: The plant's, with one row more than `inputs`.
        inputs: As applied: a fallback where the sample was not solved.
        columns: The algebraic variables and the problem's `columns`, by name. Like the states
            and inputs, each is also `loop[name]`.
        estimates: The states, disturbances and parameters; no columns without an estimator.
        conflicts: Of the first infeasible sample, with stages counted from there.
    """

    status: str
    cost: float
    worst_violation: float
    worst_constraint: str = field(repr=False)
    worst_step: int = field(repr=False)
    estimates: Array = field(repr=False)
    statuses: list[str] = field(repr=False)
    iterations: NDArray[np.int64] = field(repr=False)
    solve_seconds: Array = field(repr=False)
    conflicts: list[Conflict] = field(repr=False)
