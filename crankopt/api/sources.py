"""What a workflow starts from: a study as a file, a text or a mapping, or one design of a stored run."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from crankopt.api.notes import note
from crankopt.errors import InputError, NothingFeasible, Problem
from crankopt.inputs import limits
from crankopt.inputs.study.checked import Study
from crankopt.inputs.study.source import StudySource
from crankopt.optimize.results.pick import How, is_design_number, pick

if TYPE_CHECKING:
    from crankopt.optimize.results.stored_run import StoredRun

Place = str | os.PathLike[str]
StudyLike = Place | Mapping[str, Any] | StudySource

_LARGEST_SEED = 2**63 - 1  # TOML's largest integer


class PickedDesign(NamedTuple):
    """One design to work on, with its study."""

    study: Study
    run: "StoredRun | None" = None  # None for the design that a study holds under [parameters]
    row: Mapping[str, Any] = {}  # in that run


def open_study(given: StudyLike, *, changes: Mapping[str, Any] | None = None, one_design: bool = False) -> Study:
    """Read and check a study, and pass on its notes. If it names a Python file, that file is run."""
    from crankopt.inputs.study.reader import read_study  # slow to import, and no use to those who only open runs
    from crankopt.store.folder import STUDY
    from crankopt.store.record import RECORD

    source = StudySource.of(given)
    is_copy = source.text is None and source.path.name == STUDY and source.path.with_name(RECORD).is_file()
    as_run = is_copy and not changes
    return _with_notes_passed_on(read_study(source, overrides=changes, one_design=one_design, as_run=as_run))


def with_settings(study: Study, seed: int | None = None, evaluations: int | None = None) -> Study:
    """The study with what the command line or a Python call gives in place of its [search] values."""
    search = study.search
    if seed is not None:
        search = replace(search, seed=limits.whole_number("seed", seed, 0, _LARGEST_SEED))
    if evaluations is not None:
        search = replace(search, evaluations=limits.whole_number("evaluations", evaluations, 1, limits.EVALUATIONS))
    return replace(study, search=search)


def open_folder(given: "Place | StoredRun") -> "StoredRun":
    """A run, opened if it is not yet. Nothing in it is executed."""
    from crankopt.optimize.results.stored_run import StoredRun, open_run

    return given if isinstance(given, StoredRun) else open_run(Path(given))


def design_in(given: "StudyLike | StoredRun", how: How | None) -> PickedDesign:
    """The design of a study as it stands, or the one to pick from a run: by default its knee."""
    if _is_study(given):
        if how is not None:
            fix = "Name its run folder, which crankopt run writes, or leave out --pick."
            raise InputError(
                Problem(f"pick {how}", "A study holds one design; only a run has a front to pick from.", fix)
            )
        return PickedDesign(open_study(given, one_design=True))  # type: ignore[arg-type]

    run = open_folder(given)  # type: ignore[arg-type]
    if run.front.empty and not is_design_number(how):
        fix = "See the nearest ones with crankopt front, and pick one by its number."
        raise NothingFeasible(Problem(str(run.folder), "This run has no feasible design.", fix))
    row = pick(run.question, run.front, "knee" if how is None else how, lambda: run.evaluations)
    return PickedDesign(_with_notes_passed_on(run.study()), run, row)


def _is_study(given: object) -> bool:
    if not isinstance(given, str | os.PathLike):
        return isinstance(given, Mapping | StudySource)
    source = StudySource.of(given)
    if source.text is not None:
        return True
    # A name that leads nowhere is judged by its ending, so that the error speaks of the right thing.
    return source.path.is_file() or (source.path.suffix.lower() == ".toml" and not source.path.is_dir())


def _with_notes_passed_on(study: Study) -> Study:
    for text in study.notes:
        note(text)
    return study
