import numpy as np
import pytest
from numpy.testing import assert_allclose

import pipg

# The state stays at 2, and the first value of the gain counts as much as one measurement.
GAUGE = {
    "kind": "mpc",
    "horizon": 1,
    "x0": 2,
    "inputs": ["u"],
    "parameters": {"gain": 1},
    "dynamics": {"updates": {"level": "level"}},
    "cost": {"R": 1},
    "estimator": {
        "measurements": ["gain*level"],
        "process_noise": 0,
        "measurement_noise": 4,
        "parameters": {"gain": {"deviation": 1, "upper": 2.4}},
    },
}


@pytest.mark.parametrize("horizon", [0, 2])
def test_a_parameter_is_learnt_within_its_bounds(horizon: int) -> None:
    changes = {"estimator.horizon": horizon}
    loop = pipg.simulate(GAUGE, steps=3, changes=changes, plant={"parameters.gain": 3})
    assert_allclose(loop.estimates, [[2, 2], [2, 7 / 3], [2, 2.4]])
    controller = pipg.Controller(GAUGE, changes=changes)
    controller.step(np.array([6.0]))
    assert_allclose(controller.estimate, [2, 2])
