"""The one reader of tables: load curves, target forces, decay records and lists of designs.

`cells` splits a file, `layout` finds the table in it, and `columns` says which column is which. Here the rows are
turned into SI, and a curve is put in order. Whatever is guessed or left out on the way gets a note.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from crankopt.errors import InputError, Problem, suggest
from crankopt.inputs.tables.cells import (
    Cell,
    CellRow,
    Worksheet,
    is_clock_time,
    is_number,
    is_spoilt_number,
    read_sheets,
)
from crankopt.inputs.tables.columns import references, units_to_offer
from crankopt.inputs.tables.form import Request, TableForm
from crankopt.inputs.tables.headings import fits, is_unit, plain
from crankopt.inputs.tables.layout import NoNumbers, TableLayout, data_rows, find_layout
from crankopt.inputs.tables.records import counts_samples, elapsed
from crankopt.inputs.tables.thinning import LONG, thin
from crankopt.inputs.units.numbers import after_number, decimal_mark, split_number, tidy
from crankopt.inputs.units.quantities import read_quantity, read_unit
from crankopt.models.declarations import Table, TableColumn
from crankopt.models.kinds import SIGNAL, TIME
from crankopt.text import listed

_JITTER = 0.02  # of its range: how far a measured first column may step back and still run one way
_MOST_PROBLEMS = 5  # a mistake in every row would otherwise fill the screen
_MOST_SHEETS_NAMED = 8


class _FileColumns(NamedTuple):
    wanted: Sequence[TableColumn]  # with the first column that the file goes by
    columns: dict[str, np.ndarray]
    notes: list[str]
    lines: list[int]  # of each row in the file


def read_columns(
    name: str, data: bytes, wanted: Sequence[TableColumn], texts: Collection[str] = ()
) -> tuple[dict[str, np.ndarray], list[str]]:
    """The wanted columns of a file in SI, in the file's order, with notes. Those named in `texts` hold words."""
    read = _read(data, Request(TableForm(name), wanted, texts=texts))
    return read.columns, read.notes


def table_from_file(
    source: str | TableForm, data: bytes, declaration: Table, as_run: bool = False
) -> tuple[np.ndarray, list[str]]:
    """A curve in SI, with a column for each declared one, ordered by the first; with notes."""
    form = TableForm(source) if isinstance(source, str) else source
    wanted, columns, notes, lines = _read(data, Request.of(form, declaration, as_run))
    table, more = _ordered(np.column_stack(list(columns.values())), declaration, wanted[0], form.file, lines)
    return table, notes + more


def table_from_rows(rows: Any, declaration: Table, bare_is_si: bool) -> tuple[np.ndarray, list[str]]:
    """A table written in the study, or passed from Python, where bare numbers are SI."""
    axis, heading_rows = _axis_of_rows(rows, declaration)
    declared = [axis, *declaration.columns[1:]]
    rows = rows[heading_rows:]
    columns = [column for column in declared if not column.optional]
    if any(_is_row(row) and len(row) > len(columns) for row in rows):
        columns = declared
    example = ", ".join(f'"1 {column.kind.customary}"' if column.kind.unit else "1" for column in columns)
    table = np.zeros((len(rows), len(declared)))
    numbers = range(heading_rows + 1, heading_rows + len(rows) + 1)
    problems = []
    for index, (number, row) in enumerate(zip(numbers, rows, strict=True)):
        if not _is_row(row) or len(row) != len(columns):
            names = ", ".join(column.name for column in columns)
            problems.append(Problem(f"row {number}", f"A row holds {names}.", f"Write it like [{example}]."))
            continue
        for cell, column in zip(row, columns, strict=True):
            try:
                # A signal is the kind that takes a number without a unit.
                is_bare = (bare_is_si or column.any_unit) and not isinstance(cell, str)
                table[index, declared.index(column)] = read_quantity(cell, SIGNAL if is_bare else column.kind)[0]
            except InputError as error:
                problems += [each._replace(place=f"row {number}, {column.name}") for each in error.problems]
    if problems:
        raise InputError(*problems[:_MOST_PROBLEMS])
    return _ordered(table, declaration, axis, "", numbers)


def _is_row(row: Any) -> bool:
    return isinstance(row, list | tuple | np.ndarray)


def _axis_of_rows(rows: Any, declaration: Table) -> tuple[TableColumn, int]:
    """What the rows go by, and how many are headings. A first row of names says it, or else the unit does."""
    usual, *rest = declaration.columns
    axes = (usual, *declaration.other_axes)
    first = [plain(str(cell)) for cell in rows[0]] if len(rows) and _is_row(rows[0]) else []
    for axis in axes:
        if first == [plain(column.name) for column in (axis, *rest)]:
            return axis, 1
    texts = (row[0] for row in rows if _is_row(row) and len(row) and isinstance(row[0], str))
    unit = next(filter(None, (after_number(tidy(text)) for text in texts)), "")
    return next((axis for axis in axes if fits(unit, axis)), usual), 0


