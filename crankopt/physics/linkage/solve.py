"""Solve linkages over a turn, at a constant speed or on a motor, and measure them."""

import math
from typing import Any, NamedTuple

import numpy as np

from crankopt.physics.crests import crest
from crankopt.physics.cycle import begin, improve, summarize
from crankopt.physics.dyads import dot
from crankopt.physics.jit import formula, kernel
from crankopt.physics.linkage.chain import PLAIN, ROCKER, SLIDER, adopt, coordinate, joint_at, place
from crankopt.physics.linkage.statics import enter, is_working, react, terms
from crankopt.physics.linkage.survey import (
    Survey,
    add_jolts,
    dwell_band,
    find_strokes,
    full_turns,
    misfit,
    motion_errors,
    walk,
)
from crankopt.physics.mesh import (
    MOST_BREAKS,
    NODES,
    TURN,
    WEIGHTS,
    add_break,
    clear_breaks,
    lay_spans,
    middle,
    set_terms,
    state_at,
)

TURNS, JAMS, SHORT_STROKE, TOO_MANY_KINKS = range(4)

WHOLE = np.dtype(
    [
        ("verdict", "i8"),
        ("culprit", "i8"),  # the slider whose stroke is too short
        *((name, "f8") for name in ("shortfall", "period", "mean_drive_power")),
        *(
            (f"{how}_{what}", "f8")
            for what in ("shaking_force", "shaking_moment", "drive_torque")
            for how in ("peak", "rms")
        ),
    ]
)
FOLLOWER = np.dtype(
    [
        *((name, "f8") for name in ("stroke", "time_ratio", "dwell", "work", "motion_error", "peak_motion_error")),
        *((name, "f8") for name in ("peak_speed", "peak_acceleration", "peak_guide_force")),
        *((name, "f8") for name in ("max_working_speed", "min_working_speed", "peak_working_acceleration")),
        *((name, "f8") for name in ("forward_time", "other_dwell")),
    ]
)

_BOOLE = np.array([7, 32, 12, 32, 7]) / 90
_SLIVER = 1e-9
# The rows of a panel: these, then _PER_BODY for each body, then the squared force on each seat.
_FORCE_SQUARED, _MOMENT, _TORQUE, _FIRST_BODY = range(4)
_SPEED, _ACCELERATION, _GUIDE_FORCE, _PER_BODY = range(4)


class Designs(NamedTuple):
    """Each array but the table has a row per design."""

    settings: np.ndarray  # SETTING
    sizes: np.ndarray  # SIZES, by body
    places: np.ndarray  # by seat
    table: np.ndarray  # the rows of every load and wanted motion, in three columns


class Measures(NamedTuple):
    whole: np.ndarray  # WHOLE
    followers: np.ndarray  # FOLLOWER, by body
    margins: np.ndarray  # the least, by step
    seat_forces: np.ndarray  # the largest, squared
    path_errors: np.ndarray  # by seat


class Motors(NamedTuple):
    """What the cycle solver takes. With no drives, the speed is constant."""

    cycles: np.ndarray
    drives: np.ndarray
    tolerance: float
    summaries: np.ndarray


@kernel
def solve(chains: np.ndarray, designs: Designs, motors: Motors, survey: Survey, panels: int, measures: Measures) -> int:
    """Fill in `measures`. The chain and the cycle stay at the last design, whose number of samples is returned."""
    chain, cycle, table, driven, count = chains[0], motors.cycles[0], designs.table, len(motors.drives) > 0, 0
    panel = np.zeros((_FIRST_BODY + _PER_BODY * chain.body_count + chain.seat_count, 5))
    for design in range(len(designs.settings)):
        whole, followers = measures.whole[design], measures.followers[design]
        adopt(chain, designs.settings[design], designs.sizes[design], designs.places[design])
        count = walk(chain, survey, panels, measures.margins[design])
        if count == 0:
            whole.verdict, whole.shortfall = JAMS, misfit(chain, survey.margins, measures.margins[design])
            continue
        clear_breaks(cycle)
        find_strokes(chain, survey, count, table, cycle)
        _check_strokes(chain, cycle, whole)
        if whole.verdict != TURNS or (driven and motors.summaries[design].status):
            continue
        if driven:
            add_jolts(survey, count, panels, cycle)
            _drive(chain, table, cycle, motors.drives[design], motors.tolerance)
            if not summarize(cycle, motors.summaries[design]):
                continue
        else:
            lay_spans(cycle)
        edge, sample, span = 0.0, 4, 1
        while sample < count:  # over the panels of the survey, cut at the spans of the cycle
            end = min(survey.angles[sample], cycle.edge[span])
            if end - edge > _SLIVER:
                _sample(
                    chain, table, cycle, driven, (edge, end), survey.coordinates[sample - 4], panel, whole, followers
                )
                _note_peaks(chain, panel, whole, followers, measures.seat_forces[design])
                edge = end
            if cycle.edge[span] < survey.angles[sample] and span < cycle.count:
                span += 1
            else:
                sample += 4
        _finish(chain, survey, count, table, whole, followers)
        _measure_paths(chain, table, measures.path_errors[design])
    return count


