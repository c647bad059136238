"""Solve designs that are given outright: the one in a study, or any number of them as keywords."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from crankopt.api.notes import note
from crankopt.api.sources import StudyLike, open_study
from crankopt.errors import InputError, Problem
from crankopt.inputs.study.checked import Study
from crankopt.inputs.study.document import parameter_entries
from crankopt.inputs.study.parameters import complete, declarations_among, read_value, with_long_forms
from crankopt.inputs.study.reader import read_model
from crankopt.inputs.study.reading import Reading
from crankopt.models.contract import Design, Model, Result, Status


class Evaluation(NamedTuple):
    """The design of a study, solved."""

    study: Study
    result: Result  # of one design
    cautions: list[str]  # on each assumption of the model that fails for it

    @property
    def status(self) -> Status:
        return Status(self.result.status[0])

    @property
    def reason(self) -> str:
        return self.result.reasons.get(0, "")

    @property
    def outputs(self) -> dict[str, float]:
        return {name: float(values[0]) for name, values in self.result.outputs.items()}


def evaluate_study(
    given: StudyLike,
    changes: Mapping[str, Any] | None = None,
    plot: Path | None = None,
    on_result: Callable[[Evaluation], None] | None = None,
) -> Evaluation:
    """Solve the design under [parameters], with `changes` written as in the file, and draw its curves to `plot`."""
    study = open_study(given, changes=changes, one_design=True)
    result = study.evaluate({})
    evaluation = Evaluation(study, result, [each.sentence(0) for each in study.cautions({}, result)])
    if on_result:
        on_result(evaluation)
    for text in evaluation.cautions:  # after the result, below which they are not overlooked
        note(text)
    if plot:
        plot_design(study, study.parameters, evaluation.status.label, plot)
    return evaluation


def plot_design(study: Study, design: Design, status: str, path: Path) -> None:
    """Only a design that works has curves."""
    if status != Status.OK.label:
        note(f"{path} is not drawn: the design is {status}.")
        return
    from crankopt.report.figures.design import save_design_figure

    save_design_figure(study.model.curves(design), study.question, path)
    note(f"The curves are in {path}")


def read_designs(model: str | Model, parameters: Mapping[str, Any]) -> tuple[Model, Design, dict[str, np.ndarray]]:
    """Check keywords, in which a bare number is SI. Gives the model, the first design whole, and the arrays."""
    reading = Reading(Path())
    machine = model if isinstance(model, Model) else read_model(reading, str(model))
    values, named = {}, []
    entries = with_long_forms(machine, parameter_entries(parameters))
    written = dict(entries)
    for name, value in entries:
        with reading.at(name):
            declarations = declarations_among(machine, name, written)
            if value is not None:
                named.append(name)
                values[name] = read_value(reading, name, value, declarations, bare_is_si=True)
    complete(reading, machine, values, dict.fromkeys(named), "")
    reading.finish()

    # A table is an array too, but has two dimensions.
    varied = {name: value for name, value in values.items() if isinstance(value, np.ndarray) and value.ndim == 1}
    size = _common_size(varied)
    design = values | {name: value[:1].tolist()[0] for name, value in varied.items()}
    # An array of zeros means what a single zero does: that the thing is absent.
    reading.problems += machine.check(design, [name for name, value in varied.items() if np.any(value != 0)])
    reading.finish()
    for text in (*reading.notes, *machine.notes(design)):
        note(text)
    return machine, design, {name: np.broadcast_to(value, size) for name, value in varied.items()}


def _common_size(arrays: Mapping[str, np.ndarray]) -> int:
    """An array of one entry serves every design, as in NumPy."""
    sizes = {len(values) for values in arrays.values()}
    if len(sizes - {1}) > 1 or 0 in sizes:
        lengths = ", ".join(f"{name} has {len(values)}" for name, values in arrays.items())
        raise InputError(Problem("", f"The arrays do not line up: {lengths}.", "Give each one entry per design."))
    return max(sizes, default=1)
