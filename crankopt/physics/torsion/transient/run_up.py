"""A run-up in time, with each pendulum's full equations, gravity and pin friction.

The mean speed rises evenly, as if each disk were given the torque that accelerates it, and the driveline vibrates about
that motion. Before the start, the excitation and gravity fade in at the first speed. The steps are equal, and of their
results only the extremes in each band of speed are kept.
"""

import math
from typing import NamedTuple

import numpy as np

from crankopt.physics.jit import kernel, lean_kernel
from crankopt.physics.peaks import parabola_vertex
from crankopt.physics.torsion.line.pendulum import turned
from crankopt.physics.torsion.line.shaft_line import ShaftLine
from crankopt.physics.torsion.line.tree import magnitude
from crankopt.physics.torsion.transient.modal import RIGID, Modal
from crankopt.physics.torsion.transient.stage import (
    MeanMotion,
    Stage,
    StageMatrices,
    accelerate_driveline,
    accelerate_pendulums,
    dot,
    new_stage,
    stage_matrices,
)

# The L-stable diagonally implicit Runge-Kutta method of order 4 by Hairer and Wanner. Stiff shafts need no short steps.
_DIAGONAL = 1 / 4
_TABLEAU = np.array(
    [
        [0, 0, 0, 0],
        [1 / 2, 0, 0, 0],
        [17 / 50, -1 / 25, 0, 0],
        [371 / 1360, -137 / 2720, 15 / 544, 0],
        [25 / 24, -49 / 48, 125 / 16, -85 / 12],
    ]
)
_STAGE_TIMES = _TABLEAU.sum(axis=1) + _DIAGONAL
_LAST_STAGE = len(_TABLEAU) - 1  # which is the step's result

# These trade time against accuracy, and are empirical.
_STEPS_PER_CYCLE = 24  # of the fastest torque or swing
_FINE_REFINEMENT = 3
_FRICTION_REFINEMENT = 4  # friction that reverses within a step spoils the method's order
_FADE_CYCLES = 300  # of the lowest order: a slow fade leaves little free vibration
_LONGEST_FADE = 5000  # cycles of the highest

_FADE_HASTE = 1.25  # the fade is complete after four fifths of its time, and the rest is left to settle in
_GOVERNOR = 0.03  # its bandwidth over the lowest frequency: too slow to damp the vibration
_GOVERNOR_LAG = 3  # its bandwidth over its gain per inertia, which gives the loop a damping ratio of √3/2
_LEAST_BAND_PERIODS = 2  # of the lowest frequency, so that a band holds both extremes
_MOST_BANDS = 240  # enough for a chart

# The last two values of a curve.
_RECENT = np.dtype([("last_but_one", float), ("last", float)])


class Ramp(NamedTuple):
    low: float  # the first disk's speed at the start
    high: float  # and at the end
    duration: float
    gravity: float


class RunUp(NamedTuple):
    """By band of speed. Each band spans the same number of turns."""

    speeds: np.ndarray
    durations: np.ndarray
    torques: np.ndarray  # [band, node]: half of peak-to-peak
    swings: np.ndarray  # [band, set]: the largest
    bearing_forces: np.ndarray  # [band, set]: the largest resultant of the set's pivot forces
    losses: np.ndarray  # [band, set]: energy
    completed: float  # the share of it before a pendulum went over the top


class _Leg(NamedTuple):
    """The fade, which ends at time zero, or the run-up itself."""

    start: float
    step: float
    steps: int
    bandwidth: float  # of the governor


class _State(NamedTuple):
    """What is carried from one step to the next, in the coordinates of `Stage`."""

    position: np.ndarray
    velocity: np.ndarray
    drift: np.ndarray  # one number: the smoothed speed of the rigid motion, over the mean
    velocities: np.ndarray  # [stage, coordinate]
    accelerations: np.ndarray
    recent_torques: np.ndarray  # of _RECENT, by node
    recent_swings: np.ndarray  # of _RECENT, by pendulum


class _Record(NamedTuple):
    """What one leg leaves behind."""

    bearing_of: np.ndarray  # as `run_up` takes it
    resultants: np.ndarray  # by set: room to sum the pivot forces of one step in
    least_torques: np.ndarray  # [band, node]
    most_torques: np.ndarray
    swings: np.ndarray  # [band, set]
    bearing_forces: np.ndarray
    losses: np.ndarray


