"""Search a design space for the best designs."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from crankopt.errors import InputError, Problem
from crankopt.inputs.question import Question
from crankopt.inputs.study import SearchSettings
from crankopt.optimize.search.trials import Score, Stop
from crankopt.optimize.space import Space

__all__ = ["Score", "Stop", "check_search", "search"]


def search(question: Question, settings: SearchSettings, score: Score, baseline: Mapping[str, Any] | None) -> Stop:
    space, rng = Space(question.variables), np.random.default_rng(settings.seed)
    seen: set[tuple[Any, ...]] = set()
    if baseline is not None and space.contains(baseline)[0]:
        score({name: np.array([v], dtype=object if isinstance(v, str) else float) for name, v in baseline.items()})
        seen.add(tuple(baseline.values()))
    while len(seen) < min(settings.evaluations, space.count or settings.evaluations):
        values, rows = space.values(rng.random((200, space.dimensions))), []
        for row, key in enumerate(zip(*values.values(), strict=True)):
            if key not in seen and len(seen) < settings.evaluations:
                seen.add(key)
                rows.append(row)
        if rows:
            score({name: column[rows] for name, column in values.items()})
    return Stop.EXHAUSTED if len(seen) == space.count else Stop.BUDGET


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
