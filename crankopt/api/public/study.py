"""`crankopt.Study`: a study, read and checked."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from crankopt.api.sources import Place, StudyLike, open_study
from crankopt.errors import InputError, Problem, suggest
from crankopt.inputs.study.document import parameter_entries
from crankopt.inputs.study.source import StudySource

if TYPE_CHECKING:
    from crankopt.optimize.adapters import PymooProblem, ScipyProblem


class Study:
    """A study, for `crankopt.run` or for an optimizer of your own. If it names a Python file, that file is run.

    `path` is a file, the text of one, or a dict with the same sections and keys. For the last two, `name` is the file
    that they stand in for, such as "jobs/press.toml": it names the results, and file names start from its folder.
    """

    def __init__(self, path: Place | Mapping[str, Any], *, name: Place | None = None) -> None:
        self._source = StudySource.of(source_of(path), name)
        self.path = self._source.path
        self._checked = open_study(self._source)

    def evaluate(self, /, **changes: Any) -> dict[str, Any]:
        """Solve the design under [parameters], with `changes` written as in the file. Gives what `evaluate` gives."""
        from crankopt.api.evaluate import evaluate_study
        from crankopt.api.public.evaluate import as_mapping

        return as_mapping(evaluate_study(self._source, dict(parameter_entries(changes))).result, as_arrays=False)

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
        if self._source.text is not None:
            raise TypeError("This study was given as a text or a dict, and is no file.")
        return str(self.path)

    def __repr__(self) -> str:
        return f"Study({str(self.path)!r})"


AnyStudy = Place | Mapping[str, Any] | Study


def source_of(study: AnyStudy) -> StudyLike:
    return study._source if isinstance(study, Study) else study
