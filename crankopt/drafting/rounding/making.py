"""Make a drawing many times over, with each size scattered within its tolerance."""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from crankopt.drafting.rounding.workshop import Drawn, Workshop, spread
from crankopt.errors import InputError
from crankopt.inputs.study.checked import Tolerance
from crankopt.optimize.scores import Scores

_SAMPLES, _MOST_SAMPLES = 256, 2048
_MANY_SIZES = 200


def made_samples(workshop: Workshop, drawn: Drawn) -> Scores | None:
    """What the study's [tolerances] name scatters too. None if there is no limit to meet, or nothing scatters."""
    study, sizes = workshop.study, drawn.shop.sizes
    own = {each.name: each for each in study.tolerances}
    of_sizes = [
        Tolerance(name, size.tolerance, False, own[name].distribution if name in own else "normal")
        for name, size in sizes.items()
        if size.tolerance
    ]
    on_drawing = {each.name for each in of_sizes}
    others = [each for name, each in own.items() if name in drawn.design and name not in on_drawing]
    if not (study.question.constraints and (of_sizes or others)):
        return None
    count = _SAMPLES if len(sizes) <= _MANY_SIZES else _SAMPLES // 4
    if required := study.search.required_yield:  # enough to see several of the failures that it allows
        count = max(count, round(5 / max(1 - required, 5 / _MOST_SAMPLES)))
    designs = []
    for row in _latin_hypercube([*of_sizes, *others], count, study.search.seed).tolist():
        made = {each.name: sizes[each.name] + each.spread * offset for each, offset in zip(of_sizes, row, strict=False)}
        try:
            design = workshop.make(drawn, made).design
        except InputError:
            continue
        for each, offset in zip(others, row[len(of_sizes) :], strict=True):
            valid, value = workshop.number(each.name), design[each.name]
            lowest = max(valid.at_least, valid.above + 1e-6 * each.spread)
            design[each.name] = min(max(value + spread(each, value) * offset, lowest), valid.at_most)
        designs.append(design)
    excesses = np.full((count, len(study.question.constraints)), np.nan)
    for position, solution in enumerate(workshop.solve(designs, with_scatter=False)):
        excesses[position] = solution.excesses
    failed = np.isnan(excesses).any(axis=1)
    return Scores(np.zeros((count, 0)), excesses, failed, np.zeros(count))


def _latin_hypercube(tolerances: Sequence[Tolerance], count: int, seed: int) -> np.ndarray:
    """Deviations in units of each ±. A drawing has too many sizes for so few Sobol points to do better."""
    shares = (np.arange(count) + 0.5) / count
    strata = {"uniform": 2 * shares - 1, "normal": np.array([NormalDist(0, 1 / 3).inv_cdf(each) for each in shares])}
    random = np.random.default_rng(seed)
    return np.column_stack([random.permutation(strata[each.distribution]) for each in tolerances])
