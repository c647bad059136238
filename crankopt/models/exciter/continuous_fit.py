"""The fit over the continuous turn, which checks the usual one at 360 steps.

Gauss's rule is laid on panels that end at the target's kinks, and narrow towards a dead point. So neither a narrow
pulse, nor a table's rows, nor a spike of the rocker's force can hide between its angles.
"""

import numpy as np

from crankopt.physics.mechanisms.exciter import SMALLEST_TARGET, Exciters
from crankopt.physics.mechanisms.four_bar import FORCE_X, FORCE_Y, SERIES, STEPS, FourBar, Grid, graded_grid, sweep
from crankopt.physics.mechanisms.link_forces import Body

_TURN = 2 * np.pi
_PLACES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_GRADED = graded_grid(360)
_EDGES = np.union1d(np.linspace(0, _TURN, STEPS + 1), np.arctan2(_GRADED.sin, _GRADED.cos) % _TURN)
_ACROSS_A_PULSE = np.linspace(-0.5, 0.5, 9)  # the edges of its panels, in widths from its peak
_ROCKER_ALONE = (Body(0.0, 0j, 0.0), Body(0.0, 0j, 0.0), Body(0.0, 1 + 0j, 0.0))  # with an imbalance of 1


def continuous_fit(designs: Exciters, row: int, given: np.ndarray) -> tuple[np.ndarray, float]:
    """One design's pair of imbalances, of which those that are NaN in `given` are fitted, and its `fit_error`."""
    width, delay, _ = designs.pulses[row]
    kinks = delay + (designs.table[:, 0] if len(designs.table) else width * _ACROSS_A_PULSE)
    edges = np.union1d(_EDGES, kinks % _TURN)
    halves = np.diff(edges)[:, None] / 2
    angles, shares = (edges[:-1, None] + halves * (1 + _PLACES)).ravel(), (halves * _WEIGHTS).ravel() / _TURN

    grid, series = Grid(np.cos(angles), np.sin(angles), shares), np.empty((SERIES, len(angles)))
    frame, crank, coupler, rocker = designs.lengths[row]
    sweep(FourBar(frame, crank, coupler, rocker, designs.side), _ROCKER_ALONE, 1.0, grid, series)
    basis = np.column_stack([grid.cos + 1j * grid.sin, series[FORCE_X] + 1j * series[FORCE_Y]])
    target = _target(designs, row, angles)
    # Scaled so that a vector's length is its RMS value over the turn.
    scale = np.sqrt(shares)
    basis, target = designs.speed[row] ** 2 * scale[:, None] * basis, scale * (target - shares @ target)

    imbalances, free = given.copy(), np.isnan(given)
    if free.any():
        imbalances[free] = np.linalg.lstsq(basis[:, free], target - basis[:, ~free] @ given[~free])[0]
    miss = np.linalg.norm(basis @ imbalances - target)
    size = np.linalg.norm(target) or np.linalg.norm(basis @ designs.bare[row])
    return imbalances, float(miss / max(size, SMALLEST_TARGET * miss, np.finfo(float).tiny))


def _target(designs: Exciters, row: int, angles: np.ndarray) -> np.ndarray:
    """F*_x + j F*_y, before its mean is removed."""
    width, delay, force = designs.pulses[row]
    if len(designs.table):
        at, sideways, upward = designs.table.T
        return np.interp(at[0] + (angles - delay - at[0]) % _TURN, at, sideways + 1j * upward)
    offset = (angles - delay + np.pi) % _TURN - np.pi
    shape = np.where(np.abs(offset) < width / 2, np.cos(np.pi * offset / width) ** 2, 0.0)
    return -1j * force * shape / (1 - width / (2 * _TURN))
