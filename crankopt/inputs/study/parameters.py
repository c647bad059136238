"""Read a model's parameters against its declarations, from a study or from Python."""

import os
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from crankopt.errors import InputError, Problem, nearest, suggest
from crankopt.inputs.study.document import parse
from crankopt.inputs.study.reading import Reading
from crankopt.inputs.tables.form import read_form
from crankopt.inputs.tables.reader import table_from_file, table_from_rows
from crankopt.inputs.units.numbers import after_number, tidy
from crankopt.inputs.units.quantities import read_quantity, shown_unit
from crankopt.inputs.units.spellings import FLYWHEEL_EFFECT, FLYWHEEL_EFFECT_FIX
from crankopt.models.components.qualifiers import of_another_order
from crankopt.models.contract import Model
from crankopt.models.declarations import Number, Parameter, Table, Text, declared, members
from crankopt.models.kinds import NUMBER

_TABLE_FILES = (".csv", ".tsv", ".txt", ".dat", ".lvm", ".asc", ".prn", ".xlsx", ".xls")
_ROUNDING = 1e-12  # of an upper limit: 360 deg must pass a limit of 2π


def declarations_for(model: Model, name: str) -> list[Parameter]:
    """The alternative declarations of a parameter, by its full name. An unknown name is refused."""
    if "*" in name:
        raise InputError(Problem("", "A name cannot hold a *.", "Write each name out."))
    if found := declared(name, model.parameters):
        return found
    own = name.split(".")
    # Put the user's own names into the patterns, so that the suggestion can be typed as it is.
    known = [
        ".".join(own[at] if part == "*" and at < len(own) else part for at, part in enumerate(each.name.split(".")))
        for each in model.parameters
    ]
    if inside := [each for each in dict.fromkeys(known) if each.startswith(name + ".")]:
        keys = ", ".join(each.removeprefix(name + ".").replace("*", "NAME") for each in inside)
        raise InputError(Problem("", "This is a group of parameters.", f"Give its values under their keys: {keys}."))
    raise InputError(Problem("", f"{model.name} has no such parameter.", _other_name(name, known)))


def declarations_among(model: Model, name: str, entries: Mapping[str, Any]) -> list[Parameter]:
    """Likewise, with a table of one order set to doubt the headings of any other. `entries` are as written."""
    options, order = list(declarations_for(model, name)), entries.get(f"{name.rpartition('.')[0]}.order")
    for at, table in enumerate(options):
        if isinstance(table, Table) and table.is_of_one_order and isinstance(order, int | float | str):
            with suppress(InputError):  # a bad order is reported where it stands
                axis, values = table.columns
                qualifiers = (*values.qualifiers, of_another_order(read_quantity(order, NUMBER)[0]))
                options[at] = replace(table, columns=(axis, values._replace(qualifiers=qualifiers)))
    return options


def _other_name(name: str, known: Iterable[str]) -> str:
    """The fix for an unknown parameter. If its group is known, only that group's keys are listed."""
    if re.search(FLYWHEEL_EFFECT, name.rpartition(".")[2].replace("_", " ")):
        return FLYWHEEL_EFFECT_FIX
    names = list(dict.fromkeys(each.replace("*", "NAME") for each in known))
    group = name.rpartition(".")[0]
    siblings = [each for each in names if each.rpartition(".")[0] == group]
    if nearest(name, names) or not group or not siblings:
        return suggest(name, names)
    return suggest(name.rpartition(".")[2], [each.rpartition(".")[2] for each in siblings])


def with_long_forms(model: Model, entries: Iterable[tuple[str, Any]]) -> list[tuple[str, Any]]:
    """Entries such as `load.columns.force` become keys of their table's long form, over any that it has."""
    gathered: list[tuple[str, Any]] = []
    for name, value in entries:
        parts = name.split(".")
        owners = (".".join(parts[:end]) for end in range(1, len(parts)))
        table = next((each for each in owners if _is_table(model, each)), None)
        if table is None:
            gathered.append((name, value))
            continue
        at = next((at for at, (other, _) in enumerate(gathered) if other == table), len(gathered))
        before = gathered[at][1] if at < len(gathered) else {}
        form = before if isinstance(before, Mapping) else {"file": before}
        gathered[at : at + 1] = [(table, _with_key(form, name.removeprefix(table + ".").split("."), value))]
    return gathered


