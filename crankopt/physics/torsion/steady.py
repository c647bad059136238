"""Steady vibration at small swing, and its true peaks over a range of speed.

A response is a row of channels: the torque in the shaft of each node (none for the root), the angular acceleration of
each node, the swing of each pendulum set, and its pivot force.
"""

import math
from typing import NamedTuple

import numpy as np

from crankopt.physics.jit import kernel, lean_formula, lean_kernel
from crankopt.physics.torsion.peaks import PROBE, find_peaks
from crankopt.physics.torsion.pendulum import small_swing
from crankopt.physics.torsion.tree import (
    HARMONIC,
    complex_stiffness,
    condense,
    determinant_phase,
    magnitude,
    unload,
    vibrate,
)

SOURCE = np.dtype(
    [
        ("node", np.int64),
        ("order", float),  # per turn of the first disk; sources ascend in it, and one frequency is one exact number
        ("torque", complex),
        ("first_row", np.int64),  # the rows of `amplitudes` that multiply the torque, if any
        ("end_row", np.int64),
    ]
)

_WIDEST = 0.3  # step of the grid, as a share of the speed
_NARROWEST = 1e-9  # a resonance that is sharper counts as undamped
_GRADING = 4.8  # the largest ratio of neighbouring steps


class ShaftLine(NamedTuple):
    nodes: np.ndarray
    pendulums: np.ndarray
    sources: np.ndarray
    amplitudes: np.ndarray  # rows of speed and factor
    state: np.ndarray  # room to work in, of HARMONIC


@lean_formula
def source_torque(source: np.record, amplitudes: np.ndarray, speed: float) -> complex:
    """Linear between the rows of its table, and constant beyond them."""
    low, high = source.first_row, source.end_row - 1
    if high < low:
        return source.torque
    if not amplitudes[low, 0] < speed < amplitudes[high, 0]:
        return source.torque * amplitudes[low if speed <= amplitudes[low, 0] else high, 1]
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if amplitudes[middle, 0] <= speed else (low, middle)
    share = (speed - amplitudes[low, 0]) / (amplitudes[high, 0] - amplitudes[low, 0])
    return source.torque * (amplitudes[low, 1] + share * (amplitudes[high, 1] - amplitudes[low, 1]))


@lean_formula
def unload_with_pendulums(line: ShaftLine, order: float, speed: float) -> None:
    unload(line.nodes, line.state, order * speed)
    for a in range(len(line.pendulums)):
        pendulum = line.pendulums[a]
        line.state[pendulum.node].impedance -= (order * speed) ** 2 * small_swing(pendulum, order)[1]


@lean_kernel
def respond(line: ShaftLine, speed: float, values: np.ndarray) -> None:
    """The channels at one speed. Torques of one frequency combine by phase; amplitudes of different frequencies add.

    The pivot force is m (r + l) Ω² plus, to first order, 2 m Ω |(r + l) θ̇ + l γ̇|.
    """
    nodes, pendulums, sources, amplitudes, state = line
    size, sets = len(nodes), len(pendulums)
    for channel in range(len(values)):
        values[channel] = 0.0
    for s in range(len(sources)):
        order = sources[s].order
        frequency = order * speed
        if s == 0 or order != sources[s - 1].order:
            unload_with_pendulums(line, order, speed)
        state[sources[s].node].load += source_torque(sources[s], amplitudes, speed)
        if s + 1 < len(sources) and sources[s + 1].order == order:
            continue
        vibrate(nodes, state, frequency)
        for i in range(size):
            values[i] += magnitude(complex_stiffness(nodes[i], frequency) * state[i].twist) if i else 0.0
            values[size + i] += frequency * frequency * magnitude(state[i].angle)
        for a in range(sets):
            pendulum = pendulums[a]
            angle = state[pendulum.node].angle
            swing = small_swing(pendulum, order)[0] * angle
            travel = (pendulum.radius + pendulum.length) * pendulum.gearing * angle + pendulum.length * swing
            values[2 * size + a] += magnitude(swing)
            values[2 * size + sets + a] += 2 * pendulum.mass * pendulum.gearing * speed * frequency * magnitude(travel)
    for a in range(sets):
        pendulum = pendulums[a]
        reach = pendulum.radius + pendulum.length
        values[2 * size + sets + a] += pendulum.mass * reach * (pendulum.gearing * speed) ** 2


