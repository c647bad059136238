"""Cut a long measured curve down to a few rows with the same area and the same peak.

A machine feels a load through the work that it has done so far, so the rows are placed where the running area is
furthest off. That follows the curve's shape and ignores its noise.
"""

from itertools import pairwise

import numpy as np

LONG = 200  # rows; shorter tables are used as they are
_MOST_ROWS = 64
_TOLERANCE = 2e-5  # of the whole area


def thin(table: np.ndarray) -> tuple[np.ndarray, float]:
    """The thinned table, and its largest error in running area as a share of the whole."""
    x, y = _without_idle_ends(table).T
    peak = int(np.abs(y).argmax())
    area, whole = _running_area(x, y), _running_area(x, np.abs(y))[-1]
    # The peak's neighbours keep a spike of noise as narrow as it was measured.
    kept = {0, max(peak - 1, 0), peak, min(peak + 1, len(x) - 1), len(x) - 1}
    while True:
        knots = np.array(sorted(kept))
        values = _fitted(x, y, knots, peak)
        line = _between(x, knots, values)
        error = np.abs(_running_area(x, line) - area)
        if error.max() <= _TOLERANCE * whole or len(kept) >= min(_MOST_ROWS, len(x)):
            break
        kept.add(_next_knot(x, y, knots, line))
    return np.column_stack([x[knots], values]), float(error.max() / whole) if whole else 0.0


def _without_idle_ends(table: np.ndarray) -> np.ndarray:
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
    stretch, share = _shares(x, knots)
    line = values[stretch] * (1 - share) + values[stretch + 1] * share
    line[knots] = values
    return line


def _fitted(x: np.ndarray, y: np.ndarray, knots: np.ndarray, peak: int) -> np.ndarray:
    """Least-squares values at the knots, held within the measured range, then nudged to the exact area."""
    stretch, share = _shares(x, knots)
    weight = np.gradient(x) * np.r_[0.5, np.ones(len(x) - 2), 0.5]

    def total(values: np.ndarray, shift: int) -> np.ndarray:
        return np.bincount(stretch + shift, weight * values, len(knots))

    coupling = total(share * (1 - share), 0)[:-1]
    normal = np.diag(total((1 - share) ** 2, 0) + total(share**2, 1)) + np.diag(coupling, 1) + np.diag(coupling, -1)
    residual = y - _between(x, knots, y[knots])
    change = np.linalg.lstsq(normal, total((1 - share) * residual, 0) + total(share * residual, 1))[0]
    values = np.clip(y[knots] + change, y.min(), y.max())
    values[knots == peak] = y[peak]
    missing = _running_area(x, y)[-1] - _running_area(x[knots], values)[-1]
    # Each knot gives a share of its room, so none leaves the range; those at the peak or at zero load stay.
    room = np.where(knots == peak, 0, np.minimum(y.max() - values if missing > 0 else values - y.min(), np.abs(values)))
    capacity = _running_area(x[knots], room)[-1]
    return values + room * np.clip(missing / capacity, -1, 1) if capacity else values


def _next_knot(x: np.ndarray, y: np.ndarray, knots: np.ndarray, line: np.ndarray) -> int:
    """In the stretch where the running area strays most, the row furthest from the chord: a corner, if it has one."""
    from scipy.ndimage import uniform_filter1d

    stray = [
        np.ptp(_running_area(x[a : b + 1], (line - y)[a : b + 1])) if b > a + 1 else -1 for a, b in pairwise(knots)
    ]
    start, end = knots[np.argmax(stray)], knots[np.argmax(stray) + 1]
    inside = y[start : end + 1] - np.interp(x[start : end + 1], x[[start, end]], y[[start, end]])
    # Noise hides the corner from single rows, so look at means over a twentieth of the stretch.
    width = int(end - start) // 20
    smooth = uniform_filter1d(inside, 2 * width + 1) if np.abs(np.diff(inside)).sum() > 6 * np.ptp(inside) else inside
    return int(start + 1 + np.abs(smooth - np.linspace(smooth[0], smooth[-1], len(smooth)))[1:-1].argmax())
