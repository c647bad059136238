"""The parts of one linkage: a plate for each link, its weights and its flywheel.

The sketch's lengths are rounded first. The pins are sized from the forces of the design as chosen, and the links about
the pins. The drawn linkage is then assembled in one pose, with each part in a layer of its own.
"""

import cmath
import math
from itertools import combinations
from typing import Any

import numpy as np

from crankopt.models.components.drive import has_motor
from crankopt.models.contract import Batch, Design, Model
from crankopt.models.linkage.sketch import FRAME, Attachment, Sketch
from crankopt.models.linkage.solution import solved
from crankopt.models.linkage.structure import attachment_place, structure_of, tables
from crankopt.models.parts.contract import Assembly, Part, Placed, Shop, cannot_make
from crankopt.models.parts.flywheel import CHECKS, flywheel
from crankopt.models.parts.link_parts import (
    WITHOUT_PLAIN_LINKS,
    LinkSize,
    drawn_link,
    link_mass,
    outputs_of,
    shared_pin,
    stacked,
    weight_values,
    with_values,
)
from crankopt.models.parts.links import Hole
from crankopt.models.parts.weights import counterweight
from crankopt.physics.mechanisms.linkage.chain import adopt, place

_POSE = math.radians(50)  # of the crank in the layout
_NEAREST_JOINTS = 1e-3  # metres: nearer joints leave no room for any pin
_TRAVEL_SAMPLES = 72  # over a turn, to find how far a block slides
_LEVER_OVERHANG = 1.15  # a lever's length over that farthest reach, so that the block stays on it
# For the layout alone.
_FLYWHEEL_OFFSET = 0.6  # of its width or diameter: half of it, and a gap
_LINK_REACH = 3  # in radii of a hole: about how far a link stands out round it


def linkage_parts(model: Model, design: Design, shop: Shop) -> Assembly:
    sketch = structure_of(design).sketch
    values: dict[str, Any] = _dimensions(design, sketch, shop)
    bores = _bores(model, design, sketch, shop)
    parts: list[tuple[Part | None, str]] = []  # from back to front, each with the link that it moves with
    for link in sketch.links:
        weights = [weight for weight in sketch.weights if design[f"weights.{weight}.on"] == link]
        keyed = link == sketch.crank or bool(weights)  # a weight is keyed to the shaft of its link
        holes = _holes({**design, **values}, sketch, link, bores, shop)
        part, real = drawn_link(shop, design, f"links.{link}.", link, holes, keyed)
        values |= real
        for weight in weights:
            moment, angle, radius = (design[f"weights.{weight}.{key}"] for key in ("moment", "angle", "radius"))
            name = f"{weight} weight" if weight in sketch.links else weight  # parts are told apart by name
            bob = counterweight(shop, name, moment, angle, holes[0].diameter, radius)
            values |= weight_values(f"weights.{weight}.", bob)
            parts.append((bob, link))
        parts.append((part, link))
    values |= WITHOUT_PLAIN_LINKS

    poses = _poses(with_values(design, values))
    placed = stacked([(part, *poses[link]) for part, link in parts])
    ground = _pivots({**design, **values}, sketch)
    wheel, wheel_values = flywheel(shop, design) if has_motor(design) else (None, {})
    if wheel:
        placed.append(_flywheel_placed(wheel, wheel_values["flywheel_diameter"], design, placed, ground[0]))
    blocks = {name: (poses[name][0], cmath.phase(poses[name][1])) for name in sketch.sliders}
    return Assembly(
        placed,
        values | wheel_values,
        ground=ground,
        sliders=[block for name, block in blocks.items() if sketch.carriers[name] == FRAME],
        riders=[block for name, block in blocks.items() if sketch.carriers[name] != FRAME],
        checks=CHECKS if wheel else {},
        notes=[
            "The sliders, guides, pins, shafts and frame are not drawn.",
            "Each link has a layer of its own. Clearance from shafts and pins is not checked.",
        ],
    )


def _pivots(design: Design, sketch: Sketch) -> list[complex]:
    """The places of the frame's joints that hold a link, the crank's first."""
    joints = dict.fromkeys([sketch.joints_of[sketch.crank][0], *sketch.joints_of[FRAME]])
    holding = [joint for joint in joints if len(sketch.holders(joint)) > 1]
    return [complex(attachment_place(design, sketch, Attachment(FRAME, joint))) for joint in holding]


def _dimensions(design: Design, sketch: Sketch, shop: Shop) -> dict[str, float]:
    """The sketch's own lengths and coordinates, in shop sizes."""
    lengths = [f"links.{link}.length" for link in sketch.links]
    places = [f"joints.{joint}.{key}" for joint in sketch.joints for key in ("x", "y", "along", "across")]
    places += [f"sliders.{slider}.offset" for slider in sketch.sliders]
    return {
        **{name: shop.size(name, design[name]) for name in lengths if name in design},
        **{name: shop.offset(name, design[name]) for name in places if name in design},
    }


