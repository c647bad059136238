"""The figures of sweeps, sensitivities and tolerances."""

import math
from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from crankopt.inputs.question import Question, Variable
from crankopt.optimize.experiments.sensitivity import FAILURE
from crankopt.optimize.experiments.tolerance import ToleranceRun
from crankopt.optimize.results.stored_run import StoredRun
from crankopt.optimize.space import is_text
from crankopt.report.figures.style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    PALETTE,
    RED,
    ShownFigure,
    axis_label,
    literal,
    log_scale,
    panel_grid,
    save_figure,
    spans_ratio,
    styled_figure,
)
from crankopt.text import percent, typeset

_MOST_PANELS = 12
_MOST_SIDE = 6  # rows or columns of a matrix of panels
_MOST_POINTS = 5000  # in each of them
_MOST_BARS = 15
_MOST_LINES = 6  # a grid's second variable is drawn as a family of lines up to this many values
_LOG_RATIO = 100  # outputs that span more get a logarithmic axis
_MOST_MARKED = 30  # a curve with more points is a line alone
_FEW_POINTS, _MANY_POINTS = 200, 2000  # the points of a scatter get smaller at each
_OPAQUE_FAILURES = 60  # the marks of more fade in proportion, so that their density shows
_BINS = 41  # odd, so that a constant's bar is in the middle
_CHARACTERS_PER_INCH = 13  # of a legend

_BASELINE: dict[str, Any] = {"marker": "D", "color": ORANGE, "markeredgecolor": INK, "linestyle": "", "zorder": 5}
_FAILED: dict[str, Any] = {"marker": "|", "color": RED, "linestyle": "", "markersize": 7}
_LIMIT: dict[str, Any] = {"color": RED, "linestyle": "--", "linewidth": 1}


def save_with_run(figure: Figure, run: StoredRun, path: Path | None = None) -> Path:
    """Save a figure, by default in the run's folder under the name of its kind."""
    path = path or run.folder / f"{run.record.kind}.png"
    save_figure(figure, path)
    return path


def sweep_figure(run: StoredRun, outputs: Sequence[str]) -> Figure:
    """Curves over one variable, maps over a grid of two, and otherwise each output against each variable."""
    rows = run.evaluations
    outputs = outputs[:_MOST_PANELS]
    counts = {each: rows[each.name].nunique() for each in run.question.variables}
    varied = [each for each, count in counts.items() if count > 1] or list(counts)[:1]
    is_grid = len(varied) <= 2 and math.prod(counts.values()) == len(rows)
    if not is_grid:
        return _matrix(run, varied, outputs[:_MOST_SIDE])
    # Along x goes a number rather than a text, and one with many values rather than one with few.
    varied.sort(key=lambda each: (is_text(each), counts[each] <= _MOST_LINES))
    is_map = len(varied) == 2 and counts[varied[1]] > _MOST_LINES
    with _panels(len(outputs), 4.2 if is_map else 3.8, 3.0) as figure:
        for axes, name in zip(_axes(figure, len(outputs)), outputs, strict=True):
            (_map if is_map else _curves)(axes, run, varied, name)
        _finish(figure, run.question.title)
    return figure


def _curves(axes: Axes, run: StoredRun, varied: Sequence[Variable], name: str) -> None:
    """An output over the first variable, with a line for each value of the second, if there is one."""
    question, across = run.question, varied[0]
    groups = run.evaluations.groupby(varied[1].name, sort=False) if len(varied) > 1 else [(None, run.evaluations)]
    for (value, rows), color in zip(groups, PALETTE, strict=False):
        x = _shown(question, across.name, rows)
        rows, x = rows.iloc[np.argsort(x)], np.sort(x)
        y, feasible = _shown(question, name, rows), rows["feasible"].to_numpy()
        style: dict[str, Any] = {"color": color, "marker": "o" if len(rows) <= _MOST_MARKED else "", "markersize": 3.5}
        if is_text(across):  # nothing lies between two choices
            style["linestyle"] = ""
        label = "feasible"
        if value is not None:
            label = f"{varied[1].name} = {question.columns[varied[1].name].shown.show(value)}"
        axes.plot(x, y, **style, alpha=0.25)
        axes.plot(x, np.where(feasible, y, np.nan), **style, label=literal(typeset(label)))
    if (~run.evaluations["feasible"] & (run.evaluations["status"] == "ok")).any():
        axes.plot([], [], color=PALETTE[0], alpha=0.25, label="pale: not feasible")
    _against(axes, run, run.evaluations, across, name, [each.name for each in varied])
    axes.set(xlabel=_label(question, across.name), ylabel=_label(question, name))


