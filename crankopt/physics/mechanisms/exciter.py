"""The imbalances on a four-bar's crank and rocker that come closest to a wanted force on the foundation.

F = −ω² [C₂ (e^{jφ₂})'' + C₄ (e^{jφ₄})''] is linear in them, so they follow by least squares in closed form.
"""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from crankopt.physics.jit import formula, kernel
from crankopt.physics.mechanisms.dyads import DEAD_POINT, crank, dot, summing, times
from crankopt.physics.mechanisms.four_bar import (
    SERIES,
    STEPS,
    FourBar,
    Grid,
    is_near_singular,
    loads,
    misfit,
    pose,
    sweep,
    worst_cosine,
)
from crankopt.physics.mechanisms.link_forces import Body
from crankopt.physics.peaks import OVERLAP

LARGEST_AMPLIFICATION = 200.0
"""A fit is singular if its imbalances are this many times the rotating one that gives a force of the same size."""

# Floors that keep a quotient finite.
_LEAST_INDEPENDENCE = 1e-14  # the share of the rocker's force that the crank's cannot give: below this it is rounding
SMALLEST_TARGET = 1e-12  # of the miss, which caps the fit's error
_TINY = 1e-300

_FRAME_LENGTH, _CRANK_LENGTH, _COUPLER_LENGTH, _ROCKER_LENGTH = range(4)  # the columns of `lengths`
_CRANK_BODY, _COUPLER_BODY, _ROCKER_BODY = range(3)  # of a triple
_ON_CRANK, _ON_ROCKER = range(2)  # of a pair
_WIDTH, _DELAY, _FORCE = range(3)  # of `pulses`
_ANGLE, _FIRST_FORCE = range(2)  # of `table`, which has F_x and then F_y
X, Y = range(2)  # the rows of a force over the steps of the even grid


class FitVerdict(IntEnum):
    SOLVED = 0
    JAMMED = 1  # the crank cannot make a full turn
    SINGULAR = 2  # the fit needs huge weights that cancel each other


class Exciters(NamedTuple):
    """One entry per design. Pairs are of crank and rocker, triples of crank, coupler and rocker."""

    lengths: np.ndarray
    side: float
    speed: np.ndarray
    masses: np.ndarray  # triples, of the bare links, as in Body
    moments: np.ndarray
    inertias: np.ndarray
    bare: np.ndarray  # pairs: the imbalances of the bare links
    weight_radii: np.ndarray  # pairs
    weight_inertias: np.ndarray  # pairs, each about the weight's own centre
    round_weight: float  # an inertia that is NaN is this × mass^(5/3)
    pulses: np.ndarray  # the delay applies to a table too
    table: np.ndarray  # the target of all designs, or no rows for the pulse


class Fits(NamedTuple):
    """One entry per design."""

    imbalances: np.ndarray  # pairs: given, or NaN to have them fitted
    verdict: np.ndarray  # FitVerdict
    shortfall: np.ndarray
    fit_error: np.ndarray  # the RMS miss over the RMS target, or for a zero target over the bare links' force
    transmission_angle: np.ndarray  # the worst of the turn
    loads: np.ndarray  # a row for each field of Loads


@kernel
def pulse(width: float, angle: float, force: float, target: np.ndarray) -> None:
    """F*_y = −force (p − p̄)/(1 − p̄), with p = cos²(πΔ/w) inside |Δ| < w/2, and p̄ = w/4π."""
    step = 2 * math.pi / STEPS
    mean = width / (4 * math.pi)
    scale = -force / (1 - mean)
    for k in range(STEPS):
        target[X, k], target[Y, k] = 0.0, -scale * mean
    centre = angle % (2 * math.pi)
    first = math.floor((centre - width / 2) / step) + 1
    count = min(math.ceil((centre + width / 2) / step) - first, STEPS)
    start, advance = math.pi * (first * step - centre) / width, math.pi * step / width
    # The phase advances by a product, which saves a cosine at each step.
    phase, turn = complex(math.cos(start), math.sin(start)), complex(math.cos(advance), math.sin(advance))
    k = first % STEPS
    for _ in range(count):
        target[Y, k] += scale * phase.real**2
        phase *= turn
        k = k + 1 if k + 1 < STEPS else 0


