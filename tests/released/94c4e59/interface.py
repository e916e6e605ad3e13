"""Uses the Python package of commit 94c4e59, on problems whose answers are known."""

import pickle
import tempfile
import warnings
from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.signal
import scipy.sparse

import pipg
from pipg.cvxpy import PIPG

HERE = Path(__file__).parent
WIDE = {"box": {"lower": -50, "upper": 50}}


def near(found: Any, expected: Any) -> bool:
    return np.allclose(found, expected, atol=1e-4)


def halving(**keys: Any) -> dict[str, Any]:
    """x+ = x + u for one stage, at a cost of (x+^2 + u^2) / 2. The best input is -x/2."""
    plant = {"dynamics": {"discrete": {"A": 1, "B": 1, "E": 1}}, "x0": [8], "u_previous": 0}
    return {"kind": "mpc", "horizon": 1, "cost": {"Q": 1, "R": 1, "input_rate": 0}, **plant, **keys}


def use_solve(folder: Path) -> None:
    problem: pipg.Problem = HERE / "linear.yaml"
    changes: pipg.Changes = {"x0": np.array([10])}
    settings = pipg.Settings(
        tol=1e-8, max_iterations=9999, time_limit=600, method="auto", threads=1
    )
    first = pickle.loads(pickle.dumps(pipg.solve(problem)))
    result: pipg.Result = pipg.solve(problem, changes=changes, warm_start=first, **settings)
    assert (result.status, result.method, result.conflicts) == ("solved", "auto", [])
    assert near(result.objective, 30) and near(result.z[:4], [4, 2, -6, -2]) and len(result.w) > 0
    assert near(result.states, [[10], [4], [2]]) and near(result.inputs, [[-6], [-2]])
    assert max(result.primal_residual, result.dual_residual, result.gap) <= 1e-8
    assert sum(result.steps.values()) == result.iterations and len(result.certificate) == 0
    assert {"active_set", "newton", "interior", "pipg"} <= set(result.steps)
    assert min(result.factorizations, result.setup_seconds, result.solve_seconds) >= 0
    result.save_plot(folder / "plan.svg")
    assert (folder / "plan.svg").read_text(encoding="utf-8") == result.svg() == result._repr_svg_()

    assert near(pipg.solve(str(HERE / "conic.yaml"), tol=1e-8).objective, -19)
    quickest = pipg.solve(HERE / "nonlinear.yaml")
    assert near([quickest.objective, quickest.duration], [4, 2]) and quickest.rounds > 0
    f = {"P": scipy.sparse.identity(2), "p": [-1, -2]}
    named = pipg.solve({"kind": "conic", "variables": ["a", "b"], "f": f})
    assert named.variables == ["a", "b"] and near(named.z, [1, 2])
    system = scipy.signal.StateSpace(1, 1, 1, 0, dt=0.5)
    assert near(pipg.solve(halving(dynamics=system)).inputs, -4)


def use_refusals() -> None:
    limits = {"state_set": {"box": {"upper": 5}}, "input_set": {"box": {"lower": -1}}}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = pipg.solve(halving(states=["x"], constraints=limits))
    assert caught[0].category is pipg.ProblemWarning and result.status == "primal_infeasible"
    found: pipg.Conflict = result.conflicts[0]
    assert (found.constraint, found.name, found.side) == ("constraints.state_set", "x", "upper")
    assert found.stages == [1] and near(found.amount, 2) and found.row is None
    assert str(found) == found.sentence and len(result.certificate) > 0
    try:
        pipg.solve(halving(horizon=0))
    except ValueError as error:
        assert "horizon" in str(error)
    else:
        raise AssertionError("a horizon of 0 was taken")


