"""A problem's values, reduced to the few types that the native reader takes."""

import os
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from pipg._arrays import Array, is_sparse, real_array, require_no_mask
from pipg._labels import is_labelled

Tree: TypeAlias = "None | float | str | bytes | Array | list[Tree] | dict[str, Tree]"

Order: TypeAlias = Callable[[Any, str], Any]
"""Takes a labelled value and its path, and gives what to read in its place."""

# The reader's own limit. It also ends a dict that contains itself.
MOST_NESTING = 64


def tree_of_keys(keys: Mapping[str, Any], order: Order) -> dict[str, Tree]:
    """The top level of a problem, or changes to one."""
    system = keys.get("dynamics")
    if _is_system(system):
        require_sample_time(system, keys.get("dt"))
        keys = {**keys, **_keys_of_system(system)}
    elif _is_transfer_function(system):
        keys = {**keys, "dynamics": {"transfer": _transfer_rows(system)}}
    return _map(keys, "", 0, order)


def require_sample_time(system: Any, dt: Any) -> None:
    """If the one is a discrete StateSpace with a sample time, and the other is given."""
    if dt is None or not _is_system(system) or not system.dt or system.dt is True:
        return
    if not np.allclose(real_array(dt, "dt"), system.dt, atol=0):
        raise ValueError(f"dt: expected {system.dt}, the sample time of dynamics, found {dt}")


def sparse_entries(matrix: Any, path: str) -> dict[str, Tree]:
    """Stored zeros stay, since they declare a place for later updates."""
    entries = (matrix.tocsr() if matrix.dtype == bool else matrix).tocoo()  # True + True is True.
    triplets = np.column_stack([entries.row, entries.col, real_array(entries.data, path)])
    return {"shape": real_array(entries.shape, path), "entries": real_array(triplets, path)}


def path_bytes(path: str | os.PathLike[str], name: str) -> bytes:
    encoded = os.fsencode(path)
    if b"\0" in encoded:
        raise ValueError(f"{name}: expected a path without a null character, found {path!r}")
    return encoded


def _text(text: str) -> str:
    """Without lone surrogates, which UTF-8 cannot carry."""
    return text.encode(errors="replace").decode()


def _is_system(value: object) -> bool:
    """A StateSpace of python-control or of SciPy."""
    return all(hasattr(value, member) for member in ("A", "B", "dt"))


def _is_transfer_function(value: object) -> bool:
    return all(hasattr(value, member) for member in ("num", "den", "dt"))


def _transfer_rows(system: Any) -> list[list[Any]]:
    if system.dt:
        raise ValueError(
            "dynamics: expected a transfer function in continuous time; "
            "give a discrete one as a StateSpace"
        )
    if hasattr(system, "isctime"):
        numerators, denominators = system.num, system.den
    else:  # SciPy's has one input, and one denominator.
        numerators = [[row] for row in np.atleast_2d(system.num)]
        denominators = [[system.den]] * len(numerators)
    return [
        [
            {"numerator": above, "denominator": below} if np.any(above) else 0
            for above, below in zip(*row, strict=True)
        ]
        for row in zip(numerators, denominators, strict=True)
    ]


def _keys_of_system(system: Any) -> dict[str, Any]:
    if system.dt is None and hasattr(system, "isctime"):
        raise ValueError("dynamics: expected a system whose dt says if it is discrete, found None")
    matrices = {"A": system.A, "B": system.B}
    if not system.dt:
        return {"dynamics": {"continuous": matrices}}
    if system.dt is True:
        return {"dynamics": {"discrete": matrices}}
    return {"dynamics": {"discrete": matrices}, "dt": system.dt}


def _map(values: Mapping[Any, Any], path: str, depth: int, order: Order) -> dict[str, Tree]:
    prefix = f"{path}." if path else ""
    for key in values:
        if not isinstance(key, str):
            raise ValueError(f"{prefix}{key!r}: expected a string as the key")
    return {
        _text(key): _tree(value, prefix + key, depth + 1, order) for key, value in values.items()
    }


def _tree(value: Any, path: str, depth: int, order: Order) -> Tree:
    if depth > MOST_NESTING:
        raise ValueError(f"{path}: expected at most {MOST_NESTING} levels of nesting")
    if type(value) is float:
        return value
    if is_labelled(value):
        value = order(value, path)
    if value is None:
        return None
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, str):
        return _text(value)
    if isinstance(value, int | Real | Decimal):
        return float(real_array(value, path))
    if isinstance(value, os.PathLike):
        return path_bytes(value, path)
    if is_sparse(value):
        # One row or one column may also be meant as a vector.
        is_thin = value.ndim != 2 or 1 in value.shape
        return real_array(value, path) if is_thin else sparse_entries(value, path)
    if isinstance(value, Mapping):
        return _map(value, path, depth, order)
    if hasattr(value, "__array__"):
        require_no_mask(value, path)
        array = np.asarray(value)
        if array.dtype.kind in "OU":  # Names, expressions, or matrices by stage.
            return _tree(array.tolist(), path, depth + 1, order)
        return real_array(value, path)
    if isinstance(value, Sequence) and not isinstance(value, bytes):
        return [_tree(entry, f"{path}[{k}]", depth + 1, order) for k, entry in enumerate(value)]
    hint = (
        "; a StateSpace or a TransferFunction goes right under dynamics"
        if hasattr(value, "dt")
        else ""
    )
    raise ValueError(
        f"{path}: expected a number, a string, an array, a list or a dict, "
        f"found {type(value).__name__}{hint}"
    )
