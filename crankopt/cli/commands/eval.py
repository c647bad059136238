"""`crankopt eval`: one design."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from crankopt.cli.console import assignments, print_table
from crankopt.cli.designs import print_margins

if TYPE_CHECKING:
    from crankopt.api.evaluate import Evaluation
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
    from crankopt.api.evaluate import evaluate_study

    given = assignments(changes, "parameters", "rod_length=0.4 m")
    evaluate_study(file, given, plot, on_result=_print_json if as_json else _print_evaluation)


def _print_json(evaluation: "Evaluation") -> None:
    import json

    status = evaluation.status.label
    outputs = evaluation.outputs if status == "ok" else dict.fromkeys(evaluation.outputs)  # JSON has no NaN
    reason = {"reason": evaluation.reason} if evaluation.reason else {}
    notes = [*evaluation.study.notes, *evaluation.cautions]
    print(json.dumps({"status": status, "outputs": outputs, **reason, **({"notes": notes} if notes else {})}, indent=2))


def _print_evaluation(evaluation: "Evaluation") -> None:
    study, status, outputs = evaluation.study, evaluation.status, evaluation.outputs
    print(f"{study.question.title} ({study.question.model})")
    print("Status: ok" if status.label == "ok" else f"Status: {status.label}: {status.meaning}.")
    print(evaluation.reason)
    if status.label == "ok":
        _print_outputs(study.question, outputs, {**study.parameters, **outputs})


def _print_outputs(question: "Question", outputs: dict[str, float], values: dict[str, float]) -> None:
    columns = [column for name, column in question.columns.items() if name in outputs]
    rows = [(each.name, each.shown.figure(outputs[each.name], 5), each.shown.text, each.meaning) for each in columns]
    print_table(("output", "value", "unit", "meaning"), rows, "lrll")
    if question.constraints:
        print()
        print_margins(question, values)
