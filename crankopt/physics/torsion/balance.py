"""The full equations of pendulums in steady motion, by harmonic balance.

Time is Ωt. The unknowns are, for each set, the harmonics of its swing γ and then of its disk's vibration φ, and last
the load λ: the factor on all exciting torques. The linear rest of the driveline enters through its receptances.
"""

import math
from typing import NamedTuple

import numpy as np

from crankopt.physics.jit import kernel, lean_kernel, private_kernel
from crankopt.physics.torsion.harmonics import Harmonics
from crankopt.physics.torsion.pendulum import inertias, restoring_inertia
from crankopt.physics.torsion.steady import ShaftLine, source_torque
from crankopt.physics.torsion.tree import unload, vibrate


class Balance(NamedTuple):
    """The equations at one speed, and room to work in."""

    driven: np.ndarray  # [harmonic, set]: φ under the exciting torques alone
    receptance: np.ndarray  # [harmonic, set, set]: φ of the first per momentum of the second
    motion: np.ndarray  # γ, γ', γ'', φ', φ'' of one set at each sample
    sampled: np.ndarray  # its imbalance and momentum, each differentiated by every harmonic of γ and of φ, and itself
    projected: np.ndarray  # the harmonics of those
    system: np.ndarray  # the Jacobian and a last equation, followed by two right-hand sides


@private_kernel
def new_balance(harmonics: Harmonics, sets: int) -> Balance:
    (terms, samples), count = harmonics.value.shape, len(harmonics.orders)
    unknowns = 2 * sets * terms + 1
    return Balance(
        np.zeros((count, sets), np.complex128),
        np.zeros((count, sets, sets), np.complex128),
        np.zeros((5, samples)),
        np.zeros((2 * (2 * terms + 1), samples)),
        np.zeros((terms, 2 * (2 * terms + 1))),
        np.zeros((unknowns, unknowns + 2)),
    )


@lean_kernel
def unload_with_dashpots(line: ShaftLine, frequency: float) -> None:
    """Put a dashpot Z = jω² A(0) at each set, which `excess_momentum` takes away again.

    The receptances then stay moderate at the sharp resonances of the bare driveline.
    """
    unload(line.nodes, line.state, frequency)
    for a in range(len(line.pendulums)):
        pendulum = line.pendulums[a]
        inertia = pendulum.count * pendulum.gearing**2 * inertias(pendulum, 1.0)[0]
        line.state[pendulum.node].impedance += 1j * frequency**2 * inertia


@lean_kernel
def add_sources(line: ShaftLine, harmonics: Harmonics, harmonic: int, speed: float) -> None:
    for s in range(len(line.sources)):
        if harmonics.of_source[s] == harmonic:
            line.state[line.sources[s].node].load += source_torque(line.sources[s], line.amplitudes, speed)


@lean_kernel
def torque_per_momentum(pendulum: np.record, order: float, speed: float) -> complex:
    """The set's referred torque on its disk is −Ω² p', times its count."""
    return -1j * order * speed**2 * pendulum.count * pendulum.gearing


@lean_kernel
def set_speed(line: ShaftLine, harmonics: Harmonics, balance: Balance, speed: float) -> None:
    pendulums, state = line.pendulums, line.state
    for h in range(len(harmonics.orders)):
        order = harmonics.orders[h]
        for b in range(-1, len(pendulums)):
            unload_with_dashpots(line, order * speed)
            if b < 0:
                add_sources(line, harmonics, h, speed)
            else:
                state[pendulums[b].node].load = torque_per_momentum(pendulums[b], order, speed)
            vibrate(line.nodes, state, order * speed)
            for a in range(len(pendulums)):
                angle = pendulums[a].gearing * state[pendulums[a].node].angle
                if b < 0:
                    balance.driven[h, a] = angle
                else:
                    balance.receptance[h, a, b] = angle


@lean_kernel
def synthesize(unknowns: np.ndarray, first: int, table: np.ndarray, samples: np.ndarray) -> None:
    """The motion whose harmonics begin at `unknowns[first]`."""
    for n in range(len(samples)):
        samples[n] = 0.0
    for term in range(len(table)):
        amount = unknowns[first + term]
        for n in range(len(samples)):
            samples[n] += amount * table[term, n]


@lean_kernel
def sample_motion(harmonics: Harmonics, unknowns: np.ndarray, which: int, motion: np.ndarray) -> None:
    terms = len(harmonics.value)
    swing, angle = 2 * which * terms, (2 * which + 1) * terms
    synthesize(unknowns, swing, harmonics.value, motion[0])
    synthesize(unknowns, swing, harmonics.rate, motion[1])
    synthesize(unknowns, swing, harmonics.acceleration, motion[2])
    synthesize(unknowns, angle, harmonics.rate, motion[3])
    synthesize(unknowns, angle, harmonics.acceleration, motion[4])


