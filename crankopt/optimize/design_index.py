"""Find designs by their values, among millions.

A design is known by a *key*, of which there are two kinds. Wherever a stored row is at stake the key is exact: the
bytes of the design's values. A search, which has to remember every design that it tries, makes do with 64-bit hashes.
The chance that any two of a million designs share a hash is 3e-8, and the search would then only pass one over.
"""

from collections.abc import Sequence
from itertools import repeat

import numpy as np

from crankopt.inputs.question import Variable
from crankopt.optimize.space import Designs, size_of

ABSENT = -1  # the row of a key that is not in the index

# New keys are merged into the sorted ones when there are this many, and they are more than this share of all. A
# dictionary takes several times the memory of the arrays, but each merge copies all of them.
_MERGE_AT = 50_000
_MERGE_SHARE = 1 / 16

# The constants of SplitMix64: its increment, and the shifts and factors that mix the bits.
_INCREMENT = np.uint64(0x9E3779B97F4A7C15)
_MIXER = ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1))


class DesignIndex:
    """Rows by key: the latest in a dictionary, the rest in a sorted array. All keys of an index are of one kind."""

    def __init__(self, keys: np.ndarray) -> None:
        """Begin with these keys, each of which has its position as its row."""
        self._rows = np.argsort(keys)
        self._keys = keys[self._rows]
        self._recent: dict[int | bytes, int] = {}

    def find(self, keys: np.ndarray) -> np.ndarray:
        """The row of each key, or ABSENT."""
        if not len(self._keys):
            return self._find_recent(keys)
        places = np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1)
        otherwise = self._find_recent(keys) if self._recent else ABSENT
        return np.where(self._keys[places] == keys, self._rows[places], otherwise)

    def add(self, keys: np.ndarray, rows: Sequence[int]) -> None:
        self._recent.update(zip(keys.tolist(), rows, strict=True))
        if len(self._recent) > max(_MERGE_AT, _MERGE_SHARE * (len(self._keys) + len(self._recent))):
            self._merge()

    def _find_recent(self, keys: np.ndarray) -> np.ndarray:
        return np.fromiter(map(self._recent.get, keys.tolist(), repeat(ABSENT)), np.int64, len(keys))

    def _merge(self) -> None:
        keys = np.concatenate([self._keys, np.fromiter(self._recent, self._keys.dtype)])
        rows = np.concatenate([self._rows, np.fromiter(self._recent.values(), np.int64)])
        order = np.argsort(keys, kind="stable")  # the quickest kind for what is mostly in order
        self._keys = keys[order]
        self._rows = rows[order]
        self._recent = {}


def exact_keys(variables: Sequence[Variable], designs: Designs) -> np.ndarray:
    """The bytes of each design's values, which sort and compare as one. A text stands as its number."""
    table = np.empty((size_of(designs), len(variables)))
    for column, variable in enumerate(variables):
        values = designs[variable.name]
        if values.dtype.kind in "OU":
            numbers = {choice: number for number, choice in enumerate(variable.choices)}
            values = np.array([numbers[value] for value in values])
        table[:, column] = values + 0.0  # -0.0 is 0.0
    return table.view(f"S{table.itemsize * len(variables)}").ravel()


def hashed_keys(numbers: np.ndarray) -> np.ndarray:
    """A 64-bit hash of each design of `Space.numbers`. Points would not do: two of them may round to one design."""
    bits = (numbers + 0.0).view(np.uint64)
    bits += np.arange(1, len(bits) + 1, dtype=np.uint64)[:, None] * _INCREMENT  # so that the order of the axes counts
    for shift, factor in _MIXER:
        bits ^= bits >> np.uint64(shift)
        bits *= np.uint64(factor)
    return bits.sum(axis=0, dtype=np.uint64)
