"""Where a study comes from: a file, the text of one, or a mapping with the same sections and keys."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from crankopt.errors import InputError, Problem
from crankopt.inputs import limits
from crankopt.inputs.files import read_bytes

_UNNAMED = "study.toml"
_DEEPEST = 20  # levels of a mapping: far more than any study has, and it ends one that holds itself


@dataclass(frozen=True)
class StudySource:
    """A text or a mapping stands in for a file at `path`, which names its results and anchors its file names."""

    path: Path
    text: str | None = None  # None if the file is to be read
    has_lines: bool = True  # a mapping's text is ours, so its line numbers would tell the user nothing

    @classmethod
    def of(cls, given: Any, name: str | os.PathLike[str] | None = None) -> "StudySource":
        """`name` is the file that a text or a mapping stands in for."""
        if isinstance(given, StudySource):
            return given
        if isinstance(given, Mapping):
            return cls(Path(name or _UNNAMED), _as_toml(given), has_lines=False)
        # A study has at least two lines, its model and a parameter. A file's name has one.
        if isinstance(given, str) and "\n" in given:
            return cls(Path(name or _UNNAMED), given)
        if not isinstance(given, str | os.PathLike):
            fix = "Give a file's name, the text of a study, or a dict with its sections."
            raise InputError(Problem("study", f"{given!r:.60} is not a study.", fix))
        if name is not None:
            raise InputError(Problem("name", "A file has a name of its own.", "Give it only with a text or a dict."))
        return cls(Path(given))

    def read(self) -> bytes:
        """The study as the run folder keeps it."""
        if self.text is None:
            return read_bytes(self.path, limits.STUDY_BYTES)
        data = self.text.encode(errors="replace")
        if len(data) > limits.STUDY_BYTES:
            cause = f"The study is over the limit of {limits.STUDY_BYTES / 1e6:g} MB."
            raise InputError(Problem(str(self.path), cause, "Put its long tables into files."))
        return data


def _as_toml(study: Mapping[str, Any]) -> str:
    import tomli_w

    return tomli_w.dumps(_plain(study, ()))


def _plain(value: Any, keys: tuple[str, ...]) -> Any:
    """The value under these keys, in the types that TOML has. A key whose value is None is left out."""
    import datetime

    if len(keys) > _DEEPEST:
        raise InputError(Problem(".".join(keys[:3]), "This is too deeply nested.", "Simplify it."))
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(each, (*keys, str(key))) for key, each in value.items() if each is not None}
    if isinstance(value, list | tuple):
        return [_plain(each, (*keys, str(position))) for position, each in enumerate(value)]
    if isinstance(value, os.PathLike):
        return Path(value).as_posix()
    if isinstance(value, str | int | float | datetime.date):
        return value
    if keys == ("model",):
        fix = 'Name it, as in "beam.py:beam": the run folder keeps a copy of its file.'
    else:
        fix = 'Write it as a study file would: a number, a text such as "5 mm", a list or a dict.'
    raise InputError(Problem(".".join(keys), f"A study cannot hold this {type(value).__name__}.", fix))
