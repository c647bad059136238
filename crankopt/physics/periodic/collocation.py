"""One Newton step towards the periodic motion, by Radau collocation (order 5, L-stable) in the crank angle.

The unknowns are the speed ω and the drive torque T at the nodes. With u = ω|ω|/2, so that θ'' = du/dθ,

    J u' + 2 C u + ϑ ω + |f₀ + 2 f₁ u + f₂ u'| = G T − k |T| + Q          τ |ω| T' + T = T_steady(ω)

Written with |ω|, these keep a solution when the machine stalls. Its speed then dips below zero, and the depth of the
dip grades the stall.

Each span is solved by itself for four causes: its own residual, a change of ω at its start, a change of T there, and
a change of the idle speed. Chaining the spans leaves three equations: ω and T repeat, and the turn takes its time.
"""

import math
from typing import Any, NamedTuple, cast

import numpy as np

from crankopt.physics.jit import formula, kernel, private_kernel
from crankopt.physics.periodic.mesh import DERIVATIVE, NODES, TURN, WEIGHTS, in_fours, rises
from crankopt.physics.periodic.motor import Motor, motor_of, steady_torque

Vector = tuple[float, float, float]
Matrix = tuple[Vector, Vector, Vector]

# As NumPy's integers, these do not make Numba compile a function anew for each value.
RESIDUAL, START_SPEED, START_TORQUE, IDLE_SPEED = cast(list[int], np.arange(4))
_FIRST, _SECOND, _THIRD = cast(list[int], np.arange(1, 4))
_LAST = _SECOND  # among the answers, which leave out a span's start


class DriveTerms(NamedTuple):
    """What the drive adds to the machine's terms."""

    motor: Motor
    inertia: float
    damping: float
    hinge_friction: float


class Step(NamedTuple):
    """How far a step moved the speed and the torque, each against its own range, and what the turn looks like."""

    size: float
    stable: bool
    slowest: float
    fastest: float


class _Node(NamedTuple):
    """The two equations at a node, for changes x₀ and m₀ at the span's start and x₀ + y and m at its nodes.

    Motion:  m = by_speeds·y + by_start x₀ + imbalance
    Motor:   lag·(m − m₀) + m₀ + droop (x₀ + y) + excess = S Δω_idle,  with m and y of this node where not dotted
    """

    by_speeds: Vector
    by_start: float
    imbalance: float
    lag: Vector
    droop: float
    excess: float


@formula
def drive_terms(drive: Any) -> DriveTerms:
    return DriveTerms(motor_of(drive), drive.rotor_inertia + drive.crank_inertia, drive.damping, drive.hinge_friction)


@formula
def energy(speed: float) -> float:
    """u, the kinetic energy of unit inertia, with the sign of the speed."""
    return 0.5 * speed * abs(speed)


@formula
def _energy_gain(start: float, end: float) -> float:
    """Without the rounding of each energy, which in a heavy flywheel outweighs the work of a turn."""
    return 0.5 * (end - start) * abs(end + start) if end * start > 0 else energy(end) - energy(start)


@formula
def energy_rises(cycle: Any, span: int) -> Vector:
    speed, start = cycle.speed, cycle.speed[0, span]
    return _energy_gain(start, speed[1, span]), _energy_gain(start, speed[2, span]), _energy_gain(start, speed[3, span])


@formula
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@formula
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@formula
def _plus(a: Vector, factor: float, b: Vector) -> Vector:
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@formula
def _scaled(factor: float, a: Vector) -> Vector:
    return factor * a[0], factor * a[1], factor * a[2]


@formula
def _mixed(weights: Vector, rows: Matrix) -> Vector:
    return _plus(_plus(_scaled(weights[0], rows[0]), weights[1], rows[1]), weights[2], rows[2])


@formula
def _inverse_columns(rows: Matrix) -> Matrix:
    first = _cross(rows[1], rows[2])
    per = 1 / _dot(rows[0], first)
    return _scaled(per, first), _scaled(per, _cross(rows[2], rows[0])), _scaled(per, _cross(rows[0], rows[1]))


