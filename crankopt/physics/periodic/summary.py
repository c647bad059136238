"""The results of a solved cycle that every driven machine reports, all referred to the crank."""

import math
from typing import NamedTuple, Protocol

import numpy as np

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
from crankopt.physics.periodic.motor import (
    NEVER,
    Resistance,
    hang_speed,
    hardest_speed,
    motor_of,
    run_up_time,
    steady_torque,
)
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
    reverse_gear_torque: float  # the most that it runs backwards
    start_margin: float
    no_load_start_margin: float  # set by `summarize_no_load`
    hang_speed: float  # at which a run-up ends short of the running speed, or 0
    start_up_time: float
    shortfall: float
    status: int  # left at 0 by the solver: for a machine that finds a design cannot be assembled
    verdict: int  # a `Verdict`


SUMMARY = dtype_of(Summary)


class Start(NamedTuple):
    """How a machine gets from rest to its running speed."""

    margin: float  # the least, on the way, of the motor's torque over the torque needed
    falls_short: bool  # of the mean resistance, at some speed on the way
    hang_speed: float  # that speed, if the machine leaves rest at all; otherwise 0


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
    least, most = extremes(cycle, work)
    summary.peak_gear_torque, summary.reverse_gear_torque = max(-least, most), max(0.0, -least)

    needed = _breakaway_torque(cycle, cycle.torque)
    summary.start_margin, _, summary.hang_speed = start(cycle, cycle.torque, needed, summary.mean_speed)
    damping = angle_mean(cycle, cycle.damping) + drive_terms.damping
    summary.start_up_time = run_up_time(drive_terms.motor, mean_inertia(cycle), damping, cycle.final_tolerance)
    return True


@private_kernel
def summarize_no_load(cycle: Cycle, summary: Summary) -> None:
    """After `summarize`, for a machine that can start with its loads off, and has set `cycle.unloaded_torque`."""
    needed = _breakaway_torque(cycle, cycle.unloaded_torque)
    unloaded = start(cycle, cycle.unloaded_torque, needed, summary.mean_speed)
    summary.no_load_start_margin = unloaded.margin
    if unloaded.falls_short:  # dry friction, which the run-up time leaves out, may be what holds it there
        summary.start_up_time = NEVER
        summary.hang_speed = summary.hang_speed or unloaded.hang_speed


@private_kernel
def _breakaway_torque(cycle: Cycle, torque: np.ndarray) -> float:
    """At rest, the motor must overcome Q, which is `torque`, and the dry friction at whichever angle is worst."""
    for node in range(NODES):
        for span in range(in_fours(cycle.span_count)):
            needed = abs(cycle.friction[node, span]) - torque[node, span]
            cycle.work[node, span] = needed / (cycle.share[node, span] - cycle.drive.hinge_friction)
    return extremes(cycle, cycle.work)[1]


@private_kernel
def start(cycle: Cycle, torque: np.ndarray, breakaway: float, running_speed: float) -> Start:
    """The motor must exceed `breakaway` at rest, and then the mean resistance with Q = `torque` at every speed.

    A linear motor's torque only falls with speed, so once it turns it reaches its one balance.
    """
    motor = motor_of(cycle.drive)
    available = max(steady_torque(motor, 0.0)[0], 0.0)
    at_rest = available / breakaway if available < LARGEST_MARGIN * breakaway else LARGEST_MARGIN
    if not motor.per_breakdown:
        return Start(at_rest, False, 0.0)
    resistance = _resistance(cycle, torque, running_speed)
    speed, use = hardest_speed(motor, resistance)
    hangs = use >= 1 and at_rest >= 1
    margin = 1 / use if use * at_rest > 1 else at_rest
    return Start(margin, use >= 1, hang_speed(motor, resistance, speed) if hangs else 0.0)


@formula
def _resistance(cycle: Cycle, torque: np.ndarray, running_speed: float) -> Resistance:
    """Sliding friction is convex in ω², so its chord from rest to the running speed errs on the safe side."""
    for node in range(NODES):
        for span in range(in_fours(cycle.span_count)):
            at_rest = abs(cycle.friction[node, span])
            running = abs(cycle.friction[node, span] + cycle.friction_by_speed[node, span] * running_speed**2)
            cycle.work[node, span] = at_rest - torque[node, span]
            cycle.second_work[node, span] = (running - at_rest) / running_speed**2
    share = angle_mean(cycle, cycle.share) - cycle.drive.hinge_friction
    damping = angle_mean(cycle, cycle.damping) + cycle.drive.damping
    return Resistance(
        angle_mean(cycle, cycle.work) / share, damping / share, angle_mean(cycle, cycle.second_work) / share
    )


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
