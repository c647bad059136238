"""The answer of a driveline at rest to torques that are linear between given times, and zero after the last.

It is exact: each complex mode obeys ż = λz + f(t), which has a closed form over each stretch from one of the times to
the next. Steps in time serve only to find the peaks, and end when the ringing that is left cannot raise any of them.
The motion is a row of `PulseChannels`.
"""

import math
from typing import NamedTuple

import numpy as np

from crankopt.physics.jit import kernel, lean_kernel, private_kernel
from crankopt.physics.peaks import parabola_vertex
from crankopt.physics.torsion.channels import pulse_channels
from crankopt.physics.torsion.line.tree import magnitude, reciprocal
from crankopt.physics.torsion.transient.modal import Modal

SETTLED = 0.05  # of a shaft's own peak torque

_SERIES_LIMIT = 1e-2  # of |λt|: below it e^{λt} − 1 loses digits, and a short series does not
_ROOT_SHIFT = 1e-30  # so that a root of zero can be divided by

# The search for peaks. A share is of a channel's scale, which is about its peak so far.
_TOLERANCE = 1e-4  # ringing that can raise no peak by this share is not followed
_NEGLIGIBLE_SHARE = 3e-5  # a mode that rings less does not limit the step
_STEP_ANGLE = 0.2  # radians a step, of a mode whose share is 1; a parabola's error goes with the step's cube
_LARGEST_SHARE = 1e3  # keeps the step from vanishing while the peaks are still about zero
_SILENT = 1e-7  # of the largest channel of its kind: the least scale
_LEAST_SCALE = 1e-300  # where all are zero
_SHORT_STRETCH = 0.03  # radians of the fastest mode: no peak can rise between the ends of a shorter one
MOST_STEPS = 20_000  # in one stretch, after which the envelope of the ringing stands in for its peak

# The search for the settling time.
_UNDAMPED = 1e-9  # a mode of a lower damping ratio never dies
_LIFETIME = 40  # time constants, after which a mode has fallen below rounding
_EARLIEST = 1e-30  # of the longest lifetime: it stands in for zero, since time is bisected by ratios
_ENVELOPE_BISECTIONS = 30  # narrow that ratio to within 1e-7 of one
_BACKWARD_REFINEMENT = 8  # steps back are so much shorter than those for peaks, since no parabola is laid through them
_LEAST_BACKWARD_STEP = 1e-3  # of the time at which the envelope settles, so that the steps can reach zero
_CROSSING_BISECTIONS = 20  # locate the band's last crossing to a millionth of a step


class Transient(NamedTuple):
    """Channel c is Re Σ gains[c, m] z_m."""

    nodes: int  # how many
    roots: np.ndarray  # λ, one of each conjugate pair
    gains: np.ndarray
    times: np.ndarray  # ascending; two that are equal make a step
    forcing: np.ndarray  # [time, mode]: f


class PulsePeaks(NamedTuple):
    peaks: np.ndarray  # the largest size of each channel
    settling_time: float  # from the last of the times; infinite if the ringing never dies


def transient(modal: Modal, times: np.ndarray, loaded_nodes: np.ndarray, torques: np.ndarray) -> Transient:
    """Uncouple the equations into complex modes. `torques` is [time, loaded node].

    The state is (q, √M q̇) without the rigid angle, so that it measures energy.
    """
    size = len(modal.inertia)
    elastic = size - 1  # the state's positions; its velocities follow, that of the rigid motion first
    root_inertia = np.sqrt(modal.inertia)
    matrix = np.zeros((elastic + size, elastic + size))
    matrix[:elastic, size:] = np.diag(1 / root_inertia[1:])
    matrix[size:, :elastic] = -matrix[:elastic, size:]
    matrix[elastic:, elastic:] = -modal.damping / np.outer(root_inertia, root_inertia)
    roots, vectors = np.linalg.eig(matrix)
    inputs = np.vstack([np.zeros((elastic, len(loaded_nodes))), (modal.angles[loaded_nodes] / root_inertia).T])
    forcing = torques @ np.linalg.solve(vectors, inputs).T

    shifts, rates = vectors[:elastic], vectors[elastic:] / root_inertia[:, None]
    channels = pulse_channels(size)
    gains = np.empty((channels.total, len(roots)), vectors.dtype)
    shaft_torques = modal.elastic_torques[:, 1:] @ shifts + modal.damping_torques @ rates
    gains[channels.torque : channels.torque + size] = shaft_torques
    gains[channels.deflection : channels.deflection + size] = modal.angles[:, 1:] @ shifts

    # One root of a conjugate pair stands for both, with twice the gain. Rounding must not let any mode grow.
    kept = (roots.imag >= 0) & gains.any(axis=0)
    return Transient(
        size,
        np.minimum(roots.real[kept], 0) + 1j * roots.imag[kept],
        np.ascontiguousarray(gains[:, kept] * np.where(roots.imag[kept] > 0, 2, 1), complex),
        times,
        np.ascontiguousarray(forcing[:, kept], complex),
    )


