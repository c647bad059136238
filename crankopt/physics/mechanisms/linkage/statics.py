"""The forces in a placed chain: reduced to the crank, and in every joint.

`terms` gives the periodic solver its equation of motion. `react` takes the motion as known, and finds the joints'
forces by d'Alembert's principle. Both take the sliders' loads as `enter` chose them for the stretch at hand.
"""

import math

import numpy as np

from crankopt.physics.jit import formula, private_kernel
from crankopt.physics.mechanisms.dyads import cross, times
from crankopt.physics.mechanisms.link_forces import (
    Body,
    Wrench,
    about,
    combined,
    in_time,
    inertia_wrench,
    reduced,
    rpr_reaction,
    rrp_reaction,
    rrr_reaction,
    weight_wrench,
    with_force,
)
from crankopt.physics.mechanisms.linkage.chain import (
    CRANK,
    CRANK_PIVOT,
    LOAD_FORCE,
    LOAD_HEIGHT,
    Chain,
    ChainBody,
    DyadKind,
    Role,
    coordinate,
    joint_at,
    orientation_of,
    origin_of,
    place,
)
from crankopt.physics.periodic.equation import Terms


@formula
def load_height(body: ChainBody, table: np.ndarray, row: int) -> float:
    """How far before the end of its stroke a slider meets a row of its load; or at what crank angle."""
    return body.sizes.load_end_height + body.sizes.load_travel * table[row, LOAD_HEIGHT]


@formula
def _load_place(chain: Chain, body: ChainBody, position: float) -> float:
    """Where a slider is among the rows of its load."""
    return chain.angle if body.load_by_angle else body.top - position


@formula
def is_working(body: ChainBody, position: float) -> bool:
    """Whether a slider is going forward through its working zone."""
    return body.travel_sign > 0 and body.sizes.zone_end <= body.top - position <= body.sizes.zone_start


@private_kernel
def enter(chain: Chain, table: np.ndarray, angle: float) -> None:
    """Choose each slider's direction and line of load for the stretch between two breaks that holds this angle."""
    place(chain, angle)
    for index in range(chain.body_count):
        body = chain.bodies[index]
        if body.role != Role.SLIDER:
            continue
        position, dq, _ = coordinate(chain, index, 0.0)
        body.travel_sign = math.copysign(1.0, dq) if body.top > body.bottom else 0.0
        body.load_slope = 0.0
        body.load_at_top = body.sizes.steady_load if is_working(body, position) else 0.0
        low, high = body.load_start, body.load_stop - 1
        height = _load_place(chain, body, position)
        if (
            (body.travel_sign > 0 or body.load_by_angle)
            and high > low
            and load_height(body, table, low) <= height < load_height(body, table, high)
        ):
            while high - low > 1:
                half = (low + high) // 2
                if load_height(body, table, half) <= height:
                    low = half
                else:
                    high = half
            rise = body.sizes.load_force * (table[high, LOAD_FORCE] - table[low, LOAD_FORCE])
            body.load_slope = rise / (load_height(body, table, high) - load_height(body, table, low))
            body.load_at_top = body.sizes.load_force * table[low, LOAD_FORCE] - body.load_slope * load_height(
                body, table, low
            )


@formula
def _mass_of(body: ChainBody) -> Body:
    return Body(body.sizes.mass, body.sizes.moment, body.sizes.inertia)


@formula
def _load_at(chain: Chain, body: ChainBody, position: float) -> float:
    return body.load_at_top + body.load_slope * _load_place(chain, body, position)


@private_kernel
def terms(chain: Chain) -> tuple[Terms, float]:
    """J, ½J' and Q = gravity − Σ (F + friction) q' − Σ a|F|, and then Q without the loads F."""
    inertia = slope = unloaded = of_loads = 0.0
    for index in range(CRANK, chain.body_count):
        body = chain.bodies[index]
        share = reduced(_mass_of(body), origin_of(body), orientation_of(body))
        inertia, slope = inertia + share.inertia, slope + share.inertia_slope
        unloaded += chain.setting.gravity_share * share.gravity_torque
        if body.role == Role.SLIDER:
            position, dq, _ = coordinate(chain, index, 0.0)
            load = _load_at(chain, body, position)
            unloaded -= body.travel_sign * body.sizes.friction_force * dq
            of_loads -= load * dq + body.sizes.friction_arm * abs(load)
    return Terms(max(inertia, 0.0), slope / 2, unloaded + of_loads, 0.0, 1.0, 0.0, 0.0, 0.0), unloaded


