"""A linkage's structure and numbers as the kernel's tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from crankopt.models.components.link_bodies import ROUND_WEIGHT, link_body, plain_link
from crankopt.models.components.load import Load
from crankopt.models.contract import Batch, Design
from crankopt.models.linkage.dyad_order import DyadStep, dyad_order
from crankopt.models.linkage.sketch import FRAME, Attachment, Sketch
from crankopt.models.records import records
from crankopt.physics import GRAVITY
from crankopt.physics.mechanisms.linkage.chain import CHAIN, PLAIN, ROCKER, RPR, RRR, SETTING, SIZES, SLIDER
from crankopt.physics.mechanisms.linkage.solve import Linkages

WANTED_ROWS = 360  # a longer wanted motion is read at this many equal steps
_TEXTS = (str, tuple)


@dataclass(frozen=True)
class Structure:
    """What designs of one structure share. Bodies and seats map to their places in the chain."""

    sketch: Sketch
    steps: list[DyadStep]
    bodies: dict[str, int]
    seats: dict[Attachment, int]
    chain: np.ndarray  # one CHAIN, to copy


def structure_of(design: Design) -> Structure:
    return _layout(tuple((name, value if isinstance(value, _TEXTS) else None) for name, value in design.items()))


@lru_cache(maxsize=64)
def _layout(structure: tuple[tuple[str, Any], ...]) -> Structure:
    design = dict(structure)
    sketch = Sketch.of(design)
    steps = dyad_order(design, sketch)
    bodies = {body: index for index, body in enumerate(dict.fromkeys((FRAME, sketch.crank, *sketch.joints_of)))}
    pivot = sketch.joints_of[sketch.crank][0]
    listed = (
        Attachment(FRAME, pivot),
        *(Attachment(body, joint) for body in bodies for joint in sketch.joints_of[body]),
    )
    seats = {seat: index for index, seat in enumerate(dict.fromkeys(listed))}

    chain = np.zeros(1, CHAIN)
    own = chain[0]
    own["body_count"], own["seat_count"], own["step_count"] = len(bodies), len(seats), len(steps)
    own["crank_seat"] = seats[Attachment(sketch.crank, pivot)]
    own["sense"] = -1.0 if design["direction"] == "clockwise" else 1.0
    own["seats"]["body"][: len(seats)] = [bodies[seat.body] for seat in seats]
    for body, index in bodies.items():
        own["bodies"]["role"][index] = SLIDER if body in sketch.sliders else ROCKER if body in sketch.rockers else PLAIN
        own["bodies"]["carrier"][index] = bodies[sketch.carriers.get(body, FRAME)]
    for step, row in zip(steps, own["steps"], strict=False):
        hold_b = step.hold_b or Attachment(step.second, step.joint)
        row["kind"], row["side"] = step.kind, step.side
        row["first"], row["second"] = bodies[step.first], bodies[step.second]
        row["hold_a"], row["outer_a"] = seats[step.hold_a], seats[Attachment(step.first, step.hold_a.joint)]
        row["inner_a"] = row["outer_a"] if step.kind == RPR else seats[Attachment(step.first, step.joint)]
        row["inner_b"] = seats[Attachment(step.second, step.joint)]
        row["hold_b"] = seats[hold_b]
        row["outer_b"] = seats[Attachment(step.second, hold_b.joint)] if step.kind == RRR else row["inner_b"]
    return Structure(sketch, steps, bodies, seats, chain)


def seat_place(values: Mapping[str, Any], sketch: Sketch, seat: Attachment) -> Any:
    """A joint in its body's own axes, for one design or for each of a batch."""
    key = f"joints.{seat.joint}"
    if seat.body == FRAME:
        return values[f"{key}.x"] + 1j * values[f"{key}.y"]
    if values.get(f"{key}.on") == seat.body:
        return values[f"{key}.along"] + 1j * values.get(f"{key}.across", 0.0)
    return 0j if seat.joint == sketch.joints_of[seat.body][0] else values[f"links.{seat.body}.length"] + 0j


def slider_load(values: Mapping[str, Any], slider: str) -> dict[str, Any] | None:
    """A slider's table or named load under the press's names, or None if it has neither."""
    prefix = f"sliders.{slider}."
    load = values.get(prefix + "load", 0.0)
    if not isinstance(load, str) and np.ndim(load) != 2:
        return None
    return {name.removeprefix(prefix): value for name, value in values.items() if name.startswith(prefix + "load")}


