"""The parameters and outputs of a user's linkage."""

from dataclasses import replace

from crankopt.models import kinds
from crankopt.models.components.drive import DRIVE_OUTPUTS, drive_parameters
from crankopt.models.components.link_bodies import (
    CRANK_ANGLE,
    FAR,
    SECTION_PARAMETERS,
    SHAKING_OUTPUTS,
    SHORT,
    TURNS,
    body_parameters,
)
from crankopt.models.components.load import LOAD_PARAMETERS
from crankopt.models.components.qualifiers import OF_MOTION
from crankopt.models.declarations import Number, Output, Parameter, Table, TableColumn, Text
from crankopt.models.kinds import ANGLE, FORCE, LENGTH, MASS, TORQUE
from crankopt.physics import GRAVITY


def _coordinate(name: str, meaning: str, default: float | None = None) -> Number:
    return Number(name, LENGTH, meaning, at_least=-FAR, at_most=FAR, default=default, optional=True)


def _distance(name: str, meaning: str, least: float = 0.0) -> Number:
    return Number(name, LENGTH, meaning, at_least=least, at_most=FAR, optional=True)


def _angle(name: str, meaning: str, default: float | None = 0.0) -> Number:
    return Number(name, ANGLE, meaning, at_least=-TURNS, at_most=TURNS, default=default)


_POSITION = TableColumn(
    "position",
    LENGTH,
    ("s", "travel", "displacement", "перемещение", "ход", "положение", "weg", "hub"),
    qualifiers=OF_MOTION,
)
_LINK_ANGLE = TableColumn(
    "link_angle",
    ANGLE,
    ("rocker angle", "output angle", "psi", "ψ", "угол коромысла", "угол звена", "schwingenwinkel"),
    qualifiers=OF_MOTION,
)
_PATH = (
    CRANK_ANGLE,
    TableColumn("x", LENGTH, ("х",), qualifiers=OF_MOTION),
    TableColumn("y", LENGTH, ("у",), qualifiers=OF_MOTION),
)

PARAMETERS: tuple[Parameter, ...] = (
    _coordinate("joints.*.x", "place of a joint fixed to the frame, to the right"),
    _coordinate("joints.*.y", "place of a joint fixed to the frame, upward"),
    Text(
        "joints.*.side",
        "where two links meet: the side of the line given by `of`",
        options=("left", "right"),
        optional=True,
    ),
    Text(
        "joints.*.of",
        "the two links' other joints: stand at the first and look at the second",
        many=True,
        optional=True,
    ),
    Text("joints.*.on", "a further joint or a point: the link or slider that carries it", optional=True),
    _coordinate("joints.*.along", "place of the joint along its link, from the link's first joint"),
    _coordinate("joints.*.across", "place of the joint to the left of its link's line; else 0"),
    Table("joints.*.wanted_path", _PATH, "where the joint should be at each crank angle", optional=True),
    Text("links.*.joints", "the link's two joints, or only the pivot of a slotted lever", many=True),
    _distance("links.*.length", "distance between the link's two joints", SHORT),
    *body_parameters("links.*.", "the link"),
    Number(
        "links.*.dwell_band",
        ANGLE,
        "a rocker: how near an end of its swing it dwells; else 1 % of the swing",
        above=0,
        at_most=TURNS,
        optional=True,
    ),
    Table("links.*.wanted_motion", (CRANK_ANGLE, _LINK_ANGLE), "a rocker's wanted angle, from any zero", optional=True),
    Text("sliders.*.joint", "the pin on the sliding block"),
    Text("sliders.*.on", "the link or slider that carries its guide", default="frame"),
    Text("sliders.*.through", "a joint that the guide passes; else the carrier's first, or x = y = 0", optional=True),
    _angle("sliders.*.angle", "direction of the working stroke, from +x or from the carrier's own line"),
    _coordinate("sliders.*.offset", "shift of the guide to the left of the working stroke", 0.0),
    Text(
        "sliders.*.side",
        "the block's place along the guide, from its rod's other end or its lever's pivot",
        options=("ahead", "behind"),
        default="ahead",
    ),
    *body_parameters("sliders.*.", "the block", centre="along the guide from its pin; else 0", inertia="else 0"),
    replace(
        LOAD_PARAMETERS[0],
        name="sliders.*.load",
        meaning="force against the working stroke, by height before its end, by travel or by crank angle",
        optional=True,
    ),
    Number(
        "sliders.*.load",
        FORCE,
        "constant force against the slider, in the working zone",
        at_least=0,
        at_most=1e10,
        optional=True,
    ),
    *(
        replace(
            each,
            name=f"sliders.*.{each.name}",
            meaning=each.meaning.replace("above bottom dead centre", "before the end of the stroke"),
            optional=True,
        )
        for each in LOAD_PARAMETERS[1:]
    ),
    Number(
        "sliders.*.friction_force",
        FORCE,
        "constant friction in the guide, both ways",
        at_least=0,
        at_most=1e10,
        default=0,
    ),
    Number(
        "sliders.*.friction_arm",
        LENGTH,
        "friction torque at the crank, per unit of load",
        at_least=0,
        at_most=10,
        default=0,
    ),
    _distance("sliders.*.zone_start", "start of the working zone, before the end of the stroke; else the load's"),
    _distance("sliders.*.zone_end", "end of the working zone, before the end of the stroke; else 0"),
    _distance(
        "sliders.*.dwell_band", "how near the end of its stroke the slider dwells; else 1 % of the stroke", SHORT
    ),
    Table(
        "sliders.*.wanted_motion",
        (CRANK_ANGLE, _POSITION),
        "the slider's wanted position, from any zero",
        optional=True,
    ),
    Text("weights.*.on", "the link that carries the weight"),
    Number("weights.*.moment", kinds.IMBALANCE, "mass × radius of the weight", at_least=0, at_most=1e6),
    Number(
        "weights.*.radius",
        LENGTH,
        "distance from the link's first joint to the weight's centre",
        at_least=SHORT,
        at_most=FAR,
    ),
    _angle("weights.*.angle", "angle of the weight from the link's line, counter-clockwise", None),
    Number(
        "weights.*.inertia",
        kinds.INERTIA,
        "inertia of the weight about its centre; else that of a steel disc",
        at_least=0,
        at_most=1e9,
        optional=True,
    ),
    *SECTION_PARAMETERS,
    Text("crank", "the link that is driven", default="crank"),
    Text(
        "direction",
        "the way that the crank turns",
        options=("counter-clockwise", "clockwise"),
        default="counter-clockwise",
    ),
    _angle("crank_zero", "direction of the crank at crank angle zero, counter-clockwise from +x"),
    Number(
        "crank_speed",
        kinds.SPEED,
        "constant speed of the crank; give this or a motor",
        at_least=1e-4,
        at_most=1e5,
        optional=True,
    ),
    Number(
        "gravity",
        kinds.ACCELERATION,
        "gravity along -y; 0 for a linkage that lies flat",
        at_least=0,
        at_most=1e3,
        default=GRAVITY,
    ),
    *drive_parameters(),
)

