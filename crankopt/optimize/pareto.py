"""Pareto fronts of costs to minimize, one row per design and one column per objective."""

import moocore
import numpy as np

_EXACT_OBJECTIVES = 4  # beyond these, the time for an exact hypervolume explodes
_BLOCK = 20_000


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
        rows = rows[np.lexsort((rows, *costs[rows].T))]
        rows = rows[np.append(True, (costs[rows[1:]] != costs[rows[:-1]]).any(axis=1))]
    mask = np.zeros(len(costs), dtype=bool)
    mask[rows] = True
    return mask


def hypervolume(costs: np.ndarray, reference: np.ndarray) -> float:
    """The volume that the rows dominate, up to a reference point. Beyond four objectives it is a seeded estimate."""
    costs = costs[(costs < reference).all(axis=1)]
    if not len(costs):
        return 0.0
    if costs.shape[1] == 1:
        return float(reference[0] - costs.min())
    front = costs[non_dominated(costs)]
    if costs.shape[1] <= _EXACT_OBJECTIVES:
        return float(moocore.hypervolume(front, ref=reference))
    size = reference - front.min(axis=0)  # the estimate casts rays, which need axes of one size
    return float(moocore.hv_approx((front - reference) / size, ref=0.0, nsamples=4096, seed=1) * size.prod())


def normalized(costs: np.ndarray, front: np.ndarray) -> np.ndarray:
    """Costs on the scale of a front: 0 at its best and 1 at its worst in each objective, whatever the units."""
    return (costs - front.min(axis=0)) / spans(front)


def spans(front: np.ndarray) -> np.ndarray:
    """The size of a front in each objective: its range, or where it has none, its value."""
    best, worst = front.min(axis=0), front.max(axis=0)
    return np.where(worst > best, worst - best, np.where(best != 0.0, np.abs(best), 1.0))
