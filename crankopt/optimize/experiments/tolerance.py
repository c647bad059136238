"""One design made many times within its tolerances: how its outputs scatter, and how often it meets its limits."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from crankopt.inputs import limits
from crankopt.inputs.limits import whole_number
from crankopt.inputs.study.checked import Study
from crankopt.optimize.execution.driver import Setup
from crankopt.optimize.experiments.listed_designs import outputs_to_show, run_designs
from crankopt.optimize.experiments.monte_carlo import Yield, as_made, deviations, yield_of
from crankopt.optimize.results.stored_run import StoredRun
from crankopt.optimize.scores import Scores

_FEWEST_SAMPLES = 8
_SAMPLES_PER_CAUSE = 10  # five for each of its two coefficients, or the fit would explain noise
_ROUNDING = 1e-12  # an output that varies by a smaller share is constant
_TELLING = 0.5  # share of an output's variance that the fit must explain, to name a main cause


class ToleranceRun(NamedTuple):
    run: StoredRun
    made: pd.DataFrame  # a row for each sample
    statistics: pd.DataFrame  # a row for each output
    passing: Yield
    required_yield: float | None


def run_tolerance(study: Study, setup: Setup, *, samples: int, outputs: Sequence[str] = ()) -> ToleranceRun:
    """Solve so many made copies of the design under [parameters]."""
    tolerances, causes = study.tolerances, [each.name for each in study.tolerances]
    count = whole_number("samples", samples, _FEWEST_SAMPLES, limits.EVALUATIONS)
    offsets = deviations(tolerances, count, study.search.seed)
    designs = as_made(study, study.as_batch(causes), tolerances, offsets)
    run, places = run_designs(study, designs, "tolerance", "sobol", setup, outputs)
    assert run.baseline is not None  # the nominal design

    made = run.evaluations.iloc[places]
    solved = (made["status"] == "ok").to_numpy()
    rows = []
    for name in outputs_to_show(study, run, outputs):
        values = made[name].to_numpy()[solved]
        rows.append((name, float(run.baseline[name]), *_spread(values), *_main_cause(values, offsets[solved], causes)))
    heading = ["output", "nominal", "mean", "deviation", "low", "high", "main_cause", "main_share"]
    passing = yield_of(run.question, Scores.of(run.question, made, ~solved))
    return ToleranceRun(
        run, made, pd.DataFrame(rows, columns=heading).set_index("output"), passing, study.search.required_yield
    )


def _spread(values: np.ndarray) -> tuple[float, ...]:
    """The mean, the standard deviation, and the range of the middle 95 %."""
    if len(values) < 2:
        return (np.nan,) * 4
    deviation = float(values.std(ddof=1)) if np.ptp(values) else 0.0
    return float(values.mean()), deviation, *np.quantile(values, [0.025, 0.975]).tolist()


def _main_cause(values: np.ndarray, offsets: np.ndarray, names: Sequence[str]) -> tuple[str, float]:
    """The tolerance that explains the most variance, by a fit with a slope and a curvature for each."""
    if len(values) < _SAMPLES_PER_CAUSE * len(names) or np.ptp(values) <= _ROUNDING * np.abs(values).max():
        return "", np.nan
    terms = np.stack([offsets, offsets**2], axis=-1)
    terms, centred = terms - terms.mean(axis=0), values - values.mean()
    slopes = np.linalg.lstsq(terms.reshape(len(values), -1), centred)[0].reshape(-1, 2)
    # The offsets are independent, so the variances of their fitted terms add up.
    shares = (terms * slopes).sum(axis=-1).var(axis=0) / centred.var()
    return (names[shares.argmax()], min(1.0, float(shares.max()))) if shares.sum() > _TELLING else ("", np.nan)
