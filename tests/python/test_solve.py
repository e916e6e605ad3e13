import dataclasses
import json
import pickle
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pipg
from support import EXAMPLES, ROOT, A, B, cart, limited_cart, limited_cart_by_clarabel, run

NEAREST = {
    "kind": "conic",
    "variables": ["a", "b"],
    "f": {"P": 1, "p": [-2, -1], "constant": 2.5},
    "H": [[-1, -1]],
    "g": [-2],
    "K": [{"nonnegative": 1}],
}
WALLED = cart(
    states=["position", "speed"],
    constraints={
        "input_set": [{"box": {"lower": -1, "upper": 1}}],
        "linear": [{"name": "wall", "C": [[1, 0]], "upper": 1, "stages": [1, 1]}],
    },
)


def test_a_plan_is_clarabels() -> None:
    objective, states, inputs = limited_cart_by_clarabel()
    result = pipg.solve(limited_cart(), tol=1e-9)
    assert result.status == "solved"
    assert result.objective == pytest.approx(objective, rel=1e-8)
    assert_allclose(result.states, states, atol=1e-6)
    assert_allclose(result.inputs, inputs, atol=1e-6)


def test_a_published_method_solves_an_mpc_problem() -> None:
    result = pipg.solve(limited_cart(), method="pipg-restart", tol=1e-7)
    assert (result.status, result.method) == ("solved", "pipg-restart")
    assert_allclose(result.inputs, limited_cart_by_clarabel()[2], atol=1e-3)


def test_a_projection_onto_a_halfspace() -> None:
    result = pipg.solve(NEAREST, tol=1e-9)
    assert_allclose([*result.z, *result.w, result.objective], [1.5, 0.5, -0.5, 0.25], atol=1e-8)
    assert result.variables == ["a", "b"]


@pytest.mark.filterwarnings("ignore::pipg.ProblemWarning")
@pytest.mark.parametrize("name", ["quadrotor", "portfolio", "tanks"])
def test_a_result_has_the_programs_json(name: str) -> None:
    result = pipg.solve(EXAMPLES / f"{name}.yaml")
    for key, value in json.loads(run("pipg", "solve", EXAMPLES / f"{name}.yaml", "--json")).items():
        if key.endswith("_seconds"):
            assert getattr(result, key) > 0
        else:
            assert np.array_equal(getattr(result, key), value), key


def test_other_formats_are_read_but_have_no_keys_to_change() -> None:
    path = ROOT / "tests/fuzz/seeds/small.dat-s"
    done = subprocess.run(["pipg", "solve", path, "--json"], capture_output=True)
    assert_array_equal(pipg.solve(path).z, json.loads(done.stdout)["z"])
    with pytest.raises(ValueError, match="only YAML"):
        pipg.solve(path, changes={"f.p": 1})


def test_an_infeasible_problem_is_explained() -> None:
    result = pipg.solve(WALLED)
    [conflict] = result.conflicts
    assert result.status == "primal_infeasible"
    assert (conflict.constraint, conflict.side) == ("constraints.linear[0]", "upper")
    assert (conflict.name, conflict.stages) == ("wall", [1])
    assert conflict.amount == pytest.approx(1 - B[0, 0], abs=1e-4)
    assert "wall" in str(conflict)
    assert_allclose(result.states[1:], result.states[:-1] @ A.T + result.inputs @ B.T, atol=1e-4)
    assert "least-violating" in result.svg()


def test_an_unbounded_problem_has_its_ray() -> None:
    result = pipg.solve({"kind": "conic", "f": {"p": [1.0]}, "D": {"box": {"upper": 0}}})
    assert result.status == "dual_infeasible"
    assert result.certificate[0] < 0


def test_keywords_win_over_the_problems_settings() -> None:
    problem = limited_cart(settings={"max_iterations": 3, "method": "pipg"})
    assert pipg.solve(problem).iterations == 3
    assert pipg.solve(problem, max_iterations=5).iterations == 5
    assert pipg.solve(problem, max_iterations=1e1).iterations == 10  # type: ignore[arg-type]


def test_a_warm_start_saves_iterations() -> None:
    for problem in (limited_cart(), NEAREST):
        cold = pipg.solve(problem, method="pipg", tol=1e-9)
        warm = pipg.solve(problem, method="pipg", tol=1e-9, warm_start=cold)
        assert warm.iterations < cold.iterations


def test_results_own_their_arrays() -> None:
    problem = cart()
    result = pipg.solve(problem)
    picture = result.svg()
    problem["x0"][0] = 7
    for array in (result.z, result.w, result.states, result.inputs):
        assert array.flags.owndata
    assert result.states[0, 0] == 2
    result.states[:] = 0
    assert result.svg() == picture


def test_a_picture_is_the_programs(tmp_path: Path) -> None:
    run("pipg", "solve", EXAMPLES / "tanks.yaml", "--plot", tmp_path / "program.svg")
    pipg.solve(EXAMPLES / "tanks.yaml").save_plot(tmp_path / "module.svg")
    assert (tmp_path / "module.svg").read_text() == (tmp_path / "program.svg").read_text()


def test_results_pickle_with_their_picture_once_the_files_are_gone(tmp_path: Path) -> None:
    path = shutil.copy(EXAMPLES / "cartpole.yaml", tmp_path)
    results = [pipg.solve(path), pipg.simulate(path, 5), pipg.solve(NEAREST), pipg.solve(WALLED)]
    Path(path).unlink()
    for result in results:
        copy = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(result))))
        assert copy._repr_svg_() == result.svg()
        assert ElementTree.fromstring(copy.svg()).tag.endswith("svg")
        for field in dataclasses.fields(result)[1:]:
            np.testing.assert_equal(getattr(copy, field.name), getattr(result, field.name))


def test_the_version_is_the_programs() -> None:
    assert pipg.__version__ in run("pipg", "--version").split()


def test_results_are_plain_dataclasses() -> None:
    for result in (pipg.solve(cart()), pipg.simulate(cart(), 3)):
        fields = dataclasses.asdict(result)
        assert fields["status"] == "solved" and fields["states"][0].tolist() == [2, 0]
        assert not any(key.startswith("_") for key in fields)
        assert dataclasses.replace(result, status="mine").svg() == result.svg()


def test_the_reason_is_the_programs() -> None:
    path = EXAMPLES / "cartpole.yaml"
    reason = json.loads(run("pipg", "solve", path, "--json"))["reason"]
    assert reason and pipg.solve(path).reason == reason
