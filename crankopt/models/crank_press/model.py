"""The model `crank-press`, as search, report and drafting see it."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from crankopt.errors import Problem
from crankopt.models.components.load import load_notes
from crankopt.models.contract import Batch, Caution, Design, Model, Result
from crankopt.models.crank_press.cautions import cautions
from crankopt.models.crank_press.checks import problems, variable_problems
from crankopt.models.crank_press.curves import press_curves
from crankopt.models.crank_press.declarations import EXAMPLE, OUTPUTS, PARAMETERS
from crankopt.models.crank_press.parts import press_parts
from crankopt.models.crank_press.solution import solve
from crankopt.models.curves import Curves
from crankopt.models.parts.contract import Assembly, Shop


class CrankPress(Model):
    name = "crank-press"
    summary = "a six-link crank press with its motor, gear, flywheel and forming load, in steady running"
    parameters = PARAMETERS
    outputs = OUTPUTS
    example = EXAMPLE

    def check(self, design: Design, varied: Collection[str]) -> Iterator[Problem]:
        return problems(design, varied)

    def check_variables(self, design: Design, variables: Collection[str]) -> Iterator[Problem]:
        return variable_problems(design, variables)

    def notes(self, design: Design) -> Iterator[str]:
        return load_notes(design)

    def evaluate(self, batch: Batch, *, fine: bool = False) -> Result:
        return solve(batch, fine).result

    def cautions(self, batch: Batch, outputs: Mapping[str, np.ndarray]) -> Iterator[Caution]:
        return cautions(batch, outputs)

    def curves(self, design: Design, *, brief: bool = False) -> Curves:
        return press_curves(design, brief)

    def parts(self, design: Design, shop: Shop) -> Assembly:
        return press_parts(design, shop)
