"""The design that is handed over: in shop sizes, solved again, and feasible if any near one is."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from crankopt.drafting.rounding.making import made_samples
from crankopt.drafting.rounding.neighbours import Candidate, Neighbourhood, Ranking
from crankopt.drafting.rounding.retarget import retarget
from crankopt.drafting.rounding.workshop import Drawn, SolvedDesign, Workshop
from crankopt.errors import InputError
from crankopt.inputs.study.checked import Study
from crankopt.models.contract import Design, Status
from crankopt.optimize.experiments.monte_carlo import Yield, yield_of
from crankopt.optimize.results.verdicts import broken_limits

_FINER = 0.1
_NOTABLE_LOSS = 0.05
_HOPELESSLY_LARGE = 0.1  # past a space limit by this share, no rounding helps
_MARGINS = (0.002, 0.01, 0.03, 0.08)


@dataclass
class AsDrawn:
    workshop: Workshop
    wanted: SolvedDesign  # the design as it was chosen
    drawn: Drawn
    solution: SolvedDesign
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
        if not self.feasible:
            remarks.append(f"None of {self.tried} neighbouring rounded designs is feasible.")
        elif self.drawn.shop.moves:
            remarks.append(f"This is the best of {self.tried} neighbouring rounded designs, not the plain rounding.")
        if any(self.drawn.aim[name] != workshop.aim[name] for name in workshop.adjustable):
            remarks.append("No neighbouring rounded design met every limit, so the variables were moved inward first.")
        if self.drawn.shop.fineness < 1 and self.feasible:
            remarks.append("The usual steps were too coarse to meet every limit, so sizes are ten times finer.")
        for objective in self.study.question.objectives:
            before, after = (each.values[objective.name] for each in (self.wanted, self.solution))
            if objective.cost(after) - objective.cost(before) > _NOTABLE_LOSS * abs(before):
                unit = workshop.unit(objective.name)
                values = f"from {unit.figure(before)} to {unit.show(after)}"
                remarks.append(f"Real shapes in shop sizes make {objective.name} worse, {values}.")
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
        ranking = Ranking(workshop, wanted, spans)
        oversizes = workshop.oversizes(workshop.draw(workshop.aim, 0.0))
        if any(share > _HOPELESSLY_LARGE for share, _ in oversizes):
            raise InputError(*(problem for _, problem in oversizes))
        return _Search(ranking, may_move=spans is not None and wanted.feasible).best()


class _Search:
    """Tries remedies from the plainest to the most drastic, until a rounded design is feasible."""

    def __init__(self, ranking: Ranking, may_move: bool) -> None:
        self.ranking, self.workshop, self.may_move = ranking, ranking.workshop, may_move
        self.required_yield = ranking.workshop.study.search.required_yield
        self.candidates: list[Candidate] = []
        self.kept = 0.0  # the margin that a rounded design has to keep for its yield

    def best(self) -> AsDrawn:
        short_in_yield, refusal = [], None
        for neighbourhood in self._neighbourhoods():
            found = neighbourhood.search()
            self.candidates += found
            refusal = refusal or neighbourhood.refusal
            if best := next((each for each in found if each.solution.feasible and not each.excesses[-1]), None):
                if (result := self._finished(best)).feasible:
                    return result
                short_in_yield.append(result)
        if short_in_yield and self.may_move:
            return max(short_in_yield, key=lambda each: each.made.share if each.made else 0.0)
        if not self.candidates:
            raise refusal or AssertionError("a search tries at least one design")
        fitting = [each for each in self.candidates if not self.workshop.oversizes(each.drawn)]
        if not fitting:
            raise InputError(*(problem for _, problem in self.workshop.oversizes(self.candidates[0].drawn)))
        # A design that was not feasible to begin with is not bent out of shape for a limit that it still breaks.
        was_feasible = self.ranking.wanted.feasible and not short_in_yield
        return self._finished(min(fitting, key=_nearness if was_feasible else lambda each: each.rank[1:]))

    def _neighbourhoods(self) -> Iterator[Neighbourhood]:
        ranking = self.ranking
        may_refine = self.workshop.practice.rounding == "auto" and ranking.wanted.feasible
        aim: Design = self.workshop.aim
        yield Neighbourhood(ranking, aim, 1.0, 0.0)
        if self.kept and self.may_move:  # other sizes may give what the yield lacks, at less cost than the variables
            yield Neighbourhood(ranking, aim, 1.0, self.kept)
        for margin in _MARGINS if self.may_move else (0.0,):
            if self.may_move:
                aim = retarget(ranking, aim, self.kept + margin)
                yield Neighbourhood(ranking, aim, 1.0, self.kept)
            if may_refine and margin != _MARGINS[0] and not self.kept:
                yield Neighbourhood(ranking, aim, _FINER, 0.0)

    def _finished(self, best: Candidate) -> AsDrawn:
        samples = made_samples(self.workshop, best.drawn) if best.solution.status is Status.OK else None
        if samples and self.required_yield:
            worst = np.where(samples.failed, 1.0, samples.excesses.max(axis=1))
            lacking = float(np.quantile(worst, self.required_yield, method="higher"))
            spare = max(0.0, -float(best.excesses[:-1].max()))
            self.kept += spare + min(1.2 * max(lacking, 0.0), _MARGINS[-1])
        made = yield_of(self.workshop.study.question, samples) if samples else None
        return AsDrawn(self.workshop, self.ranking.wanted, best.drawn, best.solution, made, len(self.candidates))


def _nearness(candidate: Candidate) -> tuple[float, ...]:
    solution = candidate.solution
    broken = np.maximum(solution.excesses, 0).sum() if solution.status is Status.OK else 1e3 + solution.shortfall
    return float(broken), candidate.rank[1]
