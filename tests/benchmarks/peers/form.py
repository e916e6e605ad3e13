"""A problem in the form that suits the peers, and the one checker of everyone's answers."""

import io
import re
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp
import yaml
from numpy.typing import NDArray

from product import output_of

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
CONE_ORDER = ("soc", "psd", "exp", "power")


@dataclass
class Cone:
    """matrix z - offset lies in the cone."""

    kind: str
    parameter: float
    matrix: Any
    offset: Array


@dataclass
class Form:
    """min z'Pz/2 + p'z + constant: A z = b, low <= G z <= high, lower <= z <= upper, cones."""

    P: Any
    p: Array
    constant: float
    A: Any
    b: Array
    G: Any
    low: Array
    high: Array
    lower: Array
    upper: Array
    cones: list[Cone]
    order: Indices  # z here is pipg's z[order]
    horizon: int  # 1 for a conic problem, all of whose variables count as inputs
    states: int

    @property
    def stride(self) -> int:
        """The size of [u_t; x_t+1], of which z has one for each stage."""
        return len(self.p) // self.horizon

    @property
    def inputs(self) -> int:
        return self.stride - self.states

    def inequality_rows(self) -> tuple[Any, Array, Array]:
        """G's rows, and then one for each variable with a bound."""
        bounded = np.isfinite(self.lower) | np.isfinite(self.upper)
        rows = sp.vstack([self.G, sp.identity(len(self.p), format="csr")[bounded]], "csr")
        return rows, np.r_[self.low, self.lower[bounded]], np.r_[self.high, self.upper[bounded]]

    def objective(self, z: Array) -> float:
        return float(z @ (self.P @ z) / 2 + self.p @ z + self.constant)

    def violation(self, z: Array) -> float:
        """Each row's violation is relative to its own terms. Power cones are not checked."""
        if not np.isfinite(z).all():
            return np.inf
        worst = [0.0]
        sides = ((self.A, self.b, self.b), (self.G, self.low, self.high))
        checks = [(matrix @ z, abs(matrix) @ abs(z), low, high) for matrix, low, high in sides]
        for value, size, low, high in (*checks, (z, abs(z), self.lower, self.upper)):
            nearest = np.clip(value, low, high)
            worst.append(np.max(abs(value - nearest) / (1 + abs(nearest) + size), initial=0))
        for cone in self.cones:
            if cone.kind == "soc":
                value = cone.matrix @ z - cone.offset
                terms = abs(cone.offset) + abs(cone.matrix) @ abs(z)
                worst.append((np.linalg.norm(value[1:]) - value[0]) / (1 + terms.max()))
            elif cone.kind == "exp":
                x, y, bound = (cone.matrix @ z - cone.offset).reshape(-1, 3).T
                worst.append(np.max((y * np.exp(x / y) - bound) / (1 + abs(bound))))
            elif cone.kind == "psd":
                terms = abs(cone.offset) + abs(cone.matrix) @ abs(z)
                least = least_eigenvalue(int(cone.parameter), cone.matrix @ z - cone.offset)
                worst.append(-least / (1 + terms.max()))
        return float(np.max(worst))

    def accepts(self, z: Array, optimum: float, accuracy: float) -> bool:
        allowed = accuracy * max(1.0, abs(optimum))
        return self.violation(z) <= accuracy and abs(self.objective(z) - optimum) <= allowed


def least_eigenvalue(order: int, entries: Array) -> float:
    """Of a lower triangle by columns, whose off-diagonal entries are times the root of 2."""
    columns, rows = np.triu_indices(order)
    matrix = np.zeros((order, order))
    matrix[rows, columns] = entries / np.where(rows == columns, 1, np.sqrt(2))
    return float(np.linalg.eigvalsh(matrix, "L")[0])


