"""The generational loop of NSGA-II, NSGA-III and SMS-EMOA, which differ in who survives."""

from collections.abc import Callable
from typing import NoReturn

from crankopt.optimize.algorithms.shared.operators import (
    USUAL_CROSSOVER,
    Crossover,
    crossed,
    made_new,
    mutated,
    tournament_winners,
)
from crankopt.optimize.algorithms.shared.population import ScoredPoints, Staleness, Survival, fittest, tried
from crankopt.optimize.algorithms.shared.trials import Trials

POPULATION = 100  # pymoo's default
# A population that has moved by less than this share for so many generations is replaced. Waiting longer would spend
# the budget on its last digits; less long, and a slow convergence is cut short.
_LEAST_PROGRESS = 1e-7
_RESTART_AFTER = 60


def evolve(
    trials: Trials, size: int, new_survival: Callable[[], Survival], crossover: Crossover = USUAL_CROSSOVER
) -> NoReturn:
    """Parents and offspring compete for `size` places. `new_survival` is called at each restart."""
    rng = trials.rng
    while True:
        survival = new_survival()
        staleness = Staleness(_LEAST_PROGRESS)
        population = tried(trials, trials.sample(size))
        population = population[fittest(population.scores, size, survival)]
        while staleness.after(population) < _RESTART_AFTER:
            parents = population.points[tournament_winners(rng, size, size + size % 2)]  # they come in pairs
            offspring = mutated(rng, crossed(rng, parents, crossover))[:size]
            if trials.space.levels.any():  # steps and choices round many offspring to designs already tried
                offspring = made_new(trials, offspring)
            scores, new = trials.score_with_novelty(offspring)
            population += ScoredPoints(offspring, scores)[new]
            population = population[fittest(population.scores, size, survival)]
