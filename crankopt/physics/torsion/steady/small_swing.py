"""Steady vibration with linearized pendulums, and its true peaks over a range of speed.

Each frequency is solved on the tree. A response is a row of `SteadyChannels`.
"""

from typing import NamedTuple

import numpy as np

from crankopt.physics.jit import kernel, lean_kernel
from crankopt.physics.torsion.channels import steady_channels
from crankopt.physics.torsion.line.pendulum import small_swing
from crankopt.physics.torsion.line.shaft_line import ShaftLine, source_torque, unload_with_pendulums
from crankopt.physics.torsion.line.tree import HARMONIC, end_torques, magnitude, vibrate
from crankopt.physics.torsion.steady.peak_search import find_peaks
from crankopt.physics.torsion.steady.speed_grid import NARROWEST_STEP, speed_grid

LOW, HIGH = 0, 1  # the columns of `ranges`


class _Accuracy(NamedTuple):
    """Both trade time against the error of a peak, and are empirical."""

    phase_step: float  # radians from one speed of the grid to the next
    tolerance: float  # of a peak's speed, as a share of the grid's spacing there


_USUAL = _Accuracy(phase_step=0.8, tolerance=5e-4)
_FINE = _Accuracy(phase_step=0.1, tolerance=1e-6)

# An undamped resonance does no harm if nothing excites it, as when a torque acts where its mode stands still.
_BESIDE = 100 * NARROWEST_STEP  # a share of the speed: clear of the resonance, and too near for all else to change
_STANDS_OUT = 2  # an excited one has at least this many times the torque beside it
_NOISE = 1e-3  # of the applied torque: less may be a rounding error that the resonance has magnified


@lean_kernel
def respond(line: ShaftLine, speed: float, values: np.ndarray) -> None:
    """The channels at one speed. Torques of one frequency combine by phase; amplitudes of different frequencies add.

    A shaft's torque is that at its worse end.
    The pivot force is m (r + l) Ω² plus, to first order, 2 m Ω |(r + l) θ̇ + l γ̇|.
    """
    nodes, pendulums, sources, amplitudes, state = line
    channels = steady_channels(len(nodes), len(pendulums))
    for channel in range(len(values)):
        values[channel] = 0.0
    for i in range(len(nodes)):
        state[i].near_torque = 0.0
    for s in range(len(sources)):
        order = sources[s].order
        frequency = order * speed
        if s == 0 or order != sources[s - 1].order:
            unload_with_pendulums(line, order, speed)
        state[sources[s].node].load += source_torque(sources[s], amplitudes, speed)
        if s + 1 < len(sources) and sources[s + 1].order == order:
            continue  # until all the torques of this frequency are on
        vibrate(nodes, state, frequency)
        for i in range(len(nodes)):
            if i > 0:
                near, far = end_torques(nodes, state, i, frequency)
                state[i].near_torque += near
                values[channels.torque + i] += far
            values[channels.acceleration + i] += frequency * frequency * magnitude(state[i].angle)
        for a in range(len(pendulums)):
            pendulum = pendulums[a]
            angle = state[pendulum.node].angle
            swing = small_swing(pendulum, order).swing * angle
            travel = (pendulum.radius + pendulum.length) * pendulum.gearing * angle + pendulum.length * swing
            values[channels.swing + a] += magnitude(swing)
            coriolis = 2 * pendulum.mass * pendulum.gearing * speed * frequency * magnitude(travel)
            values[channels.pivot_force + a] += coriolis
    for i in range(len(nodes)):
        if state[i].near_torque > values[channels.torque + i]:
            values[channels.torque + i] = state[i].near_torque
    for a in range(len(pendulums)):
        pendulum = pendulums[a]
        reach = pendulum.radius + pendulum.length
        values[channels.pivot_force + a] += pendulum.mass * reach * (pendulum.gearing * speed) ** 2


@lean_kernel
def _largest_torque(line: ShaftLine, speed: float, scratch: np.ndarray) -> float:
    respond(line, speed, scratch)
    channels = steady_channels(len(line.nodes), len(line.pendulums))
    largest = 0.0
    for i in range(len(line.nodes)):
        largest = max(largest, scratch[channels.torque + i])
    return largest


@lean_kernel
def _is_excited(line: ShaftLine, speed: float, scratch: np.ndarray) -> bool:
    """Whether the torque at an undamped resonance stands out from that just beside it, and from rounding errors."""
    applied = 0.0
    for s in range(len(line.sources)):
        applied += magnitude(source_torque(line.sources[s], line.amplitudes, speed))
    beside = _largest_torque(line, speed * (1 + _BESIDE), scratch)
    return _largest_torque(line, speed, scratch) > _STANDS_OUT * beside + _NOISE * applied


@kernel
def find_steady_peaks(
    nodes: np.ndarray,
    pendulums: np.ndarray,
    sources: np.ndarray,
    amplitudes: np.ndarray,
    corners: np.ndarray,
    ranges: np.ndarray,
    rows: np.ndarray,
    fine: bool,
    peaks: np.ndarray,
    speeds: np.ndarray,
    is_unbounded: np.ndarray,
    resonant_speeds: np.ndarray,
) -> None:
    """For the designs in `rows`, fill in `peaks` and their `speeds`, which are by design and channel.

    A design with an excited, undamped resonance in its range has no peaks. It is marked in `is_unbounded`, and that
    resonance's speed goes into `resonant_speeds`.
    """
    state = np.empty(nodes.shape[1], HARMONIC)
    orders, scratch = np.empty(sources.shape[1]), np.empty(peaks.shape[1])
    accuracy = _FINE if fine else _USUAL
    for design in rows:
        line = ShaftLine(nodes[design], pendulums[design], sources[design], amplitudes, state)
        for s in range(len(orders)):
            orders[s] = line.sources[s].order
        low, high = ranges[design, LOW], ranges[design, HIGH]
        grid, undamped = speed_grid(line, orders, low, high, corners, accuracy.phase_step)
        for speed in undamped:
            if _is_excited(line, speed, scratch):
                is_unbounded[design] = True
                resonant_speeds[design] = speed
        if not is_unbounded[design]:
            unforeseen = 0  # the grid foresees every resonance of a linear system
            find_peaks(respond, line, grid, unforeseen, accuracy.tolerance, peaks[design], speeds[design])


@kernel
def response_curves(line: ShaftLine, speeds: np.ndarray, table: np.ndarray) -> None:
    """Fill in `table`, by speed and channel."""
    for row in range(len(speeds)):
        respond(line, speeds[row], table[row])
