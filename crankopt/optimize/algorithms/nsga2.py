"""NSGA-II: designs survive by their Pareto rank, and within a rank by their crowding distance."""

from typing import NoReturn

import numpy as np
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance

from crankopt.optimize.algorithms.shared.genetic import POPULATION, evolve
from crankopt.optimize.algorithms.shared.population import split_fronts
from crankopt.optimize.algorithms.shared.trials import Trials


def run(trials: Trials, population: int | None) -> NoReturn:
    evolve(trials, population or POPULATION, lambda: _least_crowded)


def _least_crowded(costs: np.ndarray, size: int) -> np.ndarray:
    ranks, whole, last = split_fronts(costs, size)
    crowding = np.full(len(costs), np.inf)  # a front of one or two designs has only ends
    for rank in range(ranks.min(), ranks[last[0]] + 1):
        rows = np.flatnonzero(ranks == rank)
        if len(rows) > 2:
            crowding[rows] = calc_crowding_distance(costs[rows])
    rows = np.concatenate([whole, last])
    return rows[np.lexsort((-crowding[rows], ranks[rows]))][:size]
