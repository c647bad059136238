"""The imbalances on a four-bar's crank and rocker that come closest to a wanted force on the foundation.

F = −ω² [C₂ (e^{jφ₂})'' + C₄ (e^{jφ₄})''] is linear in them, so they follow by least squares in closed form.
"""

import math
from typing import NamedTuple

import numpy as np

from crankopt.physics.jit import formula, kernel
from crankopt.physics.mechanisms.dyads import DEAD_POINT, crank, dot, summing, times
from crankopt.physics.mechanisms.four_bar import (
    SERIES,
    STEPS,
    FourBar,
    Grid,
    jolts,
    loads,
    misfit,
    pose,
    sweep,
    worst_cosine,
)
from crankopt.physics.mechanisms.link_forces import Body
from crankopt.physics.peaks import OVERLAP

LARGEST_GAIN = 200.0
"""A fit is singular if its imbalances are this many times the rotating one that gives a force of the same size."""

SOLVED, JAMMED, SINGULAR = range(3)


class Exciters(NamedTuple):
    """One entry per design. Pairs are of crank and rocker, triples of crank, coupler and rocker."""

    lengths: np.ndarray  # frame, crank, coupler, rocker
    side: float
    speed: np.ndarray
    masses: np.ndarray  # triples, of the bare links, as in Body
    moments: np.ndarray
    inertias: np.ndarray
    bare: np.ndarray  # pairs: the imbalances of the bare links
    weight_radii: np.ndarray  # pairs
    weight_inertias: np.ndarray  # pairs, each about the weight's own centre
    round_weight: float  # an inertia that is NaN is this × mass^(5/3)
    pulses: np.ndarray  # width, angle, force
    table: np.ndarray  # the target of all designs, or no rows for the pulse


class Fits(NamedTuple):
    imbalances: np.ndarray  # pairs: given, or NaN to have them fitted
    verdict: np.ndarray
    shortfall: np.ndarray
    fit_error: np.ndarray
    transmission_angle: np.ndarray
    loads: np.ndarray  # a row for each field of Loads


@kernel
def pulse(width: float, angle: float, force: float, target: np.ndarray) -> None:
    """F*_y = −force (p − p̄)/(1 − p̄), with p = cos²(πΔ/w) inside |Δ| < w/2, and p̄ = w/4π."""
    step, mean = 2 * math.pi / STEPS, width / (4 * math.pi)
    scale = -force / (1 - mean)
    for k in range(STEPS):
        target[0, k], target[1, k] = 0.0, -scale * mean
    centre = angle % (2 * math.pi)
    first = math.floor((centre - width / 2) / step) + 1
    count = min(math.ceil((centre + width / 2) / step) - first, STEPS)
    start, advance = math.pi * (first * step - centre) / width, math.pi * step / width
    phase, turn = complex(math.cos(start), math.sin(start)), complex(math.cos(advance), math.sin(advance))
    k = first % STEPS
    for _ in range(count):
        target[1, k] += scale * phase.real**2
        phase *= turn
        k = k + 1 if k + 1 < STEPS else 0


@kernel
def tabled(table: np.ndarray, angle: float, target: np.ndarray) -> None:
    """Rows of angle, F_x and F_y over exactly one turn, delayed by `angle`, less their mean."""
    row, mean = 0, 0j
    for k in range(STEPS):
        at = table[0, 0] + (k * (2 * math.pi / STEPS) - angle - table[0, 0]) % (2 * math.pi)
        if not table[row, 0] <= at < table[row + 1, 0]:
            row, above = 0, len(table) - 1
            while above - row > 1:
                middle = (row + above) // 2
                row, above = (middle, above) if table[middle, 0] <= at else (row, middle)
        share = (at - table[row, 0]) / max(table[row + 1, 0] - table[row, 0], 1e-300)
        for axis in range(2):
            target[axis, k] = table[row, axis + 1] + min(share, 1.0) * (table[row + 1, axis + 1] - table[row, axis + 1])
        mean += complex(target[0, k], target[1, k]) / STEPS
    for k in range(STEPS):
        target[0, k] -= mean.real
        target[1, k] -= mean.imag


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
        basis[0, k], basis[1, k] = b.real, b.imag
    ab, at, bt, bb, tt = 0j, 0j, 0j, 0.0, 0.0
    for k in range(STEPS):
        a, b, t = complex(cos[k], sin[k]), complex(basis[0, k], basis[1, k]), complex(target[0, k], target[1, k])
        ab, at, bt = ab + a.conjugate() * b, at + a.conjugate() * t, bt + b.conjugate() * t
        bb, tt = bb + dot(b, b), tt + dot(t, t)
    return _Products(times(1 / STEPS, ab), bb / STEPS, times(1 / STEPS, at), times(1 / STEPS, bt), tt / STEPS)


