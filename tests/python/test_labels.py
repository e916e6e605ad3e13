"""Values that carry more than their numbers: pandas' labels, and NumPy's masks."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pipg
from support import A, B, Q, cart, cart_gain

STATES = ["position", "speed"]
BACKWARDS = pd.Series({"speed": 0.5, "position": 2.0})
INPUT = -cart_gain() @ [2, 0.5]


def named_cart(**keys: Any) -> dict[str, Any]:
    return cart(states=STATES, inputs=["push"], **keys)


def backwards(matrix: Any, columns: list[str]) -> Any:
    return pd.DataFrame(matrix, index=STATES, columns=columns).iloc[::-1, ::-1]


@pytest.mark.parametrize(
    "state",
    [
        BACKWARDS,
        BACKWARDS.to_frame().T,
        pd.Series({"time": "noon", "speed": 0.5, "position": 2}),
        pd.Series([2, 0.5]),
        pd.Series({"position": 2, "velocity": 0.5}),
    ],
)
def test_a_state_is_read_by_its_labels_if_they_are_the_names(state: Any) -> None:
    assert_allclose(pipg.Controller(named_cart()).step(state), INPUT, rtol=1e-6)
    assert_allclose(pipg.solve(named_cart(x0=state)).inputs[0], INPUT, rtol=1e-6)


@pytest.mark.parametrize("labels", [["speed", "place"], ["speed", "speed"]])
def test_labels_that_fit_in_part_are_refused(labels: list[str]) -> None:
    with pytest.raises(ValueError, match="state: expected the label 'position' once"):
        pipg.Controller(named_cart()).step(pd.Series([1, 2], labels))


@pytest.mark.parametrize("state", [{"x1": 0.5, "x0": 2}, {"x1": 2, "x2": 0.5}])
def test_the_default_names_count_only_if_all_are_there(state: dict[str, float]) -> None:
    assert_allclose(pipg.Controller(cart()).step(pd.Series(state)), INPUT, rtol=1e-6)
    assert_allclose(pipg.solve(cart(x0=pd.Series(state))).inputs[0], INPUT, rtol=1e-6)


def test_matrices_and_rows_by_stage_are_read_by_their_labels() -> None:
    rest = pd.DataFrame({"speed": [0, 0], "position": [1, 1]})
    problem = named_cart(
        x0=[3, 0.5], dynamics={"discrete": {"A": backwards(A, STATES), "B": backwards(B, ["push"])}}
    )
    changes = {"cost.Q": backwards(Q, STATES), "cost.x_ref": {"per_stage": rest}}
    assert_allclose(pipg.solve(problem, changes=changes).inputs[0], INPUT, rtol=1e-6)
    controller = pipg.Controller(named_cart())
    controller.set_dynamics(backwards(A, STATES), backwards(B, ["push"]))
    controller.set_state_weight(backwards(Q, STATES))
    controller.set_state_reference(rest)
    assert_allclose(controller.step([3, 0.5]), INPUT, rtol=1e-6)


def test_the_names_may_be_a_files_or_those_of_equations(tmp_path: Path) -> None:
    path = tmp_path / "cart.yaml"
    path.write_text("""{kind: mpc, horizon: 1, inputs: [u], cost: {R: 1},
        dynamics: {updates: {position: position + speed, speed: speed + u}}}""")
    states = pipg.solve(path, changes={"x0": BACKWARDS}).states
    assert_allclose(states, [[2, 0.5], [2.5, 0.5]], atol=1e-6)


def test_a_block_of_a_set_has_some_of_the_names() -> None:
    blocks = [{"free": 1}, {"box": {"lower": pd.Series({"c": 3, "b": 2})}}]
    problem = {"kind": "conic", "variables": ["a", "b", "c"], "f": {"P": 1}, "D": blocks}
    assert_allclose(pipg.solve(problem).z, [0, 2, 3], atol=1e-6)


def test_a_loop_reads_its_plant_and_its_disturbance_by_their_labels() -> None:
    push = pd.DataFrame({"speed": [1], "position": [10]})
    loop = pipg.simulate(named_cart(), 1, plant=lambda *_: BACKWARDS, disturbance=push)
    assert_array_equal(loop.states[1], [12, 1.5])


def test_what_a_mask_hides_is_never_read() -> None:
    controller = pipg.Controller(cart())
    masked = np.ma.array([2.0, 0.5], mask=[False, True])
    with pytest.raises(ValueError, match="state: .* masked"):
        controller.step(masked)
    with pytest.raises(ValueError, match="x_ref: .* masked"):
        controller.set_state_reference([masked, masked])
    with pytest.raises(ValueError, match="x0: .* masked"):
        pipg.solve(cart(x0=masked.astype(object)))
    assert_allclose(controller.step(np.ma.array([2.0, 0.5])), INPUT, rtol=1e-6)
