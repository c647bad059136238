"""A list of designs from a file or from Python: a column for each parameter that differs from the study's."""

import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from crankopt.errors import InputError, Problem, nearest, suggest
from crankopt.inputs import limits
from crankopt.inputs.files import read_bytes
from crankopt.inputs.question import RESERVED
from crankopt.inputs.study.checked import Study
from crankopt.inputs.study.parameters import read_value
from crankopt.inputs.study.reading import Reading
from crankopt.inputs.tables.cells import read_sheets
from crankopt.inputs.tables.headings import is_unit, plain
from crankopt.inputs.tables.layout import TITLE_ROWS
from crankopt.inputs.tables.reader import read_columns
from crankopt.models.declarations import Number, Parameter, TableColumn, Text, declared

_SAME = 1e-9  # an export keeps 15 digits
_SET_CONSTANT = (
    "This is a constant of [derived], which a list cannot set.",
    "Remove the column, and sweep once for each of its values under [derived].",
)


def designs_from_file(study: Study, path: Path) -> tuple[dict[str, np.ndarray], list[str]]:
    """The columns that name parameters, in SI, and notes."""
    data = read_bytes(path, limits.TABLE_BYTES)
    names, notes = _named_columns(study, str(path), data)
    texts = [name for name in names if _is_text(study, name)]
    known = study.question.columns | study.parameter_columns
    wanted = [TableColumn(name, known[name].kind, has_gaps=name in study.derived) for name in names]
    columns, more = read_columns(str(path), data, wanted, texts)
    designs, of_constants = _checked(study, columns, str(path))
    return designs, notes + more + of_constants


def checked_designs(study: Study, columns: Mapping[str, Any]) -> tuple[dict[str, np.ndarray], list[str]]:
    """Columns of SI numbers or of texts with units, and notes. The results in a run's front are passed over."""
    names = [str(name) for name in columns]
    if problems := [each for name in names for each in _without_effect(study, name, names, f"designs, {name}")]:
        raise InputError(*problems)
    designs, notes = _checked(study, columns, "designs")
    if not _is_of_a_run(names):
        notes += [
            f'designs: the column "{name}" names no parameter, and is not read.' for name in names if name in RESERVED
        ]
    return designs, notes


def _checked(study: Study, columns: Mapping[str, Any], place: str) -> tuple[dict[str, np.ndarray], list[str]]:
    reading, designs = Reading(Path(), place), {}
    reading.units_by_name = {name: column.shown for name, column in study.parameter_columns.items()}
    for name in columns:
        with reading.at(str(name)):
            if name in study.parameter_columns:
                designs[name] = _column(reading, study, name, columns[name])
            elif _is_constant(study, name):
                reading.notes += _constant_notes(study, name, columns[name], place)
            elif name not in study.question.columns and str(name).partition(".")[0] not in RESERVED:
                cause = "The study has no such parameter."
                raise InputError(Problem("", cause, suggest(str(name), study.parameter_columns)))
    reading.finish()
    if len(sizes := {len(values) for values in designs.values()}) != 1 or 0 in sizes:
        cause = "The columns are empty, or differ in length."
        raise InputError(Problem(place, cause, "Give each parameter one value for each design."))
    return designs, reading.notes


def _is_of_a_run(names: Collection[str]) -> bool:
    """Whether these are the columns of a front or of a run's evaluations, which hold results beside the inputs."""
    return "feasible" in names or {"design", "status"} <= set(names)


def _is_constant(study: Study, name: str) -> bool:
    return name in study.derived and all(_is_constant(study, each) for each in study.derived[name].term.names)


def _without_effect(study: Study, name: str, names: Collection[str], place: str) -> Iterator[Problem]:
    """A column whose writer expects it to act, though it cannot."""
    if name in study.parameter_columns:
        return
    if name in study.question.columns:
        if _is_of_a_run(names):
            return
        if _is_constant(study, name):
            yield Problem(place, *_SET_CONSTANT)
        else:
            yield Problem(
                place, "This is a result, which a list cannot set.", "Remove the column, or rename it as a remark."
            )
    elif options := declared(name, study.model.parameters):
        if any(isinstance(each, Number) for each in options) and name not in study.parameters:
            yield Problem(place, "The study does not use this parameter.", "Give it a value under [parameters] too.")
        else:
            yield Problem(
                place, "A list cannot change this parameter.", "Remove the column, and sweep once for each value."
            )


