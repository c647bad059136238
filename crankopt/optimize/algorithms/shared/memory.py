"""The scores of every design tried, in a few dozen bytes each."""

from itertools import repeat

import numpy as np

from crankopt.optimize.scores import Scores


def fingerprints(numbers: np.ndarray) -> np.ndarray:
    """A 64-bit hash of each design of `Space.numbers`. Points would not do: two of them may round to one design."""
    bits = (numbers + 0.0).view(np.uint64)
    bits += np.arange(1, len(bits) + 1, dtype=np.uint64)[:, None] * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):  # the mixer of SplitMix64
        bits ^= bits >> np.uint64(shift)
        bits *= np.uint64(factor)
    return bits.sum(axis=0, dtype=np.uint64)


class Memory:
    """Scores by fingerprint: the latest in a dictionary, the rest in a sorted array."""

    def __init__(self) -> None:
        self.count = 0
        self._recent: dict[int, int] = {}
        self._keys, self._rows = np.empty(0, np.uint64), np.empty(0, np.int64)
        self._arrays: list[np.ndarray] = []

    def find(self, keys: np.ndarray) -> np.ndarray:
        """The row of each design, or -1."""
        rows = np.fromiter(map(self._recent.get, keys.tolist(), repeat(-1)), np.int64, len(keys))
        if not len(self._keys):
            return rows
        places = np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1)
        return np.where(self._keys[places] == keys, self._rows[places], rows)

    def add(self, keys: np.ndarray, scores: Scores) -> None:
        start, self.count = self.count, self.count + len(keys)
        if not self._arrays or self.count > len(self._arrays[0]):
            roomy = [np.empty((2 * self.count, *array.shape[1:]), array.dtype) for array in scores.arrays]
            for new, old in zip(roomy, self._arrays, strict=False):
                new[:start] = old[:start]
            self._arrays = roomy
        for array, new in zip(self._arrays, scores.arrays, strict=True):
            array[start : self.count] = new
        self._recent.update(zip(keys.tolist(), range(start, self.count), strict=True))
        if len(self._recent) > max(50_000, self.count // 16):
            keys = np.concatenate([self._keys, np.fromiter(self._recent, np.uint64)])
            rows = np.concatenate([self._rows, np.fromiter(self._recent.values(), np.int64)])
            order = np.argsort(keys, kind="stable")
            self._keys, self._rows, self._recent = keys[order], rows[order], {}

    def alias(self, key: int, row: int) -> None:
        self._recent[int(key)] = row

    def scores(self, rows: np.ndarray) -> Scores:
        return Scores(*(array[rows] for array in self._arrays))
