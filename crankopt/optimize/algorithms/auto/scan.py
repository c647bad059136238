"""The lowest point of a function of one variable that may have many valleys."""

from collections.abc import Callable

import numpy as np

_COARSEST = 8  # intervals
_DOUBLINGS = 3
_VALLEYS = 24
_ROUNDS = 4


def scan(measure: Callable[[np.ndarray], np.ndarray], start: float, rng: np.random.Generator) -> None:
    """Sample 0 to 1 until no more valleys turn up, then find the floor of each. `measure` keeps what is best."""
    inner = (np.arange(1, _COARSEST) + rng.uniform(-0.3, 0.3, _COARSEST - 1)) / _COARSEST
    x = np.unique([0.0, start, *inner, 1.0])
    y = measure(x)
    known = 1
    for _ in range(_DOUBLINGS):
        if (count := _count_valleys(y)) <= known:
            break
        known = count
        x, y = _with(measure, x, y, x[:-1] + np.diff(x) * rng.uniform(0.4, 0.6, len(x) - 1))
    for _ in range(_ROUNDS):
        floors = _floors(x, y)
        if not len(floors):
            break
        x, y = _with(measure, x, y, floors)


def _count_valleys(y: np.ndarray) -> int:
    padded = np.concatenate([[np.inf], y, [np.inf]])
    return int(((y < padded[:-2]) & (y <= padded[2:])).sum())


def _with(
    measure: Callable[[np.ndarray], np.ndarray], x: np.ndarray, y: np.ndarray, more: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    x, first = np.unique(np.append(x, more), return_index=True)
    return x, np.append(y, measure(more))[first]


def _floors(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The vertex of the parabola through each valley that could still turn out the deepest."""
    rows = 1 + np.flatnonzero((y[1:-1] < y[:-2]) & (y[1:-1] <= y[2:]))
    rows = rows[np.argsort(y[rows], kind="stable")[:_VALLEYS]]
    left, right = x[rows] - x[rows - 1], x[rows + 1] - x[rows]
    fall, rise = (y[rows - 1] - y[rows]) / left, (y[rows + 1] - y[rows]) / right
    shift = (fall * right - rise * left) / (2 * (fall + rise))
    shift = np.where(np.isfinite(shift), shift, (right - left) / 3)  # a neighbour failed
    hope = (fall + rise) / (left + right) * np.maximum(left, right) ** 2 / 4
    return (x[rows] + shift)[(np.abs(shift) > 1e-5) & ~(y[rows] - hope > y.min())]
