"""NSGA-III: designs survive by their Pareto rank, and in the last rank so that every reference direction has some."""

import math
from typing import NoReturn

import numpy as np
from pymoo.algorithms.moo.nsga3 import HyperplaneNormalization, associate_to_niches, calc_niche_count, niching
from pymoo.util.reference_direction import das_dennis

from crankopt.optimize.algorithms.shared.genetic import POPULATION, evolve
from crankopt.optimize.algorithms.shared.operators import Crossover
from crankopt.optimize.algorithms.shared.population import split_fronts
from crankopt.optimize.algorithms.shared.trials import Trials
from crankopt.optimize.pareto import normalized

_CROSSOVER = Crossover(eta=30.0, chance=1.0)  # pymoo's default for this algorithm


def run(trials: Trials, population: int | None) -> NoReturn:
    size = population or POPULATION
    directions = _reference_directions(trials.objectives, size)
    evolve(trials, size, lambda: _NichingSurvival(directions, trials.rng), _CROSSOVER)


def _reference_directions(objectives: int, size: int) -> np.ndarray:
    """The finest Das-Dennis set that the population can fill: p partitions of m objectives give C(p + m − 1, m − 1)."""
    partitions = 1
    while objectives > 1 and math.comb(partitions + objectives, objectives - 1) <= size:
        partitions += 1
    return das_dennis(partitions, objectives)


class _NichingSurvival:
    """It remembers the ideal and extreme points, so each restart needs a new one."""

    def __init__(self, directions: np.ndarray, rng: np.random.Generator) -> None:
        self._directions = directions
        self._rng = rng
        self._plane = HyperplaneNormalization(directions.shape[1])
        self._first_costs: np.ndarray | None = None

    def __call__(self, costs: np.ndarray, size: int) -> np.ndarray:
        # pymoo's thresholds are absolute, so it gets costs of about 1 whatever their units, on a scale that stays.
        if self._first_costs is None:
            self._first_costs = costs
        costs = normalized(costs, self._first_costs)
        ranks, whole, last = split_fronts(costs, size)
        plane = self._plane
        plane.update(costs, nds=np.flatnonzero(ranks == ranks.min()))
        niches, distances, _ = associate_to_niches(costs, self._directions, plane.ideal_point, plane.nadir_point)
        counts = calc_niche_count(len(self._directions), niches[whole])
        chosen = niching(last, size - len(whole), counts, niches[last], distances[last], random_state=self._rng)
        # NSGA-III mates at random, and so does a tournament on a shuffled population.
        return self._rng.permutation(np.concatenate([whole, last[chosen]]))
