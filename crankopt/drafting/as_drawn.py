"""The design that is handed over: in shop sizes, solved again, and feasible if any near one is."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist

import numpy as np

from crankopt.drafting.neighbours import Candidate, Judge, Neighbourhood
from crankopt.drafting.retarget import retarget
from crankopt.drafting.workshop import Drawn, Solution, Workshop, spread
from crankopt.errors import InputError
from crankopt.inputs.study import Study, Tolerance
from crankopt.models.contract import Design, Status
from crankopt.optimize.scatter import Yield, yield_of
from crankopt.optimize.scores import Scores
from crankopt.optimize.verdicts import broken_limits

_SAMPLES = 256
_FINER = 0.1
_HOPELESSLY_LARGE = 0.1  # past a space limit by this share, no rounding helps
_MARGINS = (0.002, 0.01, 0.03, 0.08)


@dataclass
class AsDrawn:
    workshop: Workshop
    wanted: Solution  # the design as it was chosen
    drawn: Drawn
    solution: Solution
    made: Yield | None  # None if the study has no limits, or nothing has a tolerance
    tried: int  # rounded designs

    @property
    def study(self) -> Study:
        return self.workshop.study

    @property
    def feasible(self) -> bool:
        return not self.faults

    @property
    def outputs(self) -> dict[str, float]:
        names = [*self.study.model.output_names(self.drawn.design), *self.study.derived]
        return {name: self.solution.values[name] for name in names}

    @cached_property
    def faults(self) -> list[str]:
        """Why it is not feasible."""
        status, required = self.solution.status, self.study.search.required_yield
        if status is not Status.OK:
            return [f"it is {status.label}: {status.meaning}"]
        if not self.solution.feasible:
            return broken_limits(self.study.question, self.solution.values)
        if required and self.made and self.made.share < required:
            return [f"its yield of {100 * self.made.share:.3g} % is below the required {100 * required:.3g} %"]
        return []

    @property
    def remarks(self) -> list[str]:
        """What was done beyond plain rounding."""
        workshop, remarks = self.workshop, []
        if self.wanted.status is Status.OK and not self.wanted.feasible:
            remarks.append("The chosen design breaks its limits before any rounding.")
        if self.drawn.shop.moves:
            remarks.append(f"This is the best of {self.tried} neighbouring rounded designs, not the plain rounding.")
        if any(self.drawn.aim[name] != workshop.aim[name] for name in workshop.adjustable):
            remarks.append("No neighbouring rounded design met every limit, so the variables were moved inward first.")
        if self.drawn.shop.fineness < 1:
            remarks.append("The usual steps were too coarse to meet every limit, so sizes are ten times finer.")
        for name, variable in workshop.variables.items():
            value, unit = self.solution.values[name], workshop.unit(name)
            slack = 1e-9 * max(abs(variable.low), abs(variable.high))
            if isinstance(value, float) and (value < variable.low - slack or value > variable.high + slack):
                span = f"{unit.figure(variable.low)} to {unit.show(variable.high)}"
                remarks.append(f"{name} is {unit.show(value, 5)} as drawn, outside its range of {span}.")
        return remarks


def as_drawn(study: Study, design: Design, spans: Mapping[str, float] | None = None) -> AsDrawn:
    """`spans` are those of the objectives over the front that the design is from. Without, it is drawn as it stands."""
    with Workshop(study, design) as workshop:
        wanted = workshop.solve([design])[0]
        judge = Judge(workshop, wanted, spans)
        oversizes = workshop.oversizes(workshop.draw(workshop.aim, 0.0))
        if any(share > _HOPELESSLY_LARGE for share, _ in oversizes):
            raise InputError(*(problem for _, problem in oversizes))
        results: list[AsDrawn] = []
        candidates: list[Candidate] = []
        refusal = None
        for search in _searches(judge, may_move=spans is not None and wanted.feasible):
            found = search.search()
            candidates += found
            refusal = refusal or search.refusal
            if best := next((each for each in found if each.solution.feasible and not each.excesses[-1]), None):
                results.append(_finished(judge, best, len(candidates)))
                if results[-1].feasible:
                    return results[-1]
        if results:  # they fall short in their yield alone
            return max(results, key=lambda each: each.made.share if each.made else 0.0)
        if not candidates:
            raise refusal or AssertionError("a search tries at least one design")
        fitting = [each for each in candidates if not workshop.oversizes(each.drawn)]
        if not fitting:
            raise InputError(*(problem for _, problem in workshop.oversizes(candidates[0].drawn)))
        # A design that was not feasible to begin with is not bent out of shape for a limit that it still breaks.
        nearest = min(fitting, key=_nearness if wanted.feasible else lambda each: (0.0, each.rank[1]))
        return _finished(judge, nearest, len(candidates))


def _searches(judge: Judge, may_move: bool) -> Iterator[Neighbourhood]:
    """From the plainest remedy to the most drastic."""
    workshop = judge.workshop
    may_refine = workshop.practice.rounding == "auto" and judge.wanted.feasible
    # For a yield, the rounded design has to keep the margin too.
    kept = 1.0 if workshop.study.search.required_yield else 0.0
    yield Neighbourhood(judge, workshop.aim, 1.0, 0.0)
    aim: Design = workshop.aim
    for margin in _MARGINS if may_move else (0.0,):
        if may_move:
            aim = retarget(judge, aim, margin)
            yield Neighbourhood(judge, aim, 1.0, kept * margin)
        if may_refine and margin != _MARGINS[0]:
            yield Neighbourhood(judge, aim, _FINER, kept * margin)


def _nearness(candidate: Candidate) -> tuple[float, float]:
    solution = candidate.solution
    broken = np.maximum(solution.excesses, 0).sum() if solution.status is Status.OK else 1e3 + solution.shortfall
    return float(broken), candidate.rank[1]


def _finished(judge: Judge, best: Candidate, tried: int) -> AsDrawn:
    made = _yield(judge.workshop, best.drawn) if best.solution.status is Status.OK else None
    return AsDrawn(judge.workshop, judge.wanted, best.drawn, best.solution, made, tried)


def _yield(workshop: Workshop, drawn: Drawn) -> Yield | None:
    """Make the drawing many times over: each size scatters in its tolerance, and so does what [tolerances] names."""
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
    count = _SAMPLES if len(sizes) <= 200 else _SAMPLES // 4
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
    for position, solution in enumerate(workshop.solve(designs)):
        excesses[position] = solution.excesses
    failed = np.isnan(excesses).any(axis=1)
    return yield_of(study.question, Scores(np.zeros((count, 0)), excesses, failed, np.zeros(count)))


def _latin_hypercube(tolerances: Sequence[Tolerance], count: int, seed: int) -> np.ndarray:
    """Deviations in units of each ±. A drawing has too many sizes for so few Sobol points to do better."""
    shares = (np.arange(count) + 0.5) / count
    strata = {"uniform": 2 * shares - 1, "normal": np.array([NormalDist(0, 1 / 3).inv_cdf(each) for each in shares])}
    random = np.random.default_rng(seed)
    return np.column_stack([random.permutation(strata[each.distribution]) for each in tolerances])