def parse(text: str) -> dict[str, Any]:
    """Reads `pipg transcribe`'s output, keeping its long lists of entries away from PyYAML."""
    tables: list[Array] = []

    def set_aside(match: re.Match[str]) -> str:
        rows = match[1].replace("- [", "").replace("]", "")
        tables.append(np.loadtxt(io.StringIO(rows), delimiter=",", ndmin=2))
        return f"entries: {len(tables) - 1}\n"

    data: dict[str, Any] = yaml.load(
        re.sub(r"entries:\n((?: +- \[.*\n)+)", set_aside, text), yaml.CSafeLoader
    )
    for owner, key in ((data["f"], "P"), (data, "H")):
        if key in owner:
            index = owner[key]["entries"]
            i, j, values = tables[index].T if index != [] else np.zeros((3, 0))
            owner[key] = sp.csr_matrix(
                (values, (i.astype(int), j.astype(int))), owner[key]["shape"]
            )
    return data


def block_size(kind: str, body: Any) -> int:
    if isinstance(body, dict):
        return len(next(value for value in body.values() if isinstance(value, list)))
    if kind == "point":
        return len(body)
    return int({"psd": body * (body + 1) // 2, "exp": 3 * body, "power": 3}.get(kind, body))


def cones_of(kind: str, body: Any, rows: Any, offset: Array) -> list[Cone]:
    def bounded_by(radius: float, center: Array) -> Cone:
        return Cone("soc", 0, sp.vstack([0 * rows[0], rows], "csr"), np.r_[-radius, center])

    if kind == "ball":
        return [bounded_by(body["radius"], np.array(body["center"], float))]
    if kind == "cone_ball":
        frame = np.linalg.qr(np.array([body["axis"]], float).T, mode="complete")[0].T
        frame[0] *= np.sign(frame[0] @ body["axis"]) * np.tan(np.radians(body["half_angle_deg"]))
        cone = Cone("soc", 0, sp.csr_matrix(frame) @ rows, offset)
        return [cone, bounded_by(body["radius"], offset)] if "radius" in body else [cone]
    if kind == "rotated_soc":
        turn = sp.block_diag(
            [np.sqrt(0.5) * np.array([[1, 1], [1, -1]]), sp.identity(body - 2)], "csr"
        )
        return [Cone("soc", 0, turn @ rows, turn @ offset)]
    return [Cone(kind, body, rows, offset)]


def merge_sides(rows: Any, bounds: Array) -> tuple[Any, Array, Array]:
    """A row and its negation become one row with two sides."""
    seen: dict[tuple[bytes, bytes], int] = {}
    kept: list[int] = []
    high: list[float] = []
    for i in range(rows.shape[0]):
        span = slice(rows.indptr[i], rows.indptr[i + 1])
        columns = rows.indices[span].tobytes()
        twin = seen.pop((columns, (-rows.data[span]).tobytes()), None)
        if twin is None:
            seen[columns, rows.data[span].tobytes()] = len(kept)
            kept.append(i)
            high.append(np.inf)
        else:
            high[twin] = -bounds[i]
    return rows[kept], bounds[kept], np.array(high)


def without_copies(form: Form) -> Form:
    """Puts rows straight into their cones, as a user of the peers would write them.

    A copy has no cost and no bound, and one entry of -1 in the equalities. Answers keep `order`.
    """
    columns = form.A.tocsc()
    is_bare = (form.p == 0) & (np.diff(form.P.indptr) == 0) & (np.diff(form.G.tocsc().indptr) == 0)
    is_bare &= np.isinf(form.lower) & np.isinf(form.upper) & (np.diff(columns.indptr) == 1)
    copies = {
        columns.indices[columns.indptr[j]]: j
        for j in np.flatnonzero(is_bare)
        if form.states == 0 and columns.data[columns.indptr[j]] == -1
    }
    if not copies:
        return form
    rows, gone = list(copies), list(copies.values())
    kept = np.setdiff1d(np.arange(len(form.p)), gone)
    others = np.setdiff1d(np.arange(len(form.b)), rows)
    cones = [
        replace(
            cone,
            matrix=cone.matrix[:, kept] + cone.matrix[:, gone] @ form.A[rows][:, kept],
            offset=cone.offset + cone.matrix[:, gone] @ form.b[rows],
        )
        for cone in form.cones
    ]
    return replace(
        form,
        P=form.P[kept][:, kept],
        p=form.p[kept],
        A=form.A[others][:, kept],
        b=form.b[others],
        G=form.G[:, kept],
        lower=form.lower[kept],
        upper=form.upper[kept],
        cones=cones,
        order=form.order[kept],
    )


def with_bounds_for_single_entries(form: Form) -> Form:
    """A row with one entry becomes a bound, which is cheaper for most peers. An empty one goes."""
    entries = np.diff(form.G.indptr)
    single = entries == 1
    rows = form.G[single]
    ends = np.sort([form.low[single] / rows.data, form.high[single] / rows.data], axis=0)
    lower, upper = form.lower.copy(), form.upper.copy()
    np.maximum.at(lower, rows.indices, ends[0])
    np.minimum.at(upper, rows.indices, ends[1])
    rest = entries > 1
    return replace(
        form, G=form.G[rest], low=form.low[rest], high=form.high[rest], lower=lower, upper=upper
    )


@cache
def horizon_and_states(path: Path) -> tuple[int, int]:
    """A problem with more variables than states and inputs counts as a conic one."""
    sizes = yaml.safe_load(output_of("check", path))
    if sizes["kind"] != "mpc":
        return 1, 0
    is_plain = sizes["variables"] == sizes["horizon"] * (sizes["states"] + sizes["inputs"])
    return (sizes["horizon"], sizes["states"]) if is_plain else (1, 0)


def stage_order(n: int, horizon: int, states: int) -> Indices:
    """u_0, x_1, u_1, x_2 and so on, which is what a multistage back end looks for."""
    parts = np.arange(horizon * states, n), np.arange(horizon * states)
    return np.hstack([part.reshape(horizon, -1) for part in parts]).ravel()


def load(path: Path, *options: object) -> Form:
    data = parse(output_of("transcribe", path, *options))
    n = len(data["f"]["p"])
    horizon, states = horizon_and_states(path)
    order = stage_order(n, horizon, states)
    rows = data.get("H", sp.csr_matrix((0, n)))[:, order].sorted_indices()
    g = np.array(data.get("g", []), float)
    lower, upper = np.full(n, -np.inf), np.full(n, np.inf)
    plain: dict[str, list[int]] = {"zero": [], "nonnegative": []}
    cones: list[Cone] = []
    for key, matrix, offset in (
        ("K", rows, g),
        ("D", sp.identity(n, format="csr")[:, order], np.zeros(n)),
    ):
        start = 0
        for block in data.get(key, []):
            ((kind, body),) = block.items()
            span = slice(start, start := start + block_size(kind, body))
            if key == "K" and kind in plain:
                plain[kind] += range(span.start, span.stop)
            elif kind == "box":
                lower[span], upper[span] = body["lower"], body["upper"]
            elif kind in plain or kind == "point":
                lower[span] = body if kind == "point" else 0
                upper[span] = np.inf if kind == "nonnegative" else lower[span]
            elif kind != "free":
                cones += cones_of(kind, body, matrix[span], offset[span])
    sense = -1 if data.get("sense") == "maximize" else 1
    hessian = sense * data["f"].get("P", sp.csr_matrix((n, n)))[order][:, order]
    return Form(
        sp.csc_matrix(hessian),
        sense * np.array(data["f"]["p"], float)[order],
        sense * data["f"]["constant"],
        rows[plain["zero"]],
        g[plain["zero"]],
        *merge_sides(rows[plain["nonnegative"]], g[plain["nonnegative"]]),
        lower[order],
        upper[order],
        sorted(cones, key=lambda cone: CONE_ORDER.index(cone.kind)),
        order,
        horizon,
        states,
    )
