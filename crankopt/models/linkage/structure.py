"""A linkage's structure and numbers as the kernel's tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from crankopt.models.components.link_bodies import ROUND_WEIGHT, link_body, plain_link
from crankopt.models.components.load import Load
from crankopt.models.components.reversals import with_reversals
from crankopt.models.contract import Batch, Design
from crankopt.models.linkage.dyad_order import DyadStep, dyad_order
from crankopt.models.linkage.sketch import FRAME, Attachment, Sketch
from crankopt.models.records import records
from crankopt.physics import GRAVITY
from crankopt.physics.mechanisms.linkage.chain import (
    CHAIN,
    CRANK,
    SETTING,
    SIZES,
    TABLE_COLUMNS,
    DyadKind,
    Role,
)
from crankopt.physics.mechanisms.linkage.solve import Linkages
from crankopt.physics.periodic.mesh import TURN

WANTED_ROWS = 360  # a longer wanted motion is read at this many equal steps
_WIDE_GAP = 2.0  # of a table's next widest step: such a gap is a part of the turn that it leaves out
_TEXTS = (str, tuple)


@dataclass(frozen=True)
class Structure:
    """What designs of one structure share. Bodies and attachments map to their places in the chain."""

    sketch: Sketch
    steps: list[DyadStep]
    bodies: dict[str, int]
    attachments: dict[Attachment, int]
    chain: np.ndarray  # one CHAIN, to copy


def structure_of(design: Design) -> Structure:
    """It depends on the design's names and texts alone, so it is worked out once for each set of them."""
    return _structure(tuple((name, value if isinstance(value, _TEXTS) else None) for name, value in design.items()))


@lru_cache(maxsize=64)
def _structure(names_and_texts: tuple[tuple[str, Any], ...]) -> Structure:
    design = dict(names_and_texts)
    sketch = Sketch.of(design)
    steps = dyad_order(design, sketch)
    # The kernel expects the frame and the crank as the first bodies, and the crank's pivot as the first attachment.
    bodies = {body: index for index, body in enumerate(dict.fromkeys((FRAME, sketch.crank, *sketch.joints_of)))}
    pivot = sketch.joints_of[sketch.crank][0]
    listed = (
        Attachment(FRAME, pivot),
        *(Attachment(body, joint) for body in bodies for joint in sketch.joints_of[body]),
    )
    attachments = {attachment: index for index, attachment in enumerate(dict.fromkeys(listed))}

    chains = np.zeros(1, CHAIN)
    chain = chains[0]
    chain["body_count"], chain["attachment_count"], chain["step_count"] = len(bodies), len(attachments), len(steps)
    chain["crank_attachment"] = attachments[Attachment(sketch.crank, pivot)]
    chain["sense"] = -1.0 if design["direction"] == "clockwise" else 1.0
    chain["attachments"]["body"][: len(attachments)] = [bodies[attachment.body] for attachment in attachments]
    for body, index in bodies.items():
        chain["bodies"]["role"][index] = _role(sketch, body)
        chain["bodies"]["carrier"][index] = bodies[sketch.carriers.get(body, FRAME)]
    for step, record in zip(steps, chain["steps"], strict=False):
        _describe_step(step, bodies, attachments, record)
    return Structure(sketch, steps, bodies, attachments, chains)


def _role(sketch: Sketch, body: str) -> Role:
    if body in sketch.sliders:
        return Role.SLIDER
    return Role.ROCKER if body in sketch.rockers else Role.PLAIN