@lean_kernel
def _sample_equations(pendulum: np.record, harmonics: Harmonics, motion: np.ndarray, sampled: np.ndarray) -> None:
    """With the disk's speed w = s + φ':

    imbalance = γ'' + 2ζns γ' + (B φ'' + m r l w² sin γ) / C, which must vanish, and momentum p = A w + B γ'.
    """
    value, rate, acceleration = harmonics.value, harmonics.rate, harmonics.acceleration
    terms, half = len(value), len(sampled) // 2
    restoring, damping = restoring_inertia(pendulum), 2 * pendulum.damping_ratio * pendulum.order * pendulum.gearing
    for n in range(motion.shape[1]):
        swing_rate, speed, disk_acceleration = motion[1, n], pendulum.gearing + motion[3, n], motion[4, n]
        cos, sin = math.cos(motion[0, n]), math.sin(motion[0, n])
        about_axis, coupling, about_pivot = inertias(pendulum, cos)
        pull, drag = restoring / about_pivot, coupling / about_pivot
        sampled[half - 1, n] = motion[2, n] + damping * swing_rate + drag * disk_acceleration + pull * speed**2 * sin
        sampled[2 * half - 1, n] = about_axis * speed + coupling * swing_rate
        stiffness, by_speed = pull * (speed**2 * cos - disk_acceleration * sin), 2 * pull * speed * sin
        momentum_by_swing = -restoring * sin * (2 * speed + swing_rate)
        for term in range(terms):
            wave, slope, bend = value[term, n], rate[term, n], acceleration[term, n]
            sampled[term, n] = bend + damping * slope + stiffness * wave
            sampled[terms + term, n] = drag * bend + by_speed * slope
            sampled[half + term, n] = momentum_by_swing * wave + coupling * slope
            sampled[half + terms + term, n] = about_axis * slope


@private_kernel
def project_equations(
    pendulum: np.record, harmonics: Harmonics, balance: Balance, unknowns: np.ndarray, which: int
) -> None:
    sample_motion(harmonics, unknowns, which, balance.motion)
    _sample_equations(pendulum, harmonics, balance.motion, balance.sampled)
    np.dot(harmonics.projection.T, balance.sampled.T, balance.projected)


@lean_kernel
def excess_momentum(
    pendulum: np.record, harmonics: Harmonics, balance: Balance, unknowns: np.ndarray, which: int, h: int
) -> complex:
    """p − k A(0) φ in one harmonic of the set that was projected last. The second term cancels its dashpot."""
    real = (2 * which + 1) * len(harmonics.value) + 1 + 2 * h
    momentum = complex(balance.projected[1 + 2 * h, -1], balance.projected[2 + 2 * h, -1])
    return momentum - harmonics.orders[h] * inertias(pendulum, 1.0)[0] * complex(unknowns[real], unknowns[real + 1])


@lean_kernel
def _add(system: np.ndarray, row: int, column: int, value: complex) -> None:
    system[row, column] += value.real
    system[row + 1, column] += value.imag


@lean_kernel
def _add_set(pendulums: np.ndarray, harmonics: Harmonics, balance: Balance, unknowns: np.ndarray, b: int) -> None:
    """The terms of set b in: imbalance_b = 0, and φ_a − λ driven_a − Σ receptance_ab excess momentum_b = 0."""
    system, projected = balance.system, balance.projected
    terms, load, residual = len(projected), len(unknowns) - 1, len(unknowns)
    swing, angle, momentum = 2 * b * terms, (2 * b + 1) * terms, 2 * terms + 1
    for term in range(terms):
        for column in range(2 * terms):
            system[swing + term, swing + column] = projected[term, column]
        system[swing + term, residual] = projected[term, 2 * terms]
        system[angle + term, angle + term] += 1
        system[angle + term, residual] += unknowns[angle + term]
    for h in range(len(harmonics.orders)):
        real = 1 + 2 * h
        _add(system, angle + real, load, -balance.driven[h, b])
        _add(system, angle + real, residual, -unknowns[load] * balance.driven[h, b])
        excess = excess_momentum(pendulums[b], harmonics, balance, unknowns, b, h)
        dashpot = harmonics.orders[h] * inertias(pendulums[b], 1.0)[0]
        for a in range(len(pendulums)):
            row, receptance = (2 * a + 1) * terms + real, balance.receptance[h, a, b]
            for column in range(2 * terms):
                slope = complex(projected[real, momentum + column], projected[real + 1, momentum + column])
                _add(system, row, swing + column, -receptance * slope)
            _add(system, row, angle + real, receptance * dashpot)
            _add(system, row, angle + real + 1, receptance * dashpot * 1j)
            _add(system, row, residual, -receptance * excess)


@kernel(inline="always")  # which compiles faster
def linearize(pendulums: np.ndarray, harmonics: Harmonics, balance: Balance, unknowns: np.ndarray) -> None:
    """Fill in the Jacobian, and the residuals as the first right-hand side. The last row is left empty."""
    balance.system.fill(0.0)
    for b in range(len(pendulums)):
        project_equations(pendulums[b], harmonics, balance, unknowns, b)
        _add_set(pendulums, harmonics, balance, unknowns, b)
