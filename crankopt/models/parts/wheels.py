"""Turned parts: wheels, disks and shafts."""

import math
from collections.abc import Sequence
from itertools import pairwise

from crankopt.models.components.materials import Material
from crankopt.models.parts.contract import Dimension, Linear, Part, Seat, Slab, cannot_make
from crankopt.models.parts.features import (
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

Ring = tuple[float, float]  # outer diameter and width


def disk(shop: Shop, name: str, inertia: float, bore: float) -> Part:
    """A wheel of a given inertia: with rim and web if it is large beside its bore, otherwise plain."""
    limits, keyed = shop.practice, seat(shop, bore)
    fourth_powers = 32 * inertia / (math.pi * shop.material.density)  # Σ width (outer⁴ − inner⁴)
    hub, inner, web, width = 2.2 * hub_radius(keyed), 0.75, 1 / 3, 0.16
    filled = 1 - (1 - web) * inner**4
    natural = max(fourth_powers / (width * filled), 0) ** 0.2
    needed = (max(fourth_powers, 0) / (limits.max_width * filled) + bore**4) ** 0.25
    wanted = min(max(natural, 1.02 * needed), limits.max_diameter)
    outer = shop.size(f"{name}.diameter", wanted, at_least=2 * hub_radius(keyed))
    solid = fourth_powers / (outer**4 - bore**4)
    if not shop.plan(name, lambda: inner * outer > 1.5 * hub and solid / filled < min(outer / 3, limits.max_width)):
        rings: list[Ring] = [(outer, shop.size(f"{name}.width", solid, at_least=THINNEST))]
        return wheel(shop, name, bore, rings, shop.material)
    hub = shop.size(f"{name}.hub_diameter", hub, at_least=2 * hub_radius(keyed))
    rim_width = shop.size(f"{name}.rim_width", solid / filled, at_least=2 * THINNEST)
    web_width = shop.size(f"{name}.web_width", web * rim_width, at_least=THINNEST)

    def shortfall(rim_inner: float) -> float:
        return (rim_width - web_width) * (rim_inner**4 - hub**4)

    hollow = solve_size(shortfall, rim_width * (outer**4 - bore**4) - fourth_powers, 1.1 * hub, 0.92 * outer)
    rings = [(hub, rim_width), (shop.size(f"{name}.rim_inner_diameter", hollow), web_width), (outer, rim_width)]
    return wheel(shop, name, bore, rings, shop.material)


def wheel(shop: Shop, name: str, bore: float, rings: Sequence[Ring], material: Material) -> Part:
    """Rings about one mid-plane, from the hub outward, in sizes taken from the shop already. The keyway is at +y."""
    kept: list[Ring] = []
    for outer, width in rings:
        if kept and math.isclose(kept[-1][1], width):
            kept[-1] = (max(outer, kept[-1][0]), kept[-1][1])
        elif not kept or outer > kept[-1][0] * (1 + 1e-9):
            kept.append((outer, width))
    keyed = seat(shop, bore, kept[0][1])
    floor = bore / 2 + keyed.key_depth
    if math.hypot(floor, keyed.key_width / 2) >= kept[0][0] / 2:
        cause = f"its {millimetres(bore)} bore and keyway break through its {millimetres(kept[0][0])} hub"
        raise cannot_make(name, cause, "Use a smaller bore or a larger hub.")
    holes = [bore_outline(keyed, 1j), *(circle(0j, outer / 2) for outer, _ in kept[:-1])]
    bodies = [Slab(circle(0j, d / 2), (hole,), -w / 2, w / 2) for (d, w), hole in zip(kept, holes, strict=True)]
    dimensions = bore_dimensions(keyed, 1j)
    inner = bore
    for (outer, width), (_, next_width) in pairwise([*kept, (0.0, 0.0)]):
        dimensions.append(Linear("section", *_pair(outer / 2, max(width, next_width) / 2), 1, outer, diameter=True))
        is_web = inner > bore and width < next_width
        place = (inner + outer) / 4 if is_web else outer / 2
        if outer == kept[-1][0] or width != kept[-1][1]:
            faces = complex(place, -width / 2), complex(place, width / 2)
            dimensions.append(Linear("section", *faces, 1j, width, in_place=is_web))
        inner = outer
    alike = " The hub is as wide as the rim." if kept[0][1] == kept[-1][1] else ""
    notes = [f"Hub, web and rim share one mid-plane.{alike}"] if len(kept) > 1 else []
    return Part(name, material, bodies, dimensions, "y", [(0j, inner / 2)], notes, keyed, turns=True)


def _pair(radius: float, z: float) -> tuple[complex, complex]:
    return complex(-radius, z), complex(radius, z)


def shaft_diameter(shop: Shop, stiffness: float, material: Material | None = None) -> float:
    """The diameter of a solid shaft of this stiffness that is eight diameters long, or as long as there is room."""
    polar_per_length = 32 * stiffness / (math.pi * (material or shop.material).shear_modulus)
    return min((8 * polar_per_length) ** (1 / 3), (0.7 * shop.practice.max_length * polar_per_length) ** 0.25)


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
    bodies = [Slab(circle(0j, diameter / 2), holes, 0.0, length)]
    dimensions: list[Dimension] = [
        Linear("section", *_pair(diameter / 2, 0.3 * length), 1, diameter, diameter=True, in_place=True),
        Linear("section", complex(diameter / 2, 0), complex(diameter / 2, length), 1j, length),
    ]
    keyway_sizes: list[float] = []
    for end, keyed in enumerate(seats):
        if keyed is None:
            continue
        size = Size(keyed.diameter, fit="k6")
        outline, keyway = shaft_end(shop, f"{name}.key_{end}", size, 1j)
        if (outline[2].start.imag if keyway else size / 2) <= bore / 2:
            cause = f"the keyway of its {millimetres(size)} seat breaks into its {millimetres(bore)} bore"
            raise cannot_make(name, cause, "Give it a thicker wall.")
        seated = shop.within(f"{name}.seat_{end + 1}_length", keyed.length)
        back, front = (length, length + seated) if end else (-seated, 0.0)
        bodies.append(Slab(outline, holes, back, front))
        dimensions += [
            Linear("section", *_pair(size / 2, front if end else back), 1, size, diameter=True),
            Linear("section", complex(size / 2, back), complex(size / 2, front), 1j, seated),
        ]
        dimensions += [each for each in keyway if each.size not in keyway_sizes]
        keyway_sizes += [each.size for each in keyway]
    if bore:
        dimensions.append(Linear("section", *_pair(bore / 2, bodies[-1].front), 1, bore, diameter=True))
    radius = max([diameter, *(keyed.diameter for keyed in seats if keyed)]) / 2
    notes = ["The stiffness is that of the length between the seats. Keyways run the whole seat."] if any(seats) else []
    return Part(name, material or shop.material, bodies, dimensions, "y", [(0j, radius)], notes, None, True, True)
