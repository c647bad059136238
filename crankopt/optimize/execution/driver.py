"""Carry out a run in its folder, from wherever it had come to."""

import contextlib
import gc
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from crankopt import __version__
from crankopt.inputs import limits
from crankopt.inputs.question import Question
from crankopt.inputs.study.checked import Study
from crankopt.locked_files import remove
from crankopt.monitor import Cancelled, Monitor, Progress
from crankopt.optimize.algorithms import Score, Stop
from crankopt.optimize.execution.parallel import Evaluator, LocalEvaluator, Solve
from crankopt.optimize.execution.replay import BudgetMet, ModelFails, Replay, rows_of
from crankopt.optimize.results.stored_run import StoredRun, open_run
from crankopt.optimize.scores import Scores
from crankopt.optimize.space import Designs
from crankopt.store import parts
from crankopt.store.fingerprint import Identity
from crankopt.store.folder import claimed, copy_inputs, places_for
from crankopt.store.format import OUTSIDE_RUN, Record
from crankopt.store.record import plain, versions, write_record
from crankopt.store.writer import Writer
from crankopt.text import listed

_ALL_CORES = -1  # as joblib and scikit-learn write it
_LARGE = 100_000  # designs: the search's memory of so many is worth the time that a collection takes


@dataclass(frozen=True)
class Setup:
    """Where and how a run is carried out. None of it changes the rows."""

    out: Path | None = None
    jobs: int | None = None
    cluster: str | None = None
    monitor: Monitor = field(default_factory=Monitor)
    failed_saves: list[OSError] | None = None  # where they wait until the result is shown; None to raise them at once

    @contextlib.contextmanager
    def result_first(self) -> Iterator["Setup"]:
        """A setup with which a finished run is returned even if it cannot be saved. The error follows the block."""
        failed: list[OSError] = []
        yield replace(self, failed_saves=failed)
        if failed:
            for other in failed[1:]:
                if other.filename != failed[0].filename:
                    self.monitor.note(f"{other.filename} could not be written either: {other.strerror}.")
            raise failed[0]

    @contextlib.contextmanager
    def saving(self) -> Iterator[None]:
        """For a file that the result can be shown without."""
        try:
            yield
        except OSError as error:
            if self.failed_saves is None:
                raise
            self.failed_saves.append(error)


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


def carry_out(study: Study, plan: Plan, setup: Setup) -> StoredRun:
    """Find or make the run's folder, solve the designs that it lacks, and write its front."""
    monitor = setup.monitor
    jobs = None if setup.jobs in (None, _ALL_CORES) else limits.whole_number("jobs", setup.jobs, 1, limits.JOBS)
    for text in plan.notes:
        monitor.note(text)
    with contextlib.ExitStack() as stack:
        evaluator: Evaluator | None = None
        if setup.cluster:  # first, since a wrong address should leave no folder behind
            from crankopt.optimize.execution.cluster import ClusterEvaluator

            evaluator = stack.enter_context(ClusterEvaluator(study, plan.solve, setup.cluster, monitor.note))

        folder, earlier = stack.enter_context(claimed(plan.identity, setup.out))
        # The user's code may be what killed the last attempt. In a worker it can end only one design.
        was_killed = earlier is not None and earlier.state == "running"
        if earlier and earlier.state == "failed":
            earlier = None  # its cause may have been outside the study and be gone now, so nothing of it is kept
        if earlier:
            plan = _with_columns_of(earlier, plan, folder, monitor)
        record = _record_for(folder, study, plan, earlier, monitor)

        stored = sum(record.counts.values())
        if record.state == "finished":
            monitor.note(f"{folder} holds this run already, with {stored:,} designs.")
            with setup.saving():
                _prepare(folder, study, record, monitor)
            return _finish(folder, record, setup)
        _prepare(folder, study, record, monitor)
        if stored:
            monitor.note(f"Resuming {folder}, which holds {stored:,} of {record.budget:,} designs.")
        with evaluator or LocalEvaluator(study, plan.solve, jobs, isolated=was_killed) as evaluator:
            record, unsaved = _evaluate(folder, study, plan, record, evaluator, setup)
        if unsaved:
            monitor.note(f"The last designs could not be stored in {folder}. The same command solves them again.")
            return replace(open_run(folder, unsaved), record=record)
        return _finish(folder, record, setup)


def _with_columns_of(earlier: Record, plan: Plan, folder: Path, monitor: Monitor) -> Plan:
    """A folder keeps the columns that it was begun with, so that all of its parts stay alike and none is rewritten."""
    columns = {name: plan.question.columns.get(name, column) for name, column in earlier.question.columns.items()}
    if gained := [name for name in plan.question.columns if name not in columns]:
        monitor.note(
            f"{folder} was begun before the model gave {listed(gained, most=5)}, and has no place for them."
            " To store them too, run into a new folder."
        )
    return replace(plan, question=replace(plan.question, columns=columns))