def _map(axes: Axes, run: StoredRun, varied: Sequence[Variable], name: str) -> None:
    """An output in colour over a grid of two variables, veiled where a design is not feasible."""
    question = run.question
    (x, across), (y, up) = (np.unique(_shown(question, v.name, run.evaluations), return_inverse=True) for v in varied)
    values, feasible = np.full((2, len(y), len(x)), np.nan)
    values[up, across] = _shown(question, name, run.evaluations)
    feasible[up, across] = run.evaluations["feasible"]
    norm = "log" if _suits_log(values) else "linear"
    edges = [_edges(places, each.log) for places, each in zip((x, y), varied, strict=True)]
    mesh = axes.pcolormesh(*edges, values, norm=norm, rasterized=True)
    bar = axes.figure.colorbar(mesh, ax=axes)
    if norm == "log":
        log_scale(bar.ax.yaxis)
    if (feasible[np.isfinite(values)] == 0).any():
        veil = np.where(np.isfinite(values) & (feasible == 0), 1.0, np.nan)
        axes.pcolormesh(*edges, veil, cmap="gray", vmin=0, vmax=1, alpha=0.6, rasterized=True)
        axes.fill([], [], color="#b0cfd1", label="pale: not feasible")
    if 0 < feasible.mean() < 1:
        axes.contour(x, y, feasible, [0.5], colors=INK, linewidths=1)
    if np.isnan(values).any():
        axes.fill([], [], facecolor="white", edgecolor=GREY, label="no result")
    if _baseline_belongs(run, [each.name for each in varied]):
        axes.plot(*(_shown(question, each.name, run.baseline) for each in varied), **_BASELINE, label="baseline")
    axes.grid(False)
    axes.set(title=_label(question, name), xlabel=_label(question, varied[0].name))
    axes.set(ylabel=_label(question, varied[1].name))
    _scale(axes.xaxis, varied[0])
    _scale(axes.yaxis, varied[1])


def _edges(centres: np.ndarray, log: bool) -> np.ndarray:
    """Of the cells round some centres. The outermost cells end at their centres, which are the ends of the range."""
    middles = np.sqrt(centres[1:] * centres[:-1]) if log else (centres[1:] + centres[:-1]) / 2
    return np.concatenate([centres[:1], middles, centres[-1:]])


def _matrix(run: StoredRun, varied: Sequence[Variable], outputs: Sequence[str]) -> Figure:
    """A scatter of each output against each variable."""
    question, rows = run.question, run.evaluations
    cuts = []
    if len(rows) > _MOST_POINTS:
        rows = rows.sample(_MOST_POINTS, random_state=0)
        cuts.append(f"{_MOST_POINTS:,} of the designs")
    if len(varied) > _MOST_SIDE:
        varied = varied[:_MOST_SIDE]
        cuts.append(f"the first {_MOST_SIDE} variables")
    feasible = rows["feasible"].to_numpy()
    size = _point_size(len(rows))
    with styled_figure(max(5.5, 1 + 2.3 * len(varied)), 1.2 + 2 * len(outputs)) as figure:
        grid = figure.subplots(len(outputs), len(varied), sharex="col", sharey="row", squeeze=False)
        for line, name in zip(grid, outputs, strict=True):
            for axes, variable in zip(line, varied, strict=True):
                x, y = _shown(question, variable.name, rows), _shown(question, name, rows)
                for kept, color, label in ((~feasible, GREY, "not feasible"), (feasible, BLUE, "feasible")):
                    if (kept & np.isfinite(y)).any():
                        axes.scatter(x[kept], y[kept], size, color, linewidths=0, label=label, rasterized=True)
                _against(axes, run, rows, variable, name, [each.name for each in question.variables])
                axes.set(xlabel=_label(question, variable.name), ylabel=_label(question, name).replace(" [", "\n["))
                axes.label_outer()
        _finish(figure, question.title + (f" ({', '.join(cuts)})" if cuts else ""))
    return figure


