"""The six-link crank press. Its base link translates, so its slider moves as in a slider-crank.

θ runs from top dead centre, h is the slider's height above bottom dead centre, and a prime is d/dθ. The press gives
the periodic solver its terms in closed form, and a break wherever the slider meets a row of the load.
"""

import math
from typing import NamedTuple, Protocol

import numpy as np

from crankopt.physics import GRAVITY
from crankopt.physics.jit import formula, kernel
from crankopt.physics.periodic.cycle import begin, improve
from crankopt.physics.periodic.equation import Terms, set_terms
from crankopt.physics.periodic.mesh import add_break, add_near_singularity, clear_breaks, extremes, in_fours, middle
from crankopt.physics.periodic.state import NODES, Cycle
from crankopt.physics.periodic.summary import summarize, summarize_no_load
from crankopt.physics.records import dtype_of

_HEIGHT, _FORCE = range(2)  # the columns of a load, whose rows ascend in height, or in crank angle
_WORK_STEP = 0.01  # rad: the longest step of Simpson's rule for the work of a load by angle
_LONG_ROD = 20  # crank radii: the poles of a longer rod's motion are too far from any real angle to narrow the mesh


class PressDesign(Protocol):
    """One design, as the model hands it over."""

    crank_radius: float  # r
    rod_length: float  # l
    slider_mass: float  # m
    friction_arm: float  # a
    turning_inertia: float  # of the crank, the base link and the counterweight
    pin_moment: float  # m_base r − U, with U the counterweight's moment
    # The load's rows are stretched by these, which makes a named shape into a load.
    load_end_height: float
    load_travel: float
    load_force: float
    load_by_angle: int  # 1 if its rows hold crank angles in place of heights


class PressResults(Protocol):
    """What a press reports besides the summary of its cycle."""

    forming_energy: float
    peak_shaking_force: float


class LoadPoint(Protocol):
    """A row of the load, in the order in which the slider meets them."""

    angle: float
    place: float  # what the force is linear in: the height, or the angle
    force: float


PRESS, PRESS_RESULTS, LOAD_POINT = dtype_of(PressDesign), dtype_of(PressResults), dtype_of(LoadPoint)


class Press(NamedTuple):
    """The mechanism of a `PressDesign` by value, so that loops over the nodes need not read it from memory."""

    radius: float
    rod: float
    slider_mass: float
    friction_arm: float
    turning_inertia: float
    pin_moment: float


class Slider(NamedTuple):
    """h, h' and h''."""

    height: float
    dh: float
    ddh: float


class PressSamples(NamedTuple):
    """A press at some crank angles."""

    height: np.ndarray
    dh: np.ndarray
    force: np.ndarray  # of forming
    inertia: np.ndarray  # J, without the drive's
    torque: np.ndarray  # Q
    side_force: np.ndarray  # the shaking force on the frame
    upward_force: np.ndarray


@formula
def slider(radius: float, rod: float, cos: float, sin: float) -> Slider:
    """h = r (1 + cos θ) + l − √(l² − r² sin² θ)."""
    side, up = radius * sin, radius * cos  # the crank pin
    hang = math.sqrt((rod - radius) * (rod + radius) + up**2)  # the rod's height, in a form that does not cancel
    per_hang = 1 / hang
    sway = side * up * per_hang  # −d(hang)/dθ
    return Slider(radius + up + (rod - hang), sway - side, (up**2 - side**2 + sway**2) * per_hang - up)


@formula
def angle_at(radius: float, rod: float, height: float) -> float:
    """Where the down stroke passes a height: tan² (θ/2) = (2r − h)(2r + 2l − h) / h (2l − h)."""
    height = min(max(height, 0.0), 2 * radius)
    above = 2 * radius - height
    return 2 * math.atan2(math.sqrt(above * (above + 2 * rod)), math.sqrt(height * (2 * rod - height)))


