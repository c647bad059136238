"""A four-bar at constant crank speed: whether it turns, and its loads over the continuous turn.

`sweep` finds the loads on a grid of crank angles, and `loads` takes their peaks and means. Near a dead point the loads
have narrow spikes, so such a four-bar gets a graded grid in place of the even one.
"""

import math
from typing import NamedTuple

import numpy as np

from crankopt.physics.jit import formula, kernel
from crankopt.physics.mechanisms.dyads import (
    Dyad,
    Orientation,
    Point,
    algebra,
    carried,
    crank,
    dot,
    fixed,
    rrr,
    summing,
)
from crankopt.physics.mechanisms.link_forces import (
    Body,
    combined,
    inertia_wrench,
    rrr_reaction,
    weight_wrench,
    with_force,
)
from crankopt.physics.peaks import OVERLAP, peak

STEPS = 360  # of the even grid
_NEAR_SINGULAR = 0.25  # radians, or some 14 steps: a spike narrower than this needs the graded grid
_QUARTER_TURN = 15.0  # in the graded grid's u. The steps at 0 and π are about a millionth of the widest


class FourBar(NamedTuple):
    """The lengths of the links. The crank turns about the origin, and the rocker about (frame, 0)."""

    frame: float
    crank: float
    coupler: float
    rocker: float
    side: float  # the branch, as in `dyads.rrr`


class Loads(NamedTuple):
    """Outputs over the continuous turn, by their public names."""

    peak_force: float
    peak_reverse_force: float
    peak_side_force: float
    peak_shaking_force: float
    rms_shaking_force: float
    peak_shaking_moment: float
    rms_shaking_moment: float
    peak_drive_torque: float
    rms_drive_torque: float
    crank_bearing_force: float
    crank_pin_force: float
    coupler_pin_force: float
    rocker_bearing_force: float


class Grid(NamedTuple):
    """Crank angles over a turn, and OVERLAP more beyond each end."""

    cos: np.ndarray
    sin: np.ndarray
    share: np.ndarray  # of the turn, for means


def even_grid() -> Grid:
    angles = np.arange(-OVERLAP, STEPS + OVERLAP) * (2 * np.pi / STEPS)
    return Grid(np.cos(angles), np.sin(angles), np.pad(np.full(STEPS, 1 / STEPS), OVERLAP))


def graded_grid(count: int) -> Grid:
    """Angles that crowd geometrically towards 0 and π, the only places where a four-bar can be near singular.

    φ(u) = Σ 2 atan exp(u − uₙ) rises by π around each uₙ. In u, every spike is about equally wide.
    """
    u = np.arange(-OVERLAP, count + OVERLAP)[:, None] * (4 * _QUARTER_TURN / count) - _QUARTER_TURN * np.array(
        [-1, 1, 3, 5]
    )
    angles = 2 * np.arctan(np.exp(u)).sum(axis=1) - np.pi
    slope = (1 / np.cosh(u)).sum(axis=1)[OVERLAP:-OVERLAP]
    return Grid(np.cos(angles), np.sin(angles), np.pad(slope / slope.sum(), OVERLAP))


@formula
def pose(bar: FourBar, arm: Orientation) -> tuple[Point, Dyad]:
    """The crank pin, and the dyad of coupler and rocker."""
    pin = carried(fixed(0j), arm, complex(bar.crank, 0.0))
    return pin, rrr(pin, fixed(complex(bar.frame, 0.0)), bar.coupler, bar.rocker, bar.side)


@kernel
def coupler_pin_path(bar: FourBar, directions: np.ndarray) -> np.ndarray:
    """The pin between coupler and rocker, for each direction exp(jθ) of the crank."""
    path = np.empty(len(directions), np.complex128)
    for k, e in enumerate(directions):
        path[k] = pose(bar, crank(e))[1].joint.z
    return path


@formula
def worst_cosine(bar: FourBar) -> float:
    """The largest |cos μ| of the transmission angle, which has its extremes with the crank along the frame.

    From 1 upward the crank cannot make a full turn.
    """
    squares = bar.coupler**2 + bar.rocker**2
    folded, stretched = squares - (bar.frame - bar.crank) ** 2, (bar.frame + bar.crank) ** 2 - squares
    return max(folded, stretched) / (2 * bar.coupler * bar.rocker)


@formula
def misfit(bar: FourBar) -> float:
    """By how much the coupler and rocker fail to reach or to fold, as a share of the mean length."""
    reach = bar.frame + bar.crank - bar.coupler - bar.rocker
    fold = abs(bar.coupler - bar.rocker) - abs(bar.frame - bar.crank)
    return 2 * (max(reach, 0.0) + max(fold, 0.0)) / (bar.frame + bar.crank + bar.coupler + bar.rocker)


