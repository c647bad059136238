"""`crankopt new`: a starter study."""

from typing import Annotated

import typer


def command(name: Annotated[str, typer.Argument(metavar="MODEL", help="A name from `crankopt models`.")]) -> None:
    """Print a commented study that is ready to run."""
    from crankopt.api.models import starter

    print(starter(name))
