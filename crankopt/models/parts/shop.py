"""The sizes that a shop makes. Every dimension of every part is taken through `Shop`.

So one routine for a part serves three ends, by the shop that it is given: the exact shape (`fineness` zero), a rounding
of it (`moves`), and what comes of a finished drawing when its sizes scatter (`made`). A part works out each size from
the rounded ones before it, so that later sizes make up for the rounding of earlier ones.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, Self, TypeVar

from crankopt.models.components.materials import STEEL, Material
from crankopt.models.kinds import ANGLE, LENGTH, Kind
from crankopt.models.parts import standards
from crankopt.models.parts.standards import INCH, MM

Planned = TypeVar("Planned")

_FINE_METRIC_STEP = 0.01 * MM
_FINE_INCH_STEP = 0.0005 * INCH
_FINEST_ANGLE = math.radians(0.01)  # the last digit that a sheet prints
_LEAST_PREFERRED = 0.5 * MM  # a series of preferred numbers has no lower end of its own
# Nothing makes up for the rounding of a variable, so it takes the step of a size that is smaller by this factor.
_VARIABLE_REFINEMENT = 4
_FIGURE_DIGITS = 3
_ROUND_OFF = 1e-9  # relative: a size that misses a bound by less is on it
_RANGE_ROUND_OFF = 1e-12  # the same for the range of a variable


class Size(float):
    """A dimension as the drawing gives it, in SI. Arithmetic on it gives plain floats."""

    name: str
    kind: Kind
    tolerance: float  # ±
    marked: bool  # the tolerance is its own, and is printed beside it
    fit: str  # an ISO 286 class, printed instead
    free: bool  # neighbouring sizes may be tried

    def __new__(
        cls,
        value: float,
        name: str = "",
        kind: Kind = LENGTH,
        tolerance: float = 0.0,
        marked: bool = False,
        fit: str = "",
        free: bool = False,
    ) -> Self:
        size = super().__new__(cls, value)
        vars(size).update(name=name, kind=kind, tolerance=tolerance, marked=marked, fit=fit, free=free)
        return size


@dataclass(frozen=True)
class Practice:
    """What a study's [drafting] section says about making parts, in SI."""

    material: Material = STEEL
    inch: bool = False
    rounding: float | Literal["auto", "R10", "R20", "R40"] = "auto"
    angle_step: float = math.radians(0.5)
    tolerance_class: str = "m"
    max_diameter: float = math.inf  # swept by a part that turns
    max_length: float = math.inf
    max_width: float = math.inf  # along the axis


