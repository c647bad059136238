"""What a sheet is made of, in millimetres of paper. The DXF and the PDF are both written from these."""

import cmath
import math
import re
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

from crankopt.models.parts.outline import Outline, moved

if TYPE_CHECKING:
    from matplotlib.ft2font import FT2Font

Layer = Literal["OUTLINE", "SECTION", "HIDDEN", "CENTRE", "HATCH", "DIMENSION", "NOTE", "FRAME", "TABLE"]

Align = Literal["left", "center", "right"]

LINE_WEIGHTS: dict[Layer, float] = {
    "OUTLINE": 0.5,
    "SECTION": 0.5,
    "HIDDEN": 0.25,
    "CENTRE": 0.18,
    "HATCH": 0.18,
    "DIMENSION": 0.25,
    "NOTE": 0.25,
    "FRAME": 0.7,
    "TABLE": 0.25,
}
# Lengths of stroke and gap, in turn.
DASHES: dict[Layer, tuple[float, ...]] = {"HIDDEN": (3.0, 1.0), "CENTRE": (8.0, 1.2, 0.6, 1.2)}
HATCH_PITCH = 2.0
ARROW = 3.0  # the length of its head
_ARROW_HALF_WIDTH = 0.45

# Heights of lettering.
LARGE_LETTERS = 5
LETTERS = 3.5
SMALL_LETTERS = 2.5
SMALLEST_LETTERS = 1.8  # that can still be read in print
CAP_HEIGHT = 0.729  # of DejaVu Sans, in ems; a text's height is that of its capitals
# How far a text reaches below and above its middle, in heights. Below, there are the tails of g and y.
TEXT_BELOW, _TEXT_ABOVE = 0.62, 0.55
_MISSING_GLYPH_WIDTH = 1.2  # ems: on the wide side, since a CAD program may have a font that holds it
_MEASURING_SIZE = 100  # pixels to the em, at which the font is loaded
_FIXED_POINT_ONE = 65536  # FreeType gives advances in 16.16 fixed point

# How far a chord may lie from its arc.
_PRINT_SAG = 0.02  # a tenth of the thinnest line
ROUGH_SAG = 0.2  # for finding room


class Polyline(NamedTuple):
    layer: Layer
    points: Sequence[complex]
    closed: bool = False


class Contour(NamedTuple):
    layer: Layer
    outline: Outline  # or a single edge


class Arrow(NamedTuple):
    tip: complex
    direction: complex
    layer: Layer = "DIMENSION"

    @property
    def points(self) -> list[complex]:
        return [
            self.tip,
            *(self.tip - self.direction * complex(ARROW, side) for side in (_ARROW_HALF_WIDTH, -_ARROW_HALF_WIDTH)),
        ]


class Hatch(NamedTuple):
    loops: Sequence[Sequence[complex]]
    slope: int = 1  # neighbouring parts lean opposite ways


class Lettering(NamedTuple):
    text: str
    at: complex  # at half the height of its capitals
    height: float = SMALL_LETTERS
    align: Align = "left"
    direction: complex = 1
    layer: Layer = "NOTE"

    @property
    def points(self) -> list[complex]:
        width = text_width(self.text, self.height)
        left = {"left": 0.0, "center": -width / 2, "right": -width}[self.align]
        return box(self.at, self.direction, left, left + width, -TEXT_BELOW * self.height, _TEXT_ABOVE * self.height)


class DimensionMark(NamedTuple):
    """A dimension: what it measures, and its picture, whose last mark is its text."""

    kind: Literal["linear", "radius", "diameter", "angle"]
    points: Sequence[complex]  # linear: both ends, and one on the line; round: centre, arc; angle: vertex, ends, arc
    direction: complex
    template: str  # its text, with <> for the measured number
    marks: Sequence["Mark"]


Mark = Polyline | Contour | Arrow | Hatch | Lettering | DimensionMark


