"""The gate between an algorithm and the model: each design is scored once, and the budget is met exactly."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from crankopt.inputs.question import Question
from crankopt.inputs.study.checked import SearchSettings
from crankopt.optimize.algorithms.shared.memory import Memory
from crankopt.optimize.algorithms.shared.stops import Clock, Stagnation, Stop, Stopped
from crankopt.optimize.design_index import ABSENT, hashed_keys
from crankopt.optimize.sampling import latin_hypercube
from crankopt.optimize.scores import Scores
from crankopt.optimize.space import Space, is_text

Score = Callable[[dict[str, np.ndarray]], Scores]
"""Solves a batch of designs, given as each variable's SI values."""

# Known designs cost no budget, so an algorithm that asks for nothing else would never end. It may ask for a few with
# each new one. When it is too many beyond that, it is going in circles, and untried designs are scored in its place.
_REPEATS_PER_DESIGN = 4
_MOST_REPEATS = 1000
_MOST_TO_ENUMERATE = 2**40  # designs of a discrete space; in a larger one, a random sample hardly ever repeats
_GOLDEN_SECTION = 0.618  # a stride of this share of a cycle spreads its visits evenly


class Trials:
    """All that an algorithm sees. The budget and the clock are hidden from it, so that any run can be replayed."""

    def __init__(self, question: Question, settings: SearchSettings, score: Score) -> None:
        self.space = Space(question.variables)
        self.objectives = len(question.objectives)
        self.rng = np.random.default_rng(settings.seed)
        self._score = score
        self._budget = settings.evaluations
        self._patience = settings.stagnation
        self._memory = Memory()
        self._clock = Clock(settings.time_limit)
        self._stagnation = Stagnation()
        self._baseline: np.ndarray | None = None  # its point, until the first sample has taken it
        self._repeats = 0  # known designs asked for, beyond those allowed
        self._enumerated = 0  # how far `_enumerate` has come

    @property
    def count(self) -> int:
        """How many designs have been scored."""
        return self._memory.count

    def begin_with(self, baseline: Mapping[str, Any]) -> None:
        """Score a design of the space with its exact values, which the way through the cube might round."""
        space = self.space
        self._baseline = space.points(baseline)
        exact = {v.name: np.array([baseline[v.name]], object if is_text(v) else float) for v in space.variables}
        numbers = space.numbers(self._baseline)
        self._evaluate(exact, hashed_keys(numbers))
        # Another point may give the exact values, and must not be scored as a second design.
        for axis in np.flatnonzero(space.levels == 0):
            numbers[axis] = exact[space.free[axis].name]
        self._memory.index.add(hashed_keys(numbers), rows=[0])

    def sample(self, size: int) -> np.ndarray:
        """A Latin hypercube. The first one begins with the baseline."""
        points = self.space.snap(latin_hypercube(size, self.space.dimensions, self.rng))
        if self._baseline is not None:
            points[0] = self._baseline[0]
            self._baseline = None
        return points

    def score(self, points: np.ndarray) -> Scores:
        """The scores of the designs at any points. Known ones come from memory. Raises `Stopped` at the end."""
        return self.score_with_novelty(points)[0]

    def score_with_novelty(self, points: np.ndarray) -> tuple[Scores, np.ndarray]:
        """The scores, and the rows of the designs that were new."""
        start = self.count
        keys, new = self._score_new(points)
        self._repeats = max(0, self._repeats + len(points) - (1 + _REPEATS_PER_DESIGN) * len(new))
        if self._repeats > _MOST_REPEATS:
            self._repeats = 0
            self._score_untried(_MOST_REPEATS // _REPEATS_PER_DESIGN)
        rows = np.arange(start, start + len(new)) if len(new) == len(keys) else self._memory.index.find(keys)
        return self._memory.scores(rows), new

    def are_new(self, points: np.ndarray) -> np.ndarray:
        """Whether each design is untried, and the first of its kind here."""
        return self._are_new(hashed_keys(self.space.numbers(points)))

    def _are_new(self, keys: np.ndarray) -> np.ndarray:
        first = np.zeros(len(keys), dtype=bool)
        first[np.unique(keys, return_index=True)[1]] = True
        return first & (self._memory.index.find(keys) == ABSENT)

    def _score_new(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Score the untried designs among the points. Returns the keys of all, and the rows of the new ones."""
        numbers = self.space.numbers(points)
        keys = hashed_keys(numbers)
        waiting = new = np.flatnonzero(self._are_new(keys))
        while len(waiting):
            size = min(self._clock.piece, self._budget - self.count)
            rows, waiting = waiting[:size], waiting[size:]
            self._evaluate(self.space.named(numbers.take(rows, axis=1)), keys[rows], len(waiting))
        return keys, new

    def _evaluate(self, values: dict[str, np.ndarray], keys: np.ndarray, waiting: int = 0) -> None:
        """Score one piece of a batch, of which `waiting` designs remain, and stop the search if it is over."""
        self._memory.add(keys, self._score(values))
        if self.count == self.space.count:
            raise Stopped(Stop.EXHAUSTED)
        if self.count >= self._budget:
            raise Stopped(Stop.BUDGET)
        if self._patience and not waiting:  # whole batches, since the pieces depend on the clock
            self._stagnation.note(self._memory.scores(np.arange(self._stagnation.count, self.count)))
            if self._stagnation.idle >= self._patience:
                raise Stopped(Stop.STAGNATION)
        if self._clock.is_out_after(len(keys)):
            raise Stopped(Stop.TIME_LIMIT)

    def _score_untried(self, size: int) -> None:
        """Go on where an algorithm finds nothing new, through every design of a discrete space if need be."""
        count = self.space.count
        if count is not None and count <= _MOST_TO_ENUMERATE:
            self._enumerate(count, size)
            return
        _, new = self._score_new(self.sample(size))
        if not len(new):
            raise Stopped(Stop.EXHAUSTED)  # a range so narrow that it holds only a few floats

    def _enumerate(self, count: int, size: int) -> None:
        """Score at least `size` more of the space's `count` designs. A stride coprime to `count` meets each once."""
        stride = int(_GOLDEN_SECTION * count) + 1
        while math.gcd(stride, count) != 1:
            stride += 1
        goal = self.count + size
        while self.count < goal:
            if self._enumerated >= count:
                raise Stopped(Stop.EXHAUSTED)
            numbers = [step * stride % count for step in range(self._enumerated, self._enumerated + size)]
            self._enumerated += size
            levels = np.unravel_index(numbers, tuple(self.space.levels))
            self._score_new(np.column_stack([self.space.at_level(axis, each) for axis, each in enumerate(levels)]))
