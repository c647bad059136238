"""Read the entries of [variables], [objectives], [constraints], [tolerances] and [search]."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, get_args

from crankopt.errors import InputError, refusal
from crankopt.inputs.question import Constraint, Objective, Variable
from crankopt.inputs.study import schema
from crankopt.inputs.study.checked import Algorithm, SearchSettings, Tolerance
from crankopt.inputs.study.parameters import check_range, read_text
from crankopt.inputs.study.reading import Reading
from crankopt.inputs.units.quantities import read_quantity
from crankopt.models.declarations import Number, Parameter, Table, Text
from crankopt.models.kinds import NUMBER, TIME, Kind

_ROUNDING = 1e-9  # of a step: what converting units may leave, so that 0.3 m still holds 300 steps of 1 mm
_FINEST_STEP = 1e-12  # of the range: floats could hardly tell finer ones apart


def read_variable(reading: Reading, name: str, entry: Any, options: Sequence[Parameter]) -> Variable:
    """A range or a list of choices. `options` are the parameter's alternative declarations."""
    declaration = next((each for each in options if not isinstance(each, Table)), None)
    if declaration is None or (isinstance(declaration, Text) and not declaration.options):
        raise refusal("A table or a name cannot be a variable.", "Give it under [parameters].")
    form = "Write { min = ..., max = ... } or { choices = [...] }."
    span = _shaped(reading, f"variables.{name}", entry, schema.Range, form)
    if span.choices is not None and span.model_fields_set != {"choices"}:
        raise refusal("choices goes with no other key.", form)
    if isinstance(declaration, Text):
        if span.choices is None:
            raise refusal("This is not a number.", f"Write {{ choices = {list(declaration.options)} }}.")
        return Variable(name, choices=tuple(dict.fromkeys(read_text(each, declaration) for each in span.choices)))

    def number(value: Any) -> float:
        result = reading.quantity(name, value, declaration.kind)
        check_range(reading, name, result, declaration)
        return result

    if span.choices is not None:
        choices = tuple(sorted(set(map(number, span.choices))))
        return Variable(name, choices[0], choices[-1], choices=choices)
    if span.min is None or span.max is None:
        raise refusal("A range needs both min and max.", form)
    low, high = number(span.min), number(span.max)
    _check_order(span, low, high)
    if span.scale == "log" and low <= 0:
        raise refusal("A logarithmic range cannot reach zero.", 'Raise min above zero, or remove scale = "log".')
    step = None if span.step is None else read_quantity(span.step, declaration.kind)[0]
    if span.integer or declaration.integer:
        low, step = _in_whole_numbers(span, declaration.kind, low, high, step)
    if step is not None:
        high = _last_step(span, low, high, step)
    return Variable(name, low, high, span.scale == "log", step)


def is_count(entry: Mapping[str, Any]) -> bool:
    """Whether a variable is marked as whole, or has only values that TOML holds as integers."""
    values = entry.get("choices") or [entry.get("min"), entry.get("step")]
    return bool(entry.get("integer")) or all(type(each) is int for each in values)


def _in_whole_numbers(
    span: schema.Range, kind: Kind, low: float, high: float, step: float | None
) -> tuple[float, float]:
    """The first value and the step of a variable that is whole in the unit written, such as whole millimetres."""
    written = read_quantity(span.max, kind)[1] or read_quantity(span.min, kind)[1]
    one = written.scale if written else 1.0
    low = math.ceil(low / one - _ROUNDING) * one
    step = one if step is None else step
    if low > high + _ROUNDING * one or abs(step / one - round(step / one)) > _ROUNDING:
        raise refusal("The range or the step gives no whole numbers.", "Use whole numbers for min, max and step.")
    return low, step


def _last_step(span: schema.Range, low: float, high: float, step: float) -> float:
    """The highest value that whole steps reach within the range."""
    if not step > _FINEST_STEP * (high - low) or step <= 0:
        raise refusal(f"The step {span.step} is too small.", "Use a step above zero, or remove it.")
    if step > (high - low) * (1 + _ROUNDING) > 0 and span.step is not None:
        raise refusal(f"The step {span.step} is larger than the range.", "Use a smaller step.")
    return max(low, min(high, low + math.floor((high - low) / step + _ROUNDING) * step))


