"""`crankopt sweep`: solve a grid, a sample or a list of designs."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from crankopt.cli import running
from crankopt.cli.console import print_table, quoted
from crankopt.cli.designs import print_listing
from crankopt.errors import InputError, Problem

if TYPE_CHECKING:
    from crankopt.optimize.results.stored_run import StoredRun

_LISTED = 30


def command(
    file: running.StudyPath,
    grid: Annotated[str | None, typer.Option(metavar="N", help="Points per variable: 11, or 21x5 for two.")] = None,
    lhs: Annotated[int | None, typer.Option(metavar="N", help="A Latin hypercube of N designs.")] = None,
    sobol: Annotated[int | None, typer.Option(metavar="N", help="A Sobol sample of N designs.")] = None,
    designs: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A CSV or xlsx list, with a column for each parameter.")
    ] = None,
    vary: running.Vary = None,
    outputs: running.Outputs = None,
    plot: running.Plot = None,
    out: running.Out = None,
    seed: running.Seed = None,
    jobs: running.Jobs = None,
    cluster: running.Cluster = None,
) -> None:
    """Solve and plot a grid, sample or list of designs."""
    from crankopt.cli.progress import shown
    from crankopt.inputs.study.reader import read_study
    from crankopt.optimize.execution.driver import with_settings
    from crankopt.optimize.experiments.listed_designs import outputs_to_show
    from crankopt.optimize.experiments.sweep import run_sweep
    from crankopt.report.figures.experiments import sweep_figure

    running.check_plot(plot)
    study = with_settings(read_study(file), seed)
    with shown(out, jobs, cluster) as setup:
        run = run_sweep(
            study,
            setup,
            grid=_counts(grid),
            lhs=lhs,
            sobol=sobol,
            designs=designs,
            vary=vary or (),
            outputs=outputs or (),
        )
    names = outputs_to_show(study, run, outputs or ())
    running.print_counts(run)
    print()
    if len(run.evaluations) <= _LISTED:
        _print_designs(run, names)
    else:
        _print_ranges(run, names)
    running.print_places(sweep_figure(run, names), run, plot)
    print(f"To explore them: crankopt report {quoted(run.folder)}")


def _counts(grid: str | None) -> int | list[int] | None:
    if grid is None:
        return None
    counts = re.split(r"[xX×*,]", grid)
    if not all(re.fullmatch(r"\s*\d{1,12}\s*", count) for count in counts):
        raise InputError(Problem(f"--grid {grid}", "This is not a number of points.", "Write it like 11, or 21x5."))
    return int(grid) if len(counts) == 1 else [int(count) for count in counts]


def _print_designs(run: "StoredRun", names: list[str]) -> None:
    from dataclasses import replace

    from crankopt.inputs.question import Constraint

    rows = run.evaluations
    # A listing shows variables and then what is constrained, which is the order that a sweep is read in.
    varied = tuple(each for each in run.question.variables if rows[each.name].nunique() > 1 or len(rows) == 1)
    listed = tuple(Constraint(name, "max", 0.0, 1.0) for name in names)
    verdicts = rows["status"].where(rows["status"] != "ok", "infeasible").where(~rows["feasible"], "")
    question = replace(run.question, variables=varied, objectives=(), constraints=listed)
    print_listing(question, rows, dict(zip(rows["design"], verdicts, strict=True)))


def _print_ranges(run: "StoredRun", names: list[str]) -> None:
    lines = []
    for name in names:
        unit, values = run.question.columns[name].shown, run.evaluations[name]
        groups = (values, values[run.evaluations["feasible"]])
        lines.append((name, unit.text, *(unit.figure(end) for each in groups for end in (each.min(), each.max()))))
    print_table(("\noutput", "", "solved\nfrom", "\nto", "feasible\nfrom", "\nto"), lines, "ll")
