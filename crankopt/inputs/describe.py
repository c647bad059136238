"""A model's declarations in words: for `crankopt models`, starter studies and the manual."""

import math
import re
import textwrap
from typing import NamedTuple

from crankopt.inputs.study.document import key_lines
from crankopt.inputs.study.parameters import example_value
from crankopt.inputs.units.quantities import shown_unit
from crankopt.models.contract import Model
from crankopt.models.declarations import Number, Parameter, Table, Text, declared

_SECTIONS = {
    "parameters": "The design as it stands. The front is compared with it. Each quantity needs its unit.",
    "variables": 'What the search may change: { min, max }, with step or scale = "log" if wanted, or { choices }.',
    "objectives": 'What to aim for: "min", "max" or { target = ... }.',
    "constraints": "What a design must meet: min, max or both.",
    "search": "How long to search. The same seed gives the same result.",
}
_WIDTH = 118  # characters of a line
_MARGIN = 40  # the column in which comments begin


class ParameterRow(NamedTuple):
    parameter: str
    unit: str
    values: str  # its range or its choices
    default: str  # or "required", or "optional"
    meaning: str


class OutputRow(NamedTuple):
    output: str
    unit: str
    meaning: str


def parameter_rows(model: Model) -> list[ParameterRow]:
    return [
        ParameterRow(_name(each.name), _unit(each), _values(each), _default(each, model), each.meaning)
        for each in model.parameters
    ]


def output_rows(model: Model) -> list[OutputRow]:
    return [OutputRow(_name(each.name), each.kind.customary, each.meaning) for each in model.outputs]


def starter_study(model: Model) -> str:
    """The model's example, with the meaning of each line and the parameters that it leaves out."""
    example = textwrap.dedent(model.example).strip()
    keys = {line: key for key, line in key_lines(example).items()}
    used = {each.name for key in keys.values() for each in declared(key.partition(".")[2], model.parameters)}
    explained: set[str] = set()  # a meaning is given once, not for every disk
    lines = [
        *_comment(f"{model.name}: {model.summary.rstrip('.')}."),
        "# Put in your own values. Then `crankopt eval FILE` solves this design, and `crankopt run FILE` searches.",
        "",
    ]
    for number, line in enumerate(example.split("\n"), 1):
        section, _, name = keys.get(number, "").partition(".")
        found = declared(name, [*model.parameters] if section in ("parameters", "variables") else [*model.outputs])
        if section in _SECTIONS and not name:
            lines.append(f"# {_SECTIONS[section]}")
        if found and "#" not in line and found[0].name not in explained and not line.startswith("["):
            explained.add(found[0].name)
            lines += _beside(line, found[0].meaning)
        else:
            lines.append(line)
    lines += ["", f"# More that [parameters] can hold. `crankopt models {model.name}` also lists every output."]
    for each in model.parameters:
        if each.name not in used:
            value = example_value(each).replace("1", "...") if each.default is None else _written_default(each)
            lines += _beside(f"# {_name(each.name)} = {value}", each.meaning)
    return "\n".join(lines)


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH, initial_indent="# ", subsequent_indent="# ")


def _beside(line: str, meaning: str) -> list[str]:
    """A line with its comment beside it, or above it if the line is long."""
    if len(line) > 2 * _MARGIN:
        return [*_comment(meaning + ":"), line]
    start = f"{line:<{_MARGIN}}  # "
    return textwrap.wrap(
        meaning, max(_WIDTH, len(start) + 40), initial_indent=start, subsequent_indent="#".rjust(len(start) - 1) + " "
    )


def _name(pattern: str) -> str:
    """`natural_frequency_N` and `disks.NAME.inertia`, for the * of a declaration."""
    return re.sub(r"(?<=_)\*", "N", pattern).replace("*", "NAME")


def _unit(declaration: Parameter) -> str:
    if isinstance(declaration, Table):
        return ", ".join(column.kind.customary or "-" for column in declaration.columns)
    return declaration.kind.customary if isinstance(declaration, Number) else ""


def _values(declaration: Parameter) -> str:
    match declaration:
        case Table():
            names = (f"{each.name} (optional)" if each.optional else each.name for each in declaration.columns)
            axes = "".join(f" or {axis.name}" for axis in declaration.other_axes)
            return f"table of {next(names)}{axes}, " + ", ".join(names)
        case Text():
            return ", ".join(declaration.options) or ("list of names" if declaration.many else "a name")
        case Number():
            unit = shown_unit(declaration.kind, {})
            limits = ((">", declaration.above), (">=", declaration.at_least), ("<=", declaration.at_most))
            rules = [f"{sign} {limit / unit.scale:.4g}" for sign, limit in limits if math.isfinite(limit)]
            if declaration.integer:
                rules.insert(0, "whole")
            return ", ".join(rules).replace("e+0", "e").replace("e-0", "e-") or "any"


def _default(declaration: Parameter, model: Model) -> str:
    if declaration.default is not None:
        return _written_default(declaration).strip('"')
    alternatives = declared(declaration.name, model.parameters)
    return "optional" if any(each.optional or each.default is not None for each in alternatives) else "required"


def _written_default(declaration: Parameter) -> str:
    if not isinstance(declaration, Number):
        return f'"{declaration.default}"'
    text = shown_unit(declaration.kind, {}).show(declaration.default, 6)
    return f'"{text}"' if declaration.kind.unit else text
