"""The error of a collocation solution, span by span, and the finer mesh that it calls for.

The equations hold exactly at a span's three Radau points, so what they miss by at its start measures the error.
"""

import math
from typing import Any, NamedTuple

from crankopt.physics.jit import formula, private_kernel
from crankopt.physics.periodic.collocation import DriveTerms, Step, drive_terms, energy, energy_rises
from crankopt.physics.periodic.mesh import (
    CUBIC,
    DERIVATIVE,
    MOST_SPANS,
    NARROWEST,
    NODES,
    PLACES,
    WEIGHTS,
    Terms,
    along,
    cubic,
    in_fours,
    is_a_jump,
    rises,
    terms_at,
    weighed,
)
from crankopt.physics.periodic.motor import steady_torque

_DRIFT = 0.07  # a cubic's largest error in a unit span, for a slope that is off by 1 at the start
_ROUNDING = 1e-13
_FINEST = 1e-10
_NEIGHBOURLY = 0.9
_GROWTH = 2.2  # from one span to the next, out of a boundary layer


class _Scales(NamedTuple):
    """The errors that the whole turn allows."""

    relative: float
    energy: float
    acceleration: float
    torque: float
    pace: float  # of the time, in 1/ω over one radian


@formula
def acceleration_of(terms: Terms, rig: DriveTerms, speed: float, torque: float) -> float:
    """θ'' from J θ'' + |f + f₂ θ''| = R, which has one root while |f₂| < J."""
    inertia, coupling = terms.inertia + rig.inertia, terms.friction_by_acceleration
    driving = terms.share * torque - rig.hinge_friction * abs(torque) + terms.torque
    driving -= (terms.centrifugal * abs(speed) + terms.damping + rig.damping) * speed
    friction = terms.friction + 2 * terms.friction_by_speed * energy(speed)
    side = math.copysign(1.0, friction * inertia + coupling * driving)
    return (driving - side * friction) / (inertia + side * coupling)


@formula
def guide_load(cycle: Any, node: int, span: int) -> float:
    """f₀ + f₁ ω² + f₂ θ'', whose size is the sliding friction."""
    by_speed = 2 * cycle.friction_by_speed[node, span] * energy(cycle.speed[node, span])
    by_acceleration = cycle.friction_by_acceleration[node, span] * cycle.acceleration[node, span]
    return cycle.friction[node, span] + by_speed + by_acceleration


@formula
def _scales(cycle: Any, rig: DriveTerms, step: Step) -> _Scales:
    hardest = strongest = work = effort = exchanged = 0.0
    for span in range(cycle.count):
        early, late, width = cycle.drive_torque[1, span], cycle.drive_torque[2, span], cycle.width[span]
        hardest = max(hardest, max(abs(cycle.acceleration[1, span]), abs(cycle.acceleration[3, span])))
        strongest = max(strongest, max(abs(early), abs(cycle.drive_torque[3, span])))
        work += width * (WEIGHTS[1] * early + WEIGHTS[2] * late + WEIGHTS[3] * cycle.drive_torque[3, span])
        effort += width * abs(late)
        exchanged += width * (abs(cycle.torque[2, span]) + abs(cycle.centrifugal[2, span]) * cycle.speed[2, span] ** 2)
    low, high = energy(step.slowest), energy(step.fastest)
    floor = _ROUNDING * max(high, -low)
    if low <= 0:  # only the sign of the slowest speed matters, and roughly its size
        return _Scales(1.0, max(-0.02 * low, 1e-9 * high) + floor, math.inf, math.inf, math.inf)
    # Two results are small differences of large energies: the least speed near stall, and the motor's work in a
    # machine that mostly trades energy among its links. Both ride on the spans' ends, which are of higher order.
    near_stall = min(1.0, 2 * step.slowest / step.fastest)
    net = 10 * max(abs(work), 0.05 * effort) / (exchanged + 1e-300)
    of_time = of_energy = cycle.tolerance
    if cycle.tolerance <= cycle.goal:
        of_time *= max(near_stall, 0.002)
        of_energy = max(min(of_time, of_energy * max(net, 1e-4)), _FINEST)
    cycle.newton_tolerance = of_energy
    torque = of_time * strongest + _ROUNDING * rig.motor.slope * abs(rig.motor.idle_speed)
    pace = 0.3 * of_time * (step.fastest - step.slowest) / step.fastest**2 + _ROUNDING / step.fastest
    return _Scales(of_time, of_energy * (high - low) + floor, of_time * hardest + floor, torque, pace)


