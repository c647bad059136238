"""Find a table's headings: which column is which, in what unit, and where the numbers begin.

The table begins where a row of numbers follows one that is not. The row above holds the headings, or their units with
the headings above that. Each heading is split into a name and a unit, and each wanted column then looks for its own.
"""

import re
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from crankopt.errors import InputError, Problem
from crankopt.inputs.tables.cells import CellRow, Worksheet, is_number, is_spoilt_number
from crankopt.inputs.units.numbers import after_number
from crankopt.inputs.units.quantities import read_unit
from crankopt.models.declarations import TableColumn
from crankopt.models.kinds import SIGNAL

_TITLE_ROWS = 200  # the numbers have to begin within so many rows
_HEADING_ROWS = 3  # above the numbers: the headings, their units, and a rule
_SURE_ROWS = 3  # so many rows of numbers in a run are the table, and no title
_MOST_RIVALS_NAMED = 4
_RULE = re.compile(r"[-=_ ]*")  # a line under the headings
_NO_UNIT = ("-", "1")  # as a plain number's is often written

# Ways to write a heading, the least ambiguous first.
_NAME_AND_UNIT = (
    re.compile(r"(.*?) ?\[(.*)\](?: ?[*:])?"),  # force [kN], perhaps with a footnote's * or a colon
    re.compile(r"(.*) \(([^()]*(?:\([^()]*\))?[^()]*)\)(?: ?[*:])?"),  # force (peak) (kN), damping (N/(m/s))
    re.compile(r"([^(]*)\((.*)\)"),  # force(kN)
    re.compile(r"(.*), ?(.+)"),  # force, kN
    re.compile(r"(.*?) (?:in|/|в) (.+)"),  # force in kN, force / kN, сила в кН
)


class Heading(NamedTuple):
    position: int
    text: str  # as written
    name: str  # in lower case, without its unit or any punctuation
    unit: str


class TableLayout(NamedTuple):
    columns: dict[str, Heading]  # by the name of the wanted column
    header: CellRow | None
    first: int  # the index of the first row of data
    notes: list[str]


def find_layout(sheet: Worksheet, wanted: Sequence[TableColumn], texts: Collection[str]) -> TableLayout:
    """Title rows can hold numbers too, so try each place where numbers begin, and keep the first that fits."""
    enough = numbers_in_a_row(wanted, texts)
    rows = sheet.rows[:_TITLE_ROWS]
    is_data = [sum(map(is_number, row.cells)) >= enough and not row.is_comment for row in rows]
    if not enough:  # in a table of texts every row looks like data, so the first is the headings
        is_data[:1] = [False]
    failure = InputError(Problem(sheet.name, "There are no rows of numbers here.", _example(wanted)))
    for first in range(len(rows)):
        begins_run = is_data[first] and not (first and is_data[first - 1])
        if not begins_run:
            continue
        try:
            return _layout_at(sheet, first, wanted)
        except InputError as error:
            is_long = sum(is_data[first : first + _SURE_ROWS]) == _SURE_ROWS
            is_last = not any(is_data[first + _SURE_ROWS - 1 :])
            if is_long or is_last:
                raise  # these rows are the table; a later start would drop some of it
            failure = error
    raise failure


def _layout_at(sheet: Worksheet, first: int, wanted: Sequence[TableColumn]) -> TableLayout:
    """The layout if this is the index of the first sound row of data. Raises InputError if no headings fit."""
    rows, start = sheet.rows, first
    while start and _is_spoilt_data(rows[start - 1], wanted):
        start -= 1
    above = [row for row in rows[max(0, start - _HEADING_ROWS) : start] if not _RULE.fullmatch(_joined(row))]
    # The headings, perhaps over a row of units; or no headings, and a unit in each cell.
    attempts: list[tuple[CellRow | None, CellRow | None]] = [(above[-1] if above else None, None)]
    if len(above) > 1 and _holds_units(above[-1], wanted):
        attempts.insert(0, (above[-2], above[-1]))
    failures = []
    for header, units in attempts:
        try:
            columns, notes = _match(sheet, _headings(header, units, rows[first], wanted), wanted, header)
            return TableLayout(columns, header, start, notes)
        except InputError as error:
            failures.append(error)
    raise failures[0]


def numbers_in_a_row(wanted: Sequence[TableColumn], texts: Collection[str]) -> int:
    """How many numbers mark a row as data."""
    return min(2, sum(not column.optional and column.name not in texts for column in wanted))


def _joined(row: CellRow) -> str:
    return "".join(map(str, row.cells))


def _is_spoilt_data(row: CellRow, wanted: Sequence[TableColumn]) -> bool:
    """A row of data with a bad cell, which must be refused and not taken for the headings."""
    numbers = [cell for cell in row.cells if is_number(cell) or is_spoilt_number(cell)]
    # In a row of units, that of a plain number is 1.
    is_units = all(cell in ("1", 1) for cell in numbers) and _holds_units(row, wanted)
    return bool(numbers) and not is_units and not row.is_comment


