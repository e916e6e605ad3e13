import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pipg

SLIDE = {
    "kind": "mpc",
    "horizon": 50,
    "duration": {"lower": 0.5, "upper": 10, "guess": 2},
    "states": ["x", "y", "v"],
    "inputs": ["slope"],
    "parameters": {"g": 9.81},
    "x0": np.array([0, 2, 0]),
    "dynamics": {"equations": {"x": "v*sin(slope)", "y": "-v*cos(slope)", "v": "g*cos(slope)"}},
    "cost": {"final": "t"},
    "constraints": {
        "input_set": [{"box": {"lower": 0, "upper": "pi"}}],
        "final": ["x == pi", "y == 0"],
    },
    "guess": {"x": {"from": np.array([0, 2, 0]), "to": [np.pi, 0, 6]}, "u": 1},
}


@pytest.mark.parametrize("gravity", [9.81, 3.71])
def test_the_fastest_slide_is_half_a_cycloid(gravity: float) -> None:
    result = pipg.solve(SLIDE, changes={"parameters.g": np.float64(gravity)})
    assert result.status == "solved" and result.rounds > 1
    # Holding the slope over each of 50 intervals costs (pi/100)^2/24 of the time, which is 4e-5.
    assert result.duration == pytest.approx(np.pi / np.sqrt(gravity), rel=1e-4)
    assert_allclose(result.states[-1], [np.pi, 0, np.sqrt(4 * gravity)], atol=1e-4)
    assert "slope" in pickle.loads(pickle.dumps(result)).svg()


def test_a_prepared_step_follows_the_state_to_first_order() -> None:
    problem = {
        "kind": "mpc",
        "horizon": 3,
        "inputs": ["u"],
        "x0": 1,
        "dynamics": {"updates": {"x": "sin(x) + u"}},
        "cost": {"Q": 1, "x_ref": 1},
    }
    controller = pipg.Controller(problem, rounds=1)
    controller.step([1.0])
    controller.prepare()
    assert_allclose(controller.step([1.1]), [1 - np.sin(1) - 0.1 * np.cos(1)], atol=1e-5)


def test_a_loop_cancels_a_nonlinear_term() -> None:
    problem = {
        "kind": "mpc",
        "horizon": 3,
        "states": ["x"],
        "inputs": ["u"],
        "x0": 0.5,
        "dynamics": {"updates": {"x": "sin(x) + u"}},
        "cost": {"Q": 1, "x_ref": 1},
    }
    controller = pipg.Controller(problem, tol=1e-8)
    assert_allclose(controller.step([2.0]), [1 - np.sin(2)], atol=1e-6)
    assert "<svg" in controller.result.svg()
    loop = pipg.simulate(problem, 2, tol=1e-8)
    assert_allclose(loop.inputs.ravel(), 1 - np.sin([0.5, 1]), atol=1e-6)
    assert "<svg" in loop.svg()


def test_a_target_out_of_reach_is_explained() -> None:
    problem = {
        "kind": "mpc",
        "horizon": 4,
        "states": ["x"],
        "inputs": ["u"],
        "x0": 0,
        "dynamics": {"updates": {"x": "x + u"}},
        "cost": {"R": 1},
        "constraints": {"input_set": [{"box": {"lower": -1, "upper": 1}}], "final": ["x >= 6"]},
    }
    controller = pipg.Controller(problem)
    controller.step([0.0])
    for result in (pipg.solve(problem), controller.result):
        assert result.status == "locally_infeasible"
        assert [conflict.constraint for conflict in result.conflicts] == ["constraints.final[0]"]
        assert_allclose(result.states.ravel(), [0, 1, 2, 3, 4], atol=1e-2)
    assert pipg.simulate(problem, 1).conflicts[0].amount == pytest.approx(2, abs=1e-2)
