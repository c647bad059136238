"""What the standard parts share: keyed bores, the dimensions of a plate, and solving for a size.

The proportions that the parts' modules name are rules of thumb for a preliminary drawing, not results of a stress
calculation. A size often has two: the one that is aimed at, and the least that rounding may leave of it.
"""

import cmath
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from crankopt.models.parts import standards
from crankopt.models.parts.contract import Dimension, Linear, Round, Seat
from crankopt.models.parts.outline import Outline, circle, reach, slotted
from crankopt.models.parts.shop import Shop, Size
from crankopt.models.parts.standards import MM

THINNEST = 0.5 * MM  # of any plate
CENTRE_MARK_DIVISOR = 3  # the centre lines of a circle without a hole span its radius over this

# ISO 286 classes.
HUB_KEYWAY_FIT, SHAFT_KEYWAY_FIT = "JS9", "N9"
SEAT_FIT = "k6"  # a shaft under a keyed hub: a transition fit in H7
RUNNING_FIT = "f7"  # a pin that turns in H7

_HUB_RADIUS = 0.75  # in bore diameters, plus the keyway's depth: the wall over the key is a quarter of the bore

_LARGEST_SIZE = 100.0  # metres: it only ends the search for a bracket
_SIZE_TOLERANCE = 1e-9  # relative
_MOST_ITERATIONS = 50  # a guard: the method converges faster than linearly


class ShaftEnd(NamedTuple):
    outline: Outline
    keyway: list[Dimension]  # none on a shaft that is too thin for a key
    floor: float  # of the keyway, from the axis; the radius if there is none


def seat(shop: Shop, bore: float, length: float = 0.0) -> Seat:
    """The standard keyway for a bore."""
    name = f"{getattr(bore, 'name', bore)}.key"
    key = shop.plan(name, lambda: standards.key(bore, shop.practice.inch))
    return Seat(bore, length, Size(key.width, fit=HUB_KEYWAY_FIT), key.hub_depth)


def bore_outline(keyed: Seat, direction: complex) -> Outline:
    """A bore about the origin, with its keyway facing in a direction."""
    radius = keyed.diameter / 2
    if not keyed.key_width:
        return circle(0j, radius)
    return slotted(radius, keyed.key_width, radius + keyed.key_depth, direction)


def hub_radius(keyed: Seat) -> float:
    """The least radius that leaves a sound wall round a bore and its keyway."""
    return _HUB_RADIUS * keyed.diameter + keyed.key_depth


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
    """The diameter and the keyway of `bore_outline`."""
    arc = bore_outline(keyed, direction)[0]
    floor = keyed.diameter / 2 + keyed.key_depth
    diameter = Round(0j, keyed.diameter, diameter=True, start=cmath.phase(arc.start), sweep=arc.sweep)
    return [diameter, *_keyway_dimensions(keyed.diameter, keyed.key_width, floor, direction)]


def shaft_end(shop: Shop, name: str, diameter: float, direction: complex) -> ShaftEnd:
    """A shaft where it has the standard keyway, which faces in a direction."""
    key = shop.plan(name, lambda: standards.key(diameter, shop.practice.inch))
    radius = diameter / 2
    if not key.width:
        return ShaftEnd(circle(0j, radius), [], radius)
    floor = radius - key.shaft_depth
    keyway = _keyway_dimensions(diameter, Size(key.width, fit=SHAFT_KEYWAY_FIT), floor, direction)
    return ShaftEnd(slotted(radius, key.width, floor, direction), keyway, floor)


def plate_dimensions(outline: Outline, radii: Sequence[Size], thickness: float) -> list[Dimension]:
    """The thickness of a plate cut along x, and the radii of its outline."""
    end = reach(outline, 1)
    across = Linear("section", complex(end, -thickness / 2), complex(end, thickness / 2), 1j, thickness)
    return [across, *radius_dimensions(outline, radii)]


def radius_dimensions(outline: Outline, radii: Sequence[Size]) -> list[Dimension]:
    """Each radius that an outline shows, once, on its longest arc."""
    dimensions: list[Dimension] = []
    for radius in dict.fromkeys(radii):
        if arcs := [edge for edge in outline if edge.sweep and math.isclose(edge.radius, radius)]:
            arc = max(arcs, key=lambda edge: round(edge.sweep, 6))  # of equal arcs the first, whatever the round-off
            start = cmath.phase(arc.start - arc.centre)
            dimensions.append(Round(arc.centre, radius, diameter=False, places=len(arcs), start=start, sweep=arc.sweep))
    return dimensions


def tangent_note(outline: Outline) -> list[str]:
    return ["Straight edges are tangent to the arcs."] if len(outline) > 1 else []


def solve_size(rising: Callable[[float], float], wanted: float, low: float, high: float = _LARGEST_SIZE) -> float:
    """The size between two limits at which a rising function has a value, or else the nearer limit.

    The size is doubled until it brackets the value, and then found by the Illinois form of false position.
    Importing SciPy for this would slow every command.
    """
    low_error = rising(low) - wanted
    if low_error >= 0 or high <= low:
        return low
    upper = min(high, max(2 * low, MM))
    while (upper_error := rising(upper) - wanted) < 0:
        if upper >= high:
            return high
        low, low_error = upper, upper_error
        upper = min(high, 2 * upper)

    # The root stays between the latest point and the other end, whichever of them is the larger.
    other, other_error = low, low_error
    latest, latest_error = upper, upper_error
    for _ in range(_MOST_ITERATIONS):
        size = latest - latest_error * (latest - other) / (latest_error - other_error)
        error = rising(size) - wanted
        if abs(size - latest) < _SIZE_TOLERANCE * size or not error:
            break
        if error * latest_error < 0:
            other, other_error = latest, latest_error
        else:  # plain false position would creep up on the root from one side
            other_error /= 2
        latest, latest_error = size, error
    return size


def millimetres(length: float) -> str:
    return f"{length / MM:.4g} mm"
