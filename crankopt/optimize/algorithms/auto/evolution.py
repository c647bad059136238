"""The global phase of `auto`: several ways to breed designs, each used as much as it has lately gained."""

import numpy as np
from scipy.spatial import cKDTree

from crankopt.optimize.algorithms.auto.archive import Archive, leaning, thinned
from crankopt.optimize.algorithms.population import (
    ScoredPoints,
    Staleness,
    crossed,
    fittest,
    mutated,
    renewed,
    split_fronts,
)
from crankopt.optimize.algorithms.trials import Trials
from crankopt.optimize.pareto import normalized

_POPULATION = 50
_EVEN_SHARE = 0.3  # of each brood, divided evenly, so that no way is forgotten
_RESTART_AFTER = 30  # generations


class Evolution:
    """A population, and the ways to breed from it and from the archive. It starts afresh when it has converged."""

    def __init__(self, trials: Trials, archive: Archive, sample: ScoredPoints, population: int | None) -> None:
        self._trials, self._rng, self._archive = trials, trials.rng, archive
        self._size = population or _POPULATION
        self._ways = (self._fill, self._extend, self._cross, self._differ, self._tweak)
        self._merit = np.zeros(len(self._ways))
        self._counts = np.zeros(len(self._ways), dtype=int)  # of the last brood
        self._gaps: np.ndarray | None = None  # those that the last brood was to fill
        self._population, self._staleness = sample[:0], Staleness(1e-4 if trials.objectives == 1 else 0.0)
        self.adopt(sample)

    def breed(self, size: int) -> np.ndarray:
        self._gaps, self._counts = None, 0 * self._counts
        if not len(self._population):
            return self._trials.sample(max(size, self._size))
        usable = np.array([self._has_front or way not in (self._fill, self._extend) for way in self._ways])
        merit = usable * (self._merit + 1e-300)
        shares = _EVEN_SHARE * usable / usable.sum() + (1 - _EVEN_SHARE) * merit / merit.sum()
        self._counts = np.diff(np.rint(np.cumsum(shares) * size), prepend=0).astype(int)
        broods = [way(count) for way, count in zip(self._ways, self._counts, strict=True) if count]
        return renewed(self._trials, np.vstack(broods))

    def learn(self, designs: ScoredPoints) -> float:
        """Take in the last brood, followed by any other designs. Returns the hypervolume that the brood gained."""
        kinds, counts = len(self._ways), np.maximum(self._counts, 1)
        ways = np.repeat(np.arange(kinds + 1), [*self._counts, len(designs) - self._counts.sum()])
        gains = np.append(self._archive.add(designs, ways, self._gaps), np.zeros(kinds))[:kinds]
        survivors = np.bincount(ways[self.adopt(designs)], minlength=kinds)[:kinds]
        # A single best design improves too seldom to judge by, so there a place in the population counts too.
        rates = [gains / counts] if self._has_front else [gains / counts, survivors / counts]
        self._merit += 0.2 * (sum(rate / (rate.sum() or 1.0) for rate in rates) - self._merit)
        if self._staleness.after(self._population) % _RESTART_AFTER == 0:
            self._population = self._population[:0]
        return gains.sum()

    def adopt(self, designs: ScoredPoints) -> np.ndarray:
        """Let designs compete for the population, and return the rows of those that got in."""
        both, count = self._population + designs, len(self._population)
        rows = fittest(both.scores, self._size, self._survival)
        self._population = both[rows]
        return rows[rows >= count] - count

    @property
    def _has_front(self) -> bool:
        return len(self._archive.designs) > 2

    def _survival(self, costs: np.ndarray, size: int) -> np.ndarray:
        costs = self._archive.scaled(costs) if self._has_front else normalized(costs, costs)
        ranks, whole, last = split_fronts(leaning(costs, 0.01), size)
        rows = np.concatenate([whole, last[thinned(costs[last], size - len(whole))]])
        return rows[np.lexsort((self._rng.random(size), ranks[rows]))]

    def _parents(self, count: int) -> np.ndarray:
        """The winners of binary tournaments."""
        return self._population.points[self._rng.integers(len(self._population), size=(2, count)).min(axis=0)]

    def _anyone(self, count: int) -> np.ndarray:
        return self._population.points[self._rng.integers(len(self._population), size=count)]

    def _cross(self, count: int) -> np.ndarray:
        """The genetic algorithm's crossover and mutation."""
        return mutated(self._rng, crossed(self._rng, self._parents(count + count % 2)))[:count]

    def _differ(self, count: int) -> np.ndarray:
        """Differential evolution, which follows valleys and constraints that lie askew."""
        rng, parents = self._rng, self._parents(count)
        steps = rng.uniform(0.3, 1.0, (count, 1)) * (self._anyone(count) - self._anyone(count))
        moves = rng.random(parents.shape) < rng.choice([0.2, 1.0], (count, 1))
        moves[np.arange(count), rng.integers(parents.shape[1], size=count)] = True
        return parents + moves * steps

    def _tweak(self, count: int) -> np.ndarray:
        """Move one variable of a good design, by anything from a hair to half its range."""
        rng, points = self._rng, self._parents(count)
        if self._trials.objectives == 1:
            points[::2] = self._archive.designs.points[0]
        axes = rng.integers(points.shape[1], size=count)
        sizes = np.where(rng.random(count) < 0.3, 0.1, 10 ** rng.uniform(-4.0, -0.3, count))
        points[np.arange(count), axes] += rng.standard_normal(count) * sizes
        return points

    def _fill(self, count: int) -> np.ndarray:
        """Interpolate across the widest gaps of the front."""
        rng, archive = self._rng, self._archive
        costs = np.minimum(archive.costs, 1.2)
        if costs.shape[1] == 2:
            order = np.argsort(costs[:, 0], kind="stable")
            first, second = order[:-1], order[1:]
            sides = np.abs(costs[first] - costs[second])
            widths = np.sqrt(sides.prod(axis=1)) + 0.05 * sides.sum(axis=1)
        else:
            tree = cKDTree(costs)
            first = rng.integers(len(costs), size=6 * count)
            neighbours = tree.query(costs[first], k=min(len(costs), 12))[1]
            second = neighbours[np.arange(len(first)), rng.integers(1, neighbours.shape[1], size=len(first))]
            widths = tree.query((costs[first] + costs[second]) / 2)[0]
        widths /= (1.0 + archive.misses[first]) * (1.0 + archive.misses[second])
        gaps = np.resize(np.argsort(-widths, kind="stable")[:count], count)
        self._gaps = np.column_stack([first[gaps], second[gaps]])
        start, end = archive.designs.points[first[gaps]], archive.designs.points[second[gaps]]
        spread = 0.5 if len(widths) < count else 0.15
        return start + rng.uniform(0.5 - spread, 0.5 + spread, (count, 1)) * (end - start)

    def _extend(self, count: int) -> np.ndarray:
        """Move a design of the front by the difference between two near it: past an end, or nearer the true front."""
        rng, archive = self._rng, self._archive
        costs, points = archive.costs, archive.designs.points
        rows = rng.integers(len(costs), size=count)
        rows[::8] = rng.choice(costs.argmin(axis=0), len(rows[::8]))
        if costs.shape[1] == 2:
            order = np.argsort(costs[:, 0], kind="stable")
            reach = np.rint(rng.standard_normal((2, count)) * 2 ** rng.uniform(1, 5, count)).astype(int)
            near = order[np.clip(np.argsort(order)[rows] + reach, 0, len(order) - 1)]
        else:
            neighbours = cKDTree(costs).query(costs[rows], k=min(len(costs), 16))[1]
            near = neighbours[np.arange(count), rng.integers(neighbours.shape[1], size=(2, count))]
        return points[rows] + rng.uniform(0.3, 1.2, (count, 1)) * (points[near[0]] - points[near[1]])
