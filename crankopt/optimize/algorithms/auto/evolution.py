"""The global search of `auto`: an evolutionary algorithm with adaptive operator selection.

Five operators make offspring. Three draw on the population, and two on the archive's front. Each gets a share of the
next generation by the *credit* that it has lately earned: the hypervolume that its offspring added, per evaluation.
"""

import numpy as np
from scipy.spatial import cKDTree

from crankopt.optimize.algorithms.auto import tuning
from crankopt.optimize.algorithms.auto.archive import Archive, with_bounded_trade_offs
from crankopt.optimize.algorithms.shared.operators import crossed, made_new, mutated, tournament_winners
from crankopt.optimize.algorithms.shared.population import ScoredPoints, Staleness, fittest, split_fronts, thinned
from crankopt.optimize.algorithms.shared.trials import Trials
from crankopt.optimize.pareto import normalized

_TINY = 1e-300  # keeps the shares defined while no operator has any credit


class Evolution:
    """A population, sorted best first. It starts afresh when it has converged.

    Each call of `offspring` is followed by one of `learn`, with their scores.
    """

    def __init__(self, trials: Trials, archive: Archive, sample: ScoredPoints, population: int | None) -> None:
        self._trials = trials
        self._rng = trials.rng
        self._archive = archive
        self._size = population or tuning.POPULATION
        self._population = sample[:0]
        self._staleness = Staleness(tuning.SINGLE_PROGRESS if trials.objectives == 1 else 0.0)

        # Interpolation is first, since the archive matches `_gaps` with the first offspring.
        self._front_operators = (self._interpolate, self._extrapolate)
        self._operators = (*self._front_operators, self._genetic, self._differential, self._mutate_one_variable)
        self._credit = np.zeros(len(self._operators))
        # Of the last generation: how many offspring each operator made, and the gaps that interpolation aimed at.
        self._counts = np.zeros(len(self._operators), dtype=int)
        self._gaps: np.ndarray | None = None
        self.adopt(sample)

    def offspring(self, size: int) -> np.ndarray:
        """The points of the next generation, by operator. After a restart they are a new sample."""
        self._gaps = None
        if not len(self._population):
            self._counts = np.zeros_like(self._counts)
            return self._trials.sample(max(size, self._size))
        # Rounding the running total keeps the sum of the counts at `size`.
        self._counts = np.diff(np.rint(np.cumsum(self._shares()) * size), prepend=0).astype(int)
        points = [operator(count) for operator, count in zip(self._operators, self._counts, strict=True) if count]
        return made_new(self._trials, np.vstack(points))

    def learn(self, designs: ScoredPoints) -> float:
        """Take in the last offspring, followed by any other designs. Returns the hypervolume that the former added."""
        operators = len(self._operators)
        # The number of the operator that made each design. The other designs form one more group, which gets no credit.
        origins = np.repeat(np.arange(operators + 1), [*self._counts, len(designs) - self._counts.sum()])
        gains = np.append(self._archive.add(designs, origins, self._gaps), np.zeros(operators))[:operators]
        survivors = np.bincount(origins[self.adopt(designs)], minlength=operators)[:operators]

        counts = np.maximum(self._counts, 1)
        reward = _as_shares(gains / counts)
        if not self._has_front:
            # A single best design improves too seldom to judge by, so a place in the population counts too.
            reward += _as_shares(survivors / counts)
        self._credit += tuning.SMOOTHING * (reward - self._credit)

        if self._staleness.after(self._population) % tuning.RESTART_AFTER == 0:
            self._population = self._population[:0]
        return gains.sum()

    def adopt(self, designs: ScoredPoints) -> np.ndarray:
        """Let designs compete for the population, and return the rows of those that got in."""
        members = len(self._population)
        both = self._population + designs
        rows = fittest(both.scores, self._size, self._survival)
        self._population = both[rows]
        return rows[rows >= members] - members

    @property
    def _has_front(self) -> bool:
        return len(self._archive.designs) > 2

    def _shares(self) -> np.ndarray:
        """Each operator's share of the next generation."""
        usable = np.array([self._has_front or each not in self._front_operators for each in self._operators])
        credit = np.where(usable, self._credit + _TINY, 0.0)
        even = np.where(usable, tuning.EVEN_SHARE / usable.sum(), 0.0)
        return even + (1 - tuning.EVEN_SHARE) * credit / credit.sum()

    def _survival(self, costs: np.ndarray, size: int) -> np.ndarray:
        """Non-dominated sorting, with the last front thinned to fit. Within a front the order is random."""
        costs = self._archive.scaled(costs) if self._has_front else normalized(costs, costs)
        ranks, whole, last = split_fronts(with_bounded_trade_offs(costs, tuning.SURVIVAL_TRADE_OFF), size)
        rows = np.concatenate([whole, last[thinned(costs[last], size - len(whole))]])
        return rows[np.lexsort((self._rng.random(size), ranks[rows]))]

    def _parents(self, count: int) -> np.ndarray:
        return self._population.points[tournament_winners(self._rng, len(self._population), count)]

    def _random_members(self, count: int) -> np.ndarray:
        return self._population.points[self._rng.integers(len(self._population), size=count)]

    def _genetic(self, count: int) -> np.ndarray:
        """The crossover and mutation of NSGA-II. Parents come in pairs."""
        return mutated(self._rng, crossed(self._rng, self._parents(count + count % 2)))[:count]

    def _differential(self, count: int) -> np.ndarray:
        """Differential evolution, x + F (a − b) on some axes. It follows valleys and constraints that lie askew."""
        rng = self._rng
        parents = self._parents(count)
        scales = rng.uniform(*tuning.DIFFERENTIAL_SCALE, (count, 1))
        steps = scales * (self._random_members(count) - self._random_members(count))
        moves = rng.random(parents.shape) < rng.choice(tuning.DIFFERENTIAL_CROSSOVER_RATES, (count, 1))
        moves[np.arange(count), rng.integers(parents.shape[1], size=count)] = True  # at least one axis
        return parents + np.where(moves, steps, 0.0)

    def _mutate_one_variable(self, count: int) -> np.ndarray:
        """Move one variable of a good design, by anything from a hair to half its range."""
        rng = self._rng
        points = self._parents(count)
        if self._trials.objectives == 1:
            points[::2] = self._archive.designs.points[0]  # the best of all, which the population may not hold
        axes = rng.integers(points.shape[1], size=count)
        is_middle = rng.random(count) < tuning.MIDDLE_MUTATION_CHANCE
        sizes = np.where(is_middle, tuning.MIDDLE_MUTATION, 10 ** rng.uniform(*tuning.MUTATION_EXPONENTS, count))
        points[np.arange(count), axes] += rng.standard_normal(count) * sizes
        return points

    def _interpolate(self, count: int) -> np.ndarray:
        """Points between the two designs that border on each of the widest gaps of the front."""
        archive = self._archive
        first, second, widths = self._find_gaps(count)
        # Some gaps are real: the front itself has a break there. Each miss makes a gap count for less.
        widths /= (1.0 + archive.misses[first]) * (1.0 + archive.misses[second])
        widest = np.resize(np.argsort(-widths, kind="stable")[:count], count)  # too few gaps are used again
        self._gaps = np.column_stack([first[widest], second[widest]])
        start, end = archive.designs.points[first[widest]], archive.designs.points[second[widest]]
        scatter = 0.5 if len(widths) < count else tuning.GAP_SCATTER  # several points in a gap take its whole length
        return start + self._rng.uniform(0.5 - scatter, 0.5 + scatter, (count, 1)) * (end - start)

    def _find_gaps(self, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Pairs of neighbouring rows of the archive, and the width of the gap between each pair."""
        costs = np.minimum(self._archive.costs, tuning.GAP_COST_LIMIT)
        if costs.shape[1] == 2:
            order = np.argsort(costs[:, 0], kind="stable")
            first, second = order[:-1], order[1:]
            sides = np.abs(costs[first] - costs[second])
            return first, second, np.sqrt(sides.prod(axis=1)) + tuning.GAP_LENGTH_WEIGHT * sides.sum(axis=1)
        # A surface has no order. A pair spans a gap if its midpoint is far from every design.
        tree = cKDTree(costs)
        first = self._rng.integers(len(costs), size=tuning.GAP_CANDIDATES_PER_OFFSPRING * count)
        neighbours = tree.query(costs[first], k=min(len(costs), tuning.GAP_NEIGHBOURS))[1]
        second = neighbours[np.arange(len(first)), self._rng.integers(1, neighbours.shape[1], size=len(first))]
        return first, second, tree.query((costs[first] + costs[second]) / 2)[0]

    def _extrapolate(self, count: int) -> np.ndarray:
        """Move a design of the front by the difference between two near it: past an end, or nearer the true front."""
        rng = self._rng
        costs = self._archive.costs
        rows = rng.integers(len(costs), size=count)
        at_ends = slice(None, None, tuning.EXTRAPOLATE_END_EVERY)
        rows[at_ends] = rng.choice(costs.argmin(axis=0), len(rows[at_ends]))
        if costs.shape[1] == 2:
            order = np.argsort(costs[:, 0], kind="stable")
            offsets = rng.standard_normal((2, count)) * 2 ** rng.uniform(*tuning.EXTRAPOLATION_EXPONENTS, count)
            first, second = order[np.clip(np.argsort(order)[rows] + np.rint(offsets).astype(int), 0, len(order) - 1)]
        else:
            neighbours = cKDTree(costs).query(costs[rows], k=min(len(costs), tuning.EXTRAPOLATION_NEIGHBOURS))[1]
            first, second = neighbours[np.arange(count), rng.integers(neighbours.shape[1], size=(2, count))]
        points = self._archive.designs.points
        return points[rows] + rng.uniform(*tuning.EXTRAPOLATION_SCALE, (count, 1)) * (points[first] - points[second])


def _as_shares(values: np.ndarray) -> np.ndarray:
    return values / (values.sum() or 1.0)
