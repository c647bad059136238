"""`crankopt eval`: one design."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from crankopt.cli.console import note, print_table
from crankopt.cli.designs import print_margins
from crankopt.errors import InputError, Problem

if TYPE_CHECKING:
    from crankopt.inputs.question import Question


def command(
    file: Annotated[Path, typer.Argument(metavar="STUDY", help="The study file.")],
    changes: Annotated[
        list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help='Change a parameter: "rod_length=0.4 m".')
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the status and outputs as JSON, in SI.")] = False,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the curves: .png, .svg or .pdf.")] = None,
) -> None:
    """Solve the one design in a study's [parameters]."""
    import json

    from crankopt.inputs.study.reader import read_study
    from crankopt.models.contract import Status

    study = read_study(file, overrides=dict(map(_name_and_value, changes or ())), one_design=True)
    for text in study.notes:
        note(text)
    result = study.evaluate({})
    status = Status(result.status[0])
    outputs = {name: float(values[0]) for name, values in result.outputs.items()}
    if as_json:
        shown = {name: value if status is Status.OK else None for name, value in outputs.items()}
        reason = {"reason": result.reasons[0]} if result.reasons else {}
        print(json.dumps({"status": status.label, "outputs": shown, **reason}, indent=2))
    else:
        print(f"{study.question.title} ({study.question.model})")
        print(f"Status: {status.label}" + ("" if status is Status.OK else f": {status.meaning}."))
        print(result.reasons.get(0, ""))
        if status is Status.OK:
            _print_outputs(study.question, outputs, {**study.parameters, **outputs})
    if plot and status is not Status.OK:
        note(f"{plot} is not drawn: the design is {status.label}.")
    elif plot:
        from crankopt.report.figures.design import save_design_figure

        save_design_figure(study.model.curves(study.parameters), study.question, plot)
        note(f"The curves are in {plot}")


def _name_and_value(change: str) -> tuple[str, str]:
    name, equals, value = change.partition("=")
    if not equals:
        raise InputError(Problem(f"--set {change}", "There is no value.", 'Write it like --set "rod_length=0.4 m".'))
    return name.strip().removeprefix("parameters."), value.strip().strip("\"'")


def _print_outputs(question: "Question", outputs: dict[str, float], values: dict[str, float]) -> None:
    columns = [column for name, column in question.columns.items() if name in outputs]
    rows = [(each.name, each.shown.figure(outputs[each.name], 5), each.shown.text, each.meaning) for each in columns]
    print_table(("output", "value", "unit", "meaning"), rows, "lrll")
    if question.constraints:
        print()
        print_margins(question, values)
