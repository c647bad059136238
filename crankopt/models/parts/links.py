"""Links cut from plate: cranks, rods, the base link, and any link with a given mass and centre of mass.

A link is sized in this order, each size making up for the rounding of those before: the thickness, the eyes' radius
for the mass, and the lobe's radius and place for the centre of mass. `plates` works out the exact shape.
"""

import cmath
import math
from collections import Counter
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from crankopt.models.parts.contract import Dimension, Linear, Part, Round, Seat, Slab, cannot_make
from crankopt.models.parts.features import (
    CENTRE_MARK_DIVISOR,
    RUNNING_FIT,
    SEAT_FIT,
    THINNEST,
    bore_dimensions,
    bore_outline,
    hub_radius,
    millimetres,
    plate_dimensions,
    radius_dimensions,
    seat,
    shaft_end,
    tangent_note,
)
from crankopt.models.parts.outline import Circle, Outline, circle, hull
from crankopt.models.parts.plates import STOUTNESS, Plate, balanced, of_area, proportioned
from crankopt.models.parts.shop import Shop, Size
from crankopt.models.parts.standards import MM

# Pins.
_PIN_PRESSURE = 60e6  # Pa, on the projected area of a pin that is as long as it is thick
_PINS_IN_LENGTH = 8  # diameters in the length of a link of no given mass
_FEWEST_PINS_IN_LENGTH = 3  # however heavy the link is, which leaves room for both eyes
_PIN_PER_EYE = 0.7  # a pin's diameter over the radius of the eyes that a link's mass gives it

# Plates.
_LEAST_HOLE_SPACING = 1.05  # times the sum of two radii: nearer holes leave next to nothing between them
_LEAST_EYE = 1.5  # radius over that of the largest hole, for a wall of a quarter of its diameter
_USUAL_EYE = 1.2  # times the least, where no mass decides
_USUAL_THICKNESS = 0.6  # of the eyes' radius, where no mass decides
_FLIMSIEST = 0.7 * THINNEST  # a thinner plate is refused: at THINNEST it would be far too heavy
_AWAY_FROM_PIN = -1  # the way that a crank's keyway faces, since its pin may be close
_ON_AXIS = 1e-9  # metres: a coordinate that is smaller gets no dimension

# An overhung crank, in diameters of its journal; the eye in those of the pin, if that is larger.
_WEB_EYE, _LEAST_WEB_EYE = 0.6, 0.55  # radius: a shoulder stands round journal and pin
_WEB_THICKNESS = 0.5
_JOURNAL_LENGTH = 1.5


class Hole(NamedTuple):
    """A pin's place in its link's frame, and its diameter, all taken from the shop."""

    x: float
    y: float
    diameter: float

    @property
    def centre(self) -> complex:
        return complex(self.x, self.y)


class _Lobe(NamedTuple):
    x: Size
    y: Size
    radius: Size

    @property
    def centre(self) -> complex:
        return complex(self.x, self.y)


class _LinkSizes(NamedTuple):
    thickness: Size
    eye: Size  # radius
    lobe: _Lobe | None


def pin_diameter(shop: Shop, length: float, mass: float | None = None, force: float = 0.0) -> float:
    """A pin to suit a link's length and mass, or one that bears a force over its own length, if that is larger."""
    suited = length / _PINS_IN_LENGTH
    if mass:
        eye = math.sqrt(mass / (2 * STOUTNESS * shop.material.density * length))  # m = ρ L · 2 r · stoutness r
        suited = min(length / _FEWEST_PINS_IN_LENGTH, _PIN_PER_EYE * eye)
    bearing = math.sqrt(force / _PIN_PRESSURE)
    return max(suited, bearing, MM)


def bar(
    shop: Shop,
    name: str,
    length: float,
    pins: tuple[float, float],
    *,
    mass: float | None = None,
    centre: complex | None = None,
    keyed: bool = False,
) -> Part:
    """A rod with pins at 0 and `length` on x; or, `keyed` to a shaft at 0, a crank or rocker."""
    return link(shop, name, [Hole(0, 0, pins[0]), Hole(length, 0, pins[1])], mass=mass, centre=centre, keyed=keyed)


