"""The full equations of pendulums in steady motion, by harmonic balance.

Time is Ωt, and a prime is the derivative by it. The unknowns are, for each set, the terms of its swing γ and then of
its disk's vibration φ, and last the load λ: the factor on all exciting torques. The nonlinear terms are sampled over a
period and projected back onto the harmonics. The linear rest of the driveline enters through its receptances.
"""

import math
from typing import NamedTuple

import numpy as np

from crankopt.physics.jit import formula, kernel, lean_kernel, private_kernel
from crankopt.physics.torsion.large_swing.harmonics import Harmonics, real_term
from crankopt.physics.torsion.line.pendulum import inertias, restoring_inertia
from crankopt.physics.torsion.line.shaft_line import ShaftLine, source_torque
from crankopt.physics.torsion.line.tree import unload, vibrate

LOAD = -1  # the place of λ among the unknowns

# The rows of `Balance.motion`: γ, γ', γ'', φ' and φ''.
SWING, SWING_RATE, SWING_ACCELERATION, DISK_RATE, DISK_ACCELERATION = range(5)
_MOTION_ROWS = 5


class _Places(NamedTuple):
    """Where the terms of one set begin among the unknowns. Its equations stand in the same rows."""

    swing: int
    angle: int


@formula
def places_of(which: int, terms: int) -> _Places:
    return _Places(swing=2 * which * terms, angle=(2 * which + 1) * terms)


class _Quantities(NamedTuple):
    """The rows of `Balance.sampled` and the columns of `Balance.projected`. A derivative has one for each term."""

    imbalance_by_swing: int
    imbalance_by_angle: int
    imbalance: int
    momentum_by_swing: int
    momentum_by_angle: int
    momentum: int
    total: int


@formula
def _quantities(terms: int) -> _Quantities:
    half = 2 * terms + 1
    return _Quantities(0, terms, 2 * terms, half, half + terms, half + 2 * terms, 2 * half)


class Balance(NamedTuple):
    """The equations at one speed, and room to work in."""

    driven: np.ndarray  # [harmonic, set]: φ under the exciting torques alone
    receptance: np.ndarray  # [harmonic, set, set]: φ of the first per momentum of the second
    motion: np.ndarray  # [SWING to DISK_ACCELERATION, sample], of the set that was projected last
    sampled: np.ndarray  # [quantity, sample], of that set
    projected: np.ndarray  # [term, quantity], of that set
    system: np.ndarray  # the Jacobian and a last equation, followed by two right-hand sides


