"""How a branch of steady motions ends, and the search for a loss of stability within one of its steps."""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from crankopt.physics.jit import lean_kernel, private_kernel
from crankopt.physics.torsion.large_swing.balance import LOAD
from crankopt.physics.torsion.large_swing.stability import Stability, parting_growth, shared_growth

# The motion may be unstable over a short stretch of the branch only. These are the lengths between tests, which trade
# time against the shortest stretch that is seen. The end of the step is always among them.
_PARTING_SPACING = 0.03  # radians
_PARTING_SHARE = 0.15  # of the swing, if that is longer
_SPACING_OF_SETS = 0.2  # radians, for the shared motion of several, which can part as the pendulums of one do

_BISECTIONS = 6  # after which the growth is as good as straight
_SHARED = -1  # in place of a set's number


class Cause(IntEnum):
    LIMIT = 0  # it was followed as far as was asked
    FOLD = 1
    LARGEST_SWING = 2
    PARTING = 3  # the pendulums of a set stop swinging alike
    SHARED = 4  # the motion that the sets share with the driveline is unstable, in one of the three ways below
    DIVERGENCE = 5  # a multiplier passes +1
    PERIOD_DOUBLING = 6  # or −1
    BEATING = 7  # or a complex pair leaves the unit circle
    LOST = 8  # the continuation failed, which says nothing about the machine


class Ending(NamedTuple):
    load: float
    cause: Cause
    which: int  # the set that takes most part in it


class Arc(NamedTuple):
    """One step along a branch. Between its ends, the motion is the cubic that has their tangents."""

    start: np.ndarray
    end: np.ndarray
    start_tangent: np.ndarray
    end_tangent: np.ndarray
    length: float


@lean_kernel
def _interpolate(arc: Arc, x: float, point: np.ndarray) -> None:
    """Fill in the point at the share x of the step."""
    rise, of_start, of_end = x * x * (3 - 2 * x), arc.length * x * (1 - x) ** 2, -arc.length * x * x * (1 - x)
    for i in range(len(point)):
        point[i] = (1 - rise) * arc.start[i] + rise * arc.end[i]
        point[i] += of_start * arc.start_tangent[i] + of_end * arc.end_tangent[i]


@private_kernel
def _growth(
    pendulums: np.ndarray, stability: Stability, which: int, arc: Arc, x: float, point: np.ndarray, exact: bool
) -> float:
    _interpolate(arc, x, point)
    if which == _SHARED:
        return shared_growth(pendulums, stability, point, exact)
    return parting_growth(pendulums, stability.disturbance.period, point, which, stability.motion[which])


@private_kernel
def _onset(
    pendulums: np.ndarray, stability: Stability, which: int, arc: Arc, reach: float, spacing: float, point: np.ndarray
) -> float:
    """The share of the step at which one growth first turns positive, or infinity if it does not up to `reach`."""
    roughly, exactly = bool(0), bool(1)  # not literals, for each of which Numba would compile anew
    tests = max(math.ceil(reach * arc.length / spacing), 1)
    for test in range(tests):
        low, high = reach * test / tests, reach * (test + 1) / tests
        if not _growth(pendulums, stability, which, arc, high, point, roughly) > 0:
            continue
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            if _growth(pendulums, stability, which, arc, middle, point, roughly) > 0:
                high = middle
            else:
                low = middle
        below = min(_growth(pendulums, stability, which, arc, low, point, exactly), 0.0)
        above = _growth(pendulums, stability, which, arc, high, point, exactly)  # last, so that its monodromy stays
        return low + (high - low) * below / (below - above) if above > 0 else high
    return math.inf


@private_kernel
def find_parting(
    pendulums: np.ndarray,
    stability: Stability,
    arc: Arc,
    reach: float,
    swing: float,
    precision: float,
    point: np.ndarray,
) -> tuple[float, int]:
    """The share of a step, up to `reach`, at which a set first parts, or infinity; and that set."""
    spacing = max(_PARTING_SPACING, _PARTING_SHARE * swing) * precision
    earliest, culprit = math.inf, 0
    for which in range(len(pendulums)):
        if pendulums[which].count > 1:
            onset = _onset(pendulums, stability, which, arc, min(reach, earliest), spacing, point)
            if onset < earliest:
                earliest, culprit = onset, which
    return earliest, culprit


@private_kernel
def find_shared_onset(
    pendulums: np.ndarray, stability: Stability, arc: Arc, reach: float, precision: float, point: np.ndarray
) -> float:
    """Likewise, the share at which the shared motion first grows."""
    spacing = arc.length if len(pendulums) == 1 else _SPACING_OF_SETS * precision
    return _onset(pendulums, stability, int(_SHARED), arc, reach, spacing, point)


@lean_kernel
def load_at(arc: Arc, x: float, point: np.ndarray) -> float:
    _interpolate(arc, x, point)
    return point[LOAD]


def shared_ending(load: float, monodromy: np.ndarray, sets: int) -> Ending:
    """Tell the kind of a `SHARED` ending by its largest multiplier, and the set by that multiplier's motion."""
    multipliers, motions = np.linalg.eig(monodromy)
    largest = np.abs(multipliers).argmax()
    coordinates, momenta = np.abs(motions[:, largest]).reshape(2, -1)
    which = int(np.hypot(coordinates, momenta)[-sets:].argmax())
    if multipliers[largest].imag:
        return Ending(load, Cause.BEATING, which)
    if multipliers[largest].real < 0:
        return Ending(load, Cause.PERIOD_DOUBLING, which)
    return Ending(load, Cause.DIVERGENCE, which)
