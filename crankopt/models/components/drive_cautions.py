"""The assumptions of a drive that can be tested: that it starts, and that motor, gear and flywheel bear the cycle."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from crankopt.models.components import induction
from crankopt.models.components.materials import MATERIALS
from crankopt.models.contract import Batch, Caution
from crankopt.text import Unit

_RPM, _TORQUE, _MPA = Unit("rpm", math.pi / 30), Unit("N*m", 1.0), Unit("MPa", 1e6)

# Of the peak torque. The weight of a slider turns the torque of nearly every press a little; that is no blow.
_NOTABLE_REVERSAL = 0.2
_HIGHEST_RATED_SLIP = 0.2  # high-slip press motors reach about 13 %
_NOTCH_FACTOR = 2.0  # a round allowance for the keyway, which flywheel_stress leaves out

# A run-up ends 5 % short of its speed, where a linear motor has 1/20 of its torque at rest left. If the weights take
# more than that, and there are too few turns for them to average out, the time depends on the starting angle.
_FEW_TURNS = 2.0
_AMPLE_MARGIN = 20.0


def drive_cautions(batch: Batch, outputs: Mapping[str, np.ndarray], *, starts_loaded: bool) -> Iterator[Caution]:
    """A machine that does not start loaded, such as a press, need only start with its loads off."""
    yield from _starting(batch, outputs, starts_loaded)
    if "motor_slope" not in batch:
        yield from _induction_motor(batch, outputs)
    yield from _flywheel(batch, outputs)
    reverse, peak = outputs["reverse_gear_torque"], outputs["peak_gear_torque"]
    yield Caution(
        "the gear's torque reverses",
        (batch["gear_ratio"] != 1) & (reverse > _NOTABLE_REVERSAL * peak),
        lambda at: (
            f"The torque through the gear reverses in each turn, to {_TORQUE.show(reverse[at])} backwards. With any "
            f"backlash the teeth part and strike, harder than the peak_gear_torque of {_TORQUE.show(peak[at])}. Use a "
            "belt or a gear without play, or put the flywheel on the crank, or constrain reverse_gear_torque."
        ),
    )


def _starting(batch: Batch, outputs: Mapping[str, np.ndarray], starts_loaded: bool) -> Iterator[Caution]:
    name = "start_margin" if starts_loaded else "no_load_start_margin"
    margin, hang, running = outputs[name], outputs["hang_speed"], outputs["mean_speed"]
    remedy = "Choose a stronger motor or a larger gear_ratio"
    if "motor_slope" not in batch and "motor_starting_ratio" not in batch:
        remedy = (
            "Give the nameplate's motor_starting_ratio, without which the motor is taken to be weak at low speed. "
            f"If that is not enough, {remedy.lower()}"
        )
    yield Caution(
        "the motor hangs on the way up",
        hang > 0,
        lambda at: (
            f"Started from rest, the motor hangs with the crank at {_RPM.show(hang[at], 3)}, and never reaches the "
            f"{_RPM.show(running[at])} that the outputs describe. {remedy}, and constrain "
            f"{name if margin[at] < 1 else 'start_margin'} to above 1."
        ),
    )
    yield Caution(
        "the machine cannot start by itself",
        (margin < 1) & (hang == 0),
        lambda at: (
            f"From its worst angle the machine cannot start {'under' if starts_loaded else 'even without'} its load: "
            f"{name} is {margin[at]:.3g}. The outputs hold only once something else has brought it up to speed. "
            f"{remedy}, and constrain {name} to above 1."
        ),
    )
    if "start_up_time" in outputs:
        unloaded = outputs["no_load_start_margin"]
        turns = outputs["start_up_time"] * running / (2 * math.pi)  # at most, since it is slower on the way
        yield Caution(
            "the run-up is too short to average",
            (turns < _FEW_TURNS) & (unloaded >= 1) & (unloaded < _AMPLE_MARGIN),
            lambda at: (
                f"The run-up is over within {turns[at]:.2g} turns, and weights and dry friction take up to "
                f"{100 / unloaded[at]:.0f} % of the motor's torque. start_up_time leaves them out, so take it as a "
                "rough figure. No other output is affected."
            ),
        )


def _induction_motor(batch: Batch, outputs: Mapping[str, np.ndarray]) -> Iterator[Caution]:
    field = batch["motor_synchronous_speed"]
    slip = 1 - batch["motor_rated_speed"] / field
    yield Caution(
        "the nameplate's speeds do not go together",
        slip > _HIGHEST_RATED_SLIP,
        lambda at: (
            f"The motor's rated speed is {100 * slip[at]:.0f} % below its synchronous {_RPM.show(field[at])}, which is "
            "far more slip than a usual motor has. motor_synchronous_speed is the mains frequency divided by the pairs "
            "of poles, such as 1800 rpm for 60 Hz and four poles. Give that, and not the frequency."
        ),
    )
    rms, rated = outputs["rms_motor_torque"], induction.rated_torque(batch)
    yield Caution(
        "the motor overheats",
        rms > rated,
        lambda at: (
            f"The motor's RMS torque is {_TORQUE.show(rms[at])}, above its rated {_TORQUE.show(rated[at])}, so it "
            "overheats in continuous running. Choose a stronger motor, or constrain rms_motor_torque."
        ),
    )
    slowest, breakdown = outputs["min_speed"], induction.breakdown_speed(batch) / batch["gear_ratio"]
    yield Caution(
        "the motor passes breakdown",
        slowest < breakdown,
        lambda at: (
            f"The crank slows to {_RPM.show(slowest[at])}, and the motor passes its breakdown torque at "
            f"{_RPM.show(breakdown[at])}. Below that its curve is uncertain, and it heats far more than "
            "rms_motor_torque suggests. Add flywheel inertia, or constrain min_speed to above that speed."
        ),
    )


def _flywheel(batch: Batch, outputs: Mapping[str, np.ndarray]) -> Iterator[Caution]:
    material = MATERIALS[batch["flywheel_material"]]
    speed, stress = outputs["rim_speed"], outputs["flywheel_stress"]
    yield Caution(
        "the flywheel's rim is too fast",
        speed > material.allowable_rim_speed,
        lambda at: (
            f"The flywheel's rim runs at {speed[at]:.3g} m/s, above the usual limit of "
            f"{material.allowable_rim_speed:g} m/s for {material.name}. Give it a smaller diameter or a stronger "
            "flywheel_material, or constrain rim_speed."
        ),
    )
    yield Caution(
        "the flywheel may burst",
        _NOTCH_FACTOR * stress > material.strength,
        lambda at: (
            f"The flywheel's stress is {_MPA.show(stress[at], 3)} before the keyway's notch, which may double it, and "
            f"{material.name} bears {_MPA.show(material.strength)}. It may burst. Constrain flywheel_stress."
        ),
    )
