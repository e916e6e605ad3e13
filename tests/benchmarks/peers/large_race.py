"""First-order solvers on programs with millions of nonzeros, each by its own clock."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse as sp
import scs
from ortools.pdlp import solvers_pb2
from ortools.pdlp.python import pdlp

import product
from form import Array
from tables import print_head, print_row

TOL = 1e-4
# An answer passes if its violation, and its distance from the planted optimum, are this small.
ACCURACY = 10 * TOL


@dataclass
class Program:
    """The least p'z with Hz - g zero, then nonnegative, then in second-order cones of one size."""

    name: str
    p: Array
    H: sp.csr_array
    g: Array
    zero: int
    nonnegative: int
    optimum: float
    cone_size: int = 0

    def cones(self) -> int:
        return (len(self.g) - self.zero - self.nonnegative) // max(self.cone_size, 1)

    def accepts(self, z: Array) -> bool:
        slack, flat = self.H @ z - self.g, self.zero + self.nonnegative
        blocks = slack[flat:].reshape(self.cones(), max(self.cone_size, 1))
        outside = np.linalg.norm(blocks[:, 1:], axis=1) - blocks[:, 0]
        violation = np.r_[
            slack[: self.zero], np.maximum(np.r_[-slack[self.zero : flat], outside], 0)
        ]
        return bool(
            np.linalg.norm(violation) <= ACCURACY * (1 + np.linalg.norm(self.g))
            and abs(self.p @ z - self.optimum) <= ACCURACY * (1 + abs(self.optimum))
        )


def random_rows(random: np.random.Generator, rows: int, columns: int, each: int) -> sp.csr_array:
    places = np.repeat(np.arange(rows), each), random.integers(0, columns, each * rows)
    return sp.csr_array((random.normal(size=each * rows), places), (rows, columns))


def planted(
    name: str, rows: sp.csr_array, z: Array, slack: Array, dual: Array, *cones: int
) -> Program:
    p = rows.T @ dual
    return Program(name, p, rows, rows @ z - slack, cones[0], cones[1], float(p @ z), *cones[2:])


def random_lp(random: np.random.Generator, n: int = 100_000) -> Program:
    equalities, inequalities = n // 2, 3 * n // 2
    is_active = random.random(inequalities) < 0.5
    slack = np.r_[np.zeros(equalities), ~is_active * random.random(inequalities)]
    dual = np.r_[random.normal(size=equalities), is_active * random.random(inequalities)]
    rows = random_rows(random, len(slack), n, 10)
    return planted("random LP", rows, random.normal(size=n), slack, dual, equalities, inequalities)


def network_flow(random: np.random.Generator, nodes: int = 70_000, arcs: int = 700_000) -> Program:
    ends = [
        sp.csr_array(
            (np.ones(arcs), (random.integers(0, nodes, arcs), np.arange(arcs))), (nodes, arcs)
        )
        for _ in range(2)
    ]
    is_used = random.random(arcs) < 0.15
    flow = is_used * random.random(arcs)
    dual = np.r_[random.normal(size=nodes), ~is_used * random.random(arcs)]
    rows = sp.vstack([ends[0] - ends[1], sp.eye_array(arcs)], "csr")
    return planted("network flow", rows, flow, np.r_[np.zeros(nodes), flow], dual, nodes, arcs)


def random_socp(random: np.random.Generator, n: int = 100_000, size: int = 5) -> Program:
    count = 2 * n // size
    rays = random.normal(size=(count, size))
    rays[:, 0] = np.linalg.norm(rays[:, 1:], axis=1)
    is_active = random.random((count, 1)) < 0.7
    slack = rays + ~is_active * np.eye(size)[0]
    dual = is_active * random.random((count, 1)) * rays * np.r_[1, -np.ones(size - 1)]
    rows = random_rows(random, count * size, n, 10)
    z = random.normal(size=n)
    return planted("random SOCP", rows, z, slack.ravel(), dual.ravel(), 0, 0, size)


