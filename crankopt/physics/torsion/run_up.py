"""A run-up in time, with each pendulum's full equations, gravity and pin friction.

The mean speed rises evenly, as if each disk were given the torque that accelerates it, and the driveline vibrates about
that motion. Before the start, the excitation and gravity fade in at the first speed.
"""

import math
from typing import NamedTuple

import numpy as np

from crankopt.physics.jit import kernel
from crankopt.physics.torsion.elimination import eliminate
from crankopt.physics.torsion.modal import Modal
from crankopt.physics.torsion.pendulum import centre_acceleration, inertias, restoring_inertia, turned
from crankopt.physics.torsion.steady import Driveline, source_torque
from crankopt.physics.torsion.tree import inner_kernel, magnitude

# The L-stable diagonally implicit Runge-Kutta method of order 4 by Hairer and Wanner. Stiff shafts need no short steps.
_DIAGONAL = 1 / 4
_TABLEAU = np.array(
    [
        [0, 0, 0, 0],
        [1 / 2, 0, 0, 0],
        [17 / 50, -1 / 25, 0, 0],
        [371 / 1360, -137 / 2720, 15 / 544, 0],
        [25 / 24, -49 / 48, 125 / 16, -85 / 12],
    ]
)
_STAGE_TIMES = _TABLEAU.sum(axis=1) + _DIAGONAL

_FADE_CYCLES = 60  # of the lowest order
_MOST_BANDS = 240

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


class Ramp(NamedTuple):
    low: float
    high: float
    duration: float
    gravity: float
    fade: float = 0.0  # the time before the start
    step: float = 0.0


class RunUp(NamedTuple):
    """By band of speed."""

    speeds: np.ndarray
    torques: np.ndarray  # [band, node]: half of peak-to-peak
    swings: np.ndarray  # [band, set]: the largest
    bearing_forces: np.ndarray  # [band, set]: the largest resultant of the set's pivot forces
    losses: np.ndarray  # [band, set]: mean power


class _Stage(NamedTuple):
    """The coordinates are the modal ones and then each pendulum's swing."""

    position: np.ndarray
    velocity: np.ndarray
    acceleration: np.ndarray
    load: np.ndarray  # on each modal coordinate
    swings: np.ndarray
    disks: np.ndarray  # [set]: its disk's angle, speed, acceleration without the pendulums, and with them
    reactions: np.ndarray  # the equations for the sets' torques on their disks


def run_up_cycles(line: Driveline, ramp: Ramp) -> float:
    """Of the fastest torque, swing or turn of a pendulum, if all of the run-up were at its highest speed."""
    swings = line.pendulums["gearing"] * np.maximum(line.pendulums["order"], 1)
    return float(swings.max(initial=line.sources["order"].max()) * ramp.high * ramp.duration / (2 * math.pi))


def run_up(line: Driveline, modal: Modal, bearing_of: np.ndarray, ramp: Ramp, fine: bool) -> RunUp:
    """`bearing_of` gives, for each set, the set in whose column its force is summed: the first on the same disk."""
    low, high, duration, lowest = ramp.low, ramp.high, ramp.duration, line.sources["order"].min()
    steps = math.ceil((run_up_cycles(line, ramp) + 1) * (64 if fine else 24))
    step = duration / steps
    period = 2 * math.pi / (low * min(lowest, line.pendulums["gearing"].min(initial=lowest)))
    fade_steps = min(math.ceil(_FADE_CYCLES * 2 * math.pi / (low * lowest) / step), 4 * steps + 100_000)
    bands = int(np.clip(duration / (2 * period), 1, _MOST_BANDS))
    implicit = _DIAGONAL * step
    response = np.linalg.inv(np.diag(modal.inertia + implicit**2 * modal.stiffness) + implicit * modal.damping)
    sets = len(line.pendulums)
    shapes = modal.angles[line.pendulums["node"]] * line.pendulums["gearing"][:, None]
    swings = np.zeros(line.pendulums["count"].sum(), _SWING)
    swings["set"] = np.repeat(np.arange(sets), line.pendulums["count"])
    swings["mounting_angle"] = [
        each["mounting_angle"] + 2 * math.pi * k / each["count"]
        for each in line.pendulums
        for k in range(each["count"])
    ]
    size = len(modal.inertia) + len(swings)
    stage = _Stage(
        *np.zeros((3, size)), np.zeros(len(response)), swings, np.zeros((sets, 4)), np.zeros((sets, sets + 1))
    )
    result = RunUp(
        low + (high - low) * (np.arange(bands) + 0.5) / bands,
        np.zeros((bands, len(line.nodes))),
        *np.zeros((3, bands, sets)),
    )
    coupling = _Coupling(response, shapes, shapes @ response, shapes @ response @ shapes.T, bearing_of)
    _integrate(line, modal, coupling, ramp._replace(fade=fade_steps * step, step=step), stage, result)
    return result


