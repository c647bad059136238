"""Between a search and its folder: a design is looked up if it is stored, and otherwise solved and stored.

That is all there is to resuming. A search with the same seed asks for the same designs again and gets the stored
answers, until it comes to new ones.
"""

import math
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from crankopt.errors import InputError, Problem
from crankopt.inputs.question import Question
from crankopt.models.contract import STATUS_LABELS, Result, Status
from crankopt.optimize.design_index import ABSENT, DesignIndex, exact_keys
from crankopt.optimize.execution.parallel import Evaluator
from crankopt.optimize.scores import Scores
from crankopt.optimize.space import Designs, part_of, size_of
from crankopt.store.parts import YIELD, YIELD_MARGIN, ColumnArrays, read_rows, schema_of
from crankopt.store.writer import Writer

# A model is given up when this many designs have all failed, or the smaller number if they have taken a while.
# Higher numbers give a model that works only here and there more chances, and make the user of a broken one wait.
_HOPELESS = 200
_HOPELESS_IF_SLOW = 24
_A_WHILE = 15.0  # seconds


class BudgetMet(Exception):
    """The folder holds as many designs as were asked for, although the search has not seen them all."""


class ModelFails(InputError):
    """The model has failed for every design."""


class Replay:
    """Scores a run's designs: from the rows that its folder held at the start, or else by solving them."""

    def __init__(
        self,
        folder: Path,
        question: Question,
        budget: int,
        evaluator: Evaluator,
        writer: Writer,
        progress: Callable[[int], None],
    ) -> None:
        self._question = question
        self._budget = budget
        self._evaluator = evaluator
        self._writer = writer
        self._progress = progress

        stored = read_rows(folder, schema_of(question), _columns_to_score(question))
        self.count = len(stored["design"])  # designs in the folder
        self.unmatched = self.count  # of those that it held at the start, how many have not been asked for again
        self._index = DesignIndex(exact_keys(question.variables, stored))
        self._scores = scores_of(question, stored, stored["status"] != "ok")

        self._next_number = int(stored["design"].max(initial=-1)) + 1
        self._unused_numbers = np.setdiff1d(np.arange(self._next_number), stored["design"], assume_unique=True)

        # Whether the model has ever answered. A design that stalls is an answer; an error or a timeout is none.
        self._model_works = not np.isin(stored["status"], STATUS_LABELS[[Status.FAILED, Status.TIMED_OUT]]).all()
        self._failures: list[str] = []  # the reasons, until it has
        self._began = time.monotonic()

    def score(self, designs: Designs) -> Scores:
        """Score designs that differ from each other and from all that were asked for before."""
        if not self.unmatched:
            return self._solve(designs)
        positions = self._index.find(exact_keys(self._question.variables, designs))
        known = positions != ABSENT
        self.unmatched -= int(known.sum())
        scores = self._scores[positions[known]]
        if known.all():
            return scores
        scores = Scores.joined([scores, self._solve(part_of(designs, ~known))])
        return scores[np.argsort(np.argsort(~known, kind="stable"))]  # back in the order in which they were asked for

    def check_model(self) -> None:
        """Refuse a model that has failed for every design so far."""
        if self._failures and not self._model_works:
            # A reason of several lines has the traceback after its first, which tells the most.
            first = next((reason for reason in self._failures if "\n" in reason), self._failures[0])
            cause = f"It failed for each of the {self.count:,} designs tried. The first:\n"
            fix = "Mend the model. If it works for only a few designs, give one of them under [parameters]."
            raise ModelFails(Problem(f"model {self._question.model}", cause + (first.partition("\n")[2] or first), fix))

    def _solve(self, designs: Designs) -> Scores:
        """Solve and store designs, as far as the budget goes. Chunks finish in any order."""
        wanted = size_of(designs)
        size = min(wanted, self._budget - self.count)
        if size <= 0:
            raise BudgetMet
        if size < wanted:
            designs = part_of(designs, slice(size))
        numbers = self._take_numbers(size)
        solved = np.zeros(size, dtype=bool)
        parts: dict[int, Scores] = {}  # by their first row
        for rows, result in self._evaluator.results(designs):
            whole = rows.stop - rows.start == size
            stored, parts[rows.start] = rows_of(self._question, designs if whole else part_of(designs, rows), result)
            solved[rows] = True
            first_unsolved = math.inf if solved.all() else numbers[solved.argmin()]
            self._writer.add({"design": numbers[rows], **stored}, first_unsolved)
            self.count += len(result.status)
            self._progress(self.count)
            if not self._model_works:
                self._count_failures(result)
        if size < wanted:
            raise BudgetMet
        return parts[0] if len(parts) == 1 else Scores.joined([parts[start] for start in sorted(parts)])

    def _take_numbers(self, count: int) -> np.ndarray:
        """Numbers that a crash or a lost part left unused come first, so their designs get them back."""
        reused = self._unused_numbers[:count]
        self._unused_numbers = self._unused_numbers[count:]
        fresh = self._next_number + np.arange(count - len(reused))
        self._next_number += len(fresh)
        return np.concatenate([reused, fresh])

    def _count_failures(self, result: Result) -> None:
        self._model_works = bool((result.status < Status.FAILED).any())
        self._failures += [result.reasons.get(row, Status.FAILED.meaning) for row in range(len(result.status))]
        is_slow = time.monotonic() - self._began > _A_WHILE
        if self.count >= (_HOPELESS_IF_SLOW if is_slow else _HOPELESS):
            self.check_model()


def _columns_to_score(question: Question) -> list[str]:
    """All that a replay reads. The other outputs stay on the disk."""
    names = ["design", "status", "shortfall"]
    names += [each.name for each in question.variables]
    judged = [each.name for each in question.objectives] + [each.name for each in question.constraints]
    if YIELD in judged:
        judged.append(YIELD_MARGIN)
    return names + judged


def rows_of(question: Question, designs: Designs, result: Result) -> tuple[ColumnArrays, Scores]:
    """Every column but `design`, and the scores for the search."""
    rows = {**result.outputs, **designs, "shortfall": result.shortfall}
    failed = result.status != Status.OK
    scores = Scores.of(question, rows, failed, result.shortfall)
    reasons = np.full(len(failed), None, dtype=object)
    for row, reason in result.reasons.items():
        reasons[row] = reason.partition("\n")[0]
    rows |= {"status": STATUS_LABELS[result.status], "feasible": scores.feasible, "violation": scores.violation}
    rows["reason"] = reasons
    if YIELD in rows:
        scores = scores_of(question, rows, failed)
    return rows, scores


def scores_of(question: Question, rows: ColumnArrays, failed: np.ndarray) -> Scores:
    """The search sees the yield's continuous margin in place of the yield, which is the last constraint."""
    scores = Scores.of(question, rows, failed, rows["shortfall"])
    if YIELD in rows:
        scores.excesses[:, -1] = -rows[YIELD_MARGIN]
    return scores
