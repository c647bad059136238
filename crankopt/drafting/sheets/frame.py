"""What every sheet has: its frame, an ISO 7200 title block and notes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from crankopt.drafting.sheets.marks import (
    LARGE_LETTERS,
    LETTERS,
    SMALL_LETTERS,
    SMALLEST_LETTERS,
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
_SMALLEST_SCALE = 1e-5
_ROW = 10.0  # of the title block
_LEADING = 4.2  # from one line of the notes to the next
_A3, _ANSI_B = 420 + 297j, 431.8 + 279.4j  # for millimetres and for inches
_MARGIN, _FILING_MARGIN = 10, 20  # outside the frame; the wider is on the left
_PADDING = 5  # inside the frame
_STAMP_HEIGHT = 10


class _Field(NamedTuple):
    """Of the title block."""

    label: str
    value: str
    width: float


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
        return Bounds(_FILING_MARGIN, _MARGIN, self.paper.real - _MARGIN, self.paper.imag - _MARGIN)

    def room(self, notes: Sequence[str] = ()) -> Bounds:
        """What is left for views and tables."""
        left, bottom, right, top = self.border
        foot = max(BLOCK_HEIGHT, _LEADING * len(self.note_lines(notes)) + _PADDING)
        head = _STAMP_HEIGHT + _PADDING if self.stamp else _PADDING
        return Bounds(left + _PADDING, bottom + foot + 4, right - _PADDING, top - head)

    def note_lines(self, notes: Sequence[str]) -> list[tuple[str, str]]:
        """The notes, wrapped to fit beside the title block: each line with its note's number, if it is the first."""
        width = self.border.size.real - BLOCK_WIDTH - 16
        return [
            ("" if row else f"{number}.", line)
            for number, note in enumerate(notes, 1)
            for row, line in enumerate(wrapped(note, SMALL_LETTERS, width))
        ]


class Page(NamedTuple):
    """A sheet before it has its frame and number."""

    name: str  # of its DXF file, if it has one
    kind: str  # the document type
    title: str
    marks: Sequence[Mark]
    notes: Sequence[str]
    item: str = ""  # it is added to the drawing number
    material: str = ""
    mass: str = ""
    quantity: str = ""
    scale: float | None = None  # None for a sheet without views
    origin: complex = 0j  # the point of the paper that is the part's origin


def scales(largest: float) -> Iterator[float]:
    """The scales of ISO 5455, from one that is no larger than `largest` downward."""
    ladder = (step * 10.0**power for power in range(1, -6, -1) for step in (5, 2, 1))
    return (scale for scale in ladder if scale <= max(largest, _SMALLEST_SCALE))


def centred(marks: Sequence[Mark], extent: Bounds, room: Bounds) -> tuple[list[Mark], complex]:
    """Marks of this extent moved to the middle of a room, and that shift."""
    shift = room.middle - extent.middle
    return [shifted(mark, shift) for mark in marks], shift


def framed(page: Page, style: SheetStyle, number: int, count: int) -> Sheet:
    """A page as sheet `number` of `count`."""
    left, bottom, right, top = style.border
    marks: list[Mark] = [Polyline("FRAME", box(0j, 1, left, right, bottom, top), closed=True)]
    marks += _title_block(page, style, complex(right - BLOCK_WIDTH, bottom), f"{number} / {count}")
    for row, (label, line) in enumerate(reversed(style.note_lines(page.notes))):
        y = bottom + 4.5 + _LEADING * row
        marks += [Lettering(text, complex(left + x, y)) for x, text in ((3, label), (10, line)) if text]
    if style.stamp:
        at = complex(left + 8, top - 8)
        width = min(text_width(style.stamp, LARGE_LETTERS), right - left - 16)
        marks += fitted(style.stamp, at, LARGE_LETTERS, width)
        marks.append(Polyline("FRAME", box(at, 1, -3, width + 3, -_STAMP_HEIGHT / 2, _STAMP_HEIGHT / 2), closed=True))
    return Sheet(page.name, style.paper, [*marks, *page.marks], page.scale or 1.0, page.origin)


def _title_block(page: Page, style: SheetStyle, corner: complex, sheet: str) -> list[Mark]:
    """With its bottom left at `corner`."""
    marks: list[Mark] = [Polyline("FRAME", box(corner, 1, 0, BLOCK_WIDTH, 0, BLOCK_HEIGHT), closed=True)]
    for level, fields in enumerate(reversed(_fields(page, style, sheet))):
        at = corner + 1j * _ROW * level
        if level:
            marks.append(Polyline("TABLE", [at, at + BLOCK_WIDTH]))
        for position, (label, value, width) in enumerate(fields):
            if position:
                marks.append(Polyline("TABLE", [at, at + 1j * _ROW]))
            marks += fitted(label, at + complex(1.2, _ROW - 1.9), SMALLEST_LETTERS, width - 2.4)
            marks += fitted(value, at + complex(1.5, 3.4), LETTERS if label == "Title" else 3.0, width - 3)
            at += width
    if page.scale:
        marks += _first_angle(corner + complex(BLOCK_WIDTH - 12, BLOCK_HEIGHT - _ROW / 2))
    return marks


def _fields(page: Page, style: SheetStyle, sheet: str) -> list[list[_Field]]:
    """The rows of the title block, from the top."""
    block = style.block
    return [
        [
            _Field("Material", page.material, 38),
            _Field("Mass", page.mass, 28),
            _Field("Quantity", page.quantity, 18),
            _Field("Scale", _ratio(page.scale) if page.scale else "", 20),
            _Field("Units", style.unit.text if page.scale else "", 14),
            _Field("General tolerances", f"ISO 2768-{style.tolerance_class}" if page.scale else "", 38),
            _Field("", "", 24),  # for the symbol of the projection
        ],
        [_Field("Title", page.title, 118), _Field("Document type", page.kind, 38), _Field("Status", "Preliminary", 24)],
        [_Field("Supplementary title", block.title, 180)],
        [
            _Field("Run", style.run, 60),
            _Field("Design", style.design, 24),
            _Field("Created by", block.creator, 48),
            _Field("Approved by", block.approver, 48),
        ],
        [
            _Field("Legal owner", block.owner, 60),
            _Field("Identification number", "-".join(filter(None, (block.drawing_number, page.item))), 72),
            _Field("Date of issue", block.date, 28),
            _Field("Sheet", sheet, 20),
        ],
    ]


def _ratio(scale: float) -> str:
    return f"{scale:g}:1" if scale >= 1 else f"1:{1 / scale:g}"


def _first_angle(middle: complex) -> list[Mark]:
    """The symbol of first-angle projection: a cut-off cone beside its end view."""
    cone = [middle + point for point in (-8 - 1.5j, -2 - 3j, -2 + 3j, -8 + 1.5j)]
    rings = [Contour("TABLE", circle(middle + 4.5, radius)) for radius in (1.5, 3)]
    axes = [centre_line(middle, 1, 6.5), centre_line(middle + 4.5, 1j, 1)]
    return [Polyline("TABLE", cone, closed=True), *rings, *(axis._replace(layer="TABLE") for axis in axes)]
