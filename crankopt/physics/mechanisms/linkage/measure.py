"""Measure a chain over a turn: peaks between samples, means over time, strokes and errors.

The turn is measured panel by panel, and no panel straddles a break, so every quantity is smooth over each. Its peak
is that of the quartic through the panel's five samples, and its integral follows by Boole's rule.
"""

import math
from typing import Annotated, Protocol

import numpy as np

from crankopt.physics.jit import formula, private_kernel
from crankopt.physics.mechanisms.dyads import dot
from crankopt.physics.mechanisms.linkage.chain import (
    MOST_ATTACHMENTS,
    MOST_BODIES,
    WANTED_ANGLE,
    WANTED_X,
    WANTED_Y,
    Chain,
    Role,
    coordinate,
    joint_at,
    place,
)
from crankopt.physics.mechanisms.linkage.statics import enter, is_working, react
from crankopt.physics.mechanisms.linkage.survey import (
    PANEL_GAPS,
    PANEL_SAMPLES,
    Survey,
    dwell_band,
    full_turns,
    motion_errors,
)
from crankopt.physics.peaks import quartic_peak
from crankopt.physics.periodic.mesh import TURN, state_at
from crankopt.physics.periodic.state import Cycle
from crankopt.physics.records import dtype_of

SLIVER = 1e-9  # radians: a narrower panel lies between two angles that differ only by their errors, and is not sampled

_BOOLE = np.array([7, 32, 12, 32, 7]) / 90
_MIDDLE_LAST = (0, 1, 3, 4, 2)  # the order of sampling: the middle tells what holds for the whole panel
_AT_REST = 1e-9  # of the highest working speed: a lower one is a stop, and is reported as 0 and not as rounding

_FORCE_SQUARED, _MOMENT, _TORQUE = range(3)  # the rows of `Panel.overall`


class Overall(Protocol):
    """What is measured of a linkage as a overall. Until `finish`, a mean or an RMS is an integral over time."""

    verdict: int  # a `solve.LinkageVerdict`
    culprit: int  # the slider whose stroke is too short
    shortfall: float
    period: float
    mean_drive_power: float
    peak_shaking_force: float  # squared, until `finish`
    rms_shaking_force: float
    peak_shaking_moment: float
    rms_shaking_moment: float
    peak_drive_torque: float
    rms_drive_torque: float


class Follower(Protocol):
    """What is measured of a slider or a rocker. All but the last two are the model's outputs of these names."""

    stroke: float
    time_ratio: float
    dwell: float
    work: float
    motion_error: float
    peak_motion_error: float
    peak_speed: float
    peak_acceleration: float
    peak_guide_force: float
    max_working_speed: float
    min_working_speed: float
    peak_working_acceleration: float
    forward_time: float
    other_dwell: float  # at the bottom of the stroke


_BodyRows = Annotated[np.ndarray, np.dtype(("f8", (MOST_BODIES, PANEL_SAMPLES)))]


class Panel(Protocol):
    """The samples of one panel. Each row is one quantity."""

    overall: Annotated[np.ndarray, np.dtype(("f8", (3, PANEL_SAMPLES)))]  # shaking force and moment, and drive torque
    speed: _BodyRows
    acceleration: _BodyRows
    guide_force: _BodyRows
    force_squared: Annotated[np.ndarray, np.dtype(("f8", (MOST_ATTACHMENTS, PANEL_SAMPLES)))]  # by attachment


OVERALL, FOLLOWER, PANEL = dtype_of(Overall), dtype_of(Follower), dtype_of(Panel)


@private_kernel
def move(chain: Chain, cycle: Cycle, driven: bool, angle: float, centre: float) -> None:
    """Place the chain and find its forces. The acceleration may step at a break, so it is read on `centre`'s side."""
    if driven:
        inward = math.copysign(min(2 * SLIVER, abs(centre - angle)), centre - angle)
        speed, acceleration, _ = state_at(cycle, angle + inward)
    else:
        speed, acceleration = chain.setting.crank_speed, 0.0
    place(chain, angle)
    react(chain, speed, acceleration)


@private_kernel
def sample_panel(
    chain: Chain,
    table: np.ndarray,
    cycle: Cycle,
    driven: bool,
    start: float,
    end: float,
    near: np.ndarray,
    panel: Panel,
    overall: Overall,
    followers: np.ndarray,
) -> None:
    """Fill the panel between two angles, and add its share to the integrals. `near` is each body's q nearby."""
    width, centre = end - start, 0.5 * (start + end)
    time = 0.0
    enter(chain, table, centre)
    for column in _MIDDLE_LAST:
        move(chain, cycle, driven, start + column / PANEL_GAPS * width, centre)
        lapse = width * _BOOLE[column] / chain.speed
        time += lapse
        panel.overall[_FORCE_SQUARED, column] = dot(chain.shaking_force, chain.shaking_force)
        panel.overall[_MOMENT, column], panel.overall[_TORQUE, column] = chain.shaking_moment, chain.drive_torque
        overall.rms_shaking_force += lapse * panel.overall[_FORCE_SQUARED, column]
        overall.rms_shaking_moment += lapse * chain.shaking_moment**2
        overall.rms_drive_torque += lapse * chain.drive_torque**2
        overall.mean_drive_power += lapse * chain.drive_torque * chain.speed
        for index in range(chain.body_count):
            body = chain.bodies[index]
            panel.speed[index, column], panel.acceleration[index, column] = body.speed, body.acceleration
            panel.guide_force[index, column] = body.guide_force
            followers[index].work += lapse * body.load * body.speed
        for attachment in range(chain.attachment_count):
            force = chain.attachments[attachment].force
            panel.force_squared[attachment, column] = dot(force, force)

    overall.period += time
    for index in range(chain.body_count):
        body, follower = chain.bodies[index], followers[index]
        if body.role != Role.PLAIN:
            position = coordinate(chain, index, near[index])[0]
            band = dwell_band(body)
            if body.speed > 0:
                follower.forward_time += time
            if body.top - position <= band:
                follower.dwell += width
            if position - body.bottom <= band:
                follower.other_dwell += width


