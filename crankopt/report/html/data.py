"""All that the page's scripts know about its runs, as plain data.

The designs of all runs stand in one table, and a design is named by its row there. Curves take the most room and time,
so only a few featured designs have them.
"""

import dataclasses
import math
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from crankopt.errors import InputError
from crankopt.inputs.question import LAST_BITS
from crankopt.inputs.study.checked import Study
from crankopt.models.contract import Status
from crankopt.models.curves import Axis, Chart, Line
from crankopt.models.kinds import NUMBER
from crankopt.optimize.results.copied_study import has_built_in_model, study_text
from crankopt.optimize.results.history import History, histories_of
from crankopt.optimize.results.pick import landmarks, row_at
from crankopt.optimize.results.spread import spread
from crankopt.optimize.results.stored_run import StoredRun
from crankopt.report.html import trust
from crankopt.report.html.curves import CurvePacker, packed
from crankopt.report.html.designs import Group, Sample, packed_column, page_columns, room_for
from crankopt.text import Unit, typeset

# The runs of a page share these, which keep it small enough to mail and quick to write.
_DESIGNS_WITH_CURVES = 32
_CURVE_BYTES = 1_600_000
_CURVE_SECONDS = 1.0
_FEWEST_WITH_CURVES = 5  # of each run, however long they take
_NEAREST_FEATURED = 5  # of a run without a front

_STUDY_CHARACTERS = 40_000
_MOST_REASONS = 1_000  # failed designs that say why
_REASON_CHARACTERS = 200


def run_labels(runs: Sequence[StoredRun]) -> list[str]:
    """The shortest ends of the folders' paths that tell them apart."""
    paths = [run.folder.resolve().parts for run in runs]
    depths = range(1, max(map(len, paths)) + 1)
    depth = next((each for each in depths if len({path[-each:] for path in paths}) == len(paths)), 1)
    return ["/".join(path[-depth:]) for path in paths]


