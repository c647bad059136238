"""`crankopt run`: search a study for its best designs."""

from typing import TYPE_CHECKING, Annotated

import typer

from crankopt.cli.console import NOTHING_FEASIBLE, quoted
from crankopt.cli.designs import print_side_by_side
from crankopt.cli.running import Cluster, Jobs, Out, Seed, StudyPath, print_counts

if TYPE_CHECKING:
    from crankopt.optimize.results.stored_run import StoredRun

_MOST_BOUNDS = 6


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
    from crankopt.cli.progress import shown
    from crankopt.inputs.study.reader import read_study
    from crankopt.optimize.algorithms import Stop
    from crankopt.optimize.execution.driver import with_settings
    from crankopt.optimize.search import run_search
    from crankopt.text import counted

    study = with_settings(read_study(file), seed, evaluations)
    with shown(out, jobs, cluster) as setup:
        run = run_search(study, setup)
    print_counts(run, f", {len(run.front):,} on the front" if len(run.front) > 1 else "")
    if run.record.stop != Stop.BUDGET:
        print(f"The search ended before its {counted(run.record.budget, 'design')}: {Stop(run.record.stop).meaning}.")
    print()
    if len(run.front):
        _print_front(run)
    else:
        _print_nearest(run)
    print(f"\nThe results are in {run.folder}")
    if not no_report:
        from crankopt.report.html.page import write_report

        print(f"To explore them, open {write_report([run], study=study)}")
    if not len(run.front):
        raise typer.Exit(NOTHING_FEASIBLE)
    folder = quoted(run.folder)
    if len(run.front) > 1:
        print(f"To list the front:  crankopt front {folder}")
    if study.tolerances:
        print(f"To check its yield: crankopt tolerance {folder} --pick knee")
    print(f"To get drawings:    crankopt draft {folder} --pick knee")


def _print_front(run: "StoredRun") -> None:
    from crankopt.optimize.results.pick import landmarks
    from crankopt.report.summary import answered
    from crankopt.text import percent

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
    from crankopt.text import percent

    print(" ".join(answered(run)) + "\n")
    nearest = run.nearest(3)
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
