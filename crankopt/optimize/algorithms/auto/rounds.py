"""The loop of `auto`.

An algorithm never learns the budget, so it cannot sample, evolve and refine one after another. The three take turns,
in ever larger rounds, and the run is of use wherever it is cut off.
"""

from contextlib import closing
from typing import NoReturn

import numpy as np

from crankopt.optimize.algorithms.auto import tuning
from crankopt.optimize.algorithms.auto.archive import Archive
from crankopt.optimize.algorithms.auto.evolution import Evolution
from crankopt.optimize.algorithms.auto.lockstep import Lockstep
from crankopt.optimize.algorithms.auto.multistart import Multistart
from crankopt.optimize.algorithms.shared.population import tried
from crankopt.optimize.algorithms.shared.trials import Trials


def run(trials: Trials, population: int | None) -> NoReturn:
    rounds = _Rounds(trials, population)
    with closing(rounds.local_searches):
        while True:
            size = max(round_size(trials), population or 0)
            rounds.search_locally(size)
            rounds.pass_optima_to_evolution()
            rounds.evolve_and_sample(size)


def round_size(trials: Trials) -> int:
    """How many offspring and samples the next round has. The local searches' evaluations come on top."""
    return min(max(tuning.MIN_ROUND, trials.count // tuning.ROUND_DIVISOR), tuning.MAX_ROUND)


class _Rounds:
    """The steps of a round, and what lasts from one round to the next. It begins by scoring the first sample."""

    def __init__(self, trials: Trials, population: int | None) -> None:
        size = max(tuning.MIN_FIRST_SAMPLE, tuning.FIRST_SAMPLE_PER_AXIS * trials.space.dimensions)
        sample = tried(trials, trials.sample(min(size, tuning.MAX_FIRST_SAMPLE)))
        self._trials = trials
        self._archive = Archive(sample)
        self._multistart = Multistart(trials, self._archive, sample)
        self._evolution = Evolution(trials, self._archive, sample, population)
        self.local_searches = Lockstep(trials, self._multistart)
        # Running means of the hypervolume that an evaluation has gained.
        self._local_gain = 0.0
        self._evolution_gain = 0.0

    def search_locally(self, size: int) -> None:
        """Advance the local searches by their share of a round in which the other work gets `size` evaluations."""
        share = self._local_share()
        if designs := self.local_searches.advance(size * share / (1 - share)):
            (gain,) = self._archive.add(designs)
            self._local_gain += tuning.SMOOTHING * (gain / len(designs) - self._local_gain)

    def pass_optima_to_evolution(self) -> None:
        """Only on a front: with one objective, a polished design would draw the whole population into its basin."""
        optima = self.local_searches.take_results()
        if optima and self._trials.objectives > 1:
            self._evolution.adopt(sum(optima[1:], optima[0]))

    def evolve_and_sample(self, size: int) -> None:
        """Score a generation of offspring and more points of the sample, as one batch."""
        samples = int(size * self._sampling_share())
        offspring = self._evolution.offspring(size - samples)
        batch = tried(self._trials, np.vstack([offspring, self._multistart.sample_points(samples)]))
        gain = self._evolution.learn(batch)
        self._evolution_gain += tuning.SMOOTHING * (gain / len(offspring) - self._evolution_gain)
        self._multistart.add_samples(batch[len(offspring) :])

    def _local_share(self) -> float:
        """Local searches come first. On a front they then give way to evolution, unless they gain more than it does."""
        trials = self._trials
        if trials.objectives == 1:
            return min(tuning.EARLY_LOCAL_SHARE, tuning.LOCAL_EVALUATIONS_SINGLE / trials.count)
        allotted = tuning.LOCAL_EVALUATIONS_FRONT + tuning.LOCAL_EVALUATIONS_PER_AXIS * trials.space.dimensions
        scheduled = min(allotted / trials.count, tuning.EARLY_LOCAL_SHARE)
        share_of_gains = self._local_gain / (self._local_gain + self._evolution_gain or 1.0)
        earned = 2 * share_of_gains - 1  # 0 if both gain alike, and 1 if evolution gains nothing
        return min(max(scheduled, earned, tuning.MIN_LOCAL_SHARE), tuning.MAX_LOCAL_SHARE)

    def _sampling_share(self) -> float:
        trials = self._trials
        if trials.objectives == 1 or not self._archive.feasible:
            return tuning.SAMPLING_SHARE_WITHOUT_FRONT
        if trials.space.dimensions >= tuning.MANY_AXES:
            return tuning.MIN_SAMPLING_SHARE
        scheduled = tuning.SAMPLING_EVALUATIONS / trials.count
        return min(max(scheduled, tuning.MIN_SAMPLING_SHARE), tuning.MAX_SAMPLING_SHARE)
