"""`crankopt models`: what exists."""

from pathlib import Path
from typing import Annotated

import typer

from crankopt.cli.console import print_table


def command(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="A model, or your own as file.py:function.")
    ] = None,
) -> None:
    """List the models, or one model's parameters and outputs."""
    from crankopt.inputs.describe import OUTPUT_HEADINGS, PARAMETER_HEADINGS, output_rows, parameter_rows
    from crankopt.inputs.study.reader import read_model
    from crankopt.inputs.study.reading import Reading
    from crankopt.models import BUILT_IN, built_in

    if name is None:
        print_table(("model", "machine"), [(each, built_in(each).summary) for each in BUILT_IN], "ll")
        print(
            "\nParameters and outputs:  crankopt models NAME\nA study to start from:   crankopt new NAME > study.toml"
        )
        return
    model = read_model(Reading(Path()), name)
    print(f"{model.name}: {model.summary}\n")
    # Five columns would not fit a terminal, so the range and the default follow the meaning.
    rows = [
        (key, unit, f"{meaning} ({values}; {default if default in ('required', 'optional') else 'default ' + default})")
        for key, unit, values, default, meaning in parameter_rows(model)
    ]
    print_table((*PARAMETER_HEADINGS[:2], "meaning"), rows, "lll")
    print()
    print_table(OUTPUT_HEADINGS, output_rows(model), "lll")
