"""The parts of one exciter: its three links and two weights.

The pins are sized from the forces of the design as chosen, and the links about the pins. The weights come last.
"""

import cmath
import math
from typing import Any

import numpy as np

from crankopt.models.contract import Design, Model
from crankopt.models.exciter.declarations import LINKS, WEIGHTED
from crankopt.models.exciter.solution import four_bar_of
from crankopt.models.parts.contract import Assembly, Part, Shop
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
from crankopt.physics.mechanisms.four_bar import coupler_pin_path

_POSE = cmath.rect(1, math.radians(60))  # the crank's direction in the layout
# The joints of each link, the one at its origin first.
_JOINTS = {
    "crank": ("crank_bearing", "crank_pin"),
    "coupler": ("crank_pin", "coupler_pin"),
    "rocker": ("rocker_bearing", "coupler_pin"),
}
_NOTES = (
    "The pins, shafts, bearings and frame are not drawn.",
    "The crank's shaft enters from behind and the rocker's from the front, so the coupler clears both.",
)


def exciter_parts(model: Model, design: Design, shop: Shop) -> Assembly:
    values: dict[str, Any] = {
        f"{link}_length": shop.size(f"{link}_length", design[f"{link}_length"]) for link in ("frame", *LINKS)
    }
    bores = _bores(model, design, shop)
    links = {}
    for name, (first, second) in _JOINTS.items():
        holes = [Hole(0, 0, bores[first]), Hole(values[f"{name}_length"], 0, bores[second])]
        links[name], real = drawn_link(shop, design, f"{name}_", name, holes, keyed=name in WEIGHTED)
        values |= real
    values |= WITHOUT_PLAIN_LINKS

    # Weights that are fitted make up for the links as drawn.
    wanted = shop.plan("weights", lambda: outputs_of(model, with_values(design, values)))
    weights = {}
    for name in WEIGHTED:
        moment, angle = wanted[f"{name}_weight_moment"], wanted[f"{name}_weight_angle"]
        radius = design[f"{name}_weight_radius"]
        weights[name] = counterweight(shop, f"{name}_weight", moment, angle, bores[f"{name}_bearing"], radius)
        values |= weight_values(f"{name}_weight_", weights[name])
        values |= {f"{name}_imbalance": None, f"{name}_imbalance_angle": None}

    return _assembled(with_values(design, values), values, links, weights)


def _assembled(
    drawn: Design, values: dict[str, Any], links: dict[str, Part], weights: dict[str, Part | None]
) -> Assembly:
    four_bar = four_bar_of(drawn)
    crank_pin = four_bar.crank * _POSE
    coupler_pin = coupler_pin_path(four_bar, np.array([_POSE]))[0]
    pivot = complex(four_bar.frame)
    layers = [
        (weights["crank"], 0j, crank_pin),
        (links["crank"], 0j, crank_pin),
        (links["coupler"], crank_pin, coupler_pin - crank_pin),
        (links["rocker"], pivot, coupler_pin - pivot),
        (weights["rocker"], pivot, coupler_pin - pivot),
    ]
    return Assembly(stacked(layers), values, ground=[0j, pivot], notes=_NOTES)


def _bores(model: Model, design: Design, shop: Shop) -> dict[str, float]:
    """The diameter at each joint, from its peak force. Only the crank's shaft is sized for a torque."""

    def size(link: str) -> LinkSize:
        length = design[f"{link}_length"]
        return LinkSize(length, link_mass(design, f"{link}_", [length]).mass)

    forces = shop.plan("forces", lambda: outputs_of(model, design))
    sizes = shop.plan("links", lambda: {link: size(link) for link in LINKS})
    bores = {}
    for joint in dict.fromkeys(joint for joints in _JOINTS.values() for joint in joints):
        torque = forces["peak_drive_torque"] if joint == "crank_bearing" else 0.0
        links = [sizes[link] for link in LINKS if joint in _JOINTS[link]]
        bores[joint] = shared_pin(shop, joint, forces[f"{joint}_force"], torque, links)
    return bores
