"""What the masses of moving links do: reduced inertia, gravity torque, inertia forces and the reactions of dyads.

A dyad is statically determinate: once the loads on its two links are known, their moments about the outer joints give
the force in the inner one. p and q are the arms from the outer joints to the inner, as in `dyads`.
"""

from typing import NamedTuple

from crankopt.physics import GRAVITY
from crankopt.physics.mechanisms.dyads import Orientation, Point, algebra, cross, dot, left, times


class Body(NamedTuple):
    """The mass of a link, about its origin and in its own axes, so that the bodies on one link simply add."""

    mass: float
    moment: complex  # mass × centre of mass
    inertia: float


class Reduced(NamedTuple):
    """Shares of J, J' and Q in J θ'' + ½ J' ω² = Q."""

    inertia: float
    inertia_slope: float
    gravity_torque: float


class Wrench(NamedTuple):
    """A force, and a counter-clockwise moment about the origin of the axes."""

    force: complex
    moment: float


@algebra
def bar(mass: float, length: float) -> Body:
    """A uniform slender bar, from its end. With no length it is a point mass."""
    return Body(mass, complex(mass * length / 2, 0.0), mass * length**2 / 3)


@algebra
def reduced(body: Body, origin: Point, link: Orientation) -> Reduced:
    """J = m|z'|² + 2φ' S × z' + Iφ'² and Q = −g Im(m z' + jφ'S), with S the body's moment as it now points."""
    moment = body.moment * link.e
    coupling = cross(moment, origin.dz)
    coupling_slope = cross(moment, origin.ddz) - link.dphi * dot(moment, origin.dz)
    inertia = body.mass * dot(origin.dz, origin.dz) + link.dphi * (2 * coupling + body.inertia * link.dphi)
    half_slope = (
        body.mass * dot(origin.dz, origin.ddz)
        + link.ddphi * (coupling + body.inertia * link.dphi)
        + link.dphi * coupling_slope
    )
    return Reduced(inertia, 2 * half_slope, -GRAVITY * (body.mass * origin.dz.imag + link.dphi * moment.real))


@algebra
def inertia_wrench(body: Body, origin: Point, link: Orientation) -> Wrench:
    """d'Alembert's force −(m z'' + (jφ'' − φ'²) S) and its moment, at a steady crank speed of 1 rad/s.

    For any other motion, pass the origin and link as `in_time` gives them.
    """
    moment = body.moment * link.e
    force = complex(link.dphi * link.dphi, -link.ddphi) * moment - times(body.mass, origin.ddz)
    return Wrench(force, cross(origin.z, force) - cross(moment, origin.ddz) - body.inertia * link.ddphi)


@algebra
def weight_wrench(body: Body, origin: Point, link: Orientation) -> Wrench:
    """The body's weight, which acts along −y."""
    arm = body.mass * origin.z.real + (body.moment * link.e).real
    return Wrench(complex(0.0, -GRAVITY * body.mass), -GRAVITY * arm)


@algebra
def in_time(origin: Point, link: Orientation, speed: float, acceleration: float) -> tuple[Point, Orientation]:
    """Derivatives by time from those by crank angle: ż = z'ω and z̈ = z''ω² + z'θ̈."""
    return (
        Point(origin.z, times(speed, origin.dz), times(speed**2, origin.ddz) + times(acceleration, origin.dz)),
        Orientation(link.e, speed * link.dphi, speed**2 * link.ddphi + acceleration * link.dphi),
    )


@algebra
def about(load: Wrench, point: complex) -> float:
    """The moment of a load about a point."""
    return load.moment - cross(point, load.force)


@algebra
def with_force(load: Wrench, force: complex, point: complex) -> Wrench:
    """A load, plus a force that acts at a point."""
    return Wrench(load.force + force, load.moment + cross(point, force))


@algebra
def combined(a: Wrench, b: Wrench) -> Wrench:
    return Wrench(a.force + b.force, a.moment + b.moment)


@algebra
def rrr_reaction(first: Wrench, second: Wrench, a: complex, b: complex, pin: complex) -> complex:
    """The force R of the second link on the first, from their loads: p × R = −M_a and q × R = M_b."""
    p, q = pin - a, pin - b
    return times(-1 / cross(p, q), times(about(first, a), q) + times(about(second, b), p))


@algebra
def rrp_reaction(rod: Wrench, block: Wrench, a: complex, pin: complex, guide: complex) -> complex:
    """The force R of the block on the rod: the guide takes nothing along itself, and p × R = −M_a."""
    p, along = pin - a, dot(guide, block.force)
    return complex(along, -(about(rod, a) + along * cross(p, guide)) / dot(p, guide)) * guide


@algebra
def rpr_reaction(lever: Wrench, block: Wrench, pivot: complex, pin: complex, slot: complex) -> complex:
    """The force R of the block on the lever, square to the slot. The block's moment about its pin passes too."""
    return times(-(about(lever, pivot) + about(block, pin)) / dot(pin - pivot, slot), left(slot))
