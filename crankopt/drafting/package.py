"""The drawing package of one design: a folder that is written whole, or not at all."""

import datetime
import os
import re
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from importlib.util import find_spec
from itertools import chain, count
from pathlib import Path
from typing import Any

import psutil

from crankopt.drafting.export import study_copy
from crankopt.drafting.export.cad_files import write_cad_files
from crankopt.drafting.export.pdf import write_pdf
from crankopt.drafting.export.study_copy import study_files
from crankopt.drafting.rounding.as_drawn import AsDrawn, as_drawn
from crankopt.drafting.sheets.frame import SheetStyle
from crankopt.drafting.sheets.marks import printable
from crankopt.drafting.sheets.sheet_set import file_stem, sheets
from crankopt.drafting.wording import verdict
from crankopt.errors import InputError, Problem
from crankopt.inputs.study.checked import Study
from crankopt.locked_files import LONG_PATIENCE, changing
from crankopt.models.contract import Design
from crankopt.models.parts.contract import Assembly
from crankopt.monitor import Monitor, Progress
from crankopt.text import typeset

PDF = "drawings.pdf"
HOW_TO_GET_STEP = 'For STEP solids, install crankopt with its extra "step", or: pip install build123d'

_TASKS = ("rounding", "sheets", "parameters", "drawings", "solids")
_LONGEST_PATH = 259  # on Windows, which says of a longer one that it does not exist
_UNFINISHED = re.compile(r"\.unfinished-(\d{1,9})(-\d+)?")  # where the process of this id makes its files


@dataclass(frozen=True)
class Origin:
    """Where a design is from."""

    name: str  # of the run folder or the study
    number: int | None = None  # None for a study's design as it stands
    spans: Mapping[str, float] | None = None  # of the objectives over the run's front

    @property
    def state(self) -> str:
        """What to call the design before it is rounded."""
        return "Given" if self.number is None else "Optimized"

    def __str__(self) -> str:
        return self.name if self.number is None else f"{self.name}, design {self.number}"


@dataclass(frozen=True)
class Package:
    """What was written. Values are SI."""

    folder: Path
    files: list[Path] = field(repr=False)
    feasible: bool
    origin: Origin = field(repr=False)
    result: AsDrawn = field(repr=False)

    @property
    def parameters(self) -> dict[str, Any]:
        return self.result.drawn.design

    @property
    def outputs(self) -> dict[str, float]:
        return self.result.outputs

    @property
    def pdf(self) -> Path:
        """Every sheet in one file."""
        return self.folder / PDF

    @property
    def study(self) -> Path:
        """The design as drawn, as a study file."""
        return self.folder / study_copy.NAME


def has_step() -> bool:
    return find_spec("build123d") is not None


def free_folder(folder: Path) -> Path:
    """The folder, or if it is there already, the first of folder-2, folder-3, ... that is not."""
    numbered = (folder.with_name(f"{folder.name}-{number}") for number in count(2))
    return next(name for name in chain([folder], numbered) if not os.path.lexists(name))