def _point_size(count: int) -> int:
    if count < _FEW_POINTS:
        return 14
    return 7 if count < _MANY_POINTS else 4


def _against(axes: Axes, run: StoredRun, rows: pd.DataFrame, across: Variable, name: str, varied: list[str]) -> None:
    """What every plot of an output against a variable has: failed designs, the baseline, limits and scales."""
    question = run.question
    if len(failed := rows[rows["status"] != "ok"]):
        x = _shown(question, across.name, failed)
        style: dict[str, Any] = _FAILED | {
            "transform": axes.get_xaxis_transform(),
            "alpha": min(1.0, max(0.03, _OPAQUE_FAILURES / len(x))),
        }
        # They have no value, so they stand along the foot of the panel.
        axes.plot(x, np.full(len(x), 0.02), **style)
        axes.plot([], [], **_FAILED, label="no result")
        axes.set_ymargin(0.1)
    if _baseline_belongs(run, varied):
        place = (_shown(question, each, run.baseline) for each in (across.name, name))
        axes.plot(*place, **_BASELINE, label="baseline")
    _scale(axes.xaxis, across)
    if _suits_log(_shown(question, name, rows)):
        log_scale(axes.yaxis)
    _limits(axes, question, name, "y")


def _baseline_belongs(run: StoredRun, varied: Sequence[str]) -> bool:
    """It has a place in the plot only if it is like the designs in all that the plot does not show."""
    if run.baseline is None or run.baseline["status"] != "ok":
        return False
    texts = [each for each in run.question.variables if is_text(each)]
    others = [each.name for each in run.question.variables if each.name not in varied]
    is_listed = all(run.baseline[each.name] in each.choices for each in texts)
    return is_listed and all(run.baseline[name] == run.evaluations[name].iloc[0] for name in others)


def sensitivity_figure(question: Question, indices: pd.DataFrame) -> Figure:
    """A panel for each output, with the variables that matter most at the top."""
    groups = list(indices.groupby("output", sort=False))[:_MOST_PANELS]
    bars = min(_MOST_BARS, len(groups[0][1]))
    with _panels(len(groups), 4.2, 1.1 + 0.36 * bars) as figure:
        for axes, (name, rows) in zip(_axes(figure, len(groups)), groups, strict=True):
            top = rows.sort_values("total", ascending=False, kind="stable")[:bars]
            for index, color, label, shift in (("first_order", BLUE, "alone", -1), ("total", GREY, "with others", 1)):
                places = np.arange(bars) + 0.19 * shift
                axes.barh(places, 100 * top[index], 0.36, color=color, label=f"{label} ({index.replace('_', ' ')})")
                ends = (100 * top[f"{index}_{end}"] for end in ("low", "high"))
                axes.hlines(places, *ends, color=INK, linewidth=1, label="95 % interval")
            if top["total"].isna().all():
                axes.text(50, (bars - 1) / 2, "constant, or seldom solved", ha="center", va="center")
            axes.set_yticks(range(bars), [literal(each) for each in top["variable"]])
            axes.set(xlim=(0, max(100, min(120, axes.get_xlim()[1]))), ylim=(bars - 0.4, -0.6))
            axes.set(title="whether it is solved" if name == FAILURE else literal(str(name)))
            axes.set(xlabel="share of the variance [%]")
            axes.grid(False, axis="y")
        _finish(figure, question.title)
    return figure


