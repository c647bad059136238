"""The true maximum of a smooth curve that is known at equal steps.

Mechanisms use the quartic through five values. Torsion uses the parabola through three, because it does not always
have five on one smooth curve: under a pulse, every pair of steps has its own length, and the friction in a run-up puts
a kink into the motion each time that a pendulum turns back.
"""

import numpy as np

from crankopt.physics.jit import formula, kernel

OVERLAP = 4
"""A periodic series repeats this many steps beyond each end of its period. Two would do; four fill the vectors."""

_NEWTON_STEPS = 2  # from the highest value, which lies close to the peak already
_RIVAL = 0.99  # of the highest value: on a grid that resolves the curve, no peak stands 1 % above its nearest step


@formula
def parabola_vertex(before: float, middle: float, after: float) -> float:
    """The maximum or minimum of the parabola through three equally spaced values, which must not lie on a line."""
    rise = after - before
    return middle + rise * rise / (8 * (2 * middle - before - after))


@formula
def quartic_peak(before2: float, before: float, middle: float, after: float, after2: float) -> float:
    """The maximum of the quartic through five equally spaced values, by Newton's method from the highest of them.

    The quartic is middle + c₁t + c₂t² + c₃t³ + c₄t⁴, where t counts steps from the middle.
    """
    c1 = (8 * (after - before) - (after2 - before2)) * (1 / 12)
    c2 = (16 * (after + before) - (after2 + before2) - 30 * middle) * (1 / 24)
    c3 = ((after2 - before2) - 2 * (after - before)) * (1 / 12)
    c4 = ((after2 + before2) - 4 * (after + before) + 6 * middle) * (1 / 24)
    top = max(before2, before, middle, after, after2)
    if top == middle:
        t = 0.0
    elif top == before:
        t = -1.0
    elif top == after:
        t = 1.0
    elif top == before2:
        t = -2.0
    else:
        t = 2.0
    for _ in range(_NEWTON_STEPS):
        bend = 2 * c2 + t * (6 * c3 + 12 * c4 * t)
        if bend < 0:
            t = min(max(t - (c1 + t * (2 * c2 + t * (3 * c3 + 4 * c4 * t))) / bend, -2.0), 2.0)
    return max(top, middle + t * (c1 + t * (c2 + t * (c3 + t * c4))))


@formula
def _rank(value: float) -> np.int64:
    """An integer that orders positive floats. Numba vectorizes the maximum of integers, but not that of floats."""
    return np.float64(value).view(np.int64)


@kernel
def peak(series: np.ndarray, row: int, count: int, one_way: float, other_way: float) -> float:
    """The largest of 0, one_way × value and other_way × value in a row, between its `count` steps too."""
    period, own = count - 2 * OVERLAP, series[row, OVERLAP:]
    highest = np.int64(0)
    for k in range(period):
        highest = max(highest, max(_rank(one_way * own[k]), _rank(other_way * own[k])))
    top: float = np.int64(highest).view(np.float64)
    rival = _RIVAL * top
    # Only the stretch from the first rival to the last is searched. This loop has no branch, so that it vectorizes.
    first, last = period, 0
    for k in range(period):
        near = (one_way * own[k] > rival) | (other_way * own[k] > rival)
        first, last = min(first, k if near else period), max(last, k if near else 0)
    window = series[row, first + OVERLAP - 2 : last + OVERLAP + 3]
    for k in range(len(window) - 4):
        before, value, after = window[k + 1], window[k + 2], window[k + 3]
        if (value - before) * (value - after) >= 0 and value != after:
            way = 1.0 if value > after else -1.0
            if way in (one_way, other_way) and way * value > rival:
                before2, after2 = window[k], window[k + 4]
                top = max(top, quartic_peak(way * before2, way * before, way * value, way * after, way * after2))
    return float(top)