@formula
def _linearised(cycle: Any, rig: DriveTerms, span: int, node: int, own: Vector) -> _Node:
    """`own` is the unit vector of this node."""
    per_width = 1 / cycle.width[span]
    slopes = _scaled(per_width, (DERIVATIVE[node, 1], DERIVATIVE[node, 2], DERIVATIVE[node, 3]))
    speed, torque = cycle.speed[node, span], cycle.drive_torque[node, span]
    acceleration, torque_slope = _dot(slopes, energy_rises(cycle, span)), _dot(slopes, rises(cycle.drive_torque, span))

    f0, f1 = cycle.friction[node, span], cycle.friction_by_speed[node, span]
    f2 = cycle.friction_by_acceleration[node, span]
    side = math.copysign(1.0, f0 + 2 * f1 * energy(speed) + f2 * acceleration)
    inertia = cycle.inertia[node, span] + rig.inertia + side * f2
    centrifugal = cycle.centrifugal[node, span] + side * f1
    damping = cycle.damping[node, span] + rig.damping
    per_share = 1 / (cycle.share[node, span] - math.copysign(rig.hinge_friction, torque))
    needed = inertia * acceleration + (centrifugal * abs(speed) + damping) * speed + side * f0
    drag = (2 * centrifugal * abs(speed) + damping) * per_share

    sizes = abs(cycle.speed[1, span]), abs(cycle.speed[2, span]), abs(cycle.speed[3, span])
    weights = _scaled(inertia * per_share, slopes)
    steady, droop = steady_torque(rig.motor, speed)
    return _Node(
        _plus((weights[0] * sizes[0], weights[1] * sizes[1], weights[2] * sizes[2]), drag, own),
        _dot(weights, _plus(sizes, -abs(cycle.speed[0, span]), (1.0, 1.0, 1.0))) + drag,
        (needed - cycle.torque[node, span]) * per_share - torque,
        _plus(own, rig.motor.lag * abs(speed), slopes),
        droop + math.copysign(rig.motor.lag, speed) * torque_slope,
        rig.motor.lag * abs(speed) * torque_slope + torque - steady,
    )


@formula
def _store(cycle: Any, span: int, cause: int, speeds: Vector, by_speeds: Matrix, direct: Vector) -> None:
    for node in range(3):
        cycle.speed_answer[node, cause, span] = speeds[node]
    cycle.torque_answer[0, cause, span] = _dot(by_speeds[0], speeds) + direct[0]
    cycle.torque_answer[1, cause, span] = _dot(by_speeds[1], speeds) + direct[1]
    cycle.torque_answer[2, cause, span] = _dot(by_speeds[2], speeds) + direct[2]


@kernel(inline="always")
def _solve_spans(cycle: Any, rig: DriveTerms) -> None:
    """Put the motion's m into the motor's equation, which leaves three equations for y."""
    first, second, third, none = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0), (0.0, 0.0, 0.0)
    for span in range(in_fours(cycle.count)):
        a = _linearised(cycle, rig, span, _FIRST, first)
        b = _linearised(cycle, rig, span, _SECOND, second)
        c = _linearised(cycle, rig, span, _THIRD, third)
        by_speeds = a.by_speeds, b.by_speeds, c.by_speeds
        inverse = _inverse_columns(
            (
                _plus(_mixed(a.lag, by_speeds), a.droop, first),
                _plus(_mixed(b.lag, by_speeds), b.droop, second),
                _plus(_mixed(c.lag, by_speeds), c.droop, third),
            )
        )
        direct = a.imbalance, b.imbalance, c.imbalance
        push = -a.excess - _dot(a.lag, direct), -b.excess - _dot(b.lag, direct), -c.excess - _dot(c.lag, direct)
        _store(cycle, span, RESIDUAL, _mixed(push, inverse), by_speeds, direct)
        direct = a.by_start, b.by_start, c.by_start
        push = -a.droop - _dot(a.lag, direct), -b.droop - _dot(b.lag, direct), -c.droop - _dot(c.lag, direct)
        _store(cycle, span, START_SPEED, _mixed(push, inverse), by_speeds, direct)
        ones = 1.0, 1.0, 1.0
        push = _dot(a.lag, ones) - 1, _dot(b.lag, ones) - 1, _dot(c.lag, ones) - 1
        _store(cycle, span, START_TORQUE, _mixed(push, inverse), by_speeds, none)
        _store(cycle, span, IDLE_SPEED, _mixed(_scaled(rig.motor.slope, ones), inverse), by_speeds, none)


@private_kernel
def _time_spans(cycle: Any) -> None:
    """∫ dθ/ω over each span, and its answer to each cause."""
    for span in range(in_fours(cycle.count)):
        pace = 1 / cycle.speed[1, span], 1 / cycle.speed[2, span], 1 / cycle.speed[3, span]
        times = _scaled(cycle.width[span], (WEIGHTS[1] * pace[0], WEIGHTS[2] * pace[1], WEIGHTS[3] * pace[2]))
        gains = times[0] * pace[0], times[1] * pace[1], times[2] * pace[2]
        answer = cycle.speed_answer
        for cause in range(4):
            speeds = answer[0, cause, span], answer[1, cause, span], answer[2, cause, span]
            cycle.time_answer[cause, span] = -_dot(gains, speeds)
        cycle.time_answer[RESIDUAL, span] += times[0] + times[1] + times[2]
        cycle.time_answer[START_SPEED, span] -= gains[0] + gains[1] + gains[2]


