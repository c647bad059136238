"""Search the rounded designs about a wanted one for the best that is feasible."""

import math
from collections.abc import Iterable, Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np

from crankopt.drafting.rounding.workshop import Drawn, SolvedDesign, Workshop
from crankopt.errors import InputError
from crankopt.models.contract import Design, Status
from crankopt.models.kinds import ANGLE, LENGTH
from crankopt.models.parts.standards import MM
from crankopt.store.parts import YIELD_MARGIN

_FARTHEST = 4  # steps that one size may move
_CLOSE_ENOUGH = 0.002
_ROOM, _WORTH_OF_ROOM = 0.005, 0.005  # on its limit, a design breaks it every other time it is made
_PAIRS, _MOST_SIZES = 16, 16
_EFFORT = 16_000  # candidates times sizes: a large assembly tries fewer
Moves = Mapping[str, int]


class Candidate(NamedTuple):
    drawn: Drawn
    solution: SolvedDesign
    excesses: np.ndarray  # of each constraint, the required yield and the space limits; above zero where broken
    losses: np.ndarray  # of each objective
    penalty: float

    @property
    def rank(self) -> tuple[float, float]:
        return _rank(self.excesses, self.losses, self.penalty)


class Ranking:
    """Ranks designs: first by how far they break limits, then by what they lose against the wanted design.

    With the `spans` of a front's objectives, a loss is in the objectives. Without, the design is to be drawn as it
    stands, and the loss is in how far its parameters move.
    """

    def __init__(self, workshop: Workshop, wanted: SolvedDesign, spans: Mapping[str, float] | None) -> None:
        self.workshop, self.wanted = workshop, wanted
        optimized = spans is not None and wanted.status is Status.OK
        self.objectives = workshop.study.question.objectives if optimized else ()
        self._scales = [
            max(abs(wanted.values[each.name]), 0.2 * (spans or {}).get(each.name, 0.0)) or 1.0
            for each in self.objectives
        ]
        self._kept = {
            name: self._scale(name, value)
            for name, value in workshop.wanted.items()
            if name in workshop.written and isinstance(value, float)
        }

    def losses(self, solution: SolvedDesign) -> np.ndarray:
        if solution.status is not Status.OK or not self.objectives:
            return np.zeros(len(self.objectives) or 1)
        worse = [
            each.cost(solution.values[each.name]) - each.cost(self.wanted.values[each.name]) for each in self.objectives
        ]
        return np.array(worse) / self._scales

    def candidate(self, drawn: Drawn, solution: SolvedDesign, margin: float) -> Candidate:
        room = sum(share for share, _ in self.workshop.oversizes(drawn))
        if solution.status is Status.OK:
            scattered = margin - solution.values[YIELD_MARGIN] if YIELD_MARGIN in solution.values else -1.0
            excesses = np.append(solution.excesses + margin, [scattered, room])
        else:
            excesses = np.append(np.zeros_like(solution.excesses), [0.0, 1e3 + solution.shortfall])
        penalty = 1e-4 * sum(map(abs, drawn.shop.moves.values()))
        if self.objectives and solution.status is Status.OK:
            penalty += _WORTH_OF_ROOM * float(np.clip(1 + solution.excesses / _ROOM, 0, 1).sum())
        for name, scale in self._kept.items():
            value, variable = solution.values[name], self.workshop.variables.get(name)
            if math.isnan(value):
                continue
            drift = abs(value - self.workshop.wanted[name]) / scale
            penalty += drift / (1 + 5 * drift) * (0.02 if variable and self.objectives else 0.3)
            if variable and variable.low <= self.workshop.wanted[name] <= variable.high:
                outside = min(drift, max(variable.low - value, value - variable.high) / scale)
                penalty += 0.02 + outside if outside > 1e-9 else 0.0
        return Candidate(drawn, solution, excesses, self.losses(solution), penalty)

    def _scale(self, name: str, value: float) -> float:
        kind, variable = self.workshop.number(name).kind, self.workshop.variables.get(name)
        if kind.name == ANGLE.name:
            return 1.0
        least = 0.05 * (variable.high - variable.low) if variable else 10 * MM if kind.name == LENGTH.name else 0.0
        return max(abs(value), least) or 1.0


