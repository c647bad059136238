"""Cut a long measured curve down to a few rows with the same area and the same peak.

A machine feels a load through the work that it has done so far, so the rows are placed where the running area is
furthest off. That follows the curve's shape and ignores its noise. The rows that are kept are the knots of a broken
line: they are added one at a time, and after each the values at all of them are fitted again.
"""

from itertools import pairwise

import numpy as np

LONG = 200  # rows; shorter tables are used as they are
# These two trade the error against the time of a solve, in which each row of a load is a corner to step over.
_MOST_ROWS = 64
_TOLERANCE = 2e-5  # of the whole area
_NOISY = 6  # a stretch is noisy if its ups and downs add up to so many times its range; one clean corner gives 2
_SMOOTHING_DIVISOR = 20  # a mean then reaches the stretch's length over this to either side


def thin(table: np.ndarray) -> tuple[np.ndarray, float]:
    """The thinned table, and its largest error in running area as a share of the whole."""
    x, y = _without_idle_ends(table).T
    peak = int(np.abs(y).argmax())
    area = _running_area(x, y)
    whole = _running_area(x, np.abs(y))[-1]
    # The peak's neighbours keep a spike of noise as narrow as it was measured.
    kept = {0, max(peak - 1, 0), peak, min(peak + 1, len(x) - 1), len(x) - 1}
    while True:
        knots = np.array(sorted(kept))
        values = _with_exact_area(x, y, knots, _fitted(x, y, knots, peak), peak)
        line = _between(x, knots, values)
        error = np.abs(_running_area(x, line) - area)
        if error.max() <= _TOLERANCE * whole or len(kept) >= min(_MOST_ROWS, len(x)):
            break
        kept.add(_next_knot(x, y, knots, line))
    return np.column_stack([x[knots], values]), float(error.max() / whole) if whole else 0.0


def _without_idle_ends(table: np.ndarray) -> np.ndarray:
    """Of the rows without load at each end, only the innermost is kept."""
    loaded = np.flatnonzero(table[:, 1])
    return table[max(loaded[0] - 1, 0) : loaded[-1] + 2] if len(loaded) else table[[0, -1]]


def _running_area(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return np.concatenate([[0.0], np.cumsum(np.diff(x) * (y[1:] + y[:-1]) / 2)])


def _shares(x: np.ndarray, knots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The stretch between knots that each row lies in, and how far along it."""
    stretch = np.minimum(np.searchsorted(knots, np.arange(len(x)), side="right"), len(knots) - 1) - 1
    start, length = x[knots][stretch], np.diff(x[knots])[stretch]
    return stretch, np.divide(x - start, length, out=np.zeros(len(x)), where=length > 0)


def _between(x: np.ndarray, knots: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The broken line through the knots, at every row."""
    stretch, share = _shares(x, knots)
    line = values[stretch] * (1 - share) + values[stretch + 1] * share
    line[knots] = values
    return line


def _fitted(x: np.ndarray, y: np.ndarray, knots: np.ndarray, peak: int) -> np.ndarray:
    """Least-squares values at the knots, held within the measured range, with the peak as it was measured."""
    stretch, share = _shares(x, knots)
    weight = np.gradient(x) * np.r_[0.5, np.ones(len(x) - 2), 0.5]  # of the trapezoidal rule

    def at_left(values: np.ndarray) -> np.ndarray:
        """The weighted sum over each stretch, at the knot that begins it."""
        return np.bincount(stretch, weight * values, len(knots))

    def at_right(values: np.ndarray) -> np.ndarray:
        return np.bincount(stretch + 1, weight * values, len(knots))

    # The normal equations of hat functions. They are solved for the change from the measured values, so that a knot
    # which the rows do not determine, as at a vertical step, keeps its own.
    coupling = at_left(share * (1 - share))[:-1]
    normal = np.diag(at_left((1 - share) ** 2) + at_right(share**2)) + np.diag(coupling, 1) + np.diag(coupling, -1)
    residual = y - _between(x, knots, y[knots])
    change = np.linalg.lstsq(normal, at_left((1 - share) * residual) + at_right(share * residual))[0]
    values = np.clip(y[knots] + change, y.min(), y.max())
    values[knots == peak] = y[peak]
    return values


def _with_exact_area(x: np.ndarray, y: np.ndarray, knots: np.ndarray, values: np.ndarray, peak: int) -> np.ndarray:
    """The values at the knots, nudged to the measured area."""
    missing = _running_area(x, y)[-1] - _running_area(x[knots], values)[-1]
    # Each knot gives a share of its room, so none leaves the range; those at the peak or at zero load stay.
    to_end_of_range = y.max() - values if missing > 0 else values - y.min()
    room = np.where(knots == peak, 0, np.minimum(to_end_of_range, np.abs(values)))
    capacity = _running_area(x[knots], room)[-1]
    return values + room * np.clip(missing / capacity, -1, 1) if capacity else values


def _next_knot(x: np.ndarray, y: np.ndarray, knots: np.ndarray, line: np.ndarray) -> int:
    """In the stretch where the running area strays most, the row furthest from the chord: a corner, if it has one."""
    from scipy.ndimage import uniform_filter1d

    # A stretch with no row inside it cannot be split.
    stray = [
        np.ptp(_running_area(x[a : b + 1], (line - y)[a : b + 1])) if b > a + 1 else -1 for a, b in pairwise(knots)
    ]
    start, end = knots[np.argmax(stray)], knots[np.argmax(stray) + 1]
    off_chord = y[start : end + 1] - np.interp(x[start : end + 1], x[[start, end]], y[[start, end]])
    if np.abs(np.diff(off_chord)).sum() > _NOISY * np.ptp(off_chord):  # noise hides the corner from single rows
        reach = int(end - start) // _SMOOTHING_DIVISOR
        off_chord = uniform_filter1d(off_chord, 2 * reach + 1)
    # Smoothing lifts the ends off the chord, so it is drawn again.
    distance = np.abs(off_chord - np.linspace(off_chord[0], off_chord[-1], len(off_chord)))
    return int(start + 1 + distance[1:-1].argmax())
