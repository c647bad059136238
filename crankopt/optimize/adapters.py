"""A study in the forms that pymoo and SciPy take, for those who bring their own optimizer."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem
from scipy.optimize import Bounds, NonlinearConstraint

from crankopt.inputs.study.checked import Study
from crankopt.models.contract import Status
from crankopt.optimize.scores import Scores
from crankopt.optimize.space import Space

FAILED_COST = 1e30  # optimizers mishandle NaN, mostly in silence


class _CubeStudy:
    """A study as a function on the unit cube."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._space = Space(study.question.variables)
        self.variables = tuple(variable.name for variable in self._space.free)

    def design(self, x: ArrayLike) -> dict[str, Any]:
        """The variables in SI, by name, at a point of the cube or at each row of an array of points."""
        values = self._space.values(np.atleast_2d(np.asarray(x, dtype=float)))
        return values if np.ndim(x) > 1 else {name: column.tolist()[0] for name, column in values.items()}

    def _solve(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Finite costs and excesses. A last excess says whether the design works at all, and if not, how nearly."""
        values = self._space.values(points)
        result = self._study.evaluate(values)
        scores = Scores.of(self._study.question, values | result.outputs, result.status != Status.OK, result.shortfall)
        excesses = np.column_stack([np.nan_to_num(scores.excesses), np.where(scores.failed, scores.violation, -1.0)])
        return np.nan_to_num(scores.costs, nan=FAILED_COST), excesses


class PymooProblem(_CubeStudy, Problem):
    """`F` holds the objectives, to minimize. `G` holds the constraints, and last whether the design works."""

    def __init__(self, study: Study) -> None:
        _CubeStudy.__init__(self, study)
        objectives = len(study.question.objectives)
        constraints = len(study.question.constraints) + 1
        Problem.__init__(self, n_var=len(self.variables), n_obj=objectives, n_ieq_constr=constraints, xl=0.0, xu=1.0)

    def _evaluate(self, x: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"], out["G"] = self._solve(np.asarray(x, dtype=float))


class _Evaluation(NamedTuple):
    x: np.ndarray
    costs: np.ndarray
    excesses: np.ndarray


class ScipyProblem(_CubeStudy):
    """The arguments of `scipy.optimize`. Its functions take one point or, as `vectorized=True` does, one per column."""

    def __init__(self, study: Study, objective: int) -> None:
        super().__init__(study)
        self._objective = objective
        self._last: _Evaluation | None = None
        size = len(self.variables)
        self.x0 = np.full(size, 0.5) if study.baseline is None else self._space.points(study.baseline)[0]
        self.bounds = Bounds(np.zeros(size), np.ones(size))
        self.constraints = NonlinearConstraint(self._excesses, -np.inf, 0.0)

    def objective(self, x: ArrayLike) -> float | np.ndarray:
        """The objective, to minimize."""
        return self._at(x).costs.copy()[self._objective]

    def _excesses(self, x: ArrayLike) -> np.ndarray:
        return self._at(x).excesses.copy()

    def _at(self, x: ArrayLike) -> _Evaluation:
        """The last answer is kept, since SciPy asks for the objective and the constraints of a point separately."""
        x = np.array(x, dtype=float)
        last = self._last
        if last is None or not np.array_equal(x, last.x):
            costs, excesses = self._solve(np.atleast_2d(x.T))
            last = _Evaluation(x, costs.T, excesses.T) if x.ndim > 1 else _Evaluation(x, costs[0], excesses[0])
            self._last = last
        return last