def run_up_cycles(line: ShaftLine, ramp: Ramp) -> float:
    """Of the fastest torque, swing or turn of a pendulum, if all of the run-up were at its highest speed."""
    swings = line.pendulums["gearing"] * np.maximum(line.pendulums["order"], 1)
    return float(swings.max(initial=line.sources["order"].max()) * ramp.high * ramp.duration / (2 * math.pi))


def run_up(line: ShaftLine, modal: Modal, bearing_of: np.ndarray, ramp: Ramp, fine: bool) -> RunUp:
    """`bearing_of` gives, for each set, the set in whose column its force is summed: the first on the same disk."""
    nodes, sets = len(line.nodes), len(line.pendulums)
    stage = new_stage(line.pendulums, modal)
    state = _at_rest(nodes, len(stage.swings))
    # Gravity shakes a pendulum once in each turn of its disk, which may be slower than any torque.
    lowest_frequency = line.pendulums["gearing"].min(initial=line.sources["order"].min()) * ramp.low
    periods = ramp.duration * lowest_frequency * (1 + ramp.high / ramp.low) / 2 / math.tau
    bands = int(np.clip(periods / _LEAST_BAND_PERIODS, 1, _MOST_BANDS))

    for leg in _legs(line, ramp, lowest_frequency, fine):  # the fade's record is dropped
        record = _Record(bearing_of, np.zeros(sets, complex), *np.zeros((2, bands, nodes)), *np.zeros((3, bands, sets)))
        matrices = stage_matrices(line.pendulums, modal, _DIAGONAL * leg.step)
        completed = _integrate(line, modal, matrices, ramp, leg, stage, state, record) / leg.steps

    edges = np.sqrt(np.linspace(ramp.low**2, ramp.high**2, bands + 1))  # the speed's square rises evenly with the turns
    speeds = (edges[1:] + edges[:-1]) / 2
    durations = ramp.duration * (ramp.low + ramp.high) / (2 * bands * speeds)
    torques = (record.most_torques - record.least_torques) / 2
    if not np.isfinite(state.position).all():
        torques[:] = np.nan  # which the running extremes pass over
    return RunUp(speeds, durations, torques, record.swings, record.bearing_forces, record.losses, completed)


def _at_rest(nodes: int, swings: int) -> _State:
    position, velocity = np.zeros((2, nodes + swings))
    velocities, accelerations = np.zeros((2, len(_TABLEAU), nodes + swings))
    recent_torques, recent_swings = np.zeros(nodes, _RECENT), np.zeros(swings, _RECENT)
    return _State(position, velocity, np.zeros(1), velocities, accelerations, recent_torques, recent_swings)


def _legs(line: ShaftLine, ramp: Ramp, lowest_frequency: float, fine: bool) -> tuple[_Leg, _Leg]:
    """The fade and the run-up, each with steps that resolve its fastest motion."""
    per_cycle = _STEPS_PER_CYCLE
    if fine:
        per_cycle *= _FINE_REFINEMENT
    if line.pendulums["friction_arm"].any():
        per_cycle *= _FRICTION_REFINEMENT
    bandwidth = _GOVERNOR * lowest_frequency if len(line.pendulums) else 0.0

    def leg(start: float, duration: float, cycles: float) -> _Leg:
        steps = math.ceil(cycles * per_cycle)
        return _Leg(start, duration / steps, steps, bandwidth)

    cycles = run_up_cycles(line, ramp)
    first_cycle_rate = cycles / ramp.duration * ramp.low / ramp.high
    fade = min(_FADE_CYCLES * math.tau / (line.sources["order"].min() * ramp.low), _LONGEST_FADE / first_cycle_rate)
    return leg(-fade, fade, fade * first_cycle_rate), leg(0.0, ramp.duration, cycles + 1)


