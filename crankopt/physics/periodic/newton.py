"""Bring Newton's method to the periodic motion on one mesh, also from far away.

Nearly always it converges from a steady speed, or from the solution on the mesh before. There are two fallbacks:
running the machine turn by turn until it is near enough, and at a given stroke rate, bisection on the idle speed.
"""

import math
from enum import IntEnum
from typing import NamedTuple

from crankopt.physics.jit import formula, kernel, private_kernel
from crankopt.physics.periodic.marching import march
from crankopt.physics.periodic.mesh import angle_mean, in_fours
from crankopt.physics.periodic.motor import motor_of, steady_torque
from crankopt.physics.periodic.state import NODES, Cycle
from crankopt.physics.periodic.step import newton_step

# The limits and thresholds below are empirical. Each trades the time spent on a design that stalls against the risk
# of calling one stalled that turns.

# The speed floor, as a share of the stroke rate.
LOWEST_FLOOR = 1e-3  # a stroke rate that needs a lower one counts as a stall
_LOW_FLOOR = 0.02  # below this the machine all but stands, and a failure of Newton's method is taken for a stall
_ON_FLOOR = 1.1  # a slowest speed within this factor of the floor rests on it

# Newton's method converges quadratically, so a step of size √tolerance leaves an error of about the tolerance.
_STEP_SAFETY = 0.3  # the last step must be this share of that size
_INDUCTION_SAFETY = 0.1  # and this share again on an induction motor's curved characteristic
_ACCEPTED_STEP = 3e-4  # rounding, or a kink of friction, may keep the steps from getting any smaller
_MOST_STEPS = 20
_MOST_STEPS_INDUCTION = 40  # whose steps are kept short
_MOST_STEPS_ON_LOW_FLOOR = 10

# Marching.
_FAST_START = 1.5  # the second start is faster than the first by this many times its speed
_NEWTON_TURNS = (2, 4, 8, 16, 32)  # Newton's method is tried after these; doubling keeps the failed tries few
_MOST_TURNS = 33
_COARSE_RATIO = 20  # a span with this error ratio is refined before Newton's method is tried
_COARSE_PASSES = 6  # but only in this many passes
_SLOW_RUN_DOWN = 0.05  # of the speed, lost in a turn

# Bisection on the idle speed.
_MOST_TRIALS = 50
_FIRST_STRIDE = 0.25  # of the speed: the first step in search of a bracket, doubled at each further one
_NARROW_BRACKET = 1e-3  # of the last stride
_NEAR_RATE = 0.03  # of the stroke rate: near enough for Newton's method to take over
_COARSE_PASSES_IN_BISECTION = 4  # in this many passes, a motion that does not settle goes back for a finer mesh

# The grade of a stall with a lagging motor. The two add up to 1.
_WEIGHT_OF_SLOWDOWN = 0.05  # still tells designs apart where the motor without lag would not stall
_WEIGHT_OF_DIP = 0.95


class Outcome(IntEnum):
    """How a search for the periodic motion on one mesh ended."""

    CONVERGED = 0  # on a stable solution, which proves a stall if it dips below zero speed
    FAILED = 1  # Newton's method did not converge, or found an unstable solution. `converge` never ends with this
    UNSETTLED = 2  # the machine keeps turning, but no solution was found. `error_ratio` says where to refine
    STALLED = 3  # the machine stops, or cannot hold its stroke rate. `shortfall` says by how much


class NewtonResult(NamedTuple):
    """An outcome, and if that is CONVERGED or FAILED, the extremes of the speed over the nodes."""

    outcome: Outcome
    slowest: float
    fastest: float


@kernel(inline="always")
def converge(cycle: Cycle) -> NewtonResult:
    """Find the periodic motion on the present mesh, by whichever means it takes."""
    drive = cycle.drive
    if cycle.passes == 0:
        _start_steadily(cycle)
        earlier_shortfall = 0.0
    else:
        earlier_shortfall = cycle.shortfall
    result = _iterate(cycle)
    converged = result.outcome == Outcome.CONVERGED

    if drive.mean_speed > 0:
        if not converged:
            cycle.shortfall = earlier_shortfall
        if _is_out_of_reach(cycle, result, earlier_shortfall):
            return _without_motion(Outcome.STALLED)
        return result if converged else _find_idle_speed(cycle)

    # A linear motor without lag has one solution. Others may have several, so a stall must be confirmed.
    if converged and (result.slowest > 0 or not (drive.lag or drive.per_breakdown)):
        return result
    return _by_marching(cycle, result)


