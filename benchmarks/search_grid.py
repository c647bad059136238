"""The fronts of the press studies against those of a dense grid.

    python benchmarks/search_grid.py

Objectives are scaled to the grid's front, and the reference point is 1.1.
"""

import numpy as np
from search_quality import STUDIES, StudyCase, run_auto

from crankopt.optimize.pareto import hypervolume, non_dominated, normalized
from crankopt.optimize.space import Space

DESIGNS = 500_000


def grid_front(case):
    space, fronts = Space(case.question.variables), []
    ticks = np.linspace(0.0, 1.0, round(DESIGNS ** (1 / space.dimensions)))
    grid = np.stack(np.meshgrid(*[ticks] * space.dimensions), axis=-1).reshape(-1, space.dimensions)
    for points in np.array_split(grid, 20):
        scores = case.score(space.values(points))
        fronts.append(scores.costs[scores.feasible])
    costs = np.vstack(fronts)
    return len(grid), costs[non_dominated(costs)]


def main():
    print("Hypervolume as a share of the grid's, least of 3 seeds. Target: 99.5 % at the study's budget.")
    for name in ("blanking-press", "servo-press"):
        case = StudyCase(STUDIES / f"{name}.toml")
        case.budgets = (300, 1000, case.study.search.evaluations)
        size, best = grid_front(case)
        reference = np.full(best.shape[1], 1.1)
        volumes = [[hypervolume(normalized(f, best), reference) for f in run_auto(case, seed)] for seed in (1, 2, 3)]
        shares = np.min(volumes, axis=0) / hypervolume(normalized(best, best), reference)
        cells = (f"{share:.2%} at {budget:,}" for share, budget in zip(shares, case.budgets, strict=True))
        print(f"{name}, grid of {size:,}: {', '.join(cells)}")


if __name__ == "__main__":
    main()
