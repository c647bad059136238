"""One design as a figure: its mechanism with the paths of the joints, and its charts."""

import itertools
import math
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MultipleLocator

from crankopt.errors import InputError, Problem
from crankopt.inputs.question import Question
from crankopt.inputs.units.quantities import shown_unit
from crankopt.models.curves import Chart, Curves, Mechanism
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
    save_figure,
    styled_figure,
)
from crankopt.text import Unit

_LINE_STYLES: dict[str, dict[str, Any]] = {
    "solid": {"linestyle": "-"},
    "dashed": {"linestyle": "--", "linewidth": 1.1},
    "points": {"linestyle": "none", "marker": "o", "markersize": 4, "zorder": 3},
}
_MOST_IN_LEGEND = 16
_LEGEND_WIDTH = 68  # characters


def save_design_figure(curves: Curves, question: Question, path: Path) -> None:
    check_figure_path(path)
    count = len(curves.charts) + (curves.mechanism is not None)
    if not count:
        raise InputError(Problem(str(path), f"The model {question.model} has no curves to draw.", "Leave out --plot."))
    across = 1 if count == 1 else 2 if count in (2, 4) else 3
    down = math.ceil(count / across)
    with styled_figure(max(4.6 * across, 6.5), max(3.4 * down + 0.3, 4.2)) as figure:
        figure.suptitle(literal(question.title), x=0.01, horizontalalignment="left", wrap=True)
        grid, cells = figure.add_gridspec(down, across), list(range(down * across))
        if curves.mechanism is not None:
            # It takes a second cell if one is spare, beside it if it is wide and otherwise below.
            points = np.concatenate([np.atleast_1d(path) for path in curves.mechanism.joints.values()])
            last = 0 if count == len(cells) else 1 if np.ptp(points.real) > 1.5 * np.ptp(points.imag) else across
            cells = [cell for cell in cells[1:] if cell != last]
            axes = figure.add_subplot(grid[0 : last // across + 1, 0 : last % across + 1])
            _draw_mechanism(axes, curves.mechanism, shown_unit(LENGTH, question.units))
        for cell, chart in zip(cells, curves.charts, strict=False):
            _draw_chart(figure.add_subplot(grid[cell]), chart, question)
        _add_legends(figure.axes)
        save_figure(figure, path)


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
    for drawn, axis, unit in ((axes.xaxis, chart.x, x_unit), (axes.yaxis, chart.y, y_unit)):
        if axis.log:
            log_scale(drawn)
        elif axis.ticks:
            every = math.ceil(len(axis.ticks) / 16)
            names = [literal(name) for name in axis.ticks[::every]]
            slanted = drawn is axes.xaxis and sum(map(len, names)) > 36
            slant: dict[str, Any] = (
                {"rotation": 35, "horizontalalignment": "right", "rotation_mode": "anchor"} if slanted else {}
            )
            drawn.set_ticks(range(0, len(axis.ticks), every), names, **slant)
        elif math.isclose(unit.scale, math.pi / 180) and 300 < np.ptp(drawn.get_view_interval()) < 800:
            drawn.set_major_locator(MultipleLocator(90))


def _add_legends(panels: list[Axes]) -> None:
    """Between title and plot, a legend hides no curve. The titles of a row stay level."""
    spacing = {"borderaxespad": 0.2, "borderpad": 0, "columnspacing": 1.2, "handlelength": 1.6, "labelspacing": 0.25}
    depths: dict[int, int] = {}
    rows = [axes.get_subplotspec().rowspan.start for axes in panels]  # type: ignore[union-attr]
    for axes, row in zip(panels, rows, strict=True):
        if widths := [len(label) + 6 for label in axes.get_legend_handles_labels()[1]]:
            across = len(widths) if sum(widths) <= _LEGEND_WIDTH else max(1, _LEGEND_WIDTH // max(widths))
            axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=across, frameon=False, **spacing)
            depths[row] = max(depths.get(row, 0), math.ceil(len(widths) / across))
    for axes, row in zip(panels, rows, strict=True):
        axes.set_title(axes.get_title("left"), pad=8 + 10.5 * depths.get(row, 0))


def _draw_mechanism(axes: Axes, mechanism: Mechanism, unit: Unit) -> None:
    paths = {name: np.atleast_1d(path) / unit.scale for name, path in mechanism.joints.items()}
    everywhere = np.concatenate(list(paths.values()))
    size = 0.03 * (max(np.ptp(everywhere.real), np.ptp(everywhere.imag)) or 1)
    step = _clearest_step(mechanism, paths, size)
    now = {name: path[step % len(path)] for name, path in paths.items()}

    def outline(points: np.ndarray, **style: Any) -> None:
        axes.add_patch(Polygon(np.column_stack([points.real, points.imag]), **style))

    pins = [name for name in paths if not name.startswith("_")]  # the others are mere corners of a link
    moving = [name for name in pins if name not in mechanism.ground]
    for position, name in enumerate(moving):
        loop = np.append(paths[name], paths[name][0])
        axes.plot(loop.real, loop.imag, color=PALETTE[position % len(PALETTE)], linewidth=1, linestyle=(0, (4, 2)))
    for name in mechanism.ground:
        outline(now[name] + size * np.array([0, -1 - 1.7j, 1 - 1.7j]), facecolor=GREY, edgecolor=INK, zorder=2)
    for name, angles in mechanism.sliders.items():
        along = np.exp(1j * np.take(angles, step, mode="wrap"))
        if np.ptp(angles) < 1e-9:
            travel = ((paths[name] - now[name]) / along).real
            for side in (-1j, 1j):
                rail = now[name] + along * (np.array([travel.min() - 2 * size, travel.max() + 2 * size]) + side * size)
                axes.plot(rail.real, rail.imag, color=GREY, linewidth=1.5)
        block = np.array([-1.5 - 1j, 1.5 - 1j, 1.5 + 1j, -1.5 + 1j])
        outline(now[name] + size * along * block, facecolor="#dfe4ea", edgecolor=INK, zorder=3)
    for link in mechanism.links:
        corners = np.array([now[name] for name in link])
        corners = corners[np.argsort(np.angle(corners - corners.mean()))]
        outline(corners, facecolor="#1c253018", edgecolor=INK, linewidth=2.2, joinstyle="round", zorder=4)
    for name in pins:
        point = now[name]
        colour = PALETTE[moving.index(name) % len(PALETTE)] if name in moving else INK
        axes.plot(point.real, point.imag, "o", color=colour, markerfacecolor="white", markeredgewidth=1.5, zorder=5)
        free = _free_direction(mechanism, now, step, name) * (18 if name in mechanism.sliders else 10)
        align = "left" if free.real > 3 else "right" if free.real < -3 else "center"
        place: dict[str, Any] = {"xytext": (free.real, free.imag), "textcoords": "offset points", "ha": align}
        lettering: dict[str, Any] = {"fontsize": 8, "path_effects": [withStroke(linewidth=2.5, foreground="white")]}
        axes.annotate(
            literal(name), (point.real, point.imag), color=colour, zorder=6, va="center", **place, **lettering
        )
    axes.set(title="Mechanism and the paths of its joints", xlabel=axis_label("x", unit), ylabel=axis_label("y", unit))
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.12)


def _free_direction(mechanism: Mechanism, now: dict[str, complex], step: int, name: str) -> complex:
    """The way from a joint that keeps furthest from its bars, its guide and its support."""
    taken = [now[other] - now[name] for link in mechanism.links if name in link for other in link if other != name]
    if name in mechanism.sliders:
        guide = np.exp(1j * np.take(mechanism.sliders[name], step, mode="wrap"))
        taken += [guide, -guide]
    ways = np.exp(1j * np.pi / 4 * np.arange(1, 9))
    gaps = [np.abs(np.angle(each / ways)) for each in taken + [-1j] * (name in mechanism.ground)]
    return complex(ways[np.min(gaps, axis=0).argmax() if gaps else 0])


def _clearest_step(mechanism: Mechanism, paths: dict[str, np.ndarray], size: float) -> int:
    """The pose in which the middle of each bar keeps furthest from the other bars, so that no link hides another."""
    bars = [(paths[link[0]], paths[link[-1]] - paths[link[0]]) for link in mechanism.links]
    clearance = np.zeros(max(map(len, paths.values())))
    for (start, bar), (other_start, other_bar) in itertools.permutations(bars, 2):
        offset = other_start + other_bar / 2 - start
        with np.errstate(all="ignore"):
            along = np.nan_to_num(np.clip((offset / bar).real, 0, 1))
        clearance -= 1 / (np.abs(offset - along * bar) + size)
    return int(clearance.argmax())
