"""The harmonics that a steady motion at large swing is built from, and the tables that sample them."""

import math
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from crankopt.physics.jit import formula

_LARGEST_DENOMINATOR = 24  # orders in a ratio of larger numbers have too long a common period to sample
_SAME_ORDER = 1e-9  # orders that differ by a smaller share are one
_SAMPLES_PER_CYCLE = 3  # of the highest harmonic: more than two, so that products of harmonics alias less
_SAMPLE_MULTIPLE = 4  # the count of samples is rounded up to a multiple of this


class _Accuracy(NamedTuple):
    """All trade time against accuracy, and are empirical. A depth is how many orders may be summed in a harmonic."""

    depth_of_one_order: int
    depth_of_several: int
    most_samples: int
    dense_factor: int  # dense samples for each of the others


_USUAL = _Accuracy(depth_of_one_order=5, depth_of_several=3, most_samples=1200, dense_factor=4)
_FINE = _Accuracy(depth_of_one_order=9, depth_of_several=5, most_samples=4800, dense_factor=8)


class Harmonics(NamedTuple):
    """A motion is a row of terms [mean, Re X₁, Im X₁, Re X₂, ...], where harmonic h is Re(X_h e^{j k_h Ω t})."""

    orders: np.ndarray  # k_h, ascending
    of_source: np.ndarray  # the harmonic that each source drives
    value: np.ndarray  # row @ value is the motion at equal steps of its period
    rate: np.ndarray  # likewise its derivative by Ωt
    acceleration: np.ndarray
    projection: np.ndarray  # samples @ projection is the row
    dense: np.ndarray  # like `value`, at more steps, for finding extremes


@formula
def real_term(harmonic: int) -> int:
    """The place of Re X_h in a row. Im X_h follows it."""
    return 1 + 2 * harmonic


@lru_cache(maxsize=16)
def choose_harmonics(orders: tuple[float, ...], fine: bool) -> Harmonics | None:
    """Sums and differences of up to three of the sources' orders, or five of a single one. None if they are too many.

    Orders with no common period are sampled as if they had a long one, in which no two of their sums coincide. That
    is sound because the equations hold no time, and each harmonic is differentiated at its true order.
    """
    accuracy = _FINE if fine else _USUAL
    distinct = sorted(set(orders))
    depth = accuracy.depth_of_one_order if len(distinct) == 1 else accuracy.depth_of_several
    cycles = _cycles_in_period(distinct, depth)
    least_samples = _SAMPLES_PER_CYCLE * depth * max(cycles.values()) + 1
    samples = _SAMPLE_MULTIPLE * math.ceil(least_samples / _SAMPLE_MULTIPLE)
    if samples > accuracy.most_samples:
        return choose_harmonics(orders, False) if fine else None
    order_of = _combinations(cycles, depth)
    positive = [count for count, order in order_of.items() if count and order > _SAME_ORDER * distinct[0]]
    counts = sorted(positive, key=lambda count: order_of[count])
    true_orders = np.array([order_of[count] for count in counts])
    value = _table(counts, samples, np.ones(len(counts)), 1.0)
    projection = 2 / samples * value.T
    projection[:, 0] /= 2  # the mean
    return Harmonics(
        true_orders,
        np.array([counts.index(cycles[order]) for order in orders], np.int64),
        value,
        _table(counts, samples, 1j * true_orders, 0.0),
        _table(counts, samples, -(true_orders**2), 0.0),
        np.ascontiguousarray(projection),
        _table(counts, accuracy.dense_factor * samples, np.ones(len(counts)), 1.0),
    )


def _cycles_in_period(orders: list[float], depth: int) -> dict[float, int]:
    """The cycles of each order in the sampled period. Each family lies beyond all the sums of those before it."""
    cycles: dict[float, int] = {}
    for family in _families(orders):
        stride = 2 * depth * max(cycles.values(), default=0) + 1
        cycles |= {order: stride * multiple for order, multiple in family.items()}
    return cycles


def _combinations(cycles: dict[float, int], depth: int) -> dict[int, float]:
    """The true order of each sum and difference of up to `depth` orders, by its cycles in the sampled period."""
    steps = [(sign * count, sign * order) for order, count in cycles.items() for sign in (1, -1)]
    found = {0: 0.0}
    for _ in range(depth):
        found = {known + count: value + order for known, value in found.items() for count, order in steps} | found
    return found


def _families(orders: list[float]) -> list[dict[float, int]]:
    """Orders that share a period, each with the number of its cycles in that period."""
    families: list[dict[float, Fraction]] = []
    for order in orders:
        for family in families:
            ratio = order / min(family)
            fraction = Fraction(ratio).limit_denominator(_LARGEST_DENOMINATOR)
            if math.isclose(ratio, fraction, rel_tol=_SAME_ORDER):
                family[order] = fraction
                break
        else:
            families.append({order: Fraction(1)})
    periods = [math.lcm(*(fraction.denominator for fraction in family.values())) for family in families]
    return [{order: int(share * n) for order, share in each.items()} for each, n in zip(families, periods, strict=True)]


def _table(counts: list[int], samples: int, factors: np.ndarray, mean: float) -> np.ndarray:
    """[term, sample]: each term's wave, of so many cycles in the period, times its harmonic's factor."""
    waves = factors[:, None] * np.exp(2j * np.pi / samples * np.outer(counts, np.arange(samples)))
    return np.vstack([np.full(samples, mean), np.stack([waves.real, -waves.imag], axis=1).reshape(-1, samples)])