def use_setters() -> None:
    limits = {
        "state_set": WIDE,
        "input_set": WIDE,
        "input_rate": 50,
        "linear": {"D": 1, "lower": -50, "upper": 50},
        "sets": {"D": 1, "offset": 0, "set": WIDE},
    }
    needs: dict[str, dict[str, Any]] = {
        "set_output_reference": {"cost.C": [[1]]},
        "set_norm_offset": {"cost.norms": {"D": 1, "norm": 1, "weight": 2}},
        "set_terminal_bounds": {"constraints.terminal_set": WIDE},
    }
    calls: list[tuple[str, dict[str, Any], float]] = [
        ("set_state", {"x0": 6}, -3),
        ("set_previous_input", {"u": 49}, -1),
        ("set_state_reference", {"x_ref": 2}, -3),
        ("set_input_reference", {"u_ref": 4}, -2),
        ("set_output_reference", {"y_ref": 6}, -1),
        ("set_disturbance", {"d": 2}, -5),
        ("set_linear_state_cost", {"cost": 2}, -5),
        ("set_linear_input_cost", {"cost": 4}, -6),
        ("set_linear_terminal_cost", {"cost": 6}, -7),
        ("set_constraint_offset", {"index": 0, "offset": -49}, -1),
        ("set_norm_offset", {"index": 0, "offset": 20}, -5),
        ("set_dynamics", {"A": 2, "B": 1, "h": 2}, -9),
        ("set_state_weight", {"Q": 3}, -6),
        ("set_input_weight", {"R": 3}, -2),
        ("set_terminal_weight", {"weight": 7}, -7),
        ("set_rate_weight", {"weight": 6}, -1),
        ("set_linear_matrices", {"index": 0, "C": None, "D": 25}, -2),
        ("set_state_bounds", {"lower": 5, "upper": 9}, -3),
        ("set_terminal_bounds", {"lower": 6, "upper": 9}, -2),
        ("set_input_bounds", {"lower": -1, "upper": 1}, -1),
        ("set_linear_bounds", {"index": 0, "lower": -2, "upper": 2}, -2),
        ("set_rate_limit", {"limit": 3}, -3),
        ("set_rate_bounds", {"lower": -1, "upper": 2}, -1),
        ("set_problem", {"problem": halving(constraints=limits), "changes": {"cost.R": 7}}, -1),
        ("set_settings", {"tol": 1e-9}, -4),
        ("warm_start", {"z": [4, -4], "w": ()}, -4),
    ]
    for name, arguments, best in calls:
        controller = pipg.Controller(halving(constraints=limits), changes=needs.get(name), tol=1e-8)
        getattr(controller, name)(**arguments)
        assert controller.solve().status == "solved" and near(controller.input, best), name


def use_loops() -> None:
    noises = {"C": 1, "process_noise": 1, "measurement_noise": 1}
    controller = pipg.Controller(halving(estimator=noises, shrinking_horizon=True), rounds=5)
    estimate = 8 + (np.sqrt(5) - 1) / 2
    assert near(controller.step(state=[9]), -estimate / 2) and near(controller.estimate, estimate)
    assert controller.has_ended and controller.status == controller.result.status == "solved"

    loop: pipg.Loop = pipg.simulate(halving(), 2, plant=lambda k, x, u: x + u, disturbance=[2])
    assert near(loop.states, [[8], [6], [3]]) and near(loop.inputs, [[-4], [-3]])
    assert near(loop.cost, 35) and near(loop.times, [0, 1, 2]) and loop.estimates.shape == (2, 0)
    assert (loop.status, loop.statuses, loop.conflicts) == ("solved", ["solved"] * 2, [])
    assert (loop.worst_violation, loop.worst_constraint, loop.worst_step) == (0, "", 0)
    assert len(loop.iterations) == len(loop.solve_seconds) == 2 and "</svg>" in loop.svg()
    weak = {"dynamics.discrete.B": 0.5}
    noisy = pipg.simulate(
        halving(),
        steps=1,
        changes={"x0": 4},
        plant=weak,
        noise=1e-9,
        measurement_noise=1e-9,
        seed=3,
    )
    assert near(noisy.states, [[4], [3]])


def use_generate(folder: Path) -> None:
    code: pipg.GeneratedCode = pipg.generate(
        halving(), folder, name="tank", precision="double", changes={"x0": 1}, max_iterations=30
    )
    assert (folder / "tank.h").read_text(encoding="utf-8") == code.files["tank.h"]
    assert code.max_iterations == 30 and not code.uses_pipg
    assert min(code.data_bytes, code.code_bytes, code.ram_bytes) > 0


def use_cvxpy() -> None:
    x = cp.Variable(2)
    problem = cp.Problem(cp.Minimize(cp.sum_squares(x - [3, 4])), [cp.norm(x) <= 1])
    problem.solve(solver=PIPG(method="auto"), time_limit=600)
    assert near(x.value, [0.6, 0.8]) and isinstance(problem.solver_stats.extra_stats, pipg.Result)


if __name__ == "__main__":
    assert pipg.__version__
    with tempfile.TemporaryDirectory() as scratch:
        use_solve(Path(scratch))
        use_generate(Path(scratch))
    use_refusals()
    use_setters()
    use_loops()
    use_cvxpy()