def write(program: Program, folder: Path) -> Path:
    for name, data in (("H", program.H), ("p", program.p[:, None]), ("g", program.g[:, None])):
        scipy.io.mmwrite(folder / f"{name}.mtx", data)
    sizes = [("zero", program.zero), ("nonnegative", program.nonnegative)]
    sizes += [("soc", program.cone_size)] * program.cones()
    files = {"f": {"p": {"file": "p.mtx"}}, "H": {"file": "H.mtx"}, "g": {"file": "g.mtx"}}
    path = folder / "program.yaml"
    cones = [{kind: size} for kind, size in sizes if size > 0]
    path.write_text(json.dumps({"kind": "conic", **files, "K": cones}))
    return path


def with_pipg(path: Path, threads: int, seconds: float) -> tuple[Array, float]:
    options = ("--method", "pipg", "--tol", TOL, "--threads", threads, "--time-limit", seconds)
    result = json.loads(product.output_of("solve", path, "--json", *options))
    return np.array(result["z"], float), product.seconds_of(result)


def with_pdlp(program: Program, threads: int, seconds: float) -> tuple[Array, float]:
    """Rows with one entry become bounds, which is how it is meant to be used."""
    n, rows = len(program.p), program.H
    is_bound = (np.diff(rows.indptr) == 1) & (np.arange(len(program.g)) >= program.zero)
    is_bound[is_bound] = rows[is_bound].data == 1
    lower = np.full(n, -np.inf)
    lower[rows[is_bound].indices] = program.g[is_bound]
    upper = np.where(np.arange(len(program.g)) < program.zero, program.g, np.inf)
    lp = pdlp.QuadraticProgram()
    lp.objective_vector, lp.constraint_matrix = program.p, sp.csc_matrix(rows[~is_bound])
    lp.constraint_lower_bounds, lp.constraint_upper_bounds = program.g[~is_bound], upper[~is_bound]
    lp.variable_lower_bounds, lp.variable_upper_bounds = lower, np.full(n, np.inf)
    settings = solvers_pb2.PrimalDualHybridGradientParams(num_threads=threads)
    settings.termination_criteria.time_sec_limit = seconds
    settings.termination_criteria.simple_optimality_criteria.eps_optimal_relative = TOL
    settings.termination_criteria.simple_optimality_criteria.eps_optimal_absolute = TOL
    result = pdlp.primal_dual_hybrid_gradient(lp, settings)
    return result.primal_solution, result.solve_log.solve_time_sec


def with_scs(program: Program, seconds: float) -> tuple[Array, float]:
    """By conjugate gradients, since these matrices have no factor that fits."""
    data = {"c": program.p, "A": sp.csc_matrix(-program.H), "b": -program.g}
    cones = {
        "z": program.zero,
        "l": program.nonnegative,
        "q": [program.cone_size] * program.cones(),
    }
    limits = {"eps_abs": TOL, "eps_rel": TOL, "time_limit_secs": seconds}
    result = scs.SCS(data, cones, linear_solver="cpu_indirect", verbose=False, **limits).solve()
    return result["x"], (result["info"]["setup_time"] + result["info"]["solve_time"]) / 1e3


def attempts(program: Program, path: Path, seconds: float) -> Iterator[tuple[Array, float] | None]:
    for threads in (1, 2):
        yield with_pipg(path, threads, seconds)
        yield None if program.cones() else with_pdlp(program, threads, seconds)
    yield with_scs(program, seconds)


def report(folder: Path, seconds: float) -> None:
    solvers = ("pipg", "PDLP", "pipg, 2 threads", "PDLP, 2 threads", "SCS")
    print_head(f"seconds to {TOL:g}", "nonzeros", *solvers)
    for make in (random_lp, network_flow, random_socp):
        program = make(np.random.default_rng(0))
        cells = [
            "–"
            if run is None
            else f"{run[1]:.2f}" + ("" if program.accepts(run[0]) else ", failed")
            for run in attempts(program, write(program, folder), seconds)
        ]
        print_row(program.name, f"{program.H.nnz:,}", *cells)
