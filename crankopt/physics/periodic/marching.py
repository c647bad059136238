"""Follow a machine turn after turn, as it would run. Slow and rough, but it needs no good guess.

The steps are linearly implicit Euler steps in the crank angle, extrapolated to second order, which stay stable
however stiff the machine is.
"""

import math

from crankopt.physics.jit import formula, private_kernel
from crankopt.physics.periodic.equation import DriveTerms, Terms, acceleration_of, drive_terms_of, terms_at
from crankopt.physics.periodic.mesh import PLACES, along, cubic
from crankopt.physics.periodic.motor import steady_torque
from crankopt.physics.periodic.refinement import REFINE_ABOVE
from crankopt.physics.periodic.state import NODES, Cycle

MOST_STEPS = 400_000  # for one design, over all its passes: bounds the time that a hopeless one takes

_TOLERANCE = 5e-4  # of the speed, in one step. The result is only a guess for Newton's method
_STEPS_IN_A_SPAN = 24  # as many as collocation can stand in for. Empirical
_STALL = 1e-3  # of the highest speed so far: steps in angle cannot follow the speed all the way to zero
_SHORT_OF_A_TURN = 0.999  # keeps a stall at the very end of the turn from counting as a whole turn

# The usual control of the step size, for an error that grows with the square of the step.
_FIRST_STRIDE = 0.01  # radians
_SAFETY = 0.9  # aims below the tolerance, so that few steps are rejected
_MOST_GROWTH = 4.0
_SHRINKAGE = 0.3  # after a rejected step


@formula
def _terms_within(cycle: Cycle, span: int, place: float) -> Terms:
    """The terms between the nodes. A cubic may undershoot, so the inertia keeps half that of a node nearby."""
    return Terms(
        max(along(cubic(cycle.inertia, span), place), 0.5 * terms_at(cycle, round(3 * place), span).inertia),
        along(cubic(cycle.centrifugal, span), place),
        along(cubic(cycle.torque, span), place),
        along(cubic(cycle.damping, span), place),
        along(cubic(cycle.share, span), place),
        along(cubic(cycle.friction, span), place),
        along(cubic(cycle.friction_by_speed, span), place),
        along(cubic(cycle.friction_by_acceleration, span), place),
    )


@formula
def _euler(terms: Terms, drive_terms: DriveTerms, speed: float, torque: float, angle: float) -> tuple[float, float]:
    """Speed and torque after one step, with the motor and the damping taken at its end."""
    time = angle / speed
    inertia = terms.inertia + drive_terms.inertia
    steady, droop = steady_torque(drive_terms.motor, speed)
    following = time / (time + drive_terms.motor.lag)  # how much of the way to its steady torque the motor comes
    torque += following * (steady - torque)
    drag = following * max(droop, 0.0) * terms.share + terms.damping + drive_terms.damping
    change = time * acceleration_of(terms, drive_terms, speed, torque) / (1 + time * drag / inertia)
    return speed + change, torque - following * max(droop, 0.0) * change


@private_kernel
def march(cycle: Cycle, speed: float, torque: float) -> float:
    """Run one turn from this state, leaving it at the nodes. Returns the share of the turn made: 1 unless it stalls.

    Each span's `error_ratio` is set to ask for a finer mesh where the motion took many steps.
    """
    drive_terms = drive_terms_of(cycle.drive)
    motor = drive_terms.motor
    fastest = speed
    stride = _FIRST_STRIDE
    for span in range(cycle.span_count):
        width = cycle.width[span]
        place = 0.0
        steps_left_before = cycle.marching_steps_left
        for node in range(NODES):
            while place < PLACES[node]:
                end = min(place + stride / width, PLACES[node])
                angle = (end - place) * width
                terms = _terms_within(cycle, span, end)

                # One whole step against two halves: their difference is the error, and extrapolates it away.
                whole_speed, whole_torque = _euler(terms, drive_terms, speed, torque, angle)
                terms_half_way = _terms_within(cycle, span, (place + end) / 2)
                half_speed, half_torque = _euler(terms_half_way, drive_terms, speed, torque, angle / 2)
                end_speed, end_torque = _euler(terms, drive_terms, half_speed, half_torque, angle / 2)
                # A torque's error counts by the speed that it adds while the motor remembers it.
                inertia = terms.inertia + drive_terms.inertia
                per_torque = 1 / (motor.slope + math.sqrt(motor.slope * inertia / motor.lag))
                miss = abs(end_speed - whole_speed) + abs(end_torque - whole_torque) * per_torque
                error = miss / (_TOLERANCE * speed)
                if min(whole_speed, half_speed, end_speed) > 0 and error < 1:
                    speed, torque = 2 * end_speed - whole_speed, 2 * end_torque - whole_torque
                    place = end
                    next_stride = angle * min(_SAFETY / math.sqrt(error), _MOST_GROWTH)
                    # A step that a node cut short is no reason to shorten the next.
                    stride = max(stride, next_stride) if end == PLACES[node] else next_stride
                else:
                    stride = _SHRINKAGE * angle

                fastest = max(fastest, speed)
                cycle.marching_steps_left -= 1
                if speed < _STALL * fastest or cycle.marching_steps_left <= 0:
                    return (cycle.edge[span] + place * width) / cycle.edge[cycle.span_count] * _SHORT_OF_A_TURN
            cycle.speed[node, span], cycle.drive_torque[node, span] = speed, torque
        steps = steps_left_before - cycle.marching_steps_left
        cycle.error_ratio[span] = REFINE_ABOVE * (steps / _STEPS_IN_A_SPAN) ** 4
        cycle.reversal[span] = cycle.layer[span] = 0.0
    return 1.0
