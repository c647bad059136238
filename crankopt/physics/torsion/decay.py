"""The logarithmic decrement of a measured free vibration."""

import math
from typing import NamedTuple

import numpy as np

_MOST_POINTS = 20_000


class Decay(NamedTuple):
    decrement: float  # λ = ln(A₁/A₂)
    frequency: float  # Hz
    cycles: float  # in the part of the record that was used
    explained: float  # the share of that part's variance that the fit accounts for


def fit_decay(time: np.ndarray, signal: np.ndarray) -> Decay:
    """Fit offset + drift·t + e^(−σt) (a cos ωt + b sin ωt) to the record from its largest swing on; λ = 2πσ/ω.

    Unlike the ratio of two peaks, this uses every point, so that noise and coarse sampling hardly bias it.
    """
    from scipy.optimize import least_squares

    swing = np.abs(signal - np.median(signal))
    # A rig is often held twisted and then released: start where the signal leaves its first extreme.
    start = int(np.argmax(swing >= 0.9 * swing.max()))
    start += int(np.argmax(swing[start:] < 0.7 * swing.max()))
    time, signal = time[start:] - time[start], signal[start:]
    if len(time) < 8 or time[-1] == 0 or np.ptp(signal) == 0:
        return Decay(0.0, 0.0, 0.0, 0.0)
    duration, time, signal = time[-1], time / time[-1], (signal - signal.mean()) / np.ptp(signal)
    guess = _spectral_peak(time, signal)
    stride = max(1, min(len(time) // _MOST_POINTS, int(len(time) / (4 * guess[1]))))
    time, signal = time[::stride], signal[::stride]

    def misfit(rates: np.ndarray) -> np.ndarray:
        wave = np.exp(complex(-max(rates[0], -20.0), rates[1]) * time)
        basis = np.column_stack([wave.real, wave.imag, np.ones_like(time), time])
        return basis @ np.linalg.lstsq(basis, signal, rcond=None)[0] - signal

    fit = least_squares(misfit, guess)
    rate, frequency = fit.x[0], max(abs(fit.x[1]), 1e-9)
    trend = np.polyval(np.polyfit(time, signal, 1), time)
    explained = 1 - 2 * fit.cost / max(np.sum((signal - trend) ** 2), 1e-300)
    cycles = frequency / (2 * math.pi)
    return Decay(float(rate / cycles), float(cycles / duration), float(cycles), float(explained))


def _spectral_peak(time: np.ndarray, signal: np.ndarray) -> tuple[float, float]:
    """σ and ω of the strongest line of the spectrum, from its half-power width, for a record of unit length."""
    even = np.linspace(0, 1, len(time))
    resampled = np.interp(even, time, signal)
    power = np.abs(np.fft.rfft(resampled - np.polyval(np.polyfit(even, resampled, 1), even), 4 * len(time))) ** 2
    spacing = 2 * math.pi * (len(time) - 1) / (4 * len(time))
    top = 4 + int(power[4:].argmax())
    return spacing * int(np.argmax(power[top:] < power[top] / 2)), spacing * top
