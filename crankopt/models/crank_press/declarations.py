"""The parameters and outputs of `crank-press`, and its starter study."""

from crankopt.models import kinds
from crankopt.models.components.drive import DRIVE_OUTPUTS, drive_parameters
from crankopt.models.components.load import LOAD_PARAMETERS
from crankopt.models.declarations import Number, Output

PARAMETERS = (
    Number("crank_radius", kinds.LENGTH, "half the stroke", at_least=1e-4, at_most=10),
    Number("rod_length", kinds.LENGTH, "length of each rod, pin to pin", at_least=1e-4, at_most=100),
    Number("slider_mass", kinds.MASS, "of the slider with its tool", at_least=0, at_most=1e6),
    Number("base_link_mass", kinds.MASS, "of the link that the crank pin carries", at_least=0, at_most=1e6),
    Number("crank_inertia", kinds.INERTIA, "of the balanced crankshaft and its gear", at_least=0, at_most=1e7),
    Number(
        "counterweight_moment",
        kinds.IMBALANCE,
        "counterweight's mass times its radius, opposite the crank pin",
        at_least=0,
        at_most=1e6,
        default=0,
    ),
    Number(
        "counterweight_radius",
        kinds.LENGTH,
        "radius of the counterweight's centre, which gives it a mass and an inertia",
        at_least=1e-4,
        at_most=10,
        optional=True,
    ),
    Number("friction_arm", kinds.LENGTH, "friction torque per forming force", at_least=0, at_most=1, default=0),
    *LOAD_PARAMETERS,
    *drive_parameters(required=("gear_ratio", "motor_inertia", "flywheel_inertia")),
)

OUTPUTS = (
    *DRIVE_OUTPUTS,
    Output("added_mass", kinds.MASS, "flywheel, base link and counterweight together"),
    Output("forming_energy", kinds.ENERGY, "work done on the part in one stroke"),
    Output("peak_shaking_force", kinds.FORCE, "largest inertia force on the frame"),
    Output("no_load_start_margin", kinds.NUMBER, "start_margin with an empty die"),
)

EXAMPLE = """
model = "crank-press"
title = "Least mass for a steady blanking press"

[parameters]
crank_radius = "50 mm"
rod_length = "400 mm"
slider_mass = "250 kg"
base_link_mass = "60 kg"
crank_inertia = "0.8 kg*m^2"
friction_arm = "4 mm"
load = "blanking"
load_force = "400 kN"
load_travel = "6 mm"
load_end_height = "2 mm"
motor_slope = "4 N*m*s/rad"
stroke_rate = "90 rpm"
motor_time_constant = "20 ms"
motor_inertia = "0.03 kg*m^2"
gear_ratio = 12.5
viscous_friction = "3 N*m*s/rad"
flywheel_inertia = "0.8 kg*m^2"

[variables]
flywheel_inertia = { min = "0.1 kg*m^2", max = "5 kg*m^2", scale = "log" }
base_link_mass = { min = "30 kg", max = "120 kg", step = "1 kg" }
gear_ratio = { choices = [12.5, 14, 16] }

[objectives]
speed_fluctuation = "min"
added_mass = "min"

[constraints]
speed_fluctuation = { max = 0.2 }
rim_speed = { max = "40 m/s" }

[search]
evaluations = 4000
"""
