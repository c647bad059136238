"""Bifilar absorbers: weights that hang on two rollers each, between two carrier plates.

A weight is a bar with round ends and a bore in each. It swings without turning, on a circle whose radius is the bore
less the roller. It is sized in this order: the ends' radius, the thickness, and the bores' spacing for the mass.
"""

import cmath
import math
from typing import NamedTuple

from crankopt.models.parts.carriers import ROLLER_BORE_EDGE, carrier, station_angles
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
from crankopt.models.parts.shop import Shop, Size
from crankopt.models.parts.standards import MM

_SIDE_PLAY = 0.5 * MM  # between a weight and each carrier

# In diameters of a bore. The least sizes are what rounding may leave of the planned ones.
_END_RADIUS, _LEAST_END_RADIUS = ROLLER_BORE_EDGE, 0.6
_SPREAD = 0.58  # from a weight's centre to each bore, at least, which leaves a bridge between the two
_LEAST_SPACING = 1.12  # from bore to bore
_CLEARANCE = 0.05  # to the shaft, and to the line halfway to the next weight

_USUAL_SPREAD = 1.2  # in end radii, where there is room
_RADIUS_SHARE = 0.98  # of the largest that fits, which leaves room for rounding
_MOST_STRETCH = 1.05  # of the planned spread, to make up for a thickness that was rounded down
_WEIGHT_WIDTH_SHARE = 0.55  # of max_width: the carriers add half as much again, and the side play
# A carrier's thickness is the weight's over the first, and at least the roller's diameter over the second.
_WEIGHT_PER_CARRIER = 4
_ROLLER_PER_CARRIER = 5

_HARDENED = "Harden and grind the bores. Bore weights and carriers in one setting, so that their spacings match."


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
        for angle in station_angles(self.count):
            turn = cmath.rect(1, angle)
            placed.append(self.weight.at(origin - 1j * self.centre_distance * turn, angle, z))
            for x in (-self.spread, self.spread):
                placed.append(self.roller.at(origin + complex(x, self.length / 2 - self.centre_distance) * turn, z=z))
        return placed


class _Station(NamedTuple):
    """The place of one weight among `count`, and what it has to hold."""

    count: int  # type: ignore[assignment]
    track: float
    centre_distance: float
    bore: float
    shaft: float

    @property
    def half_angle(self) -> float:
        """Of its sector. A single weight gets half the circle, like one of two."""
        return math.pi / max(self.count, 2)

    def area(self, radius: float, spread: float) -> float:
        """Of a weight's face: a circle and a rectangle, less two bores."""
        return math.pi * (radius**2 - self.bore**2 / 2) + 4 * radius * spread

    def spread_for(self, radius: float) -> float:
        """The usual one, or as much as the sector allows: spread · cos θ + radius + clearance ≤ track · sin θ."""
        half = self.half_angle
        room = (self.track * math.sin(half) - radius - _CLEARANCE * self.bore) / max(math.cos(half), 1e-9)
        return min(room, max(_SPREAD * self.bore, _USUAL_SPREAD * radius))

    def largest_radius(self) -> float:
        """That fits the sector, and clears the shaft even when the weight is swung through a right angle."""
        half, clearance = self.half_angle, _CLEARANCE * self.bore
        in_sector = self.track * math.sin(half) - _SPREAD * self.bore * math.cos(half) - clearance
        return min(in_sector, self.track - self.shaft / 2 - clearance)

    def touches_next(self, radius: float, spread: float) -> bool:
        half = self.half_angle
        return self.count > 1 and self.track * math.sin(half) < spread * math.cos(half) + radius


class _WeightSizes(NamedTuple):
    radius: Size  # of its ends
    thickness: Size
    spacing: Size  # of its bores


