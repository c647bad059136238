"""Pareto fronts of costs to minimize, one row per design and one column per objective."""

import math

import moocore
import numpy as np
from numpy.typing import ArrayLike

_BLOCK = 20_000  # rows that are sorted out among themselves first

# The time for an exact hypervolume explodes with the objectives. Beyond these it is estimated along rays, of which
# more are more accurate, and slower. A whole series of volumes can afford less than a single one.
_EXACT_OBJECTIVES = 4
_RAYS = 4096
_EXACT_OBJECTIVES_IN_SERIES = 3
_RAYS_IN_SERIES = 512
_ROWS_AT_ONCE = 256  # times the rays, few enough for the processor's cache


def non_dominated(costs: np.ndarray, *, keep_ties: bool = True) -> np.ndarray:
    """Whether each row is finite and beaten by no other. Of equal rows all count, or else the first alone."""
    rows = np.flatnonzero(np.isfinite(costs).all(axis=1))
    if len(rows) and costs.shape[1] == 1:
        rows = rows[costs[rows, 0] == costs[rows, 0].min()]
    elif len(rows) and costs.shape[1]:
        if len(rows) > _BLOCK:  # most rows lose within their own block, which fits the processor's cache
            blocks = np.array_split(rows, len(rows) // _BLOCK + 1)
            rows = np.concatenate([each[moocore.is_nondominated(costs[each], keep_weakly=True)] for each in blocks])
        rows = rows[moocore.is_nondominated(costs[rows], keep_weakly=True)]
    if not keep_ties and len(rows):
        # Sorting brings equal rows together, with the first of them first.
        rows = rows[np.lexsort((rows, *costs[rows].T))]
        rows = rows[np.append(True, (costs[rows[1:]] != costs[rows[:-1]]).any(axis=1))]
    mask = np.zeros(len(costs), dtype=bool)
    mask[rows] = True
    return mask


def hypervolume(costs: np.ndarray, reference: ArrayLike, rays: int | None = None) -> float:
    """The volume that the finite rows dominate, up to a reference point.

    One number will do as the reference for costs that are on one scale. The volume is estimated, always alike, if a
    number of `rays` is given, and in any case beyond four objectives.
    """
    objectives = costs.shape[1]
    if not np.isfinite(costs).all():
        costs = costs[np.isfinite(costs).all(axis=1)]
    if not len(costs):
        return 0.0
    if objectives == 1:
        return max(float(np.max(reference - costs)), 0.0)
    if rays is None and objectives <= _EXACT_OBJECTIVES:
        return float(moocore.hypervolume(costs, ref=reference))
    if np.ndim(reference) == 0:
        return float(moocore.hv_approx(costs, ref=reference, nsamples=rays or _RAYS, seed=1))
    # Rays need axes of one size.
    costs = costs[(costs < reference).all(axis=1)]
    if not len(costs):
        return 0.0
    sizes = reference - costs.min(axis=0)
    scaled = (costs[non_dominated(costs)] - reference) / sizes
    return hypervolume(scaled, 0.0, rays) * float(sizes.prod())


def hypervolume_series(costs: np.ndarray, reference: float, counts: np.ndarray) -> np.ndarray:
    """The hypervolume of the first so many rows, for each of some rising `counts`. The costs are on one scale.

    Beyond three objectives it is an estimate.
    """
    batches = [batch[(batch < reference).all(axis=1)] for batch in np.split(costs, counts)[:-1]]
    if costs.shape[1] > _EXACT_OBJECTIVES_IN_SERIES:
        return _series_along_rays(batches, reference)
    front = costs[:0]
    volumes = []
    for batch in batches:
        front = np.vstack([front, batch])
        front = front[non_dominated(front)]
        volumes.append(hypervolume(front, reference))
    return np.array(volumes)


def _series_along_rays(batches: list[np.ndarray], reference: float) -> np.ndarray:
    """In m dimensions the volume is the mean of r^m over rays from the reference point, times the unit ball's orthant.

    The reach r is how far a ray of direction w stays dominated: the rows' largest min_i (reference − cost_i) / w_i.
    It only grows, so one pass over the rows serves the whole series, where an estimate for each count takes one each.
    """
    objectives = batches[0].shape[1]
    rays = np.abs(np.random.default_rng(0).normal(size=(objectives, _RAYS_IN_SERIES)))
    inverses = (np.linalg.norm(rays, axis=0) / rays).astype(np.float32)  # 1 / w
    reach = np.zeros(_RAYS_IN_SERIES)
    volumes = []
    for batch in batches:
        room = (reference - batch).astype(np.float32)
        for block in np.array_split(room, len(room) // _ROWS_AT_ONCE + 1):
            reaches = block[:, :1] * inverses[0]
            for column in range(1, objectives):
                np.minimum(reaches, block[:, column : column + 1] * inverses[column], out=reaches)
            reach = np.maximum(reach, reaches.max(axis=0, initial=0))
        volumes.append(np.mean(reach**objectives))
    orthant = math.pi ** (objectives / 2) / math.gamma(objectives / 2 + 1) / 2**objectives
    return orthant * np.array(volumes)


def normalized(costs: np.ndarray, front: np.ndarray) -> np.ndarray:
    """Costs on the scale of a front: 0 at its best and 1 at its worst in each objective, whatever the units."""
    return (costs - front.min(axis=0)) / spans(front)


def spans(front: np.ndarray) -> np.ndarray:
    """The size of a front in each objective: its range, or where it has none, its value."""
    best, worst = front.min(axis=0), front.max(axis=0)
    return np.where(worst > best, worst - best, np.where(best != 0.0, np.abs(best), 1.0))
