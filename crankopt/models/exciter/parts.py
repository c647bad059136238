"""The parts of one exciter: its three links and two weights."""

import cmath
import math
from typing import Any

import numpy as np

from crankopt.models.contract import Design, Model
from crankopt.models.exciter.declarations import LINKS, WEIGHTED
from crankopt.models.exciter.solution import four_bar_of
from crankopt.models.parts.contract import Assembly, Shop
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
from crankopt.physics.mechanisms.four_bar import coupler_pin_path

_POSE = cmath.rect(1, math.radians(60))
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
    bores, links, weights = _bores(model, design, shop), {}, {}
    for name, (first, second) in _JOINTS.items():
        holes = [Hole(0, 0, bores[first]), Hole(values[f"{name}_length"], 0, bores[second])]
        links[name], real = drawn_link(shop, design, f"{name}_", name, holes, keyed=name in WEIGHTED)
        values |= real
    values |= {"link_width": None, "link_thickness": None}

    # Weights that are fitted make up for the links as drawn.
    wanted = shop.plan("weights", lambda: outputs_of(model, with_values(design, values)))
    for name in WEIGHTED:
        moment, angle = wanted[f"{name}_weight_moment"], wanted[f"{name}_weight_angle"]
        bore, radius = bores[f"{name}_bearing"], design[f"{name}_weight_radius"]
        weights[name] = counterweight(shop, f"{name}_weight", moment, angle, bore, radius)
        values |= weight_values(f"{name}_weight_", weights[name])
        values |= {f"{name}_imbalance": None, f"{name}_imbalance_angle": None}

    bar = four_bar_of(with_values(design, values))
    a, b, pivot = bar.crank * _POSE, coupler_pin_path(bar, np.array([_POSE]))[0], complex(bar.frame)
    on_crank = [(weights["crank"], 0j, a), (links["crank"], 0j, a)]
    on_rocker = [(links["rocker"], pivot, b - pivot), (weights["rocker"], pivot, b - pivot)]
    placed = stacked([*on_crank, (links["coupler"], a, b - a), *on_rocker])
    return Assembly(placed, values, ground=[0j, pivot], notes=_NOTES)


def _bores(model: Model, design: Design, shop: Shop) -> dict[str, float]:
    forces = shop.plan("forces", lambda: outputs_of(model, design))
    lengths = {link: design[f"{link}_length"] for link in LINKS}
    sizes = shop.plan(
        "links", lambda: {link: (lengths[link], link_mass(design, f"{link}_", [lengths[link]])[0]) for link in LINKS}
    )
    bores = {}
    for joint in dict.fromkeys(joint for joints in _JOINTS.values() for joint in joints):
        torque = forces["peak_drive_torque"] if joint == "crank_bearing" else 0.0
        links = [sizes[link] for link in LINKS if joint in _JOINTS[link]]
        bores[joint] = shared_pin(shop, joint, forces[f"{joint}_force"], torque, links)
    return bores
