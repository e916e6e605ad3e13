"""acados's real-time iteration: Gauss-Newton, explicit Runge-Kutta and HPIPM."""

import contextlib
import ctypes
import importlib
import io
import os
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import casadi as ca
import numpy as np

from equations import Equations, Limit, Symbolic, UnsupportedError
from form import Array

NO_BOUND = 1e9


def acados_interface() -> Any:
    """It goes last on the path, so that the CasADi beside it is not the one imported."""
    root = max(Path(sys.prefix).glob("acados-*")) / "acados"
    os.environ["ACADOS_SOURCE_DIR"] = str(root / "install")
    os.environ["ACADOS_PYTHON_INTERFACE_PATH"] = str(root / "acados_template")
    # libacados has no search path for these.
    for name in ("libblasfeo.so", "libhpipm.so", "libqpOASES_e.so.3.1"):
        ctypes.CDLL(str(root / "install" / "lib" / name))
    sys.path.append(str(root))
    return importlib.import_module("acados_template")


def residuals_of(cost: Symbolic, weight: float = 2) -> Iterator[Symbolic]:
    """Half the sum of their squares is the cost, but for a constant."""
    cost = ca.SX(cost)
    if cost.is_constant():
        return
    if cost.is_op(ca.OP_SQ):
        yield np.sqrt(weight) * cost.dep(0)
    elif cost.is_op(ca.OP_ADD):
        for k in (0, 1):
            yield from residuals_of(cost.dep(k), weight)
    elif cost.is_op(ca.OP_TWICE):
        yield from residuals_of(cost.dep(0), 2 * weight)
    elif cost.is_op(ca.OP_DIV) and cost.dep(1).is_constant():
        yield from residuals_of(cost.dep(0), weight / float(cost.dep(1)))
    elif cost.is_op(ca.OP_MUL) and (cost.dep(0).is_constant() or cost.dep(1).is_constant()):
        k = int(cost.dep(1).is_constant())
        yield from residuals_of(cost.dep(1 - k), weight * float(cost.dep(k)))
    else:
        raise UnsupportedError("acados is given only sums of squares")


def write_cost(ocp: Any, suffix: str, residuals: Sequence[Symbolic]) -> None:
    setattr(ocp.cost, "cost_type" + suffix, "NONLINEAR_LS")
    setattr(ocp.model, "cost_y_expr" + suffix, ca.vertcat(*residuals))
    setattr(ocp.cost, "W" + suffix, np.eye(len(residuals)))
    setattr(ocp.cost, "yref" + suffix, np.zeros(len(residuals)))


def write_bounds(ocp: Any, name: str, limits: Sequence[Limit], symbols: Symbolic) -> list[Limit]:
    """Returns the soft ones."""
    limits = [limit for limit in limits if np.isfinite([limit.lower, limit.upper]).any()]
    if not all(limit.value.is_symbolic() for limit in limits):
        raise UnsupportedError("acados is given only bounds")
    names = [symbol.name() for symbol in ca.vertsplit(symbols)]
    values = {
        "idxb": [names.index(limit.value.name()) for limit in limits],
        "lb": [max(limit.lower, -NO_BOUND) for limit in limits],
        "ub": [min(limit.upper, NO_BOUND) for limit in limits],
        "idxsb": [k for k, limit in enumerate(limits) if limit.prices],
    }
    for key, entries in values.items():
        if entries:
            setattr(ocp.constraints, key + name, np.array(entries))
    return [limit for limit in limits if limit.prices]


def write_prices(ocp: Any, suffix: str, limits: Sequence[Limit], length: float) -> None:
    prices = np.array([limit.prices for limit in limits], float).reshape(-1, 2) / length
    for key, column in {"zl": 0, "zu": 0, "Zl": 1, "Zu": 1}.items():
        setattr(ocp.cost, key + suffix, prices[:, column])


def acados_solver(problem: Equations, steps: int, condensed: int, folder: Path) -> Any:
    """With so many Runge-Kutta steps, and so many stages left after condensing."""
    acados, dt = acados_interface(), problem.duration / problem.horizon
    ocp = acados.AcadosOcp()
    model, options = ocp.model, ocp.solver_options
    model.name = f"{problem.path.stem}_{steps}_{condensed}"
    model.x, model.u, model.p = problem.x, problem.u, problem.t
    model.xdot = ca.SX.sym("xdot", problem.nx)
    model.f_expl_expr = problem.rates(model.p, model.x, model.u)[:-1]
    ocp.parameter_values = np.zeros(1)
    # acados multiplies a stage's cost by its length.
    sampled = residuals_of(problem.state_cost + problem.input_cost, 2 / dt)
    write_cost(ocp, "", [*residuals_of(problem.integrand), *sampled])
    write_cost(ocp, "_e", list(residuals_of(problem.final_cost)))
    ocp.constraints.x0 = problem.x0
    write_bounds(ocp, "u", problem.input_limits, problem.u)
    write_prices(ocp, "", write_bounds(ocp, "x", problem.state_limits, problem.x), dt)
    write_prices(ocp, "_e", write_bounds(ocp, "x_e", problem.final_limits, problem.x), 1)
    ocp.dims.N, options.tf = problem.horizon, problem.duration
    options.nlp_solver_type, options.hessian_approx = "SQP_RTI", "GAUSS_NEWTON"
    options.integrator_type, options.sim_method_num_steps = "ERK", steps
    options.qp_solver, options.qp_solver_cond_N = "PARTIAL_CONDENSING_HPIPM", condensed
    options.qp_solver_iter_max, options.hpipm_mode = 200, "SPEED"
    ocp.code_export_directory = str(folder / model.name)
    with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()):
        return acados.AcadosOcpSolver(ocp, str(folder / f"{model.name}.json"), verbose=False)


def acados_loop(problem: Equations, solver: Any, plant: ca.Function, samples: int) -> Array:
    """From a cold start. A row for each sample: the state, the input, and its own clock's time."""
    dt, x, rows = problem.duration / problem.horizon, problem.x0, []
    solver.reset()
    resting = problem.numbers(problem.file["cost"].get("u_ref", 0), problem.nu)
    guesses = {"x": [x] * (problem.horizon + 1), "u": [resting] * problem.horizon}
    for sample in range(samples):
        for field, values in guesses.items():
            for k, value in enumerate(values):
                solver.set(k, field, value)
        for k in range(problem.horizon + 1):
            solver.set(k, "p", np.array([(sample + k) * dt]))
        solver.set(0, "lbx", x)
        solver.set(0, "ubx", x)
        solver.solve()
        u = solver.get(0, "u")
        rows.append(np.r_[x, u, solver.get_stats("time_tot")])
        x = plant(sample * dt, x, u)[0].full().ravel()
        for field, values in guesses.items():
            values[:] = [solver.get(min(k + 1, len(values) - 1), field) for k in range(len(values))]
    return np.array(rows)
