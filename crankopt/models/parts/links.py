"""Links cut from plate: cranks, rods, the base link, and any link with a given mass and centre of mass.

Each is the hull of a round eye at every pin. One more circle, the lobe, draws the centre of mass to where it is wanted.
"""

import cmath
import math
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

from crankopt.models.parts.contract import Dimension, Linear, Part, Round, Slab, cannot_make
from crankopt.models.parts.features import (
    THINNEST,
    bore_dimensions,
    bore_outline,
    hub_radius,
    millimetres,
    plate_dimensions,
    seat,
    shaft_end,
    solve_size,
    tangent_note,
)
from crankopt.models.parts.outline import Circle, Integrals, Outline, circle, hull, integrals
from crankopt.models.parts.shop import Shop, Size
from crankopt.models.parts.standards import MM

_STOUTNESS = 0.8  # thickness over eye radius, where mass and room leave the choice
_PIN_PRESSURE = 60e6


class Hole(NamedTuple):
    """A pin's place in its link's frame, and its diameter, all taken from the shop."""

    x: float
    y: float
    diameter: float


class _Plate(NamedTuple):
    pins: tuple[complex, ...]
    holes: tuple[Outline, ...]
    eye: float
    lobe: complex | None = None
    swell: float = 1.0  # the lobe's radius over an eye's

    @property
    def outline(self) -> Outline:
        lobes = [] if self.lobe is None else [Circle(self.lobe, self.swell * self.eye)]
        return hull([*(Circle(pin, self.eye) for pin in self.pins), *lobes])

    @property
    def face(self) -> Integrals:
        return integrals(self.outline, self.holes)

    @property
    def centre(self) -> complex:
        face = self.face
        return face.moment / face.size


def pin_diameter(shop: Shop, length: float, mass: float | None = None, force: float = 0.0) -> float:
    """A pin to suit a link's length and mass, or one that bears a force over its own length, if that is larger."""
    suited = length / 8
    if mass:
        suited = min(length / 3, 0.7 * math.sqrt(mass / (2 * _STOUTNESS * shop.material.density * length)))
    return max(suited, math.sqrt(force / _PIN_PRESSURE), MM)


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
    pins = tuple(complex(hole.x, hole.y) for hole in holes)
    hub = seat(shop, holes[0].diameter)
    cutouts = [circle(pin, hole.diameter / 2) for pin, hole in zip(pins, holes, strict=True)]
    radii = [hole.diameter / 2 for hole in holes]
    if keyed:  # the keyway faces away from the crank pin, which may be close
        cutouts[0] = bore_outline(hub, -1)
    for (a, first), (b, second) in combinations(zip(pins, radii, strict=True), 2):
        if abs(a - b) < 1.05 * (first + second):
            cause = (
                f"holes of {millimetres(2 * first)} and {millimetres(2 * second)} are {millimetres(abs(a - b))} apart"
            )
            raise cannot_make(name, cause, "Lengthen the link, or make it an eccentric.")
    least = max(1.5 * max(radii), hub_radius(hub) if keyed else 0.0)
    volume = mass / shop.material.density if mass else None
    bare = _Plate(pins, tuple(cutouts), 1.2 * least)
    room = (shop.practice.max_length, shop.practice.max_width)
    plate = shop.plan(name, lambda: _proportions(bare, least, volume, centre, *room))

    exact = shop.plan(
        f"{name}.thickness", lambda: volume / plate.face.size if volume else min(0.6 * plate.eye, room[1])
    )
    if exact < 0.7 * THINNEST:
        cause = f"a plate of {mass:.3g} kg that holds its pins would be {millimetres(exact)} thick"
        raise cannot_make(name, cause, "Give it more mass, or choose a lighter material under [drafting].")
    thickness = shop.size(f"{name}.thickness", exact, at_least=THINNEST)
    if volume:
        plate = shop.plan(f"{name}.eye", lambda: _of_area(plate, least, volume / thickness, centre))
    eye = shop.size(f"{name}.eye_radius", plate.eye, at_least=least)
    circles, outer_radii, places = [Circle(pin, eye) for pin in pins], [eye], [hole[:2] for hole in holes[1:]]
    if plate.lobe is not None and centre is not None:
        lobe = shop.size(f"{name}.lobe_radius", plate.swell * plate.eye, at_least=eye)
        aim = shop.plan(f"{name}.lobe", lambda: _balanced(plate._replace(eye=float(eye), swell=lobe / eye), centre))
        place = shop.offset(f"{name}.lobe_x", aim.lobe.real), shop.offset(f"{name}.lobe_y", aim.lobe.imag)  # type: ignore[union-attr]
        circles.append(Circle(complex(*place), lobe))
        outer_radii.append(lobe)
        places.append(place)
    outline = hull(circles)
    arcs = {edge.centre for edge in outline if edge.sweep}
    places = [place for place in places if complex(*place) in arcs or complex(*place) in pins]

    dimensions = plate_dimensions(outline, outer_radii, thickness) + _coordinates(places)
    dimensions += bore_dimensions(hub, -1) if keyed else []
    plain = list(zip(pins, holes, strict=True))[keyed:]
    for diameter, count in Counter(hole.diameter for _, hole in plain).items():
        dimensions.append(
            Round(next(pin for pin, hole in plain[::-1] if hole.diameter == diameter), diameter, True, count)
        )
    centres = [*zip(pins, radii, strict=True), *((c, r / 3) for c, r in circles[len(pins) :] if c in arcs)]
    body = Slab(outline, tuple(cutouts), -thickness / 2, thickness / 2)
    notes = tangent_note(outline)
    return Part(name, shop.material, [body], dimensions, "x", centres, notes, hub._replace(length=thickness), keyed)