@private_kernel
def estimate_errors(cycle: Any, step: Step) -> float:
    """Fill in the accelerations, and each span's `excess`: its error over what is allowed. Returns the worst."""
    rig, count = drive_terms(cycle.drive), in_fours(cycle.count)
    for node in range(NODES):
        for span in range(count):
            speed, torque = cycle.speed[node, span], cycle.drive_torque[node, span]
            cycle.acceleration[node, span] = acceleration_of(terms_at(cycle, node, span), rig, speed, torque)
    allowed, stalled = _scales(cycle, rig, step), step.slowest <= 0
    per_energy, per_acceleration, per_torque = 1 / allowed.energy, 1 / allowed.acceleration, 1 / allowed.torque

    for span in range(count):
        width, speed, torque = cycle.width[span], abs(cycle.speed[0, span]), cycle.drive_torque[0, span]
        inertia = cycle.inertia[0, span] + rig.inertia
        steady, droop = steady_torque(rig.motor, cycle.speed[0, span])
        memory = rig.motor.lag * speed  # the angle over which the motor remembers
        following = _DRIFT * width / (memory + _DRIFT * width)
        # The span's width in units of the angle over which the speed relaxes.
        stiffness = width * (abs(droop) * following + cycle.damping[0, span] + rig.damping) / (inertia * speed + 1e-300)

        missed = abs(width * cycle.acceleration[0, span] - weighed(DERIVATIVE, 0, energy_rises(cycle, span)))
        missed = max(missed - _ROUNDING * speed**2 * (1 + min(stiffness, 1e13)), 0.0)
        torque_missed = memory * weighed(DERIVATIVE, 0, rises(cycle.drive_torque, span)) / width + torque - steady
        torque_error = abs(torque_missed) * following
        if rig.motor.per_breakdown:  # the torque bends more sharply than the speed does
            torque_error = 0.004 * abs(weighed(CUBIC, 3, rises(cycle.drive_torque, span)))
            swing = (abs(cycle.speed[3, span]) - speed) * rig.motor.per_breakdown
            nearest = min(abs(rig.motor.idle_speed - speed), abs(rig.motor.idle_speed - cycle.speed[3, span]))
            fade = 1 / (1 + (nearest * rig.motor.per_breakdown) ** 2)
            torque_error += 0.01 * (swing**2 * fade) ** 2 * math.sqrt(fade) * rig.motor.slope / rig.motor.per_breakdown
        if stalled:
            drift = (missed + torque_error * width / inertia) * _DRIFT / (1 + _DRIFT * min(stiffness, 1e13))
            excess = drift * per_energy
        else:
            pace = 1 / speed
            paces = 1 / cycle.speed[1, span] - pace, 1 / cycle.speed[2, span] - pace, 1 / cycle.speed[3, span] - pace
            time_error = 0.1 * _DRIFT * width * abs(weighed(CUBIC, 3, paces))
            # A link accelerates by z''ω² + z'θ'', so a jolt elsewhere in the turn excuses no error here.
            local = allowed.relative * 3 * (step.fastest**2 + abs(cycle.acceleration[2, span]))
            excess = max(
                _DRIFT * missed * max(per_energy, pace**2 / allowed.relative),
                missed / width * min(0.03 + _DRIFT * stiffness, 0.3) * max(per_acceleration, 1 / local),
                torque_error * per_torque,
                time_error / (allowed.pace + allowed.relative * 0.3 * max(pace - 2 / step.fastest, 0.0) * width),
            )
        cycle.excess[span], cycle.cut[span] = excess, 0.0
        cycle.layer[span] = max(stiffness, width / memory if torque_error * per_torque > 1 else 0.0)

    worst = before = 0.0
    for span in range(cycle.count):
        # What a span misses by passes through zero at a peak, where the error does not. Its neighbours tell.
        own, width = cycle.excess[span], cycle.width[span]
        if span and not cycle.after_break[span]:
            cycle.excess[span] = max(own, before * min(width / cycle.width[span - 1], 1.0) ** 4)
        before = min(own, 5.0) * _NEIGHBOURLY * (not _is_layered(cycle, span))
        if span and not cycle.after_break[span]:
            cycle.excess[span - 1] = max(cycle.excess[span - 1], before * min(cycle.width[span - 1] / width, 1.0) ** 4)
    for span in range(cycle.count):
        if not stalled and (rig.hinge_friction or cycle.friction[2, span]):
            _find_reversal(cycle, rig, span, per_acceleration)
        if is_a_jump(cycle, span):
            cycle.excess[span] = 0.0
        worst = max(worst, cycle.excess[span])
    return worst