@formula
def _without_motion(outcome: Outcome) -> NewtonResult:
    return NewtonResult(outcome, math.nan, math.nan)


@formula
def _is_out_of_reach(cycle: Cycle, result: NewtonResult, earlier_shortfall: float) -> bool:
    """Whether a stroke rate cannot be held, given the share of the turn's time that was missing a pass before."""
    floor = cycle.speed_floor / cycle.drive.mean_speed
    if result.outcome != Outcome.CONVERGED:
        return earlier_shortfall > 0 and floor < _LOW_FLOOR
    # The time spent at the slowest place grows at most as 1/√(speed there), which bounds what lower floors can add.
    gained = earlier_shortfall - cycle.shortfall
    return (
        is_on_floor(cycle, result.slowest)
        and gained > 0
        and cycle.shortfall > gained * 2 * (math.sqrt(floor / LOWEST_FLOOR) - 1)
    )


@formula
def is_on_floor(cycle: Cycle, slowest: float) -> bool:
    """Whether the turn is quicker than its stroke rate asks, because a slower one would dip below the speed floor."""
    return cycle.drive.mean_speed > 0 and slowest < _ON_FLOOR * cycle.speed_floor


@kernel(inline="always")
def grade_without_lag(cycle: Cycle) -> None:
    """Below zero speed a lagging motor's solution is erratic. The same motor without lag grades its stall smoothly."""
    cycle.drive.lag = 0.0
    _start_steadily(cycle)
    result = _iterate(cycle)
    slowdown = 1 - max(result.slowest, 0.0) / abs(result.fastest)
    cycle.shortfall = _WEIGHT_OF_SLOWDOWN * slowdown + _WEIGHT_OF_DIP * cycle.shortfall


@private_kernel
def mean_inertia(cycle: Cycle) -> float:
    """Of the machine and its drive, over the crank angle."""
    return angle_mean(cycle, cycle.inertia) + cycle.drive.rotor_inertia + cycle.drive.crank_inertia


@private_kernel
def _mean_speed(cycle: Cycle) -> float:
    """One turn over its time, 2π / ∫ dθ/ω."""
    pace = cycle.work
    for node in range(NODES):
        for span in range(cycle.span_count):
            pace[node, span] = 1 / cycle.speed[node, span]
    return 1 / angle_mean(cycle, pace)


@private_kernel
def _start_steadily(cycle: Cycle) -> None:
    """Start from the constant speed at which the mean torques balance: S (ω_idle − ω) = load + ϑ ω."""
    drive = cycle.drive
    for node in range(NODES):
        for span in range(in_fours(cycle.span_count)):
            cycle.work[node, span] = abs(cycle.friction[node, span]) - cycle.torque[node, span]
    share = angle_mean(cycle, cycle.share) - drive.hinge_friction
    load = angle_mean(cycle, cycle.work) / share
    damping = (angle_mean(cycle, cycle.damping) + drive.damping) / share
    if drive.mean_speed > 0:
        speed = drive.mean_speed
        drive.idle_speed = speed + (load + damping * speed) / drive.slope
    else:
        drop = (load + damping * drive.idle_speed) / (drive.slope + damping)
        most = 0.5 / drive.per_breakdown  # half way to an induction motor's breakdown, and infinite for a linear one
        speed = drive.idle_speed - min(max(drop, -most), most)
    torque = steady_torque(motor_of(drive), speed)[0]
    for node in range(NODES):
        for span in range(in_fours(cycle.span_count)):
            cycle.speed[node, span], cycle.drive_torque[node, span] = speed, torque


@private_kernel
def _iterate(cycle: Cycle) -> NewtonResult:
    """Newton's method from the motion at the nodes: CONVERGED or FAILED. Sets `cycle.shortfall` either way."""
    drive = cycle.drive
    small = _STEP_SAFETY * math.sqrt(cycle.newton_tolerance)
    most_steps = _MOST_STEPS
    if drive.per_breakdown:
        small *= _INDUCTION_SAFETY
        most_steps = _MOST_STEPS_INDUCTION
    elif cycle.speed_floor < _LOW_FLOOR * drive.mean_speed:
        most_steps = _MOST_STEPS_ON_LOW_FLOOR
    crossover = drive.slope / mean_inertia(cycle)
    for _ in range(most_steps):
        step = newton_step(cycle, crossover)
        if not step.size > small:  # which also ends the loop on NaN
            break

    if is_on_floor(cycle, step.slowest):
        cycle.shortfall = max(1 - drive.mean_speed / _mean_speed(cycle), 0.0)  # the share of the turn's time missing
    else:
        dip = max(-step.slowest, 0.0)
        cycle.shortfall = dip / (dip + abs(drive.idle_speed))
    converged = step.stable and step.size < max(small, _ACCEPTED_STEP)
    return NewtonResult(Outcome.CONVERGED if converged else Outcome.FAILED, step.slowest, step.fastest)


