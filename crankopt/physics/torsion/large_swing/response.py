"""Steady vibration with the full pendulum equations, and its peaks over a range of speed.

At each speed the branch is followed from zero torque, which gives the motion and the margin of its stability. A
response is a row of all the `SteadyChannels`.
"""

from typing import NamedTuple

import numpy as np

from crankopt.physics.jit import kernel, lean_kernel, private_kernel
from crankopt.physics.torsion.channels import steady_channels
from crankopt.physics.torsion.large_swing.balance import (
    DISK_ACCELERATION,
    DISK_RATE,
    LOAD,
    SWING,
    SWING_ACCELERATION,
    SWING_RATE,
    Balance,
    add_sources,
    excess_momentum,
    new_balance,
    places_of,
    project_equations,
    set_speed,
    synthesize,
    torque_per_momentum,
    unload_with_dashpots,
)
from crankopt.physics.torsion.large_swing.continuation import GIVEN_LOAD, follow_branch, largest_swing, periodic_peak
from crankopt.physics.torsion.large_swing.disturbance import Disturbance
from crankopt.physics.torsion.large_swing.ending import Cause, Ending, shared_ending
from crankopt.physics.torsion.large_swing.harmonics import Harmonics, real_term
from crankopt.physics.torsion.large_swing.stability import Stability, new_stability, set_disturbed_speed
from crankopt.physics.torsion.line.pendulum import centre_acceleration, small_swing, turned
from crankopt.physics.torsion.line.shaft_line import ShaftLine, unload_with_pendulums
from crankopt.physics.torsion.line.tree import complex_stiffness, magnitude, vibrate
from crankopt.physics.torsion.steady.peak_search import find_peaks

LARGEST_MARGIN = 10.0  # the branch is followed no further
_BEYOND_LEAST_MARGIN = 1.5  # only the least margin matters, but the search needs to see the flanks of its dip
_SHARED_SPACING = 0.6  # radians along a branch: it trades time against the shortest unstable stretch that is seen


class _Accuracy(NamedTuple):
    """Both trade time against the error of a peak, and are empirical."""

    precision: float  # the factor on the continuation's steps and tolerances
    tolerance: float  # of a peak's speed, as a share of the grid's spacing there


_USUAL = _Accuracy(precision=1.0, tolerance=5e-3)
_FINE = _Accuracy(precision=0.3, tolerance=1e-3)


_ENDING = np.dtype([("load", float), ("cause", np.int64), ("which", np.int64), ("speed", float)])
_FOUND, _LOST = range(2)


class _Earliest(NamedTuple):
    """The endings at the least load of any speed so far."""

    endings: np.ndarray  # of _ENDING: of the branches whose end was _FOUND, and of those that were _LOST
    monodromy: np.ndarray  # of the first


class Weakest(NamedTuple):
    """The speed with the least margin, and what happens there."""

    ending: Ending
    speed: float


class _Sweep(NamedTuple):
    """What is carried from one speed to the next."""

    line: ShaftLine
    harmonics: Harmonics
    balance: Balance
    stability: Stability
    precision: float
    earliest: _Earliest


@lean_kernel
def _solve_linear(line: ShaftLine, harmonics: Harmonics, speed: float, unknowns: np.ndarray) -> None:
    """Fill in the motion at small swing, which is the branch's tangent at zero load. `unknowns` come in as zero."""
    unknowns[LOAD] = GIVEN_LOAD
    for s in range(len(line.sources)):
        h, order = harmonics.of_source[s], line.sources[s].order
        if s > 0 and order == line.sources[s - 1].order:
            continue
        unload_with_pendulums(line, order, speed)
        add_sources(line, harmonics, h, speed)
        vibrate(line.nodes, line.state, order * speed)
        real = real_term(h)
        for a in range(len(line.pendulums)):
            pendulum = line.pendulums[a]
            swing = small_swing(pendulum, order).swing * line.state[pendulum.node].angle
            angle = pendulum.gearing * line.state[pendulum.node].angle
            first = places_of(a, len(harmonics.value))
            unknowns[first.swing + real], unknowns[first.swing + real + 1] = swing.real, swing.imag
            unknowns[first.angle + real], unknowns[first.angle + real + 1] = angle.real, angle.imag


