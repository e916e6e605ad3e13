"""First-order solvers on programs with millions of nonzeros, each by its own clock.

Their tolerances mean different things: pipg's holds for each entry, and PDLP's for a whole vector.
So each gets the loosest one at which its answer passes one check.
"""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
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

# An answer passes if its violation, and its distance from the planted optimum, are this small.
ACCURACY = 1e-4
TOLERANCES = (1e-1, 3e-2, 1e-2, 3e-3, 1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 3e-6, 1e-6)

# From a tolerance to a point and its seconds.
Attempt = Callable[[float], tuple[Array, float]]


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
    lower: float = -np.inf  # Of every variable.

    def cones(self) -> int:
        return (len(self.g) - self.zero - self.nonnegative) // max(self.cone_size, 1)

    def accepts(self, z: Array) -> bool:
        slack, flat = self.H @ z - self.g, self.zero + self.nonnegative
        blocks = slack[flat:].reshape(self.cones(), max(self.cone_size, 1))
        outside = np.linalg.norm(blocks[:, 1:], axis=1) - blocks[:, 0]
        excess = np.r_[-slack[self.zero : flat], outside, self.lower - z]
        violation = np.r_[slack[: self.zero], np.maximum(excess, 0)]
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
    rows = ends[0] - ends[1]
    costs = rows.T @ random.normal(size=nodes) + ~is_used * random.random(arcs)
    return Program("network flow", costs, rows, rows @ flow, nodes, 0, float(costs @ flow), lower=0)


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
    bounds = {"D": {"box": {"lower": program.lower}}} if np.isfinite(program.lower) else {}
    path.write_text(json.dumps({"kind": "conic", **files, "K": cones, **bounds}))
    return path


def with_pipg(path: Path, threads: int, seconds: float, tol: float) -> tuple[Array, float]:
    options = ("--method", "pipg", "--tol", tol, "--threads", threads, "--time-limit", seconds)
    result = json.loads(product.output_of("solve", path, "--json", *options))
    return np.array(result["z"], float), product.seconds_of(result)


def with_pdlp(program: Program, threads: int, seconds: float, tol: float) -> tuple[Array, float]:
    n = len(program.p)
    upper = np.where(np.arange(len(program.g)) < program.zero, program.g, np.inf)
    lp = pdlp.QuadraticProgram()
    lp.objective_vector, lp.constraint_matrix = program.p, sp.csc_matrix(program.H)
    lp.constraint_lower_bounds, lp.constraint_upper_bounds = program.g, upper
    lp.variable_lower_bounds = np.full(n, program.lower)
    lp.variable_upper_bounds = np.full(n, np.inf)
    settings = solvers_pb2.PrimalDualHybridGradientParams(num_threads=threads)
    settings.termination_criteria.time_sec_limit = seconds
    settings.termination_criteria.simple_optimality_criteria.eps_optimal_relative = tol
    settings.termination_criteria.simple_optimality_criteria.eps_optimal_absolute = tol
    result = pdlp.primal_dual_hybrid_gradient(lp, settings)
    return result.primal_solution, result.solve_log.solve_time_sec


def with_scs(program: Program, seconds: float, tol: float) -> tuple[Array, float]:
    """By conjugate gradients, since these matrices have no factor that fits."""
    n = len(program.p)
    bounded = n if np.isfinite(program.lower) else 0  # Only a program without cones has bounds.
    rows = sp.vstack([program.H, sp.eye_array(bounded, n)])
    limits = np.r_[program.g, np.full(bounded, program.lower)]
    data = {"c": program.p, "A": sp.csc_matrix(-rows), "b": -limits}
    cones = {
        "z": program.zero,
        "l": program.nonnegative + bounded,
        "q": [program.cone_size] * program.cones(),
    }
    settings = {"eps_abs": tol, "eps_rel": tol, "time_limit_secs": seconds}
    result = scs.SCS(data, cones, linear_solver="cpu_indirect", verbose=False, **settings).solve()
    return result["x"], (result["info"]["setup_time"] + result["info"]["solve_time"]) / 1e3


def race(program: Program, attempts: list[Attempt], seconds: float) -> Iterator[str]:
    """One solver on one thread and then on more, which start at the tolerance that has passed."""
    tolerances = list(TOLERANCES)
    for attempt in attempts:
        z, taken = attempt(tolerances[0])
        while taken < seconds and not program.accepts(z) and len(tolerances) > 1:
            del tolerances[0]
            z, taken = attempt(tolerances[0])
        passes = taken < seconds and program.accepts(z)
        yield f"{taken:.2f} at {tolerances[0]:g}" if passes else f"over {seconds:g}"


def report(folder: Path, seconds: float) -> None:
    solvers = ("pipg", "on 2 threads", "PDLP", "on 2 threads", "SCS")
    print_head(f"seconds to {ACCURACY:g}", "nonzeros", *solvers)
    for make in (random_lp, network_flow, random_socp):
        program = make(np.random.default_rng(0))
        path = write(program, folder)
        ours: list[Attempt] = [partial(with_pipg, path, threads, seconds) for threads in (1, 2)]
        theirs: list[Attempt] = [
            partial(with_pdlp, program, threads, seconds) for threads in (1, 2)
        ]
        print_row(
            program.name,
            f"{program.H.nnz:,}",
            *race(program, ours, seconds),
            *(("–", "–") if program.cones() else race(program, theirs, seconds)),
            *race(program, [partial(with_scs, program, seconds)], seconds),
        )
