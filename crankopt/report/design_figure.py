"""One design as a figure: its mechanism with the paths of the joints, and its charts."""

import math
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon
from matplotlib.ticker import MultipleLocator

from crankopt.errors import InputError, Problem
from crankopt.inputs.question import Question, Unit
from crankopt.inputs.units import shown_unit
from crankopt.models.curves import Chart, Curves, Mechanism
from crankopt.models.kinds import LENGTH
from crankopt.report.figures import (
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

_LINE_STYLES = {
    "solid": {"linestyle": "-"},
    "dashed": {"linestyle": "--", "linewidth": 1.1},
    "points": {"linestyle": "none", "marker": "o", "markersize": 4, "zorder": 3},
}
_MOST_IN_LEGEND = 16


def save_design_figure(curves: Curves, question: Question, path: Path) -> None:
    check_figure_path(path)
    count = len(curves.charts) + (curves.mechanism is not None)
    if not count:
        raise InputError(Problem(str(path), f"The model {question.model} has no curves to draw.", "Leave out --plot."))
    across = 1 if count == 1 else 2 if count in (2, 4) else 3
    down = math.ceil(count / across)
    with styled_figure(max(4.6 * across, 6.5), max(3.4 * down + 0.3, 4.2)) as figure:
        figure.suptitle(literal(question.title), x=0.01, horizontalalignment="left", wrap=True)
        panels = [figure.add_subplot(down, across, position + 1) for position in range(count)]
        if curves.mechanism is not None:
            _draw_mechanism(panels.pop(0), curves.mechanism, shown_unit(LENGTH, question.units))
        for axes, chart in zip(panels, curves.charts, strict=True):
            _draw_chart(axes, chart, question)
        save_figure(figure, path)


def _draw_chart(axes: Axes, chart: Chart, question: Question) -> None:
    x_unit, y_unit = shown_unit(chart.x.kind, question.units), shown_unit(chart.y.kind, question.units)
    colours: dict[str, str] = {}
    for line in chart.lines:
        # Lines that share a label are one family, with one colour and one entry in the legend.
        label = "" if line.label in colours else literal(line.label)
        colour = colours.setdefault(line.label, PALETTE[len(colours) % len(PALETTE)] if line.label else GREY)
        style = {"color": colour if len(chart.lines) > 1 else BLUE, **_LINE_STYLES[line.style]}
        axes.plot(np.asarray(line.x) / x_unit.scale, np.asarray(line.y) / y_unit.scale, label=label, **style)
    axes.set(title=literal(chart.title), xlabel=axis_label(chart.x.label, x_unit))
    axes.set_ylabel(axis_label(chart.y.label, y_unit))
    axes.margins(x=0.04 if chart.x.ticks or any(line.style == "points" for line in chart.lines) else 0)
    for drawn, axis, unit in ((axes.xaxis, chart.x, x_unit), (axes.yaxis, chart.y, y_unit)):
        if axis.log:
            log_scale(drawn)
        elif axis.ticks:
            every = math.ceil(len(axis.ticks) / 16)
            names = [literal(name) for name in axis.ticks[::every]]
            slanted = drawn is axes.xaxis and sum(map(len, names)) > 36
            slant = {"rotation": 35, "horizontalalignment": "right", "rotation_mode": "anchor"} if slanted else {}
            drawn.set_ticks(range(0, len(axis.ticks), every), names, **slant)
        elif math.isclose(unit.scale, math.pi / 180) and 300 < np.ptp(drawn.get_view_interval()) < 800:
            drawn.set_major_locator(MultipleLocator(90))
    named = [label for label in colours if label]
    if len(chart.lines) > 1 and 0 < len(named) <= _MOST_IN_LEGEND:
        _legend_below_title(axes, named)


def _legend_below_title(axes: Axes, labels: list[str]) -> None:
    """Above the plot, a legend hides no curve."""
    across = max(1, min(len(labels), 66 // (max(map(len, labels)) + 6)))
    spacing = {"borderaxespad": 0.2, "borderpad": 0, "columnspacing": 1.2, "handlelength": 1.6, "labelspacing": 0.25}
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=across, frameon=False, **spacing)
    axes.set_title(axes.get_title("left"), pad=8 + 10.5 * math.ceil(len(labels) / across))


def _draw_mechanism(axes: Axes, mechanism: Mechanism, unit: Unit) -> None:
    paths = {name: np.atleast_1d(path) / unit.scale for name, path in mechanism.joints.items()}
    everywhere = np.concatenate(list(paths.values()))
    size = 0.03 * (max(np.ptp(everywhere.real), np.ptp(everywhere.imag)) or 1)
    step = _clearest_step(mechanism, paths)
    now = {name: path[step % len(path)] for name, path in paths.items()}

    def outline(points: np.ndarray, **style: object) -> None:
        axes.add_patch(Polygon(np.column_stack([points.real, points.imag]), **style))  # type: ignore[arg-type]

    moving = [name for name in paths if name not in mechanism.ground]
    for position, name in enumerate(moving):
        loop = np.append(paths[name], paths[name][0])
        axes.plot(loop.real, loop.imag, color=PALETTE[position % len(PALETTE)], linewidth=1, linestyle=(0, (4, 2)))
    for name in mechanism.ground:
        outline(now[name] + size * np.array([0, -1 - 1.7j, 1 - 1.7j]), facecolor=GREY, edgecolor=INK, zorder=2)
    for name, angles in mechanism.sliders.items():
        along = np.exp(1j * np.atleast_1d(angles)[step % np.size(angles)])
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
    middle = np.mean(list(now.values()))
    for name, point in now.items():
        colour = PALETTE[moving.index(name) % len(PALETTE)] if name in moving else INK
        axes.plot(point.real, point.imag, "o", color=colour, markerfacecolor="white", markeredgewidth=1.5, zorder=5)
        side = 1 if point.real >= middle.real else -1
        place = {"xytext": (9 * side, 7), "textcoords": "offset points", "ha": "left" if side > 0 else "right"}
        axes.annotate(literal(name), (point.real, point.imag), color=colour, fontsize=8, zorder=6, **place)
    axes.set(title="Mechanism and the paths of its joints", xlabel=axis_label("x", unit), ylabel=axis_label("y", unit))
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.1)


def _clearest_step(mechanism: Mechanism, paths: dict[str, np.ndarray]) -> int:
    """The pose in which joints keep furthest from the bars of other joints, so that no link hides another."""
    clearance = np.full(max(map(len, paths.values())), np.inf)
    for link in mechanism.links:
        start, bar = paths[link[0]], paths[link[-1]] - paths[link[0]]
        for name in paths.keys() - {*link, *mechanism.sliders}:
            with np.errstate(all="ignore"):
                along = np.clip(((paths[name] - start) / bar).real, 0, 1)
            clearance = np.fmin(clearance, np.abs(paths[name] - start - along * bar))
    return int(clearance.argmax())
