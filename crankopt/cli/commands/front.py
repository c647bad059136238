"""`crankopt front`: list, filter and choose the designs of a run."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from crankopt.cli.console import NOTHING_FEASIBLE, note, print_table, quoted
from crankopt.cli.designs import HOW_HELP, print_listing, print_margins, print_side_by_side
from crankopt.errors import InputError, Problem

if TYPE_CHECKING:
    import pandas as pd

    from crankopt.optimize.results.pick import Row
    from crankopt.optimize.results.stored_run import StoredRun

_LISTED = 25


def command(
    folder: Annotated[Path, typer.Argument(metavar="RUN", help="The run folder.")],
    where: Annotated[
        list[str] | None, typer.Option(metavar="COND", help='Keep the designs that meet it: "added_mass < 80 kg".')
    ] = None,
    how: Annotated[str | None, typer.Option("--pick", metavar="HOW", help=f"Choose one: {HOW_HELP}")] = None,
    exports: Annotated[
        list[Path] | None,
        typer.Option("--export", metavar="FILE", help="Write a .csv, .xlsx or .json, or a .png, .svg or .pdf figure."),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the curves of the picked design: .png, .svg or .pdf.")
    ] = None,
    everything: Annotated[
        bool, typer.Option("--all", help=f"List every design, not {_LISTED} along the front.")
    ] = False,
) -> None:
    """List, filter and choose the designs of a run's front."""
    from crankopt.optimize.results.filters import matching
    from crankopt.optimize.results.pick import pick
    from crankopt.optimize.results.stored_run import open_run
    from crankopt.report.exports import check_export_path, export
    from crankopt.report.summary import facts

    run = open_run(folder)
    for path in exports or ():
        check_export_path(run, path)
    front = run.front[matching(run.question, run.front, where or ())]
    how = "knee" if plot and how is None else how
    by_number = how is not None and how.strip().lstrip("#").isdecimal()
    picked = None
    if how is not None and (len(front) or by_number):
        picked = pick(run.question, front, how, lambda: run.evaluations)
    print(f"{run.question.title} ({facts(run).replace(' · ', ', ')})")
    if picked is not None:
        _print_picked(run, picked)
    elif len(front):
        _print_front(run, front, where or [], len(front) if everything else _LISTED)
    else:
        _print_why_empty(run, where or [])
        for path in (*(exports or ()), *filter(None, [plot])):
            note(f"{path} is not written: there is no design to put in it.")
        too_early_to_say = run.record.state == "running" and not len(run.evaluations) and how is None
        raise typer.Exit(0 if too_early_to_say else NOTHING_FEASIBLE)
    for path in exports or ():
        export(run, path, front, picked)
        note(f"The export is in {path}")
    if plot and picked is not None:
        _plot(run, picked, plot)


def _print_front(run: "StoredRun", front: "pd.DataFrame", where: list[str], count: int) -> None:
    from crankopt.optimize.results.pick import landmarks
    from crankopt.optimize.results.spread import spread
    from crankopt.text import counted

    shown = front if len(front) <= count else front.iloc[sorted(spread(run.question, front, count))]
    marks = landmarks(run.question, front)
    labels = {row["design"]: label for label, row in marks.items()}
    size = counted(len(run.front), "design" if run.question.objectives else "feasible design")
    print(f"The {'front' if run.question.objectives else 'run'} has {size}", end="")
    print(f"; {len(front):,} of them with {' and '.join(where)}." if where else ".")
    if len(shown) < len(front):
        print(f"Here are {len(shown)}, evenly spread. --all lists them all.")
    print()
    print_listing(run.question, shown, labels)
    example = "knee" if "knee" in marks else front["design"].iloc[0]
    conditions = "".join(f" --where {quoted(condition)}" for condition in where)
    print(f"\nTo see one in full: crankopt front {quoted(run.folder)}{conditions} --pick {example}")


def _print_picked(run: "StoredRun", design: "Row") -> None:
    from crankopt.models.contract import Status
    from crankopt.optimize.results.verdicts import against_baseline

    question, name = run.question, f"design {design['design']}"
    if design["status"] != "ok":
        reason = f" ({design['reason']})" if isinstance(design["reason"], str) else ""
        print(f"Design {design['design']} is {design['status']}: {Status[design['status'].upper()].meaning}{reason}.")
    elif not design["feasible"]:
        print(f"Design {design['design']} is NOT feasible.")
    elif design["design"] not in run.front["design"].to_numpy():
        print(f"Design {design['design']} is feasible, but not on the front: another is better in every way asked.")
    print()
    baseline = {} if run.baseline is None else {"baseline": run.baseline}
    print_side_by_side(question, {"picked": design, **baseline}, everything=design["status"] == "ok")
    if design["status"] != "ok":
        return
    if question.constraints:
        print()
        print_margins(question, design)
    if sentence := against_baseline(question, design, run.baseline, name):
        print(f"\n{sentence}")
    print(f"\nTo draw it: crankopt draft {quoted(run.folder)} --pick {design['design']}")


def _print_why_empty(run: "StoredRun", where: list[str]) -> None:
    from crankopt.optimize.results.pick import row_at
    from crankopt.optimize.results.verdicts import roles
    from crankopt.report.summary import answered

    if not len(run.front):
        print(" ".join(answered(run)).rstrip())
        if len(nearest := run.nearest()):
            print()
            print_side_by_side(run.question, {f"nearest {n + 1}": row_at(nearest, n) for n in range(len(nearest))})
        return
    print(f"None of the front's {len(run.front):,} designs has {' and '.join(where)}. The front spans:\n")
    spans = []
    for name in (name for group in roles(run.question).values() for name in group if name in " ".join(where)):
        unit = run.question.columns[name].shown
        spans.append((name, unit.show(run.front[name].min()), unit.show(run.front[name].max())))
    print_table(("", "from", "to"), spans, "l")


def _plot(run: "StoredRun", design: "Row", path: Path) -> None:
    from crankopt.optimize.results.copied_study import has_built_in_model
    from crankopt.report.figures.design import save_design_figure

    if not has_built_in_model(run):
        raise InputError(Problem(str(path), "A model of your own has no curves to draw.", "Leave out --plot."))
    if design["status"] != "ok":
        note(f"{path} is not drawn: the design is {design['status']}.")
        return
    study = run.study()
    save_design_figure(study.model.curves(study.design(design)), run.question, path)
    note(f"The curves are in {path}")
