"""Where and how a job is carried out, from the options that the commands and their functions share."""

import threading
from collections.abc import Callable
from pathlib import Path

from crankopt.api.notes import note
from crankopt.api.sources import Place
from crankopt.monitor import Monitor, Progress
from crankopt.optimize.execution.driver import Setup


def setup_for(
    out: Place | None,
    jobs: int | None,
    cluster: str | None,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Setup:
    return Setup(None if out is None else Path(out), jobs, cluster, Monitor(note, progress, cancel))
