"""The front as a figure fit for a paper: the designs tried in grey, with the knee and the baseline marked."""

import itertools
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from crankopt.errors import InputError, Problem, suggest
from crankopt.inputs.question import Question
from crankopt.optimize.results.pick import Row, Rows, landmark_positions, row_at
from crankopt.optimize.results.spread import evenly
from crankopt.optimize.results.stored_run import StoredRun
from crankopt.report.figures.style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    RED,
    ShownFigure,
    axis_label,
    literal,
    log_scale,
    spans_ratio,
    styled_figure,
)

_MOST_IN_BACKGROUND = 20_000  # points of each group: more only take longer to draw
_MOST_IN_MATRIX = 6  # objectives
# Values that span a ratio between these read better on a logarithmic axis. Beyond, the low end is zero in all but name.
_LOG_RATIOS = (50, 1e6)
# Counts of points from which they are drawn smaller, and from which the front is an image within a vector file.
_CROWDED_FRONT = 200
_CROWDED_BACKGROUND = 1000
_RASTERIZED_FRONT = 5000

_MARKS: dict[str, dict[str, Any]] = {
    "knee": {"marker": "*", "s": 190, "facecolor": ORANGE},
    "baseline": {"marker": "D", "s": 40, "facecolor": "white"},
    "picked": {"marker": "o", "s": 150, "facecolor": "none"},
}


def front_figure(
    run: StoredRun,
    x: str | None = None,
    y: str | None = None,
    color: str | None = None,
    *,
    front: Rows | None = None,
    picked: Row | None = None,
) -> ShownFigure:
    """Two objectives as a scatter, a third as colour, and more as a panel for each pair.

    `front` is a part of the run's front to show in its place.
    """
    question = run.question
    for name in (x, y, color):
        if name is not None and name not in question.columns:
            raise InputError(Problem("", f'"{name}" is not a column of this run.', suggest(name, question.columns)))
    layers = _Layers(run, run.front if front is None else front, picked)
    objectives = [objective.name for objective in question.objectives]
    if len(objectives) > 3 and x is None and y is None:
        return _matrix(layers, objectives[:_MOST_IN_MATRIX], color)
    if len(objectives) == 3 and x is None and y is None:
        color = color or objectives[2]
    usual = _usual_axes(run)
    x = x or next((name for name in usual if name != y), "design")
    y = y or next((name for name in usual if name != x), x)
    with styled_figure(5.6 if color else 5.0, 3.7) as figure:
        axes = figure.add_subplot()
        layers.finish(figure, [axes], layers.draw(axes, x, y, color), color)
    return figure


def _usual_axes(run: StoredRun) -> list[str]:
    """The columns to plot if none are named: the objectives, or else what matters most against a variable."""
    objectives = [objective.name for objective in run.question.objectives]
    variables = [variable.name for variable in run.question.variables]
    outputs = [name for name in run.question.columns if name not in variables]
    if not run.counts.get("ok"):
        return variables
    if len(objectives) > 1:
        return objectives
    aim = (objectives or [each.name for each in run.question.constraints] or outputs or variables)[0]
    return [next((name for name in variables if name != aim), "design"), aim]


def _matrix(layers: "_Layers", names: list[str], color: str | None) -> ShownFigure:
    """A panel for each pair of columns, in the lower triangle of a grid."""
    size = len(names) - 1
    with styled_figure(7.2, 6.4) as figure:
        grid = figure.add_gridspec(size, size)
        panels = []
        for column, row in itertools.combinations(range(len(names)), 2):
            panels.append(axes := figure.add_subplot(grid[row - 1, column]))
            points = layers.draw(axes, names[column], names[row], color, ticks=4)
            axes.label_outer()
        layers.finish(figure, panels, points, color)
    return figure


