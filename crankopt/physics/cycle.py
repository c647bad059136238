"""The periodic motion of any machine with one crank and a motor.

The solver calls nothing back, so it is compiled once for all machines. A machine adds its breaks, calls `begin`,
and then sets its terms at the mesh's nodes until `improve` has finished. `summarize` gives the results.
"""

import math
from enum import IntEnum
from typing import Any

import numpy as np

from crankopt.physics.collocation import Step, newton_step, rig_of
from crankopt.physics.dyads import formula
from crankopt.physics.jit import kernel
from crankopt.physics.mesh import (
    INTEGRAL,
    NODES,
    PLACES,
    TURN,
    angle_mean,
    extremes,
    in_fours,
    largest,
    lay_nodes,
    lay_spans,
    time_mean,
    weighed,
)
from crankopt.physics.motor import run_up_time, steady_torque
from crankopt.physics.refinement import estimate_errors, refine

TOLERANCE = 3e-4
FINE_TOLERANCE = 3e-7
LARGEST_MARGIN = 1e6  # of a machine that needs no torque to start

_MOST_PASSES = 40
_MOST_STEPS = 80
_STANDSTILL = 1e-5  # of the top speed


class Verdict(IntEnum):
    ROTATES = 0
    STALLS = 1
    UNSTABLE = 2
    UNRESOLVED = 3


SUMMARY = np.dtype(
    [
        *((name, "f8") for name in ("mean_speed", "min_speed", "max_speed", "angle_error", "idle_speed")),
        *((name, "f8") for name in ("peak_torque", "rms_torque", "power", "peak_gear_torque")),
        *((name, "f8") for name in ("start_margin", "start_up_time", "shortfall")),
        ("status", "i8"),  # left at 0 by the solver: for a machine that finds a design cannot be assembled
        ("verdict", "i8"),
    ]
)


@kernel
def begin(cycle: Any, drive: Any, tolerance: float) -> None:
    """Lay the first mesh, on the breaks added so far."""
    cycle.drive = drive
    cycle.tolerance, cycle.passes = tolerance, 0
    lay_spans(cycle)
    lay_nodes(cycle)


@kernel
def improve(cycle: Any) -> bool:
    """Solve on the present mesh. True if that is the end; otherwise the mesh has changed and needs its terms."""
    drive = cycle.drive
    if not (drive.slope > 0 and drive.slope < math.inf):
        return _end(cycle, Verdict.STALLS, 1.0)
    if cycle.passes == 0:
        _start_steadily(cycle)
    cycle.passes += 1
    step = _converge(cycle)
    if not step.size < 1:
        if step.slowest <= 0 or drive.mean_speed > 0:
            return _end(cycle, Verdict.STALLS, _shortfall(cycle, step))
        return _end(cycle, Verdict.UNRESOLVED if step.stable else Verdict.UNSTABLE, 1.0)

    worst = estimate_errors(cycle, step)
    standstill = step.slowest < _STANDSTILL * step.fastest
    if worst > 1 and not (standstill and step.slowest > 0) and cycle.passes < _MOST_PASSES and refine(cycle):
        lay_nodes(cycle)
        return False
    if standstill:
        return _end(cycle, Verdict.STALLS, _shortfall(cycle, step))
    if not step.stable:
        return _end(cycle, Verdict.UNSTABLE, 0.5)
    # When the finest mesh falls short of a fine tolerance, the usual one still counts.
    return _end(cycle, Verdict.ROTATES if worst * cycle.tolerance <= 2 * TOLERANCE else Verdict.UNRESOLVED, 1.0)


@formula
def _end(cycle: Any, verdict: Verdict, shortfall: float) -> bool:
    cycle.verdict, cycle.shortfall = verdict.value, shortfall if verdict.value else 0.0
    return True


@formula
def _start_steadily(cycle: Any) -> None:
    """Start from the constant speed at which the mean torques balance."""
    drive = cycle.drive
    for node in range(NODES):
        for span in range(in_fours(cycle.count)):
            cycle.scratch[node, span] = abs(cycle.friction[node, span]) - cycle.torque[node, span]
    share = angle_mean(cycle, cycle.share) - drive.hinge_friction
    load, damping = angle_mean(cycle, cycle.scratch) / share, (angle_mean(cycle, cycle.damping) + drive.damping) / share
    if drive.mean_speed > 0:
        speed = drive.mean_speed
        drive.idle_speed = speed + (load + damping * speed) / drive.slope
    else:
        speed = (drive.slope * drive.idle_speed - load) / (drive.slope + damping)
        if drive.per_breakdown:
            speed = drive.idle_speed - min(
                max(drive.idle_speed - speed, -0.5 / drive.per_breakdown), 0.5 / drive.per_breakdown
            )
    torque = steady_torque(rig_of(drive).motor, speed)[0]
    for node in range(NODES):
        for span in range(in_fours(cycle.count)):
            cycle.speed[node, span], cycle.drive_torque[node, span] = speed, torque


