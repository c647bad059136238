"""Where and how a job is carried out, from the options that the commands and their functions share."""

import threading
from collections.abc import Callable
from pathlib import Path

from crankopt.api.notes import note
from crankopt.api.sources import Place
from crankopt.errors import InputError, Problem
from crankopt.monitor import Monitor, Progress
from crankopt.optimize.execution.driver import Setup


def setup_for(
    out: Place | None,
    jobs: int | None,
    cluster: str | None,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Setup:
    return Setup(None if out is None else Path(out), jobs, cluster, monitor_for(progress, cancel))


def monitor_for(progress: Callable[[Progress], None] | None, cancel: threading.Event | None) -> Monitor:
    if progress and not callable(progress):
        raise InputError(Problem("progress", "This is not a function.", "Pass one that takes a Progress, or print."))
    if cancel and not hasattr(cancel, "is_set"):
        raise InputError(Problem("cancel", "This is not an event.", "Pass a threading.Event, and set it to stop."))
    return Monitor(note, progress, cancel)
