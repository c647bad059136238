"""The drawing of one part: front view and section, dimensioned, at the largest standard scale that fits."""

from collections.abc import Sequence

from crankopt.drafting.sheets.canvas import ANYTHING, Canvas
from crankopt.drafting.sheets.dimensions import dimension
from crankopt.drafting.sheets.frame import Page, SheetStyle, centred, scales
from crankopt.drafting.sheets.marks import Arrow, Lettering, Mark, Polyline, bounds, shifted
from crankopt.drafting.sheets.views import (
    beyond_cut,
    cut_direction,
    extent,
    front_view,
    on_paper,
    section,
    section_axes,
)
from crankopt.models.parts.contract import Linear, Part
from crankopt.text import Unit

_BETWEEN_VIEWS = 12.0
_LARGEST_SCALE = 20.0


def part_page(part: Part, heading: SheetStyle, notes: Sequence[str]) -> Page:
    room, axis = heading.room(notes), cut_direction(part)
    (left, right), (low, high) = extent(part.bodies, 1), extent(part.bodies, 1j)
    bare = complex(right - left, high - low) + 1j * axis.conjugate() * part.width
    largest = min((room.size.real - 40) / bare.real, (room.size.imag - 25) / bare.imag) / 1000
    for scale in scales(min(largest, _LARGEST_SCALE)):
        marks = _views(part, 1000 * scale, heading.unit)
        if room.holds(outer := bounds(marks)):
            break
    marks, origin = centred(marks, outer, room)
    return Page("", "Part drawing", part.name, marks, notes, material=part.material.name, scale=scale, origin=origin)


def _views(part: Part, zoom: float, unit: Unit) -> list[Mark]:
    axis = cut_direction(part)
    away = -1j * axis  # from the front view to the section, which is the way that the section looks
    front = Canvas(front_view(part, zoom))
    low, high = extent(part.bodies, axis)
    ends = [(axis * (low * zoom - 4), -axis), (axis * (high * zoom + 4), axis)]
    for start, way in ends:
        front.add(
            Polyline("SECTION", [start, start + 4 * way]),
            Polyline("DIMENSION", [start + 3 * way, start + 3 * way - 6 * away]),
        )
        front.add(Arrow(start + 3 * way, away))
    dimension(front, [each for each in part.dimensions if not _in_section(each)], zoom, unit)
    for start, way in ends:
        front.add(_cut_letter(front, start + 3 * way, way, away))

    marks, pieces = section(part.bodies, axis, zoom)
    cut = Canvas([*marks, *section_axes(part, zoom)])
    for piece in pieces:
        cut.fill("shape", piece)
    last = max(beyond_cut(body, axis)[1] for body in part.bodies)

    def shown(linear: Linear) -> Linear:
        ends = [linear.start, linear.end]
        if linear.along == 1j:  # a thickness is taken where the part ends in this view
            ends = [complex(min(end.real, last), end.imag) for end in ends]
        start, end, along = (on_paper(each, axis) for each in (*ends, linear.along))
        return linear._replace(start=start, end=end, along=along)

    linears = [shown(each) for each in part.dimensions if isinstance(each, Linear) and _in_section(each)]
    dimension(cut, linears, zoom, unit)
    middle = on_paper(complex(low + high, 2 * part.back + part.width) / 2, axis) * zoom
    cut.add(Lettering("A–A", complex(middle.real, bounds(cut.marks).top + 6), 5, "center"))

    first, second = bounds(front.marks), bounds(cut.marks)
    gap = first.right - second.left if part.cut == "y" else second.top - first.bottom
    return [*front.marks, *(shifted(mark, away * (gap + _BETWEEN_VIEWS)) for mark in cut.marks)]


def _in_section(dimension: object) -> bool:
    return isinstance(dimension, Linear) and dimension.view == "section"


def _cut_letter(canvas: Canvas, tip: complex, way: complex, away: complex) -> Lettering:
    step = 0
    while True:
        for at in (tip - (10 + step) * away - way, tip + (4.5 + step) * way - 4 * away, tip + (4.5 + step) * away):
            if not canvas.hits(ANYTHING, (letter := Lettering("A", at, 5, "center")).points, 0.6):
                return letter
        step += 2
