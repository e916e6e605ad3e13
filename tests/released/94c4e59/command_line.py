"""Uses the flags, exit codes, columns and keys of the `pipg` command of commit 94c4e59."""

import csv
import json
import shlex
import shutil
import subprocess
import tempfile
from contextlib import chdir
from pathlib import Path

LIMITS = "--tol 1e-8 --max-iterations 99999 --time-limit 600 --threads 1 --method auto"
RESULT_KEYS = """status method objective iterations factorizations steps primal_residual
    dual_residual gap setup_seconds solve_seconds z w"""
CART = """{kind: mpc, horizon: 1, x0: 8, dynamics: {discrete: {A: 1, B: 1}}, cost: {Q: 1, R: 1},
    constraints: {input_set: {box: {lower: -5}}}}"""


def pipg(arguments: str, code: int = 0, given: str = "") -> str:
    command = ["pipg", *shlex.split(arguments)]
    done = subprocess.run(command, input=given, capture_output=True, text=True)
    assert done.returncode == code, (arguments, done.returncode, done.stderr)
    return done.stdout


def column(table: str, name: str) -> list[float]:
    return [round(float(row[name]), 4) for row in csv.DictReader(table.splitlines()) if row[name]]


def use_solve() -> None:
    plan = pipg(f"solve linear.yaml {LIMITS} --format yaml --repeat 2 --log log.csv -q")
    assert plan.startswith("step,time,level,flow\n") and column(plan, "flow") == [-3, -1]
    log = "iteration,step,objective,primal_residual,dual_residual,gap,factorizations"
    assert Path("log.csv").read_text().startswith(log)
    pipg("solve linear.yaml --warm-start result.json --json -o result.json --plot p.svg --path 0,0")
    result = json.loads(Path("result.json").read_text())
    assert set(RESULT_KEYS.split()) <= set(result) and round(result["objective"], 4) == 7.5
    result = json.loads(pipg("solve nonlinear.yaml --json --quiet"))
    assert round(result["duration"], 3) == 2 and result["rounds"] > 0
    assert "states: 1\n" in pipg("check linear.yaml")
    values = pipg("solve -", given=pipg("transcribe cart.yaml"))
    assert values.startswith("name,value\n") and column(values, "value") == [4, -4]
    paper = "--mu 1 --lambda 1 --sigma 2 --beta 1 --restart-every 50 --average"
    pipg(f"solve cart.yaml --method pipg-restart {paper} --tol 0 --max-iterations 9", code=5)


def use_exit_codes() -> None:
    pipg("solve cart.yaml --output missing/plan.csv", code=1)
    pipg("solve cart.yaml --set horizon=0", code=2)
    result = json.loads(pipg("solve cart.yaml --json --set constraints.state_set.box.upper=1", 3))
    assert {"constraint", "name", "side", "stages", "amount"} <= set(result["conflicts"][0])
    assert "certificate" in json.loads(pipg("solve - --json", 4, "{kind: conic, f: {p: [1]}}"))
    pipg("solve nonlinear.yaml --set 'constraints.final=[x^2 <= -1]'", code=7)


def use_loops() -> None:
    Path("push.csv").write_text("1\n")
    plant = "--plant cart.yaml --plant-set dynamics.discrete.B=0.5 --disturbance push.csv"
    noises = "--noise 1e-9 --measurement-noise 1e-9 --seed 2"
    loop = pipg(f"simulate cart.yaml --steps 1 {plant} {noises} {LIMITS} --rounds 3 --plot p.svg")
    assert loop.startswith("step,time,x0,u0,status,iterations,solve_seconds\n")
    assert column(loop, "x0") == [8, 7]
    assert ",level_estimate,flow_disturbance\n" in pipg("simulate linear.yaml")
    answers = pipg(f"stream cart.yaml {LIMITS}", 2, "6\n6 cost.R=2\nsix\n").splitlines()
    assert column("\n".join(["u,status", *answers[:2]]), "u") == [-3, -2]
    assert answers[0].endswith(",solved") and answers[2].startswith("error:")


def use_the_rest() -> None:
    assert pipg("--version").startswith("pipg ")
    pipg("generate cart.yaml -o c --name tank --precision double --method auto --max-iterations 9")
    assert all(
        Path("c", name).exists() for name in ("tank.h", "tank.c", "main.c", "CMakeLists.txt")
    )
    Path("best.csv").write_text("4\n-4\n")
    trials = "--trials 2 --iterations 300 --seed 1 --threads 1 --reference best.csv"
    errors = pipg(f"compare cart.yaml --methods pipg-constant {trials} --plot p.svg")
    spreads = [f"error_{kind}_{end}" for kind in ("opt", "fea") for end in ("min", "median", "max")]
    assert errors.startswith(",".join(["method", "iteration", *spreads, "projections"]))
    assert column(errors, "error_opt_max")[-1] == 0


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(Path(__file__).parent, scratch, dirs_exist_ok=True)
        with chdir(scratch):
            Path("cart.yaml").write_text(CART)
            use_solve()
            use_exit_codes()
            use_loops()
            use_the_rest()
