"""`crankopt front`: list, filter and choose the designs of a run."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from crankopt.cli.console import NOTHING_FEASIBLE, print_table, quoted
from crankopt.cli.designs import HOW_HELP, print_listing, print_margins, print_side_by_side

if TYPE_CHECKING:
    import pandas as pd

    from crankopt.api.front import Choice
    from crankopt.optimize.results.pick import Row
    from crankopt.optimize.results.stored_run import StoredRun

_LISTED = 25  # designs, which with their headings about fill a terminal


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
    from crankopt.api.front import choose

    conditions = where or []
    show = partial(_print_choice, where=conditions, everything=everything)
    choice = choose(folder, where=conditions, how=how, exports=exports or (), plot=plot, on_result=show)
    has_only_begun = choice.run.record.state == "running" and choice.run.evaluations.empty
    if choice.is_empty and not (has_only_begun and how is None and plot is None):
        raise typer.Exit(NOTHING_FEASIBLE)


def _print_choice(choice: "Choice", where: list[str], everything: bool) -> None:
    from crankopt.report.summary import facts

    run, front, picked = choice
    print(f"{run.question.title} ({facts(run).replace(' · ', ', ')})")
    if picked is not None:
        _print_picked(run, picked)
    elif len(front):
        _print_front(run, front, where, len(front) if everything else _LISTED)
    else:
        _print_why_empty(run, where)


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
