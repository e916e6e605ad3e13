"""pipg against itself: what stiffness and the vector notation cost, in set-up plus solve."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from statistics import median

import yaml

import product
from nonlinear import problems_in
from scalar_twin import scalar_twin
from tables import print_head, print_row

REPEATS = 5


def compare(name: str, commands: Sequence[tuple[Path, *tuple[str, ...]]], rounds: int) -> None:
    """The two take turns, so that both meet the same load. The ratio is second over first."""
    results = [[product.solve(*it, "--repeat", REPEATS) for it in commands] for _ in range(rounds)]
    times = [median(map(product.seconds_of, runs)) for runs in zip(*results, strict=True)]
    ends = [
        f"{it['objective']:.7g}" if it["status"] == "solved" else it["status"] for it in results[0]
    ]
    print_row(name, *ends, *(f"{1e3 * time:.2f}" for time in times), f"{times[1] / times[0]:.2f}")


def report(arguments: Namespace, folder: Path) -> None:
    if "stiff" in arguments.parts:
        print_head("stiff, cold, ms", "objective at 1e3", "at 1e8", "rate 1e3", "rate 1e8", "ratio")
        for path in sorted(product.PROBLEMS.glob("stiff_*.yaml")):
            commands = [(path, "--set", f"parameters.rate={rate}") for rate in ("1e3", "1e8")]
            compare(path.stem, commands, arguments.rounds)
    if "vectors" not in arguments.parts:
        return
    problems = list(problems_in(arguments.models, arguments.match))
    print_head("vectors, cold, ms", "twin's objective", "model's", "scalar twin", "model", "ratio")
    for problem in (it for it in problems if it.nx > len(it.states)):
        twin = folder / problem.path.name
        twin.write_text(yaml.safe_dump(scalar_twin(problem), sort_keys=False, width=1 << 30))
        compare(problem.path.stem, [(twin,), (problem.path,)], arguments.rounds)
