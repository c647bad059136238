"""The true maximum of a smooth curve that is known at equal steps."""

from typing import Any

import numpy as np

from crankopt.physics.dyads import formula
from crankopt.physics.jit import kernel

OVERLAP = 4
"""A periodic series repeats this many steps beyond each end of its period. Two would do; four fill the vectors."""


@formula
def crest(before2: float, before: float, top: float, after: float, after2: float) -> float:
    """The maximum of the quartic through five equally spaced values, of which the middle one is a local maximum."""
    c1 = (8 * (after - before) - (after2 - before2)) / 12
    c2 = (16 * (after + before) - (after2 + before2) - 30 * top) / 24
    c3 = ((after2 - before2) - 2 * (after - before)) / 12
    c4 = ((after2 + before2) - 4 * (after + before) + 6 * top) / 24
    if c2 >= 0:
        return top
    t = min(max(-c1 / (2 * c2), -1.0), 1.0)
    t = min(max(-(c1 + t * t * (3 * c3 + 4 * t * c4)) / (2 * c2), -1.0), 1.0)
    return top + max(t * (c1 + t * (c2 + t * (c3 + t * c4))), 0.0)


@formula
def _rank(value: float) -> Any:
    """An integer that orders positive floats. Numba vectorizes the maximum of integers, but not that of floats."""
    return np.float64(value).view(np.int64)


@kernel
def peak(series: np.ndarray, row: int, count: int, one_way: float, other_way: float) -> float:
    """The largest of 0, one_way × value and other_way × value in a row, between its `count` steps too."""
    values, period = series[row], count - 2 * OVERLAP
    highest = sharpest = 0
    for k in range(period):
        before, value, after = values[k + OVERLAP - 1], values[k + OVERLAP], values[k + OVERLAP + 1]
        highest = max(highest, max(_rank(one_way * value), _rank(other_way * value)))
        sharpest = max(sharpest, _rank(abs(before - 2 * value + after)))
    top, bend = np.int64(highest).view(np.float64), np.int64(sharpest).view(np.float64)
    rival = top - bend / 4  # a crest stands about bend/8 at most above its nearest step
    first, last = period, 0
    for k in range(period):
        near = (one_way * values[k + OVERLAP] > rival) | (other_way * values[k + OVERLAP] > rival)
        first, last = min(first, k if near else period), max(last, k if near else 0)
    if bend > 1e-13 * top:
        for k in range(first + OVERLAP, last + OVERLAP + 1):
            way = one_way if one_way * values[k] > rival else other_way
            before, value, after = way * values[k - 1], way * values[k], way * values[k + 1]
            if value > rival and before <= value > after:
                top = max(top, crest(way * values[k - 2], before, value, after, way * values[k + 2]))
    return float(top)
