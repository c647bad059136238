"""The curves of one press."""

from crankopt.models.contract import Batch, Design
from crankopt.models.crank_press.solution import solve
from crankopt.models.curves import Curves


def press_curves(design: Design) -> Curves:
    run, _ = solve(Batch.of(design))
    return Curves(run.charts())
