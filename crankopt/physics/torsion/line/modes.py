"""Undamped modes of a free driveline whose shafts twist evenly, and the modal damping of any undamped modes.

The coordinates are the shafts' twists, scaled so that the stiffness matrix is the identity. The rigid-body mode is then
absent, and a node without inertia is no special case: it gives an eigenvalue 1/ω² of zero.
"""

import math
from typing import NamedTuple

import numpy as np

from crankopt.physics.jit import kernel
from crankopt.physics.torsion.line.tree import HARMONIC, condense, determinant_phase, unload, vibrate

_RESOLVED = 1e-10  # of the largest eigenvalue: smaller ones drown in its rounding
_REPEATED = 1e-9  # eigenvalues that differ by a smaller share count as one

# For a mode that the eigenvalues do not resolve.
_WIDEST_SPREAD = 1e40  # its frequency is sought up to this many times the lowest
_BISECTIONS = 50  # narrow that ratio to within 1e-13 of one
_INVERSE_ITERATIONS = 3  # at so exact a frequency, each all but removes the other modes
_LEAST_ENERGY = 1e-300  # so that a shape of no twist can be scaled


class Eigenmodes(NamedTuple):
    """By design and mode, slowest first, and then by node. The scale is Σ cΔ² = 1, at which vᵀJv = 1/ω²."""

    slowness: np.ndarray  # 1/ω²
    twists: np.ndarray  # Δ, of the node's shaft
    angles: np.ndarray  # v


class Modes(NamedTuple):
    """By design and mode."""

    frequencies: np.ndarray  # ω
    dissipations: np.ndarray  # ψ
    damping_ratios: np.ndarray  # ζ
    shapes: np.ndarray  # and by node: the largest angle is ±1, and the root's is positive
    resonances: np.ndarray  # ω of every mode that oscillates, also beyond those above; then infinity


def resolved_eigenmodes(designs: np.ndarray, count: int) -> Eigenmodes:
    """As `eigenmodes`, with the lowest `count` accurate however far apart they lie."""
    found = eigenmodes(designs)
    _refine_unresolved(designs, found, count)
    return found


def describe(designs: np.ndarray, found: Eigenmodes, rows: np.ndarray, modes: Modes) -> None:
    """Fill in these rows of `modes`, by the formulas for light damping."""
    _uncouple_repeated(designs, found, modes.frequencies.shape[1])
    _describe(designs, found, rows, modes)


def _refine_unresolved(designs: np.ndarray, found: Eigenmodes, count: int) -> None:
    """Find anew, on the tree, each mode that is too far above the lowest for its eigenvalue to be trusted."""
    slowness, twists, angles = found
    for d, r in zip(*np.nonzero(slowness[:, :count] < _RESOLVED * slowness[:, :1]), strict=True):
        slowness[d, r] = _isolate(designs[d], r, slowness[d, 0] ** -0.5, twists[d, r], angles[d, r]) ** -2


def _uncouple_repeated(designs: np.ndarray, found: Eigenmodes, count: int) -> None:
    """Choose the shapes of modes that share a frequency, as those of equal branches do."""
    slowness, twists, angles = found
    repeats = slowness[:, 1:count] > (1 - _REPEATED) * slowness[:, : count - 1]
    for d in np.flatnonzero(repeats.any(axis=1)):
        for group in np.split(np.arange(count), np.flatnonzero(~repeats[d]) + 1):
            if len(group) > 1:
                _uncouple(designs[d], slowness[d, group[0]] ** -0.5, twists[d], angles[d], group)


