"""The command line. Each command is the function `command` of its own module, and imports its libraries when run."""

import gc
import sys
from importlib import import_module
from typing import Annotated

import typer

from crankopt import __version__
from crankopt.api.notes import notes_to
from crankopt.cli.console import (
    BAD_INPUT,
    INTERRUPTED,
    NOTHING_FEASIBLE,
    announce_compilation,
    complain,
    note,
    outlive_reader,
    prepare_streams,
)
from crankopt.errors import InputError, NothingFeasible, Problem

_COMMANDS = ("new", "eval", "run", "front", "report", "draft", "sweep", "sensitivity", "tolerance", "models")

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for _name in _COMMANDS:
    app.command(_name)(import_module(f"{__name__}.commands.{_name}").command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"crankopt {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Design optimization for crank-driven machines.

    To begin: crankopt new crank-press > press.toml, and then crankopt run press.toml
    """
    announce_compilation()


def main(arguments: list[str] | None = None) -> None:
    """Run one command, and turn a user's mistake into a message and an exit status."""
    prepare_streams()
    try:
        with notes_to(note):
            app(arguments, prog_name="crankopt")
    except InputError as error:
        complain(error.problems)
        sys.exit(NOTHING_FEASIBLE if isinstance(error, NothingFeasible) else BAD_INPUT)
    except OSError as error:
        fix = "Check that the folder exists and can be written, that the disk has room, and that the file is not open."
        complain([Problem(str(error.filename or ""), f"{error.strerror or error}.", fix)])
        sys.exit(BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)


def program() -> None:
    """`main` as a process of its own. Its libraries make a million objects that live to the end, and the garbage
    collector would walk through them again and again, and once more at exit."""
    gc.set_threshold(100_000, 20, 20)
    outlive_reader()
    try:
        main()
    finally:
        gc.freeze()
