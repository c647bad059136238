"""What the standard parts share: keyed bores, the dimensions of a plate, and solving for a size."""

import cmath
import math
from collections.abc import Callable, Sequence

from crankopt.models.parts import standards
from crankopt.models.parts.contract import Dimension, Linear, Round, Seat
from crankopt.models.parts.outline import Outline, circle, reach, slotted
from crankopt.models.parts.shop import Shop, Size
from crankopt.models.parts.standards import MM

THINNEST = 0.5 * MM


def seat(shop: Shop, bore: float, length: float = 0.0) -> Seat:
    """The standard keyway for a bore."""
    name = f"{getattr(bore, 'name', bore)}.key"
    width, depth, _ = shop.plan(name, lambda: standards.key(bore, shop.practice.inch))
    return Seat(bore, length, Size(width, fit="JS9"), depth)


def bore_outline(keyed: Seat, direction: complex) -> Outline:
    radius = keyed.diameter / 2
    return (
        slotted(radius, keyed.key_width, radius + keyed.key_depth, direction) if keyed.key_width else circle(0j, radius)
    )


def hub_radius(keyed: Seat) -> float:
    """The least radius that leaves a sound wall round a bore and its keyway."""
    return 0.75 * keyed.diameter + keyed.key_depth


def _keyway_dimensions(diameter: float, width: float, floor: float, direction: complex) -> list[Dimension]:
    """Its width, and its floor from the far side of the bore or shaft, which is how it is gauged."""
    if not width:
        return []
    corner = complex(floor, width / 2)
    return [
        Linear("front", corner.conjugate() * direction, corner * direction, 1j * direction, width),
        Linear("front", -diameter / 2 * direction, floor * direction, direction, diameter / 2 + floor),
    ]


def bore_dimensions(keyed: Seat, direction: complex) -> list[Dimension]:
    arc = bore_outline(keyed, direction)[0]
    floor = keyed.diameter / 2 + keyed.key_depth
    diameter = Round(0j, keyed.diameter, True, 1, cmath.phase(arc.start), arc.sweep)
    return [diameter, *_keyway_dimensions(keyed.diameter, keyed.key_width, floor, direction)]


def shaft_end(shop: Shop, name: str, diameter: float, direction: complex) -> tuple[Outline, list[Dimension]]:
    """The outline of a shaft where it has the standard keyway, and that keyway's dimensions."""
    width, _, depth = shop.plan(name, lambda: standards.key(diameter, shop.practice.inch))
    radius = diameter / 2
    outline = slotted(radius, width, radius - depth, direction) if width else circle(0j, radius)
    return outline, _keyway_dimensions(diameter, Size(width, fit="N9"), radius - depth, direction)


def plate_dimensions(outline: Outline, radii: Sequence[Size], thickness: float) -> list[Dimension]:
    """The thickness of a plate cut along x, and each radius of its outline on its longest arc."""
    end = reach(outline, 1)
    dimensions: list[Dimension] = [
        Linear("section", complex(end, -thickness / 2), complex(end, thickness / 2), 1j, thickness)
    ]
    for radius in dict.fromkeys(radii):
        if arcs := [edge for edge in outline if edge.sweep and math.isclose(edge.radius, radius)]:
            arc = max(arcs, key=lambda edge: round(edge.sweep, 6))
            dimensions.append(
                Round(arc.centre, radius, False, len(arcs), cmath.phase(arc.start - arc.centre), arc.sweep)
            )
    return dimensions


def tangent_note(outline: Outline) -> list[str]:
    return ["Straight edges are tangent to the arcs."] if len(outline) > 1 else []


def solve_size(rising: Callable[[float], float], wanted: float, low: float, high: float = 100.0) -> float:
    """The size between two limits at which a rising function has a value, or else the nearer limit."""
    below = rising(low) - wanted
    if below >= 0 or high <= low:
        return low
    upper = min(high, max(2 * low, MM))
    while (above := rising(upper) - wanted) < 0:
        if upper >= high:
            return high
        low, below, upper = upper, above, min(high, 2 * upper)
    for _ in range(50):  # the Illinois form of false position: importing SciPy's would slow every command
        size = upper - above * (upper - low) / (above - below)
        error = rising(size) - wanted
        if abs(size - upper) < 1e-9 * size or not error:
            break
        low, below = (upper, above) if error * above < 0 else (low, below / 2)
        upper, above = size, error
    return size


def millimetres(length: float) -> str:
    return f"{length / MM:.4g} mm"
