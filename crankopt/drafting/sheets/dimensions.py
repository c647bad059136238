"""Place dimensions on a view so that no text touches a line or another text.

Dimension lines go first, the shortest nearest to the part. Texts follow, once every line is known, and leaders last.
Each takes the cheapest of some places that are free. A cost is in millimetres of paper: the distance from the part,
plus the detour that is worth making to avoid each crossing. The costs are empirical.
"""

import cmath
import math
from collections.abc import Iterator, Sequence
from itertools import count, islice, pairwise
from typing import NamedTuple

from crankopt.drafting.sheets.canvas import ANYTHING, Canvas
from crankopt.drafting.sheets.marks import (
    ARROW,
    LETTERS,
    TEXT_BELOW,
    Arrow,
    Contour,
    DimensionMark,
    Lettering,
    Mark,
    Polyline,
    box,
    text_width,
)
from crankopt.models.parts.contract import Angular, Linear, Round
from crankopt.models.parts.outline import Edge
from crankopt.models.parts.shop import Size
from crankopt.models.parts.standards import MM
from crankopt.text import Unit

GAP = 0.8  # between a text and a line
OVERSHOOT = 1.5  # of an extension line, past its dimension line
ANGLE_DECIMALS = 2
_RISE = GAP + TEXT_BELOW * LETTERS  # from a dimension line to the middle of its text
_TEXT_TOP = 2 * _RISE  # and to a gap above it
_PAST_ARROW = ARROW + 1  # from the end of a dimension line to a text outside it
_LEAST_BETWEEN_ARROWS = 1.5  # with less, they stand outside and point inward
_ROUND_OFF = 1e-9

# Dimension lines. One below the part stands further off, since its text comes between them.
_ABOVE, _BELOW = 1, -1
_STANDOFF = {_ABOVE: 7.0, _BELOW: 7.0 + LETTERS}
_CLEAR_OF_PART = {_ABOVE: (-6.0, _TEXT_TOP + 2), _BELOW: (-3, _TEXT_TOP + 4)}  # from and to, upward from the line
_LINE_STEP = 1.5
_THROUGH_TEXT_COST = 100  # for each segment of a text that an extension line meets
_OVER_DIMENSION_COST = 4  # for an extension line that crosses another dimension
_THIN_LINE_COST, _MOST_THIN_LINES = 3, 3  # for thin lines where the text will be, and how many of them count

# Leaders.
_LEADER_SPACING = math.radians(15)  # between the places on an arc that are tried
_SHORTEST_LEADER, _LEADER_STEP = 8.0, 2.5
_UNSLANTED_COST = 8  # for a leader that is level or upright, and so looks like an edge; none at 45°
LEADER_THROUGH_TEXT_COST = 1000
_LEADER_OVER_LINE_COST, _MOST_LINES = 6, 4
_LEADER_OVER_DIMENSION_COST = 10

# Angles.
_SMALLEST_ARC, _ARC_STEP = 18.0, 3.0  # radius
_ARCS_TRIED = 12
_ARC_PIECES = 8  # chords, for finding what an arc crosses
_ARC_CROSSING_COST = 15  # for each of them that crosses a dimension or a text
_ANGLE_TEXT_PLACES = (0.5, 0.3, 0.7)  # shares of the arc, the best first


class _Span(NamedTuple):
    """A linear dimension whose line is placed. `along` is the way its text reads."""

    start: complex
    end: complex
    along: complex
    line: tuple[complex, complex]
    template: str  # its text, with <> for the number
    text: str
    spot: float  # where its text was expected, from the start of its line


class _LineOption(NamedTuple):
    cost: float
    side: int
    span: _Span
    band: list[complex]  # the strip that its line and text would claim


class _Leader(NamedTuple):
    cost: float
    start: complex
    elbow: complex
    side: int  # the shelf runs from the elbow to the right (1) or to the left (−1)


