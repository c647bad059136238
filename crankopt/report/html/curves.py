"""The curves of a few designs, in the user's units and packed for the page."""

import base64
import math
from typing import Any

import numpy as np

from crankopt.inputs.question import Question
from crankopt.inputs.units.quantities import shown_unit
from crankopt.models.curves import Axis, Chart, Curves, Line, Mechanism
from crankopt.models.kinds import LENGTH
from crankopt.text import typeset

_MOST_POINTS = 600  # of one line: more than its chart has pixels
_MOST_IN_CHART = 12_000  # points, shared among its lines
_FEWEST_POINTS = 24  # of one line, however many share the chart
_MOST_POSES = 180  # of a mechanism: one for every two degrees of a turn
_CHART_BYTES, _LINE_BYTES = 250, 70  # of JSON besides the arrays, roughly


def packed(values: np.ndarray, dtype: str) -> str:
    """The bytes of an array in base64, for a typed array in the browser. What is too large becomes infinite."""
    with np.errstate(over="ignore"):
        return base64.b64encode(np.ascontiguousarray(values, dtype).tobytes()).decode("ascii")


class CurvePacker:
    """Turns curves into plain data. Arrays are kept once each and named by position, since many lines share one."""

    def __init__(self, question: Question) -> None:
        self._units = question.units
        self.arrays: dict[str, int] = {}
        self.size = 0  # bytes of the page so far, roughly

    def pack(self, curves: Curves) -> dict[str, Any]:
        mechanism = curves.mechanism and self._mechanism(curves.mechanism)
        return {"charts": [self.chart(chart) for chart in curves.charts], "mechanism": mechanism}

    def chart(self, chart: Chart) -> dict[str, Any]:
        x_scale, y_scale = (shown_unit(axis.kind, self._units).scale for axis in (chart.x, chart.y))
        share = _MOST_IN_CHART // max(len(chart.lines), 1)
        points = max(min(_MOST_POINTS, share), _FEWEST_POINTS)
        lines = []
        for line in chart.lines:
            x, y = _thinned(line, points)
            x_array, y_array = self._array(x / x_scale), self._array(y / y_scale)
            lines.append({"label": line.label, "style": line.style, "x": x_array, "y": y_array})
        self.size += _CHART_BYTES + _LINE_BYTES * len(lines) + sum(map(len, chart.x.ticks))
        return {"title": chart.title, "x": self._axis(chart.x), "y": self._axis(chart.y), "lines": lines}

    def _axis(self, axis: Axis) -> dict[str, Any]:
        unit = typeset(shown_unit(axis.kind, self._units).text)
        return {"name": axis.label, "unit": unit, "log": axis.log, "choices": list(axis.ticks) or None}

    def _mechanism(self, mechanism: Mechanism) -> dict[str, Any]:
        unit = shown_unit(LENGTH, self._units)
        steps = max(np.size(path) for path in mechanism.joints.values())

        def poses(values: np.ndarray) -> np.ndarray:
            return np.broadcast_to(values, steps)[:: math.ceil(steps / _MOST_POSES)]

        paths = {name: poses(path) / unit.scale for name, path in mechanism.joints.items()}
        return {
            "unit": unit.text,
            "joints": [[name, self._array(path.real), self._array(path.imag)] for name, path in paths.items()],
            "links": [list(link) for link in mechanism.links],
            "ground": list(mechanism.ground),
            "sliders": [[name, self._array(poses(angles))] for name, angles in mechanism.sliders.items()],
        }

    def _array(self, values: np.ndarray) -> int:
        """The position of an array among those of the page. Single precision is enough to draw it."""
        text = packed(values, "<f4")
        if text not in self.arrays:
            self.arrays[text] = len(self.arrays)
            self.size += len(text)
        return self.arrays[text]


def _thinned(line: Line, points: int) -> tuple[np.ndarray, np.ndarray]:
    """Fewer points, keeping the highest and the lowest of each stretch, so that no peak is lost."""
    x, y = np.asarray(line.x, float), np.asarray(line.y, float)
    if len(y) <= points or line.style == "points":
        return x, y
    width = math.ceil(2 * len(y) / points)  # each stretch gives two points
    stretches = np.pad(y, (0, -len(y) % width), mode="edge").reshape(-1, width)
    starts = np.arange(0, len(y), width)
    kept = np.concatenate([[0, len(y) - 1], starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1)])
    kept = np.unique(np.minimum(kept, len(y) - 1))
    return x[kept], y[kept]
