"""A run-up in time, with each pendulum's full equations, gravity and pin friction.

The mean speed rises evenly, as if each disk were given the torque that accelerates it, and the driveline vibrates about
that motion. Before the start, the excitation and gravity fade in at the first speed.
"""

import math
from typing import NamedTuple

import numpy as np

from crankopt.physics.jit import kernel, lean_kernel
from crankopt.physics.torsion.modal import Modal
from crankopt.physics.torsion.pendulum import turned
from crankopt.physics.torsion.stage import (
    Coupling,
    Mean,
    Stage,
    accelerate_driveline,
    accelerate_pendulums,
    dot,
    new_coupling,
    new_stage,
)
from crankopt.physics.torsion.steady import ShaftLine
from crankopt.physics.torsion.tree import magnitude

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

_FADE_CYCLES = 300  # of the lowest order
_LONGEST_FADE = 5000  # cycles of the highest
_GOVERNOR = 0.03  # its bandwidth over the lowest frequency: too slow to damp the vibration
_MOST_BANDS = 240


class Ramp(NamedTuple):
    low: float
    high: float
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
    position: np.ndarray
    velocity: np.ndarray
    drift: np.ndarray  # one number: the smoothed speed of the rigid motion, over the mean
    velocities: np.ndarray  # of each stage of a step
    accelerations: np.ndarray
    recent: np.ndarray  # the last three values of each node's shaft torque, and then of each swing


class _Record(NamedTuple):
    bearing_of: np.ndarray
    resultants: np.ndarray
    extremes: np.ndarray  # [band, node]: least and most torque
    swings: np.ndarray
    bearing_forces: np.ndarray
    energies: np.ndarray


def run_up_cycles(line: ShaftLine, ramp: Ramp) -> float:
    """Of the fastest torque, swing or turn of a pendulum, if all of the run-up were at its highest speed."""
    swings = line.pendulums["gearing"] * np.maximum(line.pendulums["order"], 1)
    return float(swings.max(initial=line.sources["order"].max()) * ramp.high * ramp.duration / (2 * math.pi))


def run_up(line: ShaftLine, modal: Modal, bearing_of: np.ndarray, ramp: Ramp, fine: bool) -> RunUp:
    """`bearing_of` gives, for each set, the set in whose column its force is summed: the first on the same disk."""
    pendulums, stage = line.pendulums, new_stage(line.pendulums, modal)
    nodes, sets, size = len(line.nodes), len(pendulums), len(stage.position)
    state = _State(*(np.zeros(shape) for shape in [(size,), (size,), (1,), (5, size), (5, size), (size, 3)]))
    lowest = pendulums["gearing"].min(initial=line.sources["order"].min()) * ramp.low
    periods = ramp.duration * lowest * (1 + ramp.high / ramp.low) / 2 / math.tau
    bands = int(np.clip(periods / 2, 1, _MOST_BANDS))
    # Friction that reverses within a step spoils the method's order.
    per_cycle = 24 * (3 if fine else 1) * (4 if pendulums["friction_arm"].any() else 1)
    cycles = run_up_cycles(line, ramp)
    cycle_rate = cycles / ramp.duration * ramp.low / ramp.high
    fade = min(_FADE_CYCLES * math.tau / (line.sources["order"].min() * ramp.low), _LONGEST_FADE / cycle_rate)
    for start, duration, count in ((-fade, fade, fade * cycle_rate), (0.0, ramp.duration, cycles + 1)):
        steps = math.ceil(count * per_cycle)
        leg = _Leg(start, duration / steps, steps, _GOVERNOR * lowest if sets else 0.0)
        record = _Record(bearing_of, np.zeros(sets, complex), np.zeros((bands, nodes, 2)), *np.zeros((3, bands, sets)))
        coupling = new_coupling(pendulums, modal, _DIAGONAL * leg.step)
        completed = _integrate(line, modal, coupling, ramp, leg, stage, state, record) / steps
    edges = np.sqrt(np.linspace(ramp.low**2, ramp.high**2, bands + 1))
    speeds = (edges[1:] + edges[:-1]) / 2
    durations = ramp.duration * (ramp.low + ramp.high) / (2 * bands * speeds)
    torques = (
        np.ptp(record.extremes, axis=2) / 2 if np.isfinite(state.position).all() else np.full((bands, nodes), np.nan)
    )
    return RunUp(speeds, durations, torques, record.swings, record.bearing_forces, record.energies, completed)


