"""Whether a small disturbance of a steady motion grows, by Floquet's theory. Time is Ωt, as in `balance`.

A disturbance has two parts that do not act on each other. Differences between the pendulums of a set put no torque on
their disk, so each obeys one equation of its own. What they do alike is shared with the driveline and the other sets.
A growth is the logarithm of the largest multiplier over the period, and is positive where the motion is unstable.
"""

import math
from typing import NamedTuple

import numpy as np

from crankopt.physics.jit import kernel, lean_kernel, private_kernel
from crankopt.physics.torsion.elimination import eliminate
from crankopt.physics.torsion.large_swing.balance import places_of, synthesize
from crankopt.physics.torsion.large_swing.disturbance import Disturbance
from crankopt.physics.torsion.large_swing.harmonics import Period
from crankopt.physics.torsion.line.pendulum import inertias, restoring_inertia

# Without damping the multipliers lie on the unit circle, where rounding would decide, and each of countless ever
# narrower resonances is unstable. So a disturbance has at least this damping ratio, which is less than steel's own.
_LEAST_DAMPING = 1e-4
_MOST_PARTING_DAMPING = 0.5  # more is taken as this much, which errs on the safe side and keeps the numbers in range
_MOST_PARTING_PHASE = 1.0  # radians of free swing a sample: only harmonics far beyond those kept feed a faster one

# A vibration that is too fast for the steps would alias, and is damped instead. Both are empirical.
_UNRESOLVED = 5.0  # times the highest exciting order
_UNRESOLVED_DAMPING = 0.1
_FASTEST = 20.0  # likewise: a faster mode is slowed to this by more inertia, which keeps its flexibility

# The mean speed is held by whatever drives the machine, so a disturbance of it, or of the mean angle, is let die away.
_DRIFT_DECAY = 0.02  # times the lowest exciting order: too slow to damp a vibration

_SQUARINGS = 24  # the largest multiplier is taken as the 2²³rd root of the size of that power

_SWING, _SWING_RATE, _DISK_RATE, _DISK_ACCELERATION = range(4)  # the rows of `Stability.motion`
_START, _MIDDLE, _END = range(3)  # of a step, in `Stability.slopes`


class Stability(NamedTuple):
    """The equations of a disturbance at one speed, and room to work in.

    The coordinates are the modes and then the sets' swings, each scaled to unit inertia. A state is the coordinates
    and then their momenta.
    """

    disturbance: Disturbance
    shapes: np.ndarray  # [set, mode]
    stiffness: np.ndarray  # by coordinate
    damping: np.ndarray  # [coordinate, coordinate]
    motion: np.ndarray  # [set, _SWING to _DISK_ACCELERATION, sample]
    momenta: np.ndarray  # [coordinate, coordinate and then state]: the equations for the velocities
    forces: np.ndarray  # [coordinate, coordinate]: per velocity
    slopes: np.ndarray  # [_START to _END, state, state]: the state's derivative per state
    products: np.ndarray  # [2, state, state]
    step: np.ndarray  # [state, two states]: the equations of one step
    monodromy: np.ndarray  # [state, state]: after one period, per state at its start


def new_stability(disturbance: Disturbance) -> Stability:
    sets, modes = disturbance.shapes.shape
    size, states = modes + sets, 2 * (modes + sets)
    return Stability(
        disturbance,
        shapes=np.zeros((sets, modes)),
        stiffness=np.zeros(size),
        damping=np.zeros((size, size)),
        motion=np.zeros((sets, _DISK_ACCELERATION + 1, disturbance.period.value.shape[1])),
        momenta=np.zeros((size, size + states)),
        forces=np.zeros((size, size)),
        slopes=np.zeros((_END + 1, states, states)),
        products=np.zeros((2, states, states)),
        step=np.zeros((states, 2 * states)),
        monodromy=np.zeros((states, states)),
    )


@lean_kernel
def _sample_motion(period: Period, point: np.ndarray, which: int, motion: np.ndarray) -> None:
    swing, angle = places_of(which, len(period.value))
    synthesize(point, swing, period.value, motion[_SWING])
    synthesize(point, swing, period.rate, motion[_SWING_RATE])
    synthesize(point, angle, period.rate, motion[_DISK_RATE])
    synthesize(point, angle, period.acceleration, motion[_DISK_ACCELERATION])


