"""Hypervolume of `auto` against stock NSGA-II and SMS-EMOA, at equal evaluations.

    python benchmarks/search_quality.py [NAME ...] [--seeds 10] [--evaluations 20000] [--cache FOLDER]

Each run is judged on the feasible, non-dominated set of all its evaluations so far. Objectives are scaled to the true
front, or for the engineering problems to the best front of all runs, and the reference point is 1.1. A study
runs up to its own budget. The whole takes about half an hour, mostly in the stock algorithms; `--cache` keeps those.
"""

import argparse
import hashlib
from pathlib import Path

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.optimize import minimize
from pymoo.problems import get_problem

import crankopt
from crankopt.inputs.question import Constraint, Objective, Question, Variable
from crankopt.inputs.study.checked import SearchSettings
from crankopt.inputs.study.reader import read_study
from crankopt.models.contract import Status
from crankopt.optimize.algorithms import search
from crankopt.optimize.pareto import hypervolume, non_dominated, normalized
from crankopt.optimize.scores import Scores

BUDGETS = (1_000, 5_000, 20_000)
STOCK = {"NSGA-II": NSGA2, "SMS-EMOA": SMSEMOA}
STUDIES = Path(__file__).parent.parent / "studies"

# The best and worst value of each objective on the true front, where it is known.
TRUE_FRONTS = {
    "zdt1": [[0, 0], [1, 1]],
    "zdt2": [[0, 0], [1, 1]],
    "zdt3": [[0, -0.7734], [0.8518, 1]],
    "zdt4": [[0, 0], [1, 1]],
    "zdt6": [[0.2808, 0], [1, 0.9212]],
    "dtlz1/2": [[0, 0], [0.5, 0.5]],
    "dtlz2/2": [[0, 0], [1, 1]],
    "dtlz3/2": [[0, 0], [1, 1]],
    "dtlz4/2": [[0, 0], [1, 1]],
    "dtlz7/2": [[0, 2.307], [0.8594, 4]],
    "dtlz1/3": [[0, 0, 0], [0.5, 0.5, 0.5]],
    "dtlz2/3": [[0, 0, 0], [1, 1, 1]],
    "dtlz3/3": [[0, 0, 0], [1, 1, 1]],
    "dtlz4/3": [[0, 0, 0], [1, 1, 1]],
    "dtlz5/3": [[0, 0, 0], [0.7071, 0.7071, 1]],
    "dtlz6/3": [[0, 0, 0], [0.7071, 0.7071, 1]],
    "dtlz7/3": [[0, 0, 2.614], [0.8594, 0.8594, 6]],
    "welded_beam": None,
    "truss2d": None,
}


class PymooCase:
    def __init__(self, name):
        self.name, self.extent, self.baseline = name, TRUE_FRONTS[name], None
        self.key, self.budgets = name.replace("/", "-"), BUDGETS
        problem = self.problem()
        self.question = Question(
            name,
            name,
            tuple(Variable(f"x{i}", low, high) for i, (low, high) in enumerate(zip(*problem.bounds(), strict=True))),
            tuple(Objective(f"f{i}", "min") for i in range(problem.n_obj)),
            tuple(Constraint(f"g{i}", "max", 0.0, 1.0) for i in range(problem.n_ieq_constr)),
            {},
        )
        self._problem = problem

    def problem(self):
        family, _, objectives = self.name.partition("/")
        if not objectives:
            return get_problem(family)
        distance_variables = {"dtlz1": 5, "dtlz7": 20}.get(family, 10)  # as their authors advise
        return get_problem(family, n_var=int(objectives) - 1 + distance_variables, n_obj=int(objectives))

    def score(self, values):
        with np.errstate(all="ignore"):
            costs, excesses = self._problem.evaluate(np.column_stack([*values.values()]), return_values_of=["F", "G"])
        columns = {f"f{i}": f for i, f in enumerate(costs.T)} | {f"g{i}": g for i, g in enumerate(excesses.T)}
        return Scores.of(self.question, columns, np.zeros(len(costs), dtype=bool))


class StudyCase:
    def __init__(self, path):
        self.study = read_study(path)
        self.name, self.extent, self.baseline, self.question = path.stem, None, self.study.baseline, self.study.question
        self.key = f"{self.name}-{hashlib.sha256(repr(self.study.document).encode()).hexdigest()[:8]}"
        self.budgets = [budget for budget in BUDGETS if budget <= self.study.search.evaluations] or BUDGETS[:1]

    def problem(self):
        return crankopt.Study(self.study.path).to_pymoo()

    def score(self, values):
        result = self.study.evaluate(values)
        return Scores.of(self.question, values | result.outputs, result.status != Status.OK, result.shortfall)