def link(
    shop: Shop,
    name: str,
    holes: Sequence[Hole],
    *,
    mass: float | None = None,
    centre: complex | None = None,
    keyed: bool = False,
) -> Part:
    """A plate whose first hole is at the origin. Without a `mass` it is in proportion to its pins."""
    hub = seat(shop, holes[0].diameter)
    _check_spacing(name, holes)
    cutouts = [circle(hole.centre, hole.diameter / 2) for hole in holes]
    least_eye = _LEAST_EYE * max(hole.diameter / 2 for hole in holes)
    if keyed:
        cutouts[0] = bore_outline(hub, _AWAY_FROM_PIN)
        least_eye = max(least_eye, hub_radius(hub))
    bare = Plate(tuple(hole.centre for hole in holes), tuple(cutouts), _USUAL_EYE * least_eye)
    sizes = _link_sizes(shop, name, bare, least_eye, mass, centre)
    thickness, lobe = sizes.thickness, sizes.lobe

    circles = [Circle(hole.centre, sizes.eye) for hole in holes]
    if lobe:
        circles.append(Circle(lobe.centre, lobe.radius))
    outline = hull(circles)
    centres = [(hole.centre, hole.diameter / 2) for hole in holes]
    if lobe and _shows(outline, lobe):
        centres.append((lobe.centre, lobe.radius / CENTRE_MARK_DIVISOR))
    return Part(
        name,
        shop.material,
        [Slab(outline, bare.holes, -thickness / 2, thickness / 2)],
        _outline_dimensions(outline, holes, sizes) + _hole_dimensions(holes, hub if keyed else None),
        cut="x",
        centres=centres,
        notes=tangent_note(outline),
        seat=hub._replace(length=thickness),
        turns=keyed,
    )


def _check_spacing(name: str, holes: Sequence[Hole]) -> None:
    for first, second in combinations(holes, 2):
        apart = abs(first.centre - second.centre)
        if apart < _LEAST_HOLE_SPACING * (first.diameter / 2 + second.diameter / 2):
            sizes = f"{millimetres(first.diameter)} and {millimetres(second.diameter)}"
            cause = f"holes of {sizes} are {millimetres(apart)} apart"
            raise cannot_make(name, cause, "Lengthen the link, or make it an eccentric.")


def _link_sizes(
    shop: Shop, name: str, bare: Plate, least_eye: float, mass: float | None, centre: complex | None
) -> _LinkSizes:
    volume = mass / shop.material.density if mass else None
    max_length, max_width = shop.practice.max_length, shop.practice.max_width
    plate = shop.plan(name, lambda: proportioned(bare, least_eye, volume, centre, max_length, max_width))

    def exact_thickness() -> float:
        return volume / plate.face.size if volume else min(_USUAL_THICKNESS * plate.eye, max_width)

    exact = shop.plan(f"{name}.thickness", exact_thickness)
    if exact < _FLIMSIEST:
        cause = f"a plate of {mass:.3g} kg that holds its pins would be {millimetres(exact)} thick"
        raise cannot_make(name, cause, "Give it more mass, or choose a lighter material under [drafting].")
    thickness = shop.size(f"{name}.thickness", exact, at_least=THINNEST)

    if volume:
        plate = shop.plan(f"{name}.eye", lambda: of_area(plate, least_eye, volume / thickness, centre))
    eye = shop.size(f"{name}.eye_radius", plate.eye, at_least=least_eye)
    if plate.lobe is None or centre is None:
        return _LinkSizes(thickness, eye, None)

    radius = shop.size(f"{name}.lobe_radius", plate.swell * plate.eye, at_least=eye)
    place = shop.plan(f"{name}.lobe", lambda: balanced(plate._replace(eye=float(eye), swell=radius / eye), centre)).lobe
    assert place is not None
    lobe = _Lobe(shop.offset(f"{name}.lobe_x", place.real), shop.offset(f"{name}.lobe_y", place.imag), radius)
    return _LinkSizes(thickness, eye, lobe)


def _shows(outline: Outline, lobe: _Lobe) -> bool:
    """After rounding, a lobe may lie wholly inside the hull of the eyes."""
    return any(edge.sweep and edge.centre == lobe.centre for edge in outline)


