"""The error that a user's mistake raises, and how its message is made."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import NamedTuple

_LONGEST_NAME = 200  # characters that are compared, since matching takes the square of that time
_MOST_LISTED = 30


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
    """The fix for an unknown name: the nearest known one, or else a list of them."""
    names = list(known)
    by_lower_case = {known_name.lower(): known_name for known_name in names}
    if close := get_close_matches(name.lower()[:_LONGEST_NAME], by_lower_case, n=1):
        return f'Did you mean "{by_lower_case[close[0]]}"?'
    if not names:
        return "Remove it."
    return f"Use one of: {', '.join(names[:_MOST_LISTED])}{', ...' if len(names) > _MOST_LISTED else '.'}"
