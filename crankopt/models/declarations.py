"""What a model says about its parameters and outputs. Validation, help, labels and docs derive from it.

A `*` in a name stands for a name of the user's choosing, or a number: `disks.*.inertia`, `natural_frequency_*`.
Declarations that share a name are alternatives, such as a load given by a named shape or by a table.
"""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cache
from typing import NamedTuple, TypeVar

import numpy as np

from crankopt.models.kinds import Kind


@dataclass(frozen=True)
class Number:
    """A quantity, which may be a variable. Limits and default are SI.

    It is required unless it has a default or is `optional`; an optional one is absent from a design until given.
    """

    name: str
    kind: Kind
    meaning: str
    _: KW_ONLY
    above: float = -math.inf
    at_least: float = -math.inf
    at_most: float = math.inf
    integer: bool = False
    default: float | None = None
    optional: bool = False


@dataclass(frozen=True)
class Text:
    """One of `options`, which may be a variable, or without options the name of something in the study."""

    name: str
    meaning: str
    _: KW_ONLY
    options: tuple[str, ...] = ()
    many: bool = False  # a list of names, held as a tuple
    default: str | None = None
    optional: bool = False


class Qualifier(NamedTuple):
    """Words that make a heading mean something else than the wanted column."""

    words: str  # a regular expression, for a heading in lower case with spaces for its punctuation
    meaning: str  # what such a column seems to be
    scale: float | None = None  # the factor that makes it the wanted one, if there is any
    instead: str = ""  # the one of the table's `other_axes` that it may be
    also: str = ""  # what else the study then needs


class TableColumn(NamedTuple):
    name: str
    kind: Kind
    aliases: tuple[str, ...] = ()  # other lower-case headings that mean this column
    optional: bool = False  # zero if it is left out
    qualifiers: tuple[Qualifier, ...] = ()
    favoured: str = ""  # words, as a qualifier's, of a heading that is as likely to be meant as an alias
    has_gaps: bool = False  # an empty cell is NaN, as in the results of a design that failed
    any_unit: bool = False  # the times of a record whose result does not depend on their unit


@dataclass(frozen=True)
class Table:
    """Rows in the study or in a file, held as an SI array of shape (rows, columns), ascending in its first column.

    Two rows may share a first value, which is a step. With `thin`, a long measured curve of two columns is cut down
    to a few rows that keep its area and its peak. A table that goes by one of `other_axes` in place of its first column
    has one more column, which holds the number of that axis: the array alone then says how it is to be read.
    """

    name: str
    columns: tuple[TableColumn, ...]
    meaning: str
    _: KW_ONLY
    other_axes: tuple[TableColumn, ...] = ()
    thin: bool = False
    is_of_one_order: bool = False  # its values are those of the `order` beside it, which a heading may contradict
    optional: bool = False
    default: None = None

    def marked(self, rows: np.ndarray, axis: TableColumn) -> np.ndarray:
        """The array for rows that go by this axis."""
        if axis not in self.other_axes:
            return rows
        return np.column_stack([rows, np.full(len(rows), self.other_axes.index(axis) + 1.0)])

    def axis_of(self, table: np.ndarray) -> TableColumn:
        is_marked = table.shape[1] > len(self.columns)
        return self.other_axes[int(table[0, -1]) - 1] if is_marked else self.columns[0]

    def as_written(self, table: np.ndarray) -> list[list[str] | list[float]]:
        """The array as rows in SI under a row of names, which reads back as the same array."""
        names = [self.axis_of(table).name, *(column.name for column in self.columns[1:])]
        return [names, *table[:, : len(names)].tolist()]


@dataclass(frozen=True)
class Output:
    name: str
    kind: Kind
    meaning: str


Parameter = Number | Text | Table
Declaration = TypeVar("Declaration", bound=Parameter | Output)


def declared(name: str, declarations: Sequence[Declaration]) -> list[Declaration]:
    """The declarations that a full name, such as `disks.engine.inertia`, falls under."""
    exact = [declaration for declaration in declarations if declaration.name == name]
    return exact or [each for each in declarations if "*" in each.name and _pattern(each.name).fullmatch(name)]


def members(names: Iterable[str], group: str) -> list[str]:
    """The user's names in a group, in the order written: `members(design, "disks")`."""
    prefix = group + "."
    return list(dict.fromkeys(name[len(prefix) :].split(".")[0] for name in names if name.startswith(prefix)))


@cache
def _pattern(name: str) -> re.Pattern[str]:
    return re.compile(re.escape(name).replace(r"\*", "[^.]+"))