def _read(data: bytes, request: Request) -> _FileColumns:
    required = [each for each in request.columns if not (each.optional or each.has_gaps or each.name in request.texts)]
    try:
        layouts = _fitting_sheets(data, request, min(2, len(required)))
    except NoNumbers:
        if not request.key or request.columns[0].kind is not TIME:
            raise
        layouts = _fitting_sheets(data, request, 1)  # a record may hold its samples alone
    first, *others = layouts
    if others and request.key and not request.as_run and not _are_alike(layouts, request):
        titles = listed([f'"{each.sheet.title}"' for each in layouts], _MOST_SHEETS_NAMED)
        fix = f"Name the one that you mean, as in:{request.to_paste(sheet=first.sheet.title)}"
        raise InputError(Problem(request.form.file, f"The sheets {titles} could each be the table.", fix))
    read = _read_sheet(first, request)
    if others:
        read.notes.append(f"{first.sheet.name} is read; the other sheets are not.")
    return read


def _are_alike(layouts: list[TableLayout], request: Request) -> bool:
    """Whether several sheets hold the same table, so that it does not matter which is read."""
    try:
        first, *others = (np.array(list(_read_sheet(each, request).columns.values())) for each in layouts)
    except InputError:
        return False
    return all(np.array_equal(first, other) for other in others)


def _fitting_sheets(data: bytes, request: Request, numbers: int) -> list[TableLayout]:
    """Those that have the wanted columns. If none has, the error is that of the longest, the likeliest to be meant."""
    sheets = list(read_sheets(request.form.file, data, numbers))
    if not sheets:
        raise InputError(Problem(request.form.file, "The workbook has no visible sheet.", "Unhide the table."))
    fitting = []
    failures = []
    for sheet in _named_sheet(sheets, request.form) or sheets:
        # Where there is a choice, the long form in a message has to name the sheet.
        form = replace(request.form, sheet=sheet.title) if len(sheets) > 1 else request.form
        try:
            fitting.append(find_layout(sheet, replace(request, form=form), numbers))
        except InputError as error:
            failures.append((len(sheet.rows), error))
    if not fitting:
        _, of_longest = max(failures, key=lambda failure: failure[0])
        raise of_longest
    # Any numbers will do for a record, so a sheet that names its times goes before one that does not.
    return [each for each in fitting if _has_unit_of_axis(each)] or fitting


def _has_unit_of_axis(layout: TableLayout) -> bool:
    axis = layout.match.wanted[0]
    return not axis.any_unit or (axis.name in layout.match.found and fits(layout.match.found[axis.name].unit, axis))


def _named_sheet(sheets: list[Worksheet], form: TableForm) -> list[Worksheet]:
    if form.sheet is None:
        return []
    if not sheets[0].title:
        raise InputError(Problem(form.file, "This is a text file, which has no sheets.", "Remove sheet."))
    name = str(form.sheet).strip()
    titled = [each for each in sheets if each.title.strip().casefold() == name.casefold()]
    numbered = [each for number, each in enumerate(sheets, 1) if str(number) == name]
    if found := (titled or numbered) if isinstance(form.sheet, str) else (numbered or titled):
        return found
    fix = suggest(name, [each.title for each in sheets])
    raise InputError(Problem(form.file, f'There is no visible sheet "{name}".', fix))


def _read_sheet(layout: TableLayout, request: Request) -> _FileColumns:
    wanted, found, notes = layout.match
    rows, left_out = data_rows(layout, request.texts)
    notes = notes + left_out
    mark = _decimal_mark(rows, [heading.position for key, heading in found.items() if key not in request.texts])
    columns = {}
    problems: list[Problem] = []
    for column in wanted:
        try:
            if column.name in request.texts:
                cells = (str(row.cell(found[column.name].position)) for row in rows)
                columns[column.name] = np.array(list(cells), dtype=object)
            else:
                columns[column.name] = _column(layout, rows, column, request, mark, notes)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    notes = [f"{layout.sheet.name}: {note}" for note in notes]
    return _FileColumns(wanted, columns, notes, [row.line for row in rows])