def draft(
    study: Study,
    design: Design,
    origin: Origin,
    out: Path,
    step: bool | None,
    monitor: Monitor,
    on_result: Callable[[Package], None] | None = None,
) -> Package:
    """A design that is not feasible as drawn is written too, and every sheet says so.

    `step` asks for solids; by default they are written if build123d is installed. `on_result` gets the package
    before it has any files.
    """
    if step and not has_step():
        raise InputError(Problem("--step", "build123d is not installed.", HOW_TO_GET_STEP))
    _check_free(out)

    def advance(task: str) -> None:
        monitor.advance(Progress(task, _TASKS.index(task), len(_TASKS), out))

    advance("rounding")
    result = as_drawn(study, design, origin.spans)
    package = Package(out, [], result.feasible, origin, result)
    if on_result:
        on_result(package)
    advance("sheets")
    heading = heading_for(result, origin)
    pages = sheets(result, heading, origin.state)
    with _written_whole(out) as folder:
        advance("parameters")
        _write_parameters(folder, result, origin, heading.block.title)
        advance("drawings")
        write_pdf(folder / PDF, pages, printable(heading.block.title))
        if (assembly := result.drawn.assembly) and assembly.placed:
            from crankopt.drafting.export.dxf import write_dxf

            for page in pages:
                if page.name:  # the data sheet has none, and is in the PDF alone
                    write_dxf(folder / f"{page.name}.dxf", page, heading.unit)
                    advance("drawings")
            if step or (step is None and has_step()):
                advance("solids")
                _write_solids(folder, assembly)
        files = sorted(out / path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return replace(package, files=files)


def _write_parameters(folder: Path, result: AsDrawn, origin: Origin, title: str) -> None:
    """The design as a study, with the files that it names, and as parameters for CAD programs."""
    for name, data in study_files(result, str(origin)).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    about = {"title": title, "model": result.study.question.model, "run": origin.name, "design": origin.number}
    write_cad_files(folder, result, printable(str(origin)), about)


def _write_solids(folder: Path, assembly: Assembly) -> None:
    from crankopt.drafting.export.solids import write_solids

    stems = {part.name: file_stem(item, part.name) for item, part in enumerate(assembly.parts, 1)}
    write_solids(folder, assembly, stems)


def heading_for(result: AsDrawn, origin: Origin) -> SheetStyle:
    given, number = result.study.drafting.title_block, origin.number
    block = replace(
        given,
        title=given.title or result.study.question.title,
        drawing_number=given.drawing_number or origin.name + ("" if number is None else f"-{number}"),
        date=given.date or datetime.date.today().isoformat(),
    )
    workshop, stamp = result.workshop, "" if result.feasible else typeset(verdict(result))
    design = "as given" if number is None else str(number)
    return SheetStyle(block, origin.name, design, workshop.length_unit, workshop.practice.tolerance_class, stamp)


def _check_free(out: Path) -> None:
    if os.path.lexists(out) and (
        not out.is_dir() or not all(_UNFINISHED.fullmatch(path.name) for path in out.iterdir())
    ):
        cause = "This folder is not empty, and a package is never overwritten." if out.is_dir() else "This is a file."
        raise InputError(Problem(str(out), cause, "Name a new or empty folder, or none."))


@contextmanager
def _written_whole(out: Path) -> Iterator[Path]:
    """Files are made in a folder of their own, and move to their place only when all of them are there."""
    existed = out.is_dir()
    target = out.resolve()
    beside = target if existed else target.parent
    scratch = free_folder(beside / f".unfinished-{os.getpid()}")
    try:
        scratch.mkdir(parents=True)
        _remove_abandoned(beside)
        yield scratch
        _check_free(out)  # something else may have been put there meanwhile
        if existed:  # it may be the current folder, which cannot be replaced
            _move_all(scratch, target)
        else:
            changing(scratch, partial(scratch.rename, target), LONG_PATIENCE)
    except OSError as error:
        if isinstance(error, FileNotFoundError) and len(str(error.filename)) > _LONGEST_PATH:
            cause = f"The paths of its files would be over the {_LONGEST_PATH} characters that Windows allows."
            raise InputError(Problem(str(out), cause, "Name a folder with a shorter path.")) from error
        error.filename = str(out)  # the user knows nothing of the other folder
        raise
    finally:
        _discard(scratch)


def _move_all(source: Path, target: Path) -> None:
    """If one file cannot be moved, those before it are taken out again."""
    paths = sorted(source.iterdir(), key=lambda path: path.name == PDF)  # what people open first comes last
    try:
        for path in paths:
            changing(path, partial(path.rename, target / path.name), LONG_PATIENCE)
    except BaseException:
        for path in paths:
            if not os.path.lexists(path):
                _discard(target / path.name)
        raise


def _remove_abandoned(folder: Path) -> None:
    """Clear away what a process left that was killed, or that found its files locked."""
    for path in folder.glob(".unfinished-*"):
        if (name := _UNFINISHED.fullmatch(path.name)) and not psutil.pid_exists(int(name[1])):
            _discard(path)


def _discard(path: Path) -> None:
    """A failure to tidy up must not hide the error that led to it."""
    with suppress(OSError):
        changing(path, partial(shutil.rmtree, path) if path.is_dir() else path.unlink)
