"""The forming load of a press or a slider: a table of force by height, travel or crank angle, or a named shape."""

import math
from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from crankopt.errors import Problem
from crankopt.models.components import qualifiers
from crankopt.models.components.link_bodies import CRANK_ANGLE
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
_NEAR_TOP = math.radians(60)  # the slider is in the top quarter of its stroke, or about that
_LARGEST_FORCE = 1e10  # N: beyond any press, so a sign of a wrong unit

# Other headings that mean a table's columns.
_HEIGHTS = ("h", "slider height", "height above bdc", "distance to bdc", "высота", "высота над нмт", "höhe", "hoehe")
_FORCES = ("f", "p", "load", "press force", "сила", "усилие", "нагрузка", "kraft", "presskraft", "last")
_WHOLE_FORCE = r"total|sum|overall|tonnage|gesamt\w*|summe|суммарн\w+|полн\w+|общ\w+"

_HEIGHT = TableColumn("height", LENGTH, _HEIGHTS, qualifiers=qualifiers.OF_HEIGHT)
_FORCE = TableColumn("force", FORCE, _FORCES, qualifiers=qualifiers.OF_FORMING_FORCE, favoured=_WHOLE_FORCE)
_TRAVEL = TableColumn("travel", LENGTH)
_ANGLE = CRANK_ANGLE._replace(qualifiers=qualifiers.OF_CRANK_ANGLE)

LOAD_TABLE = Table(
    "load",
    (_HEIGHT, _FORCE),
    "forming force, by height above bottom dead centre, by travel from first contact, or by crank angle",
    other_axes=(_TRAVEL, _ANGLE),
    thin=True,
)
LOAD_PARAMETERS = (
    LOAD_TABLE,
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
        "named load, or table by travel: height above bottom dead centre at which it ends; 0 if not given",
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
    by_angle: bool = False  # the rows hold crank angles within one turn in place of heights

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> "Load":
        """Of a design or a batch. A table keeps its loaded rows, and one unloaded row on either side."""
        if isinstance(load := values["load"], str):
            return cls(SHAPES[load], values["load_force"], values["load_travel"], values.get("load_end_height", 0.0))
        axis, rows = LOAD_TABLE.axis_of(load), load[:, :2]
        if axis is _TRAVEL:
            rows = np.column_stack([rows[-1, 0] - rows[:, 0], rows[:, 1]])[::-1]
        elif axis is _ANGLE:
            rows = _within_a_turn(rows)
        loaded = np.flatnonzero(rows[:, 1])
        rows = rows[max(loaded[0] - 1, 0) : loaded[-1] + 2] if len(loaded) else rows[:0]
        end_height = values.get("load_end_height", 0.0) if axis is _TRAVEL else 0.0
        return cls(np.array(rows, dtype=float, order="C"), 1.0, 1.0, end_height, by_angle=axis is _ANGLE)

    def reach(self) -> tuple[Any, Any]:
        """The lowest and highest height with a force that is more than noise. A load by angle fits any stroke."""
        heights, forces = self.rows[:, 0], np.abs(self.rows[:, 1])
        real = np.flatnonzero(forces > _NOISE * forces.max(initial=0))
        low = high = 0
        if len(real) and not self.by_angle:
            low, high = heights[max(real[0] - 1, 0)], heights[min(real[-1] + 1, len(heights) - 1)]
        return self.end_height + self.travel * low, self.end_height + self.travel * high

    def overreach(self, crank_radius: Any) -> Any:
        """Above zero where the load begins above the top of the stroke."""
        return self.reach()[1] / (2 * crank_radius) - 1 - _ROUNDING


def _within_a_turn(rows: np.ndarray) -> np.ndarray:
    """Rows by angle, moved by whole turns to lie from 0 to 2π. Those that pass the turn's end go on from its start."""
    angles, forces = rows.T
    angles = angles - math.tau * math.floor(angles[0] / math.tau + _ROUNDING)
    beyond = angles > math.tau * (1 + _ROUNDING)
    if not beyond.any():
        return np.column_stack([np.clip(angles, 0, math.tau), forces])
    at_end = np.interp(math.tau, angles, forces)
    head = np.column_stack([np.minimum(angles[beyond] - math.tau, angles[0]), forces[beyond]])
    tail = np.column_stack([np.minimum(angles[~beyond], math.tau), forces[~beyond]])
    idle = [[head[-1, 0], 0.0], [tail[0, 0], 0.0]]
    return np.vstack([[0.0, at_end], head, idle, tail, [math.tau, at_end]])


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
    table = design["load"]
    axis = LOAD_TABLE.axis_of(table)
    for name in _SIZES:
        if name in design and not (name == "load_end_height" and axis is _TRAVEL):
            cause = f"This sizes a named load, and the load is a table by {axis.name}."
            yield Problem(name, cause, "Remove it.")
    first, last = table[0, 0], table[-1, 0]
    if axis is _TRAVEL and abs(first) > abs(last):
        fix = "Count it upward from first contact. The long form takes scale = { travel = -1 }."
        yield Problem("load", "The travel is negative.", fix)
    if axis is _ANGLE and last - first > math.tau * (1 + _ROUNDING):
        cause = f"The angles span {math.degrees(last - first):.6g} deg, which is more than a turn."
        yield Problem("load", cause, "Check their unit, and keep one stroke of the record.")
        return
    load = Load.of(design)
    low, high = load.reach()
    if low < -_NOISE * (high - low):
        cause = f"The load reaches {-1000 * low:.6g} mm below bottom dead centre, beyond the stroke."
        yield Problem("load", cause, "Measure heights upward from bottom dead centre.")
    if np.trapezoid(load.rows[:, 1], load.rows[:, 0]) < 0:
        fix = "Give a force that resists the slider as positive. The long form takes scale = { force = -1 }."
        yield Problem("load", "The forces are mostly negative.", fix)
    if np.abs(load.rows[:, 1]).max(initial=0) > _LARGEST_FORCE:
        yield Problem("load", "A force is above 10,000 MN.", "Check the unit of the forces.")


def check_press_angles(design: Design) -> Iterator[Problem]:
    """Many count a press's angle from the bottom. Read from the top, such a load would act where no die is."""
    if isinstance(design["load"], str) or not (load := Load.of(design)).by_angle:
        return
    angles, forces = load.rows[:, 0], np.abs(load.rows[:, 1])
    from_top = np.minimum(angles, math.tau - angles)
    if len(angles) and from_top[forces == forces.max()].max() < _NEAR_TOP:
        cause = f"The load peaks within {math.degrees(_NEAR_TOP):.0f} deg of top dead centre."
        yield Problem("load", cause, "Count the crank angle from the top, so that bottom dead centre is 180 deg.")


def load_notes(design: Design) -> Iterator[str]:
    if isinstance(table := design["load"], str):
        return
    load = Load.of(design)
    if LOAD_TABLE.axis_of(table) is _TRAVEL:
        yield f"load: its last row, at a travel of {1000 * table[-1, 0]:.4g} mm, is at load_end_height."
    elif not load.by_angle and (lowest := load.rows[:, 0].min(initial=0)) < 0:
        yield f"load: the {-1000 * lowest:.3g} mm below bottom dead centre are never reached, and do not count."
