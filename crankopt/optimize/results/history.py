"""How the front improved as the search went on."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from crankopt.inputs.question import Objective
from crankopt.optimize.pareto import hypervolume, non_dominated, normalized
from crankopt.optimize.results.pick import Rows
from crankopt.optimize.results.stored_run import StoredRun

_REFERENCE = 1.1  # in spans of the front, from its best values
_STEPS = 40
_RAYS = 512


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
    found = [_progress(run, objectives, fronts) if len(run.front) else None for run in runs]
    if len(objectives) == 1:
        return found
    largest = max(each.values[-1] for each in found if each)
    return [each and each._replace(values=each.values / largest) for each in found]


def _progress(run: StoredRun, objectives: Sequence[Objective], fronts: np.ndarray) -> History:
    rows, total = run.evaluations, len(run.evaluations)
    numbers = np.flatnonzero(np.asarray(rows["feasible"]))
    costs = _costs(objectives, rows)[numbers]
    steps = np.concatenate([np.linspace(0, total, _STEPS + 1)[1:], np.geomspace(numbers[0] + 1, total, _STEPS // 3)])
    steps = np.unique(np.ceil(steps - 1e-6).astype(int))
    steps = steps[steps > numbers[0]]
    ends = np.searchsorted(numbers, steps)
    if len(objectives) == 1:
        best = [int(costs[:end, 0].argmin()) for end in ends]
        values, merit = np.asarray(rows[objectives[0].name], float)[numbers[best]], -costs[best, 0]
        # An optimum of zero has no size of its own, so a thousandth of the whole gain stands in for it.
        size = max(abs(values[-1]), 1e-3 * (merit[-1] - merit[0]))
    else:
        volumes = _exact_volumes if len(objectives) <= 3 else _estimated_volumes
        values = merit = volumes(normalized(costs, fronts), ends)
        size = values[-1]
    earlier = merit[steps <= np.ceil(0.75 * total)]
    late_gain = (merit[-1] - earlier[-1]) / (size or 1) if len(earlier) else 1.0
    return History(steps, values, float(late_gain))


def _costs(objectives: Sequence[Objective], rows: Rows) -> np.ndarray:
    return np.column_stack([each.cost(np.asarray(rows[each.name], float)) for each in objectives])


def _exact_volumes(costs: np.ndarray, ends: np.ndarray) -> np.ndarray:
    front, volumes = costs[:0], []
    for batch in np.split(costs, ends[:-1]):
        front = np.vstack([front, batch[(batch < _REFERENCE).all(axis=1)]])
        front = front[non_dominated(front)]
        volumes.append(hypervolume(front, np.full(costs.shape[1], _REFERENCE)))
    return np.array(volumes)


def _estimated_volumes(costs: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """In proportion to the mean of r^m over rays from the reference point, r being how far a ray stays dominated.

    A ray's reach only grows, so one pass serves every step, where exact volumes would take minutes.
    """
    rays = np.abs(np.random.default_rng(0).normal(size=(costs.shape[1], _RAYS)))
    stretches = (np.linalg.norm(rays, axis=0) / rays).astype(np.float32)
    reach, volumes = np.zeros(_RAYS), []
    for batch in np.split(costs, ends[:-1]):
        room = (_REFERENCE - batch[(batch < _REFERENCE).all(axis=1)]).astype(np.float32)
        for block in np.array_split(room, len(room) // 256 + 1):
            reaches = block[:, :1] * stretches[0]
            for column in range(1, costs.shape[1]):
                np.minimum(reaches, block[:, column : column + 1] * stretches[column], out=reaches)
            reach = np.maximum(reach, reaches.max(axis=0, initial=0))
        volumes.append(np.mean(reach ** costs.shape[1]))
    return np.array(volumes)