class _Change(NamedTuple):
    """A change of some quantity as base + by·(x₀, m₀, Δω_idle), with x₀ and m₀ those at the start of the turn."""

    base: float
    by: Vector


@formula
def _answer(row: Any, span: int, speed: _Change, torque: _Change, earlier: _Change) -> _Change:
    """`earlier` plus what one row of answers makes of the changes at the span's start. `speed` leaves out x₀ itself."""
    to_speed, to_torque = row[START_SPEED, span], row[START_TORQUE, span]
    by = _plus(_plus(earlier.by, 1.0, (to_speed, 0.0, row[IDLE_SPEED, span])), to_torque, torque.by)
    base = earlier.base + row[RESIDUAL, span] + to_torque * torque.base + to_speed * speed.base
    return _Change(base, _plus(by, to_speed, speed.by))


@private_kernel
def _close_turn(cycle: Any) -> tuple[Vector, Vector, bool]:
    """The changes x₀, m₀ and Δω_idle that make the motion periodic, those that keep it so for a unit rise of the idle
    speed, and whether the motion is stable.

    The speed is chained as its gain since the start, which a heavy flywheel would otherwise lose to rounding.
    """
    drive, nothing = cycle.drive, _Change(0.0, (0.0, 0.0, 0.0))
    gain, torque, time = nothing, _Change(0.0, (0.0, 1.0, 0.0)), nothing
    end_speed, end_torque, timed = cycle.speed_answer[2], cycle.torque_answer[2], drive.mean_speed > 0
    for span in range(cycle.count):
        if timed:
            time = _answer(cycle.time_answer, span, gain, torque, time)
        gain, torque = _answer(end_speed, span, gain, torque, gain), _answer(end_torque, span, gain, torque, nothing)

    # A span's start repeats the end before it, except at θ = 0 while an induction motor is still running down.
    last = cycle.count - 1
    speed_gap = gain.base + (cycle.speed[3, last] - cycle.speed[0, 0])
    torque_gap = torque.base + (cycle.drive_torque[3, last] - cycle.drive_torque[0, 0])
    torque_row = _plus(torque.by, -1.0, (0.0, 1.0, 0.0))
    # Jury's test on the Floquet matrix 1 + A: both multipliers lie inside the unit circle.
    trace, determinant = gain.by[0] + torque_row[1], gain.by[0] * torque_row[1] - gain.by[1] * torque_row[0]
    stable = determinant > 0 and trace + determinant < 1e-12 and 4 + 2 * trace + determinant > 0
    if drive.per_breakdown:
        # From above, the speed comes down to the fastest cycle there is. Short steps do not jump over it.
        reach = 0.1 * drive.idle_speed + 0.3 * max(-cycle.speed[0, 0], cycle.speed[0, 0] - drive.idle_speed, 0.0)
        shift = speed_gap / max(-gain.by[0], abs(speed_gap) / reach, 1e-300)
        return (shift, torque_gap + torque.by[0] * shift, 0.0), nothing.by, stable
    time_row, time_gap = (time.by, time.base - TURN / drive.mean_speed) if timed else ((0.0, 0.0, 1.0), 0.0)
    inverse = _inverse_columns((gain.by, torque_row, time_row))
    return _mixed((-speed_gap, -torque_gap, -time_gap), inverse), _scaled(1 / inverse[2][2], inverse[2]), stable


@formula
def _change(answer: Any, node: int, span: int, residuals: float, causes: Vector) -> float:
    by = answer[node, START_SPEED, span], answer[node, START_TORQUE, span], answer[node, IDLE_SPEED, span]
    return residuals * answer[node, RESIDUAL, span] + _dot(by, causes)


@formula
def _moved(speed: float, change: float, crossover: float) -> float:
    """The speed after a step, taken along u + cω.

    A turn ruled by inertia is linear in u, and one ruled by the motor's droop is linear in ω. This serves both,
    and passes through zero speed.
    """
    size = abs(speed) + crossover
    aim = energy(speed) + crossover * speed + size * change
    new = 2 * aim / (crossover + math.sqrt(crossover**2 + 2 * abs(aim)))
    # The same value, but exact for small changes.
    return speed + change * size / (0.5 * (size + abs(new) + crossover)) if new * speed > 0 else new


