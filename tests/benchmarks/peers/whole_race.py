"""Trajectory problems and a stiff column: pipg's set-up plus solve, against IPOPT's solve alone.

IPOPT gets the coarsest steps of each kind with which it reaches pipg's objective, and then the
fastest of those and of its settings. The choice is kept.
"""

import json
import re
import time
from argparse import Namespace
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass
from pathlib import Path
from statistics import geometric_mean, median

import casadi as ca
import numpy as np

import product
from equations import UnsupportedError
from interior_point import COMMON, SETTINGS, Settings, cached
from nonlinear_race import SAME_COST
from phases import Phase, phases_of
from tables import print_head, print_row
from transcription import Scheme, Transcription

Families = Sequence[Sequence[Scheme]]
SHOOTING = [Scheme(steps) for steps in (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128)]
COLLOCATION = [[Scheme(1, points) for points in range(1, 7)]]
COLLOCATION += [[Scheme(steps, points) for steps in (2, 3, 4)] for points in (2, 3)]
MOST_FAILURES = 3


@dataclass
class Timing:
    objective: float
    seconds: float
    function_seconds: float
    # Choices are ranked by this, so that a busy machine does not leave a poor one behind.
    processor_seconds: float


def solves(form: Transcription, settings: Settings) -> Iterator[Timing]:
    """One after another, on IPOPT's own clock. The objective of a failure is NaN."""
    options: Settings = {"ipopt": COMMON | settings | {"sb": "yes"}, "record_time": True}
    options |= {"print_time": False, "show_eval_warnings": False, "no_nlp_grad": True}
    solver = ca.nlpsol("ipopt", "ipopt", form.problem(), options | {"calc_lam_p": False})
    arguments = form.arguments()
    while True:
        start = time.process_time()
        objective = float(solver(**arguments)["f"])
        spent, stats = time.process_time() - start, solver.stats()
        functions = sum(value for key, value in stats.items() if key.startswith("t_wall_nlp"))
        found = objective if stats["success"] else np.nan
        yield Timing(found, stats["t_wall_total"], functions, spent)


def agrees(timing: Timing, objective: float) -> bool:
    return abs(timing.objective - objective) <= SAME_COST * abs(objective)


def candidates(
    phases: list[Phase], family: Sequence[Scheme], objective: float
) -> list[tuple[float, Scheme, Settings]]:
    """Those settings that agree, at the first scheme where any does."""
    failures = 0
    for scheme in family:
        form, found = Transcription(phases, scheme), []
        for settings in SETTINGS["ipopt"]:
            runs = solves(form, settings)
            if agrees(first := next(runs), objective):
                spent = min(first.processor_seconds, next(runs).processor_seconds)
                found.append((spent, scheme, settings))
            elif not found and not np.isnan(first.objective):
                break  # Other settings do not mend the steps' error.
        failures += bool(np.isnan(first.objective))
        if found or failures == MOST_FAILURES:
            return found
    return []


def choose(
    phases: list[Phase], families: Families, objective: float
) -> tuple[Scheme, Settings] | None:
    modules = ("notation", "equations", "phases", "transcription")
    files = [phases[0].path, *(Path(__file__).with_name(f"{name}.py") for name in modules)]
    sources = (path.read_text() for path in files)
    memory = cached(".json", ca.__version__, repr((families, SETTINGS["ipopt"])), *sources)
    if not memory.exists():
        found = [each for family in families for each in candidates(phases, family, objective)]
        if not found:
            return None
        _, scheme, settings = min(found, key=lambda each: each[0])
        memory.write_text(json.dumps([astuple(scheme), settings]))
    numbers, settings = json.loads(memory.read_text())
    return Scheme(*numbers), settings


def race(path: Path, families: Families, repeats: int) -> float | None:
    """Prints a row. Returns IPOPT's time over pipg's, if their objectives agree."""
    phases = phases_of(path)
    ours = product.solve(path, "--repeat", repeats)
    objective, seconds = ours["objective"], product.seconds_of(ours)
    if ours["status"] != "solved":
        print_row(path.stem, ours["status"], *"–" * 6)
        return None
    cells = (path.stem, f"{objective:.7g}")
    # Collocation could impose such limits only at far more points than its accuracy needs.
    choice = choose(phases, [SHOOTING] if phases[0].limits_between else families, objective)
    if not choice:
        print_row(*cells, "never agrees", "–", f"{1e3 * seconds:.2f}", *"–" * 3)
        return None
    runs = solves(Transcription(phases, choice[0]), choice[1])
    first, *timed = (next(runs) for _ in range(1 + repeats))
    theirs = median(run.seconds for run in timed)
    times = (seconds, theirs, median(run.function_seconds for run in timed))
    ratio = theirs / seconds if agrees(first, objective) else None
    last = f"{ratio:.2f}" if ratio else "objectives differ"
    print_row(*cells, f"{first.objective:.7g}", choice[0], *(f"{1e3 * t:.2f}" for t in times), last)
    return ratio


def race_all(title: str, paths: Sequence[Path], families: Families, repeats: int) -> None:
    objectives = ("pipg's objective", "IPOPT's", "IPOPT's steps")
    print_head(f"{title}, cold, ms", *objectives, "pipg", "IPOPT", "its functions", "ratio")
    ratios, left_out = [], []
    for path in paths:
        try:
            ratios.append(race(path, families, repeats))
        except UnsupportedError as error:
            left_out.append(f"\nLeft out {path.name}: {error}")
    if len(agreed := [ratio for ratio in ratios if ratio]) > 1:
        print_row(f"geometric mean of {len(agreed)}", *[""] * 6, f"{geometric_mean(agreed):.2f}")
    print(*left_out, end="\n" * bool(left_out))


def report(arguments: Namespace) -> None:
    if "column" in arguments.parts:
        race_all("82 states", [product.PROBLEMS / "column_a.yaml"], COLLOCATION, arguments.rounds)
    if "trajectories" in arguments.parts and arguments.trajectories:
        paths = sorted(arguments.trajectories.glob("*.yaml"))
        paths = [path for path in paths if re.search(arguments.match, path.stem)]
        race_all("trajectories", paths, [SHOOTING, COLLOCATION[0]], arguments.rounds)
    elif "trajectories" in arguments.parts:
        print("\nLeft out the part that needs --trajectories")
