"""One turn of a crank, cut into spans. Over each span a quantity is the cubic through its values at four nodes.

The nodes are the span's start and its three Radau points, the last of which is its end. This module lays the first
mesh on a machine's breaks, and reads values, extremes and means from the cubics.
"""

import math

import numpy as np

from crankopt.physics.jit import formula, private_kernel
from crankopt.physics.periodic.state import NODES, Cycle

TURN = 2 * math.pi
MOST_BREAKS = 1000  # leaves half of the record's spans for refinement
WIDEST = TURN / 14  # of a span in the first mesh. Empirical: narrower costs every design time, wider costs more passes
NARROWEST = 1e-12  # radians: about a thousand times the rounding of an angle near 2π

_JUMP_WIDTH = 30 * NARROWEST  # the pieces of a narrower span would come too near to NARROWEST
_WHOLE_SPANS = 1e-9  # keeps a gap of exactly n widest spans from being rounded up to n + 1

# Near a pole, a span is this share of its distance from the pole: _GRADING × tolerance^¼ + _FINEST_GRADING. The power
# is that of a cubic, whose error goes with the fourth power of the width. The factors are empirical.
_GRADING = 1.8
_FINEST_GRADING = 0.02
_NEAREST_POLE = 1e-8  # radians: a nearer pole counts as this far, which bounds the number of breaks

PLACES = np.array([0.0, (4 - math.sqrt(6)) / 10, (4 + math.sqrt(6)) / 10, 1.0])  # of the nodes, along a span
_POWERS = np.arange(NODES)
CUBIC = np.ascontiguousarray(np.linalg.inv(PLACES[:, None] ** _POWERS))  # values at the nodes → coefficients
DERIVATIVE = _POWERS * PLACES[:, None] ** np.maximum(_POWERS - 1, 0) @ CUBIC  # → slopes at the nodes
INTEGRAL = PLACES[:, None] ** (_POWERS + 1) / (_POWERS + 1) @ CUBIC  # → areas up to the nodes
WEIGHTS = np.array([0.0, (16 - math.sqrt(6)) / 36, (16 + math.sqrt(6)) / 36, 1 / 9])  # of Radau's quadrature

# Taylor's coefficients, highest power first: enough of them to reach rounding for angles up to π/2.
_SINE_TERMS = 10
_SINE = np.array([(-1) ** k / math.factorial(2 * k + 1) for k in reversed(range(_SINE_TERMS))])
_COSINE = np.array([(-1) ** k / math.factorial(2 * k) for k in reversed(range(_SINE_TERMS + 1))])


@formula
def clear_breaks(cycle: Cycle) -> None:
    cycle.break_count = 0


@formula
def add_break(cycle: Cycle, angle: float) -> None:
    """Put the end of a span at this angle, where the machine's terms have a kink or a step.

    The mesh has an edge at 0 anyway. Breaks beyond MOST_BREAKS are dropped.
    """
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
def add_near_singularity(cycle: Cycle, angle: float, radius: float, tolerance: float) -> None:
    """Narrow the spans towards a linkage's near-singular position, whose terms have a pole at angle ± j·radius."""
    share = _GRADING * math.sqrt(math.sqrt(tolerance)) + _FINEST_GRADING
    if share * radius > WIDEST:
        return
    add_break(cycle, angle)
    offset = 0.0
    while share * math.sqrt(radius**2 + offset**2) < WIDEST:
        offset += share * max(math.sqrt(radius**2 + offset**2), _NEAREST_POLE)
        add_break(cycle, angle - offset)
        add_break(cycle, angle + offset)


@formula
def middle(cycle: Cycle, span: int) -> float:
    return cycle.edge[span] + 0.5 * cycle.width[span]


@formula
def is_a_jump(cycle: Cycle, span: int) -> bool:
    """Too narrow to cut again: only its ends mean anything."""
    return cycle.width[span] < _JUMP_WIDTH


