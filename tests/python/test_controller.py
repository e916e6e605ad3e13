import copy
from typing import Any

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pipg
from support import HORIZON, A, B, Q, R, cart, cart_gain, limited_cart


def test_steps_follow_the_riccati_gain_from_any_form_of_state() -> None:
    controller = pipg.Controller(cart())
    forms: list[Any] = [
        np.array([1.0, 2]),
        [3, -1],
        np.array([0.5, 4], np.float32),
        np.array([[1.0], [5]]),
        np.arange(4.0)[::2],
    ]
    inputs = [controller.step(state) for state in forms]
    for state, applied in zip(forms, inputs, strict=True):
        assert_allclose(applied, -cart_gain() @ np.ravel(state), atol=1e-9)


def test_a_result_is_the_last_steps_and_outlives_the_next() -> None:
    controller = pipg.Controller(limited_cart())
    with pytest.raises(RuntimeError, match="before the first step"):
        _ = controller.result
    applied = controller.step([1, 0])
    controller.set_state([5, 5])
    first = controller.result
    controller.step([-1, 0])
    controller.set_problem(limited_cart())
    assert controller.status == "solved"
    assert_array_equal(controller.result.states[0], [-1, 0])
    assert_array_equal(first.states[0], [1, 0])
    assert_array_equal(first.inputs[0], applied)
    assert "<svg" in first.svg()
    for result in (first, controller.solve()):
        assert_allclose(
            result.states[1:], result.states[:-1] @ A.T + result.inputs @ B.T, atol=1e-6
        )


def full_cart() -> dict[str, Any]:
    """It has every key that a setter needs."""
    return cart(
        u_previous=0,
        dynamics={"discrete": {"A": A, "B": B, "E": np.eye(2)}},
        cost={"Q": Q, "R": R, "input_rate": 0.1, "norms": [{"C": 1, "norm": 2, "weight": 0.1}]},
        constraints={
            "input_rate": 50,
            "linear": [{"C": [[0, 1], [1, 0]], "D": [[0.1], [0]], "lower": [-1.2, -9], "upper": 9}],
            "sets": [{"D": 1, "set": {"ball": {"radius": 9}}}],
        },
    )


RAMP = np.array([[0.5, 0], [1, 0.1], [1.5, 0]])
MODELS = np.stack([A, [[1, 0.3], [-0.1, 0.9]]])
SKEWED = np.array([[0.2, 1], [1, 0]])
SETTERS: list[tuple[str, tuple[Any, ...], dict[str, Any]]] = [
    ("state", ([1, 1],), {"x0": [1, 1]}),
    ("previous_input", (3,), {"u_previous": 3}),
    ("state_reference", (RAMP,), {"cost.x_ref": {"per_stage": RAMP}}),
    ("input_reference", (1,), {"cost.u_ref": 1}),
    ("disturbance", (RAMP / 9,), {"d": {"per_stage": RAMP / 9}}),
    ("linear_state_cost", ([1, 2],), {"cost.linear.x": [1, 2]}),
    ("linear_input_cost", (1,), {"cost.linear.u": 1}),
    ("linear_terminal_cost", ([1, 2],), {"cost.linear.terminal": [1, 2]}),
    ("constraint_offset", (0, [-8]), {"constraints.sets[0].offset": -8}),
    ("norm_offset", (0, RAMP), {"cost.norms[0].offset": {"per_stage": RAMP}}),
    (
        "dynamics",
        (MODELS, 2 * B, [0, 0.1]),
        {
            "dynamics.discrete.A": {"per_stage": MODELS},
            "dynamics.discrete.B": 2 * B,
            "dynamics.discrete.h": [0, 0.1],
        },
    ),
    ("state_weight", (2,), {"cost.Q": 2}),
    ("input_weight", ([R, 5 * R],), {"cost.R": {"per_stage": [R, 5 * R]}}),
    ("terminal_weight", (50 * Q,), {"cost.terminal": 50 * Q}),
    ("rate_weight", (3,), {"cost.input_rate": 3}),
    ("linear_matrices", (0, SKEWED, [[0.1], [0]]), {"constraints.linear[0].C": SKEWED}),
    ("linear_bounds", (0, [-0.5, -9], 9), {"constraints.linear[0].lower": [-0.5, -9]}),
    ("state_bounds", (-0.5, 5), {"constraints.state_set.box": {"lower": -0.5, "upper": 5}}),
    ("terminal_bounds", (0.5, 5), {"constraints.terminal_set.box": {"lower": 0.5, "upper": 5}}),
    ("input_bounds", (-1, 0.5), {"constraints.input_set.box": {"lower": -1, "upper": 0.5}}),
    ("rate_limit", (0.5,), {"constraints.input_rate": 0.5}),
    ("rate_bounds", (-1, 0.2), {"constraints.input_rate": {"lower": -1, "upper": 0.2}}),
    ("output_reference", (RAMP,), {"cost.y_ref": {"per_stage": RAMP}}),
]


