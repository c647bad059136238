"""`crankopt sensitivity`: which variables matter."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from crankopt.cli import running
from crankopt.cli.console import print_table

if TYPE_CHECKING:
    import pandas as pd

_WIDE_INTERVAL = 0.2


def command(
    file: running.StudyPath,
    samples: Annotated[int, typer.Option(metavar="N", help="Each costs as many designs as variables, plus 2.")] = 1024,
    vary: running.Vary = None,
    outputs: running.Outputs = None,
    plot: running.Plot = None,
    out: running.Out = None,
    seed: running.Seed = None,
    jobs: running.Jobs = None,
    cluster: running.Cluster = None,
) -> None:
    """Find which variables matter (Sobol indices)."""
    from crankopt.cli.progress import shown
    from crankopt.inputs.study.reader import read_study
    from crankopt.optimize.execution.driver import with_settings
    from crankopt.optimize.experiments.sensitivity import run_sensitivity
    from crankopt.report.figures.experiments import sensitivity_figure

    running.check_plot(plot)
    study = with_settings(read_study(file), seed)
    with shown(out, jobs, cluster) as setup:
        run, indices = run_sensitivity(study, setup, samples=samples, outputs=outputs or (), vary=vary or ())
    running.print_counts(run)
    print("\nThe share of each output's variance that a variable causes, in %, with its 95 % interval:\n")
    _print_indices(indices)
    if len(run.counts) > 1:
        print("\nDesigns without a result are left out, so the shares describe the designs that work.")
    if (indices["total_high"] - indices["total_low"]).max() > _WIDE_INTERVAL:
        print(f"\nSome intervals are wide. --samples {4 * samples} halves them.")
    running.print_places(sensitivity_figure(run.question, indices), run, plot)


def _print_indices(indices: "pd.DataFrame") -> None:
    from crankopt.optimize.experiments.sensitivity import FAILURE

    lines = []
    for name, rows in indices.groupby("output", sort=False):
        remark = " constant, or seldom solved" if rows["total"].isna().all() else ""
        lines.append((f"{'whether it is solved' if name == FAILURE else name}:{remark}", "", "", "", ""))
        for _, row in () if remark else rows.sort_values("total", ascending=False, kind="stable").iterrows():
            lines.append((f"  {row['variable']}", *_cells(row, "first_order"), *_cells(row, "total")))
    print_table(("", "alone", "", "with others", ""), lines, "lrlrl")


def _cells(row: Any, index: str) -> tuple[str, str]:
    """An estimate can stray outside 0 to 100 %; a share cannot."""
    if row[index] != row[index]:
        return "-", ""
    value, low, high = (f"{100 * min(max(0.0, row[index + end]), 1.0):.0f}" for end in ("", "_low", "_high"))
    return value, f"({low} to {high})"
