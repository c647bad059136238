"""The model `exciter`, as search, report and drafting see it."""

from collections.abc import Collection, Iterable, Mapping

import numpy as np

from crankopt.errors import Problem
from crankopt.models.contract import Batch, Caution, Design, Model, Result
from crankopt.models.curves import Curves
from crankopt.models.exciter.cautions import cautions
from crankopt.models.exciter.checks import problems, target_notes
from crankopt.models.exciter.curves import curves
from crankopt.models.exciter.declarations import EXAMPLE, OUTPUTS, PARAMETERS
from crankopt.models.exciter.parts import exciter_parts
from crankopt.models.exciter.solution import evaluate
from crankopt.models.parts.contract import Assembly, Shop


class Exciter(Model):
    name = "exciter"
    summary = "a four-bar whose weights are fitted to give a wanted force, or to balance it"
    parameters = PARAMETERS
    outputs = OUTPUTS
    example = EXAMPLE

    def check(self, design: Design, varied: Collection[str]) -> Iterable[Problem]:
        return problems(design, varied)

    def notes(self, design: Design) -> Iterable[str]:
        return target_notes(design)

    def evaluate(self, batch: Batch, *, fine: bool = False) -> Result:
        return evaluate(batch, fine)

    def cautions(self, batch: Batch, outputs: Mapping[str, np.ndarray]) -> Iterable[Caution]:
        return cautions(batch, outputs)

    def curves(self, design: Design, *, brief: bool = False) -> Curves:
        return curves(design)

    def parts(self, design: Design, shop: Shop) -> Assembly:
        return exciter_parts(self, design, shop)
