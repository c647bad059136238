"""The design that is handed over: in shop sizes, solved again, and feasible if any near one is.

An optimum usually sits on its limits, so plain rounding tends to break one. `_Search` lists the remedies.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from crankopt.drafting.rounding.making import made_samples
from crankopt.drafting.rounding.neighbours import Neighbourhood
from crankopt.drafting.rounding.ranking import FAILED_EXCESS, Candidate, Rank, Ranking
from crankopt.drafting.rounding.retarget import retarget
from crankopt.drafting.rounding.solving import SolvedDesign
from crankopt.drafting.rounding.workshop import UNROUNDED, USUAL_STEPS, Drawn, Workshop
from crankopt.errors import InputError
from crankopt.inputs.study.checked import Study
from crankopt.models.batches import cautions
from crankopt.models.contract import Design, Result, Status
from crankopt.optimize.experiments.monte_carlo import Yield, yield_of
from crankopt.optimize.results.verdicts import broken_limits
from crankopt.optimize.scores import Scores

_FINER_STEPS = 0.1  # the fineness for a design that the usual steps cannot make feasible
_NOTABLE_LOSS = 0.05  # an objective that is worse by more than this share gets a remark
_HOPELESSLY_LARGE = 0.1  # past a space limit by this share, no rounding helps
# How far inside its limits a design is moved, try by try. More leaves room for rounding, and costs in the objectives.
_MARGINS = (0.002, 0.01, 0.03, 0.08)
_LACK_FACTOR = 1.2  # on the margin that a yield lacks, since a few hundred samples only estimate it
_MOST_LACK = _MARGINS[-1]  # that is made up for in one try
_FAILED_SAMPLE_EXCESS = 1.0  # a made design that does not work counts as far past a limit
_ROUND_OFF = 1e-9


@dataclass
class AsDrawn:
    """A chosen design beside what is drawn for it."""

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
    def cautions(self) -> list[str]:
        """On each assumption of the model that fails for the design as drawn."""
        outputs = {name: np.array([value]) for name, value in self.outputs.items()}
        result = Result(outputs, np.array([self.solution.status]), np.zeros(1))
        return [each.sentence(0) for each in cautions(self.study.model, self.drawn.design, {}, result)]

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
        """What was done beyond plain rounding, and what it cost."""
        return [*self._remedies(), *self._notable_losses(), *self._ranges_left()]

    def _remedies(self) -> Iterator[str]:
        workshop = self.workshop
        if self.wanted.status is Status.OK and not self.wanted.feasible:
            yield "The chosen design breaks its limits before any rounding."
        if not self.feasible:
            yield f"None of {self.tried} neighbouring rounded designs is feasible."
        elif self.drawn.shop.moves:
            yield f"This is the best of {self.tried} neighbouring rounded designs, not the plain rounding."
        if any(self.drawn.aim[name] != workshop.aim[name] for name in workshop.adjustable):
            yield "No neighbouring rounded design met every limit, so the variables were moved inward first."
        if self.drawn.shop.fineness < USUAL_STEPS and self.feasible:
            yield "The usual steps were too coarse to meet every limit, so sizes are ten times finer."

    def _notable_losses(self) -> Iterator[str]:
        for objective in self.study.question.objectives:
            before, after = (each.values[objective.name] for each in (self.wanted, self.solution))
            if objective.cost(after) - objective.cost(before) > _NOTABLE_LOSS * abs(before):
                unit = self.workshop.unit(objective.name)
                values = f"from {unit.figure(before)} to {unit.show(after)}"
                yield f"Real shapes in shop sizes make {objective.name} worse, {values}."

    def _ranges_left(self) -> Iterator[str]:
        for name, variable in self.workshop.variables.items():
            value = self.solution.values[name]
            unit = self.workshop.unit(name)
            slack = _ROUND_OFF * max(abs(variable.low), abs(variable.high))
            if isinstance(value, float) and (value < variable.low - slack or value > variable.high + slack):
                span = f"{unit.figure(variable.low)} to {unit.show(variable.high)}"
                yield f"{name} is {unit.show(value, 5)} as drawn, outside its range of {span}."


def as_drawn(study: Study, design: Design, spans: Mapping[str, float] | None = None) -> AsDrawn:
    """`spans` are those of the objectives over the front that the design is from. Without, it is drawn as it stands."""
    with Workshop(study, design) as workshop:
        wanted = workshop.solve([design])[0]
        ranking = Ranking(workshop, wanted, spans)
        oversizes = workshop.oversizes(workshop.draw(workshop.aim, UNROUNDED))
        if any(each.share > _HOPELESSLY_LARGE for each in oversizes):
            raise InputError(*(each.problem for each in oversizes))
        return _Search(ranking, may_move=spans is not None and wanted.feasible).best()


class _Search:
    """Tries remedies from the plainest to the most drastic, until a rounded design is feasible.

    1. Search the roundings of the design as it is.
    2. If the best of them meets its limits but not the required yield, search them again for one with more margin.
    3. Move the variables inside the limits by each of `_MARGINS` in turn, and search the roundings there.
    4. From the second of those margins on, also search in finer steps, which are less welcome in a shop.

    Remedies 2 and 3 are for a feasible design from a front, which `may_move`. A design that is to be drawn as it
    stands has only 1 and 4.
    """

    def __init__(self, ranking: Ranking, may_move: bool) -> None:
        self.ranking = ranking
        self.workshop = ranking.workshop
        self.may_move = may_move
        self.candidates: list[Candidate] = []
        self.yield_margin = 0.0  # how far clear of its limits a design has to be for its yield, as learned so far

    def best(self) -> AsDrawn:
        """The first feasible design that a remedy gives, or else the best that was seen."""
        short_in_yield: list[AsDrawn] = []
        refusal = None
        for neighbourhood in self._remedies():
            found = neighbourhood.search()
            self.candidates += found
            refusal = refusal or neighbourhood.refusal
            best = next((each for each in found if each.solution.feasible and not each.oversize), None)
            if best is None:
                continue
            samples = self._samples(best)
            result = self._finished(best, samples)
            if result.feasible:
                return result
            short_in_yield.append(result)
            self.yield_margin += self._further_margin(best, samples)

        if short_in_yield and self.may_move:
            return max(short_in_yield, key=lambda each: each.made.share if each.made else 0.0)
        if not self.candidates:
            raise refusal or AssertionError("a search tries at least one design")
        # A design that was not feasible to begin with is not bent out of shape for a limit that it still breaks.
        best = self._least_bad(limits_first=self.ranking.wanted.feasible and not short_in_yield)
        return self._finished(best, self._samples(best))

    def _remedies(self) -> Iterator[Neighbourhood]:
        """Each is made only when the one before has failed, and so knows the `yield_margin` that that one showed."""
        ranking = self.ranking
        aim: Design = self.workshop.aim
        yield Neighbourhood(ranking, aim, USUAL_STEPS, margin=0.0)
        if not self.may_move:
            if self._may_refine():
                yield Neighbourhood(ranking, aim, _FINER_STEPS, margin=0.0)
            return
        if self.yield_margin:  # other sizes may give what the yield lacks, at less cost than the variables
            yield Neighbourhood(ranking, aim, USUAL_STEPS, self.yield_margin)
        for margin in _MARGINS:
            aim = retarget(ranking, aim, self.yield_margin + margin)
            yield Neighbourhood(ranking, aim, USUAL_STEPS, self.yield_margin)
            if margin != _MARGINS[0] and self._may_refine():
                yield Neighbourhood(ranking, aim, _FINER_STEPS, margin=0.0)

    def _may_refine(self) -> bool:
        """Finer steps mend only what rounding broke, not a yield, and never override the user's own rounding."""
        return self.workshop.practice.rounding == "auto" and self.ranking.wanted.feasible and not self.yield_margin

    def _samples(self, candidate: Candidate) -> Scores | None:
        return made_samples(self.workshop, candidate.drawn) if candidate.solution.status is Status.OK else None

    def _further_margin(self, candidate: Candidate, samples: Scores | None) -> float:
        """What a candidate has to spare, and what its made samples lack at the quantile of the required yield."""
        required = self.workshop.study.search.required_yield
        assert samples and required  # nothing else fails a candidate that meets its limits
        worst = np.where(samples.failed, _FAILED_SAMPLE_EXCESS, samples.excesses.max(axis=1))
        lacking = float(np.quantile(worst, required, method="higher"))
        spare = max(0.0, -float(candidate.study_excesses.max()))
        return spare + min(_LACK_FACTOR * max(lacking, 0.0), _MOST_LACK)

    def _least_bad(self, limits_first: bool) -> Candidate:
        """Of the candidates that fit their room, the nearest to its limits, or else to the wanted design."""
        fitting = [each for each in self.candidates if not self.workshop.oversizes(each.drawn)]
        if not fitting:
            raise InputError(*(each.problem for each in self.workshop.oversizes(self.candidates[0].drawn)))
        if limits_first:
            return min(fitting, key=_rank_without_margin)
        return min(fitting, key=lambda each: each.rank.cost)

    def _finished(self, best: Candidate, samples: Scores | None) -> AsDrawn:
        made = yield_of(self.workshop.study.question, samples) if samples else None
        return AsDrawn(self.workshop, self.ranking.wanted, best.drawn, best.solution, made, len(self.candidates))


def _rank_without_margin(candidate: Candidate) -> Rank:
    """By the study's constraints alone, so that the candidates of different remedies can be compared."""
    solution = candidate.solution
    if solution.status is Status.OK:
        return Rank(float(np.maximum(solution.excesses, 0).sum()), candidate.rank.cost)
    return Rank(FAILED_EXCESS + solution.shortfall, candidate.rank.cost)