@formula
def _wrench_of(body: ChainBody) -> Wrench:
    return Wrench(body.force, body.torque)


@formula
def _push(body: ChainBody, force: complex, point: complex) -> None:
    body.force, body.torque = with_force(_wrench_of(body), force, point)


@formula
def _pass_on(chain: Chain, outer: int, hold: int, point: complex) -> None:
    """All the force on a body goes through its outer joint to the body that holds it."""
    force = chain.bodies[chain.attachments[outer].body].force
    chain.attachments[outer].force -= force
    chain.attachments[hold].force += force
    _push(chain.bodies[chain.attachments[hold].body], force, point)


@formula
def _apply_loads(chain: Chain, speed: float, acceleration: float) -> float:
    """Inertia, weight and slider loads on each body. Returns the friction torque at the crank."""
    shaking = Wrench(0j, 0.0)
    friction = chain.setting.viscous_friction * speed
    for index in range(chain.body_count):
        body = chain.bodies[index]
        origin, orientation = in_time(origin_of(body), orientation_of(body), speed, acceleration)
        of_inertia = inertia_wrench(_mass_of(body), origin, orientation)
        weight = weight_wrench(_mass_of(body), origin, orientation)
        shaking = combined(shaking, of_inertia)
        body.force = of_inertia.force + times(chain.setting.gravity_share, weight.force)
        body.torque = of_inertia.moment + chain.setting.gravity_share * weight.moment
    chain.shaking_force, chain.shaking_moment = shaking.force, about(shaking, chain.attachments[CRANK_PIVOT].place)
    for index in range(chain.body_count):
        body = chain.bodies[index]
        if body.role == Role.PLAIN:
            continue
        dq, ddq = body.dphi, body.ddphi
        if body.role == Role.SLIDER:
            body.position, dq, ddq = coordinate(chain, index, 0.0)
            body.load = _load_at(chain, body, body.position)
            resistance = times(body.load + body.travel_sign * body.sizes.friction_force, body.e)
            _push(body, -resistance, body.z)
            _push(chain.bodies[body.carrier], resistance, body.z)
            friction += body.sizes.friction_arm * abs(body.load)
        body.speed, body.acceleration = dq * speed, ddq * speed**2 + dq * acceleration
    return friction


@private_kernel
def react(chain: Chain, speed: float, acceleration: float) -> None:
    """The force on each attachment and guide, and the drive torque: dyad by dyad, from the last back to the crank."""
    bodies, attachments = chain.bodies, chain.attachments
    for index in range(chain.attachment_count):
        attachments[index].force = 0j
    friction = _apply_loads(chain, speed, acceleration)
    for index in range(chain.step_count - 1, -1, -1):
        step = chain.steps[index]
        first, second = bodies[step.first], bodies[step.second]
        a, pin = joint_at(chain, step.hold_a).z, joint_at(chain, step.inner_b).z
        b = joint_at(chain, step.hold_b).z if step.kind == DyadKind.RRR else pin
        if step.kind == DyadKind.RRR:
            force = rrr_reaction(_wrench_of(first), _wrench_of(second), a, b, pin)
        elif step.kind == DyadKind.RRP:
            force = rrp_reaction(_wrench_of(first), _wrench_of(second), a, pin, second.e)
        else:
            force = rpr_reaction(_wrench_of(first), _wrench_of(second), a, pin, second.e)

        # Each body is now in balance but for what holds it, which takes the rest.
        _push(first, force, pin)
        _push(second, -force, pin)
        _pass_on(chain, step.outer_a, step.hold_a, a)
        if step.kind != DyadKind.RPR:
            attachments[step.inner_a].force += force
            attachments[step.inner_b].force -= force
        if step.kind == DyadKind.RRP:
            carrier = bodies[second.carrier]
            carrier.force, carrier.torque = combined(_wrench_of(carrier), _wrench_of(second))
            second.guide_force = -cross(second.e, second.force)
        else:
            _pass_on(chain, step.outer_b, step.hold_b, b)
        if step.kind == DyadKind.RPR:
            second.guide_force = -cross(second.e, force)

    chain.speed = speed
    chain.drive_torque = friction - chain.sense * about(_wrench_of(bodies[CRANK]), attachments[CRANK_PIVOT].place)
    _pass_on(chain, chain.crank_attachment, CRANK_PIVOT, attachments[CRANK_PIVOT].place)
