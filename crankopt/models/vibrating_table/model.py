"""The model `vibrating-table`, as search, report and drafting see it."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from crankopt.errors import Problem
from crankopt.models.contract import Batch, Caution, Design, Model, Result
from crankopt.models.curves import Curves
from crankopt.models.parts.contract import Assembly, Shop
from crankopt.models.vibrating_table.cautions import cautions
from crankopt.models.vibrating_table.checks import problems
from crankopt.models.vibrating_table.curves import table_curves
from crankopt.models.vibrating_table.declarations import EXAMPLE, OUTPUTS, PARAMETERS
from crankopt.models.vibrating_table.parts import table_parts
from crankopt.models.vibrating_table.solution import solve


class VibratingTable(Model):
    name = "vibrating-table"
    summary = "a table that one crank shakes both up and sideways, with friction and a motor that feels its load"
    parameters = PARAMETERS
    outputs = OUTPUTS
    example = EXAMPLE

    def check(self, design: Design, varied: Collection[str]) -> Iterator[Problem]:
        return problems(design, varied)

    def evaluate(self, batch: Batch, *, fine: bool = False) -> Result:
        return solve(batch, fine).result

    def cautions(self, batch: Batch, outputs: Mapping[str, np.ndarray]) -> Iterator[Caution]:
        return cautions(batch, outputs)

    def curves(self, design: Design, *, brief: bool = False) -> Curves:
        return table_curves(design)

    def parts(self, design: Design, shop: Shop) -> Assembly:
        return table_parts(design, shop)
