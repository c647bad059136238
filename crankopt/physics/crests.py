"""The true maximum of a smooth curve that is known at equal steps."""

import math

import numpy as np

from crankopt.physics.dyads import formula, summing

OVERLAP = 2
"""A periodic series repeats this many steps beyond each end of its period."""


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


@summing
def peak(series: np.ndarray, row: int, count: int, sign: float, both_ways: bool) -> float:
    """The largest of sign × value, or of |value|, between the steps too."""
    values = series[row]
    top, bottom = -math.inf, math.inf
    for k in range(count):
        value = abs(values[k]) if both_ways else sign * values[k]
        top, bottom = max(top, value), min(bottom, value)
    if top - bottom <= 1e-12 * abs(top):
        return top
    rival = top - 0.02 * (top - bottom)  # a crest between two steps stands less than this above them
    for k in range(count - 2 * OVERLAP):
        value = abs(values[k + 2]) if both_ways else sign * values[k + 2]
        if value > rival:
            way = math.copysign(1.0, values[k + 2]) if both_ways else sign
            if way * values[k + 1] <= value > way * values[k + 3]:
                before, after = way * values[k + 1], way * values[k + 3]
                top = max(top, crest(way * values[k], before, value, after, way * values[k + 4]))
    return top