@kernel
def _check_strokes(chain: Any, cycle: Any, whole: Any) -> None:
    if cycle.break_count >= MOST_BREAKS:
        whole.verdict, whole.shortfall = TOO_MANY_KINKS, 1.0
    for index in range(chain.body_count):
        body = chain.bodies[index]
        needed = max(body.sizes.load_reach, body.sizes.zone_end)
        if body.role == SLIDER and needed > (body.top - body.bottom) * (1 + 1e-9):
            whole.verdict, whole.culprit = SHORT_STROKE, index
            whole.shortfall = max(whole.shortfall, 1 - (body.top - body.bottom) / needed)


@kernel
def _drive(chain: Any, table: np.ndarray, cycle: Any, drive: Any, tolerance: float) -> None:
    begin(cycle, drive, tolerance)
    rounds = 0
    while True:
        for span in range(cycle.count):
            enter(chain, table, middle(cycle, span))
            for node in range(NODES):
                place(chain, cycle.angle[node, span])
                set_terms(cycle, node, span, terms(chain))
        if cycle.passes == 0 and rounds < 6 and _halve_uneven_spans(cycle):
            begin(cycle, drive, tolerance)
            rounds += 1
        elif improve(cycle):
            return


@formula
def _halve_uneven_spans(cycle: Any) -> bool:
    """Where J' does not add up to the change in J, the first mesh would lose energy and might seem to stall."""
    breaks, own = cycle.break_count, cycle.drive.rotor_inertia + cycle.drive.crank_inertia
    for span in range(cycle.count):
        change, least, most = 0.0, math.inf, 0.0
        for node in range(NODES):
            change += 2 * cycle.width[span] * WEIGHTS[node] * cycle.centrifugal[node, span]
            least, most = min(least, own + cycle.inertia[node, span]), max(most, own + cycle.inertia[node, span])
        if abs(change - cycle.inertia[NODES - 1, span] + cycle.inertia[0, span]) > 1e-4 * most or most > 3 * least:
            for share in (0.0, 0.5, 1.0):
                add_break(cycle, cycle.edge[span] + share * cycle.width[span])
    return cycle.break_count > breaks


@kernel
def _move(chain: Any, cycle: Any, driven: bool, angle: float, centre: float) -> None:
    """Place the chain and find its forces. The acceleration may step at a break, so it is read on `centre`'s side."""
    speed, acceleration = chain.setting.crank_speed, 0.0
    if driven:
        speed, acceleration, _ = state_at(
            cycle, angle + math.copysign(min(2 * _SLIVER, abs(centre - angle)), centre - angle)
        )
    place(chain, angle)
    react(chain, speed, acceleration)


@kernel(fastmath={"contract"})
def _sample(
    chain: Any,
    table: np.ndarray,
    cycle: Any,
    driven: bool,
    ends: tuple[float, float],
    near: np.ndarray,
    panel: np.ndarray,
    whole: Any,
    followers: np.ndarray,
) -> None:
    """Fill a panel, and add its share to the integrals over the turn."""
    width, centre, time = ends[1] - ends[0], 0.5 * (ends[0] + ends[1]), 0.0
    enter(chain, table, centre)
    for column in (0, 1, 3, 4, 2):  # the chain ends in the middle, which tells what holds for the whole panel
        _move(chain, cycle, driven, ends[0] + 0.25 * column * width, centre)
        lapse = width * _BOOLE[column] / chain.speed
        time += lapse
        panel[_FORCE_SQUARED, column] = dot(chain.shaking_force, chain.shaking_force)
        panel[_MOMENT, column], panel[_TORQUE, column] = chain.shaking_moment, chain.drive_torque
        whole.rms_shaking_force += lapse * panel[_FORCE_SQUARED, column]
        whole.rms_shaking_moment += lapse * chain.shaking_moment**2
        whole.rms_drive_torque += lapse * chain.drive_torque**2
        whole.mean_drive_power += lapse * chain.drive_torque * chain.speed
        for index in range(chain.body_count):
            body, row = chain.bodies[index], _FIRST_BODY + _PER_BODY * index
            panel[row + _SPEED, column], panel[row + _ACCELERATION, column] = body.speed, body.acceleration
            panel[row + _GUIDE_FORCE, column] = body.guide_force
            followers[index].work += lapse * body.load * body.speed
        for seat in range(chain.seat_count):
            force = chain.seats[seat].force
            panel[_FIRST_BODY + _PER_BODY * chain.body_count + seat, column] = dot(force, force)
    whole.period += time
    for index in range(chain.body_count):
        body, follower = chain.bodies[index], followers[index]
        if body.role != PLAIN:
            position, band = coordinate(chain, index, near[index, 0])[0], dwell_band(body)
            follower.forward_time += time * (body.speed > 0)
            follower.dwell += width * (body.top - position <= band)
            follower.other_dwell += width * (position - body.bottom <= band)


