"""Tables and paragraphs that flow down the columns of sheets."""

from collections.abc import Sequence
from typing import NamedTuple

from crankopt.drafting.sheets.marks import (
    LETTERS,
    SMALL_LETTERS,
    Bounds,
    Lettering,
    Mark,
    Polyline,
    fitted,
    shifted,
    wrapped,
)

ROW = 4.8
_LEADING = 4.4
_ALIGN = {"l": "left", "r": "right"}


class SheetColumn(NamedTuple):
    heading: str
    share: float  # of the table's width
    side: str = "l"


def row_marks(columns: Sequence[SheetColumn], cells: Sequence[str], width: float) -> list[Mark]:
    """One row, with its top left corner at the origin."""
    marks: list[Mark] = []
    left = 0.0
    for (_, share, side), cell in zip(columns, cells, strict=True):
        x = left + 1.2 if side == "l" else left + share * width - 1.2
        marks += fitted(cell, complex(x, -ROW / 2), SMALL_LETTERS, share * width - 2.4, _ALIGN[side])
        left += share * width
    return marks


class Flow:
    """Two columns to a sheet."""

    def __init__(self, room: Bounds) -> None:
        self.pages: list[list[Mark]] = [[]]
        self._room, self._column, self._y = room, 0, room.top
        self.width = room.size.real / 2 - 5

    def heading(self, text: str, height: float = LETTERS) -> None:
        self._y -= 5 if self._y < self._room.top else 0
        self._make_room(height + 3 + 3 * ROW)
        self._put(fitted(text, complex(1.2, -height / 2 - 0.5), height, self.width - 2), height + 3)

    def paragraph(self, text: str) -> None:
        for line in wrapped(text, SMALL_LETTERS, self.width - 2):
            self._make_room(_LEADING)
            self._put([Lettering(line, complex(1.2, -_LEADING / 2))], _LEADING)
        self._y -= 1

    def table(self, columns: Sequence[SheetColumn], rows: Sequence[Sequence[str]]) -> None:
        rule = Polyline("TABLE", [-1j * ROW, self.width - 1j * ROW])
        for position, cells in enumerate(rows):
            if self._make_room(ROW if position else 2 * ROW) or not position:
                self._put([*row_marks(columns, [each.heading for each in columns], self.width), rule], ROW + 0.5)
            self._put(row_marks(columns, cells, self.width), ROW)
        self._y -= 1

    def _make_room(self, height: float) -> bool:
        """Whether that took a new column."""
        if self._y - height >= self._room.bottom:
            return False
        self._column, self._y = 1 - self._column, self._room.top
        if not self._column:
            self.pages.append([])
        return True

    def _put(self, marks: Sequence[Mark], height: float) -> None:
        corner = complex(self._room.left + self._column * (self.width + 10), self._y)
        self.pages[-1] += [shifted(mark, corner) for mark in marks]
        self._y -= height