@kernel
def tabled(table: np.ndarray, angle: float, target: np.ndarray) -> None:
    """Rows of angle, F_x and F_y over exactly one turn, delayed by `angle`, less their mean."""
    row = 0
    mean = 0j
    for k in range(STEPS):
        at = table[0, _ANGLE] + (k * (2 * math.pi / STEPS) - angle - table[0, _ANGLE]) % (2 * math.pi)
        if not table[row, _ANGLE] <= at < table[row + 1, _ANGLE]:
            row, above = 0, len(table) - 1
            while above - row > 1:
                middle = (row + above) // 2
                if table[middle, _ANGLE] <= at:
                    row = middle
                else:
                    above = middle
        share = (at - table[row, _ANGLE]) / max(table[row + 1, _ANGLE] - table[row, _ANGLE], _TINY)
        for axis in range(2):
            target[axis, k] = table[row, _FIRST_FORCE + axis] + min(share, 1.0) * (
                table[row + 1, _FIRST_FORCE + axis] - table[row, _FIRST_FORCE + axis]
            )
        mean += complex(target[X, k], target[Y, k]) / STEPS
    for k in range(STEPS):
        target[X, k] -= mean.real
        target[Y, k] -= mean.imag


class _Products(NamedTuple):
    """Mean products over the steps of a = −(e^{jφ₂})'', b = −(e^{jφ₄})'' and the target t. That of a with a is 1."""

    ab: complex
    bb: float
    at: complex
    bt: complex
    tt: float


@summing
def _products(bar: FourBar, even: Grid, target: np.ndarray, basis: np.ndarray) -> _Products:
    """`basis` receives b."""
    cos, sin = even.cos[OVERLAP:], even.sin[OVERLAP:]
    for k in range(STEPS):
        b = times(-1 / bar.rocker, pose(bar, crank(complex(cos[k], sin[k])))[1].joint.ddz)
        basis[X, k], basis[Y, k] = b.real, b.imag
    ab = at = bt = 0j
    bb = tt = 0.0
    for k in range(STEPS):
        a, b, t = complex(cos[k], sin[k]), complex(basis[X, k], basis[Y, k]), complex(target[X, k], target[Y, k])
        ab, at, bt = ab + a.conjugate() * b, at + a.conjugate() * t, bt + b.conjugate() * t
        bb, tt = bb + dot(b, b), tt + dot(t, t)
    return _Products(times(1 / STEPS, ab), bb / STEPS, times(1 / STEPS, at), times(1 / STEPS, bt), tt / STEPS)


@summing
def _miss(on_crank: complex, on_rocker: complex, even: Grid, basis: np.ndarray, target: np.ndarray) -> float:
    """The root mean square of C₂a + C₄b − t. Summed anew, since from the products a good fit would cancel out."""
    cos, sin = even.cos[OVERLAP:], even.sin[OVERLAP:]
    total = 0.0
    for k in range(STEPS):
        force = on_crank * complex(cos[k], sin[k]) + on_rocker * complex(basis[X, k], basis[Y, k])
        miss = force - complex(target[X, k], target[Y, k])
        total += dot(miss, miss)
    return math.sqrt(total / STEPS)


@kernel
def _fit(mean: _Products, on_crank: complex, on_rocker: complex) -> tuple[complex, complex]:
    """Least squares for each of ω²C₂ and ω²C₄ that is NaN:  C₂ + ab·C₄ = at,  conj(ab)·C₂ + bb·C₄ = bt."""
    if math.isnan(on_rocker.real) and math.isnan(on_crank.real):
        independent = max(mean.bb - dot(mean.ab, mean.ab), _LEAST_INDEPENDENCE * mean.bb)
        on_rocker = times(1 / independent, mean.bt - mean.ab.conjugate() * mean.at)
    elif math.isnan(on_rocker.real):
        on_rocker = times(1 / mean.bb, mean.bt - mean.ab.conjugate() * on_crank)
    if math.isnan(on_crank.real):
        on_crank = mean.at - mean.ab * on_rocker
    return on_crank, on_rocker


