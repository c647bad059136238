"""Show how a run goes: a bar in a terminal, and a line now and then in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import typer

from crankopt.api.setup import setup_for
from crankopt.cli.console import INTERRUPTED, note
from crankopt.monitor import Progress

if TYPE_CHECKING:
    import rich.progress

Found = TypeVar("Found")

# Seconds between updates: a bar should look alive, and a log should stay short.
_BAR_INTERVAL = 0.1
_LOG_INTERVAL = 30.0


class Display:
    """The progress of one run, and the `setup` that reports to it."""

    def __init__(self, out: Path | None, jobs: int | None, cluster: str | None) -> None:
        self.setup = setup_for(out, jobs, cluster, self._show)
        self.unfinished: Path | None = None  # the folder, for as long as designs are being solved
        self._bar: rich.progress.Progress | None = None
        self._next_update = 0.0

    def then(self, print_result: Callable[[Found], None]) -> Callable[[Found], None]:
        """A function for a workflow's `on_result`, which takes the bar away first."""

        def on_result(found: Found) -> None:
            self.close()
            self.unfinished = None
            print_result(found)

        return on_result

    def close(self) -> None:
        if self._bar:
            self._bar.stop()
            self._bar = None

    def _show(self, progress: Progress) -> None:
        now = time.monotonic()
        if self.unfinished is None:
            self.unfinished = progress.folder
            if sys.stderr.isatty():
                self._bar = _started_bar(progress)
        elif now < self._next_update:
            return
        elif self._bar:
            self._bar.update(self._bar.task_ids[0], completed=progress.done)
        else:
            print(f"{progress.done:,} of {progress.total:,} designs", file=sys.stderr, flush=True)
        self._next_update = now + (_BAR_INTERVAL if self._bar else _LOG_INTERVAL)


def _started_bar(progress: Progress) -> "rich.progress.Progress":
    from rich import progress as bars
    from rich.console import Console

    bar = bars.Progress(
        bars.BarColumn(),
        "{task.completed:,} of {task.total:,} designs",
        bars.TimeElapsedColumn(),
        "gone,",
        bars.TimeRemainingColumn(),
        "left",
        console=Console(stderr=True, markup=False, highlight=False, soft_wrap=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=5,
    )
    bar.start()
    bar.add_task("", total=progress.total, completed=progress.done)
    return bar


@contextmanager
def shown(out: Path | None, jobs: int | None, cluster: str | None) -> Iterator[Display]:
    """The display of a run that is carried out within the block. If that is cut short, say how to go on."""
    display = Display(out, jobs, cluster)
    try:
        yield display
    except (KeyboardInterrupt, OSError) as error:
        display.close()
        if display.unfinished:
            note(f"Stopped. What was stored is in {display.unfinished}, and the same command goes on from there.")
        if isinstance(error, OSError):
            raise
        raise typer.Exit(INTERRUPTED) from None
    finally:
        display.close()
