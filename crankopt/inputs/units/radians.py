"""What a formula's radians mean: torque × speed / power is a plain number, and torque / stiffness is an angle.

Both have the dimension of a radian, and the same value in SI whichever is meant. So the dimension cannot tell them
apart, but the kinds of the factors can. Where they leave a doubt, the unit that the study gives the result decides.
"""

from crankopt.inputs.units.quantities import BasePowers, measure
from crankopt.models import kinds

PLAIN, ANGLE = BasePowers(), BasePowers(rad=1)
_SPEED, _FREQUENCY = BasePowers(rad=1, s=-1), BasePowers(s=-1)

# Factors that are no kind of quantity.
PI, CONSTANT, RADIAN = "pi", "constant", "radian"

_OF_TURNING = {
    each.name
    for each in (kinds.NUMBER, kinds.ANGLE, kinds.TIME, kinds.SPEED, kinds.FREQUENCY, kinds.ANGULAR_ACCELERATION)
} | {PI, CONSTANT, RADIAN}
_PER_ANGLE = (kinds.TORSIONAL_STIFFNESS, kinds.TORSIONAL_DAMPING)
# Their products with a length, a torque or an inertia are known without a radian: ω·r, T·ω, J·ω², T·φ = W.
_DROPPING = (kinds.SPEED, kinds.ANGULAR_ACCELERATION, kinds.ENERGY, kinds.POWER)


def meanings(dimension: BasePowers, factors: BasePowers) -> list[BasePowers]:
    """What a product may be, the likeliest first. `factors` are the net powers of its kinds, by name."""
    if factors.keys() <= _OF_TURNING:  # speed × time, or an angle times a ratio of lengths
        return [dimension]
    if dimension.keys() - {"rad", "s"}:
        is_stiffness = dimension == measure(kinds.TORSIONAL_STIFFNESS.unit).dimension
        if is_stiffness and kinds.POWER.name in factors and not _has(factors, kinds.ANGLE, *_PER_ANGLE):
            return [dimension.without_angle(), dimension]  # power / speed is a torque
        return [dimension]
    if RADIAN in factors and dimension in (PLAIN, ANGLE, _SPEED, _FREQUENCY):  # the formula sees to them itself
        return [dimension]
    seconds = dimension.get("s", 0)
    if seconds == 0:
        return _angle_or_plain(dimension, factors)
    if seconds == -1:
        return _speed_or_frequency(dimension, factors)
    if seconds == -2 and kinds.INERTIA.name in factors:  # torque / inertia
        return [BasePowers(rad=1, s=-2), dimension]
    return [dimension.without_angle(), dimension] if seconds > 0 else [dimension]


def is_energy_times_speed(factors: BasePowers) -> bool:
    """Energy per stroke × stroke rate means turns per second, while a speed counts radians: it is 2π too large."""
    energy, speed = (factors.get(kind.name, 0) for kind in (kinds.ENERGY, kinds.SPEED))
    return energy == speed != 0 and not factors.keys() & {PI, RADIAN, kinds.ANGLE.name}


def may_count_turns(dimension: BasePowers, factors: BasePowers, aim: BasePowers) -> bool:
    """Speed × time against a plain number, or 1 / speed against a time: strokes in an hour, or a cycle's time."""
    has_only_speeds = kinds.SPEED.name in factors and factors.keys() <= _OF_TURNING
    return has_only_speeds and dimension != aim == dimension.without_angle() and aim.get("s", 0) >= 0


def _has(factors: BasePowers, *wanted: kinds.Kind) -> bool:
    return any(kind.name in factors for kind in wanted)


def _angle_or_plain(dimension: BasePowers, factors: BasePowers) -> list[BasePowers]:
    is_twist = any(factors.get(kind.name, 0) < 0 for kind in _PER_ANGLE)
    if dimension == ANGLE and (is_twist or not _has(factors, *_DROPPING)):
        return [ANGLE]
    return [PLAIN, ANGLE, dimension]


def _speed_or_frequency(dimension: BasePowers, factors: BasePowers) -> list[BasePowers]:
    """A rate counts radians unless the formula has divided it by 2π, which any constant in it may have done."""
    if dimension == _SPEED:
        return [_SPEED]
    has_constant = PI in factors or CONSTANT in factors
    if dimension == _FREQUENCY:
        if factors.get(kinds.POWER.name, 0) > 0 > factors.get(kinds.TORQUE.name, 0) and PI not in factors:
            return [_SPEED]
        return [_FREQUENCY] if has_constant else [_FREQUENCY, _SPEED]  # velocity / stroke, or velocity / radius
    # √(stiffness / inertia)
    if factors.get(PI, 0) < 0 and RADIAN not in factors:
        return [_FREQUENCY, dimension]
    return [_SPEED, dimension] if RADIAN in factors or not has_constant else [dimension, _FREQUENCY, _SPEED]
