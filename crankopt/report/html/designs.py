"""The designs that a page holds: which rows of each run, and their columns.

A large run does not fit a page. Its designs fall into groups, and each is sampled evenly for its share of the room.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from crankopt.errors import InputError, Problem
from crankopt.inputs.question import Column
from crankopt.optimize.pareto import normalized
from crankopt.optimize.results.spread import evenly, spread
from crankopt.optimize.results.stored_run import StoredRun
from crankopt.optimize.results.verdicts import roles
from crankopt.report.html.curves import packed
from crankopt.text import typeset

_MOST_VALUES = 360_000  # 3.8 MB of the page
_MOST_DESIGNS = 10_000  # more would make brushing slow
_FEWEST_DESIGNS = 50  # of each run, however many columns it has
_BOOKKEEPING_COLUMNS = 3  # a design's run, number, group, status and violation take about as much room as so many
_MOST_OTHER_OUTPUTS = 80
_NEAR_MISS_DIVISOR = 50  # one in so many of a sampled group is chosen for being nearly good
_BASELINE_NUMBER = -1  # of a baseline that is not among the evaluations


class Group(IntEnum):
    """The page's scripts know these by their numbers."""

    FRONT = 0
    DOMINATED = 1
    INFEASIBLE = 2
    FAILED = 3
    OUTSIDE = 4  # a baseline that is not among the evaluations


# Each group's weight in sharing out the room. The front is what people choose from.
_WEIGHTS = {Group.FRONT: 6, Group.DOMINATED: 2, Group.INFEASIBLE: 1.5, Group.FAILED: 0.5}


def page_columns(runs: Sequence[StoredRun]) -> dict[str, tuple[Column, str]]:
    """Every run's columns with their roles, in the first run's units. Runs must share that run's objectives."""
    first = runs[0].question
    for run in runs[1:]:
        for name in (objective.name for objective in first.objectives):
            own = run.question.columns.get(name)
            if own is None or own.kind.unit != first.columns[name].kind.unit:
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
        groups = np.where(np.asarray(rows["feasible"], bool), Group.DOMINATED, Group.INFEASIBLE)
        groups[np.asarray(rows["status"] != "ok", bool)] = Group.FAILED
        groups[front] = Group.FRONT
        members = {group: np.flatnonzero(groups == group) for group in _WEIGHTS}
        totals = [len(each) for each in members.values()]
        quotas = _quotas(totals, list(_WEIGHTS.values()), room)
        others = (Group.DOMINATED, Group.INFEASIBLE, Group.FAILED)

        chosen = [
            front[spread(run.question, run.front, quotas[Group.FRONT])],
            _positions(run, [number for number in kept if number >= 0]),
            *(_telling(run, members[group], quotas[group], group) for group in others),
        ]
        ordered = np.concatenate([front, *(members[group] for group in others)])
        positions = ordered[np.isin(ordered, np.concatenate(chosen))]
        shown_groups = groups[positions]
        if _BASELINE_NUMBER in kept:
            shown_groups = np.append(shown_groups, Group.OUTSIDE)
        return cls(run, positions, shown_groups, totals)

    def __len__(self) -> int:
        return len(self.groups)

    def values(self, name: str) -> np.ndarray:
        """A column of these rows."""
        inside = np.asarray(self.run.evaluations[name].iloc[self.positions])
        baseline = self.run.baseline
        return inside if baseline is None or len(inside) == len(self) else np.append(inside, baseline[name])


def room_for(runs: Sequence[StoredRun], columns: int) -> int:
    """How many designs of each run fit on the page."""
    return max(min(_MOST_DESIGNS, _MOST_VALUES // (columns + _BOOKKEEPING_COLUMNS)) // len(runs), _FEWEST_DESIGNS)


def packed_column(column: Column, role: str, samples: Sequence[Sample]) -> dict[str, Any]:
    """One column over all the runs, in SI, with what the page needs to show it. Texts go by their positions."""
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


def _positions(run: StoredRun, numbers: ArrayLike) -> np.ndarray:
    """A run that is still going may skip numbers, so a design's number is not its position."""
    return np.searchsorted(np.asarray(run.evaluations["design"]), np.asarray(numbers, int))


def _quotas(sizes: Sequence[int], weights: Sequence[float], room: int) -> list[int]:
    """Share out the room by weight. What a small group leaves goes to the others."""
    quotas = [0] * len(sizes)
    weight_left = sum(weights)
    for group in sorted(range(len(sizes)), key=lambda each: sizes[each] / weights[each]):
        quotas[group] = min(sizes[group], int(room * weights[group] / weight_left))
        room -= quotas[group]
        weight_left -= weights[group]
    return quotas


def _telling(run: StoredRun, positions: np.ndarray, count: int, group: Group) -> np.ndarray:
    """An even sample of a group, with its few designs that come nearest to being good."""
    if len(positions) <= count:
        return positions
    if group is Group.DOMINATED:
        objectives = run.question.objectives
        costs = np.column_stack([each.cost(np.asarray(run.evaluations[each.name], float)) for each in objectives])
        distance = normalized(costs[positions], costs[_positions(run, run.front["design"])]).sum(axis=1)
    else:
        distance = np.asarray(run.evaluations["violation"])[positions]
    best = positions[np.argsort(distance, kind="stable")[: count // _NEAR_MISS_DIVISOR + 1]]
    return np.concatenate([best, evenly(positions, count - len(best))])