SLIDER_OUTPUTS = (
    Output("sliders.*.stroke", LENGTH, "travel of the slider along its guide"),
    Output("sliders.*.time_ratio", kinds.NUMBER, "time going forward over time going back"),
    Output("sliders.*.dwell", ANGLE, "crank angle spent within dwell_band of the end of the stroke"),
    Output("sliders.*.max_working_speed", kinds.VELOCITY, "highest speed in the working zone"),
    Output("sliders.*.min_working_speed", kinds.VELOCITY, "lowest speed in the working zone"),
    Output("sliders.*.peak_working_acceleration", kinds.ACCELERATION, "largest acceleration in the working zone"),
    Output("sliders.*.peak_speed", kinds.VELOCITY, "largest speed along the guide, either way"),
    Output("sliders.*.peak_acceleration", kinds.ACCELERATION, "largest acceleration along the guide, either way"),
    Output("sliders.*.peak_guide_force", FORCE, "largest force square to the guide"),
    Output("sliders.*.work", kinds.ENERGY, "work done against the load in a turn"),
    Output("sliders.*.motion_error", LENGTH, "RMS distance from wanted_motion"),
    Output("sliders.*.peak_motion_error", LENGTH, "largest distance from wanted_motion"),
)
ROCKER_OUTPUTS = (
    Output("links.*.swing", ANGLE, "angle that the rocker sweeps; 360° if it turns fully"),
    Output("links.*.time_ratio", kinds.NUMBER, "time of its slower swing over that of the quicker"),
    Output("links.*.dwell", ANGLE, "crank angle spent within dwell_band of an end, at the longer rest"),
    Output("links.*.peak_speed", kinds.SPEED, "largest speed of the rocker, either way"),
    Output("links.*.peak_acceleration", kinds.ANGULAR_ACCELERATION, "largest acceleration of the rocker, either way"),
    Output("links.*.motion_error", ANGLE, "RMS angle from wanted_motion"),
    Output("links.*.peak_motion_error", ANGLE, "largest angle from wanted_motion"),
)
OUTPUTS = (
    *SLIDER_OUTPUTS,
    *ROCKER_OUTPUTS,
    Output("joints.*.path_error", LENGTH, "RMS distance from wanted_path"),
    Output(
        "joints.*.min_transmission_angle", ANGLE, "least angle between its links, or its rod and the guide's normal"
    ),
    Output("min_transmission_angle", ANGLE, "least of the joints' transmission angles"),
    Output("joints.*.peak_force", FORCE, "largest force between the pin and one of its links"),
    Output("peak_bearing_force", FORCE, "largest of the joints' forces"),
    *SHAKING_OUTPUTS,
    Output("peak_drive_torque", TORQUE, "largest torque that the crank takes from its shaft, either way"),
    Output("rms_drive_torque", TORQUE, "RMS torque that the crank takes from its shaft"),
    Output("mean_drive_power", kinds.POWER, "mean power that the crank takes"),
    Output("moving_mass", MASS, "mass of the links, sliders and weights"),
    Output("added_mass", MASS, "mass of the weights and the flywheel"),
    *DRIVE_OUTPUTS,
    Output("no_load_start_margin", kinds.NUMBER, "start_margin with the sliders' loads off"),
)

EXAMPLE = """\
model = "linkage"

[parameters]
crank_speed = "300 rpm"

[parameters.joints]
O = { x = "0 mm", y = "0 mm" }

[parameters.links]
crank = { joints = ["O", "A"], length = "60 mm", mass = "1.2 kg" }
rod = { joints = ["A", "B"], length = "240 mm", mass = "1.5 kg" }

[parameters.sliders]
ram = { joint = "B", angle = "0 deg", offset = "-40 mm", mass = "4 kg", load = "1 kN" }

[variables]
"links.rod.length" = { min = "150 mm", max = "400 mm" }
"sliders.ram.offset" = { min = "-200 mm", max = "0 mm" }

[objectives]
"sliders.ram.time_ratio" = "max"
peak_shaking_force = "min"

[constraints]
min_transmission_angle = { min = "40 deg" }

[search]
evaluations = 4000
"""
