"""Follow the steady motion of the pendulums as the exciting torque grows from zero, up to its jump."""

import math

import numpy as np

from crankopt.physics.jit import kernel, lean_kernel, private_kernel
from crankopt.physics.torsion.balance import Balance, linearize, synthesize
from crankopt.physics.torsion.elimination import eliminate
from crankopt.physics.torsion.harmonics import Harmonics

LARGEST_SWING = math.pi / 2  # a branch that has not folded by then is taken to end there

_LONGEST_STEP = 0.3  # radians of swing
_SHORTEST_STEP = 1e-6
_LARGEST_BEND = 0.15  # the correction over the step: more could land on another branch
_MOST_STEPS = 400


@lean_kernel
def _swing_product(first: np.ndarray, second: np.ndarray, terms: int) -> float:
    """The scalar product of the swings' harmonics."""
    product = 0.0
    for start in range(0, len(first) - 1, 2 * terms):
        for i in range(start, start + terms):
            product += first[i] * second[i]
    return product


@lean_kernel
def _normalize(tangent: np.ndarray, terms: int, weight: float) -> None:
    """Length along the branch is that of (swing, weight × load)."""
    scale = 1 / math.sqrt(_swing_product(tangent, tangent, terms) + (weight * tangent[-1]) ** 2)
    for i in range(len(tangent)):
        tangent[i] *= scale


@private_kernel
def _correct(
    pendulums: np.ndarray,
    harmonics: Harmonics,
    balance: Balance,
    normal: np.ndarray,
    reach: float,
    tolerance: float,
    point: np.ndarray,
    tangent: np.ndarray,
) -> bool:
    """Move `point` onto the branch by Newton's method, at right angles to `normal`, and find the tangent there.

    It fails rather than move the swing further than `reach`.
    """
    system, size, terms = balance.system, len(point), len(harmonics.value)
    for _ in range(6):
        linearize(pendulums, harmonics, balance, point)
        for i in range(size):
            system[size - 1, i] = normal[i]
        system[size - 1, size + 1] = 1.0
        eliminate(system)
        for i in range(size):
            tangent[i] = system[i, size]
        moved = math.sqrt(_swing_product(tangent, tangent, terms))
        for i in range(size):
            point[i] -= system[i, size]
            tangent[i] = system[i, size + 1]
        if not moved <= reach:
            return False
        if moved <= tolerance:
            return True
        reach = min(reach, moved / 2)
    return False


@lean_kernel
def largest_swing(harmonics: Harmonics, point: np.ndarray, which: int, samples: np.ndarray) -> float:
    synthesize(point, 2 * which * len(harmonics.value), harmonics.dense, samples)
    return max(crest(samples, 1.0), crest(samples, -1.0))


@lean_kernel
def crest(samples: np.ndarray, sign: float) -> float:
    """The largest value of sign × a periodic curve, by a parabola through each top."""
    top, before, value = -math.inf, sign * samples[-2], sign * samples[-1]
    for n in range(len(samples)):
        after = sign * samples[n]
        if before <= value >= after:
            bend = 2 * value - before - after
            top = max(top, value + (after - before) ** 2 / (8 * bend) if bend > 0 else value)
        before, value = value, after
    return top


@lean_kernel
def _first_top(rise: float, start_slope: float, end_slope: float) -> float:
    """How high the cubic from (0, 0) to (1, rise) with these slopes climbs before it first turns down, or NaN."""
    cubic, square = start_slope + end_slope - 2 * rise, 3 * rise - 2 * start_slope - end_slope
    x = start_slope / (math.sqrt(square**2 - 3 * cubic * start_slope) - square)
    return x * (start_slope + x * (square + x * cubic)) if 0 <= x <= 1 else math.nan


@kernel(inline="always")  # which compiles faster
def follow_branch(
    pendulums: np.ndarray, harmonics: Harmonics, balance: Balance, limit: float, precision: float, solution: np.ndarray
) -> float:
    """The load at which the branch ends, or `limit` if it goes that far.

    `solution` comes in as the linear one at a load of 1, and goes out as the true one if the branch gets there.
    Pseudo-arclength continuation. `precision` below 1 shortens the steps and tightens Newton's method.
    """
    size, terms = len(solution), len(harmonics.value)
    point, trial, normal, tangent, next_tangent = (
        np.zeros(size),
        np.zeros(size),
        np.zeros(size),
        np.zeros(size),
        np.zeros(size),
    )
    samples = np.empty(harmonics.dense.shape[1])
    for i in range(size):
        tangent[i] = solution[i]
    weight = math.sqrt(_swing_product(tangent, tangent, terms)) + 1e-100  # swing per load
    step, swing, goal = _LONGEST_STEP * precision, 0.0, min(1.0, limit)
    for _ in range(_MOST_STEPS):
        _normalize(tangent, terms, weight)
        lands = point[-1] + 1.2 * step * tangent[-1] >= goal
        step = (goal - point[-1]) / tangent[-1] if lands else step
        for i in range(size):
            trial[i] = point[i] + step * tangent[i]
            normal[i] = 0.0 if lands or i // terms % 2 else tangent[i]
        normal[-1] = 1.0 if lands else weight**2 * tangent[-1]
        # A correction of δ leaves an error of about 2δ³/step².
        tolerance = (0.02 if lands and goal == 1 else 0.05) * precision * step + 1e-12
        reach = _LARGEST_BEND * step + 1e-12
        good = _correct(pendulums, harmonics, balance, normal, reach, tolerance, trial, next_tangent)
        _normalize(next_tangent, terms, weight)
        straightness = _swing_product(tangent, next_tangent, terms) + weight**2 * tangent[-1] * next_tangent[-1]
        good = good and straightness > 0.9 and (lands or trial[-1] < goal)
        next_swing = 0.0
        for which in range(len(pendulums) if good else 0):
            next_swing = max(next_swing, largest_swing(harmonics, trial, which, samples))
        rise = trial[-1] - point[-1]
        fold = point[-1] + _first_top(rise, step * tangent[-1], step * next_tangent[-1])
        ends = fold > 0 or next_swing > LARGEST_SWING
        if not good or (ends and (step > 0.6 * _LONGEST_STEP * precision or fold >= goal)):
            step /= 2
            if step < _SHORTEST_STEP * min(1.0, swing + 1e-6):
                break
            continue
        if fold > 0:
            return fold
        if ends:
            return point[-1] + rise * (LARGEST_SWING - swing) / (next_swing - swing)
        if lands and goal == 1:
            for i in range(size):
                solution[i] = trial[i]
        if lands and goal == limit:
            return limit
        point, trial, tangent, next_tangent = trial, point, next_tangent, tangent
        swing, weight = next_swing, math.sqrt(_swing_product(point, point, terms)) / point[-1] + 1e-100
        step, goal = min(2 * step, _LONGEST_STEP * precision), limit if lands else goal
        if lands:
            step = _LONGEST_STEP * precision
    return min(point[-1], goal * (1 - 1e-12))
