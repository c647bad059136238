"""The cells of a CSV, TSV, txt or xlsx file, before any meaning is given to them.

A file is told by its first bytes, not by its name. Nothing in a text file says what separates its columns, so each
separator is tried on a sample, and judged by the rows of numbers that it finds.
"""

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

_SPACE = " "
# In order of trust: a comma may be a decimal mark, and a space may group thousands or stand before a unit.
_SEPARATORS = ("\t", ";", "|", ",", _SPACE)
_SAMPLE_LINES = 400  # enough to get past the title rows of an instrument's export
_NEARLY_AS_MANY = 0.6  # of the best separator's rows of numbers: a more trusted one that finds so many wins; empirical
_MOST_COLUMNS = 1000
# The limit on rows is for the data, so a file may have so many more.
_SPARE_LINES = 1000  # blank ones among them
_SPARE_ROWS = 100
_UNPACKED_FACTOR = 4  # a workbook is a ZIP file, and may unpack to so many times the limit on a file

_ZIP_SIGNATURE = b"PK\x03\x04"
_OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"  # the container of .xls, and of a workbook with a password

# `-1.5e3`: nearly every cell is like this, and needs none of the slower tests.
_PLAIN_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?", re.ASCII)
_ORDINAL = re.compile(r"(?i)\d(?:(?:st|nd|rd|th) |\.? (?:order|ordnung|порядок))")  # a heading, such as `2nd order`
# `NaN`, `-inf`, and a spreadsheet's `#DIV/0!`, `#NAME?`, `####` and `#N/A` (German `#NV`, Russian `#Н/Д`).
_SPOILT = re.compile(r"(?i)nan|n/a|[-+]?inf(?:inity)?|#(?:\S+[!?]|n/a|nv|н/д|##+)")
# What may follow a number: nothing, or what starts like a unit (`kN`, `1/min`, `%`) and holds no separator.
_UNIT = re.compile(r"(?:1?/|[^\W\d]|[%°\"])[^,;|]*|")
# A logger's time stamp, perhaps after a date: `2024-03-05 14:07:31.250`, `2:07:31:250 PM`.
CLOCK_TIME = re.compile(
    r"(?:\d+[-./]\d+[-./]\d+[ T])?"
    r"(?P<hour>\d\d?):(?P<minute>\d\d):(?P<second>\d\d(?:[.,:]\d+)?)(?: ?(?P<half>[AP]M)|Z)?",
    re.ASCII,
)
# One heading of a line with single spaces, which keeps its unit: `"peak force"`, `Сила, кН`, `Force (kN)`, `x [mm]`.
_SPACED_HEADING = re.compile(r'"[^"]*"|\S+,\s\S+|\S+(?:\s[(\[][^)\]]*[)\]])?')


