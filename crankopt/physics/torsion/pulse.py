"""The answer of a driveline at rest to torques that are linear between given times, and zero after the last.

It is exact: each complex mode obeys ż = λz + f(t). The channels are the torque in the shaft of each node (none for the
root), and each node's deflection from the rigid motion.
"""

import math
from typing import NamedTuple

import numpy as np

from crankopt.physics.jit import kernel, lean_kernel, private_kernel
from crankopt.physics.torsion.modal import Modal
from crankopt.physics.torsion.tree import magnitude, reciprocal

SETTLED = 0.05  # of a shaft's own peak torque

_MOST_STEPS = 20_000  # after which the envelope of the ringing stands in for its peak
_UNDAMPED = 1e-9  # damping ratio


class Transient(NamedTuple):
    """Channel c is Re Σ gains[c, m] z_m."""

    roots: np.ndarray  # λ, one of each conjugate pair
    gains: np.ndarray
    times: np.ndarray  # ascending; two that are equal make a step
    forcing: np.ndarray  # [time, mode]: f


def transient(modal: Modal, times: np.ndarray, loaded_nodes: np.ndarray, torques: np.ndarray) -> Transient:
    """`torques` is [time, loaded node]. The state is (q, √M q̇) without the rigid angle, so that it measures energy."""
    size, root_inertia = len(modal.inertia), np.sqrt(modal.inertia)
    matrix = np.zeros((2 * size - 1, 2 * size - 1))
    matrix[: size - 1, size:] = np.diag(1 / root_inertia[1:])
    matrix[size:, : size - 1] = -matrix[: size - 1, size:]
    matrix[size - 1 :, size - 1 :] = -modal.damping / np.outer(root_inertia, root_inertia)
    roots, vectors = np.linalg.eig(matrix)
    inputs = np.vstack([np.zeros((size - 1, len(loaded_nodes))), (modal.angles[loaded_nodes] / root_inertia).T])
    forcing = torques @ np.linalg.solve(vectors, inputs).T
    shifts, rates = vectors[: size - 1], vectors[size - 1 :] / root_inertia[:, None]
    gains = np.vstack(
        [modal.elastic_torques[:, 1:] @ shifts + modal.damping_torques @ rates, modal.angles[:, 1:] @ shifts]
    )
    kept = (roots.imag >= 0) & gains.any(axis=0)
    return Transient(
        np.minimum(roots.real[kept], 0) + 1j * roots.imag[kept],
        np.ascontiguousarray(gains[:, kept] * np.where(roots.imag[kept] > 0, 2, 1), complex),
        times,
        np.ascontiguousarray(forcing[:, kept], complex),
    )


@lean_kernel
def _advanced(root: complex, start: complex, force: complex, slope: complex, time: float) -> complex:
    """z(t) = e^{λt} z₀ + t φ₁(λt) f + t² φ₂(λt) ḟ."""
    x = root * time
    if magnitude(x) < 1e-2:
        second = 1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * (1 / 720))))
        first = 1 + x * second
        return (1 + x * first) * start + time * (first * force + time * second * slope)
    growth, inverse = np.exp(x), reciprocal(x)
    first = (growth - 1) * inverse
    return growth * start + time * (first * force + time * (first - 1) * inverse * slope)


class _Stretch(NamedTuple):
    """The modes from one of the times to the next."""

    start: np.ndarray
    force: np.ndarray
    slope: np.ndarray


@private_kernel
def _stretches(motion: Transient) -> _Stretch:
    """By time and mode. The last has no end and no force."""
    shape = motion.forcing.shape
    start, force, slope = np.zeros(shape, np.complex128), motion.forcing.copy(), np.zeros(shape, np.complex128)
    for m in range(shape[1]):
        force[-1, m] = 0
        for k in range(shape[0] - 1):
            length = motion.times[k + 1] - motion.times[k]
            slope[k, m] = (motion.forcing[k + 1, m] - motion.forcing[k, m]) * (1 / length) if length else 0j
            start[k + 1, m] = _advanced(motion.roots[m], start[k, m], force[k, m], slope[k, m], length)
    return _Stretch(start, force, slope)


@lean_kernel
def _sample(motion: Transient, stretches: _Stretch, k: int, time: float, values: np.ndarray) -> None:
    """The channels at a time after the start of stretch k."""
    for c in range(len(values)):
        values[c] = 0.0
    for m in range(len(motion.roots)):
        z = _advanced(motion.roots[m], stretches.start[k, m], stretches.force[k, m], stretches.slope[k, m], time)
        for c in range(len(values)):
            values[c] += (motion.gains[c, m] * z).real


@lean_kernel
def _ringing(motion: Transient, stretches: _Stretch, k: int, m: int, time: float) -> float:
    """The size of a mode's free part: z less its straight-line answer −f/λ − ḟ/λ²."""
    inverse = reciprocal(motion.roots[m] - 1e-30)
    free = stretches.start[k, m] + (stretches.force[k, m] + stretches.slope[k, m] * inverse) * inverse
    return magnitude(free) * math.exp(motion.roots[m].real * time)


@lean_kernel
def _envelope(
    motion: Transient, stretches: _Stretch, k: int, time: float, scales: np.ndarray, bounds: np.ndarray
) -> float:
    """Fill in each channel's most ringing from now on, and give the step that resolves it to 1e-4 of `scales`."""
    step = math.inf
    for c in range(len(bounds)):
        bounds[c] = 0.0
    for m in range(len(motion.roots)):
        size, share = _ringing(motion, stretches, k, m, time), 0.0
        for c in range(len(bounds)):
            part = magnitude(motion.gains[c, m]) * size
            bounds[c] += part
            share = max(share, part / scales[c])
        if share > 3e-5:
            step = min(step, 0.2 / (magnitude(motion.roots[m]) * np.cbrt(min(share, 1e3))))
    return step


