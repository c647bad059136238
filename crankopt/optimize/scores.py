"""How good designs are: the one place that says what is feasible and what is better."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from crankopt.inputs.question import Question

FAILED_VIOLATION = 1e6  # a design without outputs is further from feasible than any that has them
EQUALITY_TOLERANCE = 1e-6  # a constraint with min equal to max is met within this share of its limit


@dataclass(frozen=True)
class Scores:
    """One row per design. Costs and excesses are NaN where a design failed."""

    costs: np.ndarray  # one column per objective, to minimize
    excesses: np.ndarray  # one column per constraint: the share by which it is broken, negative where it is met
    failed: np.ndarray  # the status is not "ok"
    shortfall: np.ndarray  # how far a failed design is from working

    @classmethod
    def of(cls, question: Question, columns: Mapping[str, Any], failed: ArrayLike, shortfall: ArrayLike = 0.0) -> Self:
        """Score designs from their variables and outputs in SI, by name. A DataFrame will do."""
        failed = np.asarray(failed, dtype=bool)
        costs = np.empty((len(failed), len(question.objectives)))
        excesses = np.empty((len(failed), len(question.constraints)))
        for column, objective in enumerate(question.objectives):
            costs[:, column] = objective.cost(np.asarray(columns[objective.name], dtype=float))
        limits = [(constraint.name, constraint.limit) for constraint in question.constraints]
        for column, constraint in enumerate(question.constraints):
            excesses[:, column] = constraint.excess(np.asarray(columns[constraint.name], dtype=float))
            if limits.count(limits[column]) > 1:  # both a min and a max at this limit
                excesses[:, column] -= EQUALITY_TOLERANCE
        failed = failed | ~np.isfinite(costs).all(axis=1) | np.isnan(excesses).any(axis=1)
        costs[failed] = excesses[failed] = np.nan
        return cls(costs, excesses, failed, np.where(failed, shortfall, 0.0))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.concatenate(arrays) for arrays in zip(*(part.arrays for part in parts), strict=True)))

    @property
    def arrays(self) -> tuple[np.ndarray, ...]:
        return self.costs, self.excesses, self.failed, self.shortfall

    @cached_property
    def violation(self) -> np.ndarray:
        """The sum of the broken constraints' excesses: 0 if feasible, and graded upwards from 1e6 if failed."""
        # The cap keeps every design that works ahead of every one that fails.
        broken = np.minimum(np.maximum(self.excesses, 0.0).sum(axis=1), FAILED_VIOLATION / 2)
        return np.where(self.failed, FAILED_VIOLATION * (1.0 + self.shortfall), broken)

    @property
    def feasible(self) -> np.ndarray:
        return self.violation == 0.0

    def __len__(self) -> int:
        return len(self.failed)

    def __getitem__(self, rows: np.ndarray | slice) -> Self:
        return type(self)(*(array[rows] for array in self.arrays))
