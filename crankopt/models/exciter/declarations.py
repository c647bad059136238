"""The exciter's parameters and outputs."""

import math

from crankopt.models.components import qualifiers
from crankopt.models.components.link_bodies import (
    CRANK_ANGLE,
    FAR,
    SECTION_PARAMETERS,
    SHAKING_OUTPUTS,
    SHORT,
    TURNS,
    body_parameters,
)
from crankopt.models.declarations import Number, Output, Parameter, Table, TableColumn, Text
from crankopt.models.kinds import ANGLE, FORCE, IMBALANCE, INERTIA, LENGTH, MASS, NUMBER, SPEED, TORQUE

LINKS = ("crank", "coupler", "rocker")
WEIGHTED = ("crank", "rocker")

_TARGET_COLUMNS = (
    CRANK_ANGLE,
    TableColumn(
        "force_x",
        FORCE,
        ("fx", "f x", "side force", "horizontal force", "горизонтальная сила", "сила x", "kraft x", "horizontalkraft"),
        optional=True,
        qualifiers=qualifiers.OF_INSTANT,
    ),
    TableColumn(
        "force_y",
        FORCE,
        (
            "fy",
            "f y",
            "force",
            "vertical force",
            "сила",
            "вертикальная сила",
            "сила y",
            "kraft",
            "kraft y",
            "vertikalkraft",
        ),
        qualifiers=qualifiers.OF_UPWARD_FORCE,
    ),
)


def _weight_outputs(link: str) -> list[Output]:
    """What may be given or fitted."""
    return [
        Output(
            f"{link}_imbalance", IMBALANCE, f"whole imbalance of the {link}, with its weight and share of the coupler"
        ),
        Output(f"{link}_imbalance_angle", ANGLE, f"angle of the imbalance from the {link}, counter-clockwise"),
        Output(f"{link}_weight_moment", IMBALANCE, f"mass × radius of the weight to add on the {link}"),
        Output(f"{link}_weight_angle", ANGLE, f"angle of the weight from the {link}, counter-clockwise"),
    ]


def _weight_parameters(link: str) -> list[Number]:
    limits = {IMBALANCE: (0.0, 1e6), ANGLE: (-TURNS, TURNS)}
    given = [
        Number(
            each.name,
            each.kind,
            each.meaning,
            at_least=limits[each.kind][0],
            at_most=limits[each.kind][1],
            optional=True,
        )
        for each in _weight_outputs(link)
    ]
    return [
        *given,
        Number(
            f"{link}_weight_radius",
            LENGTH,
            f"from the {link}'s pivot to its weight's centre",
            at_least=SHORT,
            at_most=FAR,
            default=0.1,
        ),
        Number(
            f"{link}_weight_inertia",
            INERTIA,
            "inertia of the weight about its centre; else that of a steel disc",
            at_least=0,
            at_most=1e9,
            optional=True,
        ),
    ]


PARAMETERS: tuple[Parameter, ...] = (
    Number("frame_length", LENGTH, "from the crank's pivot to the rocker's, along +x", at_least=SHORT, at_most=FAR),
    Number("crank_length", LENGTH, "from the crank's pivot to the crank pin", at_least=SHORT, at_most=FAR),
    Number("coupler_length", LENGTH, "from the crank pin to the coupler pin", at_least=SHORT, at_most=FAR),
    Number("rocker_length", LENGTH, "from the rocker's pivot to the coupler pin", at_least=SHORT, at_most=FAR),
    Text(
        "branch",
        "side of the coupler pin, looking from the crank pin to the rocker's pivot",
        options=("left", "right"),
        default="left",
    ),
    Number("crank_speed", SPEED, "constant speed of the crank, counter-clockwise", at_least=1e-4, at_most=1e5),
    Text("target", "wanted force on the foundation; zero is balancing", options=("pulse", "zero"), default="pulse"),
    Table("target", _TARGET_COLUMNS, "wanted force over one turn, y upward", optional=True),
    Number("pulse_force", FORCE, "downward peak of the pulse", at_least=0, at_most=1e10, optional=True),
    Number(
        "pulse_width",
        ANGLE,
        "crank angle that the pulse lasts",
        at_least=math.radians(2),
        at_most=2 * math.pi,
        optional=True,
    ),
    Number(
        "pulse_angle",
        ANGLE,
        "crank angle of the pulse's peak, or by which a table is delayed",
        at_least=-TURNS,
        at_most=TURNS,
        default=0,
    ),
    *SECTION_PARAMETERS,
    *(each for link in LINKS for each in body_parameters(f"{link}_", f"the bare {link}")),
    *(each for link in WEIGHTED for each in _weight_parameters(link)),
)

OUTPUTS = (
    Output("fit_error", NUMBER, "RMS of force minus target, over that of the target or, if zero, of the bare links"),
    Output("min_transmission_angle", ANGLE, "least angle between coupler and rocker, folded to 90°"),
    *(
        each
        for link in WEIGHTED
        for each in (
            *_weight_outputs(link),
            Output(f"{link}_weight_mass", MASS, f"mass of the weight on the {link}, at its radius"),
        )
    ),
    Output("added_mass", MASS, "mass of both weights"),
    Output("peak_force", FORCE, "largest downward force on the foundation"),
    Output("peak_reverse_force", FORCE, "largest upward force on the foundation"),
    Output("peak_side_force", FORCE, "largest sideways force on the foundation"),
    *SHAKING_OUTPUTS,
    Output("peak_drive_torque", TORQUE, "largest torque that keeps the crank's speed constant"),
    Output("rms_drive_torque", TORQUE, "RMS torque that keeps the crank's speed constant"),
    Output("crank_bearing_force", FORCE, "largest force at the crank's pivot"),
    Output("crank_pin_force", FORCE, "largest force between crank and coupler"),
    Output("coupler_pin_force", FORCE, "largest force between coupler and rocker"),
    Output("rocker_bearing_force", FORCE, "largest force at the rocker's pivot"),
    Output("peak_bearing_force", FORCE, "largest of the forces in the four joints"),
)

EXAMPLE = """\
model = "exciter"

[parameters]
frame_length = "200 mm"
crank_length = "80 mm"
coupler_length = "200 mm"
rocker_length = "160 mm"
crank_speed = "1500 rpm"
pulse_force = "10 kN"
pulse_width = "180 deg"
pulse_angle = "0 deg"
link_width = "40 mm"
link_thickness = "10 mm"

[variables]
crank_length = { min = "50 mm", max = "400 mm" }
coupler_length = { min = "50 mm", max = "400 mm" }
rocker_length = { min = "50 mm", max = "400 mm" }
pulse_angle = { min = "-180 deg", max = "180 deg" }

[objectives]
fit_error = "min"
added_mass = "min"

[constraints]
min_transmission_angle = { min = "30 deg" }
fit_error = { max = 0.7 }

[search]
evaluations = 10000
"""
