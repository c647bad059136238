"""Find a table on its sheet: where the numbers begin, the headings above them, and the rows that are data.

The table begins where a row of numbers follows one that is not. The row above holds the headings, or their units with
the headings above that. An instrument's settings hold numbers too, so the longest run of like rows shows what data
looks like on this sheet.
"""

import re
from collections.abc import Collection, Sequence
from itertools import groupby
from typing import NamedTuple

from crankopt.errors import InputError, Problem
from crankopt.inputs.tables.cells import CellRow, Worksheet, is_number, is_spoilt_number
from crankopt.inputs.tables.columns import Block, Doubt, Match, example_headings, match_columns
from crankopt.inputs.tables.form import Request
from crankopt.inputs.tables.headings import holds_units, read_headings
from crankopt.inputs.tables.records import sample_interval
from crankopt.models.kinds import TIME

TITLE_ROWS = 200  # the numbers have to begin within so many rows
_HEADING_ROWS = 3  # above the numbers: the headings, their units, and a rule
_SURE_ROWS = 3  # so many rows of numbers in a run are the table, and no title
_SETTINGS_BESIDE = 30  # rows of data that may have an instrument's settings beside them
_LABEL_CHARACTERS = 40  # of a row that a note quotes
_RULE = re.compile(r"[-=_ ]*")  # a line under the headings
_WORD = re.compile(r"[^\W\d]{2}")
# The label of a last row that holds numbers but no data, in English, German or Russian: `Total`, `Summe`, `Итого:`.
_SUMMARY = re.compile(r"(?i)(?:grand )?(?:total|sum|summe|mean|average|max|min|итого|всего|сумма|среднее)\b")


class NoNumbers(InputError):
    """No row of a sheet has as many numbers as were looked for."""


class TableLayout(NamedTuple):
    sheet: Worksheet
    block: Block
    match: Match
    header: CellRow | None
    first: int  # the index of the first row of data


class _Body(NamedTuple):
    """What the rows of data look like."""

    positions: Collection[int] | None  # of their numbers; None if too few rows are alike to tell
    is_labelled: bool  # they begin with a text

    def numbers(self, row: CellRow) -> set[int]:
        return {at for at in _numbers(row) if self.positions is None or at in self.positions}


def find_layout(sheet: Worksheet, request: Request, enough: int) -> TableLayout:
    """Try each place where rows of `enough` numbers begin, and keep the first whose headings fit."""
    body = _body(sheet.rows, enough) if request.key else _Body(None, True)
    rows = sheet.rows[:TITLE_ROWS]
    is_data = [
        len(body.numbers(row)) >= enough and not row.is_comment and (body.is_labelled or not _has_label(row))
        for row in rows
    ]
    if not enough:  # in a table of texts every row looks like data, so the first is the headings
        is_data[:1] = [False]
    cause = "There are no rows of numbers here."
    failure: InputError = NoNumbers(Problem(sheet.name, cause, example_headings(request.columns)))
    for first in range(len(rows)):
        begins_run = is_data[first] and not (first and is_data[first - 1])
        if not begins_run:
            continue
        try:
            return _layout_at(sheet, first, request, body)
        except InputError as error:
            is_long = sum(is_data[first : first + _SURE_ROWS]) == _SURE_ROWS
            is_last = not any(is_data[first + _SURE_ROWS - 1 :])
            if is_last or (is_long and body.numbers(rows[first]) >= set(body.positions or ())):
                raise  # these rows are the table; a later start would drop some of it
            failure = error
    raise failure


def _numbers(row: CellRow) -> frozenset[int]:
    return frozenset(at for at, cell in enumerate(row.cells) if is_number(cell))


def _has_label(row: CellRow) -> bool:
    return row.cells[0] != "" and not is_number(row.cells[0])


def _body(rows: Sequence[CellRow], enough: int) -> _Body:
    looks = groupby(_Body(_numbers(row), _has_label(row)) for row in rows[: 2 * TITLE_ROWS] if not row.is_comment)
    runs = [(len(list(run)), look) for look, run in looks if len(look.positions or ()) >= enough]
    length, longest = max(reversed(runs), key=lambda run: run[0], default=(0, _Body(None, True)))
    if length < _SURE_ROWS:
        return _Body(None, True)
    last = runs[-1][1]  # the settings of a very short table may outnumber its rows
    is_other = not set(last.positions or ()) <= set(longest.positions or ()) and longest.is_labelled
    return _Body(None, True) if is_other else longest


