"""The lowest point of a function of one variable that may have many valleys: a grid, and then parabolic steps."""

from collections.abc import Callable

import numpy as np

from crankopt.optimize.algorithms.auto import tuning

Function = Callable[[np.ndarray], np.ndarray]


def scan(function: Function, start: float, rng: np.random.Generator) -> None:
    """Sample 0 to 1 until no more valleys turn up, then find the floor of each. `function` keeps what is best."""
    intervals = tuning.SCAN_INTERVALS
    jitter = rng.uniform(-tuning.SCAN_JITTER, tuning.SCAN_JITTER, intervals - 1)
    x = np.unique([0.0, start, *(np.arange(1, intervals) + jitter) / intervals, 1.0])
    y = function(x)

    known_valleys = 1
    for _ in range(tuning.SCAN_DOUBLINGS):
        valleys = _count_valleys(y)
        if valleys <= known_valleys:
            break
        known_valleys = valleys
        x, y = _with_points(function, x, y, x[:-1] + np.diff(x) * rng.uniform(*tuning.SCAN_SPLIT, len(x) - 1))

    for _ in range(tuning.SCAN_REFINEMENTS):
        vertices = _promising_vertices(x, y)
        if not len(vertices):
            break
        x, y = _with_points(function, x, y, vertices)


def _count_valleys(y: np.ndarray) -> int:
    """The local minima of the grid, with those at its ends."""
    padded = np.concatenate([[np.inf], y, [np.inf]])
    return int(((y < padded[:-2]) & (y <= padded[2:])).sum())


def _with_points(function: Function, x: np.ndarray, y: np.ndarray, more: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The grid and its values with more points, in order and without repeats."""
    x, first = np.unique(np.append(x, more), return_index=True)
    return x, np.append(y, function(more))[first]


def _promising_vertices(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The vertex of the parabola through each valley that could still turn out the deepest."""
    rows = 1 + np.flatnonzero((y[1:-1] < y[:-2]) & (y[1:-1] <= y[2:]))
    rows = rows[np.argsort(y[rows], kind="stable")[: tuning.SCAN_VALLEYS]]
    # The widths and the slopes of the intervals to either side.
    left, right = x[rows] - x[rows - 1], x[rows + 1] - x[rows]
    fall, rise = (y[rows - 1] - y[rows]) / left, (y[rows + 1] - y[rows]) / right
    shift = (fall * right - rise * left) / (2 * (fall + rise))
    shift = np.where(np.isfinite(shift), shift, (right - left) / 3)  # a neighbour failed: go into the wider interval
    # A parabola a x² dips by at most a h² / 4 between points that are h apart.
    possible_dip = (fall + rise) / (left + right) * np.maximum(left, right) ** 2 / 4
    is_hopeless = y[rows] - possible_dip > y.min()
    return (x[rows] + shift)[(np.abs(shift) > tuning.SCAN_RESOLUTION) & ~is_hopeless]
