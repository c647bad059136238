"""The largest value of each of several channels over a continuous range of speed."""

import math
from typing import Any, NamedTuple

import numpy as np

from crankopt.physics.jit import kernel, lean_formula, lean_kernel

PROBE = 1e-7  # a second speed this close to an end or a corner shows the slope there

_BLOCK = 256  # speeds of the grid held at a time
_PLATEAUS = (0.96, 0.995)  # of the peak, for each round of halving
_FLANKS = (0.4, 0.7, 0.8, 0.9, 0.95)  # likewise
_STEEP = 0.06
_CONTENDER = 0.8  # of the best value: a lower hump on the grid cannot hide the peak
_GOLDEN = 0.381966


class Climb(NamedTuple):
    """Brent's search for the top of a hump: its bounds, and the three highest points so far."""

    low: float
    high: float
    best: float
    second: float
    third: float
    best_value: float
    second_value: float
    third_value: float


@lean_kernel
def _next_speed(climb: Climb, width: float, tolerance: float) -> float:
    """Where to look next, or NaN at the top. The parabola is laid through 1/value², as is exact for one resonance."""
    near, far, least = climb.second - climb.best, climb.third - climb.best, tolerance * width
    near_slope = ((climb.best_value / climb.second_value) ** 2 - 1) / near
    far_slope = ((climb.best_value / climb.third_value) ** 2 - 1) / far
    curvature = (far_slope - near_slope) / (far - near)
    step = (near - near_slope / curvature) / 2
    room = max(climb.high - climb.best, climb.best - climb.low)
    room *= 1 if climb.high - climb.best == room else -1
    if abs(room) < 2 * least or (abs(step) < least and abs(near * far) < 4 * least * width):
        return math.nan
    if abs(step) < least:
        return climb.best + math.copysign(least, room)
    if curvature > 0 and climb.low < climb.best + step < climb.high:
        return climb.best + step
    return climb.best + _GOLDEN * room


@lean_kernel
def _with_point(climb: Climb, speed: float, value: float) -> Climb:
    low, high, best, second, _, best_value, second_value, _ = climb
    if value > best_value:
        low, high = (best, high) if speed > best else (low, best)
        return Climb(low, high, speed, best, second, value, best_value, second_value)
    low, high = (low, speed) if speed > best else (speed, high)
    if value > second_value or abs(speed - best) < abs(second - best):
        return Climb(low, high, best, speed, second, best_value, value, second_value)
    return Climb(low, high, best, second, speed, best_value, second_value, value)


@lean_formula
def _keep_best(speed: float, values: np.ndarray, peaks: np.ndarray, speeds: np.ndarray) -> None:
    for channel in range(len(values)):
        if values[channel] > peaks[channel] or math.isnan(values[channel]):
            peaks[channel], speeds[channel] = values[channel], speed


@lean_formula
def _is_contender(before: float, value: float, after: float, peak: float) -> bool:
    return before < value >= after and value > _CONTENDER * peak and min(before, after) < value * (1 - 1e-10)


class _Samples(NamedTuple):
    """Rows in the order found, which `following` links by speed. It is −1 at the last."""

    speeds: np.ndarray
    following: np.ndarray
    values: np.ndarray


@lean_kernel
def _needs_halving(samples: _Samples, row: int, peaks: np.ndarray, unforeseen: int, level: int) -> bool:
    """Whether a higher peak could hide about the step from this row to the next.

    It could where a channel is near its peak at both ends, since a dip and a hump may cancel unseen, and where an
    unforeseen channel is high at either and, after the first round, steep. A constant channel hides nothing.
    """
    after = samples.following[row]
    for channel in range(len(peaks) if after >= 0 else 0):
        first, second = samples.values[row, channel], samples.values[after, channel]
        if channel >= len(peaks) - unforeseen:
            is_steep = level == 0 or abs(first - second) > _STEEP * peaks[channel]
            is_high = is_steep and max(first, second) > _FLANKS[level] * peaks[channel]
        else:
            is_high = (
                level < len(_PLATEAUS) - (unforeseen > 0) and min(first, second) > _PLATEAUS[level] * peaks[channel]
            )
        if is_high and abs(first - second) > 1e-12 * first:
            return True
    return False


@lean_kernel
def _halve(samples: _Samples, count: int, peaks: np.ndarray, unforeseen: int, level: int) -> int:
    """Add a speed in each step that needs it, and for plateaus alone in the steps beside it. Gives the new count."""
    row, before, here = 0, False, _needs_halving(samples, 0, peaks, unforeseen, level)
    while samples.following[row] >= 0:
        after = samples.following[row]
        ahead = _needs_halving(samples, after, peaks, unforeseen, level)
        low, high = samples.speeds[row], samples.speeds[after]
        if (here or (not unforeseen and (before or ahead))) and high > low * (1 + 3 * PROBE):
            samples.speeds[count], samples.following[count], samples.following[row] = (low + high) / 2, after, count
            count += 1
        row, before, here = after, here, ahead
    return count


@kernel(inline="always")  # so that `respond` is resolved when compiling, and the caller can be cached
def find_peaks(
    respond: Any,
    system: Any,
    grid: np.ndarray,
    unforeseen: int,
    tolerance: float,
    peaks: np.ndarray,
    speeds: np.ndarray,
) -> None:
    """Fill in each channel's peak and its speed. `respond(system, speed, values)` gives the channels at one speed.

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
    for start in range(0, max(1, len(grid) - 2), _BLOCK - 2):
        done, count = 0, min(_BLOCK, len(grid) - start)
        for row in range(count):
            at[row], following[row] = grid[start + row], row + 1 if row + 1 < count else -1
        for level in range(levels + 1):
            for row in range(done, count):
                respond(system, at[row], table[row])
                _keep_best(at[row], table[row], peaks, speeds)
            if level < levels:
                done, count = count, _halve(samples, count, peaks, unforeseen, level)
        left, row = 0, following[0]
        while row >= 0 and following[row] >= 0:
            right = following[row]
            for channel in range(len(peaks)):
                before, value, after = table[left, channel], table[row, channel], table[right, channel]
                if not _is_contender(before, value, after, peaks[channel]):
                    continue
                climb = Climb(at[left], at[right], at[row], at[left], at[right], value, before, after)
                for _ in range(40):
                    speed = _next_speed(climb, at[right] - at[left], tolerance)
                    if math.isnan(speed):
                        break
                    respond(system, speed, values)
                    _keep_best(speed, values, peaks, speeds)
                    climb = _with_point(climb, speed, values[channel])
            left, row = row, right