class _ArcOption(NamedTuple):
    cost: float
    radius: float
    text: Lettering


def decimals(unit: Unit) -> int:
    """Of a length on a sheet, at most."""
    return 3 if unit.scale == MM else 5


def figure(value: float, places: int) -> str:
    """Without its sign, and without trailing zeros."""
    return f"{abs(value):.{places}f}".rstrip("0").rstrip(".")


def dimension(canvas: Canvas, dimensions: Sequence[Linear | Round | Angular], zoom: float, unit: Unit) -> None:
    """Add dimensions to a view. Their points are in metres, in the view's own axes."""
    linears = sorted((each for each in dimensions if isinstance(each, Linear)), key=_length)
    for each in linears:
        if each.in_place:
            _place_text(canvas, _span(each, zoom, unit))
    spans = [_place_line(canvas, _span(each, zoom, unit)) for each in linears if not each.in_place]
    for angle in (each for each in dimensions if isinstance(each, Angular)):
        _place_angle(canvas, angle)
    for span in spans:
        _place_text(canvas, span)
    for arc in sorted((each for each in dimensions if isinstance(each, Round)), key=lambda each: each.size):
        _place_leader(canvas, arc, zoom, unit)


def _length(linear: Linear) -> float:
    return abs(((linear.end - linear.start) / linear.along).real)


def _suffix(size: float, scale: float, places: int, sign: str = "") -> str:
    """What follows the number: a fit, a tolerance of its own, or nothing under the general tolerances."""
    if not isinstance(size, Size):
        return ""
    if size.fit:
        return f" {size.fit}"
    return f" ±{figure(size.tolerance / scale, places)}{sign}" if size.marked else ""


def _span(linear: Linear, zoom: float, unit: Unit) -> _Span:
    """With its line from point to point, and its text before it."""
    along = complex(linear.along)
    if along.real < -_ROUND_OFF or (along.real < _ROUND_OFF and along.imag < 0):
        along = -along  # texts read from the bottom of the sheet, or from its right
    start, end = sorted((linear.start * zoom, linear.end * zoom), key=lambda point: (point / along).real)
    template = ("Ø<>" if linear.diameter else "<>") + _suffix(linear.size, unit.scale, decimals(unit))
    text = template.replace("<>", figure(_length(linear) / unit.scale, decimals(unit)))
    return _Span(start, end, along, (start, end), template, text, -_PAST_ARROW - text_width(text, LETTERS) / 2)


def _place_line(canvas: Canvas, unplaced: _Span) -> _Span:
    """Choose the side of the part and the place of the text, and claim the room. In a tie, above wins."""
    length = ((unplaced.end - unplaced.start) / unplaced.along).real
    width = text_width(unplaced.text, LETTERS)
    text_fits = width + 2 * GAP + 1 < length
    spots = [length / 2] if text_fits else [length + ARROW + 1 + width / 2, -_PAST_ARROW - width / 2]
    options = (_nearest_line(canvas, unplaced._replace(spot=spot), side) for side in (_ABOVE, _BELOW) for spot in spots)
    best = min(options, key=lambda option: (option.cost, -option.side))
    canvas.fill("band", best.band)
    canvas.avoid(*_lines(best.span, length / 2))
    return best.span


