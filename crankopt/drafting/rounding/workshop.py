"""Turn one design into shop sizes and parts, and solve what they give.

Variables that no shape decides are rounded first. The model then draws its parts, taking each size from a `Shop`, and
returns the parameters that those shapes really have. The design with these in place is the one that is solved.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any, NamedTuple, Self

from crankopt.drafting.rounding.solving import DrawnSolver, SolvedDesign
from crankopt.errors import Problem
from crankopt.inputs.question import Variable
from crankopt.inputs.study.checked import Study, Tolerance
from crankopt.inputs.study.document import flattened
from crankopt.inputs.units.quantities import shown_unit
from crankopt.models.components.materials import MATERIALS
from crankopt.models.contract import Design
from crankopt.models.declarations import Number, Text, declared
from crankopt.models.kinds import ANGLE, LENGTH
from crankopt.models.parts.contract import Assembly, Part
from crankopt.models.parts.outline import farthest, reach
from crankopt.models.parts.shop import Practice, Shop
from crankopt.models.parts.standards import INCH, MM
from crankopt.text import Unit

# The `fineness` of a shop, which scales its automatic steps.
UNROUNDED = 0.0
USUAL_STEPS = 1.0

_SPACE_LIMITS = ("max_diameter", "max_length", "max_width")
_ROUND_OFF = 1e-9  # a part that fills its room exactly fits it
# A variable that is too small for the steps that suit parts, such as a film or a clearance, is rounded by its digits.
_LEAST_STEPPED_LENGTH = 2 * MM
_FEWEST_ANGLE_STEPS = 10  # within its range


@dataclass
class Drawn:
    """A design in shop sizes."""

    aim: Design  # the values that the shop was asked for
    shop: Shop
    assembly: Assembly | None  # None for a model without shapes
    design: dict[str, Any]  # the values that its sizes and shapes give

    @property
    def parts(self) -> list[Part]:
        return self.assembly.parts if self.assembly else []


class Oversize(NamedTuple):
    """A size of a part that is past a space limit."""

    share: float  # of the limit, by which it is past
    problem: Problem


class Workshop:
    """Draws and solves the designs of one study that lie about one `wanted` design. Use it in a `with` block."""

    def __init__(self, study: Study, design: Design) -> None:
        self.study = study
        self.variables = {variable.name: variable for variable in study.question.variables}
        # The parameters that the study names, as against the model's defaults.
        self.written = {name for name, _ in flattened(study.document.get("parameters", {}))} | set(self.variables)
        self.number = cache(self._number)
        self.practice = _practice(study)
        self.wanted = design
        self.aim = {**design, **self._materials(design)}
        self._roundable = {name: each for name, each in self.variables.items() if self._is_roundable(each)}
        self._blank_shop = Shop(
            self.practice,
            given=frozenset(design) - set(self._roundable),
            tolerances={each.name: partial(spread, each) for each in study.tolerances},
            ranges={name: _widened(each.low, each.high, design[name]) for name, each in self._roundable.items()},
        )
        assembly = study.model.parts(self.aim, self._new_shop(UNROUNDED, {}))
        self.shaped = set(assembly.parameters if assembly else ())  # the parameters that follow from shapes
        # The variables that may be given another aim, where no rounding of this one is feasible.
        self.adjustable = [name for name in self.variables if name in self._roundable or self._follows_shape(name)]
        self._solver = DrawnSolver(study, design)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._solver.close()

    @property
    def length_unit(self) -> Unit:
        return Unit("in", INCH) if self.practice.inch else Unit("mm", MM)

    def unit(self, name: str) -> Unit:
        """The unit that people see a parameter or an output in."""
        column = self.study.question.columns.get(name) or self.study.parameter_columns.get(name)
        return column.shown if column else shown_unit(self.number(name).kind, self.study.question.units)

    def draw(self, aim: Design, fineness: float = USUAL_STEPS, moves: Mapping[str, int] | None = None) -> Drawn:
        """The aim in shop sizes, `moves` steps away from the nearest. Raises InputError if a part cannot be made."""
        return self._drawn(aim, self._new_shop(fineness, moves or {}))

    def make(self, drawn: Drawn, made: Mapping[str, float]) -> Drawn:
        """What comes of a drawing if its sizes turn out as `made`."""
        return self._drawn(drawn.aim, replace(drawn.shop, made=made, plans=dict(drawn.shop.plans), sizes={}))

    def problems(self, drawn: Drawn) -> Iterator[Problem]:
        """Why the values that the shapes give would not be a valid study."""
        for name in self.shaped & drawn.design.keys():
            if isinstance(value := drawn.design[name], float):
                limits = self.number(name)
                if not (value > limits.above and limits.at_least <= value <= limits.at_most):
                    cause = f"As drawn it is {self.unit(name).show(value)}, which the model does not take."
                    yield Problem(name, cause, "Use finer rounding under [drafting], or pick another design.")
        yield from self.study.model.check(drawn.design, ())

    def solve(self, designs: Sequence[Design], with_scatter: bool = True) -> list[SolvedDesign]:
        """A solution for each design; with its scatter, if the study requires a yield."""
        return self._solver.solve(designs, with_scatter)

    def oversizes(self, drawn: Drawn) -> list[Oversize]:
        """Each size that is past a space limit of [drafting]."""
        room = {key: getattr(self.practice, key) for key in _SPACE_LIMITS}
        if min(room.values()) == math.inf:
            return []
        show = self.length_unit.show
        found = []
        for part in drawn.parts:
            for key, size in _extents(part).items():
                if size > room[key] * (1 + _ROUND_OFF):
                    cause = (
                        f"It cannot be made in the room given: it needs {show(size)}, and {key} is {show(room[key])}."
                    )
                    fix = f"Raise {key} under [drafting], choose a denser material, or pick a smaller design."
                    found.append(Oversize(size / room[key] - 1, Problem(f'part "{part.name}"', cause, fix)))
        return found

    def _is_roundable(self, variable: Variable) -> bool:
        """A variable with choices or a step is round already. Only a rounding that the user sets overrides a step."""
        if variable.choices or variable.high <= variable.low:
            return False
        if not variable.step:
            return True
        return self.practice.rounding != "auto" and self.number(variable.name).kind.name == LENGTH.name

    def _follows_shape(self, name: str) -> bool:
        """A stepped variable, such as a mass, need not keep its step if it follows from a shape."""
        return name in self.shaped and not self.variables[name].choices and not self.number(name).integer

    def _number(self, name: str) -> Number:
        """The declaration of a numeric parameter."""
        return next(each for each in declared(name, self.study.model.parameters) if isinstance(each, Number))

    def _materials(self, design: Design) -> dict[str, str]:
        """The material of [drafting] stands in for each that the model would take by default."""
        if "material" not in self.study.drafting.written:
            return {}
        texts = [name for name, value in design.items() if isinstance(value, str) and name not in self.written]
        return {
            name: self.practice.material.name
            for name in texts
            for each in declared(name, self.study.model.parameters)
            if isinstance(each, Text) and set(each.options) == set(MATERIALS)
        }

    def _new_shop(self, fineness: float, moves: Mapping[str, int]) -> Shop:
        return replace(self._blank_shop, fineness=fineness, moves=moves, plans={}, sizes={})

    def _drawn(self, aim: Design, shop: Shop) -> Drawn:
        design = dict(aim)
        for name in self._roundable:
            if name not in self.shaped:
                design[name] = float(self._rounded(shop, name, aim[name]))
        assembly = self.study.model.parts(design, shop)
        if assembly is None:
            return Drawn(aim, shop, None, design)
        for name, value in assembly.parameters.items():
            if value is None:
                design.pop(name, None)
            elif name in aim and isinstance(value, float) and self.number(name).kind.name == ANGLE.name:
                design[name] = aim[name] + math.remainder(value - aim[name], math.tau)  # 188°, not −172°
            else:
                design[name] = float(value) if isinstance(value, float | int) else value
        return Drawn(aim, shop, assembly, design)

    def _rounded(self, shop: Shop, name: str, value: float) -> float:
        """A variable that no shape decides: as a length, as an angle, or else to a few digits."""
        kind = self.number(name).kind
        low, high = shop.ranges[name]
        suits_steps = min(abs(value), high - low) >= _LEAST_STEPPED_LENGTH
        if kind.name == LENGTH.name and (self.practice.rounding != "auto" or suits_steps):
            return shop.size(name, value) if low > 0 else shop.offset(name, value)
        if kind.name == ANGLE.name and high - low >= _FEWEST_ANGLE_STEPS * self.practice.angle_step:
            return shop.angle(name, value)
        return shop.figure(name, value, kind, self.unit(name).scale)


def spread(tolerance: Tolerance, value: float) -> float:
    """A tolerance's ± in SI, at this value."""
    return tolerance.spread * (abs(value) if tolerance.relative else 1)


def _widened(low: float, high: float, value: float) -> tuple[float, float]:
    """A baseline outside its variable's range is not pulled into it: the range grows to half its value beyond it."""
    if low <= value <= high:
        return low, high
    return min(low, value - abs(value) / 2), max(high, value + abs(value) / 2)


def _practice(study: Study) -> Practice:
    """A study that is written in inches is drawn in inches, unless it says otherwise."""
    written_in = study.question.units.get(LENGTH.name)
    if "units" in study.drafting.written or not written_in:
        return study.drafting.practice
    is_inch_or_foot = any(math.isclose(written_in.scale, inches * INCH) for inches in (1, 12))
    return replace(study.drafting.practice, inch=is_inch_or_foot)


def _extents(part: Part) -> dict[str, float]:
    """The sizes of a part that the space limits apply to, by the key of each limit."""
    outlines = [slab.outline for slab in part.slabs]
    across = max(reach(outline, way) + reach(outline, -way) for outline in outlines for way in (1, 1j))
    extents = {"max_length": part.width} if part.is_shaft else {"max_width": part.width}
    if part.turns:
        extents["max_diameter"] = 2 * max(map(farthest, outlines))
    elif not part.is_shaft:
        extents["max_length"] = across
    return extents
