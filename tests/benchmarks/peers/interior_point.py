"""IPOPT and Fatrop, through CasADi."""

import hashlib
import subprocess
import sys
from pathlib import Path
from typing import Any

import casadi as ca
import numpy as np

from derivatives import Functions, functions_of
from equations import Equations
from shooting import Shooting
from trajectory import Trajectory, Verdict, check

Settings = dict[str, Any]
CACHE = Path(sys.prefix) / "nonlinear"
# -O2 takes several times as long on this straight-line code.
COMPILER = ["gcc", "-O1", "-march=native", "-fno-math-errno", "-shared", "-fPIC"]
STEPS = [1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 24, 32]
COMMON = {"print_level": 0, "tol": 1e-6, "max_iter": 500}
SETTINGS: dict[str, list[Settings]] = {
    "ipopt": [{"mu_strategy": "monotone"}, {"mu_strategy": "adaptive"}, {"mu_init": 1e-3}],
    "fatrop": [{"mu_init": 1e-1}, {"mu_init": 1e2}, {"mu_init": 1e-3}],
}


def cached(suffix: str, *sources: str) -> Path:
    CACHE.mkdir(exist_ok=True)
    return CACHE / (hashlib.sha256(repr(sources).encode()).hexdigest()[:24] + suffix)


def fingerprint(problem: Equations) -> list[str]:
    """All that decides a peer's answer."""
    modules = ("notation", "equations", "shooting", "derivatives", "interior_point", "trajectory")
    files = [problem.path, *(Path(__file__).with_name(f"{name}.py") for name in modules)]
    return [ca.__version__, *(path.read_text() for path in files)]


def compiled(functions: Functions) -> Functions:
    generator = ca.CodeGenerator("functions")
    for function in functions.values():
        generator.add(function)
    source = generator.dump()
    library = cached(".so", source, *COMPILER)
    if not library.exists():
        partial = library.with_suffix(".part")
        command = [*COMPILER, "-x", "c", "-", "-o", str(partial), "-lm"]
        subprocess.run(command, input=source, text=True, check=True)
        partial.rename(library)
    return {name: ca.external(name, str(library)) for name in functions}


def unused_gradient(form: Shooting) -> ca.Function:
    """CasADi calls this after Fatrop has finished, for outputs that are not read here."""
    n, m = form.size, len(form.limits)
    inputs = [ca.MX.sym("input", size) for size in (n, 0, 1, m)]
    return ca.Function("nlp_grad", inputs, [ca.MX.zeros(size, 1) for size in (1, m, n, 0)])


class InteriorPoint:
    def __init__(self, name: str, form: Shooting, functions: Functions, settings: Settings) -> None:
        self.name, self.form = name, form
        options: Settings = {"cache": functions, name: COMMON | settings}
        options |= {"no_nlp_grad": True, "calc_lam_p": False, "record_time": True}
        options |= {"print_time": False, "show_eval_warnings": False}
        if name == "ipopt":
            options[name]["sb"] = "yes"
        else:
            options["cache"] = functions | {"nlp_grad": unused_gradient(form)}
            options["no_nlp_grad"] = False
            options["structure_detection"] = "auto"
            options["equality"] = [bool(limit.lower == limit.upper) for limit in form.limits]
        x = ca.MX.sym("x", form.size)
        f, g = (functions[key](x, ca.DM(0, 1)) for key in ("nlp_f", "nlp_g"))
        self.solver = ca.nlpsol(name, name, {"x": x, "f": f, "g": g}, options)

    def solve(self, start: Equations) -> tuple[Trajectory | None, float]:
        """The answer, if it claims one, and the seconds on its own clock."""
        z = self.solver(**self.form.arguments(start))["x"].full().ravel()
        stats = self.solver.stats()
        seconds = stats["fatrop"]["time_total"] if self.name == "fatrop" else stats["t_wall_total"]
        return self.form.trajectory(z) if stats["success"] else None, seconds

    def verdict(self, start: Equations) -> Verdict:
        path, _ = self.solve(start)
        return check(start, path) if path else Verdict(np.nan, np.inf)


def fewest_steps(problem: Equations) -> int | None:
    """The Runge-Kutta steps in an interval with which some answer of IPOPT passes the check."""
    memory = cached(".steps", *fingerprint(problem))
    if not memory.exists():
        memory.write_text(str(search_steps(problem)))
    return int(memory.read_text()) or None


def search_steps(problem: Equations) -> int:
    failures = 0
    for steps in STEPS:
        form = Shooting(problem, steps)
        functions = functions_of(form, "ipopt")
        solvers = (InteriorPoint("ipopt", form, functions, each) for each in SETTINGS["ipopt"])
        path = next(filter(None, (solver.solve(problem)[0] for solver in solvers)), None)
        if path and check(problem, path).passes:
            return steps
        # Too few steps can be unstable, but beyond a few they are not the cause of a failure.
        failures += path is None
        if failures == 4:
            break
    return 0
