"""Carry out a run in its folder, from wherever it had come to."""

import contextlib
import gc
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from crankopt import __version__
from crankopt.errors import InputError, Problem
from crankopt.inputs import limits
from crankopt.inputs.question import Question
from crankopt.inputs.study.checked import Study
from crankopt.optimize.algorithms import Score, Stop
from crankopt.optimize.execution.parallel import Evaluator, LocalEvaluator, Solve
from crankopt.optimize.execution.replay import BudgetMet, Ledger, ModelFails, rows_of
from crankopt.optimize.results.stored_run import StoredRun, open_run
from crankopt.store import parts
from crankopt.store.fingerprint import Identity
from crankopt.store.folder import claimed, copy_inputs, places_for
from crankopt.store.format import Record
from crankopt.store.record import plain, versions, write_record
from crankopt.store.writer import Writer
from crankopt.text import listed

_LARGE = 100_000  # designs


class Listener:
    """Hears how a run goes. This one says nothing."""

    def note(self, text: str) -> None:
        """Something that the result shows too."""

    def warn(self, text: str) -> None:
        """Something that could be missed, and may matter."""

    def started(self, folder: Path, done: int, budget: int) -> None:
        pass

    def progress(self, done: int) -> None:
        pass


@dataclass(frozen=True)
class Setup:
    """Where and how a run is carried out. None of it changes the rows."""

    out: Path | None = None
    jobs: int | None = None
    cluster: str | None = None
    listener: Listener = Listener()  # noqa: RUF009


@dataclass(frozen=True)
class Plan:
    """What a run does."""

    identity: Identity
    algorithm: str
    question: Question
    budget: int
    ask: Callable[[Score], str]  # asks for every design, and says why it stopped
    solve: Solve = Study.evaluate
    baseline_is_first: bool = False
    notes: Sequence[str] = ()


def with_settings(study: Study, seed: int | None = None, evaluations: int | None = None) -> Study:
    """The study with what the command line or a Python call gives in place of its [search] values."""
    search = study.search
    if seed is not None:
        search = replace(search, seed=whole_number("seed", seed, 0, 2**63 - 1))
    if evaluations is not None:
        search = replace(search, evaluations=whole_number("evaluations", evaluations, 1, limits.EVALUATIONS))
    return replace(study, search=search)


def whole_number(name: str, value: Any, least: int, most: int) -> int:
    with contextlib.suppress(TypeError, ValueError):
        if least <= value <= most and value == int(value):
            return int(value)
    raise InputError(Problem(name, f"{value!r} does not fit here.", f"Use a whole number from {least} to {most:,}."))


def carry_out(study: Study, plan: Plan, setup: Setup) -> StoredRun:
    jobs = None if setup.jobs in (None, -1) else whole_number("jobs", setup.jobs, 1, limits.JOBS)
    for text in study.notes:
        setup.listener.warn(text)
    for text in plan.notes:
        setup.listener.note(text)
    with contextlib.ExitStack() as stack:
        evaluator: Evaluator | None = None
        if setup.cluster:  # a wrong address should leave no folder behind
            from crankopt.optimize.execution.cluster import ClusterEvaluator

            evaluator = stack.enter_context(ClusterEvaluator(study, plan.solve, setup.cluster, setup.listener.warn))
        folder, earlier = stack.enter_context(claimed(plan.identity, setup.out))
        if earlier and earlier.state != "failed":
            plan = _with_columns_of(earlier, plan, folder, setup.listener)
        record = _prepare(folder, study, plan, earlier, setup.listener)
        if record.state == "finished":
            setup.listener.note(f"{folder} holds this run already, with {sum(record.counts.values()):,} designs.")
        else:
            # The user's code may be what ended the last attempt. In a worker it can end only one design.
            crashed = earlier is not None and earlier.state == "running"
            with evaluator or LocalEvaluator(study, plan.solve, jobs, isolated=crashed) as evaluator:
                setup.listener.started(folder, sum(record.counts.values()), record.budget)
                with contextlib.chdir(Path.cwd()):  # the user's code may change it
                    record = _evaluate(folder.absolute(), study, plan, record, evaluator, setup.listener)
        return _finish(folder, record)


def _with_columns_of(earlier: Record, plan: Plan, folder: Path, listener: Listener) -> Plan:
    """A folder keeps the columns that it was begun with, so that all of its parts stay alike and none is rewritten."""
    columns = {name: plan.question.columns.get(name, column) for name, column in earlier.question.columns.items()}
    if gained := [name for name in plan.question.columns if name not in columns]:
        listener.warn(
            f"{folder} was begun before the model gave {listed(gained, most=5)}, and has no place for them."
            " To store them too, run into a new folder."
        )
    return replace(plan, question=replace(plan.question, columns=columns))


