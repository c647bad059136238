"""Populations as plain arrays, and who survives in them. An object for each design would cost more than its physics."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

import moocore
import numpy as np
from scipy.spatial import cKDTree

from crankopt.optimize.algorithms.shared.trials import Trials
from crankopt.optimize.scores import Scores

Survival = Callable[[np.ndarray, int], np.ndarray]
"""Takes the costs of feasible designs and a count, and returns the rows of so many survivors, best first."""

MAX_OBJECTIVES_FOR_CONTRIBUTIONS = 3  # with more, exact hypervolume contributions would take minutes a generation
_THINNING_MARGIN = 0.1  # from a scaled front's worst costs to the reference point, so that its edge contributes too
_TIE_BREAK = 1e-6  # too small to reorder distances that really differ


@dataclass(frozen=True)
class ScoredPoints:
    """Points of the cube with their scores."""

    points: np.ndarray
    scores: Scores

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, rows: np.ndarray | slice) -> Self:
        return type(self)(self.points[rows], self.scores[rows])

    def __add__(self, other: Self) -> Self:
        return type(self)(np.concatenate([self.points, other.points]), Scores.joined([self.scores, other.scores]))


def tried(trials: Trials, points: np.ndarray) -> ScoredPoints:
    """Score points, and keep them with their scores."""
    return ScoredPoints(points, trials.score(points))


def fittest(scores: Scores, size: int, survival: Survival) -> np.ndarray:
    """The rows that survive, best first: the feasible ones that `survival` takes, then the least violating."""
    feasible = np.flatnonzero(scores.feasible)
    if scores.costs.shape[1] == 1:
        feasible = feasible[np.argsort(scores.costs[feasible, 0], kind="stable")[:size]]
    elif len(feasible) > 1:
        feasible = feasible[survival(scores.costs[feasible], min(size, len(feasible)))]
    if len(feasible) == size:
        return feasible
    others = np.flatnonzero(~scores.feasible)
    return np.concatenate([feasible, others[np.argsort(scores.violation[others], kind="stable")]])[:size]


class Fronts(NamedTuple):
    ranks: np.ndarray  # each row's Pareto rank
    whole: np.ndarray  # the rows of the fronts that survive whole, with room left
    last: np.ndarray  # the rows of the next front, which compete for that room


def split_fronts(costs: np.ndarray, size: int) -> Fronts:
    """Non-dominated sorting, for a population of `size`."""
    ranks = moocore.pareto_rank(costs)
    order = np.argsort(ranks, kind="stable")
    last = ranks[order[size - 1]]
    return Fronts(ranks, order[ranks[order] < last], np.flatnonzero(ranks == last))


def thinned(costs: np.ndarray, size: int) -> np.ndarray:
    """The rows of a scaled front that stay when the lesser of two close neighbours goes, again and again.

    Each pass drops many designs, but never one together with its nearest neighbour, which would tear a hole.
    """
    rows = np.arange(len(costs))
    while len(rows) > size:
        left = costs[rows]
        distances, neighbours = cKDTree(left).query(left, k=2)
        # Of the two nearest, one is the design itself: not always the first, where two are equal.
        nearest = np.where(neighbours[:, 1] == np.arange(len(rows)), neighbours[:, 0], neighbours[:, 1])
        if costs.shape[1] <= MAX_OBJECTIVES_FOR_CONTRIBUTIONS:
            worth = moocore.hv_contributions(left, ref=left.max(axis=0) + _THINNING_MARGIN)
        else:
            # Both of a pair have one distance, so the one nearer to the ideal point gets a hair more.
            worth = distances[:, 1] * (1.0 + _TIE_BREAK / (1.0 + np.abs(left).sum(axis=1)))
        worth[left.argmin(axis=0)] = np.inf  # the ends go last
        lesser_half = np.argsort(worth, kind="stable")[: max(len(rows) // 2, 1)]
        places = np.full(len(rows), len(rows))
        places[lesser_half] = np.arange(len(lesser_half))
        dropped = lesser_half[places[lesser_half] < places[nearest[lesser_half]]]
        rows = np.delete(rows, dropped[: len(rows) - size])
    return rows


class Staleness:
    """Counts the generations for which a population has not moved by more than a relative tolerance."""

    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance
        self._position: np.ndarray | None = None  # after its last move
        self._generations = 0

    def after(self, population: ScoredPoints) -> int:
        """The count with this generation: 1 if it has just moved."""
        position = _position(population.scores)
        if self._has_moved_to(position):
            self._position = position
            self._generations = 0
        self._generations += 1
        return self._generations

    def _has_moved_to(self, position: np.ndarray) -> bool:
        before = self._position
        if before is None or before.shape != position.shape:
            return True
        return bool((abs(position - before) > self._tolerance * abs(before)).any())


def _position(scores: Scores) -> np.ndarray:
    """Where a sorted population stands: its least violation, its best cost, or with several objectives their means."""
    costs = scores.costs[scores.feasible]
    if not len(costs):
        return scores.violation[:1]
    return costs[0] if costs.shape[1] == 1 else costs.mean(axis=0)
