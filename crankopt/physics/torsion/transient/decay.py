"""The logarithmic decrement of a measured free vibration."""

import math
from typing import NamedTuple

import numpy as np

# A rig is often held twisted and then released, so the fit starts where the signal leaves its first extreme.
_AT_EXTREME = 0.9  # of the largest swing
_RELEASED = 0.7  # likewise; the gap between the two keeps noise from passing for the release

_LEAST_POINTS = 8  # the fit has six unknowns
_MOST_POINTS = 20_000  # a longer record is thinned, to save time
_POINTS_PER_RADIAN = 4  # but to no fewer than this
_FASTEST_GROWTH = 20.0  # −σ over the whole record: keeps a trial of the fit from overflowing
_LEAST_FREQUENCY = 1e-9  # these two keep divisions finite
_LEAST_VARIANCE = 1e-300
_PADDING = 4  # the spectrum has this many lines for each cycle in the record, to show the width of its peak


class Decay(NamedTuple):
    decrement: float  # λ = ln(A₁/A₂)
    frequency: float  # Hz
    cycles: float  # in the part of the record that was used
    explained: float  # the share of that part's variance that the fit accounts for


NO_VIBRATION = Decay(decrement=0.0, frequency=0.0, cycles=0.0, explained=0.0)


def fit_decay(time: np.ndarray, signal: np.ndarray) -> Decay:
    """Fit offset + drift·t + e^(−σt) (a cos ωt + b sin ωt) to the record from its largest swing on; λ = 2πσ/ω.

    Unlike the ratio of two peaks, this uses every point, so that noise and coarse sampling hardly bias it.
    """
    from scipy.optimize import least_squares

    swing = np.abs(signal - np.median(signal))
    start = int(np.argmax(swing >= _AT_EXTREME * swing.max()))
    start += int(np.argmax(swing[start:] < _RELEASED * swing.max()))
    time, signal = time[start:] - time[start], signal[start:]
    if len(time) < _LEAST_POINTS or time[-1] == 0 or np.ptp(signal) == 0:
        return NO_VIBRATION
    duration = time[-1]
    time, signal = time / duration, (signal - signal.mean()) / np.ptp(signal)
    rough_rate, rough_frequency = _spectral_peak(time, signal)
    stride = max(1, min(len(time) // _MOST_POINTS, int(len(time) / (_POINTS_PER_RADIAN * rough_frequency))))
    time, signal = time[::stride], signal[::stride]

    def misfit(rates: np.ndarray) -> np.ndarray:
        """For given σ and ω, the other four unknowns are linear."""
        rate, frequency = rates
        wave = np.exp(complex(-max(rate, -_FASTEST_GROWTH), frequency) * time)
        basis = np.column_stack([wave.real, wave.imag, np.ones_like(time), time])
        return basis @ np.linalg.lstsq(basis, signal, rcond=None)[0] - signal

    fit = least_squares(misfit, (rough_rate, rough_frequency))
    rate, frequency = fit.x
    trend = np.polyval(np.polyfit(time, signal, 1), time)
    explained = 1 - 2 * fit.cost / max(np.sum((signal - trend) ** 2), _LEAST_VARIANCE)
    cycles = max(abs(frequency), _LEAST_FREQUENCY) / (2 * math.pi)
    return Decay(float(rate / cycles), float(cycles / duration), float(cycles), float(explained))


def _spectral_peak(time: np.ndarray, signal: np.ndarray) -> tuple[float, float]:
    """σ and ω of the strongest line of the spectrum, from its half-power width, for a record of unit length."""
    even = np.linspace(0, 1, len(time))
    resampled = np.interp(even, time, signal)
    trend = np.polyval(np.polyfit(even, resampled, 1), even)
    power = np.abs(np.fft.rfft(resampled - trend, _PADDING * len(time))) ** 2
    spacing = 2 * math.pi * (len(time) - 1) / (_PADDING * len(time))
    top = _PADDING + int(power[_PADDING:].argmax())  # of at least one cycle in the record
    return spacing * int(np.argmax(power[top:] < power[top] / 2)), spacing * top
