"""Place dimensions on a view so that no text touches a line or another text.

Dimension lines go first, the shortest nearest to the part. Texts follow, once every line is known, and leaders last.
"""

import cmath
import math
from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

from crankopt.drafting.sheets.canvas import ANYTHING, Canvas
from crankopt.drafting.sheets.marks import (
    ARROW,
    LETTERS,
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
from crankopt.models.parts.standards import MM
from crankopt.text import Unit

GAP = 0.8  # between a text and a line
_RISE = GAP + 0.62 * LETTERS  # from a dimension line to the middle of its text
_STANDOFF, _OVERSHOOT = 7.0, 1.5


class _Span(NamedTuple):
    """A linear dimension whose line is placed. `along` is the way its text reads."""

    start: complex
    end: complex
    along: complex
    line: tuple[complex, complex]
    template: str
    text: str
    spot: float  # where its text was expected, from the start of its line


def decimals(unit: Unit) -> int:
    return 3 if unit.scale == MM else 5


def figure(value: float, places: int) -> str:
    return f"{abs(value):.{places}f}".rstrip("0").rstrip(".")


def dimension(canvas: Canvas, dimensions: Sequence[Linear | Round | Angular], zoom: float, unit: Unit) -> None:
    """The points of the dimensions are in metres, in the view's own axes."""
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
    if fit := getattr(size, "fit", ""):
        return f" {fit}"
    return f" ±{figure(size.tolerance / scale, places)}{sign}" if getattr(size, "marked", False) else ""  # type: ignore[attr-defined]


def _span(linear: Linear, zoom: float, unit: Unit) -> _Span:
    """With its line from point to point."""
    along = complex(linear.along)
    along = -along if along.real < -1e-9 or (along.real < 1e-9 and along.imag < 0) else along
    start, end = sorted((linear.start * zoom, linear.end * zoom), key=lambda point: (point / along).real)
    template = "Ø" * linear.diameter + "<>" + _suffix(linear.size, unit.scale, decimals(unit))
    text = template.replace("<>", figure(_length(linear) / unit.scale, decimals(unit)))
    return _Span(start, end, along, (start, end), template, text, -ARROW - 1 - text_width(text, LETTERS) / 2)


def _place_line(canvas: Canvas, unplaced: _Span) -> _Span:
    start, end, along, _, template, text, _ = unplaced
    length, width = ((end - start) / along).real, text_width(text, LETTERS)
    tail = 0.0 if _arrows_fit(length) else 2 * ARROW
    spots = [length / 2] if width + 2 * GAP + 1 < length else [length + ARROW + 1 + width / 2, -ARROW - 1 - width / 2]
    heights = [(point / along).imag for point in (start, end)]

    def options() -> Iterator[tuple[float, float, _Span, list[complex]]]:
        for side in (1, -1):
            for spot in spots:
                low, high = min(-tail, spot - width / 2), max(length + tail, spot + width / 2)
                for distance in count(_STANDOFF if side > 0 else _STANDOFF + 3.5, 1.5):
                    height = side * (max(side * each for each in heights) + distance)
                    line = [along * complex((point / along).real, height) for point in (start, end)]
                    # Its own line, the text above it, and a clear strip toward the part.
                    band = box(line[0], along, low, high, -1.0, 2 * _RISE)
                    wide = box(
                        line[0],
                        along,
                        low,
                        high,
                        -_STANDOFF + 1 if side > 0 else -3,
                        2 * _RISE + (2 if side > 0 else 4),
                    )
                    if not canvas.hits(["shape"], wide) and not canvas.hits(["band", "text"], band, 0.5):
                        break
                through = sum(canvas.crossed(["text"], *pair, GAP) for pair in zip((start, end), line, strict=True))
                over = sum(canvas.crossed(["band"], *pair) > 0 for pair in zip((start, end), line, strict=True))
                cost = sum(abs(height - each) for each in heights) / 2 + 100 * through + 4 * over
                cost += 3 * min(3, canvas.hits(["thin"], box(line[0], along, low, high, 0, 2 * _RISE)))
                yield round(cost, 6), -side, _Span(start, end, along, (line[0], line[1]), template, text, spot), band

    _, _, span, band = min(options(), key=lambda option: option[:2])
    canvas.fill("band", band)
    canvas.avoid(*_lines(span, span.spot if len(spots) == 1 else length / 2))
    return span


def _arrows_fit(length: float) -> bool:
    return length > 2 * ARROW + 1.5


def _lines(span: _Span, spot: float) -> list[Mark]:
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
            marks.append(Polyline("DIMENSION", [point + GAP * way, foot + _OVERSHOOT * way]))
    return [*marks, Arrow(first, -outward), Arrow(last, outward)]


def _place_text(canvas: Canvas, span: _Span) -> None:
    first, last = span.line
    length, half = abs(last - first), text_width(span.text, LETTERS) / 2

    def spots() -> Iterator[float]:
        yield span.spot
        for shift in range(1, int(length / 2 - half)):
            yield from (length / 2 + shift, length / 2 - shift)
        for beyond in count(ARROW + 1 + half):
            yield from (-beyond, length + beyond)

    for spot in spots():
        text = Lettering(
            span.text, first + span.along * complex(spot, _RISE), LETTERS, "center", span.along, "DIMENSION"
        )
        marks = _lines(span, spot)
        if not canvas.hits(ANYTHING, text.points, 0.3):
            break
    canvas.add(DimensionMark("linear", (span.start, span.end, first), span.along, span.template, [*marks, text]))


def leaders(
    canvas: Canvas, starts: Sequence[tuple[complex, complex]], width: float, height: float
) -> tuple[complex, complex, int]:
    """The best of some rays, each a point and a direction, to a shelf with room for a label: start, elbow and side."""
    best: tuple[float, complex, complex, int] | None = None
    for point, way in starts:
        side = 1 if way.real >= 0 else -1
        slant = 8 * abs(abs(way.real) - abs(way.imag))
        for length in count(8.0, 2.5):
            if best and length + slant >= best[0]:
                break
            elbow = point + length * way
            if not canvas.hits(ANYTHING, box(elbow, 1, min(0, side * width), max(0, side * width), -0.5, height), 1.0):
                cost = length + slant + 1000 * canvas.crossed(["text"], point, elbow, 0.5)
                cost += 6 * min(4, canvas.crossed(["thin", "shape"], point + way, elbow))
                cost += 10 * bool(canvas.crossed(["band"], point, elbow))
                best = (cost, point, elbow, side) if not best or cost < best[0] else best
                break
    assert best
    return best[1:]


def _place_leader(canvas: Canvas, arc: Round, zoom: float, unit: Unit) -> None:
    centre, radius = arc.centre * zoom, arc.size * zoom / (2 if arc.diameter else 1)
    template = "<>" + _suffix(arc.size, unit.scale, decimals(unit)) + (f" ({arc.places}×)" if arc.places > 1 else "")
    label = template.replace("<>", "RØ"[arc.diameter] + figure(arc.size / unit.scale, decimals(unit)))
    steps = max(3, round(arc.sweep / math.radians(15)))
    ways = [cmath.rect(1, arc.start + arc.sweep * (k + 0.5) / steps) for k in range(steps)]
    width = text_width(label, LETTERS) + 3
    point, elbow, side = leaders(canvas, [(centre + radius * way, way) for way in ways], width, 2 * _RISE)
    marks: list[Mark] = [
        Polyline("DIMENSION", [point, elbow, elbow + side * width]),
        Arrow(point, (centre - point) / radius),
        Lettering(label, elbow + complex(side * (width / 2 + 0.5), _RISE), LETTERS, "center", 1, "DIMENSION"),
    ]
    canvas.add(DimensionMark("diameter" if arc.diameter else "radius", (centre, point), 1, template, marks))


def _place_angle(canvas: Canvas, angle: Angular) -> None:
    template = "<>" + _suffix(angle.size, math.radians(1), 2, "°")
    label = template.replace("<>", figure(math.degrees(angle.size), 2) + "°")
    first, last = cmath.rect(1, angle.start), cmath.rect(1, angle.start + angle.size)
    half = text_width(label, LETTERS) / 2

    def options() -> Iterator[tuple[float, Mark, Lettering, float]]:
        for radius in count(18.0, 3.0):
            arc = [cmath.rect(radius, angle.start + angle.size * k / 8) for k in range(9)]
            crossed = sum(canvas.crossed(["band", "text"], arc[k], arc[k + 1]) > 0 for k in range(8))
            for share in (0.5, 0.3, 0.7):
                way = cmath.rect(1, angle.start + share * angle.size)
                at = way * (radius + 1.5 + half * abs(way.real) + 0.62 * LETTERS * abs(way.imag))
                text = Lettering(label, at, LETTERS, "center", 1, "DIMENSION")
                if not canvas.hits([*ANYTHING, "band"], text.points, 1.0):
                    edge = Edge(radius * first, radius * last, 0j, angle.size)
                    yield radius + 15 * crossed, Contour("DIMENSION", (edge,)), text, radius
                    break

    _, arc, text, radius = min((each for each, _ in zip(options(), range(12), strict=False)), key=lambda each: each[0])
    outward = 1j if _arrows_fit(radius * angle.size) else -1j
    marks: list[Mark] = [Polyline("DIMENSION", [0j, (radius + _OVERSHOOT) * way]) for way in (first, last)]
    marks += [arc, Arrow(radius * first, -outward * first), Arrow(radius * last, outward * last), text]
    middle = cmath.rect(radius, angle.start + angle.size / 2)
    canvas.add(DimensionMark("angle", (0j, radius * first / 2, radius * last / 2, middle), 1, template, marks))
