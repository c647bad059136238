"""Find a table's headings: which column is which, in what unit, and where the numbers begin."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from crankopt.errors import InputError, Problem
from crankopt.inputs.tables.cells import CellRow, Worksheet, is_number, is_spoilt_number
from crankopt.inputs.units.numbers import after_number
from crankopt.inputs.units.quantities import read_unit
from crankopt.models.declarations import TableColumn
from crankopt.models.kinds import SIGNAL

_TITLE_ROWS = 200
_NAME_AND_UNIT = (
    re.compile(r"(.*?) ?\[(.*)\](?: ?[*:])?"),
    re.compile(r"(.*) \(([^()]*(?:\([^()]*\))?[^()]*)\)(?: ?[*:])?"),
    re.compile(r"([^(]*)\((.*)\)"),
    re.compile(r"(.*), ?(.+)"),
    re.compile(r"(.*?) (?:in|/|в) (.+)"),
)


class Heading(NamedTuple):
    position: int
    text: str
    name: str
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
    if not enough:
        is_data[:1] = [False]
    failure = InputError(Problem(sheet.name, "There are no rows of numbers here.", _example(wanted)))
    for first in range(len(rows)):
        if not is_data[first] or (first and is_data[first - 1]):
            continue
        start = first
        while start and _is_spoilt_data(rows[start - 1], wanted):
            start -= 1
        above = [row for row in rows[max(0, start - 3) : start] if not re.fullmatch(r"[-=_ ]*", _joined(row))]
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
        if sum(is_data[first : first + 3]) == 3 or not any(is_data[first + 2 :]):
            raise failures[0]  # these rows are the table; a later start would drop some of it
        failure = failures[0]
    raise failure


def numbers_in_a_row(wanted: Sequence[TableColumn], texts: Collection[str]) -> int:
    """How many numbers mark a row as data."""
    return min(2, sum(not column.optional and column.name not in texts for column in wanted))


def _joined(row: CellRow) -> str:
    return "".join(map(str, row.cells))


def _is_spoilt_data(row: CellRow, wanted: Sequence[TableColumn]) -> bool:
    """A row of data with a bad cell, which must be refused and not taken for the headings."""
    numbers = [cell for cell in row.cells if is_number(cell) or is_spoilt_number(cell)]
    is_units = all(cell in ("1", 1) for cell in numbers) and _holds_units(row, wanted)
    return bool(numbers) and not is_units and not row.is_comment


def _example(wanted: Sequence[TableColumn]) -> str:
    headings = (f"{each.name} [{each.kind.customary}]" if each.kind.unit else each.name for each in wanted)
    return f'Put a row of headings with units above the numbers: "{"; ".join(headings)}".'


def _fits(unit: str, column: TableColumn) -> bool:
    try:
        return bool(unit) and column.kind is not SIGNAL and bool(read_unit(unit, column.kind))
    except InputError:
        return False


def _bare(cell: object) -> str:
    text = str(cell).lstrip("# ")
    return text[1:-1].strip() if text[:1] + text[-1:] in ("()", "[]") else text


def _holds_units(row: CellRow, wanted: Sequence[TableColumn]) -> bool:
    return any(_fits(_bare(cell), column) for cell in row.cells for column in wanted)


def _headings(
    header: CellRow | None, units: CellRow | None, data: CellRow, wanted: Sequence[TableColumn]
) -> list[Heading]:
    headings = []
    for position in range(max(len(data.cells), len(header.cells) if header else 0)):
        text = str(header.cell(position)).lstrip("# ") if header else ""
        name, unit = _name_and_unit(text, wanted)
        unit = unit or (_bare(units.cell(position)) if units else "")
        cell = data.cell(position)
        unit = unit or (after_number(cell) or "" if isinstance(cell, str) else "")
        headings.append(Heading(position, text, _plain(name), "" if unit in ("-", "1") else unit))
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
    return ("", text) if any(_fits(text, column) for column in wanted) else (text, "")


def _plain(name: str) -> str:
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

    def by_unit(heading: Heading, column: TableColumn) -> bool:
        rivals = [other for other in wanted if other.name not in found and other.kind == column.kind]
        return [other for other in rivals if not other.optional] == [column] and _fits(heading.unit, column)

    tests = (
        lambda heading, column: heading.name == _plain(column.name),
        lambda heading, column: heading.name in _names(column),
        lambda heading, column: (
            any(f" {name} " in f" {heading.name} " for name in _names(column))
            and (_fits(heading.unit, column) or not heading.unit or column.kind is SIGNAL)
        ),
        by_unit,
        lambda heading, column: column.kind is SIGNAL and bool(heading.text or heading.unit),
    )
    for rank, test in enumerate(tests):
        for column in wanted:
            matches = [each for each in headings if each not in found.values() and test(each, column)]
            if column.name in found or not matches:
                continue
            if len(matches) > 1:
                listed = " or ".join(f'"{each.text}"' for each in matches[:4])
                fix = f'Head one column, and only one, "{column.name}" with its unit.'
                raise InputError(Problem(place, f"The {column.name} could be {listed}.", fix))
            found[column.name] = matches[0]
            if rank > 2 and matches[0].name:
                notes.append(f'{sheet.name}: the column "{matches[0].text}" is read as {column.name}.')
    if missing := [column.name for column in wanted if column.name not in found and not column.optional]:
        raise InputError(Problem(place, f"No heading names the {' or the '.join(missing)} column.", _example(wanted)))
    if len(headings) > len(found):
        notes += [
            f"{sheet.name}: no column is headed {each.name}, so it is 0." for each in wanted if each.name not in found
        ]
    return found, notes
