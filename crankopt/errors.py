"""The error that a user's mistake raises, and how its message is made."""

import re
from collections.abc import Iterable
from typing import NamedTuple

_LONGEST_NAME = 200  # characters that are compared, since matching takes the square of that time
_MOST_LISTED = 30
_LONG_WORD = 8  # letters: from here on, two slips still leave a word recognizable


class Problem(NamedTuple):
    """One mistake: where it is, what is wrong and how to mend it."""

    place: str
    cause: str
    fix: str = ""

    def __str__(self) -> str:
        return " ".join(part for part in (f"{self.place}:" if self.place else "", self.cause, self.fix) if part)


class InputError(ValueError):
    """Bad input. Commands print each of its `problems` and exit with status 2."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class NothingFeasible(InputError):
    """A design was asked for, and the run has no feasible one. Commands exit with status 3."""


def refusal(cause: str, fix: str) -> InputError:
    """The error for one value, whose place the caller knows and adds."""
    return InputError(Problem("", cause, fix))


def suggest(name: str, known: Iterable[str]) -> str:
    """The fix for an unknown name: the known one that it is a slip for, or else a list of them."""
    names = list(dict.fromkeys(known))
    if close := nearest(name, names):
        return f'Did you mean "{close}"?'
    if not names:
        return "Remove it."
    if len(names) > _MOST_LISTED:  # those that share the most words with it must not be cut off
        own = set(_words(name))
        names.sort(key=lambda other: -len(own.intersection(_words(other))))
    return f"Use one of: {', '.join(names[:_MOST_LISTED])}{', ...' if len(names) > _MOST_LISTED else '.'}"


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The one known name that differs only by a slip of the pen. One that merely looks alike means something else."""
    words = _words(name)
    slips = {other: count for other in known if other != name and (count := _slips(words, _words(other))) is not None}
    fewest = min(slips.values(), default=0)
    best = [other for other, count in slips.items() if count == fewest]
    return best[0] if len(best) == 1 else None


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", name[:_LONGEST_NAME].casefold())


def _slips(one: list[str], other: list[str]) -> int | None:
    """None if they are too many. Shared words do not count, or any two keys of one shaft would be near."""
    if one and ("".join(one) == "".join(other) or sorted(one) == sorted(other)):
        return 0
    if [word for word in one if word.isdigit()] != [word for word in other if word.isdigit()]:
        return None  # the fourth mode is no slip for the third
    if len(one) != len(other):
        # Words were run together, or one was added or left out, which is no slip.
        one, other = (["".join(word for word in own if word not in rest)] for own, rest in ((one, other), (other, one)))
    total = 0
    for first, second in zip(one, other, strict=True):
        allowed = min(2 if min(len(first), len(second)) >= _LONG_WORD else 1, max(len(first), len(second)) - 1)
        if abs(len(first) - len(second)) > allowed or (edits := _edits(first, second)) > allowed:
            return None
        total += edits
    return total if 0 < total <= 2 else None


def _edits(one: str, other: str) -> int:
    """The fewest letters to add, drop, replace, or swap with a neighbour, to make one word of the other."""
    rows = [list(range(len(other) + 1))]
    for i, letter in enumerate(one, 1):
        row = [i]
        for j, against in enumerate(other, 1):
            least = min(rows[-1][j] + 1, row[-1] + 1, rows[-1][j - 1] + (letter != against))
            is_swap = i > 1 and j > 1 and letter == other[j - 2] and against == one[i - 2]
            row.append(min(least, rows[-2][j - 2] + 1) if is_swap else least)
        rows.append(row)
    return rows[-1][-1]
