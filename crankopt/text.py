"""Numbers, units and lists as people read them, alike in the terminal, on the page and on a sheet."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_WHOLE_POWER = re.compile(r"(?:(?<=[^\W\d])|(?<=\))) ?(?:\^|\*\*) ?(-?\d+)(?![.\d]*\d)")
_PRODUCT = re.compile(r"(?<=[\w)]) ?\* ?(?=[^\W\d]|\()")
_LARGEST_IN_FULL = 1e9  # beyond it, an exponent is easier to read than a row of digits
_MOST_PERCENT_DECIMALS = 4


@dataclass(frozen=True)
class Unit:
    """A unit that people see."""

    text: str  # as a study file takes it, such as "kg*m^2"
    scale: float  # its size in SI

    def show(self, value: Any, digits: int = 4) -> str:
        """An SI value as people read it: `0.6137 kg*m^2`."""
        return value if isinstance(value, str) else f"{self.figure(value, digits)} {self.text}".rstrip()

    def figure(self, value: Any, digits: int = 4) -> str:
        """The number of `show` alone."""
        if isinstance(value, str):
            return value
        if value is None or math.isnan(value):
            return "-"
        number = value / self.scale + 0.0  # adding zero turns -0.0 into 0.0
        would_get_exponent = abs(number) >= 10**digits - 0.5
        return f"{number:.0f}" if would_get_exponent and abs(number) < _LARGEST_IN_FULL else f"{number:.{digits}g}"


def typeset(text: str) -> str:
    """Units as they are set in print: `kg·m²` for `kg*m^2` or `kg*m**2`, alone or within a sentence."""
    text = _WHOLE_POWER.sub(lambda power: power[1].translate(_SUPERSCRIPTS), text)
    return _PRODUCT.sub("·", text)


def percent(share: float) -> str:
    """A share to one decimal, or to as many more as keep it from reading as none or all: `97.4 %`, `99.996 %`."""
    gap = 100 * min(abs(share), abs(1 - share))  # from 0 % or 100 %
    for decimals in range(1, _MOST_PERCENT_DECIMALS + 1):
        if not 0 < gap < 0.6 * 10**-decimals:  # a gap of 0.6 in the last place still rounds to 1
            return f"{100 * share:.{decimals}f}".removesuffix(".0") + " %"
    return "<0.0001 %" if share < 0.5 else ">99.9999 %"


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.{1 if seconds < 10 else 0}f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def counted(count: int, noun: str) -> str:
    """`1 design`, `2,000 designs`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(parts: Sequence[str], most: int | None = None) -> str:
    """`a, b and c`. A list of more than `most` ends as in `a, b and 7 more`."""
    if most is not None and len(parts) > most:
        parts = [*parts[: most - 1], f"{len(parts) - most + 1} more"]
    return " and ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))
