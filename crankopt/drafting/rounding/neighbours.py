"""Search the rounded designs about a wanted one for the best that is feasible.

It is a pattern search over whole steps of the sizes, which starts from the plain rounding. Each sweep tries every size
one stride up and down, and then the combinations of those moves that would be best if their effects added. The best
candidate so far starts the next sweep. A sweep that finds nothing better lengthens the stride.

The limits below are empirical. They trade the quality of the result against time: every candidate is drawn and solved.
"""

from collections.abc import Iterable, Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np

from crankopt.drafting.rounding.ranking import Candidate, Rank, Ranking, rank_of
from crankopt.drafting.rounding.workshop import UNROUNDED
from crankopt.errors import InputError
from crankopt.models.contract import Design

_EFFORT = 16_000  # candidates times sizes: a large assembly tries fewer
_FEWEST_CANDIDATES, _MOST_CANDIDATES = 30, 500  # the budget that this gives is kept between these
_MOST_SWEEPS = 12
_CLOSE_ENOUGH = 0.002  # a feasible candidate that costs less ends the search
_POLISHING_SWEEPS = 3  # after so many, any feasible candidate ends it
_FARTHEST = 4  # steps that one size may move in all
_LONGEST_STRIDE = 3

_MOST_SIZES = 16  # of more, only those that matter most are moved
_NEAR_LIMIT = 0.05  # what a size does to a limit with more to spare does not make it matter

_PAIRED_MOVES = 40  # pairs are made of so many of the best single moves
_MOST_PAIRS = 16  # that are tried in a sweep
_LONGEST_CHAIN = 7  # moves

Moves = Mapping[str, int]
"""By size, the steps away from the nearest."""


class _Move(NamedTuple):
    size: str
    stride: int


class _Effect(NamedTuple):
    """What a move changes in the marks of a candidate."""

    excesses: np.ndarray
    losses: np.ndarray
    penalty: float

    @staticmethod
    def between(base: Candidate, other: Candidate) -> "_Effect":
        return _Effect(other.excesses - base.excesses, other.losses - base.losses, other.penalty - base.penalty)


