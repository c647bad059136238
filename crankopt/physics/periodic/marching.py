"""Follow a machine turn after turn, as it would run. Slow and rough, but it needs no good guess.

The steps are linearly implicit Euler steps in the crank angle, extrapolated to second order, which stay stable
however stiff the machine is.
"""

import math
from typing import Any

from crankopt.physics.jit import formula, private_kernel
from crankopt.physics.periodic.collocation import DriveTerms, drive_terms
from crankopt.physics.periodic.mesh import NODES, PLACES, Terms, along, cubic, terms_at
from crankopt.physics.periodic.motor import steady_torque
from crankopt.physics.periodic.refinement import acceleration_of

_TOLERANCE = 5e-4
_STEPS_IN_A_SPAN = 24  # as many as collocation can stand in for
MOST_STEPS = 400_000  # for one design


@formula
def _terms_within(cycle: Any, span: int, place: float) -> Terms:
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
def _euler(terms: Terms, rig: DriveTerms, speed: float, torque: float, angle: float) -> tuple[float, float]:
    """Speed and torque after one step, with the motor and the damping taken at its end."""
    time, inertia = angle / speed, terms.inertia + rig.inertia
    steady, droop = steady_torque(rig.motor, speed)
    following = time / (time + rig.motor.lag)
    torque += following * (steady - torque)
    drag = following * max(droop, 0.0) * terms.share + terms.damping + rig.damping
    change = time * acceleration_of(terms, rig, speed, torque) / (1 + time * drag / inertia)
    return speed + change, torque - following * max(droop, 0.0) * change


@private_kernel
def march(cycle: Any, speed: float, torque: float) -> float:
    """Run one turn from this state, leaving it at the nodes. Returns the share of the turn made: 1 unless it stalls.

    Each span's `excess` is set to ask for a finer mesh where the motion took many steps.
    """
    rig, fastest, stride = drive_terms(cycle.drive), speed, 0.01
    for span in range(cycle.count):
        width, place, before = cycle.width[span], 0.0, cycle.steps_left
        for node in range(NODES):
            while place < PLACES[node]:
                end = min(place + stride / width, PLACES[node])
                angle, terms = (end - place) * width, _terms_within(cycle, span, end)
                whole = _euler(terms, rig, speed, torque, angle)
                half = _euler(_terms_within(cycle, span, (place + end) / 2), rig, speed, torque, angle / 2)
                halves = _euler(terms, rig, half[0], half[1], angle / 2)
                # A torque's error counts by the speed that it adds while the motor remembers it.
                per_torque = 1 / (
                    rig.motor.slope + math.sqrt(rig.motor.slope * (terms.inertia + rig.inertia) / rig.motor.lag)
                )
                error = (abs(halves[0] - whole[0]) + abs(halves[1] - whole[1]) * per_torque) / (_TOLERANCE * speed)
                if min(whole[0], half[0], halves[0]) > 0 and error < 1:
                    speed, torque, place = 2 * halves[0] - whole[0], 2 * halves[1] - whole[1], end
                    stride = max(stride * (end == PLACES[node]), angle * min(0.9 / math.sqrt(error), 4.0))
                else:
                    stride = 0.3 * angle
                fastest, cycle.steps_left = max(fastest, speed), cycle.steps_left - 1
                if speed < 1e-3 * fastest or cycle.steps_left <= 0:
                    return (cycle.edge[span] + place * width) / cycle.edge[cycle.count] * 0.999
            cycle.speed[node, span], cycle.drive_torque[node, span] = speed, torque
        cycle.excess[span] = 0.7 * ((before - cycle.steps_left) / _STEPS_IN_A_SPAN) ** 4
        cycle.cut[span] = cycle.layer[span] = 0.0
    return 1.0
