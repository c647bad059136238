"""The front view and the section of a part, without dimensions. `zoom` is millimetres of paper for each metre."""

import cmath
import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from crankopt.drafting.sheets.marks import Contour, Hatch, Layer, Mark, Polyline, traced
from crankopt.models.parts.contract import Part, Slab
from crankopt.models.parts.outline import Edge, Outline, farthest, moved, reach

FULL_SIZE = 1000.0  # the zoom of a scale of 1:1
_OVERRUN = 3.0  # of a centre line, past its feature

# In metres.
_ROUND_OFF = 1e-12
_GRID_DECIMALS = 12  # edges that agree to so many decimals are one line of a section's grid
_HAIR = 1e-13  # a cut runs this far aside, to miss corners that lie on the axis

# Where an outline passes behind another, it is found by sampling, on paper.
_COVER_SAG = 0.05
_SAMPLES_PER_MILLIMETRE = 4

_GridPoint = tuple[int, int]  # by the numbers of its two lines; a cell goes by its corner with the least
_CUT = 0  # what a cell shows where the cut passes through material; a slab behind the cut is a number from 1


class _Rectangle(NamedTuple):
    """A slab from the side, or a piece of its cut: from `low` to `high` along the cut, and `back` to `front` in z."""

    low: float
    high: float
    back: float
    front: float

    def holds(self, place: float, z: float) -> bool:
        return self.low < place < self.high and self.back < z < self.front

    @property
    def corners(self) -> list[complex]:
        low, high, back, front = self
        return [complex(low, back), complex(high, back), complex(high, front), complex(low, front)]


def front_view(part: Part, zoom: float) -> list[Mark]:
    """Outlines and centre lines. A slab is dashed if one in front of it reaches as far out."""
    layers: dict[Outline, Layer] = {}
    for slab in sorted(part.slabs, key=lambda each: -each.front):
        radius = farthest(slab.outline)
        covered = any(each.back >= slab.front and farthest(each.outline) >= radius - _ROUND_OFF for each in part.slabs)
        for outline in (slab.outline, *slab.holes):
            layers.setdefault(outline, "HIDDEN" if covered else "OUTLINE")
    marks: list[Mark] = [Contour(layer, moved(outline, zoom)) for outline, layer in layers.items()]
    axis = cut_direction(part)
    for centre, radius in part.centres:
        ways = [1j * axis] if _on_cut(centre, axis) else [1, 1j]  # one line along the cut serves all that lie on it
        marks += [centre_line(centre * zoom, way, radius * zoom) for way in ways]
    low, high = extent(part.slabs, axis)
    return [*marks, centre_line(axis * zoom * (low + high) / 2, axis, zoom * (high - low) / 2)]


def centre_line(middle: complex, direction: complex, half: float) -> Polyline:
    """Through a feature that reaches `half` to either side of its middle."""
    return Polyline("CENTRE", [middle + side * direction * (half + _OVERRUN) for side in (-1, 1)])


def cut_direction(part: Part) -> complex:
    return 1 + 0j if part.cut == "x" else 1j


def extent(slabs: Sequence[Slab], axis: complex) -> tuple[float, float]:
    """From where to where some slabs reach along a direction."""
    return -max(reach(each.outline, -axis) for each in slabs), max(reach(each.outline, axis) for each in slabs)


def beyond_cut(slab: Slab, axis: complex) -> tuple[float, float]:
    """The extent of the half that a section shows."""
    edges = moved(slab.outline, 1 / axis)
    points = [edge.start for edge in edges]
    points += [edge.centre + way * edge.radius for edge in edges for way in (1, -1) if edge.passes(way)]
    places = [point.real for point in points if point.imag < _ROUND_OFF] + crossings([slab.outline], axis, _HAIR)
    return min(places), max(places)


def on_paper(point: complex, axis: complex) -> complex:
    """A point of a section, (place along the cut) + jz, in first-angle projection: beside or below the front view."""
    return point.conjugate() * axis


def section(
    slabs: Sequence[Slab], axis: complex, zoom: float, *, cut: bool = True, slope: int = 1
) -> tuple[list[Mark], list[list[complex]]]:
    """The marks, and the rectangles that the cut passes through.

    Every slab is a rectangle from the side, and so is every piece of the cut. Their edges, drawn through, make a grid
    in which each cell shows one thing: cut material, a slab behind the cut, or nothing. A line is drawn wherever two
    neighbouring cells differ. Without `cut` it is an outside view, as a shaft has in an assembly.
    """
    pieces = []
    if cut:
        pieces = [_Rectangle(*span, slab.back, slab.front) for slab in slabs for span in _cut_spans(slab, axis)]
    behind = [
        _Rectangle(*(beyond_cut(slab, axis) if cut else extent([slab], axis)), slab.back, slab.front) for slab in slabs
    ]
    places = sorted({round(end, _GRID_DECIMALS) for each in pieces + behind for end in (each.low, each.high)})
    zs = sorted({round(end, _GRID_DECIMALS) for each in pieces + behind for end in (each.back, each.front)})
    round_cut, others = _borders(_cells(places, zs, pieces, behind))

    def point(at: _GridPoint) -> complex:
        return on_paper(complex(places[at[0]], zs[at[1]]), axis) * zoom

    loops = [[point(corner) for corner in loop] for loop in _loops(round_cut)]
    marks: list[Mark] = [Polyline("SECTION", loop, closed=True) for loop in loops]
    marks += [Polyline("SECTION", [point(start), point(end)]) for start, end in sorted(others)]
    if loops:
        marks.append(Hatch(loops, slope))
    return marks, [[on_paper(corner, axis) * zoom for corner in piece.corners] for piece in pieces]


