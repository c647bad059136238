"""`crankopt tolerance`: how one design scatters when it is made."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from crankopt.cli import running
from crankopt.cli.console import NOTHING_FEASIBLE, complain, print_table
from crankopt.cli.designs import HOW_HELP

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
    from crankopt.cli.progress import shown
    from crankopt.optimize.execution.driver import with_settings
    from crankopt.optimize.experiments.tolerance import EmptyFront, design_in, run_tolerance
    from crankopt.report.figures.experiments import tolerance_figure
    from crankopt.text import percent

    running.check_plot(plot)
    try:
        study = with_settings(design_in(source, how), seed)
    except EmptyFront as error:
        complain(error.problems)
        raise typer.Exit(NOTHING_FEASIBLE) from None
    with shown(out, jobs, cluster) as setup:
        scatter = run_tolerance(study, setup, samples=samples, outputs=outputs or ())
    running.print_counts(scatter.run)
    _print_statistics(scatter)
    _print_constraints(scatter)
    share, low, high, *_ = scatter.passing
    verb = "meet every constraint" if study.question.constraints else "work"
    print(f"\nYield: {percent(share)} of made designs {verb} (95 % interval: {percent(low)} to {percent(high)}).")
    if (required := study.search.required_yield) and share < required:
        print(f"That is below the required yield of {percent(required)}.")
    running.print_places(tolerance_figure(scatter), scatter.run, plot)


def _print_statistics(scatter: "ToleranceRun") -> None:
    lines = []
    for name, row in scatter.statistics.iterrows():
        unit = scatter.run.question.columns[name].shown
        figures = (unit.figure(row[each], 3 if each == "deviation" else 5) for each in row.index[:5])
        cause = f"{row['main_cause']} ({100 * row['main_share']:.0f} %)" if row["main_cause"] else ""
        lines.append((name, unit.text, *figures, cause))
    headings = ("\noutput", "", "\nnominal", "\nmean", "standard\ndeviation", "95 % lie\nfrom", "\nto", "\nmain cause")
    print()
    print_table(headings, lines, "llrrrrrl")


def _print_constraints(scatter: "ToleranceRun") -> None:
    from crankopt.text import percent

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
