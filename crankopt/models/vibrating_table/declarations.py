"""The parameters and outputs of `vibrating-table`, and its starter study."""

from crankopt.models import kinds
from crankopt.models.components.drive import DRIVE_OUTPUTS, drive_parameters
from crankopt.models.declarations import Number, Output, Text

LINKS = ("crank", "vertical_rod", "horizontal_rod")


def _length(name: str, meaning: str) -> Number:
    return Number(name, kinds.LENGTH, meaning, at_least=1e-4, at_most=100)


def _mass(name: str, meaning: str, least: float = 0.0) -> Number:
    return Number(name, kinds.MASS, meaning, at_least=least, at_most=1e6)


def _inertia(name: str, meaning: str) -> Number:
    return Number(
        name, kinds.INERTIA, f"{meaning}; a uniform bar's if not given", at_least=0, at_most=1e7, optional=True
    )


PARAMETERS = (
    Text(
        "equation",
        "rigid-body dynamics, or the paper's simplified equation",
        options=("exact", "published"),
        default="exact",
    ),
    _length("crank_length", "crank OA"),
    _length("vertical_rod_length", "rod AB, which lifts the carriage"),
    _length("horizontal_rod_length", "rod AC, which pushes the table along the carriage"),
    _mass("crank_mass", "of the crank"),
    _mass("vertical_rod_mass", "of rod AB"),
    _mass("horizontal_rod_mass", "of rod AC"),
    _mass("load_mass", "of the table with its load", 1e-3),
    Number("guide_friction", kinds.NUMBER, "coefficient of the table's guide", at_least=0, at_most=1, default=0),
    Number(
        "hinge_friction",
        kinds.NUMBER,
        "share of the motor's torque that the hinges take",
        at_least=0,
        at_most=0.5,
        default=0,
    ),
    *drive_parameters(flywheel_shaft="crank"),
    Number(
        "crank_imbalance",
        kinds.IMBALANCE,
        "crank's mass times the radius of its centre; a uniform bar's if not given",
        at_least=0,
        at_most=1e6,
        optional=True,
    ),
    _inertia("crank_inertia", "of the crank, about its shaft"),
    _inertia("vertical_rod_inertia", "of rod AB, about its middle"),
    _inertia("horizontal_rod_inertia", "of rod AC, about its middle"),
)

OUTPUTS = (
    *(output for output in DRIVE_OUTPUTS if output.name != "start_up_time"),
    Output("horizontal_stroke", kinds.LENGTH, "travel of the table sideways"),
    Output("vertical_stroke", kinds.LENGTH, "travel of the table up and down"),
    Output("peak_horizontal_acceleration", kinds.ACCELERATION, "largest of the table sideways"),
    Output("peak_vertical_acceleration", kinds.ACCELERATION, "largest of the table up or down, without gravity"),
    Output("peak_downward_acceleration", kinds.ACCELERATION, "largest of the table downward; above g a load lifts off"),
    Output("friction_loss", kinds.POWER, "mean power lost in the guide, the hinges and viscous friction"),
)

EXAMPLE = """
model = "vibrating-table"
title = "A steady table with a light flywheel"

[parameters]
crank_length = "40 mm"
vertical_rod_length = "250 mm"
horizontal_rod_length = "500 mm"
crank_mass = "1 kg"
vertical_rod_mass = "2.5 kg"
horizontal_rod_mass = "4 kg"
load_mass = "70 kg"
guide_friction = 0.1
hinge_friction = 0.02
motor_slope = "3 N*m*s/rad"
motor_idle_speed = "180 rpm"
flywheel_inertia = "1 kg*m^2"

[variables]
crank_length = { min = "25 mm", max = "60 mm" }
flywheel_inertia = { min = "0.2 kg*m^2", max = "10 kg*m^2", scale = "log" }

[objectives]
speed_fluctuation = "min"
flywheel_mass = "min"

[constraints]
peak_vertical_acceleration = { min = "12 m/s^2" }
start_margin = { min = 1.2 }

[search]
evaluations = 4000
"""
