"""The forming load of a press or a slider: a table of height and force, or a named shape."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from crankopt.errors import Problem
from crankopt.models.contract import Design
from crankopt.models.declarations import Number, Table, TableColumn, Text
from crankopt.models.kinds import FORCE, LENGTH

# Shares of the travel that is left, and of the peak force.
SHAPES = {
    "blanking": np.array([[0, 0], [0.2, 0.1], [0.4, 0.9], [0.7, 1], [0.9, 0.7], [1, 0]]),
    "coining": np.array([[0, 1], [0.1, 0.6], [0.4, 0.2], [1, 0]]),
    "drawing": np.array([[0, 0.2], [0.3, 0.85], [0.65, 1], [0.85, 0.7], [1, 0]]),
}
_NOISE = 0.02  # of a table's peak force and of its travel: what a measurement may show outside the stroke
_ROUNDING = 1e-9  # lets a load be exactly as long as the stroke
_LARGEST_FORCE = 1e10  # N: beyond any press, so a sign of a wrong unit

# Other headings that mean a table's two columns.
_HEIGHTS = ("h", "slider height", "height above bdc", "distance to bdc", "высота", "высота над нмт", "höhe", "hoehe")
_FORCES = ("f", "p", "load", "press force", "сила", "усилие", "нагрузка", "kraft", "presskraft", "last")

LOAD_PARAMETERS = (
    Table(
        "load",
        (TableColumn("height", LENGTH, _HEIGHTS), TableColumn("force", FORCE, _FORCES)),
        "forming force on the down stroke, by height above bottom dead centre",
        thin=True,
    ),
    Text("load", "a typical forming force, sized by load_force and load_travel", options=tuple(SHAPES)),
    Number("load_force", FORCE, "named load: its peak force", at_least=0, at_most=_LARGEST_FORCE, optional=True),
    Number(
        "load_travel",
        LENGTH,
        "named load: travel under load, such as the sheet's thickness or the depth of draw",
        at_least=1e-7,
        at_most=20,
        optional=True,
    ),
    Number(
        "load_end_height",
        LENGTH,
        "named load: height above bottom dead centre at which it ends; 0 if not given",
        at_least=0,
        at_most=20,
        optional=True,
    ),
)
_SIZES = ("load_force", "load_travel", "load_end_height")


class Load(NamedTuple):
    """Rows of height and force, and what stretches them: one number, or one for each design."""

    rows: np.ndarray
    force: float | np.ndarray
    travel: float | np.ndarray
    end_height: float | np.ndarray

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> "Load":
        """Of a design or a batch. A table keeps its loaded rows, and one unloaded row on either side."""
        if isinstance(load := values["load"], str):
            return cls(SHAPES[load], values["load_force"], values["load_travel"], values.get("load_end_height", 0.0))
        loaded = np.flatnonzero(load[:, 1])
        rows = load[max(loaded[0] - 1, 0) : loaded[-1] + 2] if len(loaded) else load[:0]
        return cls(np.array(rows, dtype=float, order="C"), force=1.0, travel=1.0, end_height=0.0)

    def reach(self) -> tuple[Any, Any]:
        """The lowest and highest height with a force that is more than noise."""
        heights, forces = self.rows[:, 0], np.abs(self.rows[:, 1])
        real = np.flatnonzero(forces > _NOISE * forces.max(initial=0))
        low = high = 0
        if len(real):
            low, high = heights[max(real[0] - 1, 0)], heights[min(real[-1] + 1, len(heights) - 1)]
        return self.end_height + self.travel * low, self.end_height + self.travel * high

    def overreach(self, crank_radius: Any) -> Any:
        """Above zero where the load begins above the top of the stroke."""
        return self.reach()[1] / (2 * crank_radius) - 1 - _ROUNDING


def check_load(design: Design, varied: Collection[str]) -> Iterator[Problem]:
    """A load that lacks its sizes, has the wrong sign or unit, or does not fit into a fixed stroke."""
    if isinstance(design["load"], str):
        needed = {"load_force": "400 kN", "load_travel": "3 mm"}
        if missing := [name for name in needed if name not in design]:
            for name in missing:
                fix = f'Add {name} = "{needed[name]}", with your own value.'
                yield Problem(name, f'This is missing: it sizes the "{design["load"]}" load.', fix)
            return
    else:
        yield from _check_table(design)
    load = Load.of(design)
    if (
        not {"crank_radius", "load_travel", "load_end_height"} & set(varied)
        and load.overreach(design["crank_radius"]) > 0
    ):
        top, stroke = 1000 * load.reach()[1], 2000 * design["crank_radius"]
        yield Problem(
            "load_travel" if isinstance(design["load"], str) else "load",
            f"The load reaches {top:.6g} mm above bottom dead centre, beyond the stroke of {stroke:.6g} mm.",
            f"Check its heights and their unit, or make crank_radius at least {top / 2:.6g} mm.",
        )


def _check_table(design: Design) -> Iterator[Problem]:
    for name in _SIZES:
        if name in design:
            yield Problem(name, "This sizes a named load, and the load is a table.", "Remove it.")
    load = Load.of(design)
    low, high = load.reach()
    if low < -_NOISE * (high - low):
        cause = f"The load reaches {-1000 * low:.6g} mm below bottom dead centre, beyond the stroke."
        yield Problem("load", cause, "Measure heights upward from bottom dead centre.")
    if np.trapezoid(load.rows[:, 1], load.rows[:, 0]) < 0:
        yield Problem("load", "The forces are mostly negative.", "Give a force that resists the slider as positive.")
    if np.abs(load.rows[:, 1]).max(initial=0) > _LARGEST_FORCE:
        yield Problem("load", "A force is above 10,000 MN.", "Check the unit of the forces.")


def load_notes(design: Design) -> Iterator[str]:
    heights = Load.of(design).rows[:, 0]
    if not isinstance(design["load"], str) and heights.min(initial=0) < 0:
        yield f"load: the {-1000 * heights.min():.3g} mm below bottom dead centre are never reached, and do not count."