@private_kernel
def _highest(values: np.ndarray, sign: float, so_far: float) -> float:
    """The peak of sign × a panel's row, or `so_far` if that is higher."""
    a, b, c, d, e = sign * values[0], sign * values[1], sign * values[2], sign * values[3], sign * values[4]
    # The second differences bound what lies between the samples, which spares most panels the quartic.
    if max(a, b, c, d, e) + max(abs(a - 2 * b + c), abs(c - 2 * d + e)) < so_far:
        return so_far
    return max(quartic_peak(a, b, c, d, e), so_far)


@formula
def _largest(values: np.ndarray, so_far: float) -> float:
    """The same for the absolute value."""
    return _highest(values, -1.0, _highest(values, 1.0, so_far))


@private_kernel
def note_peaks(
    chain: Chain, panel: Panel, overall: Overall, followers: np.ndarray, attachment_forces: np.ndarray
) -> None:
    """Raise the peaks so far to those of the panel just sampled."""
    overall.peak_shaking_force = _highest(panel.overall[_FORCE_SQUARED], 1.0, overall.peak_shaking_force)
    overall.peak_shaking_moment = _largest(panel.overall[_MOMENT], overall.peak_shaking_moment)
    overall.peak_drive_torque = _largest(panel.overall[_TORQUE], overall.peak_drive_torque)
    for attachment in range(chain.attachment_count):
        attachment_forces[attachment] = _highest(panel.force_squared[attachment], 1.0, attachment_forces[attachment])
    for index in range(chain.body_count):
        body, follower = chain.bodies[index], followers[index]
        if body.role == Role.PLAIN:
            continue
        follower.peak_speed = _largest(panel.speed[index], follower.peak_speed)
        follower.peak_acceleration = _largest(panel.acceleration[index], follower.peak_acceleration)
        follower.peak_guide_force = _largest(panel.guide_force[index], follower.peak_guide_force)
        if body.role == Role.SLIDER and is_working(body, body.position):
            slowest = (
                follower.min_working_speed if follower.max_working_speed > 0 else math.inf
            )  # in the zone's first panel
            follower.min_working_speed = max(0.0, -_highest(panel.speed[index], -1.0, -slowest))
            follower.max_working_speed = _highest(panel.speed[index], 1.0, follower.max_working_speed)
            follower.peak_working_acceleration = _largest(panel.acceleration[index], follower.peak_working_acceleration)


@private_kernel
def finish(
    chain: Chain, survey: Survey, count: int, table: np.ndarray, overall: Overall, followers: np.ndarray
) -> None:
    """From sums to means, and from the ends of the strokes to their measures."""
    overall.peak_shaking_force = math.sqrt(overall.peak_shaking_force)
    overall.rms_shaking_force = math.sqrt(overall.rms_shaking_force / overall.period)
    overall.rms_shaking_moment = math.sqrt(overall.rms_shaking_moment / overall.period)
    overall.rms_drive_torque = math.sqrt(overall.rms_drive_torque / overall.period)
    overall.mean_drive_power /= overall.period
    for index in range(chain.body_count):
        body, follower = chain.bodies[index], followers[index]
        if body.role == Role.PLAIN:
            continue
        follower.stroke = body.top - body.bottom
        back_time = overall.period - follower.forward_time
        follower.time_ratio = (
            follower.forward_time / back_time if min(follower.stroke, follower.forward_time, back_time) > 0 else 1.0
        )
        if follower.min_working_speed <= _AT_REST * follower.max_working_speed:
            follower.min_working_speed = 0.0
        if not follower.stroke:
            follower.dwell = TURN
        if body.role == Role.ROCKER:  # it has no forward direction, so the slower stroke and the longer dwell count
            follower.time_ratio = max(follower.time_ratio, 1 / follower.time_ratio)
            follower.dwell = max(follower.dwell, follower.other_dwell)
            if full_turns(survey, count, index):
                follower.stroke = TURN
                follower.time_ratio = 1.0
                follower.dwell = 0.0
        follower.motion_error, follower.peak_motion_error = motion_errors(chain, survey, count, table, index)


@private_kernel
def measure_paths(chain: Chain, table: np.ndarray, errors: np.ndarray) -> None:
    """The RMS distance of each joint from its wanted places."""
    for index in range(chain.attachment_count):
        attachment = chain.attachments[index]
        squares = 0.0
        for row in range(attachment.wanted_start, attachment.wanted_stop):
            place(chain, table[row, WANTED_ANGLE])
            miss = joint_at(chain, index).z - complex(table[row, WANTED_X], table[row, WANTED_Y])
            squares += dot(miss, miss)
        errors[index] = math.sqrt(squares / max(attachment.wanted_stop - attachment.wanted_start, 1))
