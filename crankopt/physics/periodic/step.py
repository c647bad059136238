"""One Newton step on the collocation equations: find it, keep it within safe bounds, take it and measure it."""

import math
from typing import NamedTuple

from crankopt.physics.jit import formula, kernel
from crankopt.physics.periodic.collocation import close_turn, solve_spans, spread, time_spans
from crankopt.physics.periodic.equation import drive_terms_of, energy
from crankopt.physics.periodic.mesh import in_fours
from crankopt.physics.periodic.motor import motor_of
from crankopt.physics.periodic.state import NODES, Cycle
from crankopt.physics.periodic.triples import plus

# At a given stroke rate the turn's time is ∫ dθ/ω, so no speed may reach zero. A step aims to leave each node at least
# the first of these shares of its speed, and is clipped at the second. Empirical: larger ones are safer, and slower.
_AIMED_SHARE = 0.3
_CLIPPED_SHARE = 0.2

_NOISE = 1e-10  # of the top speed: a range of speed below this is too near to rounding to measure a step against


class NewtonStep(NamedTuple):
    """What a step did. If it left the motion not finite, the numbers are NaN."""

    size: float  # the largest change of the speed or the torque, each against its own range
    stable: bool  # whether the motion that it started from is
    slowest: float  # over the nodes, after the step
    fastest: float


@kernel(inline="always")
def newton_step(cycle: Cycle, crossover: float) -> NewtonStep:
    """Move ω and T, and at a given stroke rate the idle speed. Below the speed `crossover`, S / J, the droop rules."""
    drive = cycle.drive
    count = cycle.span_count
    timed = drive.mean_speed > 0
    solve_spans(cycle, drive_terms_of(drive))
    if timed:
        time_spans(cycle)
    start, by_idle_speed, stable = close_turn(cycle)

    speed_change, torque_change = cycle.speed_change, cycle.torque_change
    spread(cycle, start, 1.0, speed_change)
    if timed and _overshoots(cycle, crossover):
        # The idle speed comes down only as far as every node stays above its bound.
        spread(cycle, by_idle_speed, 0.0, cycle.speed_by_idle_speed)
        start = plus(start, _idle_speed_rise(cycle, crossover), by_idle_speed)
        spread(cycle, start, 1.0, speed_change)

    drive.idle_speed += start[2]
    motor = motor_of(drive)
    for node in range(NODES):
        for span in range(in_fours(count)):
            speed = cycle.speed[node, span]
            moved = _moved(speed, speed_change[node, span], crossover)
            # A step stays on this side of the next bend in Kloss's curve. A linear motor's room is infinite.
            room = 0.5 * (1 / motor.per_breakdown + abs(motor.idle_speed - speed))
            cycle.speed[node, span] = min(max(moved, _CLIPPED_SHARE * speed if timed else speed - room), speed + room)
            cycle.drive_torque[node, span] += torque_change[node, span]
    for span in range(1, count):  # each span starts where the one before ends
        cycle.speed[0, span], cycle.drive_torque[0, span] = cycle.speed[3, span - 1], cycle.drive_torque[3, span - 1]
    return _measured(cycle, stable)


@formula
def _moved(speed: float, change: float, crossover: float) -> float:
    """The speed after a step, taken along u + cω, with c the crossover speed.

    A turn ruled by inertia is linear in u, and one ruled by the motor's droop is linear in ω. This serves both,
    and passes through zero speed.
    """
    size = abs(speed) + crossover
    aim = energy(speed) + crossover * speed + size * change
    new = 2 * aim / (crossover + math.sqrt(crossover**2 + 2 * abs(aim)))
    # The same value, but exact for small changes.
    return speed + change * size / (0.5 * (size + abs(new) + crossover)) if new * speed > 0 else new


@formula
def _overshoot(cycle: Cycle, node: int, span: int, crossover: float) -> float:
    """How far, in u + cω, the step would take a node below its bound: a share of its speed, or the speed floor."""
    speed = cycle.speed[node, span]
    least = max(_AIMED_SHARE * speed, cycle.speed_floor)
    return (least - speed) * (0.5 * (least + speed) + crossover) - cycle.speed_change[node, span] * (speed + crossover)


@formula
def _overshoots(cycle: Cycle, crossover: float) -> bool:
    count = 0  # a loop that counts compiles to vector instructions, where one that returns early would not
    for node in range(1, NODES):
        for span in range(cycle.span_count):
            count += _overshoot(cycle, node, span, crossover) > 0
    return count > 0


@formula
def _idle_speed_rise(cycle: Cycle, crossover: float) -> float:
    """The least rise of the idle speed that takes back every overshoot."""
    rise = 0.0
    for node in range(1, NODES):
        for span in range(cycle.span_count):
            if cycle.speed_by_idle_speed[node, span] > 0:
                lift = cycle.speed_by_idle_speed[node, span] * (cycle.speed[node, span] + crossover)
                rise = max(rise, _overshoot(cycle, node, span, crossover) / lift)
    return rise


@formula
def _measured(cycle: Cycle, stable: bool) -> NewtonStep:
    """The size of the step just taken, and the range of speed that it leaves."""
    slowest, fastest = math.inf, -math.inf
    strongest = speed_step = torque_step = 0.0
    total = 0.0  # shows a NaN, which min and max may pass over
    for span in range(cycle.span_count):
        for node in range(1, NODES):
            speed = cycle.speed[node, span]
            slowest, fastest = min(slowest, speed), max(fastest, speed)
            strongest = max(strongest, abs(cycle.drive_torque[node, span]))
            speed_step = max(speed_step, abs(cycle.speed_change[node, span]))
            torque_step = max(torque_step, abs(cycle.torque_change[node, span]))
        total += cycle.speed[3, span]
    if not math.isfinite(total):
        return NewtonStep(size=math.nan, stable=False, slowest=math.nan, fastest=math.nan)
    noise = _NOISE * max(fastest, -slowest)
    size = max(speed_step / (fastest - slowest + noise), torque_step / (strongest + cycle.drive.slope * noise))
    if 2 * slowest < fastest:  # the range exceeds the slowest speed, so a slow node's step counts against its own speed
        for node in range(1, NODES):
            for span in range(cycle.span_count):
                own = max(abs(cycle.speed[node, span]), -slowest) + noise
                size = max(size, abs(cycle.speed_change[node, span]) / own)
    return NewtonStep(size, stable, slowest, fastest)
