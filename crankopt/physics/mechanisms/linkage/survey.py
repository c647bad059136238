"""Follow a chain round one turn: does it jam or come near to it, and where do its followers reverse or meet loads?

The turn is cut into panels of five equally spaced samples, of which the last is the first of the next panel. A panel
is halved until every dyad's margin is nearly level across it. So the samples crowd in on a small margin, and a jam
cannot hide between them.
"""

import math
from typing import NamedTuple

import numpy as np

from crankopt.physics.jit import formula, private_kernel
from crankopt.physics.mechanisms.dyads import DEAD_POINT
from crankopt.physics.mechanisms.linkage.chain import (
    WANTED_ANGLE,
    WANTED_COORDINATE,
    Chain,
    ChainBody,
    Role,
    coordinate,
    place,
)
from crankopt.physics.mechanisms.linkage.statics import load_height
from crankopt.physics.peaks import quartic_peak
from crankopt.physics.periodic.mesh import TURN, add_break
from crankopt.physics.periodic.state import Cycle

PANEL_SAMPLES = 5  # as many as a quartic's peak and Boole's rule take
PANEL_GAPS = PANEL_SAMPLES - 1
PANELS, FINE_PANELS = 32, 256  # in a turn, before any is halved: for a search, and for checking its results
MOST_PANELS = 4096  # a chain that needs more counts as jammed
DWELL_SHARE = 0.01  # of the stroke, where no band is given

_UNITS = 1 << 28  # in the widest panel; whole numbers make the last one end exactly on the turn

# A margin is level across a panel within these. Empirical: tighter limits give truer peaks, from more samples.
_LEVEL = 1.3  # its highest over its lowest
_SMOOTH = 3e-4  # its fourth difference over its lowest

_HOPELESS = 1e9  # a misfit from here up, or one that is not a number, is graded 1

# Of a radian for a rocker, and of the chain's size for a slider: anything less is rounding in a follower at rest.
_LEAST_RATE_CHANGE = 1e-12
_LEAST_STROKE = 1e-10

# Newton's method for an angle, in radians. It falls back on bisection, which needs some 40 steps to close a bracket.
_ANGLE_STEP = 1e-9  # convergence is quadratic, so such a step leaves only rounding
_CLOSED_BRACKET = 1e-13
_MOST_ANGLE_STEPS = 60

_NARROW_PANEL = 0.4  # of the widest: one that was halved at least twice
_PANELS_IN_A_SPAN = 3  # of the periodic solver's first mesh, where the panels are narrow. Empirical


class Survey(NamedTuple):
    """Room for the samples of one design."""

    angles: np.ndarray
    coordinates: np.ndarray  # q, by sample and body; a rocker's runs on through whole turns
    rates: np.ndarray  # q'
    margins: np.ndarray  # by step, at the samples of one panel
    # For the follower at hand, by sample: where it reverses before the next sample, or NaN; and its q there.
    reversal_angles: np.ndarray
    reversal_coordinates: np.ndarray

    @classmethod
    def room(cls, bodies: int, steps: int) -> "Survey":
        samples = PANEL_GAPS * MOST_PANELS + 1
        return cls(
            angles=np.empty(samples),
            coordinates=np.empty((samples, bodies)),
            rates=np.empty((samples, bodies)),
            margins=np.empty((steps, PANEL_SAMPLES)),
            reversal_angles=np.empty(samples),
            reversal_coordinates=np.empty(samples),
        )


class _Bracket(NamedTuple):
    """Two crank angles, and a follower's q or q' at each."""

    low: float
    high: float
    at_low: float
    at_high: float


@private_kernel
def walk(chain: Chain, survey: Survey, panels: int, least_margins: np.ndarray) -> int:
    """The number of samples, or 0 if the chain jams. Each dyad's least margin is noted, as far as the walk went."""
    angles, coordinates, rates, margins = survey.angles, survey.coordinates, survey.rates, survey.margins
    least_margins[:] = 1.0
    start, width = 0, _UNITS  # of the panel at hand
    first = 0  # its first sample
    while start < panels * _UNITS:
        first_new = first + 1 if first > 0 else 0
        for sample in range(first_new, first + PANEL_SAMPLES):
            angles[sample] = (PANEL_GAPS * start + (sample - first) * width) * (TURN / (PANEL_GAPS * panels * _UNITS))
            place(chain, angles[sample])
            for step in range(chain.step_count):
                margins[step, sample - first] = chain.steps[step].margin
                if not chain.steps[step].margin >= DEAD_POINT:
                    least_margins[step] = chain.steps[step].margin
                    return 0
            for body in range(chain.body_count):
                if chain.bodies[body].role != Role.PLAIN:
                    near = coordinates[sample - 1, body] if sample else 0.0
                    coordinates[sample, body], rates[sample, body], _ = coordinate(chain, body, near)
        if not _is_level(margins):
            if width == 1:
                return 0
            width //= 2
            continue

        for step in range(chain.step_count):
            least_margins[step] = min(least_margins[step], _lowest(margins, step))
            margins[step, 0] = margins[step, PANEL_GAPS]
        start += width
        first += PANEL_GAPS
        if first + PANEL_SAMPLES > len(angles):
            return 0
        if width < _UNITS and start % (2 * width) == 0:  # widen again, where a wider panel would have begun
            width *= 2
    return first + 1


