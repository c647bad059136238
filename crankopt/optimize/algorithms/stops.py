"""When a search ends."""

import math
import time
from enum import StrEnum

import numpy as np

from crankopt.optimize.pareto import non_dominated, normalized
from crankopt.optimize.scores import Scores


class Stop(StrEnum):
    """Why a search ended."""

    BUDGET = "budget"
    EXHAUSTED = "exhausted"
    TIME_LIMIT = "time_limit"
    STAGNATION = "stagnation"

    @property
    def meaning(self) -> str:
        return {
            Stop.BUDGET: "all evaluations were used",
            Stop.EXHAUSTED: "every possible design was tried",
            Stop.TIME_LIMIT: "the time limit was reached",
            Stop.STAGNATION: "the best designs stopped improving",
        }[self]


class Stopped(BaseException):
    """Unwinds an algorithm, past any library's `except Exception`. No algorithm ends by itself."""

    def __init__(self, why: Stop) -> None:
        self.why = why


class Clock:
    """The time limit. It cuts a slow model's batches into pieces, so that the limit is not overrun by much."""

    _FEWEST = 8

    def __init__(self, limit: float | None) -> None:
        self._lap = time.monotonic()
        self._deadline = self._lap + (limit or math.inf)
        self.piece = self._FEWEST if limit else 2**62  # how many designs to hand over next

    def is_out_after(self, designs: int) -> bool:
        now = time.monotonic()
        if self._deadline < math.inf:
            affordable = designs * (self._deadline - now) / max(now - self._lap, 1e-9)
            self.piece = int(max(self._FEWEST, min(affordable, max(self.piece, 2 * designs), 256)))
        self._lap = now
        return now >= self._deadline


class Stagnation:
    """Counts the designs since the last gain.

    A gain is less violation while nothing is feasible, and later a design that no earlier gain comes close to: within
    a millionth of a single objective, 0.1 % of the extent of a two-objective front, or 1 % with more objectives.
    """

    def __init__(self) -> None:
        self.count = self.idle = 0
        self._violation = math.inf
        self._gains: np.ndarray | None = None

    def note(self, scores: Scores) -> None:
        self.count += len(scores)
        self.idle += len(scores)
        violation = scores.violation
        if violation.min() < self._violation * (1 - 1e-6):
            self._violation, self.idle = violation.min(), len(scores) - 1 - int(violation.argmin())
        rows = np.flatnonzero(scores.feasible)
        for row in rows[non_dominated(scores.costs[rows], keep_ties=False)]:
            if self._is_gain(scores.costs[row]):
                self.idle = min(self.idle, len(scores) - 1 - int(row))

    def _is_gain(self, cost: np.ndarray) -> bool:
        if self._gains is None:
            self._gains = cost[None]
            return True
        lead = (normalized(self._gains, self._gains) - normalized(cost, self._gains)).max(axis=1).min()
        if lead <= {1: 1e-6, 2: 1e-3}.get(len(cost), 1e-2):
            return False
        self._gains = np.vstack([self._gains[(self._gains < cost).any(axis=1)], cost])
        return True
