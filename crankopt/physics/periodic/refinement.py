"""The error of a collocation solution, span by span, and the finer mesh that it calls for.

The equations hold exactly at a span's three Radau points, so what they miss by at its start, the defect, measures the
error. Each span gets an `error_ratio`: the largest of its errors in energy, acceleration, torque and time, each over
what is allowed. A span is then cut in one of three ways: at a reversal of friction, geometrically out of a boundary
layer, or evenly.

The factors in the estimates are empirical, unless a comment says otherwise. They trade time against accuracy, and
tests/physics/test_periodic.py holds the outcome against the fine solution and against time integration.
"""

import math
from typing import NamedTuple

from crankopt.physics.jit import formula, kernel, private_kernel
from crankopt.physics.periodic.equation import (
    DriveTerms,
    acceleration_of,
    drive_terms_of,
    energy,
    energy_rises,
    guide_load,
    terms_at,
)
from crankopt.physics.periodic.mesh import (
    CUBIC,
    DERIVATIVE,
    NARROWEST,
    PLACES,
    WEIGHTS,
    along,
    cubic,
    in_fours,
    is_a_jump,
    rises,
    weighed,
)
from crankopt.physics.periodic.motor import steady_torque
from crankopt.physics.periodic.state import MOST_SPANS, NODES, Cycle

_ROUNDING = 1e-13  # a relative error that some hundred roundings explain, and no mesh can remove
_STIFFEST = 1e13  # caps the stiffness, which grows without bound as the speed goes to zero
_TINY = 1e-300  # keeps a divisor from being zero

# What is allowed.
_DIP_TOLERANCE = 0.02  # of the energy at the bottom of a stall's dip
_SHALLOWEST_DIP = 1e-9  # of the top energy: the error allowed in a dip that barely passes zero
_NET_WORK_SLACK = 10  # the tolerance tightens once the links exchange this many times the motor's work
_LEAST_NET_WORK = 0.05  # of the motor's work counted without its sign
_MOST_TIGHTENING_NEAR_STALL = 0.002
_MOST_TIGHTENING_FOR_WORK = 1e-4
_FINEST = 1e-10  # the tightest tolerance on the energy, which keeps it clear of rounding
_TIME_SHARE = 0.3  # of the tolerance, for the time of one span, since the spans' errors add up
_LOCAL_SLACK = 3  # on the tolerance, where an acceleration is held against ω² + |θ''| at its own place

# From a defect to an error.
_DRIFT = 0.07  # a cubic's largest error in a unit span, for a slope that is off by 1 at the start
_SLOPE_ERROR = 0.03  # the share of a defect that shows in the acceleration, in a span that is not stiff
_STIFF_SLOPE_ERROR = 0.3  # and the most, in one that is
_TIME_ERROR = 0.1 * _DRIFT  # per unit of the cubic term of 1/ω
_KLOSS_CUBIC_ERROR = 0.004  # per unit of the cubic term of an induction motor's torque
_KLOSS_BEND_ERROR = 0.01  # for the bend of its curve, by the fourth power of the change in slip

# A span is given this share of a neighbour's error ratio, of which no more than the second number counts.
_NEIGHBOUR_SHARE = 0.9
_NEIGHBOUR_CAP = 5.0

# Cutting.
REFINE_ABOVE = 0.7  # spans near the limit are cut along with those over it, which saves a pass
_SPARE_PIECES = 1.2  # times as many as the error's fourth root asks for
_MOST_PIECES = 6.0  # of an even cut: a large estimate is a rough one
_END_MARGIN = 1e-3  # of a span: a reversal nearer than this to an end is as good as on it
_LAYERED = 3  # a span after a break is graded if it is this many boundary layers wide
_GROWTH = 2.2  # from one span to the next, out of a boundary layer
_THINNEST_LAYER = 0.1  # times a span's width over NARROWEST: caps `layer`, which keeps the pieces above NARROWEST


class _Allowed(NamedTuple):
    """The errors that the whole turn allows."""

    relative: float
    energy: float  # in u
    acceleration: float
    torque: float
    time: float  # in one span


