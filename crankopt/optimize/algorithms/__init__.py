"""Search a design space for the best designs."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from crankopt.errors import InputError, Problem
from crankopt.inputs.question import Question
from crankopt.inputs.study.checked import SearchSettings
from crankopt.optimize.algorithms.stops import Stop, Stopped
from crankopt.optimize.algorithms.trials import Score, Trials

__all__ = ["Score", "Stop", "check_search", "search"]

# Module and function. Each is imported when it is chosen, as the libraries behind them are slow to load.
_ALGORITHMS = {
    "auto": ("auto.rounds", "auto"),
    "nsga2": ("genetic", "nsga2"),
    "nsga3": ("genetic", "nsga3"),
    "sms-emoa": ("genetic", "sms_emoa"),
    "cma-es": ("single", "cma_es"),
    "differential-evolution": ("single", "scipy_evolution"),
    "slsqp": ("auto.rounds", "slsqp"),
}


def search(question: Question, settings: SearchSettings, score: Score, baseline: Mapping[str, Any] | None) -> Stop:
    """Call `score` with batches of designs that it has not seen, the baseline first if it lies in the space.

    The sequence of designs depends on the seed and the scores alone. A run is therefore resumed, or continued with a
    larger budget, by searching again and answering from the stored rows.
    """
    check_search(question, settings)
    module, function = _ALGORITHMS[settings.algorithm]
    algorithm = getattr(import_module(f"{__name__}.{module}"), function)
    trials = Trials(question, settings, score)
    try:
        if baseline is not None and trials.space.contains(baseline)[0]:
            trials.begin_with(baseline)
        if not trials.space.dimensions:
            trials.score(trials.sample(1))
        return algorithm(trials, settings.population)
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
    if len(question.objectives) > 1 and settings.algorithm in ("cma-es", "differential-evolution", "slsqp"):
        cause = f'"{settings.algorithm}" takes one objective, and the study has {len(question.objectives)}.'
        problems.append(Problem("search.algorithm", cause, 'Use "auto", or turn the others into constraints.'))
    if problems:
        raise InputError(*problems)