@formula
def _amplification(imbalances: tuple[complex, complex], given: tuple[complex, complex], target_size: float) -> float:
    """The fitted imbalances, over what they answer: the target and the imbalances that are given."""
    fitted, cause = 0.0, target_size
    for link in range(2):
        size = math.sqrt(dot(imbalances[link], imbalances[link]))
        if math.isnan(given[link].real):
            fitted += size
        else:
            cause += size
    return fitted / cause if fitted > 0 else 0.0


@formula
def weighted(designs: Exciters, row: int, link: int, imbalances: np.ndarray) -> Body:
    """The crank or the rocker, by its place in a pair, with the weight that brings it to its imbalance."""
    body = _CRANK_BODY if link == _ON_CRANK else _ROCKER_BODY
    moment = imbalances[row, link] - designs.bare[row, link]
    radius = designs.weight_radii[row, link]
    size = math.sqrt(dot(moment, moment))
    own = designs.weight_inertias[row, link]
    if math.isnan(own):
        own = designs.round_weight * (size / radius) ** (5 / 3)
    return Body(
        designs.masses[row, body] + size / radius,
        designs.moments[row, body] + moment,
        designs.inertias[row, body] + size * radius + own,
    )


@kernel
def solve(
    designs: Exciters, even: Grid, graded: Grid, always_graded: bool, fits: Fits
) -> tuple[np.ndarray, np.ndarray]:
    """Fill in `fits`. Returns the target and the series of the last design."""
    target, basis = np.zeros((2, STEPS)), np.empty((2, STEPS))
    series = np.empty((SERIES, max(len(even.cos), len(graded.cos))))
    for row, speed in enumerate(designs.speed):
        lengths = designs.lengths[row]
        bar = FourBar(
            lengths[_FRAME_LENGTH],
            lengths[_CRANK_LENGTH],
            lengths[_COUPLER_LENGTH],
            lengths[_ROCKER_LENGTH],
            designs.side,
        )
        cosine = worst_cosine(bar)
        if cosine >= math.sqrt(1 - DEAD_POINT):
            fits.verdict[row], fits.shortfall[row] = FitVerdict.JAMMED.value, misfit(bar)
            continue

        if len(designs.table):
            tabled(designs.table, designs.pulses[row, _DELAY], target)
        else:
            pulse(designs.pulses[row, _WIDTH], designs.pulses[row, _DELAY], designs.pulses[row, _FORCE], target)
        mean = _products(bar, even, target, basis)
        given = speed**2 * fits.imbalances[row, _ON_CRANK], speed**2 * fits.imbalances[row, _ON_ROCKER]
        on_crank, on_rocker = _fit(mean, given[0], given[1])
        size = math.sqrt(mean.tt)
        amplification = _amplification((on_crank, on_rocker), given, size)
        if amplification > LARGEST_AMPLIFICATION:
            fits.verdict[row], fits.shortfall[row] = (
                FitVerdict.SINGULAR.value,
                1 - LARGEST_AMPLIFICATION / amplification,
            )
            continue

        if size == 0:  # balancing: the miss counts against the force of the bare links
            size = _miss(
                speed**2 * designs.bare[row, _ON_CRANK], speed**2 * designs.bare[row, _ON_ROCKER], even, basis, target
            )
        miss = _miss(on_crank, on_rocker, even, basis, target)
        fits.fit_error[row] = miss / max(size, SMALLEST_TARGET * miss, _TINY)
        fits.transmission_angle[row] = math.acos(cosine)
        fits.imbalances[row, _ON_CRANK], fits.imbalances[row, _ON_ROCKER] = (
            times(speed**-2, on_crank),
            times(speed**-2, on_rocker),
        )

        coupler = Body(
            designs.masses[row, _COUPLER_BODY],
            designs.moments[row, _COUPLER_BODY],
            designs.inertias[row, _COUPLER_BODY],
        )
        links = (
            weighted(designs, row, _ON_CRANK, fits.imbalances),
            coupler,
            weighted(designs, row, _ON_ROCKER, fits.imbalances),
        )
        grid = graded if always_graded or is_near_singular(bar, cosine) else even
        sweep(bar, links, speed, grid, series)
        for field, value in enumerate(loads(series, grid.share)):
            fits.loads[field, row] = value
    return target, series
