"""Reading a problem with its settings."""

import os
import warnings
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any, TypeAlias, TypedDict

from pipg import _native
from pipg._labels import NAME_KEYS, Names, in_order
from pipg._symbolic import Translator, with_default_names, without_symbols
from pipg._tree import Order, Tree, path_bytes, require_sample_time, tree_of_keys

Problem: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
"""The path of a file in any format, or a dict with the keys of a YAML file."""

Changes: TypeAlias = Mapping[str, Any]
"""New values by the path of their key, as for `--set`: `{"cost.x_ref": [1, 0]}`."""


class Settings(TypedDict, total=False):
    """Keyword arguments with the meanings of the program's flags. They win over `settings:`."""

    tol: float
    max_iterations: int
    time_limit: float
    method: str
    threads: int
    rounds: int


class ProblemWarning(UserWarning):
    """Something in a problem is valid, but probably not meant."""


def known_settings(settings: Mapping[str, object]) -> dict[str, object]:
    for key in settings:
        if key not in Settings.__annotations__:
            choices = ", ".join(Settings.__annotations__)
            raise TypeError(f"unknown setting {key!r}; expected one of {choices}")
    # A limit is often written as 1e6.
    return {
        key: int(value)
        if isinstance(value, float) and value.is_integer() and value < 2**53
        else value
        for key, value in settings.items()
    }


def load(
    problem: Problem, changes: Changes | None, settings: Mapping[str, object]
) -> _native.Problem:
    if not isinstance(problem, Mapping | str | os.PathLike):
        raise TypeError(f"problem: expected a path or a dict, found {type(problem).__name__}")
    if not isinstance(changes, Mapping | None):
        raise TypeError(f"changes: expected a dict, found {type(changes).__name__}")
    if isinstance(problem, Mapping) and changes and "dynamics" not in changes:
        require_sample_time(problem.get("dynamics"), changes.get("dt"))

    keys = with_default_names(problem) if isinstance(problem, Mapping) else None

    def trees(
        keys: Mapping[str, Any] | None, changed: Changes, order: Order
    ) -> tuple[Tree, dict[str, Tree]]:
        if keys is not None:
            return tree_of_keys(keys, order), tree_of_keys(changed, order)
        assert not isinstance(problem, Mapping)
        return path_bytes(problem, "problem"), tree_of_keys(changed, order)

    @cache
    def names() -> Names:
        return _native.names_in(
            *trees(
                keys and without_symbols(keys),
                without_symbols(changes or {}),
                lambda value, path: value if path.lower() in NAME_KEYS else None,
            )
        )

    translator = Translator(names, "_term", keys and keys.get("parameters"))
    ordered = trees(
        keys and translator.problem(keys),
        translator.changes(changes or {}),
        lambda value, path: in_order(value, path, names()),
    )
    return _native.load(*ordered, known_settings(settings))


def warn(sentences: Iterable[str]) -> None:
    """Call it from a public function, whose caller the warnings then point at."""
    for sentence in sentences:
        warnings.warn(sentence, ProblemWarning, stacklevel=3)
