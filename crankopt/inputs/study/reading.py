"""What is gathered while a study is read: its problems, notes, units and files."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from crankopt.errors import InputError, Problem, refusal
from crankopt.inputs import limits
from crankopt.inputs.files import read_bytes
from crankopt.inputs.question import Column
from crankopt.inputs.units.quantities import read_quantity, shown_unit
from crankopt.models.kinds import NUMBER, Kind
from crankopt.text import Unit

Entry = TypeVar("Entry")

_MOST_PROBLEMS = 50  # more would scroll the first out of sight


@dataclass
class Reading:
    """One pass over a study, or over the keywords of a Python call."""

    folder: Path  # file names are relative to it
    file: str = ""  # as messages name it
    lines: Mapping[str, int] = field(default_factory=dict)  # of each dotted key
    copies: Mapping[str, Path] = field(default_factory=dict)  # where a run folder keeps each named file
    overridden: Collection[str] = ()  # parameters whose value is from the command line
    as_run: bool = False  # the study is a run folder's copy, so its tables must be read as they were then
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    files: dict[str, bytes] = field(default_factory=dict)
    units_by_name: dict[str, Unit] = field(default_factory=dict)
    units_by_kind: dict[str, Unit] = field(default_factory=dict)

    def refuse(self, key: str, cause: str, fix: str, within: str = "") -> None:
        """Note a problem at a dotted key of the study."""
        nearest = key  # a key that is missing, or inside an inline table, takes the line of what holds it
        while nearest and nearest not in self.lines:
            nearest = nearest.rpartition(".")[0]
        file = f"{self.file} line {self.lines[nearest]}" if nearest else self.file
        if (name := key.removeprefix("parameters.")) in self.overridden:
            file, key = "", f"--set {name}"
        self.problems.append(Problem(", ".join(filter(None, (file, key, within))), cause, fix))
        if len(self.problems) >= _MOST_PROBLEMS:
            self.problems.append(Problem(self.file, "There may be more problems.", "Mend these first."))
            self.finish()

    @contextmanager
    def at(self, key: str) -> Iterator[None]:
        """Note the problems that the block raises, and go on, so that all are reported at once."""
        try:
            yield
        except InputError as error:
            if len(self.problems) > _MOST_PROBLEMS:  # this is `refuse` giving up
                raise
            for problem in error.problems:
                self.refuse(key, problem.cause, problem.fix, problem.place)

    def each(self, section: str, entries: Iterable[tuple[str, Any]], read: Callable[[str, Any], Entry]) -> list[Entry]:
        """Read a section's entries by name, leaving out those that have a problem."""
        results, seen = [], set()
        for name, entry in entries:
            with self.at(f"{section}.{name}"):
                if name in seen:  # TOML allows "a.b" beside a table a with the key b
                    raise refusal("This name is given twice.", "Keep one.")
                seen.add(name)
                results.append(read(name, entry))
        return results

    def finish(self) -> None:
        """Raise the problems so far, each once."""
        if self.problems:
            raise InputError(*dict.fromkeys(self.problems))

    def quantity(self, name: str, value: Any, kind: Kind) -> float:
        """Read a quantity and remember its unit, so that results come back in it."""
        number, unit = read_quantity(value, kind)
        if unit:
            self.units_by_name.setdefault(name, unit)
            if kind.name != NUMBER.name:  # one value in % says nothing about other plain numbers
                self.units_by_kind.setdefault(kind.name, unit)
        return number

    def column(self, name: str, kind: Kind, meaning: str) -> Column:
        """Shown in the unit that the study wrote for it, or else for its kind, or else in the customary one."""
        return Column(name, kind, meaning, self.units_by_name.get(name) or shown_unit(kind, self.units_by_kind))

    def path(self, name: str) -> Path:
        return self.copies.get(name) or self.folder / name.strip().replace("\\", "/")

    def read_file(self, name: str) -> bytes:
        """The bytes are kept, so that the run folder's copy is exactly what was read."""
        self.files[name] = read_bytes(self.path(name), limits.TABLE_BYTES)
        return self.files[name]
