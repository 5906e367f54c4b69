"""Matrix products that leave BLAS alone.

Its threads make small products many times slower on a busy machine, and their number can change
the last bits of a population drawn from the steady state.
"""

import numpy as np


def product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """`left @ right`, where `right` is one matrix."""
    return np.einsum("...j,jk->...k", left, right)
