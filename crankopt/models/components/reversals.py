"""Where a load changes its sign."""

import numpy as np


def with_reversals(rows: np.ndarray) -> np.ndarray:
    """A load's rows, with one more wherever its force passes zero.

    Friction goes with the size of the force, so it has a kink there, and the solvers put a break at each row.
    """
    heights, forces = rows.T
    before = np.flatnonzero((forces[:-1] * forces[1:] < 0) & (heights[:-1] < heights[1:]))
    if not len(before):
        return rows
    share = forces[before] / (forces[before] - forces[before + 1])
    zeros = np.column_stack([heights[before] + share * np.diff(heights)[before], np.zeros(len(before))])
    return np.insert(rows, before + 1, zeros, axis=0)
