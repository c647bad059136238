"""Write a file whole or not at all."""

import contextlib
import errno
import os
import uuid
from pathlib import Path

from crankopt.locked_files import changing, remove

UNFINISHED = ".*.tmp"  # readers of parquet folders skip names that begin with a point


def write_atomically(path: Path, data: bytes, patience: float | None = None) -> None:
    """After a crash or on a full disk, the file is as it was before. `patience` is for a file that is locked."""
    temporary = path.with_name(f".{uuid.uuid4().hex[:8]}.tmp")  # short, since Windows limits a path's length
    try:
        with temporary.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())  # or after a power cut the name could lead to an empty file
        changing(path, lambda: temporary.replace(path), patience)
    except BaseException as error:
        with contextlib.suppress(OSError):
            remove(temporary)
        if isinstance(error, OSError):
            error.filename = str(path)  # the user knows nothing of the temporary one
        raise


def write_output(path: Path, data: bytes) -> None:
    """Write a file that the user may have named: its folder is made, a link is followed, and read-only is respected."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if os.access(path, os.F_OK) and not os.access(path, os.W_OK):  # which replacing would ignore, except on Windows
        raise PermissionError(errno.EACCES, "The file is read-only", str(path))
    write_atomically(path.resolve() if path.is_symlink() else path, data)