def _column(
    layout: TableLayout, rows: list[CellRow], column: TableColumn, request: Request, mark: str | None, notes: list[str]
) -> np.ndarray:
    """One column in SI, scaled as the long form says. Adds to `notes`."""
    heading = layout.match.found.get(column.name)
    unit, scale = request.form.units.get(column.name), request.form.scale.get(column.name, 1.0)
    if heading is None and column.optional:
        if column.name in request.form.named:
            cause = f"The {column.name} has a unit or a scale, but no column."
            raise InputError(Problem(layout.block.place, cause, "Name it under columns."))
        return np.zeros(len(rows))
    if heading and column.kind is TIME and rows and is_clock_time(rows[0].cell(heading.position)):
        times = elapsed([row.cell(heading.position) for row in rows])
        if np.isnan(times).any():
            place = f"{layout.sheet.name} line {rows[np.isnan(times).argmax()].line}"
            raise InputError(Problem(place, "This is not a time of day.", "Write it like 14:07:31.25."))
        return scale * times
    if heading is None or (column.kind is TIME and not unit and not is_unit(heading.unit)):
        interval = layout.block.interval if heading is None or counts_samples(rows, heading.position) else None
        if interval and column.name not in request.form.scale:
            notes.append(f"the samples are {interval:.6g} s apart, as the file says.")
            unit, scale = "s", interval
        elif column.any_unit and not unit:
            notes.append(f"the {column.name} has no unit, and is taken as seconds. The damping does not depend on it.")
            unit = "s"
    if heading is None:
        return np.arange(len(rows)) * scale * read_unit(unit or "s", TIME).scale
    if (
        unit
        and fits(heading.unit, column)
        and read_unit(unit, column.kind).scale != read_unit(heading.unit, column.kind).scale
    ):
        notes.append(f"{heading.label} is read in {unit}, as the study says, and not in {heading.unit}.")
    with np.errstate(over="ignore"):
        values = scale * _numbers(layout, rows, column, request, unit, mark)
    if np.isinf(values).any():
        raise InputError(Problem(f"scale.{column.name}", "The numbers become too large.", "Use a smaller factor."))
    return values


def _with_unit(layout: TableLayout, column: TableColumn, request: Request) -> str:
    """The long form, for a column whose unit is missing or is that of its sensor."""
    if not request.key:
        return ""
    form, found = request.form, layout.match.found
    units = units_to_offer(found, [each for each in layout.match.wanted if each.kind.unit and not each.any_unit])
    is_sensor = is_unit(found[column.name].unit)
    pasted = request.to_paste(
        sheet=layout.sheet.title if layout.sheet.name != form.file else form.sheet,
        columns=references(found, layout.block.headings),
        units=units | dict(form.units),
        scale=({column.name: 1} if is_sensor else {}) | dict(form.scale),
    )
    return f" Or give your own unit{' and factor' if is_sensor else ''} in this form:{pasted}"


def _decimal_mark(rows: list[CellRow], positions: list[int]) -> str | None:
    """The mark that the file's own numbers prove, if they agree."""
    cells = (cell for row in rows for position in positions if isinstance(cell := row.cell(position), str))
    marks = {decimal_mark(cell) for cell in cells if "," in cell or "." in cell} - {None}
    return marks.pop() if len(marks) == 1 else None


def _numbers(
    layout: TableLayout, rows: list[CellRow], column: TableColumn, request: Request, given: str | None, mark: str | None
) -> np.ndarray:
    """A cell's own unit overrides that of the heading, which the `given` one replaces. A zero needs none."""
    sheet, heading = layout.sheet, layout.match.found[column.name]
    way_out = _with_unit(layout, column, request)

    def number(cell: Cell) -> float:
        if column.has_gaps and (cell == "" or is_spoilt_number(cell)):
            return math.nan
        if cell == "":
            raise InputError(Problem("", "The cell is empty.", "Fill it in, or delete the row."))
        # Semicolons are the sign of a country where 1.500 may mean fifteen hundred.
        doubt = ".," if sheet.separator == ";" else ","
        value, own = split_number(cell, mark, doubt) if isinstance(cell, str) else (cell, "")
        if own and (not is_number(cell) or (column.kind is SIGNAL and own != heading.unit)):
            raise InputError(Problem("", f'"{cell}" is not a number in the column\'s unit.', "Write it like -1.5."))
        unit = own if own and own != heading.unit else given or heading.unit
        if not unit and column.kind.unit and value:
            fix = f'Put it in the heading, as in "{heading.text or column.name} [{column.kind.customary}]".'
            raise InputError(Problem("", "The column has no unit.", fix + way_out))
        try:
            value *= read_unit(unit, column.kind).scale if value and unit else 1.0
        except InputError as error:
            problem = error.problems[0]
            raise InputError(problem._replace(fix=problem.fix + (way_out if unit == heading.unit else ""))) from None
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


def _ordered(
    table: np.ndarray, declaration: Table, axis: TableColumn, file: str, lines: Sequence[int]
) -> tuple[np.ndarray, list[str]]:
    """Ascending, and thinned if it is long. A record that turns back, such as both strokes of a press, is refused."""
    first = axis.name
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
        if axis in declaration.other_axes and thinned[-1, 0] < table[-1, 0]:
            thinned = np.vstack([thinned, table[-1]])  # a travel is placed by its last row, loaded or not
        notes.append(
            f"{name}: {len(table):,} rows are thinned to {len(thinned)} with the same area and peak."
            f" The running area is off by at most {100 * error:.2g} % of the whole."
        )
        table = thinned
    return declaration.marked(table, axis), notes
