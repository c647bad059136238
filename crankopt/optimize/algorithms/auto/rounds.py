"""`auto`: a space-filling sample, evolution and local searches.

It never learns the budget, so it cannot run these one after another. They take turns, in ever larger rounds.
"""

from contextlib import closing
from typing import NoReturn

import numpy as np

from crankopt.optimize.algorithms.auto.archive import Archive
from crankopt.optimize.algorithms.auto.basins import Basins
from crankopt.optimize.algorithms.auto.evolution import Evolution
from crankopt.optimize.algorithms.auto.local import Descent
from crankopt.optimize.algorithms.population import ScoredPoints, tried
from crankopt.optimize.algorithms.trials import Trials
from crankopt.optimize.scores import Scores


def auto(trials: Trials, population: int | None) -> NoReturn:
    sample = tried(trials, trials.sample(min(max(40, 12 * trials.space.dimensions), 100)))
    archive = Archive(sample)
    basins, evolution = Basins(trials, archive, sample), Evolution(trials, archive, sample, population)
    local_gain = bred_gain = 0.0  # per evaluation, of late
    with closing(Descents(trials, basins)) as descents:
        while True:
            size = max(_round_size(trials), population or 0)
            share = _local_share(trials, local_gain / (local_gain + bred_gain or 1.0))
            if found := descents.advance(size * share / (1 - share)):
                local_gain += 0.2 * (archive.add(found)[0] / len(found) - local_gain)
            if (results := descents.take_results()) and trials.objectives > 1:
                evolution.adopt(sum(results[1:], results[0]))

            explored = int(size * _exploring_share(trials, archive))
            children = evolution.breed(size - explored)
            batch = tried(trials, np.vstack([children, basins.explore(explored)]))
            bred_gain += 0.2 * (evolution.learn(batch) / len(children) - bred_gain)
            basins.widen(batch[len(children) :])


def slsqp(trials: Trials, population: int | None) -> NoReturn:
    """The local searches of `auto` alone: from the baseline, and then from one basin of the sample after another."""
    sample = tried(trials, trials.sample(1))
    archive = Archive(sample)
    basins = Basins(trials, archive, sample, scanning=False)
    with closing(Descents(trials, basins)) as descents:
        while True:
            size = _round_size(trials)
            if found := descents.advance(2 * size):
                archive.add(found)
            descents.take_results()
            sample = tried(trials, basins.explore(size // 2))
            archive.add(sample)
            basins.widen(sample)


def _round_size(trials: Trials) -> int:
    return min(max(32, trials.count // 32), 4000)


def _local_share(trials: Trials, share_of_gains: float) -> float:
    """Local searches come first. On a front they then give way to evolution, unless they gain more than it does."""
    if trials.objectives == 1:
        return min(0.6, 30_000 / trials.count)
    scheduled = min((100 + 50 * trials.space.dimensions) / trials.count, 0.6)
    return min(max(scheduled, 2 * share_of_gains - 1, 0.08), 0.7)


def _exploring_share(trials: Trials, archive: Archive) -> float:
    """The part of a round that widens the sample. In many dimensions no sample is dense enough to show basins."""
    if trials.objectives == 1 or not archive.feasible:
        return 0.5
    return min(max(200 / trials.count, 0.06), 0.3) if trials.space.dimensions < 10 else 0.06


class Descents:
    """Local searches that advance together, so that their designs share a batch."""

    def __init__(self, trials: Trials, basins: Basins) -> None:
        self._trials, self._basins = trials, basins
        self._requests: dict[Descent, np.ndarray] = {}
        self._results: list[ScoredPoints] = []
        self._allowance = 0.0

    def advance(self, evaluations: float) -> ScoredPoints | None:
        """Spend about so many evaluations, and return the designs tried."""
        trials, found = self._trials, None
        self._allowance += evaluations
        width = min(max(2, trials.count // (100 * (trials.space.dimensions + 1))), 32)
        while self._allowance > 0:
            for _ in range(width - len(self._requests)):
                if descent := self._basins.next_descent():
                    self._resume(descent, None)
            if not self._requests:
                self._allowance = 0.0
                break
            batch, start = tried(trials, np.vstack([*self._requests.values()])), 0
            for descent, points in list(self._requests.items()):
                self._resume(descent, batch.scores[start : start + len(points)])
                start += len(points)
            self._allowance -= len(batch)
            found = batch if found is None else found + batch
        return found

    def take_results(self) -> list[ScoredPoints]:
        """The best design of each search that has ended since the last call."""
        results, self._results = self._results, []
        return results

    def close(self) -> None:
        for descent in self._requests:
            descent.steps.close()

    def _resume(self, descent: Descent, scores: Scores | None) -> None:
        try:
            self._requests[descent] = next(descent.steps) if scores is None else descent.steps.send(scores)
        except StopIteration:
            self._requests.pop(descent, None)
            self._results.append(descent.best)
