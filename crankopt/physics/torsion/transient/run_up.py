"""A run-up in time, with each pendulum's full equations, gravity and pin friction.

The mean speed rises evenly, as if each disk were given the torque that accelerates it, and the driveline vibrates about
that motion. Before the start, the excitation and gravity fade in at the first speed. The steps are equal, and of their
results only the largest in each band of speed are kept.
"""

import math
from enum import IntEnum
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
_RETRIES = (1, 4)  # refinements: a run-up with a stage that does not converge is begun again with the next
_FADE_CYCLES = 300  # of the lowest order: a slow fade leaves little free vibration
_LONGEST_FADE = 5000  # cycles of the highest

_FADE_HASTE = 1.25  # the fade is complete after four fifths of its time, and the rest is left to settle in
_GOVERNOR = 0.03  # its bandwidth over the lowest frequency: too slow to damp the vibration
_GOVERNOR_LAG = 3  # its bandwidth over its gain per inertia, which gives the loop a damping ratio of √3/2
_LEAST_BAND_PERIODS = 2  # of the lowest frequency, so that a band holds a whole cycle
_MOST_BANDS = 240  # enough for a chart

# The last two values of a curve.
_RECENT = np.dtype([("last_but_one", float), ("last", float)])


class Ramp(NamedTuple):
    low: float  # the first disk's speed at the start
    high: float  # and at the end
    duration: float
    gravity: float


class Outcome(IntEnum):
    COMPLETED = 0
    OVER_THE_TOP = 1  # a pendulum went there
    NOT_CONVERGED = 2


class Stop(NamedTuple):
    """How and where a run-up ended."""

    outcome: Outcome
    share: float  # of its time
    which: int  # the set that swung furthest then


class RunUp(NamedTuple):
    """By band of speed. Each band spans the same number of turns."""

    speeds: np.ndarray
    durations: np.ndarray
    torques: np.ndarray  # [band, node]: the largest, to either side
    swings: np.ndarray  # [band, set]: the largest
    bearing_forces: np.ndarray  # [band, set]: the largest resultant of the set's pivot forces
    losses: np.ndarray  # [band, set]: energy
    stop: Stop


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
    recent_forces: np.ndarray  # of _RECENT, by set


class _Record(NamedTuple):
    """What one leg leaves behind."""

    bearing_of: np.ndarray  # as `run_up` takes it
    resultants: np.ndarray  # by set: room to sum the pivot forces of one step in
    torques: np.ndarray  # [band, node]
    swings: np.ndarray  # [band, set]
    bearing_forces: np.ndarray
    losses: np.ndarray


def run_up_cycles(line: ShaftLine, ramp: Ramp) -> float:
    """Of the fastest torque, swing or turn of a pendulum, if all of the run-up were at its highest speed."""
    swings = line.pendulums["gearing"] * np.maximum(line.pendulums["order"], 1)
    return float(swings.max(initial=line.sources["order"].max()) * ramp.high * ramp.duration / (2 * math.pi))


def run_up(line: ShaftLine, modal: Modal, bearing_of: np.ndarray, ramp: Ramp, fine: bool) -> RunUp:
    """`bearing_of` gives, for each set, the set in whose column its force is summed: the first on the same disk."""
    for retry in _RETRIES:
        result = _attempt(line, modal, bearing_of, ramp, retry * (_FINE_REFINEMENT if fine else 1))
        if result.stop.outcome != Outcome.NOT_CONVERGED:
            break
    return result


