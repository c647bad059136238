"""The harmonics that a steady motion at large swing is built from, and the tables that sample them."""

import math
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

_LARGEST_DENOMINATOR = 24
MOST_SAMPLES = 1200


class Harmonics(NamedTuple):
    """A motion is a row [mean, Re X₁, Im X₁, Re X₂, ...], where harmonic h is Re(X_h e^{j k_h Ω t})."""

    orders: np.ndarray  # k_h, ascending
    of_source: np.ndarray  # the harmonic that each source drives
    value: np.ndarray  # row @ value is the motion at equal steps of its period
    rate: np.ndarray  # likewise its derivative by Ωt
    acceleration: np.ndarray
    projection: np.ndarray  # samples @ projection is the row
    dense: np.ndarray  # like `value`, at more steps, for finding extremes


@lru_cache(maxsize=16)
def choose_harmonics(orders: tuple[float, ...], fine: bool) -> Harmonics | None:
    """Sums and differences of up to three of the sources' orders, or five of a single one. None if they are too many.

    Orders with no common period are sampled as if they had a long one, in which no two of their sums coincide. That
    is sound because the equations hold no time, and each harmonic is differentiated at its true order.
    """
    distinct = sorted(set(orders))
    depth = (9 if fine else 5) if len(distinct) == 1 else (5 if fine else 3)
    cycles: dict[float, int] = {}  # in the sampled period
    for family in _families(distinct):
        stride = 2 * depth * max(cycles.values(), default=0) + 1
        cycles |= {order: stride * multiple for order, multiple in family.items()}
    samples = 4 * math.ceil((3 * depth * max(cycles.values()) + 1) / 4)
    if samples > MOST_SAMPLES * (4 if fine else 1):
        return choose_harmonics(orders, False) if fine else None
    found = {0: 0.0}
    for _ in range(depth):
        steps = [(sign * count, sign * order) for order, count in cycles.items() for sign in (1, -1)]
        found = {known + count: value + order for known, value in found.items() for count, order in steps} | found
    counts = sorted((count for count, order in found.items() if count and order > 1e-9 * distinct[0]), key=found.get)  # type: ignore[arg-type]
    true_orders = np.array([found[count] for count in counts])
    value = _table(counts, samples, np.ones(len(counts)), 1.0)
    projection = 2 / samples * value.T
    projection[:, 0] /= 2
    return Harmonics(
        true_orders,
        np.array([counts.index(cycles[order]) for order in orders], np.int64),
        value,
        _table(counts, samples, 1j * true_orders, 0.0),
        _table(counts, samples, -(true_orders**2), 0.0),
        np.ascontiguousarray(projection),
        _table(counts, (8 if fine else 4) * samples, np.ones(len(counts)), 1.0),
    )


def _families(orders: list[float]) -> list[dict[float, int]]:
    """Orders that share a period, each with the number of its cycles in that period."""
    families: list[dict[float, Fraction]] = []
    for order in orders:
        for family in families:
            ratio = order / min(family)
            fraction = Fraction(ratio).limit_denominator(_LARGEST_DENOMINATOR)
            if math.isclose(ratio, fraction, rel_tol=1e-9):
                family[order] = fraction
                break
        else:
            families.append({order: Fraction(1)})
    periods = [math.lcm(*(fraction.denominator for fraction in family.values())) for family in families]
    return [{order: int(share * n) for order, share in each.items()} for each, n in zip(families, periods, strict=True)]


def _table(counts: list[int], samples: int, factors: np.ndarray, mean: float) -> np.ndarray:
    waves = factors[:, None] * np.exp(2j * np.pi / samples * np.outer(counts, np.arange(samples)))
    return np.vstack([np.full(samples, mean), np.stack([waves.real, -waves.imag], axis=1).reshape(-1, samples)])
