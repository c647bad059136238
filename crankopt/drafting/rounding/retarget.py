"""Move a design's variables until its real shapes meet the limits.

An optimizer's links are bars and its weights are points. Real ones have eyes and an inertia of their own, and that can
break a limit by more than any neighbouring size mends.

The method is successive linear programming in a trust region, on unrounded shapes: take the slopes of the excesses and
losses by finite differences, find the least step that would clear every limit, and keep the best fraction of it.
"""

import numpy as np

from crankopt.drafting.rounding.ranking import Candidate, Ranking
from crankopt.drafting.rounding.workshop import UNROUNDED
from crankopt.errors import InputError
from crankopt.models.contract import Design, Status

# Steps are in units of each variable's scale: its value, kept between this share of its range and the whole range.
_LEAST_SCALE = 0.05
_DIFFERENCE_STEP = 2e-3  # far above the noise of a solve, and small beside the trust region
_FIRST_RADIUS = 0.1  # of the trust region
_RADIUS_DIVISOR = 5  # after a step of which no fraction helps
_LEAST_RADIUS = 1e-4  # a smaller move would be lost in the rounding that follows
_MOST_STEPS = 12  # each draws and solves a design for every variable
_FRACTIONS = (1.0, 0.5, 0.2)  # of a step, tried in one batch
_FRACTIONS_IF_FAILED = (*_FRACTIONS, 0.1, 0.05)  # a design that does not work has only its shortfall to go by

# The linear program's costs, beside 1 for the worst loss.
_STEP_COST = 0.3  # keeps a variable that does little from moving
_EXCESS_COST = 1e3  # meeting the limits comes first
# A broken limit is aimed at a little past the line, so that curvature does not leave the design just short of it.
_OVERSHOOT_FACTOR = 1.1
_LEAST_OVERSHOOT = 1e-4


def retarget(ranking: Ranking, aim: Design, margin: float) -> Design:
    """The aim with its variables moved to bring every limit `margin` clear at the least loss, as far as that works."""
    names = ranking.workshop.adjustable
    if not names:
        return aim
    variables = [ranking.workshop.variables[name] for name in names]
    low = np.array([variable.low for variable in variables])
    high = np.array([variable.high for variable in variables])
    point = np.array([aim[name] for name in names])
    scales = np.minimum(np.maximum(abs(point), _LEAST_SCALE * (high - low)), np.where(high > low, high - low, 1.0))
    low, high = np.minimum(low, point), np.maximum(high, point)  # a baseline may lie outside its range

    def aim_at(values: np.ndarray) -> Design:
        return {**aim, **dict(zip(names, values.tolist(), strict=True))}

    def candidates_at(points: list[np.ndarray]) -> list[Candidate | None]:
        return _unrounded(ranking, [aim_at(each) for each in points], margin)

    best = candidates_at([point])[0]
    radius = _FIRST_RADIUS
    for _ in range(_MOST_STEPS):
        if best is None or not best.rank.violation or radius < _LEAST_RADIUS:
            break
        # Forward differences, or backward ones at the top of a range.
        nudges = np.where(point + _DIFFERENCE_STEP * scales <= high, _DIFFERENCE_STEP, -_DIFFERENCE_STEP)
        slopes = _slopes(best, candidates_at(list(point + np.diag(nudges * scales))), nudges)
        most_down, most_up = np.clip([(low - point) / scales, (high - point) / scales], -radius, radius)
        step = _least_step(best, slopes, most_down, most_up) * scales

        fractions = _FRACTIONS if best.solution.status is Status.OK else _FRACTIONS_IF_FAILED
        points = [np.clip(point + fraction * step, low, high) for fraction in fractions]
        better = [
            (each.rank, k, each) for k, each in enumerate(candidates_at(points)) if each and each.rank < best.rank
        ]
        if better:
            _, chosen, best = min(better)
            point = points[chosen]
        else:
            radius /= _RADIUS_DIVISOR
    return aim_at(point)


def _unrounded(ranking: Ranking, aims: list[Design], margin: float) -> list[Candidate | None]:
    """Each aim in real shapes of exact sizes, or None where a part cannot be made."""
    workshop = ranking.workshop
    drawn = {}
    for position, aim in enumerate(aims):
        try:
            drawn[position] = workshop.draw(aim, UNROUNDED)
        except InputError:
            continue
    solutions = dict(zip(drawn, workshop.solve([each.design for each in drawn.values()]), strict=True))
    return [ranking.candidate(drawn[k], solutions[k], margin) if k in drawn else None for k in range(len(aims))]


def _slopes(base: Candidate, nudged: list[Candidate | None], nudges: np.ndarray) -> np.ndarray:
    """A row for each excess and loss, and a column for each variable: zero if its nudge changes the status."""
    slopes = np.zeros((len(nudged), len(base.excesses) + len(base.losses)))
    for row, other in enumerate(nudged):
        if other and other.solution.status is base.solution.status:
            slopes[row] = np.append(other.excesses - base.excesses, other.losses - base.losses) / nudges[row]
    return slopes.T


def _least_step(base: Candidate, slopes: np.ndarray, most_down: np.ndarray, most_up: np.ndarray) -> np.ndarray:
    """The step up − down that solves this linear program, all of whose unknowns are at least zero:

    minimize    step cost · Σ (up + down) + excess cost · Σ left + worst
    subject to  excess + slope · (up − down) ≤ left     for each limit
                loss + slope · (up − down) ≤ worst      for each objective
    """
    from scipy.optimize import linprog

    count, limits = slopes.shape[1], len(base.excesses)
    slack = np.zeros((len(slopes), limits + 1))  # the columns of `left` and `worst`
    slack[:limits, :limits] = -np.eye(limits)
    slack[limits:, limits] = -1
    cost = np.concatenate([np.full(2 * count, _STEP_COST), np.full(limits, _EXCESS_COST), [1.0]])
    excesses = np.where(base.excesses > 0, _OVERSHOOT_FACTOR * base.excesses + _LEAST_OVERSHOOT, base.excesses)
    ranges = [*((0, most) for most in np.append(most_up, -most_down)), *[(0, None)] * (limits + 1)]
    found = linprog(cost, np.hstack([slopes, -slopes, slack]), -np.append(excesses, base.losses), bounds=ranges)
    return found.x[:count] - found.x[count : 2 * count] if found.success else np.zeros(count)
