"""The linear equations of one Newton step, by Radau IIA collocation (order 5, L-stable) in the crank angle.

The unknowns are the speed ω and the drive torque T at the nodes. With u = ω|ω|/2, so that θ'' = du/dθ,

    J u' + 2 C u + ϑ ω + |f₀ + 2 f₁ u + f₂ u'| = G T − k |T| + Q          τ |ω| T' + T = T_steady(ω)

Written with |ω|, these keep a solution when the machine stalls. Its speed then dips below zero, and the depth of the
dip grades the stall.

The equations are condensed, so the work grows only in step with the number of spans:

1. `solve_spans` solves each span by itself for four causes: its own residual, a unit change of ω at its start, one of
   T there, and one of the idle speed. The results are the span's sensitivities.
2. `close_turn` chains the spans, which leaves three equations: ω and T repeat, and the turn takes its time.
3. `spread` carries their solution back to every node.

x₀ and m₀ are changes of ω and T at a start, of a span or of the turn.
"""

import math
from typing import NamedTuple, cast

import numpy as np

from crankopt.physics.jit import formula, kernel, private_kernel
from crankopt.physics.periodic.equation import DriveTerms, energy, energy_rises
from crankopt.physics.periodic.mesh import DERIVATIVE, TURN, WEIGHTS, in_fours, rises
from crankopt.physics.periodic.motor import steady_torque
from crankopt.physics.periodic.state import CAUSES, Cycle
from crankopt.physics.periodic.triples import Matrix, Vector, combination, dot, inverse_columns, plus, scaled

# As NumPy's integers, these do not make Numba compile a function anew for each value.
RESIDUAL, START_SPEED, START_TORQUE, IDLE_SPEED = cast(list[int], np.arange(CAUSES))
_FIRST, _SECOND, _THIRD = cast(list[int], np.arange(1, 4))  # the Radau points, among a span's nodes
_END = _SECOND  # the last Radau point among the sensitivities, which leave out a span's start

_NEUTRAL = 1e-12  # the product of the Floquet multipliers may pass 1 by this much, which allows for rounding

# With an induction motor, a step moves the speed at θ = 0 by at most _REACH of the idle speed, plus _REACH_OUTSIDE of
# its distance from the range between rest and idle. Empirical: longer steps may jump over a cycle, shorter take longer.
_REACH = 0.1
_REACH_OUTSIDE = 0.3
_TINY = 1e-300  # keeps 0/0 away


class Closure(NamedTuple):
    """The solution of the turn's three equations. Each vector is (x₀, m₀, Δω_idle) at θ = 0."""

    start: Vector  # the changes that make the motion periodic
    by_idle_speed: Vector  # those that keep it so for a unit rise of the idle speed
    stable: bool


class _Node(NamedTuple):
    """The two equations at a node, for changes x₀ and m₀ at the span's start and x₀ + y and m at its nodes.

    Motion:  m = by_speeds·y + by_start x₀ + motion_residual
    Motor:   lag·(m − m₀) + m₀ + droop (x₀ + y) + motor_residual = S Δω_idle

    In a dot product, y and m are the vectors over the three Radau points. Elsewhere they are this node's.
    """

    by_speeds: Vector
    by_start: float
    motion_residual: float
    lag: Vector
    droop: float
    motor_residual: float


@formula
def _linearised(cycle: Cycle, drive_terms: DriveTerms, span: int, node: int, own: Vector) -> _Node:
    """The two equations at one Radau point, linear about the present motion. `own` is this point's unit vector."""
    per_width = 1 / cycle.width[span]
    slopes = scaled(per_width, (DERIVATIVE[node, 1], DERIVATIVE[node, 2], DERIVATIVE[node, 3]))
    speed, torque = cycle.speed[node, span], cycle.drive_torque[node, span]
    acceleration = dot(slopes, energy_rises(cycle, span))
    torque_slope = dot(slopes, rises(cycle.drive_torque, span))

    # With their present signs, the absolute values of sliding and hinge friction merge into the other terms.
    f0, f1 = cycle.friction[node, span], cycle.friction_by_speed[node, span]
    f2 = cycle.friction_by_acceleration[node, span]
    side = math.copysign(1.0, f0 + 2 * f1 * energy(speed) + f2 * acceleration)
    inertia = cycle.inertia[node, span] + drive_terms.inertia + side * f2
    centrifugal = cycle.centrifugal[node, span] + side * f1
    damping = cycle.damping[node, span] + drive_terms.damping
    per_share = 1 / (cycle.share[node, span] - math.copysign(drive_terms.hinge_friction, torque))
    needed = inertia * acceleration + (centrifugal * abs(speed) + damping) * speed + side * f0
    by_own_speed = (2 * centrifugal * abs(speed) + damping) * per_share

    # du = |ω| dω turns the slope of u into one of the changes in speed.
    sizes = abs(cycle.speed[1, span]), abs(cycle.speed[2, span]), abs(cycle.speed[3, span])
    weights = scaled(inertia * per_share, slopes)
    steady, droop = steady_torque(drive_terms.motor, speed)
    return _Node(
        plus((weights[0] * sizes[0], weights[1] * sizes[1], weights[2] * sizes[2]), by_own_speed, own),
        dot(weights, plus(sizes, -abs(cycle.speed[0, span]), (1.0, 1.0, 1.0))) + by_own_speed,
        (needed - cycle.torque[node, span]) * per_share - torque,
        plus(own, drive_terms.motor.lag * abs(speed), slopes),
        droop + math.copysign(drive_terms.motor.lag, speed) * torque_slope,
        drive_terms.motor.lag * abs(speed) * torque_slope + torque - steady,
    )


