"""What sweeps, sensitivities and tolerances share: a fixed list of designs, stored like a search."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from crankopt.errors import InputError, Problem, suggest
from crankopt.inputs import limits
from crankopt.inputs.question import Question, Variable
from crankopt.inputs.study.checked import Study
from crankopt.optimize.algorithms import Score, Stop
from crankopt.optimize.design_index import DesignIndex, exact_keys
from crankopt.optimize.execution.driver import Plan, Setup, carry_out
from crankopt.optimize.results.stored_run import StoredRun
from crankopt.optimize.space import Designs, Space, is_text, part_of, size_of
from crankopt.store.fingerprint import Identity
from crankopt.store.format import RunKind

_AT_ONCE = 50_000  # designs in a batch, which bounds the memory of their results


def run_designs(
    study: Study,
    designs: Designs,
    kind: RunKind,
    method: str,
    setup: Setup,
    outputs: Sequence[str],
    notes: Sequence[str] = (),
) -> tuple[StoredRun, np.ndarray]:
    """The run, and where each design is in its evaluations: one that is listed twice is solved and stored once.

    Variables that the designs leave out keep their values in [parameters]. `outputs` are those asked for by name.
    """
    _check_outputs(study.question, outputs)
    question = _question_for(study, designs)
    designs = _completed(study, question, designs)
    distinct = _distinct(question, designs)
    count = size_of(distinct)

    def ask(score: Score) -> str:
        for start in range(0, count, _AT_ONCE):
            score(part_of(distinct, slice(start, start + _AT_ONCE)))
        return Stop.BUDGET

    plan = Plan(Identity(study, kind, distinct, outputs), method, question, count, ask, notes=notes)
    run = carry_out(study, plan, setup)
    stored = {name: run.evaluations[name].to_numpy() for name in designs}
    index = DesignIndex(exact_keys(question.variables, stored))
    return run, index.find(exact_keys(question.variables, designs))


def identity_of(study: Study, designs: Designs, kind: RunKind, outputs: Sequence[str]) -> Identity:
    """That of the run which `run_designs` makes of these designs."""
    question = _question_for(study, designs)
    return Identity(study, kind, _distinct(question, _completed(study, question, designs)), outputs)


def _completed(study: Study, question: Question, designs: Designs) -> Designs:
    return {each.name: _column(study, designs, each.name) for each in question.variables}


def _distinct(question: Question, designs: Designs) -> Designs:
    """Each design once, in the order of first appearance."""
    return part_of(designs, np.sort(np.unique(exact_keys(question.variables, designs), return_index=True)[1]))


def _column(study: Study, designs: Designs, name: str) -> np.ndarray:
    if name in designs:
        return designs[name]
    if name not in study.parameters:
        fix = "Give it a value under [parameters], or vary it too."
        raise InputError(Problem(f"variables.{name}", "This variable is not varied here, and has no value.", fix))
    value = study.parameters[name]
    return np.full(size_of(designs), value, dtype=object if isinstance(value, str) else float)


def _question_for(study: Study, designs: Designs) -> Question:
    """The study's question, with any other parameter that the designs give as one more variable."""
    variables = {each.name: each for each in study.question.variables}
    for name, values in designs.items():
        if name not in variables and values.dtype == object:
            variables[name] = Variable(name, choices=tuple(dict.fromkeys(values)))
        elif name not in variables:
            variables[name] = Variable(name, float(values.min()), float(values.max()))
    columns = {name: study.parameter_columns[name] for name in variables} | study.question.columns
    return replace(study.question, variables=tuple(variables.values()), columns=columns)


def space_of(study: Study, names: Sequence[str]) -> Space:
    """The named variables, or else all."""
    variables = {each.name: each for each in study.question.variables}
    for name in names:
        if name not in variables:
            fix = "Give it a range under [variables]." if name in study.parameters else suggest(name, variables)
            raise InputError(Problem(f"vary {name}", "The study has no such variable.", fix))
    space = Space(variables[name] for name in dict.fromkeys(names or variables))
    if not space.dimensions:
        fix = "List what may change under [variables], as name = { min = ..., max = ... }."
        raise InputError(Problem(str(study.path), "There is nothing to vary.", fix))
    return space


def outputs_to_show(study: Study, run: StoredRun, names: Sequence[str]) -> list[str]:
    """The named outputs; or else those that the study asks about; or else all that the run has stored."""
    question = study.question
    outputs = [name for name in _outputs(question) if name in run.question.columns]
    asked = [each.name for each in question.objectives] + [each.name for each in question.constraints]
    return list(dict.fromkeys(names or [name for name in asked if name in outputs] or outputs))


def _outputs(question: Question) -> list[str]:
    variables = {each.name for each in question.variables}
    return [name for name in question.columns if name not in variables]


def _check_outputs(question: Question, names: Sequence[str]) -> None:
    texts = {each.name for each in question.variables if is_text(each)}
    for name in names:
        if name not in question.columns or name in texts:
            fix = suggest(name, _outputs(question))
            raise InputError(Problem(f"output {name}", "The study has no such output.", fix))


def check_size(count: int, fix: str) -> None:
    if count > limits.EVALUATIONS:
        cause = f"That makes {float(min(count, 1e300)):.3g} designs, and a run has at most {limits.EVALUATIONS:,}."
        raise InputError(Problem("", cause, fix))
