"""Whether a run folder belongs to a study: a hash of all that decides the rows, written out fact by fact.

Comments, the title, the spelling of units, [drafting] and when to stop are no part of it. Nor is what a model has
gained since the folder was begun: more outputs, or more parameters that the study leaves at their defaults. The hash
is therefore always taken over the columns and parameters that the folder's own record names.
"""

import hashlib
import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from crankopt.inputs.question import Question
from crankopt.inputs.study.checked import Study
from crankopt.inputs.units.quantities import measure
from crankopt.models.declarations import declared
from crankopt.store.format import Json, Record, RunKind, constraint_to_json, objective_to_json, variable_to_json
from crankopt.store.parts import YIELD


@dataclass(frozen=True)
class Identity:
    """What makes a run the one that it is."""

    study: Study
    kind: RunKind = "search"
    designs: Mapping[str, np.ndarray] | None = None  # of a run that is not a search
    outputs: Collection[str] = ()  # asked for by name, so a folder without them will not do

    def matches(self, record: Record) -> bool:
        has_outputs = all(name in record.question.columns for name in self.outputs)
        return has_outputs and record.fingerprint == self.fingerprint(record.question, record.parameters)

    def fingerprint(self, stored: Question, recorded: Collection[str]) -> str:
        """For a folder that stores this question, and has recorded the parameters of these names."""
        study, question = self.study, self.study.question
        parameters = {
            name: value
            for name, value in study.parameters.items()
            if name in recorded or not _is_default(study, name, value)
        }
        facts = {
            "model": study.model.name,
            "parameters": parameters,
            # Keys are sorted for the hash, but the order of disks or links matters.
            "members": list(dict.fromkeys(name.rpartition(".")[0] for name in parameters if "." in name)),
            "columns": _column_units(question, stored) | _formula_units(study, stored),
            "variables": [variable_to_json(each) for each in question.variables],
            "objectives": [objective_to_json(each) for each in question.objectives],
            "constraints": [constraint_to_json(each) for each in question.constraints],
            "derived": {name: "".join(formula.text.split()) for name, formula in study.derived.items()},
            "files": sorted(_digest(data) for data in study.files.values()),
            **self._method(),
        }
        return _digest(json.dumps(facts, sort_keys=True, default=_digest).encode())

    def _method(self) -> Json:
        """How the designs are chosen: by a search's settings, or as a list."""
        search = self.study.search
        if self.designs is not None:
            return {"plan": [self.kind, self.designs], "search": search.timeout, "tolerances": []}
        settings = {
            "algorithm": search.algorithm,
            "seed": search.seed,
            "population": search.population,
            "timeout": search.timeout,
            "required_yield": search.required_yield,
            "yield_samples": search.yield_samples,
        }
        tolerances = [
            {"name": each.name, "spread": each.spread, "relative": each.relative, "distribution": each.distribution}
            for each in self.study.tolerances
        ]
        return {
            "plan": None,
            "search": {name: value for name, value in settings.items() if value is not None},
            "tolerances": tolerances if search.required_yield else [],
        }


def _is_default(study: Study, name: str, value: Any) -> bool:
    defaults = [each.default for each in declared(name, study.model.parameters)]
    return isinstance(value, float | str) and value in defaults


def _column_units(asked: Question, stored: Question) -> dict[str, str]:
    """The SI unit of each stored column, less those that the run added to its study's: a yield, a sweep's variables."""
    added = {YIELD, *(variable.name for variable in stored.variables)} - asked.columns.keys()
    return {
        name: asked.columns.get(name, column).kind.unit for name, column in stored.columns.items() if name not in added
    }


def _formula_units(study: Study, stored: Question) -> dict[str, str]:
    """A formula's stored unit, where it differs only by radians: the values in SI are the same with or without them."""
    units = {name: stored.columns[name].kind.unit for name in study.derived if name in stored.columns}
    return {
        name: unit
        for name, unit in units.items()
        if unit != study.derived[name].kind.unit
        and measure(unit).dimension.without_angle() == study.derived[name].term.dimension.without_angle()
    }


def _digest(data: bytes | np.ndarray) -> str:
    if isinstance(data, np.ndarray):
        data = repr(data.tolist()).encode() if data.dtype == object else data.astype("<f8").tobytes()
    return hashlib.sha256(data).hexdigest()
