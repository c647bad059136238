"""`crankopt tolerance`: how one design scatters when it is made."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from crankopt.cli import running
from crankopt.cli.console import print_table
from crankopt.cli.designs import HOW_HELP
from crankopt.text import percent

if TYPE_CHECKING:
    from crankopt.optimize.experiments.tolerance import ToleranceRun


def command(
    source: Annotated[Path, typer.Argument(metavar="STUDY_OR_RUN", help="A study file, or a run folder.")],
    how: Annotated[str | None, typer.Option("--pick", metavar="HOW", help=f"A run's design: {HOW_HELP}")] = None,
    samples: Annotated[int, typer.Option(metavar="N", help="How many made designs to solve.")] = 4096,
    outputs: running.Outputs = None,
    plot: running.Plot = None,
    out: running.Out = None,
    seed: running.Seed = None,
    jobs: running.Jobs = None,
    cluster: running.Cluster = None,
) -> None:
    """Give a design's scatter and yield as it is made.

    The yield is its chance of meeting the constraints, within the study's [tolerances].
    """
    from crankopt.api.experiments import tolerance_of
    from crankopt.cli.progress import shown

    with shown(out, jobs, cluster) as display:
        made, _, figure = tolerance_of(
            source,
            display.setup,
            samples=samples,
            how=how,
            outputs=outputs or (),
            seed=seed,
            plot=plot,
            on_result=display.then(_print_result),
        )
    running.print_places(made.run.folder, figure)


def _print_result(scatter: "ToleranceRun") -> None:
    running.print_counts(scatter.run)
    _print_statistics(scatter)
    _print_constraints(scatter)
    passing, required = scatter.passing, scatter.required_yield
    verb = "meet every constraint" if scatter.run.question.constraints else "work"
    interval = f"{percent(passing.low)} to {percent(passing.high)}"
    print(f"\nYield: {percent(passing.share)} of made designs {verb} (95 % interval: {interval}).")
    if required and passing.share < required:
        print(f"That is below the required yield of {percent(required)}.")


def _print_statistics(scatter: "ToleranceRun") -> None:
    lines = []
    for name, row in scatter.statistics.iterrows():
        unit = scatter.run.question.columns[name].shown
        figures = (
            unit.figure(row[each], 3 if each == "deviation" else 5)
            for each in ("nominal", "mean", "deviation", "low", "high")
        )
        cause = f"{row['main_cause']} ({100 * row['main_share']:.0f} %)" if row["main_cause"] else ""
        lines.append((name, unit.text, *figures, cause))
    headings = ("\noutput", "", "\nnominal", "\nmean", "standard\ndeviation", "95 % lie\nfrom", "\nto", "\nmain cause")
    print()
    print_table(headings, lines, "llrrrrrl")


def _print_constraints(scatter: "ToleranceRun") -> None:

    columns = scatter.run.question.columns
    lines = [
        (each.name, f"{each.side} {columns[each.name].shown.show(each.limit)}", percent(share))
        for each, share in scatter.passing.broken.items()
    ]
    if unsolved := (scatter.made["status"] != "ok").mean():
        lines.append(("gives a result", "", percent(unsolved)))
    if lines:
        print()
        print_table(("constraint", "limit", "broken by"), lines, "l")
