"""When a search ends: the reasons, and the two that need watching, time and stagnation."""

import math
import time
from enum import StrEnum

import numpy as np

from crankopt.optimize.pareto import non_dominated, normalized
from crankopt.optimize.scores import Scores

# Under a time limit, a batch is handed over in pieces. Small ones overrun the limit less, but leave cores idle.
_MIN_PIECE = 8
_MAX_PIECE = 256
_WHOLE_BATCH = 2**62

# The least gain that counts against stagnation. A front can always be filled in further, and the more so with more
# objectives, so its gains have to be larger.
_VIOLATION_GAIN = 1e-6  # as a share of the violation
_COST_GAIN = {1: 1e-6, 2: 1e-3}  # by the number of objectives, as a share of the one cost or of the front's extent
_COST_GAIN_OTHERWISE = 1e-2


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

    def __init__(self, limit: float | None) -> None:
        self._lap = time.monotonic()
        self._deadline = self._lap + (limit or math.inf)
        self.piece = _MIN_PIECE if limit else _WHOLE_BATCH  # how many designs to hand over next

    def is_out_after(self, designs: int) -> bool:
        """Whether time is up. The pace of these last designs sizes the next piece, which at most doubles."""
        now = time.monotonic()
        if self._deadline < math.inf:
            affordable = designs * (self._deadline - now) / max(now - self._lap, 1e-9)
            self.piece = int(max(_MIN_PIECE, min(affordable, max(self.piece, 2 * designs), _MAX_PIECE)))
        self._lap = now
        return now >= self._deadline


class Stagnation:
    """Counts the designs since the last gain.

    A gain is less violation while nothing is feasible, and later a design that no earlier gain comes close to.
    """

    def __init__(self) -> None:
        self.count = 0  # designs noted
        self.idle = 0  # of them, since the last gain
        self._violation = math.inf
        self._gains: np.ndarray | None = None  # the costs of the gains that no later one dominates

    def note(self, scores: Scores) -> None:
        self.count += len(scores)
        self.idle += len(scores)
        violation = scores.violation
        if violation.min() < self._violation * (1 - _VIOLATION_GAIN):
            self._violation = violation.min()
            self.idle = len(scores) - 1 - int(violation.argmin())
        rows = np.flatnonzero(scores.feasible)
        for row in rows[non_dominated(scores.costs[rows], keep_ties=False)]:
            if self._keep_if_gain(scores.costs[row]):
                self.idle = min(self.idle, len(scores) - 1 - int(row))

    def _keep_if_gain(self, cost: np.ndarray) -> bool:
        if self._gains is None:
            self._gains = cost[None]
            return True
        # Its lead over an earlier gain is that in its best objective. The least of these leads counts.
        lead = (normalized(self._gains, self._gains) - normalized(cost, self._gains)).max(axis=1).min()
        if lead <= _COST_GAIN.get(len(cost), _COST_GAIN_OTHERWISE):
            return False
        self._gains = np.vstack([self._gains[(self._gains < cost).any(axis=1)], cost])
        return True
