"""One design made many times within its tolerances: how its outputs scatter, and how often it meets its limits."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from crankopt.errors import InputError, Problem
from crankopt.inputs import limits
from crankopt.inputs.study.checked import Study
from crankopt.inputs.study.reader import read_study
from crankopt.optimize.execution.driver import Setup, whole_number
from crankopt.optimize.experiments.listed_designs import outputs_to_show, run_designs
from crankopt.optimize.experiments.monte_carlo import Yield, as_made, deviations, yield_of
from crankopt.optimize.results.pick import How, pick
from crankopt.optimize.results.stored_run import StoredRun, open_run
from crankopt.optimize.scores import Scores
from crankopt.store.spreadsheets import write_csv

_TELLING = 0.5  # share of an output's variance that the fit must explain, to name a main cause


class EmptyFront(InputError):
    """There is no design to pick."""


class ToleranceRun(NamedTuple):
    run: StoredRun
    made: pd.DataFrame  # a row for each sample
    statistics: pd.DataFrame  # a row for each output
    passing: Yield


def design_in(source: Path, how: How | None) -> Study:
    """A study file as it stands, or a run's study with a picked design under [parameters]."""
    if not source.is_dir():
        if how is not None:
            raise InputError(Problem(f"pick {how}", "A study file has no front to pick from.", "Name its run folder."))
        study = read_study(source, one_design=True)
        fix = 'Add a section [tolerances], with lines like rod_length = "0.1 mm" or "2 %".'
    else:
        run = open_run(source)
        if run.front.empty and not str(how).lstrip("#").isdecimal():
            raise EmptyFront(Problem(str(source), "This run has no feasible design.", "Pick one by its number."))
        row = pick(run.question, run.front, "knee" if how is None else how, lambda: run.evaluations)
        study = run.study()
        title = f"{run.question.title}, design {row['design']}"
        study = replace(
            study,
            path=Path(f"{run.folder.resolve().name}-design-{row['design']}.toml"),  # it names the new folder
            parameters=study.design(row),
            question=replace(study.question, title=title),
        )
        fix = "Add [tolerances] to the study and run it again. That keeps its results, and solves nothing anew."
    if not study.tolerances:
        raise InputError(Problem(str(source), "The study has no tolerances.", fix))
    return study


def run_tolerance(study: Study, setup: Setup, *, samples: int = 4096, outputs: Sequence[str] = ()) -> ToleranceRun:
    tolerances = study.tolerances
    offsets = deviations(tolerances, whole_number("samples", samples, 8, limits.EVALUATIONS), study.search.seed)
    nominal = study.as_batch([each.name for each in tolerances])
    run, places = run_designs(study, as_made(study, nominal, tolerances, offsets), "tolerance", "sobol", setup, outputs)
    names = outputs_to_show(study, run, outputs)
    made = run.evaluations.iloc[places]
    solved = (made["status"] == "ok").to_numpy()
    assert run.baseline is not None
    causes = [each.name for each in tolerances]
    rows = [
        (name, float(run.baseline[name]), *_spread(values), *_main_cause(values, offsets[solved], causes))
        for name in names
        for values in [made[name].to_numpy()[solved]]
    ]
    heading = ["output", "nominal", "mean", "deviation", "low", "high", "main_cause", "main_share"]
    units = (run.question.columns[name].kind.unit for name in names)
    cells = [(row[0], unit, *row[1:]) for row, unit in zip(rows, units, strict=True)]
    write_csv(run.folder / "tolerance.csv", [[heading[0], "unit", *heading[1:]], *cells])
    passing = yield_of(run.question, Scores.of(run.question, made, ~solved))
    return ToleranceRun(run, made, pd.DataFrame(rows, columns=heading).set_index("output"), passing)


def _spread(values: np.ndarray) -> tuple[float, ...]:
    """The mean, the standard deviation, and the range of the middle 95 %."""
    if len(values) < 2:
        return (np.nan,) * 4
    deviation = float(values.std(ddof=1)) if np.ptp(values) else 0.0
    return float(values.mean()), deviation, *np.quantile(values, [0.025, 0.975]).tolist()


def _main_cause(values: np.ndarray, offsets: np.ndarray, names: Sequence[str]) -> tuple[str, float]:
    """The tolerance that explains the most variance, by a fit with a slope and a curvature for each."""
    if len(values) < 10 * len(names) or np.ptp(values) <= 1e-12 * np.abs(values).max():
        return "", np.nan
    terms = np.stack([offsets, offsets**2], axis=-1)
    terms, centred = terms - terms.mean(axis=0), values - values.mean()
    slopes = np.linalg.lstsq(terms.reshape(len(values), -1), centred)[0].reshape(-1, 2)
    shares = (terms * slopes).sum(axis=-1).var(axis=0) / centred.var()
    return (names[shares.argmax()], min(1.0, float(shares.max()))) if shares.sum() > _TELLING else ("", np.nan)
