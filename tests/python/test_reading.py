import json
import re
import subprocess
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import Any

import control
import numpy as np
import pytest
import scipy.signal
import scipy.sparse
import yaml
from numpy.testing import assert_allclose, assert_array_equal

import pipg
from support import EXAMPLES, A, Array, B, Q, R, cart, cart_gain


def unaligned(matrix: Array) -> Array:
    return np.frombuffer(b"." + matrix.tobytes(), offset=1).reshape(matrix.shape)


FORMS: dict[str, Callable[[Array], Any]] = {
    "float16": lambda matrix: matrix.astype(np.float16),
    "long double": lambda matrix: matrix.astype(np.longdouble),
    "big-endian": lambda matrix: matrix.astype(">f8"),
    "Fortran": np.asfortranarray,
    "strided": lambda matrix: np.repeat(matrix[::-1], 2, axis=1)[::-1, ::2],
    "unaligned": unaligned,
    "objects": lambda matrix: matrix.astype(object),
    "strings": lambda matrix: matrix.astype(str),
    "tuples": lambda matrix: tuple(map(tuple, matrix)),
    "rows": list,
    "fractions": lambda matrix: [[Fraction(entry) for entry in row] for row in matrix],
    "by stage": lambda matrix: {"per_stage": np.stack([matrix] * 3)},
    "csr": scipy.sparse.csr_array,
    "csc": scipy.sparse.csc_matrix,
    "dok": scipy.sparse.dok_array,
    "dia": scipy.sparse.dia_array,
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_matrix_means_the_same(form: str) -> None:
    a, b, q, r = map(FORMS[form], (A, B, Q, R))
    result = pipg.solve(cart(dynamics={"discrete": {"A": a, "B": b}}, cost={"Q": q, "R": r}))
    assert_allclose(result.inputs[0], -cart_gain() @ [2, 0], atol=1e-9)


def test_whole_numbers_and_switches_may_be_numpys() -> None:
    rows = {"C": np.array([[False, True]]), "lower": -1, "stages": np.array([1, 2], np.uint8)}
    problem = cart(horizon=np.int32(6), shrinking_horizon=np.True_, constraints={"linear": [rows]})
    speeds = pipg.solve(problem).states[:, 1]
    assert len(speeds) == 7
    assert speeds[1:3].min() == pytest.approx(-1) and speeds.min() < -1.01


def test_no_bit_of_a_number_is_lost() -> None:
    point = np.random.default_rng(1).standard_normal(4) * [1e-300, 1, 1 / 3, 1e15]
    for given in (point, point.tolist()):
        assert_array_equal(pipg.solve(cart(x0=given[:2])).states[0], point[:2])
        assert_array_equal(pipg.solve(cart(x0=given[2:])).states[0], point[2:])


@pytest.mark.filterwarnings("ignore::pipg.ProblemWarning")
@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.yaml")), ids=lambda path: path.stem)
def test_a_dict_gives_the_bits_of_its_file(path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(EXAMPLES)
    assert_array_equal(pipg.solve(yaml.safe_load(path.read_text())).z, pipg.solve(path).z)


def test_a_state_space_system_is_the_dynamics() -> None:
    integrator = ([[0, 1], [0, 0]], [[0], [1]], np.eye(2), np.zeros((2, 1)))
    sampled = (A, B, *integrator[2:])
    for problem in (
        cart(dynamics=control.ss(*integrator), dt=0.25),
        cart(dynamics=control.ss(*sampled, dt=0.25)),
        cart(dynamics=control.ss(*sampled, dt=True), dt=0.25),
        cart(dynamics=scipy.signal.StateSpace(*integrator), dt=0.25),
        cart(dynamics=scipy.signal.StateSpace(*sampled, dt=0.25)),
    ):
        loop = pipg.simulate(problem, 1)
        assert_allclose(loop.inputs[0], -cart_gain() @ [2, 0], atol=1e-9)
        assert loop.times[1] == 0.25


def test_changes_replace_values_and_leave_the_dict_alone(tmp_path: Path) -> None:
    problem = cart(cost={"Q": 1, "R": R})
    path = tmp_path / "cart.json"
    path.write_text(json.dumps(problem, default=np.ndarray.tolist))
    for source in (problem, path):
        result = pipg.solve(source, changes={"cost.Q": Q, "x0[1]": 3})
        assert_allclose(result.inputs[0], -cart_gain() @ [2, 3], atol=1e-9)
    assert problem["cost"]["Q"] == 1 and problem["x0"][1] == 0


@pytest.mark.parametrize(
    "problem",
    [
        cart(horizn=3),
        cart(horizon=2.5),
        cart(x0=np.zeros(3)),
        cart(cost={"Q": np.ones(2)}),
        cart(cost={"Q": -Q}),
        cart(cost={"Q": np.zeros((2, 2, 2))}),
        cart(dynamics={"discrete": {"A": A, "B": B.T}}),
        cart(constraints={"linear": [{"C": np.ones((1, 2)), "lower": 1, "upper": 0}]}),
        cart(constraints={"input_set": [{"box": {"lower": None}}]}),
        {"kind": "conic", "f": {"P": np.array([[1, 2], [2, 1]])}},
        {},
    ],
)
def test_a_fault_has_the_programs_message(problem: dict[str, Any]) -> None:
    text = json.dumps(problem, default=np.ndarray.tolist)
    done = subprocess.run(["pipg", "solve", "-"], input=text, capture_output=True, text=True)
    with pytest.raises(ValueError, match="^problem: ") as raised:
        pipg.solve(problem)
    assert done.stderr.strip().endswith(str(raised.value).removeprefix("problem"))


def itself() -> dict[str, Any]:
    cost: dict[str, Any] = {}
    cost["Q"] = cost
    return cost


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"x0": np.array([0, np.nan])}, "x0[1]: expected a number, found 'nan'"),
        ({"x0": np.array([0, np.inf])}, "x0"),
        ({"x0": np.array([0, 1j])}, "x0: expected real numbers, found complex128"),
        ({"x0": np.ma.masked_equal([0, 1], 1)}, "x0: expected numbers, found a masked entry"),
        ({"x0": [0, 10**400]}, "x0[1]: expected an array of real numbers"),
        ({"x0": {1, 2}}, "x0: expected a number, a string, an array, a list or a dict, found set"),
        ({"cost": {1: 2}}, "cost.1: expected a string as the key"),
        ({"cost": {"R": 1, "r": 1}}, "cost.R: the key is repeated, since"),
        ({"cost": itself()}, "levels of nesting"),
        ({"dynamics": control.tf([1], [1, 1], 0.5)}, "dynamics: expected"),
        (
            {"dynamics": control.ss(A, B, np.eye(2), 0, dt=None)},
            "dynamics: expected a system whose",
        ),
        ({"dynamics": control.ss(A, B, np.eye(2), 0, dt=0.5), "dt": 1}, "dt: expected 0.5"),
    ],
)
def test_what_no_file_can_hold_is_refused_by_its_path(keys: dict[str, Any], message: str) -> None:
    with pytest.raises(ValueError, match=re.escape(message)):
        pipg.solve(cart(**keys))


