"""CMA-ES and differential evolution, for one objective. Each starts again when it has converged."""

import warnings
from typing import NoReturn

import numpy as np
from scipy.optimize import NonlinearConstraint, differential_evolution

from crankopt.optimize.algorithms.population import tried
from crankopt.optimize.algorithms.trials import Trials
from crankopt.optimize.scores import Scores


def cma_es(trials: Trials, population: int | None) -> NoReturn:
    """The engine of pymoo's CMA-ES. Its wrapper is left out, because it swallows Ctrl-C and draws on a global seed."""
    with warnings.catch_warnings(action="ignore"):
        from cma import CMAEvolutionStrategy

    dimensions = trials.space.dimensions
    padded = max(dimensions, 2)  # it needs two variables
    size = smallest = population or 4 + int(3 * np.log(padded))
    while True:
        sample = tried(trials, trials.sample(max(20, size)))
        start = np.resize(sample.points[_one_measure(sample.scores).argmin()], padded)
        options = {
            "bounds": [0.0, 1.0],
            "popsize": size,
            "randn": lambda *shape: trials.rng.standard_normal(shape),
            "seed": np.nan,
            "tolx": 1e-8,
            "tolfun": 0.0,  # absolute, and costs come in any unit
            "tolfunhist": 0.0,
            "signals_filename": "",
            "verbose": -9,
        }
        strategy = CMAEvolutionStrategy(start, 0.2, options)
        while True:
            points = strategy.ask()
            measures = _one_measure(trials.score(np.array(points)[:, :dimensions]))
            with warnings.catch_warnings(action="ignore"):
                strategy.tell(points, measures.tolist())
                if strategy.stop() or np.ptp(measures) <= 1e-12 * abs(measures[0]):
                    break
        size = 2 * size if size < 32 * smallest else smallest  # larger populations see past more local optima


def scipy_evolution(trials: Trials, population: int | None) -> NoReturn:
    dimensions = trials.space.dimensions

    def scores(columns: np.ndarray) -> Scores:
        return trials.score(np.atleast_2d(columns.T))

    def violation(columns: np.ndarray) -> np.ndarray:
        return scores(columns).violation[None] if columns.ndim > 1 else scores(columns).violation

    def cost(columns: np.ndarray) -> np.ndarray:
        return scores(columns).costs[:, 0] if columns.size else np.empty(0)

    while True:
        start = trials.sample(population or min(15 * dimensions, 300))
        trials.score(start)  # as one batch: SciPy begins by probing a single design
        differential_evolution(
            cost,
            [(0.0, 1.0)] * dimensions,
            constraints=NonlinearConstraint(violation, -np.inf, 0.0),
            init=start,
            rng=trials.rng,
            tol=1e-7,
            polish=False,
            updating="deferred",
            vectorized=True,
        )


def _one_measure(scores: Scores) -> np.ndarray:
    """One number per design, in the order of the feasibility rule."""
    feasible, costs = scores.feasible, scores.costs[:, 0]
    if not feasible.any():
        return scores.violation
    worst = costs[feasible].max()
    places = np.unique(scores.violation, return_inverse=True)[1]
    return np.where(feasible, costs, worst + (abs(worst) or 1.0) * places)
