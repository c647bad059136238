"""Turn one design into shop sizes and parts, and solve what they give."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any, NamedTuple, Self

import numpy as np

from crankopt.errors import Problem
from crankopt.inputs.study.checked import Study, Tolerance
from crankopt.inputs.study.document import flattened
from crankopt.inputs.units.quantities import shown_unit
from crankopt.models.components.materials import MATERIALS
from crankopt.models.contract import Design, Result, Status
from crankopt.models.declarations import Number, Text, declared
from crankopt.models.kinds import ANGLE, LENGTH
from crankopt.models.parts.contract import Assembly, Part
from crankopt.models.parts.outline import farthest, reach
from crankopt.models.parts.shop import Practice, Shop
from crankopt.models.parts.standards import INCH, MM
from crankopt.optimize.execution.parallel import LocalEvaluator
from crankopt.optimize.experiments.monte_carlo import RobustSolver
from crankopt.optimize.scores import Scores
from crankopt.optimize.space import Designs
from crankopt.text import Unit

_NOISE = 1e-11  # a size that sits exactly on its limit meets it


@dataclass
class Drawn:
    """A design in shop sizes."""

    aim: Design  # the values that the shop was asked for
    shop: Shop
    assembly: Assembly | None
    design: dict[str, Any]

    @property
    def parts(self) -> list[Part]:
        return self.assembly.parts if self.assembly else []


class SolvedDesign(NamedTuple):
    status: Status
    shortfall: float
    values: dict[str, Any]  # parameters and outputs
    excesses: np.ndarray  # one for each constraint: above zero where it is broken, NaN without outputs

    @property
    def feasible(self) -> bool:
        return self.status is Status.OK and not (self.excesses > 0).any()


class Workshop:
    """Draws and solves the designs of one study that lie about one `wanted` design. Use it in a `with` block."""

    def __init__(self, study: Study, design: Design) -> None:
        self.study = study
        self.variables = {variable.name: variable for variable in study.question.variables}
        self.written = {name for name, _ in flattened(study.document.get("parameters", {}))} | set(self.variables)
        self.number = cache(self._number)
        self.practice = _practice(study)
        self.wanted = design
        self.aim = {**design, **self._materials(design)}
        own_steps = self.practice.rounding == "auto"
        self._movable = {
            name: variable
            for name, variable in self.variables.items()
            if not variable.choices
            and variable.high > variable.low
            and not (variable.step and (own_steps or self.number(name).kind.name != LENGTH.name))
        }
        self._blank = Shop(
            self.practice,
            given=frozenset(design) - set(self._movable),
            tolerances={each.name: partial(spread, each) for each in study.tolerances},
            ranges={name: _widened(each.low, each.high, design[name]) for name, each in self._movable.items()},
        )
        assembly = study.model.parts(self.aim, self._shop(fineness=0.0))
        self.shaped = set(assembly.parameters if assembly else ())  # the parameters that follow from shapes
        self.adjustable = [name for name, each in self.variables.items() if name in self._movable or self._free(name)]
        self._structure: Design = design  # of the batch that is being solved
        self._with_scatter = True
        self._outputs = set(study.model.output_names(design))
        self._evaluator = LocalEvaluator(study, self._solve_chunk)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._evaluator.__exit__()

    @property
    def length_unit(self) -> Unit:
        return Unit("in", INCH) if self.practice.inch else Unit("mm", MM)

    def unit(self, name: str) -> Unit:
        """The unit that people see a parameter or an output in."""
        column = self.study.question.columns.get(name) or self.study.parameter_columns.get(name)
        return column.shown if column else shown_unit(self.number(name).kind, self.study.question.units)

    def draw(self, aim: Design, fineness: float = 1.0, moves: Mapping[str, int] | None = None) -> Drawn:
        """Raises InputError if a part cannot be made."""
        return self._drawn(aim, self._shop(fineness=fineness, moves=moves or {}))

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
        """Designs of one structure are solved as one batch; with their scatter, if the study requires a yield."""
        self._with_scatter = with_scatter
        groups: dict[tuple[Any, ...], list[int]] = {}
        for position, design in enumerate(designs):
            structure = tuple((name, value if isinstance(value, str) else None) for name, value in design.items())
            groups.setdefault(structure, []).append(position)
        solutions: dict[int, SolvedDesign] = {}
        for positions in groups.values():
            solutions.update(zip(positions, self._solve_alike([designs[each] for each in positions]), strict=True))
        return [solutions[position] for position in range(len(designs))]

    def oversizes(self, drawn: Drawn) -> list[tuple[float, Problem]]:
        """Each size that is past a space limit, with the share by which it is."""
        found = []
        for part in drawn.parts if min(self._room.values()) < math.inf else ():
            for key, size in _extents(part).items():
                if size > self._room[key] * (1 + 1e-9):
                    show = self.length_unit.show
                    cause = f"It cannot be made in the room given: it needs {show(size)}, and {key} is "
                    fix = f"Raise {key} under [drafting], choose a denser material, or pick a smaller design."
                    problem = Problem(f'part "{part.name}"', f"{cause}{show(self._room[key])}.", fix)
                    found.append((size / self._room[key] - 1, problem))
        return found

    @property
    def _room(self) -> dict[str, float]:
        return {key: getattr(self.practice, key) for key in ("max_diameter", "max_length", "max_width")}

    def _free(self, name: str) -> bool:
        """A stepped variable, such as a mass, need not keep its step if it follows from a shape."""
        return name in self.shaped and not self.variables[name].choices and not self.number(name).integer

    def _number(self, name: str) -> Number:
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

    def _shop(self, **changes: Any) -> Shop:
        return replace(self._blank, plans={}, sizes={}, **changes)

    def _drawn(self, aim: Design, shop: Shop) -> Drawn:
        design = dict(aim)
        for name in self._movable:
            if name not in self.shaped:
                design[name] = float(self._rounded(shop, name, aim[name]))
        assembly = self.study.model.parts(design, shop)
        for name, value in assembly.parameters.items() if assembly else ():
            if value is None:
                design.pop(name, None)
            elif name in aim and isinstance(value, float) and self.number(name).kind.name == ANGLE.name:
                design[name] = aim[name] + math.remainder(value - aim[name], math.tau)  # 188°, not −172°
            else:
                design[name] = float(value) if isinstance(value, float | int) else value
        return Drawn(aim, shop, assembly, design)

    def _rounded(self, shop: Shop, name: str, value: float) -> float:
        kind, (low, high) = self.number(name).kind, shop.ranges[name]
        # A film or a clearance is too small for the steps that suit parts.
        if kind.name == LENGTH.name and (self.practice.rounding != "auto" or min(abs(value), high - low) >= 2 * MM):
            return shop.size(name, value) if low > 0 else shop.offset(name, value)
        if kind.name == ANGLE.name and high - low >= 10 * self.practice.angle_step:
            return shop.angle(name, value)
        return shop.figure(name, value, kind, self.unit(name).scale)

    def _solve_alike(self, designs: Sequence[Design]) -> list[SolvedDesign]:
        self._structure = first = designs[0]
        numbers = {name: np.array([each[name] for each in designs]) for name in first if isinstance(first[name], float)}
        solutions = {}
        for rows, result in self._evaluator.results(numbers):
            columns = {name: np.full(len(result.status), value) for name, value in self._gone.items()}
            columns |= {name: values[rows] for name, values in numbers.items()} | result.outputs
            question = self.study.question
            excesses = Scores.of(question, columns, result.status != Status.OK).excesses - _NOISE
            for row, design in enumerate(designs[rows]):
                values = {**self._gone, **design, **{name: float(each[row]) for name, each in result.outputs.items()}}
                status, shortfall = Status(result.status[row]), float(result.shortfall[row])
                solutions[rows.start + row] = SolvedDesign(status, shortfall, values, excesses[row])
        return [solutions[position] for position in range(len(designs))]

    @property
    def _gone(self) -> dict[str, float]:
        """A parameter that the shapes have replaced keeps its value for the formulas and limits that name it."""
        names = self.wanted.keys() - self._structure.keys() - self._outputs
        return {name: self.wanted[name] for name in names if isinstance(self.wanted[name], float)}

    def _solve_chunk(self, study: Study, numbers: Designs) -> Result:
        """The study is the evaluator's, whose model may be one that answers from another process."""
        design, gone = self._structure, self._gone
        limits = tuple(each for each in study.question.constraints if each.name not in gone)
        derived: dict[str, Any] = {name: partial(_with, formula, gone) for name, formula in study.derived.items()}
        study = replace(
            study,
            parameters=design,
            question=replace(study.question, constraints=limits, objectives=()),
            derived=derived,
            tolerances=tuple(each for each in study.tolerances if each.name in design),
        )
        robust = RobustSolver.of(study) if self._with_scatter and study.tolerances and limits else None
        return robust(study, numbers) if robust else study.evaluate(numbers)


