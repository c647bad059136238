"""Move a design's variables until its real shapes meet the limits.

An optimizer's links are bars and its weights are points. Real ones have eyes and an inertia of their own, and that can
break a limit by more than any neighbouring size mends.
"""

import numpy as np

from crankopt.drafting.rounding.neighbours import Candidate, Ranking
from crankopt.errors import InputError
from crankopt.models.contract import Design, Status

_NUDGE = 2e-3
_MOST_STEPS = 12


def retarget(ranking: Ranking, aim: Design, margin: float) -> Design:
    """Successive linear programming on the unrounded shapes, to bring every limit `margin` clear at the least loss."""
    workshop = ranking.workshop
    names = workshop.adjustable
    if not names:
        return aim
    low, high = (np.array([getattr(workshop.variables[name], end) for name in names]) for end in ("low", "high"))
    point = np.array([aim[name] for name in names])
    scales = np.minimum(np.maximum(abs(point), 0.05 * (high - low)), np.where(high > low, high - low, 1.0))
    low, high = np.minimum(low, point), np.maximum(high, point)

    def judged(points: list[np.ndarray]) -> list[Candidate | None]:
        drawn = {}
        for position, values in enumerate(points):
            try:
                drawn[position] = workshop.draw({**aim, **dict(zip(names, values.tolist(), strict=True))}, 0.0)
            except InputError:
                continue
        solutions = dict(zip(drawn, workshop.solve([each.design for each in drawn.values()]), strict=True))
        return [ranking.candidate(drawn[k], solutions[k], margin) if k in drawn else None for k in range(len(points))]

    best, radius = judged([point])[0], 0.1
    for _ in range(_MOST_STEPS):
        if best is None or not best.rank[0] or radius < 1e-4:
            break
        nudges = np.where(point + _NUDGE * scales <= high, _NUDGE, -_NUDGE)
        slopes = np.zeros((len(names), len(best.excesses) + len(best.losses)))
        for row, other in enumerate(judged(list(point + np.diag(nudges * scales)))):
            if other and other.solution.status is best.solution.status:
                slopes[row] = np.append(other.excesses - best.excesses, other.losses - best.losses) / nudges[row]
        bounds = np.clip([(low - point) / scales, (high - point) / scales], -radius, radius)
        step = _least_step(best, slopes.T, bounds) * scales
        shares = (1.0, 0.5, 0.2) if best.solution.status is Status.OK else (1.0, 0.5, 0.2, 0.1, 0.05)
        points = [np.clip(point + share * step, low, high) for share in shares]
        trials = [(each.rank, k, each) for k, each in enumerate(judged(points)) if each and each.rank < best.rank]
        if trials:
            _, chosen, best = min(trials)
            point = points[chosen]
        else:
            radius /= 5
    return {**aim, **dict(zip(names, point.tolist(), strict=True))}


def _least_step(base: Candidate, slopes: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """The unknowns are the step's two signs, what is left of each excess, and the worst loss."""
    from scipy.optimize import linprog

    count, limits = slopes.shape[1], len(base.excesses)
    slack = np.zeros((len(slopes), limits + 1))
    slack[:limits, :limits], slack[limits:, limits] = -np.eye(limits), -1
    cost = np.concatenate([np.full(2 * count, 0.3), np.full(limits, 1e3), [1.0]])
    # A little past the line, so that curvature does not leave it just short.
    room = -np.append(np.where(base.excesses > 0, 1.1 * base.excesses + 1e-4, base.excesses), base.losses)
    ranges = [*((0, most) for most in np.append(bounds[1], -bounds[0])), *[(0, None)] * (limits + 1)]
    found = linprog(cost, np.hstack([slopes, -slopes, slack]), room, bounds=ranges)
    return found.x[:count] - found.x[count : 2 * count] if found.success else np.zeros(count)
