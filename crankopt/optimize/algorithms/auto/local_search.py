"""Local refinement of one design: SLSQP along the axes that have a slope, and single steps along the rest.

A search competes with the *incumbent*, the best design known when it began. Most searches start in a worse basin, so
much of this module is about seeing that early, and giving up.
"""

from collections.abc import Callable, Generator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from crankopt.optimize.algorithms.auto import tuning
from crankopt.optimize.algorithms.auto.coroutine import stepwise
from crankopt.optimize.algorithms.auto.gradients import Relaxation, Stuck
from crankopt.optimize.algorithms.auto.scalarization import EXCESSES, VALUE, Scalarization, TermsFunction, violations
from crankopt.optimize.algorithms.auto.scan import scan
from crankopt.optimize.algorithms.shared.population import ScoredPoints
from crankopt.optimize.scores import Scores
from crankopt.optimize.space import Space


class _Merit(NamedTuple):
    """How good a design is. The lesser tuple is the better, so violation comes first. NaN is never less."""

    violation: float
    value: float


class _Converged(Exception):
    """Further iterations would gain too little."""


class _Abandoned(Exception):
    """The search has no prospect of becoming feasible, or of beating the incumbent."""


class LocalSearch:
    """`steps` yields the points that it wants scored, and is sent their scores. `best` is its best design."""

    def __init__(
        self,
        space: Space,
        scalarization: Scalarization,
        starts: np.ndarray,
        incumbent: ScoredPoints,
        first_step: float,
        scan_rng: np.random.Generator | None = None,
    ) -> None:
        """Set out from the best of `starts`.

        With a `scan_rng`, first look along the whole range of each variable for a deeper valley.
        """
        self.best = incumbent  # until it has met a design that works
        self._merit = _Merit(np.inf, np.inf)  # of the best design that it has met
        self._space = space
        self._scalarization = scalarization
        self._continuous = np.flatnonzero(space.levels == 0)
        self._incumbent = incumbent.points[0]
        terms = scalarization.terms(incumbent.scores)
        self._to_beat = np.inf if violations(terms)[0] else terms[0, VALUE]
        self.steps: Generator[np.ndarray, Scores, None] = stepwise(partial(self._run, starts, first_step, scan_rng))

    def _run(
        self,
        starts: np.ndarray,
        first_step: float,
        scan_rng: np.random.Generator | None,
        ask: Callable[[np.ndarray], Scores],
    ) -> None:
        space = self._space
        evaluate = partial(self._evaluate, ask)
        sloped = np.flatnonzero(space.ordered & ((space.levels == 0) | (space.levels >= tuning.MIN_LEVELS_FOR_SLOPE)))
        with np.errstate(all="ignore"):  # failed designs are NaN throughout
            if np.isnan(evaluate(space.snap(starts))[:, VALUE]).all():
                return
            if scan_rng is not None:
                for axis in scan_rng.permutation(sloped):
                    centre = self.best.points[0]
                    scan(partial(self._penalized_along, evaluate, centre, axis), centre[axis], scan_rng)

            end = self._slsqp(evaluate, self.best.points[0], sloped, first_step)
            if end is not None and len(self._continuous) < len(sloped):
                # The stepped variables ended between steps and were rounded, which the others have to make up for.
                end = self._slsqp(evaluate, end, self._continuous, tuning.STEP_AFTER_ROUNDING)

            # On a front, evolution takes the single steps, for many designs at once.
            if space.levels.any() and self._scalarization.single_objective and (end is not None or self._leads):
                for _ in range(tuning.MAX_DISCRETE_MOVES):
                    if not self._discrete_move(evaluate):
                        break

    @property
    def _leads(self) -> bool:
        """Whether its best design is feasible, and at least ties with the incumbent."""
        return self._merit < _Merit(0.0, self._to_beat + tuning.DISCRETE_GAIN)

    def _evaluate(self, ask: Callable[[np.ndarray], Scores], points: np.ndarray) -> np.ndarray:
        """The terms at points. Every design passes through here, so this is where the best is kept."""
        scores = ask(points)
        terms = self._scalarization.terms(scores)
        for row, merit in enumerate(zip(violations(terms).tolist(), terms[:, VALUE].tolist(), strict=True)):
            if merit < self._merit:
                self._merit = _Merit(*merit)
                self.best = ScoredPoints(points[row : row + 1], scores[row : row + 1])
        return terms

    def _penalized_along(
        self, evaluate: TermsFunction, centre: np.ndarray, axis: int, positions: np.ndarray
    ) -> np.ndarray:
        """The value plus a penalty for violation, at positions on one axis through `centre`."""
        points = np.tile(centre, (len(positions), 1))
        points[:, axis] = positions
        terms = evaluate(self._space.snap(points))
        penalized = terms[:, VALUE] + tuning.SCAN_VIOLATION_WEIGHT * violations(terms)
        return np.where(np.isnan(terms[:, VALUE]), np.inf, penalized)

    def _discrete_move(self, evaluate: TermsFunction) -> bool:
        """Try the next steps, or other choices, on each discrete axis. Returns whether that helped."""
        before = self._merit
        neighbours = _discrete_neighbours(self._space, self.best.points[0])
        terms = evaluate(neighbours)
        if self._merit < before:
            self._slsqp(evaluate, self.best.points[0], self._continuous, tuning.STEP_AFTER_ROUNDING)
        elif self._leads:
            # A neighbour may win only once the continuous variables have followed it. The leader is worth that cost.
            self._to_beat = before.value
            for row in np.argsort(terms[:, VALUE], kind="stable")[: tuning.RETUNED_NEIGHBOURS]:
                self._slsqp(evaluate, neighbours[row], self._continuous, tuning.STEP_FROM_NEIGHBOUR)
        return self._merit < _Merit(before.violation, before.value - tuning.DISCRETE_GAIN)

    def _slsqp(
        self, evaluate: TermsFunction, start: np.ndarray, axes: np.ndarray, first_step: float
    ) -> np.ndarray | None:
        """Run SLSQP along some axes. Returns the design at which it ended, or None if it was abandoned."""
        problem = Relaxation(self._space, evaluate, start, axes)
        x = start[axes]
        if not len(axes) or np.isnan(problem.terms(x)[VALUE]):
            return start
        broken = problem.terms(x)[EXCESSES] > 0
        if (broken & ~problem.gradients(x)[EXCESSES].any(axis=1)).any():
            return None  # these axes cannot mend what is broken
        # SLSQP's first step is the gradient itself, so this scale sets its length.
        scale = first_step / (np.linalg.norm(problem.gradients(x)[VALUE]) or 1.0)
        iterates: list[_Merit] = []

        def gradient(x: np.ndarray) -> np.ndarray:
            # SLSQP asks for one gradient in each iteration: the last chance to stop before paying for it.
            design, terms = problem.nearest(x)
            iterates.append(_Merit(violations(terms[None])[0], terms[VALUE]))
            self._check_progress(iterates, design)
            return scale * problem.gradients(x)[VALUE]

        constraints = {  # SciPy's are met at or above zero
            "type": "ineq",
            "fun": lambda x: -problem.terms(x)[EXCESSES] - tuning.CONSTRAINT_MARGIN,
            "jac": lambda x: -problem.gradients(x)[EXCESSES],
        }
        try:
            minimize(
                lambda x: scale * problem.terms(x)[VALUE],
                x,
                jac=gradient,
                method="SLSQP",
                bounds=[(0.0, 1.0)] * len(axes),
                constraints=[constraints] if len(broken) else [],
                options={
                    "ftol": tuning.SLSQP_TOLERANCE * first_step**2,
                    "maxiter": tuning.SLSQP_ITERATIONS + tuning.SLSQP_ITERATIONS_PER_AXIS * len(axes),
                },
            )
        except (_Converged, Stuck):
            pass
        except _Abandoned:
            return None
        return problem.anchor

    def _check_progress(self, iterates: list[_Merit], design: np.ndarray) -> None:
        """End a run of SLSQP that has converged over three iterates, or shows no prospect over four."""
        violation, value = zip(*iterates[-4:], strict=True)
        accuracy = tuning.SINGLE_ACCURACY if self._scalarization.single_objective else tuning.FRONT_ACCURACY
        if len(value) >= 3 and max(value[-3:]) - min(value[-3:]) < accuracy and violation[-1] in (0.0, violation[-3]):
            raise _Converged

        has_trend = len(value) == 4
        least, most = min(violation), max(violation)
        if has_trend and least > tuning.NEARLY_FEASIBLE and least > tuning.STUCK_VIOLATION_RATIO * most:
            raise _Abandoned  # it gets no nearer to feasible

        lag = value[-1] - self._to_beat
        if lag <= 0 or violation[-1] > tuning.NEARLY_FEASIBLE:
            return  # it is ahead, or its value means little as yet
        came_from_afar = iterates[0].value - self._to_beat > tuning.SAME_BASIN_APPROACH * lag
        if came_from_afar and np.abs(design - self._incumbent).max() < tuning.SAME_BASIN_DISTANCE:
            raise _Abandoned  # it would only find the incumbent again
        if has_trend and most <= tuning.NEARLY_FEASIBLE and lag > tuning.HOPELESS_LAG * (max(value) - min(value)):
            raise _Abandoned  # it is too slow to catch up


def _discrete_neighbours(space: Space, centre: np.ndarray) -> np.ndarray:
    """The points that differ from `centre` by one step, or by another text, on one discrete axis."""
    neighbours = []
    for axis in np.flatnonzero(space.levels).tolist():
        count = space.levels[axis]
        level = space.level_at(axis, centre[axis : axis + 1])[0]
        if space.ordered[axis]:
            others = level + np.array([-1, 1])
        else:
            others = (level + np.arange(1, min(count, tuning.MAX_OTHER_CHOICES + 1))) % count
        for position in space.at_level(axis, others[(others >= 0) & (others < count)]):
            neighbour = centre.copy()
            neighbour[axis] = position
            neighbours.append(neighbour)
    return np.array(neighbours)
