"""Sheets as one PDF at true paper size, with text that can be searched and copied."""

import cmath
import math
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path as Strokes
from matplotlib.transforms import Affine2D

from crankopt.drafting.sheets.marks import (
    CAP_HEIGHT,
    DASHES,
    HATCH_PITCH,
    LINE_WEIGHTS,
    Arrow,
    Contour,
    Hatch,
    Layer,
    Lettering,
    Polyline,
    Sheet,
    flat,
    font_file,
    text_width,
    traced,
)

_INCH = 25.4  # in millimetres
_POINTS = 72 / _INCH  # in a millimetre
_TRUE_TYPE = 42  # the kind of embedded font whose text can be searched


def write_pdf(path: Path, sheets: Sequence[Sheet], title: str) -> None:
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()  # the user's own style is for plots
        matplotlib.rcParams["pdf.fonttype"] = _TRUE_TYPE
        matplotlib.rcParams["path.simplify"] = False
        warnings.filterwarnings("ignore", "Glyph .* missing")
        with PdfPages(path, metadata={"Title": title, "Creator": "crankopt"}) as pages:
            for sheet in sheets:
                figure = Figure((sheet.size.real / _INCH, sheet.size.imag / _INCH))
                figure.add_artist(_Sheet(sheet))
                pages.savefig(figure)


class _Sheet(Artist):
    """Draws straight on the renderer, whose unit is the point: an artist for each text takes twice as long."""

    def __init__(self, sheet: Sheet) -> None:
        super().__init__()
        self._marks = flat(sheet.marks)

    def draw(self, renderer: RendererBase) -> None:
        pen, paper = renderer.new_gc(), Affine2D().scale(_POINTS)
        # Texts are drawn as they come. Lines are gathered, to make one path for each layer.
        lines: dict[Layer, list[Sequence[complex]]] = defaultdict(list)
        arrows = []
        for mark in self._marks:
            match mark:
                case Polyline(layer, points, closed):
                    lines[layer].append([*points, points[0]] if closed else points)
                case Contour(layer, outline):
                    lines[layer].append(traced(outline))
                case Arrow():
                    arrows.append(mark.points)
                case Hatch():
                    lines["HATCH"] += _hatching(mark)
                case Lettering(text, at, height, align, direction):
                    back = {"left": 0, "center": 0.5, "right": 1}[align] * text_width(text, height)
                    start = (at - direction * complex(back, height / 2)) * _POINTS
                    angle = math.degrees(cmath.phase(direction))
                    renderer.draw_text(pen, start.real, start.imag, text, _font(height), angle)
        pen.set_linewidth(0)
        if arrows:
            renderer.draw_path(pen, _path(arrows), paper, (0, 0, 0))
        pen.set_capstyle("round")
        for layer, paths in lines.items():
            if not paths:  # a cut may be too thin for any line of its hatching
                continue
            pen.set_linewidth(LINE_WEIGHTS[layer] * _POINTS)
            pen.set_dashes(0, [_POINTS * length for length in DASHES[layer]] if layer in DASHES else None)
            renderer.draw_path(pen, _path(paths), paper)
        pen.restore()


@cache
def _font(height: float) -> FontProperties:
    return FontProperties(fname=font_file(), size=height / CAP_HEIGHT * _POINTS)


def _path(lines: Sequence[Sequence[complex]]) -> Strokes:
    points = np.array([point for line in lines for point in line], complex)
    codes = [Strokes.LINETO if position else Strokes.MOVETO for line in lines for position in range(len(line))]
    return Strokes(np.column_stack([points.real, points.imag]), codes)


def _hatching(hatch: Hatch) -> Iterator[list[complex]]:
    """The strokes of a hatch. In axes along them they are level, and run between pairs of crossings of its edges."""
    way = cmath.rect(1, hatch.slope * math.pi / 4)
    edges = [(a / way, b / way) for loop in hatch.loops for a, b in pairwise([*loop, loop[0]])]
    heights = [a.imag / HATCH_PITCH for a, _ in edges]
    for y in (HATCH_PITCH * level for level in range(math.ceil(min(heights)), math.ceil(max(heights)))):
        crossed = [(a, b) for a, b in edges if (a.imag > y) != (b.imag > y)]
        xs = sorted(a.real + (b.real - a.real) * (y - a.imag) / (b.imag - a.imag) for a, b in crossed)
        yield from ([way * complex(x, y) for x in pair] for pair in zip(xs[::2], xs[1::2], strict=True))
