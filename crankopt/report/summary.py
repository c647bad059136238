"""What a run asked and what it found, in sentences."""

from crankopt.inputs.question import Question
from crankopt.optimize.results.pick import Row, landmark_positions, row_at
from crankopt.optimize.results.stored_run import StoredRun
from crankopt.optimize.results.verdicts import against_baseline, broken_limits, gains_and_costs
from crankopt.text import counted, listed

_MOST_NAMED = 8  # in one sentence
_STATES = {"running": "still running", "interrupted": "interrupted", "failed": "stopped by an error"}


def facts(run: StoredRun) -> str:
    """One line that identifies a run."""
    record = run.record
    method = f"{record.algorithm} search, seed {record.seed}" if record.kind == "search" else record.kind
    parts = (run.question.model, counted(len(run.evaluations), "evaluation"), method, _STATES.get(record.state))
    return " · ".join(filter(None, parts))


def asked(question: Question) -> str:
    """`Minimize a and b by varying x, keeping c ≤ 5 mm.`"""

    def shown(name: str, value: float) -> str:
        return question.columns[name].shown.show(value)

    aims = [
        f"{verb} {listed(names)}"
        for verb, sense in (("minimize", "min"), ("maximize", "max"))
        if (names := [each.name for each in question.objectives if each.sense == sense])
    ]
    aims += [f"bring {o.name} to {shown(o.name, o.target)}" for o in question.objectives if o.sense == "target"]
    varied = listed([variable.name for variable in question.variables], _MOST_NAMED)
    sentence = f"{listed(aims)} by varying {varied}" if aims else f"vary {varied or 'the design'}"
    limits = [f"{c.name} {'≤' if c.side == 'max' else '≥'} {shown(c.name, c.limit)}" for c in question.constraints]
    return sentence[0].upper() + sentence[1:] + (f", keeping {listed(limits, _MOST_NAMED)}." if limits else ".")


def answered(run: StoredRun) -> tuple[str, str]:
    """The finding in a few words, and the sentences that back it."""
    question, front = run.question, run.front
    if not len(run.evaluations):
        return "No design has been stored yet.", ""
    if not len(front):
        return _nothing_feasible(run)
    if not question.objectives:
        return f"{len(front):,} of {counted(len(run.evaluations), 'design')} are feasible.", ""
    marks = {label: row_at(front, position) for label, position in landmark_positions(question, front).items()}
    design = marks.get("knee") or marks["best"]
    if "knee" in marks:
        name = "the knee"
        finding = f"The knee of the front is design {design['design']}."
    else:
        name = "it"
        alone = ": the objectives do not conflict" if len(question.objectives) > 1 else ""
        finding = f"The best design is number {design['design']}{alone}."
    # The design is compared with the baseline, or for want of one, with an end of the front.
    if run.baseline is not None:
        if run.baseline["design"] == design["design"]:
            return finding, f"That is the baseline itself, with {_objective_values(question, design)}."
        return finding, against_baseline(question, design, run.baseline, name)
    for label, end in marks.items():
        if end["design"] != design["design"]:
            return finding, gains_and_costs(question, design, end, name, f"the end with {label}")
    return finding, f"It has {_objective_values(question, design)}."


def _nothing_feasible(run: StoredRun) -> tuple[str, str]:
    nearest = row_at(run.nearest(1), 0)
    if nearest["status"] != "ok":
        counts = listed([f"{count:,} {status}" for status, count in run.counts.items() if count])
        return "No design could be solved.", f"The causes: {counts}."
    broken = listed(broken_limits(run.question, nearest), _MOST_NAMED)
    return "No design is feasible.", f"The nearest is design {nearest['design']}, where {broken}."


def _objective_values(question: Question, design: Row) -> str:
    return listed([f"{o.name} {question.columns[o.name].shown.show(design[o.name])}" for o in question.objectives])
