"""Tables and paragraphs that flow down the columns of sheets."""

from collections.abc import Sequence
from typing import NamedTuple

from crankopt.drafting.sheets.marks import (
    LETTERS,
    SMALL_LETTERS,
    Align,
    Bounds,
    Lettering,
    Mark,
    Polyline,
    fitted,
    shifted,
    wrapped,
)

ROW = 4.8
_LEADING = 4.4  # from one line of a paragraph to the next
_INDENT = 1.2  # of a text from the side of its cell
_GUTTER = 10  # between the two columns of a sheet
_ROWS_WITH_HEADING = 3  # a heading needs room for so many under it, or it goes to the next column


class SheetColumn(NamedTuple):
    heading: str
    share: float  # of the table's width
    align: Align = "left"


def row_marks(columns: Sequence[SheetColumn], cells: Sequence[str], width: float) -> list[Mark]:
    """One row, with its top left corner at the origin."""
    marks: list[Mark] = []
    left = 0.0
    for (_, share, align), cell in zip(columns, cells, strict=True):
        x = left + _INDENT if align == "left" else left + share * width - _INDENT
        marks += fitted(cell, complex(x, -ROW / 2), SMALL_LETTERS, share * width - 2 * _INDENT, align)
        left += share * width
    return marks


class Flow:
    """Sets headings, paragraphs and tables one below another, in two columns to a sheet, sheet after sheet."""

    def __init__(self, room: Bounds) -> None:
        self.pages: list[list[Mark]] = [[]]
        self.width = room.size.real / 2 - _GUTTER / 2  # of a column
        self._room = room
        self._column = 0
        self._y = room.top  # of the top of what comes next

    def heading(self, text: str, height: float = LETTERS) -> None:
        if self._y < self._room.top:
            self._y -= 5
        self._make_room(height + 3 + _ROWS_WITH_HEADING * ROW)
        self._put(fitted(text, complex(_INDENT, -height / 2 - 0.5), height, self.width - 2), height + 3)

    def paragraph(self, text: str) -> None:
        for line in wrapped(text, SMALL_LETTERS, self.width - 2):
            self._make_room(_LEADING)
            self._put([Lettering(line, complex(_INDENT, -_LEADING / 2))], _LEADING)
        self._y -= 1

    def table(self, columns: Sequence[SheetColumn], rows: Sequence[Sequence[str]]) -> None:
        """Its headings are repeated at the top of each column that it runs on into."""
        rule = Polyline("TABLE", [-1j * ROW, self.width - 1j * ROW])
        for position, cells in enumerate(rows):
            is_first = position == 0
            in_new_column = self._make_room(2 * ROW if is_first else ROW)
            if is_first or in_new_column:
                self._put([*row_marks(columns, [each.heading for each in columns], self.width), rule], ROW + 0.5)
            self._put(row_marks(columns, cells, self.width), ROW)
        self._y -= 1

    def _make_room(self, height: float) -> bool:
        """Go on to the next column unless this one has so much room left. Returns whether it did."""
        if self._y - height >= self._room.bottom:
            return False
        self._column = 1 - self._column
        self._y = self._room.top
        if not self._column:
            self.pages.append([])
        return True

    def _put(self, marks: Sequence[Mark], height: float) -> None:
        corner = complex(self._room.left + self._column * (self.width + _GUTTER), self._y)
        self.pages[-1] += [shifted(mark, corner) for mark in marks]
        self._y -= height