def base_link(shop: Shop, name: str, mass: float, spread: float, drop: float, crank_pin: float, rod_pin: float) -> Part:
    """A ternary link: the crank pin at the origin, and two rod pins at x = ±`spread`, y = −`drop`."""
    holes = [Hole(0, 0, crank_pin), Hole(-spread, -drop, rod_pin), Hole(spread, -drop, rod_pin)]
    return link(shop, name, holes, mass=mass)


def overhung_crank(shop: Shop, name: str, radius: float, journal: float, pin: float, pin_length: float) -> Part:
    """A web with its journal behind it and its pin in front, in one piece, for a throw too short to hold two holes.

    The web's front face is at z = 0. The journal has a keyway, which faces away from the pin.
    """
    eye = shop.size(f"{name}.eye_radius", 0.6 * max(journal, pin), at_least=0.55 * max(journal, pin))
    web = shop.size(f"{name}.thickness", min(0.5 * journal, shop.practice.max_width), at_least=THINNEST)
    behind = web + (journal_length := shop.size(f"{name}.journal_length", 1.5 * journal))
    ahead = shop.size(f"{name}.pin_length", pin_length)
    keyseat, keyway = shaft_end(shop, f"{name}.key", journal, -1)
    outline = hull([Circle(0j, eye), Circle(complex(radius), eye)])
    bodies = [
        Slab(circle(complex(radius), pin / 2), (), 0.0, ahead),
        Slab(keyseat, (), -behind, -web),
        Slab(outline, (), -web, 0.0),
    ]
    end, top = radius + eye, radius + pin / 2
    dimensions = [
        *plate_dimensions(outline, [eye], web)[1:],
        *keyway,
        Linear("front", 0j, radius, 1, radius),
        Round(complex(radius), Size(pin, fit="f7"), True),
        Round(0j, Size(journal, fit="k6"), True, 1, cmath.phase(keyseat[0].start), keyseat[0].sweep),
        Linear("section", complex(end, -web), complex(end, 0), 1j, web),
        Linear("section", complex(top, 0), complex(top, ahead), 1j, ahead),
        Linear("section", complex(journal / 2, -behind), complex(journal / 2, -web), 1j, journal_length),
    ]
    notes = tangent_note(outline) + ["The keyway runs the whole journal."] * bool(keyway)
    centres = [(0j, journal / 2), (complex(radius), pin / 2)]
    return Part(name, shop.material, bodies, dimensions, "x", centres, notes, turns=True, is_shaft=True)


def _coordinates(places: Sequence[tuple[float, float]]) -> list[Dimension]:
    """From the origin to each place, along x and y. A coordinate that two places share is given once."""
    found: dict[tuple[complex, float], Dimension] = {}
    for x, y in places:
        for along, size in ((1 + 0j, x), (1j, y)):
            if abs(size) > 1e-9:
                found.setdefault((along, round(size, 9)), Linear("front", 0j, complex(x, y), along, size))
    return list(found.values())


@lru_cache(maxsize=4096)
def _proportions(
    plate: _Plate, least: float, volume: float | None, centre: complex | None, max_length: float, max_width: float
) -> _Plate:
    span = max(abs(a - b) for a in plate.pins for b in plate.pins)

    def held(eye: float) -> float:
        return plate._replace(eye=eye).face.size * min(_STOUTNESS * eye, 0.97 * max_width)

    for attempt in range(3):
        if volume:
            plate = plate._replace(eye=solve_size(held, volume, 1.08 * least, 0.48 * (max_length - span)))
        if centre is None:
            break
        if not attempt:
            shift, size = centre - plate.centre, span + 2 * plate.eye
            if abs(shift) < 5e-4 * size:
                break
            plate = plate._replace(lobe=centre + 2 * shift, swell=min(2.5, 1 + 3 * abs(shift) / size))
        plate = _balanced(plate, centre)
    return plate


@lru_cache(maxsize=4096)
def _of_area(plate: _Plate, least: float, area: float, centre: complex | None) -> _Plate:
    for _ in range(1 if plate.lobe is None else 3):
        plate = plate._replace(eye=solve_size(lambda eye: plate._replace(eye=eye).face.size, area, least))  # noqa: B023
        plate = plate if plate.lobe is None or centre is None else _balanced(plate, centre)
    return plate


@lru_cache(maxsize=4096)
def _balanced(plate: _Plate, centre: complex) -> _Plate:
    """Move the lobe until the centre of mass is at `centre`: by Newton's method, or straight on where that fails."""
    assert plate.lobe is not None
    lobe, size = plate.lobe, plate.eye + max(map(abs, plate.pins)) + abs(centre)

    def miss(place: complex) -> complex:
        return plate._replace(lobe=place).centre - centre

    error, nudge = miss(lobe), 1e-6 * size
    for _ in range(60):
        if abs(error) < 1e-7 * size:
            break
        by_x, by_y = (miss(lobe + nudge) - error) / nudge, (miss(lobe + 1j * nudge) - error) / nudge
        determinant = (by_x.conjugate() * by_y).imag
        step = complex((by_y.conjugate() * error).imag, (error.conjugate() * by_x).imag) / (determinant or math.inf)
        step *= min(1.0, size / (abs(step) or size))
        for trial in (step, step / 3, step / 10):
            if abs(after := miss(lobe + trial)) < 0.98 * abs(error):
                break
        else:
            trial = -error / abs(error) * max(abs(error), 0.02 * size)
            after = miss(lobe + trial)
        lobe, error = lobe + trial, after
    return plate._replace(lobe=lobe)