def fronts_at_budgets(case, costs, feasible):
    costs = np.where(feasible[:, None], costs, np.nan)
    return [costs[:budget][non_dominated(costs[:budget])] for budget in case.budgets]


def run_auto(case, seed):
    batches = []

    def score(values):
        batches.append(case.score(values))
        return batches[-1]

    search(case.question, SearchSettings(evaluations=case.budgets[-1], seed=seed), score, case.baseline)
    scores = Scores.joined(batches)
    return fronts_at_budgets(case, scores.costs, scores.feasible)


def run_stock(case, algorithm, seed, cache):
    file = cache and cache / f"{case.key}-{algorithm}-{seed}.npz"
    if file and file.exists() and len(fronts := list(np.load(file).values())) >= len(case.budgets):
        return fronts[: len(case.budgets)]
    problem, batches = case.problem(), []
    problem.callback = lambda _, out: batches.append((out["F"], out.get("G")))
    with np.errstate(all="ignore"):
        minimize(problem, STOCK[algorithm](), ("n_eval", case.budgets[-1]), seed=seed)
    feasible = [(g <= 0).all(axis=1) if problem.n_ieq_constr else np.ones(len(f), dtype=bool) for f, g in batches]
    fronts = fronts_at_budgets(case, np.vstack([f for f, _ in batches]), np.concatenate(feasible))
    if file:
        np.savez(file, *fronts)
    return fronts


def median_hypervolumes(case, runs):
    """For each algorithm, the median over its seeds at each budget."""
    finals = np.vstack([fronts[-1] for seeds in runs.values() for fronts in seeds])
    extent = finals[non_dominated(finals)] if case.extent is None else np.array(case.extent, dtype=float)
    reference = np.full(extent.shape[1], 1.1)
    return {
        name: np.median([[hypervolume(normalized(f, extent), reference) for f in fronts] for fronts in seeds], axis=0)
        for name, seeds in runs.items()
    }


def cases(names):
    yield from (PymooCase(name) for name in TRUE_FRONTS if not names or name in names)
    for path in sorted(STUDIES.glob("*.toml")):
        if not names or path.stem in names:
            case = StudyCase(path)
            # A required yield has no stock counterpart, and one objective no front.
            if len(case.question.objectives) > 1 and not case.study.search.required_yield:
                yield case


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", help="problems or studies; all by default")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--evaluations", type=int, choices=BUDGETS, default=BUDGETS[-1], help="the largest budget")
    parser.add_argument("--cache", type=Path, help="a folder for the stock fronts; empty it when a model changes")
    options = parser.parse_args()
    if options.cache:
        options.cache.mkdir(parents=True, exist_ok=True)
    seeds, losses, count = range(1, options.seeds + 1), [], 0
    print(f"Median hypervolume of {options.seeds} seeds: auto / NSGA-II / SMS-EMOA. Target: auto is never below.\n")
    print("| problem | " + " | ".join(f"{budget:,} evaluations" for budget in BUDGETS) + " |")
    print("|---" * (len(BUDGETS) + 1) + "|")
    for case in cases(options.names):
        case.budgets = [budget for budget in case.budgets if budget <= options.evaluations]
        runs = {"auto": [run_auto(case, seed) for seed in seeds]}
        runs |= {name: [run_stock(case, name, seed, options.cache) for seed in seeds] for name in STOCK}
        volumes, cells = np.array([*median_hypervolumes(case, runs).values()]).T, []
        for budget, (ours, *stock) in zip(case.budgets, volumes, strict=True):
            lost = ours < max(stock)
            losses += [f"{case.name} at {budget:,} by {1 - ours / max(stock):.3%}"] if lost else []
            cells.append(" / ".join(f"{volume:.5f}" for volume in (ours, *stock)) + (" **loss**" if lost else ""))
        count += len(cells)
        print(f"| {case.name} | {' | '.join(cells + ['-'] * (len(BUDGETS) - len(cells)))} |", flush=True)
    print(f"\nLosses: {len(losses)} of {count}.", *losses, sep="\n")


if __name__ == "__main__":
    main()