class Neighbourhood:
    """A pattern search over whole steps of the sizes. Later sizes make up for earlier ones, which moves them too."""

    def __init__(self, ranking: Ranking, aim: Design, fineness: float, margin: float) -> None:
        self.ranking, self.aim, self.fineness, self.margin = ranking, aim, fineness, margin
        self.tried: dict[frozenset[tuple[str, int]], Candidate | None] = {}
        self.refusal: InputError | None = None  # why the first one that failed could not be made
        self._budget = 1

    def search(self) -> list[Candidate]:
        """Every candidate tried, the best first."""
        workshop = self.ranking.workshop
        sizes = workshop.draw(self.aim, 0.0).shop.sizes
        self._budget = min(500, max(30, _EFFORT // max(1, len(sizes))))
        best = self._try([{}])[0]
        names = [name for name, size in (best.drawn.shop.sizes if best else sizes).items() if size.free or not best]
        names.sort(key=lambda name: name not in workshop.variables)
        if best and len(names) > _MOST_SIZES and (best.rank[0] or best.rank[1] >= _CLOSE_ENOUGH):
            names = self._most_telling(best, names)
        strides = (1, -1)
        for sweep in range(12):
            settled = best and not best.rank[0] and (best.rank[1] < _CLOSE_ENOUGH or sweep >= 3)
            if settled or len(self.tried) >= self._budget:
                break
            start = best.drawn.shop.moves if best else {}
            steps = [(name, stride) for stride in strides for name in names]
            singles = dict(zip(steps, self._try(_moved(start, [step]) for step in steps), strict=True))
            if best:
                idle = {name for (name, _), each in singles.items() if each and _alike(each, best)}
                busy = {name for (name, _), each in singles.items() if each and not _alike(each, best)}
                names = [name for name in names if name in busy or name not in idle]
                self._try(_moved(start, pair) for pair in _promising(best, singles))
            found = next(iter(self._ranked()), None)
            if found is best and strides[0] >= _FARTHEST - 1:
                break
            strides = (strides[0] + 1, -strides[0] - 1) if found is best else (1, -1)
            best = found
        return self._ranked()

    def _most_telling(self, base: Candidate, names: list[str]) -> list[str]:
        """The sizes whose next step does most to the objectives and to the limits that are near."""
        near = base.excesses > -0.05

        def effect(other: Candidate | None) -> float:
            if other is None:
                return 0.0
            changes = [*(other.excesses - base.excesses)[near], *(other.losses - base.losses)]
            return float(np.abs(changes).sum() + abs(other.penalty - base.penalty))

        tried = names[: self._budget // 2]
        effects = dict(zip(tried, map(effect, self._try({name: 1} for name in tried)), strict=True))
        return sorted(tried, key=lambda name: -effects[name])[:_MOST_SIZES]

    def _ranked(self) -> list[Candidate]:
        return sorted(filter(None, self.tried.values()), key=lambda each: each.rank)

    def _try(self, moves: Iterable[Moves]) -> list[Candidate | None]:
        workshop, keys, fresh = self.ranking.workshop, [], {}
        for each in moves:
            keys.append(key := frozenset(each.items()))
            if key in self.tried or len(self.tried) >= self._budget or any(abs(n) > _FARTHEST for n in each.values()):
                continue
            self.tried[key] = None
            try:
                drawn = workshop.draw(self.aim, self.fineness, each)
                if problems := list(workshop.problems(drawn)):
                    raise InputError(*problems)
                fresh[key] = drawn
            except InputError as error:
                self.refusal = self.refusal or error
        solutions = workshop.solve([drawn.design for drawn in fresh.values()])
        for (key, drawn), solution in zip(fresh.items(), solutions, strict=True):
            self.tried[key] = self.ranking.candidate(drawn, solution, self.margin)
        return [self.tried.get(key) for key in keys]


def _rank(excesses: np.ndarray, losses: np.ndarray, penalty: float) -> tuple[float, float]:
    return float(np.maximum(excesses, 0).sum()), float(losses.max() + 0.2 * losses.mean() + penalty)


def _moved(start: Moves, steps: Iterable[tuple[str, int]]) -> Moves:
    moves = dict(start)
    for name, stride in steps:
        moves[name] = moves.get(name, 0) + stride
    return {name: count for name, count in moves.items() if count}


def _alike(first: Candidate, second: Candidate) -> bool:
    """Whether a move changed nothing that the model sees, and no space that is short."""
    numbers = (name for name, value in first.drawn.design.items() if isinstance(value, float))
    same = all(first.drawn.design[name] == second.drawn.design.get(name) for name in numbers)
    return same and first.excesses[-1] == second.excesses[-1]


def _promising(
    base: Candidate, singles: Mapping[tuple[str, int], Candidate | None]
) -> list[tuple[tuple[str, int], ...]]:
    """The moves that look best together if their effects add: some pairs, and a chain of as many as help."""
    effects = {
        step: (each.excesses - base.excesses, each.losses - base.losses, each.penalty - base.penalty)
        for step, each in singles.items()
        if each and each.solution.status is base.solution.status
    }

    def predicted(steps: tuple[tuple[str, int], ...]) -> tuple[float, float]:
        excesses, losses, penalty = map(sum, zip(base[2:], *(effects[step] for step in steps), strict=True))
        return _rank(excesses, losses, penalty)  # type: ignore[arg-type]

    likeliest = sorted(effects, key=lambda step: predicted((step,)))[:40]
    pairs = [pair for pair in combinations(likeliest, 2) if pair[0][0] != pair[1][0]]
    chains: list[tuple[tuple[str, int], ...]] = [()]
    while len(chains) < 8:
        longer = [(*chains[-1], step) for step in effects if step[0] not in dict(chains[-1])]
        if not longer or predicted(chain := min(longer, key=predicted)) >= predicted(chains[-1]):
            break
        chains.append(chain)
    return [*chains[2:], *sorted(pairs, key=predicted)[:_PAIRS]]
