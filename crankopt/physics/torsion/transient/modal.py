"""A driveline's equations in time: M q̈ + D q̇ + K q = anglesᵀ T, over the rigid motion and the modes."""

import math
from typing import NamedTuple

import numpy as np

from crankopt.physics.torsion.line.modes import eigenmodes
from crankopt.physics.torsion.line.ritz import is_slack, ritz_modes, typical_frequency
from crankopt.physics.torsion.line.tree import has_inertia, is_anchor

RIGID = 0  # the coordinate of the rigid motion

# A motion without inertia is given a little, as a least slowness 1/ω², and enough damping not to ring.
_OF_FASTEST_MODE = 1e-8  # so that it is 10⁴ times as fast as any true mode
_OF_SLOWEST_MODE = 1e-13  # but not lost in the rounding of the slowest
_WITHOUT_MODES = 1e-14  # s², where there is no true mode to compare it with
_OF_DASHPOT = 1e-2  # a dashpot stops a motion at most 100 times as fast again, or it would swamp the other roots
_OVERDAMPED = 3.0  # 2ζ


class Modal(NamedTuple):
    """The rigid motion comes first, and then the modes. M and K are diagonal, and are held as vectors."""

    inertia: np.ndarray
    stiffness: np.ndarray
    damping: np.ndarray  # the viscous matrix itself, plus modal damping for ψ
    angles: np.ndarray  # [node, coordinate]
    elastic_torques: np.ndarray  # [node, coordinate]: in the node's shaft, per q
    damping_torques: np.ndarray  # per q̇


def modal_equations(nodes: np.ndarray) -> Modal:
    """The motions of nodes without inertia become fast modes that do not ring.

    There is one coordinate for each node. Those that anchors leave over move nothing, the rigid motion among them.
    """
    size, anchors = len(nodes), is_anchor(nodes)
    nodes, is_massive = nodes.copy(), has_inertia(nodes)
    if is_massive.any():  # a zero that a design gives its disk is then like a fixed one
        nodes["inertia"][~(is_massive | anchors)] = 0
    slowness, twists, angles = np.zeros(size), np.zeros((size, size)), np.zeros((size, size))
    mode_count, slowest = int(is_massive.sum()), math.inf
    if not anchors.any():
        mode_count -= 1
        angles[RIGID] = 1
    if anchors.any() or is_slack(nodes):
        _, found = ritz_modes(nodes[None], np.ones(size, int))
        modes = slice(1, 1 + found.slowness.shape[1])
        slowness[modes], twists[modes], angles[modes] = (each[0] for each in found)
        slowest = typical_frequency(nodes[None])[0] ** -2  # that the rounding depends on: creep does not count
    elif size > 1:
        slowness[1:], twists[1:], angles[1:] = (each[0] for each in eigenmodes(nodes[None]))
    if mode_count > 0:
        slowest = min(slowest, slowness.max())
        least_slowness = max(_OF_FASTEST_MODE * min(slowness[mode_count], slowest), _OF_SLOWEST_MODE * slowest)
    else:
        least_slowness = _WITHOUT_MODES
    elastic = np.arange(size) != RIGID
    rings = (np.arange(size) <= mode_count) & (slowness > least_slowness)
    viscous = (twists * nodes["damping"]) @ twists.T + (angles * nodes["ground_damping"]) @ angles.T
    against_dashpots = _OF_DASHPOT * math.sqrt(least_slowness) * np.diag(viscous)
    slowness = np.maximum(np.where(rings, slowness, least_slowness), against_dashpots)

    # With K = 1 and M = 1/ω², a mode's damping is 2ζ/ω, and ψ gives 2ζ = ψ/2π.
    dissipation = twists**2 @ (nodes["dissipation"] * nodes["stiffness"])
    modal_damping = elastic * np.sqrt(slowness) * np.where(rings, dissipation / (2 * math.pi), _OVERDAMPED)
    torques = np.ascontiguousarray((twists * nodes["stiffness"]).T)
    return Modal(
        np.where(elastic, slowness, nodes["inertia"][~anchors].sum()),
        elastic.astype(float),
        viscous + np.diag(modal_damping),
        np.ascontiguousarray(angles.T),
        torques,
        np.ascontiguousarray(torques * (rings * modal_damping) + (twists * nodes["damping"]).T),
    )
