"""Draft a design of a run, or the design that a study holds."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crankopt.api.notes import note
from crankopt.api.setup import monitor_for
from crankopt.api.sources import Place, StudyLike, design_in
from crankopt.drafting.package import Origin, Package, draft, free_folder
from crankopt.errors import InputError
from crankopt.inputs.study.checked import Study
from crankopt.inputs.study.drafting import read_drafting
from crankopt.monitor import Progress
from crankopt.optimize.results.pick import How
from crankopt.store.folder import RESULTS, folder_name

if TYPE_CHECKING:
    from crankopt.optimize.results.stored_run import StoredRun


def draft_design(
    given: "StudyLike | StoredRun",
    out: Place | None = None,
    *,
    how: How | None = None,
    step: bool | None = None,
    settings: Mapping[str, Any] | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
    on_result: Callable[[Package], None] | None = None,
) -> Package:
    """Into `out`, or a new folder in the run's or under results/. `settings` replace those of [drafting]."""
    study, run, row = design_in(given, how)
    study = _with_drafting(study, settings or {})
    if run is None:
        design, origin = study.parameters, Origin(study.path.stem)
        usual_folder = RESULTS / f"{folder_name(study)}-draft"
    else:
        design, origin = study.design(row), origin_in(run, int(row["design"]))
        usual_folder = run.folder / f"draft-{origin.number}"
    folder = free_folder(usual_folder) if out is None else Path(out)
    package = draft(study, design, origin, folder, step, monitor_for(progress, cancel), on_result)
    for text in package.result.cautions:
        note(f"As drawn: {text}")
    return package


def origin_in(run: "StoredRun", number: int) -> Origin:
    """The spans of the front tell the rounding what a loss in each objective is worth."""
    names = [each.name for each in run.question.objectives] if len(run.front) else []
    spans = {name: float(run.front[name].max() - run.front[name].min()) for name in names}
    return Origin(run.folder.resolve().name, number, spans)


def _with_drafting(study: Study, settings: Mapping[str, Any]) -> Study:
    """An empty text takes a setting out."""
    section = {key: value for key, value in {**study.drafting.written, **settings}.items() if value != ""}
    try:
        return replace(study, drafting=read_drafting(section))
    except InputError as error:
        raise InputError(*(each._replace(place=f"--set {each.place}") for each in error.problems)) from None
