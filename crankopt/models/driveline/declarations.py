"""What a driveline is given, and what it answers."""

import math

from crankopt.models.components.materials import MATERIALS
from crankopt.models.declarations import Number, Output, Parameter, Table, TableColumn, Text
from crankopt.models.kinds import (
    ACCELERATION,
    ANGLE,
    ANGULAR_ACCELERATION,
    ENERGY,
    FORCE,
    FREQUENCY,
    INERTIA,
    LENGTH,
    MASS,
    NUMBER,
    SIGNAL,
    SPEED,
    STRESS,
    TIME,
    TORQUE,
    TORSIONAL_DAMPING,
    TORSIONAL_STIFFNESS,
)
from crankopt.physics import GRAVITY

DETAILED_MODES = 10  # the lowest modes, for which each disk, shaft and excitation has an output of its own

_TIME = TableColumn("time", TIME, ("t", "время", "zeit"))
_TORQUE_WORDS = ("moment", "момент", "крутящий момент", "drehmoment")
_SPEED_WORDS = ("n", "engine speed", "скорость", "обороты", "частота вращения", "drehzahl")
_SIGNAL_WORDS = (
    *("angle", "twist", "amplitude", "displacement", "acceleration", "strain", "voltage", "torque", "value"),
    *("сигнал", "угол", "амплитуда", "перемещение", "ускорение", "winkel", "ausschlag", "beschleunigung"),
)


def _size(name: str, meaning: str) -> Number:
    return Number(name, LENGTH, meaning, at_least=1e-6, at_most=1e4, optional=True)


def _angle(name: str, meaning: str, default: float | None = 0.0) -> Number:
    limit = 4 * math.tau
    return Number(name, ANGLE, meaning, at_least=-limit, at_most=limit, default=default, optional=default is None)


def _damping(name: str, meaning: str) -> Number:
    return Number(name, TORSIONAL_DAMPING, meaning, at_least=0, at_most=1e12, default=0)


PARAMETERS: tuple[Parameter, ...] = (
    Number("speed_from", SPEED, "lowest speed of the first disk", at_least=0, at_most=1e6, optional=True),
    Number("speed_to", SPEED, "highest speed of the first disk", at_least=1e-3, at_most=1e6, optional=True),
    Text("swing", "linearized pendulums, or their full equations", options=("small", "large"), default="small"),
    Number("run_up_time", TIME, "time to simulate a run-up over the range", at_least=1e-3, at_most=1e4, optional=True),
    Number(
        "gravity", ACCELERATION, "across the axis in a run-up: 0 if vertical", at_least=0, at_most=1e3, default=GRAVITY
    ),
    Number("disks.*.inertia", INERTIA, "moment of inertia, which may be zero", at_least=0, at_most=1e9),
    _damping("disks.*.damping", "viscous damping to ground"),
    Text("shafts.*.from", "the disk at one end"),
    Text("shafts.*.to", "the disk at the other end"),
    Number("shafts.*.stiffness", TORSIONAL_STIFFNESS, "torque per twist", at_least=1e-6, at_most=1e15, optional=True),
    _size("shafts.*.length", "twisting length, in place of stiffness"),
    _size("shafts.*.diameter", "outer diameter"),
    Number("shafts.*.bore", LENGTH, "inner diameter of a hollow shaft", at_least=0, at_most=1e4, optional=True),
    Text("shafts.*.material", "steel unless given", options=tuple(MATERIALS), optional=True),
    _damping("shafts.*.damping", "viscous damping across it"),
    Number("shafts.*.dissipation", NUMBER, "ψ: loss per cycle over peak energy", at_least=0, at_most=12, optional=True),
    Number("shafts.*.logarithmic_decrement", NUMBER, "λ, in place of ψ = 2λ", at_least=0, at_most=6, optional=True),
    Table(
        "shafts.*.decay_record",
        (_TIME, TableColumn("signal", SIGNAL, _SIGNAL_WORDS)),
        "a measured free vibration, in place of ψ",
        optional=True,
    ),
    Text("gears.*.from", "the disk on one side"),
    Text("gears.*.to", "the disk on the other side"),
    Number("gears.*.ratio", NUMBER, "speed of from over speed of to", at_least=1e-4, at_most=1e4),
    Text("excitations.*.disk", "the disk that it acts on", optional=True),
    Text("excitations.*.firing_order", "in place of disk: several that it acts on in turn", many=True, optional=True),
    _angle("excitations.*.firing_interval", "turn of the shaft from one of them to the next", None),
    Number("excitations.*.order", NUMBER, "cycles per turn of its disk", at_least=1e-3, at_most=1e4),
    Number("excitations.*.amplitude", TORQUE, "zero to peak", at_least=0, at_most=1e12),
    Table(
        "excitations.*.amplitude",
        (
            TableColumn("speed", SPEED, _SPEED_WORDS),
            TableColumn("amplitude", TORQUE, ("torque", "амплитуда", *_TORQUE_WORDS)),
        ),
        "zero to peak, over the speed of the first disk",
    ),
    _angle("excitations.*.phase", "the torque is amplitude × cos(order × angle + phase)"),
    Text("pulses.*.disk", "the disk that it acts on"),
    Number("pulses.*.torque", TORQUE, "height of the pulse", at_least=-1e12, at_most=1e12),
    Table("pulses.*.torque", (_TIME, TableColumn("torque", TORQUE, _TORQUE_WORDS)), "torque over time"),
    Number("pulses.*.duration", TIME, "length of the pulse", at_least=1e-7, at_most=1e4, optional=True),
    Text("pulses.*.shape", "half-sine unless given", options=("half-sine", "triangle", "rectangle"), optional=True),
    Number("pulses.*.delay", TIME, "time before it begins", at_least=0, at_most=1e4, default=0),
    Text("absorbers.*.disk", "the disk that carries the set"),
    Text("absorbers.*.type", "bifilar if it has rollers, else simple", options=("simple", "bifilar"), optional=True),
    Number(
        "absorbers.*.count", NUMBER, "equal pendulums, evenly spaced", at_least=1, at_most=64, integer=True, default=1
    ),
    Number("absorbers.*.mass", MASS, "of each pendulum", at_least=1e-6, at_most=1e5),
    Number("absorbers.*.inertia", INERTIA, "of each about its centre of mass", at_least=0, at_most=1e6, default=0),
    _size("absorbers.*.radius", "from the axis to the pivot"),
    _size("absorbers.*.centre_distance", "from the axis to the centre of mass, in place of radius"),
    _size("absorbers.*.length", "from the pivot to the centre of mass"),
    Number("absorbers.*.tuning_order", NUMBER, "in place of length", at_least=0.01, at_most=1e3, optional=True),
    _size("absorbers.*.bore_diameter", "of a bifilar weight's bores, in place of length"),
    _size("absorbers.*.roller_diameter", "of a bifilar weight's rollers"),
    Number("absorbers.*.damping_ratio", NUMBER, "viscous damping of the swing", at_least=0, at_most=100, default=0),
    Number(
        "absorbers.*.pin_friction", NUMBER, "coefficient of friction, in a run-up", at_least=0, at_most=1, default=0
    ),
    _size("absorbers.*.pin_diameter", "where that friction acts: the roller's unless given"),
    _angle("absorbers.*.mounting_angle", "of the first pivot above the horizontal as a run-up starts"),
)

