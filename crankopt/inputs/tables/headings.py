"""Split a table's headings into names and units."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from crankopt.errors import InputError
from crankopt.inputs.tables.cells import CellRow, is_clock_time, is_number
from crankopt.inputs.units.numbers import after_number
from crankopt.inputs.units.quantities import measure, read_unit
from crankopt.models.declarations import TableColumn
from crankopt.models.kinds import SIGNAL

_NO_UNIT = ("-", "1", "sequence")  # as that of a plain number or of a sample's number is written
_OSCILLOSCOPE_UNITS = ("sequence", "volt", "volts")
# Units of force and of angle that, outside brackets, are far more often the name of a time, a torque or a length.
_RATHER_NAMES = ("t", "т", "stroke", "hub", "ход")

# Ways to write a heading, the least ambiguous first.
_NAME_AND_UNIT = (
    re.compile(r"(.*?) ?\[(.*)\](?: ?[*:])?"),  # force [kN], perhaps with a footnote's * or a colon
    re.compile(r"(.*) \(([^()]*(?:\([^()]*\))?[^()]*)\)(?: ?[*:])?"),  # force (peak) (kN), damping (N/(m/s))
    re.compile(r"([^(]*)\((.*)\)"),  # force(kN)
    re.compile(r"(.*), ?(.+)"),  # force, kN
    re.compile(r"(.*?) (?:in|/|в) (.+)"),  # force in kN, force / kN, сила в кН
)
_REMARK_AFTER_UNIT = re.compile(r"(.*[\])]) ?([^\W\d][^\[\]()]*)")  # torque [Nm] rms
# What instruments add to a unit, though it belongs to the name: `Nm rms`, `Nm p-p`.
_IN_UNIT = re.compile(r"(?i)(.+?)[ _,]*(rms|eff|pk-?pk|p-?p|0-?pk?|pk|peak(?:[ -]to[ -]peak)?|mean|avg)")


class Heading(NamedTuple):
    position: int
    text: str  # as written
    name: str  # in lower case, without its unit or any punctuation
    unit: str

    @property
    def label(self) -> str:
        return f'"{self.text}"' if self.text else f"column {self.position + 1}"


def plain(name: str) -> str:
    """`Peak_Force:` as `peak force`."""
    return " ".join(re.findall(r"[^\W_]+", name.casefold()))


def names_of(column: TableColumn) -> list[str]:
    return [plain(name) for name in (column.name, *column.aliases)]


def fits(unit: str, column: TableColumn) -> bool:
    """Whether a text is a unit of the column's kind. A signal has no kind, so no unit points to it."""
    try:
        return bool(unit) and column.kind is not SIGNAL and bool(read_unit(unit, column.kind))
    except InputError:
        return False


def is_unit(text: str) -> bool:
    try:
        return bool(text) and bool(measure(text))
    except InputError:
        return False


def holds_units(row: CellRow, wanted: Sequence[TableColumn]) -> bool:
    cells = [_bare(cell) for cell in row.cells]
    return any(_is_wanted_unit(cell, wanted) or cell.casefold() in _OSCILLOSCOPE_UNITS for cell in cells)


def read_headings(
    header: CellRow | None, units: CellRow | None, data: CellRow, wanted: Sequence[TableColumn]
) -> list[Heading]:
    """A heading for each column. Its unit is in the heading, else in the row of units, else in its first cell."""
    headings = []
    for position in range(max(len(data.cells), len(header.cells) if header else 0)):
        text = str(header.cell(position)).lstrip("# ") if header else ""
        name, unit = _name_and_unit(text, wanted)
        below = _bare(units.cell(position)) if units else ""
        if below and not (name and is_unit(unit)):  # in `Load (cell 2)` over `kN`, the bracket is part of the name
            name, unit = text, below
        if not unit and isinstance(cell := data.cell(position), str):
            unit = after_number(cell) or ""
        if is_clock_time(data.cell(position)):
            unit = "s"
        if (parts := _IN_UNIT.fullmatch(unit)) and not is_unit(unit) and is_unit(parts[1]):
            name, unit = f"{name} {parts[2]}", parts[1]
        headings.append(Heading(position, text, plain(name), "" if unit.casefold() in _NO_UNIT else unit))
    return headings


def _bare(cell: object) -> str:
    """A cell of a row of units, without its brackets."""
    text = str(cell).lstrip("# ")
    return text[1:-1].strip() if text[:1] + text[-1:] in ("()", "[]") else text


def _is_wanted_unit(text: str, wanted: Sequence[TableColumn]) -> bool:
    return text.casefold() not in _RATHER_NAMES and any(fits(text, column) for column in wanted)


def _name_and_unit(text: str, wanted: Sequence[TableColumn]) -> tuple[str, str]:
    if is_number(text) or any(plain(text) in names_of(column) for column in wanted):
        return text, ""
    for pattern in _NAME_AND_UNIT:
        if match := pattern.fullmatch(text):
            return match[1], match[2].strip()
    if match := _REMARK_AFTER_UNIT.fullmatch(text):
        name, unit = _name_and_unit(match[1], wanted)
        if is_unit(unit):
            return f"{name} {match[2]}", unit
    for gap in re.finditer("[ _/]", text):  # force_kN
        if _is_wanted_unit(text[gap.end() :], wanted):
            return text[: gap.start()], text[gap.end() :]
    # What is left is a unit alone, or a name alone.
    return ("", text) if _is_wanted_unit(text, wanted) else (text, "")