@lean_kernel
def _pivot_force(pendulum: np.record, motion: np.ndarray, speed: float, forces: np.ndarray) -> float:
    """The largest force on one pendulum's pivot. `forces` is filled in with that at each sample."""
    for n in range(len(forces)):
        pull = centre_acceleration(
            pendulum,
            turned(motion[SWING, n]),
            pendulum.gearing + motion[DISK_RATE, n],
            motion[DISK_ACCELERATION, n],
            motion[SWING_RATE, n],
            motion[SWING_ACCELERATION, n],
        )
        forces[n] = pendulum.mass * speed**2 * magnitude(pull)
    return periodic_peak(forces, 1.0)


@private_kernel
def _measure(sweep: _Sweep, speed: float, solution: np.ndarray, values: np.ndarray) -> None:
    """Fill in the channels of a motion, but for the jump ratio. `values` come in as zero."""
    line, harmonics, balance = sweep.line, sweep.harmonics, sweep.balance
    nodes, pendulums, state = line.nodes, line.pendulums, line.state
    sets = len(pendulums)
    channels = steady_channels(len(nodes), sets)
    terms, dense_count = harmonics.dense.shape
    samples, forces = np.empty(dense_count), np.empty(balance.motion.shape[1])

    # The pendulums' own channels, and their torques on their disks.
    torques = np.empty((len(harmonics.orders), sets), np.complex128)
    for a in range(sets):
        project_equations(pendulums[a], harmonics, balance, solution, a)
        for h in range(len(torques)):
            excess = excess_momentum(pendulums[a], harmonics, balance, solution, a, h)
            torques[h, a] = torque_per_momentum(pendulums[a], harmonics.orders[h], speed) * excess
        swing = largest_swing(harmonics, solution, a, samples)
        values[channels.swing + a] = swing
        values[channels.largest_swing] = max(values[channels.largest_swing], swing)
        values[channels.pivot_force + a] = _pivot_force(pendulums[a], balance.motion, speed, forces)

    # The nodes' channels, which come before the swings, in each harmonic under those torques.
    series = np.zeros((channels.swing, terms))
    for h in range(len(torques)):
        frequency = harmonics.orders[h] * speed
        unload_with_dashpots(line, frequency)
        add_sources(line, harmonics, h, speed)
        for a in range(sets):
            state[pendulums[a].node].load += torques[h, a]
        vibrate(nodes, state, frequency)
        real = real_term(h)
        for i in range(len(nodes)):
            if i > 0:
                torque = complex_stiffness(nodes[i], frequency) * state[i].twist
                series[channels.torque + i, real] = torque.real
                series[channels.torque + i, real + 1] = torque.imag
            acceleration = frequency**2 * state[i].angle
            series[channels.acceleration + i, real] = acceleration.real
            series[channels.acceleration + i, real + 1] = acceleration.imag

    # An amplitude is half of peak-to-peak.
    for channel in range(len(series)):
        synthesize(series[channel], 0, harmonics.dense, samples)
        values[channel] = (periodic_peak(samples, 1.0) + periodic_peak(samples, -1.0)) / 2


@private_kernel
def _respond(sweep: _Sweep, speed: float, values: np.ndarray) -> None:
    """The channels at one speed. Once any speed is past the jump, only the jump ratio is worked out."""
    line, harmonics, balance, stability, precision, earliest = sweep
    channels = steady_channels(len(line.nodes), len(line.pendulums))
    set_speed(line, harmonics, balance, speed)
    set_disturbed_speed(line.pendulums, stability, speed)
    tangent, solution = np.zeros(len(balance.system)), np.zeros(len(balance.system))
    least = earliest.endings[_FOUND].load
    limit = min(LARGEST_MARGIN, _BEYOND_LEAST_MARGIN * least)
    spacing = _SHARED_SPACING * precision
    while True:
        tangent.fill(0.0)
        _solve_linear(line, harmonics, speed, tangent)
        ending = follow_branch(
            line.pendulums, harmonics, balance, stability, limit, least, spacing, precision, tangent, solution
        )
        if ending.cause != Cause.SHARED or spacing == 0:
            break
        spacing = 0.0  # and again, to find where that began
    _keep_earliest(ending, speed, stability.monodromy, earliest)
    values.fill(0.0)
    values[channels.jump_ratio] = 1 / (ending.load if ending.load < limit else LARGEST_MARGIN)
    if min(ending.load, least) >= GIVEN_LOAD:
        _measure(sweep, speed, solution, values)


