"""How the front improved as the search went on."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from crankopt.inputs.question import Objective
from crankopt.optimize.pareto import hypervolume_series, normalized
from crankopt.optimize.results.pick import Rows
from crankopt.optimize.results.stored_run import StoredRun

_REFERENCE = 1.1  # in spans of the front, from its best values
# Points of the curve, each of which costs a hypervolume: evenly spaced ones, and more for the steep start.
_EVEN_STEPS = 40
_GEOMETRIC_STEPS = 13
_ROUNDING = 1e-6  # keeps a step that is a whole number but for rounding from going up by one
_LATE = 0.75  # of the evaluations; what comes after is the late gain
_LEAST_SIZE = 1e-3  # an optimum of zero has no size of its own, so this share of the whole gain stands in for it


class History(NamedTuple):
    evaluations: np.ndarray
    values: np.ndarray  # one objective: its best value in SI; several: the hypervolume as a share of the largest
    late_gain: float  # the share of the result that the last quarter of the evaluations brought


def histories_of(runs: Sequence[StoredRun]) -> list[History | None]:
    """For each run that has a front. All are measured in the first run's objectives, against one reference point."""
    objectives = runs[0].question.objectives
    if not objectives or not any(len(run.front) for run in runs):
        return [None] * len(runs)
    fronts = np.vstack([_costs(objectives, run.front) for run in runs])
    found = [_history(run, objectives, fronts) if len(run.front) else None for run in runs]
    if len(objectives) == 1:
        return found
    largest = max(each.values[-1] for each in found if each)
    return [each._replace(values=each.values / largest) if each else None for each in found]


def _history(run: StoredRun, objectives: Sequence[Objective], fronts: np.ndarray) -> History:
    rows = run.evaluations
    feasible = np.flatnonzero(np.asarray(rows["feasible"]))
    costs = _costs(objectives, rows)[feasible]
    steps = _steps(feasible[0] + 1, len(rows))
    ends = np.searchsorted(feasible, steps)  # how many feasible designs each step has
    # `merit` rises as the search improves, and `size` is what its gain is measured against.
    if len(objectives) == 1:
        best = [int(costs[:end, 0].argmin()) for end in ends]
        values = np.asarray(rows[objectives[0].name], float)[feasible[best]]
        merit = -costs[best, 0]
        size = max(abs(values[-1]), _LEAST_SIZE * (merit[-1] - merit[0]))
    else:
        values = merit = hypervolume_series(normalized(costs, fronts), _REFERENCE, ends)
        size = values[-1]
    earlier = merit[steps <= np.ceil(_LATE * len(rows))]
    late_gain = (merit[-1] - earlier[-1]) / (size or 1) if len(earlier) else 1.0
    return History(steps, values, float(late_gain))


def _steps(first: int, total: int) -> np.ndarray:
    """The counts of evaluations at which the front is measured, from the first that has one."""
    steps = np.concatenate([np.linspace(0, total, _EVEN_STEPS + 1)[1:], np.geomspace(first, total, _GEOMETRIC_STEPS)])
    steps = np.unique(np.ceil(steps - _ROUNDING).astype(int))
    return steps[steps >= first]


def _costs(objectives: Sequence[Objective], rows: Rows) -> np.ndarray:
    return np.column_stack([each.cost(np.asarray(rows[each.name], float)) for each in objectives])