@kernel(_nrt=False)
def parting_growth(pendulums: np.ndarray, period: Period, point: np.ndarray, which: int, motion: np.ndarray) -> float:
    """Of the difference δ between two pendulums of a set: δ'' + 2ζns δ' + m r l (w² cos γ − φ'' sin γ) δ / C = 0.

    With δ = u e^{−ζnsτ} this is Hill's equation u'' + f u = 0, which Numerov's rule steps without any damping of its
    own. The multipliers of u are e^{±g}, where 2 cosh g is the size of the trace. `motion` is room for one set.
    """
    pendulum, samples = pendulums[which], motion.shape[1]
    order, spacing = pendulum.order * pendulum.gearing, period.length / samples
    decay = order * min(max(pendulum.damping_ratio, _LEAST_DAMPING), _MOST_PARTING_DAMPING)
    if order * spacing > _MOST_PARTING_PHASE:
        return -decay * period.length
    _sample_motion(period, point, which, motion)
    first, first_before, second, second_before = 1.0, 0.0, 0.0, 1.0  # two solutions
    for n in range(samples):
        swing, speed = motion[_SWING, n], pendulum.gearing + motion[_DISK_RATE, n]
        field = speed**2 * math.cos(swing) - motion[_DISK_ACCELERATION, n] * math.sin(swing)
        bend = spacing**2 * (pendulum.order**2 * field - decay**2)
        factor = 2 - bend / (1 + bend / 12)
        first, first_before = factor * first - first_before, first
        second, second_before = factor * second - second_before, second
    return math.acosh(max(abs(first + second_before) / 2, 1.0)) - decay * period.length


@lean_kernel
def _least_damping(order: float, highest_order: float) -> float:
    """2ζ times the order of a free vibration. The ratio rises smoothly, so that the margin does not jump with speed."""
    excess = (order / (_UNRESOLVED * highest_order)) ** 8
    return 2 * order * (_LEAST_DAMPING + _UNRESOLVED_DAMPING * excess / (1 + excess))


@lean_kernel
def _scale(disturbance: Disturbance, r: int, speed: float) -> float:
    """What gives mode r unit inertia."""
    least_inertia = disturbance.stiffness[r] / (_FASTEST * disturbance.highest_order * speed) ** 2
    return 1 / math.sqrt(max(disturbance.inertia[r], least_inertia))


@lean_kernel
def set_disturbed_speed(pendulums: np.ndarray, stability: Stability, speed: float) -> None:
    """Fill in `shapes`, `damping`, and the modes' `stiffness`."""
    disturbance, damping = stability.disturbance, stability.damping
    sets, modes = stability.shapes.shape
    for r in range(modes):
        scale = _scale(disturbance, r, speed)
        stability.stiffness[r] = disturbance.stiffness[r] * (scale / speed) ** 2
        for a in range(sets):
            stability.shapes[a, r] = disturbance.shapes[a, r] * scale
        for s in range(modes):
            damping[r, s] = disturbance.damping[r, s] * scale * _scale(disturbance, s, speed) / speed
        damping[r, r] = max(damping[r, r], _least_damping(math.sqrt(stability.stiffness[r]), disturbance.highest_order))
    for a in range(sets):
        order = pendulums[a].order * pendulums[a].gearing
        least = _least_damping(order, disturbance.highest_order)
        damping[modes + a, modes + a] = max(2 * pendulums[a].damping_ratio * order, least)