def _cells(
    places: Sequence[float], zs: Sequence[float], pieces: Sequence[_Rectangle], behind: Sequence[_Rectangle]
) -> dict[_GridPoint, int]:
    """What each cell shows, if anything: the cut, or else the first slab behind it."""
    layers = [*((_CUT, piece) for piece in pieces), *enumerate(behind, 1)]
    shown = {}
    for i, (low, high) in enumerate(pairwise(places)):
        for k, (back, front) in enumerate(pairwise(zs)):
            for what, rectangle in layers:
                if rectangle.holds((low + high) / 2, (back + front) / 2):
                    shown[i, k] = what
                    break
    return shown


def _borders(shown: dict[_GridPoint, int]) -> tuple[dict[_GridPoint, _GridPoint], set[tuple[_GridPoint, _GridPoint]]]:
    """The sides between cells that differ: those round the cut, as the end that follows each start, and the others."""
    round_cut = {}
    others = set()
    for (i, k), what in shown.items():
        sides = pairwise([(i, k), (i + 1, k), (i + 1, k + 1), (i, k + 1), (i, k)])
        neighbours = [(i, k - 1), (i + 1, k), (i, k + 1), (i - 1, k)]
        for (start, end), neighbour in zip(sides, neighbours, strict=True):
            beside = shown.get(neighbour)
            if what == _CUT and beside != _CUT:
                round_cut[start] = end
            elif beside not in (what, _CUT):
                others.add((min(start, end), max(start, end)))
    return round_cut, others


def section_axes(part: Part, zoom: float) -> list[Mark]:
    """The centre line of each feature that the cut passes through."""
    axis = cut_direction(part)
    places = [(centre / axis).real for centre, _ in part.centres if _on_cut(centre, axis)]
    middles = [on_paper(complex(place, part.back + part.width / 2), axis) * zoom for place in places]
    return [centre_line(middle, 1j * axis, zoom * part.width / 2) for middle in middles]


def crossings(outlines: Sequence[Outline], axis: complex, offset: float) -> list[float]:
    """Where a line along `axis`, `offset` to its left, passes through the outlines, in order."""
    found = []
    for edge in (edge for outline in outlines for edge in moved(outline, 1 / axis, -1j * offset)):
        start, end, centre, sweep = edge
        if not sweep and (start.imag > 0) != (end.imag > 0):
            found.append(start.real + (end.real - start.real) * start.imag / (start.imag - end.imag))
        elif sweep and abs(centre.imag) < edge.radius:
            half = math.sqrt(edge.radius**2 - centre.imag**2)
            found += [centre.real + x for x in (-half, half) if edge.passes(complex(x, -centre.imag))]
    return sorted(found)


def along_edge(edge: Edge, share: float) -> complex:
    """The point at a share of an edge's length."""
    if edge.sweep:
        return edge.centre + (edge.start - edge.centre) * cmath.rect(1, edge.sweep * share)
    return edge.start + (edge.end - edge.start) * share


def split_by_cover(outline: Outline, covers: Sequence[Outline]) -> Iterator[tuple[Outline, bool]]:
    """An outline on paper in pieces, each with whether it lies behind one of some convex outlines."""
    corners = [np.array(traced(cover, _COVER_SAG)) for cover in covers]
    pieces = []
    for edge in outline:
        count = 1 + int(_SAMPLES_PER_MILLIMETRE * (edge.sweep * edge.radius or abs(edge.end - edge.start)))
        shares = (np.arange(count) + 0.5) / count
        turned = edge.centre + (edge.start - edge.centre) * np.exp(1j * edge.sweep * shares)
        points = turned if edge.sweep else edge.start + (edge.end - edge.start) * shares
        hidden = np.zeros(count, bool)
        for each in corners:  # a point is inside if it is to the left of every side
            hidden |= (((points[:, None] - each[:-1]) * np.diff(each).conjugate()).imag >= 0).all(axis=1)
        breaks = [0, *(np.flatnonzero(np.diff(hidden)) + 1).tolist(), count]
        for first, last in pairwise(breaks):
            ends = along_edge(edge, first / count), along_edge(edge, last / count)
            pieces.append((Edge(*ends, edge.centre, edge.sweep * ((last - first) / count)), bool(hidden[first])))
    if len({hidden for _, hidden in pieces}) == 1:
        yield outline, pieces[0][1]
    else:
        yield from (((edge,), hidden) for edge, hidden in pieces)


def _on_cut(centre: complex, axis: complex) -> bool:
    return abs((centre / axis).imag) < _ROUND_OFF


def _cut_spans(slab: Slab, axis: complex) -> list[tuple[float, float]]:
    """From where to where the cut is in a slab's material."""
    found = crossings([slab.outline, *slab.holes], axis, _HAIR)
    return list(zip(found[::2], found[1::2], strict=False))


def _loops(following: dict[_GridPoint, _GridPoint]) -> Iterator[list[_GridPoint]]:
    """Chain edges into loops, and keep only their corners."""
    while following:
        loop = [next(iter(following))]
        while (step := following.pop(loop[-1], loop[0])) != loop[0]:
            loop.append(step)
        around = zip([loop[-1], *loop], loop, [*loop[1:], loop[0]], strict=False)
        yield [here for before, here, after in around if before[0] != after[0] and before[1] != after[1]]
