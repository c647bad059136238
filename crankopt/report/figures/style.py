"""The look that all figures share, and saving them. pyplot is not used, so no window or global state is involved."""

import io
import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from crankopt.errors import InputError, Problem
from crankopt.store.atomic import write_output
from crankopt.text import Unit, typeset

FIGURE_SUFFIXES = (".png", ".svg", ".pdf")

# Okabe and Ito's colours, which people with colour blindness can tell apart, and two greys.
BLUE, ORANGE, GREEN, RED, GREY, INK = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#b4bbc4", "#1c2530"
PALETTE = (BLUE, RED, GREEN, ORANGE, "#cc79a7", "#56b4e9", INK, "#8a7f00")

_PRINT_DPI = 300
_NOTEBOOK_DPI = 130
_MOST_PIXELS = 2400  # across: a wide figure is saved at a lower resolution
# By the ratio of its ends, a logarithmic axis has even ticks, ticks at 1, 2 and 5, or one to a decade.
_EVEN_TICKS_BELOW = 6
_ONE_TWO_FIVE_BELOW = 2000

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.limits": (-4, 7),
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": cycler(color=PALETTE),
    "grid.color": "#e6e9ed",
    "grid.linewidth": 0.6,
    "legend.fontsize": 8,
    "legend.edgecolor": "none",
    "lines.linewidth": 1.4,
    "figure.titlesize": 11,
    "figure.titleweight": "bold",
    "savefig.dpi": _PRINT_DPI,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.hashsalt": "crankopt",  # so that the ids in an SVG file are not random
}


class ShownFigure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows a plain figure only after pyplot has been imported."""
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=_NOTEBOOK_DPI)
        return image.getvalue()


@contextmanager
def styled_figure(width: float, height: float) -> Iterator[ShownFigure]:
    """A figure of this size in inches, to draw and to save within the block."""
    with matplotlib.rc_context(_STYLE):
        yield ShownFigure(figsize=(width, height), layout="constrained")


def panel_grid(count: int) -> tuple[int, int]:
    """The rows and columns for so many panels: up to three across, but four as a square."""
    columns = 2 if count == 4 else min(count, 3)
    return math.ceil(count / columns), columns


def check_figure_path(path: Path) -> None:
    if path.suffix.lower() not in FIGURE_SUFFIXES:
        raise InputError(Problem(str(path), "This is not the name of a figure.", "End it with .png, .svg or .pdf."))


def save_figure(figure: Figure, path: Path) -> None:
    check_figure_path(path)
    image = io.BytesIO()
    with matplotlib.rc_context(_STYLE):
        figure.savefig(image, format=path.suffix[1:].lower(), dpi=min(_PRINT_DPI, _MOST_PIXELS / figure.get_figwidth()))
    write_output(path, image.getvalue())


def literal(text: str) -> str:
    """A text that matplotlib neither reads as mathematics nor leaves out of a legend."""
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def axis_label(name: str, unit: Unit) -> str:
    return literal(f"{name} [{typeset(unit.text)}]" if unit.text else name)


def spans_ratio(values: np.ndarray, least: float, most: float = math.inf) -> bool:
    """Whether the values are all above zero, and the largest is between `least` and `most` times the smallest."""
    return bool(len(values) and 0 < least * values.min() < values.max() < most * values.min())


def log_scale(axis: Axis) -> None:
    """Make an axis logarithmic, with plain numbers at its ticks. Call it once the data are drawn."""
    axis.axes.set(**{f"{axis.axis_name}scale": "log"})  # type: ignore[attr-defined]
    low, high = sorted(axis.get_view_interval())
    steps = (1.0, 2.0, 5.0) if high < _ONE_TWO_FIVE_BELOW * low else (1.0,)
    axis.set_major_locator(MaxNLocator(6) if high < _EVEN_TICKS_BELOW * low else LogLocator(subs=steps))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())