@private_kernel
def _lowest(margins: np.ndarray, step: int) -> float:
    """A dyad's least margin over a panel, between the samples too."""
    return -quartic_peak(-margins[step, 0], -margins[step, 1], -margins[step, 2], -margins[step, 3], -margins[step, 4])


@formula
def _is_level(margins: np.ndarray) -> bool:
    for step in range(len(margins)):
        a, b, c, d, e = margins[step, 0], margins[step, 1], margins[step, 2], margins[step, 3], margins[step, 4]
        least = min(a, b, c, d, e)
        if max(a, b, c, d, e) > _LEVEL * least or abs(a - 4 * b + 6 * c - 4 * d + e) > _SMOOTH * least:
            return False
    return True


@private_kernel
def misfit(chain: Chain, margins: np.ndarray, least_margins: np.ndarray) -> float:
    """How far a chain that jams is from turning: the sum of each dyad's worst |cos μ| − 1, brought below 1.

    The walk stopped at the jam, so the whole turn is sampled anew, in even panels of half the usual width.
    """
    panels = 2 * PANELS
    for panel in range(panels):
        for sample in range(PANEL_SAMPLES):
            place(chain, (PANEL_GAPS * panel + sample) * TURN / (PANEL_GAPS * panels))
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
    return total / (1 + total) if total < _HOPELESS else 1.0


@private_kernel
def _angle_where(chain: Chain, body: int, of_rate: np.bool, level: float, bracket: _Bracket, near: float) -> float:
    """Where q, or q', passes a level. `of_rate` is NumPy's boolean, so that Numba compiles one version for both."""
    low, high, at_low, at_high = bracket
    angle = low + (high - low) * (level - at_low) / (at_high - at_low)
    for _ in range(_MOST_ANGLE_STEPS):
        place(chain, angle)
        q, dq, ddq = coordinate(chain, body, near)
        if of_rate:
            miss, slope = dq - level, ddq
        else:
            miss, slope = q - level, dq
        if (miss > 0) == (at_low > at_high):
            low = angle
        else:
            high = angle
        step = miss / slope
        if miss == 0 or high - low < _CLOSED_BRACKET:
            break
        if abs(step) < _ANGLE_STEP:
            return min(max(angle - step, low), high)
        angle = angle - step if low < angle - step < high else 0.5 * (low + high)
    return angle


@formula
def full_turns(survey: Survey, count: int, body: int) -> float:
    """The angle that a link gains in a turn of the crank: zero for one that rocks."""
    return TURN * np.rint((survey.coordinates[count - 1, body] - survey.coordinates[0, body]) / TURN)


@formula
def dwell_band(body: ChainBody) -> float:
    """How near to an end of its stroke a follower counts as dwelling."""
    return DWELL_SHARE * (body.top - body.bottom) if math.isnan(body.sizes.dwell_band) else body.sizes.dwell_band


