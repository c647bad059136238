"""Read a DXF back as a drafter's program would, with nothing of crankopt's."""

import cmath
import math
import re
from functools import cache
from itertools import combinations, pairwise

import ezdxf
import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import TextPath

METRES = {4: 0.001, 1: 0.0254}


def audited(file):
    document = ezdxf.readfile(file)
    auditor = document.audit()
    assert not auditor.errors and not auditor.fixes
    return document


def printed(dimension):
    (text,) = (each for each in dimension.virtual_entities() if each.dxftype() == "MTEXT")
    return text.plain_text()


def misprinted(document):
    """The dimensions whose number is not what their definition points measure."""
    wrong = []
    for dimension in document.modelspace().query("DIMENSION"):
        number = float(re.search(r"\d+(\.\d+)?", printed(dimension))[0])
        last_digit = 0.01 if dimension.dimtype == 5 else {4: 1e-3, 1: 1e-5}[document.units]
        if abs(number - dimension.get_measurement()) > 0.501 * last_digit:
            wrong.append((printed(dimension), dimension.get_measurement()))
    return wrong


def points(entity, sag):
    kind = entity.dxftype()
    if kind in ("CIRCLE", "ARC"):
        return [complex(*point.vec2) for point in entity.flattening(sag)]
    if kind == "LWPOLYLINE":  # its arcs all turn counter-clockwise, as an ARC does
        return [point for piece in entity.virtual_entities() for point in points(piece, sag)]
    return [
        complex(*point.vec2) for point in (entity.vertices() if kind == "SOLID" else (entity.dxf.start, entity.dxf.end))
    ]


def entities(document):
    for entity in document.modelspace():
        yield from entity.virtual_entities() if entity.dxftype() == "DIMENSION" else [entity]


@cache
def _ink(text):
    """The width of a text over the height of its capitals, in the widest font that it is shown in."""
    font = FontProperties(family="DejaVu Sans")
    xs = TextPath((0, 0), text.replace("$", r"\$"), 10, font).vertices[:, 0]
    return (xs.max() - xs.min()) / 7.29


def text_boxes(document):
    for entity in entities(document):
        if entity.dxftype() == "TEXT":
            text, height, at = entity.plain_text(), entity.dxf.height, entity.dxf.align_point
            before = {0: 0, 1: 0.5, 2: 1}[entity.dxf.halign]
        elif entity.dxftype() == "MTEXT":
            text, height, at, before = entity.plain_text(), entity.dxf.char_height, entity.dxf.insert, 0.5
        else:
            continue
        width, turn = _ink(text) * height, cmath.rect(1, math.radians(entity.dxf.rotation))
        corners = [complex((x - before) * width, y * height) for x, y in ((0, -0.5), (1, -0.5), (1, 0.5), (0, 0.5))]
        yield text, np.array([complex(*at.vec2) + turn * corner for corner in corners])


def _path(corners):
    return Path(np.column_stack([np.real(corners), np.imag(corners)]))


def clutter(document):
    """Every text that touches another text, a line or a hatched area, and everything that is outside the frame."""
    frame = points(document.modelspace().query("LWPOLYLINE[layer=='FRAME']")[0], 1)
    left, right, low, high = (extreme(part(frame)) for part in (np.real, np.imag) for extreme in (min, max))
    millimetre = (right - left) / 390
    kinds = ("LINE", "LWPOLYLINE", "CIRCLE", "ARC", "SOLID")
    lines = [points(each, 0.05 * millimetre) for each in entities(document) if each.dxftype() in kinds]
    hatched = [
        _path([complex(x, y) for x, y, _ in loop.vertices])
        for each in document.modelspace().query("HATCH")
        for loop in each.paths
    ]
    segments = np.array([pair for line in lines for pair in pairwise(line)])
    boxes = [(text, corners, _path([*corners, corners[0]])) for text, corners in text_boxes(document)]
    found = [f"{a} on {b}" for (a, _, first), (b, _, second) in combinations(boxes, 2) if first.intersects_path(second)]
    for text, corners, box in boxes:
        near = np.ones(len(segments), bool)
        for part in (np.real, np.imag):
            near &= (part(segments).max(axis=1) >= part(corners).min()) & (
                part(segments).min(axis=1) <= part(corners).max()
            )
        if any(box.intersects_path(_path(segment)) for segment in segments[near]):
            found.append(f"{text} on a line")
        if any(area.contains_points(box.vertices).any() for area in hatched):
            found.append(f"{text} on hatching")
    every, slack = np.concatenate([segments.ravel(), *(corners for _, corners, _ in boxes)]), 1e-6 * millimetre
    inside = (abs(every.real - (left + right) / 2) <= (right - left) / 2 + slack) & (
        abs(every.imag - (low + high) / 2) <= (high - low) / 2 + slack
    )
    return found if inside.all() else [*found, "outside the frame"]


def _area_integrals(corners):
    a = np.array(corners)
    b = np.roll(a, -1)
    twice = (a.conj() * b).imag
    squares = abs(a) ** 2 + abs(b) ** 2 + (a.conj() * b).real
    return np.sign(twice.sum()) * np.array([twice.sum() / 2, (twice * (a + b)).sum() / 6, (twice * squares).sum() / 12])


def mass_properties(document, density):
    """Mass, imbalance and inertia about the origin in SI, from the front view's outlines and the section's edges.

    Nested outlines are rings, whose widths are read off the section. Outlines that are stacked along the axis are not
    told apart, so this is not for stepped shafts.
    """
    space, metres = document.modelspace(), METRES[document.units]
    size = max(abs(point) for each in space.query("*[layer=='OUTLINE']") for point in points(each, 1.0))
    outlines = [points(each, 2e-6 * size) for each in space.query("*[layer=='OUTLINE']")]
    outlines.sort(key=lambda each: -_area_integrals(each)[0].real)
    cuts = [
        np.array([complex(x, y) for x, y in each.get_points("xy")])
        for each in space.query("LWPOLYLINE[layer=='SECTION']")
    ]
    beside = min(each.real.min() for each in cuts) > max(np.real(outlines[0]))
    cuts = [each.imag + 1j * each.real if beside else each for each in cuts]  # (along the cut) + jz

    def width(place):
        edges = [(a, b) for cut in cuts for a, b in pairwise([*cut, cut[0]])]
        depths = [a.imag for a, b in edges if (a.real > place) != (b.real > place)]
        return max(depths) - min(depths) if depths else 0.0

    start = min(cut.real.min() for cut in cuts)
    around = width(start + 1e-4 * size)
    total = _area_integrals(outlines[0]) * around
    for outline in outlines[1:]:
        radii = abs(np.array(outline))
        is_ring = beside and np.ptp(radii) < 1e-6 * size
        inside = width(-radii[0] + 1e-4 * size) if is_ring else 0.0
        total += _area_integrals(outline) * (inside - around)
        around = inside if is_ring else around
    mass, moment, inertia = density * total * metres ** np.array([3, 4, 5])
    return mass.real, moment, inertia.real
