"""What every motor-driven machine shares: the parameters of its drive, and the outputs and charts of its cycle."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from crankopt.errors import Problem
from crankopt.models import kinds
from crankopt.models.components.flywheel import FLYWHEEL_OUTPUTS, MISFIT, SHAPE_PARAMETERS, Flywheels, check_flywheel
from crankopt.models.contract import Batch, Design, Result, Status
from crankopt.models.curves import Axis, Chart, Line
from crankopt.models.declarations import Number, Output, Parameter, Text
from crankopt.models.records import records
from crankopt.physics.periodic.cycle import FINE_TOLERANCE, TOLERANCE, Verdict
from crankopt.physics.periodic.mesh import CUBIC, TURN
from crankopt.physics.periodic.motor import DRIVE
from crankopt.physics.periodic.state import CYCLE
from crankopt.physics.periodic.summary import SUMMARY

CRANK_ANGLE = Axis("crank angle", kinds.ANGLE)


def _speed(name: str, meaning: str) -> Number:
    return Number(name, kinds.SPEED, meaning, at_least=1e-3, at_most=1e5, optional=True)


_LINEAR = (
    Number(
        "motor_slope",
        kinds.TORSIONAL_DAMPING,
        "linear motor: torque gained per speed lost, at its shaft",
        at_least=1e-6,
        at_most=1e9,
        optional=True,
    ),
    _speed("motor_idle_speed", "linear motor: its speed at zero torque; give this or stroke_rate"),
    _speed("stroke_rate", "linear motor: mean crank speed to hold, for which the idle speed is found"),
)
_INDUCTION = (
    Number(
        "motor_rated_power", kinds.POWER, "induction motor: nameplate power", at_least=0.1, at_most=1e8, optional=True
    ),
    _speed("motor_rated_speed", "induction motor: nameplate speed"),
    _speed("motor_synchronous_speed", "induction motor: speed of its field, such as 1500 rpm for 4 poles at 50 Hz"),
    Number(
        "motor_breakdown_ratio",
        kinds.NUMBER,
        "induction motor: breakdown torque over rated torque",
        at_least=1.01,
        at_most=10,
        optional=True,
    ),
)
_REST = (
    Number("motor_time_constant", kinds.TIME, "linear motor: lag of its torque", at_least=0, at_most=100, default=0),
    Number(
        "motor_inertia", kinds.INERTIA, "of the rotor and all else on its shaft", at_least=0, at_most=1e6, default=0
    ),
    Number("gear_ratio", kinds.NUMBER, "motor speed over crank speed", at_least=1e-2, at_most=1e4, default=1),
    Number(
        "viscous_friction",
        kinds.TORSIONAL_DAMPING,
        "drag torque per speed, at the crank",
        at_least=0,
        at_most=1e9,
        default=0,
    ),
    Number("flywheel_inertia", kinds.INERTIA, "of the flywheel, on its own shaft", at_least=0, at_most=1e7, default=0),
)

DRIVE_OUTPUTS = (
    Output("mean_speed", kinds.SPEED, "crank speed: one turn over its time"),
    Output("min_speed", kinds.SPEED, "lowest crank speed"),
    Output("max_speed", kinds.SPEED, "highest crank speed"),
    Output("speed_fluctuation", kinds.NUMBER, "highest less lowest speed, over the mean"),
    Output("slowdown", kinds.NUMBER, "share of the highest speed that is lost: 1 - lowest / highest"),
    Output("angle_error", kinds.ANGLE, "peak-to-peak lead and lag of the crank on a steady turn"),
    Output("motor_idle_speed", kinds.SPEED, "motor speed at zero torque"),
    Output("peak_motor_torque", kinds.TORQUE, "largest torque of the motor, either way"),
    Output("rms_motor_torque", kinds.TORQUE, "root-mean-square torque of the motor, which heats it"),
    Output("mean_motor_power", kinds.POWER, "mean power at the motor's shaft"),
    Output("peak_gear_torque", kinds.TORQUE, "largest torque that the gear passes to the crank, either way"),
    Output("start_margin", kinds.NUMBER, "motor torque at rest over the most needed, under load; above 1 it starts"),
    Output("start_up_time", kinds.TIME, "run-up of the mean inertia, unloaded, from rest to 95 % of speed"),
    *FLYWHEEL_OUTPUTS,
)

_STATUS_OF_VERDICT = np.array([Status.OK, Status.STALLED, Status.STALLED, Status.UNDAMPED_RESONANCE, Status.FAILED])
_REASONS = {
    Verdict.UNSTABLE: "No stable motion repeats each turn: the speed hunts or runs away.",
    Verdict.RINGS: "The speed rings on the motor's lag, all but undamped: check motor_time_constant and the inertias.",
    Verdict.UNRESOLVED: "The speed changes too sharply to be resolved: check the motor, the inertias and their units.",
}


def drive_parameters(required: Collection[str] = (), flywheel_shaft: str = "motor") -> tuple[Parameter, ...]:
    rest = (replace(each, default=None) if each.name in required else each for each in _REST)
    shaft = Text("flywheel_shaft", "where the flywheel sits", options=("motor", "crank"), default=flywheel_shaft)
    return (*_LINEAR, *_INDUCTION, *rest, shaft, *SHAPE_PARAMETERS)


def has_motor(design: Design) -> bool:
    return any(each.name in design for each in (*_LINEAR, *_INDUCTION))


def check_drive(design: Design, varied: Collection[str]) -> Iterator[Problem]:
    induction = any(each.name in design for each in _INDUCTION)
    yield from _check_induction(design, varied) if induction else _check_linear(design)
    yield from check_flywheel(design, varied)


def _check_linear(design: Design) -> Iterator[Problem]:
    if "motor_slope" not in design:
        nameplate = ", ".join(each.name for each in _INDUCTION)
        fix = f'Add motor_slope = "4 N*m*s/rad", with your own value. For an induction motor give {nameplate}.'
        yield Problem("motor_slope", "This is missing: the torque that the motor gains per speed lost.", fix)
    if "stroke_rate" in design and "motor_idle_speed" in design:
        yield Problem("stroke_rate", "It is given with motor_idle_speed, and each sets the other.", "Remove one.")
    elif "stroke_rate" not in design and "motor_idle_speed" not in design:
        fix = 'Add stroke_rate = "90 rpm" or motor_idle_speed = "1500 rpm", with your own value.'
        yield Problem("stroke_rate", "This is missing: nothing sets the speed.", fix)


def _check_induction(design: Design, varied: Collection[str]) -> Iterator[Problem]:
    for each, example in zip(_INDUCTION, ('"5.5 kW"', '"1440 rpm"', '"1500 rpm"', "2.5"), strict=True):
        if each.name not in design:
            fix = f"Add {each.name} = {example}, with your own value."
            yield Problem(each.name, f"This is missing for the {each.meaning}.", fix)
    if "stroke_rate" in design:
        yield Problem("stroke_rate", "An induction motor sets its own speed.", "Remove it, and choose the gear_ratio.")
    for name in ("motor_slope", "motor_idle_speed", "motor_time_constant"):
        if design.get(name) or name in varied:
            yield Problem(name, "This is for a linear motor, and an induction motor is given.", "Remove one of them.")
    rated, synchronous = speeds = "motor_rated_speed", "motor_synchronous_speed"
    if all(name in design and name not in varied for name in speeds) and design[rated] >= design[synchronous]:
        fix = "Give the nameplate speed, such as 1440 rpm for a field of 1500 rpm."
        yield Problem(rated, f"An induction motor runs below its {synchronous}.", fix)


def drive_records(batch: Batch) -> np.ndarray:
    """The drives referred to the crank. Kloss's σ_k = σ_n (L + √(L² − 1)), with L the breakdown ratio."""
    ratio, flywheel = batch["gear_ratio"], batch["flywheel_inertia"]
    if "motor_slope" in batch:
        slope, idle, per_breakdown = batch["motor_slope"], batch.get("motor_idle_speed", 0.0), 0.0
    else:
        idle, rated, overload = (
            batch[f"motor_{name}"] for name in ("synchronous_speed", "rated_speed", "breakdown_ratio")
        )
        per_breakdown = 1 / ((idle - rated) * (overload + np.sqrt(overload**2 - 1)))
        slope = 2 * overload * batch["motor_rated_power"] / rated * per_breakdown
    on_motor = batch["flywheel_shaft"] == "motor"
    return records(
        batch,
        DRIVE,
        slope=ratio**2 * slope,
        idle_speed=idle / ratio,
        mean_speed=batch.get("stroke_rate", 0.0),
        lag=batch["motor_time_constant"],
        per_breakdown=per_breakdown * ratio,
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
    """What the cycle solver needs for a batch, and what it leaves behind."""

    def __init__(self, batch: Batch, fine: bool = False) -> None:
        self.cycles = np.empty(1, CYCLE)
        self.drives = drive_records(batch)
        self.tolerance = FINE_TOLERANCE if fine else TOLERANCE
        self.summaries = np.zeros(batch.size, SUMMARY)
        self.flywheels = Flywheels(batch)
        self._batch = batch
        self._reasons: dict[int, str] = {}
        self.refuse(self.flywheels.misfit > 0, self.flywheels.misfit, MISFIT)

    def refuse(self, designs: np.ndarray, misfit: np.ndarray, reason: str) -> None:
        """Mark designs that cannot be assembled, for the kernel to skip. `misfit` is 0 at the edge of fitting."""
        if designs.any():
            self.summaries["status"][designs] = Status.CANNOT_ASSEMBLE
            self.summaries["shortfall"][designs] += (misfit / (1 + misfit))[designs]
            self._reasons |= dict.fromkeys(np.flatnonzero(designs).tolist(), reason)

    def result(self, outputs: Mapping[str, np.ndarray]) -> Result:
        """The outputs of the drive, followed by the machine's own."""
        summary, batch = self.summaries, self._batch
        ratio, fastest = batch["gear_ratio"], summary["max_speed"]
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
            **{name: summary[name] for name in ("peak_gear_torque", "start_margin", "start_up_time")},
            **self.flywheels.outputs(fastest * ratio if batch["flywheel_shaft"] == "motor" else fastest),
        }
        verdicts, refused = summary["verdict"], summary["status"] != 0
        status = np.where(refused, summary["status"], _STATUS_OF_VERDICT[verdicts]).astype(np.int8)
        odd = np.flatnonzero(~refused & (verdicts > Verdict.STALLS)).tolist()
        reasons = self._reasons | {design: _REASONS[verdicts[design]] for design in odd}
        return Result({**shared, **outputs}, status, summary["shortfall"], reasons)

    def turn(self) -> Turn:
        """The design that was solved last, at about every degree and closer where it changes fast."""
        cycle = self.cycles[0]
        widths = cycle["width"][: cycle["span_count"]]
        counts = np.maximum(np.ceil(np.degrees(widths)), 1 + 100 // len(widths)).astype(int) + 1
        spans = np.repeat(np.arange(len(widths)), counts)
        places = (np.arange(len(spans)) - (np.cumsum(counts) - counts)[spans]) / (counts[spans] - 1)
        # The end of a span is the start of the next, and is needed twice only at a break.
        kept = (places < 1) | np.append(cycle["after_break"][1 : len(widths)] != 0, True)[spans]
        return self._sampled(spans[kept], places[kept])

    def at(self, angles: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Speed, acceleration and drive torque of the design that was solved last."""
        cycle, angles = self.cycles[0], np.mod(angles, TURN)
        spans = np.searchsorted(cycle["edge"][: cycle["span_count"]], angles, side="right") - 1
        turn = self._sampled(spans, (angles - cycle["edge"][spans]) / cycle["width"][spans])
        return turn.speed, turn.acceleration, turn.drive_torque

    def _sampled(self, spans: np.ndarray, places: np.ndarray) -> Turn:
        weights = (places[:, None] ** np.arange(4) @ CUBIC).T
        return Turn(*((self.cycles[0][name][:, spans] * weights).sum(axis=0) for name in Turn._fields))

    def charts(self) -> list[Chart]:
        """Speed and motor torque of the design that was solved last."""
        turn, ratio = self.turn(), self._batch["gear_ratio"][-1]
        ends, mean = np.array([0, TURN]), np.full(2, self.summaries["mean_speed"][-1])
        rms = np.full(2, self.summaries["rms_torque"][-1] / ratio)
        speeds = [Line("crank", turn.angle, turn.speed), Line("mean", ends, mean, "dashed")]
        torques = [Line("motor", turn.angle, turn.drive_torque / ratio), Line("RMS", ends, rms, "dashed")]
        return [
            Chart("Crank speed", CRANK_ANGLE, Axis("speed", kinds.SPEED), speeds),
            Chart("Motor torque", CRANK_ANGLE, Axis("torque", kinds.TORQUE), torques),
        ]
