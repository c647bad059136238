"""The equation of motion of a machine with one crank, and its terms at the nodes of a mesh.

    J θ'' + C ω² = G T − k |T| + Q − ϑ ω − |f₀ + f₁ ω² + f₂ θ''|

ω is the crank's speed, θ'' its acceleration, and T the motor's torque at the crank. `Terms` holds what the machine
brings at one angle, and `DriveTerms` what the drive adds at every angle.
"""

import math
from typing import NamedTuple

from crankopt.physics.jit import formula
from crankopt.physics.periodic.motor import Drive, Motor, motor_of
from crankopt.physics.periodic.state import Cycle


class Terms(NamedTuple):
    """A machine at one crank angle, without its drive."""

    inertia: float  # J
    centrifugal: float  # C, which is ½ J' in Lagrange's equation
    torque: float  # Q, of the weights and loads; positive where they drive the crank
    damping: float  # ϑ
    share: float  # G, the share of the motor's torque that arrives
    friction: float  # f₀
    friction_by_speed: float  # f₁
    friction_by_acceleration: float  # f₂, smaller in size than J


class DriveTerms(NamedTuple):
    """What the drive adds to the machine's terms."""

    motor: Motor
    inertia: float  # to J
    damping: float  # to ϑ
    hinge_friction: float  # k


@formula
def drive_terms_of(drive: Drive) -> DriveTerms:
    return DriveTerms(motor_of(drive), drive.rotor_inertia + drive.crank_inertia, drive.damping, drive.hinge_friction)


@formula
def set_terms(cycle: Cycle, node: int, span: int, terms: Terms) -> None:
    cycle.inertia[node, span] = terms.inertia
    cycle.centrifugal[node, span] = terms.centrifugal
    cycle.torque[node, span] = terms.torque
    cycle.damping[node, span] = terms.damping
    cycle.share[node, span] = terms.share
    cycle.friction[node, span] = terms.friction
    cycle.friction_by_speed[node, span] = terms.friction_by_speed
    cycle.friction_by_acceleration[node, span] = terms.friction_by_acceleration


@formula
def terms_at(cycle: Cycle, node: int, span: int) -> Terms:
    return Terms(
        cycle.inertia[node, span],
        cycle.centrifugal[node, span],
        cycle.torque[node, span],
        cycle.damping[node, span],
        cycle.share[node, span],
        cycle.friction[node, span],
        cycle.friction_by_speed[node, span],
        cycle.friction_by_acceleration[node, span],
    )


@formula
def energy(speed: float) -> float:
    """u = ω|ω|/2: the kinetic energy of unit inertia, with the sign of the speed. Its slope du/dθ is θ''."""
    return 0.5 * speed * abs(speed)


@formula
def _energy_rise(start: float, end: float) -> float:
    """u(end) − u(start), without the rounding of each, which in a heavy flywheel outweighs the work of a turn."""
    return 0.5 * (end - start) * abs(end + start) if end * start > 0 else energy(end) - energy(start)


@formula
def energy_rises(cycle: Cycle, span: int) -> tuple[float, float, float]:
    """The rise of u from a span's start to its other nodes."""
    speed = cycle.speed
    start = cycle.speed[0, span]
    return _energy_rise(start, speed[1, span]), _energy_rise(start, speed[2, span]), _energy_rise(start, speed[3, span])


@formula
def acceleration_of(terms: Terms, drive_terms: DriveTerms, speed: float, torque: float) -> float:
    """θ'' from J θ'' + |f + f₂ θ''| = R, which has one root while |f₂| < J. R is all else that drives the crank."""
    inertia = terms.inertia + drive_terms.inertia
    coupling = terms.friction_by_acceleration
    driving = terms.share * torque - drive_terms.hinge_friction * abs(torque) + terms.torque
    driving -= (terms.centrifugal * abs(speed) + terms.damping + drive_terms.damping) * speed
    friction = terms.friction + 2 * terms.friction_by_speed * energy(speed)
    side = math.copysign(1.0, friction * inertia + coupling * driving)  # the sign of f + f₂ θ'' at the root
    return (driving - side * friction) / (inertia + side * coupling)


@formula
def guide_load(cycle: Cycle, node: int, span: int) -> float:
    """f₀ + f₁ ω² + f₂ θ'', whose size is the sliding friction."""
    by_speed = 2 * cycle.friction_by_speed[node, span] * energy(cycle.speed[node, span])
    by_acceleration = cycle.friction_by_acceleration[node, span] * cycle.acceleration[node, span]
    return cycle.friction[node, span] + by_speed + by_acceleration