@private_kernel
def find_strokes(chain: Chain, survey: Survey, count: int, table: np.ndarray, cycle: Cycle) -> None:
    """Set the ends of each follower's stroke. Add a break where it reverses, or meets a zone, a band or a load."""
    angles, coordinates, rates, _, reversal_angles, reversal_coordinates = survey
    for index in range(chain.body_count):
        body = chain.bodies[index]
        if body.role == Role.PLAIN:
            continue
        scale = 1.0 if body.role == Role.ROCKER else chain.size
        if body.load_by_angle:
            for row in range(body.load_start, body.load_stop):
                add_break(cycle, load_height(body, table, row))

        body.top = body.bottom = coordinates[0, index]
        for sample in range(count - 1):
            near = extreme = coordinates[sample, index]
            rate, next_rate = rates[sample, index], rates[sample + 1, index]
            reversal = math.nan
            if (rate > 0) != (next_rate > 0) and abs(rate - next_rate) > _LEAST_RATE_CHANGE * scale:
                bracket = _Bracket(angles[sample], angles[sample + 1], rate, next_rate)
                reversal = _angle_where(chain, index, np.True_, 0.0, bracket, near)
                extreme = coordinate(chain, index, near)[0]
                add_break(cycle, reversal)
            reversal_angles[sample], reversal_coordinates[sample] = reversal, extreme
            body.top, body.bottom = max(body.top, near, extreme), min(body.bottom, near, extreme)
        if body.top - body.bottom <= _LEAST_STROKE * scale:
            body.bottom = body.top
            continue

        # Heights count from the stroke's end, so the crossings need a second round.
        for sample in range(count - 1):
            start, at_start = angles[sample], coordinates[sample, index]
            reversal, extreme = reversal_angles[sample], reversal_coordinates[sample]
            if not math.isnan(reversal):
                _add_crossings(chain, index, _Bracket(start, reversal, at_start, extreme), table, cycle)
                start, at_start = reversal, extreme
            bracket = _Bracket(start, angles[sample + 1], at_start, coordinates[sample + 1, index])
            _add_crossings(chain, index, bracket, table, cycle)


@private_kernel
def _add_crossings(chain: Chain, index: int, bracket: _Bracket, table: np.ndarray, cycle: Cycle) -> None:
    """Add a break at each height of note that a follower passes within a bracket, over which it moves one way."""
    body = chain.bodies[index]
    band = dwell_band(body)
    heights = (band, body.top - body.bottom - band, body.sizes.zone_start, body.sizes.zone_end)
    if body.role == Role.ROCKER:
        count = 2  # it may dwell at either end
    elif bracket.at_high > bracket.at_low:
        # Going forward, the rows of a load by height count too.
        count = len(heights) + (0 if body.load_by_angle else body.load_stop - body.load_start)
    else:
        count = 1  # going back, only the dwell at the top does
    for which in range(count):
        row = body.load_start + which - len(heights)
        height = heights[which] if which < len(heights) else load_height(body, table, row)
        level = body.top - height
        if height > 0 and (bracket.at_low < level) != (bracket.at_high < level):
            add_break(cycle, _angle_where(chain, index, np.False_, level, bracket, bracket.at_low))


@private_kernel
def add_near_singularities(survey: Survey, count: int, panels: int, cycle: Cycle) -> None:
    """Start the periodic solver on narrow spans wherever the walk needed narrow panels."""
    for sample in range(0, count - PANEL_GAPS, _PANELS_IN_A_SPAN * PANEL_GAPS):
        if survey.angles[sample + PANEL_GAPS] - survey.angles[sample] < _NARROW_PANEL * TURN / panels:
            add_break(cycle, survey.angles[sample])


@private_kernel
def motion_errors(chain: Chain, survey: Survey, count: int, table: np.ndarray, index: int) -> tuple[float, float]:
    """The RMS and the largest of q less its wanted value, each after the constant offset that makes it least.

    A table of angles may wrap anywhere. It is the miss that is unwrapped, so a link may move far between two rows.
    """
    body = chain.bodies[index]
    gained = full_turns(survey, count, index) if body.role == Role.ROCKER else 0.0
    total = squares = first = previous = low = high = 0.0
    for row in range(body.wanted_start, body.wanted_stop):
        turns = np.floor(table[row, WANTED_ANGLE] / TURN)
        angle = table[row, WANTED_ANGLE] - turns * TURN
        # The sample before this angle says which turn a rocker is on.
        sample, after = 0, count - 1
        while after - sample > 1:
            half = (sample + after) // 2
            if survey.angles[half] <= angle:
                sample = half
            else:
                after = half
        place(chain, angle)
        reached = coordinate(chain, index, survey.coordinates[sample, index])[0] + turns * gained
        miss = reached - table[row, WANTED_COORDINATE]
        if row == body.wanted_start:
            first = miss
        miss -= first  # keeps the sums small
        if body.role == Role.ROCKER:
            miss -= TURN * np.rint((miss - previous) / TURN)
        previous = miss
        total += miss
        squares += miss**2
        low, high = min(low, miss), max(high, miss)
    rows = max(body.wanted_stop - body.wanted_start, 1)
    return math.sqrt(max(squares / rows - (total / rows) ** 2, 0.0)), (high - low) / 2
