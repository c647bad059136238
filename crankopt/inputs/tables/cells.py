"""The cells of a CSV, TSV, txt or xlsx file, before any meaning is given to them."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple

from crankopt.errors import InputError, Problem
from crankopt.inputs import limits
from crankopt.inputs.files import decode
from crankopt.inputs.units.numbers import after_number, tidy
from crankopt.inputs.units.quantities import measure

Cell = str | float
_SEPARATORS = ("\t", ";", "|", ",", " ")
_MOST_COLUMNS = 1000
_PLAIN_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?", re.ASCII)
_SPOILT = re.compile(r"(?i)nan|n/a|[-+]?inf(?:inity)?|#(?:\S+[!?]|n/a|nv|н/д|##+)")
_UNIT = re.compile(r"(?:1?/|[^\W\d]|[%°\"])[^,;|]*|")


class CellRow(NamedTuple):
    line: int
    cells: list[Cell]

    def cell(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def is_comment(self) -> bool:
        first = str(self.cells[0])
        return first.startswith("#") and not (is_spoilt_number(first) and len(self.cells) > 1)


class Worksheet(NamedTuple):
    name: str
    rows: list[CellRow]  # without blank ones and trailing empty cells
    separator: str = ""


def is_number(cell: Cell) -> bool:
    """Whether a cell holds one number, with or without a unit."""
    if not isinstance(cell, str) or _PLAIN_NUMBER.fullmatch(cell):
        return True
    rest = after_number(cell)
    return rest is not None and _UNIT.fullmatch(rest) is not None and not cell.startswith("1/m")


def is_spoilt_number(cell: Cell) -> bool:
    """Whether a cell is what programs write where a number should be: `NaN`, `#DIV/0!`."""
    return _SPOILT.fullmatch(str(cell)) is not None


def read_sheets(name: str, data: bytes, numbers: int) -> Iterator[Worksheet]:
    """The sheets of a workbook, or a text file split so that its rows hold at least this many numbers."""
    if data.startswith(b"PK\x03\x04"):
        yield from _workbook(name, data)
        return
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(Problem(name, "This is an old or a locked Excel file.", "Save it as .xlsx or CSV."))
    lines = decode(data, name).split("\n")
    if len(lines) > limits.TABLE_ROWS + 1000:
        raise _too_long(name)
    try:
        separator = _separator(lines, numbers)
        yield Worksheet(name, _rows(name, _split(lines, separator)), separator)
    except csv.Error as error:
        raise InputError(Problem(name, f"This is not a table ({error}).", "Check its quotation marks.")) from None


def _separator(lines: list[str], numbers: int) -> str:
    """The first separator that finds about as many rows of numbers as any: `1,5;2,5` splits at the semicolon."""
    sample = list(islice(filter(str.strip, lines), 400))
    counts = {
        separator: sum(
            sum(is_number(tidy(cell)) for cell in cells[:_MOST_COLUMNS]) >= numbers
            for _, cells in _split(sample, separator)
        )
        for separator in _SEPARATORS
    }
    good = [separator for separator in _SEPARATORS if counts[separator] >= 0.6 * max(counts.values())]
    # With one number to a row, any separator finds it: take one that the headings have too.
    everywhere = [each for each in good[:-1] if sum(each in line for line in sample) > counts[each]]
    if everywhere == [","] and all(_ends_in_unit(line) for line in sample if "," in line and not is_number(tidy(line))):
        return good[0]  # one column of decimal commas, headed like "mass, kg"
    return everywhere[0] if numbers == 1 and everywhere else good[0]


def _ends_in_unit(line: str) -> bool:
    try:
        return bool(measure(line.partition(",")[2]).dimension)
    except InputError:
        return False


def _split(lines: list[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    if separator != " ":
        reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
        yield from ((reader.line_num, cells) for cells in reader)
        return
    for number, line in enumerate(lines, 1):
        cells = line.split()
        if not all(is_number(tidy(cell)) for cell in cells):
            cells = re.split(r"\s{2,}", line.strip())
            if len(cells) == 1:  # keep a heading with its unit: "Force (kN)", "Сила, кН"
                cells = re.findall(r'"[^"]*"|\S+,\s\S+|\S+(?:\s[(\[][^)\]]*[)\]])?', line)
        yield number, [cell.strip('"') for cell in cells]


def _rows(name: str, lines: Iterable[tuple[int, Iterable[Any]]]) -> list[CellRow]:
    rows = []
    for line, values in lines:
        cells = [_cell(value) for value in islice(values, _MOST_COLUMNS)]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            rows.append(CellRow(line, cells))
        if len(rows) > limits.TABLE_ROWS + 100:
            raise _too_long(name)
    return rows


def _cell(value: Any) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else tidy(str(value)[: limits.VALUE_CHARACTERS]).lstrip("'")


def _too_long(name: str) -> InputError:
    return InputError(Problem(name, f"A table has at most {limits.TABLE_ROWS:,} rows.", "Export fewer points."))


def _workbook(name: str, data: bytes) -> Iterator[Worksheet]:
    import openpyxl

    try:
        if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist()) > 4 * limits.TABLE_BYTES:
            raise InputError(Problem(name, "The workbook is too large.", "Save the one table that is needed as CSV."))
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs save a wrong size
                if sheet.sheet_state == "visible":
                    place = f'{name}, sheet "{sheet.title}"' if len(book.worksheets) > 1 else name
                    yield Worksheet(place, _rows(place, enumerate(sheet.iter_rows(values_only=True), 1)))
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its ZIP and XML readers raise
        raise InputError(Problem(name, f"The workbook cannot be read ({error}).", "Save it again as .xlsx.")) from None
