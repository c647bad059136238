"""Narrow the front of a run, pick a design, and export them."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from crankopt.api.notes import note
from crankopt.api.sources import Place, open_folder
from crankopt.errors import InputError, Problem
from crankopt.optimize.results.cautions import design_cautions
from crankopt.optimize.results.copied_study import has_built_in_model
from crankopt.optimize.results.filters import matching
from crankopt.optimize.results.pick import How, is_design_number, pick
from crankopt.optimize.results.stored_run import StoredRun
from crankopt.report.exports import check_export_path, export


class Choice(NamedTuple):
    run: StoredRun
    front: pd.DataFrame  # the designs of its front that meet the conditions
    picked: dict[str, Any] | None  # None if none was asked for, or there is none to pick

    @property
    def is_empty(self) -> bool:
        return self.picked is None and self.front.empty


def choose(
    given: Place | StoredRun,
    *,
    where: Sequence[str] = (),
    how: How | None = None,
    exports: Sequence[Path] = (),
    plot: Path | None = None,
    on_result: Callable[[Choice], None] | None = None,
) -> Choice:
    """`exports` get the picked design, or else the narrowed front. `plot` gets the curves of the pick, or the knee."""
    run = open_folder(given)
    for path in exports:
        check_export_path(run, path)
    if plot and how is None:
        how = "knee"

    front = run.front[matching(run.question, run.front, where)]
    picked = None
    if how is not None and (len(front) or is_design_number(how)):  # a number may name a design off the front
        picked = pick(run.question, front, how, lambda: run.evaluations)
    choice = Choice(run, front, picked)
    if on_result:
        on_result(choice)
    if picked:
        _note_cautions(run, picked)

    if choice.is_empty:
        for path in filter(None, (*exports, plot)):
            note(f"{path} is not written: there is no design to put in it.")
        return choice
    for path in exports:
        export(run, path, front, picked)
        note(f"The export is in {path}")
    if plot and picked:
        _plot_picked(run, picked, plot)
    return choice


def _note_cautions(run: StoredRun, row: dict[str, Any]) -> None:
    try:
        study = run.study() if has_built_in_model(run) else None
    except InputError as error:  # the stored rows are of use without their study
        note(f"The model's assumptions are not checked, since the run's study cannot be read. {error.problems[0]}")
        return
    if study:
        for text in design_cautions(run, study, row):
            note(f"For design {row['design']}: {text}")


def _plot_picked(run: StoredRun, row: dict[str, Any], path: Path) -> None:
    from crankopt.api.evaluate import plot_design

    # Asked before the study is read, because reading it would run the user's code.
    if not has_built_in_model(run):
        raise InputError(Problem(str(path), "A model of your own has no curves to draw.", "Leave out --plot."))
    study = run.study()
    plot_design(study, study.design(row), row["status"], path)
