"""A flywheel turned from one piece: rim, web, hub, bore and keyway.

Its size follows from the inertia wanted. Its stress is that of three rings in plane stress, joined at their edges.
"""

import math
from typing import NamedTuple, Protocol

import numpy as np

from crankopt.physics.jit import formula, kernel
from crankopt.physics.records import dtype_of

BORE_SHARE = 0.12  # of the diameter, where no bore is given
_KEYWAY_WIDTH, _KEYWAY_DEPTH = 0.28, 0.08  # of the bore, about as in the standards for parallel keys

_DIAMETER_TOLERANCE = 1e-12  # near rounding, so that the width comes out in the proportion given
_MOST_RESIZINGS = 50  # one is enough, unless a given bore or keyway keeps the wheel from scaling as a whole


class FlywheelSpecification(Protocol):
    """The model's parameters of these names, NaN where one is not given."""

    flywheel_inertia: float
    flywheel_diameter: float
    flywheel_bore: float
    flywheel_keyway_width: float
    flywheel_keyway_depth: float
    flywheel_width_ratio: float
    flywheel_rim_ratio: float
    flywheel_web_ratio: float
    flywheel_hub_ratio: float


class FlywheelResults(Protocol):
    """What the functions of these names give for a sized flywheel, and its diameter."""

    mass: float
    diameter: float
    stress_factor: float
    misfit: float


SPECIFICATION, FLYWHEEL_RESULTS = dtype_of(FlywheelSpecification), dtype_of(FlywheelResults)


class Flywheel(NamedTuple):
    """Rim and hub are `width` wide, with the web centred between them. All radial sizes are diameters."""

    diameter: float
    width: float
    rim_bore: float
    web: float
    hub_diameter: float
    bore: float
    keyway_width: float
    keyway_depth: float  # from the bore, on the keyway's centre line


class _Stress(NamedTuple):
    radial: float
    hoop: float


@formula
def _keyway(shape: Flywheel) -> tuple[float, float]:
    """Area and polar moment of the slot: a rectangle out from the axis, less the bore's part of it."""
    radius, top = shape.bore / 2, shape.bore / 2 + shape.keyway_depth
    half = min(shape.keyway_width / 2, radius)
    angle, edge = math.asin(half / radius), math.sqrt(radius**2 - half**2)
    area = 2 * half * top - angle * radius**2 - half * edge
    rectangle = 2 * half * top * (half**2 + top**2) / 3
    return area, rectangle - angle * radius**4 / 2 - half * edge * (half**2 / 2 + edge**2 / 6)


@kernel
def mass(shape: Flywheel, density: float) -> float:
    web = shape.rim_bore**2 - shape.hub_diameter**2
    rings = (shape.diameter**2 - shape.bore**2 - web) * shape.width + web * shape.web
    return density * (math.pi / 4 * rings - _keyway(shape)[0] * shape.width)


@kernel
def inertia(shape: Flywheel, density: float) -> float:
    web = shape.rim_bore**4 - shape.hub_diameter**4
    rings = (shape.diameter**4 - shape.bore**4 - web) * shape.width + web * shape.web
    return density * (math.pi / 32 * rings - _keyway(shape)[1] * shape.width)


@formula
def _proportioned(given: FlywheelSpecification, diameter: float, width: float) -> Flywheel:
    """The wheel of this diameter and width, with its other sizes as given or in proportion."""
    bore = _or(given.flywheel_bore, BORE_SHARE * diameter)
    rim_bore = given.flywheel_rim_ratio * diameter
    return Flywheel(
        diameter,
        width,
        rim_bore,
        given.flywheel_web_ratio * width,
        given.flywheel_hub_ratio * bore,
        bore,
        _or(given.flywheel_keyway_width, _KEYWAY_WIDTH * bore),
        _or(given.flywheel_keyway_depth, _KEYWAY_DEPTH * bore),
    )


@formula
def _or(value: float, otherwise: float) -> float:
    return otherwise if math.isnan(value) else value


