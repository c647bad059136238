"""One turn of a crank, cut into spans. Over each span a quantity is the cubic through its values at four nodes.

The nodes are the span's start and its three Radau points, the last of which is its end. All of it lives in one
record, `CYCLE`, whose rows have fixed addresses: loops over spans then compile to vector instructions.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from crankopt.physics.jit import formula, private_kernel
from crankopt.physics.periodic.motor import DRIVE

TURN = 2 * math.pi
NODES = 4
MOST_BREAKS = 1000
MOST_SPANS = 2048
WIDEST = TURN / 14
NARROWEST = 1e-12

PLACES = np.array([0.0, (4 - math.sqrt(6)) / 10, (4 + math.sqrt(6)) / 10, 1.0])  # of the nodes, along a span
_POWERS = np.arange(NODES)
CUBIC = np.ascontiguousarray(np.linalg.inv(PLACES[:, None] ** _POWERS))  # values at the nodes → coefficients
DERIVATIVE = _POWERS * PLACES[:, None] ** np.maximum(_POWERS - 1, 0) @ CUBIC  # → slopes at the nodes
INTEGRAL = PLACES[:, None] ** (_POWERS + 1) / (_POWERS + 1) @ CUBIC  # → areas up to the nodes
WEIGHTS = np.array([0.0, (16 - math.sqrt(6)) / 36, (16 + math.sqrt(6)) / 36, 1 / 9])

_SINE = np.array([(-1) ** k / math.factorial(2 * k + 1) for k in reversed(range(10))])
_COSINE = np.array([(-1) ** k / math.factorial(2 * k) for k in reversed(range(11))])


class Terms(NamedTuple):
    """A machine at one angle: J θ'' + C ω² = G T + Q − ϑ ω − |f₀ + f₁ ω² + f₂ θ''|, less what its drive adds."""

    inertia: float  # J
    centrifugal: float  # C, which is ½ J' in Lagrange's equation
    torque: float  # Q
    damping: float  # ϑ
    share: float  # G
    friction: float  # f₀
    friction_by_speed: float  # f₁
    friction_by_acceleration: float  # f₂, smaller in size than J


_ROW = MOST_SPANS + 8  # not a power of two, which would put every row into the same cache lines
_NODAL = ("angle", "cos", "sin", *Terms._fields, "speed", "acceleration", "drive_torque", "time", "scratch", "spare")
CYCLE = np.dtype(
    [
        *((name, "f8", (NODES, _ROW)) for name in _NODAL),
        *((name, "f8", (_ROW,)) for name in ("edge", "width", "breaks", "layer", "excess", "cut")),
        *((name, "i8", (_ROW,)) for name in ("after_break", "pieces")),
        # Newton's method: how each span's nodes, and its time, answer the four causes in `collocation`.
        *((name, "f8", (NODES - 1, 4, _ROW)) for name in ("speed_answer", "torque_answer")),
        ("time_answer", "f8", (4, _ROW)),
        ("drive", DRIVE),
        *((name, "f8") for name in ("tolerance", "goal", "newton_tolerance", "least_speed", "period", "shortfall")),
        *((name, "i8") for name in ("count", "break_count", "passes", "steps_left", "verdict")),
    ]
)


@formula
def clear_breaks(cycle: Any) -> None:
    cycle.break_count = 0


@formula
def add_break(cycle: Any, angle: float) -> None:
    """Put the end of a span at this angle, where the machine's terms have a kink or a step."""
    angle -= TURN * np.floor(angle / TURN)
    if not (NARROWEST < angle < TURN - NARROWEST and cycle.break_count < MOST_BREAKS):
        return
    position = cycle.break_count
    while position and cycle.breaks[position - 1] > angle:
        cycle.breaks[position] = cycle.breaks[position - 1]
        position -= 1
    cycle.breaks[position] = angle
    cycle.break_count += 1


@formula
def add_bend(cycle: Any, angle: float, radius: float, tolerance: float) -> None:
    """Narrow the spans towards a linkage's near-singular position, whose terms have a pole at angle ± j·radius."""
    share = 1.8 * math.sqrt(math.sqrt(tolerance)) + 0.02
    if share * radius > WIDEST:
        return
    add_break(cycle, angle)
    offset = 0.0
    while share * math.sqrt(radius**2 + offset**2) < WIDEST:
        offset += share * max(math.sqrt(radius**2 + offset**2), 1e-8)
        add_break(cycle, angle - offset)
        add_break(cycle, angle + offset)


@formula
def middle(cycle: Any, span: int) -> float:
    return cycle.edge[span] + 0.5 * cycle.width[span]


@formula
def is_a_jump(cycle: Any, span: int) -> bool:
    """Too narrow to cut again: only its ends mean anything."""
    return cycle.width[span] < 30 * NARROWEST


@formula
def set_terms(cycle: Any, node: int, span: int, terms: Terms) -> None:
    cycle.inertia[node, span] = terms.inertia
    cycle.centrifugal[node, span] = terms.centrifugal
    cycle.torque[node, span] = terms.torque
    cycle.damping[node, span] = terms.damping
    cycle.share[node, span] = terms.share
    cycle.friction[node, span] = terms.friction
    cycle.friction_by_speed[node, span] = terms.friction_by_speed
    cycle.friction_by_acceleration[node, span] = terms.friction_by_acceleration


@formula
def terms_at(cycle: Any, node: int, span: int) -> Terms:
    return Terms(
        cycle.inertia[node, span],
        cycle.centrifugal[node, span],
        cycle.torque[node, span],
        cycle.damping[node, span],
        cycle.share[node, span],
        cycle.friction[node, span],
        cycle.friction_by_speed[node, span],
        cycle.friction_by_acceleration[node, span],
    )


