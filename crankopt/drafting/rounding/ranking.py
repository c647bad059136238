"""Which of two drawn designs is the better stand-in for the wanted one.

The one that breaks its limits less wins. Between equals, it is the one that costs less: by losses in the objectives,
and by penalties for straying from the wanted design. Excesses, losses and penalties are all relative, so 0.01 is about
one per cent of a limit or of an objective. The weights below are empirical.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from crankopt.drafting.rounding.solving import SolvedDesign
from crankopt.drafting.rounding.workshop import Drawn, Workshop
from crankopt.models.contract import Status
from crankopt.models.kinds import ANGLE, LENGTH
from crankopt.models.parts.standards import MM
from crankopt.store.parts import YIELD_MARGIN

FAILED_EXCESS = 1e3  # puts a design that does not work behind those that only break a limit
_NO_YIELD_EXCESS = -1.0  # where no yield is worked out: so far inside that no step reaches it

_MEAN_LOSS_WEIGHT = 0.2  # beside 1 for the worst loss, so that the other objectives count too
_MOVE_PENALTY = 1e-4  # for each step from the nearest size: in a tie, the plain rounding wins
# On its limit, a design breaks it every other time it is made. The penalty falls to zero at this clearance.
_ON_LIMIT_PENALTY = 0.005
_WANTED_CLEARANCE = 0.005
# The drift of a parameter from its wanted value.
_VARIABLE_DRIFT_WEIGHT = 0.02  # the optimizer chose it, and the losses tell whether the change matters
_GIVEN_DRIFT_WEIGHT = 0.3  # the user chose it
_DRIFT_SATURATION = 5  # d / (1 + 5 d): a parameter that no shape can match does not outweigh all others
_OUT_OF_RANGE_PENALTY = 0.02  # for a variable that leaves its range, besides the distance
_ROUND_OFF = 1e-9

# A change is relative to the wanted value. These floors keep a value near zero from making every change look large.
_LEAST_SHARE_OF_FRONT = 0.2  # of an objective's span
_LEAST_SHARE_OF_RANGE = 0.05  # of a variable's range
_LEAST_LENGTH = 10 * MM


class Rank(NamedTuple):
    """Ranks compare as tuples: the lesser is the better."""

    violation: float  # the sum of the excesses above zero
    cost: float


class Candidate(NamedTuple):
    """A drawn design with its marks."""

    drawn: Drawn
    solution: SolvedDesign
    excesses: np.ndarray  # of each constraint, then the required yield, then the space limits; above zero where broken
    losses: np.ndarray  # of each objective
    penalty: float

    @property
    def rank(self) -> Rank:
        return rank_of(self.excesses, self.losses, self.penalty)

    @property
    def study_excesses(self) -> np.ndarray:
        """Those of the constraints and the required yield."""
        return self.excesses[:-1]

    @property
    def oversize(self) -> float:
        """The shares by which parts are past the space limits, summed; at least `FAILED_EXCESS` if it does not work."""
        return self.excesses[-1]


def rank_of(excesses: np.ndarray, losses: np.ndarray, penalty: float) -> Rank:
    violation = float(np.maximum(excesses, 0).sum())
    return Rank(violation, float(losses.max() + _MEAN_LOSS_WEIGHT * losses.mean() + penalty))


class Ranking:
    """Marks drawn designs against the `wanted` one.

    With the `spans` of a front's objectives, a loss is in the objectives. Without, the design is to be drawn as it
    stands: there are no losses, and all that counts is how far its parameters move.
    """

    def __init__(self, workshop: Workshop, wanted: SolvedDesign, spans: Mapping[str, float] | None) -> None:
        self.workshop = workshop
        self.wanted = wanted
        optimized = spans is not None and wanted.status is Status.OK
        self.objectives = workshop.study.question.objectives if optimized else ()
        self._loss_scales = [
            max(abs(wanted.values[each.name]), _LEAST_SHARE_OF_FRONT * (spans or {}).get(each.name, 0.0)) or 1.0
            for each in self.objectives
        ]
        # Only numbers that the study names are held to their values: a default is nobody's wish.
        self._drift_scales = {
            name: self._drift_scale(name, value)
            for name, value in workshop.wanted.items()
            if name in workshop.written and isinstance(value, float)
        }

    def candidate(self, drawn: Drawn, solution: SolvedDesign, margin: float) -> Candidate:
        """A limit counts as broken unless the design is `margin` clear of it."""
        excesses = self._excesses(drawn, solution, margin)
        return Candidate(drawn, solution, excesses, self._losses(solution), self._penalty(drawn, solution))

    def _excesses(self, drawn: Drawn, solution: SolvedDesign, margin: float) -> np.ndarray:
        if solution.status is not Status.OK:
            return np.append(np.zeros_like(solution.excesses), [0.0, FAILED_EXCESS + solution.shortfall])
        of_yield = margin - solution.values[YIELD_MARGIN] if YIELD_MARGIN in solution.values else _NO_YIELD_EXCESS
        oversize = sum(each.share for each in self.workshop.oversizes(drawn))
        return np.append(solution.excesses + margin, [of_yield, oversize])

    def _losses(self, solution: SolvedDesign) -> np.ndarray:
        """How much worse each objective is than in the wanted design. A single zero if there are none."""
        if solution.status is not Status.OK or not self.objectives:
            return np.zeros(len(self.objectives) or 1)
        worse = [
            each.cost(solution.values[each.name]) - each.cost(self.wanted.values[each.name]) for each in self.objectives
        ]
        return np.array(worse) / self._loss_scales

    def _penalty(self, drawn: Drawn, solution: SolvedDesign) -> float:
        penalty = _MOVE_PENALTY * sum(map(abs, drawn.shop.moves.values()))
        if self.objectives and solution.status is Status.OK:
            penalty += _ON_LIMIT_PENALTY * float(np.clip(1 + solution.excesses / _WANTED_CLEARANCE, 0, 1).sum())
        for name, scale in self._drift_scales.items():
            value, wanted = solution.values[name], self.workshop.wanted[name]
            if math.isnan(value):
                continue
            variable = self.workshop.variables.get(name)
            drift = abs(value - wanted) / scale
            weight = _VARIABLE_DRIFT_WEIGHT if variable and self.objectives else _GIVEN_DRIFT_WEIGHT
            penalty += drift / (1 + _DRIFT_SATURATION * drift) * weight
            if variable and variable.low <= wanted <= variable.high:
                outside = min(drift, max(variable.low - value, value - variable.high) / scale)
                if outside > _ROUND_OFF:
                    penalty += _OUT_OF_RANGE_PENALTY + outside
        return penalty

    def _drift_scale(self, name: str, value: float) -> float:
        kind = self.workshop.number(name).kind
        if kind.name == ANGLE.name:
            return 1.0  # a radian: where an angle has its zero is arbitrary
        if variable := self.workshop.variables.get(name):
            least = _LEAST_SHARE_OF_RANGE * (variable.high - variable.low)
        else:
            least = _LEAST_LENGTH if kind.name == LENGTH.name else 0.0
        return max(abs(value), least) or 1.0