def _is_table(model: Model, name: str) -> bool:
    return any(isinstance(each, Table) for each in declared(name, model.parameters))


def _with_key(form: Any, keys: Sequence[str], value: Any) -> dict[str, Any]:
    """A copy with a nested key set, or removed by an empty text."""
    changed = dict(form) if isinstance(form, Mapping) else {}
    changed[keys[0]] = _with_key(changed.get(keys[0]), keys[1:], value) if keys[1:] else value
    return {key: each for key, each in changed.items() if not (isinstance(each, str) and each == "")}


def read_value(reading: Reading, name: str, value: Any, options: Sequence[Parameter], bare_is_si: bool = False) -> Any:
    """One parameter in SI. With `bare_is_si`, as from Python, numbers need no unit and may be one per design."""
    value = os.fspath(value) if isinstance(value, os.PathLike) else value
    if isinstance(value, str) and value.lstrip().startswith("{") and value.rstrip().endswith("}"):
        value = parse(f"value = {value}", "the long form")["value"]  # as `--set` gives it
    match declaration := _likeliest(value, options):
        case Number():
            number = (
                _python_numbers(value, declaration) if bare_is_si else reading.quantity(name, value, declaration.kind)
            )
            check_range(reading, name, number, declaration)
            return number
        case Text():
            if bare_is_si and declaration.options and np.ndim(value) == 1:
                return np.array([read_text(str(each), declaration) for each in value], dtype=object)
            return read_text(value, declaration)
        case Table():
            return _table(reading, value, declaration, options, bare_is_si)


def read_text(value: Any, declaration: Text) -> Any:
    if declaration.many:
        if not isinstance(value, list | tuple) or not all(isinstance(each, str) for each in value):
            raise InputError(Problem("", "This needs a list of names.", 'Write it like ["A", "B"].'))
        return tuple(each.strip() for each in value)
    if not isinstance(value, str):
        example = declaration.options[0] if declaration.options else "name"
        raise InputError(Problem("", "This needs a text in quotes.", f'Write it like "{example}".'))
    if not declaration.options:
        return value.strip()
    for option in declaration.options:
        if option.casefold() == tidy(value).casefold():
            return option
    raise InputError(Problem("", f'"{value}" is not a choice here.', suggest(value, declaration.options)))


def check_range(reading: Reading, name: str, number: Any, declaration: Number) -> None:
    """Of one number, or of one for each design. The message is in the unit that the user wrote."""
    values = np.atleast_1d(number)
    unit = reading.units_by_name.get(name) or shown_unit(declaration.kind, {})
    rules = (
        (np.isfinite(values), "a finite number", None),
        (values > declaration.above, "above", declaration.above),
        (values >= declaration.at_least, "at least", declaration.at_least),
        (values <= declaration.at_most + _ROUNDING * abs(declaration.at_most), "at most", declaration.at_most),
        (values == np.round(values) if declaration.integer else np.True_, "a whole number", None),
    )
    for met, rule, limit in rules:
        if not met.all():
            place = f"design {met.argmin()}" if np.ndim(number) else ""
            wanted = rule if limit is None else f"{rule} {unit.show(limit, 6)}"
            value = "NaN" if np.isnan(values[met.argmin()]) else unit.show(values[met.argmin()], 6)
            raise InputError(Problem(place, f"{value} is out of range.", f"It must be {wanted}."))


def complete(reading: Reading, model: Model, values: dict[str, Any], named: Collection[str], section: str) -> None:
    """Fill in defaults, and refuse what is missing. `named` is every parameter that was mentioned, even wrongly."""
    for pattern in dict.fromkeys(declaration.name for declaration in model.parameters):
        options = declared(pattern, model.parameters)
        default = next((each.default for each in options if each.default is not None), None)
        for name in _instances(pattern, named):
            if default is not None:
                values.setdefault(name, default if isinstance(default, str) else float(default))
            elif name not in named and not any(each.optional for each in options):
                fix = f"Add {name.rpartition('.')[2]} = {example_value(options[0])}, with your own value."
                reading.refuse(section + name, f"This is missing: {options[0].meaning}.", fix)