def test_a_fault_in_a_file_has_its_line(tmp_path: Path) -> None:
    path = tmp_path / "bad.yaml"
    path.write_text("kind: conic\nf:\n  P: [[-1]]\n")
    with pytest.raises(ValueError, match="bad.yaml:3: f.P: "):
        pipg.solve(path)
    with pytest.raises(ValueError, match=r"f.p \(from changes\): expected 1 entry"):
        pipg.solve(path, changes={"f.p": [1, 2]})
    with pytest.raises(ValueError, match="missing.yaml"):
        pipg.solve(tmp_path / "missing.yaml")
    with pytest.raises(ValueError, match="null character"):
        pipg.solve(f"{EXAMPLES}/tanks.yaml\0.bak")


@pytest.mark.parametrize(
    "settings", [{"tol": -1}, {"tol": "small"}, {"method": "magic"}, {"max_iterations": 2.5}]
)
def test_a_bad_setting_is_named(settings: dict[str, Any]) -> None:
    with pytest.raises(ValueError, match=f"settings.{next(iter(settings))}: "):
        pipg.solve(cart(), **settings)


def test_an_unknown_keyword_is_refused() -> None:
    with pytest.raises(TypeError, match="unknown setting 'eps'"):
        pipg.solve(cart(), eps=1e-3)  # type: ignore[call-arg]


def test_a_warning_points_at_the_caller() -> None:
    with pytest.warns(pipg.ProblemWarning, match="quadratic weight") as caught:
        pipg.solve(cart(cost={"q": 1, "R": 1}))
    assert caught[0].filename == __file__