@formula
def _terms(press: Press, cos: float, sin: float, motion: Slider, force: float) -> Terms:
    """J = J_turning + m h'²,    Q = −m g h' + (m_base r − U) g sin θ + F h' − a |F|."""
    gravity = GRAVITY * (press.pin_moment * sin - press.slider_mass * motion.dh)
    momentum = press.slider_mass * motion.dh
    torque = gravity + force * motion.dh - press.friction_arm * abs(force)
    return Terms(press.turning_inertia + momentum * motion.dh, momentum * motion.ddh, torque, 0.0, 1.0, 0.0, 0.0, 0.0)


@formula
def _press_of(given: PressDesign) -> Press:
    return Press(
        given.crank_radius,
        given.rod_length,
        given.slider_mass,
        given.friction_arm,
        given.turning_inertia,
        given.pin_moment,
    )


@formula
def _force(points: np.ndarray, row: int, place: float) -> float:
    """The forming force at a place between this load point and the one before."""
    lower, upper = points[row], points[row - 1]
    share = min(max((place - lower.place) / (upper.place - lower.place), 0.0), 1.0)
    return lower.force + share * (upper.force - lower.force)


@formula
def _lay_load_by_angle(given: PressDesign, load: np.ndarray, points: np.ndarray) -> float:
    """Fill in the points of a load by crank angle. Returns −∫F h' dθ, which a force on the way up makes smaller."""
    for row in range(len(load)):
        points[row].angle = points[row].place = load[row, _HEIGHT]
        points[row].force = load[row, _FORCE]
    work = 0.0
    for row in range(1, len(load)):
        start, width = points[row - 1].angle, points[row].angle - points[row - 1].angle
        steps = 2 * math.ceil(width / (2 * _WORK_STEP))
        for step in range(steps + 1 if steps else 0):
            angle = start + width * step / steps
            weight = 1 if step in (0, steps) else 4 if step % 2 else 2
            dh = slider(given.crank_radius, given.rod_length, math.cos(angle), math.sin(angle)).dh
            work -= weight * width / (3 * steps) * _force(points, row, angle) * dh
    return work


@formula
def _stretch_load(given: PressDesign, load: np.ndarray, points: np.ndarray) -> float:
    """Fill in the load's points, from the top down. Returns the forming energy ∫F dh within the stroke."""
    if given.load_by_angle:
        return _lay_load_by_angle(given, load, points)
    for row in range(len(load)):
        height = given.load_end_height + given.load_travel * load[len(load) - 1 - row, _HEIGHT]
        force = given.load_force * load[len(load) - 1 - row, _FORCE]
        points[row].angle = angle_at(given.crank_radius, given.rod_length, height)
        points[row].place = height
        points[row].force = force
    work = 0.0
    for row in range(1, len(load)):
        high, low = points[row - 1].place, points[row].place
        top, bottom = min(high, 2 * given.crank_radius), max(low, 0.0)
        if top > bottom:
            work += (top - bottom) * _force(points, row, 0.5 * (top + bottom))
    return work


@formula
def _set_terms(cycle: Cycle, press: Press, points: np.ndarray, by_angle: int) -> None:
    """The force is looked up first, so that the loop over all nodes has no branch and compiles to vectors."""
    force = cycle.work
    for node in range(NODES):
        for span in range(in_fours(cycle.span_count)):
            force[node, span] = 0.0
    row = 0
    for span in range(cycle.span_count):
        # A span lies between two points, and its middle says which: at its ends the force may step.
        while row < len(points) and points[row].angle < middle(cycle, span):
            row += 1
        if row == len(points):
            break
        if row:
            for node in range(NODES):
                height = slider(press.radius, press.rod, cycle.cos[node, span], cycle.sin[node, span]).height
                force[node, span] = _force(points, row, cycle.angle[node, span] if by_angle else height)
    for node in range(NODES):
        for span in range(in_fours(cycle.span_count)):
            cos, sin = cycle.cos[node, span], cycle.sin[node, span]
            motion = slider(press.radius, press.rod, cos, sin)
            set_terms(cycle, node, span, _terms(press, cos, sin, motion, force[node, span]))


@formula
def _shaking_force(press: Press, cos: float, sin: float, speed: float, acceleration: float) -> tuple[float, float]:
    """The inertia force of slider, base link and counterweight on the frame: sideways and upward."""
    motion = slider(press.radius, press.rod, cos, sin)
    speed_squared = speed**2
    of_slider = press.slider_mass * (motion.ddh * speed_squared + motion.dh * acceleration)
    sideways = press.pin_moment * (sin * speed_squared - cos * acceleration)
    return sideways, press.pin_moment * (cos * speed_squared + sin * acceleration) - of_slider