def example_value(declaration: Parameter) -> str:
    """A value of the right form, as a study file writes it."""
    match declaration:
        case Number():
            return f'"1 {declaration.kind.customary}"' if declaration.kind.unit else "1"
        case Text():
            return '["A", "B"]' if declaration.many else f'"{next(iter(declaration.options), "name")}"'
        case Table():
            return '"table.csv"'


def _instances(pattern: str, names: Collection[str]) -> list[str]:
    """`disks.*.inertia` for each disk that the names mention."""
    group, star, rest = pattern.partition(".*")
    if not star:
        return [pattern]
    own = [member for member in members(names, group) if not member.startswith("*")]
    return [name for member in own for name in _instances(f"{group}.{member}{rest}", names)]


def _likeliest(value: Any, options: Sequence[Parameter]) -> Parameter:
    """Among alternatives, the one that a value looks like; or else the first, whose reader says what is wrong."""
    for kind in _looks_like(value, options):
        for option in options:
            if isinstance(option, kind):
                return option
    return options[0]


def _looks_like(value: Any, options: Sequence[Parameter]) -> tuple[type, ...]:
    if isinstance(value, Mapping):
        return (Table,)
    if not isinstance(value, str):
        return (Table,) if _has_rows(value) else (Number, Table)
    text = value.strip().lower()
    if text.endswith(_TABLE_FILES):  # first, since "3 mm.csv" begins like a quantity
        return (Table,)
    if after_number(tidy(value)) is not None:
        return (Number,)
    return (Text,) if text in _words(options) else (Table,)


def _has_rows(value: Any) -> bool:
    if isinstance(value, list | tuple):  # NumPy refuses rows of unequal length, which get a better message later
        return any(isinstance(first, list | tuple | np.ndarray) for first in value[:1])
    return np.ndim(value) > 1


def _words(options: Sequence[Parameter]) -> list[str]:
    """The texts that a parameter may be, such as the names of a load's shapes."""
    return [word for each in options if isinstance(each, Text) for word in each.options]


def _python_numbers(value: Any, declaration: Number) -> float | np.ndarray:
    """A number in SI or a text with its unit, or an array of either."""
    if hasattr(value, "magnitude"):  # a pint quantity, which NumPy would strip of its unit
        raise InputError(
            Problem("", "This is a quantity of another library.", 'Pass SI numbers, or texts like "5 mm".')
        )
    if isinstance(value, str):
        return read_quantity(value, declaration.kind)[0]
    try:
        if np.asarray(value).dtype.kind in "OU" and np.ndim(value):
            value = [read_quantity(each, declaration.kind)[0] if isinstance(each, str) else each for each in value]
        numbers = np.asarray(value, dtype=float)
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError):
        raise InputError(Problem("", "This is not a number.", 'Pass SI numbers, or texts like "5 mm".')) from None
    if numbers.ndim > 1:
        raise InputError(Problem("", f"The array has shape {numbers.shape}.", "Pass one value per design: .ravel()."))
    return numbers if numbers.ndim else float(numbers)


def _table(
    reading: Reading, value: Any, declaration: Table, options: Sequence[Parameter], bare_is_si: bool
) -> np.ndarray:
    """From a file's name, from the long form, or from rows."""
    if isinstance(value, Mapping):
        form = read_form(value, declaration)
        table, notes = table_from_file(form, reading.read_file(form.file), declaration, reading.as_run)
    elif isinstance(value, str):
        words = _words(options)
        if words and value.strip().isalpha() and not reading.path(value).is_file():
            raise InputError(Problem("", f'"{value}" is neither a file nor a named shape.', suggest(value, words)))
        table, notes = table_from_file(value, reading.read_file(value), declaration, reading.as_run)
    elif isinstance(value, list | tuple) or np.ndim(value) == 2:
        table, notes = table_from_rows(
            value if isinstance(value, list | tuple) else np.asarray(value), declaration, bare_is_si
        )
    else:
        raise InputError(Problem("", "This needs a table.", 'Name a file, as in "table.csv", or write a list of rows.'))
    reading.notes += notes
    return table
