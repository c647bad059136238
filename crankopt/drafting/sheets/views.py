"""The front view and the section of a part, without dimensions. `zoom` is millimetres of paper for each metre."""

import cmath
import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from crankopt.drafting.sheets.marks import Contour, Hatch, Layer, Mark, Polyline, traced
from crankopt.models.parts.contract import Part, Slab
from crankopt.models.parts.outline import Edge, Outline, farthest, moved, reach

_OVERRUN = 3.0  # of a centre line, past its feature


def front_view(part: Part, zoom: float) -> list[Mark]:
    layers: dict[Outline, Layer] = {}
    for body in sorted(part.bodies, key=lambda each: -each.front):
        radius = farthest(body.outline)
        covered = any(each.back >= body.front and farthest(each.outline) >= radius - 1e-12 for each in part.bodies)
        for outline in (body.outline, *body.holes):
            layers.setdefault(outline, "HIDDEN" if covered else "OUTLINE")
    marks: list[Mark] = [Contour(layer, moved(outline, zoom)) for outline, layer in layers.items()]
    axis = cut_direction(part)
    for centre, radius in part.centres:
        ways = [1j * axis] if abs((centre / axis).imag) < 1e-12 else [1, 1j]
        marks += [centre_line(centre * zoom, way, radius * zoom) for way in ways]
    low, high = extent(part.bodies, axis)
    return [*marks, centre_line(axis * zoom * (low + high) / 2, axis, zoom * (high - low) / 2)]


def centre_line(middle: complex, direction: complex, half: float) -> Polyline:
    return Polyline("CENTRE", [middle + side * direction * (half + _OVERRUN) for side in (-1, 1)])


def cut_direction(part: Part) -> complex:
    return 1 + 0j if part.cut == "x" else 1j


def extent(bodies: Sequence[Slab], axis: complex) -> tuple[float, float]:
    return -max(reach(each.outline, -axis) for each in bodies), max(reach(each.outline, axis) for each in bodies)


def beyond_cut(body: Slab, axis: complex) -> tuple[float, float]:
    """The extent of the half that a section shows."""
    edges = moved(body.outline, 1 / axis)
    points = [edge.start for edge in edges]
    points += [edge.centre + way * edge.radius for edge in edges for way in (1, -1) if edge.passes(way)]
    places = [point.real for point in points if point.imag < 1e-12] + crossings([body.outline], axis, 1e-13)
    return min(places), max(places)


def on_paper(point: complex, axis: complex) -> complex:
    """A point of a section, (place along the cut) + jz, in first-angle projection: beside or below the front view."""
    return point.conjugate() * axis


def section(
    bodies: Sequence[Slab], axis: complex, zoom: float, *, cut: bool = True, slope: int = 1
) -> tuple[list[Mark], list[list[complex]]]:
    """The marks, and the rectangles that the cut passes through.

    Every body is a rectangle from the side, and so is every piece of the cut. On the grid of their edges, a line is
    drawn wherever two neighbouring cells show different things.
    """
    pieces = [(*span, body.back, body.front) for body in bodies if cut for span in _cut_spans(body, axis)]
    behind = [(*(beyond_cut(body, axis) if cut else extent([body], axis)), body.back, body.front) for body in bodies]
    us, zs = (sorted({round(each[k], 12) for each in pieces + behind for k in ends}) for ends in ((0, 1), (2, 3)))
    shown = {}
    for i, (u0, u1) in enumerate(pairwise(us)):
        for k, (z0, z1) in enumerate(pairwise(zs)):
            u, z = (u0 + u1) / 2, (z0 + z1) / 2
            covering = (n for n, (a, b, c, d) in enumerate(pieces + behind) if a < u < b and c < z < d)
            if (first := next(covering, None)) is not None:
                shown[i, k] = max(0, first - len(pieces) + 1)  # zero is cut material

    def point(i: int, k: int) -> complex:
        return on_paper(complex(us[i], zs[k]), axis) * zoom

    following, edges = {}, set()
    for (i, k), what in shown.items():
        corners = [(i, k), (i + 1, k), (i + 1, k + 1), (i, k + 1), (i, k)]
        for (start, end), beside in zip(
            pairwise(corners), [(i, k - 1), (i + 1, k), (i, k + 1), (i - 1, k)], strict=True
        ):
            other = shown.get(beside)
            if other != what and not what:
                following[start] = end
            elif other not in (what, 0):
                edges.add((min(start, end), max(start, end)))
    loops = [[point(*corner) for corner in loop] for loop in _loops(following)]
    marks: list[Mark] = [Polyline("SECTION", loop, closed=True) for loop in loops]
    marks += [Polyline("SECTION", [point(*start), point(*end)]) for start, end in sorted(edges)]
    marks += [Hatch(loops, slope)] if loops else []
    rectangles = [
        [on_paper(complex(u, z), axis) * zoom for u, z in ((a, c), (b, c), (b, d), (a, d))] for a, b, c, d in pieces
    ]
    return marks, rectangles


def section_axes(part: Part, zoom: float) -> list[Mark]:
    """The centre line of each feature that the cut passes through."""
    axis = cut_direction(part)
    places = [(centre / axis).real for centre, _ in part.centres if abs((centre / axis).imag) < 1e-12]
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
    if edge.sweep:
        return edge.centre + (edge.start - edge.centre) * cmath.rect(1, edge.sweep * share)
    return edge.start + (edge.end - edge.start) * share


def split_by_cover(outline: Outline, covers: Sequence[Outline]) -> Iterator[tuple[Outline, bool]]:
    """An outline on paper in pieces, each with whether it lies behind one of some convex outlines."""
    corners = [np.array(traced(cover, 0.05)) for cover in covers]
    pieces = []
    for edge in outline:
        count = 1 + int(4 * (edge.sweep * edge.radius or abs(edge.end - edge.start)))
        shares = (np.arange(count) + 0.5) / count
        turned = edge.centre + (edge.start - edge.centre) * np.exp(1j * edge.sweep * shares)
        points = turned if edge.sweep else edge.start + (edge.end - edge.start) * shares
        hidden = np.zeros(count, bool)
        for each in corners:
            hidden |= (((points[:, None] - each[:-1]) * np.diff(each).conjugate()).imag >= 0).all(axis=1)
        breaks = [0, *(np.flatnonzero(np.diff(hidden)) + 1).tolist(), count]
        for first, last in pairwise(breaks):
            ends = along_edge(edge, first / count), along_edge(edge, last / count)
            pieces.append((Edge(*ends, edge.centre, edge.sweep * ((last - first) / count)), bool(hidden[first])))
    if len({hidden for _, hidden in pieces}) == 1:
        yield outline, pieces[0][1]
    else:
        yield from (((edge,), hidden) for edge, hidden in pieces)


def _cut_spans(body: Slab, axis: complex) -> list[tuple[float, float]]:
    found = crossings([body.outline, *body.holes], axis, 1e-13)  # a hair aside, to miss corners that lie on the axis
    return list(zip(found[::2], found[1::2], strict=False))


def _loops(following: dict[tuple[int, int], tuple[int, int]]) -> Iterator[list[tuple[int, int]]]:
    """Chain edges into loops, and keep only their corners."""
    while following:
        loop = [next(iter(following))]
        while (step := following.pop(loop[-1], loop[0])) != loop[0]:
            loop.append(step)
        around = zip([loop[-1], *loop], loop, [*loop[1:], loop[0]], strict=False)
        yield [here for before, here, after in around if before[0] != after[0] and before[1] != after[1]]
