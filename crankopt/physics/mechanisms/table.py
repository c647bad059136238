"""The vibrating table: a crank OA, a rod AB that lifts a carriage, and a rod AC that pushes the table along it.

φ is the crank's angle from the horizontal, and X and Y are the table's place. The periodic solver is given either the
exact terms of the rigid bodies, or those that Iskakov, Bissembayev and Jamalov (2018) published. In their notation l,
l₁ and l₂ are the lengths of OA, AB and AC, M is the load's mass, and f and k are the guide's and the hinges' friction.
"""

import math
from typing import NamedTuple, Protocol

import numpy as np

from crankopt.physics import GRAVITY
from crankopt.physics.jit import formula, kernel
from crankopt.physics.mechanisms.dyads import Dyad, Point, carried, crank, fixed, rrp, still
from crankopt.physics.mechanisms.link_forces import Body, bar, reduced
from crankopt.physics.periodic.cycle import begin, improve
from crankopt.physics.periodic.equation import Terms, guide_load, set_terms
from crankopt.physics.periodic.mesh import (
    add_break,
    add_near_singularity,
    angle_mean,
    clear_breaks,
    extremes,
    in_fours,
    largest,
    middle,
)
from crankopt.physics.periodic.state import NODES, Cycle
from crankopt.physics.periodic.summary import start, summarize
from crankopt.physics.records import dtype_of


class TableMechanism(NamedTuple):
    """The model's parameters of these names. A record of `TABLE` has the same fields."""

    crank_length: float
    vertical_rod_length: float
    horizontal_rod_length: float
    crank_mass: float
    vertical_rod_mass: float
    horizontal_rod_mass: float
    load_mass: float
    crank_imbalance: float
    crank_inertia: float  # about its shaft
    vertical_rod_inertia: float  # about its middle
    horizontal_rod_inertia: float
    guide_friction: float
    hinge_friction: float


TABLE = np.dtype([(name, "f8") for name in TableMechanism._fields])


class TableResults(Protocol):
    """What a table reports besides the summary of its cycle."""

    peak_horizontal_acceleration: float
    peak_vertical_acceleration: float
    peak_downward_acceleration: float
    friction_loss: float


TABLE_RESULTS = dtype_of(TableResults)


class TableSamples(NamedTuple):
    """The joints at some crank angles as x + jy, and the table's first two derivatives by the crank angle."""

    a: np.ndarray
    b: np.ndarray
    c: np.ndarray
    dc: np.ndarray
    ddc: np.ndarray


@formula
def _table_of(given: TableMechanism) -> TableMechanism:
    """A record's fields by value, so that loops over the nodes need not read them from memory."""
    return TableMechanism(
        given.crank_length,
        given.vertical_rod_length,
        given.horizontal_rod_length,
        given.crank_mass,
        given.vertical_rod_mass,
        given.horizontal_rod_mass,
        given.load_mass,
        given.crank_imbalance,
        given.crank_inertia,
        given.vertical_rod_inertia,
        given.horizontal_rod_inertia,
        given.guide_friction,
        given.hinge_friction,
    )


@formula
def pose(table: TableMechanism, cos: float, sin: float) -> tuple[Point, Dyad, Dyad]:
    """The crank pin A, and the dyads of B and of C."""
    pin = carried(fixed(0j), crank(complex(cos, sin)), complex(table.crank_length, 0.0))
    lift = rrp(pin, table.vertical_rod_length, fixed(0j), still(1j), 1.0)
    return pin, lift, rrp(pin, table.horizontal_rod_length, lift.joint, still(1 + 0j), 1.0)


@formula
def _rod(mass: float, length: float, own_inertia: float) -> Body:
    """A rod with its centre of mass in the middle, about its end."""
    return Body(mass, complex(mass * length / 2, 0.0), own_inertia + mass * length**2 / 4)


