"""Designs as tables for the terminal, in the units of their study."""

import shutil
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from crankopt.cli.console import print_table

if TYPE_CHECKING:
    from crankopt.inputs.question import Question
    from crankopt.optimize.results.pick import Row, Rows

HOW_HELP = 'knee, min:NAME, max:NAME, a design\'s number, or weights such as "added_mass=2,speed_fluctuation=1".'

# Characters on one line, about the width of the numbers below.
_LONGEST_LABEL, _LONGEST_HEADING = 12, 10


def print_side_by_side(question: "Question", designs: Mapping[str, "Row"], *, everything: bool = False) -> None:
    """A column for each labelled design: objectives, variables, constraints and, with `everything`, other outputs."""
    from crankopt.optimize.results.verdicts import roles

    rows = list(designs.values())
    headings = [_two_lines(label) for label in designs]
    lines = [["design", "", *(_number(row) for row in rows)]]
    if any(row.get("status", "ok") != "ok" for row in rows):
        lines.append(["status", "", *(row["status"] for row in rows)])
    for role, names in roles(question).items():
        if names and (everything or role != "other outputs"):
            lines.append([f"{role}:", "", *([""] * len(rows))])
            for name in names:
                unit = question.columns[name].shown
                lines.append([f"  {name}", unit.text, *(unit.figure(row.get(name)) for row in rows)])
    _print_in_blocks(["", "", *headings], lines, "ll" + "r" * len(rows), repeated=2)


def print_listing(
    question: "Question", rows: "Rows", labels: Mapping[int, str] | None = None, names: Sequence[str] = ()
) -> None:
    """A line for each design, with its label if it has one: these columns, or else those that the study asks about."""
    from crankopt.optimize.results.verdicts import asked_about

    names = names or asked_about(question)
    units = [question.columns[name].shown for name in names]
    columns = [[unit.figure(value) for value in rows[name]] for name, unit in zip(names, units, strict=True)]
    numbers = [int(number) for number in rows["design"]]
    lines = zip(map(str, numbers), ((labels or {}).get(number, "") for number in numbers), *columns, strict=True)
    headings = ["design", "", *(_heading(name, unit.text) for name, unit in zip(names, units, strict=True))]
    # Headings are padded from above, so that their units share a line.
    depth = max(heading.count("\n") for heading in headings)
    headings = ["\n" * (depth - heading.count("\n")) + heading for heading in headings]
    _print_in_blocks(headings, lines, "rl" + "r" * len(names), repeated=2)


def print_margins(question: "Question", design: "Row") -> None:
    """How a design stands against each constraint."""
    lines = []
    for constraint in question.constraints:
        unit, value = question.columns[constraint.name].shown, design[constraint.name]
        excess = constraint.excess(value)
        broken = excess > 0 and not design.get("feasible")
        verdict = f"BROKEN by {100 * excess:.3g} %" if broken else f"met, {100 * max(0, -excess):.3g} % to spare"
        lines.append((constraint.name, unit.show(value), f"{constraint.side} {unit.show(constraint.limit)}", verdict))
    print_table(("constraint", "value", "limit", ""), lines, "lrrl")


def _number(row: "Row") -> str:
    """A baseline that is not among the evaluations has none."""
    number = row.get("design")
    return "-" if number is None or not number >= 0 else str(int(number))


def _two_lines(label: str) -> str:
    """A label that names two roles, or is long, is broken to keep its column narrow."""
    if ", " in label:
        return label.replace(", ", ",\n")
    return label.replace(" ", "\n", 1) if len(label) > _LONGEST_LABEL else label


def _heading(name: str, unit: str) -> str:
    """A long name is broken after the `_` or `.` nearest its middle, to keep its column narrow."""
    breaks = [position + 1 for position, character in enumerate(name[:-1]) if character in "_."]
    if len(name) > _LONGEST_HEADING and breaks:
        middle = min(breaks, key=lambda position: abs(2 * position - len(name)))
        name = f"{name[:middle]}\n{name[middle:]}"
    return f"{name}\n{unit}"


def _print_in_blocks(headings: Sequence[str], lines: Iterable[Sequence[str]], align: str, repeated: int) -> None:
    """A table too wide for the terminal goes on below, with its first columns repeated."""
    body = list(lines)
    widths = [
        2 + max(map(len, [*heading.split("\n"), *(line[position] for line in body)]))
        for position, heading in enumerate(headings)
    ]
    room = shutil.get_terminal_size().columns if sys.stdout.isatty() else sum(widths)
    blocks = [list(range(repeated))]
    for position in range(repeated, len(headings)):
        if len(blocks[-1]) > repeated and sum(widths[each] for each in [*blocks[-1], position]) - 1 > room:
            blocks.append(list(range(repeated)))
        blocks[-1].append(position)
    for block in blocks:
        if block is not blocks[0]:
            print()
        sides = "".join(align[each] for each in block)
        print_table([headings[each] for each in block], ([line[each] for each in block] for line in body), sides)