def tolerance_figure(scatter: ToleranceRun) -> Figure:
    """A histogram for each output, with the made designs that break any constraint set apart."""
    question = scatter.run.question
    names = list(scatter.statistics.index[:_MOST_PANELS])
    solved = scatter.made[scatter.made["status"] == "ok"]
    feasible = solved["feasible"].to_numpy()
    with _panels(len(names), 3.8, 2.7) as figure:
        for axes, name in zip(_axes(figure, len(names)), names, strict=True):
            values = _shown(question, name, solved)
            if len(values):
                edges = _bins(values)
                good, bad = (100 * np.histogram(values[k], edges)[0] / len(scatter.made) for k in (feasible, ~feasible))
                axes.stairs(good + bad, edges, fill=True, color=GREY, label="breaks a constraint" if bad.any() else "")
                axes.stairs(good, edges, fill=True, color=BLUE, label="meets all constraints")
            axes.axvline(_shown(question, name, scatter.run.baseline)[0], color=ORANGE, label="nominal")
            _limits(axes, question, name, "x")
            axes.locator_params(axis="x", nbins=5)
            axes.set(xlabel=_label(question, name), ylabel="made designs [%]")
        _finish(figure, f"{question.title}: yield {percent(scatter.passing.share)}")
    return figure


def _bins(values: np.ndarray) -> np.ndarray:
    low, high = values.min(), values.max()
    margin = 0.05 * (abs(low) or 1) if high - low <= 1e-9 * abs(low) else 0  # a constant gets one narrow bar
    return np.linspace(low - margin, high + margin, _BINS + 1)


def _limits(axes: Axes, question: Question, name: str, along: Literal["x", "y"]) -> None:
    """A limit far from the data is left out: it would squeeze them into a corner."""
    axis = axes.xaxis if along == "x" else axes.yaxis
    low, high = axis.get_data_interval()
    for constraint in (each for each in question.constraints if each.name == name):
        limit = constraint.limit / question.columns[name].shown.scale
        if 2 * low - high <= limit <= 2 * high - low and (limit > 0 or axis.get_scale() != "log"):
            (axes.axvline if along == "x" else axes.axhline)(limit, **_LIMIT, label="limit")


def _shown(question: Question, name: str, rows: Any) -> np.ndarray:
    """A column in the unit that people see. Texts are numbered by their choices."""
    values = np.atleast_1d(rows[name])
    for variable in question.variables:
        if variable.name == name and is_text(variable):
            return np.array([variable.choices.index(value) for value in values], dtype=float)
    return values.astype(float) / question.columns[name].shown.scale


def _label(question: Question, name: str) -> str:
    return axis_label(name, question.columns[name].shown)


def _scale(axis: Axis, variable: Variable) -> None:
    """Give an axis its variable's choices, or its logarithmic scale."""
    if is_text(variable):
        axis.set_ticks(range(len(variable.choices)), [literal(str(each)) for each in variable.choices])
        axis.set_tick_params(labelrotation=30 if len(variable.choices) > 3 and axis is axis.axes.xaxis else 0)
    elif variable.log and axis.get_data_interval()[0] > 0:
        log_scale(axis)


def _suits_log(values: np.ndarray) -> bool:
    """A sweep has gaps where designs failed. It is often laid out over decades, so no ratio is too large."""
    return spans_ratio(values[np.isfinite(values)], _LOG_RATIO)


def _panels(count: int, width: float, height: float) -> AbstractContextManager[ShownFigure]:
    """A figure for so many panels of this size in inches."""
    rows, columns = panel_grid(count)
    return styled_figure(max(5.5, width * columns), height * rows + 0.7)


def _axes(figure: Figure, count: int) -> list[Axes]:
    return [figure.add_subplot(*panel_grid(count), position + 1) for position in range(count)]


def _finish(figure: Figure, title: str) -> None:
    """One title and one legend for all panels."""
    entries: dict[str, Artist] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= {label: handle for label, handle in zip(labels, handles, strict=True) if label not in entries}
    figure.suptitle(literal(title), wrap=True)
    if entries:
        columns = max(
            1, int(_CHARACTERS_PER_INCH * figure.get_figwidth() / (4 + np.mean([len(label) for label in entries])))
        )
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=min(len(entries), columns))