@summing
def _miss(on_crank: complex, on_rocker: complex, even: Grid, basis: np.ndarray, target: np.ndarray) -> float:
    """The root mean square of C₂a + C₄b − t. Summed anew, since from the products a good fit would cancel out."""
    cos, sin, total = even.cos[OVERLAP:], even.sin[OVERLAP:], 0.0
    for k in range(STEPS):
        force = on_crank * complex(cos[k], sin[k]) + on_rocker * complex(basis[0, k], basis[1, k])
        miss = force - complex(target[0, k], target[1, k])
        total += dot(miss, miss)
    return math.sqrt(total / STEPS)


@kernel
def _fit(mean: _Products, on_crank: complex, on_rocker: complex) -> tuple[complex, complex]:
    """Least squares for each of ω²C₂ and ω²C₄ that is NaN:  C₂ + ab·C₄ = at,  conj(ab)·C₂ + bb·C₄ = bt."""
    if math.isnan(on_rocker.real) and math.isnan(on_crank.real):
        independent = max(mean.bb - dot(mean.ab, mean.ab), 1e-14 * mean.bb)
        on_rocker = times(1 / independent, mean.bt - mean.ab.conjugate() * mean.at)
    elif math.isnan(on_rocker.real):
        on_rocker = times(1 / mean.bb, mean.bt - mean.ab.conjugate() * on_crank)
    return mean.at - mean.ab * on_rocker if math.isnan(on_crank.real) else on_crank, on_rocker


@formula
def _gain(imbalances: tuple[complex, complex], given: tuple[complex, complex], target_size: float) -> float:
    """The fitted imbalances, over what they answer: the target and the imbalances that are given."""
    fitted, cause = 0.0, target_size
    for link in range(2):
        size = math.sqrt(dot(imbalances[link], imbalances[link]))
        fitted, cause = (fitted + size, cause) if math.isnan(given[link].real) else (fitted, cause + size)
    return fitted / cause if fitted > 0 else 0.0


@formula
def weighted(designs: Exciters, row: int, link: int, imbalances: np.ndarray) -> Body:
    """The crank (0) or the rocker (1), with the weight that brings it to its imbalance."""
    moment, radius = imbalances[row, link] - designs.bare[row, link], designs.weight_radii[row, link]
    size, own = math.sqrt(dot(moment, moment)), designs.weight_inertias[row, link]
    if math.isnan(own):
        own = designs.round_weight * (size / radius) ** (5 / 3)
    return Body(
        designs.masses[row, 2 * link] + size / radius,
        designs.moments[row, 2 * link] + moment,
        designs.inertias[row, 2 * link] + size * radius + own,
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
        bar = FourBar(lengths[0], lengths[1], lengths[2], lengths[3], designs.side)
        cosine = worst_cosine(bar)
        if cosine >= math.sqrt(1 - DEAD_POINT):
            fits.verdict[row], fits.shortfall[row] = JAMMED, misfit(bar)
            continue
        if len(designs.table):
            tabled(designs.table, designs.pulses[row, 1], target)
        else:
            pulse(designs.pulses[row, 0], designs.pulses[row, 1], designs.pulses[row, 2], target)
        mean = _products(bar, even, target, basis)
        given = speed**2 * fits.imbalances[row, 0], speed**2 * fits.imbalances[row, 1]
        on_crank, on_rocker = _fit(mean, given[0], given[1])
        size = math.sqrt(mean.tt)
        gain = _gain((on_crank, on_rocker), given, size)
        if gain > LARGEST_GAIN:
            fits.verdict[row], fits.shortfall[row] = SINGULAR, 1 - LARGEST_GAIN / gain
            continue
        if size == 0:
            size = _miss(speed**2 * designs.bare[row, 0], speed**2 * designs.bare[row, 1], even, basis, target)
        miss = _miss(on_crank, on_rocker, even, basis, target)
        fits.fit_error[row] = miss / max(size, 1e-12 * miss, 1e-300)
        fits.transmission_angle[row] = math.acos(cosine)
        fits.imbalances[row, 0], fits.imbalances[row, 1] = times(speed**-2, on_crank), times(speed**-2, on_rocker)
        coupler = Body(designs.masses[row, 1], designs.moments[row, 1], designs.inertias[row, 1])
        links = weighted(designs, row, 0, fits.imbalances), coupler, weighted(designs, row, 1, fits.imbalances)
        grid = graded if always_graded or jolts(bar, cosine) else even
        sweep(bar, links, speed, grid, series)
        for field, value in enumerate(loads(series, grid.share)):
            fits.loads[field, row] = value
    return target, series