@lean_kernel
def _keep_earliest(ending: Ending, speed: float, monodromy: np.ndarray, earliest: _Earliest) -> None:
    kept = earliest.endings[_LOST if ending.cause == Cause.LOST else _FOUND]
    if not ending.load < kept.load:
        return
    kept.load, kept.cause, kept.which, kept.speed = ending.load, ending.cause.value, ending.which, speed
    if ending.cause == Cause.SHARED:
        for i in range(len(monodromy)):
            for j in range(len(monodromy)):
                earliest.monodromy[i, j] = monodromy[i, j]


def _new_earliest(stability: Stability) -> _Earliest:
    endings = np.zeros(_LOST + 1, _ENDING)
    endings["load"] = LARGEST_MARGIN
    return _Earliest(endings, np.zeros_like(stability.monodromy))


def find_large_peaks(
    line: ShaftLine,
    harmonics: Harmonics,
    disturbance: Disturbance,
    grid: np.ndarray,
    fine: bool,
    peaks: np.ndarray,
    speeds: np.ndarray,
) -> Weakest:
    """Fill in each channel's peak over the grid's range, and its speed.

    A branch that is lost below the given load is the weakest only if no other is known to end there, and if shorter
    steps lose one too.
    """
    stability = new_stability(disturbance)
    for accuracy in (_FINE,) if fine else (_USUAL, _FINE):
        earliest = _new_earliest(stability)
        _search(line, harmonics, stability, earliest, grid, accuracy, peaks, speeds)
        found, lost = earliest.endings
        is_in_doubt = lost["load"] < GIVEN_LOAD <= found["load"]
        if not is_in_doubt:
            break
    load, cause, which, speed = (lost if is_in_doubt else found).item()
    if cause == Cause.SHARED:
        return Weakest(shared_ending(load, earliest.monodromy, len(line.pendulums)), speed)
    return Weakest(Ending(load, Cause(cause), which), speed)


@kernel
def _search(
    line: ShaftLine,
    harmonics: Harmonics,
    stability: Stability,
    earliest: _Earliest,
    grid: np.ndarray,
    accuracy: _Accuracy,
    peaks: np.ndarray,
    speeds: np.ndarray,
) -> None:
    balance = new_balance(harmonics, len(line.pendulums))
    sweep = _Sweep(line, harmonics, balance, stability, accuracy.precision, earliest)
    channels = steady_channels(len(line.nodes), len(line.pendulums))
    unforeseen = channels.large_swing_count - channels.small_swing_count
    find_peaks(_respond, sweep, grid, unforeseen, accuracy.tolerance, peaks, speeds)


def large_response_curves(
    line: ShaftLine, harmonics: Harmonics, disturbance: Disturbance, speeds: np.ndarray, table: np.ndarray
) -> None:
    """Fill in `table`, by speed and channel."""
    stability = new_stability(disturbance)
    _respond_at_each(line, harmonics, stability, _new_earliest(stability), speeds, table)


@kernel
def _respond_at_each(
    line: ShaftLine,
    harmonics: Harmonics,
    stability: Stability,
    earliest: _Earliest,
    speeds: np.ndarray,
    table: np.ndarray,
) -> None:
    balance = new_balance(harmonics, len(line.pendulums))
    sweep = _Sweep(line, harmonics, balance, stability, _USUAL.precision, earliest)
    for row in range(len(speeds)):
        earliest.endings[_FOUND].load = GIVEN_LOAD  # each speed stands alone, and its margin is not wanted
        _respond(sweep, speeds[row], table[row])