@lean_kernel
def _advanced(root: complex, start: complex, force: complex, slope: complex, time: float) -> complex:
    """z(t) = e^{λt} z₀ + t φ₁(λt) f + t² φ₂(λt) ḟ, with φ₁(x) = (eˣ − 1)/x and φ₂(x) = (φ₁(x) − 1)/x."""
    x = root * time
    if magnitude(x) < _SERIES_LIMIT:
        second = 1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * (1 / 720))))
        first = 1 + x * second
        return (1 + x * first) * start + time * (first * force + time * second * slope)
    growth, inverse = np.exp(x), reciprocal(x)
    first = (growth - 1) * inverse
    return growth * start + time * (first * force + time * (first - 1) * inverse * slope)


class _Stretches(NamedTuple):
    """By time and mode, for the stretch that begins then. The last has no end and no force."""

    start: np.ndarray  # z₀
    force: np.ndarray  # f
    slope: np.ndarray  # ḟ


@private_kernel
def _stretches(motion: Transient) -> _Stretches:
    times, modes = motion.forcing.shape
    start, slope = np.zeros((times, modes), np.complex128), np.zeros((times, modes), np.complex128)
    force = motion.forcing.copy()
    for m in range(modes):
        force[times - 1, m] = 0
        for k in range(times - 1):
            length = motion.times[k + 1] - motion.times[k]
            slope[k, m] = (motion.forcing[k + 1, m] - motion.forcing[k, m]) * (1 / length) if length else 0j
            start[k + 1, m] = _advanced(motion.roots[m], start[k, m], force[k, m], slope[k, m], length)
    return _Stretches(start, force, slope)


@lean_kernel
def _sample(motion: Transient, stretches: _Stretches, k: int, time: float, values: np.ndarray) -> None:
    """The channels at a time after the start of stretch k."""
    for c in range(len(values)):
        values[c] = 0.0
    for m in range(len(motion.roots)):
        z = _advanced(motion.roots[m], stretches.start[k, m], stretches.force[k, m], stretches.slope[k, m], time)
        for c in range(len(values)):
            values[c] += (motion.gains[c, m] * z).real


@lean_kernel
def _ringing(motion: Transient, stretches: _Stretches, k: int, m: int, time: float) -> float:
    """The size of a mode's free part: z less its straight-line answer −f/λ − ḟ/λ²."""
    inverse = reciprocal(motion.roots[m] - _ROOT_SHIFT)
    free = stretches.start[k, m] + (stretches.force[k, m] + stretches.slope[k, m] * inverse) * inverse
    return magnitude(free) * math.exp(motion.roots[m].real * time)


@lean_kernel
def _envelope(
    motion: Transient, stretches: _Stretches, k: int, time: float, scales: np.ndarray, bounds: np.ndarray
) -> float:
    """Fill in each channel's most ringing from this time on, and give the longest step that resolves it.

    That step has no limit, and is infinite, if every mode is negligible.
    """
    step = math.inf
    for c in range(len(bounds)):
        bounds[c] = 0.0
    for m in range(len(motion.roots)):
        size = _ringing(motion, stretches, k, m, time)
        share = 0.0
        for c in range(len(bounds)):
            part = magnitude(motion.gains[c, m]) * size
            bounds[c] += part
            share = max(share, part / scales[c])
        if share > _NEGLIGIBLE_SHARE:
            step = min(step, _STEP_ANGLE / (magnitude(motion.roots[m]) * np.cbrt(min(share, _LARGEST_SHARE))))
    return step


@lean_kernel
def _rescale(nodes: int, peaks: np.ndarray, scales: np.ndarray) -> None:
    """Each channel's peak so far, but not much less than the largest of its kind, so that silent ones cost nothing."""
    channels = pulse_channels(nodes)
    for first in (channels.torque, channels.deflection):
        largest = 0.0
        for c in range(first, first + nodes):
            largest = max(largest, peaks[c])
        for c in range(first, first + nodes):
            scales[c] = peaks[c] + _SILENT * largest + _LEAST_SCALE


