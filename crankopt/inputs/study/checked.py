"""A checked study: everything in SI, ready to evaluate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np

from crankopt.inputs.question import Column, Question
from crankopt.inputs.study.drafting import DraftingSettings
from crankopt.inputs.units.formula import Formula
from crankopt.models.batches import cautions, solve
from crankopt.models.contract import Caution, Design, Model, Result

Algorithm = Literal["auto", "nsga2", "nsga3", "sms-emoa", "cma-es", "differential-evolution", "slsqp"]


@dataclass(frozen=True)
class SearchSettings:
    algorithm: Algorithm = "auto"
    evaluations: int = 20_000
    seed: int = 1
    population: int | None = None
    time_limit: float | None = None  # seconds for the whole search
    stagnation: int | None = None  # stop after this many evaluations without a gain
    timeout: float | None = None  # seconds for one design of the user's own model
    required_yield: float | None = None  # the share of made designs that must meet the constraints
    yield_samples: int = 128


@dataclass(frozen=True)
class Tolerance:
    """The scatter of a parameter as made: ± `spread`, which is three standard deviations if normal."""

    name: str
    spread: float  # SI, or a share of the value if `relative`
    relative: bool
    distribution: Literal["normal", "uniform"] = "normal"


@dataclass(frozen=True)
class Study:
    path: Path
    model: Model
    question: Question
    parameters: Design  # given or default; a variable is here only if it has a baseline value
    parameter_columns: dict[str, Column]  # how to show each parameter that is a number or a text
    derived: dict[str, Formula]
    tolerances: tuple[Tolerance, ...]
    search: SearchSettings
    drafting: DraftingSettings
    notes: tuple[str, ...]  # what the user should be told about how the study was read
    document: dict[str, Any]  # the TOML as parsed
    source: bytes  # the study file, verbatim
    files: dict[str, bytes]  # the files that it names, verbatim, by the name written

    @property
    def baseline(self) -> dict[str, Any] | None:
        """The variables' values in [parameters], or None if one has none."""
        names = [variable.name for variable in self.question.variables]
        return {name: self.parameters[name] for name in names} if set(names) <= set(self.parameters) else None

    def design(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """The whole design for a row of a run: its variables' values over the study's parameters."""
        chosen = {variable.name: values[variable.name] for variable in self.question.variables}
        return {**self.parameters, **{name: v if isinstance(v, str) else float(v) for name, v in chosen.items()}}

    def as_batch(self, also: Sequence[str] = ()) -> dict[str, np.ndarray]:
        """The values in [parameters] of the variables, and `also` of some other parameters, as a batch of one."""
        values = {name: self.parameters[name] for name in (*(each.name for each in self.question.variables), *also)}
        return {name: np.array([value], object if isinstance(value, str) else float) for name, value in values.items()}

    def evaluate(self, varied: Mapping[str, np.ndarray], *, fine: bool = False) -> Result:
        """Outputs and derived quantities, NaN unless OK, with any parameters replaced by one value per design."""
        result = solve(self.model, self.parameters, varied, fine=fine, derived=self.derived)
        for constraint in self.question.constraints:  # so that no feasible design is stored with a value past its limit
            if constraint.name in result.outputs:
                result.outputs[constraint.name] = constraint.settled(result.outputs[constraint.name])
        return result

    def cautions(self, varied: Mapping[str, np.ndarray], result: Result) -> list[Caution]:
        """The model's assumptions that fail for any of the designs that `evaluate` has solved."""
        return cautions(self.model, self.parameters, varied, result)
