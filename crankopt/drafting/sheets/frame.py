"""What every sheet has: its frame, an ISO 7200 title block and notes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from crankopt.drafting.sheets.marks import (
    LETTERS,
    SMALL_LETTERS,
    Bounds,
    Contour,
    Lettering,
    Mark,
    Polyline,
    Sheet,
    box,
    fitted,
    shifted,
    text_width,
    wrapped,
)
from crankopt.drafting.sheets.views import centre_line
from crankopt.inputs.study.drafting import TitleBlock
from crankopt.models.parts.outline import circle
from crankopt.models.parts.standards import MM
from crankopt.text import Unit

BLOCK_WIDTH, BLOCK_HEIGHT = 180.0, 50.0
_ROW, _LEADING = 10.0, 4.2
_A3, _ANSI_B = 420 + 297j, 431.8 + 279.4j


@dataclass(frozen=True)
class SheetStyle:
    """What all the sheets of a package share."""

    block: TitleBlock
    run: str
    design: str
    unit: Unit
    tolerance_class: str
    stamp: str  # a warning for every sheet, or nothing

    @property
    def paper(self) -> complex:
        return _A3 if self.unit.scale == MM else _ANSI_B

    @property
    def border(self) -> Bounds:
        return Bounds(20, 10, self.paper.real - 10, self.paper.imag - 10)

    def room(self, notes: Sequence[str] = ()) -> Bounds:
        """What is left for views and tables."""
        left, bottom, right, top = self.border
        foot = max(BLOCK_HEIGHT, _LEADING * len(self.note_lines(notes)) + 5)
        return Bounds(left + 5, bottom + foot + 4, right - 5, top - (15 if self.stamp else 5))

    def note_lines(self, notes: Sequence[str]) -> list[tuple[str, str]]:
        width = self.border.size.real - BLOCK_WIDTH - 16
        return [
            ("" if row else f"{number}.", line)
            for number, note in enumerate(notes, 1)
            for row, line in enumerate(wrapped(note, SMALL_LETTERS, width))
        ]


class Page(NamedTuple):
    """A sheet before it has its frame and number."""

    name: str
    kind: str
    title: str
    marks: Sequence[Mark]
    notes: Sequence[str]
    item: str = ""  # it is added to the drawing number
    material: str = ""
    mass: str = ""
    quantity: str = ""
    scale: float | None = None
    origin: complex = 0j


def scales(largest: float) -> Iterator[float]:
    """The scales of ISO 5455, from one that is no larger than `largest` downward."""
    ladder = (step * 10.0**power for power in range(1, -6, -1) for step in (5, 2, 1))
    return (scale for scale in ladder if scale <= max(largest, 1e-5))


def centred(marks: Sequence[Mark], extent: Bounds, room: Bounds) -> tuple[list[Mark], complex]:
    shift = room.middle - extent.middle
    return [shifted(mark, shift) for mark in marks], shift


def framed(page: Page, heading: SheetStyle, number: int, count: int) -> Sheet:
    left, bottom, right, top = heading.border
    marks: list[Mark] = [Polyline("FRAME", box(0j, 1, left, right, bottom, top), closed=True)]
    marks += _title_block(page, heading, complex(right - BLOCK_WIDTH, bottom), f"{number} / {count}")
    for row, (label, line) in enumerate(reversed(heading.note_lines(page.notes))):
        y = bottom + 4.5 + _LEADING * row
        marks += [Lettering(text, complex(left + x, y)) for x, text in ((3, label), (10, line)) if text]
    if heading.stamp:
        width = min(text_width(heading.stamp, 5), right - left - 16)
        marks += fitted(heading.stamp, complex(left + 8, top - 8), 5, width)
        marks.append(Polyline("FRAME", box(complex(left + 8, top - 8), 1, -3, width + 3, -5, 5), closed=True))
    return Sheet(page.name, heading.paper, [*marks, *page.marks], page.scale or 1.0, page.origin)


def _title_block(page: Page, heading: SheetStyle, corner: complex, sheet: str) -> list[Mark]:
    block, scale = heading.block, page.scale
    ratio = "" if scale is None else f"{scale:g}:1" if scale >= 1 else f"1:{1 / scale:g}"
    rows = [
        [
            ("Material", page.material, 38),
            ("Mass", page.mass, 28),
            ("Quantity", page.quantity, 18),
            ("Scale", ratio, 20),
            ("Units", heading.unit.text if scale else "", 14),
            ("General tolerances", f"ISO 2768-{heading.tolerance_class}" if scale else "", 38),
            ("", "", 24),
        ],
        [("Title", page.title, 118), ("Document type", page.kind, 38), ("Status", "Preliminary", 24)],
        [("Supplementary title", block.title, 180)],
        [
            ("Run", heading.run, 60),
            ("Design", heading.design, 24),
            ("Created by", block.creator, 48),
            ("Approved by", block.approver, 48),
        ],
        [
            ("Legal owner", block.owner, 60),
            ("Identification number", "-".join(filter(None, (block.drawing_number, page.item))), 72),
            ("Date of issue", block.date, 28),
            ("Sheet", sheet, 20),
        ],
    ]
    marks: list[Mark] = [Polyline("FRAME", box(corner, 1, 0, BLOCK_WIDTH, 0, BLOCK_HEIGHT), closed=True)]
    for level, cells in enumerate(reversed(rows)):
        at = corner + 1j * _ROW * level
        marks += [Polyline("TABLE", [at, at + BLOCK_WIDTH])] if level else []
        for position, (label, value, width) in enumerate(cells):
            marks += [Polyline("TABLE", [at, at + 1j * _ROW])] if position else []
            marks += fitted(label, at + complex(1.2, _ROW - 1.9), 1.8, width - 2.4)
            marks += fitted(value, at + complex(1.5, 3.4), LETTERS if label == "Title" else 3.0, width - 3)
            at += width
    return marks + (_first_angle(corner + complex(BLOCK_WIDTH - 12, BLOCK_HEIGHT - _ROW / 2)) if scale else [])


def _first_angle(middle: complex) -> list[Mark]:
    cone = [middle + point for point in (-8 - 1.5j, -2 - 3j, -2 + 3j, -8 + 1.5j)]
    rings = [Contour("TABLE", circle(middle + 4.5, radius)) for radius in (1.5, 3)]
    axes = [centre_line(middle, 1, 6.5), centre_line(middle + 4.5, 1j, 1)]
    return [Polyline("TABLE", cone, closed=True), *rings, *(axis._replace(layer="TABLE") for axis in axes)]
