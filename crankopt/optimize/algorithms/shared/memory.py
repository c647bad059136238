"""The scores of every design that a search has tried, in a few dozen bytes each."""

import numpy as np

from crankopt.optimize.design_index import DesignIndex
from crankopt.optimize.scores import Scores


class Memory:
    """A row of scores for each design, in the order in which they were tried. `index` finds it by its hashed key."""

    def __init__(self) -> None:
        self.count = 0
        self.index = DesignIndex(np.empty(0, np.uint64))
        self._arrays: list[np.ndarray] = []  # those of `Scores`, with room for more rows

    def add(self, keys: np.ndarray, scores: Scores) -> None:
        start = self.count
        self.count += len(keys)
        if not self._arrays or self.count > len(self._arrays[0]):
            # Doubling keeps the cost of copying constant for each design.
            larger = [np.empty((2 * self.count, *array.shape[1:]), array.dtype) for array in scores.arrays]
            for new, old in zip(larger, self._arrays, strict=False):
                new[:start] = old[:start]
            self._arrays = larger
        for array, new in zip(self._arrays, scores.arrays, strict=True):
            array[start : self.count] = new
        self.index.add(keys, range(start, self.count))

    def scores(self, rows: np.ndarray) -> Scores:
        return Scores(*(array[rows] for array in self._arrays))