def _constant_notes(study: Study, name: str, column: Any, place: str) -> list[str]:
    """A run's own rows all hold one value of a constant, or none where they failed. Anything else was typed in."""
    try:
        values = np.atleast_1d(np.asarray(column, dtype=float))
    except (TypeError, ValueError):
        raise InputError(Problem("", *_SET_CONSTANT)) from None
    values = values[np.isfinite(values)]
    if not np.allclose(values, values[:1], rtol=_SAME, atol=0):
        raise InputError(Problem("", *_SET_CONSTANT))
    constants: dict[str, np.ndarray] = {}
    for each, formula in study.derived.items():
        if _is_constant(study, each):
            constants[each] = formula(constants)
    if np.allclose(values, constants[name], rtol=_SAME, atol=0):
        return []
    show = study.question.columns[name].shown.show
    return [f"{place}: {name} is {show(float(constants[name]))}, as the study says, and not {show(values[0])}."]


def _column(reading: Reading, study: Study, name: str, values: Any) -> np.ndarray:
    column = np.atleast_1d(read_value(reading, name, np.atleast_1d(values), _options(study, name), bare_is_si=True))
    if _is_text(study, name):
        listed = next((each.choices for each in study.question.variables if each.name == name), ())
        # A text can change the structure, and only those of the study have been through the model's checks.
        if unlisted := set(column.tolist()) - set(listed or [study.parameters[name]]):
            fix = "List it among this parameter's choices under [variables]."
            raise InputError(Problem("", f'The study does not provide for "{min(unlisted)}".', fix))
    return column


def _options(study: Study, name: str) -> list[Parameter]:
    wanted = Text if _is_text(study, name) else Number
    return [each for each in declared(name, study.model.parameters) if isinstance(each, wanted)]


def _is_text(study: Study, name: str) -> bool:
    choices = next((each.choices for each in study.question.variables if each.name == name), ())
    return isinstance(choices[0] if choices else study.parameters.get(name), str)


def _named_columns(study: Study, file: str, data: bytes) -> tuple[list[str], list[str]]:
    """The parameters in the row that names the most of them. A misspelt one must not pass for a remark."""
    known = {plain(name): name for name in (*RESERVED, *study.question.columns, *study.parameter_columns)}

    def name_of(cell: Any) -> str | None:
        """The longest name that a heading begins with, since a unit may follow."""
        words = plain(str(cell))
        return max((name for key, name in known.items() if f"{words} ".startswith(f"{key} ")), key=len, default=None)

    rows = [row for sheet in read_sheets(file, data, 1) for row in sheet.rows[:TITLE_ROWS]]
    found = [[name for cell in row.cells if (name := name_of(cell)) in study.parameter_columns] for row in rows]
    if not any(found):
        columns = [study.parameter_columns[each.name] for each in study.question.variables]
        example = "; ".join(each.label for each in (columns or list(study.parameter_columns.values()))[:3])
        fix = f'Head each column with a name and its unit, as in "{example}".'
        raise InputError(Problem(file, "No heading names a parameter of the study.", fix))
    best = max(range(len(rows)), key=lambda position: len(set(found[position])))
    header = rows[best]
    cells = [str(cell) for cell in header.cells if cell != ""]
    exact = [known.get(plain(_without_unit(cell))) or _without_unit(cell) for cell in cells]
    absent = [name for name in study.parameter_columns if name not in found[best]]
    notes, results = [], []
    problems: list[Problem] = []
    for cell, bare in zip(cells, exact, strict=True):
        place, name = f'{file} line {header.line}, column "{cell}"', name_of(cell)
        # `width_mm` is a name with its unit, but `mass of the maker's part` is a remark.
        rest = cell[len(name) :].strip(" _") if name else ""
        meant = name if name and (bare == name or is_unit(rest)) else bare
        problems += _without_effect(study, meant, exact, place)
        if name in study.parameter_columns:
            if meant != name and name in exact:
                notes.append(f'{file}: the column "{cell}" is not read.')
        elif _is_of_a_run(exact) and name:
            results.append(name)
        elif meant not in study.question.columns and (close := nearest(bare, absent)):
            problems.append(Problem(place, "The study has no such parameter.", f'Did you mean "{close}"?'))
        else:
            notes.append(f'{file}: the column "{cell}" names no parameter, and is not read.')
    if problems:
        raise InputError(*problems)
    if results:
        notes.append(f"{file}: its results are not read, but worked out again.")
    constants = [name for name in results if _is_constant(study, name)]
    return list(dict.fromkeys(found[best] + constants)), notes


def _without_unit(heading: str) -> str:
    return re.split(r"[\[(,]", heading)[0].strip()
