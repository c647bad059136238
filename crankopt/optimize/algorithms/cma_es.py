"""CMA-ES for one objective, restarted with a doubled population whenever it has converged.

This is `cma`, the engine of pymoo's CMA-ES. pymoo's wrapper swallows Ctrl-C and draws on a global seed.
"""

import warnings
from typing import NoReturn

import numpy as np

from crankopt.optimize.algorithms.shared.population import tried
from crankopt.optimize.algorithms.shared.trials import Trials
from crankopt.optimize.scores import Scores

with warnings.catch_warnings(action="ignore"):
    from cma import CMAEvolutionStrategy

_MIN_AXES = 2  # `cma` needs two, so a single variable gets a dummy beside it
_MIN_SAMPLE = 20  # each start is the best design of a new sample of at least this size
_FIRST_SIGMA = 0.2  # of a variable's range: wide enough to leave the start's basin, while most points stay in bounds
_MAX_GROWTH = 32  # of the population. Larger ones see past more local optima, but take ever longer to converge
# It has converged when its steps, or the relative differences within a generation, are too small to matter.
_STEP_TOLERANCE = 1e-8
_FITNESS_TOLERANCE = 1e-12


def run(trials: Trials, population: int | None) -> NoReturn:
    axes = max(trials.space.dimensions, _MIN_AXES)
    size = smallest = population or 4 + int(3 * np.log(axes))  # the default of `cma`
    while True:
        sample = tried(trials, trials.sample(max(_MIN_SAMPLE, size)))
        _converge(trials, np.resize(sample.points[_fitness(sample.scores).argmin()], axes), size)
        size = 2 * size if size < _MAX_GROWTH * smallest else smallest


def _converge(trials: Trials, start: np.ndarray, population: int) -> None:
    options = {
        "bounds": [0.0, 1.0],
        "popsize": population,
        "randn": lambda *shape: trials.rng.standard_normal(shape),
        "seed": np.nan,  # leaves NumPy's global generator alone
        "tolx": _STEP_TOLERANCE,
        "tolfun": 0.0,  # these two are absolute, and costs come in any unit
        "tolfunhist": 0.0,
        "signals_filename": "",  # or it would take options from a file in the current folder
        "verbose": -9,
    }
    strategy = CMAEvolutionStrategy(start, _FIRST_SIGMA, options)
    while True:
        points = strategy.ask()
        fitness = _fitness(trials.score(np.array(points)[:, : trials.space.dimensions]))
        with warnings.catch_warnings(action="ignore"):
            strategy.tell(points, fitness.tolist())
            if strategy.stop() or np.ptp(fitness) <= _FITNESS_TOLERANCE * abs(fitness[0]):
                return


def _fitness(scores: Scores) -> np.ndarray:
    """One number per design, in the order of the feasibility rule. CMA-ES goes by the order within a generation."""
    feasible = scores.feasible
    if not feasible.any():
        return scores.violation
    costs = scores.costs[:, 0]
    worst = costs[feasible].max()
    violation_ranks = np.unique(scores.violation, return_inverse=True)[1]
    return np.where(feasible, costs, worst + (abs(worst) or 1.0) * violation_ranks)
