"""Small dense systems inside loops, where a call to LAPACK would cost more than the arithmetic."""

import numpy as np

from crankopt.physics.jit import lean_kernel


@lean_kernel
def eliminate(system: np.ndarray) -> None:
    """Solve [matrix | right-hand sides] in place, by Gauss with row pivots. A singular matrix gives NaN or infinity."""
    size, width = system.shape
    for k in range(size):
        pivot = k
        for row in range(k + 1, size):
            if abs(system[row, k]) > abs(system[pivot, k]):
                pivot = row
        scale = 1 / system[pivot, k]
        for column in range(k, width):
            system[pivot, column], system[k, column] = system[k, column], system[pivot, column] * scale
        for row in range(k + 1, size):
            factor = system[row, k]
            for column in range(np.uint64(k + 1), np.uint64(width)):  # unsigned, so that it needs no check for wrapping
                system[row, column] -= factor * system[k, column]
    # The diagonal is one, and the rest is substituted backwards.
    for column in range(size, width):
        for k in range(size - 1, 0, -1):
            known = system[k, column]
            for row in range(k):
                system[row, column] -= system[row, k] * known
