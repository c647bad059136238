"""The layout of a mechanism in its plane, or of a driveline along its axis, with a parts list."""

import cmath
import math
from collections.abc import Iterator, Sequence
from itertools import count, product
from typing import NamedTuple

from crankopt.drafting.sheets.canvas import ANYTHING, Canvas
from crankopt.drafting.sheets.dimensions import LEADER_THROUGH_TEXT_COST, dimension
from crankopt.drafting.sheets.frame import BLOCK_HEIGHT, BLOCK_WIDTH, Page, SheetStyle, centred, scales
from crankopt.drafting.sheets.marks import LETTERS, Bounds, Contour, Lettering, Mark, Polyline, bounds, box, shifted
from crankopt.drafting.sheets.tables import ROW, SheetColumn, row_marks
from crankopt.drafting.sheets.views import (
    FULL_SIZE,
    along_edge,
    centre_line,
    crossings,
    extent,
    section,
    split_by_cover,
)
from crankopt.models.parts.contract import Assembly, Linear, Part, Placed, Slab
from crankopt.models.parts.outline import Outline, circle, moved, reach


class PartsRow(NamedTuple):
    """The cells of `PARTS_LIST`."""

    item: str
    part: str
    quantity: str
    material: str
    mass: str
    sheet: str


PARTS_LIST = (
    SheetColumn("Item", 0.07, "right"),
    SheetColumn("Part", 0.38),
    SheetColumn("Qty", 0.07, "right"),
    SheetColumn("Material", 0.19),
    SheetColumn("Mass, each", 0.17, "right"),
    SheetColumn("Sheet", 0.12, "right"),
)
_MOST_ROWS = 30  # a longer list is on the data sheet alone
_MOST_ROWS_UNDER_DRIVELINE = 10  # a driveline needs the sheet's whole width, so a longer list goes in two halves
_TABLE_GAP = 4  # from the parts list to the view

_LARGEST_SCALE = 10.0
_SCALE_RESERVE = 1.3  # the size at 1:1 includes symbols that do not grow, so a somewhat larger scale may still fit
_SHADING_PITCH = 3  # of the unseen lines that keep labels off a part: less than a label is high
_ANCHOR_SHARES = (0.4, 0.9)  # along each edge: off its middle and its ends, where centre lines cross
_ROUND_OFF = 1e-9
_LEAST_OFFSET = 1e-6  # metres: a pivot or guide that is nearer to the datum's axis gets no dimension

# Balloons. As for dimensions, a cost is in millimetres of leader.
_BALLOON = 4.5  # radius
_MOST_ANCHORS = 12  # that are tried for one part
_BALLOON_ANGLES = (60, 120, 240, 300, 25, 155, 205, 335)  # degrees: slanted, so that a leader is not taken for an edge
_SHORTEST_LEADER, _LEADER_STEP = 12.0, 4.0
_CROSSING_COST = 5


class _View(NamedTuple):
    """An assembly at one scale, before its dimensions and balloons."""

    canvas: Canvas
    anchors: dict[str, list[complex]]  # by part, points on it that a balloon may point to
    dimensions: list[Linear]


class _Face(NamedTuple):
    """The front of a placed slab, on paper."""

    z: float
    part: Part
    outline: Outline
    holes: list[Outline]


class _Balloon(NamedTuple):
    cost: float
    anchor: complex
    middle: complex


