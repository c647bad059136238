"""A run folder, opened. Nothing in it is executed, and a run that is still going is not disturbed."""

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from crankopt.errors import InputError, Problem
from crankopt.inputs.question import Constraint, Question, Variable
from crankopt.inputs.study.checked import Study
from crankopt.optimize.pareto import non_dominated
from crankopt.optimize.scores import Scores
from crankopt.optimize.space import Space
from crankopt.store.folder import STUDY, is_live
from crankopt.store.format import OUTSIDE_RUN, Record
from crankopt.store.parts import Parts, check_complete, read_rows, schema_of
from crankopt.store.record import RECORD, read_record

_AT_BOUND = 1e-3  # of a variable's range: a design this near an end rests on it
_AT_LIMIT = 0.01  # of a constraint's limit: a design this near is shaped by it
_ALIKE = 0.02  # of a variable's range: designs that differ by no more tell the user the same
_MOST_COMPARED = 50_000  # of the least violating designs, which bounds the time that `nearest` takes


class ActiveBound(NamedTuple):
    variable: Variable
    side: Literal["min", "max"]
    value: float
    share: float  # of the front's designs


class ConstraintShare(NamedTuple):
    constraint: Constraint
    share: float


@dataclass(frozen=True, eq=False)
class StoredRun:
    folder: Path
    record: Record
    evaluations: pd.DataFrame  # by ascending `design`, which may skip numbers until the run is finished
    front: pd.DataFrame  # best in the first objective first
    baseline: pd.Series | None  # its `design` is OUTSIDE_RUN if it is not among the evaluations

    @property
    def question(self) -> Question:
        return self.record.question

    @property
    def counts(self) -> dict[str, int]:
        return {str(status): int(count) for status, count in self.evaluations["status"].value_counts().items()}

    def reasons(self) -> list[tuple[str, str, int]]:
        """Each status and reason with its count, the commonest first."""
        rows = self.evaluations[["status", "reason"]].dropna()
        counts = Counter(zip(rows["status"], rows["reason"], strict=True))
        return [(status, reason, count) for (status, reason), count in counts.most_common()]

    def nearest(self, count: int = 5) -> pd.DataFrame:
        """The designs that are least far from feasible, less those that hardly differ from a nearer one."""
        order = np.argsort(self.evaluations["violation"].to_numpy(), kind="stable")[:_MOST_COMPARED]
        rows = self.evaluations.iloc[order]
        places = Space(self.question.variables).points(rows)
        left, chosen = np.arange(len(rows)), list[int]()
        while len(left) and len(chosen) < count:
            chosen.append(left[0])
            left = left[(np.abs(places[left] - places[left[0]]) > _ALIKE).any(axis=1)]
        return rows.iloc[chosen].reset_index(drop=True)

    def active_bounds(self) -> list[ActiveBound]:
        """The ends of ranges that designs of the front rest on. A list of choices has no bound to move."""
        if self.front.empty or self.record.kind != "search":
            return []
        bounds = []
        for variable in self.question.variables:
            if variable.choices or variable.low == variable.high:
                continue
            places = Space([replace(variable, step=None)]).points(self.front)[:, 0]
            bounds.append(ActiveBound(variable, "min", variable.low, float(np.mean(places <= _AT_BOUND))))
            bounds.append(ActiveBound(variable, "max", variable.high, float(np.mean(places >= 1 - _AT_BOUND))))
        return [bound for bound in bounds if bound.share]

    def active_constraints(self) -> list[ConstraintShare]:
        """The constraints that designs of the front are within 1 % of, with the share of those designs."""
        near = self._excesses(self.front) >= -_AT_LIMIT
        return self._shares(near, near.sum(axis=0))

    def blocking_constraints(self) -> list[ConstraintShare]:
        """What the nearest solved design breaks, with the share of all solved designs that break it."""
        solved = (self.evaluations["status"] == "ok").to_numpy()
        broken = self._excesses(self.evaluations)[solved] > 0
        if not len(broken):
            return []
        return self._shares(broken, broken[self.evaluations["violation"].to_numpy()[solved].argmin()])

    def study(self) -> Study:
        """The study, read from the folder's copies. If it names a Python file, that file is run."""
        from crankopt.inputs.study.reader import read_study

        copies = {name: self.folder / place for name, place in self.record.files.items()}
        # A folder may come from anyone.
        if not all(path.resolve().is_relative_to(self.folder.resolve()) for path in copies.values()):
            raise InputError(Problem(str(self.folder / RECORD), "It names a file outside its folder.", "Restore it."))
        study = read_study(self.folder / STUDY, copies=copies, as_run=True)
        # A sweep's list of designs may vary more parameters than its study does.
        columns = {each.name: self.question.columns[each.name] for each in self.question.variables}
        question = replace(study.question, variables=self.question.variables, columns=columns | study.question.columns)
        return replace(study, question=question, search=replace(study.search, seed=self.record.seed))

    def _excesses(self, rows: pd.DataFrame) -> np.ndarray:
        return Scores.of(self.question, rows, np.zeros(len(rows), dtype=bool)).excesses

    def _shares(self, marks: np.ndarray, wanted: np.ndarray) -> list[ConstraintShare]:
        """For each wanted constraint, the share of designs that are marked for it."""
        constraints = self.question.constraints
        return [ConstraintShare(constraints[each], float(marks[:, each].mean())) for each in np.flatnonzero(wanted)]


def open_run(folder: Path, unsaved: Parts | None = None) -> StoredRun:
    """The front is worked out from the parts, since a run that is still going has no front.parquet."""
    if folder.is_file() and (folder.parent / RECORD).is_file():  # people drag in report.html or run.json
        folder = folder.parent
    record = read_record(folder)
    if record.state == "running" and not is_live(folder):
        record = read_record(folder)  # it may have finished just now
        if record.state == "running":  # it was killed
            record = replace(record, state="interrupted")
    schema = schema_of(record.question)
    rows = read_rows(folder, schema, schema.names, unsaved)
    check_complete(folder, len(rows["design"]), sum(record.counts.values()))
    text = pd.Series(["a"]).dtype  # what this pandas reads a column of texts as
    columns = {
        name: pd.Series(each, dtype=text if each.dtype == object else None, copy=False) for name, each in rows.items()
    }
    evaluations = pd.DataFrame(columns, copy=False)
    front = evaluations.iloc[_front_rows(record.question, rows)].reset_index(drop=True)
    return StoredRun(folder, record, evaluations, front, _baseline(record, evaluations))


def _front_rows(question: Question, rows: dict[str, np.ndarray]) -> np.ndarray:
    """In order of the first objective, and then of the others. Without objectives, every feasible design."""
    feasible = np.flatnonzero(rows["feasible"])
    if not question.objectives:
        return feasible
    costs = np.column_stack([each.cost(rows[each.name][feasible]) for each in question.objectives])
    best = non_dominated(costs)
    return feasible[best][np.lexsort(costs[best].T[::-1])]


def _baseline(record: Record, evaluations: pd.DataFrame) -> pd.Series | None:
    if record.baseline is None:
        return None
    if record.baseline["design"] != OUTSIDE_RUN:
        found = evaluations[evaluations["design"] == record.baseline["design"]]
        return found.iloc[0] if len(found) else None
    row = {name: record.baseline.get(name) for name in evaluations.columns}
    return pd.Series({name: np.nan if value is None else value for name, value in row.items()}, dtype=object)