def _outline_dimensions(outline: Outline, holes: Sequence[Hole], sizes: _LinkSizes) -> list[Dimension]:
    radii = [sizes.eye]
    places = [(hole.x, hole.y) for hole in holes[1:]]
    if lobe := sizes.lobe:
        radii.append(lobe.radius)
        if _shows(outline, lobe):
            places.append((lobe.x, lobe.y))
    return plate_dimensions(outline, radii, sizes.thickness) + _coordinates(places)


def _coordinates(places: Sequence[tuple[float, float]]) -> list[Dimension]:
    """From the origin to each place, along x and y. A coordinate that two places share is given once."""
    found: dict[tuple[complex, float], Dimension] = {}
    for x, y in places:
        for along, size in ((1 + 0j, x), (1j, y)):
            if abs(size) > _ON_AXIS:
                found.setdefault((along, round(size, 9)), Linear("front", 0j, complex(x, y), along, size))
    return list(found.values())


def _hole_dimensions(holes: Sequence[Hole], keyed: Seat | None) -> list[Dimension]:
    """The first hole as a keyed bore, if it is one. Plain holes of one size share a dimension, on the last of them."""
    dimensions = bore_dimensions(keyed, _AWAY_FROM_PIN) if keyed else []
    plain = holes[1:] if keyed else holes
    for diameter, count in Counter(hole.diameter for hole in plain).items():
        last = next(hole for hole in reversed(plain) if hole.diameter == diameter)
        dimensions.append(Round(last.centre, diameter, diameter=True, places=count))
    return dimensions


def base_link(shop: Shop, name: str, mass: float, spread: float, drop: float, crank_pin: float, rod_pin: float) -> Part:
    """A ternary link: the crank pin at the origin, and two rod pins at x = ±`spread`, y = −`drop`."""
    holes = [Hole(0, 0, crank_pin), Hole(-spread, -drop, rod_pin), Hole(spread, -drop, rod_pin)]
    return link(shop, name, holes, mass=mass)


def overhung_crank(shop: Shop, name: str, radius: float, journal: float, pin: float, pin_length: float) -> Part:
    """A web with its journal behind it and its pin in front, in one piece, for a throw too short to hold two holes.

    The web's front face is at z = 0. The journal has a keyway, which faces away from the pin.
    """
    larger = max(journal, pin)
    eye = shop.size(f"{name}.eye_radius", _WEB_EYE * larger, at_least=_LEAST_WEB_EYE * larger)
    web = shop.size(f"{name}.thickness", min(_WEB_THICKNESS * journal, shop.practice.max_width), at_least=THINNEST)
    journal_length = shop.size(f"{name}.journal_length", _JOURNAL_LENGTH * journal)
    ahead = shop.size(f"{name}.pin_length", pin_length)
    keyed_end = shaft_end(shop, f"{name}.key", journal, _AWAY_FROM_PIN)

    behind = web + journal_length
    outline = hull([Circle(0j, eye), Circle(complex(radius), eye)])
    slabs = [
        Slab(circle(complex(radius), pin / 2), (), 0.0, ahead),
        Slab(keyed_end.outline, (), -behind, -web),
        Slab(outline, (), -web, 0.0),
    ]
    web_end, pin_end = radius + eye, radius + pin / 2
    arc = keyed_end.outline[0]
    dimensions = [
        *radius_dimensions(outline, [eye]),
        *keyed_end.keyway,
        Linear("front", 0j, radius, 1, radius),
        Round(complex(radius), Size(pin, fit=RUNNING_FIT), diameter=True),
        Round(0j, Size(journal, fit=SEAT_FIT), diameter=True, start=cmath.phase(arc.start), sweep=arc.sweep),
        Linear("section", complex(web_end, -web), complex(web_end, 0), 1j, web),
        Linear("section", complex(pin_end, 0), complex(pin_end, ahead), 1j, ahead),
        Linear("section", complex(journal / 2, -behind), complex(journal / 2, -web), 1j, journal_length),
    ]
    notes = tangent_note(outline)
    if keyed_end.keyway:
        notes.append("The keyway runs the whole journal.")
    centres = [(0j, journal / 2), (complex(radius), pin / 2)]
    return Part(name, shop.material, slabs, dimensions, "x", centres, notes, turns=True, is_shaft=True)
