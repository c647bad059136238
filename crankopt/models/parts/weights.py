"""Counterweights and simple pendulums: a plate round a bore and a larger circle, the bob, which lies on +x."""

import cmath
import math
from functools import lru_cache

from crankopt.models.parts.contract import Angular, Dimension, Linear, Part, Round, Slab, cannot_make
from crankopt.models.parts.features import (
    THINNEST,
    bore_dimensions,
    bore_outline,
    hub_radius,
    millimetres,
    plate_dimensions,
    seat,
    solve_size,
    tangent_note,
)
from crankopt.models.parts.outline import Circle, Integrals, Outline, circle, hull, integrals
from crankopt.models.parts.shop import Shop, Size


def counterweight(
    shop: Shop, name: str, moment: float, angle: float, bore: float, radius: float | None = None
) -> Part | None:
    """A weight keyed to a link's shaft, with an imbalance at an angle from the link's x axis.

    Its centre of mass comes as near to `radius` as its hub allows. None if the imbalance is too small to be worth one.
    """
    keyed, limits = seat(shop, bore), shop.practice
    hub = shop.size(f"{name}.hub_radius", 1.1 * hub_radius(keyed), at_least=hub_radius(keyed))
    wanted, thinnest = moment / shop.material.density, max(THINNEST, hub / 10)
    if shop.plan(f"{name}.omitted", lambda: wanted < thinnest * hub**3 / 8):
        return None
    # The keyway is in line with that of the link, which faces away from its pin.
    hole = bore_outline(keyed, -cmath.rect(1, -angle))
    room = (limits.max_diameter / 2, limits.max_width)
    bob, exact = shop.plan(name, lambda: _counterweight(hole, float(hub), wanted, radius, thinnest, *room))
    thickness = shop.size(f"{name}.thickness", exact, at_least=THINNEST)
    if radius and bob.radius > hub:
        place = bob.centre.real
        size = shop.plan(f"{name}.bob", lambda: _bob_radius(hole, float(hub), place, wanted / thickness))
        bob = bob._replace(radius=size)
    outer = shop.size(f"{name}.bob_radius", bob.radius, at_least=hub)
    aim = shop.plan(f"{name}.distance", lambda: _distance(hole, float(hub), float(outer), wanted / thickness))
    distance = shop.size(f"{name}.bob_distance", aim)
    askew = cmath.phase(_face(hole, hub, outer, distance).moment)  # by the keyway
    attitude = shop.angle(f"{name}.angle", math.remainder(angle - askew, math.tau))
    keyway = -cmath.rect(1, -attitude)
    dimensions = bore_dimensions(keyed, keyway)
    if keyed.key_width and abs(math.sin(attitude)) > 1e-9:
        between = Size(abs(cmath.phase(keyway)), tolerance=attitude.tolerance, marked=True)
        dimensions.append(Angular(min(0.0, cmath.phase(keyway)), between))
    body, more, centres = _drop(bore_outline(keyed, keyway), bore, hub, outer, distance, thickness)
    fitting = "Fit it on the key of its link, with this face to the front."
    if not keyed.key_width:
        fitting = f"Fix it with its bob {math.degrees(attitude) % 360:.5g}° counter-clockwise from its link's pin."
    notes = [*tangent_note(body.outline), fitting]
    keyed = keyed._replace(length=thickness)
    return Part(name, shop.material, [body], dimensions + more, "x", centres, notes, keyed, True, attitude=attitude)


