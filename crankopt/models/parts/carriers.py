"""The round plate that carries a set of pendulums."""

import cmath
import math
from collections.abc import Sequence

from crankopt.models.parts.contract import Linear, Part, Round, Slab
from crankopt.models.parts.features import bore_dimensions, bore_outline, seat
from crankopt.models.parts.outline import circle
from crankopt.models.parts.shop import Shop

# From a hole's centre to an edge, in its diameters. A pivot's pin is small, so its wall is the thicker in proportion.
ROLLER_BORE_EDGE = 0.65
_PIVOT_EDGE = 1.2


def carrier(
    shop: Shop,
    name: str,
    shaft: float,
    thickness: float,
    track: float,
    spacing: float,
    hole: float,
    count: int,
    notes: Sequence[str] = (),
) -> Part:
    """`count` stations, the first at y = −`track`. Each is a pair of holes `spacing` apart, or one if that is zero."""
    keyed = seat(shop, shaft, thickness)
    station = [complex(-spacing / 2, -track), complex(spacing / 2, -track)] if spacing else [complex(0, -track)]
    to_edge = (ROLLER_BORE_EDGE if spacing else _PIVOT_EDGE) * hole
    outer = shop.size(f"{name}.diameter", 0, at_least=2 * (abs(station[0]) + to_edge))

    places = [place * cmath.rect(1, angle) for angle in station_angles(count) for place in station]
    holes = (bore_outline(keyed, 1j), *(circle(place, hole / 2) for place in places))
    slab = Slab(circle(0j, outer / 2), holes, -thickness / 2, thickness / 2)

    dimensions = bore_dimensions(keyed, 1j)
    if spacing:
        dimensions.append(Linear("front", station[0], station[1], 1, spacing))
    corner = complex(outer, thickness) / 2
    dimensions += [
        Linear("front", 0j, station[0], 1j, track),
        Round(station[-1], hole, diameter=True, places=len(places)),
        Linear("section", -corner.conjugate(), corner, 1, outer, diameter=True),
        Linear("section", corner.conjugate(), corner, 1j, thickness),
    ]
    pattern = []
    if count > 1:
        pattern.append(f"The {count} {'pairs of bores' if spacing else 'pivots'} are {360 / count:.5g}° apart.")
    if spacing:
        pattern.append("Each pair is symmetric about a radius.")
    centres = [(0j, outer / 2), *((place, hole / 2) for place in places)]
    return Part(name, shop.material, [slab], dimensions, "y", centres, [*pattern, *notes], keyed, turns=True)


def station_angles(count: int) -> list[float]:
    """Of each station from the first."""
    return [math.tau * index / count for index in range(count)]