@formula
def _store(cycle: Cycle, span: int, cause: int, speeds: Vector, by_speeds: Matrix, direct: Vector) -> None:
    """Keep the sensitivities to one cause: y = `speeds`, and m = by_speeds·y + `direct`."""
    for node in range(3):
        cycle.speed_sensitivity[node, cause, span] = speeds[node]
    cycle.torque_sensitivity[0, cause, span] = dot(by_speeds[0], speeds) + direct[0]
    cycle.torque_sensitivity[1, cause, span] = dot(by_speeds[1], speeds) + direct[1]
    cycle.torque_sensitivity[2, cause, span] = dot(by_speeds[2], speeds) + direct[2]


@kernel(inline="always")
def solve_spans(cycle: Cycle, drive_terms: DriveTerms) -> None:
    """Set each span's sensitivities of speed and torque.

    Putting the motion's m into the motor's equation leaves three equations for y, with one right side for each cause.
    """
    first, second, third = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
    none = 0.0, 0.0, 0.0
    for span in range(in_fours(cycle.span_count)):
        a = _linearised(cycle, drive_terms, span, _FIRST, first)
        b = _linearised(cycle, drive_terms, span, _SECOND, second)
        c = _linearised(cycle, drive_terms, span, _THIRD, third)
        by_speeds = a.by_speeds, b.by_speeds, c.by_speeds
        inverse = inverse_columns(
            (
                plus(combination(a.lag, by_speeds), a.droop, first),
                plus(combination(b.lag, by_speeds), b.droop, second),
                plus(combination(c.lag, by_speeds), c.droop, third),
            )
        )

        direct = a.motion_residual, b.motion_residual, c.motion_residual
        right_side = (
            -a.motor_residual - dot(a.lag, direct),
            -b.motor_residual - dot(b.lag, direct),
            -c.motor_residual - dot(c.lag, direct),
        )
        _store(cycle, span, RESIDUAL, combination(right_side, inverse), by_speeds, direct)

        direct = a.by_start, b.by_start, c.by_start
        right_side = -a.droop - dot(a.lag, direct), -b.droop - dot(b.lag, direct), -c.droop - dot(c.lag, direct)
        _store(cycle, span, START_SPEED, combination(right_side, inverse), by_speeds, direct)

        ones = 1.0, 1.0, 1.0
        right_side = dot(a.lag, ones) - 1, dot(b.lag, ones) - 1, dot(c.lag, ones) - 1
        _store(cycle, span, START_TORQUE, combination(right_side, inverse), by_speeds, none)
        _store(cycle, span, IDLE_SPEED, combination(scaled(drive_terms.motor.slope, ones), inverse), by_speeds, none)


@private_kernel
def time_spans(cycle: Cycle) -> None:
    """Set the sensitivities of each span's time ∫ dθ/ω. That to the residual includes the time itself."""
    for span in range(in_fours(cycle.span_count)):
        pace = 1 / cycle.speed[1, span], 1 / cycle.speed[2, span], 1 / cycle.speed[3, span]
        times = scaled(cycle.width[span], (WEIGHTS[1] * pace[0], WEIGHTS[2] * pace[1], WEIGHTS[3] * pace[2]))
        per_speed = times[0] * pace[0], times[1] * pace[1], times[2] * pace[2]  # −d(time)/dω
        sensitivity = cycle.speed_sensitivity
        for cause in range(CAUSES):
            speeds = sensitivity[0, cause, span], sensitivity[1, cause, span], sensitivity[2, cause, span]
            cycle.time_sensitivity[cause, span] = -dot(per_speed, speeds)
        cycle.time_sensitivity[RESIDUAL, span] += times[0] + times[1] + times[2]
        cycle.time_sensitivity[START_SPEED, span] -= per_speed[0] + per_speed[1] + per_speed[2]


class _Change(NamedTuple):
    """A change of some quantity as base + by·(x₀, m₀, Δω_idle), with x₀ and m₀ those at the start of the turn."""

    base: float
    by: Vector


