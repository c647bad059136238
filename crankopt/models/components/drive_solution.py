"""The way from a batch's drives to the periodic solver, and from its results to outputs and charts.

A machine makes one `Drives` for its batch, hands its arrays to its own kernel, and then asks it for the `result`.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from crankopt.models import kinds
from crankopt.models.components import induction
from crankopt.models.components.flywheel import MISFIT, Flywheels
from crankopt.models.contract import Batch, Result, Status
from crankopt.models.curves import Axis, Chart, Line
from crankopt.models.records import records
from crankopt.physics.periodic.analytical import kloss
from crankopt.physics.periodic.cycle import FINE_TOLERANCE, TOLERANCE, Verdict
from crankopt.physics.periodic.mesh import CUBIC, TURN
from crankopt.physics.periodic.motor import DRIVE, Motor
from crankopt.physics.periodic.state import CYCLE, NODES
from crankopt.physics.periodic.summary import SUMMARY

CRANK_ANGLE = Axis("crank angle", kinds.ANGLE)


_STATUS_OF = {
    Verdict.ROTATES: Status.OK,
    Verdict.STALLS: Status.STALLED,
    Verdict.UNSTABLE: Status.STALLED,
    Verdict.RINGS: Status.UNDAMPED_RESONANCE,
    Verdict.UNRESOLVED: Status.FAILED,
}
_STATUS_OF_VERDICT = np.array([_STATUS_OF[verdict] for verdict in Verdict])  # index it with an array of verdicts
_REASONS = {
    Verdict.UNSTABLE: "No stable motion repeats each turn: the speed hunts or runs away.",
    Verdict.RINGS: "The speed rings on the motor's lag, all but undamped: check motor_time_constant and the inertias.",
    Verdict.UNRESOLVED: "The speed changes too sharply to be resolved: check the motor, the inertias and their units.",
}
_CRAWLS = "The motor only crawls, past its breakdown torque all the turn: choose a stronger one or a larger gear_ratio."

_CURVE_SAMPLES = 200  # of a motor's torque over its speed
_FEWEST_SAMPLES = 100  # of a turn, shared evenly among its spans, so that a narrow span is drawn as a curve too


def drive_records(batch: Batch) -> np.ndarray:
    """The drives referred to the crank. An induction motor's slope is Kloss's 2 M_k / (σ_k ω_idle)."""
    ratio = batch["gear_ratio"]
    flywheel = batch["flywheel_inertia"]
    if "motor_slope" in batch:
        slope = batch["motor_slope"]
        idle = batch.get("motor_idle_speed", 0.0)
        per_breakdown = 0.0
    else:
        idle = batch["motor_synchronous_speed"]
        per_breakdown = 1 / (idle * induction.breakdown_slip(batch))
        slope = 2 * batch["motor_breakdown_ratio"] * induction.rated_torque(batch) * per_breakdown
    on_motor = batch["flywheel_shaft"] == "motor"
    return records(
        batch,
        DRIVE,
        slope=ratio**2 * slope,
        idle_speed=idle / ratio,
        mean_speed=batch.get("stroke_rate", 0.0),
        lag=batch["motor_time_constant"],
        per_breakdown=per_breakdown * ratio,
        starting_rise=induction.starting_rise(batch) * ratio,
        rotor_inertia=ratio**2 * (batch["motor_inertia"] + (flywheel if on_motor else 0.0)),
        crank_inertia=0.0 if on_motor else flywheel,
        damping=batch["viscous_friction"],
        hinge_friction=0.0,
    )


class Turn(NamedTuple):
    """One design over a turn. An angle comes twice where the acceleration may step."""

    angle: np.ndarray
    time: np.ndarray
    speed: np.ndarray
    acceleration: np.ndarray
    drive_torque: np.ndarray  # the motor's, at the crank


class Drives:
    """What the periodic solver needs for a batch, and what it leaves behind."""

    def __init__(self, batch: Batch, fine: bool = False) -> None:
        self.cycles = np.empty(1, CYCLE)
        self.records = drive_records(batch)
        self.tolerance = FINE_TOLERANCE if fine else TOLERANCE
        self.summaries = np.zeros(batch.size, SUMMARY)
        self.flywheels = Flywheels(batch)
        self._batch = batch
        self._reasons: dict[int, str] = {}
        self.refuse(self.flywheels.misfit > 0, self.flywheels.misfit, MISFIT)
        if "motor_starting_ratio" in batch:
            excess = induction.breakdown_slip(batch) - 1
            self.refuse(excess >= 0, excess, f"motor_starting_ratio cannot be met. {induction.BREAKDOWN_AT_REST}")

    def refuse(self, designs: np.ndarray, misfit: np.ndarray, reason: str) -> None:
        """Mark designs that cannot be assembled, for the kernel to skip. `misfit` is 0 at the edge of fitting."""
        if designs.any():
            self.summaries["status"][designs] = Status.CANNOT_ASSEMBLE
            self.summaries["shortfall"][designs] += (misfit / (1 + misfit))[designs]
            self._reasons |= dict.fromkeys(np.flatnonzero(designs).tolist(), reason)

    def result(self, outputs: Mapping[str, np.ndarray]) -> Result:
        """The outputs of the drive, followed by the machine's own."""
        summary = self.summaries
        batch = self._batch
        ratio = batch["gear_ratio"]
        fastest = summary["max_speed"]
        swing = fastest - summary["min_speed"]
        shared = {
            **{name: summary[name] for name in ("mean_speed", "min_speed", "max_speed")},
            "speed_fluctuation": swing / summary["mean_speed"],
            "slowdown": swing / fastest,
            "angle_error": summary["angle_error"],
            "motor_idle_speed": batch.get("motor_idle_speed", summary["idle_speed"] * ratio),
            "peak_motor_torque": summary["peak_torque"] / ratio,
            "rms_motor_torque": summary["rms_torque"] / ratio,
            "mean_motor_power": summary["power"],
            **{name: summary[name] for name in ("peak_gear_torque", "reverse_gear_torque")},
            **{name: summary[name] for name in ("start_margin", "hang_speed", "start_up_time")},
            **self.flywheels.outputs(fastest * ratio if batch["flywheel_shaft"] == "motor" else fastest),
        }
        verdicts = summary["verdict"]
        refused = summary["status"] != Status.OK
        status = np.where(refused, summary["status"], _STATUS_OF_VERDICT[verdicts]).astype(np.int8)
        # The verdicts after STALLS say more than their status does.
        explained = np.flatnonzero(~refused & (verdicts > Verdict.STALLS)).tolist()
        reasons = self._reasons | {design: _REASONS[verdicts[design]] for design in explained}
        shortfall = summary["shortfall"]
        if "motor_slope" not in batch:
            # Against enough drag the motion settles far down the curve. That is stable, but no motor survives it.
            reached = fastest * ratio
            breakdown = induction.breakdown_speed(batch)
            crawls = np.flatnonzero((status == Status.OK) & (reached < breakdown))
            status[crawls], shortfall[crawls] = Status.STALLED, 1 - reached[crawls] / breakdown[crawls]
            reasons |= dict.fromkeys(crawls.tolist(), _CRAWLS)
        return Result({**shared, **outputs}, status, shortfall, reasons)

    def turn(self) -> Turn:
        """The design that was solved last, at about every degree and closer where it changes fast."""
        cycle = self.cycles[0]
        widths = cycle["width"][: cycle["span_count"]]
        counts = np.maximum(np.ceil(np.degrees(widths)), 1 + _FEWEST_SAMPLES // len(widths)).astype(int) + 1
        spans = np.repeat(np.arange(len(widths)), counts)
        places = (np.arange(len(spans)) - (np.cumsum(counts) - counts)[spans]) / (counts[spans] - 1)
        # The end of a span is the start of the next, and is needed twice only at a break.
        kept = (places < 1) | np.append(cycle["after_break"][1 : len(widths)] != 0, True)[spans]
        return self._sampled(spans[kept], places[kept])

    def at(self, angles: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Speed, acceleration and drive torque of the design that was solved last."""
        cycle = self.cycles[0]
        angles = np.mod(angles, TURN)
        spans = np.searchsorted(cycle["edge"][: cycle["span_count"]], angles, side="right") - 1
        turn = self._sampled(spans, (angles - cycle["edge"][spans]) / cycle["width"][spans])
        return turn.speed, turn.acceleration, turn.drive_torque

    def _sampled(self, spans: np.ndarray, places: np.ndarray) -> Turn:
        """The cubics of these spans, each at a place from 0 to 1 along it."""
        weights = (places[:, None] ** np.arange(NODES) @ CUBIC).T
        return Turn(*((self.cycles[0][name][:, spans] * weights).sum(axis=0) for name in Turn._fields))

    def charts(self) -> list[Chart]:
        """Speed and motor torque of the design that was solved last, and an induction motor's curve."""
        turn = self.turn()
        ratio = self._batch["gear_ratio"][-1]
        ends = np.array([0, TURN])
        mean = np.full(2, self.summaries["mean_speed"][-1])
        rms = np.full(2, self.summaries["rms_torque"][-1] / ratio)
        speeds = [Line("crank", turn.angle, turn.speed), Line("mean", ends, mean, "dashed")]
        torques = [Line("motor", turn.angle, turn.drive_torque / ratio), Line("RMS", ends, rms, "dashed")]
        charts = [
            Chart("Crank speed", CRANK_ANGLE, Axis("speed", kinds.SPEED), speeds),
            Chart("Motor torque", CRANK_ANGLE, Axis("torque", kinds.TORQUE), torques),
        ]
        return charts if "motor_slope" in self._batch else [*charts, self._motor_curve()]

    def _motor_curve(self) -> Chart:
        """At the motor's shaft. Where the drag crosses the curve below breakdown, a start hangs."""
        drive, summary = self.records[-1], self.summaries[-1]
        ratio = self._batch["gear_ratio"][-1]
        motor = Motor(*(float(drive[name]) for name in Motor._fields))
        speeds = motor.idle_speed * (1 - np.linspace(1, 0, _CURVE_SAMPLES) ** 2)  # closer where the curve is steep
        running = np.array([summary["min_speed"], summary["max_speed"]])
        lines = [
            Line("motor", ratio * speeds, np.asarray(kloss(motor, speeds)) / ratio),
            Line("slowest and fastest in a turn", ratio * running, np.asarray(kloss(motor, running)) / ratio, "points"),
        ]
        if drive["damping"]:
            lines.append(Line("viscous friction", ratio * speeds, drive["damping"] * speeds / ratio, "dashed"))
        return Chart("Motor curve", Axis("motor speed", kinds.SPEED), Axis("torque", kinds.TORQUE), lines)


class DrivenSolution(NamedTuple):
    """A solved batch of driven machines. The drives still hold the cycle of the last, for its curves."""

    drives: Drives
    result: Result
