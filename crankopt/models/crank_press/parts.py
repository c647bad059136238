"""The parts of one press: base link, rods, crank web, counterweight and flywheel."""

import cmath
import math
from typing import Any, NamedTuple

import numpy as np

from crankopt.models.components.load import Load
from crankopt.models.contract import Design
from crankopt.models.parts.contract import Assembly, Part, Placed, Shop, cannot_make
from crankopt.models.parts.flywheel import CHECKS, flywheel
from crankopt.models.parts.links import bar, base_link, overhung_crank, pin_diameter
from crankopt.models.parts.weights import counterweight

# Where the rods hang on the base link, in crank radii. The motion does not depend on it.
SPREAD, DROP = 1.5, 1.5

_LEAST_OFFSET = 1.2  # of either, in diameters of the crank pin, so that the holes stay clear of each other

_POSE = math.radians(50)  # of the crank in the layout, clockwise from the top


class _Sizes(NamedTuple):
    """What several parts share."""

    radius: float  # of the crank
    length: float  # of a rod
    crank_pin: float  # and the journal
    rod_pin: float
    spread: float
    drop: float


def press_parts(design: Design, shop: Shop) -> Assembly:
    """From back to front: flywheel and counterweight on the journal, the crank's web, then base link and rods."""
    radius, length, crank_pin, rod_pin, spread, drop = sizes = _sizes(design, shop)
    values: dict[str, Any] = {"crank_radius": radius, "rod_length": length}
    pin = radius * cmath.exp(1j * (math.pi / 2 - _POSE))
    ram = 1j * (pin.imag - drop - math.sqrt(length**2 - pin.real**2))

    rod = bar(shop, "rod", length, (rod_pin, rod_pin))
    placed: list[Placed] = []
    link_width = 0.0
    if design["base_link_mass"]:
        link = base_link(shop, "base_link", design["base_link_mass"], spread, drop, crank_pin, rod_pin)
        placed.append(link.at(pin, z=link.width / 2))
        values["base_link_mass"] = link.mass
        link_width = link.width
    for side in (-spread, spread):
        placed.append(rod.between(pin + side - 1j * drop, ram + side, link_width + rod.width / 2))

    crank = overhung_crank(shop, "crank", radius, crank_pin, crank_pin, link_width or rod.width)
    placed.append(crank.between(0j, pin))

    weight, weight_values = _counterweight(design, shop, crank_pin)
    if weight:
        placed.append(weight.between(0j, pin, z=crank.back + weight.width / 2))

    wheel, wheel_values = flywheel(shop, design)
    if wheel and design["flywheel_shaft"] == "crank":
        placed.append(wheel.at(z=crank.back - wheel.width / 2))
    elif wheel:  # on the motor's shaft, which is drawn to the left
        placed.append(wheel.at(-(_clear_of_crank(sizes, weight) + wheel_values["flywheel_diameter"] / 2)))

    notes = [
        "The slider, pins, frame and gear are not drawn.",
        f"The two rods weigh {2 * rod.mass:.3g} kg as drawn. They count as massless: allow for them in slider_mass.",
        "The crank counts as balanced, and as part of crank_inertia.",
    ]
    sliders = [(ram + side, math.pi / 2) for side in (-spread, spread)]
    parameters = values | weight_values | wheel_values
    return Assembly(placed, parameters, ground=[0j], sliders=sliders, checks=CHECKS, notes=notes)


def _sizes(design: Design, shop: Shop) -> _Sizes:
    """The pins bear the peak of the load: the crank pin all of it, and each rod's half."""
    radius = shop.size("crank_radius", design["crank_radius"])
    length = shop.size("rod_length", design["rod_length"])
    if length <= radius:
        raise cannot_make("rod", "it is no longer than the crank", "Lengthen it.")
    load = Load.of(design)
    force = load.force * np.abs(load.rows[:, 1]).max(initial=0)
    stroke = 2 * radius
    crank_pin = shop.bore("crank_pin", pin_diameter(shop, stroke, force=force))
    rod_pin = shop.bore("rod_pin", min(pin_diameter(shop, stroke, force=force / 2), length / 2))
    spread = shop.size("base_link.spread", max(SPREAD * radius, _LEAST_OFFSET * crank_pin))
    drop = shop.size("base_link.drop", max(DROP * radius, _LEAST_OFFSET * crank_pin))
    return _Sizes(radius, length, crank_pin, rod_pin, spread, drop)


def _counterweight(design: Design, shop: Shop, bore: float) -> tuple[Part | None, dict[str, float]]:
    """The part, opposite the crank pin, and the parameters that it really gives."""
    moment = design["counterweight_moment"]
    if not moment:
        return None, {}
    weight = counterweight(shop, "counterweight", moment, math.pi, bore, design.get("counterweight_radius"))
    if weight is None:
        return None, {"counterweight_moment": 0.0}
    return weight, {
        "counterweight_moment": abs(weight.moment),
        "counterweight_radius": abs(weight.centre),
        "crank_inertia": design["crank_inertia"] + weight.own_inertia,
    }


def _clear_of_crank(sizes: _Sizes, weight: Part | None) -> float:
    """A generous distance from the crank's axis, for the layout alone."""
    return 2 * (sizes.spread + sizes.radius) + 2 * abs(weight.centre if weight else 0)
