"""`crankopt.Study`: a study file, read and checked."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from crankopt.errors import InputError, Problem, suggest
from crankopt.inputs.study.reader import read_study

if TYPE_CHECKING:
    from crankopt.optimize.adapters import PymooProblem, ScipyProblem


class Study:
    """A study file, for `crankopt.run` or for an optimizer of your own. If it names a Python file, that file is run."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self._checked = read_study(self.path)

    def to_pymoo(self) -> "PymooProblem":
        """A plain pymoo `Problem` on the unit cube. Its `design(x)` gives the variables in SI."""
        from crankopt.optimize.adapters import PymooProblem

        self._check_searchable()
        return PymooProblem(self._checked)

    def to_scipy(self, objective: str | None = None) -> "ScipyProblem":
        """`objective`, `constraints`, `bounds` and `x0` on the unit cube, and `design(x)` for the variables in SI.

        SciPy takes one objective, so name it if the study has several.
        """
        from crankopt.optimize.adapters import ScipyProblem

        self._check_searchable()
        names = [each.name for each in self._checked.question.objectives]
        if objective is None and len(names) > 1:
            cause = f"SciPy takes one objective, and the study has {', '.join(names)}."
            raise InputError(Problem("objective", cause, f'Name one: to_scipy("{names[0]}").'))
        if objective is not None and objective not in names:
            cause = f'The study has no objective "{objective}".'
            raise InputError(Problem("objective", cause, suggest(objective, names)))
        return ScipyProblem(self._checked, names.index(objective or names[0]))

    def _check_searchable(self) -> None:
        from crankopt.optimize.algorithms import check_search

        check_search(self._checked.question, replace(self._checked.search, algorithm="auto"))

    def __fspath__(self) -> str:
        return str(self.path)

    def __repr__(self) -> str:
        return f"Study({str(self.path)!r})"