class Neighbourhood:
    """The roundings of one `aim`. Later sizes of a part make up for earlier ones, so moving one moves them too.

    `fineness` scales the shop's steps, and `margin` is how far clear of each limit a candidate has to be.
    """

    def __init__(self, ranking: Ranking, aim: Design, fineness: float, margin: float) -> None:
        self.ranking = ranking
        self.aim = aim
        self.fineness = fineness
        self.margin = margin
        self.tried: dict[frozenset[tuple[str, int]], Candidate | None] = {}  # None for one that cannot be made
        self.refusal: InputError | None = None  # why the first of those cannot
        self._exact_sizes = ranking.workshop.draw(aim, UNROUNDED).shop.sizes
        self._budget = min(_MOST_CANDIDATES, max(_FEWEST_CANDIDATES, _EFFORT // max(1, len(self._exact_sizes))))

    def search(self) -> list[Candidate]:
        """Every candidate tried, the best first."""
        best = self._try([{}])[0]
        names = self._sizes_to_move(best)
        stride = 1
        for sweep in range(_MOST_SWEEPS):
            if _is_settled(best, sweep) or len(self.tried) >= self._budget:
                break
            start = best.drawn.shop.moves if best else {}
            moves = [_Move(name, signed) for signed in (stride, -stride) for name in names]
            singles = dict(zip(moves, self._try(_moved(start, [move]) for move in moves), strict=True))
            if best:
                names = _without_idle(names, best, singles)
                self._try(_moved(start, together) for together in _promising(best, singles))
            found = next(iter(self._ranked()), None)
            if found is not best:
                best = found
                stride = 1
            elif stride < _LONGEST_STRIDE:
                stride += 1
            else:
                break
        return self._ranked()

    def _sizes_to_move(self, plain: Candidate | None) -> list[str]:
        """The free sizes of the plain rounding, or all if it cannot be made. Variables first: the budget may end."""
        if plain:
            names = [name for name, size in plain.drawn.shop.sizes.items() if size.free]
        else:
            names = list(self._exact_sizes)
        names.sort(key=lambda name: name not in self.ranking.workshop.variables)
        if plain and len(names) > _MOST_SIZES and (plain.rank.violation or plain.rank.cost >= _CLOSE_ENOUGH):
            return self._most_telling(plain, names)
        return names

    def _most_telling(self, base: Candidate, names: list[str]) -> list[str]:
        """The sizes whose next step does most to the objectives and to the limits that are near."""
        near = base.excesses > -_NEAR_LIMIT

        def influence(other: Candidate | None) -> float:
            if other is None:
                return 0.0
            effect = _Effect.between(base, other)
            return float(np.abs([*effect.excesses[near], *effect.losses]).sum() + abs(effect.penalty))

        tried = names[: self._budget // 2]  # the other half is for the search itself
        influences = dict(zip(tried, map(influence, self._try({name: 1} for name in tried)), strict=True))
        return sorted(tried, key=lambda name: -influences[name])[:_MOST_SIZES]

    def _ranked(self) -> list[Candidate]:
        return sorted(filter(None, self.tried.values()), key=lambda each: each.rank)

    def _try(self, roundings: Iterable[Moves]) -> list[Candidate | None]:
        """Draw the new ones, and solve them as one batch. None for one that is unmakeable, too far or over budget."""
        workshop = self.ranking.workshop
        keys = []
        fresh = {}
        for moves in roundings:
            key = frozenset(moves.items())
            keys.append(key)
            too_far = any(abs(steps) > _FARTHEST for steps in moves.values())
            if key in self.tried or len(self.tried) >= self._budget or too_far:
                continue
            self.tried[key] = None
            try:
                drawn = workshop.draw(self.aim, self.fineness, moves)
                if problems := list(workshop.problems(drawn)):
                    raise InputError(*problems)
                fresh[key] = drawn
            except InputError as error:
                self.refusal = self.refusal or error
        solutions = workshop.solve([drawn.design for drawn in fresh.values()])
        for (key, drawn), solution in zip(fresh.items(), solutions, strict=True):
            self.tried[key] = self.ranking.candidate(drawn, solution, self.margin)
        return [self.tried.get(key) for key in keys]


def _is_settled(best: Candidate | None, sweeps: int) -> bool:
    if best is None or best.rank.violation:
        return False
    return best.rank.cost < _CLOSE_ENOUGH or sweeps >= _POLISHING_SWEEPS


def _moved(start: Moves, more: Iterable[_Move]) -> Moves:
    moves = dict(start)
    for name, stride in more:
        moves[name] = moves.get(name, 0) + stride
    return {name: steps for name, steps in moves.items() if steps}


def _without_idle(names: list[str], base: Candidate, singles: Mapping[_Move, Candidate | None]) -> list[str]:
    """Drop the sizes that were moved and changed nothing, in either direction."""
    idle = {move.size for move, each in singles.items() if each and _alike(each, base)}
    busy = {move.size for move, each in singles.items() if each and not _alike(each, base)}
    return [name for name in names if name in busy or name not in idle]


def _alike(first: Candidate, second: Candidate) -> bool:
    """Whether a move changed nothing that the model sees, and no space that is short."""
    numbers = (name for name, value in first.drawn.design.items() if isinstance(value, float))
    same = all(first.drawn.design[name] == second.drawn.design.get(name) for name in numbers)
    return same and first.oversize == second.oversize


def _promising(base: Candidate, singles: Mapping[_Move, Candidate | None]) -> list[tuple[_Move, ...]]:
    """The moves that look best together if their effects add: some pairs, and a chain of as many as help."""
    effects = {
        move: _Effect.between(base, each)
        for move, each in singles.items()
        if each and each.solution.status is base.solution.status
    }

    def predicted(moves: tuple[_Move, ...]) -> Rank:
        terms = [_Effect(base.excesses, base.losses, base.penalty), *(effects[move] for move in moves)]
        return rank_of(*map(sum, zip(*terms, strict=True)))  # type: ignore[arg-type]

    likeliest = sorted(effects, key=lambda move: predicted((move,)))[:_PAIRED_MOVES]
    pairs = [(first, second) for first, second in combinations(likeliest, 2) if first.size != second.size]

    # The chain grows greedily, by the move of another size that helps most. Each length of it is worth a try.
    chain: tuple[_Move, ...] = ()
    chains = []
    while len(chain) < _LONGEST_CHAIN:
        moved = {move.size for move in chain}
        longer = min(((*chain, move) for move in effects if move.size not in moved), key=predicted, default=None)
        if longer is None or predicted(longer) >= predicted(chain):
            break
        chain = longer
        if len(chain) > 1:  # a single move has been tried
            chains.append(chain)
    return [*chains, *sorted(pairs, key=predicted)[:_MOST_PAIRS]]
