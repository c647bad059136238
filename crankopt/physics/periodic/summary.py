"""The results of a solved cycle that every driven machine reports, all referred to the crank."""

import math
from typing import Protocol

from crankopt.physics.jit import formula, private_kernel
from crankopt.physics.periodic.cycle import Verdict
from crankopt.physics.periodic.equation import drive_terms_of
from crankopt.physics.periodic.mesh import (
    INTEGRAL,
    PLACES,
    TURN,
    angle_mean,
    extremes,
    in_fours,
    largest,
    time_mean,
    weighed,
)
from crankopt.physics.periodic.motor import run_up_time, steady_torque
from crankopt.physics.periodic.newton import mean_inertia
from crankopt.physics.periodic.state import NODES, Cycle
from crankopt.physics.records import dtype_of

LARGEST_MARGIN = 1e6  # the start margin of a machine that needs no torque to start: outputs must be finite


class Summary(Protocol):
    """One design. Unless it rotates, only the last three fields are set."""

    mean_speed: float  # one turn over its time
    min_speed: float
    max_speed: float
    angle_error: float  # the range of θ − ω_mean t
    idle_speed: float
    peak_torque: float  # of the motor
    rms_torque: float
    power: float  # the motor's mean
    peak_gear_torque: float  # the motor's torque, less what accelerates the inertia on its side of the gear
    start_margin: float
    start_up_time: float
    shortfall: float
    status: int  # left at 0 by the solver: for a machine that finds a design cannot be assembled
    verdict: int  # a `Verdict`


SUMMARY = dtype_of(Summary)


@private_kernel
def summarize(cycle: Cycle, summary: Summary) -> bool:
    """Write the results, referred to the crank, and fill in `cycle.time`. True if the machine rotates."""
    summary.verdict, summary.shortfall = cycle.verdict, cycle.shortfall
    if cycle.verdict != Verdict.ROTATES:
        return False
    drive = cycle.drive
    work = cycle.work
    count = in_fours(cycle.span_count)
    drive_terms = drive_terms_of(drive)
    rotor_inertia = drive.rotor_inertia
    summary.angle_error = _set_times(cycle)
    summary.mean_speed = drive.mean_speed if drive.mean_speed > 0 else TURN / cycle.period
    summary.min_speed, summary.max_speed = extremes(cycle, cycle.speed)
    summary.idle_speed = drive.idle_speed
    summary.peak_torque = largest(cycle, cycle.drive_torque)
    summary.power = angle_mean(cycle, cycle.drive_torque) * summary.mean_speed

    for node in range(NODES):
        for span in range(count):
            work[node, span] = cycle.drive_torque[node, span] ** 2
    summary.rms_torque = math.sqrt(time_mean(cycle, work))

    for node in range(NODES):
        for span in range(count):
            work[node, span] = cycle.drive_torque[node, span] - rotor_inertia * cycle.acceleration[node, span]
    summary.peak_gear_torque = largest(cycle, work)

    # At rest, the motor must overcome the loads and the dry friction at whichever angle is worst.
    for node in range(NODES):
        for span in range(count):
            needed = abs(cycle.friction[node, span]) - cycle.torque[node, span]
            work[node, span] = needed / (cycle.share[node, span] - drive_terms.hinge_friction)
    summary.start_margin = start_margin(cycle, extremes(cycle, work)[1])
    summary.start_up_time = run_up_time(
        drive_terms.motor, mean_inertia(cycle), angle_mean(cycle, cycle.damping) + drive_terms.damping
    )
    return True


@formula
def start_margin(cycle: Cycle, needed: float) -> float:
    """The motor's torque at rest, over the torque that is needed."""
    available = max(steady_torque(drive_terms_of(cycle.drive).motor, 0.0)[0], 0.0)
    return available / needed if available < LARGEST_MARGIN * needed else LARGEST_MARGIN


@formula
def _set_times(cycle: Cycle) -> float:
    """Set the period and the time at each node. Returns the range of θ − ω_mean t."""
    reference = 1 / cycle.speed[0, 0]  # the pace, dt/dθ, of a steady turn at the starting speed
    delay, lateness = cycle.second_work, cycle.work  # behind that turn, and behind one at the mean speed
    # The delay against a steady turn is summed by itself, since behind a heavy flywheel it is tiny.
    for span in range(in_fours(cycle.span_count)):
        pace = 1 / cycle.speed[0, span]
        width = cycle.width[span]
        paces = 1 / cycle.speed[1, span] - pace, 1 / cycle.speed[2, span] - pace, 1 / cycle.speed[3, span] - pace
        for node in range(1, NODES):
            delay[node, span] = width * weighed(INTEGRAL, node, paces) + (pace - reference) * width * PLACES[node]
    total = 0.0
    for span in range(cycle.span_count):
        delay[0, span] = total
        for node in range(1, NODES):
            delay[node, span] += total
        total = delay[3, span]
    cycle.period = TURN * reference + total
    for node in range(NODES):
        for span in range(in_fours(cycle.span_count)):
            lateness[node, span] = delay[node, span] - total / TURN * cycle.angle[node, span]
            cycle.time[node, span] = delay[node, span] + reference * cycle.angle[node, span]
    early, late = extremes(cycle, lateness)
    return (late - early) * TURN / cycle.period
