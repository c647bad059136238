"""NSGA-II, NSGA-III and SMS-EMOA: one loop over pymoo's operators, with pymoo's default settings."""

import math
from collections.abc import Callable
from typing import NoReturn

import moocore
import numpy as np
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance

from crankopt.optimize.algorithms.auto.archive import thinned
from crankopt.optimize.algorithms.population import (
    ScoredPoints,
    Staleness,
    crossed,
    fittest,
    mutated,
    renewed,
    split_fronts,
    tried,
)
from crankopt.optimize.algorithms.trials import Trials
from crankopt.optimize.pareto import normalized

Survival = Callable[[np.ndarray, int], np.ndarray]  # costs and a count in, the surviving rows out, best first

_POPULATION = 100
_RESTART_AFTER = 60  # generations


def nsga2(trials: Trials, population: int | None) -> NoReturn:
    _evolve(trials, population or _POPULATION, lambda: _least_crowded)


def sms_emoa(trials: Trials, population: int | None) -> NoReturn:
    def survival(costs: np.ndarray, size: int) -> np.ndarray:
        ranks, whole, last = split_fronts(costs, size)
        rows = np.concatenate([whole, last[_most_volume(normalized(costs[last], costs), size - len(whole))]])
        return rows[np.lexsort((trials.rng.random(size), ranks[rows]))]

    _evolve(trials, population or _POPULATION, lambda: survival)


def nsga3(trials: Trials, population: int | None) -> NoReturn:
    from pymoo.algorithms.moo.nsga3 import HyperplaneNormalization, associate_to_niches, calc_niche_count, niching
    from pymoo.util.reference_direction import das_dennis

    size, objectives, partitions = population or _POPULATION, trials.objectives, 1
    while objectives > 1 and math.comb(partitions + objectives, objectives - 1) <= size:
        partitions += 1
    directions = das_dennis(partitions, objectives)

    def new_survival() -> Survival:
        plane = HyperplaneNormalization(objectives)
        scale: list[np.ndarray] = []

        def survival(costs: np.ndarray, size: int) -> np.ndarray:
            # pymoo's thresholds are absolute, so it gets costs of about 1 whatever their units.
            scale[:] = scale or [costs]
            costs = normalized(costs, scale[0])
            ranks, whole, last = split_fronts(costs, size)
            plane.update(costs, nds=np.flatnonzero(ranks == ranks.min()))
            niches, distances, _ = associate_to_niches(costs, directions, plane.ideal_point, plane.nadir_point)
            counts = calc_niche_count(len(directions), niches[whole])
            chosen = niching(last, size - len(whole), counts, niches[last], distances[last], random_state=trials.rng)
            return trials.rng.permutation(np.concatenate([whole, last[chosen]]))  # it mates at random

        return survival

    _evolve(trials, size, new_survival, eta=30.0, chance=1.0)


def _evolve(
    trials: Trials, size: int, new_survival: Callable[[], Survival], eta: float = 15.0, chance: float = 0.9
) -> NoReturn:
    rng = trials.rng
    while True:
        survival, staleness = new_survival(), Staleness(1e-7)
        population = tried(trials, trials.sample(size))
        population = population[fittest(population.scores, size, survival)]
        while staleness.after(population) < _RESTART_AFTER:
            winners = rng.integers(size, size=(2, size + size % 2)).min(
                axis=0
            )  # a binary tournament: the best are first
            children = mutated(rng, crossed(rng, population.points[winners], eta, chance))[:size]
            children = renewed(trials, children) if trials.space.levels.any() else children
            scores, new = trials.score_with_novelty(children)
            population += ScoredPoints(children, scores)[new]
            population = population[fittest(population.scores, size, survival)]


def _least_crowded(costs: np.ndarray, size: int) -> np.ndarray:
    ranks, whole, last = split_fronts(costs, size)
    crowding = np.full(len(costs), np.inf)
    for rank in range(ranks.min(), ranks[last[0]] + 1):
        if len(rows := np.flatnonzero(ranks == rank)) > 2:
            crowding[rows] = calc_crowding_distance(costs[rows])
    rows = np.concatenate([whole, last])
    return rows[np.lexsort((-crowding[rows], ranks[rows]))][:size]


def _most_volume(costs: np.ndarray, size: int) -> np.ndarray:
    """Drop the design that adds least hypervolume, again and again."""
    if costs.shape[1] > 3:  # exact contributions would take minutes for each generation
        return thinned(costs, size)
    rows = np.arange(len(costs))
    while len(rows) > size:
        rows = np.delete(rows, moocore.hv_contributions(costs[rows], ref=11.0).argmin())
    return rows
