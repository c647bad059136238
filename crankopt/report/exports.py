"""Designs of a run written out for other programs: CSV, xlsx, JSON, or a figure."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crankopt.errors import InputError, Problem
from crankopt.inputs.question import Question
from crankopt.optimize.results.pick import Row
from crankopt.optimize.results.stored_run import StoredRun
from crankopt.optimize.results.verdicts import roles
from crankopt.report.summary import asked, facts
from crankopt.store.atomic import write_output
from crankopt.store.record import RECORD
from crankopt.store.spreadsheets import write_csv, write_xlsx
from crankopt.text import Unit

if TYPE_CHECKING:
    import pandas as pd

_SUFFIXES = (".csv", ".xlsx", ".json", ".png", ".svg", ".pdf")


def check_export_path(run: StoredRun, path: Path) -> None:
    """An export must not replace the run's own record, or its copy of a table."""
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(Problem(str(path), "This kind of file cannot be written.", f"Use {', '.join(_SUFFIXES)}."))
    if path.resolve() in [(run.folder / name).resolve() for name in (RECORD, *run.record.files.values())]:
        raise InputError(Problem(str(path), "This file is part of the run.", "Choose another name."))


def export(run: StoredRun, path: Path, front: "pd.DataFrame", picked: Row | None = None) -> None:
    """Write `front`, which is the run's or a part of it. A picked design is a table's only row; a figure marks it."""
    check_export_path(run, path)
    question, suffix = run.question, path.suffix.lower()
    names = ["design", *(name for group in roles(question).values() for name in group), "status", "feasible"]
    columns = {name: front[name].tolist() if picked is None else [picked[name]] for name in names}
    if suffix == ".csv":
        write_csv(path, _table(question, columns, shown=False))
    elif suffix == ".xlsx":
        sheets = {"designs": _table(question, columns, shown=True), "SI": _table(question, columns, shown=False)}
        write_xlsx(path, sheets | {"about": _about(run)})
    elif suffix == ".json":
        write_output(path, _json(question, columns).encode())
    else:
        from crankopt.report.figures.front import front_figure
        from crankopt.report.figures.style import save_figure

        save_figure(front_figure(run, front=front, picked=picked), path)


def _table(question: Question, columns: dict[str, list[Any]], *, shown: bool) -> list[Any]:
    """Headings and rows, in the units that people see or else in SI."""
    headings, cells = [], []
    for name, values in columns.items():
        unit = Unit("", 1)  # of the run's own columns, such as `design`
        if column := question.columns.get(name):
            unit = column.shown if shown else Unit(column.kind.unit, 1)
        headings.append(f"{name} [{unit.text}]" if unit.text else name)
        # Fifteen digits drop what the division leaves, so that 43 mm is not 42.99999999999999.
        cells.append(values if unit.scale == 1 else [float(f"{value / unit.scale:.15g}") for value in values])
    return [headings, *zip(*cells, strict=True)]


def _about(run: StoredRun) -> list[tuple[str, str]]:
    lines = [("title", run.question.title), ("run", facts(run)), ("question", asked(run.question)), ("", "")]
    return lines + [(name, column.meaning) for name, column in run.question.columns.items()]


def _json(question: Question, columns: dict[str, list[Any]]) -> str:
    designs = [
        {name: None if isinstance(v, float) and math.isnan(v) else v for name, v in zip(columns, row, strict=True)}
        for row in zip(*columns.values(), strict=True)
    ]
    units = {name: question.columns[name].kind.unit for name in columns if name in question.columns}
    document = {"title": question.title, "model": question.model, "units": units, "designs": designs}
    return json.dumps(document, indent=1, ensure_ascii=False) + "\n"
