"""How large an input may be. Each limit is far above real use, and is stated in docs/limits.md."""

import contextlib
from typing import Any

from crankopt.errors import InputError, Problem

STUDY_BYTES = 2_000_000
TABLE_BYTES = 50_000_000
TABLE_ROWS = 1_000_000
VALUE_CHARACTERS = 200
VARIABLES = 200
OBJECTIVES = 10
CHOICES = 10_000
EVALUATIONS = 20_000_000
FORMULA_CHARACTERS = 4_000
FORMULA_DEPTH = 100
JOBS = 1_024


def whole_number(name: str, value: Any, least: int, most: int) -> int:
    """An option of a command or function, such as a seed or a number of samples. `1e4` will do for 10000."""
    with contextlib.suppress(TypeError, ValueError):
        if least <= value <= most and value == int(value):
            return int(value)
    raise InputError(Problem(name, f"{value!r} does not fit here.", f"Use a whole number from {least} to {most:,}."))
