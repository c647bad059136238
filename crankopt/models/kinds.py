"""Kinds of quantity. The kind, not the spelling, decides what a unit means: `Hz` is 2π rad/s only for a speed."""

from typing import NamedTuple


class Kind(NamedTuple):
    name: str
    unit: str  # SI: what models compute in and files hold
    customary: str  # what people see, unless their study uses another unit for this kind


NUMBER = Kind("plain number", "", "")
LENGTH = Kind("length", "m", "mm")
ANGLE = Kind("angle", "rad", "deg")
TIME = Kind("time", "s", "s")
MASS = Kind("mass", "kg", "kg")
IMBALANCE = Kind("imbalance", "kg*m", "kg*m")
INERTIA = Kind("moment of inertia", "kg*m^2", "kg*m^2")
DENSITY = Kind("density", "kg/m^3", "kg/m^3")
SPEED = Kind("rotational speed", "rad/s", "rpm")
FREQUENCY = Kind("frequency", "Hz", "Hz")
ANGULAR_ACCELERATION = Kind("angular acceleration", "rad/s^2", "rad/s^2")
VELOCITY = Kind("velocity", "m/s", "m/s")
ACCELERATION = Kind("acceleration", "m/s^2", "m/s^2")
FORCE = Kind("force", "N", "kN")
TORQUE = Kind("torque", "N*m", "N*m")
STRESS = Kind("stress", "Pa", "MPa")
MODULUS = Kind("elastic modulus", "Pa", "GPa")
ENERGY = Kind("energy", "J", "J")
POWER = Kind("power", "W", "kW")
TORSIONAL_STIFFNESS = Kind("torsional stiffness", "N*m/rad", "N*m/rad")
TORSIONAL_DAMPING = Kind("torque per speed", "N*m*s/rad", "N*m*s/rad")
SIGNAL = Kind("signal", "", "")  # a measured column whose size does not matter: any unit, or none

KINDS = tuple(kind for kind in list(globals().values()) if isinstance(kind, Kind) and kind is not SIGNAL)