@formula
def _allowed_errors(cycle: Cycle, drive_terms: DriveTerms, slowest: float, fastest: float) -> _Allowed:
    """The tolerance times the range of each quantity. Also sets the tolerance of Newton's method to match."""
    peak_acceleration = peak_torque = 0.0
    work = unsigned_work = exchanged = 0.0  # the motor's, and the energy that passes among the links and loads
    for span in range(cycle.span_count):
        early, late, end = cycle.drive_torque[1, span], cycle.drive_torque[2, span], cycle.drive_torque[3, span]
        width = cycle.width[span]
        peak_acceleration = max(
            peak_acceleration, max(abs(cycle.acceleration[1, span]), abs(cycle.acceleration[3, span]))
        )
        peak_torque = max(peak_torque, max(abs(early), abs(end)))
        work += width * (WEIGHTS[1] * early + WEIGHTS[2] * late + WEIGHTS[3] * end)
        unsigned_work += width * abs(late)
        exchanged += width * (abs(cycle.torque[2, span]) + abs(cycle.centrifugal[2, span]) * cycle.speed[2, span] ** 2)
    low, high = energy(slowest), energy(fastest)
    noise = _ROUNDING * max(high, -low)
    if low <= 0:  # only the sign of the slowest speed matters, and roughly its size
        return _Allowed(1.0, max(-_DIP_TOLERANCE * low, _SHALLOWEST_DIP * high) + noise, math.inf, math.inf, math.inf)

    # Two results are small differences of large energies: the least speed near stall, and the motor's work in a
    # machine that mostly trades energy among its links. Both ride on the spans' ends, which are of higher order.
    near_stall = min(1.0, 2 * slowest / fastest)
    net_work = _NET_WORK_SLACK * max(abs(work), _LEAST_NET_WORK * unsigned_work) / (exchanged + _TINY)
    relative = of_energy = cycle.tolerance
    if cycle.tolerance <= cycle.final_tolerance:
        relative *= max(near_stall, _MOST_TIGHTENING_NEAR_STALL)
        of_energy = max(min(relative, of_energy * max(net_work, _MOST_TIGHTENING_FOR_WORK)), _FINEST)
    cycle.newton_tolerance = of_energy
    torque = relative * peak_torque + _ROUNDING * drive_terms.motor.slope * abs(drive_terms.motor.idle_speed)
    time = _TIME_SHARE * relative * (fastest - slowest) / fastest**2 + _ROUNDING / fastest
    return _Allowed(relative, of_energy * (high - low) + noise, relative * peak_acceleration + noise, torque, time)


@private_kernel
def estimate_errors(cycle: Cycle, slowest: float, fastest: float) -> float:
    """Fill in the accelerations, and each span's `error_ratio`, `layer` and `reversal`. Returns the worst ratio."""
    drive_terms = drive_terms_of(cycle.drive)
    for node in range(NODES):
        for span in range(in_fours(cycle.span_count)):
            speed, torque = cycle.speed[node, span], cycle.drive_torque[node, span]
            cycle.acceleration[node, span] = acceleration_of(terms_at(cycle, node, span), drive_terms, speed, torque)
    allowed = _allowed_errors(cycle, drive_terms, slowest, fastest)
    stalled = slowest <= 0
    _rate_defects(cycle, drive_terms, allowed, stalled, fastest)
    _share_with_neighbours(cycle)

    worst = 0.0
    per_acceleration = 1 / allowed.acceleration
    for span in range(cycle.span_count):
        if not stalled and (drive_terms.hinge_friction or cycle.friction[2, span]):
            _find_reversal(cycle, drive_terms, span, per_acceleration)
        if is_a_jump(cycle, span):
            cycle.error_ratio[span] = 0.0
        worst = max(worst, cycle.error_ratio[span])
    return worst