def _describe_step(step: DyadStep, bodies: dict[str, int], attachments: dict[Attachment, int], record: np.void) -> None:
    """Fill in a `ChainStep`."""
    hold_b = step.hold_b or Attachment(step.second, step.joint)
    outer_a = Attachment(step.first, step.hold_a.joint)
    inner_b = Attachment(step.second, step.joint)
    record["kind"] = step.kind
    record["side"] = step.side
    record["first"], record["second"] = bodies[step.first], bodies[step.second]
    record["hold_a"] = attachments[step.hold_a]
    record["outer_a"] = attachments[outer_a]
    record["inner_a"] = attachments[outer_a if step.kind == DyadKind.RPR else Attachment(step.first, step.joint)]
    record["inner_b"] = attachments[inner_b]
    record["outer_b"] = attachments[Attachment(step.second, hold_b.joint) if step.kind == DyadKind.RRR else inner_b]
    record["hold_b"] = attachments[hold_b]


def attachment_place(values: Mapping[str, Any], sketch: Sketch, attachment: Attachment) -> Any:
    """A joint in its body's own axes, for one design or for each of a batch."""
    key = f"joints.{attachment.joint}"
    if attachment.body == FRAME:
        return values[f"{key}.x"] + 1j * values[f"{key}.y"]
    if values.get(f"{key}.on") == attachment.body:
        return values[f"{key}.along"] + 1j * values.get(f"{key}.across", 0.0)
    return (
        0j
        if attachment.joint == sketch.joints_of[attachment.body][0]
        else values[f"links.{attachment.body}.length"] + 0j
    )


def slider_load(values: Mapping[str, Any], slider: str) -> dict[str, Any] | None:
    """A slider's table or named load under the press's names, or None if it has neither."""
    prefix = f"sliders.{slider}."
    load = values.get(prefix + "load", 0.0)
    if not isinstance(load, str) and np.ndim(load) != 2:
        return None
    return {name.removeprefix(prefix): value for name, value in values.items() if name.startswith(prefix + "load")}


def tables(batch: Batch, structure: Structure, fine: bool = False) -> tuple[np.ndarray, Linkages]:
    """A chain of its own for this batch, and the numbers of its designs. `fine` keeps every wanted row."""
    sketch = structure.sketch
    chain = structure.chain.copy()
    places = np.empty((batch.size, len(structure.attachments)), complex)
    for attachment, index in structure.attachments.items():
        places[:, index] = attachment_place(batch, sketch, attachment)
    sizes = np.zeros((batch.size, len(structure.bodies)), SIZES)
    rows = _Rows()
    for body, index in list(structure.bodies.items())[CRANK:]:
        key = sketch.key(body)
        own = sizes[:, index]
        record = chain[0]["bodies"][index]
        if body in sketch.sliders:
            _describe_slider(batch, sketch, body, own, record, rows)
        else:
            # A point that is only traced must not move the link's mass.
            ends = (
                each
                for each in sketch.joints_of[body][1:]
                if each in batch[f"{key}.joints"] or len(sketch.holders(each)) > 1
            )
            arms = [places[:, structure.attachments[Attachment(body, joint)]] for joint in ends]
            own["mass"], own["moment"], own["inertia"] = plain_link(batch, f"{key}.", arms)
        own["dwell_band"] = batch.get(f"{key}.dwell_band", np.nan)
        if f"{key}.wanted_motion" in batch:
            wanted = batch[f"{key}.wanted_motion"]
            wanted = in_one_stretch(wanted, of_angles=body not in sketch.sliders)
            record["wanted_start"], record["wanted_stop"] = rows.add(wanted if fine else _thinned(wanted))
    for weight in sketch.weights:
        _add_weight(batch, weight, sizes[:, structure.bodies[batch[f"weights.{weight}.on"]]])
    for attachment, index in structure.attachments.items():
        if f"joints.{attachment.joint}.wanted_path" in batch:
            record = chain[0]["attachments"][index]
            wanted = in_one_stretch(batch[f"joints.{attachment.joint}.wanted_path"])
            record["wanted_start"], record["wanted_stop"] = rows.add(wanted if fine else _thinned(wanted))
    return chain, Linkages(records(batch, SETTING, gravity_share=batch["gravity"] / GRAVITY), sizes, places, rows.table)


