"""`crankopt.evaluate`: designs in, outputs out."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from crankopt.errors import InputError, Problem
from crankopt.inputs.study.document import flattened
from crankopt.inputs.study.parameters import complete, declarations_for, read_value
from crankopt.inputs.study.reader import read_model
from crankopt.inputs.study.reading import Reading
from crankopt.models.batches import solve
from crankopt.models.contract import STATUS_LABELS, Design, Model, Status


def evaluate(model: str | Model, /, **parameters: Any) -> dict[str, Any]:
    """Solve one design, or many at once.

    Parameters are SI numbers, texts with units, or arrays with one entry per design, nested as in a study file.
    The result maps each output, in SI, and `status` to a value, or to an array if any parameter was one.
    Outputs are NaN where the status is not "ok". A warning says why a design "failed".
    """
    machine, fixed, varied = read_designs(model, parameters)
    result = solve(machine, fixed, varied)
    if failed := np.flatnonzero(result.status == Status.FAILED).tolist():
        reason = result.reasons.get(failed[0], Status.FAILED.meaning)
        warnings.warn(f"{len(failed)} of {len(result.status)} designs failed. The first: {reason}", stacklevel=2)
    if varied:
        return {**result.outputs, "status": STATUS_LABELS[result.status]}
    return {
        **{name: float(values[0]) for name, values in result.outputs.items()},
        "status": STATUS_LABELS[result.status[0]],
    }


def read_designs(model: str | Model, parameters: Mapping[str, Any]) -> tuple[Model, Design, dict[str, np.ndarray]]:
    """The model, the first design whole, and the parameters that are arrays."""
    reading = Reading(Path())
    machine = model if isinstance(model, Model) else read_model(reading, str(model))
    values, named = {}, []
    for name, value in flattened(parameters):
        with reading.at(name):
            declarations = declarations_for(machine, name)
            if value is not None:
                named.append(name)
                values[name] = read_value(reading, name, value, declarations, bare_is_si=True)
    complete(reading, machine, values, dict.fromkeys(named), "")
    reading.finish()
    varied = {name: value for name, value in values.items() if isinstance(value, np.ndarray) and value.ndim == 1}
    sizes = {len(value) for value in varied.values()}
    if len(sizes - {1}) > 1 or 0 in sizes:
        listed = ", ".join(f"{name} has {len(value)}" for name, value in varied.items())
        raise InputError(Problem("", f"The arrays do not line up: {listed}.", "Give each one entry per design."))
    design = values | {name: value[:1].tolist()[0] for name, value in varied.items()}
    reading.problems += machine.check(design, varied.keys())
    reading.finish()
    for note in (*reading.notes, *machine.notes(design)):
        warnings.warn(note, stacklevel=3)
    return machine, design, {name: np.broadcast_to(value, max(sizes)) for name, value in varied.items()}