def bifilar(
    shop: Shop, name: str, count: int, mass: float, track: float, bore: float, roller: float, shaft: float
) -> Bifilar:
    """`count` weights of a given mass, with the other sizes taken from the shop already.

    `track` is the pendulum's pivot radius: from the axis to the line through a pair of the carrier's bores.
    """
    length = bore - roller
    hub = hub_radius(seat(shop, shaft))
    if length <= 0:
        raise cannot_make(name, "its rollers are as large as their bores", "Use smaller rollers or a lower order.")
    station = _Station(count, track, track + length, bore, shaft)
    sizes = _weight_sizes(shop, name, station, mass / shop.material.density, hub)
    least_plate = max(2 * THINNEST, roller / _ROLLER_PER_CARRIER)
    plate = shop.size(f"{name}_carrier.thickness", sizes.thickness / _WEIGHT_PER_CARRIER, at_least=least_plate)
    holder = carrier(shop, f"{name}_carrier", shaft, plate, track, sizes.spacing, bore, count, [_HARDENED])
    span = shop.size(f"{name}_roller.length", 0, at_least=sizes.thickness + 2 * plate + 2 * _SIDE_PLAY)
    return Bifilar(
        weight=_weight(shop, f"{name}_weight", sizes, bore),
        roller=_roller(shop, f"{name}_roller", roller, span),
        carrier=holder,
        count=count,
        centre_distance=station.centre_distance,
        length=length,
        spread=sizes.spacing / 2,
    )


def _weight_sizes(shop: Shop, name: str, station: _Station, volume: float, hub: float) -> _WeightSizes:
    planned_radius = shop.plan(name, lambda: _end_radius(shop, name, station, volume, hub))
    planned_spread = shop.plan(f"{name}.spread", lambda: station.spread_for(planned_radius))
    radius = shop.size(f"{name}_weight.end_radius", planned_radius, at_least=_LEAST_END_RADIUS * station.bore)
    thickness = shop.size(f"{name}_weight.thickness", volume / station.area(radius, planned_spread), at_least=THINNEST)
    spread = min((volume / thickness - station.area(radius, 0)) / (4 * radius), _MOST_STRETCH * planned_spread)
    spacing = shop.size(f"{name}.bore_spacing", 2 * spread, at_least=_LEAST_SPACING * station.bore)
    if not shop.made and station.touches_next(radius, spacing / 2):  # a drawing is judged by its nominal sizes
        raise cannot_make(name, "its weights would touch each other", "Use fewer weights, or finer rounding.")
    return _WeightSizes(radius, thickness, spacing)


def _end_radius(shop: Shop, name: str, station: _Station, volume: float, hub: float) -> float:
    """That of a weight of this volume that is as thick as the radius, as far as its sector and the room allow."""
    bore = station.bore
    least, largest = _END_RADIUS * bore, station.largest_radius()
    cuts_hub = math.hypot(station.track, _SPREAD * bore) - bore / 2 < hub
    if largest < least or cuts_hub:
        cause = (
            f"there is no room for {station.count} with {millimetres(bore)} bores, "
            f"{millimetres(station.centre_distance)} from the axis of a {millimetres(station.shaft)} shaft"
        )
        raise cannot_make(name, cause, "Use fewer weights, smaller bores and rollers, or a larger radius.")
    thickest = _WEIGHT_WIDTH_SHARE * shop.practice.max_width

    def swept_at_rest(radius: float) -> float:
        return math.hypot(station.centre_distance, station.spread_for(radius)) + radius

    def volume_with(radius: float) -> float:
        return station.area(radius, station.spread_for(radius)) * min(radius, thickest)

    largest = solve_size(swept_at_rest, shop.practice.max_diameter / 2, least, largest)
    return solve_size(volume_with, volume, least, _RADIUS_SHARE * largest)


def _weight(shop: Shop, name: str, sizes: _WeightSizes, bore: float) -> Part:
    radius, thickness, spacing = sizes
    spread = spacing / 2
    ends = [complex(-spread), complex(spread)]
    outline = hull([Circle(end, radius) for end in ends])
    slab = Slab(outline, tuple(circle(end, bore / 2) for end in ends), -thickness / 2, thickness / 2)
    dimensions = [
        *plate_dimensions(outline, [radius], thickness),
        Linear("front", -spread, spread, 1, spacing),
        Round(ends[0], bore, diameter=True, places=2),
    ]
    return Part(name, shop.material, [slab], dimensions, "x", [(end, bore / 2) for end in ends], [_HARDENED])


def _roller(shop: Shop, name: str, diameter: float, length: float) -> Part:
    radius, end = diameter / 2, length / 2
    dimensions = [
        Linear("section", complex(-radius, end), complex(radius, end), 1, diameter, diameter=True),
        Linear("section", complex(radius, -end), complex(radius, end), 1j, length),
    ]
    slab = Slab(circle(0j, radius), (), -end, end)
    notes = ["Harden and grind. What holds it in place along its axis is not drawn."]
    return Part(name, shop.material, [slab], dimensions, "y", [(0j, radius)], notes, is_shaft=True)
