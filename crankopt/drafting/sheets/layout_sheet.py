"""The layout of a mechanism in its plane, or of a driveline along its axis, with a parts list."""

import cmath
import math
from collections.abc import Iterator, Sequence
from itertools import count

from crankopt.drafting.sheets.canvas import ANYTHING, Canvas
from crankopt.drafting.sheets.dimensions import dimension
from crankopt.drafting.sheets.frame import BLOCK_HEIGHT, BLOCK_WIDTH, Page, SheetStyle, centred, scales
from crankopt.drafting.sheets.marks import LETTERS, Contour, Lettering, Mark, Polyline, bounds, box, shifted
from crankopt.drafting.sheets.tables import ROW, SheetColumn, row_marks
from crankopt.drafting.sheets.views import along_edge, centre_line, crossings, extent, section, split_by_cover
from crankopt.models.parts.contract import Assembly, Linear, Part, Placed, Slab
from crankopt.models.parts.outline import Outline, circle, moved, reach

PARTS_LIST = (
    SheetColumn("Item", 0.07, "r"),
    SheetColumn("Part", 0.38),
    SheetColumn("Qty", 0.07, "r"),
    SheetColumn("Material", 0.19),
    SheetColumn("Mass, each", 0.17, "r"),
    SheetColumn("Sheet", 0.12, "r"),
)
MOST_ROWS = 30  # a longer list is on the data sheet alone
_BALLOON = 4.5
Anchors = dict[str, list[complex]]  # by part, points on it that a balloon may point to


def layout_page(assembly: Assembly, heading: SheetStyle, rows: Sequence[Sequence[str]], notes: Sequence[str]) -> Page:
    listed = len(rows) <= MOST_ROWS
    notes = notes if listed else [*notes, "The parts list is on the data sheet. Items are in the order of the study."]
    whole = heading.room(notes)
    corner = complex(heading.border.right - BLOCK_WIDTH, heading.border.bottom + BLOCK_HEIGHT)
    table, rooms = [], [whole]
    if (
        listed and assembly.view == "side" and len(rows) > 10
    ):  # a driveline needs the width: the list goes in two halves
        half = (len(rows) + 1) // 2
        corner = complex(corner.real, max(corner.imag, whole.bottom - 4))
        table = _parts_list(rows[:half], corner) + _parts_list(rows[half:], corner - BLOCK_WIDTH - 10)
        rooms = [whole._replace(bottom=bounds(table).top + 4)]
    elif listed:
        table = _parts_list(rows, corner)
        rooms = [whole._replace(bottom=max(whole.bottom, bounds(table).top + 4)), whole._replace(right=corner.real - 4)]
    draw = _mechanism if assembly.view == "front" else _driveline
    bare = bounds(draw(assembly, 1000.0)[0].marks).size
    largest = max(min(room.size.real / bare.real, room.size.imag / bare.imag) for room in rooms)
    for scale in scales(min(1.3 * largest, 10.0)):
        canvas, anchors, linears = draw(assembly, 1000 * scale)
        if not any(room.holds(bounds(canvas.marks)) for room in rooms):
            continue
        dimension(canvas, linears, 1000 * scale, heading.unit)
        for item, part in enumerate(assembly.parts if listed else (), 1):
            _balloon(canvas, anchors[part.name], item)
        outer = bounds(canvas.marks)
        if room := next((room for room in rooms if room.holds(outer)), None):
            marks, origin = centred(canvas.marks, outer, room)
            return Page("layout", "Layout drawing", "Layout", marks + table, notes, "00", scale=scale, origin=origin)
    raise AssertionError("at the smallest scale every layout fits")