@lean_kernel
def _fill_slope(pendulums: np.ndarray, stability: Stability, n: int, slope: np.ndarray) -> None:
    """Lagrange's equations, linearized at sample n: p = M v + G x and p' = (Gᵀ − D) v − K x.

    One pendulum has the momenta A w + B γ' and B w + C γ'. G holds their derivatives by γ, which are
    −m r l sin γ (2w + γ') and −m r l w sin γ, and its stiffness is m r l w (w + γ') cos γ.
    """
    momenta, forces, shapes, stiffness = stability.momenta, stability.forces, stability.shapes, stability.stiffness
    (sets, modes), size = shapes.shape, len(forces)
    by_position, by_momentum = size, 2 * size  # the right-hand sides of M v = −G x + p
    for i in range(size):
        for j in range(3 * size):
            momenta[i, j] = 0.0
        momenta[i, i] = momenta[i, by_momentum + i] = 1.0
        for j in range(size):
            forces[i, j] = -stability.damping[i, j]
    for a in range(sets):
        pendulum, own, motion = pendulums[a], modes + a, stability.motion[a]
        rate, speed = motion[_SWING_RATE, n], pendulum.gearing + motion[_DISK_RATE, n]
        cos, sin = math.cos(motion[_SWING, n]), math.sin(motion[_SWING, n])
        about_axis, coupling, about_pivot = inertias(pendulum, cos)
        restoring, scale = restoring_inertia(pendulum), math.sqrt(pendulum.count / about_pivot)
        for r in range(modes):
            for s in range(modes):
                momenta[r, s] += pendulum.count * about_axis * shapes[a, r] * shapes[a, s]
            momenta[r, own] = momenta[own, r] = scale * coupling * shapes[a, r]
            by_swing = -scale * restoring * sin * (2 * speed + rate) * shapes[a, r]
            momenta[r, by_position + own] = -by_swing
            forces[own, r] += by_swing
        by_swing = -restoring / about_pivot * sin * speed
        momenta[own, by_position + own] = -by_swing
        forces[own, own] += by_swing
        stiffness[own] = restoring / about_pivot * speed * (speed + rate) * cos
    eliminate(momenta)

    drift_decay = _DRIFT_DECAY * stability.disturbance.lowest_order
    for i in range(size):
        for j in range(2 * size):
            force = 0.0
            for k in range(size):
                force += forces[i, k] * momenta[k, size + j]
            slope[i, j], slope[size + i, j] = momenta[i, size + j], force
        slope[size + i, i] -= stiffness[i]
        if i < modes and stiffness[i] < drift_decay**2:
            slope[i, i] -= drift_decay
            slope[size + i, size + i] -= drift_decay


@private_kernel
def shared_growth(pendulums: np.ndarray, stability: Stability, point: np.ndarray, exact: bool) -> float:
    """Of what the sets share with the driveline. Unless `exact`, only its sign counts. It fills in `monodromy`.

    For x' = S x, a step h of the Hermite-Simpson rule, which is of order 4 and damps nothing by itself, is
    (1 − h S₁/6 − h S½/3 + h² S½ S₁/12) x₁ = (1 + h S₀/6 + h S½/3 + h² S½ S₀/12) x₀.
    """
    period, step, monodromy = stability.disturbance.period, stability.step, stability.monodromy
    start, middle, end = stability.slopes[_START], stability.slopes[_MIDDLE], stability.slopes[_END]
    left, right = stability.products[0], stability.products[1]
    states, samples = len(monodromy), period.value.shape[1]
    h = 2 * period.length / samples
    for a in range(len(pendulums)):
        _sample_motion(period, point, a, stability.motion[a])
    for i in range(states):
        for j in range(states):
            monodromy[i, j] = 1.0 if i == j else 0.0
    _fill_slope(pendulums, stability, 0, start)
    for n in range(0, samples, 2):
        _fill_slope(pendulums, stability, n + 1, middle)
        _fill_slope(pendulums, stability, (n + 2) % samples, end)
        np.dot(middle, end, left)
        np.dot(middle, start, right)
        for i in range(states):
            for j in range(states):
                step[i, j] = h * (h / 12 * left[i, j] - end[i, j] / 6 - middle[i, j] / 3)
                right[i, j] = h * (h / 12 * right[i, j] + start[i, j] / 6 + middle[i, j] / 3)
            step[i, i] += 1
            right[i, i] += 1
        np.dot(right, monodromy, left)
        for i in range(states):
            for j in range(states):
                step[i, states + j] = left[i, j]
        eliminate(step)
        for i in range(states):
            for j in range(states):
                monodromy[i, j] = step[i, states + j]
        start, end = end, start
    return _log_spectral_radius(monodromy, left, right, exact)


@private_kernel
def _log_spectral_radius(matrix: np.ndarray, power: np.ndarray, square: np.ndarray, exact: bool) -> float:
    """By Gelfand's formula, which for a small matrix is quicker than its eigenvalues. `power` and `square` are room.

    Each estimate is an upper bound, so unless `exact`, the first that is negative will do.
    """
    logarithm, share, latest = 0.0, 1.0, matrix
    for _ in range(_SQUARINGS):
        size = 0.0
        for i in range(len(matrix)):
            for j in range(len(matrix)):
                size += abs(latest[i, j])
        logarithm += share * math.log(size)
        if logarithm < 0 and not exact:
            break
        scale = 1 / size
        for i in range(len(matrix)):
            for j in range(len(matrix)):
                power[i, j] = latest[i, j] * scale
        np.dot(power, power, square)
        latest, share = square, share / 2
    return logarithm
