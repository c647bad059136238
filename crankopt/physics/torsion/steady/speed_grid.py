"""Speeds that resolve every resonance in a range, however sharp.

The phase of the system's determinant rises by π through each resonance. A step across which that phase changes little
can therefore hide none, and steps are halved until all are of that kind.
"""

import math
from typing import NamedTuple

import numpy as np

from crankopt.physics.jit import kernel, lean_kernel
from crankopt.physics.torsion.line.shaft_line import ShaftLine, unload_with_pendulums
from crankopt.physics.torsion.line.tree import condense, determinant_phase

# Steps are shares of the speed.
PROBE = 1e-7  # a second speed this close to an end or a corner shows the slope there
NARROWEST_STEP = 1e-9  # a resonance that is sharper counts as undamped
_WIDEST_STEP = 0.3  # far from any resonance the phase stands still, but the response does not
_GRADING = 4.8  # the largest ratio of neighbouring steps, so that a resonance's flanks are sampled too; empirical

_CORNER_PROBES = (-2, -1, 1, 2)  # in PROBEs from a corner: a pair for the slope on either side
_SPEEDS_PER_CORNER = len(_CORNER_PROBES) + 1  # and one halfway from the corner before
_SPEEDS_AT_ENDS = 4  # each end and its probe


class _Point(NamedTuple):
    speed: float
    phase: float


@lean_kernel
def _point(line: ShaftLine, orders: np.ndarray, speed: float) -> _Point:
    """With the determinant's phase summed over the distinct orders, which ascend."""
    phase = 0.0
    for k in range(len(orders)):
        if k == 0 or orders[k] != orders[k - 1]:
            unload_with_pendulums(line, orders[k], speed)
            condense(line.nodes, line.state, orders[k] * speed)
            phase += determinant_phase(line.state)
    return _Point(speed, phase)


@kernel(inline="always")  # it has one caller, and need not be compiled apart from it
def _resolve_phase(line: ShaftLine, orders: np.ndarray, low: float, high: float, phase_step: float) -> list[_Point]:
    """Ascending points, from just below the range to just above it, so that a resonance at an end is seen."""
    done = [_point(line, orders, low * (1 - NARROWEST_STEP))]
    ahead = [_point(line, orders, high * (1 + NARROWEST_STEP))]  # a stack, with the slowest on top
    while ahead:
        left, right = done[-1], ahead[-1]
        step = right.speed / left.speed - 1
        step_before = left.speed / done[-2].speed - 1 if len(done) > 1 else step
        too_long = step > min(_WIDEST_STEP, _GRADING * step_before) or abs(right.phase - left.phase) > phase_step
        if too_long and step > NARROWEST_STEP:
            middle = math.sqrt(left.speed * right.speed)
        elif step_before > _GRADING * step:  # go back, and halve the step before
            middle = math.sqrt(left.speed * done[-2].speed)
            ahead.append(done.pop())
        else:
            done.append(ahead.pop())
            continue
        ahead.append(_point(line, orders, middle))
    return done


@kernel
def speed_grid(
    line: ShaftLine, orders: np.ndarray, low: float, high: float, corners: np.ndarray, phase_step: float
) -> tuple[np.ndarray, list[float]]:
    """Speeds that resolve every resonance of these orders, and the speeds of the undamped resonances.

    `corners` are the speeds, ascending, at which an amplitude has a kink or a step. `phase_step` is the most, in
    radians, that the phase may change from one speed to the next.
    """
    points = _resolve_phase(line, orders, low, high, phase_step)
    undamped = [0.0 for _ in range(0)]  # an empty list whose type Numba can tell
    grid = np.empty(len(points) + _SPEEDS_PER_CORNER * len(corners) + _SPEEDS_AT_ENDS)
    grid[0] = low
    count = _extend(grid, 1, low * (1 + PROBE), high)
    corner = 0
    for i in range(1, len(points)):
        speed = points[i].speed
        if abs(points[i].phase - points[i - 1].phase) > phase_step:  # even across the narrowest step
            undamped.append(speed)
        while corner < len(corners) and corners[corner] * (1 - 2 * PROBE) < speed:
            if corner > 0:
                count = _extend(grid, count, (corners[corner - 1] + corners[corner]) / 2, high)
            for offset in _CORNER_PROBES:
                count = _extend(grid, count, corners[corner] * (1 + offset * PROBE), high)
            corner += 1
        if i == len(points) - 1:
            speed = high * (1 - PROBE)
        count = _extend(grid, count, speed, high)
    return grid[: _extend(grid, count, high, math.inf)], undamped


@lean_kernel
def _extend(grid: np.ndarray, count: int, speed: float, limit: float) -> int:
    """Append a speed if it lies between the last one and the limit. Gives the new count."""
    if not grid[count - 1] < speed < limit:
        return count
    grid[count] = speed
    return count + 1