def _record_for(folder: Path, study: Study, plan: Plan, earlier: Record | None, monitor: Monitor) -> Record:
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
    return _resumed(folder, record, earlier, monitor) if earlier else record


def _prepare(folder: Path, study: Study, record: Record, monitor: Monitor) -> None:
    """Bring the folder up to date with the study, whose title, comments and budget may have changed."""
    write_record(folder, record)  # first of all, since it is what makes the folder a run
    copy_inputs(folder, study)
    (folder / parts.PARTS).mkdir(exist_ok=True)
    if not record.counts:  # an empty first part lets pandas open the folder, and replaces that of a failed attempt
        for path in parts.part_paths(folder)[1:]:
            remove(path)
        parts.write_table(parts.part_path(folder, 0), parts.schema_of(record.question).empty_table())
    if record.state != "finished":
        try:
            remove(folder / parts.FRONT)
        except PermissionError:
            monitor.note(f"{folder / parts.FRONT} is out of date, and cannot be removed. Close it before the run ends.")


def _resumed(folder: Path, record: Record, earlier: Record, monitor: Monitor) -> Record:
    """The new record, with what the folder holds. The parts are counted, since after a kill run.json lags them."""
    statuses = parts.read_rows(folder, parts.schema_of(record.question), ["status"])["status"]
    recorded = sum(earlier.counts.values())
    for path in parts.missing_parts(folder, recorded):
        monitor.note(f"{path} is missing. Its designs are solved anew.")
    if (made_by := earlier.versions.get("crankopt")) != __version__:
        monitor.note(f"{folder} was begun by crankopt {made_by}. Its designs are kept as that version solved them.")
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
    folder: Path, study: Study, plan: Plan, record: Record, evaluator: Evaluator, setup: Setup
) -> tuple[Record, parts.Parts]:
    """Solve and store designs until the plan stops asking. However that ends, what was solved is stored.

    Returns the record, and the parts that could not be written when all designs were solved.
    """
    monitor = setup.monitor
    absolute = folder.absolute()  # the user's code may change the current folder, which is restored afterwards

    def advance(done: int) -> None:
        monitor.advance(Progress("designs", done, record.budget, folder))

    writer = Writer(absolute, record)
    stop = None
    try:
        with contextlib.chdir(Path.cwd()), contextlib.closing(writer):
            advance(sum(record.counts.values()))
            replay = Replay(absolute, plan.question, plan.budget, evaluator, writer, advance)
            if record.baseline is None and study.baseline is not None:
                writer.update(baseline=_baseline_row(study, plan.question, evaluator))
            stop = _ask(plan, replay, monitor, advance)
    except BaseException as error:
        with contextlib.suppress(OSError):  # the disk may be full
            writer.update(state="failed" if isinstance(error, ModelFails) else "interrupted")
            if isinstance(error, KeyboardInterrupt | Cancelled):
                _write_front(open_run(absolute))
        if stop is None or not isinstance(error, OSError) or not writer.is_whole:
            raise
        with setup.saving():
            raise
    unsaved = {folder / path.relative_to(absolute): table for path, table in writer.unsaved.items()}
    return replace(writer.record, stop=str(stop)), unsaved


def _ask(plan: Plan, replay: Replay, monitor: Monitor, advance: Callable[[int], None]) -> str:
    """Let the plan ask for its designs, and return why it stopped."""

    def score(designs: Designs) -> Scores:
        if replay.unmatched:  # a long replay solves nothing, but can be cancelled too
            advance(replay.count)
        return replay.score(designs)

    stop: str = Stop.BUDGET
    if replay.count < plan.budget:
        with contextlib.suppress(BudgetMet):
            stop = plan.ask(score)
        if replay.unmatched and stop == Stop.BUDGET:
            monitor.note(
                "The search took another path than before, as it may after an upgrade."
                " Every stored design is kept, and counts towards the budget and the front."
            )
    replay.check_model()
    return stop


def _baseline_row(study: Study, question: Question, evaluator: Evaluator) -> dict[str, Any]:
    """A baseline that is no design of the run is solved for comparison, and kept in run.json alone."""
    design = study.as_batch([each.name for each in question.variables])
    ((_, result),) = evaluator.results(design)
    rows, _ = rows_of(question, design, result)
    return {"design": OUTSIDE_RUN} | {name: plain(values[0]) for name, values in rows.items()}


def _finish(folder: Path, record: Record, setup: Setup) -> StoredRun:
    """The front is written before the state, so that a finished run always has one."""
    if record.budget > _LARGE:
        gc.collect()  # what the search remembered makes room for the rows
    run = replace(open_run(folder), record=replace(record, state="finished"))
    with setup.saving():
        _write_front(run)
        write_record(folder, run.record)
    return run


def _write_front(run: StoredRun) -> None:
    parts.write_table(run.folder / parts.FRONT, parts.as_table(parts.schema_of(run.question), run.front))
