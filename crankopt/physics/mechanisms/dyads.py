"""Planar kinematics at one crank angle: a crank, dyads and points on links, with exact derivatives.

A position is x + jy, and a prime is d/d(crank angle). Every function is a closed form without branches, so a loop
over angles compiles to vector instructions. A dyad's `side` picks its branch, which therefore never flips.
"""

import math
from typing import NamedTuple

from crankopt.physics.jit import formula, kernel

# These flags let the compiler drop the products with zero that a fixed joint or a steady crank brings. What such a
# kernel makes of a NaN is undefined, so test for one before the call.
algebra = kernel(forceinline=True, fastmath={"contract", "nnan", "nsz"})
# `reassoc` lets sums use vector instructions. Without `forceinline` a caller would hold a second copy, whose sums may
# go in another order, and use that only when it comes from the cache.
summing = kernel(forceinline=True, fastmath={"contract", "reassoc", "nnan", "nsz"})

DEAD_POINT = 1e-10
"""A dyad whose margin falls below this jams, or is free to change its branch. It is 10⁻⁵ rad of transmission angle."""

_TINY = 1e-30  # keeps a dyad that does not close finite; its margin tells


class Point(NamedTuple):
    """z, z' and z''."""

    z: complex
    dz: complex
    ddz: complex


class Orientation(NamedTuple):
    """The direction of a link: e = exp(jφ), φ' and φ''."""

    e: complex
    dphi: float
    ddphi: float


class Dyad(NamedTuple):
    """Two links and the joint between them.

    `margin` is the squared sine of the transmission angle: 1 at best, 0 at a dead point, and below 0 where the dyad
    does not close, in which case the rest means nothing.
    """

    joint: Point
    first: Orientation
    second: Orientation
    margin: float


@algebra
def dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag


@algebra
def cross(a: complex, b: complex) -> float:
    return a.real * b.imag - a.imag * b.real


@algebra
def times(factor: float, z: complex) -> complex:
    """factor·z in two products, where Numba would make the factor complex and take four."""
    return complex(factor * z.real, factor * z.imag)


@algebra
def left(z: complex) -> complex:
    """j·z: a quarter turn counter-clockwise."""
    return complex(-z.imag, z.real)


@formula
def fixed(z: complex) -> Point:
    """A point of the frame."""
    return Point(z, 0j, 0j)


@formula
def still(e: complex) -> Orientation:
    """The direction of a fixed guide."""
    return Orientation(e, 0.0, 0.0)


@formula
def crank(e: complex) -> Orientation:
    """The direction of the crank, with e = exp(jθ)."""
    return Orientation(e, 1.0, 0.0)


@algebra
def carried(origin: Point, link: Orientation, offset: complex) -> Point:
    """A point fixed on a link, at along + j·across from its origin."""
    return _swung(origin, link, offset * link.e)


@algebra
def _swung(origin: Point, link: Orientation, arm: complex) -> Point:
    """z = z₀ + r,  z' = z₀' + jφ'r,  z'' = z₀'' + (jφ'' − φ'²) r."""
    return Point(
        origin.z + arm,
        origin.dz + times(link.dphi, left(arm)),
        origin.ddz + complex(-link.dphi * link.dphi, link.ddphi) * arm,
    )


@algebra
def rrr(a: Point, b: Point, length_a: float, length_b: float, side: float) -> Dyad:
    """Two links, from a and from b, pinned together to the left (side 1) or right (−1) of the line from a to b.

    With arms p and q to the pin, a + p = b + q gives jφ₁'p − jφ₂'q = b' − a'. Its dot products with q and p part
    the unknowns, and the second derivative goes alike.
    """
    span = b.z - a.z
    squared = dot(span, span)
    along = 0.5 * (squared + length_a**2 - length_b**2)
    area_squared = length_a**2 * squared - along**2
    area = side * math.sqrt(max(area_squared, _TINY * (length_a * length_b) ** 2))  # p × q
    per_both = 1 / (area * max(squared, _TINY))  # one division serves for two
    per_area = squared * per_both
    p = times(area * per_both, complex(along, area) * span)
    q = p - span
    opening = b.dz - a.dz
    dphi_a, dphi_b = dot(opening, q) * per_area, dot(opening, p) * per_area
    rest = b.ddz - a.ddz + times(dphi_a**2, p) - times(dphi_b**2, q)
    first = Orientation(times(1 / length_a, p), dphi_a, dot(rest, q) * per_area)
    second = Orientation(times(1 / length_b, q), dphi_b, dot(rest, p) * per_area)
    return Dyad(_swung(a, first, p), first, second, area_squared * (1 / (length_a * length_b) ** 2))


@algebra
def rrp(a: Point, length: float, through: Point, guide: Orientation, side: float) -> Dyad:
    """A rod from a to a block on a guide, which may move. The block is ahead of a (side 1) or behind it (−1).

    With rod p and travel s, a + p = g + s·e. Dot products with j·e give φ' and φ'', and with e the sliding speed.
    """
    height = cross(guide.e, through.z - a.z)
    reach_squared = length**2 - height**2
    reach = side * math.sqrt(max(reach_squared, _TINY * length**2))  # p · e
    p = complex(reach, height) * guide.e
    under = _swung(through, guide, a.z + p - through.z)  # the guide's own point, under the block
    opening = under.dz - a.dz
    per_reach = 1 / reach
    dphi = cross(guide.e, opening) * per_reach
    sliding = -dphi * height - dot(guide.e, opening)
    ddphi = (cross(guide.e, under.ddz - a.ddz) + 2 * guide.dphi * sliding + dphi**2 * height) * per_reach
    rod = Orientation(times(1 / length, p), dphi, ddphi)
    return Dyad(_swung(a, rod, p), rod, guide, reach_squared * (1 / length**2))


@algebra
def rpr(pivot: Point, pin: Point, offset: float, size: float, side: float) -> Dyad:
    """A lever about `pivot`, whose slot lies `offset` to its left and holds a block on `pin`, ahead (1) or behind.

    With d = pin − pivot = (s + j·offset) e, d' = s'e + jφ'd. The lever also jams where the pin passes through the
    pivot, so the margin is at most (s/size)², with `size` a length typical of the linkage.
    """
    span, opening, bending = pin.z - pivot.z, pin.dz - pivot.dz, pin.ddz - pivot.ddz
    squared = max(dot(span, span), _TINY * size**2)
    travel_squared = squared - offset**2
    travel = side * math.sqrt(max(travel_squared, _TINY * size**2))
    e = times(1 / squared, span * complex(travel, -offset))
    dphi = cross(e, opening) / travel
    sliding = dot(e, opening) + dphi * offset
    lever = Orientation(e, dphi, (cross(e, bending) - 2 * dphi * sliding + dphi**2 * offset) / travel)
    return Dyad(pin, lever, lever, travel_squared / (squared + size**2))
