"""The [drafting] section of a study."""

import datetime
import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from crankopt.errors import InputError, refusal, suggest
from crankopt.inputs import limits
from crankopt.inputs.units.quantities import read_quantity, shown_unit
from crankopt.models.components.materials import MATERIALS
from crankopt.models.kinds import ANGLE, LENGTH, Kind
from crankopt.models.parts.shop import Practice
from crankopt.models.parts.standards import GENERAL_TOLERANCES, MM

_ROUNDING = 1e-9  # the least value, written in another unit, must still pass


@dataclass(frozen=True)
class TitleBlock:
    """People are named only by the user."""

    title: str = ""
    owner: str = ""
    drawing_number: str = ""
    creator: str = ""
    approver: str = ""
    date: str = ""


@dataclass(frozen=True)
class DraftingSettings:
    practice: Practice = field(default_factory=Practice)
    title_block: TitleBlock = field(default_factory=TitleBlock)
    written: Mapping[str, Any] = field(default_factory=dict)  # the section as the study has it


def read_drafting(section: Mapping[str, Any]) -> DraftingSettings:
    """Raises one InputError with every problem, each placed at its key within the section."""
    values, problems = {}, []
    for key, value in section.items():
        try:
            if key not in _READERS:
                raise refusal("This key is not known.", suggest(key, _READERS))
            values[key] = _READERS[key](value)
        except InputError as error:
            problems += [problem._replace(place=key) for problem in error.problems]
    if problems:
        raise InputError(*problems)
    title_block = TitleBlock(**{each.name: values.pop(each.name, "") for each in fields(TitleBlock)})
    inch = values.pop("units", "mm") != "mm"
    return DraftingSettings(replace(Practice(**values), inch=inch), title_block, dict(section))


def _choice(value: Any, options: Collection[str]) -> str:
    """`Cast iron` will do for `cast-iron`."""
    text = "-".join(str(value).casefold().split()).replace("aluminum", "aluminium")
    if text not in options:
        raise refusal(f'"{value}" is not a choice here.', suggest(text, options))
    return text


def _amount(value: Any, kind: Kind, least: float, most: float) -> float:
    amount, unit = read_quantity(value, kind)
    if not least * (1 - _ROUNDING) <= amount <= most:
        unit = unit or shown_unit(kind, {})
        raise refusal(f"{value} is out of range.", f"It must be from {unit.show(least)} to {unit.show(most)}.")
    return amount


def _rounding(value: Any) -> float | str:
    """A step, or the name of a series of preferred numbers."""
    if isinstance(value, str) and value.strip()[:1].isalpha():
        series = {name.casefold(): name for name in ("auto", "R10", "R20", "R40")}
        if value.strip().casefold() not in series:
            raise refusal(f'"{value}" is not a way to round.', 'Write a step such as "1 mm", or "R10", "R20" or "R40".')
        return series[value.strip().casefold()]
    return _amount(value, LENGTH, 0.001 * MM, 100 * MM)


def _text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | datetime.date):
        raise refusal("This needs a text.", "Put it in quotes.")
    if len(str(value)) > limits.VALUE_CHARACTERS:
        raise refusal(f"A value has at most {limits.VALUE_CHARACTERS} characters.", "Shorten it.")
    return str(value).strip()


_READERS: dict[str, Callable[[Any], Any]] = {
    "material": lambda value: MATERIALS[_choice(value, MATERIALS)],
    "units": lambda value: _choice(value, ("mm", "inch", "in")),
    "rounding": _rounding,
    "angle_step": lambda value: _amount(value, ANGLE, math.radians(0.01), math.pi / 2),
    "tolerance_class": lambda value: _choice(value, GENERAL_TOLERANCES),
    **dict.fromkeys(("max_diameter", "max_length", "max_width"), lambda value: _amount(value, LENGTH, MM, 100.0)),
    **{each.name: _text for each in fields(TitleBlock)},
}
