"""`crankopt draft`: the drawing package of one design."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from crankopt.cli.console import NOTHING_FEASIBLE, note, print_table, quoted
from crankopt.cli.designs import HOW_HELP
from crankopt.errors import InputError, Problem

if TYPE_CHECKING:
    from crankopt.drafting.package import Package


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
    from crankopt.api.draft import draft_run, draft_study
    from crankopt.drafting.package import HOW_TO_GET_STEP, has_step

    settings = dict(map(_key_and_value, changes or ()))
    if source.is_file() or (source.suffix.lower() == ".toml" and not source.is_dir()):
        if how is not None:
            fix = f"Leave out --pick, or search first: crankopt run {quoted(source)}"
            raise InputError(Problem("--pick", "A study holds one design; only a run has a front to pick from.", fix))
        package = draft_study(source, out, step, settings)
    else:
        from crankopt.optimize.results.stored_run import open_run

        run = open_run(source)
        if not len(run.front) and not (how or "").strip().lstrip("#").isdecimal():
            print(f"{source} has no feasible design to draw. See the nearest ones: crankopt front {quoted(source)}")
            raise typer.Exit(NOTHING_FEASIBLE)
        package = draft_run(run, how or "knee", out, step, settings)
    _print_package(package)
    if step is None and package.result.drawn.parts and not has_step():
        print(HOW_TO_GET_STEP)
    if not package.feasible:
        finer = " or finer rounding (--set rounding=0.1mm)" if package.result.wanted.feasible else ""
        note(f"Every sheet says that it is not feasible. Try another design{finer}.")
        raise typer.Exit(NOTHING_FEASIBLE)


def _key_and_value(change: str) -> tuple[str, str]:
    key, equals, value = change.partition("=")
    if not equals:
        raise InputError(Problem(f"--set {change}", "There is no value.", 'Write it like --set "rounding=5 mm".'))
    return key.strip().removeprefix("drafting."), value.strip().strip("\"'")


def _print_package(package: "Package") -> None:
    from crankopt.drafting import wording
    from crankopt.drafting.export import study_copy
    from crankopt.drafting.package import PDF
    from crankopt.models.contract import Status
    from crankopt.optimize.results.verdicts import roles

    result, question = package.result, package.result.study.question
    print(f"{question.title} ({package.origin})\n")
    margins: dict[str, float] = {}
    for constraint, excess in zip(question.constraints, result.solution.excesses, strict=True):
        margins[constraint.name] = max(excess, margins.get(constraint.name, excess))
    rows = []
    for name in (name for role, names in roles(question).items() if role != "other outputs" for name in names):
        unit, values = question.columns[name].shown, [each.values[name] for each in (result.wanted, result.solution)]
        limit = wording.margin(margins[name]) if name in margins and result.solution.status is Status.OK else ""
        rows.append((name, *(unit.figure(each, 5) for each in values), unit.text, wording.change(*values), limit))
    if rows:
        print_table(("", package.origin.state.lower(), "as drawn", "unit", "change", "limit"), rows, "lrrlrl")
        print()
    for sentence in (wording.verdict(result), *result.remarks):
        print(sentence)
    if result.made:
        print(wording.yield_sentence(result))
    for overload in wording.overloads(result):
        print(f"Warning, {overload}")
    parts = [part.name for part in result.drawn.parts]
    shown = ", ".join(parts[:12]) + (f" and {len(parts) - 12} more" if len(parts) > 12 else "")
    print(
        f"\nParts: {shown}." if parts else "\nThere are no shapes to draw: this is its data sheet and parameter files."
    )
    print(f"{len(package.files)} files are in {package.folder}. Open {package.folder / PDF} first.")
    print(f"To solve it again: crankopt eval {quoted(package.folder / study_copy.NAME)}")