@kernel(forceinline=True, fastmath={"contract"})
def exact_terms(table: TableMechanism, cos: float, sin: float) -> Terms:
    """Lagrange's equation of the four bodies, with the guide's friction torque f M |X'| |g + Y'' ω² + Y' θ''|."""
    pin, lift, push = pose(table, cos, sin)
    arm = Body(table.crank_mass, complex(table.crank_imbalance, 0.0), table.crank_inertia)
    a = reduced(arm, fixed(0j), crank(complex(cos, sin)))
    b = reduced(_rod(table.vertical_rod_mass, table.vertical_rod_length, table.vertical_rod_inertia), pin, lift.first)
    c = reduced(
        _rod(table.horizontal_rod_mass, table.horizontal_rod_length, table.horizontal_rod_inertia), pin, push.first
    )
    d = reduced(bar(table.load_mass, 0.0), push.joint, push.second)
    grip = table.guide_friction * table.load_mass * abs(push.joint.dz.real)
    return Terms(
        a.inertia + b.inertia + c.inertia + d.inertia,
        0.5 * (b.inertia_slope + c.inertia_slope + d.inertia_slope),
        a.gravity_torque + b.gravity_torque + c.gravity_torque + d.gravity_torque,
        0.0,
        1.0,
        grip * GRAVITY,
        grip * push.joint.ddz.imag,
        grip * push.joint.dz.imag,
    )


@formula
def _published_torques(table: TableMechanism) -> tuple[float, float]:
    """The paper's P and f M g l."""
    carried_mass = table.load_mass + table.vertical_rod_mass + table.horizontal_rod_mass
    weight = (carried_mass * table.crank_length + table.crank_imbalance) * GRAVITY
    return weight, table.guide_friction * table.load_mass * GRAVITY * table.crank_length


@kernel(forceinline=True, fastmath={"contract"})
def published_terms(table: TableMechanism, cos: float, sin: float, side: float) -> Terms:
    """The paper's equation 36, with σ = `side`, the sign of sin φ.

    A₀ φ̈ + [A₃ (½cos³φ − sin²φ cos φ − sin φ cos φ) + f M l² σ sin φ] φ̇² + P cos φ
        = M_D (1 − k − k sin φ cos φ) − f M g l σ
    """
    weight, friction = _published_torques(table)
    of_load = table.load_mass * table.crank_length**2
    a3 = 2 * of_load * table.crank_length / table.vertical_rod_length
    centrifugal = a3 * cos * (0.5 * cos**2 - sin**2 - sin) + table.guide_friction * of_load * side * sin
    share = 1 - table.hinge_friction * (1 + sin * cos)
    return Terms(of_load + table.crank_inertia, centrifugal, -weight * cos - friction * side, 0.0, share, 0.0, 0.0, 0.0)


@formula
def _side(cycle: Cycle, span: int) -> float:
    """The sign of sin φ over a span. Its middle tells, since sin φ may be zero at an end."""
    return 1.0 if middle(cycle, span) < math.pi else -1.0


@formula
def _set_terms(cycle: Cycle, table: TableMechanism, published: bool) -> None:
    for node in range(NODES):
        if published:
            for span in range(cycle.span_count):
                terms = published_terms(table, cycle.cos[node, span], cycle.sin[node, span], _side(cycle, span))
                set_terms(cycle, node, span, terms)
        else:
            for span in range(in_fours(cycle.span_count)):
                set_terms(cycle, node, span, exact_terms(table, cycle.cos[node, span], cycle.sin[node, span]))


@formula
def _add_breaks(cycle: Cycle, table: TableMechanism, tolerance: float) -> None:
    """The table turns back at φ = 0 and π. Its path bends sharply where l nears l₁, or l₁ nears l₂."""
    clear_breaks(cycle)
    add_break(cycle, math.pi)
    # How far the poles are from the real angles: those of rod AB at 0 and π, and those of rod AC at ±π/2.
    flat = math.acosh(table.vertical_rod_length / table.crank_length)
    steep = math.asinh(math.sqrt(table.horizontal_rod_length**2 - table.vertical_rod_length**2) / table.crank_length)
    for quarter in range(4):
        add_near_singularity(cycle, quarter * math.pi / 2, steep if quarter % 2 else flat, tolerance)


