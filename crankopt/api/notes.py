"""Where notes go: they are Python warnings, unless a screen has asked for them."""

import inspect
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# A context variable, so that each thread of a program can show its own job's notes.
_shown_by: ContextVar[Callable[[str], None] | None] = ContextVar("shown_by", default=None)


def note(text: str) -> None:
    """Tell the user how their input was read, or what became of their run."""
    if show := _shown_by.get():
        show(text)
    else:
        warnings.warn(text, stacklevel=_depth_of_caller())


@contextmanager
def notes_to(show: Callable[[str], None]) -> Iterator[None]:
    """Within the block, notes go to this function."""
    token = _shown_by.set(show)
    try:
        yield
    finally:
        _shown_by.reset(token)


def _depth_of_caller() -> int:
    """The `stacklevel` at which a warning names the user's own line, however deep in crankopt the note arose."""
    frame, depth = inspect.currentframe(), 0
    while frame and frame.f_globals.get("__name__", "").startswith("crankopt."):
        frame, depth = frame.f_back, depth + 1
    return depth
