"""Sweeps, sensitivities and tolerances. Each is stored like a search, with a figure and perhaps a table beside it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

import pandas as pd
from matplotlib.figure import Figure

from crankopt.api.sources import PickedDesign, StudyLike, design_in, open_study, with_settings
from crankopt.errors import InputError, Problem
from crankopt.inputs.study.checked import Study
from crankopt.optimize.execution.driver import Setup
from crankopt.optimize.experiments.listed_designs import outputs_to_show
from crankopt.optimize.experiments.sensitivity import run_sensitivity
from crankopt.optimize.experiments.sweep import Sampling, run_sweep
from crankopt.optimize.experiments.tolerance import ToleranceRun, run_tolerance
from crankopt.optimize.results.pick import How
from crankopt.optimize.results.stored_run import StoredRun
from crankopt.report.figures.experiments import save_with_run, sensitivity_figure, sweep_figure, tolerance_figure
from crankopt.report.figures.style import check_figure_path
from crankopt.store.spreadsheets import write_csv

Findings = TypeVar("Findings")


class Swept(NamedTuple):
    run: StoredRun
    outputs: list[str]  # those to show


class SobolIndices(NamedTuple):
    run: StoredRun
    indices: pd.DataFrame  # a row for each output and variable


class Experiment(NamedTuple, Generic[Findings]):
    """What an experiment found, with its figure."""

    findings: Findings
    figure: Figure
    figure_path: Path


def sweep_study(
    given: StudyLike,
    setup: Setup,
    sampling: Sampling,
    *,
    outputs: Sequence[str] = (),
    seed: int | None = None,
    plot: Path | None = None,
    on_result: Callable[[Swept], None] | None = None,
) -> Experiment[Swept]:
    """Solve a grid, a sample or a list of designs."""
    _check_plot(plot)
    study = with_settings(open_study(given), seed)
    with setup.result_first() as setup:
        run = run_sweep(study, setup, sampling, outputs)
        swept = Swept(run, outputs_to_show(study, run, outputs))
        if on_result:
            on_result(swept)
        figure = sweep_figure(run, swept.outputs)
        with setup.saving():
            path = save_with_run(figure, run, plot)
    return Experiment(swept, figure, path)


def sensitivity_of(
    given: StudyLike,
    setup: Setup,
    *,
    samples: int,
    vary: Sequence[str] = (),
    outputs: Sequence[str] = (),
    seed: int | None = None,
    plot: Path | None = None,
    on_result: Callable[[SobolIndices], None] | None = None,
) -> Experiment[SobolIndices]:
    """Share out each output's variance among the variables."""
    _check_plot(plot)
    study = with_settings(open_study(given), seed)
    with setup.result_first() as setup:
        found = SobolIndices(*run_sensitivity(study, setup, samples=samples, outputs=outputs, vary=vary))
        if on_result:
            on_result(found)
        with setup.saving():
            _write_table(found.run, found.indices)
        figure = sensitivity_figure(found.run.question, found.indices)
        with setup.saving():
            path = save_with_run(figure, found.run, plot)
    return Experiment(found, figure, path)


def tolerance_of(
    given: StudyLike | StoredRun,
    setup: Setup,
    *,
    samples: int,
    how: How | None = None,
    outputs: Sequence[str] = (),
    seed: int | None = None,
    plot: Path | None = None,
    on_result: Callable[[ToleranceRun], None] | None = None,
) -> Experiment[ToleranceRun]:
    """Make the design of a study, or the one to pick from a run, many times within its [tolerances]."""
    _check_plot(plot)
    study = with_settings(_study_to_scatter(design_in(given, how)), seed)
    with setup.result_first() as setup:
        made = run_tolerance(study, setup, samples=samples, outputs=outputs)
        if on_result:
            on_result(made)
        table = made.statistics.reset_index()
        table.insert(1, "unit", [made.run.question.columns[name].kind.unit for name in table["output"]])
        with setup.saving():
            _write_table(made.run, table)
        figure = tolerance_figure(made)
        with setup.saving():
            path = save_with_run(figure, made.run, plot)
    return Experiment(made, figure, path)


def _study_to_scatter(picked: PickedDesign) -> Study:
    """The study with the picked design under [parameters]."""
    study, run, row = picked
    if not study.tolerances:
        if run is None:
            place, fix = study.path, 'Add a section [tolerances], with lines like rod_length = "0.1 mm" or "2 %".'
        else:
            place = run.folder
            fix = "Add [tolerances] to the study and run it again. That keeps its results, and solves nothing anew."
        raise InputError(Problem(str(place), "The study has no tolerances.", fix))
    if run is None:
        return study
    return replace(
        study,
        path=Path(f"{run.folder.resolve().name}-design-{row['design']}.toml"),  # it names the new folder
        parameters=study.design(row),
        question=replace(study.question, title=f"{run.question.title}, design {row['design']}"),
    )


def _check_plot(path: Path | None) -> None:
    """Refuse a wrong name before the work, not after it."""
    if path:
        check_figure_path(path)


def _write_table(run: StoredRun, table: pd.DataFrame) -> None:
    write_csv(run.folder / f"{run.record.kind}.csv", [list(table.columns), *table.itertuples(index=False)])
