"""A controller in plain C."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, Unpack

from pipg import _native
from pipg._problem import Changes, Problem, Settings, load, warn


@dataclass(frozen=True)
class GeneratedCode:
    """The files of `pipg generate`, with what they take on a board.

    Attributes:
        files: The text of each, by its name.
        uses_pipg: Else its steps factor a matrix.
        data_bytes: Constant, and so in flash.
        code_bytes: About, on a Cortex-M4.
        max_iterations: Of a step.
        trial: How it did in its trial, in words. Empty for a nonlinear problem.
    """

    files: dict[str, str] = field(repr=False)
    uses_pipg: bool
    data_bytes: int
    code_bytes: int
    ram_bytes: int
    max_iterations: int
    trial: str = ""


def generate(
    problem: Problem,
    folder: str | os.PathLike[str] | None = None,
    *,
    name: str = "controller",
    precision: Literal["single", "double"] = "single",
    live: str | Sequence[str] = (),
    changes: Changes | None = None,
    **settings: Unpack[Settings],
) -> GeneratedCode:
    """Generates a controller in plain C from an MPC problem.

    Args:
        problem: A path, or a dict with a file's keys.
        folder: Where to write the files. Without one they are only returned. Only files that
            pipg has generated are replaced.
        name: Of the header and the source, and the start of each identifier.
        precision: Of the controller's numbers.
        live: The parameters that stay changeable, in the order in which the code takes them.
        changes: Values that replace the problem's, such as `{"cost.R": 0.1}`.
        settings: Only `method`, `max_iterations` and `rounds` reach the code.
    """
    if precision not in ("single", "double"):
        raise ValueError(f"precision: expected single or double, found {precision!r}")
    loaded = load(problem, changes, settings)
    names = [live] if isinstance(live, str) else list(live)
    fields, cautions = _native.generate(loaded, name, precision == "single", names)
    warn(loaded.warnings + loaded.advice(True) + cautions)
    code = GeneratedCode(**fields)
    if folder is not None:
        _write_files(Path(folder), code.files)
    return code


def _write_files(folder: Path, files: dict[str, str]) -> None:
    for path in (folder / name for name in files):
        if path.is_file() and _native.GENERATED_MARK.encode() not in path.read_bytes()[:512]:
            raise FileExistsError(
                f"{path}: pipg did not write this file, so it stays; generate into another folder"
            )
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
