"""A linkage as one record, and its position at a crank angle.

Body 0 is the frame, body 1 the crank, and the others are links and sliding blocks. An attachment is where a body holds
a joint. Each step places the two bodies of a dyad, on those before it. A follower is a slider or a rocker, and its
coordinate q is its travel or its angle. A prime is d/d(crank angle).

The loads and wanted motions of all bodies lie one under the other in one table, of which each has a range of rows.
"""

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import Annotated, Protocol

import numpy as np

from crankopt.physics.jit import formula, kernel, private_kernel
from crankopt.physics.mechanisms.dyads import Orientation, Point, carried, cross, dot, fixed, left, rpr, rrp, rrr, times
from crankopt.physics.records import dtype_of

# These set the size of the record, and are far more than a real mechanism has.
MOST_STEPS = 20
MOST_BODIES = 2 + 2 * MOST_STEPS
MOST_ATTACHMENTS = 160

FRAME, CRANK = 0, 1  # among the bodies
CRANK_PIVOT = 0  # among the attachments: the frame's, about which the crank turns

# The columns of the table, in the rows of a load, of a wanted motion and of a wanted path.
LOAD_HEIGHT, LOAD_FORCE = range(2)
WANTED_ANGLE, WANTED_COORDINATE = range(2)
WANTED_X, WANTED_Y = 1, 2
TABLE_COLUMNS = 3

# Lengths are divided by, so they have floors, in metres.
_LEAST_SIZE = 1e-7
_SHORTEST_ARM = 1e-12


class DyadKind(IntEnum):
    """By its three joints, revolute or prismatic. See the functions of these names in `dyads`."""

    RRR = 0
    RRP = 1
    RPR = 2


class Role(IntEnum):
    PLAIN = 0  # no follower: it has no stroke to measure
    SLIDER = 1
    ROCKER = 2


class BodySizes(Protocol):
    """The numbers of one body in one design. A height is a distance before the end of a slider's forward stroke."""

    # As in `link_forces.Body`.
    mass: float
    inertia: float
    moment: complex
    # A point and the direction of a slider's guide, in the axes of its carrier.
    through: complex
    direction: complex
    # These stretch the rows of a slider's load.
    load_force: float
    load_travel: float
    load_end_height: float
    load_reach: float  # the height at which the load begins
    steady_load: float  # acts over the working zone, in place of rows
    friction_force: float  # against the travel
    friction_arm: float  # friction torque at the crank, per unit of load
    zone_start: float  # the heights between which the slider works
    zone_end: float
    dwell_band: float  # NaN makes it a share of the stroke


class Setting(Protocol):
    """The numbers of a design that belong to no body."""

    crank_zero: float  # the crank's direction at crank angle 0
    crank_speed: float  # NaN on a motor
    gravity_share: float  # of standard gravity
    viscous_friction: float


class ChainBody(Protocol):
    """A link or a block."""

    role: int  # a Role
    carrier: int  # the body that a slider's guide is on
    # Its rows in the table.
    load_start: int
    load_stop: int
    load_by_angle: int  # 1 if those rows hold crank angles in place of heights
    wanted_start: int
    wanted_stop: int
    sizes: BodySizes
    # Set by `place`: the `Point` of its origin, and its `Orientation`.
    z: complex
    dz: complex
    ddz: complex
    e: complex
    dphi: float
    ddphi: float
    # Set by `survey.find_strokes`: the extremes of q over the turn.
    top: float
    bottom: float
    # Set by `statics.enter`, for one stretch between two breaks.
    travel_sign: float  # 1 forward, −1 back, and 0 for a slider that never moves
    load_at_top: float  # the load is load_at_top + load_slope × height, or × crank angle
    load_slope: float
    # Set by `statics.react`: a follower's q and its derivatives by time, and the forces on a slider.
    position: float
    speed: float
    acceleration: float
    load: float
    guide_force: float
    # The `Wrench` of all that `statics.react` has so far found to act on it.
    force: complex
    torque: float


class ChainAttachment(Protocol):
    """Where a body holds a joint."""

    body: int
    # The rows of the joint's wanted path.
    wanted_start: int
    wanted_stop: int
    place: complex  # in the body's own axes
    force: complex  # of the joint's pin on the body


class ChainStep(Protocol):
    """One dyad. Names in _a belong to its first body, and in _b to its second, which is the block if there is one."""

    kind: int  # a DyadKind
    first: int
    second: int
    # Attachments, in order along the dyad. A body that has only one joint has it as both its outer and its inner.
    hold_a: int  # on the body that the first hangs on
    outer_a: int
    inner_a: int
    inner_b: int
    outer_b: int
    hold_b: int
    side: float  # the branch
    length_a: float  # from the outer joint to the inner
    length_b: float
    margin: float  # set by `place`, as in `dyads.Dyad`
    turn_a: complex  # from the line between the body's two joints to its own x axis
    turn_b: complex


SIZES, SETTING = dtype_of(BodySizes), dtype_of(Setting)


