"""The design space: searches move in the unit cube, and designs are scaled at its edge.

A batch of designs has three forms:

    points    a row for each design, with its position from 0 to 1 on each axis of the cube
    numbers   a row for each axis, in SI, with a text as its number among the choices
    values    an array for each variable by name, fixed ones too, as a model takes them

The steps or choices of a discrete variable are its *levels*, numbered from 0.
"""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from crankopt.inputs.question import Variable

Designs = Mapping[str, np.ndarray]
"""A batch of designs: the SI values of each parameter that differs among them, with texts as object arrays."""

_SAME = 1e-12  # values this close, relatively, differ only by the rounding of a unit conversion
_DUST = 1e-9  # a solver that ends this near a bound means the bound
_DIGITS = 14  # kept of a stepped value, which turns 0.1 + 2 × 0.1 into 0.3
_MAX_DECIMALS = 300  # NumPy rounds by multiplying with a power of ten, which must stay finite


class Space:
    """The designs that some variables span. The cube has one axis for each of them that can move."""

    def __init__(self, variables: Iterable[Variable]) -> None:
        self.variables = tuple(variables)
        self.free = tuple(variable for variable in self.variables if level_count(variable) != 1)
        self.dimensions = len(self.free)
        self.levels = np.array([level_count(variable) or 0 for variable in self.free], dtype=np.int64)  # 0: continuous
        # Whether an axis has a direction. Texts have none, so no text lies between two others.
        self.ordered = np.array([not is_text(variable) for variable in self.free], dtype=bool)
        self.count: int | None = math.prod(self.levels.tolist()) or None  # of designs; None if any axis is continuous
        self._discrete = np.flatnonzero(self.levels).tolist()
        # All other axes are linear, and are scaled together in one operation.
        self._nonlinear = [axis for axis, variable in enumerate(self.free) if self.levels[axis] or variable.log]
        self._low = np.array([variable.low for variable in self.free], dtype=float)[:, None]
        self._high = np.array([variable.high for variable in self.free], dtype=float)[:, None]

    def values(self, points: np.ndarray) -> dict[str, np.ndarray]:
        """The designs at points of the cube, one per row: every variable in SI, texts as object arrays."""
        return self.named(self.numbers(points))

    def numbers(self, points: np.ndarray) -> np.ndarray:
        """The designs at points as a table, with a row for each axis. A text stands as its number among the choices."""
        positions = np.ascontiguousarray(points.T).clip(0.0, 1.0)
        numbers = _between(self._low, self._high, positions)
        for axis in self._nonlinear:
            numbers[axis] = _number_at(self.free[axis], positions[axis])
        return numbers

    def named(self, numbers: np.ndarray) -> dict[str, np.ndarray]:
        """The `values` of a table of `numbers`."""
        moving = dict(zip((variable.name for variable in self.free), numbers, strict=True))
        values = {}
        for variable in self.variables:
            row = moving[variable.name] if variable.name in moving else _number_at(variable, np.zeros(numbers.shape[1]))
            values[variable.name] = np.array(variable.choices, object)[row.astype(int)] if is_text(variable) else row
        return values

    def points(self, values: Mapping[str, Any]) -> np.ndarray:
        """Where designs lie in the cube, one per row, or else the nearest place. Values are arrays, or one design's."""
        points = np.empty((self._size(values), self.dimensions))
        for axis, variable in enumerate(self.free):
            points[:, axis] = _position_of(variable, np.atleast_1d(values[variable.name]))
        return points

    def contains(self, values: Mapping[str, Any]) -> np.ndarray:
        """Whether each design is within every range, on every step and among every variable's choices."""
        inside = np.ones(self._size(values), dtype=bool)
        for variable, nearest in zip(self.variables, self.values(self.points(values)).values(), strict=True):
            given = np.atleast_1d(values[variable.name])
            if is_text(variable):
                inside &= given == nearest
            else:
                inside &= np.isclose(given, nearest, rtol=_SAME, atol=_SAME * _resolution(variable))
        return inside

    def snap(self, points: np.ndarray) -> np.ndarray:
        """The nearest points that are designs: inside the cube, and at the place of a step or choice."""
        snapped = np.where(points < _DUST, 0.0, np.where(points > 1.0 - _DUST, 1.0, points))
        for axis in self._discrete:
            snapped[:, axis] = self.at_level(axis, self.level_at(axis, points[:, axis].clip(0.0, 1.0)))
        return snapped

    def level_at(self, axis: int, positions: np.ndarray) -> np.ndarray:
        """The numbers, from 0, of the steps or choices at positions along a discrete axis."""
        return _level_at(self.free[axis], positions)

    def at_level(self, axis: int, levels: np.ndarray) -> np.ndarray:
        """The positions of steps or choices along a discrete axis."""
        return _at_level(self.free[axis], levels)

    def _size(self, values: Mapping[str, Any]) -> int:
        return np.size(values[self.variables[0].name]) if self.variables else 1


