"""Anything like an array, as the doubles in C order that the native module reads."""

from typing import Any, TypeAlias

import numpy as np

# NumPy would import it on first use, and a fork meanwhile would copy the import's lock held.
import numpy.ma
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]


def is_sparse(value: object) -> bool:
    # SciPy is optional, and slow to import.
    return hasattr(value, "tocoo")


def require_no_mask(value: Any, name: str) -> None:
    """NumPy would read what lies hidden under it, also in the rows or the matrices of a list."""
    level = [value]
    for _ in range(3):
        if any(np.ma.is_masked(entry) for entry in level if type(entry) is not float):
            raise ValueError(f"{name}: expected numbers, found a masked entry")
        level = [part for entry in level if isinstance(entry, list | tuple) for part in entry]
        if not level:
            return


def real_array(value: Any, name: str) -> Array:
    require_no_mask(value, name)
    try:
        array = np.asarray(value.toarray() if is_sparse(value) else value)
        if value is not None and array.dtype.kind in "biufO":
            return np.require(array, np.float64, ["C", "A"])
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name}: expected an array of real numbers; {error}") from None
    found = "None" if value is None else array.dtype.name
    raise ValueError(f"{name}: expected real numbers, found {found}")


def vector(value: Any, name: str, size: int = 1) -> Array:
    """From one row or one column. One number stands for `size` entries."""
    array = real_array(value, name)
    if array.ndim == 0:
        return np.full(size, array)
    if array.ndim == 1 or (array.ndim == 2 and 1 in array.shape):
        return array.ravel()
    raise ValueError(f"{name}: expected a vector, found the shape {array.shape}")


def rows(value: Any, name: str, size: int) -> Array:
    """From one vector, or a row for each stage. With one entry a row, a flat list is by stage."""
    array = real_array(value, name)
    if array.ndim == 0:
        return np.full((1, size), array)
    if array.shape in ((size,), (size, 1)) or (array.ndim == 1 and size == 1):
        return array.reshape(-1, size)
    if array.shape[1:] != (size,):
        raise ValueError(
            f"{name}: expected the shape ({size},), or (stages, {size}), found {array.shape}"
        )
    return array


def matrices(value: Any, name: str, height: int, width: int) -> Array:
    """The columns of one matrix, or of one for each stage, as rows.

    One number stands for that multiple of the identity, and a flat list for one row or column.
    """
    if isinstance(value, list | tuple):
        value = [entry.toarray() if is_sparse(entry) else entry for entry in value]
    array = real_array(value, name)
    if array.ndim == 0 and height == width:
        return np.diag(np.full(width, array))
    if array.shape == (height * width,) and 1 in (height, width):
        array = array.reshape(height, width)
    if array.ndim > 3 or array.shape[-2:] != (height, width):
        raise ValueError(
            f"{name}: expected the shape ({height}, {width}), or (stages, {height}, {width}), "
            f"found {array.shape}"
        )
    return np.ascontiguousarray(array.swapaxes(-1, -2))