class _Layers:
    """What each panel shows, from the back to the front."""

    def __init__(self, run: StoredRun, front: Rows, picked: Row | None) -> None:
        self.question: Question = run.question
        self.front = front
        self.rows = run.evaluations
        feasible = np.asarray(self.rows["feasible"], bool)
        solved = np.asarray(self.rows["status"] == "ok", bool)
        groups = {
            "infeasible": solved & ~feasible,
            "dominated": feasible & ~np.isin(self.rows["design"], run.front["design"]),
        }
        if not solved.any():
            groups = {"failed": ~solved}
        self.background = {name: evenly(np.flatnonzero(kept), _MOST_IN_BACKGROUND) for name, kept in groups.items()}
        positions = landmark_positions(self.question, front)
        self.marks: dict[str, Row] = {n: row_at(front, positions[n]) for n in ("knee", "best") if n in positions}
        if picked is not None and all(picked["design"] != each["design"] for each in self.marks.values()):
            self.marks[f"design {picked['design']}"] = picked
        if run.baseline is not None:
            self.marks["baseline"] = dict(run.baseline)

    def draw(self, axes: Axes, x: str, y: str, color: str | None, ticks: int = 7) -> PathCollection | None:
        """Draw one panel, and return the points of the front."""
        points = self._draw_front(axes, x, y, color)
        self._draw_marks(axes, x, y)
        # A real front fills the view. Far-off designs would squeeze it into a corner.
        if len(self.front["design"]) > 2 and "knee" in self.marks:
            self._label_axes(axes, x, y, ticks)
            axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
            self._draw_background(axes, x, y)
        else:
            self._draw_background(axes, x, y)
            self._label_axes(axes, x, y, ticks)
        return points

    def _draw_front(self, axes: Axes, x: str, y: str, color: str | None) -> PathCollection | None:
        """With one objective the front is the best design, whose mark is enough unless it is to have a colour."""
        count = len(self.front["design"])
        if not count or ("best" in self.marks and not color):
            return None
        style: dict[str, Any] = {"color": BLUE}
        if color:
            values = self._shown(self.front, color)
            style = {"c": values, "norm": LogNorm() if spans_ratio(values, *_LOG_RATIOS) else Normalize()}
        size = 20 if count < _CROWDED_FRONT else 9
        style |= {"s": size, "linewidths": 0, "zorder": 3, "rasterized": count > _RASTERIZED_FRONT}
        label = "front" if self.question.objectives else "feasible"
        return axes.scatter(self._shown(self.front, x), self._shown(self.front, y), label=label, **style)

    def _draw_marks(self, axes: Axes, x: str, y: str) -> None:
        for label, design in self.marks.items():
            place = [self._shown({name: [design[name]]}, name) for name in (x, y)]
            if np.isfinite(place).all():
                style = _MARKS.get("knee" if label == "best" else label, _MARKS["picked"])
                axes.scatter(*place, label=label, edgecolor=INK, linewidths=0.8, zorder=4, **style)

    def _draw_background(self, axes: Axes, x: str, y: str) -> None:
        size = 4 if len(self.rows) > _CROWDED_BACKGROUND else 9
        for label, positions in self.background.items():
            if len(positions):
                style: dict[str, Any] = {"color": GREY} if label == "dominated" else {"color": RED, "alpha": 0.25}
                across, up = (self._shown(self.rows, name)[positions] for name in (x, y))
                axes.scatter(across, up, label=label, s=size, linewidths=0, rasterized=True, **style)

    def finish(self, figure: Figure, panels: list[Axes], points: PathCollection | None, color: str | None) -> None:
        """One colour bar and one legend for all panels."""
        if color and points is not None:
            bar = figure.colorbar(points, ax=panels, label=self._label(color), aspect=30, pad=0.02)
            bar.outline.set_visible(False)
            if texts := self._texts(color):
                bar.set_ticks(range(len(texts)), labels=[literal(text) for text in texts])
        handles, labels = panels[0].get_legend_handles_labels()
        if handles:
            spacing = {"handletextpad": 0.1, "columnspacing": 1.0}
            legend = figure.legend(handles, labels, loc="outside upper center", ncols=len(labels), **spacing)
            for handle, label in zip(legend.legend_handles, labels, strict=True):
                if isinstance(handle, PathCollection):
                    handle.set_sizes([110 if label in ("knee", "best") else 30])

    def _label_axes(self, axes: Axes, x: str, y: str, ticks: int) -> None:
        for side, (axis, name) in enumerate(((axes.xaxis, x), (axes.yaxis, y))):
            axis.set_label_text(self._label(name))
            if texts := self._texts(name):
                axis.set_ticks(range(len(texts)), [literal(text) for text in texts])
            elif spans_ratio(axes.dataLim.get_points()[:, side], *_LOG_RATIOS):
                log_scale(axis)
            else:
                axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 2.5, 5, 10]))

    def _texts(self, name: str) -> list[str]:
        """The choices of a variable that is a text."""
        choices = [choice for each in self.question.variables if each.name == name for choice in each.choices]
        return [choice for choice in choices if isinstance(choice, str)]

    def _shown(self, rows: Rows, name: str) -> np.ndarray:
        """A column in the unit that people see. Texts are numbered by their choices."""
        if texts := self._texts(name):
            return np.array([texts.index(text) if text in texts else np.nan for text in rows[name]])
        column = self.question.columns.get(name)
        return np.asarray(rows[name], float) / (column.shown.scale if column else 1)

    def _label(self, name: str) -> str:
        return axis_label(name, self.question.columns[name].shown) if name in self.question.columns else name
