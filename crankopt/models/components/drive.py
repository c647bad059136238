"""What every motor-driven machine declares: the parameters of its drive, and the outputs of its cycle."""

from collections.abc import Collection
from dataclasses import replace

from crankopt.models import kinds
from crankopt.models.components.flywheel import FLYWHEEL_OUTPUTS, SHAPE_PARAMETERS
from crankopt.models.contract import Design
from crankopt.models.declarations import Number, Output, Parameter, Text


def _speed(name: str, meaning: str) -> Number:
    return Number(name, kinds.SPEED, meaning, at_least=1e-3, at_most=1e5, optional=True)


LINEAR_MOTOR = (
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
INDUCTION_MOTOR = (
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
_STARTING_RATIO = Number(
    "motor_starting_ratio",
    kinds.NUMBER,
    "induction motor: locked-rotor torque over rated torque; Kloss's if not given",
    at_least=0.1,
    at_most=10,
    optional=True,
)
_SHARED = (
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
    Output("reverse_gear_torque", kinds.TORQUE, "largest torque that the crank passes back through the gear"),
    Output("start_margin", kinds.NUMBER, "least motor torque over that needed, in a loaded start; above 1 it starts"),
    Output("hang_speed", kinds.SPEED, "crank speed at which an induction motor hangs in a start; 0 if it does not"),
    Output(
        "start_up_time",
        kinds.TIME,
        "unloaded run-up from rest to 95 % of speed; 1e6 s if the motor hangs",
    ),
    *FLYWHEEL_OUTPUTS,
)


def drive_parameters(required: Collection[str] = (), flywheel_shaft: str = "motor") -> tuple[Parameter, ...]:
    """The parameters of either motor, the gear and the flywheel. Those in `required` lose their defaults."""
    shared = (replace(each, default=None) if each.name in required else each for each in _SHARED)
    shaft = Text("flywheel_shaft", "where the flywheel sits", options=("motor", "crank"), default=flywheel_shaft)
    return (*LINEAR_MOTOR, *INDUCTION_MOTOR, _STARTING_RATIO, *shared, shaft, *SHAPE_PARAMETERS)


def has_motor(design: Design) -> bool:
    return any(each.name in design for each in (*LINEAR_MOTOR, *INDUCTION_MOTOR))