@lean_kernel
def _mean_motion(ramp: Ramp, leg: _Leg, time: float, governor: float) -> MeanMotion:
    """The fade is 10x³ − 15x⁴ + 6x⁵, which has neither slope nor curvature at its ends."""
    if leg.start < 0:
        x = min(1.0, _FADE_HASTE * (1 - time / leg.start))
        return MeanMotion(ramp.low * time, ramp.low, 0.0, x**3 * (10 - 15 * x + 6 * x * x), ramp.gravity, governor)
    rate = (ramp.high - ramp.low) / ramp.duration
    return MeanMotion((ramp.low + rate * time / 2) * time, ramp.low + rate * time, rate, 1.0, ramp.gravity, governor)


@kernel(_nrt=False)
def _integrate(
    line: ShaftLine,
    modal: Modal,
    matrices: StageMatrices,
    ramp: Ramp,
    leg: _Leg,
    stage: Stage,
    state: _State,
    record: _Record,
) -> int:
    """Advance the state through one leg. Gives the steps taken, which end early if a pendulum goes over the top."""
    position, velocity, drift = state.position, state.velocity, state.drift
    velocities, accelerations = state.velocities, state.accelerations
    for number in range(leg.steps):
        for i in range(len(modal.inertia), len(position)):
            if not abs(position[i]) < math.pi:
                return number

        # Pendulums that swing wider have less mean inertia. A slow governor keeps the mean speed from drifting by that.
        drift[0] += leg.bandwidth * leg.step * (velocity[RIGID] - drift[0])
        governor = -modal.inertia[RIGID] * leg.bandwidth / _GOVERNOR_LAG * drift[0]

        for s in range(len(_TABLEAU)):
            for i in range(len(position)):
                stage.position[i], stage.velocity[i] = position[i], velocity[i]
                for earlier in range(s):
                    stage.position[i] += leg.step * _TABLEAU[s, earlier] * velocities[earlier, i]
                    stage.velocity[i] += leg.step * _TABLEAU[s, earlier] * accelerations[earlier, i]
            mean = _mean_motion(ramp, leg, leg.start + (number + _STAGE_TIMES[s]) * leg.step, governor)
            accelerate_driveline(line, modal, matrices, mean, stage)
            if len(line.pendulums):
                accelerate_pendulums(line.pendulums, matrices, mean, stage)
            for i in range(len(position)):
                accelerations[s, i] = stage.acceleration[i]
                velocities[s, i] = stage.velocity[i] + matrices.implicit * stage.acceleration[i]
        for i in range(len(position)):
            velocity[i] = velocities[_LAST_STAGE, i]
            position[i] = stage.position[i] + matrices.implicit * velocity[i]

        of_time = number / leg.steps
        of_turns = of_time * ((2 * ramp.low + (ramp.high - ramp.low) * of_time) / (ramp.low + ramp.high))
        _record_step(modal, stage.swings, state, leg.step, int(of_turns * len(record.swings)), record)
    return leg.steps


@lean_kernel
def _record_step(modal: Modal, swings: np.ndarray, state: _State, step: float, band: int, record: _Record) -> None:
    """Take the step that has just ended into its band's extremes and losses."""
    nodes = len(modal.inertia)
    for i in range(nodes):
        latest = dot(modal.elastic_torques[i], state.position) + dot(modal.damping_torques[i], state.velocity)
        torque = _advance_curve(state.recent_torques[i], latest)
        record.least_torques[band, i] = min(record.least_torques[band, i], torque)
        record.most_torques[band, i] = max(record.most_torques[band, i], torque)
    for j in range(len(swings)):
        own = swings[j]
        swing = _advance_curve(state.recent_swings[j], state.position[nodes + j])
        record.swings[band, own.set] = max(record.swings[band, own.set], abs(swing))
        record.losses[band, own.set] += own.loss * step
        record.resultants[record.bearing_of[own.set]] += own.force * turned(own.mounting_angle)
    for a in range(len(record.resultants)):
        record.bearing_forces[band, a] = max(record.bearing_forces[band, a], magnitude(record.resultants[a]))
        record.resultants[a] = 0j


@lean_kernel
def _advance_curve(recent: np.record, latest: float) -> float:
    """Take in a curve's latest value. Gives the one before it, or the parabola's vertex if the curve turns there."""
    before, value, after = recent.last_but_one, recent.last, latest
    recent.last_but_one, recent.last = value, after
    if (value - before) * (after - value) >= 0:
        return value
    return parabola_vertex(before, value, after)