class Bounds(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float

    @property
    def size(self) -> complex:
        return complex(self.right - self.left, self.top - self.bottom)

    @property
    def middle(self) -> complex:
        return complex(self.left + self.right, self.bottom + self.top) / 2

    def holds(self, other: "Bounds") -> bool:
        """Whether it is large enough for the other, wherever that lies."""
        return other.size.real <= self.size.real and other.size.imag <= self.size.imag


class Sheet(NamedTuple):
    name: str  # of its file; a sheet without one is in the PDF alone
    size: complex
    marks: Sequence[Mark]
    scale: float = 1.0  # paper over real
    origin: complex = 0j  # the point of the paper that is the part's origin


def box(at: complex, direction: complex, left: float, right: float, low: float, high: float) -> list[complex]:
    """The corners of a rectangle in the axes that have their origin `at` and their x in `direction`."""
    return [at + direction * complex(x, y) for x, y in ((left, low), (right, low), (right, high), (left, high))]


def traced(outline: Outline, sag: float = _PRINT_SAG) -> list[complex]:
    """Points along an outline, so close that no chord is further than `sag` from its arc."""
    points = [outline[0].start]
    for edge in outline:
        # A chord over the angle θ has a sag of about r θ² / 8.
        count = math.ceil(edge.sweep * math.sqrt(edge.radius / (8 * sag))) + 2 if edge.sweep else 1
        points += [
            edge.centre + (edge.start - edge.centre) * cmath.rect(1, edge.sweep * k / count) for k in range(1, count)
        ]
        points.append(edge.end)
    return points


def flat(marks: Iterable[Mark]) -> list[Mark]:
    """With each dimension's picture in its place."""
    return [inner for mark in marks for inner in (mark.marks if isinstance(mark, DimensionMark) else [mark])]


def bounds(marks: Iterable[Mark]) -> Bounds:
    points: list[complex] = []
    for mark in flat(marks):
        if not isinstance(mark, Hatch):
            points += traced(mark.outline, ROUGH_SAG) if isinstance(mark, Contour) else mark.points
    xs, ys = [point.real for point in points], [point.imag for point in points]
    return Bounds(min(xs), min(ys), max(xs), max(ys))


def shifted(mark: Mark, shift: complex) -> Mark:
    match mark:
        case Polyline():
            return mark._replace(points=[point + shift for point in mark.points])
        case Contour():
            return mark._replace(outline=moved(mark.outline, 1, shift))
        case Arrow():
            return mark._replace(tip=mark.tip + shift)
        case Hatch():
            return mark._replace(loops=[[point + shift for point in loop] for loop in mark.loops])
        case Lettering():
            return mark._replace(at=mark.at + shift)
        case DimensionMark():
            inner = [shifted(each, shift) for each in mark.marks]
            return mark._replace(points=[point + shift for point in mark.points], marks=inner)


def printable(text: str) -> str:
    """On one line, without control characters."""
    return " ".join("".join(each if each.isprintable() else " " for each in text).split())


def text_width(text: str, height: float) -> float:
    """In DejaVu Sans, the PDF's font. Arial, which the DXF names, is narrower."""
    return sum(map(_advance, text)) * height / CAP_HEIGHT


def wrapped(text: str, height: float, width: float) -> list[str]:
    """A text in lines of this width. A per cent sign stays with its number."""
    lines: list[str] = []
    line = ""
    for word in re.split(r" (?!%)", printable(text)):
        if line and text_width(f"{line} {word}", height) > width:
            lines.append(line)
            line = ""
        line = f"{line} {word}".lstrip()
        while text_width(line, height) > width:  # one word, longer than a line
            count = max(k for k in range(1, len(line)) if k == 1 or text_width(line[:k], height) <= width)
            lines.append(line[:count])
            line = line[count:]
    return [*lines, line]


def fitted(text: str, at: complex, height: float, width: float, align: Align = "left") -> list[Mark]:
    """A text in a cell: smaller if it is too wide, and at last cut short."""
    text = printable(text)
    height = max(min(height, SMALLEST_LETTERS), min(height, height * width / (text_width(text, height) or 1)))
    if text_width(text, height) > width + 1e-6:
        while text_width(text + "…", height) > width:
            text = text[:-1]
        text += "…"
    return [Lettering(text, at, height, align)] if text else []


def font_file() -> Path:
    import matplotlib

    return Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")


@cache
def _font() -> "FT2Font":
    from matplotlib.ft2font import FT2Font

    font = FT2Font(str(font_file()))
    font.set_size(_MEASURING_SIZE, 72)
    return font


@cache
def _advance(character: str) -> float:
    """The width of a character, in ems."""
    if not _font().get_char_index(ord(character)):
        return _MISSING_GLYPH_WIDTH
    return _font().load_char(ord(character)).linearHoriAdvance / _FIXED_POINT_ONE / _MEASURING_SIZE
