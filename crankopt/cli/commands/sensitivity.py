"""`crankopt sensitivity`: which variables matter."""

import math
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from crankopt.cli import running
from crankopt.cli.console import print_table

if TYPE_CHECKING:
    import pandas as pd

    from crankopt.api.experiments import SobolIndices

_WIDE_INTERVAL = 0.2  # of the variance: beyond it, the order of the variables is in doubt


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
    from crankopt.api.experiments import sensitivity_of
    from crankopt.cli.progress import shown

    with shown(out, jobs, cluster) as display:
        found, _, figure = sensitivity_of(
            file,
            display.setup,
            samples=samples,
            vary=vary or (),
            outputs=outputs or (),
            seed=seed,
            plot=plot,
            on_result=display.then(partial(_print_result, samples=samples)),
        )
    running.print_places(found.run.folder, figure)


def _print_result(found: "SobolIndices", samples: int) -> None:
    run, indices = found
    running.print_counts(run)
    print("\nThe share of each output's variance that a variable causes, in %, with its 95 % interval:\n")
    _print_indices(indices)
    if len(run.counts) > 1:
        print("\nDesigns without a result are left out, so the shares describe the designs that work.")
    if (indices["total_high"] - indices["total_low"]).max() > _WIDE_INTERVAL:
        print(f"\nSome intervals are wide. --samples {4 * samples} halves them.")


def _print_indices(indices: "pd.DataFrame") -> None:
    lines = []
    for name, rows in indices.groupby("output", sort=False):
        label = "whether it is solved" if name == "status" else name
        if rows["total"].isna().all():
            lines.append((f"{label}: constant, or seldom solved", "", "", "", ""))
            continue
        lines.append((f"{label}:", "", "", "", ""))
        for _, row in rows.sort_values("total", ascending=False, kind="stable").iterrows():
            lines.append((f"  {row['variable']}", *_cells(row, "first_order"), *_cells(row, "total")))
    print_table(("", "alone", "", "with others", ""), lines, "lrlrl")


def _cells(row: "pd.Series", index: str) -> tuple[str, str]:
    """An estimate can stray outside 0 to 100 %; a share cannot."""
    if math.isnan(row[index]):
        return "-", ""
    value, low, high = (f"{100 * min(max(0.0, row[index + end]), 1.0):.0f}" for end in ("", "_low", "_high"))
    return value, f"({low} to {high})"