@formula
def _chained(row: np.ndarray, span: int, speed: _Change, torque: _Change, earlier: _Change) -> _Change:
    """`earlier` plus what one row of sensitivities makes of the changes at the span's start. `speed` leaves out x₀."""
    to_speed, to_torque = row[START_SPEED, span], row[START_TORQUE, span]
    by = plus(plus(earlier.by, 1.0, (to_speed, 0.0, row[IDLE_SPEED, span])), to_torque, torque.by)
    base = earlier.base + row[RESIDUAL, span] + to_torque * torque.base + to_speed * speed.base
    return _Change(base, plus(by, to_speed, speed.by))


@private_kernel
def close_turn(cycle: Cycle) -> Closure:
    """Chain the spans round the turn, and solve for the changes at its start.

    The speed is chained as its rise since the start, which a heavy flywheel would otherwise lose to rounding.
    """
    drive = cycle.drive
    nothing = _Change(0.0, (0.0, 0.0, 0.0))
    rise = time = nothing
    torque = _Change(0.0, (0.0, 1.0, 0.0))
    end_speed, end_torque = cycle.speed_sensitivity[2], cycle.torque_sensitivity[2]
    timed = drive.mean_speed > 0
    for span in range(cycle.span_count):
        if timed:
            time = _chained(cycle.time_sensitivity, span, rise, torque, time)
        rise, torque = _chained(end_speed, span, rise, torque, rise), _chained(end_torque, span, rise, torque, nothing)

    # A span's start repeats the end before it, except at θ = 0 while an induction motor is still running down.
    last = cycle.span_count - 1
    speed_gap = rise.base + (cycle.speed[3, last] - cycle.speed[0, 0])
    torque_gap = torque.base + (cycle.drive_torque[3, last] - cycle.drive_torque[0, 0])
    torque_row = plus(torque.by, -1.0, (0.0, 1.0, 0.0))

    # Jury's test on the monodromy matrix 1 + A: both Floquet multipliers lie inside the unit circle.
    trace, determinant = rise.by[0] + torque_row[1], rise.by[0] * torque_row[1] - rise.by[1] * torque_row[0]
    stable = determinant > 0 and trace + determinant < _NEUTRAL and 4 + 2 * trace + determinant > 0

    if drive.per_breakdown:
        # From above, the speed comes down to the fastest cycle there is. Short steps do not jump over it. Where
        # Newton's step is too long, or leads to an unstable cycle, go by `reach` the way that the machine drifts.
        reach = _REACH * drive.idle_speed + _REACH_OUTSIDE * max(
            -cycle.speed[0, 0], cycle.speed[0, 0] - drive.idle_speed, 0.0
        )
        shift = speed_gap / max(-rise.by[0], abs(speed_gap) / reach, _TINY)
        return Closure((shift, torque_gap + torque.by[0] * shift, 0.0), nothing.by, stable)

    if timed:
        time_row, time_gap = time.by, time.base - TURN / drive.mean_speed
    else:  # the third equation is Δω_idle = 0
        time_row, time_gap = (0.0, 0.0, 1.0), 0.0
    inverse = inverse_columns((rise.by, torque_row, time_row))
    start = combination((-speed_gap, -torque_gap, -time_gap), inverse)
    return Closure(start, scaled(1 / inverse[2][2], inverse[2]), stable)


@formula
def _change(sensitivity: np.ndarray, node: int, span: int, residuals: float, causes: Vector) -> float:
    """The change at one Radau point, for (x₀, m₀, Δω_idle) at its span's start and a share of the residual."""
    by = (
        sensitivity[node, START_SPEED, span],
        sensitivity[node, START_TORQUE, span],
        sensitivity[node, IDLE_SPEED, span],
    )
    return residuals * sensitivity[node, RESIDUAL, span] + dot(by, causes)


@private_kernel
def spread(cycle: Cycle, start: Vector, residuals: float, speed_change: np.ndarray) -> None:
    """Fill `speed_change` and `cycle.torque_change`, from the changes at θ = 0 and a share of the residuals.

    The spans' starts follow one from another. The other nodes then follow for all spans at once.
    """
    causes = start
    torque_change = cycle.torque_change
    for span in range(cycle.span_count):
        speed_change[0, span], torque_change[0, span] = causes[0], causes[1]
        speed = causes[0] + _change(cycle.speed_sensitivity, _END, span, residuals, causes)
        causes = speed, _change(cycle.torque_sensitivity, _END, span, residuals, causes), causes[2]
    for span in range(in_fours(cycle.span_count)):
        causes = speed_change[0, span], torque_change[0, span], start[2]
        for node in range(3):
            speed_change[node + 1, span] = causes[0] + _change(cycle.speed_sensitivity, node, span, residuals, causes)
            torque_change[node + 1, span] = _change(cycle.torque_sensitivity, node, span, residuals, causes)
