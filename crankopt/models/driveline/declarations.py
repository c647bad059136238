"""What the driveline as a whole is given, and what it answers. Each element declares its own in `elements`."""

from crankopt.models.declarations import Number, Output, Parameter, Text
from crankopt.models.kinds import ACCELERATION, FREQUENCY, INERTIA, MASS, NUMBER, SPEED, TIME, TORQUE
from crankopt.physics import GRAVITY

DETAILED_MODES = 10  # the lowest modes, for which each disk, shaft and excitation has an output of its own

PARAMETERS: tuple[Parameter, ...] = (
    Number("speed_from", SPEED, "lowest speed of the first disk", at_least=0, at_most=1e6, optional=True),
    Number("speed_to", SPEED, "highest speed of the first disk", at_least=1e-3, at_most=1e6, optional=True),
    Text("swing", "linearized pendulums, or their full equations", options=("small", "large"), default="small"),
    Number("run_up_time", TIME, "time to simulate a run-up over the range", at_least=1e-3, at_most=1e4, optional=True),
    Number(
        "gravity", ACCELERATION, "across the axis in a run-up: 0 if vertical", at_least=0, at_most=1e3, default=GRAVITY
    ),
)

OUTPUTS = (
    Output("natural_frequency_*", FREQUENCY, "without absorbers; overdamped modes come last"),
    Output("modal_damping_ratio_*", NUMBER, "share of critical damping; 1 if overdamped"),
    Output("modal_dissipation_*", NUMBER, "the mode's ψ"),
    Output("total_inertia", INERTIA, "disks and shafts, referred to the first disk"),
    Output("shaft_torque_amplitude", TORQUE, "largest of any shaft or elastic mesh at any speed"),
    Output("worst_speed", SPEED, "at which it occurs"),
    Output("separation_margin", NUMBER, "from the range to the nearest critical speed; negative inside"),
    Output("absorber_mass", MASS, "all pendulums"),
    Output("jump_margin", NUMBER, "factor on the excitation at which pendulums jump or lose stability, up to 10"),
    Output("small_swing_error", NUMBER, "estimated share by which linearized pendulums put the peaks off"),
    Output("peak_shaft_torque", TORQUE, "largest of any shaft under the pulses"),
    Output("settling_time", TIME, "after the pulses, until each torque stays under 5 % of its peak"),
    Output("run_up_torque", TORQUE, "largest of any shaft in the run-up"),
    Output("run_up_torque_without_absorbers", TORQUE, "the same with the pendulums taken off"),
)
