"""The periodic motion of any machine with one crank and a motor.

The solver calls nothing back, so it is compiled once for all machines. A machine adds its breaks, calls `begin`,
and then sets its terms at the mesh's nodes until `improve` has finished. `summary.summarize` gives the results.

Each call of `improve` is one pass: it solves on the present mesh, and then goes through the states of `State` until
it has a verdict or needs another pass. docs/developers/periodic-solver.md draws them.
"""

import math
from enum import IntEnum

from crankopt.physics.jit import formula, kernel, private_kernel
from crankopt.physics.periodic.marching import MOST_STEPS
from crankopt.physics.periodic.mesh import lay_nodes, lay_spans
from crankopt.physics.periodic.motor import Drive
from crankopt.physics.periodic.newton import (
    LOWEST_FLOOR,
    NewtonResult,
    Outcome,
    converge,
    grade_without_lag,
    is_on_floor,
    mean_inertia,
)
from crankopt.physics.periodic.refinement import estimate_errors, refine
from crankopt.physics.periodic.state import Cycle

# The estimated errors of speed, acceleration, torque and time, each as a share of its range.
TOLERANCE = 2e-4  # for a search: leaves a margin to outputs that are right to 0.1 %
FINE_TOLERANCE = 2e-7  # for checking a search's results
_ROUGHEST = 5e-4  # where the finest mesh falls short the tolerance is doubled, but not once it is above this

_MOST_PASSES = 40  # ends a refinement that does not converge
_CRAWL = 1e-5  # of the top speed, or of the idle speed: too near a stall to tell it from one
_CRAWL_PASSES = 6  # a crawl that this many meshes only confirm is a stall. Empirical

# A stroke rate near stall is approached from above: the speed floor comes down by stages, on a rough mesh. Both numbers
# are empirical. Larger stages take fewer passes, but give Newton's method a worse guess.
_FLOOR_FACTOR = 0.25
_FLOOR_TOLERANCE = 1e-2

_RINGING = 25  # Sτ/J, the squared quality factor of the motor's resonance, from which a failure is put down to it

# The shortfall of a design that has no dip in its speed to be graded by.
_AT_THE_EDGE = 0.0
_HALF_WAY = 0.5
_FAR_OFF = 1.0


class Verdict(IntEnum):
    """What the solver concludes about a design."""

    ROTATES = 0
    STALLS = 1
    UNSTABLE = 2  # it keeps turning, but no stable motion repeats each turn
    RINGS = 3  # its speed rings on the motor's lag for longer than any mesh can follow
    UNRESOLVED = 4  # the mesh, or the marching steps, ran out for another reason


class State(IntEnum):
    """What a pass does next, once Newton's method has run."""

    ESTIMATE = 0  # hold the solution's errors against the tolerance
    REFINE = 1  # cut the spans whose errors are too large
    RELAX = 2  # the mesh can be no finer: settle for a larger error, or give up
    ACCEPT = 3  # the errors are within the tolerance
    NEXT_PASS = 4  # return to the machine for its terms, and solve again
    FINISHED = 5  # the verdict and the shortfall are set


@private_kernel
def begin(cycle: Cycle, drive: Drive, tolerance: float) -> None:
    """Start on a design, and lay the first mesh on the breaks added so far."""
    cycle.drive = drive
    # A finer tolerance is taken up only once the usual one is met, so no fine mesh is spent on a stall.
    cycle.tolerance = cycle.newton_tolerance = TOLERANCE
    cycle.final_tolerance = tolerance
    cycle.passes = 0
    cycle.marching_steps_left = MOST_STEPS
    cycle.speed_floor = _FLOOR_FACTOR * drive.mean_speed
    lay_spans(cycle)
    lay_nodes(cycle)


@private_kernel
def improve(cycle: Cycle) -> bool:
    """Make one pass. True if it reached a verdict; otherwise the machine must set its terms, and call again."""
    drive = cycle.drive
    if not 0 < drive.slope < math.inf:
        _finish(cycle, Verdict.STALLS, _FAR_OFF)
    elif _make_pass(cycle) == State.NEXT_PASS:
        return False
    if cycle.verdict != Verdict.ROTATES and drive.lag > 0 and not drive.mean_speed:
        grade_without_lag(cycle)
    return True


