"""Conditions on designs, as people type them: `speed_fluctuation < 0.1`, `20 kg <= added_mass <= 80 kg`."""

import re
from collections.abc import Iterable

import numpy as np

from crankopt.errors import InputError, Problem, suggest
from crankopt.inputs.question import LAST_BITS, Question
from crankopt.inputs.units.quantities import read_quantity
from crankopt.models.kinds import NUMBER
from crankopt.optimize.results.pick import Rows

_SIGN = re.compile(r"(<=|>=|==|!=|<>|=<|=>|[<>=≤≥≠])")
_SPELLINGS = {"≤": "<=", "=<": "<=", "≥": ">=", "=>": ">=", "==": "=", "≠": "!=", "<>": "!="}
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
_FORM = 'Write it in quotes, like "added_mass < 80 kg".'


def matching(question: Question, rows: Rows, conditions: str | Iterable[str]) -> np.ndarray:
    """Which rows meet every condition."""
    if isinstance(conditions, str):
        conditions = [conditions]
    kept = np.ones(len(rows["design"]), bool)
    for condition in conditions:
        try:
            for part in re.split(r"\s+and\s+|\s*&&?\s*", condition):
                for name, sign, value in _comparisons(question, part):
                    kept &= _meets(question, np.asarray(rows[name]), name, sign, value)
        except InputError as error:
            raise InputError(*(each._replace(place=f'where "{condition}"') for each in error.problems)) from None
    return kept


def _comparisons(question: Question, text: str) -> list[tuple[str, str, str]]:
    """Name, sign and value, with the name first. A chain such as `a < name < b` gives two."""
    known = [*question.columns, "design"]
    parts = [part.strip() for part in _SIGN.split(text)]
    if len(parts) not in (3, 5) or not all(parts):
        raise InputError(Problem("", "This is not a comparison of a name with a value.", _FORM))
    comparisons = []
    for left, written, right in zip(parts[::2], parts[1::2], parts[2::2], strict=False):
        sign = _SPELLINGS.get(written, written)
        if left in known:
            comparisons.append((left, sign, right))
        elif right in known:
            comparisons.append((right, _MIRRORED.get(sign, sign), left))
        else:
            name = right if re.match(r"[-+.\d]", left) else left  # whichever side is not the number
            raise InputError(Problem("", f'"{name}" is not a variable or an output of this run.', suggest(name, known)))
    return comparisons


def _meets(question: Question, values: np.ndarray, name: str, sign: str, written: str) -> np.ndarray:
    """Which values of a column meet one comparison. A missing number meets none, not even `!=`."""
    texts = [text for each in question.variables if each.name == name for text in each.choices if isinstance(text, str)]
    if texts:
        return _meets_text(values, name, sign, written.strip("\"'"), texts)
    column = question.columns.get(name)
    kind = column.kind._replace(customary=column.shown.text) if column else NUMBER
    limit = read_quantity(written, kind)[0]
    values = values.astype(float)
    equal = np.abs(values - limit) <= LAST_BITS * abs(limit)
    below = (values < limit) & ~equal
    above = (values > limit) & ~equal
    return {"<": below, "<=": below | equal, ">": above, ">=": above | equal, "=": equal, "!=": below | above}[sign]


def _meets_text(values: np.ndarray, name: str, sign: str, text: str, choices: list[str]) -> np.ndarray:
    if sign not in ("=", "!="):
        raise InputError(Problem("", f"{name} is a text.", "Compare it with = or !=."))
    if text not in choices:
        raise InputError(Problem("", f'"{text}" is not a choice of {name}.', suggest(text, choices)))
    return values == text if sign == "=" else values != text
