"""How a long job talks to whoever started it: notes and progress go out, and the wish to stop comes in."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple


class Progress(NamedTuple):
    """How far a job has come."""

    task: str  # what is counted: "designs" in a run, or the step that a drawing package is at
    done: int
    total: int
    folder: Path  # where the results go


class Cancelled(Exception):
    """The job was stopped through its `cancel` event. A run keeps what it had solved, and the same call resumes it."""

    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        self.folder = folder

    def __str__(self) -> str:
        return f"The work on {self.folder} was cancelled."


@dataclass(frozen=True)
class Monitor:
    """By default it says nothing, and stops nothing."""

    note: Callable[[str], None] = lambda text: None
    progress: Callable[[Progress], None] | None = None
    cancel: threading.Event | None = None

    def advance(self, progress: Progress) -> None:
        """Report progress. Call it only where the job can stop and lose nothing, since it raises `Cancelled`."""
        if self.progress:
            self.progress(progress)
        if self.cancel and self.cancel.is_set():
            raise Cancelled(progress.folder)
