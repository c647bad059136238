"""Solve a batch of linkages, and name what was measured."""

from typing import NamedTuple

import numpy as np

from crankopt.models.components.drive import DRIVE_OUTPUTS, Drives, has_motor
from crankopt.models.contract import Batch, Design, Result, Status
from crankopt.models.declarations import Output
from crankopt.models.linkage.declarations import ROCKER_OUTPUTS, SLIDER_OUTPUTS
from crankopt.models.linkage.dyad_order import DyadStep
from crankopt.models.linkage.sketch import Attachment
from crankopt.models.linkage.structure import Structure, structure_of, tables
from crankopt.physics.mechanisms.dyads import DEAD_POINT
from crankopt.physics.mechanisms.linkage.chain import CHAIN, RPR, RRP, RRR
from crankopt.physics.mechanisms.linkage.measure import FOLLOWER, WHOLE
from crankopt.physics.mechanisms.linkage.solve import JAMS, SHORT_STROKE, Linkages, Measures, Motors, record, solve
from crankopt.physics.mechanisms.linkage.survey import FINE_PANELS, PANELS, Survey
from crankopt.physics.periodic.motor import DRIVE
from crankopt.physics.periodic.state import CYCLE
from crankopt.physics.periodic.summary import SUMMARY

_OF_THE_WHOLE = (
    *(f"{how}_{what}" for what in ("shaking_force", "shaking_moment", "drive_torque") for how in ("peak", "rms")),
    "mean_drive_power",
)


class Solution(NamedTuple):
    """The chain, the motors' cycle and `angles`, which are those sampled, belong to the last design."""

    layout: Structure
    chain: np.ndarray
    designs: Linkages
    drives: Drives | None
    motors: Motors
    measures: Measures
    angles: np.ndarray

    def states(self, angles: np.ndarray, centres: np.ndarray | None = None) -> np.ndarray:
        """The chain at each angle. Where a load steps there, a centre says on which side."""
        states = np.empty(len(angles), CHAIN)
        record(self.chain, self.designs.table, self.motors, angles, angles if centres is None else centres, states)
        return states


def solved(batch: Batch, fine: bool = False) -> Solution:
    layout = structure_of(batch)
    chain, designs = tables(batch, layout)
    drives = Drives(batch, fine) if has_motor(batch) else None
    if drives:
        motors = Motors(drives.cycles, drives.drives, drives.tolerance, drives.summaries)
    else:
        motors = Motors(np.empty(1, CYCLE), np.empty(0, DRIVE), 0.0, np.empty(0, SUMMARY))
    measures = Measures(
        np.zeros(batch.size, WHOLE),
        np.zeros((batch.size, len(layout.bodies)), FOLLOWER),
        np.ones((batch.size, len(layout.steps))),
        *np.zeros((2, batch.size, len(layout.seats))),
    )
    survey = Survey.room(len(layout.bodies), len(layout.steps))
    count = solve(chain, designs, motors, survey, FINE_PANELS if fine else PANELS, measures)
    return Solution(layout, chain, designs, drives, motors, measures, survey.angles[:count])


def output_names(design: Design) -> list[str]:
    layout = structure_of(design)
    sketch, angled = layout.sketch, dict.fromkeys(step.joint for step in layout.steps if step.kind != RPR)
    return [
        *(name for body in sketch.sliders for name in _follower_names(design, f"sliders.{body}", SLIDER_OUTPUTS)),
        *(name for body in sketch.rockers for name in _follower_names(design, f"links.{body}", ROCKER_OUTPUTS)),
        *(f"joints.{joint}.path_error" for joint in sketch.joints if f"joints.{joint}.wanted_path" in design),
        *(f"joints.{joint}.min_transmission_angle" for joint in angled),
        *(["min_transmission_angle"] if angled else []),
        *(f"joints.{joint}.peak_force" for joint in sketch.joints if len(sketch.holders(joint)) > 1),
        "peak_bearing_force",
        *_OF_THE_WHOLE,
        "moving_mass",
        "added_mass",
        *(output.name for output in DRIVE_OUTPUTS if has_motor(design)),
    ]


