"""Searches of plain functions, which take arrays by name and return a list of costs and a list of excesses."""

from dataclasses import dataclass

import numpy as np

from crankopt.inputs.question import Constraint, Objective, Question, Variable
from crankopt.inputs.study.checked import SearchSettings
from crankopt.optimize.algorithms import Stop, search
from crankopt.optimize.pareto import hypervolume
from crankopt.optimize.scores import Scores
from crankopt.optimize.space import Space

MIXED = (
    Variable("x", 0.0, 1.0),
    Variable("scale", 0.01, 100.0, log=True),
    Variable("step", 0.1, 5.0, step=0.1),
    Variable("listed", 12.5, 16.0, choices=(12.5, 14.0, 16.0)),
    Variable("metal", choices=("steel", "iron", "brass")),
    Variable("fixed", 2.0, 2.0),
)


def mixed(x, scale, step, listed, metal, fixed):
    """Least, at 2.01, for brass with x = 0.8, where its neighbourhood is worse than that of the other metals."""
    own = np.where(metal == "brass", 40 * (x - 0.8) ** 2, 0.2 + (x - 0.2) ** 2)
    return own + np.log(scale / step) ** 2 + (step - 3.0) ** 2 + (listed - 14.0) ** 2 + fixed, step - 2.95


def cube(size):
    return [Variable(f"x{axis}", 0.0, 1.0) for axis in range(size)]


@dataclass
class Search:
    stop: Stop
    rows: list[tuple]
    scores: Scores

    @property
    def costs(self):
        return self.scores.costs[self.scores.feasible]

    @property
    def best(self):
        return self.costs[:, 0].min()

    def hypervolume(self, reference):
        return hypervolume(self.costs / reference, np.ones(len(reference)))


def explore(variables, model, baseline=None, shortfall=None, **settings):
    space = Space(variables)
    costs, excesses = model(**space.values(np.zeros((1, space.dimensions))))
    objectives = tuple(Objective(f"f{number}", "min") for number in range(len(costs)))
    constraints = tuple(Constraint(f"g{number}", "max", 0.0, 1.0) for number in range(len(excesses)))
    question, rows, batches = Question("", "", tuple(variables), objectives, constraints, {}), [], []

    def score(values):
        assert space.contains(values).all()
        costs, excesses = model(**values)
        columns = dict(zip([each.name for each in objectives + constraints], [*costs, *excesses], strict=True))
        rows.extend(zip(*(column.tolist() for column in values.values()), strict=True))
        batches.append(Scores.of(question, columns, np.isnan(costs[0]), shortfall(**values) if shortfall else 0.0))
        return batches[-1]

    stop = search(question, SearchSettings(**settings), score, baseline)
    return Search(stop, rows, Scores.joined(batches))