def _parts_list(rows: Sequence[Sequence[str]], corner: complex) -> list[Mark]:
    """As ISO 7573 has it: on the title block, read upward."""
    marks: list[Mark] = [Polyline("TABLE", [corner, corner + BLOCK_WIDTH])]
    for level, cells in enumerate([[each.heading for each in PARTS_LIST], *rows], 1):
        top = corner + 1j * ROW * level
        marks += [shifted(mark, top) for mark in row_marks(PARTS_LIST, cells, BLOCK_WIDTH)]
        marks.append(Polyline("TABLE", [top, top + BLOCK_WIDTH]))
    lefts = [sum(each.share for each in PARTS_LIST[:position]) * BLOCK_WIDTH for position in range(len(PARTS_LIST) + 1)]
    return marks + [Polyline("TABLE", [corner + x, top + x]) for x in lefts]


def _turned(placed: Placed, shift: complex = 0j) -> list[Slab]:
    turn = cmath.rect(1, placed.angle)
    return [
        Slab(
            moved(outline, turn, shift),
            tuple(moved(hole, turn, shift) for hole in holes),
            back + placed.z,
            front + placed.z,
        )
        for outline, holes, back, front in placed.part.bodies
    ]


def _mechanism(assembly: Assembly, zoom: float) -> tuple[Canvas, Anchors, list[Linear]]:
    """Seen from +z. What lies behind another part is dashed."""
    canvas = Canvas()
    anchors: dict[str, list[tuple[bool, complex]]] = {}
    shapes = [
        (body.front, placed.part, moved(body.outline, zoom), [moved(hole, zoom) for hole in body.holes])
        for placed in assembly.placed
        for body in _turned(placed, placed.origin)
    ]
    drawn: set[Outline] = set()
    covers: list[tuple[Part, Outline]] = []
    for _, part, outer, holes in sorted(shapes, key=lambda shape: -shape[0]):
        above = [cover for owner, cover in covers if owner is not part or part.is_shaft]
        for outline in (each for each in (outer, *holes) if each not in drawn):
            pieces = list(split_by_cover(outline, above))
            canvas.add(*(Contour("HIDDEN" if hidden else "OUTLINE", piece) for piece, hidden in pieces))
            points = [
                (hidden, along_edge(edge, share)) for piece, hidden in pieces for edge in piece for share in (0.4, 0.9)
            ]
            anchors.setdefault(part.name, []).extend(points if outline is outer else ())
        drawn.update((outer, *holes))
        covers.append((part, outer))
        for level in range(math.ceil(-reach(outer, -1j) / 3), math.ceil(reach(outer, 1j) / 3)):  # no label on a part
            if len(xs := crossings([outer], 1, 3 * level + 1e-9)) > 1:
                canvas.block("shape", [(complex(xs[0], 3 * level), complex(xs[-1], 3 * level))])
    pins = {}
    for placed in assembly.placed:
        for centre, radius in placed.part.centres:
            at = zoom * (placed.origin + centre * cmath.rect(1, placed.angle))
            pins[complex(round(at.real, 6), round(at.imag, 6))] = radius
    canvas.add(*(centre_line(at, way, zoom * radius) for at, radius in pins.items() for way in (1, 1j)))
    visible = {
        name: [at for hidden, at in each if not hidden] or [at for _, at in each] for name, each in anchors.items()
    }
    for pivot in assembly.ground:
        canvas.add(*_ground(pivot * zoom))
    for pin, angle in (*assembly.sliders, *assembly.riders):
        canvas.add(*_slider(pin * zoom, cmath.rect(1, angle)))
    return canvas, visible, list(_frame_dimensions(assembly))


def _ground(pivot: complex) -> list[Mark]:
    strokes = [Polyline("NOTE", [pivot + complex(x, -6), pivot + complex(x - 2, -8)]) for x in (-3, -1, 1, 3, 5)]
    stand = [
        Polyline("NOTE", [pivot - 3.5 - 6j, pivot, pivot + 3.5 - 6j]),
        Polyline("NOTE", [pivot - 5 - 6j, pivot + 5 - 6j]),
    ]
    return [*stand, *strokes]


def _slider(pin: complex, way: complex) -> list[Mark]:
    guides = [Polyline("NOTE", [pin + way * complex(x, y) for x in (-14, 14)]) for y in (-6, 6)]
    return [Polyline("NOTE", box(pin, way, -8, 8, -5, 5), closed=True), *guides, centre_line(pin, way, 14)]


