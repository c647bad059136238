"""Points that fill the unit cube more evenly than random ones, with a row for each."""

import warnings

import numpy as np


def latin_hypercube(size: int, dimensions: int, rng: np.random.Generator) -> np.ndarray:
    """Each axis is cut into `size` equal strata, and every stratum holds one point, at a random place in it."""
    strata = rng.permuted(np.tile(np.arange(size), (dimensions, 1)), axis=1).T
    return (strata + rng.random(strata.shape)) / size


def sobol_points(size: int, dimensions: int, rng: np.random.Generator) -> np.ndarray:
    """A scrambled Sobol sequence. It is even in several axes together, best at a size that is a power of two."""
    from scipy.stats import qmc  # slow to load

    with warnings.catch_warnings(action="ignore"):  # about other sizes
        return qmc.Sobol(dimensions, rng=rng).random(size)
