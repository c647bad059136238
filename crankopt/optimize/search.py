"""A search as a run: what it asks, and what the user should know about it beforehand."""

from crankopt.inputs.study.checked import Study
from crankopt.optimize.algorithms import check_search, search
from crankopt.optimize.execution.driver import Plan, Setup, carry_out
from crankopt.optimize.experiments.monte_carlo import RobustSolver
from crankopt.optimize.results.stored_run import StoredRun
from crankopt.optimize.space import Space
from crankopt.store.fingerprint import Identity
from crankopt.text import listed

# A yield cannot be told from samples of which fewer than two may fail. With five it is roughly known.
_FEWEST_FAILURES, _ENOUGH_FAILURES = 2, 5


def run_search(study: Study, setup: Setup) -> StoredRun:
    """With a required yield, each design is solved with its scatter, and the yield is one more constraint."""
    settings, baseline = study.search, study.baseline
    check_search(study.question, settings)
    robust = RobustSolver.of(study)
    question = robust.question(study.question) if robust else study.question
    baseline_is_inside = baseline is not None and bool(Space(question.variables).contains(baseline)[0])
    plan = Plan(
        identity=Identity(study),
        algorithm=settings.algorithm,
        question=question,
        budget=settings.evaluations,
        ask=lambda score: search(question, settings, score, baseline),
        solve=robust or Study.evaluate,
        baseline_is_first=baseline_is_inside,
        notes=_search_notes(study, baseline_is_inside),
    )
    return carry_out(study, plan, setup)


def _search_notes(study: Study, baseline_is_inside: bool) -> list[str]:
    notes, search, variables = [], study.search, study.question.variables
    if (baseline := study.baseline) is None:
        absent = listed([each.name for each in variables if each.name not in study.parameters], most=5)
        notes.append(f"There is no baseline to compare with: [parameters] gives no {absent}.")
    elif not baseline_is_inside:
        outside = listed([each.name for each in variables if not Space([each]).contains(baseline)[0]], most=5)
        notes.append(f"The baseline is outside [variables] in {outside}. It is compared, but cannot join the front.")
    if search.required_yield and 0 < (1 - search.required_yield) * search.yield_samples < _FEWEST_FAILURES:
        notes.append(
            f"{search.yield_samples} samples are few to tell a yield of {100 * search.required_yield:g} %."
            f" Raise yield_samples to {round(_ENOUGH_FAILURES / (1 - search.required_yield))} or more."
        )
    return notes
