"""The model `linkage`, as search, report and drafting see it."""

from collections.abc import Collection, Iterable, Mapping

import numpy as np

from crankopt.errors import Problem
from crankopt.models.contract import Batch, Caution, Design, Model, Result
from crankopt.models.curves import Curves
from crankopt.models.linkage.cautions import cautions
from crankopt.models.linkage.checks import notes, problems
from crankopt.models.linkage.curves import curves
from crankopt.models.linkage.declarations import EXAMPLE, OUTPUTS, PARAMETERS
from crankopt.models.linkage.parts import linkage_parts
from crankopt.models.linkage.solution import evaluate, output_names
from crankopt.models.parts.contract import Assembly, Shop


class Linkage(Model):
    name = "linkage"
    summary = "your own mechanism of one crank, links and sliders, at a constant speed or on a motor"
    parameters = PARAMETERS
    outputs = OUTPUTS
    example = EXAMPLE

    def check(self, design: Design, varied: Collection[str]) -> Iterable[Problem]:
        return problems(design, varied)

    def notes(self, design: Design) -> Iterable[str]:
        return notes(design)

    def output_names(self, design: Design) -> list[str]:
        return output_names(design)

    def evaluate(self, batch: Batch, *, fine: bool = False) -> Result:
        return evaluate(batch, fine)

    def cautions(self, batch: Batch, outputs: Mapping[str, np.ndarray]) -> Iterable[Caution]:
        return cautions(batch, outputs)

    def curves(self, design: Design, *, brief: bool = False) -> Curves:
        return curves(design)

    def parts(self, design: Design, shop: Shop) -> Assembly:
        return linkage_parts(self, design, shop)
