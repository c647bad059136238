"""Follow a chain round one turn: does it jam, where does it jolt, and where do its followers turn or meet their loads?

The turn is cut into panels of five samples, halved until every dyad's margin is nearly level across each. So the
samples crowd in on a small margin, and a jam cannot hide between them.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from crankopt.physics.jit import formula, private_kernel
from crankopt.physics.mechanisms.dyads import DEAD_POINT
from crankopt.physics.mechanisms.linkage.chain import PLAIN, ROCKER, coordinate, place
from crankopt.physics.mechanisms.linkage.statics import load_height
from crankopt.physics.peaks import quartic_peak
from crankopt.physics.periodic.mesh import TURN, add_break
from crankopt.physics.periodic.state import Cycle

PANELS, FINE_PANELS, MOST_PANELS = 32, 256, 4096
DWELL_SHARE = 0.01  # of the stroke, where no band is given

_UNITS = 1 << 28  # in the widest panel; whole numbers make the last one end exactly on the turn
_LEVEL = 1.3


class Survey(NamedTuple):
    """Room for the samples of one design."""

    angles: np.ndarray
    coordinates: np.ndarray  # by sample and body: q and q'
    margins: np.ndarray  # by step, at the samples of one panel
    turns: np.ndarray  # by sample: the angle and q at which one follower turns back before the next, or NaN

    @classmethod
    def room(cls, bodies: int, steps: int) -> "Survey":
        samples = 4 * MOST_PANELS + 1
        return cls(np.empty(samples), np.empty((samples, bodies, 2)), np.empty((steps, 5)), np.empty((samples, 2)))


@private_kernel
def walk(chain: Any, survey: Survey, panels: int, least_margins: np.ndarray) -> int:
    """The number of samples, or 0 if the chain jams. Each dyad's least margin is noted, as far as the walk went."""
    angles, coordinates, margins, _ = survey
    least_margins[:] = 1.0
    start, width, first = 0, _UNITS, 0
    while start < panels * _UNITS:
        for sample in range(first + (first > 0), first + 5):
            angles[sample] = (4 * start + (sample - first) * width) * (TURN / (4 * panels * _UNITS))
            place(chain, angles[sample])
            for step in range(chain.step_count):
                margins[step, sample - first] = chain.steps[step].margin
                if not chain.steps[step].margin >= DEAD_POINT:
                    least_margins[step] = chain.steps[step].margin
                    return 0
            for body in range(chain.body_count):
                if chain.bodies[body].role != PLAIN:
                    near = coordinates[sample - 1, body, 0] if sample else 0.0
                    coordinates[sample, body, 0], coordinates[sample, body, 1], _ = coordinate(chain, body, near)
        if not _is_level(margins):
            if width == 1:
                return 0
            width //= 2
            continue
        for step in range(chain.step_count):
            least_margins[step] = min(least_margins[step], _lowest(margins, step))
            margins[step, 0] = margins[step, 4]
        start, first = start + width, first + 4
        if first + 5 > len(angles):
            return 0
        if width < _UNITS and start % (2 * width) == 0:
            width *= 2
    return first + 1


@private_kernel
def _lowest(margins: np.ndarray, step: int) -> float:
    return -quartic_peak(-margins[step, 0], -margins[step, 1], -margins[step, 2], -margins[step, 3], -margins[step, 4])


@formula
def _is_level(margins: np.ndarray) -> bool:
    for step in range(len(margins)):
        a, b, c, d, e = margins[step, 0], margins[step, 1], margins[step, 2], margins[step, 3], margins[step, 4]
        least = min(a, b, c, d, e)
        if max(a, b, c, d, e) > _LEVEL * least or abs(a - 4 * b + 6 * c - 4 * d + e) > 3e-4 * least:
            return False
    return True


@private_kernel
def misfit(chain: Any, margins: np.ndarray, least_margins: np.ndarray) -> float:
    """How far a chain that jams is from turning: the sum of each dyad's worst |cos μ| − 1, brought below 1."""
    for panel in range(2 * PANELS):
        for sample in range(5):
            place(chain, (4 * panel + sample) * TURN / (8 * PANELS))
            for step in range(chain.step_count):
                margins[step, sample] = chain.steps[step].margin
        for step in range(chain.step_count):
            lowest = _lowest(margins, step)
            least_margins[step] = min(least_margins[step], lowest)
            if lowest < DEAD_POINT:
                break  # what hangs on this dyad has no position here
    total = 0.0
    for margin in least_margins:
        total += math.sqrt(1 - min(margin, 0.0)) - 1
    return total / (1 + total) if total < 1e9 else 1.0


@private_kernel
def _angle_where(chain: Any, body: int, of_rate: np.bool, level: float, ends: tuple[float, ...], near: float) -> float:
    """Where q, or q', passes a level. `ends` holds two angles about it, and the values there."""
    low, high, at_low, at_high = ends
    angle = low + (high - low) * (level - at_low) / (at_high - at_low)
    for _ in range(60):
        place(chain, angle)
        position, rate, gain = coordinate(chain, body, near)
        miss, slope = (rate - level, gain) if of_rate else (position - level, rate)
        low, high = (angle, high) if (miss > 0) == (at_low > at_high) else (low, angle)
        step = miss / slope
        if miss == 0 or high - low < 1e-13:
            break
        if abs(step) < 1e-9:
            return min(max(angle - step, low), high)
        angle = angle - step if low < angle - step < high else 0.5 * (low + high)
    return angle