def read_objective(reading: Reading, name: str, entry: Any, kind: Kind) -> Objective:
    form = 'Write "min", "max" or { target = ... }.'
    if isinstance(entry, str):
        sense = entry.strip().lower()
        if sense not in ("min", "max"):
            raise refusal(f'"{entry}" is not an aim.', form)
        return Objective(name, "min" if sense == "min" else "max")
    target = _shaped(reading, f"objectives.{name}", entry, schema.Target, form).target
    return Objective(name, "target", reading.quantity(name, target, kind))


def read_constraints(reading: Reading, name: str, entry: Any, kind: Kind) -> list[Constraint]:
    span = _shaped(reading, f"constraints.{name}", entry, schema.Limits, "Write { min = ... }, { max = ... } or both.")
    low, high = (None if value is None else reading.quantity(name, value, kind) for value in (span.min, span.max))
    if low is not None and high is not None:
        _check_order(span, low, high)
    # A broken limit is measured as a share of itself. A limit of zero borrows the other side's size, or a unit's.
    usual = max(abs(low or 0), abs(high or 0)) or reading.column(name, kind, "").shown.scale
    constraints = []
    if low is not None:
        constraints.append(Constraint(name, "min", low, abs(low) or usual))
    if high is not None:
        constraints.append(Constraint(name, "max", high, abs(high) or usual))
    return constraints


def read_tolerance(reading: Reading, name: str, entry: Any, options: Sequence[Parameter]) -> Tolerance:
    """`"0.1 mm"`, `"±2 %"`, or `{ plus_minus = ..., distribution = ... }`."""
    declaration = next((each for each in options if isinstance(each, Number) and not each.integer), None)
    if declaration is None:
        raise refusal("Only a continuous number can have a tolerance.", "Remove it.")
    entry = entry if isinstance(entry, dict) else {"plus_minus": entry}
    scatter = _shaped(reading, f"tolerances.{name}", entry, schema.Scatter, 'Write it like "0.1 mm" or "2 %".')
    value = scatter.plus_minus
    if isinstance(value, str):
        value = value.strip().removeprefix("±").removeprefix("+-").removeprefix("+/-")
    relative = isinstance(value, str) and value.endswith("%")
    spread = read_quantity(value, NUMBER if relative else declaration.kind)[0]
    if spread < 0 or (relative and spread >= 1):
        raise refusal(f"{value} is out of range.", "Give the ± value: above zero, and under 100 %.")
    return Tolerance(name, spread, relative, scatter.distribution)


def read_search(reading: Reading, section: dict[str, Any]) -> SearchSettings:
    if isinstance(section.get("algorithm"), str):
        section = section | {"algorithm": _algorithm(section["algorithm"])}
    given = schema.shaped(reading, "search", section, schema.Search).model_dump(exclude_none=True)
    for declaration in (  # these may have a unit, which pydantic does not read
        Number("time_limit", TIME, "", above=0),
        Number("timeout", TIME, "", above=0),
        Number("required_yield", NUMBER, "", above=0, at_most=1),
    ):
        if declaration.name in given:
            with reading.at(f"search.{declaration.name}"):
                value = read_quantity(given.pop(declaration.name), declaration.kind)[0]
                check_range(reading, declaration.name, value, declaration)
                given[declaration.name] = value
    return SearchSettings(**given)


def _algorithm(name: str) -> str:
    """The names as the literature spells them, such as NSGA-II, count too."""
    letters = "".join(filter(str.isalnum, name.lower())).replace("iii", "3").replace("ii", "2")
    known = {each.replace("-", ""): each for each in get_args(Algorithm)} | {"de": "differential-evolution"}
    return known.get(letters, name)


def _shaped(reading: Reading, key: str, entry: Any, shape: type[schema.Shape], form: str) -> schema.Shape:
    """An entry in its shape. Unlike a section, an entry with any wrong key is not read further."""
    if not isinstance(entry, dict) or not entry:
        raise refusal("This is not in the form that the section takes.", form)
    before = len(reading.problems)
    result = schema.shaped(reading, key, entry, shape)
    if len(reading.problems) > before:
        raise InputError()  # its problems are noted already
    return result


def _check_order(span: schema.Limits, low: float, high: float) -> None:
    if low > high:
        raise refusal(f"min ({span.min}) is above max ({span.max}).", "Swap them, or check their units.")
