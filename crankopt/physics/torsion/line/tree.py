"""A driveline as a tree, and its answer to harmonic torques in time proportional to its size.

Disks that are geared together are one node. Everything is referred to the first disk: what turns s times as fast has
its inertia, stiffness and damping times s², and its torque times s. Node 0 is the root; parents precede children.
A shaft to the ground ends at an anchor: a leaf of so much inertia that it stands still.
"""

import math

import numpy as np

from crankopt.physics.jit import lean_formula, lean_kernel

NODE = np.dtype(
    [
        ("parent", np.int64),
        ("inertia", float),  # with half of each shaft that ends here
        ("ground_damping", float),
        # The shaft to the parent:
        ("stiffness", float),  # c
        ("dissipation", float),  # ψ
        ("damping", float),  # b
        ("shaft_inertia", float),
    ]
)
# A node at one frequency.
HARMONIC = np.dtype(
    [
        ("impedance", complex),  # Z, torque per angle: the node's own, and after `condense` that of its whole branch
        ("load", complex),  # F, likewise
        ("coupling", complex),  # k, of the shaft to the parent
        ("compliance", complex),  # 1 / (k + Z), the reciprocal of the node's pivot
        ("angle", complex),  # θ
        ("twist", complex),  # of the shaft to the parent
        ("near_torque", float),  # room to add up that shaft's amplitudes at the parent's end
    ]
)

IMMOVABLE = 1e60  # the inertia of an anchor: beyond all others by more than rounding, and far from overflow
LEAST_INERTIA = 1e-20  # of the largest: a node that counts as having one keeps its mode where a design makes it zero

TRACE_LOSS = 1e-11  # keeps every division finite where nothing is damped

_LOST_INERTIA = 1e-13  # of a node's: less is the rounding of what its shafts gave it
_LEAST_PHASE = 1e-14  # radians: keeps a pivot off the real axis, where rounding would decide its half turn
_PRODUCT_RANGE = 1e100  # a product of many pivots is rescaled beyond this, long before it overflows


def is_anchor(nodes: np.ndarray) -> np.ndarray:
    return nodes["inertia"] >= IMMOVABLE


def has_inertia(nodes: np.ndarray) -> np.ndarray:
    """Which nodes move and have more than the least inertia."""
    inertia = np.where(is_anchor(nodes), 0, nodes["inertia"])
    return inertia > 2 * LEAST_INERTIA * inertia.max(axis=-1, keepdims=True)


def own_inertias(designs: np.ndarray) -> np.ndarray:
    """By design and node: without the halves of its shafts."""
    own = designs["inertia"] - designs["shaft_inertia"] / 2
    np.subtract.at(own.T, designs[0]["parent"], designs["shaft_inertia"].T / 2)
    return np.where(own > _LOST_INERTIA * designs["inertia"], own, 0)


@lean_kernel
def magnitude(z: complex) -> float:
    """|z|, without the guard against overflow that `abs` pays for."""
    return math.sqrt(z.real * z.real + z.imag * z.imag)


@lean_kernel
def reciprocal(z: complex) -> complex:
    """1/z, with one real division."""
    scale = 1 / (z.real * z.real + z.imag * z.imag)
    return complex(z.real * scale, -z.imag * scale)


@lean_kernel
def complex_stiffness(node: np.record, frequency: float) -> complex:
    """k = c (1 + jψ/2π) + jωb."""
    loss = node.dissipation * (0.5 / math.pi) + TRACE_LOSS
    return complex(node.stiffness, node.stiffness * loss + frequency * node.damping)


@lean_formula
def unload(nodes: np.ndarray, state: np.ndarray, frequency: float) -> None:
    """Z = −ω²J + jωb and F = 0 at each node. The caller then adds absorbers and torques."""
    for i in range(len(nodes)):
        state[i].impedance = complex(-frequency * frequency * nodes[i].inertia, frequency * nodes[i].ground_damping)
        state[i].load = 0j


@lean_formula
def condense(nodes: np.ndarray, state: np.ndarray, frequency: float) -> None:
    """From the leaves inward: a branch passes the share k / (k + Z) of its Z and F to its parent.

    A shaft that twists evenly along its length adds ω²J/6 to k, besides half of its J at each end.
    """
    for i in range(len(nodes) - 1, 0, -1):
        own, parent = state[i], state[nodes[i].parent]
        own.coupling = complex_stiffness(nodes[i], frequency) + frequency * frequency * nodes[i].shaft_inertia * (1 / 6)
        own.compliance = reciprocal(own.coupling + own.impedance)
        share = own.coupling * own.compliance
        parent.impedance += share * own.impedance
        parent.load += share * own.load
    state[0].compliance = reciprocal(state[0].impedance)


@lean_formula
def vibrate(nodes: np.ndarray, state: np.ndarray, frequency: float) -> None:
    """Each node's angle θ = (F + k θ_parent) / (k + Z), and its shaft's twist (F − Z θ_parent) / (k + Z)."""
    condense(nodes, state, frequency)
    state[0].angle = state[0].load * state[0].compliance
    for i in range(1, len(nodes)):
        own, parent_angle = state[i], state[nodes[i].parent].angle
        own.angle = (own.load + own.coupling * parent_angle) * own.compliance
        own.twist = (own.load - own.impedance * parent_angle) * own.compliance


@lean_formula
def end_torques(nodes: np.ndarray, state: np.ndarray, i: int, frequency: float) -> tuple[float, float]:
    """The amplitudes in a node's shaft at the parent's end and at its own, which its inertia makes differ."""
    torque = state[i].coupling * state[i].twist
    if nodes[i].shaft_inertia == 0:
        amplitude = magnitude(torque)
        return amplitude, amplitude
    half = frequency * frequency * nodes[i].shaft_inertia / 2
    return magnitude(torque + half * state[nodes[i].parent].angle), magnitude(torque - half * state[i].angle)


@lean_formula
def determinant_phase(state: np.ndarray) -> float:
    """The phase of the condensed system's determinant, not wrapped. It rises by π through each resonance.

    No pivot k + Z gives out energy, so each has a phase between 0 and π, and their sum is free of ambiguity. Two
    frequencies therefore tell how many resonances lie between them, however sharp: Sturm's count, with damping.
    """
    product = 1 + 0j  # kept in the upper half plane, so that one arctangent serves for all the pivots
    half_turns = 0
    for i in range(len(state)):
        real, imaginary = state[i].compliance.real, abs(state[i].compliance.imag)
        product *= complex(real, imaginary + _LEAST_PHASE * abs(real))
        size = abs(product.real) + abs(product.imag)
        if size < 1 / _PRODUCT_RANGE or size > _PRODUCT_RANGE:
            product *= 1 / size
        if product.imag < 0:
            product = -product
            half_turns += 1
    return half_turns * math.pi + math.atan2(product.imag, product.real)