@kernel(fastmath={"contract"})
def _highest(panel: np.ndarray, row: int, sign: float, so_far: float) -> float:
    a, b, c, d, e = (
        sign * panel[row, 0],
        sign * panel[row, 1],
        sign * panel[row, 2],
        sign * panel[row, 3],
        sign * panel[row, 4],
    )
    if max(a, b, c, d, e) + max(abs(a - 2 * b + c), abs(c - 2 * d + e)) < so_far:
        return so_far
    return max(crest(a, b, c, d, e), so_far)


@formula
def _largest(panel: np.ndarray, row: int, so_far: float) -> float:
    return _highest(panel, row, -1.0, _highest(panel, row, 1.0, so_far))


@kernel
def _note_peaks(chain: Any, panel: np.ndarray, whole: Any, followers: np.ndarray, seat_forces: np.ndarray) -> None:
    whole.peak_shaking_force = _highest(panel, _FORCE_SQUARED, 1.0, whole.peak_shaking_force)
    whole.peak_shaking_moment = _largest(panel, _MOMENT, whole.peak_shaking_moment)
    whole.peak_drive_torque = _largest(panel, _TORQUE, whole.peak_drive_torque)
    for seat in range(chain.seat_count):
        seat_forces[seat] = _highest(panel, _FIRST_BODY + _PER_BODY * chain.body_count + seat, 1.0, seat_forces[seat])
    for index in range(chain.body_count):
        body, own, row = chain.bodies[index], followers[index], _FIRST_BODY + _PER_BODY * index
        if body.role == PLAIN:
            continue
        own.peak_speed = _largest(panel, row + _SPEED, own.peak_speed)
        own.peak_acceleration = _largest(panel, row + _ACCELERATION, own.peak_acceleration)
        own.peak_guide_force = _largest(panel, row + _GUIDE_FORCE, own.peak_guide_force)
        if body.role == SLIDER and is_working(body, body.position):
            slowest = own.min_working_speed if own.max_working_speed > 0 else math.inf
            own.min_working_speed = max(0.0, -_highest(panel, row + _SPEED, -1.0, -slowest))
            own.max_working_speed = _highest(panel, row + _SPEED, 1.0, own.max_working_speed)
            own.peak_working_acceleration = _largest(panel, row + _ACCELERATION, own.peak_working_acceleration)


@kernel
def _finish(chain: Any, survey: Survey, count: int, table: np.ndarray, whole: Any, followers: np.ndarray) -> None:
    """From sums to means, and from the ends of the strokes to their measures."""
    whole.peak_shaking_force = math.sqrt(whole.peak_shaking_force)
    whole.rms_shaking_force = math.sqrt(whole.rms_shaking_force / whole.period)
    whole.rms_shaking_moment = math.sqrt(whole.rms_shaking_moment / whole.period)
    whole.rms_drive_torque = math.sqrt(whole.rms_drive_torque / whole.period)
    whole.mean_drive_power /= whole.period
    for index in range(chain.body_count):
        body, own = chain.bodies[index], followers[index]
        if body.role == PLAIN:
            continue
        own.stroke, back_time = body.top - body.bottom, whole.period - own.forward_time
        own.time_ratio = own.forward_time / back_time if min(own.stroke, own.forward_time, back_time) > 0 else 1.0
        own.min_working_speed *= own.min_working_speed > 1e-9 * own.max_working_speed  # at a stop, 0 and not 1e-17
        own.dwell = own.dwell if own.stroke else TURN
        if body.role == ROCKER:
            own.time_ratio, own.dwell = max(own.time_ratio, 1 / own.time_ratio), max(own.dwell, own.other_dwell)
            if full_turns(survey, count, index):
                own.stroke, own.time_ratio, own.dwell = TURN, 1.0, 0.0
        own.motion_error, own.peak_motion_error = motion_errors(chain, survey, count, table, index)


@kernel
def _measure_paths(chain: Any, table: np.ndarray, errors: np.ndarray) -> None:
    """The RMS distance of each joint from its wanted places."""
    for index in range(chain.seat_count):
        seat, squares = chain.seats[index], 0.0
        for row in range(seat.wanted_start, seat.wanted_stop):
            place(chain, table[row, 0])
            miss = joint_at(chain, index).z - complex(table[row, 1], table[row, 2])
            squares += dot(miss, miss)
        errors[index] = math.sqrt(squares / max(seat.wanted_stop - seat.wanted_start, 1))


@kernel
def record(
    chains: np.ndarray, table: np.ndarray, motors: Motors, angles: np.ndarray, centres: np.ndarray, states: np.ndarray
) -> None:
    """Copy the solved chain into `states`, as it is at each angle on the stretch about each centre."""
    for index in range(len(angles)):
        enter(chains[0], table, centres[index])
        _move(chains[0], motors.cycles[0], len(motors.drives) > 0, angles[index], centres[index])
        states[index] = chains[0]
