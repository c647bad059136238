"""`crankopt run`: search a study for its best designs."""

from typing import TYPE_CHECKING, Annotated

import typer

from crankopt.cli.console import NOTHING_FEASIBLE, quoted
from crankopt.cli.designs import print_side_by_side
from crankopt.cli.running import Cluster, Jobs, Out, Seed, StudyPath, print_counts
from crankopt.text import counted, percent

if TYPE_CHECKING:
    from crankopt.api.search import Searched
    from crankopt.optimize.results.stored_run import StoredRun

_MOST_BOUNDS = 6  # that are named
_NEAREST = 3  # designs that are shown when none is feasible


def command(
    file: StudyPath,
    out: Out = None,
    seed: Seed = None,
    evaluations: Annotated[
        int | None, typer.Option(metavar="N", help="How many designs to try. A larger number continues a run.")
    ] = None,
    jobs: Jobs = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Do not write report.html.")] = False,
    cluster: Cluster = None,
) -> None:
    """Search a study for its best designs.

    The same command resumes a run that was stopped.
    """
    from crankopt.api.search import search_study
    from crankopt.cli.progress import shown

    with shown(out, jobs, cluster) as display:
        show = display.then(_print_result)
        study, run, report = search_study(
            file, display.setup, seed=seed, evaluations=evaluations, report=not no_report, on_result=show
        )
    if report:
        print(f"To explore them, open {report}")
    if run.front.empty:
        raise typer.Exit(NOTHING_FEASIBLE)

    folder = quoted(run.folder)
    if len(run.front) > 1:
        print(f"To list the front:  crankopt front {folder}")
    if study.tolerances:
        print(f"To check its yield: crankopt tolerance {folder} --pick knee")
    print(f"To get drawings:    crankopt draft {folder} --pick knee")


def _print_result(searched: "Searched") -> None:
    run = searched.run
    print_counts(run, f", {len(run.front):,} on the front" if len(run.front) > 1 else "")
    if searched.early_end:
        print(f"The search ended before its {counted(run.record.budget, 'design')}: {searched.early_end}.")
    print()
    if len(run.front):
        _print_front(run)
    else:
        _print_nearest(run)
    print(f"\nThe results are in {run.folder}")


def _print_front(run: "StoredRun") -> None:
    from crankopt.optimize.results.pick import landmarks
    from crankopt.report.summary import answered

    baseline = {} if run.baseline is None else {"baseline": dict(run.baseline)}
    print_side_by_side(run.question, landmarks(run.question, run.front) | baseline)
    print("\n" + " ".join(answered(run)))
    if bounds := sorted(run.active_bounds(), key=lambda bound: -bound.share):
        several = len(run.front) > 1
        print(f"\nThe {'front' if several else 'best design'} rests on a bound. A wider range may give better designs:")
        for variable, side, value, share in bounds[:_MOST_BOUNDS]:
            where = f", in {percent(share)} of the front" if several else ""
            print(f"  {variable.name} is at its {side}, {run.question.columns[variable.name].shown.show(value)}{where}")
        if len(bounds) > _MOST_BOUNDS:
            print(f"  and {len(bounds) - _MOST_BOUNDS} more")


def _print_nearest(run: "StoredRun") -> None:
    from crankopt.optimize.results.pick import row_at
    from crankopt.report.summary import answered

    print(" ".join(answered(run)) + "\n")
    nearest = run.nearest(_NEAREST)
    designs = {f"nearest {position + 1}": row_at(nearest, position) for position in range(len(nearest))}
    print_side_by_side(run.question, designs | ({} if run.baseline is None else {"baseline": dict(run.baseline)}))
    if blocking := run.blocking_constraints():
        print("\nWhat blocks them:")
    for constraint, share in blocking:
        unit, values = run.question.columns[constraint.name].shown, run.evaluations[constraint.name]
        best = unit.show(values.min() if constraint.side == "max" else values.max())
        limit = f"{constraint.name} {constraint.side} {unit.show(constraint.limit)}"
        print(f"  {limit}: broken by {percent(share)} of the solved designs; the best of them has {best}")
    print("Relax a constraint, or widen a range." if blocking else "\nCheck the parameters and the ranges.")