def tables(batch: Batch, layout: Structure) -> tuple[np.ndarray, Linkages]:
    """A chain of its own for this batch, and the numbers of its designs."""
    sketch, chain = layout.sketch, layout.chain.copy()
    places = np.empty((batch.size, len(layout.seats)), complex)
    for seat, index in layout.seats.items():
        places[:, index] = seat_place(batch, sketch, seat)
    sizes = np.zeros((batch.size, len(layout.bodies)), SIZES)
    rows = _Rows()
    for body, index in list(layout.bodies.items())[1:]:
        key, own, record = sketch.key(body), sizes[:, index], chain[0]["bodies"][index]
        if body in sketch.sliders:
            _describe_slider(batch, sketch, body, own, record, rows)
        else:
            # A point that is only traced must not move the link's mass.
            ends = (
                each
                for each in sketch.joints_of[body][1:]
                if each in batch[f"{key}.joints"] or len(sketch.holders(each)) > 1
            )
            arms = [places[:, layout.seats[Attachment(body, joint)]] for joint in ends]
            own["mass"], own["moment"], own["inertia"] = plain_link(batch, f"{key}.", arms)
        own["dwell_band"] = batch.get(f"{key}.dwell_band", np.nan)
        if f"{key}.wanted_motion" in batch:
            record["wanted_start"], record["wanted_stop"] = rows.add(_thinned(batch[f"{key}.wanted_motion"]))
    for weight in sketch.weights:
        own = sizes[:, layout.bodies[batch[f"weights.{weight}.on"]]]
        moment, radius, angle = (batch[f"weights.{weight}.{name}"] for name in ("moment", "radius", "angle"))
        inertia = batch.get(f"weights.{weight}.inertia", ROUND_WEIGHT * (moment / radius) ** (5 / 3))
        own["mass"] += moment / radius
        own["moment"] += moment * np.exp(1j * angle)
        own["inertia"] += moment * radius + inertia
    for seat, index in layout.seats.items():
        if f"joints.{seat.joint}.wanted_path" in batch:
            record = chain[0]["seats"][index]
            record["wanted_start"], record["wanted_stop"] = rows.add(
                _thinned(batch[f"joints.{seat.joint}.wanted_path"])
            )
    return chain, Linkages(records(batch, SETTING, gravity_share=batch["gravity"] / GRAVITY), sizes, places, rows.table)


class _Rows:
    """Several tables, one under the other."""

    def __init__(self) -> None:
        self.table = np.zeros((0, 3))

    def add(self, rows: np.ndarray) -> tuple[int, int]:
        start = len(self.table)
        self.table = np.concatenate([self.table, np.zeros((len(rows), 3))])
        self.table[start:, : rows.shape[1]] = rows
        return start, len(self.table)


def _describe_slider(batch: Batch, sketch: Sketch, slider: str, own: np.ndarray, record: np.void, rows: _Rows) -> None:
    key, zero = f"sliders.{slider}.", np.zeros(batch.size)
    own["mass"], own["moment"], own["inertia"] = link_body(batch, key, zero, zero, zero)
    own["direction"] = np.exp(1j * batch[key + "angle"])
    own["through"] = 1j * own["direction"] * batch[key + "offset"]
    if key + "through" in batch:
        own["through"] += seat_place(batch, sketch, Attachment(sketch.carriers[slider], batch[key + "through"]))
    own["friction_force"], own["friction_arm"] = batch[key + "friction_force"], batch[key + "friction_arm"]
    start = np.inf
    if given := slider_load(batch, slider):
        load = Load.of(given)
        record["load_start"], record["load_stop"] = rows.add(load.rows)
        own["load_force"], own["load_travel"], own["load_end_height"] = load.force, load.travel, load.end_height
        own["load_reach"] = load.reach()[1]
        start = np.where(own["load_reach"] > 0, own["load_reach"], np.inf)  # type: ignore[assignment]
    else:
        own["steady_load"] = batch.get(key + "load", 0.0)
    own["zone_start"], own["zone_end"] = batch.get(key + "zone_start", start), batch.get(key + "zone_end", 0.0)


def _thinned(table: np.ndarray) -> np.ndarray:
    if len(table) <= WANTED_ROWS + 1:
        return table
    angles = np.linspace(table[0, 0], table[-1, 0], WANTED_ROWS + 1)
    return np.column_stack([np.interp(angles, table[:, 0], column) for column in table.T])
