"""The checks behind "Can I trust it?": each gives a verdict in a sentence, and the figures that it rests on."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from crankopt.inputs.question import Constraint, Question
from crankopt.inputs.study.checked import Study
from crankopt.models.contract import Status
from crankopt.models.kinds import ANGLE
from crankopt.optimize.results.cautions import design_cautions, front_cautions
from crankopt.optimize.results.history import History
from crankopt.optimize.results.pick import landmarks
from crankopt.optimize.results.stored_run import StoredRun
from crankopt.text import counted, listed, percent

_SETTLED = 0.005  # a late gain or a difference below this share is too small to change a decision
_MOST_REASONS = 5  # for each status
_REASON_CHARACTERS = 300
_MOST_BOUNDS_NAMED = 4  # in the verdict; the table has them all
_ZERO_FLOOR = 1e-3  # a value that the search has driven to zero is compared with this share of its usual size
_NOTABLE_EXCESS = 1e-5  # an optimum sits on its limit, so any change takes it a little past


class Check(NamedTuple):
    level: Literal["good", "look", "none"]  # all is well; the user should look into it; it does not apply
    verdict: str
    headings: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()


def convergence(run: StoredRun, progress: History | None) -> Check:
    """Whether the search had stopped improving."""
    if run.record.kind != "search":
        return Check("none", f"This is a {run.record.kind} run, not a search: it looks for no better designs.")
    if run.record.stop == "exhausted":
        return Check("good", "Every possible design was tried.")
    if progress is None:
        return Check("look", "The search has found no feasible design. Relax a constraint or widen a range.")
    measure = "the hypervolume" if len(run.question.objectives) > 1 else "the objective"
    gain = f"The last quarter of the search improved {measure} by {_percent(progress.late_gain)}"
    if progress.late_gain < _SETTLED:
        return Check("good", f"{gain}: it has settled.")
    return Check("look", f"{gain}. Run it again with --evaluations {2 * len(run.evaluations)} to go on from here.")


def failures(run: StoredRun) -> Check:
    """How many designs gave no result, and whether the machine or the model is to blame."""
    total = len(run.evaluations)
    counts = {
        status: count for status in Status if status is not Status.OK and (count := run.counts.get(status.label, 0))
    }
    if not counts:
        return Check("good" if total else "none", f"Of {counted(total, 'design')}, none failed to solve.")
    reasons = run.reasons()
    rows = []
    for status, count in sorted(counts.items(), key=lambda item: -item[1]):
        rows.append((f"{status.label}: {status.meaning}", f"{count:,}", _percent(count / total)))
        own = [(reason, times) for label, reason, times in reasons if label == status.label][:_MOST_REASONS]
        rows += [(f"— {reason[:_REASON_CHARACTERS]}", f"{times:,}", "") for reason, times in own]
    verdict = f"{sum(counts.values()):,} of {counted(total, 'design')} gave no result."
    headings = ("cause", "designs", "share")
    if counts.keys() & {Status.FAILED, Status.TIMED_OUT}:
        return Check("look", f"{verdict} Where the model failed, good designs may have been missed.", headings, rows)
    if sum(counts.values()) == total:
        return Check("look", f"{verdict} Check the parameters and the ranges.", headings, rows)
    return Check("good", f"{verdict} They are machines that would not work, not faults of the solver.", headings, rows)


def limits(run: StoredRun) -> Check:
    """What the front rests on; without a front, what blocks the nearest design."""
    question = run.question
    rows: list[Sequence[str]]
    if not len(run.front):
        rows = [(_limit(question, each.constraint), _percent(each.share)) for each in run.blocking_constraints()]
        if not rows:
            return Check("none", "There is no solved design to hold against the constraints.")
        return Check("look", "These constraints block the nearest design.", ("constraint", "broken by"), rows)
    bounds = run.active_bounds()
    rows = [
        (_limit(question, each.constraint), "constraint", _percent(each.share)) for each in run.active_constraints()
    ]
    for bound in bounds:
        value = question.columns[bound.variable.name].shown.show(bound.value)
        rows.append((f"{bound.variable.name} at its {bound.side}, {value}", "bound", _percent(bound.share)))
    if not rows:
        return Check("good", "The front rests on no constraint and on no bound of a variable.")
    headings = ("limit", "kind", "share of the front")
    if not bounds:
        return Check("good", "Constraints shape the front, and no variable's range cuts it short.", headings, rows)
    names = listed(list(dict.fromkeys(bound.variable.name for bound in bounds))[:_MOST_BOUNDS_NAMED])
    return Check(
        "look", f"The front rests on a bound of {names}. A wider range may give better designs.", headings, rows
    )


def accuracy(run: StoredRun, study: Study) -> Check:
    """Solve the ends and the knee again at much higher accuracy, and compare what the study asks about."""
    question = run.question
    designs = landmarks(question, run.front)
    if not designs:
        return Check("none", "There is no front to solve again.")
    varied = {each.name: np.array([row[each.name] for row in designs.values()]) for each in question.variables}
    fine = study.evaluate(varied, fine=True)
    if fine.status.any():
        lost = [f"{label} is {Status(code).label}" for label, code in zip(designs, fine.status, strict=True) if code]
        return Check("look", f"Solved again at much higher accuracy, {listed(lost)}. Choose a design further inside.")
    asked = dict.fromkeys([each.name for each in question.objectives] + [each.name for each in question.constraints])
    differences = {}
    for name in (name for name in asked if name in fine.outputs):
        stored = np.array([row[name] for row in designs.values()])
        floor = _ZERO_FLOOR * np.nanmedian(np.abs(np.asarray(run.evaluations[name], float))) or 1.0
        change = fine.outputs[name] - stored
        if question.columns[name].kind.name == ANGLE.name:  # the direction of a weight may pass from 180° to −180°
            change -= math.tau * np.rint(change / math.tau)
        differences[name] = np.abs(change) / np.maximum(np.abs(fine.outputs[name]), floor)
    largest = max((each.max() for each in differences.values()), default=0.0)
    subject = "The ends and the knee were" if len(designs) > 1 else "The best design was"
    outcome = f"The largest change is {_percent(largest)}" if largest else "No figure changes"
    verdict = f"{subject} solved again at much higher accuracy. {outcome}."
    for constraint in (each for each in question.constraints if each.name in fine.outputs):
        excess = constraint.excess(fine.outputs[constraint.name])
        if excess.max() > _NOTABLE_EXCESS:
            label = list(designs)[int(excess.argmax())]
            verdict += f" At {label}, that is {_percent(excess.max())} past {_limit(question, constraint)}."
    rows = [(name, *map(_percent, each)) for name, each in differences.items()]
    return Check("good" if largest < _SETTLED else "look", verdict, ("difference in", *designs), rows)


def assumptions(run: StoredRun, study: Study) -> Check:
    """Whether the model is fit for the designs that the search has found, and for the baseline."""
    found = front_cautions(run, study)
    rows = [(f"{each.design}: {each.sentence}", _percent(each.share)) for each in found]
    if run.baseline is not None:
        rows += [(f"baseline: {text}", "") for text in design_cautions(run, study, dict(run.baseline))]
    headings = ("design", "share of the front")
    if found:
        return Check("look", f"Not everywhere: {listed([each.topic for each in found])}.", headings, rows)
    if rows:
        return Check("look", "Not for the baseline, so a comparison with it is in doubt.", headings, rows)
    if run.front.empty:
        return Check("none", "There is no front to test them on.")
    return Check(
        "good", "Those that can be tested hold along the front. The model's page in the manual lists them all."
    )


def _limit(question: Question, constraint: Constraint) -> str:
    sign = "≤" if constraint.side == "max" else "≥"
    return f"{constraint.name} {sign} {question.columns[constraint.name].shown.show(constraint.limit)}"


def _percent(share: float) -> str:
    """With a space at which the page breaks no line."""
    return percent(share).replace(" ", "\u00a0")
