"""Pass rates and times on a folder of problems with an expected.csv of their optima."""

import csv
import os
import resource
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

import product
from form import Form, load
from solvers import Peer
from tables import print_head, print_row
from time_limit import until_silent

SHIFT_SECONDS = 0.1
MEMORY_BYTES = 8 * 2**30


def time_peer(kind: type[Peer], form: Form, row: dict[str, str], seconds: float) -> float:
    def work() -> Iterator[float]:
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
        for tol in (1e-6, 1e-8):
            z, taken = kind(tol, seconds).solve(form)
            if form.accepts(z, float(row["objective"]), float(row["tolerance"])):
                yield float(taken)
                return

    return min(until_silent(work(), seconds + 0.5), default=np.inf)


def time_product(path: Path, form: Form, row: dict[str, str], seconds: float) -> float:
    result = product.solve(path, "--time-limit", seconds)
    z = np.array(result["z"])
    passes = result["status"] == "solved" and form.accepts(
        z, float(row["objective"]), float(row["tolerance"])
    )
    return float(result["setup_seconds"] + result["solve_seconds"]) if passes else np.inf


def take_turns(timers: dict[str, Callable[[], float]], rounds: int) -> dict[str, float]:
    """Each one's median. One that has failed is not asked again."""
    times = {solver: [timer()] for solver, timer in timers.items()}
    for _ in range(rounds - 1):
        for solver, taken in times.items():
            if taken[0] < np.inf:
                taken.append(timers[solver]())
    return {solver: float(np.median(taken)) for solver, taken in times.items()}


def report(folder: Path, kinds: list[type[Peer]], rounds: int, seconds: float) -> None:
    times: dict[str, dict[str, float]] = {}
    with (folder / "expected.csv").open() as listing:
        rows = [row for row in csv.DictReader(listing) if row["status"] == "solved"]
    for row in rows:
        path = folder / row["file"]
        form, name = load(path), row["file"].split(".")[0]
        timers: dict[str, Callable[[], float]] = {
            "pipg": partial(time_product, path, form, row, seconds)
        }
        timers |= {kind.name: partial(time_peer, kind, form, row, seconds) for kind in kinds}
        for solver, taken in take_turns(timers, rounds).items():
            times.setdefault(solver, {})[name] = taken
    title = f"{folder.name}, {seconds:g} s each"
    print_head(title, f"passed of {len(rows)}", "shifted mean, ms", "failed")
    for solver, by_problem in times.items():
        failed = [name for name, taken in by_problem.items() if taken > seconds]
        mean = (
            np.exp(np.mean(np.log(np.minimum(list(by_problem.values()), seconds) + SHIFT_SECONDS)))
            - SHIFT_SECONDS
        )
        print_row(solver, len(rows) - len(failed), f"{1e3 * mean:.1f}", ", ".join(failed))
