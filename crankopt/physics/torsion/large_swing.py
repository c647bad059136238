"""Steady vibration with the full pendulum equations, and its peaks over a range of speed.

The channels are those of small swing, and two more, which show where a resonance has moved to as the pendulums soften:
the largest swing of any set, and the exciting torque over that at which they jump.
"""

from typing import NamedTuple

import numpy as np

from crankopt.physics.jit import kernel, lean_kernel, private_kernel
from crankopt.physics.torsion.balance import (
    Balance,
    add_sources,
    excess_momentum,
    new_balance,
    project_equations,
    set_speed,
    synthesize,
    torque_per_momentum,
    unload_with_dashpots,
)
from crankopt.physics.torsion.branch import crest, follow_branch, largest_swing
from crankopt.physics.torsion.harmonics import Harmonics
from crankopt.physics.torsion.peaks import find_peaks
from crankopt.physics.torsion.pendulum import centre_acceleration, small_swing, turned
from crankopt.physics.torsion.steady import ShaftLine, unload_with_pendulums
from crankopt.physics.torsion.tree import complex_stiffness, magnitude, vibrate

LARGEST_MARGIN = 10.0  # the branch is followed no further


class Swinging(NamedTuple):
    line: ShaftLine
    harmonics: Harmonics
    balance: Balance
    precision: float
    least_margin: np.ndarray  # one number: the least at any speed so far


@lean_kernel
def _solve_linear(line: ShaftLine, harmonics: Harmonics, speed: float, solution: np.ndarray) -> None:
    terms, solution[-1] = len(harmonics.value), 1.0
    for s in range(len(line.sources)):
        h, order = harmonics.of_source[s], line.sources[s].order
        if s and order == line.sources[s - 1].order:
            continue
        unload_with_pendulums(line, order, speed)
        add_sources(line, harmonics, h, speed)
        vibrate(line.nodes, line.state, order * speed)
        for a in range(len(line.pendulums)):
            pendulum, real = line.pendulums[a], 2 * a * terms + 1 + 2 * h
            swing = small_swing(pendulum, order)[0] * line.state[pendulum.node].angle
            angle = pendulum.gearing * line.state[pendulum.node].angle
            solution[real], solution[real + 1] = swing.real, swing.imag
            solution[real + terms], solution[real + terms + 1] = angle.real, angle.imag


@lean_kernel
def _pivot_force(pendulum: np.record, motion: np.ndarray, speed: float) -> float:
    """Overwrites the sampled swing with the force."""
    for n in range(motion.shape[1]):
        disk_speed = pendulum.gearing + motion[3, n]
        pull = centre_acceleration(pendulum, turned(motion[0, n]), disk_speed, motion[4, n], motion[1, n], motion[2, n])
        motion[0, n] = pendulum.mass * speed**2 * magnitude(pull)
    return crest(motion[0], 1.0)


@private_kernel
def _measure(swinging: Swinging, speed: float, solution: np.ndarray, values: np.ndarray) -> None:
    """Load the driveline with the pendulums' torques, and take half of each peak-to-peak."""
    line, harmonics, balance = swinging.line, swinging.harmonics, swinging.balance
    nodes, pendulums, state = line.nodes, line.pendulums, line.state
    size, sets, (terms, steps) = len(nodes), len(pendulums), harmonics.dense.shape
    torques = np.empty((len(harmonics.orders), sets), np.complex128)
    rows, samples = np.zeros((2 * size, terms)), np.empty(steps)
    for a in range(sets):
        project_equations(pendulums[a], harmonics, balance, solution, a)
        for h in range(len(torques)):
            excess = excess_momentum(pendulums[a], harmonics, balance, solution, a, h)
            torques[h, a] = torque_per_momentum(pendulums[a], harmonics.orders[h], speed) * excess
        values[2 * size + a] = largest_swing(harmonics, solution, a, samples)
        values[-2] = max(values[-2], values[2 * size + a])
        values[2 * size + sets + a] = _pivot_force(pendulums[a], balance.motion, speed)
    for h in range(len(torques)):
        frequency = harmonics.orders[h] * speed
        unload_with_dashpots(line, frequency)
        add_sources(line, harmonics, h, speed)
        for a in range(sets):
            state[pendulums[a].node].load += torques[h, a]
        vibrate(nodes, state, frequency)
        for i in range(size):
            torque = complex_stiffness(nodes[i], frequency) * state[i].twist if i else 0j
            acceleration = frequency**2 * state[i].angle
            rows[i, 1 + 2 * h], rows[i, 2 + 2 * h] = torque.real, torque.imag
            rows[size + i, 1 + 2 * h], rows[size + i, 2 + 2 * h] = acceleration.real, acceleration.imag
    for channel in range(2 * size):
        synthesize(rows[channel], 0, harmonics.dense, samples)
        values[channel] = (crest(samples, 1.0) + crest(samples, -1.0)) / 2


@private_kernel
def _respond(swinging: Swinging, speed: float, values: np.ndarray) -> None:
    """The channels at one speed. Once any speed is past the jump, only the last is worked out."""
    line, harmonics, balance, precision, least_margin = swinging
    set_speed(line, harmonics, balance, speed)
    solution = np.zeros(len(balance.system))
    _solve_linear(line, harmonics, speed, solution)
    # Only the least margin matters, so the branch need not be followed far beyond it.
    limit = min(LARGEST_MARGIN, 1.5 * least_margin[0])
    margin = follow_branch(line.pendulums, harmonics, balance, limit, precision, solution)
    least_margin[0] = min(least_margin[0], margin)
    values.fill(0.0)
    values[-1] = 1 / (margin if margin < limit else LARGEST_MARGIN)
    if least_margin[0] >= 1:
        _measure(swinging, speed, solution, values)


@kernel
def find_large_peaks(
    line: ShaftLine, harmonics: Harmonics, grid: np.ndarray, fine: bool, peaks: np.ndarray, speeds: np.ndarray
) -> None:
    balance = new_balance(harmonics, len(line.pendulums))
    swinging = Swinging(line, harmonics, balance, 0.3 if fine else 1.0, np.full(1, LARGEST_MARGIN))
    find_peaks(_respond, swinging, grid, 2, 1e-3 if fine else 5e-3, peaks, speeds)


@kernel
def large_response_curves(line: ShaftLine, harmonics: Harmonics, speeds: np.ndarray, table: np.ndarray) -> None:
    swinging = Swinging(line, harmonics, new_balance(harmonics, len(line.pendulums)), 1.0, np.empty(1))
    for row in range(len(speeds)):
        swinging.least_margin[0] = 1.0
        _respond(swinging, speeds[row], table[row])
