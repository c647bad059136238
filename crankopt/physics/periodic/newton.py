"""Bring Newton's method to the periodic motion on one mesh, also from far away."""

import math
from typing import Any

from crankopt.physics.jit import formula, kernel, private_kernel
from crankopt.physics.periodic.collocation import Step, newton_step
from crankopt.physics.periodic.marching import march
from crankopt.physics.periodic.mesh import NODES, angle_mean, in_fours
from crankopt.physics.periodic.motor import motor_of, steady_torque

STANDSTILL = 1e-3  # of the mean speed: the least at which a stroke rate counts as held
_NEARLY_STANDING = 0.02


@kernel(inline="always")
def converge(cycle: Any) -> Step:
    """A step of a size below 1 has found a stable solution, which may dip below zero speed.

    Otherwise the machine stalls if the step's slowest speed is not above zero. If it is, the machine keeps turning,
    and each span's `excess` tells where the mesh may be too coarse. `cycle.shortfall` grades a stall.
    """
    if cycle.passes == 0:
        _start_steadily(cycle)
    before, drive = cycle.shortfall if cycle.passes else 0.0, cycle.drive
    step = _iterate(cycle)
    if drive.mean_speed > 0 and _is_out_of_reach(cycle, step, before):
        return Step(math.inf, False, 0.0, 0.0)
    if drive.mean_speed > 0:
        return step if step.size < 1 else _find_idle_speed(cycle)
    # A linear motor without lag has one solution. Others may have several, so a stall must be confirmed.
    if step.size < 1 and (step.slowest > 0 or not (drive.lag or drive.per_breakdown)):
        return step
    return _by_marching(cycle, step)


@formula
def _is_out_of_reach(cycle: Any, step: Step, before: float) -> bool:
    """Whether a stroke rate cannot be held, given the share of the turn's time that was missing a stage before."""
    least = cycle.least_speed / cycle.drive.mean_speed
    if not step.size < 1:
        cycle.shortfall = before
        return before > 0 and least < _NEARLY_STANDING
    # The time spent at the slowest place grows at most as 1/√(speed there), which bounds what later stages can add.
    gained = before - cycle.shortfall
    return is_held(cycle, step) and gained > 0 and cycle.shortfall > gained * 2 * (math.sqrt(least / STANDSTILL) - 1)


@formula
def is_held(cycle: Any, step: Step) -> bool:
    """Whether the turn is quicker than its stroke rate asks, because a slower one would dip below the least speed."""
    return cycle.drive.mean_speed > 0 and step.slowest < 1.1 * cycle.least_speed


@kernel(inline="always")
def grade_without_lag(cycle: Any) -> None:
    """Below zero speed a lagging motor's solution is erratic. The same motor without lag grades its stall smoothly."""
    cycle.drive.lag = 0.0
    _start_steadily(cycle)
    step = _iterate(cycle)
    cycle.shortfall = 0.05 * (1 - max(step.slowest, 0.0) / abs(step.fastest)) + 0.95 * cycle.shortfall


@private_kernel
def mean_inertia(cycle: Any) -> float:
    return angle_mean(cycle, cycle.inertia) + cycle.drive.rotor_inertia + cycle.drive.crank_inertia


@private_kernel
def _mean_speed(cycle: Any) -> float:
    for node in range(NODES):
        for span in range(cycle.count):
            cycle.scratch[node, span] = 1 / cycle.speed[node, span]
    return 1 / angle_mean(cycle, cycle.scratch)


@private_kernel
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
        drop, most = (load + damping * drive.idle_speed) / (drive.slope + damping), 0.5 / drive.per_breakdown
        speed = drive.idle_speed - min(max(drop, -most), most)
    torque = steady_torque(motor_of(drive), speed)[0]
    for node in range(NODES):
        for span in range(in_fours(cycle.count)):
            cycle.speed[node, span], cycle.drive_torque[node, span] = speed, torque


