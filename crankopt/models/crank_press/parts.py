"""The parts of one press: base link, rods, crank web, counterweight and flywheel."""

import cmath
import math
from typing import Any

import numpy as np

from crankopt.models.components.load import Load
from crankopt.models.contract import Design
from crankopt.models.parts.contract import Assembly, Part, Shop, cannot_make
from crankopt.models.parts.flywheel import CHECKS, flywheel
from crankopt.models.parts.links import bar, base_link, overhung_crank, pin_diameter
from crankopt.models.parts.weights import counterweight

# Where the rods hang on the base link, in crank radii. The motion does not depend on it.
SPREAD, DROP = 1.5, 1.5

_POSE = math.radians(50)


def press_parts(design: Design, shop: Shop) -> Assembly:
    radius, length = shop.size("crank_radius", design["crank_radius"]), shop.size("rod_length", design["rod_length"])
    if length <= radius:
        raise cannot_make("rod", "it is no longer than the crank", "Lengthen it.")
    load = Load.of(design)
    force = load.force * np.abs(load.rows[:, 1]).max(initial=0)
    crank_pin = shop.bore("crank_pin", pin_diameter(shop, 2 * radius, force=force))
    rod_pin = shop.bore("rod_pin", min(pin_diameter(shop, 2 * radius, force=force / 2), length / 2))
    spread = shop.size("base_link.spread", max(SPREAD * radius, 1.2 * crank_pin))
    drop = shop.size("base_link.drop", max(DROP * radius, 1.2 * crank_pin))
    values: dict[str, Any] = {"crank_radius": radius, "rod_length": length}

    # From back to front: flywheel and counterweight on the journal, the crank's web, then base link and rods.
    pin = radius * cmath.exp(1j * (math.pi / 2 - _POSE))
    ram = 1j * (pin.imag - drop - math.sqrt(length**2 - pin.real**2))
    rod, placed, front = bar(shop, "rod", length, (rod_pin, rod_pin)), [], 0.0
    if design["base_link_mass"]:
        link = base_link(shop, "base_link", design["base_link_mass"], spread, drop, crank_pin, rod_pin)
        placed.append(link.at(pin, z=link.width / 2))
        values["base_link_mass"], front = link.mass, link.width
    placed += [rod.between(pin + side - 1j * drop, ram + side, front + rod.width / 2) for side in (-spread, spread)]
    crank = overhung_crank(shop, "crank", radius, crank_pin, crank_pin, front or rod.width)
    placed.append(crank.between(0j, pin))
    back = crank.back
    if weight := _counterweight(design, shop, crank_pin, values):
        placed.append(weight.between(0j, pin, z=back + weight.width / 2))
    wheel, wheel_values = flywheel(shop, design)
    if wheel and design["flywheel_shaft"] == "crank":
        placed.append(wheel.at(z=back - wheel.width / 2))
    elif wheel:
        beside = 2 * (spread + radius) + 2 * abs(weight.centre if weight else 0) + wheel_values["flywheel_diameter"] / 2
        placed.append(wheel.at(-beside))
    notes = [
        "The slider, pins, frame and gear are not drawn.",
        f"The two rods weigh {2 * rod.mass:.3g} kg as drawn. They count as massless: allow for them in slider_mass.",
        "The crank counts as balanced, and as part of crank_inertia.",
    ]
    sliders = [(ram + side, math.pi / 2) for side in (-spread, spread)]
    return Assembly(placed, values | wheel_values, ground=[0j], sliders=sliders, checks=CHECKS, notes=notes)


def _counterweight(design: Design, shop: Shop, bore: float, values: dict[str, Any]) -> Part | None:
    """The part, whose moment, radius and own inertia go into `values`."""
    moment = design["counterweight_moment"]
    if not moment:
        return None
    weight = counterweight(shop, "counterweight", moment, math.pi, bore, design.get("counterweight_radius"))
    values["counterweight_moment"] = abs(weight.moment) if weight else 0.0
    if weight:
        values["counterweight_radius"] = abs(weight.centre)
        values["crank_inertia"] = design["crank_inertia"] + weight.own_inertia
    return weight