def size_of(designs: Designs) -> int:
    return len(next(iter(designs.values())))


def part_of(designs: Designs, rows: slice | np.ndarray) -> dict[str, np.ndarray]:
    return {name: values[rows] for name, values in designs.items()}


def level_count(variable: Variable) -> int | None:
    """How many values a variable can take, or None if it is continuous."""
    if variable.choices:
        return len(variable.choices)
    if variable.step:
        return round((variable.high - variable.low) / variable.step) + 1
    return 1 if variable.low == variable.high else None


def is_text(variable: Variable) -> bool:
    return bool(variable.choices) and isinstance(variable.choices[0], str)


def _resolution(variable: Variable) -> float:
    """The size against which rounding is judged near zero."""
    return 0.0 if variable.log or variable.choices else variable.high - variable.low


def _between(low: float | np.ndarray, high: float | np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Linear interpolation that meets both bounds exactly, and passes neither by rounding."""
    return np.where(positions >= 1.0, high, np.minimum(low + positions * (high - low), high))


def _scale(variable: Variable, positions: np.ndarray) -> np.ndarray:
    """From positions to values, on the variable's linear or logarithmic scale, with no regard for steps."""
    low, high = variable.low, variable.high
    if not variable.log:
        return _between(low, high, positions)
    return np.where(positions >= 1.0, high, np.minimum(low * np.exp(positions * math.log(high / low)), high))


def _unscale(variable: Variable, values: np.ndarray) -> np.ndarray:
    """The inverse of `_scale`."""
    low, high = variable.low, variable.high
    values = np.clip(values, low, high)
    return np.log(values / low) / math.log(high / low) if variable.log else (values - low) / (high - low)


def _level_at(variable: Variable, positions: np.ndarray) -> np.ndarray:
    if variable.log and variable.step:  # the steps are even in value, so the small values own wider slices
        return np.rint((_scale(variable, positions) - variable.low) / variable.step).astype(np.int64)
    count = level_count(variable) or 1
    return np.minimum((positions * count).astype(np.int64), count - 1)  # each level owns an equal slice


def _at_level(variable: Variable, levels: np.ndarray) -> np.ndarray:
    if variable.log and variable.step:
        return _unscale(variable, variable.low + levels * variable.step)
    return (levels + 0.5) / (level_count(variable) or 1)


def _number_at(variable: Variable, positions: np.ndarray) -> np.ndarray:
    if variable.choices:
        levels = _level_at(variable, positions)
        return levels if is_text(variable) else np.array(variable.choices, dtype=float)[levels]
    if not variable.step or variable.low == variable.high:
        return _scale(variable, positions)
    levels = _level_at(variable, positions)
    decimals = _DIGITS - math.ceil(math.log10(max(abs(variable.low), abs(variable.high))))
    values = np.round(variable.low + levels * variable.step, min(decimals, _MAX_DECIMALS)) + 0.0  # -0.0 becomes 0.0
    values[levels + 1 == level_count(variable)] = variable.high  # the bounds stay exactly as they were given
    values[levels == 0] = variable.low
    return values


def _position_of(variable: Variable, values: np.ndarray) -> np.ndarray:
    """The positions of the nearest values that the variable can take. An unknown text counts as the first choice."""
    if is_text(variable):
        numbers = {choice: level for level, choice in enumerate(variable.choices)}
        return _at_level(variable, np.array([numbers.get(value, 0) for value in values]))
    values = np.clip(np.nan_to_num(values.astype(float)), variable.low, variable.high)
    if variable.choices:
        choices = np.array(variable.choices)
        return _at_level(variable, np.searchsorted((choices[1:] + choices[:-1]) / 2, values))
    if variable.step:
        return _at_level(variable, np.rint((values - variable.low) / variable.step))
    return _unscale(variable, values)