def _places(design: Design, sketch: Sketch, link: str, shop: Shop) -> list[complex]:
    """Of a link's holes. A lever that has only its pivot gets a second one, where its block slides farthest."""
    places = [complex(attachment_place(design, sketch, Attachment(link, joint))) for joint in sketch.joints_of[link]]
    return places if len(places) > 1 else [0j, shop.plan(f"{link}.tip", lambda: _farthest_block(design, sketch, link))]


def _farthest_block(design: Design, sketch: Sketch, link: str) -> complex:
    """A little beyond the farthest place that a block reaches on a lever, in the lever's own frame."""
    solution = solved(Batch.of(with_values(design, {})))
    bodies = solution.states(np.linspace(0, 2 * np.pi, _TRAVEL_SAMPLES))["bodies"]
    index = solution.structure.bodies
    blocks = [bodies["z"][:, index[slider]] for slider, carrier in sketch.carriers.items() if carrier == link]
    if not blocks:
        raise cannot_make(link, "it has one joint, and so no shape", "Give it a second joint and a length.")
    on_link = (np.array(blocks) - bodies["z"][:, index[link]]) / bodies["e"][:, index[link]]
    return complex(_LEVER_OVERHANG * on_link.flat[np.abs(on_link).argmax()])


def _bores(model: Model, design: Design, sketch: Sketch, shop: Shop) -> dict[str, float]:
    """The diameter at each joint, from its peak force. Only the crank's shaft is sized for a torque."""

    def size(link: str) -> LinkSize:
        places = _places(design, sketch, link, shop)
        nearest = min(abs(a - b) for a, b in combinations(places, 2))
        return LinkSize(nearest, link_mass(design, f"links.{link}.", places[1:]).mass)

    forces = shop.plan("forces", lambda: outputs_of(model, design))
    sizes = shop.plan("links", lambda: {link: size(link) for link in sketch.links})
    for link, each in sizes.items():
        if each.length < _NEAREST_JOINTS:
            raise cannot_make(link, "two of its joints are less than 1 mm apart", "Join its links at one joint.")
    bores = {}
    for joint in sketch.joints:
        if links := [sizes[body] for body in sketch.holders(joint) if body in sizes]:
            torque = forces["peak_drive_torque"] if joint == sketch.joints_of[sketch.crank][0] else 0.0
            force = forces.get(f"joints.{joint}.peak_force", 0.0)
            bores[joint] = shared_pin(shop, f"pin_{joint}", force, torque, links)
    return bores


def _holes(design: Design, sketch: Sketch, link: str, bores: dict[str, float], shop: Shop) -> list[Hole]:
    """A link's holes in its own frame, from a design whose lengths are shop sizes already."""
    first, *others = sketch.joints_of[link]
    holes = [Hole(0, 0, bores[first])]
    for joint in others:
        if design.get(f"joints.{joint}.on") == link:
            holes.append(Hole(design[f"joints.{joint}.along"], design.get(f"joints.{joint}.across", 0), bores[joint]))
        else:
            holes.append(Hole(design[f"links.{link}.length"], 0, bores[joint]))
    if not others:
        tip = _places(design, sketch, link, shop)[1]
        holes.append(Hole(shop.offset(f"{link}.tip_x", tip.real), shop.offset(f"{link}.tip_y", tip.imag), bores[first]))
    return holes


def _poses(design: Design) -> dict[str, tuple[complex, complex]]:
    """The origin and direction of each body in the layout."""
    layout = structure_of(design)
    chain, designs = tables(Batch.of(design), layout)
    adopt(chain[0], designs.settings[0], designs.sizes[0], designs.places[0])
    place(chain[0], _POSE)
    bodies = chain[0]["bodies"]
    return {body: (complex(bodies["z"][index]), complex(bodies["e"][index])) for body, index in layout.bodies.items()}


def _flywheel_placed(wheel: Part, diameter: float, design: Design, placed: list[Placed], pivot: complex) -> Placed:
    """Behind the crank on its shaft, or on the motor's, clear to the right of the linkage."""
    if design["flywheel_shaft"] == "crank":
        return wheel.at(pivot, z=-_FLYWHEEL_OFFSET * wheel.width)
    right = max(
        (each.origin + centre * cmath.rect(1, each.angle)).real + _LINK_REACH * radius
        for each in placed
        for centre, radius in each.part.centres
    )
    return wheel.at(complex(right + _FLYWHEEL_OFFSET * diameter, pivot.imag))
