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
    from crankopt.api.experiments import Swept
    from crankopt.optimize.results.stored_run import StoredRun

_LISTED = 30  # designs; of a larger sweep only the ranges are printed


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
    from crankopt.api.experiments import Sampling, sweep_study
    from crankopt.cli.progress import shown

    sampling = Sampling(_counts(grid), lhs, sobol, designs, vary or ())
    with shown(out, jobs, cluster) as display:
        show = display.then(_print_result)
        swept, _, figure = sweep_study(
            file, display.setup, sampling, outputs=outputs or (), seed=seed, plot=plot, on_result=show
        )
    running.print_places(swept.run.folder, figure)
    print(f"To explore them: crankopt report {quoted(swept.run.folder)}")


def _print_result(swept: "Swept") -> None:
    run, names = swept
    running.print_counts(run)
    print()
    if len(run.evaluations) <= _LISTED:
        _print_designs(run, names)
    else:
        _print_ranges(run, names)


def _counts(grid: str | None) -> int | list[int] | None:
    if grid is None:
        return None
    counts = re.split(r"[xX×*,]", grid)
    if not all(re.fullmatch(r"\s*\d{1,12}\s*", count) for count in counts):
        raise InputError(Problem(f"--grid {grid}", "This is not a number of points.", "Write it like 11, or 21x5."))
    return int(grid) if len(counts) == 1 else [int(count) for count in counts]


def _print_designs(run: "StoredRun", names: list[str]) -> None:
    rows = run.evaluations
    varied = [each.name for each in run.question.variables if rows[each.name].nunique() > 1 or len(rows) == 1]
    verdicts = rows["status"].where(rows["status"] != "ok", "infeasible").where(~rows["feasible"], "")
    labels = dict(zip(rows["design"], verdicts, strict=True))
    print_listing(run.question, rows, labels, names=list(dict.fromkeys([*varied, *names])))


def _print_ranges(run: "StoredRun", names: list[str]) -> None:
    lines = []
    for name in names:
        unit, values = run.question.columns[name].shown, run.evaluations[name]
        groups = (values, values[run.evaluations["feasible"]])
        lines.append((name, unit.text, *(unit.figure(end) for each in groups for end in (each.min(), each.max()))))
    print_table(("\noutput", "", "solved\nfrom", "\nto", "feasible\nfrom", "\nto"), lines, "ll")