def _nearest_line(canvas: Canvas, span: _Span, side: int) -> _LineOption:
    """Move a dimension line out from its points, on one side, until it and its text are clear of everything."""
    along, points = span.along, (span.start, span.end)
    length = ((span.end - span.start) / along).real
    width = text_width(span.text, LETTERS)
    tail = 0.0 if _arrows_fit(length) else 2 * ARROW
    left, right = min(-tail, span.spot - width / 2), max(length + tail, span.spot + width / 2)
    heights = [(point / along).imag for point in points]
    for distance in count(_STANDOFF[side], _LINE_STEP):
        height = side * (max(side * each for each in heights) + distance)
        first, last = (along * complex((point / along).real, height) for point in points)
        band = box(first, along, left, right, -1.0, _TEXT_TOP)
        surroundings = box(first, along, left, right, *_CLEAR_OF_PART[side])
        if not canvas.hits(["shape"], surroundings) and not canvas.hits(["band", "text"], band, clearance=0.5):
            break

    extensions = [(span.start, first), (span.end, last)]
    through = sum(canvas.crossed(["text"], *each, GAP) for each in extensions)
    over = sum(canvas.crossed(["band"], *each) > 0 for each in extensions)
    thin_lines = canvas.hits(["thin"], box(first, along, left, right, 0, _TEXT_TOP))
    cost = sum(abs(height - each) for each in heights) / 2 + _THROUGH_TEXT_COST * through + _OVER_DIMENSION_COST * over
    cost += _THIN_LINE_COST * min(_MOST_THIN_LINES, thin_lines)
    # Rounded, so that round-off does not choose between the sides of a symmetric part.
    return _LineOption(round(cost, 6), side, span._replace(line=(first, last)), band)


def _arrows_fit(length: float) -> bool:
    return length > 2 * ARROW + _LEAST_BETWEEN_ARROWS


def _lines(span: _Span, spot: float) -> list[Mark]:
    """The dimension line, which runs on under a text outside it, its extension lines and its arrows."""
    (first, last), along = span.line, span.along
    length, half = abs(last - first), text_width(span.text, LETTERS) / 2
    outward, tail = (along, 0.0) if _arrows_fit(length) else (-along, 2 * ARROW)
    low, high = -tail, length + tail
    if not 0 < spot < length:
        low, high = min(low, spot - half), max(high, spot + half)
    marks: list[Mark] = [Polyline("DIMENSION", [first + along * low, first + along * high])]
    for point, foot in ((span.start, first), (span.end, last)):
        if foot != point:
            way = (foot - point) / abs(foot - point)
            marks.append(Polyline("DIMENSION", [point + GAP * way, foot + OVERSHOOT * way]))
    return [*marks, Arrow(first, -outward), Arrow(last, outward)]


def _place_text(canvas: Canvas, span: _Span) -> None:
    """Draw a dimension with its text at the first free spot: as expected, along the line, or beyond its ends."""
    first, last = span.line
    length, half = abs(last - first), text_width(span.text, LETTERS) / 2

    def spots() -> Iterator[float]:
        yield span.spot
        for shift in range(1, int(length / 2 - half)):
            yield from (length / 2 + shift, length / 2 - shift)
        for beyond in count(_PAST_ARROW + half):
            yield from (-beyond, length + beyond)

    for spot in spots():
        text = Lettering(
            span.text, first + span.along * complex(spot, _RISE), LETTERS, "center", span.along, "DIMENSION"
        )
        marks = _lines(span, spot)
        if not canvas.hits(ANYTHING, text.points, clearance=0.3):
            break
    canvas.add(DimensionMark("linear", (span.start, span.end, first), span.along, span.template, [*marks, text]))


def _best_leader(canvas: Canvas, rays: Sequence[tuple[complex, complex]], width: float) -> _Leader:
    """Follow each ray, a point and a direction, to the first place with room for a label of this width."""
    best: _Leader | None = None
    for point, way in rays:
        side = 1 if way.real >= 0 else -1
        unslanted = _UNSLANTED_COST * abs(abs(way.real) - abs(way.imag))
        for length in count(_SHORTEST_LEADER, _LEADER_STEP):
            if best and length + unslanted >= best.cost:
                break
            elbow = point + length * way
            label = box(elbow, 1, min(0, side * width), max(0, side * width), -0.5, _TEXT_TOP)
            if canvas.hits(ANYTHING, label, clearance=1.0):
                continue
            cost = length + unslanted + LEADER_THROUGH_TEXT_COST * canvas.crossed(["text"], point, elbow, clearance=0.5)
            # From a millimetre out, so that the arc it starts on does not count.
            cost += _LEADER_OVER_LINE_COST * min(_MOST_LINES, canvas.crossed(["thin", "shape"], point + way, elbow))
            if canvas.crossed(["band"], point, elbow):
                cost += _LEADER_OVER_DIMENSION_COST
            if best is None or cost < best.cost:
                best = _Leader(cost, point, elbow, side)
            break
    assert best
    return best


