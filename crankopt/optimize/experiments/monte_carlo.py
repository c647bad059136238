"""Designs as they are made: scattered within their tolerances, and the share of them that meets the constraints.

A sample is a row of *deviations*, one for each tolerance, in units of its ±. `as_made` adds them to designs, and
`yield_of` counts the outcome.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Literal, NamedTuple

import numpy as np

from crankopt.inputs.question import Column, Constraint, Question
from crankopt.inputs.study.checked import Study, Tolerance
from crankopt.models.contract import Result, Status
from crankopt.models.declarations import Number, declared
from crankopt.models.kinds import NUMBER
from crankopt.optimize.sampling import latin_hypercube, sobol_points
from crankopt.optimize.scores import Scores
from crankopt.optimize.space import Designs, part_of, size_of
from crankopt.store.parts import YIELD, YIELD_MARGIN
from crankopt.text import Unit

_AT_ONCE = 16_384  # made designs in one call of the model, which bounds the memory that it takes
_Z = 1.959964  # standard deviations for 95 %
_SIGMAS = 3  # in the ± of a normal tolerance
_HALF_CELL = 2.0**-31  # Sobol points are multiples of 2^-30. In the middle of its cell none is 0, which would be -inf
_INSIDE = 1e-6  # of a ±: how far a value stays from a bound that it may not reach, such as a length of zero
_ROBUST_STREAM = 1  # added to the seed, so that a tolerance run checks the search's yield with other samples


class Yield(NamedTuple):
    share: float  # of the made designs, that work and meet every constraint
    low: float  # its 95 % interval
    high: float
    samples: int
    broken: dict[Constraint, float]  # the share that breaks each constraint


def deviations(
    tolerances: Sequence[Tolerance], samples: int, seed: int | Sequence[int], method: Literal["sobol", "lhs"] = "sobol"
) -> np.ndarray:
    """A row for each made design, in units of each tolerance's ±. Both methods cover the scatter evenly."""
    if not tolerances:
        return np.zeros((samples, 0))
    rng = np.random.default_rng(seed)
    if method == "sobol":
        from scipy.special import ndtri

        points = sobol_points(samples, len(tolerances), rng) + _HALF_CELL
        normal = ndtri(points)
    else:
        points = np.maximum(latin_hypercube(samples, len(tolerances), rng), _HALF_CELL)
        normal = np.vectorize(NormalDist().inv_cdf)(points)  # as `ndtri`, but a drawing need not wait for its import
    is_normal = [each.distribution == "normal" for each in tolerances]
    return np.where(is_normal, normal / _SIGMAS, 2 * points - 1)


def scattered(
    nominal: float | np.ndarray, tolerance: Tolerance, offset: float | np.ndarray, valid: Number
) -> np.ndarray:
    """Values moved by their deviations. None leaves the range that the model declares."""
    spread = tolerance.spread * np.abs(nominal) if tolerance.relative else tolerance.spread
    lowest = max(valid.at_least, valid.above + _INSIDE * tolerance.spread)
    return np.clip(nominal + spread * offset, lowest, valid.at_most)


def as_made(study: Study, designs: Designs, tolerances: Sequence[Tolerance], offsets: np.ndarray) -> Designs:
    """Each design once for every row of `offsets`."""
    count = size_of(designs)
    made = {name: np.repeat(values, len(offsets)) for name, values in designs.items()}
    for tolerance, offset in zip(tolerances, offsets.T, strict=True):
        name = tolerance.name
        nominal = made[name] if name in made else study.parameters[name]
        valid = next(each for each in declared(name, study.model.parameters) if isinstance(each, Number))
        made[name] = scattered(nominal, tolerance, np.tile(offset, count), valid)
    return made


def yield_of(question: Question, scores: Scores) -> Yield:
    """The yield p of n made designs, with Wilson's interval (p + k/2 ± √(k p (1 − p) + k²/4)) / (1 + k), k = z²/n.

    That interval is for independent samples; evenly spread ones do better.
    """
    share = float(scores.feasible.mean())
    count = len(scores)
    k = _Z**2 / count
    half = math.sqrt(k * share * (1 - share) + k**2 / 4)
    low, high = ((share + k / 2 + side * half) / (1 + k) for side in (-1, 1))
    broken = dict(zip(question.constraints, (scores.excesses > 0).mean(axis=0).tolist(), strict=True))
    return Yield(share, low if share > 0 else 0.0, high if share < 1 else 1.0, count, broken)


@dataclass(frozen=True)
class RobustSolver:
    """Adds each design's yield to its outputs. All designs share their samples, so the search sees no noise."""

    required: float  # yield
    offsets: np.ndarray  # the deviations

    @classmethod
    def of(cls, study: Study) -> "RobustSolver | None":
        search = study.search
        if not search.required_yield:
            return None
        return cls(
            search.required_yield, deviations(study.tolerances, search.yield_samples, (search.seed, _ROBUST_STREAM))
        )

    def question(self, nominal: Question) -> Question:
        """The study's question, with the yield as one more output and as its last constraint."""
        column = Column(YIELD, NUMBER, "share of made designs that meet the constraints", Unit("%", 0.01))
        return replace(
            nominal,
            columns={**nominal.columns, YIELD: column},
            constraints=(*nominal.constraints, Constraint(YIELD, "min", self.required, self.required)),
        )

    def __call__(self, study: Study, designs: Designs) -> Result:
        """The designs' own result, with the yield and its margin for each that works.

        A yield moves in steps. The margin is what the last sample needed has left on its tightest limit. It is
        continuous and changes sign just where the yield is met, so that is what the search follows.
        """
        result = study.evaluate(designs)
        samples = len(self.offsets)
        needed = int(np.searchsorted(np.arange(samples + 1) / samples, self.required))  # as shares round
        shares, margins = np.full((2, len(result.status)), math.nan)
        solved = np.flatnonzero(result.status == Status.OK)
        step = max(1, _AT_ONCE // samples)
        for start in range(0, len(solved), step):
            rows = solved[start : start + step]
            worst = self._worst_excesses(study, part_of(designs, rows))
            shares[rows] = (worst <= 0).sum(axis=1) / samples
            margins[rows] = -np.partition(worst, needed - 1, axis=1)[:, needed - 1]
        result.outputs |= {YIELD: shares, YIELD_MARGIN: margins}
        return result

    def _worst_excesses(self, study: Study, designs: Designs) -> np.ndarray:
        """A row for each design and a column for each sample. One that fails counts as 100 % or more past a limit."""
        made = as_made(study, designs, study.tolerances, self.offsets)
        result = study.evaluate(made)
        scores = Scores.of(study.question, {**made, **result.outputs}, result.status != Status.OK, result.shortfall)
        worst = np.where(scores.failed, 1.0 + scores.shortfall, scores.excesses.max(axis=1))
        return worst.reshape(-1, len(self.offsets))