def _attempt(line: ShaftLine, modal: Modal, bearing_of: np.ndarray, ramp: Ramp, refinement: int) -> RunUp:
    nodes, sets = len(line.nodes), len(line.pendulums)
    stage = new_stage(line.pendulums, modal)
    state = _at_rest(nodes, len(stage.swings), sets)
    # Gravity shakes a pendulum once in each turn of its disk, which may be slower than any torque.
    lowest_frequency = line.pendulums["gearing"].min(initial=line.sources["order"].min()) * ramp.low
    periods = ramp.duration * lowest_frequency * (1 + ramp.high / ramp.low) / 2 / math.tau
    bands = int(np.clip(periods / _LEAST_BAND_PERIODS, 1, _MOST_BANDS))

    for leg in _legs(line, ramp, lowest_frequency, refinement):  # the fade's record is dropped
        record = _Record(bearing_of, np.zeros(sets, complex), np.zeros((bands, nodes)), *np.zeros((3, bands, sets)))
        matrices = stage_matrices(line.pendulums, modal, _DIAGONAL * leg.step)
        outcome, steps = _integrate(line, modal, matrices, ramp, leg, stage, state, record)
        if outcome != Outcome.COMPLETED:
            break
    furthest = stage.swings["set"][np.abs(state.position[len(modal.inertia) :]).argmax()] if sets else 0
    stop = Stop(outcome, 0.0 if leg.start < 0 else steps / leg.steps, int(furthest))

    edges = np.sqrt(np.linspace(ramp.low**2, ramp.high**2, bands + 1))  # the speed's square rises evenly with the turns
    speeds = (edges[1:] + edges[:-1]) / 2
    durations = ramp.duration * (ramp.low + ramp.high) / (2 * bands * speeds)
    if not np.isfinite(state.position).all():
        record.torques[:] = np.nan  # which the running maxima pass over
    return RunUp(speeds, durations, record.torques, record.swings, record.bearing_forces, record.losses, stop)


def _at_rest(nodes: int, swings: int, sets: int) -> _State:
    position, velocity = np.zeros((2, nodes + swings))
    velocities, accelerations = np.zeros((2, len(_TABLEAU), nodes + swings))
    recent = (np.zeros(count, _RECENT) for count in (nodes, swings, sets))
    return _State(position, velocity, np.zeros(1), velocities, accelerations, *recent)


def _legs(line: ShaftLine, ramp: Ramp, lowest_frequency: float, refinement: int) -> tuple[_Leg, _Leg]:
    """The fade and the run-up, each with steps that resolve its fastest motion."""
    per_cycle = _STEPS_PER_CYCLE * refinement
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
) -> tuple[Outcome, int]:
    """Advance the state through one leg. Gives how that ended, and the steps taken."""
    position, velocity, drift = state.position, state.velocity, state.drift
    velocities, accelerations = state.velocities, state.accelerations
    for number in range(leg.steps):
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
            if len(line.pendulums) and not accelerate_pendulums(line.pendulums, matrices, mean, stage):
                return Outcome.NOT_CONVERGED, number
            for i in range(len(position)):
                accelerations[s, i] = stage.acceleration[i]
                velocities[s, i] = stage.velocity[i] + matrices.implicit * stage.acceleration[i]
        for i in range(len(position)):
            velocity[i] = velocities[_LAST_STAGE, i]
            position[i] = stage.position[i] + matrices.implicit * velocity[i]
        for i in range(len(modal.inertia), len(position)):
            if not abs(position[i]) < math.pi:
                return Outcome.OVER_THE_TOP, number

        of_time = number / leg.steps
        of_turns = of_time * ((2 * ramp.low + (ramp.high - ramp.low) * of_time) / (ramp.low + ramp.high))
        _record_step(modal, stage.swings, state, leg.step, int(of_turns * len(record.swings)), record)
    return Outcome.COMPLETED, leg.steps


@lean_kernel
def _record_step(modal: Modal, swings: np.ndarray, state: _State, step: float, band: int, record: _Record) -> None:
    """Take the step that has just ended into its band's peaks and losses."""
    nodes = len(modal.inertia)
    for i in range(nodes):
        latest = dot(modal.elastic_torques[i], state.position) + dot(modal.damping_torques[i], state.velocity)
        record.torques[band, i] = max(record.torques[band, i], _advance_curve(state.recent_torques[i], latest))
    for j in range(len(swings)):
        own = swings[j]
        swing = _advance_curve(state.recent_swings[j], state.position[nodes + j])
        record.swings[band, own.set] = max(record.swings[band, own.set], swing)
        record.losses[band, own.set] += own.loss * step
        record.resultants[record.bearing_of[own.set]] += own.force * turned(own.mounting_angle)
    for a in range(len(record.resultants)):
        force = _advance_curve(state.recent_forces[a], magnitude(record.resultants[a]))
        record.bearing_forces[band, a] = max(record.bearing_forces[band, a], force)
        record.resultants[a] = 0j


@lean_kernel
def _advance_curve(recent: np.record, latest: float) -> float:
    """Take in a curve's latest value. Gives its size, or that of the parabola's vertex if the curve has just turned."""
    before, value, after = recent.last_but_one, recent.last, latest
    recent.last_but_one, recent.last = value, after
    if (value - before) * (after - value) >= 0:
        return abs(after)
    return max(abs(after), abs(parabola_vertex(before, value, after)))
