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
from crankopt.optimize.execution.lookup import Lookup
from crankopt.optimize.execution.parallel import Evaluator
from crankopt.optimize.scores import Scores
from crankopt.optimize.space import Designs, part_of, size_of
from crankopt.store.parts import YIELD, YIELD_MARGIN, ColumnArrays, read_rows, schema_of
from crankopt.store.writer import Writer

# A model is given up when this many designs have all failed, or the smaller number if they have taken a while.
_HOPELESS, _HOPELESS_IF_SLOW, _A_WHILE = 200, 24, 15.0


class BudgetMet(Exception):
    """The folder holds as many designs as were asked for, although the search has not seen them all."""


class ModelFails(InputError):
    """The model has failed for every design."""


class Ledger:
    def __init__(
        self,
        folder: Path,
        question: Question,
        budget: int,
        evaluator: Evaluator,
        writer: Writer,
        progress: Callable[[int], None],
    ) -> None:
        self._question, self._budget, self._progress = question, budget, progress
        self._evaluator, self._writer = evaluator, writer
        variables = [each.name for each in question.variables]
        aims = [each.name for each in question.objectives] + [each.name for each in question.constraints]
        names = ["design", "status", "shortfall", *variables, *aims, *[YIELD_MARGIN] * (YIELD in aims)]
        stored = read_rows(folder, schema_of(question), names)
        self.count = self.unmatched = len(stored["design"])  # stored designs; those that were not asked for again
        self._lookup = Lookup(question.variables, stored)
        self._scores = scores_of(question, stored, stored["status"] != "ok")
        self._next = int(stored["design"].max(initial=-1)) + 1
        self._gaps = np.setdiff1d(np.arange(self._next), stored["design"], assume_unique=True)
        self._works = not np.isin(stored["status"], STATUS_LABELS[[Status.FAILED, Status.TIMED_OUT]]).all()
        self._failures: list[str] = []
        self._began = time.monotonic()

    def score(self, designs: Designs) -> Scores:
        """Score designs that differ from each other and from all that were asked for before."""
        if not self.unmatched:
            return self._solve(designs)
        positions = self._lookup.positions(designs)
        known = positions >= 0
        self.unmatched -= int(known.sum())
        scores = self._scores[positions[known]]
        if known.all():
            return scores
        scores = Scores.joined([scores, self._solve(part_of(designs, ~known))])
        return scores[np.argsort(np.argsort(~known, kind="stable"))]

    def check_model(self) -> None:
        """Refuse a model that has failed for every design so far."""
        if self._failures and not self._works:
            first = next((reason for reason in self._failures if "\n" in reason), self._failures[0])
            cause = f"It failed for each of the {self.count:,} designs tried. The first:\n"
            fix = "Mend the model. If it works for only a few designs, give one of them under [parameters]."
            raise ModelFails(Problem(f"model {self._question.model}", cause + (first.partition("\n")[2] or first), fix))

    def _solve(self, designs: Designs) -> Scores:
        wanted = size_of(designs)
        size = min(wanted, self._budget - self.count)
        if size <= 0:
            raise BudgetMet
        designs = designs if size == wanted else part_of(designs, slice(size))
        numbers, solved, parts = self._take_numbers(size), np.zeros(size, dtype=bool), {}
        for rows, result in self._evaluator.results(designs):
            whole = rows.stop - rows.start == size
            stored, parts[rows.start] = rows_of(self._question, designs if whole else part_of(designs, rows), result)
            solved[rows] = True
            self._writer.add(
                {"design": numbers[rows], **stored}, math.inf if solved.all() else numbers[solved.argmin()]
            )
            self.count += len(result.status)
            self._progress(self.count)
            if not self._works:
                self._watch(result)
        if size < wanted:
            raise BudgetMet
        return parts[0] if len(parts) == 1 else Scores.joined([parts[start] for start in sorted(parts)])

    def _take_numbers(self, count: int) -> np.ndarray:
        """Numbers that a crash or a lost part left unused come first, so their designs get them back."""
        gaps, self._gaps = self._gaps[:count], self._gaps[count:]
        start, self._next = self._next, self._next + count - len(gaps)
        return np.concatenate([gaps, np.arange(start, self._next)])

    def _watch(self, result: Result) -> None:
        self._works = bool((result.status < Status.FAILED).any())
        self._failures += [result.reasons.get(row, Status.FAILED.meaning) for row in range(len(result.status))]
        is_slow = time.monotonic() - self._began > _A_WHILE
        if self.count >= (_HOPELESS_IF_SLOW if is_slow else _HOPELESS):
            self.check_model()


def rows_of(question: Question, designs: Designs, result: Result) -> tuple[ColumnArrays, Scores]:
    """Every column but `design`, and the scores for the search."""
    rows = {**result.outputs, **designs, "shortfall": result.shortfall}
    failed = result.status != Status.OK
    scores = Scores.of(question, rows, failed, result.shortfall)
    reasons = np.full(len(failed), None, dtype=object)
    for row, reason in result.reasons.items():
        reasons[row] = reason.partition("\n")[0]
    rows |= {"status": STATUS_LABELS[result.status], "feasible": scores.feasible, "violation": scores.violation}
    return rows | {"reason": reasons}, scores_of(question, rows, failed) if YIELD in rows else scores


def scores_of(question: Question, rows: ColumnArrays, failed: np.ndarray) -> Scores:
    """The search sees the yield's continuous margin in place of the yield, which is the last constraint."""
    scores = Scores.of(question, rows, failed, rows["shortfall"])
    if YIELD in rows:
        scores.excesses[:, -1] = -rows[YIELD_MARGIN]
    return scores
