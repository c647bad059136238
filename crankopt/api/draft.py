"""Draft a design of a run, or the design that a study holds."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crankopt.drafting.package import Origin, Package, draft, free_folder
from crankopt.errors import InputError
from crankopt.inputs.study.checked import Study
from crankopt.inputs.study.drafting import read_drafting
from crankopt.inputs.study.reader import read_study
from crankopt.optimize.results.pick import How, pick

if TYPE_CHECKING:
    from crankopt.optimize.results.stored_run import StoredRun


def draft_run(
    run: "StoredRun",
    how: How = "knee",
    out: Path | None = None,
    step: bool | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Package:
    """Into `out`, or a new folder in the run's. `settings` replace those of the study's [drafting]."""
    row = pick(run.question, run.front, how, lambda: run.evaluations)
    study = _with_settings(run.study(), settings)
    origin = origin_in(run, int(row["design"]))
    return draft(study, study.design(row), origin, out or free_folder(run.folder / f"draft-{origin.number}"), step)


def origin_in(run: "StoredRun", number: int) -> Origin:
    names = [each.name for each in run.question.objectives] if len(run.front) else []
    spans = {name: float(run.front[name].max() - run.front[name].min()) for name in names}
    return Origin(run.folder.resolve().name, number, spans)


def draft_study(
    path: Path, out: Path | None = None, step: bool | None = None, settings: Mapping[str, Any] | None = None
) -> Package:
    study = _with_settings(read_study(path, one_design=True), settings)
    out = out or free_folder(Path("results", f"{path.stem.strip(' .') or 'study'}-draft"))
    return draft(study, study.parameters, Origin(path.stem), out, step)


def _with_settings(study: Study, settings: Mapping[str, Any] | None) -> Study:
    """An empty text takes a setting out."""
    section = {key: value for key, value in {**study.drafting.written, **(settings or {})}.items() if value != ""}
    try:
        return replace(study, drafting=read_drafting(section))
    except InputError as error:
        raise InputError(*(each._replace(place=f"--set {each.place}") for each in error.problems)) from None
