"""Tables against SciPy's splines."""

from collections.abc import Callable

import numpy as np
import pytest
from scipy.interpolate import CubicSpline, make_interp_spline

from support import Array, values_along


def spline(grid: Array, values: Array, method: str, outside: str) -> Callable[[float], Array]:
    """Along the first axis."""
    if method == "linear":
        inside = make_interp_spline(grid, values, k=1)
    else:
        inside = CubicSpline(
            grid, values, bc_type="periodic" if outside == "repeat" else "not-a-knot"
        )
    if outside == "hold":
        return lambda x: np.asarray(inside(np.clip(x, grid[0], grid[-1])))
    if outside == "repeat":
        return lambda x: np.asarray(inside(grid[0] + (x - grid[0]) % (grid[-1] - grid[0])))
    return lambda x: np.asarray(inside(x))


@pytest.mark.parametrize("outside", ["extend", "hold", "repeat"])
@pytest.mark.parametrize("method", ["cubic", "linear"])
@pytest.mark.parametrize("shape", [(2,), (3,), (4,), (17,), (2, 3), (4, 9), (11, 5)], ids=str)
def test_a_table_is_scipys_spline(shape: tuple[int, ...], method: str, outside: str) -> None:
    random = np.random.default_rng(sum(shape))
    grids = [random.normal(0, 10) + np.cumsum(random.uniform(0.1, 2, size)) for size in shape]
    values = random.normal(size=shape)
    if outside == "repeat":
        values[-1] = values[0]
        values[..., -1] = values[..., 0]
    # Some knots, and points within and on both sides of the grid.
    shares = random.uniform(-1.5, 2.5, (40, len(shape)))
    points = np.column_stack(
        [
            np.r_[grid[[0, 1, -1]], grid[0] + share * (grid[-1] - grid[0])]
            for grid, share in zip(grids, shares.T, strict=True)
        ]
    )
    expected = []
    for point in points:
        value = values
        for grid, x in zip(grids, point, strict=True):
            value = spline(grid, value, method, outside)(x)
        expected.append(float(value))
    table = {"grid": grids, "values": values, "method": method, "outside": outside}
    call = "f(x)" if len(shape) == 1 else "f(x[0], x[1])"
    found = values_along(points, call, tables={"f": table})
    assert found == pytest.approx(expected, rel=1e-8, abs=1e-9)
