"""Times pipg against convex and nonlinear solvers, on one thread in one run."""

import argparse
import shutil
import sys
import tempfile
import time
from pathlib import Path

import board_race
import large_race
import model_ratios
import nonlinear
import process
import product
import public_sets
import summary
import tables
import whole_race
from compiled import Daqp, Hpipm
from contender import Contender
from parts import tasks_of
from plot import plot
from races import Race, median_step, worst_step
from solvers import GENERAL, Clarabel, Osqp, Peer, Scs

# The likely winners come first, so that less time goes into tuning the rest.
PEERS: list[type[Contender]] = [Hpipm, Daqp, *GENERAL]
RACES = {
    "plants": "real plants, cold",
    "masses": "masses, cold",
    "loops": "warm loops",
    "dense": "dense QPs, cold",
    "box-masses": "masses without rate limits, cold",
    "masses-loops": "warm loops of masses",
    "paper": "the paper's examples, cold",
    "controllers": "the example controllers, cold",
    "cone-loop": "warm loop with cones",
    "first-order": "first-order methods at 1e-4",
}
PUBLIC_SETS: dict[str, list[type[Peer]]] = {
    "maros": GENERAL,
    "cblib": [Scs, Clarabel],
    "sdplib": [Scs, Clarabel],
}
PARTS = [*RACES, "start-up", "large", "large-race", "board", "nonlinear", *nonlinear.PARTS]
PARTS += ["column", "stiff", "vectors", "trajectories", *PUBLIC_SETS]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; default: all")
    add("--program", default=product.program, help="the pipg to test; default: build/pipg")
    add(
        "--sets",
        type=Path,
        help="the folder of mpc/, dense/, maros/, cblib/ and sdplib/; without it they are left out",
    )
    add(
        "--nonlinear",
        type=Path,
        default=product.ROOT / "tests" / "problems",
        metavar="FOLDER",
        help="the problems of nonlinear, which is all of nonlinear-*; default: tests/problems/",
    )
    add("--loops", type=Path, metavar="FOLDER", help="the closed loops of nonlinear-real-time")
    add("--trajectories", type=Path, metavar="FOLDER", help="the problems of that part")
    add(
        "--models",
        type=Path,
        default=product.PROBLEMS,
        metavar="FOLDER",
        help="the problems of the part vectors; default: tests/benchmarks/problems/",
    )
    add("--match", default="", metavar="REGEX", help="race only on problems with such a name")
    add("--peers", default="", metavar="A,B", help="race only these peers, such as hpipm,daqp")
    add("--rounds", type=int, default=3, help="of timings, whose median counts")
    add("--steps", type=int, default=60, help="the warm steps of a loop")
    add("--seconds", type=float, default=2, help="everyone's limit for a problem or a whole loop")
    add("--settings", action="store_true", help="show the settings that gave each time")
    add("--plot", type=Path, help="draw the races into this SVG file")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"unknown parts: {', '.join(unknown)}")
    if not shutil.which(arguments.program):
        parser.error(f"cannot run {arguments.program}")
    for folder in (arguments.sets, arguments.nonlinear, arguments.trajectories, arguments.models):
        if folder and not folder.is_dir():
            parser.error(f"no folder {folder}")
    if min(arguments.rounds, arguments.steps, arguments.seconds) <= 0:
        parser.error("--rounds, --steps and --seconds must be positive")
    names = tuple(arguments.peers.lower().split(","))
    for name in names:
        if not any(kind.name.lower().startswith(name) for kind in PEERS):
            parser.error(f"unknown peer: {name}")
    arguments.peers = [kind for kind in PEERS if kind.name.lower().startswith(names)]
    arguments.parts = arguments.parts or PARTS
    return arguments


def run_races(part: str, arguments: argparse.Namespace, folder: Path) -> summary.Groups:
    groups: summary.Groups = {}
    peers = [Osqp, Scs] if part == "first-order" else arguments.peers
    for task in tasks_of(part, arguments, folder):
        if not any(kind.can_solve(task) for kind in peers):
            continue
        race = Race(task, peers, arguments.rounds, arguments.seconds)
        measures = {", median step": median_step, ", worst step": worst_step}
        for suffix, measure in (measures if task.is_loop else {"": median_step}).items():
            groups.setdefault(RACES[part] + suffix, []).append(race.result(measure))
    return groups


def report_races(arguments: argparse.Namespace, folder: Path) -> None:
    groups: summary.Groups = {}
    for part in (part for part in RACES if part in arguments.parts):
        start = time.monotonic()
        for title, results in run_races(part, arguments, folder).items():
            groups[title] = results
            tables.print_times(title, results)
            if arguments.settings:
                tables.print_settings(title, results)
        print(f"{part} took {time.monotonic() - start:.0f} s", file=sys.stderr)
    if groups:
        summary.print_summary(
            groups, {RACES["dense"]: Daqp.name} if Daqp in arguments.peers else {}
        )
        summary.print_losses(groups)
        if arguments.plot:
            plot(arguments.plot, groups)


def main() -> None:
    arguments = parse_arguments()
    product.program = str(shutil.which(arguments.program))
    with tempfile.TemporaryDirectory() as name:
        report_races(arguments, Path(name))
        if "start-up" in arguments.parts:
            process.report_start_up()
        if "board" in arguments.parts:
            board_race.report(arguments, Path(name))
        nonlinear.report(arguments, Path(name))
        whole_race.report(arguments)
        model_ratios.report(arguments, Path(name))
        if "large" in arguments.parts:
            process.report_large(Path(name))
        if "large-race" in arguments.parts:
            large_race.report(Path(name), 10 * arguments.seconds)
    for part, kinds in PUBLIC_SETS.items():
        if part in arguments.parts and arguments.sets:
            peers = [kind for kind in kinds if kind in arguments.peers]
            public_sets.report(arguments.sets / part, peers, arguments.rounds, arguments.seconds)


if __name__ == "__main__":
    main()
