"""Well-spread subsets of a front, for when there is no room to show all of it."""

from collections.abc import Iterable

import numpy as np

from crankopt.inputs.question import Question
from crankopt.optimize.results.pick import Rows, landmark_positions, scaled_costs

_MOST_ONE_BY_ONE = 200  # each takes a pass over the whole front, so more are taken from a grid, less evenly
# The grids that are tried: so many, from the coarsest that could do up to this many cells along an axis.
_GRIDS = 16
_FINEST_GRID = 1e6


def spread(question: Question, front: Rows, count: int) -> np.ndarray:
    """The positions of about `count` designs, the ends and the knee among them and first."""
    size = len(front["design"])
    kept = list(dict.fromkeys(landmark_positions(question, front).values()))
    if not size or not question.objectives:
        return evenly(np.arange(size), count)
    points = scaled_costs(question, front)
    if count <= _MOST_ONE_BY_ONE:
        others = _furthest_first(points, kept, count - len(kept))
    elif size <= count:
        others = np.arange(size)
    else:
        others = _one_per_cell(points, count - len(kept))
    return np.array(list(dict.fromkeys([*kept, *others])), int)


def evenly(items: np.ndarray, count: int) -> np.ndarray:
    """At most `count` of the items, at even intervals from the first to the last."""
    return items if len(items) <= count else items[np.linspace(0, len(items) - 1, count).round().astype(int)]


def _furthest_first(points: np.ndarray, kept: list[int], count: int) -> Iterable[int]:
    """Each next design is the one furthest from all before it, so that any first few are well spread too."""
    columns = np.ascontiguousarray(points.T)
    chosen = list(kept)
    distance = np.full(len(points), np.inf)  # squared, to the nearest chosen design
    for turn in range(min(len(kept) + count, len(points))):
        if turn >= len(kept):
            chosen.append(int(distance.argmax()))
        distance = np.minimum(distance, sum((column - column[chosen[turn]]) ** 2 for column in columns))
        distance[chosen[turn]] = -1  # never again, even where all that are left coincide with it
    return chosen


def _one_per_cell(points: np.ndarray, count: int) -> Iterable[int]:
    """A design from each occupied cell of a grid, made finer until enough cells are occupied."""
    # A random linear hash makes one number of a cell's indices, which sorts far quicker than rows do.
    mixers = np.random.default_rng(0).integers(1, 2**62, points.shape[1])
    for cells in np.geomspace(count ** (1 / points.shape[1]), _FINEST_GRID, _GRIDS):
        firsts = np.unique((points * cells).astype(np.int64) @ mixers, return_index=True)[1]
        if len(firsts) >= count:
            return evenly(np.sort(firsts), count)
    return firsts
