"""Show how a run goes: a bar in a terminal, and a line now and then in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import typer

from crankopt.cli.console import INTERRUPTED, note
from crankopt.optimize.execution.driver import Listener, Setup

_LOG_INTERVAL = 30.0  # seconds


class _Display(Listener):
    def __init__(self, cleanup: ExitStack) -> None:
        self.folder: Path | None = None
        self._cleanup = cleanup

    def note(self, text: str) -> None:
        note(text)

    warn = note

    def started(self, folder: Path, done: int, budget: int) -> None:
        self.folder = folder
        if done:
            note(f"Resuming {folder}, which holds {done:,} of {budget:,} designs.")
        if sys.stderr.isatty():
            self._start_bar(done, budget)
        else:
            self._show = lambda count: print(f"{count:,} of {budget:,} designs", file=sys.stderr, flush=True)
            self._interval = _LOG_INTERVAL
        self._due = time.monotonic() + self._interval

    def progress(self, done: int) -> None:
        if (now := time.monotonic()) >= self._due:
            self._due = now + self._interval
            self._show(done)

    def _start_bar(self, done: int, budget: int) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TimeElapsedColumn, TimeRemainingColumn

        bar = Progress(
            BarColumn(),
            "{task.completed:,} of {task.total:,} designs",
            TimeElapsedColumn(),
            "gone,",
            TimeRemainingColumn(),
            "left",
            console=Console(stderr=True, markup=False, highlight=False, soft_wrap=True),
            transient=True,
            redirect_stdout=False,
            refresh_per_second=5,
        )
        task = self._cleanup.enter_context(bar).add_task("", total=budget, completed=done)
        self._show = lambda count: bar.update(task, completed=count)
        self._interval = 0.1


@contextmanager
def shown(out: Path | None, jobs: int | None, cluster: str | None) -> Iterator[Setup]:
    """The setup of a run that is carried out within the block."""
    cleanup = ExitStack()
    display = _Display(cleanup)
    try:
        with cleanup:
            yield Setup(out, jobs, cluster, display)
    except (KeyboardInterrupt, OSError) as error:
        if display.folder:
            note(f"Stopped. What was stored is in {display.folder}, and the same command goes on from there.")
        if isinstance(error, OSError):
            raise
        raise typer.Exit(INTERRUPTED) from None