def _frame_dimensions(assembly: Assembly) -> Iterator[Linear]:
    """From the main pivot to each other one, and across to each guide."""
    if not assembly.ground:
        return
    datum, seen = assembly.ground[0], set()
    wanted = [(pivot, along) for pivot in assembly.ground[1:] for along in (1 + 0j, 1j)]
    for point, along in wanted + [(pin, 1j * cmath.rect(1, angle)) for pin, angle in assembly.sliders]:
        size = ((point - datum) / along).real
        key = round((size * along).real, 9), round((size * along).imag, 9)
        if abs(size) > 1e-6 and key not in seen:
            seen.add(key)
            yield Linear("front", datum, point, along, size)


def _driveline(assembly: Assembly, zoom: float) -> tuple[Canvas, Anchors, list[Linear]]:
    """A section on the plane of the axes. Of a part that is placed all round, those nearest to that plane show."""
    canvas = Canvas()
    anchors: Anchors = {}
    ends: dict[float, list[float]] = {}  # by the height of each axis
    for item, part in enumerate(assembly.parts):
        every = [placed for placed in assembly.placed if placed.part.name == part.name]
        nearest = min(abs(placed.origin.real) for placed in every)
        shown = {(round(p.origin.imag, 9), p.z): p for p in every if abs(p.origin.real) < nearest + 1e-9}
        for (height, z), placed in shown.items():
            bodies = _turned(placed, 1j * height)
            marks, pieces = section(bodies, 1j, zoom, cut=not part.is_shaft, slope=1 if item % 2 else -1)
            canvas.add(*marks)
            left, low, right, high = bounds(marks)
            canvas.fill("shape", box(0j, 1, left, right, low, high))
            middle = max(bodies, key=lambda body: body.front - body.back)
            x, (bottom, top) = zoom * (middle.back + middle.front) / 2, extent(bodies if pieces else [middle], 1j)
            anchors.setdefault(part.name, [complex(x, zoom * top), complex(x, zoom * bottom)])
            if part.turns:
                ends.setdefault(height, []).extend((z + part.back, z + part.back + part.width))
    canvas.add(*(Polyline("CENTRE", [zoom * first, zoom * second]) for first, second in assembly.meshes))
    linears = []
    for height, places in ends.items():
        start, end = complex(min(places), height), complex(max(places), height)
        canvas.add(centre_line(zoom * (start + end) / 2, 1, zoom * abs(end - start) / 2))
        linears.append(Linear("front", start, end, 1, abs(end - start)))
    return canvas, anchors, linears


def _balloon(canvas: Canvas, anchors: Sequence[complex], item: int) -> None:
    best: tuple[float, complex, complex] | None = None
    for anchor in anchors[:12]:
        for way in (cmath.rect(1, math.radians(angle)) for angle in (60, 120, 240, 300, 25, 155, 205, 335)):
            for length in count(12.0, 4.0):
                if best and length >= best[0]:
                    break
                middle = anchor + length * way
                if not canvas.hits(ANYTHING, box(middle, 1, -_BALLOON, _BALLOON, -_BALLOON, _BALLOON), 1.5):
                    cost = length + 1000 * canvas.crossed(["text"], anchor, middle, 0.5)
                    cost += 5 * canvas.crossed(["shape", "thin"], anchor + way, middle)
                    best = (cost, anchor, middle) if not best or cost < best[0] else best
                    break
    assert best
    _, anchor, middle = best
    rim = middle + _BALLOON * (anchor - middle) / abs(anchor - middle)
    canvas.add(
        Contour("NOTE", circle(anchor, 0.4)), Polyline("NOTE", [anchor, rim]), Contour("NOTE", circle(middle, _BALLOON))
    )
    canvas.add(Lettering(str(item), middle, LETTERS, "center"))
    canvas.fill("text", box(middle, 1, -_BALLOON, _BALLOON, -_BALLOON, _BALLOON))
