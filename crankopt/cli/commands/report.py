"""`crankopt report`: the page of one run, or of several overlaid."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    folders: Annotated[list[Path], typer.Argument(metavar="RUN...", help="One run folder, or several to overlay.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The page to write. [default: report.html in the first run]")
    ] = None,
) -> None:
    """Write report.html: the front, to explore offline."""
    from crankopt.api.report import report_runs

    print(f"The report is in {report_runs(folders, out)}")
