"""Local refinement of one design: SLSQP along the axes that have a slope, and single steps along the rest."""

from collections.abc import Callable, Generator
from functools import partial

import numpy as np
from scipy.optimize import minimize

from crankopt.optimize.algorithms.auto.coroutine import stepwise
from crankopt.optimize.algorithms.auto.scan import scan
from crankopt.optimize.algorithms.auto.slope import Slope, Stuck, TermsFunction
from crankopt.optimize.algorithms.population import ScoredPoints
from crankopt.optimize.pareto import spans
from crankopt.optimize.scores import Scores
from crankopt.optimize.space import Space

_ACCURACY = 1e-8
_FRONT_ACCURACY = 1e-5  # of its extent: further digits of one design are worth less than more designs
_MARGIN = 2e-7  # SLSQP may end this side or that of a limit, so it aims just inside
_NEARLY_FEASIBLE = 1e-3
_FEW_LEVELS = 5  # an axis with fewer steps has no slope worth following
_MOST_SIDE_STEPS = 30


class Aim:
    """One number to minimize: a weighted sum of costs, some of which may be capped, on the scale of an extent."""

    def __init__(self, extent: np.ndarray, weights: np.ndarray, caps: np.ndarray | None = None) -> None:
        caps = np.full(len(weights), np.inf) if caps is None else caps
        self.single = len(weights) == 1
        self._origin = extent.min(axis=0)
        self._factors = np.column_stack([weights, np.eye(len(weights))[:, np.isfinite(caps)]]) / spans(extent)[:, None]
        self._offsets = np.append(0.0, caps[np.isfinite(caps)])

    def terms(self, scores: Scores) -> np.ndarray:
        """For each design the sum, then the excess over each cap and constraint. All are NaN if it failed."""
        return np.concatenate([(scores.costs - self._origin) @ self._factors - self._offsets, scores.excesses], axis=1)

    def best(self, designs: ScoredPoints) -> ScoredPoints:
        terms = self.terms(designs.scores)
        return designs[np.lexsort((terms[:, 0], violations(terms)))[:1]]


def violations(terms: np.ndarray) -> np.ndarray:
    return np.maximum(terms[:, 1:], 0.0).sum(axis=1) + 0.0 * terms[:, 0]


class _Abandoned(Exception):
    """The search has no prospect of beating its rival."""


