"""The drawing of one part: front view and section, dimensioned, at the largest standard scale that fits."""

from collections.abc import Sequence
from itertools import count

from crankopt.drafting.sheets.canvas import ANYTHING, Canvas
from crankopt.drafting.sheets.dimensions import dimension
from crankopt.drafting.sheets.frame import Page, SheetStyle, centred, scales
from crankopt.drafting.sheets.marks import LARGE_LETTERS, Arrow, Lettering, Mark, Polyline, bounds, shifted
from crankopt.drafting.sheets.views import (
    FULL_SIZE,
    beyond_cut,
    cut_direction,
    extent,
    front_view,
    on_paper,
    section,
    section_axes,
)
from crankopt.models.parts.contract import Dimension, Linear, Part
from crankopt.text import Unit

_BETWEEN_VIEWS = 12.0
_LARGEST_SCALE = 20.0
_FOR_DIMENSIONS = 40 + 25j  # the least that they add to the views: no scale that leaves less is tried
_CUT_MARK_GAP = 4  # from the part to the marks of the cutting plane


def part_page(part: Part, style: SheetStyle, notes: Sequence[str]) -> Page:
    """What the dimensions take shows only when they are placed, so scales are tried from the largest that could fit."""
    room = style.room(notes)
    left, right = extent(part.slabs, 1)
    low, high = extent(part.slabs, 1j)
    # The section adds the part's width: below the front view for a cut along x, and beside it for one along y.
    bare = complex(right - left, high - low) + 1j * cut_direction(part).conjugate() * part.width
    free = room.size - _FOR_DIMENSIONS
    largest = min(free.real / bare.real, free.imag / bare.imag) / FULL_SIZE
    for scale in scales(min(largest, _LARGEST_SCALE)):
        marks = _views(part, FULL_SIZE * scale, style.unit)
        if room.holds(outer := bounds(marks)):
            break
    marks, origin = centred(marks, outer, room)
    return Page("", "Part drawing", part.name, marks, notes, material=part.material.name, scale=scale, origin=origin)


def _views(part: Part, zoom: float, unit: Unit) -> list[Mark]:
    """Each view is dimensioned by itself, and the section then moved clear of the front view."""
    away = -1j * cut_direction(part)  # from the front view to the section, which is the way that the section looks
    front, cut = _front(part, zoom, unit, away), _section(part, zoom, unit)
    first, second = bounds(front), bounds(cut)
    overlap = first.right - second.left if part.cut == "y" else second.top - first.bottom
    return [*front, *(shifted(mark, away * (overlap + _BETWEEN_VIEWS)) for mark in cut)]


def _front(part: Part, zoom: float, unit: Unit, away: complex) -> list[Mark]:
    """With a stroke, an arrow and a letter at each end of the cutting plane. The letters take what room is left."""
    axis = cut_direction(part)
    canvas = Canvas(front_view(part, zoom))
    low, high = extent(part.slabs, axis)
    ends = [(axis * (low * zoom - _CUT_MARK_GAP), -axis), (axis * (high * zoom + _CUT_MARK_GAP), axis)]
    for start, way in ends:
        tip = start + 3 * way
        stroke = Polyline("SECTION", [start, start + 4 * way])
        canvas.add(stroke, Polyline("DIMENSION", [tip, tip - 6 * away]), Arrow(tip, away))
    dimension(canvas, [each for each in part.dimensions if not _in_section(each)], zoom, unit)
    for start, way in ends:
        canvas.add(_cut_letter(canvas, start + 3 * way, way, away))
    return canvas.marks


def _section(part: Part, zoom: float, unit: Unit) -> list[Mark]:
    axis = cut_direction(part)
    marks, pieces = section(part.slabs, axis, zoom)
    canvas = Canvas([*marks, *section_axes(part, zoom)])
    for piece in pieces:
        canvas.fill("shape", piece)
    last = max(beyond_cut(slab, axis)[1] for slab in part.slabs)

    def shown(linear: Linear) -> Linear:
        ends = [linear.start, linear.end]
        if linear.along == 1j:  # a thickness is taken where the part ends in this view
            ends = [complex(min(end.real, last), end.imag) for end in ends]
        start, end, along = (on_paper(each, axis) for each in (*ends, linear.along))
        return linear._replace(start=start, end=end, along=along)

    linears = [shown(each) for each in part.dimensions if isinstance(each, Linear) and _in_section(each)]
    dimension(canvas, linears, zoom, unit)
    low, high = extent(part.slabs, axis)
    middle = on_paper(complex(low + high, 2 * part.back + part.width) / 2, axis) * zoom
    canvas.add(Lettering("A–A", complex(middle.real, bounds(canvas.marks).top + 6), LARGE_LETTERS, "center"))
    return canvas.marks


def _in_section(dimension: Dimension) -> bool:
    return isinstance(dimension, Linear) and dimension.view == "section"


def _cut_letter(canvas: Canvas, tip: complex, way: complex, away: complex) -> Lettering:
    """At the nearest free place: behind the arrow, beside it, or ahead of it."""
    letters = (
        Lettering("A", at, LARGE_LETTERS, "center")
        for step in count(0, 2)
        for at in (tip - (10 + step) * away - way, tip + (4.5 + step) * way - 4 * away, tip + (4.5 + step) * away)
    )
    return next(letter for letter in letters if not canvas.hits(ANYTHING, letter.points, clearance=0.6))
