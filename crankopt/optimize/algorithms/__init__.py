"""Search a design space for the best designs.

Each algorithm is a module with a function `run(trials, population)`. It asks `Trials` for the scores of points in the
unit cube, for ever: `Trials` ends it by raising `Stopped`. What several algorithms use is in `shared`.
"""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from crankopt.errors import InputError, Problem
from crankopt.inputs.question import Question
from crankopt.inputs.study.checked import SearchSettings
from crankopt.optimize.algorithms.shared.stops import Stop, Stopped
from crankopt.optimize.algorithms.shared.trials import Score, Trials

__all__ = ["Score", "Stop", "check_search", "search"]

# Each is imported when it is chosen, as the libraries behind them are slow to load.
_MODULES = {
    "auto": "auto.rounds",
    "nsga2": "nsga2",
    "nsga3": "nsga3",
    "sms-emoa": "sms_emoa",
    "cma-es": "cma_es",
    "differential-evolution": "differential_evolution",
    "slsqp": "slsqp",
}
_SINGLE_OBJECTIVE = ("cma-es", "differential-evolution", "slsqp")


def search(question: Question, settings: SearchSettings, score: Score, baseline: Mapping[str, Any] | None) -> Stop:
    """Call `score` with batches of designs that it has not seen, the baseline first if it lies in the space.

    The sequence of designs depends on the seed and the scores alone. A run is therefore resumed, or continued with a
    larger budget, by searching again and answering from the stored rows.
    """
    check_search(question, settings)
    algorithm = import_module(f"{__name__}.{_MODULES[settings.algorithm]}")
    trials = Trials(question, settings, score)
    try:
        if baseline is not None and trials.space.contains(baseline)[0]:
            trials.begin_with(baseline)
        if not trials.space.dimensions:
            trials.score(trials.sample(1))  # the only design there is, which ends the search
        return algorithm.run(trials, settings.population)
    except Stopped as stopped:
        return stopped.why


def check_search(question: Question, settings: SearchSettings) -> None:
    """Refuse a question that the chosen algorithm cannot answer."""
    problems = []
    if not question.variables:
        fix = "List what may change under [variables], as name = { min = ..., max = ... }."
        problems.append(Problem("variables", "The study has nothing to vary.", fix))
    if not question.objectives:
        fix = 'List what to improve under [objectives], as name = "min" or "max".'
        problems.append(Problem("objectives", "The study has nothing to aim for.", fix))
    if len(question.objectives) > 1 and settings.algorithm in _SINGLE_OBJECTIVE:
        cause = f'"{settings.algorithm}" takes one objective, and the study has {len(question.objectives)}.'
        problems.append(Problem("search.algorithm", cause, 'Use "auto", or turn the others into constraints.'))
    if problems:
        raise InputError(*problems)
