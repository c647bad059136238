"""Sheets as one PDF at true paper size, with text that can be searched and copied."""

import cmath
import math
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

import matplotlib
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.transforms import Affine2D

from crankopt.drafting.marks import (
    CAP_HEIGHT,
    DASHES,
    HATCH_PITCH,
    LINE_WEIGHTS,
    Arrow,
    Contour,
    Hatch,
    Layer,
    Line,
    Sheet,
    Text,
    flat,
    font_file,
    text_width,
    traced,
)

_POINTS = 72 / 25.4  # in a millimetre
_SETTINGS = {"pdf.fonttype": 42, "lines.scale_dashes": False, "path.simplify": False}


def write_pdf(path: Path, sheets: Sequence[Sheet], title: str) -> None:
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()  # the user's own style is for plots
        matplotlib.rcParams.update(_SETTINGS)
        warnings.filterwarnings("ignore", "Glyph .* missing")
        with PdfPages(path, metadata={"Title": title, "Creator": "crankopt"}) as pages:
            for sheet in sheets:
                pages.savefig(_figure(sheet))


def _figure(sheet: Sheet) -> Figure:
    figure = Figure((sheet.size.real / 25.4, sheet.size.imag / 25.4))
    paper = Affine2D().scale(1 / sheet.size.real, 1 / sheet.size.imag) + figure.transFigure
    lines: dict[Layer, list[Sequence[complex]]] = defaultdict(list)
    arrows = []
    for mark in flat(sheet.marks):
        match mark:
            case Line(layer, points, closed):
                lines[layer].append([*points, *points[:closed]])
            case Contour(layer, outline):
                lines[layer].append(traced(outline))
            case Arrow():
                arrows.append(_pairs(mark.points))
            case Hatch():
                lines["HATCH"] += _hatching(mark)
            case Text(text, at, height, align, direction):
                back = {"left": 0, "center": 0.5, "right": 1}[align] * text_width(text, height)
                start = at - direction * complex(back, height / 2)
                font = FontProperties(fname=font_file(), size=height / CAP_HEIGHT * _POINTS)
                turned = {"rotation": math.degrees(cmath.phase(direction)), "rotation_mode": "anchor"}
                figure.text(start.real, start.imag, text, transform=paper, font=font, parse_math=False, **turned)
    for layer, paths in lines.items():
        dashes = (0, [_POINTS * length for length in DASHES[layer]]) if layer in DASHES else "solid"
        style = {"linewidths": LINE_WEIGHTS[layer] * _POINTS, "linestyles": [dashes], "capstyle": "round"}
        figure.add_artist(LineCollection([_pairs(each) for each in paths], colors="black", transform=paper, **style))
    figure.add_artist(PolyCollection(arrows, facecolors="black", linewidths=0, transform=paper))
    return figure


def _pairs(points: Sequence[complex]) -> list[tuple[float, float]]:
    return [(point.real, point.imag) for point in points]


def _hatching(hatch: Hatch) -> Iterator[list[complex]]:
    way = cmath.rect(1, hatch.slope * math.pi / 4)
    edges = [(a / way, b / way) for loop in hatch.loops for a, b in pairwise([*loop, loop[0]])]
    heights = [a.imag / HATCH_PITCH for a, _ in edges]
    for y in (HATCH_PITCH * level for level in range(math.ceil(min(heights)), math.ceil(max(heights)))):
        crossed = [(a, b) for a, b in edges if (a.imag > y) != (b.imag > y)]
        xs = sorted(a.real + (b.real - a.real) * (y - a.imag) / (b.imag - a.imag) for a, b in crossed)
        yield from ([way * complex(x, y) for x in pair] for pair in zip(xs[::2], xs[1::2], strict=True))
