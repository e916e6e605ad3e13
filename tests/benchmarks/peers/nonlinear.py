"""The parts of the benchmark on nonlinear problems."""

import re
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

import nonlinear_race
import poor_starts
import real_time
from equations import Equations, UnsupportedError, has_equations

PARTS = ["nonlinear-cold", "nonlinear-starts", "nonlinear-no-guess", "nonlinear-real-time"]


def problems_in(folder: Path, pattern: str) -> Iterator[Equations]:
    for path in sorted(folder.glob("*.yaml")):
        if re.search(pattern, path.stem) and has_equations(path):
            try:
                yield Equations(path)
            except UnsupportedError as error:
                print(f"\nLeft out {path.name}: {error}")


def report(arguments: Namespace, folder: Path) -> None:
    cold, starts, no_guess, stepping = (
        part in arguments.parts or "nonlinear" in arguments.parts for part in PARTS
    )
    if not (cold or starts or no_guess or stepping):
        return
    problems = list(problems_in(arguments.nonlinear, arguments.match))

    def named(stem: str) -> Equations | None:
        found = next((problem for problem in problems if problem.path.stem == stem), None)
        if not found:
            print(f"\nLeft out the part that needs {stem}.yaml")
        return found

    if cold:
        nonlinear_race.report(problems, arguments.rounds)
    if starts and (landing := named("powered_descent")):
        poor_starts.report_landings(landing, folder)
    if no_guess:
        poor_starts.report_without_guess(problems, folder)
    if stepping and arguments.loops:
        real_time.report(arguments.loops, arguments.match, arguments.rounds, folder)
    elif stepping:
        print("\nLeft out the part that needs --loops")