@kernel(inline="always")
def _rate_defects(cycle: Cycle, drive_terms: DriveTerms, allowed: _Allowed, stalled: bool, fastest: float) -> None:
    """Set each span's `error_ratio` and `layer` from the defects of the two equations at its start."""
    motor = drive_terms.motor
    per_energy, per_acceleration, per_torque = 1 / allowed.energy, 1 / allowed.acceleration, 1 / allowed.torque
    for span in range(in_fours(cycle.span_count)):
        width = cycle.width[span]
        speed, torque = abs(cycle.speed[0, span]), cycle.drive_torque[0, span]
        inertia = cycle.inertia[0, span] + drive_terms.inertia
        steady, droop = steady_torque(motor, cycle.speed[0, span])
        memory = motor.lag * speed  # the angle over which the motor remembers
        following = _DRIFT * width / (memory + _DRIFT * width)  # 1 for a motor that follows at once
        drag = abs(droop) * following + cycle.damping[0, span] + drive_terms.damping
        stiffness = width * drag / (inertia * speed + _TINY)  # the width over the angle in which the speed relaxes

        defect = abs(width * cycle.acceleration[0, span] - weighed(DERIVATIVE, 0, energy_rises(cycle, span)))
        defect = max(defect - _ROUNDING * speed**2 * (1 + min(stiffness, _STIFFEST)), 0.0)
        torque_defect = memory * weighed(DERIVATIVE, 0, rises(cycle.drive_torque, span)) / width + torque - steady
        torque_error = abs(torque_defect) * following
        if motor.per_breakdown:  # the torque bends more sharply than the speed does
            torque_error = _KLOSS_CUBIC_ERROR * abs(weighed(CUBIC, 3, rises(cycle.drive_torque, span)))
            swing = (abs(cycle.speed[3, span]) - speed) * motor.per_breakdown
            nearest = min(abs(motor.idle_speed - speed), abs(motor.idle_speed - cycle.speed[3, span]))
            fade = 1 / (1 + (nearest * motor.per_breakdown) ** 2)
            torque_error += (
                _KLOSS_BEND_ERROR * (swing**2 * fade) ** 2 * math.sqrt(fade) * motor.slope / motor.per_breakdown
            )

        if stalled:  # only the energy counts
            drift = (defect + torque_error * width / inertia) * _DRIFT / (1 + _DRIFT * min(stiffness, _STIFFEST))
            ratio = drift * per_energy
        else:
            pace = 1 / speed
            paces = 1 / cycle.speed[1, span] - pace, 1 / cycle.speed[2, span] - pace, 1 / cycle.speed[3, span] - pace
            time_error = _TIME_ERROR * width * abs(weighed(CUBIC, 3, paces))
            # A link accelerates by z''ω² + z'θ'', so a spike of θ'' elsewhere in the turn excuses no error here.
            local = allowed.relative * _LOCAL_SLACK * (fastest**2 + abs(cycle.acceleration[2, span]))
            acceleration_error = defect / width * min(_SLOPE_ERROR + _DRIFT * stiffness, _STIFF_SLOPE_ERROR)
            ratio = max(
                _DRIFT * defect * max(per_energy, pace**2 / allowed.relative),
                acceleration_error * max(per_acceleration, 1 / local),
                torque_error * per_torque,
                # A span at under half the top speed takes long, and may be off by a share of that time.
                time_error / (allowed.time + allowed.relative * _TIME_SHARE * max(pace - 2 / fastest, 0.0) * width),
            )
        cycle.error_ratio[span] = ratio
        cycle.reversal[span] = 0.0
        # After a break the speed relaxes, and so does a lagging motor's torque. The thinner layer counts.
        cycle.layer[span] = max(stiffness, width / memory if torque_error * per_torque > 1 else 0.0)


@kernel(inline="always")
def _share_with_neighbours(cycle: Cycle) -> None:
    """A defect passes through zero at a peak, where the error does not. The spans on either side tell.

    A narrower span gets less, by the fourth power of its width. Nothing passes a break, or leaves a boundary layer.
    """
    ratios, widths = cycle.error_ratio, cycle.width
    shared = 0.0
    for span in range(cycle.span_count):
        own = ratios[span]
        joined = span > 0 and not cycle.after_break[span]
        if joined:
            ratios[span] = max(own, shared * min(widths[span] / widths[span - 1], 1.0) ** 4)
        shared = 0.0 if _is_layered(cycle, span) else min(own, _NEIGHBOUR_CAP) * _NEIGHBOUR_SHARE
        if joined:
            ratios[span - 1] = max(ratios[span - 1], shared * min(widths[span - 1] / widths[span], 1.0) ** 4)