def page_data(runs: Sequence[StoredRun], study: Study | None) -> dict[str, Any]:
    """`study` is the first run's, if the caller has it at hand."""
    columns = page_columns(runs)
    packer = CurvePacker(runs[0].question)
    histories = histories_of(runs)
    labels = run_labels(runs)
    samples: list[Sample] = []
    described: list[dict[str, Any]] = []
    curves: dict[int, dict[str, Any]] = {}
    for position, (run, label, history) in enumerate(zip(runs, labels, histories, strict=True)):
        solver, obstacle = _solver(run, study if position == 0 else None)
        featured = _featured(run, max(_DESIGNS_WITH_CURVES // len(runs), _FEWEST_WITH_CURVES))
        sample = Sample.of(run, room_for(runs, len(columns)), list(featured))
        start = sum(map(len, samples))
        rows = {number: start + offset for offset, number in enumerate(sample.values("design").tolist())}
        samples.append(sample)
        if solver:
            curves |= {rows[number]: each for number, each in _curves(solver, featured, packer, 1 / len(runs))}
        checks = {
            "convergence": trust.convergence(run, history),
            "failures": trust.failures(run),
            "limits": trust.limits(run),
            "assumptions": trust.assumptions(run, solver) if solver else trust.Check("none", obstacle),
            "accuracy": trust.accuracy(run, solver) if solver else trust.Check("none", obstacle),
        }
        described.append({"label": label, "featured": [rows[n] for n in featured], **_described(sample, rows, checks)})
    convergence = _convergence_chart(runs, labels, histories, packer)
    return {
        "runs": described,
        "columns": [packed_column(column, role, samples) for column, role in columns.values()],
        "columnsLeftOut": len({name for run in runs for name in run.question.columns} - columns.keys()),
        "designs": _designs(samples),
        "statuses": [[status.label, status.meaning] for status in Status],
        "lastBits": LAST_BITS,
        "curves": curves,
        "convergence": convergence,
        "arrays": list(packer.arrays),
    }


def _solver(run: StoredRun, study: Study | None) -> tuple[Study | None, str]:
    """The study that can solve a run's designs again, or why there is none."""
    try:
        if not has_built_in_model(run):
            return None, "Not checked: the model is your own, and a report never runs its code."
        return study or run.study(), ""
    except InputError as error:
        return None, f"Not checked, and no curves are drawn: the run's study cannot be read. {error.problems[0]}"


def _featured(run: StoredRun, count: int) -> dict[int, dict[str, Any]]:
    """The designs whose curves are worth their room, by number, the most wanted first."""
    rows = run.front if len(run.front) else run.nearest(_NEAREST_FEATURED)
    positions = spread(run.question, rows, count) if len(run.front) else range(len(rows))
    designs = [row_at(rows, position) for position in positions]
    designs[:2] = reversed(designs[:2])  # `spread` gives the knee after the first end, and it is wanted most
    if run.baseline is not None:
        designs.insert(1, dict(run.baseline))
    return {int(design["design"]): design for design in designs}


def _curves(
    study: Study, designs: dict[int, dict[str, Any]], packer: CurvePacker, share: float
) -> Iterator[tuple[int, dict[str, Any]]]:
    """The curves of as many designs as a run's share of the room allows, and beyond the first few, of the time."""
    room = packer.size + share * _CURVE_BYTES
    deadline = math.inf
    for count, (number, design) in enumerate(designs.items()):
        if count == _FEWEST_WITH_CURVES:
            deadline = time.thread_time() + share * _CURVE_SECONDS
        if design["status"] == "ok" and packer.size < room and time.thread_time() < deadline:
            yield number, packer.pack(study.model.curves(study.design(design), brief=True))


def _described(sample: Sample, rows: dict[int, int], checks: dict[str, trust.Check]) -> dict[str, Any]:
    """What the page says of one run. `rows` gives the row of each design on the page, by its number."""
    run = sample.run
    marks = [[label, rows[design["design"]]] for label, design in landmarks(run.question, run.front).items()]
    if not len(run.front) and len(run.evaluations):
        marks.append(["nearest", rows[int(run.nearest(1)["design"].iloc[0])]])
    if run.baseline is not None:
        marks.append(["baseline", rows[int(run.baseline["design"])]])
    return {
        "path": _path_to_type(run.folder),
        "constraints": [dataclasses.asdict(constraint) for constraint in run.question.constraints],
        "marks": marks,
        "totals": sample.totals,
        "checks": {name: _typeset(check)._asdict() for name, check in checks.items()},
        "notes": list(run.record.notes),
        "study": _study_text(run),
    }


def _typeset(check: trust.Check) -> trust.Check:
    return check._replace(verdict=typeset(check.verdict), rows=[list(map(typeset, row)) for row in check.rows])


def _designs(samples: Sequence[Sample]) -> dict[str, Any]:
    """What every row has, whatever the study's columns."""

    def joined(name: str) -> np.ndarray:
        return np.concatenate([sample.values(name) for sample in samples])

    codes = {status.label: status.value for status in Status}
    groups = np.concatenate([sample.groups for sample in samples])
    reasons = joined("reason")
    explained = [row for row in np.flatnonzero(groups >= Group.FAILED).tolist() if isinstance(reasons[row], str)]
    return {
        "run": packed(np.repeat(range(len(samples)), [len(sample) for sample in samples]), "<i4"),
        "number": packed(joined("design"), "<i4"),
        "group": packed(groups, "u1"),
        "status": packed(np.array([codes[label] for label in joined("status")]), "u1"),
        "violation": packed(joined("violation"), "<f8"),
        "reasons": {row: reasons[row][:_REASON_CHARACTERS] for row in explained[:_MOST_REASONS]},
    }


def _convergence_chart(
    runs: Sequence[StoredRun], labels: Sequence[str], histories: Sequence[History | None], packer: CurvePacker
) -> dict[str, Any] | None:
    """The best objective, or the hypervolume, against the number of evaluations. None without a search."""
    question = runs[0].question
    if not any(histories) or all(run.record.kind != "search" for run in runs):
        return None
    if len(question.objectives) == 1:
        column = question.columns[question.objectives[0].name]
        name, unit = f"best {column.name}", column.shown
    else:
        name, unit = "hypervolume", Unit("% of the largest", 0.01)
    # A run without a history keeps an empty line, so that each run has its own colour.
    lines = [
        Line(label, each.evaluations, each.values / unit.scale) if each else Line(label, np.empty(0), np.empty(0))
        for label, each in zip(labels, histories, strict=True)
    ]
    chart = packer.chart(Chart("", Axis("evaluations", NUMBER), Axis(name, NUMBER), lines))
    chart["y"]["unit"] = typeset(unit.text)
    return chart


def _path_to_type(folder: Path) -> str:
    """For the commands that the page offers: from the current folder, if the run is within it."""
    with suppress(ValueError):
        return folder.resolve().relative_to(Path.cwd().resolve()).as_posix()
    return folder.resolve().as_posix()


def _study_text(run: StoredRun) -> str:
    try:
        text = study_text(run)
    except InputError:
        return ""
    return text if len(text) <= _STUDY_CHARACTERS else text[:_STUDY_CHARACTERS] + "\n… (the rest is in study.toml)"