@pytest.mark.parametrize(("name", "arguments", "changes"), SETTERS, ids=[row[0] for row in SETTERS])
def test_a_setter_is_its_key(name: str, arguments: tuple[Any], changes: dict[str, Any]) -> None:
    problem = full_cart()
    if name == "output_reference":
        problem["cost"]["C"] = SKEWED
    if name == "terminal_bounds":
        problem["constraints"]["terminal_set"] = {"box": {}}
    controller = pipg.Controller(problem, tol=1e-9)
    before = controller.solve().inputs
    getattr(controller, f"set_{name}")(*arguments)
    expected = pipg.solve(problem, changes=changes, tol=1e-9).inputs
    assert_allclose(controller.solve().inputs, expected, atol=1e-4)
    assert np.abs(expected - before).max() > 1e-2


def test_a_new_problem_and_new_settings_take_effect() -> None:
    controller = pipg.Controller(cart(cost={"Q": 1, "R": 1}))
    controller.step([1, 0])
    controller.set_problem(cart(cost={"Q": 1, "R": R}), changes={"cost.Q": Q})
    assert_allclose(controller.step([1, 1]), -cart_gain() @ [1, 1], atol=1e-9)
    controller.set_settings(method="pipg")
    controller.set_settings(max_iterations=2)
    controller.step([9, 9])
    assert (controller.status, controller.result.steps["pipg"]) == ("iteration_limit", 2)


def test_a_warm_start_is_used() -> None:
    cold = pipg.solve(limited_cart(), method="pipg")
    controller = pipg.Controller(limited_cart(), method="pipg")
    controller.warm_start(cold.z, cold.w)
    assert controller.solve().iterations < cold.iterations / 2


def test_a_refused_value_changes_nothing() -> None:
    controller = pipg.Controller(cart())
    controller.step([1, 0])
    controller.set_problem(cart())
    calls: list[tuple[Any, Any]] = [
        (controller.step, np.zeros(3)),
        (controller.step, np.array([np.nan, 0])),
        (controller.step, np.eye(2)),
        (controller.step, None),
        (controller.step, "far"),
        (controller.set_state_reference, np.ones((2, 3))),
        (controller.set_state_reference, np.ones((0, 2))),
        (controller.set_state_weight, -Q),
        (controller.set_state_weight, np.ones(2)),
        (controller.set_problem, cart(horizon=3)),
        (lambda offset: controller.set_norm_offset(4, offset), [0]),
    ]
    for call, argument in calls:
        with pytest.raises(ValueError, match=r"^(problem: )?[\w.\[\]]+: "):
            call(argument)
    assert_array_equal(controller.result.states[0], [1, 0])
    assert_allclose(controller.step([2, 1]), -cart_gain() @ [2, 1], atol=1e-9)


def test_a_conic_problem_has_no_loop() -> None:
    for function in (pipg.Controller, pipg.simulate, pipg.generate):
        with pytest.raises(ValueError, match="kind: expected mpc"):
            function({"kind": "conic", "f": {"P": [[1]]}})


def test_a_shrinking_horizon_ends() -> None:
    controller = pipg.Controller(cart(shrinking_horizon=True))
    for left in range(HORIZON, 0, -1):
        assert not controller.has_ended
        controller.step([1, 0])
        assert controller.result.inputs.shape == (left, 1)
        assert "<svg" in controller.result.svg()
    assert controller.has_ended


def test_an_estimator_finds_the_state_that_is_not_measured() -> None:
    noises = {"process_noise": 1e-2, "measurement_noise": 1e-6}
    controller = pipg.Controller(cart(estimator={"C": [[1, 0]], **noises}))
    state = np.array([2.0, 1.0])
    for _ in range(60):
        seen, state = state, A @ state + B @ controller.step(state[0])
        controller.set_state_reference([100, 0])
    assert_allclose(controller.estimate, seen, atol=1e-4)
    assert_array_equal(controller.result.states[0], controller.estimate)


def test_an_infeasible_step_is_explained() -> None:
    problem = limited_cart(on_infeasible="soften")
    controller = pipg.Controller(problem, changes={"constraints.state_set.box.upper": [3, 9]})
    assert_allclose(controller.step([4, 0]), [-1], atol=1e-4)
    assert controller.status == "primal_infeasible"
    assert controller.result.conflicts[0].amount == pytest.approx(1 - B[0, 0], abs=1e-4)
    assert "least-violating" in controller.result.svg()


def test_a_wrong_shape_is_not_taken_for_values_by_stage() -> None:
    controller = pipg.Controller(cart())
    with pytest.raises(ValueError, match=r"^dynamics.B: expected the shape \(2, 1\).*\(2, 2\)"):
        controller.set_dynamics(A, np.hstack([B, -B]))
    with pytest.raises(ValueError, match=r"^cost.R: expected the shape \(1, 1\)"):
        controller.set_input_weight([[1, 2]])
    with pytest.raises(ValueError, match=r"^cost.x_ref: .*\(stages, 2\), found \(8, 3\)"):
        controller.set_state_reference(np.ones((8, 3)))
    with pytest.raises(ValueError, match="^d: "):
        controller.set_disturbance(1)
    with pytest.raises(TypeError, match="copy a Controller"):
        copy.copy(controller)


def test_setters_take_columns_and_flat_lists() -> None:
    controller = pipg.Controller(cart())
    controller.set_dynamics(A, B.ravel(), np.zeros((2, 1)))
    controller.set_state_reference(np.array([[3], [0]]))
    controller.set_input_reference(np.zeros(HORIZON))
    assert_allclose(controller.step([2, 1]), -cart_gain() @ [-1, 1], atol=1e-9)
