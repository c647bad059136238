"""Turned parts: wheels, disks and shafts.

A wheel is rings about one mid-plane. Its inertia is J = ρ π/32 · Σ width (outer⁴ − inner⁴), over their diameters.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from crankopt.models.components.materials import Material
from crankopt.models.parts.contract import Dimension, Linear, Part, Seat, Slab, cannot_make
from crankopt.models.parts.features import (
    SEAT_FIT,
    THINNEST,
    bore_dimensions,
    bore_outline,
    hub_radius,
    millimetres,
    seat,
    shaft_end,
    solve_size,
)
from crankopt.models.parts.outline import circle
from crankopt.models.parts.shop import Shop, Size

# The proportions of a disk with hub, web and rim.
_HUB_DIAMETER = 2.2  # in least hub radii: a tenth more than the least
_RIM_INSIDE = 0.75  # of the outer diameter
_WEB_WIDTH = 1 / 3  # of the rim's
_RIM_WIDTH = 0.16  # of the outer diameter
_FILLED = 1 - (1 - _WEB_WIDTH) * _RIM_INSIDE**4  # its inertia over that of a plain disk of the same size
_DIAMETER_RESERVE = 1.02  # over the diameter that just keeps to max_width, for rounding
# A recess is worth turning if the rim's inside is so many hub diameters, and the disk so many widths across.
_LEAST_RECESS = 1.5
_LEAST_SLENDERNESS = 3
# The rim's inside makes up for the other sizes, but leaves a recess and a rim.
_LEAST_RIM_INSIDE = 1.1  # of the hub's diameter
_MOST_RIM_INSIDE = 0.92  # of the outer diameter

_SHAFT_SLENDERNESS = 8  # length over diameter, where a stiffness is all that is given
_FREE_LENGTH_SHARE = 0.7  # of max_length: the rest is for the seats
_DIAMETER_PLACE = 0.3  # the share of a shaft's length at which its diameter is dimensioned

_ROUND_OFF = 1e-9  # relative


class Ring(NamedTuple):
    outer: float  # diameter
    width: float


def disk(shop: Shop, name: str, inertia: float, bore: float) -> Part:
    """A wheel of a given inertia: with rim and web if it is large beside its bore, otherwise plain."""
    least_hub_radius = hub_radius(seat(shop, bore))
    fourth_powers = 32 * inertia / (math.pi * shop.material.density)  # Σ width (outer⁴ − inner⁴)
    outer = shop.size(f"{name}.diameter", _disk_diameter(shop, fourth_powers, bore), at_least=2 * least_hub_radius)
    plain_width = fourth_powers / (outer**4 - bore**4)

    def suits_recess() -> bool:
        is_large = _RIM_INSIDE * outer > _LEAST_RECESS * (_HUB_DIAMETER * least_hub_radius)
        return is_large and plain_width / _FILLED < min(outer / _LEAST_SLENDERNESS, shop.practice.max_width)

    if shop.plan(name, suits_recess):
        rings = _recessed(shop, name, fourth_powers, bore, outer, least_hub_radius)
    else:
        rings = [Ring(outer, shop.size(f"{name}.width", plain_width, at_least=THINNEST))]
    return wheel(shop, name, bore, rings, shop.material)


def _disk_diameter(shop: Shop, fourth_powers: float, bore: float) -> float:
    """That of the usual proportions; larger if the disk would be too wide, but never past max_diameter."""
    limits = shop.practice
    usual = max(fourth_powers / (_RIM_WIDTH * _FILLED), 0) ** 0.2
    at_most_width = (max(fourth_powers, 0) / (limits.max_width * _FILLED) + bore**4) ** 0.25
    return min(max(usual, _DIAMETER_RESERVE * at_most_width), limits.max_diameter)


def _recessed(
    shop: Shop, name: str, fourth_powers: float, bore: float, outer: float, least_hub_radius: float
) -> list[Ring]:
    """Hub, web and rim. The rim's inside comes last, and takes away what a plain disk that wide has too much."""
    hub = shop.size(f"{name}.hub_diameter", _HUB_DIAMETER * least_hub_radius, at_least=2 * least_hub_radius)
    rim_width = shop.size(f"{name}.rim_width", fourth_powers / (outer**4 - bore**4) / _FILLED, at_least=2 * THINNEST)
    web_width = shop.size(f"{name}.web_width", _WEB_WIDTH * rim_width, at_least=THINNEST)

    def recess(rim_inside: float) -> float:
        return (rim_width - web_width) * (rim_inside**4 - hub**4)

    surplus = rim_width * (outer**4 - bore**4) - fourth_powers
    exact = solve_size(recess, surplus, _LEAST_RIM_INSIDE * hub, _MOST_RIM_INSIDE * outer)
    rim_inside = shop.size(f"{name}.rim_inner_diameter", exact)
    return [Ring(hub, rim_width), Ring(rim_inside, web_width), Ring(outer, rim_width)]


