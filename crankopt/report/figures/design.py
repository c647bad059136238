"""One design as a figure: its mechanism with the paths of the joints, and its charts."""

import itertools
import math
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis as DrawnAxis
from matplotlib.patches import Polygon
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MultipleLocator

from crankopt.errors import InputError, Problem
from crankopt.inputs.question import Question
from crankopt.inputs.units.quantities import shown_unit
from crankopt.models.curves import Axis, Chart, Curves, Mechanism
from crankopt.models.kinds import LENGTH
from crankopt.report.figures.style import (
    BLUE,
    GREY,
    INK,
    PALETTE,
    axis_label,
    check_figure_path,
    literal,
    log_scale,
    panel_grid,
    save_figure,
    styled_figure,
)
from crankopt.text import Unit

_LINE_STYLES: dict[str, dict[str, Any]] = {
    "solid": {"linestyle": "-"},
    "dashed": {"linestyle": "--", "linewidth": 1.1},
    "points": {"linestyle": "none", "marker": "o", "markersize": 4, "zorder": 3},
}
_PANEL_WIDTH, _PANEL_HEIGHT = 4.6, 3.4  # inches
_WIDE_MECHANISM = 1.5  # width over height, from which it takes the cell beside it and not the one below

_MOST_IN_LEGEND = 16  # with more, there is no legend
_LEGEND_WIDTH = 68  # characters
_HANDLE_WIDTH = 6  # characters, for an entry's line and its gap
_TITLE_PAD, _LEGEND_ROW = 8, 10.5  # points

_MOST_TICK_NAMES = 16
_MOST_UPRIGHT_CHARACTERS = 36  # of all names along x together; longer ones are slanted
_TURN_DEGREES = (300, 800)  # an axis that spans one turn or two has its ticks at right angles

_SYMBOL_SHARE = 0.03  # the size of the symbols for pivots and blocks, over that of the mechanism
_FIXED_GUIDE = 1e-9  # radians: a guide that turns less is on the frame
_BLOCK = np.array([-1.5 - 1j, 1.5 - 1j, 1.5 + 1j, -1.5 + 1j])
_STAND = np.array([0, -1 - 1.7j, 1 - 1.7j])


