"""The accelerations at one stage of an implicit step in time, with each pendulum's full equations.

A stage has a known position x and velocity v, and seeks the acceleration a that holds at v + ha and x + h(v + ha).
"""

import math
from typing import NamedTuple

import numpy as np

from crankopt.physics.jit import lean_kernel
from crankopt.physics.torsion.elimination import eliminate
from crankopt.physics.torsion.modal import Modal
from crankopt.physics.torsion.pendulum import centre_acceleration, inertias, restoring_inertia, turned
from crankopt.physics.torsion.steady import ShaftLine, source_torque
from crankopt.physics.torsion.tree import magnitude

_SWING = np.dtype(
    [
        ("set", np.int64),
        ("mounting_angle", float),
        ("gravity", complex),  # along and across its pivot's radius
        ("free", float),  # γ̈ = free − drag θ̈
        ("drag", float),
        ("force", complex),  # on the pivot, along and across its radius
        ("loss", float),  # power
    ]
)


class Mean(NamedTuple):
    """The mean motion of the first disk at one time, about which the driveline vibrates."""

    angle: float
    speed: float
    acceleration: float
    fade: float  # the factor on excitation and gravity
    gravity: float
    governor: float  # a torque that is spread over the disks as their inertia is


class Coupling(NamedTuple):
    implicit: float  # h
    response: np.ndarray  # modal accelerations per load: (M + hD + h²K)⁻¹
    shapes: np.ndarray  # [set, coordinate]: the angle of its disk
    pushes: np.ndarray  # [set, coordinate]: acceleration per torque on its disk
    mobility: np.ndarray  # [set, set]: likewise, of the sets' disks


class Stage(NamedTuple):
    """The coordinates are the modal ones and then each pendulum's swing."""

    position: np.ndarray
    velocity: np.ndarray
    acceleration: np.ndarray
    load: np.ndarray  # on each modal coordinate
    swings: np.ndarray
    disks: np.ndarray  # [set]: its disk's angle, speed, acceleration without the pendulums, and with them
    reactions: np.ndarray  # the equations for the sets' torques on their disks


def new_coupling(pendulums: np.ndarray, modal: Modal, implicit: float) -> Coupling:
    response = np.linalg.inv(np.diag(modal.inertia + implicit**2 * modal.stiffness) + implicit * modal.damping)
    shapes = modal.angles[pendulums["node"]] * pendulums["gearing"][:, None]
    return Coupling(implicit, response, shapes, shapes @ response, shapes @ response @ shapes.T)


def new_stage(pendulums: np.ndarray, modal: Modal) -> Stage:
    sets, swings = len(pendulums), np.zeros(pendulums["count"].sum(), _SWING)
    swings["set"] = np.repeat(np.arange(sets), pendulums["count"])
    swings["mounting_angle"] = [
        each["mounting_angle"] + math.tau * k / each["count"] for each in pendulums for k in range(each["count"])
    ]
    position, velocity, acceleration = np.zeros((3, len(modal.inertia) + len(swings)))
    load = np.zeros(len(modal.inertia))
    return Stage(position, velocity, acceleration, load, swings, np.zeros((sets, 4)), np.zeros((sets, sets + 1)))


@lean_kernel
def dot(row: np.ndarray, vector: np.ndarray) -> float:
    total = 0.0
    for i in range(len(row)):
        total += row[i] * vector[i]
    return total


@lean_kernel
def accelerate_driveline(line: ShaftLine, modal: Modal, coupling: Coupling, mean: Mean, stage: Stage) -> None:
    """A stage's modal accelerations without the pendulums."""
    angle, speed, fade = mean.angle, mean.speed, mean.fade
    for r in range(len(stage.load)):
        position = stage.position[r] + coupling.implicit * stage.velocity[r]
        stage.load[r] = -modal.stiffness[r] * position - dot(modal.damping[r], stage.velocity)
    stage.load[0] += mean.governor
    turn = 0j
    for s in range(len(line.sources)):
        source = line.sources[s]
        if s == 0 or source.order != line.sources[s - 1].order:
            turn = turned(source.order * angle)
        torque = fade * (source_torque(source, line.amplitudes, speed) * turn).real
        for r in range(len(stage.load)):
            stage.load[r] += modal.angles[source.node, r] * torque
    for r in range(len(stage.load)):
        stage.acceleration[r] = dot(coupling.response[r], stage.load)