@kernel
def sized(given: FlywheelSpecification, density: float) -> Flywheel:
    """The flywheel of the given inertia. The diameter follows from it, or if that is given, the width does."""
    diameter = given.flywheel_diameter
    if math.isnan(diameter):
        # A wheel too small for its hub keeps the hub's size, and gets thinner.
        least = _or(given.flywheel_bore, 0.0) * given.flywheel_hub_ratio / given.flywheel_rim_ratio
        diameter = max(least, 1.0)
        for _ in range(_MOST_RESIZINGS):  # at fixed proportions, the inertia goes with the diameter's fifth power
            reached = inertia(_proportioned(given, diameter, given.flywheel_width_ratio * diameter), density)
            previous, diameter = diameter, max(diameter * (given.flywheel_inertia / reached) ** 0.2, least)
            if not abs(diameter - previous) > _DIAMETER_TOLERANCE * diameter:
                break
    width = given.flywheel_inertia / inertia(_proportioned(given, diameter, 1.0), density)
    return _proportioned(given, diameter, width)


@formula
def misfit(shape: Flywheel) -> float:
    """Above zero if the hub reaches into the rim, or the keyway through the hub."""
    corner = math.sqrt(shape.keyway_width**2 + (shape.bore + 2 * shape.keyway_depth) ** 2)
    return max(shape.hub_diameter / shape.rim_bore, corner / shape.hub_diameter, shape.keyway_width / shape.bore) - 1


@formula
def _across_ring(inside: _Stress, inner: float, outer: float, nu: float, spin: float) -> _Stress:
    """Radial and hoop stress at a ring's outside from those at its inside, for ρω² = spin.

    σ_r = A − B/r² − (3 + ν) ρω² r²/8,    σ_t = A + B/r² − (1 + 3ν) ρω² r²/8
    """
    radial_load, hoop_load = (3 + nu) * spin / 8, (1 + 3 * nu) * spin / 8
    radial, hoop = inside.radial + radial_load * inner**2, inside.hoop + hoop_load * inner**2
    even, odd = (hoop + radial) / 2, (hoop - radial) / 2 * (inner / outer) ** 2
    return _Stress(even - odd - radial_load * outer**2, even + odd - hoop_load * outer**2)


@formula
def _across_step(inside: _Stress, thinning: float, nu: float) -> _Stress:
    """The radial force and the hoop strain carry over a change of thickness."""
    radial = inside.radial * thinning
    return _Stress(radial, inside.hoop + nu * (radial - inside.radial))


@formula
def _outwards(shape: Flywheel, nu: float, bore_stress: float, spin: float) -> tuple[float, float]:
    """The radial stress left at the outside, and the largest stress on the way, for this hoop stress at the bore."""
    bore, hub, rim = shape.bore / shape.diameter, shape.hub_diameter / shape.diameter, shape.rim_bore / shape.diameter
    thinning = shape.width / shape.web if rim > hub else 1.0
    # The stresses at the web's root and tip, and just inside the rim.
    root = _across_step(_across_ring(_Stress(0.0, bore_stress), bore, hub, nu, spin), thinning, nu)
    tip = _across_ring(root, hub, rim, nu, spin)
    inside = _across_step(tip, 1 / thinning, nu)
    outside = _across_ring(inside, rim, 1.0, nu, spin)
    return outside.radial, max(bore_stress, root.radial, root.hoop, tip.radial, tip.hoop, inside.hoop)


@formula
def stress_factor(shape: Flywheel, nu: float) -> float:
    """The largest hoop or radial stress over ρv², for a stepped disc in plane stress, without notches.

    A thin ring has 1, and a plain disc [(3 + ν) + (1 − ν) a²/b²] / 4 at its bore.
    """
    # The stresses are linear in the bore's hoop stress, which must leave no radial stress at the outside.
    bore_stress = -_outwards(shape, nu, 0.0, 1.0)[0] / _outwards(shape, nu, 1.0, 0.0)[0]
    return _outwards(shape, nu, bore_stress, 1.0)[1]


@kernel
def size_all(specifications: np.ndarray, density: float, nu: float, results: np.ndarray) -> None:
    """Fill in the results of each design that has a flywheel."""
    for design in range(len(specifications)):
        if specifications[design].flywheel_inertia > 0:
            shape = sized(specifications[design], density)
            result = results[design]
            result.mass = mass(shape, density)
            result.diameter = shape.diameter
            result.stress_factor = stress_factor(shape, nu)
            result.misfit = misfit(shape)