def layout_page(assembly: Assembly, style: SheetStyle, rows: Sequence[PartsRow], notes: Sequence[str]) -> Page:
    """At the largest standard scale at which the view, with dimensions and balloons, fits above or beside the list."""
    listed = len(rows) <= _MOST_ROWS
    if listed:
        table, rooms = _list_and_rooms(assembly, style, rows, style.room(notes))
    else:
        notes = [*notes, "The parts list is on the data sheet. Items are in the order of the study."]
        table, rooms = [], [style.room(notes)]
    draw = _mechanism if assembly.view == "front" else _driveline
    bare = bounds(draw(assembly, FULL_SIZE).canvas.marks).size
    largest = max(min(room.size.real / bare.real, room.size.imag / bare.imag) for room in rooms)
    for scale in scales(min(_SCALE_RESERVE * largest, _LARGEST_SCALE)):
        canvas, anchors, linears = draw(assembly, FULL_SIZE * scale)
        if not any(room.holds(bounds(canvas.marks)) for room in rooms):
            continue
        dimension(canvas, linears, FULL_SIZE * scale, style.unit)
        if listed:
            for item, part in enumerate(assembly.parts, 1):
                _add_balloon(canvas, anchors[part.name], item)
        outer = bounds(canvas.marks)
        if room := next((room for room in rooms if room.holds(outer)), None):
            marks, origin = centred(canvas.marks, outer, room)
            return Page("layout", "Layout drawing", "Layout", marks + table, notes, "00", scale=scale, origin=origin)
    raise AssertionError("at the smallest scale every layout fits")


def _list_and_rooms(
    assembly: Assembly, style: SheetStyle, rows: Sequence[PartsRow], whole: Bounds
) -> tuple[list[Mark], list[Bounds]]:
    """The parts list, and the rooms that it leaves for the view, the better first."""
    corner = complex(style.border.right - BLOCK_WIDTH, style.border.bottom + BLOCK_HEIGHT)
    if assembly.view == "side" and len(rows) > _MOST_ROWS_UNDER_DRIVELINE:
        half = (len(rows) + 1) // 2
        corner = complex(corner.real, max(corner.imag, whole.bottom - _TABLE_GAP))  # the left half is over the notes
        table = _parts_list(rows[:half], corner) + _parts_list(rows[half:], corner - BLOCK_WIDTH - 10)
        return table, [whole._replace(bottom=bounds(table).top + _TABLE_GAP)]
    table = _parts_list(rows, corner)
    above = whole._replace(bottom=max(whole.bottom, bounds(table).top + _TABLE_GAP))
    beside = whole._replace(right=corner.real - _TABLE_GAP)
    return table, [above, beside]


def _parts_list(rows: Sequence[PartsRow], corner: complex) -> list[Mark]:
    """As ISO 7573 has it: on the title block, read upward."""
    marks: list[Mark] = [Polyline("TABLE", [corner, corner + BLOCK_WIDTH])]
    for level, cells in enumerate([[each.heading for each in PARTS_LIST], *rows], 1):
        top = corner + 1j * ROW * level
        marks += [shifted(mark, top) for mark in row_marks(PARTS_LIST, cells, BLOCK_WIDTH)]
        marks.append(Polyline("TABLE", [top, top + BLOCK_WIDTH]))
    lefts = [sum(each.share for each in PARTS_LIST[:position]) * BLOCK_WIDTH for position in range(len(PARTS_LIST) + 1)]
    return marks + [Polyline("TABLE", [corner + x, top + x]) for x in lefts]


def _turned(placed: Placed, shift: complex = 0j) -> list[Slab]:
    """A part's slabs at its angle and its z in the assembly, moved by `shift` in their plane."""
    turn = cmath.rect(1, placed.angle)
    return [
        Slab(
            moved(outline, turn, shift),
            tuple(moved(hole, turn, shift) for hole in holes),
            back + placed.z,
            front + placed.z,
        )
        for outline, holes, back, front in placed.part.slabs
    ]


