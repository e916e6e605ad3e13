"""The rounding that CVXPY forgives in a quadratic form."""

from typing import Any

import numpy as np
import scipy.sparse
from cvxpy.settings import EIGVAL_TOL
from scipy.sparse.csgraph import connected_components

# CVXPY's tolerance is absolute, and applies before the model multiplies the form by a weight. The
# weight shows only in the size of P. This is that tolerance on a variance of 1e-5.
_RELATIVE_TOL = 1e-5

_LARGEST_DENSE = 2000


def without_negative_rounding(P: Any) -> Any:
    """Raises the diagonal of each block that is just short of semidefinite by what it lacks."""
    allowed = max(2 * EIGVAL_TOL, _RELATIVE_TOL * abs(P).max())  # P is twice the form's matrix.
    _, block_of = connected_components(P, directed=False)
    sizes = np.bincount(block_of)
    lacking = np.where(sizes[block_of] == 1, -P.diagonal(), 0)
    for block in np.flatnonzero(sizes > 1):
        members = np.flatnonzero(block_of == block)
        if len(members) > _LARGEST_DENSE:
            lacking[members] = 2 * EIGVAL_TOL
            continue
        values = np.linalg.eigvalsh(P[members][:, members].toarray())
        lacking[members] = len(members) * np.finfo(float).eps * values[-1] - values[0]
    return P + scipy.sparse.diags_array(np.where((lacking > 0) & (lacking <= allowed), lacking, 0))
