"""SMS-EMOA: designs survive by their Pareto rank, and in the last rank by the hypervolume that each contributes."""

from typing import NoReturn

import moocore
import numpy as np

from crankopt.optimize.algorithms.shared.genetic import POPULATION, evolve
from crankopt.optimize.algorithms.shared.population import MAX_OBJECTIVES_FOR_CONTRIBUTIONS, split_fronts, thinned
from crankopt.optimize.algorithms.shared.trials import Trials
from crankopt.optimize.pareto import normalized

_REFERENCE = 11.0  # for costs from 0 to 1: so far out that the ends of the front contribute much, and stay


def run(trials: Trials, population: int | None) -> NoReturn:
    def survival(costs: np.ndarray, size: int) -> np.ndarray:
        ranks, whole, last = split_fronts(costs, size)
        chosen = _largest_contributors(normalized(costs[last], costs), size - len(whole))
        rows = np.concatenate([whole, last[chosen]])
        return rows[np.lexsort((trials.rng.random(size), ranks[rows]))]  # within a rank, tournaments go by chance

    evolve(trials, population or POPULATION, lambda: survival)


def _largest_contributors(costs: np.ndarray, size: int) -> np.ndarray:
    """Drop the design that adds least hypervolume, again and again."""
    if costs.shape[1] > MAX_OBJECTIVES_FOR_CONTRIBUTIONS:
        return thinned(costs, size)
    rows = np.arange(len(costs))
    while len(rows) > size:
        rows = np.delete(rows, moocore.hv_contributions(costs[rows], ref=_REFERENCE).argmin())
    return rows
