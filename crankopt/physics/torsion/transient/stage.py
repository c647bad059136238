"""The accelerations at one stage of an implicit step in time, with each pendulum's full equations.

A stage has a known position x and velocity v, and seeks the acceleration a that holds at v + ha and x + h(v + ha).
The driveline is linear, and takes one product with a matrix. The pendulums are then iterated, each reduced to a torque
and an inertia on its disk, so that a round solves only one equation for each set.
"""

import math
from typing import NamedTuple

import numpy as np

from crankopt.physics.jit import lean_kernel
from crankopt.physics.torsion.elimination import eliminate
from crankopt.physics.torsion.line.pendulum import centre_acceleration, inertias, restoring_inertia, turned
from crankopt.physics.torsion.line.shaft_line import ShaftLine, source_torque
from crankopt.physics.torsion.line.tree import magnitude
from crankopt.physics.torsion.transient.modal import RIGID, Modal

# Both are empirical. A stage starts from the accelerations of the one before, which are close.
_TOLERANCE = 1e-4  # the change of γ̈ in a round, over the largest γ̈
_MOST_ROUNDS = 30  # if more are needed, a shorter step serves better

_ROUNDING = 1e-12  # of the speed's square: a smaller change of γ̈ is no change

# Equal pendulums that start alike stay alike in a computer, even where the least difference would grow. So their
# restoring torques differ by up to this share either way, which is 4 µm in a length of 20 mm. An unequal start would
# not do: it dies away before the speed comes at which they part.
_IMPERFECTION = 2e-4
_SAME_TUNING_DIGITS = 6

# One pendulum of a set.
_SWING = np.dtype(
    [
        ("set", np.int64),
        ("mounting_angle", float),
        ("imperfection", float),  # the factor on its restoring torque
        ("gravity", complex),  # along and across its pivot's radius
        ("free", float),  # γ̈ = free − drag θ̈
        ("drag", float),
        ("force", complex),  # on the pivot, along and across its radius
        ("loss", float),  # power
    ]
)
# The disk of a set, in its own terms.
_DISK = np.dtype(
    [
        ("angle", float),  # x + hv, with the mean motion
        ("speed", float),  # v, with the mean motion
        ("bare_acceleration", float),  # of its vibration, without the pendulums' torques
        ("acceleration", float),  # with them: the latest estimate
    ]
)


class MeanMotion(NamedTuple):
    """The mean motion of the first disk at one time, about which the driveline vibrates."""

    angle: float
    speed: float
    acceleration: float
    fade: float  # the factor on excitation and gravity
    gravity: float
    governor: float  # a torque that is spread over the disks as their inertia is


class StageMatrices(NamedTuple):
    """What is the same for all stages of one length of step."""

    implicit: float  # h
    response: np.ndarray  # modal accelerations per load: (M + hD + h²K)⁻¹
    shapes: np.ndarray  # [set, coordinate]: the angle of its disk
    per_torque: np.ndarray  # [set, coordinate]: acceleration per torque on its disk
    accelerance: np.ndarray  # [set, set]: likewise, of the sets' disks


class Stage(NamedTuple):
    """The coordinates are the modal ones and then each pendulum's swing."""

    position: np.ndarray
    velocity: np.ndarray
    acceleration: np.ndarray
    load: np.ndarray  # on each modal coordinate
    swings: np.ndarray  # of _SWING, by pendulum
    disks: np.ndarray  # of _DISK, by set
    reactions: np.ndarray  # the equations for the sets' torques on their disks, with one right-hand side


def stage_matrices(pendulums: np.ndarray, modal: Modal, implicit: float) -> StageMatrices:
    response = np.linalg.inv(np.diag(modal.inertia + implicit**2 * modal.stiffness) + implicit * modal.damping)
    shapes = modal.angles[pendulums["node"]] * pendulums["gearing"][:, None]
    return StageMatrices(implicit, response, shapes, shapes @ response, shapes @ response @ shapes.T)


