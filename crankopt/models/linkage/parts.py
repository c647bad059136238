"""The parts of one linkage: a plate for each link, its weights and its flywheel."""

import cmath
import math
from itertools import combinations
from typing import Any

import numpy as np

from crankopt.models.components.drive import has_motor
from crankopt.models.contract import Batch, Design, Model
from crankopt.models.linkage.sketch import FRAME, Attachment, Sketch
from crankopt.models.linkage.solution import solved
from crankopt.models.linkage.structure import seat_place, structure_of, tables
from crankopt.models.parts.contract import Assembly, Part, Placed, Shop, cannot_make
from crankopt.models.parts.flywheel import CHECKS, flywheel
from crankopt.models.parts.link_parts import (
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

_POSE = math.radians(50)


def linkage_parts(model: Model, design: Design, shop: Shop) -> Assembly:
    sketch = structure_of(design).sketch
    values: dict[str, Any] = _dimensions(design, sketch, shop)
    bores = _bores(model, design, sketch, shop)
    parts: list[tuple[Part | None, str]] = []
    for link in sketch.links:
        weights = [weight for weight in sketch.weights if design[f"weights.{weight}.on"] == link]
        holes = _holes({**design, **values}, sketch, link, bores, shop)
        part, real = drawn_link(
            shop, design, f"links.{link}.", link, holes, keyed=link == sketch.crank or bool(weights)
        )
        values |= real
        for weight in weights:
            moment, angle, radius = (design[f"weights.{weight}.{key}"] for key in ("moment", "angle", "radius"))
            bob = counterweight(
                shop, f"{weight} weight" if weight in sketch.links else weight, moment, angle, holes[0].diameter, radius
            )
            values |= weight_values(f"weights.{weight}.", bob)
            parts.append((bob, link))
        parts.append((part, link))
    values |= {"link_width": None, "link_thickness": None}

    poses = _poses(with_values(design, values))
    placed = stacked([(part, *poses[link]) for part, link in parts])
    pivot = sketch.joints_of[sketch.crank][0]
    fixed = [joint for joint in dict.fromkeys([pivot, *sketch.joints_of[FRAME]]) if len(sketch.holders(joint)) > 1]
    ground = [complex(seat_place({**design, **values}, sketch, Attachment(FRAME, joint))) for joint in fixed]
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


def _dimensions(design: Design, sketch: Sketch, shop: Shop) -> dict[str, float]:
    lengths = [f"links.{link}.length" for link in sketch.links]
    places = [f"joints.{joint}.{key}" for joint in sketch.joints for key in ("x", "y", "along", "across")]
    places += [f"sliders.{slider}.offset" for slider in sketch.sliders]
    return {
        **{name: shop.size(name, design[name]) for name in lengths if name in design},
        **{name: shop.offset(name, design[name]) for name in places if name in design},
    }


def _places(design: Design, sketch: Sketch, link: str, shop: Shop) -> list[complex]:
    """Of a link's holes. A lever that has only its pivot gets a second one, where its block slides farthest."""
    places = [complex(seat_place(design, sketch, Attachment(link, joint))) for joint in sketch.joints_of[link]]
    return places if len(places) > 1 else [0j, shop.plan(f"{link}.tip", lambda: _farthest_block(design, sketch, link))]


def _farthest_block(design: Design, sketch: Sketch, link: str) -> complex:
    solution = solved(Batch.of(with_values(design, {})))
    bodies, index = solution.states(np.linspace(0, 2 * np.pi, 72))["bodies"], solution.layout.bodies
    blocks = [bodies["z"][:, index[slider]] for slider, carrier in sketch.carriers.items() if carrier == link]
    if not blocks:
        raise cannot_make(link, "it has one joint, and so no shape", "Give it a second joint and a length.")
    on_link = (np.array(blocks) - bodies["z"][:, index[link]]) / bodies["e"][:, index[link]]
    return complex(1.15 * on_link.flat[np.abs(on_link).argmax()])


def _bores(model: Model, design: Design, sketch: Sketch, shop: Shop) -> dict[str, float]:
    def size(link: str) -> tuple[float, float | None]:
        places = _places(design, sketch, link, shop)
        return min(abs(a - b) for a, b in combinations(places, 2)), link_mass(design, f"links.{link}.", places[1:])[0]

    forces = shop.plan("forces", lambda: outputs_of(model, design))
    sizes = shop.plan("links", lambda: {link: size(link) for link in sketch.links})
    for link, (nearest, _) in sizes.items():
        if nearest < 1e-3:
            raise cannot_make(link, "two of its joints are less than 1 mm apart", "Join its links at one joint.")
    bores = {}
    for joint in sketch.joints:
        if links := [sizes[body] for body in sketch.holders(joint) if body in sizes]:
            torque = forces["peak_drive_torque"] if joint == sketch.joints_of[sketch.crank][0] else 0.0
            bores[joint] = shared_pin(
                shop, f"pin_{joint}", forces.get(f"joints.{joint}.peak_force", 0.0), torque, links
            )
    return bores


def _holes(design: Design, sketch: Sketch, link: str, bores: dict[str, float], shop: Shop) -> list[Hole]:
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
        return wheel.at(pivot, z=-0.6 * wheel.width)
    right = max(
        (each.origin + centre * cmath.rect(1, each.angle)).real + 3 * radius
        for each in placed
        for centre, radius in each.part.centres
    )
    return wheel.at(complex(right + 0.6 * diameter, pivot.imag))
