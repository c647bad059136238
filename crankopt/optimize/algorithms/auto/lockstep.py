"""Local searches that advance together. Each asks for only a few designs at a time, so they share a batch."""

import numpy as np

from crankopt.optimize.algorithms.auto import tuning
from crankopt.optimize.algorithms.auto.local_search import LocalSearch
from crankopt.optimize.algorithms.auto.multistart import Multistart
from crankopt.optimize.algorithms.shared.population import ScoredPoints, tried
from crankopt.optimize.algorithms.shared.trials import Trials
from crankopt.optimize.scores import Scores


class Lockstep:
    """The running local searches. One that ends is replaced by the next that `Multistart` offers."""

    def __init__(self, trials: Trials, multistart: Multistart) -> None:
        self._trials = trials
        self._multistart = multistart
        self._requests: dict[LocalSearch, np.ndarray] = {}  # the points whose scores each search waits for
        self._results: list[ScoredPoints] = []
        self._allowance = 0.0  # evaluations still to spend; what one call overspends comes off the next

    def advance(self, evaluations: float) -> ScoredPoints | None:
        """Spend about so many evaluations, and return the designs tried, if any."""
        self._allowance += evaluations
        wanted = self._concurrent_searches()
        designs = None
        while self._allowance > 0:
            for _ in range(wanted - len(self._requests)):
                if search := self._multistart.next_search():
                    self._resume(search, None)
            if not self._requests:
                self._allowance = 0.0  # nowhere to start at present; saving up would crowd out the other work later
                break
            batch = self._answer_requests()
            self._allowance -= len(batch)
            designs = batch if designs is None else designs + batch
        return designs

    def take_results(self) -> list[ScoredPoints]:
        """The best design of each search that has ended since the last call."""
        results, self._results = self._results, []
        return results

    def close(self) -> None:
        """End the threads of the unfinished searches."""
        for search in self._requests:
            search.steps.close()

    def _concurrent_searches(self) -> int:
        gradient_cost = self._trials.space.dimensions + 1
        count = self._trials.count // (tuning.GRADIENTS_PER_EXTRA_SEARCH * gradient_cost)
        return min(max(tuning.MIN_CONCURRENT_SEARCHES, count), tuning.MAX_CONCURRENT_SEARCHES)

    def _answer_requests(self) -> ScoredPoints:
        batch = tried(self._trials, np.vstack([*self._requests.values()]))
        start = 0
        for search, points in list(self._requests.items()):
            self._resume(search, batch.scores[start : start + len(points)])
            start += len(points)
        return batch

    def _resume(self, search: LocalSearch, scores: Scores | None) -> None:
        """Run a search up to its next request, or to its end. A new one is sent no scores."""
        try:
            self._requests[search] = next(search.steps) if scores is None else search.steps.send(scores)
        except StopIteration:
            self._requests.pop(search, None)
            self._results.append(search.best)