class CellRow(NamedTuple):
    line: int
    cells: list[Cell]

    def cell(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def is_comment(self) -> bool:
        """It starts with `#`, and not with a spreadsheet's error in a row of data."""
        first = str(self.cells[0])
        return first.startswith("#") and not (is_spoilt_number(first) and len(self.cells) > 1)


class Worksheet(NamedTuple):
    name: str
    rows: list[CellRow]  # without blank ones and trailing empty cells
    separator: str = ""  # of a text file
    title: str = ""  # in a workbook


def is_number(cell: Cell) -> bool:
    """Whether a cell holds one number, with or without a unit, or the time of day."""
    if not isinstance(cell, str) or _PLAIN_NUMBER.fullmatch(cell) or is_clock_time(cell):
        return True
    rest = after_number(cell)
    is_unit_alone = cell.startswith("1/m")  # `1/min` in a row of units is not the number 1
    return rest is not None and _UNIT.fullmatch(rest) is not None and not (is_unit_alone or _ORDINAL.search(cell))


def is_clock_time(cell: Cell) -> bool:
    return CLOCK_TIME.fullmatch(str(cell)) is not None


def is_spoilt_number(cell: Cell) -> bool:
    """Whether a cell is what programs write where a number should be: `NaN`, `#DIV/0!`."""
    return _SPOILT.fullmatch(str(cell)) is not None


def read_sheets(name: str, data: bytes, numbers: int) -> Iterator[Worksheet]:
    """The sheets of a workbook, or a text file split so that its rows hold at least this many numbers."""
    if data.startswith(_ZIP_SIGNATURE):
        yield from _workbook(name, data)
        return
    if data.startswith(_OLE_SIGNATURE):
        raise InputError(Problem(name, "This is an old or a locked Excel file.", "Save it as .xlsx or CSV."))
    lines = decode(data, name).split("\n")
    if len(lines) > limits.TABLE_ROWS + _SPARE_LINES:
        raise _too_long(name)
    try:
        separator = _separator(lines, numbers)
        yield Worksheet(name, _rows(name, _split(lines, separator)), separator)
    except csv.Error as error:
        raise InputError(Problem(name, f"This is not a table ({error}).", "Check its quotation marks.")) from None


def _separator(lines: list[str], numbers: int) -> str:
    """The first separator that finds about as many rows of numbers as any: `1,5;2,5` splits at the semicolon."""
    sample = list(islice(filter(str.strip, lines), _SAMPLE_LINES))
    counts = {separator: _rows_of_numbers(sample, separator, numbers) for separator in _SEPARATORS}
    good = [separator for separator in _SEPARATORS if counts[separator] >= _NEARLY_AS_MANY * max(counts.values())]
    if numbers != 1:
        return good[0]
    # With one number to a row, any separator finds it: take one that is in more lines than those, so in the headings.
    in_headings = [each for each in good[:-1] if sum(each in line for line in sample) > counts[each]]
    if in_headings == [","] and _commas_are_decimal(sample):
        return good[0]
    return (in_headings or good)[0]


def _rows_of_numbers(lines: list[str], separator: str, numbers: int) -> int:
    """How many lines split into at least this many numbers."""
    found = (sum(is_number(tidy(cell)) for cell in cells[:_MOST_COLUMNS]) for _, cells in _split(lines, separator))
    return sum(count >= numbers for count in found)


def _commas_are_decimal(lines: list[str]) -> bool:
    """Whether this is one column of numbers like `1,5` under a heading like `mass, kg`."""
    return all(_ends_in_unit(line) for line in lines if "," in line and not is_number(tidy(line)))


def _ends_in_unit(line: str) -> bool:
    try:
        return bool(measure(line.partition(",")[2]).dimension)
    except InputError:
        return False


def _split(lines: list[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each row's line number and cells."""
    if separator != _SPACE:
        reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
        yield from ((reader.line_num, cells) for cells in reader)
        return
    for number, line in enumerate(lines, 1):
        cells = line.split()
        if not all(is_number(tidy(cell)) for cell in cells):
            cells = re.split(r"\s{2,}", line.strip())  # headings hold spaces, so wider gaps come first
            if len(cells) == 1:
                cells = _SPACED_HEADING.findall(line)
        yield number, [cell.strip('"') for cell in cells]


def _rows(name: str, lines: Iterable[tuple[int, Iterable[Any]]]) -> list[CellRow]:
    """Tidy cells, without blank rows and without empty cells at the end of a row."""
    rows = []
    for line, values in lines:
        cells = [_cell(value) for value in islice(values, _MOST_COLUMNS)]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            rows.append(CellRow(line, cells))
        if len(rows) > limits.TABLE_ROWS + _SPARE_ROWS:
            raise _too_long(name)
    return rows


def _cell(value: Any) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    # A leading apostrophe is a spreadsheet's mark for a text.
    return "" if value is None else tidy(str(value)[: limits.VALUE_CHARACTERS]).lstrip("'")


def _too_long(name: str) -> InputError:
    return InputError(Problem(name, f"A table has at most {limits.TABLE_ROWS:,} rows.", "Export fewer points."))


def _workbook(name: str, data: bytes) -> Iterator[Worksheet]:
    """The visible sheets, with the values that their formulas last had."""
    import openpyxl

    try:
        unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > _UNPACKED_FACTOR * limits.TABLE_BYTES:
            raise InputError(Problem(name, "The workbook is too large.", "Save the one table that is needed as CSV."))
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs save a wrong size
                if sheet.sheet_state == "visible":
                    place = f'{name}, sheet "{sheet.title}"' if len(book.worksheets) > 1 else name
                    rows = _rows(place, enumerate(sheet.iter_rows(values_only=True), 1))
                    yield Worksheet(place, rows, title=sheet.title)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its ZIP and XML readers raise
        raise InputError(Problem(name, f"The workbook cannot be read ({error}).", "Save it again as .xlsx.")) from None