OUTPUTS = (
    Output("natural_frequency_*", FREQUENCY, "without absorbers"),
    Output("modal_damping_ratio_*", NUMBER, "share of critical damping"),
    Output("modal_dissipation_*", NUMBER, "the mode's ψ"),
    Output("total_inertia", INERTIA, "disks and shafts, referred to the first disk"),
    Output("shaft_torque_amplitude", TORQUE, "largest of any shaft at any speed"),
    Output("worst_speed", SPEED, "at which it occurs"),
    Output("separation_margin", NUMBER, "from the range to the nearest critical speed; negative inside"),
    Output("absorber_mass", MASS, "all pendulums"),
    Output("jump_margin", NUMBER, "exciting torque at the jump over that given, up to 10"),
    Output("peak_shaft_torque", TORQUE, "largest of any shaft under the pulses"),
    Output("settling_time", TIME, "after the pulses, until each torque stays under 5 % of its peak"),
    Output("run_up_torque", TORQUE, "largest amplitude of any shaft in the run-up"),
    Output("run_up_torque_without_absorbers", TORQUE, "the same with the pendulums taken off"),
    Output("shafts.*.stiffness", TORSIONAL_STIFFNESS, "from its dimensions"),
    Output("shafts.*.inertia", INERTIA, "its own"),
    Output("shafts.*.mass", MASS, "its own"),
    Output("shafts.*.dissipation", NUMBER, "ψ = 2λ"),
    Output("shafts.*.free_decay_loss", NUMBER, "energy lost in a cycle of free decay, 1 − exp(−2λ)"),
    Output("shafts.*.equivalent_damping_*", TORSIONAL_DAMPING, "viscous equivalent of its ψ in this mode"),
    Output("shafts.*.torque_amplitude", TORQUE, "largest at any speed"),
    Output("shafts.*.worst_speed", SPEED, "at which it occurs"),
    Output("shafts.*.shear_stress", STRESS, "amplitude at that torque"),
    Output("shafts.*.peak_torque", TORQUE, "largest under the pulses"),
    Output("shafts.*.peak_shear_stress", STRESS, "at that torque"),
    Output("shafts.*.run_up_torque", TORQUE, "largest amplitude in the run-up"),
    Output("disks.*.mode_shape_*", NUMBER, "its referred angle in this mode; the largest is ±1"),
    Output("disks.*.acceleration_amplitude", ANGULAR_ACCELERATION, "largest at any speed"),
    Output("disks.*.worst_speed", SPEED, "at which it occurs"),
    Output("disks.*.peak_deflection", ANGLE, "largest from the rigid motion under the pulses"),
    Output("disks.*.run_up_bearing_force", FORCE, "largest resultant of its pendulums in the run-up"),
    Output("excitations.*.critical_speed_*", SPEED, "at which it meets this mode"),
    Output("absorbers.*.tuning_order", NUMBER, "cycles of free swing per turn"),
    Output("absorbers.*.length", LENGTH, "from the pivot to the centre of mass"),
    Output("absorbers.*.radius", LENGTH, "from the axis to the pivot"),
    Output("absorbers.*.centre_distance", LENGTH, "from the axis to the centre of mass"),
    Output("absorbers.*.bore_diameter", LENGTH, "roller diameter plus length"),
    Output("absorbers.*.peak_swing", ANGLE, "largest at any speed"),
    Output("absorbers.*.worst_speed", SPEED, "at which it occurs"),
    Output("absorbers.*.pivot_force", FORCE, "largest on one pendulum's pivot, or its two rollers"),
    Output("absorbers.*.run_up_swing", ANGLE, "largest in the run-up"),
    Output("absorbers.*.run_up_friction_loss", ENERGY, "to pin friction and damping in the whole run-up"),
)