def eigenmodes(designs: np.ndarray) -> Eigenmodes:
    """One mode for each shaft of each design. `designs` is of NODE, by design and node."""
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
    beyond the other, and otherwise −S S / J. `beyond` and `rest` are room for S and R, by node.
    """
    for design in range(len(designs)):
        nodes, size = designs[design], designs.shape[1]
        for i in range(size):
            beyond[i], rest[i] = nodes[i].inertia, 0.0
        for i in range(size - 1, 0, -1):
            beyond[nodes[i].parent] += beyond[i]
        for i in range(1, size):
            parent = nodes[i].parent
            rest[i] = rest[parent] + nodes[parent].inertia  # summed, since J − S would lose a light disk's digits
            for other in range(1, size):
                if other != i and nodes[other].parent == parent:
                    rest[i] += beyond[other]
            own = beyond[i] * rest[i] / beyond[0] - nodes[i].shaft_inertia / 6
            matrices[design, i - 1, i - 1] = own / nodes[i].stiffness
            inner = parent  # the next shaft on the way from this one to the root
            for j in range(i - 1, 0, -1):
                shared = beyond[i] * (rest[j] if j == inner else -beyond[j]) / beyond[0]
                matrices[design, i - 1, j - 1] = shared / math.sqrt(nodes[i].stiffness * nodes[j].stiffness)
                if j == inner:
                    inner = nodes[j].parent


@kernel(_nrt=False)
def _add_up_twists(designs: np.ndarray, vectors: np.ndarray, modes: Eigenmodes) -> None:
    """Fill in the twists from the eigenvectors, which come fastest first, and the angles that have no momentum."""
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
            dissipation = viscous = 0.0
            largest = _LEAST_ENERGY  # a shaft may vibrate between disks that stand still
            for i in range(len(nodes)):
                dissipation += nodes[i].dissipation * nodes[i].stiffness * twists[i] ** 2
                viscous += nodes[i].damping * twists[i] ** 2 + nodes[i].ground_damping * angles[i] ** 2
                largest = max(largest, abs(angles[i]))
            modes.frequencies[row, r] = frequency = 1 / math.sqrt(found.slowness[design, r])
            modes.dissipations[row, r] = dissipation
            modes.damping_ratios[row, r] = dissipation / (4 * math.pi) + viscous * frequency / 2
            if r < modes.shapes.shape[1]:
                for i in range(modes.shapes.shape[2]):
                    modes.shapes[row, r, i] = angles[i] / math.copysign(largest, angles[0])


def _uncouple(nodes: np.ndarray, frequency: float, twists: np.ndarray, angles: np.ndarray, group: np.ndarray) -> None:
    """Any mixture of modes with one frequency is a mode. Take those that the damping does not couple."""
    across = nodes["damping"] + nodes["dissipation"] * nodes["stiffness"] / (2 * math.pi * frequency)
    in_shafts = (twists[group] * across) @ twists[group].T
    to_ground = (angles[group] * nodes["ground_damping"]) @ angles[group].T
    mixture = np.linalg.eigh(in_shafts + to_ground)[1].T
    twists[group], angles[group] = mixture @ twists[group], mixture @ angles[group]


def _isolate(nodes: np.ndarray, number: int, lowest: float, twists: np.ndarray, angles: np.ndarray) -> float:
    """The frequency of a mode far above the lowest, by bisection, and its shape, by inverse iteration."""
    state = np.zeros(len(nodes), HARMONIC)
    undamped = nodes.copy()
    undamped["dissipation"] = undamped["damping"] = undamped["ground_damping"] = 0
    frequency = _bisect(undamped, state, number, lowest, lowest * _WIDEST_SPREAD)
    state["angle"] = np.cos(np.arange(len(nodes)) ** 2 + number)  # an irregular start, which holds some of any mode
    for _ in range(_INVERSE_ITERATIONS):
        _shake(undamped, state, frequency)
        scale = np.sqrt(nodes["stiffness"] @ state["twist"] ** 2 + _LEAST_ENERGY)
        state["angle"] /= scale
    twists[:], angles[:] = (state["twist"] / scale).real, state["angle"].real
    return frequency


@kernel
def _bisect(nodes: np.ndarray, state: np.ndarray, number: int, low: float, high: float) -> float:
    """The determinant's phase is π above the rigid motion and gains π at each mode, so it is halfway at this one."""
    halfway = (number + 1.5) * math.pi
    for _ in range(_BISECTIONS):
        middle = math.sqrt(low * high)
        unload(nodes, state, middle)
        condense(nodes, state, middle)
        if determinant_phase(state) < halfway:
            low = middle
        else:
            high = middle
    return low


@kernel
def _shake(nodes: np.ndarray, state: np.ndarray, frequency: float) -> None:
    """One inverse iteration: the answer to the inertia torques of the present angles."""
    unload(nodes, state, frequency)
    for i in range(len(nodes)):
        state[i].load = frequency**2 * nodes[i].inertia * state[i].angle
    vibrate(nodes, state, frequency)
