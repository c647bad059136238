"""Selection, crossover and mutation on arrays of points: pymoo's operators, with its default settings."""

from typing import NamedTuple

import numpy as np
from pymoo.operators.crossover.sbx import cross_sbx
from pymoo.operators.mutation.pm import mut_pm

from crankopt.optimize.algorithms.shared.trials import Trials


class Crossover(NamedTuple):
    eta: float  # the distribution index: the larger, the nearer that offspring stay to their parents
    chance: float  # that a pair is crossed at all


USUAL_CROSSOVER = Crossover(eta=15.0, chance=0.9)
_MUTATION_ETA = 20.0
_MUTATION_CHANCE = 0.9
# How far a repeated design is moved in each attempt, in shares of a range. Near comes first, to keep what was bred.
_RETRY_DISTANCES = (0.02, 0.1, 0.3, 1.0)


def tournament_winners(rng: np.random.Generator, size: int, count: int) -> np.ndarray:
    """The rows that win `count` binary tournaments in a population that is sorted best first."""
    return rng.integers(size, size=(2, count)).min(axis=0)


def crossed(rng: np.random.Generator, parents: np.ndarray, crossover: Crossover = USUAL_CROSSOVER) -> np.ndarray:
    """Simulated binary crossover of the first half of the parents with the second, in half of the variables."""
    pairs = len(parents) // 2
    axes = parents.shape[1]
    eta = np.full((pairs, 1), crossover.eta)
    per_variable = np.where(rng.random((pairs, 1)) < crossover.chance, 0.5, 0.0)
    swap_chance = np.full((pairs, 1), 0.5)
    mates = parents.reshape(2, pairs, axes)
    offspring = cross_sbx(mates, np.zeros(axes), np.ones(axes), eta, per_variable, swap_chance, random_state=rng)
    return offspring.reshape(-1, axes)


def mutated(rng: np.random.Generator, points: np.ndarray) -> np.ndarray:
    """Polynomial mutation, of one variable on average."""
    count, axes = points.shape
    eta = np.full(count, _MUTATION_ETA)
    per_variable = np.where(rng.random(count) < _MUTATION_CHANCE, min(0.5, 1 / axes), 0.0)
    return mut_pm(points, np.zeros(axes), np.ones(axes), eta, per_variable, at_least_once=False, random_state=rng)


def made_new(trials: Trials, points: np.ndarray) -> np.ndarray:
    """The designs at these points, with those already tried moved further and further, in a few attempts."""
    space = trials.space
    rng = trials.rng
    points = space.snap(points)
    one_step = 1.0 / np.where(space.levels > 0, space.levels, np.inf)
    distances = _RETRY_DISTANCES if space.levels.any() else _RETRY_DISTANCES[:1]  # any continuous move is new
    for distance in distances:
        rows = np.flatnonzero(~trials.are_new(points))
        if not len(rows):
            break
        axes = rng.integers(space.dimensions, size=len(rows))
        steps = rng.choice([-1.0, 1.0], len(rows)) * (one_step[axes] + distance * rng.random(len(rows)))
        moved = 1.0 - np.abs(1.0 - np.abs(points[rows, axes] + steps))  # reflected at the bounds
        points[rows, axes] = np.where(space.ordered[axes], moved, rng.random(len(rows)))  # a text has no neighbours
        points[rows] = space.snap(points[rows])
    return points
