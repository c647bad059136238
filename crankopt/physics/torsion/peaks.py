"""The largest value of each of several channels over a continuous range of speed."""

import math
from typing import Any, NamedTuple

import numpy as np

from crankopt.physics.jit import kernel
from crankopt.physics.torsion.tree import inner_kernel

_BLOCK = 512  # speeds held at a time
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


@inner_kernel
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


@inner_kernel
def _with_point(climb: Climb, speed: float, value: float) -> Climb:
    low, high, best, second, third, best_value, second_value, third_value = climb
    if value > best_value:
        low, high = (best, high) if speed > best else (low, best)
        return Climb(low, high, speed, best, second, value, best_value, second_value)
    low, high = (low, speed) if speed > best else (speed, high)
    if value > second_value or abs(speed - best) < abs(second - best):
        return Climb(low, high, best, speed, second, best_value, value, second_value)
    return Climb(low, high, best, second, speed, best_value, second_value, value)


@inner_kernel
def _keep_best(speed: float, values: np.ndarray, peaks: np.ndarray, speeds: np.ndarray) -> None:
    for channel in range(len(values)):
        if values[channel] > peaks[channel] or math.isnan(values[channel]):
            peaks[channel], speeds[channel] = values[channel], speed


@inner_kernel
def _is_contender(before: float, value: float, after: float, peak: float) -> bool:
    return before < value >= after and value > _CONTENDER * peak and min(before, after) < value * (1 - 1e-10)


@kernel(inline="always")  # so that `respond` is resolved when compiling, and the caller can be cached
def find_peaks(
    respond: Any, system: Any, grid: np.ndarray, tolerance: float, peaks: np.ndarray, speeds: np.ndarray
) -> None:
    """Fill in each channel's peak and its speed. `respond(system, speed, values)` gives the channels at one speed.

    The grid must show every hump. Each top is located to `tolerance` times the grid's spacing there.
    """
    table, values = np.empty((min(len(grid), _BLOCK), len(peaks))), np.empty(len(peaks))
    for channel in range(len(peaks)):
        peaks[channel], speeds[channel] = 0.0, grid[0]
    for start in range(0, max(1, len(grid) - 2), _BLOCK - 2):
        rows = min(_BLOCK, len(grid) - start)
        for row in range(rows):
            respond(system, grid[start + row], table[row])
            _keep_best(grid[start + row], table[row], peaks, speeds)
        for row in range(1, rows - 1):
            for channel in range(len(peaks)):
                before, value, after = table[row - 1, channel], table[row, channel], table[row + 1, channel]
                if not _is_contender(before, value, after, peaks[channel]):
                    continue
                low, high = grid[start + row - 1], grid[start + row + 1]
                climb = Climb(low, high, grid[start + row], low, high, value, before, after)
                for _ in range(40):
                    speed = _next_speed(climb, high - low, tolerance)
                    if math.isnan(speed):
                        break
                    respond(system, speed, values)
                    _keep_best(speed, values, peaks, speeds)
                    climb = _with_point(climb, speed, values[channel])
