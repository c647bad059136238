"""Make a drawing many times over, with each size scattered within its tolerance.

Sizes are not the model's parameters. So each sample's parts are built anew from their scattered sizes, and the model
is solved with the masses and lengths that those give.
"""

import numpy as np

from crankopt.drafting.rounding.workshop import Drawn, Workshop
from crankopt.errors import InputError
from crankopt.inputs.study.checked import Tolerance
from crankopt.optimize.experiments.monte_carlo import deviations, scattered
from crankopt.optimize.scores import Scores

# More samples narrow the yield's interval, but each builds all parts, which takes longer the more sizes they have.
_SAMPLES = 256
_MANY_SIZES = 200
_SAMPLES_IF_MANY_SIZES = 64
# A required yield is judged on enough samples to expect several of the failures that it allows, up to a limit.
_EXPECTED_FAILURES = 5
_MOST_SAMPLES = 2048


def made_samples(workshop: Workshop, drawn: Drawn) -> Scores | None:
    """The constraints' excesses in each sample. None if there is no limit to meet, or nothing scatters."""
    study = workshop.study
    sizes = drawn.shop.sizes
    of_sizes, others = _tolerances(workshop, drawn)
    if not (study.question.constraints and (of_sizes or others)):
        return None
    count = _sample_count(len(sizes), study.search.required_yield)
    # A drawing has too many sizes for so few Sobol points to do better than a Latin hypercube.
    offsets = deviations([*of_sizes, *others], count, study.search.seed, "lhs")

    designs = []
    for row in offsets.tolist():
        made = {each.name: sizes[each.name] + each.spread * offset for each, offset in zip(of_sizes, row, strict=False)}
        try:
            design = workshop.make(drawn, made).design
        except InputError:
            continue  # parts that cannot be made leave a row of NaN below, and so count as failed
        for each, offset in zip(others, row[len(of_sizes) :], strict=True):
            design[each.name] = float(scattered(design[each.name], each, offset, workshop.number(each.name)))
        designs.append(design)

    excesses = np.full((count, len(study.question.constraints)), np.nan)
    for position, solution in enumerate(workshop.solve(designs, with_scatter=False)):
        excesses[position] = solution.excesses
    failed = np.isnan(excesses).any(axis=1)
    return Scores(costs=np.zeros((count, 0)), excesses=excesses, failed=failed, shortfall=np.zeros(count))


def _tolerances(workshop: Workshop, drawn: Drawn) -> tuple[list[Tolerance], list[Tolerance]]:
    """Those of the drawing's sizes, and those under the study's [tolerances] that are no size, such as a load's."""
    given = {each.name: each for each in workshop.study.tolerances}
    of_sizes = [
        Tolerance(name, size.tolerance, False, given[name].distribution if name in given else "normal")
        for name, size in drawn.shop.sizes.items()
        if size.tolerance
    ]
    on_drawing = {each.name for each in of_sizes}
    return of_sizes, [each for name, each in given.items() if name in drawn.design and name not in on_drawing]


def _sample_count(sizes: int, required_yield: float | None) -> int:
    count = _SAMPLES if sizes <= _MANY_SIZES else _SAMPLES_IF_MANY_SIZES
    if not required_yield:
        return count
    allowed_share = max(1 - required_yield, _EXPECTED_FAILURES / _MOST_SAMPLES)
    return max(count, round(_EXPECTED_FAILURES / allowed_share))