@formula
def _converge(cycle: Any) -> Step:
    """Newton's method. The last step's size comes back in units of what is accepted."""
    drive = cycle.drive
    crossover = drive.slope / _mean_inertia(cycle) / (1 + (drive.per_breakdown * drive.idle_speed) ** 2)
    # Convergence is quadratic, so what is left after a step of this size is well under the tolerance.
    small = 0.3 * math.sqrt(cycle.tolerance)
    most, previous = 1.0, math.inf
    for count in range(_MOST_STEPS):
        step = newton_step(cycle, crossover, most)
        if not step.size > small:
            break
        most = 0.5 if count > 15 and step.size > 0.5 * previous and most == 1 else 1.0
        previous = step.size
    return Step(step.size / small, step.stable, step.slowest, step.fastest)


@formula
def _mean_inertia(cycle: Any) -> float:
    return angle_mean(cycle, cycle.inertia) + cycle.drive.rotor_inertia + cycle.drive.crank_inertia


@formula
def _shortfall(cycle: Any, step: Step) -> float:
    """How far the speed dips below zero. At a given stroke rate, how much of the turn's time is spent standing."""
    if cycle.drive.mean_speed > 0:
        for node in range(NODES):
            for span in range(cycle.count):
                cycle.scratch[node, span] = cycle.speed[node, span] < 1e-3 * step.fastest
        cycle.period = TURN / cycle.drive.mean_speed
        standing = time_mean(cycle, cycle.scratch)
        return standing if 0 < standing < 1 else 1.0
    dip = max(-step.slowest, 0.0)
    return dip / (dip + cycle.drive.idle_speed)


@kernel(fastmath={"contract"})
def summarize(cycle: Any, summary: Any) -> bool:
    """Write the results, referred to the crank, and fill in `cycle.time`. True if the machine rotates."""
    summary.verdict, summary.shortfall = cycle.verdict, cycle.shortfall
    if cycle.verdict != Verdict.ROTATES.value:
        return False
    drive, scratch, count = cycle.drive, cycle.scratch, in_fours(cycle.count)
    rig, rotor_inertia = rig_of(drive), drive.rotor_inertia
    summary.angle_error = _keep_time(cycle)
    summary.mean_speed = drive.mean_speed if drive.mean_speed > 0 else TURN / cycle.period
    summary.min_speed, summary.max_speed = extremes(cycle, cycle.speed)
    summary.idle_speed = drive.idle_speed
    summary.peak_torque = largest(cycle, cycle.drive_torque)
    summary.power = angle_mean(cycle, cycle.drive_torque) * summary.mean_speed

    for node in range(NODES):
        for span in range(count):
            scratch[node, span] = cycle.drive_torque[node, span] ** 2
    summary.rms_torque = math.sqrt(time_mean(cycle, scratch))
    for node in range(NODES):
        for span in range(count):
            scratch[node, span] = cycle.drive_torque[node, span] - rotor_inertia * cycle.acceleration[node, span]
    summary.peak_gear_torque = largest(cycle, scratch)
    for node in range(NODES):
        for span in range(count):
            needed = abs(cycle.friction[node, span]) - cycle.torque[node, span]
            scratch[node, span] = needed / (cycle.share[node, span] - rig.hinge_friction)
    summary.start_margin = start_margin(cycle, extremes(cycle, scratch)[1])
    summary.start_up_time = run_up_time(rig.motor, _mean_inertia(cycle), angle_mean(cycle, cycle.damping) + rig.damping)
    return True


@formula
def start_margin(cycle: Any, needed: float) -> float:
    """The motor's torque at rest, over the torque that is needed."""
    available = max(steady_torque(rig_of(cycle.drive).motor, 0.0)[0], 0.0)
    return available / needed if available < LARGEST_MARGIN * needed else LARGEST_MARGIN


@formula
def _keep_time(cycle: Any) -> float:
    """Set the period and the time at each node. Returns the range of θ − ω_mean t."""
    reference, delay = 1 / cycle.speed[0, 0], cycle.time
    # The delay against a steady turn is summed by itself, since behind a heavy flywheel it is tiny.
    for span in range(in_fours(cycle.count)):
        pace, width = 1 / cycle.speed[0, span], cycle.width[span]
        paces = 1 / cycle.speed[1, span] - pace, 1 / cycle.speed[2, span] - pace, 1 / cycle.speed[3, span] - pace
        for node in range(1, NODES):
            delay[node, span] = width * weighed(INTEGRAL, node, paces) + (pace - reference) * width * PLACES[node]
    total = 0.0
    for span in range(cycle.count):
        delay[0, span] = total
        for node in range(1, NODES):
            delay[node, span] += total
        total = delay[3, span]
    cycle.period = TURN * reference + total
    for node in range(NODES):
        for span in range(in_fours(cycle.count)):
            cycle.scratch[node, span] = delay[node, span] - total / TURN * cycle.angle[node, span]
            cycle.time[node, span] = delay[node, span] + reference * cycle.angle[node, span]
    early, late = extremes(cycle, cycle.scratch)
    return (late - early) * TURN / cycle.period