class _Rows:
    """Several tables, one under the other."""

    def __init__(self) -> None:
        self.table = np.zeros((0, TABLE_COLUMNS))

    def add(self, rows: np.ndarray) -> tuple[int, int]:
        """Returns where these rows start and stop."""
        start = len(self.table)
        self.table = np.concatenate([self.table, np.zeros((len(rows), TABLE_COLUMNS))])
        self.table[start:, : rows.shape[1]] = rows
        return start, len(self.table)


def _add_weight(batch: Batch, weight: str, own: np.ndarray) -> None:
    """Add a weight to the `BodySizes` of its link."""
    moment, radius, angle = (batch[f"weights.{weight}.{name}"] for name in ("moment", "radius", "angle"))
    inertia = batch.get(f"weights.{weight}.inertia", ROUND_WEIGHT * (moment / radius) ** (5 / 3))
    own["mass"] += moment / radius
    own["moment"] += moment * np.exp(1j * angle)
    own["inertia"] += moment * radius + inertia


def _describe_slider(batch: Batch, sketch: Sketch, slider: str, own: np.ndarray, record: np.void, rows: _Rows) -> None:
    """Fill in a slider's `BodySizes`, `own`, and note the rows of its load in its `ChainBody`, `record`."""
    key = f"sliders.{slider}."
    zero = np.zeros(batch.size)
    own["mass"], own["moment"], own["inertia"] = link_body(batch, key, zero, zero, zero)
    own["direction"] = np.exp(1j * batch[key + "angle"])
    own["through"] = 1j * own["direction"] * batch[key + "offset"]
    if key + "through" in batch:
        own["through"] += attachment_place(batch, sketch, Attachment(sketch.carriers[slider], batch[key + "through"]))
    own["friction_force"], own["friction_arm"] = batch[key + "friction_force"], batch[key + "friction_arm"]
    start = np.inf  # unless it is given, the working zone begins with the load, or is the whole forward stroke
    if given := slider_load(batch, slider):
        load = Load.of(given)
        record["load_start"], record["load_stop"] = rows.add(with_reversals(load.rows))
        record["load_by_angle"] = load.by_angle
        own["load_force"], own["load_travel"], own["load_end_height"] = load.force, load.travel, load.end_height
        own["load_reach"] = load.reach()[1]
        start = np.where(own["load_reach"] > 0, own["load_reach"], np.inf)  # type: ignore[assignment]
    else:
        own["steady_load"] = batch.get(key + "load", 0.0)
    own["zone_start"], own["zone_end"] = batch.get(key + "zone_start", start), batch.get(key + "zone_end", 0.0)


def in_one_stretch(table: np.ndarray, *, of_angles: bool = False) -> np.ndarray:
    """A wanted table whose neighbouring rows are neighbours in the motion, so that they may be compared and joined.

    A stretch such as 300° to 60° comes sorted, with a gap in its middle: it is put back in order. With `of_angles`,
    the wanted values may wrap too.
    """
    steps = np.diff(table[:, 0])
    if len(steps) > 1:
        widest = int(steps.argmax())
        closing = TURN - steps.sum()
        if steps[widest] > _WIDE_GAP * max(closing, np.delete(steps, widest).max()):
            table = np.roll(table, -widest - 1, axis=0)
            table[-widest - 1 :, 0] += TURN
    # The rows of a short table may be half a turn apart, so the kernel unwraps those, against the link's motion.
    if of_angles and len(table) > WANTED_ROWS + 1:
        return np.column_stack([table[:, 0], np.unwrap(table[:, 1])])
    return table


def _thinned(table: np.ndarray) -> np.ndarray:
    if len(table) <= WANTED_ROWS + 1:
        return table
    angles = np.linspace(table[0, 0], table[-1, 0], WANTED_ROWS + 1)
    return np.column_stack([np.interp(angles, table[:, 0], column) for column in table.T])