def _follower_names(design: Design, key: str, outputs: tuple[Output, ...]) -> list[str]:
    needs = {"work": "load", "motion_error": "wanted_motion", "peak_motion_error": "wanted_motion"}
    names = (output.name.rpartition(".")[2] for output in outputs)
    return [f"{key}.{name}" for name in names if name not in needs or f"{key}.{needs[name]}" in design]


def evaluate(batch: Batch, fine: bool) -> Result:
    solution = solved(batch, fine)
    outputs = _outputs(batch, solution)
    result = Result(outputs, np.zeros(batch.size, np.int8), np.zeros(batch.size))
    if solution.drives:
        outputs["added_mass"] += solution.drives.flywheels.mass
        result = solution.drives.result(outputs)
    whole, layout = solution.measures.whole, solution.layout
    refused = np.flatnonzero(whole["verdict"])
    reasons = dict(result.reasons)
    status, shortfall = result.status.copy(), result.shortfall.copy()
    status[refused], shortfall[refused] = Status.CANNOT_ASSEMBLE, whole["shortfall"][refused]
    for design in refused.tolist():
        if whole["verdict"][design] == JAMS:
            margins = solution.measures.margins[design]
            reasons[design] = _jam(
                layout.steps[np.argmax(margins < DEAD_POINT) if margins.min() < DEAD_POINT else margins.argmin()]
            )
        elif whole["verdict"][design] == SHORT_STROKE:
            slider = list(layout.bodies)[whole["culprit"][design]]
            reasons[design] = f"The load or working zone of {slider} begins beyond its stroke, or the zone is empty."
        else:
            status[design], reasons[design] = (
                Status.FAILED,
                "The sliders meet too many rows of load: shorten the tables.",
            )
    return Result({name: result.outputs[name] for name in output_names(batch)}, status, shortfall, reasons)


def _jam(step: DyadStep) -> str:
    causes = {
        RRR: f"{step.first} and {step.second} cannot meet at {step.joint}, or lie in one line",
        RRP: f"{step.first} cannot reach the guide of {step.second}, or stands square to it",
        RPR: f"the slot in {step.first} cannot reach {step.joint}, or {step.joint} passes through its pivot",
    }
    return f"In part of the turn, {causes[step.kind]}."


def _outputs(batch: Batch, solution: Solution) -> dict[str, np.ndarray]:
    layout, measures, sketch = solution.layout, solution.measures, solution.layout.sketch
    outputs = {name: measures.whole[name] for name in _OF_THE_WHOLE}
    for body in (*sketch.sliders, *sketch.rockers):
        key, own = sketch.key(body), measures.followers[:, layout.bodies[body]]
        outputs |= {f"{key}.{name}": own[name] for name in FOLLOWER.names or ()} | {f"{key}.swing": own["stroke"]}
    angles = np.arcsin(np.sqrt(np.clip(measures.margins, 0, 1)))
    for step, angle in zip(layout.steps, angles.T, strict=True):
        for name in (
            (f"joints.{step.joint}.min_transmission_angle", "min_transmission_angle") if step.kind != RPR else ()
        ):
            outputs[name] = np.minimum(outputs.get(name, angle), angle)
    forces = np.sqrt(measures.seat_forces)
    for joint in sketch.joints:
        seats = [layout.seats[Attachment(body, joint)] for body in sketch.holders(joint)]
        outputs[f"joints.{joint}.peak_force"] = forces[:, seats].max(axis=1)
        outputs[f"joints.{joint}.path_error"] = measures.path_errors[:, seats[0]]
    weights = (batch[f"weights.{weight}.moment"] / batch[f"weights.{weight}.radius"] for weight in sketch.weights)
    outputs["peak_bearing_force"] = forces.max(axis=1)
    outputs["moving_mass"] = sum(solution.designs.sizes["mass"].T, np.zeros(batch.size))
    outputs["added_mass"] = sum(weights, np.zeros(batch.size))
    return outputs
