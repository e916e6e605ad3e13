"""The schema's keys and words are the reader's, which lists them when it meets an unknown one."""

import json
import re
from pathlib import Path
from typing import Any

import pytest
import yaml
from jsonschema import Draft7Validator

import pipg
from support import EXAMPLES, ROOT, cart

SCHEMA = json.loads((ROOT / "docs/problem.schema.json").read_text())
DEFINITIONS = SCHEMA["definitions"]
UNKNOWN = "zzzzzzzzzzzz"

ROWS = {"C": 1, "upper": 9}
NOISES = {"process_noise": 1, "measurement_noise": 1}
MPC = cart(estimator={"C": 1, **NOISES})
CONIC = {"kind": "conic", "f": {"P": [[1]]}, "H": [[1]], "g": 0, "K": {"zero": 1}}
NONLINEAR = cart(states=["x"], inputs=["u"], x0=0, dynamics={"equations": {"x": "u"}}, cost={})

# For each map of the schema: a problem, where in it the map stands, and what leads the reader there.
PLACES: dict[str, tuple[dict[str, Any], str, dict[str, Any]]] = {
    "mpc": (MPC, "", {}),
    "conic": (CONIC, "", {}),
    **{name: (MPC, name, {}) for name in ("settings", "dynamics", "cost", "constraints")},
    **{
        name: (CONIC, f"D.{name}", {})
        for name in ("box", "ball", "l1_ball", "simplex", "halfspace", "cone_ball")
    },
    "transfer_function": (
        {"kind": "mpc", "horizon": 1, "dt": 1, "dynamics": {"transfer": {"gain": 1}}, "cost": {}},
        "dynamics.transfer",
        {},
    ),
    "estimator": (MPC, "estimator", {}),
    "estimated_parameter": (MPC, "estimator.parameters.k", {}),
    "objective": (CONIC, "f", {}),
    "term": (CONIC, "f.terms", {}),
    "loss": (CONIC, "f.terms.logistic", {}),
    "huber": (CONIC, "f.terms.huber", {}),
    "block": (CONIC, "D", {}),
    "cone": (CONIC, "K", {}),
    "file": (CONIC, "f.p", {}),
    "diagonal": (CONIC, "f.P", {"f.P": {"diag": 1}}),
    "sparse": (CONIC, "f.P", {"f.P": {}}),
    "plant": (MPC, "dynamics.discrete", {}),
    "plants_by_stage": (MPC, "dynamics.discrete", {"dynamics.discrete": {"per_stage": []}}),
    "sets_by_stage": (MPC, "constraints.state_set", {"constraints.state_set.per_stage": []}),
    "ramp": (MPC, "cost.x_ref", {"cost.x_ref.from": 0}),
    "linear_cost": (MPC, "cost.linear", {}),
    "norm": (MPC, "cost.norms", {}),
    "linear": (MPC, "constraints.linear", {}),
    "soft": (MPC, "constraints.linear.soft", {"constraints.linear": ROWS}),
    "set_constraint": (MPC, "constraints.sets", {}),
    "obstacle": (MPC, "constraints.obstacles", {}),
    "vectors_by_stage": (MPC, "cost.x_ref", {"cost.x_ref.per_stage": []}),
    "matrices_by_stage": (MPC, "cost.Q", {"cost.Q": {"per_stage": []}}),
    "rate_bounds": (MPC, "constraints.input_rate", {"constraints.input_rate.per_stage": []}),
    "free_number": (NONLINEAR, "duration", {}),
    "table": (NONLINEAR, "tables.f", {"tables.f": {"grid": [0, 1], "values": [0, 1]}}),
    "algebraic_variable": (NONLINEAR, "dynamics.algebraic.z", {}),
    "phase": ({"kind": "mpc", "phases": [{}]}, "phases[0]", {}),
    "guess": ({**NONLINEAR, "dt": 1}, "guess", {}),
    "relation": ({**NONLINEAR, "dt": 1}, "constraints.path", {}),
}


def keys_of(*names: str) -> set[str]:
    return {key for name in names for key in DEFINITIONS[name]["properties"]}


