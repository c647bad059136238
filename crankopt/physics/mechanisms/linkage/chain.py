"""A linkage as tables, and its position at a crank angle.

Body 0 is the frame, body 1 the crank, and the others are links and sliding blocks. A seat is where a body holds a
joint; seat 0 is the frame's at the crank's pivot. Each step places the two bodies of a dyad, on those before it.
"""

import math
from typing import Any

import numpy as np

from crankopt.physics.jit import formula, kernel, private_kernel
from crankopt.physics.mechanisms.dyads import Orientation, Point, carried, cross, dot, fixed, left, rpr, rrp, rrr, times

MOST_BODIES, MOST_SEATS, MOST_STEPS = 42, 160, 20
FRAME, CRANK = 0, 1
RRR, RRP, RPR = range(3)
PLAIN, SLIDER, ROCKER = range(3)  # the last two follow the crank, and have a stroke


def _fields(kind: str, names: str) -> list[tuple[str, str]]:
    return [(name, kind) for name in names.split()]


SIZES = np.dtype(
    [
        *_fields("f8", "mass inertia"),  # with `moment`, as in link_forces.Body
        *_fields("c16", "moment through direction"),  # a guide's point and direction, in the axes of its carrier
        *_fields("f8", "load_force load_travel load_end_height load_reach steady_load friction_force friction_arm"),
        *_fields("f8", "zone_start zone_end dwell_band"),  # a band that is NaN is a share of the stroke
    ]
)
"""The numbers of one body in one design."""

SETTING = np.dtype(_fields("f8", "crank_zero crank_speed gravity_share viscous_friction"))
"""The other numbers of a design."""

BODY = np.dtype(
    [
        *_fields("i8", "role carrier"),
        *_fields("i8", "load_start load_stop wanted_start wanted_stop"),  # its rows in the linkage's one table
        ("sizes", SIZES),
        *_fields("c16", "z dz ddz e"),  # its origin and heading
        *_fields("f8", "rate gain"),
        *_fields("f8", "top bottom"),  # of a follower's coordinate over the turn
        *_fields("f8", "way load_at_top load_slope"),  # on the stretch at hand: 1 forward, −1 back or 0
        *_fields("f8", "position speed acceleration load guide_force"),  # a follower's, in time
        ("force", "c16"),  # with `torque`, the Wrench of all that is known to act on it
        ("torque", "f8"),
    ]
)
SEAT = np.dtype([*_fields("i8", "body wanted_start wanted_stop"), *_fields("c16", "place force")])
STEP = np.dtype(
    [
        *_fields("i8", "kind first second"),
        # Seats: the outer joint of each body, what holds it, and the inner joint. A block has only one of them.
        *_fields("i8", "hold_a outer_a inner_a inner_b outer_b hold_b"),
        *_fields("f8", "side length_a length_b margin"),
        *_fields("c16", "turn_a turn_b"),  # from the line between a body's two joints to its own x axis
    ]
)
CHAIN = np.dtype(
    [
        *_fields("i8", "body_count seat_count step_count crank_seat"),
        *_fields("f8", "sense size"),  # 1 counter-clockwise or −1; a typical length
        ("setting", SETTING),
        ("shaking_force", "c16"),
        *_fields("f8", "shaking_moment drive_torque speed"),
        ("bodies", BODY, (MOST_BODIES,)),
        ("seats", SEAT, (MOST_SEATS,)),
        ("steps", STEP, (MOST_STEPS,)),
    ]
)


@kernel
def adopt(chain: Any, setting: Any, sizes: np.ndarray, places: np.ndarray) -> None:
    """Give the chain the numbers of one design."""
    chain.setting, chain.size = setting, 1e-7
    for index in range(chain.body_count):
        chain.bodies[index].sizes = sizes[index]
    for index in range(chain.seat_count):
        chain.seats[index].place = places[index]
        if chain.seats[index].body != FRAME:
            chain.size = max(chain.size, abs(places[index]))
    chain.bodies[FRAME].e = 1
    for index in range(chain.step_count):
        step = chain.steps[index]
        arm_a, arm_b = places[step.inner_a] - places[step.outer_a], places[step.inner_b] - places[step.outer_b]
        step.length_a, step.length_b = max(abs(arm_a), 1e-12), max(abs(arm_b), 1e-12)
        step.turn_a = times(1 / step.length_a, arm_a.conjugate())
        step.turn_b = times(1 / step.length_b, arm_b.conjugate())