class Descent:
    """A local search. `steps` yields the points that it wants scored, and `best` is the best design that it met."""

    def __init__(
        self,
        space: Space,
        aim: Aim,
        starts: np.ndarray,
        rival: ScoredPoints,
        reach: float,
        scanning: np.random.Generator | None = None,
    ) -> None:
        """Set out from the best of `starts`, with a first step of length `reach`, to beat the design `rival`.

        With a generator for `scanning`, first look along the whole range of each variable for a deeper valley.
        """
        self.best = rival
        self._space, self._aim, self._rival = space, aim, rival.points[0]
        self._standing = (np.inf, np.inf)  # the violation and the cost of the best design
        terms = aim.terms(rival.scores)
        self._to_beat = np.inf if violations(terms)[0] else terms[0, 0]
        self.steps: Generator[np.ndarray, Scores, None] = stepwise(partial(self._run, starts, reach, scanning))

    def _run(
        self,
        starts: np.ndarray,
        reach: float,
        scanning: np.random.Generator | None,
        ask: Callable[[np.ndarray], Scores],
    ) -> None:
        space, measure = self._space, partial(self._measure, ask)
        continuous = np.flatnonzero(space.levels == 0)
        sloped = np.flatnonzero(space.ordered & ((space.levels == 0) | (space.levels >= _FEW_LEVELS)))
        with np.errstate(all="ignore"):
            if np.isnan(measure(space.snap(starts))[:, 0]).all():
                return
            if scanning is not None:
                for axis in scanning.permutation(sloped):
                    centre = self.best.points[0]
                    scan(partial(self._along, measure, centre, axis), centre[axis], scanning)
            end = self._slide(measure, self.best.points[0], sloped, reach)
            if end is not None and len(continuous) < len(sloped):
                end = self._slide(measure, end, continuous, 0.01)
            # On a front, evolution takes the single steps, for many designs at once.
            if space.levels.any() and self._aim.single and (end is not None or self._leads):
                for _ in range(_MOST_SIDE_STEPS):
                    if not self._step_aside(measure, continuous):
                        break

    @property
    def _leads(self) -> bool:
        return self._standing < (0.0, self._to_beat + 1e-6)

    def _measure(self, ask: Callable[[np.ndarray], Scores], points: np.ndarray) -> np.ndarray:
        scores = ask(points)
        terms = self._aim.terms(scores)
        for row, standing in enumerate(zip(violations(terms).tolist(), terms[:, 0].tolist(), strict=True)):
            if standing < self._standing:
                self._standing, self.best = standing, ScoredPoints(points[row : row + 1], scores[row : row + 1])
        return terms

    def _along(self, measure: TermsFunction, centre: np.ndarray, axis: int, positions: np.ndarray) -> np.ndarray:
        points = np.tile(centre, (len(positions), 1))
        points[:, axis] = positions
        terms = measure(self._space.snap(points))
        return np.where(np.isnan(terms[:, 0]), np.inf, terms[:, 0] + 1e3 * violations(terms))

    def _step_aside(self, measure: TermsFunction, continuous: np.ndarray) -> bool:
        """Try the next steps, or other choices, on each discrete axis. Returns whether that helped."""
        space, centre, before = self._space, self.best.points[0], self._standing
        neighbours = []
        for axis in np.flatnonzero(space.levels).tolist():
            level, count = space.level_at(axis, centre[axis : axis + 1])[0], space.levels[axis]
            others = level + np.array([-1, 1]) if space.ordered[axis] else (level + np.arange(1, min(count, 9))) % count
            for position in space.at_level(axis, others[(others >= 0) & (others < count)]):
                neighbours.append(np.where(np.arange(len(centre)) == axis, position, centre))
        terms = measure(np.array(neighbours))
        if self._standing < before:
            self._slide(measure, self.best.points[0], continuous, 0.01)
        elif self._leads:
            # A neighbour may win only once the continuous variables have followed it. The leader is worth that cost.
            self._to_beat = before[1]
            for row in np.argsort(terms[:, 0], kind="stable")[:8]:
                self._slide(measure, neighbours[row], continuous, 0.03)
        return self._standing < (before[0], before[1] - 1e-6)

    def _slide(self, measure: TermsFunction, start: np.ndarray, axes: np.ndarray, reach: float) -> np.ndarray | None:
        """Run SLSQP along some axes. Returns where it ended, or None if it was given up."""
        slope, x = Slope(self._space, measure, start, axes), start[axes]
        if not len(axes) or np.isnan(slope.terms(x)[0]):
            return start
        if ((slope.terms(x)[1:] > 0) & ~slope.gradients(x)[1:].any(axis=1)).any():
            return None  # these axes cannot mend what is broken
        # SLSQP's first step is the gradient itself, so this scale sets its length.
        scale = reach / (np.linalg.norm(slope.gradients(x)[0]) or 1.0)
        history: list[tuple[float, float]] = []

        def gradient(x: np.ndarray) -> np.ndarray:
            design, terms = slope.nearest(x)
            history.append((terms[0], violations(terms[None])[0]))
            self._check_progress(history, design)
            return scale * slope.gradients(x)[0]

        limits = {"fun": lambda x: -slope.terms(x)[1:] - _MARGIN, "jac": lambda x: -slope.gradients(x)[1:]}
        try:
            minimize(
                lambda x: scale * slope.terms(x)[0],
                x,
                jac=gradient,
                method="SLSQP",
                bounds=[(0.0, 1.0)] * len(axes),
                constraints=[{"type": "ineq", **limits}] if len(slope.terms(x)) > 1 else [],
                options={"ftol": 1e-6 * reach**2, "maxiter": 50 + 3 * len(axes)},
            )
        except Stuck:
            pass
        except _Abandoned:
            return None
        return slope.anchor

    def _check_progress(self, history: list[tuple[float, float]], design: np.ndarray) -> None:
        """End a slide that has settled, cannot become feasible, or has no prospect of beating the rival."""
        costs, broken = zip(*history[-4:], strict=True)
        accuracy = _ACCURACY if self._aim.single else _FRONT_ACCURACY
        if len(costs) > 2 and max(costs[-3:]) - min(costs[-3:]) < accuracy and broken[-1] in (0.0, broken[-3]):
            raise Stuck
        if len(costs) > 3 and min(broken) > _NEARLY_FEASIBLE and min(broken) > 0.99 * max(broken):
            raise _Abandoned
        behind = costs[-1] - self._to_beat
        if behind <= 0 or broken[-1] > _NEARLY_FEASIBLE:
            return
        if history[0][0] - self._to_beat > 10 * behind and np.abs(design - self._rival).max() < 0.01:
            raise _Abandoned  # it has come from afar to the rival's own basin
        if len(costs) > 3 and max(broken) <= _NEARLY_FEASIBLE and behind > 30 * (max(costs) - min(costs)):
            raise _Abandoned
