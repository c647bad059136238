"""A study file as TOML: parse it as Windows users write it, and find the line of a key."""

import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from crankopt.errors import InputError, Problem

# A key whose value is the name of a file that we read, in double quotes: load = "data\new.csv"
_WINDOWS_PATH = re.compile(r'(?i)(= *)"([^"\n]*\.(?:csv|tsv|txt|dat|lvm|asc|prn|xlsx|py)(?::\w+)?)"')
_KEY = r"""(?:[\w-]+|"[^"]*"|'[^']*')"""  # bare, or in either kind of quotes
_DOTTED = rf"{_KEY}(?:\s*\.\s*{_KEY})*"
_DEEPEST = 10  # no parameter's name has so many parts, so anything deeper is refused by its name
_LONGEST_QUOTE = 120  # characters of a wrong line


def parse(text: str, name: str) -> dict[str, Any]:
    # Text copied from a web page or a chat brings no-break spaces and code fences.
    text = re.sub(r"(?m)^```\w*$", "", re.sub("[\xa0\u2009\u202f]", " ", text))
    try:
        return tomllib.loads(_WINDOWS_PATH.sub(_with_slashes, text))
    except tomllib.TOMLDecodeError as error:
        cause, _, where = str(error).partition(" (at ")
        lines = text.split("\n")
        number = int(found[1]) if (found := re.match(r"line (\d+)", where)) else len(lines)
        line = lines[number - 1].strip()[:_LONGEST_QUOTE]
        raise InputError(Problem(f"{name} line {number}", f"{cause}: {line}", _fix(line, cause))) from None
    except (RecursionError, ValueError):
        raise InputError(Problem(name, "A value is too long or too deeply nested.", "Simplify it.")) from None


def _with_slashes(match: re.Match[str]) -> str:
    """TOML would read the `\\n` of "data\\new.csv" as a line break."""
    path = re.sub(r"\\+(?!u[0-9a-fA-F]{4})", "/", match[2])
    # \\server\share keeps its two leading slashes.
    network = "/" if match[2].startswith("\\\\") else ""
    return f'{match[1]}"{network}{path}"'


def _fix(line: str, cause: str) -> str:
    """Guess at what a person meant by a line that is not TOML, from the commonest slips."""
    if re.search("[“”„«»‘’]", line):
        return 'Use plain quotation marks: ".'
    if "overwrite" in cause or "twice" in cause:
        return "This name is given twice. Keep one."
    if "\\" in line:
        return "Write / in place of \\, or put the text in 'single quotes'."
    if match := re.fullmatch(rf"({_DOTTED})\s*=\s*([^\"'\[{{#]+?)\s*(?:#.*)?", line):
        return f'Put the value in quotes: {match[1]} = "{match[2]}"'
    if re.match(r"[^=\"']*[^\x00-\x7f]", line):
        return 'Put a name that has non-English letters in quotes: [parameters.disks."маховик"].'
    return 'Write name = "value with unit", one to a line, and close each quote and bracket.'


def flattened(table: Mapping[str, Any], leaf_keys: Collection[str] = (), prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The entries of nested tables by dotted name. With `leaf_keys`, a table that holds a plain value under one of
    those keys is itself a value, such as `{ min = 1 }`."""
    for key, value in table.items():
        is_leaf = not isinstance(value, Mapping) or any(
            name in leaf_keys and not isinstance(inner, Mapping) for name, inner in value.items()
        )
        if is_leaf or not value or prefix.count(".") > _DEEPEST:
            yield f"{prefix}{key}", value
        else:
            yield from flattened(value, leaf_keys, f"{prefix}{key}.")


def parameter_entries(table: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Parameters by dotted name. The long form of a table is one value."""
    return flattened(table, ["file"])


def key_lines(text: str) -> dict[str, int]:
    """The line of each section and key, by dotted name."""
    lines: dict[str, int] = {}
    section = ""
    for number, line in enumerate(text.split("\n"), 1):
        if match := re.match(rf"\s*\[\s*({_DOTTED})\s*\]\s*(?:#|$)", line):
            section = _undotted(match[1]) + "."
            lines.setdefault(section[:-1], number)
        elif match := re.match(rf"\s*({_DOTTED})\s*=", line):
            lines.setdefault(section + _undotted(match[1]), number)
    return lines


def _undotted(key: str) -> str:
    return ".".join(part.strip("\"'") for part in re.findall(_KEY, key))
