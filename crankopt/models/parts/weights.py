"""Counterweights and simple pendulums: a plate round a bore and a larger circle, the bob, which lies on +x.

Four sizes make one: the hub's radius, the bob's radius and distance, and the thickness. The searches for them are
cached, since a search over roundings asks for the same shape many times.
"""

import cmath
import math
from functools import lru_cache
from typing import NamedTuple

from crankopt.models.parts.contract import Angular, Dimension, Linear, Part, Round, Seat, Slab, cannot_make
from crankopt.models.parts.features import (
    CENTRE_MARK_DIVISOR,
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

# Counterweights.
_HUB_RESERVE = 1.1  # over the least hub radius
_HUB_PER_THINNEST = 10  # hub radius over thickness: a thinner plate gives its key too little to bear on
_OMITTED_DIVISOR = 8  # a moment of volume below thinnest · hub radius³ over this is not worth a weight
_BOB_PER_THICKNESS = 2  # the bob's radius over the thickness, as a rule
_BROAD_BOB_PER_THICKNESS = 6  # the same at most, for a bob that is made broad
_BROAD_BOB = 0.7  # the radius that a small bob grows toward, over that of the wanted centre of mass
_WIDTH_SHARE = 0.97  # of max_width, which leaves room for rounding
_RADIUS_SHARE = 0.98  # of half max_diameter, likewise
_IN_LINE = 1e-9  # the sine of an angle that is too small to dimension
_NEAREST_BOB_DIVISOR = 100  # the bob is at least the hub's radius over this from the axis

# Pendulums. Their size is the edge of a cube of their volume.
_PIN_PER_SIZE = 0.2
_MOST_WIDTH_PER_SIZE = 2.5  # about four times the radius of a ball of that volume
_EYE, _LEAST_EYE = 0.8, 0.7  # radius, in pin diameters
_BOB_STEPS = 24  # in the scan for the bob with the least inertia
_LEAST_INERTIA_SHARE, _MOST_INERTIA_SHARE = 0.98, 1.02  # a wish this near to what can be made gets the nearest shape


class _Sizes(NamedTuple):
    hub: Size  # radius
    bob: Size  # radius
    distance: Size  # of the bob's centre
    thickness: Size


def counterweight(
    shop: Shop, name: str, moment: float, angle: float, bore: float, radius: float | None = None
) -> Part | None:
    """A weight keyed to a link's shaft, with an imbalance at an angle from the link's x axis.

    Its centre of mass comes as near to `radius` as its hub allows. None if the imbalance is too small to be worth one.
    """
    keyed = seat(shop, bore)
    # The keyway is in line with that of the link, which faces away from its pin.
    hole = bore_outline(keyed, -cmath.rect(1, -angle))
    sizes = _counterweight_sizes(shop, name, keyed, hole, moment / shop.material.density, radius)
    if sizes is None:
        return None
    askew = cmath.phase(_face(hole, sizes.hub, sizes.bob, sizes.distance).moment)  # by the keyway
    attitude = shop.angle(f"{name}.angle", math.remainder(angle - askew, math.tau))

    keyway = -cmath.rect(1, -attitude)
    dimensions = bore_dimensions(keyed, keyway)
    if keyed.key_width and abs(math.sin(attitude)) > _IN_LINE:
        between = Size(abs(cmath.phase(keyway)), tolerance=attitude.tolerance, marked=True)
        dimensions.append(Angular(min(0.0, cmath.phase(keyway)), between))
    if keyed.key_width:
        fitting = "Fit it on the key of its link, with this face to the front."
    else:
        fitting = f"Fix it with its bob {math.degrees(attitude) % 360:.5g}° counter-clockwise from its link's pin."
    slab = _slab(bore_outline(keyed, keyway), sizes)
    return Part(
        name,
        shop.material,
        [slab],
        dimensions + _dimensions(slab, sizes),
        cut="x",
        centres=_centres(bore, sizes),
        notes=[*tangent_note(slab.outline), fitting],
        seat=keyed._replace(length=sizes.thickness),
        turns=True,
        attitude=attitude,
    )


def _counterweight_sizes(
    shop: Shop, name: str, keyed: Seat, hole: Outline, moment: float, radius: float | None
) -> _Sizes | None:
    """For a moment of volume. The bob's radius makes up for the rounded thickness, and its distance for both."""
    hub = shop.size(f"{name}.hub_radius", _HUB_RESERVE * hub_radius(keyed), at_least=hub_radius(keyed))
    thinnest = max(THINNEST, hub / _HUB_PER_THINNEST)
    if shop.plan(f"{name}.omitted", lambda: moment < thinnest * hub**3 / _OMITTED_DIVISOR):
        return None
    room = (shop.practice.max_diameter / 2, shop.practice.max_width)
    planned, exact = shop.plan(name, lambda: _bob_and_thickness(hole, float(hub), moment, radius, thinnest, *room))
    thickness = shop.size(f"{name}.thickness", exact, at_least=THINNEST)

    area_moment = moment / thickness
    exact_bob = planned.radius
    if radius and planned.radius > hub:  # the bob stays in its place, and so the centre of mass near `radius`
        exact_bob = shop.plan(f"{name}.bob", lambda: _bob_radius(hole, float(hub), planned.centre.real, area_moment))
    bob = shop.size(f"{name}.bob_radius", exact_bob, at_least=hub)
    distance = shop.plan(f"{name}.distance", lambda: _distance(hole, float(hub), float(bob), area_moment))
    return _Sizes(hub, bob, shop.size(f"{name}.bob_distance", distance), thickness)


def pendulum(shop: Shop, name: str, mass: float, length: float, own_inertia: float) -> Part:
    """A simple pendulum on a pin at the origin, with its centre of mass at `length` on x.

    The bob's radius gives it its own inertia, the bob's distance its length, and the thickness its mass.
    """
    volume = mass / shop.material.density
    pin = shop.bore(f"{name}.pin", min(length / 2, _PIN_PER_SIZE * volume ** (1 / 3)))
    eye = shop.size(f"{name}.eye_radius", _EYE * pin, at_least=_LEAST_EYE * pin)
    hole = circle(0j, pin / 2)
    exact_bob = shop.plan(name, lambda: _pendulum_bob(shop, name, hole, eye, mass, length, own_inertia))
    bob = shop.size(f"{name}.bob_radius", exact_bob, at_least=eye)
    exact_distance = shop.plan(f"{name}.distance", lambda: _distance_for_centre(hole, float(eye), float(bob), length))
    distance = shop.size(f"{name}.bob_distance", exact_distance, fine=True)
    thickness = shop.size(f"{name}.thickness", volume / _face(hole, eye, bob, distance).size, at_least=THINNEST)

    sizes = _Sizes(eye, bob, distance, thickness)
    slab = _slab(hole, sizes)
    dimensions = [Round(0j, pin, diameter=True), *_dimensions(slab, sizes)]
    return Part(name, shop.material, [slab], dimensions, "x", _centres(pin, sizes), tangent_note(slab.outline))


def _pendulum_bob(
    shop: Shop, name: str, hole: Outline, eye: float, mass: float, length: float, own_inertia: float
) -> float:
    """The radius of the bob that gives a pendulum its own inertia.

    That inertia is least at some radius: a smaller bob sits far out on a long arm, and a larger one is a broad disk.
    So there may be two answers, of which the larger bob is taken.
    """
    volume = mass / shop.material.density
    wanted = own_inertia / mass
    widest = min(shop.practice.max_width, _MOST_WIDTH_PER_SIZE * volume ** (1 / 3))

    def face_with(bob: float) -> Integrals:
        return _face(hole, eye, bob, _distance_for_centre(hole, float(eye), bob, length))

    def gyration(bob: float) -> float:
        """The square of the radius of gyration about the centre of mass."""
        face = face_with(bob)
        return (face.polar - abs(face.moment) ** 2 / face.size) / face.size

    smallest = solve_size(lambda bob: face_with(bob).size, volume / widest, eye)
    largest = solve_size(lambda bob: face_with(bob).size, volume / THINNEST, eye)
    bobs = [smallest * (largest / smallest) ** (step / _BOB_STEPS) for step in range(_BOB_STEPS + 1)]
    tightest = min(bobs, key=gyration)
    least, most = gyration(tightest), max(gyration(largest), gyration(smallest))
    if not _LEAST_INERTIA_SHARE * least <= wanted <= _MOST_INERTIA_SHARE * most:
        cause = (
            f"a pendulum of {mass:.3g} kg and {millimetres(length)} has an inertia of its own between "
            f"{mass * least:.3g} and {mass * most:.3g} kg*m^2, not {own_inertia:.3g} kg*m^2"
        )
        raise cannot_make(name, cause, "Use a bifilar weight, which does not turn, or an inertia in that range.")
    if wanted <= gyration(largest):
        return solve_size(gyration, wanted, tightest, largest)
    return solve_size(lambda bob: -gyration(bob), -wanted, smallest, tightest)


def _slab(hole: Outline, sizes: _Sizes) -> Slab:
    outline = _outline(sizes.hub, sizes.bob, sizes.distance)
    return Slab(outline, (hole,), -sizes.thickness / 2, sizes.thickness / 2)


def _dimensions(slab: Slab, sizes: _Sizes) -> list[Dimension]:
    to_bob = Linear("front", 0j, sizes.distance, 1, sizes.distance)
    return [*plate_dimensions(slab.outline, [sizes.hub, sizes.bob], sizes.thickness), to_bob]


def _centres(bore: float, sizes: _Sizes) -> list[tuple[complex, float]]:
    return [(0j, bore / 2), (complex(sizes.distance), sizes.bob / CENTRE_MARK_DIVISOR)]


def _outline(hub: float, bob: float, distance: float) -> Outline:
    return hull([Circle(0j, hub), Circle(complex(distance), bob)])


def _face(hole: Outline, hub: float, bob: float, distance: float) -> Integrals:
    return integrals(_outline(hub, bob, distance), [hole])


@lru_cache(maxsize=4096)
def _distance(hole: Outline, hub: float, bob: float, moment: float) -> float:
    """The bob's distance for a moment of area."""
    return solve_size(lambda distance: _face(hole, hub, bob, distance).moment.real, moment, hub / _NEAREST_BOB_DIVISOR)


@lru_cache(maxsize=4096)
def _bob_radius(hole: Outline, hub: float, distance: float, moment: float) -> float:
    """The bob's radius for a moment of area."""
    return solve_size(lambda bob: _face(hole, hub, bob, distance).moment.real, moment, hub)


@lru_cache(maxsize=4096)
def _distance_for_centre(hole: Outline, hub: float, bob: float, centre: float) -> float:
    """The bob's distance that puts the centre of mass at `centre`."""

    def place(distance: float) -> float:
        face = _face(hole, hub, bob, distance)
        return face.moment.real / face.size

    return solve_size(place, centre, centre / 2)


@lru_cache(maxsize=4096)
def _bob_and_thickness(
    hole: Outline, hub: float, moment: float, radius: float | None, thinnest: float, max_radius: float, max_width: float
) -> tuple[Circle, float]:
    """For a moment of volume, with the centre of mass at `radius`; without one, the bob's edge is on the axis."""

    def distance(bob: float) -> float:
        return _distance_for_centre(hole, hub, bob, radius) if radius else bob

    def area_moment(bob: float) -> float:
        return _face(hole, hub, bob, distance(bob)).moment.real

    def stout_moment(bob: float) -> float:
        return area_moment(bob) * min(bob / _BOB_PER_THICKNESS, _WIDTH_SHARE * max_width)

    def broad_moment(bob: float) -> float:
        return area_moment(bob) * max(bob / _BROAD_BOB_PER_THICKNESS, thinnest)

    def swept(bob: float) -> float:
        return bob + distance(bob)

    bob = solve_size(stout_moment, moment, hub)
    # A small bob has to sit far out to balance the arm: a broad, thin one need not.
    if radius and bob < _BROAD_BOB * radius:
        bob = solve_size(broad_moment, moment, bob, _BROAD_BOB * radius)
    if swept(bob) > _RADIUS_SHARE * max_radius:
        bob = solve_size(swept, _RADIUS_SHARE * max_radius, hub, bob)
    return Circle(complex(distance(bob)), bob), max(moment / area_moment(bob), thinnest)
