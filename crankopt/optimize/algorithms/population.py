"""Scored designs as plain arrays, and pymoo's operators on them. An object per design would cost more than physics."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import moocore
import numpy as np
from pymoo.operators.crossover.sbx import cross_sbx
from pymoo.operators.mutation.pm import mut_pm

from crankopt.optimize.algorithms.trials import Trials
from crankopt.optimize.scores import Scores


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
    return ScoredPoints(points, trials.score(points))


def fittest(scores: Scores, size: int, choose: Callable[[np.ndarray, int], np.ndarray]) -> np.ndarray:
    """The rows that survive, best first: the feasible ones that `choose` takes, then the least violating."""
    feasible = np.flatnonzero(scores.feasible)
    if scores.costs.shape[1] == 1:
        feasible = feasible[np.argsort(scores.costs[feasible, 0], kind="stable")[:size]]
    elif len(feasible) > 1:
        feasible = feasible[choose(scores.costs[feasible], min(size, len(feasible)))]
    if len(feasible) == size:
        return feasible
    others = np.flatnonzero(~scores.feasible)
    return np.concatenate([feasible, others[np.argsort(scores.violation[others], kind="stable")]])[:size]


def split_fronts(costs: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each row's Pareto rank, the rows of the fronts that fit into `size` with room left, and those of the next."""
    ranks = moocore.pareto_rank(costs)
    order = np.argsort(ranks, kind="stable")
    last = ranks[order[size - 1]]
    return ranks, order[ranks[order] < last], np.flatnonzero(ranks == last)


def crossed(rng: np.random.Generator, parents: np.ndarray, eta: float = 15.0, chance: float = 0.9) -> np.ndarray:
    """Simulated binary crossover of the first half of the parents with the second."""
    pairs, size = len(parents) // 2, parents.shape[1]
    ones = np.ones((pairs, 1))
    per_variable = np.where(rng.random((pairs, 1)) < chance, 0.5, 0.0)
    mates = parents.reshape(2, pairs, size)
    children = cross_sbx(mates, np.zeros(size), np.ones(size), eta * ones, per_variable, 0.5 * ones, random_state=rng)
    return children.reshape(-1, size)


def mutated(rng: np.random.Generator, points: np.ndarray, eta: float = 20.0, chance: float = 0.9) -> np.ndarray:
    """Polynomial mutation, of one variable on average."""
    count, size = points.shape
    per_variable = np.where(rng.random(count) < chance, min(0.5, 1 / size), 0.0)
    return mut_pm(points, np.zeros(size), np.ones(size), np.full(count, eta), per_variable, False, random_state=rng)


def renewed(trials: Trials, points: np.ndarray) -> np.ndarray:
    """The designs at these points, with those already tried moved further and further until they are new."""
    space, rng = trials.space, trials.rng
    points = space.snap(points)
    least = 1.0 / np.where(space.levels > 0, space.levels, np.inf)
    for reach in (0.02, 0.1, 0.3, 1.0) if space.levels.any() else (0.02,):
        rows = np.flatnonzero(~trials.are_new(points))
        if not len(rows):
            break
        axes = rng.integers(space.dimensions, size=len(rows))
        steps = rng.choice([-1.0, 1.0], len(rows)) * (least[axes] + reach * rng.random(len(rows)))
        moved = 1.0 - np.abs(1.0 - np.abs(points[rows, axes] + steps))  # reflected at the bounds
        points[rows, axes] = np.where(space.ordered[axes], moved, rng.random(len(rows)))
        points[rows] = space.snap(points[rows])
    return points


class Staleness:
    """Counts the generations for which a population has not moved."""

    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance
        self._mark: np.ndarray | None = None
        self._generations = 0

    def after(self, population: ScoredPoints) -> int:
        scores = population.scores
        leaders = scores.costs[scores.feasible][: 1 if scores.costs.shape[1] == 1 else None]
        mark = leaders.mean(axis=0) if len(leaders) else scores.violation[:1]
        before = self._mark
        if before is None or before.shape != mark.shape or (abs(mark - before) > self._tolerance * abs(before)).any():
            self._mark, self._generations = mark, 0
        self._generations += 1
        return self._generations
