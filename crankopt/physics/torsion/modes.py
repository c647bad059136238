"""Natural frequencies, mode shapes and modal damping.

The coordinates are the shafts' twists, scaled so that the stiffness matrix is the identity. The rigid-body mode is then
absent, and a node without inertia is no special case: it gives an eigenvalue 1/ω² of zero.
"""

import math
from typing import NamedTuple

import numpy as np

from crankopt.physics.jit import kernel
from crankopt.physics.torsion.tree import HARMONIC, condense, determinant_phase, unload, vibrate

_RESOLVED = 1e-10  # of the largest eigenvalue: smaller ones drown in its rounding
_REPEATED = 1e-9
_ROOM = 2_000_000  # matrix entries held at a time


class Eigenmodes(NamedTuple):
    """By design and mode, slowest first, and then by node. The scale is Σ cΔ² = 1, at which vᵀJv = 1/ω²."""

    slowness: np.ndarray  # 1/ω²
    twists: np.ndarray
    angles: np.ndarray


class Modes(NamedTuple):
    """By design and mode."""

    frequencies: np.ndarray
    dissipations: np.ndarray
    damping_ratios: np.ndarray
    shapes: np.ndarray  # and by node: the largest angle is ±1, and the root's is positive


def find_modes(designs: np.ndarray, rows: np.ndarray, count: int, shape_count: int) -> Modes:
    """The lowest `count` modes of the designs in `rows`, with the shapes of the first few."""
    size, nodes = designs.shape
    frequencies, dissipations, damping_ratios = np.zeros((3, size, count))
    modes = Modes(frequencies, dissipations, damping_ratios, np.zeros((size, shape_count, nodes)))
    at_once = _ROOM // nodes**2 + 1
    for start in range(0, len(rows) if count else 0, at_once):
        part = rows[start : start + at_once]
        found = eigenmodes(chosen := designs.take(part, axis=0))
        slowness, twists, angles = found
        for d, r in zip(*np.nonzero(slowness[:, :count] < _RESOLVED * slowness[:, :1]), strict=True):
            slowness[d, r] = _isolate(chosen[d], r, slowness[d, 0] ** -0.5, twists[d, r], angles[d, r]) ** -2
        repeats = slowness[:, 1:count] > (1 - _REPEATED) * slowness[:, : count - 1]
        for d in np.flatnonzero(repeats.any(axis=1)):
            for group in np.split(np.arange(count), np.flatnonzero(~repeats[d]) + 1):
                _uncouple(chosen[d], slowness[d, group[0]] ** -0.5, twists[d], angles[d], group)
        _describe(chosen, found, part, modes)
    return modes


def eigenmodes(designs: np.ndarray) -> Eigenmodes:
    size, nodes = designs.shape
    matrices = np.empty((size, nodes - 1, nodes - 1))
    _twist_inertia(designs, matrices, *np.empty((2, nodes)))
    values, vectors = np.linalg.eigh(matrices)
    modes = Eigenmodes(values[:, ::-1].copy(), *np.zeros((2, size, nodes - 1, nodes)))
    _add_up_twists(designs, vectors, modes)
    return modes


@kernel(_nrt=False)
def _twist_inertia(designs: np.ndarray, matrices: np.ndarray, beyond: np.ndarray, rest: np.ndarray) -> None:
    """The lower half of the inertia matrix of the scaled twists, for motion with no angular momentum.

    With S the inertia beyond a shaft, R the rest and J the whole, two shafts have S_outer R_inner / J if one lies
    beyond the other, and otherwise −S S / J.
    """
    for design in range(len(designs)):
        nodes, size = designs[design], designs.shape[1]
        for i in range(size):
            beyond[i], rest[i] = nodes[i].inertia, 0.0
        for i in range(size - 1, 0, -1):
            beyond[nodes[i].parent] += beyond[i]
        for i in range(1, size):
            parent = inner = nodes[i].parent
            rest[i] = rest[parent] + nodes[parent].inertia  # summed, since J − S would lose a light disk's digits
            for other in range(1, size):
                if other != i and nodes[other].parent == parent:
                    rest[i] += beyond[other]
            own = beyond[i] * rest[i] / beyond[0] - nodes[i].shaft_inertia / 6
            matrices[design, i - 1, i - 1] = own / nodes[i].stiffness
            for j in range(i - 1, 0, -1):
                shared = beyond[i] * (rest[j] if j == inner else -beyond[j]) / beyond[0]
                matrices[design, i - 1, j - 1] = shared / math.sqrt(nodes[i].stiffness * nodes[j].stiffness)
                inner = nodes[j].parent if j == inner else inner


