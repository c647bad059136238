"""A flywheel turned from one piece: rim, web, hub, bore and keyway."""

import math
from typing import Any, NamedTuple

import numpy as np

from crankopt.physics.jit import formula, kernel

BORE_SHARE = 0.12  # of the diameter, where no bore is given
_KEYWAY_WIDTH, _KEYWAY_DEPTH = 0.28, 0.08  # of the bore, about as in the standards for parallel keys

# The model's parameters of these names, NaN where one is not given.
SPECIFICATION = np.dtype(
    [
        (f"flywheel_{name}", "f8")
        for name in (
            *("inertia", "diameter", "bore", "keyway_width", "keyway_depth"),
            *("width_ratio", "rim_ratio", "web_ratio", "hub_ratio"),
        )
    ]
)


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
def _proportioned(given: Any, diameter: float, width: float) -> Flywheel:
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
def sized(given: Any, density: float) -> Flywheel:
    """The flywheel of the given inertia. The diameter follows from it, or if that is given, the width does."""
    diameter = given.flywheel_diameter
    if math.isnan(diameter):
        # A wheel too small for its hub keeps the hub's size, and gets thinner.
        least = _or(given.flywheel_bore, 0.0) * given.flywheel_hub_ratio / given.flywheel_rim_ratio
        diameter = max(least, 1.0)
        for _ in range(50):
            reached = inertia(_proportioned(given, diameter, given.flywheel_width_ratio * diameter), density)
            previous, diameter = diameter, max(diameter * (given.flywheel_inertia / reached) ** 0.2, least)
            if not abs(diameter - previous) > 1e-12 * diameter:
                break
    return _proportioned(
        given, diameter, given.flywheel_inertia / inertia(_proportioned(given, diameter, 1.0), density)
    )


@formula
def misfit(shape: Flywheel) -> float:
    """Above zero if the hub reaches into the rim, or the keyway through the hub."""
    corner = math.sqrt(shape.keyway_width**2 + (shape.bore + 2 * shape.keyway_depth) ** 2)
    return max(shape.hub_diameter / shape.rim_bore, corner / shape.hub_diameter, shape.keyway_width / shape.bore) - 1


@formula
def _across_ring(state: tuple[float, float], inner: float, outer: float, nu: float, spin: float) -> tuple[float, float]:
    """Radial and hoop stress at a ring's outside from those at its inside, for ρω² = spin.

    σ_r = A − B/r² − (3 + ν) ρω² r²/8,    σ_t = A + B/r² − (1 + 3ν) ρω² r²/8
    """
    radial_load, hoop_load = (3 + nu) * spin / 8, (1 + 3 * nu) * spin / 8
    radial, hoop = state[0] + radial_load * inner**2, state[1] + hoop_load * inner**2
    even, odd = (hoop + radial) / 2, (hoop - radial) / 2 * (inner / outer) ** 2
    return even - odd - radial_load * outer**2, even + odd - hoop_load * outer**2


@formula
def _across_step(state: tuple[float, float], thinning: float, nu: float) -> tuple[float, float]:
    """The radial force and the hoop strain carry over a change of thickness."""
    radial = state[0] * thinning
    return radial, state[1] + nu * (radial - state[0])


@formula
def _outwards(shape: Flywheel, nu: float, bore_stress: float, spin: float) -> tuple[float, float]:
    """The radial stress left at the outside, and the largest stress on the way, for this hoop stress at the bore."""
    bore, hub, rim = shape.bore / shape.diameter, shape.hub_diameter / shape.diameter, shape.rim_bore / shape.diameter
    thinning = shape.width / shape.web if rim > hub else 1.0
    root = _across_step(_across_ring((0.0, bore_stress), bore, hub, nu, spin), thinning, nu)
    tip = _across_ring(root, hub, rim, nu, spin)
    inside = _across_step(tip, 1 / thinning, nu)
    return _across_ring(inside, rim, 1.0, nu, spin)[0], max(bore_stress, root[0], root[1], tip[0], tip[1], inside[1])


@formula
def stress_factor(shape: Flywheel, nu: float) -> float:
    """The largest hoop or radial stress over ρv², for a stepped disc in plane stress, without notches.

    A thin ring has 1, and a plain disc [(3 + ν) + (1 − ν) a²/b²] / 4 at its bore.
    """
    bore_stress = -_outwards(shape, nu, 0.0, 1.0)[0] / _outwards(shape, nu, 1.0, 0.0)[0]
    return _outwards(shape, nu, bore_stress, 1.0)[1]


@kernel
def size_all(specifications: np.ndarray, density: float, nu: float) -> np.ndarray:
    """Rows of mass, diameter, stress factor and misfit; all zero where there is no flywheel."""
    table = np.zeros((4, len(specifications)))
    for design in range(len(specifications)):
        if specifications[design].flywheel_inertia > 0:
            shape = sized(specifications[design], density)
            table[0, design], table[1, design] = mass(shape, density), shape.diameter
            table[2, design], table[3, design] = stress_factor(shape, nu), misfit(shape)
    return table
