"""Natural frequencies, mode shapes and modal damping.

The coordinates are the shafts' twists, scaled so that the stiffness matrix is the identity. The rigid-body mode is then
absent, and a node without inertia is no special case: it gives an eigenvalue 1/ω² of zero.
"""

import math

import numpy as np

from crankopt.physics.jit import kernel
from crankopt.physics.torsion.tree import HARMONIC, condense, determinant_phase, inner_kernel, unload, vibrate

MODE = np.dtype([("frequency", float), ("dissipation", float), ("damping_ratio", float)])

RESOLVED = 1e-10  # of the largest eigenvalue: smaller ones drown in its rounding
_REPEATED = 1e-9


@kernel
def twist_inertia(nodes: np.ndarray) -> np.ndarray:
    """The inertia matrix of the scaled twists, for motion with no angular momentum.

    With S the inertia beyond a shaft, R the rest and J the whole, two shafts have S_outer R_inner / J if one lies
    beyond the other, and otherwise −S S / J.
    """
    size = len(nodes)
    beyond, rest, matrix = np.empty(size), np.zeros(size), np.empty((size - 1, size - 1))
    for i in range(size):
        beyond[i] = nodes[i].inertia
    for i in range(size - 1, 0, -1):
        beyond[nodes[i].parent] += beyond[i]
    for i in range(1, size):
        parent = nodes[i].parent
        rest[i] = rest[parent] + nodes[parent].inertia  # summed, since J − S would lose a light disk's digits
        for other in range(1, size):
            if other != i and nodes[other].parent == parent:
                rest[i] += beyond[other]
    for i in range(1, size):
        inner = i
        for j in range(i, 0, -1):
            inertia = beyond[i] * (rest[j] if j == inner else -beyond[j]) / beyond[0]
            if j == inner:
                inner = nodes[j].parent
            if j == i:
                inertia -= nodes[i].shaft_inertia / 6
            matrix[i - 1, j - 1] = matrix[j - 1, i - 1] = inertia / math.sqrt(nodes[i].stiffness * nodes[j].stiffness)
    return matrix


@kernel
def eigenmodes(nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """1/ω² of each mode, slowest first, and by mode and node its twists and angles, scaled to Σ cΔ² = 1."""
    count = len(nodes) - 1
    values, vectors = np.linalg.eigh(twist_inertia(nodes))
    slowness, twists, angles = np.empty(count), np.zeros((count, count + 1)), np.empty((count, count + 1))
    for r in range(count):
        slowness[r] = values[count - 1 - r]
        for i in range(1, count + 1):
            twists[r, i] = vectors[i - 1, count - 1 - r] / math.sqrt(nodes[i].stiffness)
        _add_up_twists(nodes, twists[r], angles[r])
    return slowness, twists, angles


@inner_kernel
def _add_up_twists(nodes: np.ndarray, twists: np.ndarray, angles: np.ndarray) -> None:
    angles[0], momentum, inertia = 0.0, 0.0, nodes[0].inertia
    for i in range(1, len(nodes)):
        angles[i] = angles[nodes[i].parent] + twists[i]
        momentum += nodes[i].inertia * angles[i]
        inertia += nodes[i].inertia
    for i in range(len(nodes)):
        angles[i] -= momentum / inertia


@inner_kernel
def _losses(nodes: np.ndarray, twists: np.ndarray, angles: np.ndarray, r: int, s: int) -> tuple[float, float]:
    """Σ ψ c Δ_r Δ_s and v_rᵀ B v_s."""
    dissipation = viscous = 0.0
    for i in range(len(nodes)):
        node, twist_product = nodes[i], twists[r, i] * twists[s, i]
        dissipation += node.dissipation * node.stiffness * twist_product
        viscous += node.damping * twist_product + node.ground_damping * angles[r, i] * angles[s, i]
    return dissipation, viscous


@kernel
def _uncouple(nodes: np.ndarray, twists: np.ndarray, angles: np.ndarray, frequency: float) -> None:
    """Any mixture of modes with one frequency is a mode. Take those that the damping does not couple."""
    count = len(twists)
    damping = np.empty((count, count))
    for r in range(count):
        for s in range(count):
            dissipation, viscous = _losses(nodes, twists, angles, r, s)
            damping[r, s] = dissipation / (4 * math.pi) + viscous * frequency / 2
    mixture, mixed = np.linalg.eigh(damping)[1], twists.copy()
    for r in range(count):
        for i in range(len(nodes)):
            twists[r, i] = 0.0
            for s in range(count):
                twists[r, i] += mixture[s, r] * mixed[s, i]
        _add_up_twists(nodes, twists[r], angles[r])


@kernel
def _isolate(nodes: np.ndarray, number: int, lowest: float, twists: np.ndarray, angles: np.ndarray) -> float:
    """The frequency of a mode far above the lowest, by bisection, and its shape, by inverse iteration."""
    undamped, state = nodes.copy(), np.empty(len(nodes), HARMONIC)
    for i in range(len(nodes)):
        undamped[i].dissipation = undamped[i].damping = undamped[i].ground_damping = 0.0
        state[i].angle = math.cos(i * i + number)
    low, high = lowest, lowest * 1e40
    for _ in range(50):
        frequency = math.sqrt(low * high)
        unload(undamped, state, frequency)
        condense(undamped, state, frequency)
        low, high = (frequency, high) if determinant_phase(state) < (number + 1.5) * math.pi else (low, frequency)
    for _ in range(3):
        unload(undamped, state, low)
        for i in range(len(nodes)):
            state[i].load = nodes[i].inertia * state[i].angle
        vibrate(undamped, state, low)
        energy = 0j
        for i in range(1, len(nodes)):
            energy += nodes[i].stiffness * state[i].twist * state[i].twist
        scale = 1 / np.sqrt(energy + 1e-300)
        for i in range(len(nodes)):
            state[i].angle *= scale
            angles[i], twists[i] = state[i].angle.real, (state[i].twist * scale).real if i else 0.0
    return low


@kernel
def find_modes(designs: np.ndarray, rows: np.ndarray, modes: np.ndarray, shapes: np.ndarray) -> None:
    """Fill in the lowest modes of the designs in `rows`, and as many shapes as there is room for.

    In a shape the largest angle is ±1, and the root's is positive.
    ψ_r = Σ ψ c Δ² / Σ c Δ²,  ζ_r = ψ_r / 4π + vᵀBv / 2ω vᵀJv, where vᵀJv = 1/ω² at this scale.
    """
    count = modes.shape[1]
    for design in rows:
        nodes, found = designs[design], modes[design]
        slowness, twists, angles = eigenmodes(nodes)
        for r in range(count):
            if slowness[r] > RESOLVED * slowness[0]:
                found[r].frequency = 1 / math.sqrt(slowness[r])
            else:
                found[r].frequency = _isolate(nodes, r, found[0].frequency, twists[r], angles[r])
        first = 0
        for r in range(1, count + 1):
            if r == count or found[r].frequency > found[first].frequency * (1 + _REPEATED):
                if r - first > 1:
                    _uncouple(nodes, twists[first:r], angles[first:r], found[first].frequency)
                first = r
        for r in range(count):
            found[r].dissipation, viscous = _losses(nodes, twists, angles, r, r)
            found[r].damping_ratio = found[r].dissipation / (4 * math.pi) + viscous * found[r].frequency / 2
        for r in range(shapes.shape[1]):
            largest = 0.0
            for i in range(len(nodes)):
                largest = max(largest, abs(angles[r, i]))
            for i in range(len(nodes)):
                shapes[design, r, i] = angles[r, i] / math.copysign(largest, angles[r, 0])
