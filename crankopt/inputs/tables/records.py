"""What an instrument's record has in place of a column of times: a clock, or sample numbers and their interval."""

import contextlib
import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from crankopt.errors import InputError
from crankopt.inputs.tables.cells import CLOCK_TIME, Cell, CellRow, is_number
from crankopt.inputs.tables.headings import fits, plain, read_headings
from crankopt.inputs.units.numbers import split_number
from crankopt.inputs.units.quantities import read_unit
from crankopt.models.declarations import TableColumn
from crankopt.models.kinds import FREQUENCY, TIME

_INTERVAL = TableColumn("interval", TIME)
_RATE = TableColumn("rate", FREQUENCY)
_SETTINGS = {
    _INTERVAL: re.compile(
        r"(?:x ?)?increment|delta [xt]|dt|time (?:step|increment)|sampl(?:e|ing) (?:interval|period)"
    ),
    _RATE: re.compile(r"(?:sampl(?:e|ing)|scan) ?(?:rate|frequency)|abtastrate|messrate|частота дискретизации"),
}
_SAMPLES_PER_SECOND = re.compile(r"(?i)(?:sa?|samples)/s$")
_ROWS_LOOKED_AT = 50  # spread over a record, to see which way a column runs
_DAY = 86_400.0  # seconds


def sample_interval(rows: Sequence[CellRow]) -> float | None:
    """In seconds, where these rows state it beside its name or under it."""
    for row, below in pairwise(rows):
        if all(map(is_number, row.cells)):
            continue
        for key in read_headings(row, None, CellRow(0, []), ()):
            for setting, words in _SETTINGS.items():
                if words.fullmatch(key.name):
                    beside = is_number(row.cell(key.position + 1))
                    cell = row.cell(key.position + 1) if beside else below.cell(key.position)
                    after = str(row.cell(key.position + 2)) if beside else ""
                    if value := _setting(cell, key.unit or (after if fits(after, setting) else ""), setting):
                        return value if setting is _INTERVAL else 1 / value
    return None


def _setting(cell: Cell, unit: str, setting: TableColumn) -> float | None:
    """Without a unit it is in seconds or hertz, as instruments write it."""
    with contextlib.suppress(InputError):
        value, own = split_number(cell) if isinstance(cell, str) else (cell, "")
        unit = _SAMPLES_PER_SECOND.sub("Hz", own or unit or setting.kind.unit)
        return value * read_unit(unit, setting.kind).scale if value > 0 else None
    return None


def rises(rows: Sequence[CellRow], position: int) -> bool:
    """Whether a column goes up from the start of a record to its end, as a time does and a vibration does not."""
    values = _roughly(rows[:: len(rows) // _ROWS_LOOKED_AT + 1], position)
    return len(values) > 1 and values[-1] > values[0] and bool((np.diff(values) >= 0).all())


def counts_samples(rows: Sequence[CellRow], position: int) -> bool:
    values = _roughly(rows[:_ROWS_LOOKED_AT], position)
    return len(values) > 1 and bool((np.diff(values) == 1).all())


def _roughly(rows: Sequence[CellRow], position: int) -> list[float]:
    """A column's numbers, without regard to units or to cells that hold none."""
    values = []
    for cell in (row.cell(position) for row in rows):
        with contextlib.suppress(InputError):
            values.append(split_number(cell, doubt="")[0] if isinstance(cell, str) else cell)
    return values


def elapsed(cells: Sequence[Cell]) -> np.ndarray:
    """Seconds since the first of some clock times, which may pass midnight. NaN for a cell that holds none."""
    seconds = np.full(len(cells), np.nan)
    for index, cell in enumerate(cells):
        if clock := CLOCK_TIME.fullmatch(str(cell)):
            hour = int(clock["hour"])
            if clock["half"]:
                hour = hour % 12 + (12 if plain(clock["half"]) == "pm" else 0)
            seconds[index] = 3600 * hour + 60 * int(clock["minute"]) + float(re.sub("[,:]", ".", clock["second"]))
    return seconds if np.isnan(seconds).any() else np.unwrap(seconds, period=_DAY) - seconds[0]
