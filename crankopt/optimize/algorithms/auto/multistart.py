"""Where local searches start, and what they minimize.

The *targets* take turns: the end of the front in each objective, and then some place between the ends. With one
objective there is only the optimum. A *lap* is one turn of each. A search for a target starts from one of:

- the best design for that target, to polish it;
- a design of the sample that beats all its nearest neighbours, and so probably lies in a basin of its own;
- a random hop away from the best design.
"""

import numpy as np
from scipy.spatial import cKDTree

from crankopt.optimize.algorithms.auto import tuning
from crankopt.optimize.algorithms.auto.archive import Archive
from crankopt.optimize.algorithms.auto.local_search import LocalSearch
from crankopt.optimize.algorithms.auto.scalarization import VALUE, Scalarization, violations
from crankopt.optimize.algorithms.shared.population import ScoredPoints
from crankopt.optimize.algorithms.shared.trials import Trials


class Multistart:
    """Keeps a growing sample of the space, and hands out local searches."""

    def __init__(self, trials: Trials, archive: Archive, sample: ScoredPoints, *, scanning: bool = True) -> None:
        self._trials = trials
        self._space = trials.space
        self._rng = trials.rng
        self._archive = archive

        self._sample = sample[:0]  # only designs that work
        self._neighbours = np.empty((0, 0), dtype=int)  # for each of them, its nearest rows, with itself among them
        self._pending = sample[:0]  # sampled since the neighbours were last found

        # A target is numbered as its objective, and the place between the ends comes last.
        self._targets = 1 if trials.objectives == 1 else trials.objectives + 1
        self._turn = 0
        self._starts: list[list[np.ndarray]] = [[] for _ in range(self._targets)]  # in the sample, by target
        self._polished: set[tuple[int, bytes]] = set()  # the target and the rounded point
        self._next_scan = 0 if scanning else np.inf  # the count of evaluations at which it is due
        self.add_samples(sample)

    def sample_points(self, size: int) -> np.ndarray:
        """More points for the sample. Half lean towards the bounds, where optima so often lie in a sliver."""
        points = self._trials.sample(size)
        near_bounds = 0.5 - tuning.BOUND_AMPLITUDE * np.cos(np.pi * points[1::2])
        points[1::2] = np.where(self._space.ordered, near_bounds, points[1::2])
        return self._space.snap(points)

    def add_samples(self, sample: ScoredPoints) -> None:
        self._pending += sample[~sample.scores.failed]
        if len(self._pending) <= tuning.GRAPH_GROWTH * len(self._sample):
            return
        dimensions = self._space.dimensions
        kept = max(tuning.MIN_GRAPH_POINTS, tuning.GRAPH_COORDINATES // dimensions)
        self._sample = (self._sample + self._pending)[-kept:]
        self._pending = sample[:0]
        count = min(len(self._sample), 2 * min(dimensions, tuning.MAX_NEIGHBOUR_AXES) + 2)
        places = self._places(self._sample.points)
        self._neighbours = cKDTree(places).query(places, k=list(range(1, count + 1)))[1]

    def next_search(self) -> LocalSearch | None:
        """The search whose turn it is, or None if there is nowhere to start it."""
        if self._archive.designs.scores.failed[0]:
            return None  # no design has worked yet, so there is no slope to follow
        if self._trials.count >= self._next_scan:
            return self._scanning_search()

        lap, target = divmod(self._turn, self._targets)
        self._turn += 1
        scalarization = self._scalarization(target)
        best = scalarization.best(self._archive.designs)

        key = (target, best.points.round(tuning.POLISHED_DECIMALS).tobytes())
        if lap % tuning.POLISH_EVERY == 0 and key not in self._polished:
            self._polished.add(key)
            first_step = tuning.STEP_FROM_FIRST_SAMPLE if lap == 0 else tuning.STEP_FROM_BEST
            return LocalSearch(self._space, scalarization, best.points, best, first_step)

        starts: np.ndarray | None
        if lap >= tuning.LAPS_BEFORE_HOPPING and self._rng.random() < tuning.HOP_CHANCE:
            starts = self._hops(best.points)
        else:
            starts = self._new_basin(scalarization, self._starts[target])
        if starts is None:
            return None
        return LocalSearch(self._space, scalarization, starts, best, tuning.STEP_IN_NEW_BASIN)

    def _scanning_search(self) -> LocalSearch:
        """A search that first scans every axis through the design that is best in the plain sum of the objectives."""
        pause = tuning.SCAN_INTERVAL_PER_AXIS * self._space.dimensions
        self._next_scan = tuning.SCAN_INTERVAL_FACTOR * self._trials.count + pause
        scalarization = Scalarization(self._archive.extent, np.ones(self._trials.objectives))
        best = scalarization.best(self._archive.designs)
        (scan_rng,) = self._rng.spawn(1)
        return LocalSearch(self._space, scalarization, best.points, best, tuning.STEP_AFTER_SCAN, scan_rng)

    def _scalarization(self, target: int) -> Scalarization:
        archive = self._archive
        objectives = self._trials.objectives
        extent = archive.extent
        archive_gives_scale = archive.feasible and len(archive.designs) >= min(objectives, 2)
        if len(self._sample) and not archive_gives_scale:
            extent = np.quantile(self._sample.scores.costs, [0.0, 0.5], axis=0)  # the worst may be far out

        is_between_ends = target == objectives
        minimized = int(self._rng.integers(objectives)) if is_between_ends else target
        is_minimized = np.arange(objectives) == minimized
        caps = None
        if is_between_ends and len(archive.designs) > 1:
            caps = np.where(is_minimized, np.inf, self._place_on_front())
        return Scalarization(extent, np.where(is_minimized, 1.0, tuning.AUGMENTATION), caps)

    def _place_on_front(self) -> np.ndarray:
        """Scaled costs somewhere along the front, as often in a gap as the gap is wide.

        A random point between the ends is moved along the diagonal, to the edge of what the front dominates.
        """
        costs = self._archive.costs
        ends = np.clip(costs[costs.argmin(axis=0)], 0.0, 1.0)
        between = self._rng.dirichlet(np.ones(len(ends))) @ ends
        return between + (costs - between).max(axis=1).min()

    def _new_basin(self, scalarization: Scalarization, starts: list[np.ndarray]) -> np.ndarray | None:
        """The best design of the sample that beats all its neighbours, away from `starts`, to which it is added."""
        if not len(self._sample):
            return None
        terms = scalarization.terms(self._sample.scores)
        merit = _ranks(terms[:, VALUE]) + self._rng.choice(tuning.VIOLATION_WEIGHTS) * violations(terms)
        rows = np.flatnonzero(merit <= merit[self._neighbours].min(axis=1))
        rows = rows[np.argsort(merit[rows], kind="stable")]
        places = self._places(self._sample.points)
        if starts:
            rows = self._away_from(starts, places, rows)
        if not len(rows):
            return None
        starts.append(places[rows[0]])
        return self._sample.points[rows[:1]]

    def _away_from(self, starts: list[np.ndarray], places: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """Those of `rows` that keep their distance from earlier starts, or else another row that is far from them."""
        tree = cKDTree(starts[-tuning.REMEMBERED_STARTS :])
        rows = rows[tree.query(places[rows])[0] > tuning.START_SPACING * np.sqrt(self._space.dimensions)]
        if len(rows):
            return rows
        others = self._rng.integers(len(places), size=tuning.FALLBACK_CANDIDATES)
        distances = tree.query(places[others])[0]
        return others[[distances.argmax()]] if distances.any() else rows

    def _hops(self, best: np.ndarray) -> np.ndarray:
        """Points near a good design, but with some variables drawn afresh: a better basin is often akin to it."""
        rng = self._rng
        dimensions = self._space.dimensions
        redrawn = rng.random(dimensions) < tuning.HOP_EXTRA_AXES / dimensions
        redrawn[rng.integers(dimensions)] = True
        steps = rng.normal(0.0, tuning.HOP_LENGTH / np.sqrt(dimensions), (tuning.HOP_CANDIDATES, dimensions))
        nearby = best + np.where(self._space.ordered, steps, 0.0)
        return np.where(redrawn, rng.random(dimensions), nearby)

    def _places(self, points: np.ndarray) -> np.ndarray:
        """Points between which distances mean something: different texts lie a whole range apart, or more."""
        return points * np.where(self._space.ordered, 1, self._space.levels)


def _ranks(values: np.ndarray) -> np.ndarray:
    """Each value's place in order, from 0 to just under 1, which no outlier can distort."""
    return np.argsort(np.argsort(values, kind="stable"), kind="stable") / len(values)