@private_kernel
def new_balance(harmonics: Harmonics, sets: int) -> Balance:
    terms, samples = harmonics.value.shape
    count = len(harmonics.orders)
    quantities = _quantities(terms).total
    unknowns = 2 * sets * terms + 1
    return Balance(
        np.zeros((count, sets), np.complex128),
        np.zeros((count, sets, sets), np.complex128),
        np.zeros((_MOTION_ROWS, samples)),
        np.zeros((quantities, samples)),
        np.zeros((terms, quantities)),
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
        inertia = pendulum.count * pendulum.gearing**2 * inertias(pendulum, 1.0).about_axis
        line.state[pendulum.node].impedance += 1j * frequency**2 * inertia


@lean_kernel
def add_sources(line: ShaftLine, harmonics: Harmonics, harmonic: int, speed: float) -> None:
    """Load the tree with the exciting torques of one harmonic."""
    for s in range(len(line.sources)):
        if harmonics.of_source[s] == harmonic:
            line.state[line.sources[s].node].load += source_torque(line.sources[s], line.amplitudes, speed)


@lean_kernel
def torque_per_momentum(pendulum: np.record, order: float, speed: float) -> complex:
    """The set's referred torque on its disk is −Ω² p', times its count."""
    return -1j * order * speed**2 * pendulum.count * pendulum.gearing


@lean_kernel
def set_speed(line: ShaftLine, harmonics: Harmonics, balance: Balance, speed: float) -> None:
    """Fill in `driven` and `receptance`, by solving the tree under each load in each harmonic."""
    pendulums, state = line.pendulums, line.state
    for h in range(len(harmonics.orders)):
        order = harmonics.orders[h]
        # Load b is a unit of momentum of set b, and one more is the excitation. One loop inlines `vibrate` once.
        for b in range(len(pendulums) + 1):
            is_excitation = b == len(pendulums)
            unload_with_dashpots(line, order * speed)
            if is_excitation:
                add_sources(line, harmonics, h, speed)
            else:
                state[pendulums[b].node].load = torque_per_momentum(pendulums[b], order, speed)
            vibrate(line.nodes, state, order * speed)
            for a in range(len(pendulums)):
                angle = pendulums[a].gearing * state[pendulums[a].node].angle
                if is_excitation:
                    balance.driven[h, a] = angle
                else:
                    balance.receptance[h, a, b] = angle


@lean_kernel
def synthesize(unknowns: np.ndarray, first: int, table: np.ndarray, samples: np.ndarray) -> None:
    """Sample, by one of the tables of `Harmonics`, the motion whose terms begin at `unknowns[first]`."""
    for n in range(len(samples)):
        samples[n] = 0.0
    for term in range(len(table)):
        amount = unknowns[first + term]
        for n in range(len(samples)):
            samples[n] += amount * table[term, n]


@lean_kernel
def _sample_motion(harmonics: Harmonics, unknowns: np.ndarray, which: int, motion: np.ndarray) -> None:
    swing, angle = places_of(which, len(harmonics.value))
    synthesize(unknowns, swing, harmonics.value, motion[SWING])
    synthesize(unknowns, swing, harmonics.rate, motion[SWING_RATE])
    synthesize(unknowns, swing, harmonics.acceleration, motion[SWING_ACCELERATION])
    synthesize(unknowns, angle, harmonics.rate, motion[DISK_RATE])
    synthesize(unknowns, angle, harmonics.acceleration, motion[DISK_ACCELERATION])


@lean_kernel
def _sample_equations(pendulum: np.record, harmonics: Harmonics, motion: np.ndarray, sampled: np.ndarray) -> None:
    """Sample two quantities and their derivatives by each term. With the gearing s and the disk's speed w = s + φ':

    imbalance = γ'' + 2ζns γ' + (B φ'' + m r l w² sin γ) / C, which must vanish, and momentum p = A w + B γ'.
    """
    value, rate, acceleration = harmonics.value, harmonics.rate, harmonics.acceleration
    terms = len(value)
    rows = _quantities(terms)
    restoring = restoring_inertia(pendulum)
    damping = 2 * pendulum.damping_ratio * pendulum.order * pendulum.gearing
    for n in range(motion.shape[1]):
        swing_rate, swing_acceleration = motion[SWING_RATE, n], motion[SWING_ACCELERATION, n]
        speed, disk_acceleration = pendulum.gearing + motion[DISK_RATE, n], motion[DISK_ACCELERATION, n]
        cos, sin = math.cos(motion[SWING, n]), math.sin(motion[SWING, n])
        about_axis, coupling, about_pivot = inertias(pendulum, cos)
        pull, drag = restoring / about_pivot, coupling / about_pivot
        imbalance = swing_acceleration + damping * swing_rate + drag * disk_acceleration + pull * speed**2 * sin
        sampled[rows.imbalance, n] = imbalance
        sampled[rows.momentum, n] = about_axis * speed + coupling * swing_rate
        stiffness = pull * (speed**2 * cos - disk_acceleration * sin)  # ∂imbalance/∂γ
        by_speed = 2 * pull * speed * sin  # ∂imbalance/∂w
        momentum_by_swing = -restoring * sin * (2 * speed + swing_rate)  # ∂p/∂γ
        for term in range(terms):
            wave, slope, bend = value[term, n], rate[term, n], acceleration[term, n]
            sampled[rows.imbalance_by_swing + term, n] = bend + damping * slope + stiffness * wave
            sampled[rows.imbalance_by_angle + term, n] = drag * bend + by_speed * slope
            sampled[rows.momentum_by_swing + term, n] = momentum_by_swing * wave + coupling * slope
            sampled[rows.momentum_by_angle + term, n] = about_axis * slope


@private_kernel
def project_equations(
    pendulum: np.record, harmonics: Harmonics, balance: Balance, unknowns: np.ndarray, which: int
) -> None:
    """Fill in `motion`, `sampled` and `projected` for the set `which`."""
    _sample_motion(harmonics, unknowns, which, balance.motion)
    _sample_equations(pendulum, harmonics, balance.motion, balance.sampled)
    np.dot(harmonics.projection.T, balance.sampled.T, balance.projected)


@lean_kernel
def excess_momentum(
    pendulum: np.record, harmonics: Harmonics, balance: Balance, unknowns: np.ndarray, which: int, h: int
) -> complex:
    """p − k A(0) φ in one harmonic of the set that was projected last. The second term cancels its dashpot."""
    terms, real = len(harmonics.value), real_term(h)
    column, first = _quantities(terms).momentum, places_of(which, terms).angle
    momentum = complex(balance.projected[real, column], balance.projected[real + 1, column])
    angle = complex(unknowns[first + real], unknowns[first + real + 1])
    return momentum - harmonics.orders[h] * inertias(pendulum, 1.0).about_axis * angle


@lean_kernel
def _add(system: np.ndarray, row: int, column: int, value: complex) -> None:
    """Add to a complex equation, which takes two rows."""
    system[row, column] += value.real
    system[row + 1, column] += value.imag


@lean_kernel
def _add_set(pendulums: np.ndarray, harmonics: Harmonics, balance: Balance, unknowns: np.ndarray, b: int) -> None:
    """The terms of set b in: imbalance_b = 0, and φ_a − λ driven_a − Σ receptance_ab excess momentum_b = 0."""
    system, projected = balance.system, balance.projected
    terms = len(projected)
    quantities = _quantities(terms)
    swing, angle = places_of(b, terms)
    load, residual = len(unknowns) - 1, len(unknowns)  # columns of the system
    # Among both the unknowns and the quantities, the terms of φ follow those of γ, so one loop covers the two.
    for term in range(terms):
        for column in range(2 * terms):
            system[swing + term, swing + column] = projected[term, quantities.imbalance_by_swing + column]
        system[swing + term, residual] = projected[term, quantities.imbalance]
        system[angle + term, angle + term] += 1
        system[angle + term, residual] += unknowns[angle + term]
    for h in range(len(harmonics.orders)):
        real = real_term(h)
        _add(system, angle + real, load, -balance.driven[h, b])
        _add(system, angle + real, residual, -unknowns[load] * balance.driven[h, b])
        excess = excess_momentum(pendulums[b], harmonics, balance, unknowns, b, h)
        dashpot = harmonics.orders[h] * inertias(pendulums[b], 1.0).about_axis
        for a in range(len(pendulums)):
            row = places_of(a, terms).angle + real
            receptance = balance.receptance[h, a, b]
            for column in range(2 * terms):
                derivative = quantities.momentum_by_swing + column
                slope = complex(projected[real, derivative], projected[real + 1, derivative])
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