def save_design_figure(curves: Curves, question: Question, path: Path) -> None:
    check_figure_path(path)
    count = len(curves.charts) + (curves.mechanism is not None)
    if not count:
        raise InputError(Problem(str(path), f"The model {question.model} has no curves to draw.", "Leave out --plot."))
    down, across = panel_grid(count)
    with styled_figure(max(_PANEL_WIDTH * across, 6.5), max(_PANEL_HEIGHT * down + 0.3, 4.2)) as figure:
        figure.suptitle(literal(question.title), x=0.01, horizontalalignment="left", wrap=True)
        grid = figure.add_gridspec(down, across)
        cells = list(range(down * across))
        if curves.mechanism is not None:
            last = _second_cell(curves.mechanism, across) if count < len(cells) else 0
            cells = [cell for cell in cells[1:] if cell != last]
            axes = figure.add_subplot(grid[0 : last // across + 1, 0 : last % across + 1])
            _draw_mechanism(axes, curves.mechanism, shown_unit(LENGTH, question.units))
        for cell, chart in zip(cells, curves.charts, strict=False):
            _draw_chart(figure.add_subplot(grid[cell]), chart, question)
        _add_legends(figure.axes)
        save_figure(figure, path)


def _second_cell(mechanism: Mechanism, across: int) -> int:
    """The mechanism has the first cell, and a spare one too: beside it if it is wide, and otherwise below."""
    points = np.concatenate([np.atleast_1d(path) for path in mechanism.joints.values()])
    return 1 if np.ptp(points.real) > _WIDE_MECHANISM * np.ptp(points.imag) else across


def _draw_chart(axes: Axes, chart: Chart, question: Question) -> None:
    x_unit, y_unit = shown_unit(chart.x.kind, question.units), shown_unit(chart.y.kind, question.units)
    # Lines that share a label are one family, with one colour and one entry in the legend.
    labels = list(dict.fromkeys(line.label for line in chart.lines if line.label))
    colours = dict(zip(labels, itertools.cycle(PALETTE), strict=False))
    is_obvious = len(chart.lines) == 1 and chart.lines[0].label.lower() in f"{chart.title} {chart.y.label}".lower()
    unnamed = set() if is_obvious or len(labels) > _MOST_IN_LEGEND else set(labels)
    for line in chart.lines:
        label = literal(line.label) if line.label in unnamed else ""
        unnamed.discard(line.label)
        style = {"color": colours.get(line.label, GREY if labels else BLUE), **_LINE_STYLES[line.style]}
        axes.plot(np.asarray(line.x) / x_unit.scale, np.asarray(line.y) / y_unit.scale, label=label, **style)
    axes.set(title=literal(chart.title), xlabel=axis_label(chart.x.label, x_unit))
    axes.set_ylabel(axis_label(chart.y.label, y_unit))
    runs_across = all(line.style != "points" and not (np.diff(line.x) < 0).any() for line in chart.lines)
    axes.margins(x=0 if runs_across and not chart.x.ticks else 0.04)
    _set_ticks(axes.xaxis, chart.x, x_unit, may_slant=True)
    _set_ticks(axes.yaxis, chart.y, y_unit, may_slant=False)


def _set_ticks(drawn: DrawnAxis, axis: Axis, unit: Unit, may_slant: bool) -> None:
    if axis.log:
        log_scale(drawn)
    elif axis.ticks:
        every = math.ceil(len(axis.ticks) / _MOST_TICK_NAMES)
        names = [literal(name) for name in axis.ticks[::every]]
        slant: dict[str, Any] = {}
        if may_slant and sum(map(len, names)) > _MOST_UPRIGHT_CHARACTERS:
            slant = {"rotation": 35, "horizontalalignment": "right", "rotation_mode": "anchor"}
        drawn.set_ticks(range(0, len(axis.ticks), every), names, **slant)
    elif math.isclose(unit.scale, math.pi / 180):
        least, most = _TURN_DEGREES
        if least < np.ptp(drawn.get_view_interval()) < most:
            drawn.set_major_locator(MultipleLocator(90))


def _add_legends(panels: list[Axes]) -> None:
    """Between title and plot, a legend hides no curve. The titles of a row stay level."""
    spacing = {"borderaxespad": 0.2, "borderpad": 0, "columnspacing": 1.2, "handlelength": 1.6, "labelspacing": 0.25}
    depths: dict[int, int] = {}  # by row of panels, the lines of its deepest legend
    rows = [axes.get_subplotspec().rowspan.start for axes in panels]  # type: ignore[union-attr]
    for axes, row in zip(panels, rows, strict=True):
        if widths := [len(label) + _HANDLE_WIDTH for label in axes.get_legend_handles_labels()[1]]:
            across = len(widths) if sum(widths) <= _LEGEND_WIDTH else max(1, _LEGEND_WIDTH // max(widths))
            axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=across, frameon=False, **spacing)
            depths[row] = max(depths.get(row, 0), math.ceil(len(widths) / across))
    for axes, row in zip(panels, rows, strict=True):
        axes.set_title(axes.get_title("left"), pad=_TITLE_PAD + _LEGEND_ROW * depths.get(row, 0))


def _draw_mechanism(axes: Axes, mechanism: Mechanism, unit: Unit) -> None:
    """In one pose, over the paths of its joints."""
    paths = {name: np.atleast_1d(path) / unit.scale for name, path in mechanism.joints.items()}
    everywhere = np.concatenate(list(paths.values()))
    size = _SYMBOL_SHARE * (max(np.ptp(everywhere.real), np.ptp(everywhere.imag)) or 1)
    step = _clearest_step(mechanism, paths, size)
    now = {name: path[step % len(path)] for name, path in paths.items()}  # a fixed joint has a path of one point

    pins = [name for name in paths if not name.startswith("_")]  # the others are mere corners of a link
    moving = [name for name in pins if name not in mechanism.ground]
    colours = dict(zip(moving, itertools.cycle(PALETTE), strict=False))
    for name, colour in colours.items():
        loop = np.append(paths[name], paths[name][0])
        axes.plot(loop.real, loop.imag, color=colour, linewidth=1, linestyle=(0, (4, 2)))
    for name in mechanism.ground:
        _polygon(axes, now[name] + size * _STAND, facecolor=GREY, edgecolor=INK, zorder=2)
    for name, angles in mechanism.sliders.items():
        along = np.exp(1j * np.take(angles, step, mode="wrap"))
        if np.ptp(angles) < _FIXED_GUIDE:
            _draw_rails(axes, paths[name], now[name], along, size)
        _polygon(axes, now[name] + size * along * _BLOCK, facecolor="#dfe4ea", edgecolor=INK, zorder=3)
    for link in mechanism.links:
        corners = np.array([now[name] for name in link])
        corners = corners[np.argsort(np.angle(corners - corners.mean()))]  # in order round it, so that no sides cross
        _polygon(axes, corners, facecolor="#1c253018", edgecolor=INK, linewidth=2.2, joinstyle="round", zorder=4)
    for name in pins:
        offset = _free_direction(mechanism, now, step, name) * (18 if name in mechanism.sliders else 10)
        _draw_pin(axes, name, now[name], colours.get(name, INK), offset)
    axes.set(title="Mechanism and the paths of its joints", xlabel=axis_label("x", unit), ylabel=axis_label("y", unit))
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.12)


def _polygon(axes: Axes, corners: np.ndarray, **style: Any) -> None:
    axes.add_patch(Polygon(np.column_stack([corners.real, corners.imag]), **style))


def _draw_rails(axes: Axes, path: np.ndarray, block: complex, along: complex, size: float) -> None:
    """On both sides of a block, and a little longer than its travel."""
    travel = ((path - block) / along).real
    ends = np.array([travel.min() - 2 * size, travel.max() + 2 * size])
    for side in (-1j, 1j):
        rail = block + along * (ends + side * size)
        axes.plot(rail.real, rail.imag, color=GREY, linewidth=1.5)


def _draw_pin(axes: Axes, name: str, point: complex, colour: str, offset: complex) -> None:
    """With its name at an `offset` in points, on a white halo that keeps it legible over lines."""
    axes.plot(point.real, point.imag, "o", color=colour, markerfacecolor="white", markeredgewidth=1.5, zorder=5)
    align = "center"
    if abs(offset.real) > 3:
        align = "left" if offset.real > 0 else "right"
    axes.annotate(
        literal(name),
        (point.real, point.imag),
        xytext=(offset.real, offset.imag),
        textcoords="offset points",
        ha=align,
        va="center",
        color=colour,
        fontsize=8,
        path_effects=[withStroke(linewidth=2.5, foreground="white")],
        zorder=6,
    )


def _free_direction(mechanism: Mechanism, now: dict[str, complex], step: int, name: str) -> complex:
    """The way from a joint that keeps furthest from its bars, its guide and its support."""
    taken = [now[other] - now[name] for link in mechanism.links if name in link for other in link if other != name]
    if name in mechanism.sliders:
        guide = np.exp(1j * np.take(mechanism.sliders[name], step, mode="wrap"))
        taken += [guide, -guide]
    if name in mechanism.ground:
        taken.append(-1j)
    ways = np.exp(1j * np.pi / 4 * np.arange(1, 9))
    gaps = [np.abs(np.angle(each / ways)) for each in taken]
    return complex(ways[np.min(gaps, axis=0).argmax() if gaps else 0])


def _clearest_step(mechanism: Mechanism, paths: dict[str, np.ndarray], size: float) -> int:
    """The pose in which the middle of each bar keeps furthest from the other bars, so that no link hides another."""
    bars = [(paths[link[0]], paths[link[-1]] - paths[link[0]]) for link in mechanism.links]
    clearance = np.zeros(max(map(len, paths.values())))
    for (start, bar), (other_start, other_bar) in itertools.permutations(bars, 2):
        offset = other_start + other_bar / 2 - start
        with np.errstate(all="ignore"):
            along = np.nan_to_num(np.clip((offset / bar).real, 0, 1))
        # The nearest pairs weigh most, and `size` keeps two bars that cross from outweighing all others.
        clearance -= 1 / (np.abs(offset - along * bar) + size)
    return int(clearance.argmax())