@kernel
def pulse_peaks(motion: Transient, forced_steps: int, free_steps: int) -> PulsePeaks:
    """Step through each stretch, two steps and a parabola at a time, for as long as a peak can still grow in it.

    The steps are the most for each stretch under the torques, and for the free vibration after them.
    """
    count = len(motion.gains)
    last = len(motion.times) - 1
    stretches = _stretches(motion)
    fastest = 0.0
    for root in motion.roots:
        fastest = max(fastest, magnitude(root))
    peaks, scales, bounds = np.zeros(count), np.empty(count), np.empty(count)
    before, middle, latest, end = np.empty(count), np.empty(count), np.empty(count), np.empty(count)

    # The values at the given times come first, since the higher the peaks so far, the fewer steps are needed.
    for k in range(last + 1):
        _sample(motion, stretches, k, 0.0, latest)
        for c in range(count):
            peaks[c] = max(peaks[c], abs(latest[c]))

    for k in range(last + 1):
        is_free = k == last
        length = math.inf if is_free else motion.times[k + 1] - motion.times[k]
        if length * fastest < _SHORT_STRETCH:  # as between the rows of a measured table
            continue
        time = 0.0
        _sample(motion, stretches, k, time, latest)
        _sample(motion, stretches, min(k + 1, last), 0.0, end)
        most_steps = free_steps if is_free else forced_steps
        for steps in range(most_steps + 1):
            _rescale(motion.nodes, peaks, scales)
            step = _envelope(motion, stretches, k, time, scales, bounds)
            can_grow = False
            for c in range(count):
                # Under a force, the curve rings about a straight line, which is within that ringing of its ends.
                most = bounds[c] if is_free else 3 * bounds[c] + max(abs(latest[c]), abs(end[c])) - bounds[c]
                can_grow |= most > scales[c] * (1 + _TOLERANCE)
                if steps == most_steps:
                    peaks[c] = max(peaks[c], most if is_free else most - bounds[c])
            if not can_grow or time >= length or step == math.inf:
                break
            half_of_rest = (length - time) / 2
            step = min(step, half_of_rest)
            before, latest = latest, before
            _sample(motion, stretches, k, time + step, middle)
            _sample(motion, stretches, k, time + 2 * step, latest)
            time = length if step == half_of_rest else time + 2 * step
            for c in range(count):
                peaks[c] = max(peaks[c], _largest(before[c], middle[c], latest[c]))
    _rescale(motion.nodes, peaks, scales)
    return PulsePeaks(peaks, _settling_time(motion, stretches, scales, free_steps))


@lean_kernel
def _largest(before: float, value: float, after: float) -> float:
    """The largest size of the parabola through three equally spaced values, between the outer two."""
    turns_between = abs(after - before) / 2 < abs(before - 2 * value + after)
    top = abs(parabola_vertex(before, value, after)) if turns_between else 0.0
    return max(top, abs(before), abs(after))


@lean_kernel
def _is_unsettled(nodes: int, values: np.ndarray, scales: np.ndarray) -> bool:
    """Whether the torque in any shaft is outside its band."""
    first = pulse_channels(nodes).torque
    worst = 0.0
    for c in range(first, first + nodes):
        worst = max(worst, abs(values[c]) / (SETTLED * scales[c]))
    return worst > 1


@private_kernel
def _settling_time(motion: Transient, stretches: _Stretches, scales: np.ndarray, most_steps: int) -> float:
    """From the last of the times. Find where the envelope enters the band, then go back to where the torque left it."""
    last = len(motion.times) - 1
    bounds, values = np.empty(len(scales)), np.empty(len(scales))
    lifetime = 0.0
    for root in motion.roots:
        if -root.real > _UNDAMPED * abs(root.imag):
            lifetime = max(lifetime, _LIFETIME / -root.real)
    _envelope(motion, stretches, last, lifetime, scales, bounds)
    if _is_unsettled(motion.nodes, bounds, scales):
        return math.inf

    early, settled = lifetime * _EARLIEST, lifetime
    for _ in range(_ENVELOPE_BISECTIONS):
        middle = math.sqrt(early * settled)
        _envelope(motion, stretches, last, middle, scales, bounds)
        if _is_unsettled(motion.nodes, bounds, scales):
            early = middle
        else:
            settled = middle

    for _ in range(most_steps):
        resolving_step = _envelope(motion, stretches, last, settled, scales, bounds) / _BACKWARD_REFINEMENT
        step = min(resolving_step, settled / _BACKWARD_REFINEMENT + _LEAST_BACKWARD_STEP * early)
        time = max(0.0, settled - step)
        _sample(motion, stretches, last, time, values)
        if _is_unsettled(motion.nodes, values, scales):
            for _ in range(_CROSSING_BISECTIONS):
                middle = (time + settled) / 2
                _sample(motion, stretches, last, middle, values)
                if _is_unsettled(motion.nodes, values, scales):
                    time = middle
                else:
                    settled = middle
            return settled
        if time == 0:
            return 0.0
        settled = time
    return settled


@kernel
def pulse_curves(motion: Transient, times: np.ndarray, table: np.ndarray) -> None:
    """Fill in `table`, by time and channel. The times ascend, and none is before the first of the torques."""
    stretches = _stretches(motion)
    k = 0
    for row in range(len(times)):
        while k + 1 < len(motion.times) and motion.times[k + 1] <= times[row]:
            k += 1
        _sample(motion, stretches, k, times[row] - motion.times[k], table[row])