class Chain(Protocol):
    """A linkage: its structure, the numbers of one design, and its state at one crank angle."""

    body_count: int
    attachment_count: int
    step_count: int
    crank_attachment: int  # the crank's own, at its pivot
    sense: float  # 1 counter-clockwise, or −1
    size: float  # a typical length
    setting: Setting
    angle: float  # of the crank, set by `place`
    # Set by `statics.react`.
    shaking_force: complex
    shaking_moment: float
    drive_torque: float
    speed: float
    bodies: Annotated[Sequence[ChainBody], np.dtype((dtype_of(ChainBody), (MOST_BODIES,)))]
    attachments: Annotated[Sequence[ChainAttachment], np.dtype((dtype_of(ChainAttachment), (MOST_ATTACHMENTS,)))]
    steps: Annotated[Sequence[ChainStep], np.dtype((dtype_of(ChainStep), (MOST_STEPS,)))]


CHAIN = dtype_of(Chain)


@kernel
def adopt(chain: Chain, setting: Setting, sizes: np.ndarray, places: np.ndarray) -> None:
    """Give the chain the numbers of one design."""
    chain.setting = setting
    chain.size = _LEAST_SIZE
    for index in range(chain.body_count):
        chain.bodies[index].sizes = sizes[index]
    for index in range(chain.attachment_count):
        chain.attachments[index].place = places[index]
        if chain.attachments[index].body != FRAME:
            chain.size = max(chain.size, abs(places[index]))
    chain.bodies[FRAME].e = 1
    for index in range(chain.step_count):
        step = chain.steps[index]
        arm_a, arm_b = places[step.inner_a] - places[step.outer_a], places[step.inner_b] - places[step.outer_b]
        step.length_a, step.length_b = max(abs(arm_a), _SHORTEST_ARM), max(abs(arm_b), _SHORTEST_ARM)
        step.turn_a = times(1 / step.length_a, arm_a.conjugate())
        step.turn_b = times(1 / step.length_b, arm_b.conjugate())


@formula
def origin_of(body: ChainBody) -> Point:
    return Point(body.z, body.dz, body.ddz)


@formula
def orientation_of(body: ChainBody) -> Orientation:
    return Orientation(body.e, body.dphi, body.ddphi)


@formula
def joint_at(chain: Chain, attachment: int) -> Point:
    """Where an attachment is, once its body is placed."""
    body = chain.bodies[chain.attachments[attachment].body]
    return carried(origin_of(body), orientation_of(body), chain.attachments[attachment].place)


@formula
def _guide_of(chain: Chain, block: ChainBody) -> tuple[Point, Orientation]:
    carrier = chain.bodies[block.carrier]
    orientation = orientation_of(carrier)
    return carried(origin_of(carrier), orientation, block.sizes.through), _turned(orientation, block.sizes.direction)


@formula
def _turned(orientation: Orientation, turn: complex) -> Orientation:
    return Orientation(orientation.e * turn, orientation.dphi, orientation.ddphi)


@formula
def _hang(body: ChainBody, joint: Point, place: complex, orientation: Orientation) -> None:
    """Set a body's motion from its orientation and that of the joint at `place` on it."""
    body.z, body.dz, body.ddz = carried(joint, orientation, -place)
    body.e, body.dphi, body.ddphi = orientation


@kernel(fastmath={"contract"})
def place(chain: Chain, angle: float) -> None:
    """Move every body to a crank angle, and note each dyad's margin."""
    bodies, attachments = chain.bodies, chain.attachments
    chain.angle = angle
    turned = chain.setting.crank_zero + chain.sense * angle
    arm = Orientation(complex(math.cos(turned), math.sin(turned)), chain.sense, 0.0)
    _hang(bodies[CRANK], fixed(attachments[CRANK_PIVOT].place), 0j, arm)
    for index in range(chain.step_count):
        step = chain.steps[index]
        first, second = bodies[step.first], bodies[step.second]
        a = joint_at(chain, step.hold_a)
        if step.kind == DyadKind.RRR:
            dyad = rrr(a, joint_at(chain, step.hold_b), step.length_a, step.length_b, step.side)
            turn_a, turn_b = step.turn_a, step.turn_b
        elif step.kind == DyadKind.RRP:
            through, guide = _guide_of(chain, second)
            dyad = rrp(a, step.length_a, through, guide, step.side)
            turn_a, turn_b = step.turn_a, 1 + 0j
        else:
            slot = second.sizes
            offset = dot(left(slot.direction), slot.through - attachments[step.outer_a].place)
            dyad = rpr(a, joint_at(chain, step.hold_b), offset, chain.size, step.side)
            turn_a, turn_b = slot.direction.conjugate(), 1 + 0j
        _hang(first, a, attachments[step.outer_a].place, _turned(dyad.first, turn_a))
        _hang(second, dyad.joint, attachments[step.inner_b].place, _turned(dyad.second, turn_b))
        step.margin = dyad.margin


@private_kernel
def coordinate(chain: Chain, index: int, near: float) -> tuple[float, float, float]:
    """q, q' and q'' of a follower: a rocker's angle, within half a turn of `near`, or a block's travel on its guide.

    From z − g = q·e follow q' = e · (z' − g') and q'' = e · (z'' − g'') + φ'²q.
    """
    body = chain.bodies[index]
    if body.role == Role.ROCKER:
        nearby = complex(math.cos(near), math.sin(near))
        return near + math.atan2(cross(nearby, body.e), dot(nearby, body.e)), body.dphi, body.ddphi
    through, guide = _guide_of(chain, body)
    travel = dot(guide.e, body.z - through.z)
    return travel, dot(guide.e, body.dz - through.dz), dot(guide.e, body.ddz - through.ddz) + guide.dphi**2 * travel
