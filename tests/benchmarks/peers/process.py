"""Measurements of the whole program."""

import json
import os
import subprocess
import time
from pathlib import Path
from statistics import median

import product
from plants import write_large_qp
from product import ROOT
from tables import print_head, print_row


def wall_seconds(*arguments: str) -> float:
    start = time.perf_counter()
    subprocess.run(
        [product.program, *arguments],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        check=True,
    )
    return time.perf_counter() - start


def report_start_up() -> None:
    pairs = [
        (wall_seconds("--version"), wall_seconds("solve", str(ROOT / "examples/quadrotor.yaml")))
        for _ in range(101)
    ]
    version, solve = (median(times) for times in zip(*pairs, strict=True))
    print(
        f"\nWhole process: --version {1e3 * version:.1f} ms, quadrotor {1e3 * solve:.1f} ms, ratio {solve / version:.2f}"
    )


def report_large(folder: Path) -> None:
    path, output = write_large_qp(folder), folder / "result.json"
    print_head("threads", "status", "iterations", "ms per iteration", "peak MB")
    for threads in ("1", "2"):
        options = ["--tol", "1e-4", "--threads", threads, "--json", "-q", "-o", str(output)]
        command = [product.program, "solve", str(path), *options]
        usage = os.wait4(os.posix_spawn(product.program, command, os.environ), 0)[2]
        result = json.loads(output.read_text())
        each = 1e3 * result["solve_seconds"] / result["iterations"]
        peak = usage.ru_maxrss / 1e3
        print_row(threads, result["status"], result["iterations"], f"{each:.1f}", f"{peak:.0f}")
