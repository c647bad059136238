"""A driveline's equations in time: M q̈ + D q̇ + K q = anglesᵀ T, over the rigid motion and the modes."""

import math
from typing import NamedTuple

import numpy as np

from crankopt.physics.torsion.modes import eigenmodes


class Modal(NamedTuple):
    """Coordinate 0 is the rigid motion. M and K are diagonal."""

    inertia: np.ndarray
    stiffness: np.ndarray
    damping: np.ndarray  # the viscous matrix itself, plus modal damping for ψ
    angles: np.ndarray  # [node, coordinate]
    elastic_torques: np.ndarray  # [node, coordinate]: in the node's shaft, per q
    damping_torques: np.ndarray  # per q̇


def modal_equations(nodes: np.ndarray, mode_count: int) -> Modal:
    """Beyond `mode_count` lie the motions of nodes without inertia. They become fast modes that do not ring."""
    size = len(nodes)
    slowness, twists, angles = np.zeros(size), np.zeros((size, size)), np.ones((size, size))
    if size > 1:
        slowness[1:], twists[1:], angles[1:] = (each[0] for each in eigenmodes(nodes[None]))
    fastest = max(1e-8 * slowness[mode_count], 1e-13 * slowness.max()) if mode_count else 1e-14
    elastic = np.arange(size) > 0
    rings = (np.arange(size) <= mode_count) & (slowness > fastest)
    slowness = np.where(rings, slowness, fastest)
    dissipation = twists**2 @ (nodes["dissipation"] * nodes["stiffness"])
    modal_damping = elastic * np.sqrt(slowness) * np.where(rings, dissipation / (2 * math.pi), 3.0)
    viscous = (twists * nodes["damping"]) @ twists.T + (angles * nodes["ground_damping"]) @ angles.T
    torques = np.ascontiguousarray((twists * nodes["stiffness"]).T)
    return Modal(
        np.where(elastic, slowness, nodes["inertia"].sum()),
        elastic.astype(float),
        viscous + np.diag(modal_damping),
        np.ascontiguousarray(angles.T),
        torques,
        np.ascontiguousarray(torques * (rings * modal_damping) + (twists * nodes["damping"]).T),
    )