@private_kernel
def _iterate(cycle: Any) -> Step:
    drive = cycle.drive
    # Convergence is quadratic, so what is left after a step of this size is well under the tolerance.
    small = 0.3 * math.sqrt(cycle.newton_tolerance) * (0.1 if drive.per_breakdown else 1.0)
    crossover = drive.slope / mean_inertia(cycle)
    nearly_standing = cycle.least_speed < _NEARLY_STANDING * drive.mean_speed
    for _ in range(40 if drive.per_breakdown else 10 if nearly_standing else 20):
        step = newton_step(cycle, crossover)
        if not step.size > small:
            break
    dip = max(-step.slowest, 0.0)
    cycle.shortfall = dip / (dip + abs(drive.idle_speed))
    if is_held(cycle, step):
        cycle.shortfall = max(1 - drive.mean_speed / _mean_speed(cycle), 0.0)
    # Rounding, or a kink of friction, may keep the steps from getting any smaller than this.
    size = step.size / max(small, 3e-4) if step.stable else math.inf
    return Step(size, step.stable, step.slowest, step.fastest)


@formula
def _wants_refining(cycle: Any) -> bool:
    worst = 0.0
    for span in range(cycle.count):
        worst = max(worst, cycle.excess[span])
    return worst > 20


@private_kernel
def _by_marching(cycle: Any, first: Step) -> Step:
    """Run the machine from its steady speed, and from well above it, until it stalls or Newton's method takes over."""
    last, shortfall, furthest = cycle.count - 1, cycle.shortfall, 0.0
    for start in range(1 if cycle.least_speed > 0 else 2):  # a search for the idle speed comes here many times
        _start_steadily(cycle)
        speed, torque = (
            (1 + 1.5 * start) * max(cycle.speed[0, 0], 0.5 * cycle.drive.idle_speed),
            cycle.drive_torque[0, 0],
        )
        for turn in range(1, 34):
            made = march(cycle, speed, torque) if speed > 0 else 0.0
            if made < 1:
                furthest = max(furthest, turn - 1 + made)
                break
            loss, speed, torque = 1 - cycle.speed[3, last] / speed, cycle.speed[3, last], cycle.drive_torque[3, last]
            if turn == 33:
                return Step(math.inf, False, speed, speed)
            if turn in (2, 4, 8, 16, 32):
                if cycle.passes < 6 and _wants_refining(cycle):
                    return Step(math.inf, False, speed, speed)
                # A run-down behind a heavy flywheel is too slow to wait for: Newton's stall then stands.
                step = _iterate(cycle)
                if step.size < 1 and (step.slowest > 0 or abs(loss) < 0.05):
                    return step
    cycle.shortfall = shortfall if first.size < 1 else 1 / (2 + furthest)
    return Step(math.inf, False, 0.0, 0.0)


@kernel(inline="always")
def _find_idle_speed(cycle: Any) -> Step:
    """Close in on the idle speed by bisection, until Newton's method can hold the stroke rate."""
    drive = cycle.drive
    wanted = drive.mean_speed
    _start_steadily(cycle)
    idle, low, high, slowest_mean = drive.idle_speed, -math.inf, math.inf, math.inf
    stride, step = 0.25 * max(wanted, abs(idle)), Step(math.inf, False, 0.0, 0.0)
    for trial in range(50):
        drive.mean_speed, drive.idle_speed = 0.0, idle
        if trial == 0 or not step.size < 1:
            _start_steadily(cycle)
        step = _iterate(cycle)
        if not step.size < 1:
            step = _by_marching(cycle, step)
        drive.mean_speed, reached = wanted, 0.0
        if step.slowest > 0 and not step.size < 1 and cycle.passes < 4:
            return step
        if step.slowest > 0 and step.size < 1:
            reached = _mean_speed(cycle)
            slowest_mean = min(slowest_mean, reached)
        narrow = high - low < 1e-3 * stride
        if abs(reached - wanted) < 0.03 * wanted or (narrow and reached):
            step = _iterate(cycle)
            if step.size < 1:
                return step
            if narrow:
                break
        if cycle.steps_left <= 0:
            break
        low, high = (idle, high) if reached < wanted else (low, idle)
        if high - low == math.inf:
            idle, stride = low + stride if high == math.inf else high - stride, 2 * stride
        else:
            idle = high if narrow else (low + high) / 2
    cycle.shortfall = max(1 - wanted / slowest_mean, 0.0)
    return Step(math.inf, False, 0.0, 0.0)
