"""Undamped modes of the drivelines that `modes.eigenmodes` cannot take, by the method of Rayleigh and Ritz.

Those are held to the ground, or have a joint of next to no stiffness, or carry waves in their shafts. The coordinates
are the root's angle, the shafts' twists, and the Legendre terms of the strain along each shaft. The problem is
shifted, J v = μ (K + σ²J) v, so that neither matrix need be regular.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from crankopt.physics.torsion.line.modes import Eigenmodes
from crankopt.physics.torsion.line.tree import has_inertia, is_anchor, own_inertias

_FREQUENCY_ERROR = 1e-4  # of a wave in a shaft; a mode whose energy is mostly in disks has far less
_MOST_DEGREE = 2000  # more than any driveline that is solved can need
_LEAST_SLOWNESS = 1e-18  # times 1/σ²: it stands in for that of a motion without inertia
_SLACK = 1e-4  # of b²/J: a joint of less stiffness creeps too slowly for its eigenvalue to leave room for the others


def _longest_phases() -> np.ndarray:
    """By degree p from 1: the phase x = ωL/v at which the leading error, (p!/(2p)!)² x²ᵖ / 2(2p + 1), is as allowed."""
    logarithms = [
        (math.log(2 * (2 * p + 1) * _FREQUENCY_ERROR) / 2 + math.lgamma(2 * p + 1) - math.lgamma(p + 1)) / p
        for p in range(1, _MOST_DEGREE)
    ]
    return np.exp(logarithms)


_LONGEST_PHASES = _longest_phases()


def degrees_for(phases: np.ndarray) -> np.ndarray:
    """The degree of the polynomial that follows a wave of so many radians along a shaft."""
    return 1 + np.searchsorted(_LONGEST_PHASES, phases)


def is_slack(designs: np.ndarray) -> np.ndarray:
    """By design: whether any joint is a dashpot rather than a spring."""
    inertia = np.where(is_anchor(designs), 0, designs["inertia"]).max(axis=-1, keepdims=True)
    return (designs["stiffness"] * inertia < _SLACK * designs["damping"] ** 2).any(axis=-1)


def typical_frequency(designs: np.ndarray) -> np.ndarray:
    """σ, by design: a geometric mean over its joints. It is a power of two, which no batch can round differently."""
    counts = has_inertia(designs)
    exponent = (np.frexp(designs["inertia"])[1] * counts).sum(axis=1) // np.maximum(counts.sum(axis=1), 1)
    inertia, joints = np.ldexp(1.0, exponent)[:, None], designs[:, 1:]
    squares = joints["stiffness"] / inertia + (joints["damping"] / inertia) ** 2
    return np.ldexp(1.0, np.frexp(squares)[1].sum(axis=1) // (2 * joints.shape[1]))


class _Coordinates(NamedTuple):
    """Each row is a quantity per unit of each coordinate."""

    angles: np.ndarray  # by node
    strains: np.ndarray  # each node's twist, and then the higher terms of all shafts
    shaft_motions: np.ndarray  # the Legendre terms of the angle along each shaft, whose squares add up to its energy
    strain_nodes: np.ndarray  # whose shaft each row of `strains` belongs to
    motion_nodes: np.ndarray


@lru_cache(maxsize=32)
def _coordinates(parents: tuple[int, ...], anchors: tuple[bool, ...], degrees: tuple[int, ...]) -> _Coordinates:
    """A degree of zero marks a shaft without inertia."""
    size = len(parents)
    unit = iter(np.eye(size - sum(anchors) + sum(max(degree - 1, 0) for degree in degrees)))
    angles = [next(unit)]
    strains, strain_nodes = [0 * angles[0]], list(range(size))
    for parent, is_held in zip(parents[1:], anchors[1:], strict=True):
        strains.append(-angles[parent] if is_held else next(unit))
        angles.append(angles[parent] + strains[-1])
    motions, motion_nodes = [], []
    for node, degree in enumerate(degrees):
        if degree:
            terms = [strains[node], *(next(unit) for _ in range(degree - 1))]
            strains += terms[1:]
            strain_nodes += [node] * (degree - 1)
            motions += list(_integrated(np.array(terms), (angles[node] + angles[parents[node]]) / 2))
            motion_nodes += [node] * (degree + 1)
    shaft_motions = np.reshape(motions, (-1, len(angles[0])))
    nodes = np.array(strain_nodes), np.array(motion_nodes, int)
    return _Coordinates(np.array(angles), np.array(strains), shaft_motions, *nodes)


def _integrated(strains: np.ndarray, middle: np.ndarray) -> np.ndarray:
    """The terms of the angle from those of its slope, both in Legendre polynomials that are orthonormal on [0, 1]."""
    k = np.arange(1, len(strains) + 1)[:, None]
    factors = 0.5 / np.sqrt(4 * k**2 - 1)
    terms = np.vstack([middle, factors * strains])
    terms[:-2] -= factors[:-1] * strains[1:]
    return terms


def ritz_modes(designs: np.ndarray, degrees: np.ndarray) -> tuple[np.ndarray, Eigenmodes]:
    """The nodes with one more for each higher term of a strain, and all their modes but the rigid motion.

    Such a node has its shaft's stiffness and damping, no inertia and no angle, so it counts in every sum of energy.
    """
    first = designs[0]
    anchors = is_anchor(first)
    degrees = np.where(first["shaft_inertia"] > 0, degrees, 0)
    rows = _coordinates(*(tuple(each.tolist()) for each in (first["parent"], anchors, degrees)))
    nodes = designs.take(rows.strain_nodes, axis=1)
    for field in ("inertia", "ground_damping", "shaft_inertia"):
        nodes[field][:, len(first) :] = 0

    inertias = np.hstack([own_inertias(designs) * ~anchors, designs["shaft_inertia"].take(rows.motion_nodes, axis=1)])
    motions, strains = np.vstack([rows.angles, rows.shaft_motions]), rows.strains
    if not anchors.any():  # the root's angle follows from the others, since the motion has no angular momentum
        momenta = (inertias * motions[:, 0])[:, None] @ motions
        motions = motions[:, 1:] - motions[:, :1] * (momenta[..., 1:] / momenta[..., :1])
        strains = np.ascontiguousarray(strains[:, 1:])

    # The matrices are kept as their square roots, which lose half as many digits to a stiff shaft.
    shift = typical_frequency(designs)[:, None, None]
    kinetic = shift * np.sqrt(inertias)[..., None] * motions
    elastic = np.sqrt(nodes["stiffness"])[..., None] * strains
    to_unit_energy = np.linalg.inv(np.linalg.qr(np.concatenate([elastic, kinetic], axis=1), mode="r"))
    kinetic = kinetic @ to_unit_energy
    shares, vectors = np.linalg.eigh(kinetic.swapaxes(1, 2) @ kinetic)
    shapes = np.ascontiguousarray((to_unit_energy @ vectors).swapaxes(1, 2)[:, ::-1])

    twists = shapes @ strains.T
    stiffness = twists**2 @ np.ascontiguousarray(nodes["stiffness"])[..., None]
    angles = np.zeros_like(twists)
    angles[..., : len(first)] = shapes @ motions[..., : len(first), :].swapaxes(-1, -2)
    slowness = np.maximum(shares[:, ::-1, None] / stiffness, _LEAST_SLOWNESS) / shift**2
    return nodes, Eigenmodes(slowness[..., 0].copy(), twists / np.sqrt(stiffness), angles / np.sqrt(stiffness))
