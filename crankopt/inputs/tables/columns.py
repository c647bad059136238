"""Decide which of a file's columns is which, or refuse to, and show the long form that would say it.

A column is known by the long form, else by its name, a synonym, a word of its heading, or its unit. The weaker the
sign, the less it takes to cast doubt on it: a second column that could fit, or a word that changes the meaning.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from crankopt.errors import InputError, Problem, suggest
from crankopt.inputs.tables.cells import CellRow
from crankopt.inputs.tables.form import Request
from crankopt.inputs.tables.headings import Heading, fits, is_unit, names_of, plain
from crankopt.inputs.tables.records import counts_samples, rises
from crankopt.inputs.units.numbers import tidy
from crankopt.inputs.units.spellings import AMBIGUOUS
from crankopt.models.declarations import Qualifier, TableColumn
from crankopt.models.kinds import SIGNAL, TIME
from crankopt.text import listed

_MOST_NAMED = 6  # headings in a message
_JOINED = r"\b(?:[tmf]|torque|force|load)?(?:{})(?:torque|force|load|moment)?\b"  # a word, also in Trms or MeanTorque


class Doubt(InputError):
    """The headings were found, but do not tell which column is meant."""


class Block(NamedTuple):
    """Rows of numbers under their headings."""

    place: str  # of the headings, for a message
    headings: list[Heading]
    rows: Sequence[CellRow]
    numeric: Collection[int]  # the positions that hold numbers
    interval: float | None  # between samples, in seconds, if the file states it


class Match(NamedTuple):
    wanted: Sequence[TableColumn]  # with the first column that the file goes by
    found: dict[str, Heading]  # by the name of the wanted column
    notes: list[str]


def match_columns(block: Block, request: Request) -> Match:
    """Raises InputError if a column is missing or in doubt."""
    search = _Search(block, request, [_axis(block, request), *request.columns[1:]])
    search.run()
    if search.doubts and not request.as_run:
        raise search.doubt()
    if missing := [each.name for each in search.wanted if each.name not in search.found and search.needs(each)]:
        raise search.lack(missing)
    return Match(search.wanted, search.found, search.notes())


def example_headings(wanted: Sequence[TableColumn]) -> str:
    """The fix for a table whose headings were not found."""
    headings = (f"{each.name} [{each.kind.customary}]" if each.kind.unit else each.name for each in wanted)
    return f'Put a row of headings with units above the numbers: "{"; ".join(headings)}".'


def references(found: dict[str, Heading], headings: Sequence[Heading]) -> dict[str, str | int]:
    """For the long form: each column's heading, or its number where the heading would not tell."""
    return {
        name: each.text if each.text and len(_headed(each.text, headings)) == 1 else each.position + 1
        for name, each in found.items()
    }


def units_to_offer(found: dict[str, Heading], columns: Sequence[TableColumn]) -> dict[str, str]:
    """For the long form: a unit for each column whose own does not fit. `tons` get one of their meanings."""
    offered = {}
    for column in columns:
        if column.name in found and not fits(unit := found[column.name].unit, column):
            meanings = (each for each in AMBIGUOUS.get(unit.lower(), ()) if fits(each, column))
            offered[column.name] = next(meanings, column.kind.customary)
    return offered


def _headed(written: str, headings: Sequence[Heading]) -> list[Heading]:
    """The columns that a text means: with or without its unit, and if need be in any letter case."""
    words = plain(written)
    return (
        [each for each in headings if each.text == tidy(written)]
        or [each for each in headings if words and words == plain(each.text)]
        or [each for each in headings if words and words in (each.name, plain(f"{each.name} {each.unit}"))]
    )


def _axis(block: Block, request: Request) -> TableColumn:
    """The usual first column, unless the file has nothing like it, and names one of another kind."""
    usual = request.columns[0]
    if any(_has_word(each, usual) or fits(each.unit, usual) for each in block.headings):
        return usual
    others = (axis for axis in request.other_axes if axis.kind != usual.kind)
    return next((axis for axis in others if any(_has_word(each, axis) for each in block.headings)), usual)


def _has_word(heading: Heading, column: TableColumn) -> bool:
    """`press force [kN]` may be the force, but `force sensor [V]` is not."""
    has_word = any(f" {name} " in f" {heading.name} " for name in names_of(column))
    return has_word and (fits(heading.unit, column) or not heading.unit or column.kind is SIGNAL)


def _qualifier(heading: Heading, column: TableColumn) -> Qualifier | None:
    if heading.name in names_of(column):
        return None
    return next((each for each in column.qualifiers if re.search(_JOINED.format(each.words), heading.name)), None)


def _is_favoured(heading: Heading, column: TableColumn) -> bool:
    return bool(column.favoured and re.search(rf"\b(?:{column.favoured})\b", heading.name))


