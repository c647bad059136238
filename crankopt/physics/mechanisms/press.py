"""The six-link crank press. Its base link translates, so its slider moves as in a slider-crank.

θ runs from top dead centre, and h is the slider's height above bottom dead centre.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from crankopt.physics import GRAVITY
from crankopt.physics.jit import formula, kernel
from crankopt.physics.periodic.cycle import begin, improve
from crankopt.physics.periodic.equation import Terms, set_terms
from crankopt.physics.periodic.mesh import add_break, add_near_singularity, clear_breaks, extremes, in_fours, middle
from crankopt.physics.periodic.state import NODES, Cycle
from crankopt.physics.periodic.summary import start_margin, summarize

PRESS = np.dtype(
    [
        *((name, "f8") for name in ("crank_radius", "rod_length", "slider_mass", "friction_arm")),
        ("turning_inertia", "f8"),  # of the crank, the base link and the counterweight
        ("pin_moment", "f8"),  # m_base r − U
        # The load's rows are stretched by these, which makes a named shape into a load.
        *((name, "f8") for name in ("load_end_height", "load_travel", "load_force")),
    ]
)


class Press(NamedTuple):
    radius: float
    rod: float
    slider_mass: float
    friction_arm: float
    turning_inertia: float
    pin_moment: float


class Slider(NamedTuple):
    """h, h' and h''."""

    height: float
    rate: float
    gain: float


@formula
def slider(radius: float, rod: float, cos: float, sin: float) -> Slider:
    """h = r (1 + cos θ) + l − √(l² − r² sin² θ)."""
    side, up = radius * sin, radius * cos
    hang = math.sqrt((rod - radius) * (rod + radius) + up**2)
    per_hang = 1 / hang
    sway = side * up * per_hang
    return Slider(radius + up + (rod - hang), sway - side, (up**2 - side**2 + sway**2) * per_hang - up)


@formula
def angle_at(radius: float, rod: float, height: float) -> float:
    """Where the down stroke passes a height: tan² (θ/2) = (2r − h)(2r + 2l − h) / h (2l − h)."""
    height = min(max(height, 0.0), 2 * radius)
    above = 2 * radius - height
    return 2 * math.atan2(math.sqrt(above * (above + 2 * rod)), math.sqrt(height * (2 * rod - height)))


@formula
def _terms(press: Press, cos: float, sin: float, motion: Slider, force: float) -> Terms:
    """J = J_turning + m h'²,    Q = −m g h' + (m_base r − U) g sin θ + F h' − a F."""
    gravity = GRAVITY * (press.pin_moment * sin - press.slider_mass * motion.rate)
    momentum = press.slider_mass * motion.rate
    torque = gravity + force * (motion.rate - press.friction_arm)
    return Terms(
        press.turning_inertia + momentum * motion.rate, momentum * motion.gain, torque, 0.0, 1.0, 0.0, 0.0, 0.0
    )


@formula
def _press_of(given: Any) -> Press:
    return Press(
        given.crank_radius,
        given.rod_length,
        given.slider_mass,
        given.friction_arm,
        given.turning_inertia,
        given.pin_moment,
    )


@formula
def _force(rows: np.ndarray, row: int, height: float) -> float:
    """Between this row and the one before."""
    share = min(max((height - rows[row, 1]) / (rows[row - 1, 1] - rows[row, 1]), 0.0), 1.0)
    return rows[row, 2] + share * (rows[row - 1, 2] - rows[row, 2])


@formula
def _stretch_load(given: Any, load: np.ndarray, rows: np.ndarray) -> float:
    """Fill `rows` with the angle, height and force of each row, as the slider meets them. Returns ∫F dh."""
    work = 0.0
    for row in range(len(load)):
        height = given.load_end_height + given.load_travel * load[len(load) - 1 - row, 0]
        force = given.load_force * load[len(load) - 1 - row, 1]
        rows[row, 0] = angle_at(given.crank_radius, given.rod_length, height)
        rows[row, 1], rows[row, 2] = height, force
    for row in range(1, len(load)):
        high, low = rows[row - 1, 1], rows[row, 1]
        top, bottom = min(high, 2 * given.crank_radius), max(low, 0.0)
        if top > bottom:
            work += (top - bottom) * _force(rows, row, 0.5 * (top + bottom))
    return work


