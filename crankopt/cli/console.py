"""What the commands share to talk to people. Text is printed as it is, never as markup."""

import codecs
import errno
import io
import sys
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

from crankopt.errors import InputError, Problem
from crankopt.physics import compilation_listeners

# Exit statuses. The last is what a shell gives for Ctrl-C.
BAD_INPUT, NOTHING_FEASIBLE, INTERRUPTED = 2, 3, 130

_NARROWEST_PROSE = 24  # characters: wrapping any narrower reads worse than an overlong line


_PLAIN = {"±": "+/-", "×": "x", "·": "*", "–": "-", "−": "-", "≤": "<=", "≥": ">=", "°": " deg", "²": "^2", "Ø": "dia "}


def prepare_streams() -> None:
    """Spell out what a console without UTF-8 cannot show, instead of failing."""

    def spell(error: UnicodeError) -> tuple[str, int]:
        assert isinstance(error, UnicodeEncodeError)
        character = error.object[error.start]
        name = unicodedata.name(character, "")
        greek = name.rpartition(" ")[2].lower().replace("lamda", "lambda") if name.startswith("GREEK") else "?"
        return _PLAIN.get(character, greek), error.start + 1

    codecs.register_error("crankopt", spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="crankopt")


class _Pipe(io.FileIO):
    """Output whose reader may leave, as `| head` does. The command still writes its files and gives its status."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows gives the second
                raise
            return len(data)


def outlive_reader() -> None:
    """Put standard output behind a `_Pipe`, unless it is a terminal."""
    if sys.stdout and not sys.stdout.isatty():
        pipe = io.BufferedWriter(_Pipe(sys.stdout.fileno(), "w", closefd=False))
        sys.stdout = io.TextIOWrapper(pipe, sys.stdout.encoding, line_buffering=True)


def announce_compilation() -> None:
    compilation_listeners[:] = [lambda: note("Compiling the solver for this computer. This happens once.")]


def note(text: str) -> None:
    """A remark beside the result: it goes to standard error, so that piped output stays clean."""
    print(f"Note: {text}", file=sys.stderr, flush=True)


def complain(problems: Sequence[Problem]) -> None:
    for place, cause, fix in problems:
        lines = [line for line in (place, *cause.splitlines(), *fix.splitlines()) if line]
        print("Error: " + "\n  ".join(lines), file=sys.stderr)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], align: str = "") -> None:
    """Columns that are never cut short. `align` has an `l` or `r` for each column; the rest are `r`.

    A heading may have a second line, for its unit. In a terminal, a last column of prose wraps.
    """
    import shutil
    import textwrap
    from itertools import zip_longest

    head = list(zip_longest(*(heading.split("\n") for heading in headings), fillvalue=""))
    body = list(rows)
    widths = [max(map(len, column)) for column in zip(*head, *body, strict=True)]
    sides = align.ljust(len(widths), "r")
    indent = sum(widths[:-1]) + 2 * len(widths) - 2
    room = shutil.get_terminal_size().columns - indent - 1
    if wraps := sys.stdout.isatty() and sides[-1] == "l" and _NARROWEST_PROSE <= room < widths[-1]:
        widths[-1] = room
    if head:
        head.append(tuple("-" * width for width in widths))
    for row in (*head, *body):
        cells = [c.ljust(w) if side == "l" else c.rjust(w) for c, w, side in zip(row, widths, sides, strict=False)]
        if wraps:
            cells[-1] = ("\n" + " " * indent).join(textwrap.wrap(cells[-1], room))
        print("  ".join(cells).rstrip())


def quoted(argument: object) -> str:
    """An argument as it must be typed, in cmd, PowerShell or a Unix shell."""
    text = str(argument)
    return text if all(character.isalnum() or character in "-_./\\:" for character in text) else f'"{text}"'


def assignments(given: Iterable[str] | None, section: str, example: str) -> dict[str, str]:
    """What `--set NAME=VALUE` options say. A name may begin with its section, and a value may be in quotes."""
    values = {}
    for text in given or ():
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(Problem(f"--set {text}", "There is no value.", f'Write it like --set "{example}".'))
        values[name.strip().removeprefix(f"{section}.")] = value.strip().strip("\"'")
    return values
