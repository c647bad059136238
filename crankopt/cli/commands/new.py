"""`crankopt new`: a starter study."""

from typing import Annotated

import typer


def command(name: Annotated[str, typer.Argument(metavar="MODEL", help="A name from `crankopt models`.")]) -> None:
    """Print a commented study that is ready to run."""
    from crankopt.inputs.describe import starter_study
    from crankopt.models import built_in

    print(starter_study(built_in(name)))
