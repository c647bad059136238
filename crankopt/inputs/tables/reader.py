"""The one reader of tables: load curves, target forces, decay records and lists of designs.

`cells` splits a file, and `headings` finds its columns. Here the rows of data are picked out and turned into SI, and a
curve is put in order. Whatever is guessed or left out on the way gets a note.
"""

import math
import re
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from crankopt.errors import InputError, Problem
from crankopt.inputs.tables.cells import Cell, CellRow, Worksheet, is_number, is_spoilt_number, read_sheets
from crankopt.inputs.tables.headings import Heading, TableLayout, find_layout, numbers_in_a_row
from crankopt.inputs.tables.thinning import LONG, thin
from crankopt.inputs.units.numbers import decimal_mark, split_number
from crankopt.inputs.units.quantities import read_quantity, read_unit
from crankopt.models.declarations import Table, TableColumn
from crankopt.models.kinds import SIGNAL

# The label of a last row that holds numbers but no data, in English, German or Russian: `Total`, `Summe`, `Итого:`.
_SUMMARY = re.compile(r"(?i)(?:grand )?(?:total|sum|summe|mean|average|max|min|итого|всего|сумма|среднее)\b")
_JITTER = 0.02  # of its range: how far a measured first column may step back and still run one way
_MOST_PROBLEMS = 5  # a mistake in every row would otherwise fill the screen
_REPEATED_ROWS = 2  # the headings and their units, which a paged export prints again on each page
_LABEL_CHARACTERS = 40  # of a row that a note quotes


class _FileColumns(NamedTuple):
    columns: dict[str, np.ndarray]
    notes: list[str]
    lines: list[int]  # of each row in the file


def read_columns(
    name: str, data: bytes, wanted: Sequence[TableColumn], texts: Collection[str] = ()
) -> tuple[dict[str, np.ndarray], list[str]]:
    """The wanted columns of a file in SI, in the file's order, with notes. Those named in `texts` hold words."""
    read = _read(name, data, wanted, texts)
    return read.columns, read.notes


def table_from_file(name: str, data: bytes, declaration: Table) -> tuple[np.ndarray, list[str]]:
    """A curve in SI, with a column for each declared one, ordered by the first; with notes."""
    columns, notes, lines = _read(name, data, declaration.columns, ())
    table, more = _ordered(np.column_stack(list(columns.values())), declaration, name, lines)
    return table, notes + more


def table_from_rows(rows: Any, declaration: Table, bare_is_si: bool) -> tuple[np.ndarray, list[str]]:
    """A table written in the study, or passed from Python, where bare numbers are SI."""
    columns = [column for column in declaration.columns if not column.optional]
    if any(isinstance(row, list | tuple | np.ndarray) and len(row) > len(columns) for row in rows):
        columns = list(declaration.columns)
    example = ", ".join(f'"1 {column.kind.customary}"' if column.kind.unit else "1" for column in columns)
    table = np.zeros((len(rows), len(declaration.columns)))
    problems = []
    for number, row in enumerate(rows):
        if not isinstance(row, list | tuple | np.ndarray) or len(row) != len(columns):
            names = ", ".join(column.name for column in columns)
            problems.append(Problem(f"row {number + 1}", f"A row holds {names}.", f"Write it like [{example}]."))
            continue
        for cell, column in zip(row, columns, strict=True):
            try:
                # A signal is the kind that takes a number without a unit.
                kind = SIGNAL if bare_is_si and not isinstance(cell, str) else column.kind
                table[number, declaration.columns.index(column)] = read_quantity(cell, kind)[0]
            except InputError as error:
                problems += [each._replace(place=f"row {number + 1}, {column.name}") for each in error.problems]
    if problems:
        raise InputError(*problems[:_MOST_PROBLEMS])
    return _ordered(table, declaration, "", range(1, len(rows) + 1))


def _read(name: str, data: bytes, wanted: Sequence[TableColumn], texts: Collection[str]) -> _FileColumns:
    fitting = _fitting_sheets(name, data, wanted, texts)
    sheet, layout = fitting[0]
    notes = list(layout.notes)
    if len(fitting) > 1:
        notes.append(f"{sheet.name} is read; the other sheets are not.")
    rows, left_out = _data_rows(sheet, layout, texts)
    notes += left_out
    _check_widths(sheet, layout, rows)
    mark = _decimal_mark(rows, [heading.position for key, heading in layout.columns.items() if key not in texts])
    columns = {}
    problems: list[Problem] = []
    for column in wanted:
        heading = layout.columns.get(column.name)
        try:
            if heading is None:
                columns[column.name] = np.zeros(len(rows))
            elif column.name in texts:
                columns[column.name] = np.array([str(row.cell(heading.position)) for row in rows], dtype=object)
            else:
                columns[column.name] = _numbers(sheet, rows, heading, column, mark)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return _FileColumns(columns, notes, [row.line for row in rows])


def _fitting_sheets(
    name: str, data: bytes, wanted: Sequence[TableColumn], texts: Collection[str]
) -> list[tuple[Worksheet, TableLayout]]:
    """Those that have the wanted columns. If none has, the error is that of the longest, the likeliest to be meant."""
    fitting = []
    failures = []
    for sheet in read_sheets(name, data, numbers_in_a_row(wanted, texts)):
        try:
            fitting.append((sheet, find_layout(sheet, wanted, texts)))
        except InputError as error:
            failures.append((len(sheet.rows), error))
    if fitting:
        return fitting
    if not failures:
        raise InputError(Problem(name, "The workbook has no visible sheet.", "Unhide the table."))
    _, of_longest = max(failures, key=lambda failure: failure[0])
    raise of_longest


