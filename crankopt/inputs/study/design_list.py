"""A list of designs from a file or from Python: a column for each parameter that differs from the study's."""

import re
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np

from crankopt.errors import InputError, Problem, suggest
from crankopt.inputs import limits
from crankopt.inputs.files import read_bytes
from crankopt.inputs.question import RESERVED
from crankopt.inputs.study.checked import Study
from crankopt.inputs.study.parameters import read_value
from crankopt.inputs.study.reading import Reading
from crankopt.inputs.tables.cells import read_sheets
from crankopt.inputs.tables.reader import read_columns
from crankopt.models.declarations import Number, Parameter, TableColumn, Text, declared

_TITLE_ROWS = 200  # that may stand above the headings
_MISSPELT = 0.75  # difflib's likeness, above which a heading is a slip of the pen and not a remark


def designs_from_file(study: Study, path: Path) -> tuple[dict[str, np.ndarray], list[str]]:
    """The columns that name parameters, in SI, and notes."""
    data = read_bytes(path, limits.TABLE_BYTES)
    names, notes = _named_columns(study, str(path), data)
    texts = [name for name in names if _is_text(study, name)]
    wanted = [TableColumn(name, study.parameter_columns[name].kind) for name in names]
    columns, more = read_columns(str(path), data, wanted, texts)
    return checked_designs(study, columns, str(path)), notes + more


def checked_designs(study: Study, columns: Mapping[str, Any], place: str = "designs") -> dict[str, np.ndarray]:
    """Columns of SI numbers or of texts with units. Those of a run's own results, as in a front, are passed over."""
    reading, designs = Reading(Path(), place), {}
    reading.units_by_name = {name: column.shown for name, column in study.parameter_columns.items()}
    for name in columns:
        with reading.at(str(name)):
            if name in study.parameter_columns:
                designs[name] = _column(reading, study, name, columns[name])
            elif name not in study.question.columns and str(name).partition(".")[0] not in RESERVED:
                cause = "The study has no such parameter."
                raise InputError(Problem("", cause, suggest(str(name), study.parameter_columns)))
    reading.finish()
    if len(sizes := {len(values) for values in designs.values()}) != 1 or 0 in sizes:
        cause = "The columns are empty, or differ in length."
        raise InputError(Problem(place, cause, "Give each parameter one value for each design."))
    return designs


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
    known = {_words(name): name for name in (*RESERVED, *study.question.columns, *study.parameter_columns)}

    def name_of(cell: Any) -> str | None:
        """The longest name that a heading begins with, since a unit may follow."""
        words = _words(str(cell))
        return max((name for key, name in known.items() if f"{words} ".startswith(f"{key} ")), key=len, default=None)

    rows = [row for sheet in read_sheets(file, data, 1) for row in sheet.rows[:_TITLE_ROWS]]
    found = [[name for cell in row.cells if (name := name_of(cell)) in study.parameter_columns] for row in rows]
    if not any(found):
        columns = [study.parameter_columns[each.name] for each in study.question.variables]
        example = "; ".join(each.label for each in (columns or list(study.parameter_columns.values()))[:3])
        fix = f'Head each column with a name and its unit, as in "{example}".'
        raise InputError(Problem(file, "No heading names a parameter of the study.", fix))
    best = max(range(len(rows)), key=lambda position: len(found[position]))
    notes, absent = [], [name for name in study.parameter_columns if name not in found[best]]
    for cell in (str(cell) for cell in rows[best].cells if cell != "" and name_of(cell) is None):
        if close := get_close_matches(re.split(r"[\[(,]", cell)[0].strip().lower(), absent, n=1, cutoff=_MISSPELT):
            place = f'{file} line {rows[best].line}, column "{cell}"'
            raise InputError(Problem(place, "The study has no such parameter.", f'Did you mean "{close[0]}"?'))
        notes.append(f'{file}: the column "{cell}" names no parameter, and is not read.')
    return list(dict.fromkeys(found[best])), notes


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", text.casefold()))
