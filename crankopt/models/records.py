"""Hand a batch to a kernel by name rather than by position."""

import numpy as np

from crankopt.models.contract import Batch


def records(batch: Batch, fields: np.dtype, **computed: np.ndarray | float) -> np.ndarray:
    """One record per design. Each field is computed, or the parameter of its name, or else NaN."""
    table = np.empty(batch.size, fields)
    for name in fields.names or ():
        table[name] = computed[name] if name in computed else batch.get(name, np.nan)
    return table
