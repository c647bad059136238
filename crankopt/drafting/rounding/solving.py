"""Solve drawn designs, in batches, and hold them against the study's constraints.

A drawn design may have other parameters than the study: shapes add some, such as a link's inertia, and replace others.
So designs are grouped by their structure, and each group is solved by a copy of the study that is fitted to it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from crankopt.inputs.study.checked import Study
from crankopt.inputs.units.formula import Formula
from crankopt.models.contract import Design, Result, Status
from crankopt.optimize.execution.parallel import LocalEvaluator
from crankopt.optimize.experiments.monte_carlo import RobustSolver
from crankopt.optimize.scores import Scores
from crankopt.optimize.space import Designs

_GROUP = "<group>"  # a column that no parameter can be named like


class SolvedDesign(NamedTuple):
    status: Status
    shortfall: float  # how far a design that does not work is from working
    values: dict[str, Any]  # parameters and outputs
    excesses: np.ndarray  # one for each constraint: above zero where it is broken, NaN without outputs

    @property
    def feasible(self) -> bool:
        return self.status is Status.OK and not (self.excesses > 0).any()


@dataclass(frozen=True)
class _Group:
    """What the designs of one batch share."""

    structure: Design  # any one of them, for its parameter names, texts and tables
    replaced: dict[str, float]  # the wanted design's numbers that they lack, for the formulas and limits that name them
    with_scatter: bool


class DrawnSolver:
    """Solves designs that lie about one `wanted` design. `close` ends the processes of a user's model."""

    def __init__(self, study: Study, wanted: Design) -> None:
        self._study = study
        self._wanted = wanted
        self._outputs = set(study.model.output_names(wanted))
        self._evaluator = LocalEvaluator(study, _solve_chunk)

    def close(self) -> None:
        self._evaluator.__exit__()

    def solve(self, designs: Sequence[Design], with_scatter: bool) -> list[SolvedDesign]:
        """A solution for each design, in order. Those with the same parameter names and texts make one batch."""
        groups: dict[tuple[tuple[str, str | None], ...], list[int]] = {}
        for position, design in enumerate(designs):
            structure = tuple((name, value if isinstance(value, str) else None) for name, value in design.items())
            groups.setdefault(structure, []).append(position)
        solutions: dict[int, SolvedDesign] = {}
        for positions in groups.values():
            solved = self._solve_alike([designs[each] for each in positions], with_scatter)
            solutions.update(zip(positions, solved, strict=True))
        return [solutions[position] for position in range(len(designs))]

    def _solve_alike(self, designs: Sequence[Design], with_scatter: bool) -> list[SolvedDesign]:
        first = designs[0]
        replaced = self._replaced_in(first)
        numbers = {name: np.array([each[name] for each in designs]) for name in first if isinstance(first[name], float)}
        # The evaluator hands its solver nothing but columns, so the group travels as one of them.
        group = np.array([_Group(first, replaced, with_scatter)] * len(designs), object)
        solutions = {}
        for rows, result in self._evaluator.results({**numbers, _GROUP: group}):
            columns = {name: np.full(len(result.status), value) for name, value in replaced.items()}
            columns |= {name: values[rows] for name, values in numbers.items()} | result.outputs
            excesses = Scores.of(self._study.question, columns, result.status != Status.OK).excesses
            for row, design in enumerate(designs[rows]):
                outputs = {name: float(each[row]) for name, each in result.outputs.items()}
                solutions[rows.start + row] = SolvedDesign(
                    status=Status(result.status[row]),
                    shortfall=float(result.shortfall[row]),
                    values={**replaced, **design, **outputs},
                    excesses=excesses[row],
                )
        return [solutions[position] for position in range(len(designs))]

    def _replaced_in(self, design: Design) -> dict[str, float]:
        """The numbers of the wanted design that this one has neither as a parameter nor as an output."""
        names = self._wanted.keys() - design.keys() - self._outputs
        return {name: self._wanted[name] for name in names if isinstance(self._wanted[name], float)}


def _solve_chunk(study: Study, columns: Designs) -> Result:
    """Solve some rows of one group. The study is the evaluator's, whose model may answer from another process."""
    group: _Group = columns[_GROUP][0]
    numbers = {name: values for name, values in columns.items() if name != _GROUP}
    limits = tuple(each for each in study.question.constraints if each.name not in group.replaced)
    derived: dict[str, Any] = {
        name: partial(_value_with, formula, group.replaced) for name, formula in study.derived.items()
    }
    study = replace(
        study,
        parameters=group.structure,
        question=replace(study.question, constraints=limits, objectives=()),
        derived=derived,
        tolerances=tuple(each for each in study.tolerances if each.name in group.structure),
    )
    if group.with_scatter and study.tolerances and limits and (robust := RobustSolver.of(study)):
        return robust(study, numbers)
    return study.evaluate(numbers)


def _value_with(formula: Formula, replaced: Design, values: Design) -> np.ndarray:
    return formula({**replaced, **values})
