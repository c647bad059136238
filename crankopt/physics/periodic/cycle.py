"""The periodic motion of any machine with one crank and a motor.

The solver calls nothing back, so it is compiled once for all machines. A machine adds its breaks, calls `begin`,
and then sets its terms at the mesh's nodes until `improve` has finished. `summarize` gives the results.
"""

import math
from enum import IntEnum
from typing import Any

import numpy as np

from crankopt.physics.jit import formula, kernel, private_kernel
from crankopt.physics.periodic.collocation import drive_terms
from crankopt.physics.periodic.marching import MOST_STEPS
from crankopt.physics.periodic.mesh import (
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
from crankopt.physics.periodic.motor import run_up_time, steady_torque
from crankopt.physics.periodic.newton import STANDSTILL, converge, grade_without_lag, is_held, mean_inertia
from crankopt.physics.periodic.refinement import estimate_errors, refine

TOLERANCE = 2e-4
FINE_TOLERANCE = 2e-7
LARGEST_MARGIN = 1e6  # of a machine that needs no torque to start

_MOST_PASSES = 40
_ROUGHEST = 5e-4
_CRAWL = 1e-5  # of the top speed, or of the idle speed: too near a stall to tell it from one

# A stroke rate near stall is approached from above: the least speed allowed comes down by stages, on a rough mesh.
_DESCENT = 0.25
_SKETCH = 1e-2


class Verdict(IntEnum):
    ROTATES = 0
    STALLS = 1
    UNSTABLE = 2
    RINGS = 3
    UNRESOLVED = 4


SUMMARY = np.dtype(
    [
        *((name, "f8") for name in ("mean_speed", "min_speed", "max_speed", "angle_error", "idle_speed")),
        *((name, "f8") for name in ("peak_torque", "rms_torque", "power", "peak_gear_torque")),
        *((name, "f8") for name in ("start_margin", "start_up_time", "shortfall")),
        ("status", "i8"),  # left at 0 by the solver: for a machine that finds a design cannot be assembled
        ("verdict", "i8"),
    ]
)


@private_kernel
def begin(cycle: Any, drive: Any, tolerance: float) -> None:
    """Lay the first mesh, on the breaks added so far."""
    cycle.drive = drive
    cycle.tolerance, cycle.goal, cycle.passes = TOLERANCE, tolerance, 0
    cycle.newton_tolerance, cycle.steps_left = TOLERANCE, MOST_STEPS
    cycle.least_speed = _DESCENT * drive.mean_speed
    lay_spans(cycle)
    lay_nodes(cycle)


@private_kernel
def improve(cycle: Any) -> bool:
    """Solve on the present mesh. True if that is the end; otherwise the mesh has changed and needs its terms."""
    if not _is_finished(cycle):
        return False
    if cycle.verdict != Verdict.ROTATES.value and cycle.drive.lag > 0 and not cycle.drive.mean_speed:
        grade_without_lag(cycle)
    return True


@kernel(inline="always")
def _is_finished(cycle: Any) -> bool:
    if not 0 < cycle.drive.slope < math.inf:
        return _end(cycle, Verdict.STALLS, 1.0)
    step = converge(cycle)
    cycle.passes += 1
    solved, turning = step.size < 1, step.slowest > 0
    standing = step.slowest < _CRAWL * step.fastest
    if not solved and cycle.steps_left <= 0:
        return _give_up(cycle)
    if solved and turning and step.fastest < _CRAWL * cycle.drive.idle_speed and not cycle.drive.mean_speed:
        return _end(cycle, Verdict.STALLS, 0.0)
    # A crawl that the first few meshes only confirm is a stall.
    if not (solved or turning) or (standing and turning and cycle.passes > 6):
        return _end(cycle, Verdict.STALLS, cycle.shortfall)
    held = solved and is_held(cycle, step)
    if held:
        if cycle.least_speed < STANDSTILL * cycle.drive.mean_speed:
            return _end(cycle, Verdict.STALLS, cycle.shortfall)
        cycle.least_speed *= _DESCENT
        cycle.tolerance = _SKETCH
    while True:
        if not solved or estimate_errors(cycle, step) > 1:
            if cycle.passes < _MOST_PASSES and refine(cycle):
                lay_nodes(cycle)
                return False
            if not solved:
                return _end(cycle, Verdict.UNSTABLE, 0.5)
            if cycle.tolerance > _ROUGHEST and not standing:
                return _give_up(cycle)
            cycle.tolerance = cycle.goal = 2 * cycle.tolerance  # the finest mesh falls short: settle for less
        elif held:
            return False
        elif cycle.tolerance > cycle.goal and not standing:
            cycle.tolerance = cycle.goal
        elif not standing:
            return _end(cycle, Verdict.ROTATES, 0.0)
        if standing:
            return _end(cycle, Verdict.STALLS, cycle.shortfall)


@formula
def _give_up(cycle: Any) -> bool:
    """√(Sτ/J) is the quality factor of the motor's resonance, whose ringing can outlast any mesh."""
    rings = cycle.drive.slope * cycle.drive.lag > 25 * mean_inertia(cycle)
    return _end(cycle, Verdict.RINGS if rings else Verdict.UNRESOLVED, 1.0)


@formula
def _end(cycle: Any, verdict: Verdict, shortfall: float) -> bool:
    cycle.verdict, cycle.shortfall = verdict.value, shortfall
    return True


@private_kernel
def summarize(cycle: Any, summary: Any) -> bool:
    """Write the results, referred to the crank, and fill in `cycle.time`. True if the machine rotates."""
    summary.verdict, summary.shortfall = cycle.verdict, cycle.shortfall
    if cycle.verdict != Verdict.ROTATES.value:
        return False
    drive, scratch, count = cycle.drive, cycle.scratch, in_fours(cycle.count)
    rig, rotor_inertia = drive_terms(drive), drive.rotor_inertia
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
    summary.start_up_time = run_up_time(rig.motor, mean_inertia(cycle), angle_mean(cycle, cycle.damping) + rig.damping)
    return True


@formula
def start_margin(cycle: Any, needed: float) -> float:
    """The motor's torque at rest, over the torque that is needed."""
    available = max(steady_torque(drive_terms(cycle.drive).motor, 0.0)[0], 0.0)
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
