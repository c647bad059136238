"""Measure a chain over a turn: peaks between samples, means over time, strokes and errors."""

import math
from typing import Any

import numpy as np

from crankopt.physics.jit import formula, private_kernel
from crankopt.physics.mechanisms.dyads import dot
from crankopt.physics.mechanisms.linkage.chain import PLAIN, ROCKER, SLIDER, coordinate, joint_at, place
from crankopt.physics.mechanisms.linkage.statics import enter, is_working, react
from crankopt.physics.mechanisms.linkage.survey import (
    Survey,
    dwell_band,
    full_turns,
    motion_errors,
)
from crankopt.physics.peaks import quartic_peak
from crankopt.physics.periodic.mesh import (
    TURN,
    state_at,
)
from crankopt.physics.periodic.state import Cycle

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
SLIVER = 1e-9
# The rows of a panel: these, then _PER_BODY for each body, then the squared force on each seat.
_FORCE_SQUARED, _MOMENT, _TORQUE, _FIRST_BODY = range(4)
_SPEED, _ACCELERATION, _GUIDE_FORCE, _PER_BODY = range(4)


@private_kernel
def move(chain: Any, cycle: Cycle, driven: bool, angle: float, centre: float) -> None:
    """Place the chain and find its forces. The acceleration may step at a break, so it is read on `centre`'s side."""
    speed, acceleration = chain.setting.crank_speed, 0.0
    if driven:
        speed, acceleration, _ = state_at(
            cycle, angle + math.copysign(min(2 * SLIVER, abs(centre - angle)), centre - angle)
        )
    place(chain, angle)
    react(chain, speed, acceleration)


@private_kernel
def sample_panel(
    chain: Any,
    table: np.ndarray,
    cycle: Cycle,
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
        move(chain, cycle, driven, ends[0] + 0.25 * column * width, centre)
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


@private_kernel
def _highest(values: np.ndarray, sign: float, so_far: float) -> float:
    a, b, c, d, e = sign * values[0], sign * values[1], sign * values[2], sign * values[3], sign * values[4]
    if max(a, b, c, d, e) + max(abs(a - 2 * b + c), abs(c - 2 * d + e)) < so_far:
        return so_far
    return max(quartic_peak(a, b, c, d, e), so_far)


@formula
def _largest(values: np.ndarray, so_far: float) -> float:
    return _highest(values, -1.0, _highest(values, 1.0, so_far))


@private_kernel
def note_peaks(chain: Any, panel: np.ndarray, whole: Any, followers: np.ndarray, seat_forces: np.ndarray) -> None:
    whole.peak_shaking_force = _highest(panel[_FORCE_SQUARED], 1.0, whole.peak_shaking_force)
    whole.peak_shaking_moment = _largest(panel[_MOMENT], whole.peak_shaking_moment)
    whole.peak_drive_torque = _largest(panel[_TORQUE], whole.peak_drive_torque)
    for seat in range(chain.seat_count):
        seat_forces[seat] = _highest(panel[_FIRST_BODY + _PER_BODY * chain.body_count + seat], 1.0, seat_forces[seat])
    for index in range(chain.body_count):
        body, own, row = chain.bodies[index], followers[index], _FIRST_BODY + _PER_BODY * index
        if body.role == PLAIN:
            continue
        own.peak_speed = _largest(panel[row + _SPEED], own.peak_speed)
        own.peak_acceleration = _largest(panel[row + _ACCELERATION], own.peak_acceleration)
        own.peak_guide_force = _largest(panel[row + _GUIDE_FORCE], own.peak_guide_force)
        if body.role == SLIDER and is_working(body, body.position):
            slowest = own.min_working_speed if own.max_working_speed > 0 else math.inf
            own.min_working_speed = max(0.0, -_highest(panel[row + _SPEED], -1.0, -slowest))
            own.max_working_speed = _highest(panel[row + _SPEED], 1.0, own.max_working_speed)
            own.peak_working_acceleration = _largest(panel[row + _ACCELERATION], own.peak_working_acceleration)


@private_kernel
def finish(chain: Any, survey: Survey, count: int, table: np.ndarray, whole: Any, followers: np.ndarray) -> None:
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


@private_kernel
def measure_paths(chain: Any, table: np.ndarray, errors: np.ndarray) -> None:
    """The RMS distance of each joint from its wanted places."""
    for index in range(chain.seat_count):
        seat, squares = chain.seats[index], 0.0
        for row in range(seat.wanted_start, seat.wanted_stop):
            place(chain, table[row, 0])
            miss = joint_at(chain, index).z - complex(table[row, 1], table[row, 2])
            squares += dot(miss, miss)
        errors[index] = math.sqrt(squares / max(seat.wanted_stop - seat.wanted_start, 1))


@formula
def panel_for(chain: Any) -> np.ndarray:
    return np.zeros((_FIRST_BODY + _PER_BODY * chain.body_count + chain.seat_count, 5))