@formula
def _is_too_coarse(cycle: Cycle) -> bool:
    worst = 0.0
    for span in range(cycle.span_count):
        worst = max(worst, cycle.error_ratio[span])
    return worst > _COARSE_RATIO


@private_kernel
def _by_marching(cycle: Cycle, direct: NewtonResult) -> NewtonResult:
    """Run the machine from its steady speed, and from well above it, until it stalls or Newton's method takes over.

    `direct` is what Newton's method found without marching. If that is a solution, its dip grades a stall. Otherwise
    the number of turns that the machine lasted does.
    """
    last = cycle.span_count - 1
    direct_shortfall = cycle.shortfall
    most_turns_made = 0.0
    starts = 1 if cycle.speed_floor > 0 else 2  # a search for the idle speed comes here many times
    for start in range(starts):
        _start_steadily(cycle)
        speed = (1 + _FAST_START * start) * max(cycle.speed[0, 0], 0.5 * cycle.drive.idle_speed)
        torque = cycle.drive_torque[0, 0]
        for turn in range(1, _MOST_TURNS + 1):
            made = march(cycle, speed, torque) if speed > 0 else 0.0
            if made < 1:
                most_turns_made = max(most_turns_made, turn - 1 + made)
                break
            loss = 1 - cycle.speed[3, last] / speed
            speed, torque = cycle.speed[3, last], cycle.drive_torque[3, last]
            if turn == _MOST_TURNS:
                return _without_motion(Outcome.UNSETTLED)
            if turn in _NEWTON_TURNS:
                if cycle.passes < _COARSE_PASSES and _is_too_coarse(cycle):
                    return _without_motion(Outcome.UNSETTLED)
                result = _iterate(cycle)
                # A run-down behind a heavy flywheel is too slow to wait for: Newton's stall then stands.
                if result.outcome == Outcome.CONVERGED and (result.slowest > 0 or abs(loss) < _SLOW_RUN_DOWN):
                    return result
    cycle.shortfall = direct_shortfall if direct.outcome == Outcome.CONVERGED else 1 / (2 + most_turns_made)
    return _without_motion(Outcome.STALLED)


@kernel(inline="always")
def _find_idle_speed(cycle: Cycle) -> NewtonResult:
    """Close in on the idle speed by bisection, until Newton's method can hold the stroke rate.

    Each trial lets the machine run freely at one idle speed. A stall counts as a mean speed of zero.
    """
    drive = cycle.drive
    wanted = drive.mean_speed
    _start_steadily(cycle)
    idle = drive.idle_speed
    low, high = -math.inf, math.inf
    stride = _FIRST_STRIDE * max(wanted, abs(idle))
    slowest_mean = math.inf
    result = _without_motion(Outcome.FAILED)
    for _ in range(_MOST_TRIALS):
        drive.mean_speed, drive.idle_speed = 0.0, idle
        if result.outcome != Outcome.CONVERGED:  # else the trial before is the better guess
            _start_steadily(cycle)
        result = _iterate(cycle)
        if result.outcome != Outcome.CONVERGED:
            result = _by_marching(cycle, result)
        drive.mean_speed = wanted
        if result.outcome == Outcome.UNSETTLED and cycle.passes < _COARSE_PASSES_IN_BISECTION:
            return result
        reached = 0.0
        if result.outcome == Outcome.CONVERGED and result.slowest > 0:
            reached = _mean_speed(cycle)
            slowest_mean = min(slowest_mean, reached)

        narrow = high - low < _NARROW_BRACKET * stride
        if abs(reached - wanted) < _NEAR_RATE * wanted or (narrow and reached):
            result = _iterate(cycle)
            if result.outcome == Outcome.CONVERGED:
                return result
            if narrow:
                break
        if cycle.marching_steps_left <= 0:
            break

        if reached < wanted:
            low = idle
        else:
            high = idle
        if high - low == math.inf:  # no bracket yet
            idle = low + stride if high == math.inf else high - stride
            stride = 2 * stride
        elif narrow:  # the bracket has closed on the edge of a stall: try the side that turns
            idle = high
        else:
            idle = (low + high) / 2
    cycle.shortfall = max(1 - wanted / slowest_mean, 0.0)
    return _without_motion(Outcome.STALLED)