@formula
def _set_peak_accelerations(cycle: Cycle, table: TableMechanism, result: TableResults) -> None:
    """The largest |Ẍ|, |Ÿ| and −Ÿ, from z̈ = z'' ω² + z' θ''."""
    sideways, upward = cycle.work, cycle.second_work
    for node in range(NODES):
        for span in range(in_fours(cycle.span_count)):
            _, _, push = pose(table, cycle.cos[node, span], cycle.sin[node, span])
            joint = push.joint
            speed_squared = cycle.speed[node, span] ** 2
            acceleration = cycle.acceleration[node, span]
            sideways[node, span] = joint.ddz.real * speed_squared + joint.dz.real * acceleration
            upward[node, span] = joint.ddz.imag * speed_squared + joint.dz.imag * acceleration
    least, most = extremes(cycle, upward)
    result.peak_horizontal_acceleration = largest(cycle, sideways)
    result.peak_vertical_acceleration, result.peak_downward_acceleration = max(-least, most), -least


@formula
def _friction_torque(cycle: Cycle, table: TableMechanism, published: bool) -> float:
    """The mean over the angle of all the friction terms of the equation."""
    _, sliding = _published_torques(table)
    for node in range(NODES):
        for span in range(cycle.span_count):
            speed, torque = cycle.speed[node, span], cycle.drive_torque[node, span]
            if published:
                by_speed = table.crank_length * cycle.sin[node, span] * speed**2 / GRAVITY
                lost = (1 - cycle.share[node, span]) * torque + sliding * _side(cycle, span) * (1 + by_speed)
            else:
                lost = table.hinge_friction * abs(torque) + abs(guide_load(cycle, node, span))
            cycle.work[node, span] = lost + cycle.drive.damping * speed
    return angle_mean(cycle, cycle.work)


@kernel(fastmath={"contract"})
def solve_tables(
    cycles: np.ndarray,
    drives: np.ndarray,
    tolerance: float,
    summaries: np.ndarray,
    tables: np.ndarray,
    published: bool,
    results: np.ndarray,
) -> None:
    """Fill in the summary and the results of each design that has no status yet. The cycle stays at the last."""
    cycle = cycles[0]
    for design in range(len(tables)):
        table = _table_of(tables[design])
        summary, result = summaries[design], results[design]
        if summary.status:
            continue
        drives[design].hinge_friction = 0.0 if published else table.hinge_friction  # the paper has it in G
        _add_breaks(cycle, table, tolerance)
        begin(cycle, drives[design], tolerance)
        while True:
            _set_terms(cycle, table, published)
            if improve(cycle):
                break
        if summarize(cycle, summary):
            _set_peak_accelerations(cycle, table, result)
            result.friction_loss = _friction_torque(cycle, table, published) * summary.mean_speed
            if published:  # the paper's own criterion: (1 − k) a / (P + f M g l)
                weight, friction = _published_torques(table)
                needed = (weight + friction) / (1 - table.hinge_friction)
                summary.start_margin, _, summary.hang_speed = start(cycle, cycle.torque, needed, summary.mean_speed)


@kernel
def sample_table(given: TableMechanism, angles: np.ndarray, samples: TableSamples) -> None:
    """Fill in `samples`."""
    table = _table_of(given)
    for at in range(len(angles)):
        pin, lift, push = pose(table, math.cos(angles[at]), math.sin(angles[at]))
        samples.a[at], samples.b[at] = pin.z, lift.joint.z
        samples.c[at], samples.dc[at], samples.ddc[at] = push.joint