def pendulum(shop: Shop, name: str, mass: float, length: float, own_inertia: float) -> Part:
    """A simple pendulum on a pin at the origin, with its centre of mass at `length` on x."""
    density = shop.material.density
    volume, gyration = mass / density, own_inertia / mass
    pin = shop.bore(f"{name}.pin", min(length / 2, 0.2 * volume ** (1 / 3)))
    eye = shop.size(f"{name}.eye_radius", 0.8 * pin, at_least=0.7 * pin)
    hole = circle(0j, pin / 2)
    widest = min(shop.practice.max_width, 2.5 * volume ** (1 / 3))  # about four times as wide as a round bob

    def shape(bob: float) -> Integrals:
        return _face(hole, eye, bob, _distance_for_centre(hole, float(eye), bob, length))

    def spread(bob: float) -> float:
        face = shape(bob)
        return (face.polar - abs(face.moment) ** 2 / face.size) / face.size

    def plan() -> float:
        thickest = solve_size(lambda bob: shape(bob).size, volume / widest, eye)
        thinnest = solve_size(lambda bob: shape(bob).size, volume / THINNEST, eye)
        bobs = [thickest * (thinnest / thickest) ** (step / 24) for step in range(25)]
        tightest = min(bobs, key=spread)
        least, most = spread(tightest), max(spread(thinnest), spread(thickest))
        if not 0.98 * least <= gyration <= 1.02 * most:
            cause = (
                f"a pendulum of {mass:.3g} kg and {millimetres(length)} has an inertia of its own between "
                f"{mass * least:.3g} and {mass * most:.3g} kg*m^2, not {own_inertia:.3g} kg*m^2"
            )
            raise cannot_make(name, cause, "Use a bifilar weight, which does not turn, or an inertia in that range.")
        if gyration <= spread(thinnest):
            return solve_size(spread, gyration, tightest, thinnest)
        return solve_size(lambda bob: -spread(bob), -gyration, thickest, tightest)

    bob = shop.size(f"{name}.bob_radius", shop.plan(name, plan), at_least=eye)
    aim = shop.plan(f"{name}.distance", lambda: _distance_for_centre(hole, float(eye), float(bob), length))
    distance = shop.size(f"{name}.bob_distance", aim, fine=True)
    thickness = shop.size(f"{name}.thickness", volume / _face(hole, eye, bob, distance).size, at_least=THINNEST)
    body, dimensions, centres = _drop(hole, pin, eye, bob, distance, thickness)
    return Part(
        name, shop.material, [body], [Round(0j, pin, True), *dimensions], "x", centres, tangent_note(body.outline)
    )


def _drop(
    hole: Outline, bore: float, hub: Size, bob: Size, distance: float, thickness: float
) -> tuple[Slab, list[Dimension], list[tuple[complex, float]]]:
    outline = hull([Circle(0j, hub), Circle(complex(distance), bob)])
    dimensions = [*plate_dimensions(outline, [hub, bob], thickness), Linear("front", 0j, distance, 1, distance)]
    centres = [(0j, bore / 2), (complex(distance), bob / 3)]
    return Slab(outline, (hole,), -thickness / 2, thickness / 2), dimensions, centres


def _face(hole: Outline, hub: float, bob: float, distance: float) -> Integrals:
    return integrals(hull([Circle(0j, hub), Circle(complex(distance), bob)]), [hole])


@lru_cache(maxsize=4096)
def _distance(hole: Outline, hub: float, bob: float, moment: float) -> float:
    return solve_size(lambda distance: _face(hole, hub, bob, distance).moment.real, moment, hub / 100)


@lru_cache(maxsize=4096)
def _bob_radius(hole: Outline, hub: float, distance: float, moment: float) -> float:
    return solve_size(lambda bob: _face(hole, hub, bob, distance).moment.real, moment, hub)


@lru_cache(maxsize=4096)
def _distance_for_centre(hole: Outline, hub: float, bob: float, centre: float) -> float:
    def place(distance: float) -> float:
        face = _face(hole, hub, bob, distance)
        return face.moment.real / face.size

    return solve_size(place, centre, centre / 2)


@lru_cache(maxsize=4096)
def _counterweight(
    hole: Outline, hub: float, moment: float, radius: float | None, thinnest: float, max_radius: float, max_width: float
) -> tuple[Circle, float]:
    """The bob and the thickness for a moment of volume."""

    def distance(bob: float) -> float:
        return _distance_for_centre(hole, hub, bob, radius) if radius else bob

    def area_moment(bob: float) -> float:
        return _face(hole, hub, bob, distance(bob)).moment.real

    bob = solve_size(lambda bob: area_moment(bob) * min(bob / 2, 0.97 * max_width), moment, hub)
    if radius and bob < 0.7 * radius:  # a small bob has to sit far out to balance the arm: a broad, thin one need not
        bob = solve_size(lambda bob: area_moment(bob) * max(bob / 6, thinnest), moment, bob, 0.7 * radius)
    if bob + distance(bob) > 0.98 * max_radius:
        bob = solve_size(lambda bob: bob + distance(bob), 0.98 * max_radius, hub, bob)
    return Circle(complex(distance(bob)), bob), max(moment / area_moment(bob), thinnest)