def _data_rows(sheet: Worksheet, layout: TableLayout, texts: Collection[str]) -> tuple[list[CellRow], list[str]]:
    """The rows under the headings, less comments, repeated headings, and totals or remarks at the foot; with notes."""
    repeats = [row.cells for row in sheet.rows[max(0, layout.first - _REPEATED_ROWS) : layout.first]]
    rows = [row for row in sheet.rows[layout.first :] if row.cells not in repeats and not row.is_comment]
    positions = [heading.position for name, heading in layout.columns.items() if name not in texts]
    notes = []
    while len(rows) > 1 and positions:
        last = rows[-1]
        label = next(str(cell) for cell in last.cells if cell != "")
        cells = [last.cell(position) for position in positions]
        if any(is_number(cell) or is_spoilt_number(cell) for cell in cells) and not _SUMMARY.match(label):
            break
        notes.append(f'{sheet.name}: line {last.line} ("{label[:_LABEL_CHARACTERS]}") is not read as data.')
        rows.pop()
    return rows, notes


def _check_widths(sheet: Worksheet, layout: TableLayout, rows: list[CellRow]) -> None:
    """`1,5` between commas and `1 500` between spaces fall into two cells. The sign of that is a number too many."""
    width = len(layout.header.cells) if layout.header else len(rows[0].cells)
    for row in rows:
        if sheet.separator in (",", " ") and any(map(is_number, row.cells[width:])):
            cause = f"This row has {len(row.cells)} cells under {width} headings, so a number may have been split."
            fix = "Head every column, and separate columns by semicolons if numbers hold commas or spaces."
            raise InputError(Problem(f"{sheet.name} line {row.line}", cause, fix))


def _decimal_mark(rows: list[CellRow], positions: list[int]) -> str | None:
    """The mark that the file's own numbers prove, if they agree."""
    cells = (cell for row in rows for position in positions if isinstance(cell := row.cell(position), str))
    marks = {decimal_mark(cell) for cell in cells if "," in cell or "." in cell} - {None}
    return marks.pop() if len(marks) == 1 else None


def _numbers(
    sheet: Worksheet, rows: list[CellRow], heading: Heading, column: TableColumn, mark: str | None
) -> np.ndarray:
    """One column in SI. A unit in a cell overrides that of the heading, and a zero needs none."""

    def number(cell: Cell) -> float:
        if cell == "":
            raise InputError(Problem("", "The cell is empty.", "Fill it in, or delete the row."))
        # Semicolons are the sign of a country where 1.500 may mean fifteen hundred.
        doubt = ".," if sheet.separator == ";" else ","
        value, unit = split_number(cell, mark, doubt) if isinstance(cell, str) else (cell, "")
        if unit and (not is_number(cell) or (column.kind is SIGNAL and unit != heading.unit)):
            raise InputError(Problem("", f'"{cell}" is not a number in the column\'s unit.', "Write it like -1.5."))
        if not (unit or heading.unit) and column.kind.unit and value:
            fix = f'Put it in the heading, as in "{heading.text or column.name} [{column.kind.customary}]".'
            raise InputError(Problem("", "The column has no unit.", fix))
        if value and (unit or heading.unit):
            value *= read_unit(unit or heading.unit, column.kind).scale
        if not math.isfinite(value):
            raise InputError(Problem("", "The number is too large.", "Mend it, or delete the row."))
        return value

    values = np.zeros(len(rows))
    problems: dict[str, Problem] = {}  # by their text: each kind is told once, at its first row
    for index, row in enumerate(rows):
        try:
            values[index] = number(row.cell(heading.position))
        except InputError as error:
            place = f'{sheet.name} line {row.line}, column "{heading.text or column.name}"'
            problems.setdefault(str(error), error.problems[0]._replace(place=place))
            if len(problems) == _MOST_PROBLEMS:
                break
    if problems:
        raise InputError(*problems.values())
    return values


def _ordered(table: np.ndarray, declaration: Table, file: str, lines: Sequence[int]) -> tuple[np.ndarray, list[str]]:
    """Ascending, and thinned if it is long. A record that turns back, such as both strokes of a press, is refused."""
    first = declaration.columns[0].name
    if len(table) < 2 or np.ptp(table[:, 0]) == 0:
        raise InputError(Problem(file, f"A table needs at least two rows of different {first}.", "Add rows."))
    direction = -1 if table[-1, 0] < table[0, 0] else 1
    along = direction * table[:, 0]
    back = np.maximum.accumulate(along) - along  # how far each row is behind the farthest before it
    # A long table is a measured record. A short one was typed, and a step back in it is a mistake.
    turned = back > (_JITTER * np.ptp(along) if len(table) > LONG else 0)
    if turned.any():
        place = f"{file} line {lines[turned.argmax()]}" if file else f"row {lines[turned.argmax()]}"
        fix = "Sort the rows, up or down. Of a record that goes there and back, keep one direction."
        raise InputError(Problem(place, f"The {first} turns back here.", fix))
    table = table[::direction]
    table = np.ascontiguousarray(table[np.argsort(table[:, 0], kind="stable")])
    name = file or declaration.name
    notes = [f"{name}: the {first} jitters, so the rows are sorted by it."] if back.any() else []
    if declaration.thin and len(table) > LONG:
        thinned, error = thin(table)
        notes.append(
            f"{name}: {len(table):,} rows are thinned to {len(thinned)} with the same area and peak."
            f" The running area is off by at most {100 * error:.2g} % of the whole."
        )
        table = thinned
    return table, notes