def wheel(shop: Shop, name: str, bore: float, rings: Sequence[Ring], material: Material) -> Part:
    """Rings about one mid-plane, from the hub outward, in sizes taken from the shop already. The keyway is at +y."""
    rings = _distinct(rings)
    hub, rim = rings[0], rings[-1]
    keyed = seat(shop, bore, hub.width)
    keyway_corner = math.hypot(bore / 2 + keyed.key_depth, keyed.key_width / 2)
    if keyway_corner >= hub.outer / 2:
        cause = f"its {millimetres(bore)} bore and keyway break through its {millimetres(hub.outer)} hub"
        raise cannot_make(name, cause, "Use a smaller bore or a larger hub.")
    holes = [bore_outline(keyed, 1j), *(circle(0j, ring.outer / 2) for ring in rings[:-1])]
    slabs = [
        Slab(circle(0j, ring.outer / 2), (hole,), -ring.width / 2, ring.width / 2)
        for ring, hole in zip(rings, holes, strict=True)
    ]
    dimensions = bore_dimensions(keyed, 1j) + _ring_dimensions(bore, rings)
    notes = []
    if len(rings) > 1:
        alike = " The hub is as wide as the rim." if hub.width == rim.width else ""
        notes.append(f"Hub, web and rim share one mid-plane.{alike}")
    return Part(name, material, slabs, dimensions, "y", [(0j, rim.outer / 2)], notes, keyed, turns=True)


def _distinct(rings: Sequence[Ring]) -> list[Ring]:
    """Rounding can leave neighbours of one width, which are merged, and rings of no depth, which are dropped."""
    kept = [rings[0]]
    for ring in rings[1:]:
        last = kept[-1]
        if math.isclose(last.width, ring.width):
            kept[-1] = Ring(max(ring.outer, last.outer), last.width)
        elif ring.outer > last.outer * (1 + _ROUND_OFF):
            kept.append(ring)
    return kept


def _ring_dimensions(bore: float, rings: Sequence[Ring]) -> list[Dimension]:
    """Each diameter, and each width but those that repeat the rim's. A web's width is given across the web."""
    dimensions: list[Dimension] = []
    inner, rim = bore, rings[-1]
    for (outer, width), following in pairwise([*rings, Ring(0.0, 0.0)]):
        dimensions.append(_diameter(outer, max(width, following.width) / 2))
        is_web = inner > bore and width < following.width
        place = (inner + outer) / 4 if is_web else outer / 2
        if outer == rim.outer or width != rim.width:
            faces = complex(place, -width / 2), complex(place, width / 2)
            dimensions.append(Linear("section", *faces, 1j, width, in_place=is_web))
        inner = outer
    return dimensions


def _diameter(size: float, z: float, in_place: bool = False) -> Linear:
    """A diameter across the section, at z."""
    return Linear("section", complex(-size / 2, z), complex(size / 2, z), 1, size, diameter=True, in_place=in_place)


def shaft_diameter(shop: Shop, stiffness: float, material: Material | None = None) -> float:
    """The diameter of a solid shaft of this stiffness that is of the usual slenderness, or as long as there is room."""
    per_length = 32 * stiffness / (math.pi * (material or shop.material).shear_modulus)  # D⁴ / L
    usual = (_SHAFT_SLENDERNESS * per_length) ** (1 / 3)
    at_most_length = (_FREE_LENGTH_SHARE * shop.practice.max_length * per_length) ** 0.25
    return min(usual, at_most_length)


def shaft_length(stiffness: float, diameter: float, bore: float, material: Material) -> float:
    """L = G π (D⁴ − d⁴) / 32 c."""
    return shaft_stiffness(1.0, diameter, bore, material) / stiffness


def shaft_stiffness(length: float, diameter: float, bore: float, material: Material) -> float:
    """c = G π (D⁴ − d⁴) / 32 L."""
    return material.shear_modulus * math.pi * (diameter**4 - bore**4) / (32 * length)


def shaft(
    shop: Shop,
    name: str,
    length: float,
    diameter: float,
    bore: float = 0.0,
    seats: tuple[Seat | None, Seat | None] = (None, None),
    material: Material | None = None,
) -> Part:
    """A shaft that twists from z = 0 to `length`, in sizes taken from the shop already, with a seat beyond each end."""
    holes = (circle(0j, bore / 2),) if bore else ()
    if bore >= diameter:
        raise cannot_make(name, "its bore is as large as its diameter", "Give it a thicker wall.")
    slabs = [Slab(circle(0j, diameter / 2), holes, 0.0, length)]
    dimensions: list[Dimension] = [
        _diameter(diameter, _DIAMETER_PLACE * length, in_place=True),
        Linear("section", complex(diameter / 2, 0), complex(diameter / 2, length), 1j, length),
    ]
    keyway_sizes: list[float] = []  # the second keyway is dimensioned only where it differs from the first
    for end, keyed in enumerate(seats):
        if keyed is None:
            continue
        size = Size(keyed.diameter, fit=SEAT_FIT)
        outline, keyway, floor = shaft_end(shop, f"{name}.key_{end}", size, 1j)
        if floor <= bore / 2:
            cause = f"the keyway of its {millimetres(size)} seat breaks into its {millimetres(bore)} bore"
            raise cannot_make(name, cause, "Give it a thicker wall.")
        seated = shop.within(f"{name}.seat_{end + 1}_length", keyed.length)
        back, front = (length, length + seated) if end else (-seated, 0.0)
        slabs.append(Slab(outline, holes, back, front))
        dimensions += [
            _diameter(size, front if end else back),
            Linear("section", complex(size / 2, back), complex(size / 2, front), 1j, seated),
        ]
        dimensions += [each for each in keyway if each.size not in keyway_sizes]
        keyway_sizes += [each.size for each in keyway]
    if bore:
        dimensions.append(_diameter(bore, slabs[-1].front))
    radius = max([diameter, *(keyed.diameter for keyed in seats if keyed)]) / 2
    notes = []
    if any(seats):
        notes.append("The stiffness is that of the length between the seats. Keyways run the whole seat.")
    return Part(
        name, material or shop.material, slabs, dimensions, "y", [(0j, radius)], notes, turns=True, is_shaft=True
    )
