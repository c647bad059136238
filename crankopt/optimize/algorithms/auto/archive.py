"""The best designs so far, and the hypervolume that newcomers add to them."""

import moocore
import numpy as np

from crankopt.optimize.algorithms.auto import tuning
from crankopt.optimize.algorithms.shared.population import ScoredPoints, thinned
from crankopt.optimize.pareto import hypervolume, non_dominated, normalized


class Archive:
    """The front of everything that `auto` has tried, thinned where it is dense.

    It is never empty: while nothing is feasible, it holds the least violating design.
    """

    def __init__(self, designs: ScoredPoints) -> None:
        objectives = designs.scores.costs.shape[1]
        self._capacity = tuning.ARCHIVE_CAPACITY.get(objectives, tuning.ARCHIVE_CAPACITY_OTHERWISE)
        self.designs = designs[:0]
        self.misses = np.zeros(0)  # for each design, the penalty for vain attempts to fill a gap beside it
        self.extent = np.array([np.zeros(objectives), np.ones(objectives)])  # the best and worst costs that matter
        self.add(designs)

    @property
    def feasible(self) -> bool:
        return bool(self.designs.scores.feasible[0])

    @property
    def costs(self) -> np.ndarray:
        """Those of its designs, scaled."""
        return self.scaled(self.designs.scores.costs)

    def scaled(self, costs: np.ndarray) -> np.ndarray:
        """Costs on the scale of the front: 0 at its best, and 1 at its worst."""
        return normalized(costs, self.extent)

    def add(
        self, designs: ScoredPoints, groups: np.ndarray | None = None, gaps: np.ndarray | None = None
    ) -> np.ndarray:
        """Take in designs, and return the hypervolume that each numbered group of them would have added by itself.

        `gaps` holds, for each of the first designs, the two rows between which it was meant to fall.
        """
        if groups is None:
            groups = np.zeros(len(designs), dtype=int)
        members = len(self.designs)
        both = self.designs + designs
        kept = np.flatnonzero(both.scores.feasible)
        if len(kept):
            kept = kept[non_dominated(both.scores.costs[kept], keep_ties=False)]
            self.extent = _extent(both.scores.costs[kept])
        else:
            kept = np.array([both.scores.violation.argmin()])

        accepted = np.zeros(len(designs), dtype=bool)
        accepted[kept[kept >= members] - members] = True
        if gaps is not None:
            np.add.at(self.misses, gaps[~accepted[: len(gaps)]], tuning.MISS_PENALTY)
        gains = self._gains(designs, groups, accepted)

        if len(kept) > self._capacity:
            kept = kept[thinned(self.scaled(both.scores.costs[kept]), int(self._capacity * tuning.KEPT_BY_THINNING))]
        self.designs = both[kept]
        self.misses = np.append(self.misses, np.zeros(len(designs)))[kept]
        return gains

    def _gains(self, designs: ScoredPoints, groups: np.ndarray, accepted: np.ndarray) -> np.ndarray:
        """What each group's accepted designs add to the old front. The first feasible ones have nothing to add to."""
        gains = np.zeros(groups.max() + 1)
        if not (len(self.designs) and self.feasible and accepted.any()):
            return gains
        old, new = self.costs, self.scaled(designs.scores.costs)
        before = _quality(old)
        for group in np.unique(groups[accepted]):
            after = _quality(np.concatenate([old, new[accepted & (groups == group)]]))
            gains[group] = max(after - before, 0.0)
        return gains


def with_bounded_trade_offs(costs: np.ndarray, rate: float) -> np.ndarray:
    """Scaled costs by which a design is also dominated if it pays 1 in one objective for under `rate` in another."""
    return costs + rate * costs.sum(axis=1, keepdims=True)


def _extent(front: np.ndarray) -> np.ndarray:
    """The best and worst costs of a front, without far-off designs that are best in one objective by a hair."""
    if len(front) > 2:
        costs = with_bounded_trade_offs(normalized(front, front), tuning.EXTENT_TRADE_OFF)
        proper = front[moocore.is_nondominated(costs)]
        if len(proper) > 1:
            front = proper
    return np.array([front.min(axis=0), front.max(axis=0)])


def _quality(costs: np.ndarray) -> float:
    """The hypervolume of scaled costs. With one objective it is the best cost, negated: a gain needs no reference."""
    objectives = costs.shape[1]
    if objectives == 1:
        return -float(costs.min())
    rays = tuning.HYPERVOLUME_RAYS if objectives > tuning.MAX_EXACT_OBJECTIVES else None
    return hypervolume(costs, tuning.HYPERVOLUME_REFERENCE, rays)