class _Coupling(NamedTuple):
    response: np.ndarray  # a stage's accelerations per load: (M + hD + h²K)⁻¹
    shapes: np.ndarray  # [set, coordinate]: the angle of its disk
    pushes: np.ndarray  # [set, coordinate]: acceleration per torque on its disk
    mobility: np.ndarray  # [set, set]: likewise, of the sets' disks
    bearing_of: np.ndarray


@inner_kernel
def _mean_motion(ramp: Ramp, time: float) -> tuple[float, float, float, float]:
    """The first disk's mean angle, speed and acceleration, and how far the loads have faded in."""
    rate = (ramp.high - ramp.low) / ramp.duration if time > 0 else 0.0
    x = min(1.0, 1.25 * (1 + time / ramp.fade))
    return (ramp.low + rate * time / 2) * time, ramp.low + rate * time, rate, x**3 * (10 - 15 * x + 6 * x * x)


@kernel(_nrt=False, fastmath={"contract", "reassoc"})
def _dot(row: np.ndarray, vector: np.ndarray) -> float:
    total = 0.0
    for i in range(len(row)):
        total += row[i] * vector[i]
    return total


@inner_kernel
def _accelerate_driveline(
    line: Driveline, modal: Modal, coupling: _Coupling, ramp: Ramp, time: float, stage: _Stage
) -> None:
    """A stage's modal accelerations without the pendulums."""
    angle, speed, _, fade = _mean_motion(ramp, time)
    for r in range(len(stage.load)):
        position = stage.position[r] + _DIAGONAL * ramp.step * stage.velocity[r]
        stage.load[r] = -modal.stiffness[r] * position - _dot(modal.damping[r], stage.velocity)
    turn = 0j
    for s in range(len(line.sources)):
        source = line.sources[s]
        if s == 0 or source.order != line.sources[s - 1].order:
            turn = turned(source.order * angle)
        torque = fade * (source_torque(source, line.amplitudes, speed) * turn).real
        for r in range(len(stage.load)):
            stage.load[r] += modal.angles[source.node, r] * torque
    for r in range(len(stage.load)):
        stage.acceleration[r] = _dot(coupling.response[r], stage.load)


