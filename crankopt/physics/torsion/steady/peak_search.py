"""The largest value of each of several channels over a continuous range of speed.

The channels are sampled on a grid. Steps in which a higher peak could hide are halved, in a few rounds. Each hump that
could be the highest is then climbed by parabolas with golden sections to fall back on, after Brent.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from crankopt.physics.jit import kernel, lean_formula, lean_kernel
from crankopt.physics.torsion.steady.speed_grid import PROBE

Equations = TypeVar("Equations")

_BLOCK = 256  # speeds of the grid held at a time, which bounds the memory
_BLOCK_OVERLAP = 2  # so that every speed has both of its neighbours in one block

# Shares of a channel's peak so far. They are empirical: lower ones miss fewer peaks, and cost more samples.
_PLATEAUS = (0.96, 0.995)  # for each round of halving: a step is halved if both of its ends are higher
_FLANKS = (0.4, 0.7, 0.8, 0.9, 0.95)  # likewise for an unforeseen channel, if either end is higher
_STEEP = 0.06  # the change across a step that makes it a flank
_CONTENDER = 0.8  # a lower hump on the grid cannot hide the peak

_CONSTANT = 1e-12  # a smaller relative change across a step is rounding
_FLAT = 1e-10  # likewise the height of a hump
_SHORTEST_HALVED = 3 * PROBE  # of the speed: the steps between probes stay whole
_GOLDEN = 0.381966  # (3 − √5) / 2
_MOST_CLIMBING_STEPS = 40  # golden sections alone narrow a bracket by 10⁸ in as many
_END = -1  # of a linked list


class _Climb(NamedTuple):
    """The search for the top of a hump: the speeds that bracket it, and its three highest points so far."""

    low: float
    high: float
    best: float
    second: float
    third: float
    best_value: float
    second_value: float
    third_value: float


class _Move(NamedTuple):
    at_top: bool
    speed: float  # where to look next, or the top's


@lean_kernel
def _next_move(climb: _Climb, width: float, tolerance: float) -> _Move:
    """The parabola is laid through 1/value², as is exact for one resonance. `width` is that of the first bracket."""
    near, far = climb.second - climb.best, climb.third - climb.best
    least = tolerance * width
    near_slope = ((climb.best_value / climb.second_value) ** 2 - 1) / near
    far_slope = ((climb.best_value / climb.third_value) ** 2 - 1) / far
    curvature = (far_slope - near_slope) / (far - near)
    step = (near - near_slope / curvature) / 2
    above, below = climb.high - climb.best, climb.best - climb.low
    room = above if above >= below else -below  # to the further end of the bracket
    # A short step proves that the top is near only if the parabola's points are close together.
    if abs(room) < 2 * least or (abs(step) < least and abs(near * far) < 4 * least * width):
        return _Move(True, climb.best)
    if abs(step) < least:
        return _Move(False, climb.best + math.copysign(least, room))
    if curvature > 0 and climb.low < climb.best + step < climb.high:
        return _Move(False, climb.best + step)
    return _Move(False, climb.best + _GOLDEN * room)


@lean_kernel
def _with_point(climb: _Climb, speed: float, value: float) -> _Climb:
    """Narrow the bracket by a new point, and rank it among the three."""
    low, high, best, second, _, best_value, second_value, _ = climb
    if value > best_value:
        if speed > best:
            low = best
        else:
            high = best
        return _Climb(low, high, speed, best, second, value, best_value, second_value)
    if speed > best:
        high = speed
    else:
        low = speed
    if value > second_value or abs(speed - best) < abs(second - best):
        return _Climb(low, high, best, speed, second, best_value, value, second_value)
    return _Climb(low, high, best, second, speed, best_value, second_value, value)


@lean_formula
def _keep_best(speed: float, values: np.ndarray, peaks: np.ndarray, speeds: np.ndarray) -> None:
    """A NaN is kept too, so that a failure at any speed shows in the result."""
    for channel in range(len(values)):
        if values[channel] > peaks[channel] or math.isnan(values[channel]):
            peaks[channel], speeds[channel] = values[channel], speed


@lean_formula
def _is_contender(before: float, value: float, after: float, peak: float) -> bool:
    """Whether three neighbouring samples make a hump that could be the highest."""
    return before < value >= after and value > _CONTENDER * peak and min(before, after) < value * (1 - _FLAT)


class _Samples(NamedTuple):
    """Rows in the order found, linked by speed, so that a new one moves none of the others."""

    speeds: np.ndarray
    following: np.ndarray  # the row of the next higher speed, or _END
    values: np.ndarray  # [row, channel]


@lean_kernel
def _needs_halving(samples: _Samples, row: int, peaks: np.ndarray, unforeseen: int, level: int) -> bool:
    """Whether a higher peak could hide about the step from this row to the next, in the round `level`.

    It could where a channel is near its peak at both ends, since a dip and a hump may cancel unseen, and where an
    unforeseen channel is high at either and, after the first round, steep. A constant channel hides nothing.
    """
    after = samples.following[row]
    if after == _END:
        return False
    plateau_rounds = len(_PLATEAUS) - 1 if unforeseen else len(_PLATEAUS)  # the flanks' rounds stand in for the last
    for channel in range(len(peaks)):
        first, second = samples.values[row, channel], samples.values[after, channel]
        if channel >= len(peaks) - unforeseen:
            is_steep = level == 0 or abs(first - second) > _STEEP * peaks[channel]
            is_high = is_steep and max(first, second) > _FLANKS[level] * peaks[channel]
        else:
            is_high = level < plateau_rounds and min(first, second) > _PLATEAUS[level] * peaks[channel]
        if is_high and abs(first - second) > _CONSTANT * first:
            return True
    return False


@lean_kernel
def _halve(samples: _Samples, count: int, peaks: np.ndarray, unforeseen: int, level: int) -> int:
    """Add a speed in each step that needs it, and for plateaus alone in the steps beside it. Gives the new count."""
    row = 0
    needed_before, needed_here = False, _needs_halving(samples, row, peaks, unforeseen, level)
    while samples.following[row] != _END:
        after = samples.following[row]
        needed_ahead = _needs_halving(samples, after, peaks, unforeseen, level)
        is_beside_plateau = not unforeseen and (needed_before or needed_ahead)
        low, high = samples.speeds[row], samples.speeds[after]
        if (needed_here or is_beside_plateau) and high > low * (1 + _SHORTEST_HALVED):
            samples.speeds[count] = (low + high) / 2
            samples.following[row], samples.following[count] = count, after
            count += 1
        row = after
        needed_before, needed_here = needed_here, needed_ahead
    return count


@kernel(inline="always")  # so that `respond` is resolved when compiling, and the caller can be cached
def find_peaks(
    respond: Callable[[Equations, float, np.ndarray], None],
    equations: Equations,
    grid: np.ndarray,
    unforeseen: int,
    tolerance: float,
    peaks: np.ndarray,
    speeds: np.ndarray,
) -> None:
    """Fill in each channel's peak and its speed. `respond(equations, speed, values)` gives the channels at one speed.

    The grid must resolve every resonance, except that the last `unforeseen` channels may peak off it, and the rest
    with them. Each top is located to `tolerance` times the spacing there.
    """
    levels = len(_FLANKS) if unforeseen else len(_PLATEAUS)
    room = min(len(grid), _BLOCK) * 2**levels
    samples = _Samples(np.empty(room), np.empty(room, np.int64), np.empty((room, len(peaks))))
    at, following, table = samples
    values = np.empty(len(peaks))
    for channel in range(len(peaks)):
        peaks[channel], speeds[channel] = 0.0, grid[0]

    for start in range(0, max(1, len(grid) - _BLOCK_OVERLAP), _BLOCK - _BLOCK_OVERLAP):
        count = min(_BLOCK, len(grid) - start)
        for row in range(count):
            at[row] = grid[start + row]
            following[row] = row + 1
        following[count - 1] = _END

        # Sample the block, and then the speeds that each round of halving adds.
        sampled = 0
        for level in range(levels + 1):
            for row in range(sampled, count):
                respond(equations, at[row], table[row])
                _keep_best(at[row], table[row], peaks, speeds)
            sampled = count
            if level < levels:
                count = _halve(samples, count, peaks, unforeseen, level)

        # Climb the humps. A speed that is tried for one channel may raise the peak of any.
        left, row = 0, following[0]
        while row != _END and following[row] != _END:
            right = following[row]
            for channel in range(len(peaks)):
                before, value, after = table[left, channel], table[row, channel], table[right, channel]
                if not _is_contender(before, value, after, peaks[channel]):
                    continue
                climb = _Climb(at[left], at[right], at[row], at[left], at[right], value, before, after)
                for _ in range(_MOST_CLIMBING_STEPS):
                    move = _next_move(climb, at[right] - at[left], tolerance)
                    if move.at_top:
                        break
                    respond(equations, move.speed, values)
                    _keep_best(move.speed, values, peaks, speeds)
                    climb = _with_point(climb, move.speed, values[channel])
            left, row = row, right