def _example(wanted: Sequence[TableColumn]) -> str:
    """The fix for a table whose headings were not found."""
    headings = (f"{each.name} [{each.kind.customary}]" if each.kind.unit else each.name for each in wanted)
    return f'Put a row of headings with units above the numbers: "{"; ".join(headings)}".'


def _fits(unit: str, column: TableColumn) -> bool:
    """Whether a text is a unit of the column's kind. A signal has no kind, so no unit points to it."""
    try:
        return bool(unit) and column.kind is not SIGNAL and bool(read_unit(unit, column.kind))
    except InputError:
        return False


def _bare(cell: object) -> str:
    """A cell of a row of units, without its brackets."""
    text = str(cell).lstrip("# ")
    return text[1:-1].strip() if text[:1] + text[-1:] in ("()", "[]") else text


def _holds_units(row: CellRow, wanted: Sequence[TableColumn]) -> bool:
    return any(_fits(_bare(cell), column) for cell in row.cells for column in wanted)


def _headings(
    header: CellRow | None, units: CellRow | None, data: CellRow, wanted: Sequence[TableColumn]
) -> list[Heading]:
    """A heading for each column. Its unit is in the heading, else in the row of units, else in its first cell."""
    headings = []
    for position in range(max(len(data.cells), len(header.cells) if header else 0)):
        text = str(header.cell(position)).lstrip("# ") if header else ""
        name, unit = _name_and_unit(text, wanted)
        if not unit and units:
            unit = _bare(units.cell(position))
        if not unit and isinstance(cell := data.cell(position), str):
            unit = after_number(cell) or ""
        headings.append(Heading(position, text, _plain(name), "" if unit in _NO_UNIT else unit))
    return headings


def _name_and_unit(text: str, wanted: Sequence[TableColumn]) -> tuple[str, str]:
    if any(_plain(text) in _names(column) for column in wanted):
        return text, ""
    for pattern in _NAME_AND_UNIT:
        if match := pattern.fullmatch(text):
            return match[1], match[2].strip()
    for gap in re.finditer("[ _/]", text):  # force_kN
        if any(_fits(text[gap.end() :], column) for column in wanted):
            return text[: gap.start()], text[gap.end() :]
    # What is left is a unit alone, or a name alone.
    return ("", text) if any(_fits(text, column) for column in wanted) else (text, "")


def _plain(name: str) -> str:
    """`Peak_Force:` as `peak force`."""
    return " ".join(re.findall(r"[^\W_]+", name.casefold()))


def _names(column: TableColumn) -> list[str]:
    return [_plain(name) for name in (column.name, *column.aliases)]


def _match(
    sheet: Worksheet, headings: list[Heading], wanted: Sequence[TableColumn], header: CellRow | None
) -> tuple[dict[str, Heading], list[str]]:
    """Columns are known by their name, else by a word of it, else by being the only one with a fitting unit."""
    place = f"{sheet.name} line {header.line}" if header else sheet.name
    found: dict[str, Heading] = {}
    notes = []

    def by_name(heading: Heading, column: TableColumn) -> bool:
        return heading.name == _plain(column.name)

    def by_alias(heading: Heading, column: TableColumn) -> bool:
        return heading.name in _names(column)

    def by_word(heading: Heading, column: TableColumn) -> bool:
        """`press force [kN]` is the force, but `force sensor [V]` is not."""
        has_word = any(f" {name} " in f" {heading.name} " for name in _names(column))
        return has_word and (_fits(heading.unit, column) or not heading.unit or column.kind is SIGNAL)

    def by_unit(heading: Heading, column: TableColumn) -> bool:
        """Only for the one required column of its kind that is still to be found."""
        rivals = [other for other in wanted if other.name not in found and other.kind == column.kind]
        return [other for other in rivals if not other.optional] == [column] and _fits(heading.unit, column)

    def by_being_left(heading: Heading, column: TableColumn) -> bool:
        """A signal may have any name and any unit."""
        return column.kind is SIGNAL and bool(heading.text or heading.unit)

    guesses = (by_unit, by_being_left)  # the user is told of these
    tests: tuple[Callable[[Heading, TableColumn], bool], ...] = (by_name, by_alias, by_word, *guesses)
    for test in tests:
        for column in wanted:
            matches = [each for each in headings if each not in found.values() and test(each, column)]
            if column.name in found or not matches:
                continue
            if len(matches) > 1:
                listed = " or ".join(f'"{each.text}"' for each in matches[:_MOST_RIVALS_NAMED])
                fix = f'Head one column, and only one, "{column.name}" with its unit.'
                raise InputError(Problem(place, f"The {column.name} could be {listed}.", fix))
            found[column.name] = matches[0]
            if test in guesses and matches[0].name:
                notes.append(f'{sheet.name}: the column "{matches[0].text}" is read as {column.name}.')
    if missing := [column.name for column in wanted if column.name not in found and not column.optional]:
        raise InputError(Problem(place, f"No heading names the {' or the '.join(missing)} column.", _example(wanted)))
    if len(headings) > len(found):  # a column that is left over may be an optional one, misspelt
        notes += [
            f"{sheet.name}: no column is headed {each.name}, so it is 0." for each in wanted if each.name not in found
        ]
    return found, notes
