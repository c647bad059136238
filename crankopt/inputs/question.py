"""What a study asks, as plain data. A run stores it, so that opening a run needs no model."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from crankopt.models.kinds import Kind
from crankopt.text import Unit

RESERVED = ("design", "status", "feasible", "violation", "reason", "shortfall", "yield")  # a run's own columns
# Of a limit. A sum such as 100 mm + 200 mm, or a change of unit, leaves the last bits astray: it still meets 300 mm.
LAST_BITS = 1e-12


@dataclass(frozen=True)
class Column:
    """A variable, output or derived quantity."""

    name: str
    kind: Kind
    meaning: str
    shown: Unit

    @property
    def label(self) -> str:
        return f"{self.name} [{self.shown.text}]" if self.shown.text else self.name


@dataclass(frozen=True)
class Variable:
    """A parameter that the search may move: over `low` to `high` in SI, or among `choices`.

    With a step, its values are low, low + step, ... and `high` is the last of them. Choices that are numbers
    ascend from `low` to `high`; those that are texts have no range.
    """

    name: str
    low: float = 0.0
    high: float = 0.0
    log: bool = False
    step: float | None = None
    choices: tuple[float, ...] | tuple[str, ...] = ()


@dataclass(frozen=True)
class Objective:
    name: str
    sense: Literal["min", "max", "target"]
    target: float = 0.0

    def cost(self, values: Any) -> Any:
        """The values as something to minimize."""
        if self.sense == "target":
            return abs(values - self.target)
        return values if self.sense == "min" else -values


@dataclass(frozen=True)
class Constraint:
    """One limit. A study's `{ min = ..., max = ... }` is two of them."""

    name: str
    side: Literal["min", "max"]
    limit: float
    scale: float  # the size of the limit, or for a limit of zero, of the unit that people see

    def excess(self, values: Any) -> Any:
        """How far the values are past the limit, as a share of it: negative where it is met with some to spare."""
        return self._past(self.settled(values))

    def settled(self, values: Any) -> Any:
        """The values, with the limit itself for those that pass it only by their last bits.

        The limit stays where it is, so a search that steers by the excess does not aim past it.
        """
        past = self._past(values)
        return np.where((past > 0) & (past <= LAST_BITS), self.limit, values)[()]

    def _past(self, values: Any) -> Any:
        return (values - self.limit if self.side == "max" else self.limit - values) / self.scale


@dataclass(frozen=True)
class Question:
    title: str
    model: str  # a built-in model's name, or "file.py:function"
    variables: tuple[Variable, ...]
    objectives: tuple[Objective, ...]
    constraints: tuple[Constraint, ...]
    columns: dict[str, Column]  # variables, then outputs, then derived quantities
    units: dict[str, Unit] = field(default_factory=dict)  # the unit that the study uses, by name of kind