@kernel(_nrt=False)
def _add_up_twists(designs: np.ndarray, vectors: np.ndarray, modes: Eigenmodes) -> None:
    size = designs.shape[1]
    for design in range(len(designs)):
        for r in range(size - 1):
            nodes, twists, angles = designs[design], modes.twists[design, r], modes.angles[design, r]
            momentum, inertia = 0.0, nodes[0].inertia
            for i in range(1, size):
                twists[i] = vectors[design, i - 1, size - 2 - r] / math.sqrt(nodes[i].stiffness)
                angles[i] = angles[nodes[i].parent] + twists[i]
                momentum += nodes[i].inertia * angles[i]
                inertia += nodes[i].inertia
            for i in range(size):
                angles[i] -= momentum / inertia


@kernel(_nrt=False)
def _describe(designs: np.ndarray, found: Eigenmodes, rows: np.ndarray, modes: Modes) -> None:
    """ψ_r = Σ ψ c Δ² / Σ c Δ²  and  ζ_r = ψ_r / 4π + vᵀBv / 2ω vᵀJv."""
    for design in range(len(designs)):
        nodes, row = designs[design], rows[design]
        for r in range(modes.frequencies.shape[1]):
            twists, angles = found.twists[design, r], found.angles[design, r]
            dissipation = viscous = largest = 0.0
            for i in range(len(nodes)):
                dissipation += nodes[i].dissipation * nodes[i].stiffness * twists[i] ** 2
                viscous += nodes[i].damping * twists[i] ** 2 + nodes[i].ground_damping * angles[i] ** 2
                largest = max(largest, abs(angles[i]))
            modes.frequencies[row, r] = frequency = 1 / math.sqrt(found.slowness[design, r])
            modes.dissipations[row, r] = dissipation
            modes.damping_ratios[row, r] = dissipation / (4 * math.pi) + viscous * frequency / 2
            for i in range(len(nodes) if r < modes.shapes.shape[1] else 0):
                modes.shapes[row, r, i] = angles[i] / math.copysign(largest, angles[0])


def _uncouple(nodes: np.ndarray, frequency: float, twists: np.ndarray, angles: np.ndarray, group: np.ndarray) -> None:
    """Any mixture of modes with one frequency is a mode. Take those that the damping does not couple."""
    if len(group) > 1:
        across = nodes["damping"] + nodes["dissipation"] * nodes["stiffness"] / (2 * math.pi * frequency)
        damping = (twists[group] * across) @ twists[group].T + (angles[group] * nodes["ground_damping"]) @ angles[
            group
        ].T
        mixture = np.linalg.eigh(damping)[1].T
        twists[group], angles[group] = mixture @ twists[group], mixture @ angles[group]


def _isolate(nodes: np.ndarray, number: int, lowest: float, twists: np.ndarray, angles: np.ndarray) -> float:
    """The frequency of a mode far above the lowest, by bisection, and its shape, by inverse iteration."""
    undamped, state = nodes.copy(), np.zeros(len(nodes), HARMONIC)
    undamped["dissipation"] = undamped["damping"] = undamped["ground_damping"] = 0
    frequency = _bisect(undamped, state, number, lowest, lowest * 1e40)
    state["angle"] = np.cos(np.arange(len(nodes)) ** 2 + number)
    for _ in range(3):
        _shake(undamped, state, frequency)
        scale = np.sqrt(nodes["stiffness"] @ state["twist"] ** 2 + 1e-300)
        state["angle"] /= scale
    twists[:], angles[:] = (state["twist"] / scale).real, state["angle"].real
    return frequency


@kernel
def _bisect(nodes: np.ndarray, state: np.ndarray, number: int, low: float, high: float) -> float:
    for _ in range(50):
        middle = math.sqrt(low * high)
        unload(nodes, state, middle)
        condense(nodes, state, middle)
        low, high = (middle, high) if determinant_phase(state) < (number + 1.5) * math.pi else (low, middle)
    return low


@kernel
def _shake(nodes: np.ndarray, state: np.ndarray, frequency: float) -> None:
    unload(nodes, state, frequency)
    for i in range(len(nodes)):
        state[i].load = frequency**2 * nodes[i].inertia * state[i].angle
    vibrate(nodes, state, frequency)