@formula
def _set_terms(cycle: Cycle, press: Press, rows: np.ndarray) -> None:
    force, row = cycle.work, 0
    for node in range(NODES):
        for span in range(in_fours(cycle.span_count)):
            force[node, span] = 0.0
    for span in range(cycle.span_count):
        while row < len(rows) and rows[row, 0] < middle(cycle, span):
            row += 1
        if row == len(rows):
            break
        if row:
            for node in range(NODES):
                height = slider(press.radius, press.rod, cycle.cos[node, span], cycle.sin[node, span]).height
                force[node, span] = _force(rows, row, height)
    for node in range(NODES):
        for span in range(in_fours(cycle.span_count)):
            cos, sin = cycle.cos[node, span], cycle.sin[node, span]
            motion = slider(press.radius, press.rod, cos, sin)
            set_terms(cycle, node, span, _terms(press, cos, sin, motion, force[node, span]))


@formula
def _shaking_force(press: Press, cos: float, sin: float, speed: float, acceleration: float) -> tuple[float, float]:
    """The inertia force of slider, base link and counterweight on the frame: sideways and upward."""
    motion, spin = slider(press.radius, press.rod, cos, sin), speed**2
    of_slider = press.slider_mass * (motion.gain * spin + motion.rate * acceleration)
    sideways = press.pin_moment * (sin * spin - cos * acceleration)
    return sideways, press.pin_moment * (cos * spin + sin * acceleration) - of_slider


@formula
def _peak_shaking_force(cycle: Cycle, press: Press) -> float:
    for node in range(NODES):
        for span in range(in_fours(cycle.span_count)):
            speed, acceleration = cycle.speed[node, span], cycle.acceleration[node, span]
            x, y = _shaking_force(press, cycle.cos[node, span], cycle.sin[node, span], speed, acceleration)
            cycle.work[node, span] = math.sqrt(x**2 + y**2)
    return extremes(cycle, cycle.work)[1]


@formula
def _peak_gravity_torque(cycle: Cycle, press: Press) -> float:
    for node in range(NODES):
        for span in range(in_fours(cycle.span_count)):
            cos, sin = cycle.cos[node, span], cycle.sin[node, span]
            cycle.work[node, span] = _terms(press, cos, sin, slider(press.radius, press.rod, cos, sin), 0.0).torque
    return -extremes(cycle, cycle.work)[0]


@kernel(fastmath={"contract"})
def solve_presses(
    cycles: np.ndarray,
    drives: np.ndarray,
    tolerance: float,
    summaries: np.ndarray,
    presses: np.ndarray,
    load: np.ndarray,
) -> np.ndarray:
    """Rows of forming energy, peak shaking force and no-load start margin. A design with a status is skipped."""
    cycle, rows, table = cycles[0], np.empty((len(load), 3)), np.zeros((3, len(presses)))
    for design in range(len(presses)):
        if summaries[design].status:
            continue
        press = _press_of(presses[design])
        table[0, design] = _stretch_load(presses[design], load, rows)
        clear_breaks(cycle)
        for row in range(len(rows)):
            add_break(cycle, rows[row, 0])
        if press.rod < 20 * press.radius:
            bend = math.acosh(press.rod / press.radius)
            for quarter in (0.5, 1.5):
                add_near_singularity(cycle, quarter * math.pi, bend, tolerance)
        begin(cycle, drives[design], tolerance)
        while True:
            _set_terms(cycle, press, rows)
            if improve(cycle):
                break
        if summarize(cycle, summaries[design]):
            table[1, design] = _peak_shaking_force(cycle, press)
            table[2, design] = start_margin(cycle, _peak_gravity_torque(cycle, press))
    return table


@kernel
def load_angles(given: Any, load: np.ndarray) -> np.ndarray:
    """Where the down stroke meets each row of the load."""
    rows = np.empty((len(load), 3))
    _stretch_load(given, load, rows)
    return rows[:, 0]


@kernel
def sample_press(given: Any, load: np.ndarray, turn: np.ndarray) -> np.ndarray:
    """Rows of h, h', F, J, Q and the two shaking forces, from rows of ascending angle, speed and acceleration."""
    press, rows, table = _press_of(given), np.empty((len(load), 3)), np.empty((7, turn.shape[1]))
    _stretch_load(given, load, rows)
    row = 0
    for at in range(turn.shape[1]):
        cos, sin = math.cos(turn[0, at]), math.sin(turn[0, at])
        motion = slider(press.radius, press.rod, cos, sin)
        while row < len(rows) and rows[row, 0] < turn[0, at]:
            row += 1
        force = _force(rows, row, motion.height) if 0 < row < len(rows) else 0.0
        terms = _terms(press, cos, sin, motion, force)
        x, y = _shaking_force(press, cos, sin, turn[1, at], turn[2, at])
        for position, value in enumerate((motion.height, motion.rate, force, terms.inertia, terms.torque, x, y)):
            table[position, at] = value
    return table
