"""Solve a batch of linkages, and name what was measured."""

from typing import NamedTuple, cast

import numpy as np

from crankopt.models.components.drive import DRIVE_OUTPUTS, has_motor
from crankopt.models.components.drive_solution import Drives
from crankopt.models.contract import Batch, Design, Result, Status
from crankopt.models.declarations import Output
from crankopt.models.linkage.declarations import ROCKER_OUTPUTS, SLIDER_OUTPUTS
from crankopt.models.linkage.dyad_order import DyadStep
from crankopt.models.linkage.sketch import Attachment
from crankopt.models.linkage.structure import Structure, structure_of, tables
from crankopt.physics.mechanisms.dyads import DEAD_POINT
from crankopt.physics.mechanisms.linkage.chain import CHAIN, DyadKind
from crankopt.physics.mechanisms.linkage.measure import FOLLOWER, OVERALL, PANEL, Panel
from crankopt.physics.mechanisms.linkage.solve import Linkages, LinkageVerdict, Measures, Motors, record, solve
from crankopt.physics.mechanisms.linkage.survey import FINE_PANELS, PANELS, Survey
from crankopt.physics.periodic.motor import DRIVE
from crankopt.physics.periodic.state import CYCLE
from crankopt.physics.periodic.summary import SUMMARY

_OVERALL_OUTPUTS = (
    *(f"{how}_{what}" for what in ("shaking_force", "shaking_moment", "drive_torque") for how in ("peak", "rms")),
    "mean_drive_power",
)


class Solution(NamedTuple):
    """The chain, the motors' cycle and `angles`, which are those sampled, belong to the last design."""

    structure: Structure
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
    structure = structure_of(batch)
    chain, designs = tables(batch, structure, fine)
    drives = Drives(batch, fine) if has_motor(batch) else None
    if drives:
        motors = Motors(drives.cycles, drives.records, drives.tolerance, drives.summaries)
    else:
        motors = Motors(np.empty(1, CYCLE), np.empty(0, DRIVE), 0.0, np.empty(0, SUMMARY))
    measures = Measures(
        overall=np.zeros(batch.size, OVERALL),
        followers=np.zeros((batch.size, len(structure.bodies)), FOLLOWER),
        margins=np.ones((batch.size, len(structure.steps))),
        attachment_forces=np.zeros((batch.size, len(structure.attachments))),
        path_errors=np.zeros((batch.size, len(structure.attachments))),
    )
    survey = Survey.room(len(structure.bodies), len(structure.steps))
    panel = cast(Panel, np.zeros(1, PANEL)[0])
    count = solve(chain, designs, motors, survey, FINE_PANELS if fine else PANELS, panel, measures)
    return Solution(structure, chain, designs, drives, motors, measures, survey.angles[:count])


def output_names(design: Design) -> list[str]:
    """The outputs that a linkage of this structure has, in the order in which they are shown."""
    structure = structure_of(design)
    sketch = structure.sketch
    names = []
    for slider in sketch.sliders:
        names += _follower_names(design, f"sliders.{slider}", SLIDER_OUTPUTS)
    for rocker in sketch.rockers:
        names += _follower_names(design, f"links.{rocker}", ROCKER_OUTPUTS)
    names += [f"joints.{joint}.path_error" for joint in sketch.joints if f"joints.{joint}.wanted_path" in design]
    # A slotted lever is always pushed square to its slot, so it has no transmission angle to report.
    if angled := dict.fromkeys(step.joint for step in structure.steps if step.kind != DyadKind.RPR):
        names += [f"joints.{joint}.min_transmission_angle" for joint in angled]
        names.append("min_transmission_angle")
    names += [f"joints.{joint}.peak_force" for joint in sketch.joints if len(sketch.holders(joint)) > 1]
    names += ["peak_bearing_force", *_OVERALL_OUTPUTS, "moving_mass", "added_mass"]
    if has_motor(design):
        names += [*(output.name for output in DRIVE_OUTPUTS), "no_load_start_margin"]
    return names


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
        outputs["no_load_start_margin"] = solution.drives.summaries["no_load_start_margin"]
        result = solution.drives.result(outputs)

    # A fault of the mechanism goes before whatever the drive says.
    overall = solution.measures.overall
    refused = np.flatnonzero(overall["verdict"] != LinkageVerdict.TURNS)
    reasons = dict(result.reasons)
    status, shortfall = result.status.copy(), result.shortfall.copy()
    status[refused], shortfall[refused] = Status.CANNOT_ASSEMBLE, overall["shortfall"][refused]
    for design in refused.tolist():
        verdict = int(overall["verdict"][design])
        if verdict == LinkageVerdict.JAMS:
            margins = solution.measures.margins[design]
            # The first dyad that jams is to blame, since those after it have no position.
            culprit = np.argmax(margins < DEAD_POINT) if margins.min() < DEAD_POINT else margins.argmin()
            reasons[design] = _jam(solution.structure.steps[culprit])
        elif verdict == LinkageVerdict.SHORT_STROKE:
            slider = list(solution.structure.bodies)[overall["culprit"][design]]
            reasons[design] = f"The load or working zone of {slider} begins beyond its stroke, or the zone is empty."
        else:
            status[design] = Status.FAILED
            reasons[design] = "The sliders meet too many rows of load: shorten the tables."
    return Result({name: result.outputs[name] for name in output_names(batch)}, status, shortfall, reasons)


def _jam(step: DyadStep) -> str:
    causes = {
        DyadKind.RRR: f"{step.first} and {step.second} cannot meet at {step.joint}, or lie in one line",
        DyadKind.RRP: f"{step.first} cannot reach the guide of {step.second}, or stands square to it",
        DyadKind.RPR: f"the slot in {step.first} cannot reach {step.joint}, or {step.joint} passes through its pivot",
    }
    return f"In part of the turn, {causes[step.kind]}."


def _outputs(batch: Batch, solution: Solution) -> dict[str, np.ndarray]:
    """All that was measured, by name. `output_names` picks those that mean something."""
    structure = solution.structure
    sketch = structure.sketch
    measures = solution.measures
    outputs = {name: measures.overall[name] for name in _OVERALL_OUTPUTS}
    for body in (*sketch.sliders, *sketch.rockers):
        key, own = sketch.key(body), measures.followers[:, structure.bodies[body]]
        outputs |= {f"{key}.{name}": own[name] for name in FOLLOWER.names or ()} | {f"{key}.swing": own["stroke"]}
    angles = np.arcsin(np.sqrt(np.clip(measures.margins, 0, 1)))  # a margin is sin² of the transmission angle
    for step, angle in zip(structure.steps, angles.T, strict=True):
        if step.kind == DyadKind.RPR:
            continue
        for name in (f"joints.{step.joint}.min_transmission_angle", "min_transmission_angle"):
            outputs[name] = np.minimum(outputs.get(name, angle), angle)
    forces = np.sqrt(measures.attachment_forces)
    for joint in sketch.joints:
        attachments = [structure.attachments[Attachment(body, joint)] for body in sketch.holders(joint)]
        outputs[f"joints.{joint}.peak_force"] = forces[:, attachments].max(axis=1)
        outputs[f"joints.{joint}.path_error"] = measures.path_errors[:, attachments[0]]
    weights = (batch[f"weights.{weight}.moment"] / batch[f"weights.{weight}.radius"] for weight in sketch.weights)
    outputs["peak_bearing_force"] = forces.max(axis=1)
    outputs["moving_mass"] = sum(solution.designs.sizes["mass"].T, np.zeros(batch.size))
    outputs["added_mass"] = sum(weights, np.zeros(batch.size))
    return outputs