@lean_kernel
def _swing_equation(
    pendulum: np.record,
    own: np.record,
    mean_speed: float,
    speed: float,
    acceleration: float,
    stage: Stage,
    i: int,
    implicit: float,
) -> tuple[float, float]:
    """One pendulum's torque on its disk as `torque − inertia θ̈`, with γ and γ̇ at their present estimates.

    B θ̈ + C γ̈ = −m r l θ̇² sin γ − 2ζCnΩ γ̇ + gravity + friction
    torque = −A θ̈ − B γ̈ + m r l sin γ (2θ̇ + γ̇) γ̇ + gravity
    """
    rate = stage.velocity[i] + implicit * stage.acceleration[i]
    swing = turned(stage.position[i] + implicit * rate)
    about_axis, coupling, about_pivot = inertias(pendulum, swing.real)
    restoring, damping = (
        restoring_inertia(pendulum),
        2 * pendulum.damping_ratio * about_pivot * pendulum.order * mean_speed,
    )
    weight = pendulum.mass * pendulum.length * (own.gravity * swing.conjugate()).imag
    pull = centre_acceleration(pendulum, swing, speed, acceleration, rate, stage.acceleration[i])
    own.force = pendulum.mass * (own.gravity - pull)
    # The damping and the pull back are linearized about the estimate, so that a few rounds settle it.
    stiffening = implicit**2 * restoring * speed**2 * max(swing.real, 0.0)
    resistance = about_pivot + implicit * damping + stiffening
    moment = (
        weight - restoring * speed**2 * swing.imag - damping * stage.velocity[i] + stiffening * stage.acceleration[i]
    )
    stop = -stage.velocity[i] / implicit
    holding = moment - coupling * acceleration - resistance * stop  # the friction that would stop it
    friction = pendulum.friction_arm * magnitude(own.force)
    if abs(holding) < friction:
        own.free, own.drag = stop, 0.0
    else:
        own.free, own.drag = (moment - math.copysign(friction, holding)) / resistance, coupling / resistance
    own.loss = damping * rate**2 + friction * abs(rate)
    gravity = weight + pendulum.mass * pendulum.radius * own.gravity.imag
    torque = restoring * swing.imag * (2 * speed + rate) * rate + gravity - coupling * own.free
    return torque, about_axis - coupling * own.drag


@lean_kernel
def accelerate_pendulums(pendulums: np.ndarray, coupling: Coupling, mean: Mean, stage: Stage) -> None:
    """Solve a stage for the swings and the sets' torques together, and add the torques' effect on the driveline."""
    angle, speed, rate = mean.angle, mean.speed, mean.acceleration
    sets, first, implicit = len(pendulums), len(stage.load), coupling.implicit
    disks, reactions = stage.disks, stage.reactions
    for a in range(sets):
        gearing, shape = pendulums[a].gearing, coupling.shapes[a]
        disks[a, 1] = dot(shape, stage.velocity)
        disks[a, 0] = gearing * angle + dot(shape, stage.position) + implicit * disks[a, 1]
        disks[a, 1] += gearing * speed
        disks[a, 2] = dot(shape, stage.acceleration)
    for j in range(len(stage.swings)):
        own = stage.swings[j]
        turn = disks[own.set, 0] + implicit**2 * disks[own.set, 3] + own.mounting_angle
        own.gravity = -1j * mean.fade * mean.gravity * turned(-turn)
    for _ in range(12):
        for a in range(sets):
            for b in range(sets + 1):
                reactions[a, b] = 1.0 if a == b else 0.0
        for j in range(len(stage.swings)):
            own = stage.swings[j]
            a, pendulum = own.set, pendulums[own.set]
            steady = pendulum.gearing * rate
            disk_speed = disks[a, 1] + implicit * disks[a, 3]
            torque, inertia = _swing_equation(
                pendulum, own, pendulum.gearing * speed, disk_speed, steady + disks[a, 3], stage, first + j, implicit
            )
            reactions[a, sets] += torque - inertia * (steady + disks[a, 2]) + inertias(pendulum, 1.0)[0] * steady
            for b in range(sets):
                reactions[a, b] += inertia * coupling.mobility[a, b]
        eliminate(reactions)
        for a in range(sets):
            disks[a, 3] = disks[a, 2]
            for b in range(sets):
                disks[a, 3] += coupling.mobility[a, b] * reactions[b, sets]
        change = size = 0.0
        for j in range(len(stage.swings)):
            own = stage.swings[j]
            acceleration = own.free - own.drag * (pendulums[own.set].gearing * rate + disks[own.set, 3])
            change, size = max(change, abs(acceleration - stage.acceleration[first + j])), max(size, abs(acceleration))
            stage.acceleration[first + j] = acceleration
        if change <= 1e-4 * size:
            break
    for a in range(sets):
        for r in range(first):
            stage.acceleration[r] += coupling.pushes[a, r] * reactions[a, sets]
