"""A driveline's equations in time: M q̈ + D q̇ + K q = anglesᵀ T, over the rigid motion and the modes."""

import math
from typing import NamedTuple

import numpy as np

from crankopt.physics.torsion.line.modes import eigenmodes

RIGID = 0  # the coordinate of the rigid motion

# A motion without inertia is given a little, as a least slowness 1/ω², and enough damping not to ring.
_OF_FASTEST_MODE = 1e-8  # so that it is 10⁴ times as fast as any true mode
_OF_SLOWEST_MODE = 1e-13  # but not lost in the rounding of the slowest
_WITHOUT_MODES = 1e-14  # s², where there is no true mode to compare it with
_OVERDAMPED = 3.0  # 2ζ


class Modal(NamedTuple):
    """The rigid motion comes first, and then the modes. M and K are diagonal, and are held as vectors."""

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
    if mode_count:
        least_slowness = max(_OF_FASTEST_MODE * slowness[mode_count], _OF_SLOWEST_MODE * slowness.max())
    else:
        least_slowness = _WITHOUT_MODES
    elastic = np.arange(size) != RIGID
    rings = (np.arange(size) <= mode_count) & (slowness > least_slowness)
    slowness = np.where(rings, slowness, least_slowness)

    # With K = 1 and M = 1/ω², a mode's damping is 2ζ/ω, and ψ gives 2ζ = ψ/2π.
    dissipation = twists**2 @ (nodes["dissipation"] * nodes["stiffness"])
    modal_damping = elastic * np.sqrt(slowness) * np.where(rings, dissipation / (2 * math.pi), _OVERDAMPED)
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
