"""`crankopt models`: what exists."""

from typing import Annotated

import typer

from crankopt.cli.console import print_table


def command(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="A model, or your own as file.py:function.")
    ] = None,
) -> None:
    """List the models, or one model's parameters and outputs."""
    from crankopt.api.models import describe_model, list_models

    if name is None:
        print_table(("model", "machine"), list_models().items(), "ll")
        print("\nParameters and outputs:  crankopt models NAME")
        print("A study to start from:   crankopt new NAME > study.toml")
        return

    model = describe_model(name)
    print(f"{model.name}: {model.summary}\n")
    # Five columns would not fit a terminal, so the range and the default follow the meaning.
    rows = []
    for row in model.parameters:
        default = row.default if row.default in ("required", "optional") else f"default {row.default}"
        rows.append((row.parameter, row.unit, f"{row.meaning} ({row.values}; {default})"))
    print_table(("parameter", "unit", "meaning"), rows, "lll")
    print()
    print_table(("output", "unit", "meaning"), model.outputs, "lll")