@formula
def origin_of(body: Any) -> Point:
    return Point(body.z, body.dz, body.ddz)


@formula
def heading_of(body: Any) -> Orientation:
    return Orientation(body.e, body.rate, body.gain)


@formula
def joint_at(chain: Any, seat: int) -> Point:
    body = chain.bodies[chain.seats[seat].body]
    return carried(origin_of(body), heading_of(body), chain.seats[seat].place)


@formula
def _guide_of(chain: Any, block: Any) -> tuple[Point, Orientation]:
    carrier = chain.bodies[block.carrier]
    heading = heading_of(carrier)
    return carried(origin_of(carrier), heading, block.sizes.through), _turned(heading, block.sizes.direction)


@formula
def _turned(heading: Orientation, turn: complex) -> Orientation:
    return Orientation(heading.e * turn, heading.rate, heading.gain)


@formula
def _hang(body: Any, joint: Point, place: complex, heading: Orientation) -> None:
    """Set a body's motion from its heading and that of the joint at `place` on it."""
    body.z, body.dz, body.ddz = carried(joint, heading, -place)
    body.e, body.rate, body.gain = heading


@kernel(fastmath={"contract"})
def place(chain: Any, angle: float) -> None:
    """Move every body to a crank angle, and note each dyad's margin."""
    bodies, seats = chain.bodies, chain.seats
    turned = chain.setting.crank_zero + chain.sense * angle
    arm = Orientation(complex(math.cos(turned), math.sin(turned)), chain.sense, 0.0)
    _hang(bodies[CRANK], fixed(seats[0].place), 0j, arm)
    for index in range(chain.step_count):
        step = chain.steps[index]
        first, second, a = bodies[step.first], bodies[step.second], joint_at(chain, step.hold_a)
        if step.kind == RRR:
            dyad = rrr(a, joint_at(chain, step.hold_b), step.length_a, step.length_b, step.side)
            turn_a, turn_b = step.turn_a, step.turn_b
        elif step.kind == RRP:
            through, guide = _guide_of(chain, second)
            dyad = rrp(a, step.length_a, through, guide, step.side)
            turn_a, turn_b = step.turn_a, 1 + 0j
        else:
            slot = second.sizes
            offset = dot(left(slot.direction), slot.through - seats[step.outer_a].place)
            dyad = rpr(a, joint_at(chain, step.hold_b), offset, chain.size, step.side)
            turn_a, turn_b = slot.direction.conjugate(), 1 + 0j
        _hang(first, a, seats[step.outer_a].place, _turned(dyad.first, turn_a))
        _hang(second, dyad.joint, seats[step.inner_b].place, _turned(dyad.second, turn_b))
        step.margin = dyad.margin


@private_kernel
def coordinate(chain: Any, index: int, near: float) -> tuple[float, float, float]:
    """q, q' and q'' of a follower: a rocker's angle, within half a turn of `near`, or a block's travel on its guide.

    From z − g = q·e follow q' = e · (z' − g') and q'' = e · (z'' − g'') + φ'²q.
    """
    body = chain.bodies[index]
    if body.role == ROCKER:
        nearby = complex(math.cos(near), math.sin(near))
        return near + math.atan2(cross(nearby, body.e), dot(nearby, body.e)), body.rate, body.gain
    through, guide = _guide_of(chain, body)
    travel = dot(guide.e, body.z - through.z)
    return travel, dot(guide.e, body.dz - through.dz), dot(guide.e, body.ddz - through.ddz) + guide.rate**2 * travel
