"""SciPy's differential evolution, for one objective, restarted from a new sample whenever it has converged."""

from typing import NoReturn

import numpy as np
from scipy.optimize import NonlinearConstraint, differential_evolution

from crankopt.optimize.algorithms.shared.trials import Trials
from crankopt.optimize.scores import Scores

_POPULATION_PER_AXIS = 15  # SciPy's default
_MAX_POPULATION = 300  # or many variables would leave the budget few generations
_TOLERANCE = 1e-7  # of the population's costs. SciPy's 0.01 counts on a final polish, which is not used here


def run(trials: Trials, population: int | None) -> NoReturn:
    dimensions = trials.space.dimensions

    # SciPy passes one point, or a point in each column. It asks for violations and costs apart: `trials` remembers.
    def scores(columns: np.ndarray) -> Scores:
        return trials.score(np.atleast_2d(columns.T))

    def violation(columns: np.ndarray) -> np.ndarray:
        return scores(columns).violation[None] if columns.ndim > 1 else scores(columns).violation

    def cost(columns: np.ndarray) -> np.ndarray:
        return scores(columns).costs[:, 0] if columns.size else np.empty(0)  # only feasible points come, maybe none

    while True:
        start = trials.sample(population or min(_POPULATION_PER_AXIS * dimensions, _MAX_POPULATION))
        trials.score(start)  # as one batch: SciPy begins by probing a single design
        differential_evolution(
            cost,
            [(0.0, 1.0)] * dimensions,
            constraints=NonlinearConstraint(violation, -np.inf, 0.0),
            init=start,
            rng=trials.rng,
            tol=_TOLERANCE,
            polish=False,
            updating="deferred",
            vectorized=True,
        )