def _mechanism(assembly: Assembly, zoom: float) -> _View:
    """Seen from +z, with the symbols of its pivots and sliders."""
    canvas = Canvas()
    anchors = _add_faces(canvas, assembly, zoom)
    pins = {}  # by place, since the parts on one pin share its centre lines
    for placed in assembly.placed:
        for centre, radius in placed.part.centres:
            at = zoom * (placed.origin + centre * cmath.rect(1, placed.angle))
            pins[complex(round(at.real, 6), round(at.imag, 6))] = radius
    canvas.add(*(centre_line(at, way, zoom * radius) for at, radius in pins.items() for way in (1, 1j)))
    for pivot in assembly.ground:
        canvas.add(*_ground(pivot * zoom))
    for pin, angle in (*assembly.sliders, *assembly.riders):
        canvas.add(*_slider(pin * zoom, cmath.rect(1, angle)))
    return _View(canvas, anchors, list(_frame_dimensions(assembly)))


def _add_faces(canvas: Canvas, assembly: Assembly, zoom: float) -> dict[str, list[complex]]:
    """Draw from front to back, dashed where another part covers. Returns anchors: in sight, if the part has any."""
    faces = [
        _Face(slab.front, placed.part, moved(slab.outline, zoom), [moved(hole, zoom) for hole in slab.holes])
        for placed in assembly.placed
        for slab in _turned(placed, placed.origin)
    ]
    faces.sort(key=lambda face: -face.z)
    in_sight: dict[str, list[complex]] = {part.name: [] for part in assembly.parts}
    covered: dict[str, list[complex]] = {part.name: [] for part in assembly.parts}
    drawn: set[Outline] = set()
    for position, face in enumerate(faces):
        # The rings of a wheel lie one within another, but the slabs of a shaft do hide each other.
        covers = [each.outline for each in faces[:position] if each.part is not face.part or face.part.is_shaft]
        for outline in (each for each in (face.outline, *face.holes) if each not in drawn):
            for piece, hidden in split_by_cover(outline, covers):
                canvas.add(Contour("HIDDEN" if hidden else "OUTLINE", piece))
                if outline is face.outline:
                    points = (along_edge(edge, share) for edge in piece for share in _ANCHOR_SHARES)
                    (covered if hidden else in_sight)[face.part.name].extend(points)
        drawn.update((face.outline, *face.holes))
        _keep_labels_off(canvas, face.outline)
    return {name: points or covered[name] for name, points in in_sight.items()}


def _keep_labels_off(canvas: Canvas, outline: Outline) -> None:
    bottom, top = -reach(outline, -1j), reach(outline, 1j)
    for level in range(math.ceil(bottom / _SHADING_PITCH), math.ceil(top / _SHADING_PITCH)):
        y = _SHADING_PITCH * level
        if len(xs := crossings([outline], 1, y + _ROUND_OFF)) > 1:
            canvas.block("shape", [(complex(xs[0], y), complex(xs[-1], y))])


def _ground(pivot: complex) -> list[Mark]:
    """The symbol of a pivot on the frame: a stand on hatched ground."""
    strokes = [Polyline("NOTE", [pivot + complex(x, -6), pivot + complex(x - 2, -8)]) for x in (-3, -1, 1, 3, 5)]
    stand = [
        Polyline("NOTE", [pivot - 3.5 - 6j, pivot, pivot + 3.5 - 6j]),
        Polyline("NOTE", [pivot - 5 - 6j, pivot + 5 - 6j]),
    ]
    return [*stand, *strokes]


def _slider(pin: complex, way: complex) -> list[Mark]:
    """The symbol of a block between its guides."""
    guides = [Polyline("NOTE", [pin + way * complex(x, y) for x in (-14, 14)]) for y in (-6, 6)]
    return [Polyline("NOTE", box(pin, way, -8, 8, -5, 5), closed=True), *guides, centre_line(pin, way, 14)]


def _frame_dimensions(assembly: Assembly) -> Iterator[Linear]:
    """From the main pivot to each other one, and across to each guide."""
    if not assembly.ground:
        return
    datum = assembly.ground[0]
    seen = set()
    wanted = [(pivot, along) for pivot in assembly.ground[1:] for along in (1 + 0j, 1j)]
    wanted += [(pin, 1j * cmath.rect(1, angle)) for pin, angle in assembly.sliders]
    for point, along in wanted:
        size = ((point - datum) / along).real
        key = round((size * along).real, 9), round((size * along).imag, 9)
        if abs(size) > _LEAST_OFFSET and key not in seen:
            seen.add(key)
            yield Linear("front", datum, point, along, size)