def _prepare(folder: Path, study: Study, plan: Plan, earlier: Record | None, listener: Listener) -> Record:
    """Bring the folder up to date with the study, whose title, comments and budget may have changed."""
    record = Record(
        kind=plan.identity.kind,
        algorithm=plan.algorithm,
        seed=study.search.seed,
        budget=plan.budget,
        started=datetime.now(UTC).isoformat(timespec="seconds"),
        versions=versions(),
        fingerprint=plan.identity.fingerprint(plan.question, study.parameters),
        files=places_for(study.files),
        notes=[*study.notes, *plan.notes],
        parameters={name: plain(value) for name, value in study.parameters.items()},
        baseline={"design": 0} if plan.baseline_is_first else None,
        question=plan.question,
    )
    if earlier and earlier.state != "failed":
        record = _resumed(folder, record, earlier, listener)
    write_record(folder, record)  # first of all, since it is what makes the folder a run
    copy_inputs(folder, study)
    (folder / parts.PARTS).mkdir(exist_ok=True)
    if not record.counts:  # there may be failures, whose cause may have been outside the study and be gone now
        for path in parts.part_paths(folder)[1:]:
            path.unlink()
        parts.write_table(parts.part_path(folder, 0), parts.schema_of(plan.question).empty_table())
    if record.state != "finished":
        (folder / parts.FRONT).unlink(missing_ok=True)
    return record


def _resumed(folder: Path, record: Record, earlier: Record, listener: Listener) -> Record:
    statuses = parts.read_rows(folder, parts.schema_of(record.question), ["status"])["status"]
    recorded = sum(earlier.counts.values())
    for path in parts.missing_parts(folder, recorded):
        listener.warn(f"{path} is missing. Its designs are solved anew.")
    if (made_by := earlier.versions.get("crankopt")) != __version__:
        listener.warn(f"{folder} was begun by crankopt {made_by}. Its designs are kept as that version solved them.")
    is_whole = earlier.state == "finished" and len(statuses) >= recorded
    is_done = is_whole and (len(statuses) >= record.budget or earlier.stop == Stop.EXHAUSTED)
    return replace(
        record,
        state="finished" if is_done else "running",
        stop=earlier.stop if is_done else "",
        budget=max(record.budget, len(statuses)),
        counts=dict(Counter(statuses.tolist())),
        started=earlier.started,
        seconds=earlier.seconds,
        versions=earlier.versions if is_done else record.versions,
        baseline=earlier.baseline,
    )


def _evaluate(
    folder: Path, study: Study, plan: Plan, record: Record, evaluator: Evaluator, listener: Listener
) -> Record:
    writer = Writer(folder, record)
    try:
        try:
            ledger = Ledger(folder, plan.question, plan.budget, evaluator, writer, listener.progress)
            if record.baseline is None and study.baseline is not None:
                writer.update(baseline=_baseline_row(study, plan.question, evaluator))
            stop = _ask(plan, ledger, listener)
        finally:
            writer.close()
    except BaseException as error:
        with contextlib.suppress(OSError):  # the disk may be full
            writer.update(state="failed" if isinstance(error, ModelFails) else "interrupted")
            if isinstance(error, KeyboardInterrupt):
                _write_front(open_run(folder))
        raise
    return writer.update(stop=str(stop))


def _ask(plan: Plan, ledger: Ledger, listener: Listener) -> str:
    stop: str = Stop.BUDGET
    if ledger.count < plan.budget:
        with contextlib.suppress(BudgetMet):
            stop = plan.ask(ledger.score)
        if ledger.unmatched and stop == Stop.BUDGET:
            listener.warn(
                "The search took another path than before, as it may after an upgrade."
                " Every stored design is kept, and counts towards the budget and the front."
            )
    ledger.check_model()
    return stop


def _baseline_row(study: Study, question: Question, evaluator: Evaluator) -> dict[str, Any]:
    design = study.as_batch([each.name for each in question.variables])
    ((_, result),) = evaluator.results(design)
    rows, _ = rows_of(question, design, result)
    return {"design": -1} | {name: plain(values[0]) for name, values in rows.items()}


def _finish(folder: Path, record: Record) -> StoredRun:
    if record.budget > _LARGE:
        gc.collect()  # what the search remembered makes room for the rows
    run = replace(open_run(folder), record=replace(record, state="finished"))
    _write_front(run)
    write_record(folder, run.record)
    return run


def _write_front(run: StoredRun) -> None:
    parts.write_table(run.folder / parts.FRONT, parts.as_table(parts.schema_of(run.question), run.front))
