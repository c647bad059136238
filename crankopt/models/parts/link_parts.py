"""What `exciter` and `linkage` draw alike: a link of the mass that the study gives it, and its pins."""

import cmath
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from crankopt.models.batches import solve
from crankopt.models.components.link_bodies import plain_link
from crankopt.models.contract import Batch, Design, Model, Status
from crankopt.models.parts.contract import Part, Placed, Shop, cannot_make
from crankopt.models.parts.links import Hole, link, pin_diameter

# Once every link has its own mass, the section that plain links share is taken out of the design.
WITHOUT_PLAIN_LINKS = {"link_width": None, "link_thickness": None}

_SHAFT_SHEAR = 60e6  # Pa, allowed in torsion
_LAYER_PITCH = 1.1  # in widths of a part, which leaves a gap to the next


class LinkMass(NamedTuple):
    """What the study asks of a link. Each is None where the shape may decide."""

    mass: float | None
    centre: complex | None


class LinkSize(NamedTuple):
    """What a link's pins have to suit."""

    length: float  # between its nearest two joints
    mass: float | None


def with_values(design: Design, values: Design) -> dict[str, Any]:
    """A design with what has been drawn so far, in plain floats."""
    both = {**design, **values}
    return {name: float(each) if isinstance(each, float) else each for name, each in both.items() if each is not None}


def outputs_of(model: Model, design: Design) -> dict[str, float]:
    """Solve one design, for the loads that its parts are sized from. One that does not work has no parts."""
    result = solve(model, design, {})
    if (status := Status(result.status[0])) is not Status.OK:
        raise cannot_make("linkage", status.meaning, "Choose another design, or a finer rounding.")
    return {name: float(values[0]) for name, values in result.outputs.items()}


def link_mass(design: Design, prefix: str, arms: Sequence[complex]) -> LinkMass:
    """Of the link whose parameters start with `prefix`, and whose joints but the first are at `arms`."""
    own = {name: value for name, value in design.items() if name.startswith((prefix, "link_"))}
    body: Any = plain_link(Batch.of(own), prefix, [np.array([arm]) for arm in arms])
    mass = float(body.mass[0])
    if not mass:
        return LinkMass(None, None)
    has_centre = f"{prefix}centre" in design or f"{prefix}centre_offset" in design
    return LinkMass(mass, complex(body.moment[0]) / mass if has_centre else None)


def shared_pin(shop: Shop, name: str, force: float, torque: float, links: Sequence[LinkSize]) -> float:
    """A pin or shaft for these links. It suits its loads, unless that is more than half the shortest link's length."""
    for_force = min(pin_diameter(shop, each.length, each.mass, force) for each in links)
    for_torque = (16 * torque / (math.pi * _SHAFT_SHEAR)) ** (1 / 3)  # τ = 16 T / π d³
    needed = max(for_force, for_torque)
    room = min(each.length / 2 for each in links)
    return shop.bore(name, min(needed, room))


def drawn_link(
    shop: Shop, design: Design, prefix: str, name: str, holes: Sequence[Hole], keyed: bool
) -> tuple[Part, dict[str, float]]:
    """The part, and the parameters that it really has."""
    arms = [hole.centre for hole in holes[1:]]
    mass, centre = shop.plan(f"{name}.mass", lambda: link_mass(design, prefix, arms))
    part = link(shop, name, holes, mass=mass, centre=centre, keyed=keyed)
    values = {
        "mass": part.mass,
        "centre": part.centre.real,
        "centre_offset": part.centre.imag,
        "inertia": part.own_inertia,
    }
    return part, {prefix + key: value for key, value in values.items()}


def weight_values(prefix: str, weight: Part | None) -> dict[str, float]:
    """The parameters that a counterweight really has, or those of none."""
    moment, angle = cmath.polar(weight.moment if weight else 0j)
    real = {"radius": abs(weight.centre), "inertia": weight.own_inertia} if weight else {"inertia": 0.0}
    return {prefix + key: value for key, value in {"moment": moment, "angle": angle, **real}.items()}


def stacked(parts: Sequence[tuple[Part | None, complex, complex]]) -> list[Placed]:
    """Parts from back to front, each in a layer of its own, at an origin and pointing in a direction."""
    placed = []
    z = 0.0
    for part, origin, direction in parts:
        if part:
            placed.append(part.at(origin, cmath.phase(direction), z - part.back))
            z += _LAYER_PITCH * part.width
    return placed
