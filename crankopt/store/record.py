"""Read and write run.json."""

import json
import math
import platform
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from crankopt import __version__
from crankopt.errors import InputError, Problem
from crankopt.locked_files import read_file, reading
from crankopt.store.atomic import write_atomically
from crankopt.store.format import FORMAT_VERSION, Record, record_from_json, record_to_json

RECORD = "run.json"
_LIBRARIES = ("numpy", "scipy", "pymoo", "numba", "pandas", "pyarrow", "joblib", "pint")
_LONG_TABLE = 500  # rows; a longer table is in the copy of its file only


@cache
def versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in _LIBRARIES}
    return {"crankopt": __version__, "python": platform.python_version(), **libraries}


def plain(value: Any) -> Any:
    """A parameter or a cell as JSON holds it."""
    if isinstance(value, np.ndarray) and len(value) > _LONG_TABLE:
        return f"a table of {len(value)} rows"
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    return None if isinstance(value, float) and math.isnan(value) else value


def write_record(folder: Path, record: Record, patience: float | None = None) -> None:
    write_atomically(folder / RECORD, json.dumps(record_to_json(record), indent=1).encode(), patience)


def read_record(folder: Path) -> Record:
    path = folder / RECORD
    if not reading(path, path.is_file):
        cause = "This is not a run folder." if folder.exists() else "There is no such folder."
        raise InputError(Problem(str(folder), cause, "Name the folder that `crankopt run` wrote, under results/."))
    try:
        stored = json.loads(read_file(path))
        if (version := stored["format_version"]) > FORMAT_VERSION:
            cause = f"This run has format_version {version}, from a newer crankopt. This one reads {FORMAT_VERSION}."
            raise InputError(Problem(str(path), cause, "Upgrade crankopt to open it."))
        return record_from_json(stored)
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError) as error:
        fix = "Restore it from a copy, or run the study again into another folder."
        raise InputError(Problem(str(path), f"The file is damaged ({type(error).__name__}: {error}).", fix)) from None
