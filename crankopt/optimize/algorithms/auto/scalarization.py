"""What a local search minimizes: one number made of all objectives, subject to constraints.

A weighted sum finds the optimum, or an end of the front. A place between the ends is found by the ε-constraint method,
which caps the other objectives, and so also reaches the hollow parts of a front that no weighted sum does.
"""

from collections.abc import Callable

import numpy as np

from crankopt.optimize.algorithms.shared.population import ScoredPoints
from crankopt.optimize.pareto import spans
from crankopt.optimize.scores import Scores

# The columns of a design's *terms*. All are NaN if the design failed.
VALUE = 0  # the weighted sum, to minimize
EXCESSES = slice(1, None)  # over each cap, and then over each of the study's constraints; met at or below zero

TermsFunction = Callable[[np.ndarray], np.ndarray]
"""Scores points, and returns a row of terms for each."""


class Scalarization:
    """A weighted sum of costs, some of which may be capped. An infinite cap is none.

    Weights and caps apply to costs scaled to `extent`, whose two rows hold the costs that count as 0 and as 1.
    """

    def __init__(self, extent: np.ndarray, weights: np.ndarray, caps: np.ndarray | None = None) -> None:
        if caps is None:
            caps = np.full(len(weights), np.inf)
        capped = np.isfinite(caps)
        self.single_objective = len(weights) == 1
        # The sum and the excesses over the caps are all linear in the costs, so one product gives them.
        self._origin = extent.min(axis=0)
        self._factors = np.column_stack([weights, np.eye(len(weights))[:, capped]]) / spans(extent)[:, None]
        self._offsets = np.append(0.0, caps[capped])

    def terms(self, scores: Scores) -> np.ndarray:
        """A row for each design, with the columns VALUE and EXCESSES."""
        return np.concatenate([(scores.costs - self._origin) @ self._factors - self._offsets, scores.excesses], axis=1)

    def best(self, designs: ScoredPoints) -> ScoredPoints:
        """The design of least value among those of least violation."""
        terms = self.terms(designs.scores)
        return designs[np.lexsort((terms[:, VALUE], violations(terms)))[:1]]


def violations(terms: np.ndarray) -> np.ndarray:
    """Each design's sum of positive excesses. Adding 0 × value makes it NaN for a failure, even without constraints."""
    return np.maximum(terms[:, EXCESSES], 0.0).sum(axis=1) + 0.0 * terms[:, VALUE]