def _place_leader(canvas: Canvas, arc: Round, zoom: float, unit: Unit) -> None:
    """A radius or a diameter, as a label on a leader that points at the arc's centre."""
    centre = arc.centre * zoom
    radius = arc.size * zoom / (2 if arc.diameter else 1)
    template = "<>" + _suffix(arc.size, unit.scale, decimals(unit))
    if arc.places > 1:
        template += f" ({arc.places}×)"
    label = template.replace("<>", ("Ø" if arc.diameter else "R") + figure(arc.size / unit.scale, decimals(unit)))
    steps = max(3, round(arc.sweep / _LEADER_SPACING))
    ways = [cmath.rect(1, arc.start + arc.sweep * (k + 0.5) / steps) for k in range(steps)]
    width = text_width(label, LETTERS) + 3
    _, point, elbow, side = _best_leader(canvas, [(centre + radius * way, way) for way in ways], width)
    marks: list[Mark] = [
        Polyline("DIMENSION", [point, elbow, elbow + side * width]),
        Arrow(point, (centre - point) / radius),
        Lettering(label, elbow + complex(side * (width / 2 + 0.5), _RISE), LETTERS, "center", 1, "DIMENSION"),
    ]
    canvas.add(DimensionMark("diameter" if arc.diameter else "radius", (centre, point), 1, template, marks))


def _place_angle(canvas: Canvas, angle: Angular) -> None:
    template = "<>" + _suffix(angle.size, math.radians(1), ANGLE_DECIMALS, "°")
    label = template.replace("<>", figure(math.degrees(angle.size), ANGLE_DECIMALS) + "°")
    _, radius, text = min(islice(_arc_options(canvas, angle, label), _ARCS_TRIED), key=lambda option: option.cost)
    first, last = cmath.rect(1, angle.start), cmath.rect(1, angle.start + angle.size)
    arc = Contour("DIMENSION", (Edge(radius * first, radius * last, 0j, angle.size),))
    outward = 1j if _arrows_fit(radius * angle.size) else -1j
    marks: list[Mark] = [Polyline("DIMENSION", [0j, (radius + OVERSHOOT) * way]) for way in (first, last)]
    marks += [arc, Arrow(radius * first, -outward * first), Arrow(radius * last, outward * last), text]
    middle = cmath.rect(radius, angle.start + angle.size / 2)
    canvas.add(DimensionMark("angle", (0j, radius * first / 2, radius * last / 2, middle), 1, template, marks))


def _arc_options(canvas: Canvas, angle: Angular, label: str) -> Iterator[_ArcOption]:
    """Ever larger arcs that have room for the label just outside them."""
    half = text_width(label, LETTERS) / 2
    for radius in count(_SMALLEST_ARC, _ARC_STEP):
        arc = [cmath.rect(radius, angle.start + angle.size * k / _ARC_PIECES) for k in range(_ARC_PIECES + 1)]
        crossings = sum(canvas.crossed(["band", "text"], *chord) > 0 for chord in pairwise(arc))
        for share in _ANGLE_TEXT_PLACES:
            way = cmath.rect(1, angle.start + share * angle.size)
            at = way * (radius + OVERSHOOT + half * abs(way.real) + TEXT_BELOW * LETTERS * abs(way.imag))
            text = Lettering(label, at, LETTERS, "center", 1, "DIMENSION")
            if not canvas.hits([*ANYTHING, "band"], text.points, clearance=1.0):
                yield _ArcOption(radius + _ARC_CROSSING_COST * crossings, radius, text)
                break
