"""Write a file whole or not at all."""

import contextlib
import os
import time
from pathlib import Path

UNFINISHED = ".*.tmp"  # readers of parquet folders skip names that begin with a point
_PATIENCE = 10.0  # seconds for which a file may be held open by another program


def write_atomically(path: Path, data: bytes) -> None:
    """After a crash or on a full disk, the file is as it was before."""
    temporary = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        with temporary.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())  # or after a power cut the name could lead to an empty file
        _replace(temporary, path)
    except BaseException as error:
        with contextlib.suppress(OSError):
            temporary.unlink()
        if isinstance(error, OSError):
            error.filename = str(path)  # the user knows nothing of the temporary one
        raise


def _replace(new: Path, old: Path) -> None:
    """Windows refuses for as long as a reader or a virus scanner has the old file open."""
    deadline = time.monotonic() + _PATIENCE
    while True:
        try:
            new.replace(old)
            return
        except PermissionError:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.05)