def spread(tolerance: Tolerance, value: float) -> float:
    return tolerance.spread * (abs(value) if tolerance.relative else 1)


def _with(formula: Any, more: Design, values: Design) -> np.ndarray:
    return formula({**more, **values})


def _widened(low: float, high: float, value: float) -> tuple[float, float]:
    """A baseline outside its variable's range is not pulled into it."""
    return (
        (low, high) if low <= value <= high else (min(low, value - abs(value) / 2), max(high, value + abs(value) / 2))
    )


def _practice(study: Study) -> Practice:
    """A study that is written in inches is drawn in inches, unless it says otherwise."""
    written_in = study.question.units.get(LENGTH.name)
    if "units" in study.drafting.written or not written_in:
        return study.drafting.practice
    return replace(study.drafting.practice, inch=any(math.isclose(written_in.scale, k * INCH) for k in (1, 12)))


def _extents(part: Part) -> dict[str, float]:
    outlines = [body.outline for body in part.bodies]
    across = max(reach(outline, way) + reach(outline, -way) for outline in outlines for way in (1, 1j))
    extents = {"max_length": part.width} if part.is_shaft else {"max_width": part.width}
    if part.turns:
        extents["max_diameter"] = 2 * max(map(farthest, outlines))
    elif not part.is_shaft:
        extents["max_length"] = across
    return extents
