"""The best designs so far, and what newcomers add to them."""

import moocore
import numpy as np
from scipy.spatial import cKDTree

from crankopt.optimize.algorithms.population import ScoredPoints
from crankopt.optimize.pareto import non_dominated, normalized

_REFERENCE = 1.15  # on the scale of the front, so that a design beyond its ends counts too


class Archive:
    """The front of everything that `auto` has tried, thinned where it is dense; or else the least violating design."""

    def __init__(self, designs: ScoredPoints) -> None:
        objectives = designs.scores.costs.shape[1]
        self._capacity = {2: 3000, 3: 2000}.get(objectives, 1000)
        self.designs = designs[:0]
        self.misses = np.zeros(0)  # for each design, how often filling a gap beside it came to nothing
        self.extent = np.array([np.zeros(objectives), np.ones(objectives)])  # the best and worst costs that matter
        self.add(designs)

    @property
    def feasible(self) -> bool:
        return bool(self.designs.scores.feasible[0])

    @property
    def costs(self) -> np.ndarray:
        return self.scaled(self.designs.scores.costs)

    def scaled(self, costs: np.ndarray) -> np.ndarray:
        return normalized(costs, self.extent)

    def add(
        self, designs: ScoredPoints, groups: np.ndarray | None = None, gaps: np.ndarray | None = None
    ) -> np.ndarray:
        """Take in designs, and return the hypervolume that each numbered group of them would have added by itself.

        `gaps` holds, for each of the first designs, the two rows between which it was meant to fall.
        """
        groups = np.zeros(len(designs), dtype=int) if groups is None else groups
        count, known = len(self.designs), self.designs.scores.costs[self.designs.scores.feasible]
        both = self.designs + designs
        rows = np.flatnonzero(both.scores.feasible)
        if len(rows):
            rows = rows[non_dominated(both.scores.costs[rows], keep_ties=False)]
            self.extent = _extent(both.scores.costs[rows])
        else:
            rows = np.array([both.scores.violation.argmin()])
        joined = np.zeros(len(designs), dtype=bool)
        joined[rows[rows >= count] - count] = True
        if gaps is not None:
            np.add.at(self.misses, gaps[~joined[: len(gaps)]], 0.5)
        gains = np.zeros(groups.max() + 1)
        if len(known) and joined.any():
            known, new = self.scaled(known), self.scaled(designs.scores.costs)
            before = _volume(known)
            for group in np.unique(groups[joined]):
                gains[group] = max(_volume(np.concatenate([known, new[joined & (groups == group)]])) - before, 0.0)
        if len(rows) > self._capacity:
            rows = rows[thinned(self.scaled(both.scores.costs[rows]), self._capacity * 3 // 4)]
        self.designs, self.misses = both[rows], np.append(self.misses, np.zeros(len(designs)))[rows]
        return gains


def leaning(costs: np.ndarray, lean: float) -> np.ndarray:
    """Scaled costs by which a design also loses if it trades much of one objective for a hair of another."""
    return costs + lean * costs.sum(axis=1, keepdims=True)


def thinned(costs: np.ndarray, size: int) -> np.ndarray:
    """The rows of a scaled front that stay when the lesser of two close neighbours goes, again and again."""
    rows = np.arange(len(costs))
    while len(rows) > size:
        left = costs[rows]
        distances, neighbours = cKDTree(left).query(left, k=2)
        own = np.arange(len(rows))
        nearest = np.where(neighbours[:, 1] == own, neighbours[:, 0], neighbours[:, 1])
        if costs.shape[1] <= 3:
            worth = moocore.hv_contributions(left, ref=left.max(axis=0) + 0.1)
        else:
            worth = distances[:, 1] * (1.0 + 1e-6 / (1.0 + np.abs(left).sum(axis=1)))
        worth[left.argmin(axis=0)] = np.inf
        order = np.argsort(worth, kind="stable")[: max(len(rows) // 2, 1)]
        places = np.full(len(rows), len(rows))
        places[order] = np.arange(len(order))
        rows = np.delete(rows, order[places[order] < places[nearest[order]]][: len(rows) - size])
    return rows


def _extent(front: np.ndarray) -> np.ndarray:
    """The best and worst costs of a front, without far-off designs that are best in one objective by a hair."""
    if len(front) > 2:
        sound = front[moocore.is_nondominated(leaning(normalized(front, front), 1e-4))]
        front = sound if len(sound) > 1 else front
    return np.array([front.min(axis=0), front.max(axis=0)])


def _volume(costs: np.ndarray) -> float:
    if costs.shape[1] == 1:
        return -float(costs.min())
    if costs.shape[1] <= 3:
        return moocore.hypervolume(costs, ref=_REFERENCE)
    return moocore.hv_approx(costs, ref=_REFERENCE, nsamples=128, seed=1)
