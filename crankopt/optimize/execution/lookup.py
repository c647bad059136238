"""Find designs by their values."""

from collections.abc import Sequence

import numpy as np

from crankopt.inputs.question import Variable
from crankopt.optimize.space import Designs, size_of


class Lookup:
    def __init__(self, variables: Sequence[Variable], designs: Designs) -> None:
        self._variables = variables
        keys = keys_of(variables, designs)
        self._order = np.argsort(keys)
        self._keys = keys[self._order]

    def positions(self, designs: Designs) -> np.ndarray:
        """Where each design is among those given at first, or -1."""
        keys = keys_of(self._variables, designs)
        if not len(self._keys):
            return np.full(len(keys), -1)
        nearest = np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1)
        return np.where(self._keys[nearest] == keys, self._order[nearest], -1)


def keys_of(variables: Sequence[Variable], designs: Designs) -> np.ndarray:
    """The bytes of each design's values, which sort and compare as one."""
    table = np.empty((size_of(designs), len(variables)))
    for column, variable in enumerate(variables):
        values = designs[variable.name]
        if values.dtype.kind in "OU":
            numbers = {choice: number for number, choice in enumerate(variable.choices)}
            values = np.array([numbers[value] for value in values])
        table[:, column] = values + 0.0  # -0.0 is 0.0
    return table.view(f"S{8 * len(variables)}").ravel()