@formula
def _peak_shaking_force(cycle: Cycle, press: Press) -> float:
    for node in range(NODES):
        for span in range(in_fours(cycle.span_count)):
            speed, acceleration = cycle.speed[node, span], cycle.acceleration[node, span]
            x, y = _shaking_force(press, cycle.cos[node, span], cycle.sin[node, span], speed, acceleration)
            cycle.work[node, span] = math.sqrt(x**2 + y**2)
    return extremes(cycle, cycle.work)[1]


@formula
def _set_unloaded_torque(cycle: Cycle, press: Press) -> None:
    """With an empty die, only the weights are left."""
    for node in range(NODES):
        for span in range(in_fours(cycle.span_count)):
            cos, sin = cycle.cos[node, span], cycle.sin[node, span]
            motion = slider(press.radius, press.rod, cos, sin)
            cycle.unloaded_torque[node, span] = _terms(press, cos, sin, motion, 0.0).torque


@kernel(fastmath={"contract"})
def solve_presses(
    cycles: np.ndarray,
    drives: np.ndarray,
    tolerance: float,
    summaries: np.ndarray,
    presses: np.ndarray,
    load: np.ndarray,
    results: np.ndarray,
) -> None:
    """Fill in the summary and the results of each design that has no status yet. The cycle stays at the last."""
    cycle = cycles[0]
    points = np.empty(len(load), LOAD_POINT)
    for design in range(len(presses)):
        if summaries[design].status:
            continue
        press = _press_of(presses[design])
        results[design].forming_energy = _stretch_load(presses[design], load, points)
        clear_breaks(cycle)
        for row in range(len(points)):
            add_break(cycle, points[row].angle)
        if press.rod < _LONG_ROD * press.radius:
            # √(l² − r² sin² θ) vanishes at θ = ±π/2 ± j acosh(l/r).
            distance = math.acosh(press.rod / press.radius)
            for half_turns in (0.5, 1.5):
                add_near_singularity(cycle, half_turns * math.pi, distance, tolerance)
        begin(cycle, drives[design], tolerance)
        while True:
            _set_terms(cycle, press, points, presses[design].load_by_angle)
            if improve(cycle):
                break
        if summarize(cycle, summaries[design]):
            results[design].peak_shaking_force = _peak_shaking_force(cycle, press)
            _set_unloaded_torque(cycle, press)
            summarize_no_load(cycle, summaries[design])


@kernel
def load_points(given: PressDesign, load: np.ndarray) -> np.ndarray:
    """A `LoadPoint` for each row of the load."""
    points = np.empty(len(load), LOAD_POINT)
    _stretch_load(given, load, points)
    return points


@kernel
def sample_press(
    given: PressDesign,
    load: np.ndarray,
    angles: np.ndarray,
    speeds: np.ndarray,
    accelerations: np.ndarray,
    samples: PressSamples,
) -> None:
    """Fill in `samples`, at ascending crank angles with the crank's speed and acceleration there."""
    press = _press_of(given)
    points = np.empty(len(load), LOAD_POINT)
    _stretch_load(given, load, points)
    row = 0
    for at in range(len(angles)):
        cos, sin = math.cos(angles[at]), math.sin(angles[at])
        motion = slider(press.radius, press.rod, cos, sin)
        while row < len(points) and points[row].angle < angles[at]:
            row += 1
        place = angles[at] if given.load_by_angle else motion.height
        force = _force(points, row, place) if 0 < row < len(points) else 0.0
        terms = _terms(press, cos, sin, motion, force)
        sideways, upward = _shaking_force(press, cos, sin, speeds[at], accelerations[at])
        samples.height[at], samples.dh[at] = motion.height, motion.dh
        samples.force[at] = force
        samples.inertia[at], samples.torque[at] = terms.inertia, terms.torque
        samples.side_force[at], samples.upward_force[at] = sideways, upward