@formula
def is_near_singular(bar: FourBar, cosine: float) -> bool:
    """Whether the dyad would jam at a complex crank angle near the real ones: a spike is as wide as that is far."""
    return (1 - cosine) * bar.coupler * bar.rocker < (math.cosh(_NEAR_SINGULAR) - 1) * bar.frame * bar.crank


# The rows of `series`: the shaking force and moment, the drive torque, and the squares of five forces' sizes.
SERIES = 9
FORCE_X, FORCE_Y, MOMENT, TORQUE, FORCE_SQUARED, CRANK_BEARING, CRANK_PIN, COUPLER_PIN, ROCKER_BEARING = range(SERIES)


@algebra
def sweep(bar: FourBar, links: tuple[Body, Body, Body], speed: float, grid: Grid, series: np.ndarray) -> None:
    """The loads at each angle of a grid. The forces in the joints are squared, and include gravity."""
    origin, pivot = fixed(0j), fixed(complex(bar.frame, 0.0))
    cos, sin = grid.cos, grid.sin
    crank_body, coupler_body, rocker_body = links
    for k in range(len(cos)):
        arm = Orientation(complex(cos[k], sin[k]), speed, 0.0)  # so the derivatives are by time
        pin, dyad = pose(bar, arm)
        of_crank = inertia_wrench(crank_body, origin, arm)
        of_coupler = inertia_wrench(coupler_body, pin, dyad.first)
        of_rocker = inertia_wrench(rocker_body, pivot, dyad.second)
        shaking = combined(combined(of_crank, of_coupler), of_rocker)

        on_crank = combined(of_crank, weight_wrench(crank_body, origin, arm))
        on_coupler = combined(of_coupler, weight_wrench(coupler_body, pin, dyad.first))
        on_rocker = combined(of_rocker, weight_wrench(rocker_body, pivot, dyad.second))
        at_coupler_pin = rrr_reaction(on_coupler, on_rocker, pin.z, pivot.z, dyad.joint.z)
        at_crank_pin, at_pivot = on_coupler.force + at_coupler_pin, on_rocker.force - at_coupler_pin
        on_shaft = with_force(on_crank, at_crank_pin, pin.z)

        series[FORCE_X, k], series[FORCE_Y, k] = shaking.force.real, shaking.force.imag
        series[MOMENT, k], series[TORQUE, k] = shaking.moment, -on_shaft.moment
        series[FORCE_SQUARED, k] = dot(shaking.force, shaking.force)
        series[CRANK_BEARING, k] = dot(on_shaft.force, on_shaft.force)
        series[CRANK_PIN, k] = dot(at_crank_pin, at_crank_pin)
        series[COUPLER_PIN, k] = dot(at_coupler_pin, at_coupler_pin)
        series[ROCKER_BEARING, k] = dot(at_pivot, at_pivot)


@summing
def loads(series: np.ndarray, share: np.ndarray) -> Loads:
    """The peaks and RMS values of what `sweep` found, with `share` that of its grid."""
    count = len(share)
    force = moment = torque = 0.0  # mean squares
    for k in range(count):
        force += share[k] * series[FORCE_SQUARED, k]
        moment += share[k] * series[MOMENT, k] ** 2
        torque += share[k] * series[TORQUE, k] ** 2
    return Loads(
        peak_force=peak(series, FORCE_Y, count, -1.0, -1.0),
        peak_reverse_force=peak(series, FORCE_Y, count, 1.0, 1.0),
        peak_side_force=peak(series, FORCE_X, count, 1.0, -1.0),
        peak_shaking_force=math.sqrt(peak(series, FORCE_SQUARED, count, 1.0, 1.0)),
        rms_shaking_force=math.sqrt(force),
        peak_shaking_moment=peak(series, MOMENT, count, 1.0, -1.0),
        rms_shaking_moment=math.sqrt(moment),
        peak_drive_torque=peak(series, TORQUE, count, 1.0, -1.0),
        rms_drive_torque=math.sqrt(torque),
        crank_bearing_force=math.sqrt(peak(series, CRANK_BEARING, count, 1.0, 1.0)),
        crank_pin_force=math.sqrt(peak(series, CRANK_PIN, count, 1.0, 1.0)),
        coupler_pin_force=math.sqrt(peak(series, COUPLER_PIN, count, 1.0, 1.0)),
        rocker_bearing_force=math.sqrt(peak(series, ROCKER_BEARING, count, 1.0, 1.0)),
    )
