"""What the commands that fill a run folder share: their options, and their closing lines."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from crankopt.optimize.results.stored_run import StoredRun

StudyPath = Annotated[Path, typer.Argument(metavar="STUDY", help="The study file.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="The run folder. By default it is under results/.")]
Seed = Annotated[int | None, typer.Option(metavar="N", help="The random seed, in place of the study's.")]
Jobs = Annotated[int | None, typer.Option(metavar="N", help="How many cores to use. By default, all.")]
Cluster = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Evaluate on this Dask scheduler's workers.")]
Outputs = Annotated[
    list[str] | None,
    typer.Option("--output", metavar="NAME", help="An output to show. By default, the objectives and constraints."),
]
Vary = Annotated[
    list[str] | None, typer.Option(metavar="NAME", help="A variable to vary; the others keep their [parameters] value.")
]
Plot = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Draw to this .png, .svg or .pdf. By default, in the run folder.")
]

_MOST_REASONS = 3  # that are shown for each status


def print_counts(run: "StoredRun", ending: str = "") -> None:
    """How many designs were tried, and why some gave no result."""
    from crankopt.models.contract import Status
    from crankopt.text import counted, duration

    feasible = int(run.evaluations["feasible"].sum())
    print(f"{run.question.title} ({run.question.model})")
    print(
        f"{counted(len(run.evaluations), 'design')} in {duration(run.record.seconds)}, {feasible:,} feasible{ending}."
    )
    counts, reasons = run.counts, run.reasons()
    for status in (each for each in Status if each is not Status.OK and each.label in counts):
        print(f"  {counts[status.label]:,} {status.label}: {status.meaning}")
        own = [(reason, count) for label, reason, count in reasons if label == status.label]
        for reason, count in own[:_MOST_REASONS]:
            print(f"    {count:,} x {reason}")
        if rest := sum(count for _, count in own[_MOST_REASONS:]):
            print(f"    {rest:,} others: see the column reason")


def print_places(folder: Path, figure: Path) -> None:
    print(f"\nThe results are in {folder}")
    print(f"The figure is {figure}")
