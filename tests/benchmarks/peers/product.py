"""Runs the program under test."""

import json
import subprocess
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[3]
PROBLEMS = ROOT / "tests" / "benchmarks" / "problems"
program = str(ROOT / "build" / "pipg")  # --program replaces it.


def output_of(*arguments: object) -> str:
    command = [program, *map(str, arguments), "--quiet"]
    return subprocess.run(command, capture_output=True, text=True, check=False).stdout


def solve(path: Path, *options: object) -> dict[str, Any]:
    result: dict[str, Any] = json.loads(
        output_of("solve", path, "--json", "--threads", 1, *options)
    )
    return result


def seconds_of(result: dict[str, Any]) -> float:
    return float(result["setup_seconds"] + result["solve_seconds"])