def new_stage(pendulums: np.ndarray, modal: Modal) -> Stage:
    """At rest, with the pendulums of each set evenly spaced."""
    sets = len(pendulums)
    swings = np.zeros(pendulums["count"].sum(), _SWING)
    swings["set"] = np.repeat(np.arange(sets), pendulums["count"])
    swings["mounting_angle"] = [
        each["mounting_angle"] + math.tau * k / each["count"] for each in pendulums for k in range(each["count"])
    ]
    tunings = np.round(pendulums["order"] * pendulums["gearing"], _SAME_TUNING_DIGITS)[swings["set"]]
    for tuning in np.unique(tunings):  # equal pendulums may be given as several sets
        count = np.count_nonzero(tunings == tuning)
        swings["imperfection"][tunings == tuning] = 1 + _IMPERFECTION * np.linspace(-1, 1, count) * (count > 1)
    position, velocity, acceleration = np.zeros((3, len(modal.inertia) + len(swings)))
    load = np.zeros(len(modal.inertia))
    return Stage(position, velocity, acceleration, load, swings, np.zeros(sets, _DISK), np.zeros((sets, sets + 1)))


@lean_kernel
def dot(row: np.ndarray, vector: np.ndarray) -> float:
    """Over the length of `row`, so that a modal row passes over the swings at the end of `vector`."""
    total = 0.0
    for i in range(len(row)):
        total += row[i] * vector[i]
    return total