@formula
def _find_reversal(cycle: Cycle, drive_terms: DriveTerms, span: int, per_acceleration: float) -> None:
    """Friction has a kink where the motor's torque or the guide's load changes sign: mark the span for a cut there."""
    for hinge in (True, False):
        pushing = pulling = place = before = 0.0
        for node in range(NODES):
            now = (
                drive_terms.hinge_friction * cycle.drive_torque[node, span] if hinge else guide_load(cycle, node, span)
            )
            if now * before < 0 and (not place or node < NODES - 1):
                place = PLACES[node - 1] + (PLACES[node] - PLACES[node - 1]) * before / (before - now)
            pushing, pulling = max(pushing, now), max(pulling, -now)
            before = now
        # The cubic misses the kink by a part of the friction on its smaller side.
        ratio = 0.5 * min(pushing, pulling) / (cycle.inertia[2, span] + drive_terms.inertia) * per_acceleration
        if ratio > 1 and _END_MARGIN < place < 1 - _END_MARGIN:
            ratio /= 1 + _DRIFT * cycle.layer[span]  # a stiff motor takes up most of a torque's error
            cycle.error_ratio[span] = max(ratio, cycle.error_ratio[span])
            cycle.reversal[span] = place


@formula
def _is_layered(cycle: Cycle, span: int) -> bool:
    """Whether a span starts with a boundary layer: a quick relaxation after a break, much narrower than the span."""
    return bool(cycle.after_break[span]) and cycle.layer[span] > _LAYERED


@private_kernel
def refine(cycle: Cycle) -> bool:
    """Cut up the spans whose error is too large, and carry the solution over. False if the mesh cannot be finer."""
    count = 0
    for span in range(cycle.span_count):
        ratio = cycle.error_ratio[span]
        if not ratio > REFINE_ABOVE or is_a_jump(cycle, span):
            pieces = 1
        elif cycle.reversal[span]:
            pieces = 2
        elif _is_layered(cycle, span):  # as many as bring the first piece within the layer
            layer = min(cycle.layer[span], _THINNEST_LAYER * cycle.width[span] / NARROWEST)
            pieces = 2 + int(math.log(2 * layer) / math.log(_GROWTH))
        else:  # the error falls with the fourth power of the width
            pieces = max(2, math.ceil(min(_SPARE_PIECES * math.sqrt(math.sqrt(ratio)), _MOST_PIECES)))
        cycle.pieces[span] = pieces
        count += pieces
    if count == cycle.span_count or count > MOST_SPANS:
        return False
    _cut_spans(cycle, count)
    return True


@kernel(inline="always")
def _cut_spans(cycle: Cycle, new_count: int) -> None:
    """Replace each span by its pieces, in place: from the last back, so that none is overwritten before it is read."""
    old_count = cycle.span_count
    cycle.span_count = new_count
    cycle.edge[new_count] = cycle.edge[old_count]
    new = new_count
    for span in range(old_count - 1, -1, -1):
        pieces = cycle.pieces[span]
        start, width = cycle.edge[span], cycle.width[span]
        reversal = cycle.reversal[span]
        after_break = cycle.after_break[span]
        layered = _is_layered(cycle, span)
        speed, torque = cubic(cycle.speed, span), cubic(cycle.drive_torque, span)
        # A cubic may overshoot its nodes, and near a stall would make up a speed below zero.
        slowest = min(cycle.speed[0, span], cycle.speed[1, span], cycle.speed[2, span], cycle.speed[3, span])
        fastest = max(cycle.speed[0, span], cycle.speed[1, span], cycle.speed[2, span], cycle.speed[3, span])
        end = 1.0
        for piece in range(pieces - 1, -1, -1):
            new -= 1
            if piece == 0:
                begin = 0.0
            elif reversal:
                begin = reversal
            elif layered:
                begin = end / _GROWTH
            else:
                begin = piece / pieces
            cycle.edge[new] = start + begin * width
            cycle.after_break[new] = after_break if piece == 0 else reversal > 0
            for node in range(NODES):
                place = begin + PLACES[node] * (end - begin)
                cycle.speed[node, new] = min(max(along(speed, place), slowest), fastest)
                cycle.drive_torque[node, new] = along(torque, place)
            end = begin
    for span in range(1, cycle.span_count):  # each span starts where the one before ends
        cycle.speed[0, span], cycle.drive_torque[0, span] = cycle.speed[3, span - 1], cycle.drive_torque[3, span - 1]