@formula
def _find_reversal(cycle: Any, rig: DriveTerms, span: int, per_acceleration: float) -> None:
    """Friction has a kink where the motor's torque or the guide's load changes sign: cut the span there."""
    for hinge in (True, False):
        pushing = pulling = place = before = 0.0
        for node in range(NODES):
            now = rig.hinge_friction * cycle.drive_torque[node, span] if hinge else guide_load(cycle, node, span)
            if now * before < 0 and (not place or node < NODES - 1):
                place = PLACES[node - 1] + (PLACES[node] - PLACES[node - 1]) * before / (before - now)
            pushing, pulling, before = max(pushing, now), max(pulling, -now), now
        excess = 0.5 * min(pushing, pulling) / (cycle.inertia[2, span] + rig.inertia) * per_acceleration
        if excess > 1 and 1e-3 < place < 0.999:
            # A stiff motor takes up most of a torque's error.
            excess /= 1 + _DRIFT * cycle.layer[span]
            cycle.excess[span], cycle.cut[span] = max(excess, cycle.excess[span]), place


@formula
def _is_layered(cycle: Any, span: int) -> bool:
    return bool(cycle.after_break[span]) and cycle.layer[span] > 3


@private_kernel
def refine(cycle: Any) -> bool:
    """Cut up the spans whose error is too large, and carry the solution over. False if the mesh cannot be finer."""
    count = 0
    for span in range(cycle.count):
        excess, pieces = cycle.excess[span], 1
        if excess > 0.7 and not is_a_jump(cycle, span):
            if cycle.cut[span]:
                pieces = 2
            elif _is_layered(cycle, span):
                layer = min(cycle.layer[span], 0.1 * cycle.width[span] / NARROWEST)
                pieces = 2 + int(math.log(2 * layer) / math.log(_GROWTH))
            else:
                pieces = max(2, math.ceil(min(1.2 * math.sqrt(math.sqrt(excess)), 6.0)))
        cycle.pieces[span] = pieces
        count += pieces
    if count == cycle.count or count > MOST_SPANS:
        return False

    old, cycle.count = cycle.count, count
    cycle.edge[count] = cycle.edge[old]
    for span in range(old - 1, -1, -1):
        pieces, start, width, cut = cycle.pieces[span], cycle.edge[span], cycle.width[span], cycle.cut[span]
        after_break, layered = cycle.after_break[span], _is_layered(cycle, span)
        speed, torque = cubic(cycle.speed, span), cubic(cycle.drive_torque, span)
        slowest = min(cycle.speed[0, span], cycle.speed[1, span], cycle.speed[2, span], cycle.speed[3, span])
        fastest = max(cycle.speed[0, span], cycle.speed[1, span], cycle.speed[2, span], cycle.speed[3, span])
        end = 1.0
        for piece in range(pieces - 1, -1, -1):
            count -= 1
            begin = 0.0 if piece == 0 else cut if cut else end / _GROWTH if layered else piece / pieces
            cycle.edge[count] = start + begin * width
            cycle.after_break[count] = after_break if piece == 0 else cut > 0
            for node in range(NODES):
                place = begin + PLACES[node] * (end - begin)
                cycle.speed[node, count] = min(max(along(speed, place), slowest), fastest)
                cycle.drive_torque[node, count] = along(torque, place)
            end = begin
    for span in range(1, cycle.count):
        cycle.speed[0, span], cycle.drive_torque[0, span] = cycle.speed[3, span - 1], cycle.drive_torque[3, span - 1]
    return True
