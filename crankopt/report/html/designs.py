"""The designs that a page holds: which rows of each run, and their columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from crankopt.errors import InputError, Problem
from crankopt.inputs.question import Column
from crankopt.optimize.pareto import normalized
from crankopt.optimize.results.spread import evenly, spread
from crankopt.optimize.results.stored_run import StoredRun
from crankopt.optimize.results.verdicts import roles
from crankopt.report.html.curves import packed
from crankopt.text import typeset

FRONT, DOMINATED, INFEASIBLE, FAILED, OUTSIDE = range(5)  # OUTSIDE is a baseline that is not among the evaluations

_MOST_VALUES = 360_000  # 3.8 MB of the page
_MOST_DESIGNS = 10_000  # more would make brushing slow
_MOST_OTHER_OUTPUTS = 80


def page_columns(runs: Sequence[StoredRun]) -> dict[str, tuple[Column, str]]:
    """Every run's columns with their roles, in the first run's units. Runs must share that run's objectives."""
    first = runs[0].question
    for run in runs[1:]:
        for name in (objective.name for objective in first.objectives):
            if (
                name not in run.question.columns
                or run.question.columns[name].kind.unit != first.columns[name].kind.unit
            ):
                cause = f"It has no {name} like that of {runs[0].folder}, so the two fronts cannot share axes."
                raise InputError(Problem(str(run.folder), cause, "Write a report for each run."))
    columns: dict[str, tuple[Column, str]] = {}
    for role in roles(first):
        for run in runs:
            for name in roles(run.question)[role][: _MOST_OTHER_OUTPUTS if role == "other outputs" else None]:
                columns.setdefault(name, (run.question.columns[name], role))
    return columns


@dataclass(frozen=True)
class Sample:
    """The rows of one run that are on the page."""

    run: StoredRun
    positions: np.ndarray  # among the evaluations: the front in its order, then the other groups
    groups: np.ndarray  # of those rows, and last of a baseline that is not among them
    totals: list[int]  # how many the run has in each group

    @classmethod
    def of(cls, run: StoredRun, room: int, kept: Sequence[int]) -> Self:
        """About `room` designs, the ends, the knee and those with the numbers in `kept` among them."""
        rows = run.evaluations
        front = _positions(run, run.front["design"])
        groups = np.where(np.asarray(rows["feasible"], bool), DOMINATED, INFEASIBLE)
        groups[np.asarray(rows["status"] != "ok", bool)] = FAILED
        groups[front] = FRONT
        members = [np.flatnonzero(groups == group) for group in (FRONT, DOMINATED, INFEASIBLE, FAILED)]
        quotas = _quotas([len(each) for each in members], (6, 2, 1.5, 0.5), room)
        chosen = [front[spread(run.question, run.front, quotas[FRONT])], _positions(run, [n for n in kept if n >= 0])]
        chosen += [_telling(run, members[group], quotas[group], group) for group in (DOMINATED, INFEASIBLE, FAILED)]
        ordered = np.concatenate([front, *members[1:]])
        positions = ordered[np.isin(ordered, np.concatenate(chosen))]
        outside = np.full(int(-1 in kept), OUTSIDE)
        return cls(run, positions, np.append(groups[positions], outside), [len(each) for each in members])

    def __len__(self) -> int:
        return len(self.groups)

    def values(self, name: str) -> np.ndarray:
        inside = np.asarray(self.run.evaluations[name].iloc[self.positions])
        baseline = self.run.baseline
        return inside if baseline is None or len(inside) == len(self) else np.append(inside, baseline[name])


def room_for(runs: Sequence[StoredRun], columns: int) -> int:
    """How many designs of each run fit on the page."""
    return max(min(_MOST_DESIGNS, _MOST_VALUES // (columns + 3)) // len(runs), 50)


def packed_column(column: Column, role: str, samples: Sequence[Sample]) -> dict[str, Any]:
    variables = [each for sample in samples for each in sample.run.question.variables if each.name == column.name]
    aims = [each for sample in samples for each in sample.run.question.objectives if each.name == column.name]
    parts = [_values_or_parameter(sample, column) for sample in samples]
    choices = None
    if any(isinstance(choice, str) for variable in variables for choice in variable.choices):
        texts = [text if isinstance(text, str) else None for part in parts for text in part]
        choices = list(dict.fromkeys([*(each for v in variables for each in v.choices), *filter(None, texts)]))
        positions: dict[Any, int] = {text: position for position, text in enumerate(choices)}
        parts = [np.array([positions.get(text, np.nan) for text in texts])]
    return {
        "name": column.name,
        "role": role,
        "meaning": column.meaning,
        "unit": typeset(column.shown.text),
        "scale": column.shown.scale,
        "siUnit": column.kind.unit,
        "log": any(variable.log for variable in variables),
        "choices": choices,
        "maximized": any(aim.sense == "max" for aim in aims),
        "si": packed(np.concatenate(parts), "<f8"),
    }


def _values_or_parameter(sample: Sample, column: Column) -> np.ndarray:
    """What one run varies, another may hold fixed, or not have at all."""
    own = sample.run.question.columns.get(column.name)
    if own is not None and own.kind.unit == column.kind.unit:
        return sample.values(column.name)
    fixed = None if own else sample.run.record.parameters.get(column.name)
    return np.full(len(sample), fixed if isinstance(fixed, float | str) else np.nan)


def _positions(run: StoredRun, numbers: Any) -> np.ndarray:
    """A run that is still going may skip numbers, so a design's number is not its position."""
    return np.searchsorted(np.asarray(run.evaluations["design"]), np.asarray(numbers, int))


def _quotas(sizes: Sequence[int], weights: Sequence[float], room: int) -> list[int]:
    """Share out the room by weight. What a small group leaves goes to the others."""
    quotas, left = [0] * len(sizes), sum(weights)
    for group in sorted(range(len(sizes)), key=lambda each: sizes[each] / weights[each]):
        quotas[group] = min(sizes[group], int(room * weights[group] / left))
        room, left = room - quotas[group], left - weights[group]
    return quotas


def _telling(run: StoredRun, positions: np.ndarray, count: int, group: int) -> np.ndarray:
    """An even sample of a group, with its few designs that come nearest to being good."""
    if len(positions) <= count:
        return positions
    merit = np.asarray(run.evaluations["violation"])[positions]
    if group == DOMINATED:
        objectives = run.question.objectives
        costs = np.column_stack([each.cost(np.asarray(run.evaluations[each.name], float)) for each in objectives])
        merit = normalized(costs[positions], costs[_positions(run, run.front["design"])]).sum(axis=1)
    best = positions[np.argsort(merit, kind="stable")[: count // 50 + 1]]
    return np.concatenate([best, evenly(positions, count - len(best))])
