"""A set of pendulums as parts, with what carries it."""

import cmath
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from crankopt.models.contract import Design
from crankopt.models.driveline.elements.absorbers import is_bifilar
from crankopt.models.parts.bifilar import bifilar
from crankopt.models.parts.carriers import carrier
from crankopt.models.parts.contract import Placed, Shop, cannot_make
from crankopt.models.parts.features import hub_radius, millimetres, seat
from crankopt.models.parts.outline import reach
from crankopt.models.parts.standards import MM
from crankopt.models.parts.weights import pendulum

_ROLLERS_PER_RADIUS = 8  # a roller that is not given is this much smaller than the pivots' radius: a proportion only
_THINNEST_CARRIER = 2 * MM
_CLEARANCE = MM  # between a bob and its carrier


class AbsorberParts(NamedTuple):
    at: Callable[[complex, float], list[Placed]]  # about an axis and a mid-plane
    width: float
    radius: float
    carrier_inertia: float
    values: dict[str, float]  # of its parameters, by their last name


def absorber_parts(shop: Shop, design: Design, name: str, wanted: np.void, shaft: float) -> AbsorberParts:
    """`wanted` is the set as a PENDULUM, and `shaft` the diameter that its carrier sits on."""
    if is_bifilar(design, f"absorbers.{name}"):
        made = _bifilar(shop, design, name, wanted, shaft)
        gyration = 0.0
    else:
        made = _simple(shop, design, name, wanted, shaft)
        gyration = made.values["inertia"] / made.values["mass"]
    values = made.values
    values["tuning_order"] = math.sqrt(values["radius"] * values["length"] / (values["length"] ** 2 + gyration))
    values["centre_distance"] = values["radius"] + values["length"]
    return made._replace(values={key: float(v) for key, v in values.items() if f"absorbers.{name}.{key}" in design})


def _pivot_radius(shop: Shop, design: Design, name: str, radius: float) -> float:
    """In the shop's sizes, and in fine ones where it must keep to a centre distance that the user has set."""
    key = f"absorbers.{name}.radius"
    exact = f"absorbers.{name}.centre_distance" in shop.given
    return shop.size(key if key in design else f"{name}_carrier.pivot_radius", radius, fine=exact)


def _bifilar(shop: Shop, design: Design, name: str, wanted: np.void, shaft: float) -> AbsorberParts:
    """Weights on rollers, between two carrier plates."""
    key = f"absorbers.{name}."
    radius, length = float(wanted["radius"]), float(wanted["length"])
    roller = shop.size(
        key + "roller_diameter", design.get(key + "roller_diameter", round(radius / _ROLLERS_PER_RADIUS, 3)), fine=True
    )
    track = _pivot_radius(shop, design, name, radius)
    # The bore comes last, so that it restores the tuning.
    if not shop.given & {key + "length", key + "bore_diameter"}:
        length *= track / radius
    bore = shop.size(key + "bore_diameter", roller + length, fine=True)
    made = bifilar(shop, name, int(wanted["count"]), float(wanted["mass"]), track, bore, roller, shaft)
    values = {"mass": made.weight.mass, "inertia": made.weight.own_inertia, "radius": track, "length": made.length}
    values |= {"roller_diameter": roller, "bore_diameter": bore}
    outermost = math.hypot(made.centre_distance, made.spread) + reach(made.weight.slabs[0].outline, 1j)
    return AbsorberParts(made.at, made.width, outermost, 2 * made.carrier.inertia, values)


def _simple(shop: Shop, design: Design, name: str, wanted: np.void, shaft: float) -> AbsorberParts:
    """Bobs on pins, beside one carrier plate."""
    count = int(wanted["count"])
    keyed = seat(shop, shaft)
    bob = pendulum(shop, name, float(wanted["mass"]), float(wanted["length"]), float(wanted["swinging_inertia"]))
    pin = shop.sizes[f"{name}.pin"]
    track = _pivot_radius(shop, design, name, float(wanted["radius"]))
    outline = bob.slabs[0].outline
    turns = [cmath.rect(1, math.tau * k / count) for k in range(count)]
    beside = 1j * cmath.rect(1, math.pi / count)  # at right angles to the line between two pendulums
    crowded = count > 1 and (track * beside.conjugate()).real + reach(outline, beside) > 0
    if crowded or track - pin < hub_radius(keyed) or track - reach(outline, -1) < shaft / 2:
        cause = f"there is no room for {count}, {millimetres(track)} from the axis of a {millimetres(shaft)} shaft"
        raise cannot_make(name, cause, "Use fewer or lighter pendulums, or a larger radius.")
    plate = shop.size(f"{name}_carrier.thickness", pin, at_least=_THINNEST_CARRIER)
    holder = carrier(shop, f"{name}_carrier", shaft, plate, track, 0.0, pin, count)
    pivots = [-1j * track * turn for turn in turns]
    width = plate + bob.width + _CLEARANCE

    def at(origin: complex, z: float) -> list[Placed]:
        bobs = [bob.at(origin + pivot, cmath.phase(pivot), z + (width - bob.width) / 2) for pivot in pivots]
        return [holder.at(origin, z=z - (width - plate) / 2), *bobs]

    values = {"mass": bob.mass, "inertia": bob.own_inertia, "radius": track, "length": abs(bob.centre)}
    return AbsorberParts(at, width, track + reach(outline, 1), holder.inertia, values | {"pin_diameter": pin})
