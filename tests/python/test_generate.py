from pathlib import Path

import pytest

import pipg
from support import cart, limited_cart, limited_cart_by_clarabel, run


def test_generated_code_gives_clarabels_input(tmp_path: Path) -> None:
    folder = tmp_path / "new" / "folder"
    code = pipg.generate(limited_cart(), folder, name="cart", precision="double")
    assert {path.name: path.read_text() for path in folder.iterdir()} == code.files
    run("cc", "cart.c", "main.c", "-lm", "-o", "cart", cwd=folder)
    _, states, inputs = limited_cart_by_clarabel()
    applied = run(folder / "cart", input="{},{}\n".format(*states[0])).split(",")[0]
    assert float(applied) == pytest.approx(inputs[0, 0], abs=1e-6)


def test_options_reach_the_generator() -> None:
    single = pipg.generate(limited_cart())
    assert pipg.generate(limited_cart(), precision="double").data_bytes > single.data_bytes
    first_order = pipg.generate(limited_cart(), method="pipg", max_iterations=4321)
    assert (first_order.uses_pipg, first_order.max_iterations) == (True, 4321)
    assert not single.uses_pipg


def test_a_live_parameter_gets_a_setter() -> None:
    problem = {**cart(), "parameters": {"effort": 0.1}}
    code = pipg.generate(problem, live="effort", changes={"cost.R": "effort"})
    assert "controller_set_parameters" in code.files["controller.h"]
    with pytest.raises(ValueError, match="^live: there is no parameter 'mass'"):
        pipg.generate(problem, live=["mass"])


def test_a_bad_option_is_named() -> None:
    with pytest.raises(ValueError, match="^name: "):
        pipg.generate(cart(), name="two words")
    with pytest.raises(ValueError, match="^precision: "):
        pipg.generate(cart(), precision="half")  # type: ignore[arg-type]


def test_only_generated_files_are_replaced(tmp_path: Path) -> None:
    pipg.generate(cart(), tmp_path)
    pipg.generate(cart(), tmp_path)
    (tmp_path / "main.c").write_text("mine")
    with pytest.raises(FileExistsError, match="main.c"):
        pipg.generate(cart(), tmp_path, name="other")
    assert (tmp_path / "main.c").read_text() == "mine"
    assert not (tmp_path / "other.c").exists()
