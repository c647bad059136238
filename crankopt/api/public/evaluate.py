"""`crankopt.evaluate`: designs in, outputs out."""

from typing import Any

import numpy as np

from crankopt.api.evaluate import read_designs
from crankopt.api.notes import note
from crankopt.models.batches import cautions, solve
from crankopt.models.contract import STATUS_LABELS, Model, Result, Status


def evaluate(model: str | Model, /, **parameters: Any) -> dict[str, Any]:
    """Solve one design, or many at once.

    Parameters are SI numbers, texts with units, or arrays with one entry per design, nested as in a study file.
    The result maps each output, in SI, and `status` to a value, or to an array if any parameter was one.
    Outputs are NaN where the status is not "ok". A warning says why a design "failed", and which of the model's
    assumptions do not hold.
    """
    machine, fixed, varied = read_designs(model, parameters)
    result = solve(machine, fixed, varied)
    for _, fails, sentence in cautions(machine, fixed, varied, result):
        first = int(fails.argmax())
        which = f"For {fails.sum():,} of {len(fails):,} designs, such as number {first}: " if varied else ""
        note(which + sentence(first))
    return as_mapping(result, as_arrays=bool(varied))


def as_mapping(result: Result, *, as_arrays: bool) -> dict[str, Any]:
    """The mapping has no place for a reason, so that of a failure becomes a note."""
    if failed := np.flatnonzero(result.status == Status.FAILED).tolist():
        reason = result.reasons.get(failed[0], Status.FAILED.meaning)
        note(f"{len(failed)} of {len(result.status)} designs failed. The first: {reason}")
    if as_arrays:
        return {**result.outputs, "status": STATUS_LABELS[result.status]}
    outputs = {name: float(values[0]) for name, values in result.outputs.items()}
    return {**outputs, "status": STATUS_LABELS[result.status[0]]}
