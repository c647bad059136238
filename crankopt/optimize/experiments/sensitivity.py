"""Sobol indices: which variables an output's variance comes from, over their whole ranges."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from crankopt.inputs import limits
from crankopt.inputs.limits import whole_number
from crankopt.inputs.study.checked import Study
from crankopt.optimize.execution.driver import Setup
from crankopt.optimize.experiments.listed_designs import check_size, outputs_to_show, run_designs, space_of
from crankopt.optimize.results.stored_run import StoredRun

FAILURE = "status"  # listed like an output: which variables decide whether a design is solved at all
INDICES = ("first_order", "first_order_low", "first_order_high", "total", "total_low", "total_high")

_A, _B, _MIXED = range(3)  # the blocks of samples
_ROUNDING = 1e-12  # differences of a smaller share are no variance to be shared out
_RESAMPLES = 200  # five of them lie beyond each end of a 95 % interval
_FEWEST = 16  # solved samples that an index is given for


def run_sensitivity(
    study: Study, setup: Setup, *, samples: int, outputs: Sequence[str] = (), vary: Sequence[str] = ()
) -> tuple[StoredRun, pd.DataFrame]:
    """The run, and a row of indices for each output and variable.

    The designs are Saltelli's blocks of equal size: two independent samples A and B, and for each variable a copy of A
    with that variable taken from B.
    """
    space = space_of(study, vary)
    count = _power_of_two(whole_number("samples", samples, _FEWEST, limits.EVALUATIONS))
    check_size(count * (space.dimensions + 2), "Use fewer samples or variables.")
    notes = []
    if count != samples:
        notes.append(f"Sobol indices need a power of two, so there are {count:,} samples.")

    rng = np.random.default_rng(study.search.seed)
    a, b = np.hsplit(stats.qmc.Sobol(2 * space.dimensions, rng=rng).random(count), 2)
    mixed = [np.where(np.arange(space.dimensions) == axis, b, a) for axis in range(space.dimensions)]
    designs = space.values(np.concatenate([a, b, *mixed]))
    run, places = run_designs(study, designs, "sensitivity", "sobol", setup, outputs, notes)

    names = outputs_to_show(study, run, outputs)
    failed = (run.evaluations["status"] != "ok").to_numpy()[places].reshape(-1, count)  # by block and sample
    values = run.evaluations[names].to_numpy()[places].T.reshape(len(names), -1, count)  # by output first
    rows: list[tuple[Any, ...]] = []
    for axis, variable in enumerate(space.free):
        blocks = [_A, _B, _MIXED + axis]
        solved = ~failed[blocks].any(axis=0)  # a sample counts only if it works in all three
        for name, found in zip(names, indices(values[:, blocks][:, :, solved], rng), strict=True):
            rows.append((name, variable.name, *found, int(solved.sum())))
        if failed.any() and not failed.all():
            rows.append((FAILURE, variable.name, *indices(failed[None, blocks].astype(float), rng)[0], count))
    rows.sort(key=lambda row: [*names, FAILURE].index(row[0]))
    return run, pd.DataFrame(rows, columns=["output", "variable", *INDICES, "samples"])


def indices(values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The INDICES of one variable for each output, with 95 % bootstrap intervals; NaN where they are not defined.

    `values[output]` has three rows: samples A, samples B, and A with that variable taken from B.
    """
    table = np.full((len(values), 2, 3), np.nan)  # first order and total; each with its low and high end
    if values.shape[2] >= _FEWEST:
        varies = np.ptp(values[:, :_MIXED], axis=(1, 2)) > _ROUNDING * np.abs(values).max(axis=(1, 2))
        if varies.any():
            values, everything = values[varies], np.arange(values.shape[2])
            values = values / np.abs(values).max(axis=(1, 2), keepdims=True)
            resampled = [_estimate(values[..., rng.choice(everything, len(everything))]) for _ in range(_RESAMPLES)]
            table[varies] = np.stack([_estimate(values), *np.quantile(resampled, [0.025, 0.975], axis=0)], axis=-1)
    return table.reshape(len(table), -1)


def _estimate(values: np.ndarray) -> np.ndarray:
    """SciPy takes only a power of two of samples, and no NaN. Samples at the mean fill the places of failed ones:
    they add nothing to the sums above or below the fraction bar, so the result is that of the solved ones alone."""
    count = values.shape[2]
    filled = np.zeros((3, len(values), _power_of_two(count)))
    filled[..., :count] = (values - values[:, :_MIXED].mean(axis=(1, 2), keepdims=True)).swapaxes(0, 1)
    # The variable is given twice, because SciPy fails for one variable and one output.
    blocks = {"f_A": filled[_A], "f_B": filled[_B], "f_AB": filled[[_MIXED, _MIXED]]}
    with np.errstate(all="ignore"):
        result = stats.sobol_indices(func=blocks, n=filled.shape[2])
    return np.column_stack([np.reshape(each, (-1, 2))[:, 0] for each in (result.first_order, result.total_order)])


def _power_of_two(at_least: int) -> int:
    return 1 << (at_least - 1).bit_length()