def _layout_at(sheet: Worksheet, first: int, request: Request, body: _Body) -> TableLayout:
    """The layout if this is the index of the first sound row of data. Raises InputError if no headings fit."""
    rows, start = sheet.rows, first
    wanted = [*request.columns, *request.other_axes]
    while start and _is_spoilt_data(rows[start - 1], request, body):
        start -= 1
    above = [row for row in rows[max(0, start - _HEADING_ROWS) : start] if not _RULE.fullmatch(_joined(row))]
    # The headings, perhaps over a row of units; or no headings, and a unit in each cell.
    attempts: list[tuple[CellRow | None, CellRow | None]] = [(above[-1] if above else None, None)]
    if len(above) > 1 and holds_units(above[-1], wanted):
        attempts.insert(0, (above[-2], above[-1]))
    is_record = bool(request.key) and wanted[0].kind is TIME
    interval = sample_interval(rows[: start + _SETTINGS_BESIDE]) if is_record else None
    numeric = body.positions or _numbers(rows[first])
    failures = []
    for header, units in attempts:
        place = f"{sheet.name} line {header.line}" if header else sheet.name
        block = Block(place, read_headings(header, units, rows[first], wanted), rows[start:], numeric, interval)
        try:
            return TableLayout(sheet, block, match_columns(block, request), header, start)
        except Doubt:
            raise  # the row of units alone would leave no doubt, but only by leaving out the names
        except InputError as error:
            failures.append(error)
    raise failures[0]


def _joined(row: CellRow) -> str:
    return "".join(map(str, row.cells))


def _is_spoilt_data(row: CellRow, request: Request, body: _Body) -> bool:
    """A row of data with a bad cell, which must be refused and not taken for the headings."""
    cells = row.cells if body.positions is None else [row.cell(at) for at in body.positions]
    numbers = [cell for cell in cells if is_number(cell) or is_spoilt_number(cell)]
    # In a row of units, that of a plain number is 1.
    is_units = all(cell in ("1", 1) for cell in numbers) and holds_units(row, request.columns)
    # A record without headings may begin right under a setting: `Sample interval, 0.001`.
    needs_no_headings = request.columns[0].any_unit or any(type(each) is int for each in request.form.columns.values())
    is_setting = needs_no_headings and row.cells[0] in cells and row.cells[0] not in numbers and _is_wordy(row)
    return bool(numbers) and not (is_units or is_setting or row.is_comment)


def _is_wordy(row: CellRow) -> bool:
    return _WORD.search(str(row.cells[0])) is not None


def data_rows(layout: TableLayout, texts: Collection[str]) -> tuple[list[CellRow], list[str]]:
    """The rows under the headings, less comments, repeated titles, and totals or remarks at the foot; with notes."""
    sheet = layout.sheet
    positions = [heading.position for name, heading in layout.match.found.items() if name not in texts]
    above = sheet.rows[: layout.first]
    headings = [row.cells for row in above[-_HEADING_ROWS:]]
    titles = {_wording(row) for row in above} - {()}

    def is_repeat(row: CellRow) -> bool:
        """An export in blocks or pages prints its titles again, with another time or page number."""
        if row.cells in headings:
            return True
        return not all(is_number(row.cell(at)) for at in positions) and _wording(row) in titles

    rows = [row for row in sheet.rows[layout.first :] if not row.is_comment and not is_repeat(row)]
    notes = []
    while len(rows) > 1 and positions:
        last = rows[-1]
        label = next(str(cell) for cell in last.cells if cell != "")
        cells = [last.cell(position) for position in positions]
        if any(is_number(cell) or is_spoilt_number(cell) for cell in cells) and not _SUMMARY.match(label):
            break
        notes.append(f'line {last.line} ("{label[:_LABEL_CHARACTERS]}") is not read as data.')
        rows.pop()
    _check_widths(layout, rows)
    return rows, notes


def _wording(row: CellRow) -> tuple[str, ...]:
    """A row without its numbers."""
    return tuple(re.sub(r"\d+", "", str(cell)) for cell in row.cells if cell != "" and not is_number(cell))


def _check_widths(layout: TableLayout, rows: list[CellRow]) -> None:
    """`1,5` between commas and `1 500` between spaces fall into two cells. The sign of that is a number too many."""
    if layout.sheet.separator not in (",", " ") or not rows:
        return
    is_headed = all(heading.text for heading in layout.match.found.values())
    width = len(layout.header.cells) if layout.header and is_headed else len(rows[0].cells)
    for row in rows:
        if is_number(row.cell(width)):
            cause = f"This row has {len(row.cells)} cells under {width} headings, so a number may have been split."
            fix = "Head every column, and separate columns by semicolons if numbers hold commas or spaces."
            raise InputError(Problem(f"{layout.sheet.name} line {row.line}", cause, fix))
