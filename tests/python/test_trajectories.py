"""Results in the problem's own names."""

import pickle
from typing import Any

import numpy as np
import pytest

import pipg

# It rises at a speed to be chosen, drops by 1, and rises twice as fast.
CLIMB: dict[str, Any] = {
    "kind": "mpc",
    "states": {"r": 2},
    "inputs": [],
    "parameters": {"gain": 1},
    "unknowns": {"speed": {"guess": 1}},
    "define": {"rate": "gain*speed", "shifted": "r + t"},
    "x0": 0,
    "dynamics": {"equations": {"r": ["rate", 1]}},
    "constraints": {"final": "r[0] == 11"},
    "columns": ["rate", "shifted"],
    "phases": [
        {"horizon": 2, "times": [0, 0.5, 2]},
        {"horizon": 1, "duration": 1, "parameters": {"gain": 2}, "jump": {"r[0]": "r[0] - 1"}},
    ],
}


def test_a_result_has_unknowns_phases_and_columns() -> None:
    result = pickle.loads(pickle.dumps(pipg.solve(CLIMB, tol=1e-9)))
    assert result.unknowns == pytest.approx({"speed": 3})
    assert result.durations == pytest.approx([2, 1])
    assert result.times == pytest.approx([0, 0.5, 2, 2, 3])
    assert result.phases == [0, 0, 0, 1, 1]
    assert result["r[0]"] == pytest.approx([0, 1.5, 6, 5, 11])
    assert result["rate"] == pytest.approx([3, 3, 3, 6, 6])
    assert result["shifted"] == pytest.approx(result["r"] + result.times[:, None])
    assert "next phase" in result.svg()
    with pytest.raises(KeyError, match="none of r, rate, shifted"):
        result["speeed"]


def test_a_controller_solves_one_plan_but_no_loop() -> None:
    problem = {key: value for key, value in CLIMB.items() if key != "phases"}
    problem |= {"horizon": 2, "duration": 2, "cost": {}}
    assert pipg.Controller(problem).solve().unknowns == pytest.approx({"speed": 5.5})
    with pytest.raises(ValueError, match="unknowns.*closed loop"):
        pipg.simulate(problem)


def test_resampling_follows_a_linear_hold() -> None:
    """The least effort that moves a mass by 1 in unit time is u = 6 - 12 t."""
    problem = {
        "kind": "mpc",
        "horizon": 2,
        "duration": 1,
        "hold": "linear",
        "inputs": ["u"],
        "x0": 0,
        "dynamics": {"equations": {"x": "v", "v": "u"}},
        "cost": {"integral": "u^2"},
        "constraints": {"final": ["x == 1", "v == 0"]},
    }
    result = pipg.solve(problem, resample=5, tol=1e-9)
    t = np.linspace(0, 1, 11)
    assert result.times == pytest.approx(t)
    assert result["u"] == pytest.approx(6 - 12 * t, abs=1e-6)
    assert result["x"] == pytest.approx(3 * t**2 - 2 * t**3, abs=1e-6)
    with pytest.raises(ValueError, match="resample: expected a whole number from 1"):
        pipg.solve(problem, resample=0)


def test_a_loops_columns_are_the_true_plants() -> None:
    problem = {
        "kind": "mpc",
        "horizon": 3,
        "dt": 0.1,
        "inputs": ["u"],
        "parameters": {"k": 1},
        "x0": 1,
        "dynamics": {"equations": {"x": "u - flow"}, "algebraic": {"flow": "2*flow == k*x"}},
        "cost": {"Q": 1, "R": 1},
    }
    loop = pipg.simulate(problem, plant={"parameters.k": 3})
    assert loop["flow"] == pytest.approx(1.5 * loop["x"])
