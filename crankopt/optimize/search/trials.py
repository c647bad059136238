"""The gate between an algorithm and the model: each design is scored once, and the search stops on time."""

from collections.abc import Callable
from enum import StrEnum

import numpy as np

from crankopt.optimize.scores import Scores

Score = Callable[[dict[str, np.ndarray]], Scores]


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
    """Unwinds an algorithm, through any library's `except Exception`. No algorithm ends by itself."""

    def __init__(self, why: Stop) -> None:
        self.why = why