@dataclass
class Shop:
    """Rounds the dimensions of one design, and records them by name. A name asked for again gives the same size."""

    practice: Practice = field(default_factory=Practice)
    given: frozenset[str] = frozenset()  # parameters that the user fixed: they are drawn as they are
    tolerances: Mapping[str, Callable[[float], float]] = field(default_factory=dict)  # the study's own ±, by size
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # a variable stays within its own
    fineness: float = 1.0  # scales the automatic steps; zero rounds nothing
    moves: Mapping[str, int] = field(default_factory=dict)  # steps away from the nearest size
    made: Mapping[str, float] = field(default_factory=dict)  # what a finished drawing's sizes came out as
    plans: dict[str, Any] = field(default_factory=dict)  # what `plan` has worked out
    sizes: dict[str, Size] = field(default_factory=dict)  # every size so far, in the order asked for

    @property
    def material(self) -> Material:
        return self.practice.material

    def size(self, name: str, exact: float, *, fine: bool = False, at_least: float = 0.0) -> Size:
        """A length above zero. Give a parameter's own name to one that is a parameter.

        A `fine` size, for what tunes a part, is rounded a hundred times closer and has a tolerance of its own.
        """
        if name in self.sizes:
            return self.sizes[name]
        move = self.moves.get(name, 0)
        if name in self.given:
            value = self._printable(exact)
        elif not self.fineness:
            value = max(exact, at_least)
        else:
            value = self._in_range(name, lambda more: self._rounded(name, max(exact, at_least), move + more, fine))
            if value < at_least * (1 - _ROUND_OFF):
                value = self._rounded_up(name, at_least, fine)
        return self._length(name, value, fine)

    def within(self, name: str, room: float) -> Size:
        """The largest length that fits a space. Nothing depends on it, so its neighbours are not tried."""
        if name in self.sizes:
            return self.sizes[name]
        size = self._length(name, self._rounded_down(name, room) if self.fineness else self._printable(room))
        size.free = False
        return size

    def offset(self, name: str, exact: float) -> Size:
        """A coordinate, which may be negative or zero."""
        if name in self.sizes:
            return self.sizes[name]
        if name in self.given or not self.fineness:
            return self._length(name, self._printable(exact) if self.fineness else exact)
        smallest = self._rounded(name, 0.0)
        if abs(exact) < smallest / 2:
            return self._length(name, 0.0)
        move = self.moves.get(name, 0)
        sign = math.copysign(1, exact)
        return self._length(
            name, self._in_range(name, lambda more: sign * self._rounded(name, abs(exact), move + more))
        )

    def bore(self, name: str, exact: float, *, fit: str = "H7") -> Size:
        """The diameter of a pin or shaft seat and of its hole: the nearest usual one, unless the user fixed it."""
        if name in self.sizes:
            return self.sizes[name]
        value = self._printable(exact) if name in self.given else standards.usual_bore(exact, self.practice.inch)
        if isinstance(self.practice.rounding, float) and name not in self.given:
            value = self._rounded(name, value)
        return self._record(Size(self.made.get(name, value), name, LENGTH, standards.grade_7(value) / 2, fit=fit))

    def angle(self, name: str, exact: float) -> Size:
        """An angle in the practice's steps, unless the user fixed it. Its tolerance is always printed."""
        if name in self.sizes:
            return self.sizes[name]
        free = name not in self.given
        step = self.practice.angle_step * (self.fineness if self.practice.rounding == "auto" else 1)
        step = max(step, _FINEST_ANGLE) if free else _FINEST_ANGLE
        steps = round(exact / step) + self.moves.get(name, 0)
        value = self._in_range(name, lambda more: (steps + more) * step) if self.fineness else exact
        own = self.tolerances[name](value) if name in self.tolerances else standards.ANGLE_TOLERANCE
        return self._record(Size(self.made.get(name, value), name, ANGLE, own, marked=True, free=free))

    def figure(self, name: str, exact: float, kind: Kind, unit: float) -> Size:
        """A variable that is no dimension, such as a gear ratio: three digits in its unit, more in a narrow range."""
        low, high = self.ranges[name]
        # The digits are those of the value, but near zero of a hundredth of the range, and at most of the range.
        scale = min(max(abs(exact), (high - low) / 100), high - low) / unit
        if not (self.fineness and scale):
            return self._record(Size(self.made.get(name, exact), name, kind))
        step = self.fineness * unit * 10.0 ** (math.floor(math.log10(scale)) - (_FIGURE_DIGITS - 1))
        steps = round(exact / step) + self.moves.get(name, 0)
        value = self._in_range(name, lambda more: (steps + more) * step)
        return self._record(Size(self.made.get(name, value), name, kind, free=True))

    def plan(self, name: str, work_out: Callable[[], Planned]) -> Planned:
        """A choice of form or proportions. It is not made again when a finished drawing's sizes scatter."""
        if name not in self.plans:
            self.plans[name] = work_out()
        return self.plans[name]

    def _in_range(self, name: str, rounded: Callable[[int], float]) -> float:
        """A rounded value, or if that leaves a variable's range, the next one inside it, or else the range's end."""
        if name not in self.ranges:
            return rounded(0)
        low, high = self.ranges[name]
        slack = _RANGE_ROUND_OFF * max(abs(low), abs(high))
        inside = (value for more in (0, -1, 1) if low - slack <= (value := rounded(more)) <= high + slack)
        return min(max(next(inside, rounded(0)), low), high)

    def _length(self, name: str, value: float, fine: bool = False) -> Size:
        """Record a length with its tolerance: the study's own, that of a ground size, or the general one."""
        if name in self.tolerances:
            tolerance = self._printable(self.tolerances[name](value))
        elif fine:
            tolerance = self._printable(standards.grade_7(value) / 2)
        else:
            tolerance = standards.general_tolerance(abs(value), self.practice.tolerance_class) if value else 0.0
        marked = fine or name in self.tolerances
        free = bool(value) and name not in self.given
        return self._record(Size(self.made.get(name, value), name, LENGTH, tolerance, marked, free=free))

    def _record(self, size: Size) -> Size:
        self.sizes[size.name] = size
        return size

    def _printable(self, length: float) -> float:
        """To a ten-thousandth of an inch, or to a micrometre."""
        return round(length / INCH, 4) * INCH if self.practice.inch else round(length, 6)

    def _rounded_up(self, name: str, least: float, fine: bool) -> float:
        nearest = self._rounded(name, least, 0, fine)
        return nearest if nearest >= least * (1 - _ROUND_OFF) else self._rounded(name, least, 1, fine)

    def _rounded_down(self, name: str, most: float) -> float:
        """A room that is smaller than any step is filled as it is."""
        for move in (0, -1):
            if (value := self._rounded(name, most, move)) <= most * (1 + _ROUND_OFF):
                return value
        return self._printable(most)

    def _rounded(self, name: str, exact: float, move: int = 0, fine: bool = False) -> float:
        """The size `move` steps from the nearest, and never less than one step."""
        rounding = self.practice.rounding
        if fine:
            step = _FINE_INCH_STEP if self.practice.inch else _FINE_METRIC_STEP
        elif rounding == "auto":
            steps = standards.INCH_STEPS if self.practice.inch else standards.METRIC_STEPS
            size = exact / _VARIABLE_REFINEMENT if name in self.ranges else exact
            step = self.fineness * standards.step_for(size, steps)
        elif isinstance(rounding, str):
            unit = INCH if self.practice.inch else MM
            return unit * standards.preferred(max(exact, _LEAST_PREFERRED) / unit, rounding, move)
        else:
            step = rounding
        return max(1, round(exact / step) + move) * step
