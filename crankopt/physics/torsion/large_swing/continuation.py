"""Follow the steady motion of the pendulums as the exciting torque grows from zero, for as long as it is stable.

The method is pseudo-arclength continuation: a step along the branch's tangent, and then Newton's method at right angles
to it, which still converges where the load turns back. Length is measured in the terms of the swings and in the load
times a weight, the swing per load, so that a step is about as many radians of swing whatever the torque.
"""

import math
from typing import NamedTuple

import numpy as np

from crankopt.physics.jit import kernel, lean_kernel, private_kernel
from crankopt.physics.peaks import parabola_vertex
from crankopt.physics.torsion.elimination import eliminate
from crankopt.physics.torsion.large_swing.balance import LOAD, Balance, linearize, places_of, synthesize
from crankopt.physics.torsion.large_swing.ending import Arc, Cause, Ending, find_parting, find_shared_onset, load_at
from crankopt.physics.torsion.large_swing.harmonics import Harmonics
from crankopt.physics.torsion.large_swing.stability import Stability

LARGEST_SWING = math.pi / 2  # a branch that has not folded by then is taken to end there
GIVEN_LOAD = 1.0  # the exciting torques as they are

# The control of the step is empirical: longer steps are fewer, and likelier to pass over a narrow fold.
_LONGEST_STEP = 0.3  # radians of swing
_ENDING_STEP = 0.6  # of the longest: the end is interpolated within a step, which must be no longer than this
_LANDING_STRETCH = 1.2  # a step may grow so much to land on its goal, and leave no sliver for the next
_SHORTEST_STEP = 1e-6  # of the swing: a branch that needs shorter ones is lost
_LEAST_SWING = 1e-6  # radians, so that the shortest step is not zero at the start
_BEFORE_FOLD = 0.02  # radians: nearer to a fold, where a multiplier is 1, the test of stability would only find that
_MOST_STEPS = 400  # refused ones included
_LARGEST_BEND = 0.15  # the correction over the step: more could land on another branch
_LEAST_STRAIGHTNESS = 0.9  # the cosine between the tangents at the ends of a step, for the same reason

# Newton's method stops at a correction of this share of the step. One of δ leaves an error of about 2δ³/step².
_TOLERANCE = 0.05
_SOLUTION_TOLERANCE = 0.02  # at the given load, whose motion is reported
_MOST_CORRECTIONS = 6  # if more are needed, a shorter step serves better

_ROUNDING = 1e-12  # radians of swing, or a share of the load
_LEAST_WEIGHT = 1e-100  # so that the tangent has a length where nothing swings


@lean_kernel
def _swing_product(first: np.ndarray, second: np.ndarray, terms: int) -> float:
    """The scalar product of the swings' terms."""
    product = 0.0
    for start in range(0, len(first) - 1, 2 * terms):
        for i in range(start, start + terms):
            product += first[i] * second[i]
    return product