@inner_kernel
def _swing_equation(
    pendulum: np.record,
    own: np.record,
    mean_speed: float,
    speed: float,
    acceleration: float,
    stage: _Stage,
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


@inner_kernel
def _accelerate_pendulums(pendulums: np.ndarray, coupling: _Coupling, ramp: Ramp, time: float, stage: _Stage) -> None:
    """Solve a stage for the swings and the sets' torques together, and add the torques' effect on the driveline."""
    angle, speed, rate, fade = _mean_motion(ramp, time)
    sets, first, implicit = len(pendulums), len(stage.load), _DIAGONAL * ramp.step
    disks, reactions = stage.disks, stage.reactions
    for a in range(sets):
        gearing, shape = pendulums[a].gearing, coupling.shapes[a]
        disks[a, 1] = _dot(shape, stage.velocity)
        disks[a, 0] = gearing * angle + _dot(shape, stage.position) + implicit * disks[a, 1]
        disks[a, 1] += gearing * speed
        disks[a, 2] = _dot(shape, stage.acceleration)
    for j in range(len(stage.swings)):
        own = stage.swings[j]
        turn = disks[own.set, 0] + implicit**2 * disks[own.set, 3] + own.mounting_angle
        own.gravity = -1j * fade * ramp.gravity * turned(-turn)
    for _ in range(12):
        for a in range(sets):
            for b in range(sets + 1):
                reactions[a, b] = 1.0 if a == b else 0.0
        for j in range(len(stage.swings)):
            own = stage.swings[j]
            a, pendulum = own.set, pendulums[own.set]
            mean = pendulum.gearing * rate
            disk_speed = disks[a, 1] + implicit * disks[a, 3]
            torque, inertia = _swing_equation(
                pendulum, own, pendulum.gearing * speed, disk_speed, mean + disks[a, 3], stage, first + j, implicit
            )
            reactions[a, sets] += torque - inertia * (mean + disks[a, 2]) + inertias(pendulum, 1.0)[0] * mean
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


@kernel
def _integrate(line: Driveline, modal: Modal, coupling: _Coupling, ramp: Ramp, stage: _Stage, result: RunUp) -> None:
    size, nodes, sets, bands = len(stage.position), len(line.nodes), len(line.pendulums), len(result.speeds)
    position, velocity = np.zeros(size), np.zeros(size)
    velocities, accelerations = np.zeros((5, size)), np.zeros((5, size))
    recent, extremes = np.zeros((nodes + len(stage.swings), 3)), np.zeros((bands, nodes, 2))
    resultants, steps = np.zeros(sets, np.complex128), round(ramp.duration / ramp.step)
    for number in range(-round(ramp.fade / ramp.step), steps):
        for s in range(5):
            for i in range(size):
                stage.position[i], stage.velocity[i] = position[i], velocity[i]
                for earlier in range(s):
                    stage.position[i] += ramp.step * _TABLEAU[s, earlier] * velocities[earlier, i]
                    stage.velocity[i] += ramp.step * _TABLEAU[s, earlier] * accelerations[earlier, i]
            time = (number + _STAGE_TIMES[s]) * ramp.step
            _accelerate_driveline(line, modal, coupling, ramp, time, stage)
            if sets:
                _accelerate_pendulums(line.pendulums, coupling, ramp, time, stage)
            for i in range(size):
                accelerations[s, i] = stage.acceleration[i]
                velocities[s, i] = stage.velocity[i] + _DIAGONAL * ramp.step * stage.acceleration[i]
        for i in range(size):
            position[i], velocity[i] = stage.position[i] + _DIAGONAL * ramp.step * velocities[4, i], velocities[4, i]

        for i in range(len(recent)):
            recent[i, 0], recent[i, 1], recent[i, 2] = recent[i, 1], recent[i, 2], position[i]
            if i < nodes:
                recent[i, 2] = _dot(modal.elastic_torques[i], position) + _dot(modal.damping_torques[i], velocity)
        if number < 0:
            continue
        band = number * bands // steps
        for i in range(nodes):
            torque = _turning_value(recent[i])
            extremes[band, i, 0], extremes[band, i, 1] = (
                min(extremes[band, i, 0], torque),
                max(extremes[band, i, 1], torque),
            )
            result.torques[band, i] = (extremes[band, i, 1] - extremes[band, i, 0]) / 2 + 0 * torque
        resultants.fill(0)
        for j in range(len(stage.swings)):
            own = stage.swings[j]
            result.swings[band, own.set] = max(result.swings[band, own.set], abs(_turning_value(recent[nodes + j])))
            result.losses[band, own.set] += own.loss * bands / steps
            resultants[coupling.bearing_of[own.set]] += own.force * turned(own.mounting_angle)
        for a in range(sets):
            result.bearing_forces[band, a] = max(result.bearing_forces[band, a], magnitude(resultants[a]))


@inner_kernel
def _turning_value(values: np.ndarray) -> float:
    """The middle of three values, or the parabola's vertex if the curve turns there."""
    before, value, after = values[0], values[1], values[2]
    if (value - before) * (after - value) >= 0:
        return value
    return value - (after - before) ** 2 / (8 * (before - 2 * value + after))