@formula
def lay_spans(cycle: Cycle) -> None:
    """The first mesh: equal spans from each break to the next."""
    count = 0
    start = 0.0
    cycle.breaks[cycle.break_count] = TURN
    for position in range(cycle.break_count + 1):
        gap = cycle.breaks[position] - start
        if gap < NARROWEST:
            continue
        pieces = math.ceil(gap / WIDEST - _WHOLE_SPANS) if gap > WIDEST else 1
        for piece in range(pieces):
            cycle.edge[count] = start + gap * piece / pieces
            cycle.after_break[count] = piece == 0
            count += 1
        start = cycle.breaks[position]
    cycle.edge[count] = TURN
    cycle.span_count = count


@private_kernel
def lay_nodes(cycle: Cycle) -> None:
    """From the spans' edges, their widths and the angles of their nodes. Spans past the last have no width."""
    count = in_fours(cycle.span_count)
    for span in range(cycle.span_count, count):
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
    """For 0 to 2π, to rounding. Unlike the library's functions, a polynomial is computed four angles at a time.

    The series are those of x = (θ − π)/2, where they converge fast: cos θ = sin²x − cos²x and sin θ = −2 sin x cos x.
    """
    half = 0.5 * (angle - math.pi)
    square = half * half
    sine, cosine = 0.0, _COSINE[0]
    for power in range(_SINE_TERMS):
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
    """The coefficients of a span's cubic in the place along it, from 0 to 1; lowest power first."""
    rise = rises(values, span)
    return values[0, span], weighed(CUBIC, 1, rise), weighed(CUBIC, 2, rise), weighed(CUBIC, 3, rise)


@formula
def along(curve: tuple[float, float, float, float], place: float) -> float:
    """The value of a `cubic` at a place along its span."""
    return curve[0] + place * (curve[1] + place * (curve[2] + place * curve[3]))


@private_kernel
def extremes(cycle: Cycle, values: np.ndarray) -> tuple[float, float]:
    """The lowest and highest value over the turn, between the nodes too."""
    low = high = values[0, 0]
    for span in range(cycle.span_count):
        curve = start, first, second, third = cubic(values, span)
        end = values[3, span]
        low, high = min(low, min(start, end)), max(high, max(start, end))
        # The slope is a quadratic, which keeps its sign if its three Bernstein coefficients agree.
        if first * (first + second) > 0 and first * (first + 2 * second + 3 * third) > 0:
            continue
        if is_a_jump(cycle, span):
            continue
        # The slope's two zeros, by the form of the quadratic formula that does not cancel.
        root = -(second + math.copysign(math.sqrt(max(second**2 - 3 * first * third, 0.0)), second))
        for place in (first / root, root / (3 * third)):
            if 0 < place < 1:
                low, high = min(low, along(curve, place)), max(high, along(curve, place))
    return low, high


@formula
def largest(cycle: Cycle, values: np.ndarray) -> float:
    """The largest absolute value over the turn."""
    low, high = extremes(cycle, values)
    return max(-low, high)


@private_kernel
def time_mean(cycle: Cycle, values: np.ndarray) -> float:
    """The mean over time: ∫ v dθ/ω, divided by the period."""
    total = 0.0
    for span in range(cycle.span_count):
        inside = 0.0
        for node in range(1, NODES):
            inside += WEIGHTS[node] * values[node, span] / cycle.speed[node, span]
        total += inside * cycle.width[span]
    return total / cycle.period


@formula
def angle_mean(cycle: Cycle, values: np.ndarray) -> float:
    """The mean over the crank angle: ∫ v dθ / 2π."""
    total = 0.0
    for span in range(cycle.span_count):
        inside = WEIGHTS[1] * values[1, span] + WEIGHTS[2] * values[2, span] + WEIGHTS[3] * values[3, span]
        total += inside * cycle.width[span]
    return total / TURN


@private_kernel
def state_at(cycle: Cycle, angle: float) -> tuple[float, float, float]:
    """Speed, acceleration and drive torque at any angle."""
    angle -= TURN * np.floor(angle / TURN)
    span, after = 0, cycle.span_count
    while after - span > 1:
        half = (span + after) // 2
        if cycle.edge[half] <= angle:
            span = half
        else:
            after = half
    place = (angle - cycle.edge[span]) / cycle.width[span]
    return (
        along(cubic(cycle.speed, span), place),
        along(cubic(cycle.acceleration, span), place),
        along(cubic(cycle.drive_torque, span), place),
    )
