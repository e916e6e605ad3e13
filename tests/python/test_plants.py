"""Transfer functions, and parameters that change in a running controller."""

from typing import Any

import numpy as np
import pytest

import pipg

LAG: dict[str, Any] = {
    "kind": "mpc",
    "parameters": {"gain": 2, "goal": [1, 0.5], "weight": [[2, 0], [0, 1]], "stages": 20},
    "horizon": "stages",
    "dt": 1,
    "u_previous": 0,
    "dynamics": {
        "transfer": [[{"gain": "gain", "lag": 4, "delay": 2.5}, 0], [0, {"gain": 1, "lag": 2}]]
    },
    "cost": {"Q": "weight", "y_ref": "goal", "input_rate": 1},
}


def test_results_show_the_outputs_of_transfer_functions() -> None:
    result = pipg.solve(LAG)
    assert result.states.shape == (21, 2)
    assert result.states[3, 0] == pytest.approx(2 * (1 - np.exp(-0.5 / 4)) * result.inputs[0, 0])
    loop = pipg.simulate(LAG, 150, plant={"dynamics.transfer[0][0].delay": 3.2})
    assert loop.states[-1] == pytest.approx([1, 0.5], abs=1e-4)
    assert "internal" not in loop.svg()


def test_set_parameter_gives_the_result_of_a_fresh_solve() -> None:
    controller = pipg.Controller(LAG)
    values: dict[str, Any] = {"gain": 3, "goal": [0.2, 1], "weight": [[1, 0.5], [0.5, 3]]}
    for name, value in values.items():
        controller.set_parameter(name, value)
    fresh = pipg.solve(LAG, changes={f"parameters.{name}": values[name] for name in values})
    assert controller.solve().inputs == pytest.approx(fresh.inputs, abs=1e-6)
    with pytest.raises(ValueError, match="horizon"):
        controller.set_parameter("stages", 10)
