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
    from crankopt.optimize.results.stored_run import open_run
    from crankopt.report.html.page import write_report

    runs = [open_run(folder) for folder in {folder.resolve(): folder for folder in folders}.values()]
    print(f"The report is in {write_report(runs, out)}")
