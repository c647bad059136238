"""Bifilar absorbers: weights that hang on two rollers each, between two carrier plates."""

import cmath
import math
from typing import NamedTuple

from crankopt.models.parts.carriers import carrier
from crankopt.models.parts.contract import Linear, Part, Placed, Round, Slab, cannot_make
from crankopt.models.parts.features import (
    THINNEST,
    hub_radius,
    millimetres,
    plate_dimensions,
    seat,
    solve_size,
)
from crankopt.models.parts.outline import Circle, circle, hull
from crankopt.models.parts.shop import Shop
from crankopt.models.parts.standards import MM

_SIDE_PLAY = 0.5 * MM
_WALL = 0.65  # from a bore's centre to an edge, in bore diameters


class Bifilar(NamedTuple):
    """One set. The two carriers turn with the disk, and so add to its inertia."""

    weight: Part
    roller: Part
    carrier: Part
    count: int  # type: ignore[assignment]
    centre_distance: float  # from the axis to a weight's centre of mass, at rest
    length: float  # bore less roller
    spread: float  # from a weight's centre to each of its bores

    @property
    def width(self) -> float:
        return self.roller.width

    def at(self, origin: complex = 0j, z: float = 0.0) -> list[Placed]:
        """Every part of the set, about the mid-plane z."""
        side = (self.width - self.carrier.width) / 2
        placed = [self.carrier.at(origin, z=z - side), self.carrier.at(origin, z=z + side)]
        for angle in _angles(self.count):
            turn = cmath.rect(1, angle)
            placed.append(self.weight.at(origin - 1j * self.centre_distance * turn, angle, z))
            for x in (-self.spread, self.spread):
                placed.append(self.roller.at(origin + complex(x, self.length / 2 - self.centre_distance) * turn, z=z))
        return placed


def bifilar(
    shop: Shop, name: str, count: int, mass: float, track: float, bore: float, roller: float, shaft: float
) -> Bifilar:
    """`count` weights of a given mass, with the other sizes taken from the shop already.

    `track` is the pendulum's pivot radius: from the axis to the line through a pair of the carrier's bores.
    """
    length, keyed = bore - roller, seat(shop, shaft)
    if length <= 0:
        raise cannot_make(name, "its rollers are as large as their bores", "Use smaller rollers or a lower order.")
    centre_distance = track + length
    half, volume = math.pi / max(count, 2), mass / shop.material.density
    hub = hub_radius(keyed)
    least_spread, least_radius = 0.58 * bore, _WALL * bore

    def spread_for(radius: float) -> float:
        """As long as its share of the circle allows, with a gap to the next weight."""
        room = (track * math.sin(half) - radius - 0.05 * bore) / max(math.cos(half), 1e-9)
        return min(room, max(least_spread, 1.2 * radius))

    def area(radius: float, spread: float) -> float:
        return math.pi * (radius**2 - bore**2 / 2) + 4 * radius * spread

    def proportions() -> tuple[float, float]:
        largest = min(
            track * math.sin(half) - least_spread * math.cos(half) - 0.05 * bore,
            track - shaft / 2 - 0.05 * bore,  # it clears the shaft even when swung through a right angle
        )
        if largest < least_radius or math.hypot(track, least_spread) - bore / 2 < hub:
            cause = (
                f"there is no room for {count} with {millimetres(bore)} bores, "
                f"{millimetres(centre_distance)} from the axis of a {millimetres(shaft)} shaft"
            )
            raise cannot_make(name, cause, "Use fewer weights, smaller bores and rollers, or a larger radius.")
        outermost = shop.practice.max_diameter / 2
        largest = solve_size(lambda r: math.hypot(centre_distance, spread_for(r)) + r, outermost, least_radius, largest)
        widest = 0.55 * shop.practice.max_width
        radius = solve_size(lambda r: area(r, spread_for(r)) * min(r, widest), volume, least_radius, 0.98 * largest)
        return radius, spread_for(radius)

    exact_radius, exact_spread = shop.plan(name, proportions)
    radius = shop.size(f"{name}_weight.end_radius", exact_radius, at_least=0.6 * bore)
    thickness = shop.size(f"{name}_weight.thickness", volume / area(radius, exact_spread), at_least=THINNEST)
    exact_spread = min((volume / thickness - area(radius, 0)) / (4 * radius), 1.05 * exact_spread)
    spacing = shop.size(f"{name}.bore_spacing", 2 * exact_spread, at_least=1.12 * bore)
    spread = spacing / 2
    if count > 1 and track * math.sin(half) < spread * math.cos(half) + radius and not shop.made:
        raise cannot_make(name, "its weights would touch each other", "Use fewer weights, or finer rounding.")

    outline = hull([Circle(complex(x), radius) for x in (-spread, spread)])
    body = Slab(outline, tuple(circle(complex(x), bore / 2) for x in (-spread, spread)), -thickness / 2, thickness / 2)
    dimensions = [
        *plate_dimensions(outline, [radius], thickness),
        Linear("front", -spread, spread, 1, spacing),
        Round(complex(-spread), bore, True, 2),
    ]
    hardened = "Harden and grind the bores. Bore weights and carriers in one setting, so that their spacings match."
    centres = [(complex(x), bore / 2) for x in (-spread, spread)]
    weight = Part(f"{name}_weight", shop.material, [body], dimensions, "x", centres, [hardened])

    plate = shop.size(f"{name}_carrier.thickness", thickness / 4, at_least=max(2 * THINNEST, roller / 5))
    holder = carrier(shop, f"{name}_carrier", shaft, plate, track, spacing, bore, count, [hardened])
    span = shop.size(f"{name}_roller.length", 0, at_least=thickness + 2 * plate + 2 * _SIDE_PLAY)
    return Bifilar(
        weight, _roller(shop, f"{name}_roller", roller, span), holder, count, centre_distance, length, spread
    )


def _roller(shop: Shop, name: str, diameter: float, length: float) -> Part:
    radius, end = diameter / 2, length / 2
    dimensions = [
        Linear("section", complex(-radius, end), complex(radius, end), 1, diameter, diameter=True),
        Linear("section", complex(radius, -end), complex(radius, end), 1j, length),
    ]
    body = Slab(circle(0j, radius), (), -end, end)
    notes = ["Harden and grind. What holds it in place along its axis is not drawn."]
    return Part(name, shop.material, [body], dimensions, "y", [(0j, radius)], notes, is_shaft=True)


def _angles(count: int) -> list[float]:
    return [math.tau * index / count for index in range(count)]