@lean_kernel
def _rescale(peaks: np.ndarray, scales: np.ndarray) -> None:
    """Each channel's peak so far, but not much less than the largest of its kind, so that silent ones cost nothing."""
    half = len(peaks) // 2
    for first in (0, half):
        largest = 0.0
        for c in range(first, first + half):
            largest = max(largest, peaks[c])
        for c in range(first, first + half):
            scales[c] = peaks[c] + 1e-7 * largest + 1e-300


@kernel
def pulse_peaks(motion: Transient) -> tuple[np.ndarray, float]:
    """The largest size of each channel, and the settling time, which is infinite if the ringing never dies."""
    channels, last = len(motion.gains), len(motion.times) - 1
    stretches, fastest = _stretches(motion), 0.0
    for root in motion.roots:
        fastest = max(fastest, magnitude(root))
    peaks, scales, bounds = np.zeros(channels), np.empty(channels), np.empty(channels)
    before, value, after, end = np.empty(channels), np.empty(channels), np.empty(channels), np.empty(channels)
    for k in range(last + 1):
        _sample(motion, stretches, k, 0.0, value)
        for c in range(channels):
            peaks[c] = max(peaks[c], abs(value[c]))
    for k in range(last + 1):
        length, time = motion.times[k + 1] - motion.times[k] if k < last else math.inf, 0.0
        if length * fastest < 0.03:  # as between the rows of a measured table: no peak can rise between its ends
            continue
        _sample(motion, stretches, k, 0.0, after)
        _sample(motion, stretches, min(k + 1, last), 0.0, end)
        for count in range(_MOST_STEPS + 1):
            _rescale(peaks, scales)
            step = _envelope(motion, stretches, k, time, scales, bounds)
            can_grow = False
            for c in range(channels):
                # A straight line lies within the ringing of the curve at both of its ends.
                most = 3 * bounds[c] + max(abs(after[c]), abs(end[c])) - bounds[c] if k < last else bounds[c]
                can_grow |= most > scales[c] * (1 + 1e-4)
                if count == _MOST_STEPS:
                    peaks[c] = max(peaks[c], most if k == last else most - bounds[c])
            if not can_grow or time >= length or step == math.inf:
                break
            step = min(step, (length - time) / 2)
            before, after = after, before
            _sample(motion, stretches, k, time + step, value)
            _sample(motion, stretches, k, time + 2 * step, after)
            time = length if step == (length - time) / 2 else time + 2 * step
            for c in range(channels):
                peaks[c] = max(peaks[c], _largest(before[c], value[c], after[c]))
    _rescale(peaks, scales)
    return peaks, _settling_time(motion, stretches, scales)


@lean_kernel
def _largest(before: float, value: float, after: float) -> float:
    """The largest size of the parabola through three equally spaced values, between the outer two."""
    slope, bend = (after - before) / 2, before - 2 * value + after
    top = abs(value - slope * slope / (2 * bend)) if abs(slope) < abs(bend) else 0.0
    return max(top, abs(before), abs(after))


@lean_kernel
def _unsettled(values: np.ndarray, scales: np.ndarray) -> float:
    """Above 1 while the torque in any shaft is outside its band."""
    worst = 0.0
    for c in range(len(values) // 2):
        worst = max(worst, abs(values[c]) / (SETTLED * scales[c]))
    return worst


@private_kernel
def _settling_time(motion: Transient, stretches: _Stretch, scales: np.ndarray) -> float:
    """From the last of the times. Find where the envelope enters the band, then go back to where the torque left it."""
    last, values = len(motion.times) - 1, np.empty(len(scales))
    latest = 0.0
    for root in motion.roots:
        if -root.real > _UNDAMPED * abs(root.imag):
            latest = max(latest, 40 / -root.real)
    _envelope(motion, stretches, last, latest, scales, values)
    if _unsettled(values, scales) > 1:
        return math.inf
    early, late = latest * 1e-30, latest
    for _ in range(30):
        middle = math.sqrt(early * late)
        _envelope(motion, stretches, last, middle, scales, values)
        early, late = (middle, late) if _unsettled(values, scales) > 1 else (early, middle)
    for _ in range(_MOST_STEPS):
        step = min(_envelope(motion, stretches, last, late, scales, values) / 8, late / 8 + 1e-3 * early)
        time = max(0.0, late - step)
        _sample(motion, stretches, last, time, values)
        if _unsettled(values, scales) > 1:
            for _ in range(20):
                _sample(motion, stretches, last, (time + late) / 2, values)
                middle = (time + late) / 2
                time, late = (middle, late) if _unsettled(values, scales) > 1 else (time, middle)
            return late
        if not time:
            return 0.0
        late = time
    return late


@kernel
def pulse_curves(motion: Transient, times: np.ndarray, table: np.ndarray) -> None:
    """The channels at ascending times, none before the first of the torques."""
    stretches, k = _stretches(motion), 0
    for row in range(len(times)):
        while k + 1 < len(motion.times) and motion.times[k + 1] <= times[row]:
            k += 1
        _sample(motion, stretches, k, times[row] - motion.times[k], table[row])
