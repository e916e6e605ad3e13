from pathlib import Path
from typing import Any

import numpy as np
import pytest
import scipy.signal
from numpy.testing import assert_allclose, assert_array_equal

import pipg
from support import EXAMPLES, HORIZON, A, Array, B, Q, R, cart, cart_gain, limited_cart, run


def closed_form(true_b: Array, start: list[float], steps: int) -> Array:
    closed = A - true_b @ cart_gain()
    return np.array([np.linalg.matrix_power(closed, k) @ start for k in range(steps + 1)])


def test_a_loop_follows_the_closed_form() -> None:
    loop = pipg.simulate(cart(dt=0.25))
    states = closed_form(B, [2, 0], HORIZON)
    inputs = -states[:-1] @ cart_gain().T
    assert_allclose(loop.states, states, atol=1e-9)
    assert_allclose(loop.inputs, inputs, atol=1e-9)
    assert_allclose(loop.times, np.arange(HORIZON + 1) / 4)
    assert loop.cost == pytest.approx((np.sum(states[1:] ** 2 @ Q) + np.sum(inputs**2 @ R)) / 2)
    assert (loop.status, loop.statuses) == ("solved", ["solved"] * HORIZON)


def test_the_plant_may_differ_from_the_model() -> None:
    changed = pipg.simulate(cart(), 8, plant={"dynamics.discrete.B": 1.5 * B, "x0": [1, 1]})
    assert_allclose(changed.states, closed_form(1.5 * B, [1, 1], 8), atol=1e-9)
    called = pipg.simulate(cart(), 8, plant=lambda step, x, u: list(A @ x + 1.5 * B @ u))
    assert_allclose(called.states, closed_form(1.5 * B, [2, 0], 8), atol=1e-9)


def test_a_misspelt_parameter_is_refused() -> None:
    problem = cart(parameters={"gain": 1})
    message = "parameters.gian: there is no such parameter.*did you mean 'gain'"
    with pytest.raises(ValueError, match=message):
        pipg.solve(problem, changes={"parameters.gian": 2})
    with pytest.raises(ValueError, match=message):
        pipg.simulate(problem, plant={"parameters.gian": 2})


def test_the_plant_need_not_use_a_parameter_that_the_model_was_given() -> None:
    changes = {"parameters.h": 0.25, "dynamics.discrete.B": [["h^2/2"], ["h"]]}
    loop = pipg.simulate(cart(), 8, changes=changes, plant={"dynamics.discrete.B": 1.5 * B})
    assert_allclose(loop.states, closed_form(1.5 * B, [2, 0], 8), atol=1e-9)


def test_a_plants_exception_reaches_the_caller() -> None:
    with pytest.raises(ZeroDivisionError):
        pipg.simulate(cart(), plant=lambda step, x, u: x * (1 / (2 - step)))


def test_noise_has_its_deviation_and_its_seed() -> None:
    push = np.array([[0, 0], [50, 0]])
    loop = pipg.simulate(cart(), 4000, noise=[0.1, 0], measurement_noise=0.3, disturbance=push)
    pushes = loop.states[1:] - loop.states[:-1] @ A.T - loop.inputs @ B.T
    assert pushes[1, 0] == pytest.approx(50, abs=1)
    assert_allclose(pushes[2:].std(axis=0), [0.1, 0], atol=0.005)
    errors = loop.inputs + loop.states[:-1] @ cart_gain().T
    assert errors.std() == pytest.approx(0.3 * np.linalg.norm(cart_gain()), rel=0.05)
    first, again, other = (pipg.simulate(cart(), noise=0.1, seed=seed) for seed in (5, 5, 6))
    assert_array_equal(first.states, again.states)
    assert first.cost != other.cost


def test_a_loop_that_stops_says_why() -> None:
    changes = {"on_infeasible": "stop", "constraints.state_set.box.upper": [3, 9]}
    loop = pipg.simulate(limited_cart(), changes=changes, disturbance=[[0, 0], [5, 0]])
    assert loop.statuses == ["solved", "solved", "primal_infeasible"]
    assert (loop.status, len(loop.states), len(loop.inputs)) == ("primal_infeasible", 3, 2)
    assert loop.conflicts[0].constraint.startswith("constraints.state_set")
    assert loop.worst_violation == pytest.approx(loop.states[2, 0] - 3)
    assert "<svg" in loop.svg()


def test_an_overflow_ends_the_loop() -> None:
    loop = pipg.simulate(cart(), plant=lambda step, x, u: [np.inf, 0])
    assert (loop.status, len(loop.inputs)) == ("numerical_error", 1)


def test_a_loop_of_no_steps_is_its_start() -> None:
    loop = pipg.simulate(EXAMPLES / "tanks.yaml", 0)
    assert (loop.states.shape, loop.inputs.shape) == ((1, 2), (0, 1))
    assert "<svg" in loop.svg()


def test_the_picture_is_the_programs(tmp_path: Path) -> None:
    run("pipg", "simulate", EXAMPLES / "tanks.yaml", "--plot", tmp_path / "loop.svg")
    assert pipg.simulate(EXAMPLES / "tanks.yaml").svg() == (tmp_path / "loop.svg").read_text()


@pytest.mark.parametrize(
    "options",
    [
        {"steps": -1},
        {"noise": [1, 2, 3]},
        {"measurement_noise": -1},
        {"disturbance": [[1, 2, 3]]},
        {"plant": lambda step, x, u: [1, 2, 3]},
        {"plant": lambda step, x, u: None},
        {"plant": {"dynamics.discrete.B": np.eye(2), "cost.R": 1}},
    ],
)
def test_a_bad_option_is_named(options: dict[str, Any]) -> None:
    with pytest.raises(ValueError, match=f"^{next(iter(options))}: "):
        pipg.simulate(cart(), **options)


def test_a_plant_takes_only_a_plants_keys() -> None:
    with pytest.raises(ValueError, match="^plant: expected a key under dynamics.*cost.R"):
        pipg.simulate(cart(), plant={"cost.R": 5})
    with pytest.raises(TypeError, match="^plant: expected a dict or a function"):
        pipg.simulate(cart(), plant="plant.yaml")  # type: ignore[arg-type]


def test_a_sampled_system_keeps_its_sample_time() -> None:
    sampled = scipy.signal.StateSpace(A, B, np.eye(2), np.zeros((2, 1)), dt=0.25)
    with pytest.raises(ValueError, match="^dt: expected 0.25"):
        pipg.simulate(cart(dt=0.1), plant={"dynamics": sampled})
    with pytest.raises(ValueError, match="^dt: expected 0.25"):
        pipg.simulate(cart(dynamics=sampled), changes={"dt": 0.1})
    loop = pipg.simulate(cart(dt=0.25), 8, plant={"dynamics": sampled})
    assert_allclose(loop.states, closed_form(B, [2, 0], 8), atol=1e-9)
