"""Where local searches start: in separate basins of a growing sample, and at the ends and gaps of the front."""

import numpy as np
from scipy.spatial import cKDTree

from crankopt.optimize.algorithms.auto.archive import Archive
from crankopt.optimize.algorithms.auto.local import Aim, Descent, violations
from crankopt.optimize.algorithms.population import ScoredPoints
from crankopt.optimize.algorithms.trials import Trials

_LEAN = 1e-4  # the weight of the other objectives, so that an end of the front is not dominated
_REMEMBERED = 200  # starts, for each kind of aim


class Basins:
    """Hands out local searches. Their aims take turns: each end of the front, then some place between the ends."""

    def __init__(self, trials: Trials, archive: Archive, sample: ScoredPoints, *, scanning: bool = True) -> None:
        self._trials, self._space, self._rng, self._archive = trials, trials.space, trials.rng, archive
        self._kinds = 1 if trials.objectives == 1 else trials.objectives + 1
        self._sample, self._waiting = sample[:0], sample[:0]
        self._neighbours = np.empty((0, 0), dtype=int)
        self._starts: list[list[np.ndarray]] = [[] for _ in range(self._kinds)]
        self._polished: set[bytes] = set()
        self._turn = 0
        self._next_scan = 0 if scanning else np.inf
        self.widen(sample)

    def explore(self, size: int) -> np.ndarray:
        """More points for the sample. Half lean towards the bounds, where optima so often lie in a sliver."""
        points = self._trials.sample(size)
        points[1::2] = np.where(self._space.ordered, 0.5 - 0.505 * np.cos(np.pi * points[1::2]), points[1::2])
        return self._space.snap(points)

    def widen(self, sample: ScoredPoints) -> None:
        self._waiting += sample[~sample.scores.failed]
        if 4 * len(self._waiting) > len(self._sample):
            dimensions = self._space.dimensions
            self._sample = (self._sample + self._waiting)[-max(256, 8192 // dimensions) :]
            self._waiting = sample[:0]
            count = min(len(self._sample), 2 * min(dimensions, 8) + 2)
            places = self._places(self._sample.points)
            self._neighbours = cKDTree(places).query(places, k=list(range(1, count + 1)))[1]

    def next_descent(self) -> Descent | None:
        archive, objectives = self._archive, self._trials.objectives
        if archive.designs.scores.failed[0]:
            return None
        if self._trials.count >= self._next_scan:
            self._next_scan = 2 * self._trials.count + 150 * self._space.dimensions
            aim = Aim(archive.extent, np.ones(objectives))
            best = aim.best(archive.designs)
            return Descent(self._space, aim, best.points, best, 0.02, self._rng.spawn(1)[0])
        lap, kind = divmod(self._turn, self._kinds)
        self._turn += 1
        aim = self._aim(kind)
        best = aim.best(archive.designs)
        key = best.points.round(3).tobytes() + bytes([kind])
        if lap % 3 == 0 and key not in self._polished:
            self._polished.add(key)
            return Descent(self._space, aim, best.points, best, 0.05 if lap else 0.3)
        hop = lap > 3 and self._rng.random() < 0.4
        start = self._hops(best.points) if hop else self._new_basin(aim, self._starts[kind])
        return None if start is None else Descent(self._space, aim, start, best, 0.1)

    def _aim(self, kind: int) -> Aim:
        archive, objectives = self._archive, self._trials.objectives
        caps, extent = np.full(objectives, np.inf), archive.extent
        if len(self._sample) and not (archive.feasible and len(archive.designs) >= min(objectives, 2)):
            extent = np.quantile(self._sample.scores.costs, [0.0, 0.5], axis=0)
        if kind == objectives:
            kind = int(self._rng.integers(objectives))
            if len(archive.designs) > 1:
                caps = np.where(np.arange(objectives) == kind, np.inf, self._gap())
        return Aim(extent, np.where(np.arange(objectives) == kind, 1.0, _LEAN), caps)

    def _gap(self) -> np.ndarray:
        """Scaled costs somewhere along the front, as often in a gap as the gap is wide."""
        costs = self._archive.costs
        ends = np.clip(costs[costs.argmin(axis=0)], 0.0, 1.0)
        target = self._rng.dirichlet(np.ones(len(ends))) @ ends
        return target + (costs - target).max(axis=1).min()

    def _new_basin(self, aim: Aim, starts: list[np.ndarray]) -> np.ndarray | None:
        """The best design of the sample that beats all its neighbours, or else the furthest from earlier starts."""
        if not len(self._sample):
            return None
        terms = aim.terms(self._sample.scores)
        # The best basin may be feasible only in a sliver that the sample missed, so constraints often count for less.
        strictness = self._rng.choice([0.01, 0.3, 1e6])
        merit = _ranks(terms[:, 0]) + strictness * violations(terms)
        places = self._places(self._sample.points)
        rows = np.flatnonzero(merit <= merit[self._neighbours].min(axis=1))
        rows = rows[np.argsort(merit[rows], kind="stable")]
        if starts:
            tree = cKDTree(starts[-_REMEMBERED:])
            rows = rows[tree.query(places[rows])[0] > 0.05 * np.sqrt(self._space.dimensions)]
            if not len(rows):
                others = self._rng.integers(len(places), size=100)
                clearance = tree.query(places[others])[0]
                rows = others[[clearance.argmax()]] if clearance.any() else rows
        if not len(rows):
            return None
        starts.append(places[rows[0]])
        return self._sample.points[rows[:1]]

    def _hops(self, best: np.ndarray) -> np.ndarray:
        """Points near a good design, but with some variables drawn afresh: a better basin is often akin to it."""
        rng, dimensions = self._rng, self._space.dimensions
        drawn = rng.random(dimensions) < 0.5 / dimensions
        drawn[rng.integers(dimensions)] = True
        nearby = best + self._space.ordered * rng.normal(0.0, 0.25 / np.sqrt(dimensions), (4, dimensions))
        return np.where(drawn, rng.random(dimensions), nearby)

    def _places(self, points: np.ndarray) -> np.ndarray:
        """Points between which distances mean something: different texts lie far apart."""
        return points * np.where(self._space.ordered, 1, self._space.levels)


def _ranks(values: np.ndarray) -> np.ndarray:
    return np.argsort(np.argsort(values, kind="stable"), kind="stable") / len(values)
