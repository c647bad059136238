"""A set of equal centrifugal pendulums on a disk that turns at θ̇, each swinging by γ.

Each has the kinetic energy T = ½ A(γ) θ̇² + B(γ) θ̇ γ̇ + ½ C γ̇².
"""

import math
from typing import NamedTuple

import numpy as np

from crankopt.physics.jit import lean_kernel
from crankopt.physics.torsion.line.tree import TRACE_LOSS, reciprocal

PENDULUM = np.dtype(
    [
        ("node", np.int64),
        ("count", np.int64),
        ("gearing", float),  # its disk's speed over that of the first disk; the rest is in the disk's own terms
        ("mass", float),  # m, of each
        ("radius", float),  # r, from the axis to the pivot
        ("length", float),  # l, from the pivot to the centre of mass
        ("swinging_inertia", float),  # J_p of a simple pendulum
        ("carried_inertia", float),  # J_p of a bifilar weight, which turns with the disk alone
        ("order", float),  # n, its tuning
        ("damping_ratio", float),  # ζ
        ("friction_arm", float),  # coefficient of friction times the pin's radius
        ("mounting_angle", float),
    ]
)


class Inertias(NamedTuple):
    about_axis: float  # A
    coupling: float  # B
    about_pivot: float  # C


class SmallSwing(NamedTuple):
    swing: complex  # per angle of the node
    inertia: complex  # of the whole set, referred to the first disk


@lean_kernel
def inertias(pendulum: np.record, cos_swing: float) -> Inertias:
    """A = m (r² + l² + 2 r l cos γ) + J_p,  B = m (l² + r l cos γ) + J_p,  C = m l² + J_p."""
    about_pivot = pendulum.mass * pendulum.length**2 + pendulum.swinging_inertia
    cross = restoring_inertia(pendulum) * cos_swing
    about_axis = about_pivot + 2 * cross + pendulum.mass * pendulum.radius**2 + pendulum.carried_inertia
    return Inertias(about_axis, about_pivot + cross, about_pivot)


@lean_kernel
def restoring_inertia(pendulum: np.record) -> float:
    """m r l: the centrifugal field pulls a pendulum back with m r l θ̇² sin γ."""
    return pendulum.mass * pendulum.radius * pendulum.length


@lean_kernel
def small_swing(pendulum: np.record, order: float) -> SmallSwing:
    """The linearized answer of a set to an order of the first disk.

    γ/θ = k² B / C (n² − k² + 2jζnk) and J = A + B γ/θ, at the disk's own order k. Neither depends on speed.
    """
    about_axis, coupling, about_pivot = inertias(pendulum, 1.0)
    k, n = order / pendulum.gearing, pendulum.order
    detuning = complex(n * n - k * k, 2 * (pendulum.damping_ratio + TRACE_LOSS) * n * k)
    swing = k * k * coupling / about_pivot * reciprocal(detuning)
    return SmallSwing(swing * pendulum.gearing, pendulum.count * pendulum.gearing**2 * (about_axis + coupling * swing))


@lean_kernel
def centre_acceleration(
    pendulum: np.record,
    swing: complex,
    speed: float,
    acceleration: float,
    swing_speed: float,
    swing_acceleration: float,
) -> complex:
    """r (jθ̈ − θ̇²) + l (j(θ̈ + γ̈) − (θ̇ + γ̇)²) e^{jγ}, along and across the pivot's radius. `swing` is e^{jγ}."""
    of_pivot = pendulum.radius * complex(-(speed**2), acceleration)
    about_pivot = pendulum.length * complex(-((speed + swing_speed) ** 2), acceleration + swing_acceleration)
    return of_pivot + about_pivot * swing


@lean_kernel
def turned(angle: float) -> complex:
    """e^{j angle}."""
    return complex(math.cos(angle), math.sin(angle))