@formula
def full_turns(survey: Survey, count: int, body: int) -> float:
    """The angle that a link gains in a turn of the crank: zero for one that rocks."""
    return TURN * np.rint((survey.coordinates[count - 1, body, 0] - survey.coordinates[0, body, 0]) / TURN)


@formula
def dwell_band(body: Any) -> float:
    return DWELL_SHARE * (body.top - body.bottom) if math.isnan(body.sizes.dwell_band) else body.sizes.dwell_band


@private_kernel
def find_strokes(chain: Any, survey: Survey, count: int, table: np.ndarray, cycle: Cycle) -> None:
    """Set the ends of each follower's stroke. Add a break where it turns, or meets a zone, a band or a row of load."""
    angles, coordinates, _, turns = survey
    for index in range(chain.body_count):
        body = chain.bodies[index]
        if body.role == PLAIN:
            continue
        body.top = body.bottom = coordinates[0, index, 0]
        for sample in range(count - 1):
            near, rate, next_rate = (
                coordinates[sample, index, 0],
                coordinates[sample, index, 1],
                coordinates[sample + 1, index, 1],
            )
            turns[sample, 0], turns[sample, 1] = math.nan, near
            if (rate > 0) != (next_rate > 0) and abs(rate - next_rate) > 1e-12 * (
                1 if body.role == ROCKER else chain.size
            ):
                turns[sample, 0] = _angle_where(
                    chain, index, np.True_, 0.0, (angles[sample], angles[sample + 1], rate, next_rate), near
                )
                turns[sample, 1] = coordinate(chain, index, near)[0]
                add_break(cycle, turns[sample, 0])
            body.top, body.bottom = max(body.top, near, turns[sample, 1]), min(body.bottom, near, turns[sample, 1])
        if body.top - body.bottom <= 1e-10 * (1 if body.role == ROCKER else chain.size):
            body.bottom = body.top
            continue
        for sample in range(count - 1):
            start, at_start = angles[sample], coordinates[sample, index, 0]
            if not math.isnan(turns[sample, 0]):
                _add_crossings(chain, index, (start, turns[sample, 0], at_start, turns[sample, 1]), table, cycle)
                start, at_start = turns[sample, 0], turns[sample, 1]
            _add_crossings(
                chain, index, (start, angles[sample + 1], at_start, coordinates[sample + 1, index, 0]), table, cycle
            )


@private_kernel
def _add_crossings(chain: Any, index: int, ends: tuple[float, ...], table: np.ndarray, cycle: Cycle) -> None:
    body = chain.bodies[index]
    band, forward = dwell_band(body), ends[3] > ends[2]
    heights = (band, body.top - body.bottom - band, body.sizes.zone_start, body.sizes.zone_end)
    count = 2 if body.role == ROCKER else 4 + body.load_stop - body.load_start if forward else 1
    for which in range(count):
        height = heights[which] if which < 4 else load_height(body, table, body.load_start + which - 4)
        level = body.top - height
        if height > 0 and (ends[2] < level) != (ends[3] < level):
            add_break(cycle, _angle_where(chain, index, np.False_, level, ends, ends[2]))


@private_kernel
def add_jolts(survey: Survey, count: int, panels: int, cycle: Cycle) -> None:
    """Start the cycle solver on narrow spans wherever the walk needed narrow panels."""
    for sample in range(0, count - 4, 12):
        if survey.angles[sample + 4] - survey.angles[sample] < 0.4 * TURN / panels:
            add_break(cycle, survey.angles[sample])


@private_kernel
def motion_errors(chain: Any, survey: Survey, count: int, table: np.ndarray, index: int) -> tuple[float, float]:
    """The RMS and the largest of q less its wanted value, each after the constant offset that makes it least."""
    body, gained = chain.bodies[index], 0.0
    if body.role == ROCKER:
        gained = full_turns(survey, count, index)
    total = squares = first = low = high = 0.0
    for row in range(body.wanted_start, body.wanted_stop):
        turns = np.floor(table[row, 0] / TURN)
        angle, sample, after = table[row, 0] - turns * TURN, 0, count - 1
        while after - sample > 1:
            half = (sample + after) // 2
            sample, after = (half, after) if survey.angles[half] <= angle else (sample, half)
        place(chain, angle)
        miss = coordinate(chain, index, survey.coordinates[sample, index, 0])[0] + turns * gained - table[row, 1]
        if row == body.wanted_start:
            first = miss
        miss -= first  # keeps the sums small
        total, squares, low, high = total + miss, squares + miss**2, min(low, miss), max(high, miss)
    rows = max(body.wanted_stop - body.wanted_start, 1)
    return math.sqrt(max(squares / rows - (total / rows) ** 2, 0.0)), (high - low) / 2
