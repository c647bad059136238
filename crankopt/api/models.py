"""What models there are, what each takes and gives, and a study to start from."""

from pathlib import Path
from typing import NamedTuple

from crankopt.inputs.describe import OutputRow, ParameterRow, output_rows, parameter_rows, starter_study
from crankopt.inputs.study.reader import read_model
from crankopt.inputs.study.reading import Reading
from crankopt.models import BUILT_IN, built_in


class ModelDescription(NamedTuple):
    name: str
    summary: str
    parameters: list[ParameterRow]
    outputs: list[OutputRow]


def list_models() -> dict[str, str]:
    """Each built-in model's summary, by name."""
    return {name: built_in(name).summary for name in BUILT_IN}


def describe_model(name: str) -> ModelDescription:
    """Of a built-in model, or of the user's own as "file.py:function", whose file is then run."""
    model = read_model(Reading(Path()), name)
    return ModelDescription(model.name, model.summary, parameter_rows(model), output_rows(model))


def starter(name: str) -> str:
    """A commented study of a built-in model, ready to run."""
    return starter_study(built_in(name))