@kernel(inline="always")
def _make_pass(cycle: Cycle) -> State:
    """Solve on the present mesh, and follow the states to NEXT_PASS or FINISHED."""
    result = converge(cycle)
    cycle.passes += 1
    on_floor = result.outcome == Outcome.CONVERGED and is_on_floor(cycle, result.slowest)
    state = _after_newton(cycle, result, on_floor)
    while state != State.NEXT_PASS and state != State.FINISHED:
        if state == State.ESTIMATE:
            worst_ratio = estimate_errors(cycle, result.slowest, result.fastest)
            state = State.REFINE if worst_ratio > 1 else State.ACCEPT
        elif state == State.REFINE:
            if cycle.passes < _MOST_PASSES and refine(cycle):
                lay_nodes(cycle)
                state = State.NEXT_PASS
            else:
                state = State.RELAX
        elif state == State.RELAX:
            state = _relax(cycle, result)
        else:
            state = _accept(cycle, result, on_floor)
    return state


@formula
def _after_newton(cycle: Cycle, result: NewtonResult, on_floor: bool) -> State:
    """Finish with a machine that plainly stalls, and lower the speed floor under a solution that rests on it."""
    if result.outcome != Outcome.CONVERGED:
        if cycle.marching_steps_left <= 0:
            return _give_up(cycle)
        if result.outcome == Outcome.STALLED:
            return _finish(cycle, Verdict.STALLS, cycle.shortfall)
        return State.REFINE

    if result.slowest > 0:
        if result.fastest < _CRAWL * cycle.drive.idle_speed and not cycle.drive.mean_speed:
            return _finish(cycle, Verdict.STALLS, _AT_THE_EDGE)
        if _stands(result) and cycle.passes > _CRAWL_PASSES:
            return _finish(cycle, Verdict.STALLS, cycle.shortfall)
    if on_floor:
        if cycle.speed_floor < LOWEST_FLOOR * cycle.drive.mean_speed:
            return _finish(cycle, Verdict.STALLS, cycle.shortfall)
        cycle.speed_floor *= _FLOOR_FACTOR
        cycle.tolerance = _FLOOR_TOLERANCE
    return State.ESTIMATE


@formula
def _relax(cycle: Cycle, result: NewtonResult) -> State:
    """The mesh cannot be refined any further."""
    if result.outcome != Outcome.CONVERGED:
        return _finish(cycle, Verdict.UNSTABLE, _HALF_WAY)
    if _stands(result):
        return _finish(cycle, Verdict.STALLS, cycle.shortfall)
    if cycle.tolerance > _ROUGHEST:
        return _give_up(cycle)
    cycle.tolerance = cycle.final_tolerance = 2 * cycle.tolerance
    return State.ESTIMATE


@formula
def _accept(cycle: Cycle, result: NewtonResult, on_floor: bool) -> State:
    """The solution meets the present tolerance."""
    if on_floor:  # solve again on the same mesh, over the lower floor
        return State.NEXT_PASS
    if _stands(result):
        return _finish(cycle, Verdict.STALLS, cycle.shortfall)
    if cycle.tolerance > cycle.final_tolerance:
        cycle.tolerance = cycle.final_tolerance
        return State.ESTIMATE
    return _finish(cycle, Verdict.ROTATES, 0.0)


@formula
def _stands(result: NewtonResult) -> bool:
    """Whether a solution's speed dips below zero, or to a crawl."""
    return result.slowest < _CRAWL * result.fastest


@formula
def _give_up(cycle: Cycle) -> State:
    """√(Sτ/J) is the quality factor of the motor's resonance, whose ringing can outlast any mesh."""
    rings = cycle.drive.slope * cycle.drive.lag > _RINGING * mean_inertia(cycle)
    return _finish(cycle, Verdict.RINGS if rings else Verdict.UNRESOLVED, _FAR_OFF)


@formula
def _finish(cycle: Cycle, verdict: Verdict, shortfall: float) -> State:
    cycle.verdict = verdict.value
    cycle.shortfall = shortfall
    return State.FINISHED
