"""Wait out a file that another program holds for a moment.

On Windows a file that is open in a virus scanner, a backup or a reader cannot be replaced or deleted, nor its folder
renamed, and a file that is being replaced cannot be opened. Each is a PermissionError, just as for a file that is
forbidden. So one that is plainly forbidden is refused at once, and any other is tried for a few seconds.
"""

import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

Done = TypeVar("Done")

# Seconds. A longer wait outlasts a slower scanner, but delays the news that a file is open in Excel.
PATIENCE = 3.0
LONG_PATIENCE = 10.0  # where giving up would stop a run, or throw away a package

_FIRST_PAUSE, _LONGEST_PAUSE = 0.005, 0.1  # seconds between tries


def read_file(path: Path) -> bytes:
    return reading(path, path.read_bytes)


def reading(path: Path, read: Callable[[], Done]) -> Done:
    """Call a function that opens or looks at this file."""
    return _patiently(read, lambda: _denies(path, os.R_OK), PATIENCE)


def remove(path: Path) -> None:
    """A file that is gone already is no error."""
    changing(path, lambda: path.unlink(missing_ok=True))


def changing(path: Path, change: Callable[[], Done], patience: float | None = None) -> Done:
    """Call a function that writes, replaces, renames or deletes this file or folder."""

    def is_forbidden() -> bool:
        return _denies(path, os.W_OK) or _denies(path.parent, os.W_OK)

    return _patiently(change, is_forbidden, PATIENCE if patience is None else patience)


def _patiently(attempt: Callable[[], Done], is_forbidden: Callable[[], bool], patience: float) -> Done:
    deadline = time.monotonic() + patience
    pause = _FIRST_PAUSE
    while True:
        try:
            return attempt()
        except PermissionError:
            if time.monotonic() >= deadline or is_forbidden():
                raise
        time.sleep(pause)
        pause = min(2 * pause, _LONGEST_PAUSE)


def _denies(path: Path, access: int) -> bool:
    """On Windows this sees the read-only mark, but not the lists of who may do what."""
    return os.access(path, os.F_OK) and not os.access(path, access)
