"""A table's long form: `{ file = "trial.xlsx", sheet = "Die 2", columns = { force = "Total" }, units, scale }`.

It is read from a study, and written into a message for the user to paste wherever a file leaves a doubt.
"""

import json
import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from crankopt.errors import InputError, Problem, suggest
from crankopt.inputs.units.quantities import read_quantity, read_unit
from crankopt.models.declarations import Table, TableColumn
from crankopt.models.kinds import NUMBER
from crankopt.text import listed

KEYS = ("file", "sheet", "columns", "units", "scale")


@dataclass(frozen=True)
class TableForm:
    """The mappings are by the name of the wanted column. Sheets and columns count from 1."""

    file: str
    sheet: str | int | None = None
    columns: Mapping[str, str | int] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    scale: Mapping[str, float] = field(default_factory=dict)

    @property
    def named(self) -> set[str]:
        return {*self.columns, *self.units, *self.scale}


@dataclass(frozen=True)
class Request:
    """What is wanted of a file, and what the user has said about it."""

    form: TableForm
    columns: Sequence[TableColumn]
    key: str = ""  # the parameter, as in `load = ...`; a list of designs has none, and no long form
    other_axes: Sequence[TableColumn] = ()  # what may still take the first column's place
    texts: Collection[str] = ()  # the columns that hold words
    as_run: bool = False  # a run folder's copy: its rows rest on the first column and sheet that fit, doubtful or not

    @classmethod
    def of(cls, form: TableForm, table: Table, as_run: bool = False) -> "Request":
        first, *rest = table.columns
        chosen = [axis for axis in (first, *table.other_axes) if axis.name in form.named]
        others = () if chosen else table.other_axes
        return cls(form, [*(chosen or [first]), *rest], table.name.rpartition(".")[2], others, as_run=as_run)

    def to_paste(self, **changes: Any) -> str:
        """The long form with some keys changed, on a line of its own."""
        form = replace(self.form, **changes)
        given = {key: getattr(form, key) for key in KEYS} | {"file": form.file.strip().replace("\\", "/")}
        return f"\n    {self.key} = {_inline({key: value for key, value in given.items() if value})}"


def _inline(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_inline(each)}" for key, each in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)  # TOML writes a text or a number as JSON does


def read_form(given: Mapping[str, Any], table: Table) -> TableForm:
    """Raises InputError at the first key that is wrong."""
    for key in given:
        if key not in KEYS:
            raise InputError(Problem(str(key), "This key is not known.", suggest(str(key), KEYS)))
    file = given.get("file")
    if not isinstance(file, str | os.PathLike) or not os.fspath(file).strip():
        raise InputError(Problem("file", "The table's file is not named.", 'Add file = "table.csv".'))
    declared = {column.name: column for column in (*table.columns, *table.other_axes)}
    columns, units, scale = (_by_column(given, key, table, declared) for key in ("columns", "units", "scale"))
    form = TableForm(
        file=os.fspath(file),
        sheet=None if given.get("sheet") is None else _name_or_number("sheet", given["sheet"]),
        columns={name: _name_or_number(f"columns.{name}", value) for name, value in columns.items()},
        units={name: _unit(value, declared[name]) for name, value in units.items()},
        scale={name: _factor(value, name) for name, value in scale.items()},
    )
    axes = [axis.name for axis in (table.columns[0], *table.other_axes) if axis.name in form.named]
    if len(axes) > 1:
        raise InputError(Problem("", f"The table cannot go by {listed(axes)} at once.", "Keep one of them."))
    return form


def _by_column(given: Mapping[str, Any], key: str, table: Table, names: Collection[str]) -> Mapping[str, Any]:
    """A list goes in the order of the declared columns. One factor is for the values of a curve with two columns."""
    value = given.get(key, {})
    usual = [column.name for column in table.columns]
    if isinstance(value, list | tuple):
        required = [column.name for column in table.columns if not column.optional]
        if fitting := [order for order in (usual, required) if len(order) == len(value)]:
            value = dict(zip(fitting[0], value, strict=True))
    elif key == "scale" and len(usual) == 2 and not isinstance(value, Mapping):
        value = {usual[1]: value}
    if not isinstance(value, Mapping):
        fix = f"Write {key} = {{ {usual[-1]} = ... }}."
        raise InputError(Problem(key, "This does not say which column is meant.", fix))
    for name in value:
        if name not in names:
            raise InputError(Problem(f"{key}.{name}", "The table has no such column.", suggest(str(name), names)))
    return value


def _name_or_number(place: str, value: Any) -> str | int:
    if (isinstance(value, str) and value.strip()) or (type(value) is int and value >= 1):
        return value
    raise InputError(Problem(place, f"{value!r:.60} does not fit here.", "Give a name in quotes, or a number from 1."))


def _unit(value: Any, column: TableColumn) -> str:
    try:
        return read_unit(str(value), column.kind).text
    except InputError as error:
        raise InputError(error.problems[0]._replace(place=f"units.{column.name}")) from None


def _factor(value: Any, name: str) -> float:
    try:
        if factor := read_quantity(value, NUMBER)[0]:
            return factor
    except InputError:
        pass
    fix = "Give a plain number other than zero, such as 0.5 or -1. The unit goes under units."
    raise InputError(Problem(f"scale.{name}", f"{value!r:.60} does not fit here.", fix))