@lean_kernel
def _resonance_phase(line: ShaftLine, orders: np.ndarray, speed: float) -> float:
    phase = 0.0
    for k in range(len(orders)):
        if k == 0 or orders[k] != orders[k - 1]:
            unload_with_pendulums(line, orders[k], speed)
            condense(line.nodes, line.state, orders[k] * speed)
            phase += determinant_phase(line.state)
    return phase


@kernel
def speed_grid(
    line: ShaftLine, orders: np.ndarray, low: float, high: float, corners: np.ndarray, phase_step: float
) -> tuple[np.ndarray, list[float]]:
    """Speeds that resolve every resonance of these orders, and those of the undamped resonances.

    A step is halved until the determinant's phase changes little across it and it is not much longer than its
    neighbours. `corners` are the speeds, ascending, at which an amplitude has a kink or a step.
    """
    ends = low * (1 - _NARROWEST), high * (1 + _NARROWEST)
    done = [(ends[0], _resonance_phase(line, orders, ends[0]))]
    ahead = [(ends[1], _resonance_phase(line, orders, ends[1]))]
    while ahead:
        (left, left_phase), (right, right_phase) = done[-1], ahead[-1]
        step = right / left - 1
        before = left / done[-2][0] - 1 if len(done) > 1 else step
        too_long = step > min(_WIDEST, _GRADING * before) or abs(right_phase - left_phase) > phase_step
        if too_long and step > _NARROWEST:
            middle = math.sqrt(left * right)
        elif before > _GRADING * step:
            middle = math.sqrt(left * done[-2][0])
            ahead.append(done.pop())
        else:
            done.append(ahead.pop())
            continue
        ahead.append((middle, _resonance_phase(line, orders, middle)))

    undamped = [0.0 for _ in range(0)]
    grid, count, corner = np.empty(len(done) + 5 * len(corners) + 4), 1, 0
    grid[0] = low
    count = _extend(grid, count, low * (1 + PROBE), high)
    for i in range(1, len(done)):
        speed = done[i][0]
        if abs(done[i][1] - done[i - 1][1]) > phase_step:
            undamped.append(speed)
        while corner < len(corners) and corners[corner] * (1 - 2 * PROBE) < speed:
            if corner:
                count = _extend(grid, count, (corners[corner - 1] + corners[corner]) / 2, high)
            for offset in (-2, -1, 1, 2):
                count = _extend(grid, count, corners[corner] * (1 + offset * PROBE), high)
            corner += 1
        if i == len(done) - 1:
            speed = high * (1 - PROBE)
        count = _extend(grid, count, speed, high)
    return grid[: _extend(grid, count, high, math.inf)], undamped


@lean_kernel
def _extend(grid: np.ndarray, count: int, speed: float, limit: float) -> int:
    if not grid[count - 1] < speed < limit:
        return count
    grid[count] = speed
    return count + 1


@lean_kernel
def _largest_torque(line: ShaftLine, speed: float, values: np.ndarray) -> float:
    respond(line, speed, values)
    largest = 0.0
    for i in range(len(line.nodes)):
        largest = max(largest, values[i])
    return largest


@lean_kernel
def _is_excited(line: ShaftLine, speed: float, values: np.ndarray) -> bool:
    """Whether the torque at an undamped resonance stands out from that just beside it, and from rounding errors."""
    applied = 0.0
    for s in range(len(line.sources)):
        applied += magnitude(source_torque(line.sources[s], line.amplitudes, speed))
    beside = _largest_torque(line, speed * (1 + 100 * _NARROWEST), values)
    return _largest_torque(line, speed, values) > 2 * beside + 1e-3 * applied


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
    undamped_speeds: np.ndarray,
) -> None:
    """For the designs in `rows`, fill in the peaks and their speeds, or the speed of an excited, undamped resonance."""
    state, orders = np.empty(nodes.shape[1], HARMONIC), np.empty(sources.shape[1])
    phase_step, tolerance = (0.1, 1e-6) if fine else (0.8, 5e-4)
    for design in rows:
        line = ShaftLine(nodes[design], pendulums[design], sources[design], amplitudes, state)
        for s in range(len(orders)):
            orders[s] = line.sources[s].order
        grid, undamped = speed_grid(line, orders, ranges[design, 0], ranges[design, 1], corners, phase_step)
        for speed in undamped:
            if _is_excited(line, speed, peaks[design]):
                undamped_speeds[design] = speed
        if not undamped_speeds[design]:
            find_peaks(respond, line, grid, 0, tolerance, peaks[design], speeds[design])


@kernel
def response_curves(line: ShaftLine, speeds: np.ndarray, table: np.ndarray) -> None:
    for row in range(len(speeds)):
        respond(line, speeds[row], table[row])