# Where a value has several forms, the reader lists the keys of the others too.
OTHER_FORMS = {
    "sparse": {"diag", "file"},
    "vectors_by_stage": keys_of("file"),
    "matrices_by_stage": keys_of("file", "diagonal", "sparse"),
    "rate_bounds": keys_of("file", "vectors_by_stage"),
}


def choices_of_reader(problem: dict[str, Any], changes: dict[str, Any]) -> set[str]:
    with pytest.raises(ValueError, match=f"{UNKNOWN}.*expected one of ") as raised:
        pipg.solve(problem, changes=changes)
    return set(str(raised.value).partition("expected one of ")[2].split(", "))


def test_every_map_of_the_schema_has_a_place() -> None:
    maps = {name for name, body in DEFINITIONS.items() if "properties" in body}
    assert maps - {"with_states"} == set(PLACES)  # That one only asks for keys of other maps.


@pytest.mark.parametrize("name", PLACES)
def test_a_map_has_the_readers_keys(name: str) -> None:
    problem, path, changes = PLACES[name]
    listed = choices_of_reader(problem, {**changes, f"{path}.{UNKNOWN}": 0})
    assert listed == keys_of(name) | OTHER_FORMS.get(name, set())


@pytest.mark.parametrize(
    ("name", "key"),
    [
        ("settings", "method"),
        ("conic", "sense"),
        ("mpc", "on_infeasible"),
        ("estimator", "disturbance"),
        ("mpc", "hold"),
        ("table", "method"),
        ("table", "outside"),
        ("file", "decimal"),
    ],
)
def test_a_choice_has_the_readers_words(name: str, key: str) -> None:
    problem, path, changes = PLACES[name]
    changes = {f"{path}.file": "p.csv"} if name == "file" else changes
    listed = choices_of_reader(problem, {**changes, f"{path}.{key}": UNKNOWN})
    assert listed == set(DEFINITIONS[name]["properties"][key]["enum"])


def texts_of_problems() -> dict[str, str]:
    texts = {path.name: path.read_text() for path in EXAMPLES.rglob("*.yaml")}
    for page in [ROOT / "README.md", *Path(ROOT, "docs").glob("*.md")]:
        for k, text in enumerate(re.findall("```yaml\n(.*?)```", page.read_text(), re.DOTALL)):
            texts[f"{page.name}:{k}"] = text
    return texts


def test_the_examples_and_the_manual_fit_the_schema() -> None:
    Draft7Validator.check_schema(SCHEMA)
    texts = texts_of_problems()
    assert len(texts) > 15
    for name, text in texts.items():
        faults = Draft7Validator(SCHEMA).iter_errors(yaml.safe_load(text))
        assert [fault.message for fault in faults] == [], name


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("horizon:", "horizn:"),
        ("kind: mpc", "kind: lp"),
        ("radius: 5}", "radius: [5]}"),
        ("half_angle_deg: 45, ", ""),
        ("{diag:", "{diagonal:"),
        (", lower: 2}", "}"),
    ],
)
def test_the_schema_refuses_a_mistake(right: str, wrong: str) -> None:
    text = (EXAMPLES / "quadrotor.yaml").read_text().replace(right, wrong)
    assert not Draft7Validator(SCHEMA).is_valid(yaml.safe_load(text))


@pytest.mark.parametrize("key", ["path", "final"])
def test_both_take_one_relation_alone_and_the_schemas_address(key: str) -> None:
    problem = yaml.safe_load(f"""{{$schema: problem.schema.json, kind: mpc, horizon: 1, x0: 0,
        inputs: [u], dynamics: {{updates: {{x: x + u}}}}, cost: {{R: 1}},
        constraints: {{{key}: x >= 2}}}}""")
    conic = {"$schema": "problem.schema.json", "kind": "conic", "f": {"P": 1, "p": [-2]}}
    for given in (problem, conic):
        assert Draft7Validator(SCHEMA).is_valid(given)
        assert pipg.solve(given).z[0] == pytest.approx(2)
