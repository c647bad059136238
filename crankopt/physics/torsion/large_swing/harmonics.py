"""The harmonics that a steady motion at large swing is built from, and the tables that sample them."""

import math
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from crankopt.physics.jit import formula

_LARGEST_DENOMINATOR = 24  # orders in a ratio of larger numbers have too long a common period to sample
_SAME_ORDER = 1e-9  # orders that differ by a smaller share are one
_SAME_HARMONIC = 1e-7  # likewise their sums, in which those differences add up
_SAMPLES_PER_CYCLE = 3  # of the highest harmonic: more than two, so that products of harmonics alias less
_SAMPLE_MULTIPLE = 4  # the count of samples is rounded up to a multiple of this
_WIDEST_SPREAD = 40  # phases at which unrelated orders meet: a peak is then missed by 0.3 % of one order at most
_MOST_DENSE_SAMPLES = 12_000  # which leaves fewer phases to three or more unrelated orders

# For the test of stability, orders are moved until they share a period. Both trade time against that shift.
_MOST_SHIFT = 2e-3  # of the highest order: well within the width of a resonance whose damping ratio is 0.01
_LONGEST_PERIOD = 256  # cycles of the highest order, in which rounding to whole cycles is such a shift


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


class Period(NamedTuple):
    """Like the tables of `Harmonics`, but in true time, so that an equation can be stepped through them."""

    length: float  # in Ωt
    value: np.ndarray  # at the start and the middle of each step
    rate: np.ndarray
    acceleration: np.ndarray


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
    cycles = _cycles_in_period(distinct, 2 * depth)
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
        _dense_table(distinct, true_orders, 2 * depth, accuracy.dense_factor * samples / max(cycles.values())),
    )


def _dense_table(exciting: list[float], orders: np.ndarray, least_spread: int, samples_per_cycle: float) -> np.ndarray:
    """Orders without a common period meet in every phase sooner or later, and their peaks then add.

    The period that serves for the equations passes too few of those phases, so this one is as long as can be afforded.
    """
    for spread in range(_WIDEST_SPREAD, least_spread - 1, -1):
        cycles = _cycles_in_period(exciting, spread)
        samples = round(samples_per_cycle * max(cycles.values()))
        if samples <= _MOST_DENSE_SAMPLES:
            break
    counts = _whole_cycles(tuple(cycles), np.array(list(cycles.values())), tuple(orders))
    return _table(counts, samples, np.ones(len(counts)), 1.0)


@lru_cache(maxsize=4)
def common_period(exciting: tuple[float, ...], orders: tuple[float, ...], steps_per_cycle: int) -> Period:
    """For harmonics of these `orders`, which come from the distinct, ascending `exciting` ones.

    Where those have no short common period, each is moved a little so that they have. The harmonics keep their
    amplitudes and move with them, so the motion passes through the same states at a slightly different pace.
    """
    shares = np.array(exciting) / exciting[-1]
    for cycles in range(1, _LONGEST_PERIOD + 1):
        whole = np.rint(shares * cycles)
        # Two orders that became one would no longer beat, and one that became zero would stand still.
        if np.diff(whole, prepend=0).all() and np.abs(whole / cycles - shares).max() <= _MOST_SHIFT:
            break
    else:
        rank = np.arange(1, len(whole) + 1)
        whole = rank + np.maximum.accumulate(np.maximum(whole - rank, 0))
    counts = _whole_cycles(exciting, whole, orders)
    samples, true_orders = 2 * steps_per_cycle * cycles, np.array(orders)
    return Period(
        math.tau * cycles / exciting[-1],
        _table(counts, samples, np.ones(len(counts)), 1.0),
        _table(counts, samples, 1j * true_orders, 0.0),
        _table(counts, samples, -(true_orders**2), 0.0),
    )


def _whole_cycles(exciting: tuple[float, ...], whole: np.ndarray, orders: tuple[float, ...]) -> list[int]:
    """The cycles of each harmonic: the same sum of the exciting orders' `whole` cycles as it is of those orders."""
    signed = np.column_stack([exciting, whole])
    signed = np.vstack([signed, -signed])
    sums, wanted = np.zeros((1, 2)), np.array(orders)  # the columns are the order and its cycles
    while True:
        sums = np.vstack([sums, (sums[:, None] + signed).reshape(-1, 2)])
        sums = sums[np.sort(np.unique(np.rint(sums[:, 0] / (_SAME_ORDER * min(exciting))), return_index=True)[1])]
        gaps = np.abs(sums[:, :1] - wanted)
        if gaps.min(axis=0).max() <= _SAME_HARMONIC * max(exciting):
            return [int(each) for each in sums[gaps.argmin(axis=0), 1]]


def _cycles_in_period(orders: list[float], spread: int) -> dict[float, int]:
    """The cycles of each order in the sampled period. Each family has over `spread` times those of any before it.

    At twice the depth, it lies beyond all their sums.
    """
    cycles: dict[float, int] = {}
    for family in _families(orders):
        stride = spread * max(cycles.values(), default=0) + 1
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