@dataclass
class _Search:
    block: Block
    request: Request
    wanted: Sequence[TableColumn]
    found: dict[str, Heading] = field(default_factory=dict)  # of a column in doubt, its likeliest heading
    doubts: dict[TableColumn, list[Heading]] = field(default_factory=dict)  # all that could fit
    is_guessed: bool = False  # some column was not found by its name or a synonym

    def run(self) -> None:
        for name, reference in self.request.form.columns.items():
            self.found[name] = self._referred_to(name, reference)
        for sign in (self._by_name, self._by_synonym, self._by_word, self._by_unit, self._by_rising, self._by_default):
            for column in self.wanted:
                if column.name in self.found or not (candidates := sign(column)):
                    continue
                if not self.request.as_run:
                    candidates.sort(key=lambda each: (bool(_qualifier(each, column)), not _is_favoured(each, column)))
                best = self.found[column.name] = candidates[0]
                self.is_guessed |= bool(best.name) and best.name not in names_of(column)
                if len(candidates) > 1 or _qualifier(best, column):
                    self.doubts[column] = candidates

    def needs(self, column: TableColumn) -> bool:
        """Whether a column has to be in the file. The rows of a record without times are evenly spaced samples."""
        if not self._may_count_rows(column):
            return not column.optional
        return any(rises(self.block.rows, each.position) for each in self._free_numbers)  # it goes by something else

    def _may_count_rows(self, column: TableColumn) -> bool:
        return column.any_unit or (column.kind is TIME and self.block.interval is not None)

    @property
    def _free(self) -> list[Heading]:
        return [each for each in self.block.headings if each not in self.found.values()]

    @property
    def _free_numbers(self) -> list[Heading]:
        return [each for each in self._free if each.position in self.block.numeric]

    def _referred_to(self, name: str, reference: str | int) -> Heading:
        headings = self.block.headings
        meant = _headed(reference, headings) if isinstance(reference, str) else []
        if not meant and str(reference).isdecimal():  # `--set` gives a number as a text
            meant = [each for each in headings if each.position + 1 == int(reference)]
        if len(meant) > 1:
            fix = f"Give the {name} by its number: {' or '.join(str(each.position + 1) for each in meant)}."
            raise InputError(Problem(self.block.place, f'Several columns are headed "{reference}".', fix))
        if not meant:
            texts = [each.text for each in headings if each.text]
            fix = suggest(reference, texts) if isinstance(reference, str) and texts else ""
            cause = f'There is no column "{reference}" for the {name}.'
            raise InputError(Problem(self.block.place, cause, fix or f"Give its number, from 1 to {len(headings)}."))
        if meant[0] in self.found.values():
            raise InputError(Problem(self.block.place, f"{meant[0].label} is named twice.", "Name two columns."))
        return meant[0]

    def _by_name(self, column: TableColumn) -> list[Heading]:
        return [each for each in self._free if each.name == plain(column.name)]

    def _by_synonym(self, column: TableColumn) -> list[Heading]:
        """`Torque` is no longer sure to be the amplitude if `Order 1` stands beside it."""
        matches = [each for each in self._free if each.name in names_of(column)]
        rivals = self._rivals(column, matches)
        return matches + [each for each in rivals if _has_word(each, column) or _is_favoured(each, column)]

    def _by_word(self, column: TableColumn) -> list[Heading]:
        matches = [each for each in self._free if _has_word(each, column)]
        if column.kind is SIGNAL:  # `X_Value` has the word of a signal, but holds the times
            matches = [each for each in matches if not rises(self.block.rows, each.position)]
        return matches + self._rivals(column, matches)

    def _rivals(self, column: TableColumn, matches: list[Heading]) -> list[Heading]:
        """Further columns in a fitting unit, unless their headings say that they are something else."""
        if not matches or not self.request.key:
            return []
        others = [each for each in self.wanted if each is not column and each.name not in self.found]
        fitting = [each for each in self._free_numbers if each not in matches and fits(each.unit, column)]
        if any(other.kind == column.kind and not other.optional for other in others) and len(fitting) == 1:
            return []  # it is needed for the other column of this kind
        return [
            each
            for each in fitting
            if not _qualifier(each, column) and not any(_has_word(each, other) for other in others)
        ]

    def _by_unit(self, column: TableColumn) -> list[Heading]:
        """Only for the one required column of its kind that is still to be found."""
        alike = [each for each in self.wanted if each.name not in self.found and each.kind == column.kind]
        is_only = [each for each in alike if not each.optional] == [column]
        return [each for each in self._free if is_only and fits(each.unit, column)]

    def _by_rising(self, column: TableColumn) -> list[Heading]:
        """A record's times, under any heading or none. If both are there, they go before the samples' numbers."""
        if not self._may_count_rows(column):
            return []
        rows = self.block.rows
        rising = [each for each in self._free_numbers if not is_unit(each.unit) and rises(rows, each.position)]
        counting = [each for each in rising if counts_samples(rows, each.position)]
        times = [each for each in rising if each not in counting] if column.any_unit else []
        return (times or counting)[:1]

    def _by_default(self, column: TableColumn) -> list[Heading]:
        """A signal may have any name and any unit."""
        if column.kind is not SIGNAL:
            return []
        free = self._free_numbers
        return [each for each in free if not rises(self.block.rows, each.position)] or free

    def _told_apart(self, heading: Heading) -> str:
        is_twin = heading.text and sum(each.text == heading.text for each in self.block.headings) > 1
        return f"{heading.label} in column {heading.position + 1}" if is_twin else heading.label

    def _causes_of_doubt(self) -> str:
        causes = []
        for column, candidates in self.doubts.items():
            if len(candidates) > 1:
                labels = [self._told_apart(each) for each in sorted(candidates)[:_MOST_NAMED]]
                causes.append(f"The {column.name} could be {' or '.join(labels)}.")
            if qualifier := _qualifier(candidates[0], column):
                causes.append(f"{candidates[0].label} seems to be {qualifier.meaning}, not the {column.name}.")
        return " ".join(causes)

    def doubt(self) -> InputError:
        if not self.request.key:
            fix = f'Head one column, and only one, "{next(iter(self.doubts)).name}" with its unit.'
        else:
            fix = self._ways_out()
        return Doubt(Problem(self.block.place, self._causes_of_doubt(), fix))

    def _ways_out(self) -> str:
        """The long form with the likeliest columns, and a second one if the table may go by something else."""
        request = self.request
        columns = references(self._in_order(), self.block.headings)
        qualifiers = {each.name: found for each in self.doubts if (found := _qualifier(self.found[each.name], each))}
        scale = {name: each.scale for name, each in qualifiers.items() if each.scale} | dict(request.form.scale)
        usual = request.to_paste(columns=columns, scale=scale)
        axis = self.wanted[0].name
        instead = qualifiers[axis].instead if axis in qualifiers else ""
        if instead in [each.name for each in request.other_axes]:
            renamed = {instead if name == axis else name: each for name, each in columns.items()}
            other = request.to_paste(columns=renamed, scale=scale)
            other += f"\n{also}" if (also := qualifiers[axis].also) else ""
            return f"If it is the {instead}, write:{other}\nIf it is the {axis} after all:{usual}"
        if unmended := [name for name, each in qualifiers.items() if not each.scale]:
            return f"Name another column, or if it is the {listed(unmended)} after all, write:{usual}"
        return f"{'To convert it, write' if qualifiers else 'Name the one that you mean, as in'}:{usual}"

    def _in_order(self) -> dict[str, Heading]:
        return {each.name: self.found[each.name] for each in self.wanted if each.name in self.found}

    def lack(self, missing: list[str]) -> InputError:
        cause = f"No heading names the {' or the '.join(missing)} column."
        fix = example_headings(self.wanted)
        spare = self._free_numbers
        if self.request.key and len(spare) >= len(missing):
            self.found |= dict(zip(missing, spare, strict=False))
            units = units_to_offer(self.found, [each for each in self.wanted if each.kind.unit])
            columns = references(self._in_order(), self.block.headings)
            form = self.request.to_paste(columns=columns, units=units | dict(self.request.form.units))
            fix += f" Or give your own columns and units, in this form:{form}"
        return InputError(Problem(self.block.place, cause, fix))

    def notes(self) -> list[str]:
        """Which columns were read, wherever there was any choice. A list of designs tells of its spare ones itself."""
        spare = self._free_numbers if self.request.key else []
        unread = [each for each in self._free if self.request.key and (each in spare or each.text)]
        notes = []
        if unread or self.is_guessed:
            read = listed([f"{heading.label} as {name}" for name, heading in self._in_order().items()])
            rest = f", but not {listed([each.label for each in spare], _MOST_NAMED)}" if spare else ""
            notes.append(f"read {read}{rest}.")
        if self.doubts:
            notes.append(
                f"it is read as it was for this run, whose results may be wrong. {self._causes_of_doubt()}"
                " Run the original study again to say which is meant."
            )
        for column in self.wanted:
            heading = self.found.get(column.name)
            if heading is None and column.optional and unread:  # it may be among them, misspelt
                notes.append(f"no column is headed {column.name}, so it is 0.")
            qualifier = _qualifier(heading, column) if heading else None
            if heading and qualifier and qualifier.scale and column.name not in self.request.form.scale:
                notes.append(
                    f"{heading.label} seems to be {qualifier.meaning}, but is read as it stands."
                    f" To convert it, add scale = {{ {column.name} = {qualifier.scale} }}."
                )
        return notes