@lean_kernel
def accelerate_driveline(
    line: ShaftLine, modal: Modal, matrices: StageMatrices, mean: MeanMotion, stage: Stage
) -> None:
    """A stage's modal accelerations without the pendulums: (M + hD + h²K) a = torques − K (x + hv) − D v."""
    for r in range(len(stage.load)):
        position = stage.position[r] + matrices.implicit * stage.velocity[r]
        stage.load[r] = -modal.stiffness[r] * position - dot(modal.damping[r], stage.velocity)
    stage.load[RIGID] += mean.governor
    turn = 0j
    for s in range(len(line.sources)):
        source = line.sources[s]
        if s == 0 or source.order != line.sources[s - 1].order:
            turn = turned(source.order * mean.angle)
        torque = mean.fade * (source_torque(source, line.amplitudes, mean.speed) * turn).real
        for r in range(len(stage.load)):
            stage.load[r] += modal.angles[source.node, r] * torque
    for r in range(len(stage.load)):
        stage.acceleration[r] = dot(matrices.response[r], stage.load)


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

    Ω, θ̇ and θ̈ are `mean_speed`, `speed` and `acceleration`, and γ is coordinate i. It also brings `own` up to date.
    """
    rate = stage.velocity[i] + implicit * stage.acceleration[i]
    swing = turned(stage.position[i] + implicit * rate)
    about_axis, coupling, about_pivot = inertias(pendulum, swing.real)
    restoring = restoring_inertia(pendulum)
    damping = 2 * pendulum.damping_ratio * about_pivot * pendulum.order * mean_speed
    weight = pendulum.mass * pendulum.length * (own.gravity * swing.conjugate()).imag
    pull = centre_acceleration(pendulum, swing, speed, acceleration, rate, stage.acceleration[i])
    own.force = pendulum.mass * (own.gravity - pull)

    # The damping and the pull back are linearized about the estimate, so that a few rounds settle it.
    stiffening = implicit**2 * restoring * speed**2 * max(swing.real, 0.0)
    resistance = about_pivot + implicit * damping + stiffening
    pull_back = own.imperfection * restoring * speed**2 * swing.imag
    moment = weight - pull_back - damping * stage.velocity[i] + stiffening * stage.acceleration[i]

    # The pin sticks if its friction can stop the swing within this stage, and slips otherwise.
    stop = -stage.velocity[i] / implicit
    holding = moment - coupling * acceleration - resistance * stop  # the friction that would stop it
    friction = pendulum.friction_arm * magnitude(own.force)
    if abs(holding) < friction:
        own.free = stop
        own.drag = 0.0
    else:
        own.free = (moment - math.copysign(friction, holding)) / resistance
        own.drag = coupling / resistance
    own.loss = damping * rate**2 + friction * abs(rate)

    gravity = weight + pendulum.mass * pendulum.radius * own.gravity.imag
    torque = restoring * swing.imag * (2 * speed + rate) * rate + gravity - coupling * own.free
    return torque, about_axis - coupling * own.drag


@lean_kernel
def accelerate_pendulums(pendulums: np.ndarray, matrices: StageMatrices, mean: MeanMotion, stage: Stage) -> bool:
    """Solve a stage for the swings and the sets' torques together, and add the torques' effect on the driveline.

    Gives whether the rounds converged.
    """
    sets, implicit = len(pendulums), matrices.implicit
    disks, reactions = stage.disks, stage.reactions
    first_swing = len(stage.load)  # among the coordinates
    torques = sets  # the column of `reactions` that holds the right-hand side, and then the solution

    # What the rounds do not change: the disks' known motion, and the direction of gravity.
    for a in range(sets):
        gearing, shape = pendulums[a].gearing, matrices.shapes[a]
        vibration = dot(shape, stage.velocity)
        disks[a].angle = gearing * mean.angle + dot(shape, stage.position) + implicit * vibration
        disks[a].speed = vibration + gearing * mean.speed
        disks[a].bare_acceleration = dot(shape, stage.acceleration)
    for j in range(len(stage.swings)):
        own = stage.swings[j]
        turn = disks[own.set].angle + implicit**2 * disks[own.set].acceleration + own.mounting_angle
        own.gravity = -1j * mean.fade * mean.gravity * turned(-turn)

    converged = False
    for _ in range(_MOST_ROUNDS):
        # Each set's torque is T = Σ (torque − inertia θ̈), where θ̈ = bare θ̈ + accelerance · T.
        for a in range(sets):
            for b in range(sets + 1):
                reactions[a, b] = 1.0 if a == b else 0.0
        for j in range(len(stage.swings)):
            own = stage.swings[j]
            a = own.set
            pendulum, disk = pendulums[a], disks[a]
            mean_speed, mean_acceleration = pendulum.gearing * mean.speed, pendulum.gearing * mean.acceleration
            speed = disk.speed + implicit * disk.acceleration
            acceleration = mean_acceleration + disk.acceleration
            torque, inertia = _swing_equation(
                pendulum, own, mean_speed, speed, acceleration, stage, first_swing + j, implicit
            )
            # Like every disk, a pendulum is given the torque that its mean acceleration takes.
            given = inertias(pendulum, 1.0).about_axis * mean_acceleration
            reactions[a, torques] += torque - inertia * (mean_acceleration + disk.bare_acceleration) + given
            for b in range(sets):
                reactions[a, b] += inertia * matrices.accelerance[a, b]
        eliminate(reactions)

        # The accelerations under those torques are the next estimates.
        for a in range(sets):
            disks[a].acceleration = disks[a].bare_acceleration
            for b in range(sets):
                disks[a].acceleration += matrices.accelerance[a, b] * reactions[b, torques]
        change = size = 0.0
        for j in range(len(stage.swings)):
            own = stage.swings[j]
            disk_acceleration = pendulums[own.set].gearing * mean.acceleration + disks[own.set].acceleration
            estimate = own.free - own.drag * disk_acceleration
            change = max(change, abs(estimate - stage.acceleration[first_swing + j]))
            size = max(size, abs(estimate))
            stage.acceleration[first_swing + j] = estimate
        converged = change <= _TOLERANCE * size + _ROUNDING * mean.speed**2
        if converged:
            break

    for a in range(sets):
        for r in range(first_swing):
            stage.acceleration[r] += matrices.per_torque[a, r] * reactions[a, torques]
    return converged