def _driveline(assembly: Assembly, zoom: float) -> _View:
    """A section on the plane of the axes. Of a part that is placed all round, those nearest to that plane show."""
    canvas = Canvas()
    anchors: dict[str, list[complex]] = {}
    ends: dict[float, list[float]] = {}  # by the height of each axis, the z at which its parts begin and end
    for item, part in enumerate(assembly.parts):
        every = [placed for placed in assembly.placed if placed.part.name == part.name]
        nearest = min(abs(placed.origin.real) for placed in every)
        shown = {(round(p.origin.imag, 9), p.z): p for p in every if abs(p.origin.real) < nearest + _ROUND_OFF}
        for (height, z), placed in shown.items():
            slabs = _turned(placed, 1j * height)
            marks, pieces = section(slabs, 1j, zoom, cut=not part.is_shaft, slope=1 if item % 2 else -1)
            canvas.add(*marks)
            left, low, right, high = bounds(marks)
            canvas.fill("shape", box(0j, 1, left, right, low, high))
            longest = max(slabs, key=lambda slab: slab.front - slab.back)
            x = zoom * (longest.back + longest.front) / 2
            bottom, top = extent(slabs if pieces else [longest], 1j)
            anchors.setdefault(part.name, [complex(x, zoom * top), complex(x, zoom * bottom)])
            if part.turns:
                ends.setdefault(height, []).extend((z + part.back, z + part.back + part.width))
    canvas.add(*(Polyline("CENTRE", [zoom * first, zoom * second]) for first, second in assembly.meshes))
    linears = []
    for height, places in ends.items():
        start, end = complex(min(places), height), complex(max(places), height)
        canvas.add(centre_line(zoom * (start + end) / 2, 1, zoom * abs(end - start) / 2))
        linears.append(Linear("front", start, end, 1, abs(end - start)))
    return _View(canvas, anchors, linears)


def _add_balloon(canvas: Canvas, anchors: Sequence[complex], item: int) -> None:
    """A part's item number in a circle, on a leader from a dot on the part."""
    _, anchor, middle = _best_balloon(canvas, anchors)
    rim = middle + _BALLOON * (anchor - middle) / abs(anchor - middle)
    canvas.add(
        Contour("NOTE", circle(anchor, 0.4)),
        Polyline("NOTE", [anchor, rim]),
        Contour("NOTE", circle(middle, _BALLOON)),
        Lettering(str(item), middle, LETTERS, "center"),
    )
    canvas.fill("text", _square_round(middle))


def _best_balloon(canvas: Canvas, anchors: Sequence[complex]) -> _Balloon:
    """Follow each direction from each anchor to the first free place, and keep the cheapest."""
    ways = [cmath.rect(1, math.radians(angle)) for angle in _BALLOON_ANGLES]
    best: _Balloon | None = None
    for anchor, way in product(anchors[:_MOST_ANCHORS], ways):
        for length in count(_SHORTEST_LEADER, _LEADER_STEP):
            if best and length >= best.cost:
                break
            middle = anchor + length * way
            if canvas.hits(ANYTHING, _square_round(middle), clearance=1.5):
                continue
            cost = length + LEADER_THROUGH_TEXT_COST * canvas.crossed(["text"], anchor, middle, clearance=0.5)
            cost += _CROSSING_COST * canvas.crossed(["shape", "thin"], anchor + way, middle)
            if best is None or cost < best.cost:
                best = _Balloon(cost, anchor, middle)
            break
    assert best
    return best


def _square_round(balloon: complex) -> list[complex]:
    return box(balloon, 1, -_BALLOON, _BALLOON, -_BALLOON, _BALLOON)
