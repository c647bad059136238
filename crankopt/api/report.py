"""Write the page of one run, or of several overlaid."""

from collections.abc import Sequence
from pathlib import Path

from crankopt.api.sources import Place, open_folder
from crankopt.inputs.study.checked import Study
from crankopt.optimize.results.stored_run import StoredRun


def report_runs(given: Sequence[Place | StoredRun], out: Place | None = None, *, study: Study | None = None) -> Path:
    """By default the page goes into the first run's folder. `study` saves reading that run's study again."""
    from crankopt.report.html.page import write_report

    runs = {run.folder.resolve(): run for run in map(open_folder, given)}  # a run named twice is shown once
    return write_report(list(runs.values()), None if out is None else Path(out), study=study)