@formula
def lay_spans(cycle: Any) -> None:
    """The first mesh: equal spans from each break to the next."""
    count, start = 0, 0.0
    cycle.breaks[cycle.break_count] = TURN
    for position in range(cycle.break_count + 1):
        gap = cycle.breaks[position] - start
        if gap < NARROWEST:
            continue
        pieces = math.ceil(gap / WIDEST - 1e-9) if gap > WIDEST else 1
        for piece in range(pieces):
            cycle.edge[count] = start + gap * piece / pieces
            cycle.after_break[count] = piece == 0
            count += 1
        start = cycle.breaks[position]
    cycle.edge[count] = TURN
    cycle.count = count


@private_kernel
def lay_nodes(cycle: Any) -> None:
    count = in_fours(cycle.count)
    for span in range(cycle.count, count):
        cycle.edge[span + 1] = TURN
    for span in range(count):
        cycle.width[span] = cycle.edge[span + 1] - cycle.edge[span]
    for node in range(NODES):
        place = PLACES[node]
        for span in range(count):
            cycle.angle[node, span] = cycle.edge[span] + place * cycle.width[span]
        for span in range(count):
            cycle.cos[node, span], cycle.sin[node, span] = _cos_sin(cycle.angle[node, span])


@formula
def in_fours(count: int) -> int:
    """A loop that runs on to a multiple of four needs no scalar tail. What it puts past `count` is never used."""
    return (count + 3) & ~3


@formula
def _cos_sin(angle: float) -> tuple[float, float]:
    """For 0 to 2π, to rounding. Unlike the library's functions, a polynomial is computed four angles at a time."""
    half = 0.5 * (angle - math.pi)
    square, sine, cosine = half * half, 0.0, _COSINE[0]
    for power in range(10):
        sine = sine * square + _SINE[power]
        cosine = cosine * square + _COSINE[power + 1]
    sine *= half
    return (sine - cosine) * (sine + cosine), -2 * sine * cosine


@formula
def rises(values: np.ndarray, span: int) -> tuple[float, float, float]:
    """From a span's start to its other nodes."""
    start = values[0, span]
    return values[1, span] - start, values[2, span] - start, values[3, span] - start


@formula
def weighed(matrix: np.ndarray, row: int, rise: tuple[float, float, float]) -> float:
    """A row of CUBIC, DERIVATIVE or INTEGRAL, applied to values that start from zero."""
    return matrix[row, 1] * rise[0] + matrix[row, 2] * rise[1] + matrix[row, 3] * rise[2]


@formula
def cubic(values: np.ndarray, span: int) -> tuple[float, float, float, float]:
    rise = rises(values, span)
    return values[0, span], weighed(CUBIC, 1, rise), weighed(CUBIC, 2, rise), weighed(CUBIC, 3, rise)


@formula
def along(curve: tuple[float, float, float, float], place: float) -> float:
    return curve[0] + place * (curve[1] + place * (curve[2] + place * curve[3]))


@private_kernel
def extremes(cycle: Any, values: np.ndarray) -> tuple[float, float]:
    """The lowest and highest value over the turn, between the nodes too."""
    low = high = values[0, 0]
    for span in range(cycle.count):
        curve = start, first, second, third = cubic(values, span)
        end = values[3, span]
        low, high = min(low, min(start, end)), max(high, max(start, end))
        # The slope is a quadratic, which keeps its sign if its three Bernstein coefficients agree.
        if first * (first + second) > 0 and first * (first + 2 * second + 3 * third) > 0:
            continue
        if is_a_jump(cycle, span):
            continue
        root = -(second + math.copysign(math.sqrt(max(second**2 - 3 * first * third, 0.0)), second))
        for place in (first / root, root / (3 * third)):
            if 0 < place < 1:
                low, high = min(low, along(curve, place)), max(high, along(curve, place))
    return low, high


@formula
def largest(cycle: Any, values: np.ndarray) -> float:
    """The largest absolute value over the turn."""
    low, high = extremes(cycle, values)
    return max(-low, high)


@private_kernel
def time_mean(cycle: Any, values: np.ndarray) -> float:
    """∫ v dθ/ω over the period."""
    total = 0.0
    for span in range(cycle.count):
        inside = 0.0
        for node in range(1, NODES):
            inside += WEIGHTS[node] * values[node, span] / cycle.speed[node, span]
        total += inside * cycle.width[span]
    return total / cycle.period


@formula
def angle_mean(cycle: Any, values: np.ndarray) -> float:
    total = 0.0
    for span in range(cycle.count):
        inside = WEIGHTS[1] * values[1, span] + WEIGHTS[2] * values[2, span] + WEIGHTS[3] * values[3, span]
        total += inside * cycle.width[span]
    return total / TURN


@private_kernel
def state_at(cycle: Any, angle: float) -> tuple[float, float, float]:
    """Speed, acceleration and drive torque at any angle."""
    angle -= TURN * np.floor(angle / TURN)
    span, after = 0, cycle.count
    while after - span > 1:
        half = (span + after) // 2
        span, after = (half, after) if cycle.edge[half] <= angle else (span, half)
    place = (angle - cycle.edge[span]) / cycle.width[span]
    return (
        along(cubic(cycle.speed, span), place),
        along(cubic(cycle.acceleration, span), place),
        along(cubic(cycle.drive_torque, span), place),
    )
