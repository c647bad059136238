"""run.json: what a run asks, how it was made and how far it has come."""

import json
import math
import platform
from dataclasses import dataclass, field, fields
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, Literal

import numpy as np

from crankopt import __version__
from crankopt.errors import InputError, Problem
from crankopt.inputs.question import Column, Constraint, Objective, Question, Unit, Variable
from crankopt.models.kinds import Kind
from crankopt.store.atomic import write_atomically

FORMAT_VERSION = 1
RECORD = "run.json"
_LIBRARIES = ("numpy", "scipy", "pymoo", "numba", "pandas", "pyarrow", "joblib", "pint")
_LONG_TABLE = 500  # rows; a longer table is in the copy of its file only

RunKind = Literal["search", "sweep", "sensitivity", "tolerance"]
State = Literal["running", "finished", "interrupted", "failed"]


@dataclass(frozen=True, kw_only=True)
class Record:
    format_version: int = FORMAT_VERSION
    kind: RunKind
    state: State = "running"
    stop: str = ""  # why a finished search ended
    algorithm: str
    seed: int
    budget: int
    counts: dict[str, int] = field(default_factory=dict)  # stored designs, by status
    started: str
    seconds: float = 0.0
    versions: dict[str, str]
    fingerprint: str  # equal for studies that give the same rows
    files: dict[str, str]  # where the folder keeps each file that the study names
    notes: list[str]
    parameters: dict[str, Any]
    baseline: dict[str, Any] | None = None  # its row, or only its `design` if it is one of the evaluations
    question: Question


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


def write_record(folder: Path, record: Record) -> None:
    write_atomically(folder / RECORD, json.dumps(record, default=vars, indent=1).encode())


def read_record(folder: Path) -> Record:
    path = folder / RECORD
    if not path.is_file():
        cause = "This is not a run folder." if folder.exists() else "There is no such folder."
        raise InputError(Problem(str(folder), cause, "Name the folder that `crankopt run` wrote, under results/."))
    try:
        stored = json.loads(path.read_bytes())
        if (version := stored["format_version"]) > FORMAT_VERSION:
            cause = f"This run has format_version {version}, from a newer crankopt. This one reads {FORMAT_VERSION}."
            raise InputError(Problem(str(path), cause, "Upgrade crankopt to open it."))
        known = {each.name: stored[each.name] for each in fields(Record)}
        known.update(question=_question(stored["question"]), counts=_counts(stored["counts"]))
        return Record(**known)
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError) as error:
        fix = "Restore it from a copy, or run the study again into another folder."
        raise InputError(Problem(str(path), f"The file is damaged ({type(error).__name__}: {error}).", fix)) from None


def _counts(stored: dict[str, Any]) -> dict[str, int]:
    return {status: int(count) for status, count in stored.items()}


def _question(stored: dict[str, Any]) -> Question:
    columns = {
        name: Column(name, Kind(*each["kind"]), each["meaning"], Unit(**each["shown"]))
        for name, each in stored["columns"].items()
    }
    question = Question(
        title=stored["title"],
        model=stored["model"],
        variables=tuple(Variable(**each | {"choices": tuple(each["choices"])}) for each in stored["variables"]),
        objectives=tuple(Objective(**each) for each in stored["objectives"]),
        constraints=tuple(Constraint(**each) for each in stored["constraints"]),
        columns=columns,
        units={kind: Unit(**unit) for kind, unit in stored["units"].items()},
    )
    for section in ("variables", "objectives", "constraints"):
        if unknown := {each["name"] for each in stored[section]} - set(columns):
            raise LookupError(f"no column {min(unknown)}")
    return question