@private_kernel
def _spread(cycle: Any, start: Vector, residuals: float, speed_change: Any) -> None:
    """The changes at every node, for those at the start and a share of the residuals. T's go to `acceleration`."""
    causes, torque_change = start, cycle.acceleration
    for span in range(cycle.count):
        speed_change[0, span], torque_change[0, span] = causes[0], causes[1]
        speed = causes[0] + _change(cycle.speed_answer, _LAST, span, residuals, causes)
        causes = speed, _change(cycle.torque_answer, _LAST, span, residuals, causes), causes[2]
    for span in range(in_fours(cycle.count)):
        causes = speed_change[0, span], torque_change[0, span], start[2]
        for node in range(3):
            speed_change[node + 1, span] = causes[0] + _change(cycle.speed_answer, node, span, residuals, causes)
            torque_change[node + 1, span] = _change(cycle.torque_answer, node, span, residuals, causes)


@formula
def _overshoot(cycle: Any, node: int, span: int, crossover: float) -> float:
    """How much further than it may the step would slow a node: to 0.3 of its speed, or to the least allowed."""
    speed = cycle.speed[node, span]
    least = max(0.3 * speed, cycle.least_speed)
    return (least - speed) * (0.5 * (least + speed) + crossover) - cycle.scratch[node, span] * (speed + crossover)


@formula
def _would_stand(cycle: Any, crossover: float) -> bool:
    count = 0
    for node in range(1, NODES):
        for span in range(cycle.count):
            count += _overshoot(cycle, node, span, crossover) > 0
    return count > 0


@formula
def _reprieve(cycle: Any, crossover: float) -> float:
    """The least rise of the idle speed that takes back every overshoot. `spare` holds what a unit rise does."""
    rise = 0.0
    for node in range(1, NODES):
        for span in range(cycle.count):
            if cycle.spare[node, span] > 0:
                lift = cycle.spare[node, span] * (cycle.speed[node, span] + crossover)
                rise = max(rise, _overshoot(cycle, node, span, crossover) / lift)
    return rise


@kernel(inline="always")
def newton_step(cycle: Any, crossover: float) -> Step:
    """Move ω and T. `crossover` is S / J, below which the droop rules."""
    drive, count = cycle.drive, cycle.count
    timed = drive.mean_speed > 0
    _solve_spans(cycle, drive_terms(drive))
    if timed:
        _time_spans(cycle)
    start, by_idle_speed, stable = _close_turn(cycle)

    speed_change, torque_change = cycle.scratch, cycle.acceleration  # which is worked out only after the last step
    _spread(cycle, start, 1.0, speed_change)
    if timed and _would_stand(cycle, crossover):
        # The idle speed comes down only as far as the crank keeps its least speed.
        _spread(cycle, by_idle_speed, 0.0, cycle.spare)
        start = _plus(start, _reprieve(cycle, crossover), by_idle_speed)
        _spread(cycle, start, 1.0, speed_change)

    drive.idle_speed += start[2]
    motor = motor_of(drive)
    for node in range(NODES):
        for span in range(in_fours(count)):
            speed = cycle.speed[node, span]
            moved = _moved(speed, speed_change[node, span], crossover)
            # A step stays on this side of the next bend in Kloss's curve, and where the turn is timed, of zero.
            room = 0.5 * (1 / motor.per_breakdown + abs(motor.idle_speed - speed))
            cycle.speed[node, span] = min(max(moved, 0.2 * speed if timed else speed - room), speed + room)
            cycle.drive_torque[node, span] += torque_change[node, span]
    for span in range(1, count):
        cycle.speed[0, span], cycle.drive_torque[0, span] = cycle.speed[3, span - 1], cycle.drive_torque[3, span - 1]
    return _measured(cycle, stable)


@formula
def _measured(cycle: Any, stable: bool) -> Step:
    slowest, fastest, strongest = math.inf, -math.inf, 0.0
    speed_step = torque_step = total = 0.0
    for span in range(cycle.count):
        for node in range(1, NODES):
            speed = cycle.speed[node, span]
            slowest, fastest = min(slowest, speed), max(fastest, speed)
            strongest = max(strongest, abs(cycle.drive_torque[node, span]))
            speed_step = max(speed_step, abs(cycle.scratch[node, span]))
            torque_step = max(torque_step, abs(cycle.acceleration[node, span]))
        total += cycle.speed[3, span]
    if not math.isfinite(total):
        return Step(math.nan, False, math.nan, math.nan)
    noise = 1e-10 * max(fastest, -slowest)
    size = max(speed_step / (fastest - slowest + noise), torque_step / (strongest + cycle.drive.slope * noise))
    if 2 * slowest < fastest:  # a slow node's step counts against its own speed
        for node in range(1, NODES):
            for span in range(cycle.count):
                own = max(abs(cycle.speed[node, span]), -slowest) + noise
                size = max(size, abs(cycle.scratch[node, span]) / own)
    return Step(size, stable, slowest, fastest)
