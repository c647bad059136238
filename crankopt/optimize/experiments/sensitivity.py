"""Sobol indices: which variables an output's variance comes from, over their whole ranges."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from crankopt.inputs import limits
from crankopt.inputs.study.checked import Study
from crankopt.optimize.execution.driver import Setup, whole_number
from crankopt.optimize.experiments.listed_designs import check_size, outputs_to_show, run_designs, space_of
from crankopt.optimize.results.stored_run import StoredRun
from crankopt.store.spreadsheets import write_csv

FAILURE = "status"  # listed like an output: which variables decide whether a design is solved at all
INDICES = ("first_order", "first_order_low", "first_order_high", "total", "total_low", "total_high")

_RESAMPLES = 200
_FEWEST = 16  # solved samples that an index is given for


def run_sensitivity(
    study: Study, setup: Setup, *, samples: int = 1024, outputs: Sequence[str] = (), vary: Sequence[str] = ()
) -> tuple[StoredRun, pd.DataFrame]:
    """The run, and a row of indices for each output and variable."""
    space = space_of(study, vary)
    count = _power_of_two(whole_number("samples", samples, _FEWEST, limits.EVALUATIONS))
    check_size(count * (space.dimensions + 2), "Use fewer samples or variables.")
    notes = [f"Sobol indices need a power of two, so there are {count:,} samples."] * (count != samples)
    rng = np.random.default_rng(study.search.seed)
    first, second = np.hsplit(stats.qmc.Sobol(2 * space.dimensions, rng=rng).random(count), 2)
    mixed = [np.where(np.arange(space.dimensions) == axis, second, first) for axis in range(space.dimensions)]
    designs = space.values(np.concatenate([first, second, *mixed]))
    run, places = run_designs(study, designs, "sensitivity", "sobol", setup, outputs, notes)
    names = outputs_to_show(study, run, outputs)

    failed = (run.evaluations["status"] != "ok").to_numpy()[places].reshape(-1, count)
    values = run.evaluations[names].to_numpy()[places].T.reshape(len(names), -1, count)
    rows: list[tuple[Any, ...]] = []
    for axis, variable in enumerate(space.free):
        blocks = [0, 1, axis + 2]
        solved = ~failed[blocks].any(axis=0)
        found = dict(zip(names, indices(values[:, blocks][:, :, solved], rng), strict=True))
        rows += [(name, variable.name, *each, int(solved.sum())) for name, each in found.items()]
        if failed.any() and not failed.all():
            rows.append((FAILURE, variable.name, *indices(failed[None, blocks].astype(float), rng)[0], count))
    rows.sort(key=lambda row: [*names, FAILURE].index(row[0]))
    heading = ["output", "variable", *INDICES, "samples"]
    write_csv(run.folder / "sensitivity.csv", [heading, *rows])
    return run, pd.DataFrame(rows, columns=heading)


def indices(values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The INDICES of one variable for each output, with 95 % bootstrap intervals; NaN where they are not defined.

    `values[output]` has three rows: samples A, samples B, and A with that variable taken from B.
    """
    table = np.full((len(values), 2, 3), np.nan)
    if values.shape[2] >= _FEWEST:
        # Differences within rounding are not a variance to be shared out.
        varies = np.ptp(values[:, :2], axis=(1, 2)) > 1e-12 * np.abs(values).max(axis=(1, 2))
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
    filled[..., :count] = (values - values[:, :2].mean(axis=(1, 2), keepdims=True)).swapaxes(0, 1)
    blocks = {"f_A": filled[0], "f_B": filled[1], "f_AB": filled[[2, 2]]}  # it fails for one variable and one output
    with np.errstate(all="ignore"):
        result = stats.sobol_indices(func=blocks, n=filled.shape[2])
    return np.column_stack([np.reshape(each, (-1, 2))[:, 0] for each in (result.first_order, result.total_order)])


def _power_of_two(at_least: int) -> int:
    return 1 << (at_least - 1).bit_length()