@lean_kernel
def _normalize(tangent: np.ndarray, terms: int, weight: float) -> None:
    """Length along the branch is that of (swing, weight × load)."""
    scale = 1 / math.sqrt(_swing_product(tangent, tangent, terms) + (weight * tangent[LOAD]) ** 2)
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

    Gives whether it converged. It fails rather than move the swing further than `reach`, or if a correction is more
    than half of the one before.
    """
    system = balance.system
    size, terms = len(point), len(harmonics.value)
    last_row = size - 1
    correction, direction = size, size + 1  # the columns of the two right-hand sides, and then of their solutions
    for _ in range(_MOST_CORRECTIONS):
        linearize(pendulums, harmonics, balance, point)
        for i in range(size):
            system[last_row, i] = normal[i]
        system[last_row, direction] = 1.0
        eliminate(system)
        moved = math.sqrt(_swing_product(system[:, correction], system[:, correction], terms))
        for i in range(size):
            point[i] -= system[i, correction]
            tangent[i] = system[i, direction]
        if not moved <= reach:  # or is NaN
            return False
        if moved <= tolerance:
            return True
        reach = min(reach, moved / 2)
    return False


@lean_kernel
def largest_swing(harmonics: Harmonics, point: np.ndarray, which: int, scratch: np.ndarray) -> float:
    """Of one set, to either side. `scratch` has room for the dense samples."""
    synthesize(point, places_of(which, len(harmonics.value)).swing, harmonics.dense, scratch)
    return max(periodic_peak(scratch, 1.0), periodic_peak(scratch, -1.0))


@lean_kernel
def periodic_peak(samples: np.ndarray, sign: float) -> float:
    """The largest value of sign × a periodic curve, by a parabola through each top."""
    top = -math.inf
    before, value = sign * samples[-2], sign * samples[-1]
    for n in range(len(samples)):
        after = sign * samples[n]
        if before <= value >= after:
            is_curved = 2 * value - before - after > 0
            top = max(top, parabola_vertex(before, value, after) if is_curved else value)
        before, value = value, after
    return top


class _Fold(NamedTuple):
    found: bool
    load: float  # these two have a meaning only if it is found
    share: float  # of the step


@lean_kernel
def _find_fold(start: float, rise: float, start_slope: float, end_slope: float) -> _Fold:
    """Where the load first turns down within a step, on the cubic from (0, start) to (1, start + rise)."""
    cubic = start_slope + end_slope - 2 * rise
    square = 3 * rise - 2 * start_slope - end_slope
    x = start_slope / (math.sqrt(square**2 - 3 * cubic * start_slope) - square)  # NaN if it never turns
    climb = x * (start_slope + x * (square + x * cubic)) if 0 <= x <= 1 else math.nan
    load = start + climb
    return _Fold(found=load > 0, load=load, share=x)


@lean_kernel
def _liveliest(direction: np.ndarray, sets: int, terms: int) -> int:
    """The set whose swing has most part in a motion, or in a tangent."""
    liveliest, most = 0, 0.0
    for which in range(sets):
        first, size = places_of(which, terms).swing, 0.0
        for i in range(first, first + terms):
            size += direction[i] ** 2
        if size > most:
            liveliest, most = which, size
    return liveliest


@kernel(inline="always")  # which compiles faster
def follow_branch(
    pendulums: np.ndarray,
    harmonics: Harmonics,
    balance: Balance,
    stability: Stability,
    limit: float,
    shared_limit: float,
    shared_spacing: float,
    precision: float,
    tangent: np.ndarray,
    solution: np.ndarray,
) -> Ending:
    """Where and how the stable branch ends, or `limit` if it goes that far.

    `tangent` is the branch's direction, which comes in as that at zero load and is carried along. `solution` is filled
    in if the branch reaches the given load. `precision` below 1 shortens the steps and tightens Newton's method.

    The test of the shared motion takes longer than a step. It is made at the given load, at the end, and after each
    length of `shared_spacing`, up to the load `shared_limit`. Only a spacing of zero finds exactly where it fails.
    """
    size, terms = len(solution), len(harmonics.value)
    point, trial = np.zeros(size), np.zeros(size)
    normal, next_tangent = np.zeros(size), np.zeros(size)
    between, scratch = np.empty(size), np.empty(harmonics.dense.shape[1])
    weight = math.sqrt(_swing_product(tangent, tangent, terms)) + _LEAST_WEIGHT
    longest_step = _LONGEST_STEP * precision
    step = longest_step
    swing = untested = 0.0
    goal = min(GIVEN_LOAD, limit)  # the next load to land on exactly
    for _ in range(_MOST_STEPS):
        # Predict. A step that lands on the goal is corrected at that load, and any other across the tangent.
        _normalize(tangent, terms, weight)
        lands = point[LOAD] + _LANDING_STRETCH * step * tangent[LOAD] >= goal
        if lands:
            step = (goal - point[LOAD]) / tangent[LOAD]
        for i in range(size):
            trial[i] = point[i] + step * tangent[i]
            is_disk_angle = i // terms % 2 == 1
            normal[i] = 0.0 if lands or is_disk_angle else tangent[i]
        normal[LOAD] = 1.0 if lands else weight**2 * tangent[LOAD]

        # Correct, and see that it is still the same branch.
        is_solution = lands and goal == GIVEN_LOAD
        tolerance = (_SOLUTION_TOLERANCE if is_solution else _TOLERANCE) * precision * step + _ROUNDING
        reach = _LARGEST_BEND * step + _ROUNDING
        converged = _correct(pendulums, harmonics, balance, normal, reach, tolerance, trial, next_tangent)
        _normalize(next_tangent, terms, weight)
        straightness = _swing_product(tangent, next_tangent, terms) + weight**2 * tangent[LOAD] * next_tangent[LOAD]
        on_branch = converged and straightness > _LEAST_STRAIGHTNESS and (lands or trial[LOAD] < goal)

        # Look for the branch's end within the step.
        next_swing = 0.0
        if on_branch:
            for which in range(len(pendulums)):
                next_swing = max(next_swing, largest_swing(harmonics, trial, which, scratch))
        rise = trial[LOAD] - point[LOAD]
        fold = _find_fold(point[LOAD], rise, step * tangent[LOAD], step * next_tangent[LOAD])
        ends = fold.found or next_swing > LARGEST_SWING
        is_coarse = step > _ENDING_STEP * _LONGEST_STEP * precision
        passes_goal = fold.found and fold.load >= goal
        if not on_branch or (ends and is_coarse) or passes_goal:
            step /= 2
            if step < _SHORTEST_STEP * min(1.0, swing + _LEAST_SWING):
                break
            continue

        # The motion may lose its stability before that.
        share = (LARGEST_SWING - swing) / (next_swing - swing) if next_swing > LARGEST_SWING else 1.0
        folds_first = fold.found and fold.share <= share
        tested = max(fold.share - _BEFORE_FOLD * precision / step, 0.0) if folds_first else share
        arc = Arc(point, trial, tangent, next_tangent, step)
        parting, parted = find_parting(pendulums, stability, arc, tested, swing, precision, between)
        untested += step
        is_due = untested >= shared_spacing or ends or lands or parting <= tested or trial[LOAD] >= shared_limit
        if is_due and point[LOAD] < shared_limit:
            untested = 0.0
            onset = find_shared_onset(pendulums, stability, arc, min(tested, parting), precision, between)
            if onset <= tested:
                return Ending(load_at(arc, onset, between), Cause.SHARED, 0)
        if parting <= tested:
            return Ending(load_at(arc, parting, between), Cause.PARTING, parted)
        if folds_first:
            return Ending(fold.load, Cause.FOLD, _liveliest(next_tangent, len(pendulums), terms))
        if ends:
            return Ending(load_at(arc, share, between), Cause.LARGEST_SWING, _liveliest(trial, len(pendulums), terms))

        # Accept the step.
        if is_solution:
            for i in range(size):
                solution[i] = trial[i]
        if lands and goal == limit:
            return Ending(limit, Cause.LIMIT, 0)
        point, trial = trial, point
        tangent, next_tangent = next_tangent, tangent
        swing = next_swing
        weight = math.sqrt(_swing_product(point, point, terms)) / point[LOAD] + _LEAST_WEIGHT
        if lands:
            goal = limit
            step = longest_step
        else:
            step = min(2 * step, longest_step)
    # The branch is lost. It must not seem to have reached its goal.
    return Ending(min(point[LOAD], goal * (1 - _ROUNDING)), Cause.LOST, 0)
