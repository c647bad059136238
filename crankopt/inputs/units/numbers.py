"""Numbers as people type them: `1,5`, `1 500`, `1.234,5`, `3.5×10^5`, `1 1/2`.

A point or a comma may be the decimal mark or set off thousands. Most numbers show which; one that does not is refused
where a guess could be wrong by a factor of a thousand.
"""

import math
import re
import unicodedata

from crankopt.errors import InputError, Problem

_POWERS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
# Typographic signs that stand for plain ones: dashes, the fraction slash, and marks for thousands, degrees and inches.
_MARKS = str.maketrans({**dict.fromkeys("−–—‐‑", "-"), "⁄": "/", "’": "'", "º": "°", "″": '"', "”": '"'})
_NUMBER = re.compile(
    r"""(?P<sign>[-+]?)\ ?(?:
        (?:(?P<whole>\d+)[ -])?(?P<numerator>\d+)/(?P<denominator>\d+)(?![\d.,])  # 3/8, 1 1/2, 1-1/2
      | (?P<digits>
            \d{1,3}(?:[ '_]\d{3}(?!\d))+(?:[.,]\d*)?    # 1 500 and 1'500,25: groups of exactly three
          | \d+(?:[.,]\d+)*\.?                          # 15, 1,5 and 1.234,5: `_plain` sorts the marks out
          | [.,]\d+                                     # .5
        )
        (?: [eEеЕ](?P<exponent>[-+]?\d{1,4})            # 3.5e5, also with a Cyrillic letter
          | \ ?[x×*·⋅]\ ?10\^(?P<power>[-+]?\d{1,4})    # 3.5×10^5
        )?
    )""",
    re.VERBOSE | re.ASCII,
)
# By mark, what could be thousands set off by it: `1,500` and `12,345,678`, but not `0,500` or `1,50`.
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+") for mark in ".,"}
_OTHER_MARK = {".": ",", ",": "."}


def tidy(text: str) -> str:
    """Plain characters for typographic ones, with single spaces and `^2` for `²`."""
    if not text.isascii():
        # Normalizing alone would turn 10² into 102, and 1½ into 11/2.
        text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda power: "^" + power[0].translate(_POWERS), text)
        text = re.sub(r"(?<=\d)(?=[¼-¾⅐-⅞])", " ", text)
        text = unicodedata.normalize("NFKC", text.translate(_MARKS)).translate(_MARKS)
        # Invisible format characters come along with text that is copied from a page.
        text = "".join(character for character in text if unicodedata.category(character) != "Cf")
    return " ".join(text.split())


def after_number(text: str) -> str | None:
    """What follows the number that a tidy text starts with, or None if it starts with none."""
    match = _NUMBER.match(text)
    return text[match.end() :].strip() if match else None


def decimal_mark(text: str) -> str | None:
    """The decimal mark that a tidy number proves its writer to use. `1,500` and `1.500` prove nothing."""
    match = _NUMBER.match(text)
    digits = match["digits"] if match else None
    if not digits or not (marks := re.findall("[.,]", digits)):
        return None
    if not _GROUPED[marks[-1]].fullmatch(digits):
        return marks[-1]
    # A mark that comes twice, as in 1.234.567, sets off thousands.
    return None if len(marks) == 1 else _OTHER_MARK[marks[0]]


def split_number(text: str, mark: str | None = None, doubt: str = ",") -> tuple[float, str]:
    """The number that a tidy text starts with, and the rest.

    `mark` is the decimal mark where it is known. Otherwise a number that could be thousands set off by one of the
    `doubt` marks is refused.
    """
    match = _NUMBER.match(text)
    if not match:
        raise InputError(Problem("", f'"{text}" does not start with a number.', "Write a number such as 1.5."))
    if match["digits"]:
        number = float(f"{_plain(match['digits'], mark, doubt)}e{match['exponent'] or match['power'] or 0}")
    else:
        denominator = float(match["denominator"])
        number = float(match["whole"] or 0) + float(match["numerator"]) / denominator if denominator else math.inf
    if not math.isfinite(number):
        raise InputError(Problem("", f'"{text}" is not a finite number.', "Write a number such as 1.5."))
    return -number if match["sign"] == "-" else number, text[match.end() :].strip()


def _plain(digits: str, mark: str | None, doubt: str) -> str:
    """The digits as Python reads them. What they prove themselves overrides the `mark` that was given."""
    mark = decimal_mark(digits) or mark
    if mark is None and (found := re.search("[.,]", digits)):
        mark = found[0]
        if mark in doubt:
            readings = f"{digits.replace(mark, '')} or {float(digits.replace(mark, '.')):g}"
            raise InputError(Problem("", f'"{digits}" could mean {readings}.', "Write the one that you mean."))
    whole, _, fraction = re.sub("[ '_]", "", digits).partition(mark or ".")
    grouping = _OTHER_MARK[mark or "."]
    if re.search("[.,]", fraction) or (grouping in whole and not _GROUPED[grouping].fullmatch(whole)):
        raise InputError(Problem("", f'"{digits}" is not a number.', "Use one decimal mark, as in 1234.5."))
    return f"{whole.replace(grouping, '')}.{fraction}"