@lean_kernel
def _mean_motion(ramp: Ramp, leg: _Leg, time: float, governor: float) -> Mean:
    if leg.start < 0:
        x = min(1.0, 1.25 * (1 - time / leg.start))
        return Mean(ramp.low * time, ramp.low, 0.0, x**3 * (10 - 15 * x + 6 * x * x), ramp.gravity, governor)
    rate = (ramp.high - ramp.low) / ramp.duration
    return Mean((ramp.low + rate * time / 2) * time, ramp.low + rate * time, rate, 1.0, ramp.gravity, governor)


@kernel(_nrt=False)
def _integrate(
    line: ShaftLine,
    modal: Modal,
    coupling: Coupling,
    ramp: Ramp,
    leg: _Leg,
    stage: Stage,
    state: _State,
    record: _Record,
) -> int:
    """The steps taken, which end if a pendulum goes over the top.

    Pendulums that swing wider have less mean inertia. A slow governor keeps the mean speed from drifting by that.
    """
    position, velocity, drift, velocities, accelerations, _ = state
    for number in range(leg.steps):
        for i in range(len(modal.inertia), len(position)):
            if not abs(position[i]) < math.pi:
                return number
        drift[0] += leg.bandwidth * leg.step * (velocity[0] - drift[0])
        governor = -modal.inertia[0] * leg.bandwidth / 3 * drift[0]
        for s in range(len(_TABLEAU)):
            for i in range(len(position)):
                stage.position[i], stage.velocity[i] = position[i], velocity[i]
                for earlier in range(s):
                    stage.position[i] += leg.step * _TABLEAU[s, earlier] * velocities[earlier, i]
                    stage.velocity[i] += leg.step * _TABLEAU[s, earlier] * accelerations[earlier, i]
            mean = _mean_motion(ramp, leg, leg.start + (number + _STAGE_TIMES[s]) * leg.step, governor)
            accelerate_driveline(line, modal, coupling, mean, stage)
            if len(line.pendulums):
                accelerate_pendulums(line.pendulums, coupling, mean, stage)
            for i in range(len(position)):
                accelerations[s, i] = stage.acceleration[i]
                velocities[s, i] = stage.velocity[i] + coupling.implicit * stage.acceleration[i]
        for i in range(len(position)):
            velocity[i] = velocities[-1, i]
            position[i] = stage.position[i] + coupling.implicit * velocity[i]
        share = number / leg.steps
        share *= (2 * ramp.low + (ramp.high - ramp.low) * share) / (ramp.low + ramp.high)  # of the turns
        _note_step(modal, stage.swings, state, leg.step, int(share * len(record.swings)), record)
    return leg.steps


@lean_kernel
def _note_step(modal: Modal, swings: np.ndarray, state: _State, step: float, band: int, record: _Record) -> None:
    nodes, recent, extremes = len(modal.inertia), state.recent, record.extremes[band]
    for i in range(len(recent)):
        recent[i, 0], recent[i, 1], recent[i, 2] = recent[i, 1], recent[i, 2], state.position[i]
    for i in range(nodes):
        recent[i, 2] = dot(modal.elastic_torques[i], state.position) + dot(modal.damping_torques[i], state.velocity)
        torque = _turning_value(recent[i])
        extremes[i, 0], extremes[i, 1] = min(extremes[i, 0], torque), max(extremes[i, 1], torque)
    for j in range(len(swings)):
        own = swings[j]
        record.swings[band, own.set] = max(record.swings[band, own.set], abs(_turning_value(recent[nodes + j])))
        record.energies[band, own.set] += own.loss * step
        record.resultants[record.bearing_of[own.set]] += own.force * turned(own.mounting_angle)
    for a in range(len(record.resultants)):
        record.bearing_forces[band, a] = max(record.bearing_forces[band, a], magnitude(record.resultants[a]))
        record.resultants[a] = 0j


@lean_kernel
def _turning_value(values: np.ndarray) -> float:
    """The middle of three values, or the parabola's vertex if the curve turns there."""
    before, value, after = values[0], values[1], values[2]
    if (value - before) * (after - value) >= 0:
        return value
    return value - (after - before) ** 2 / (8 * (before - 2 * value + after))
