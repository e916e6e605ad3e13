"""One linearisation for each sample of a closed loop, beside acados's SQP_RTI."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import casadi as ca
import numpy as np

from acados import acados_loop, acados_solver
from equations import Equations
from form import Array
from ours import simulate
from shooting import advance
from tables import microseconds, print_head, print_row

PLANT_STEPS = 32
PEER_STEPS = (1, 2, 3, 4, 6, 8)
SAME_COST = 1.01


@dataclass
class Score:
    median: float
    worst: float
    cost: float


def plant_of(problem: Equations) -> ca.Function:
    """Gives the next state, and the cost of the sample."""
    dt = problem.duration / problem.horizon
    x, integral = advance(problem, problem.t, problem.x, problem.u, dt, PLANT_STEPS)
    at_end = problem.state_cost
    for limit in problem.state_limits:
        if limit.prices:
            excess = ca.fmax(ca.fmax(limit.lower - limit.value, limit.value - limit.upper), 0)
            at_end += (limit.prices[0] + limit.prices[1] * excess / 2) * excess
    sampled = problem.function(at_end)(problem.t + dt, x, problem.u)
    return problem.function(x, integral + problem.input_cost + sampled)


def score(problem: Equations, plant: ca.Function, loops: Sequence[Array]) -> Score:
    """The first step is left out of the times, since it is cold."""
    seconds = np.median([loop[1:, -1] for loop in loops], axis=0)
    x, u = np.hsplit(loops[0][:, :-1], [problem.nx])
    times = np.arange(len(x))[None] * problem.duration / problem.horizon
    return Score(np.median(seconds), seconds.max(), plant(times, x.T, u.T)[1].full().sum())


def pipg_loop(problem: Equations, samples: int) -> Array:
    rows = simulate(problem.path, "--rounds", 1, "--steps", samples)
    return np.array([[*row[2 : 2 + problem.nx + problem.nu], row[-1]] for row in rows], float)


def best_of_acados(problem: Equations, entry: dict[str, str], repeats: int, folder: Path) -> Score:
    """With the fewest Runge-Kutta steps that keep its cost, and then its quickest condensing."""
    plant, samples = plant_of(problem), int(entry["steps"])

    def run(steps: int, condensed: int) -> Score:
        solver = acados_solver(problem, steps, condensed, folder)
        loops = [acados_loop(problem, solver, plant, samples) for _ in range(repeats)]
        return score(problem, plant, loops)

    for steps in PEER_STEPS:
        found = run(steps, problem.horizon)
        if found.cost <= SAME_COST * float(entry["acados_cost"]):
            break
    others = (run(steps, problem.horizon // share) for share in (4, 8))
    return min(found, *others, key=lambda it: it.median)


def report(loops: Path, pattern: str, repeats: int, folder: Path) -> None:
    """`loops` has the files, and an expected.csv with each one's `steps` and `acados_cost`."""
    titles = [f"{name} {it}" for it in ("median", "worst", "cost") for name in ("pipg", "acados")]
    print_head("real-time step, µs", *titles, "acados over pipg")
    for entry in csv.DictReader((loops / "expected.csv").read_text().splitlines()):
        if not re.search(pattern, entry["file"]):
            continue
        problem = Equations(loops / entry["file"], allows_soft=True)
        theirs = best_of_acados(problem, entry, repeats, folder)
        runs = [pipg_loop(problem, int(entry["steps"])) for _ in range(repeats)]
        ours = score(problem, plant_of(problem), runs)
        times = map(microseconds, (ours.median, theirs.median, ours.worst, theirs.worst))
        costs = (f"{it.cost:.5g}" for it in (ours, theirs))
        print_row(problem.path.stem, *times, *costs, f"{theirs.median / ours.median:.2f}")
