"""Figures of common standards, from textbooks and secondary copies. Tables are in their own units; results are SI."""

import math
from bisect import bisect_left
from typing import NamedTuple

MM, INCH = 0.001, 0.0254

# From each size upward, its step.
METRIC_STEPS = ((50 * MM, 1 * MM), (10 * MM, 0.5 * MM), (-math.inf, 0.1 * MM))
INCH_STEPS = ((2 * INCH, 0.05 * INCH), (0.4 * INCH, 0.02 * INCH), (-math.inf, 0.005 * INCH))
ANGLE_TOLERANCE = math.radians(0.25)

# fmt: off
# The preferred numbers of one decade. R20 is every second one, and R10 every fourth.
_R40 = (
    1, 1.06, 1.12, 1.18, 1.25, 1.32, 1.4, 1.5, 1.6, 1.7, 1.8, 1.9, 2, 2.12, 2.24, 2.36, 2.5, 2.65, 2.8, 3,
    3.15, 3.35, 3.55, 3.75, 4, 4.25, 4.5, 4.75, 5, 5.3, 5.6, 6, 6.3, 6.7, 7.1, 7.5, 8, 8.5, 9, 9.5,
)
# The usual small bores, in mm. Larger ones go in even steps.
_METRIC_BORES = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 12, 14, 16, 18, 20, 22, 25, 28, 30, 32, 35)

# ISO 2768-1: ± mm for sizes up to and including each bound.
_BOUNDS = (3, 6, 30, 120, 400, 1000, 2000, 4000)
GENERAL_TOLERANCES = {
    "f": (0.05, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5),
    "m": (0.1, 0.1, 0.2, 0.3, 0.5, 0.8, 1.2, 2),
    "c": (0.2, 0.3, 0.5, 0.8, 1.2, 2, 3, 4),
}

# Parallel keys: up to each bore, the key's width and the depths of its ways in the hub and in the shaft.
_METRIC_KEYS = (
    (8, 2, 1, 1.2), (10, 3, 1.4, 1.8), (12, 4, 1.8, 2.5), (17, 5, 2.3, 3), (22, 6, 2.8, 3.5), (30, 8, 3.3, 4),
    (38, 10, 3.3, 5), (44, 12, 3.3, 5), (50, 14, 3.8, 5.5), (58, 16, 4.3, 6), (65, 18, 4.4, 7), (75, 20, 4.9, 7.5),
    (85, 22, 5.4, 9), (95, 25, 5.4, 9), (110, 28, 6.4, 10), (130, 32, 7.4, 11), (150, 36, 8.4, 12),
    (170, 40, 9.4, 13), (200, 45, 10.4, 15), (230, 50, 11.4, 17), (260, 56, 12.4, 20), (290, 63, 12.4, 20),
    (330, 70, 14.4, 22), (380, 80, 15.4, 25), (440, 90, 17.4, 28), (math.inf, 100, 19.5, 31),
)
# Square inch keys: up to each bore, the key's width.
_INCH_KEYS = (
    (0.4375, 0.09375), (0.5625, 0.125), (0.875, 0.1875), (1.25, 0.25), (1.375, 0.3125), (1.75, 0.375), (2.25, 0.5),
    (2.75, 0.625), (3.25, 0.75), (3.75, 0.875), (4.5, 1), (5.5, 1.25), (6.5, 1.5), (7.5, 1.75), (9, 2), (11, 2.5),
    (math.inf, 3),
)
# fmt: on
_SMALLEST_KEYED_BORE = 6 * MM
_INCH_KEY_CLEARANCE = 0.005  # inches, over the key in the hub

# From each diameter upward, the step between usual bores.
_METRIC_BORE_STEPS = ((110 * MM, 10), (-math.inf, 5))  # mm
_INCH_BORE_STEPS = ((3 * INCH, 1 / 4), (INCH, 1 / 8), (-math.inf, 1 / 16))  # inches
_END_OF_SMALL_BORES = 37.5 * MM  # halfway from the last of them to the next step


class Key(NamedTuple):
    """A parallel key and its ways. Depths are from the top of the bore."""

    width: float
    hub_depth: float
    shaft_depth: float


NO_KEY = Key(0.0, 0.0, 0.0)


def step_for(size: float, steps: tuple[tuple[float, float], ...]) -> float:
    """Look a size up in a table of steps, whose rows are the least size and its step, the largest first."""
    return next(step for least, step in steps if size >= least)


def preferred(value: float, series: str, move: int = 0) -> float:
    """The nearest preferred number of R10, R20 or R40, or the one `move` places from it."""
    count = int(series[1:])
    numbers = _R40[:: 40 // count]

    def number(index: int) -> float:
        return numbers[index % count] * 10.0 ** (index // count)

    near = round(count * math.log10(value))
    return number(min(range(near - 1, near + 2), key=lambda index: abs(math.log(number(index) / value))) + move)


def usual_bore(diameter: float, inch: bool) -> float:
    """The nearest diameter that shafts, pins and reamers commonly have."""
    if inch:
        step = INCH * step_for(diameter, _INCH_BORE_STEPS)
    elif diameter < _END_OF_SMALL_BORES:
        return MM * min(_METRIC_BORES, key=lambda size: abs(size * MM - diameter))
    else:
        step = MM * step_for(diameter, _METRIC_BORE_STEPS)
    return max(1, round(diameter / step)) * step


def general_tolerance(length: float, tolerance_class: str) -> float:
    """The ± of ISO 2768-1. Past the end of the table, its last figure grows with the size."""
    figures = GENERAL_TOLERANCES[tolerance_class]
    row = bisect_left(_BOUNDS, round(length / MM, 6))
    return MM * figures[row] if row < len(figures) else figures[-1] * length / _BOUNDS[len(figures) - 1]


def grade_7(length: float) -> float:
    """About the width of ISO 286 grade IT7: 16 i, with i = 0.45 ∛D + 0.001 D in µm and D in mm."""
    size = max(abs(length) / MM, 2.0)
    return 16e-6 * (0.45 * size ** (1 / 3) + 0.001 * size)


def key(bore: float, inch: bool) -> Key:
    """The standard key for a bore, or `NO_KEY` if the bore is too small for one."""
    if bore < _SMALLEST_KEYED_BORE * (1 - 1e-9):
        return NO_KEY
    # The bore is rounded, so that one on a row's bound stays in that row after its trip through SI.
    if not inch:
        return next(
            Key(width * MM, hub * MM, shaft * MM)
            for most, width, hub, shaft in _METRIC_KEYS
            if round(bore / MM, 6) <= most
        )
    side = next(side for most, side in _INCH_KEYS if round(bore / INCH, 6) <= most)
    rise = (bore / INCH - math.sqrt((bore / INCH) ** 2 - side**2)) / 2  # inch ways are sunk half a key at their sides
    hub = round(side / 2 - rise + _INCH_KEY_CLEARANCE, 3)
    shaft = round(side / 2 + rise, 3)
    return Key(side * INCH, hub * INCH, shaft * INCH)
