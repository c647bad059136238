"""The round plate that carries a set of pendulums."""

import cmath
import math
from collections.abc import Sequence

from crankopt.models.parts.contract import Linear, Part, Round, Slab
from crankopt.models.parts.features import bore_dimensions, bore_outline, seat
from crankopt.models.parts.outline import circle
from crankopt.models.parts.shop import Shop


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
    station = [complex(x, -track) for x in ((-spacing / 2, spacing / 2) if spacing else (0,))]
    outer = shop.size(f"{name}.diameter", 0, at_least=2 * (abs(station[0]) + (0.65 if spacing else 1.2) * hole))
    places = [place * cmath.rect(1, math.tau * index / count) for index in range(count) for place in station]
    holes = (bore_outline(keyed, 1j), *(circle(place, hole / 2) for place in places))
    edge = complex(outer, thickness) / 2
    dimensions = [
        *bore_dimensions(keyed, 1j),
        *([Linear("front", station[0], station[1], 1, spacing)] if spacing else []),
        Linear("front", 0j, station[0], 1j, track),
        Round(station[-1], hole, True, len(places)),
        Linear("section", -edge.conjugate(), edge, 1, outer, diameter=True),
        Linear("section", edge.conjugate(), edge, 1j, thickness),
    ]
    spaced = [f"The {count} {'pairs of bores' if spacing else 'pivots'} are {360 / count:.5g}° apart."] * (count > 1)
    spaced += ["Each pair is symmetric about a radius."] * bool(spacing)
    body = Slab(circle(0j, outer / 2), holes, -thickness / 2, thickness / 2)
    centres = [(0j, outer / 2), *((place, hole / 2) for place in places)]
    return Part(name, shop.material, [body], dimensions, "y", centres, [*spaced, *notes], keyed, turns=True)
