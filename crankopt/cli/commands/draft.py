"""`crankopt draft`: the drawing package of one design."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from crankopt.cli.console import NOTHING_FEASIBLE, assignments, note, print_table, quoted
from crankopt.cli.designs import HOW_HELP
from crankopt.text import listed

if TYPE_CHECKING:
    from crankopt.drafting.package import Package

_MOST_PARTS = 12  # that are named


def command(
    source: Annotated[Path, typer.Argument(metavar="RUN|STUDY", help="A run folder, or a study to draw as it stands.")],
    how: Annotated[str | None, typer.Option("--pick", metavar="HOW", help=f"{HOW_HELP} Default: knee.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="A new or empty folder for the package.")] = None,
    changes: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help='Change a key of [drafting]: "rounding=R20".')
    ] = None,
    step: Annotated[
        bool | None, typer.Option("--step/--no-step", help="STEP solids. By default, if the extra is installed.")
    ] = None,
) -> None:
    """Write the drawing package of one design.

    It is rounded to shop sizes and solved again. The package holds DXF sheets, a PDF with a data sheet, CAD parameter
    files and STEP solids.
    """
    from crankopt.api.draft import draft_design
    from crankopt.drafting.package import HOW_TO_GET_STEP, has_step

    settings = assignments(changes, "drafting", "rounding=5 mm")
    package = draft_design(source, out, how=how, step=step, settings=settings, on_result=_print_result)
    _print_files(package)
    if step is None and package.result.drawn.parts and not has_step():
        print(HOW_TO_GET_STEP)
    if not package.feasible:
        finer = " or finer rounding (--set rounding=0.1mm)" if package.result.wanted.feasible else ""
        note(f"Every sheet says that it is not feasible. Try another design{finer}.")
        raise typer.Exit(NOTHING_FEASIBLE)


def _print_result(package: "Package") -> None:
    from crankopt.drafting import wording

    result = package.result
    print(f"{result.study.question.title} ({package.origin})\n")
    _print_comparison(package)
    for sentence in (wording.verdict(result), *result.remarks):
        print(sentence)
    if result.made:
        print(wording.yield_sentence(result))
    for overload in wording.overloads(result):
        print(f"Warning, {overload}")


def _print_files(package: "Package") -> None:
    if parts := [part.name for part in package.result.drawn.parts]:
        print(f"\nParts: {listed(parts, _MOST_PARTS)}.")
    else:
        print("\nThere are no shapes to draw: this is its data sheet and parameter files.")
    print(f"{len(package.files)} files are in {package.folder}. Open {package.pdf} first.")
    print(f"To solve it again: crankopt eval {quoted(package.study)}")


def _print_comparison(package: "Package") -> None:
    """The design as it was chosen, beside the design as drawn."""
    from crankopt.drafting import wording
    from crankopt.optimize.results.verdicts import asked_about

    result, question = package.result, package.result.study.question
    margins: dict[str, float] = {}  # a name with both a min and a max shows the tighter
    if result.solution.status.label == "ok":
        for constraint, excess in zip(question.constraints, result.solution.excesses, strict=True):
            margins[constraint.name] = max(excess, margins.get(constraint.name, excess))
    rows = []
    for name in asked_about(question):
        unit, values = question.columns[name].shown, [each.values[name] for each in (result.wanted, result.solution)]
        limit = wording.margin(margins[name]) if name in margins else ""
        rows.append((name, *(unit.figure(each, 5) for each in values), unit.text, wording.change(*values), limit))
    if rows:
        print_table(("", package.origin.state.lower(), "as drawn", "unit", "change", "limit"), rows, "lrrlrl")
        print()
