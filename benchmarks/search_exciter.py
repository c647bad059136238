"""How often `auto` finds the best exciter, which lies in a narrow basin that stock optimizers miss.

    python benchmarks/search_exciter.py [--seeds 10] [--algorithm auto]

For pulses with no known optimum, the mark is the best of a far longer search that shares no code with `auto`:
SciPy's SLSQP from 60 well-separated points of a Sobol sample of 65,536, or any seed's result if that is better.
"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.stats import qmc

import crankopt
from crankopt.inputs.study.reader import read_study
from crankopt.models.contract import Status
from crankopt.optimize.algorithms import search
from crankopt.optimize.scores import Scores

# Pulse width and least transmission angle in degrees, and the best fit error known.
CASES = [(180, 30, 0.22768), (120, 20, 0.38237), (60, 15, None), (90, 20, None), (150, 25, None), (240, 35, None)]
STUDY = """
model = "exciter"
[parameters]
frame_length = "200 mm"
crank_speed = "1500 rpm"
pulse_force = "10 kN"
pulse_width = "{width} deg"
[variables]
crank_length = {{ min = "30 mm", max = "600 mm" }}
coupler_length = {{ min = "30 mm", max = "600 mm" }}
rocker_length = {{ min = "30 mm", max = "600 mm" }}
pulse_angle = {{ min = "0 deg", max = "360 deg" }}
[objectives]
fit_error = "min"
[constraints]
min_transmission_angle = {{ min = "{angle} deg" }}
"""


def best_so_far(path, algorithm, seed):
    study, errors = read_study(path), []

    def score(values):
        result = study.evaluate(values)
        scores = Scores.of(study.question, result.outputs, result.status != Status.OK, result.shortfall)
        errors.append(np.where(scores.feasible, scores.costs[:, 0], np.inf))
        return scores

    search(study.question, replace(study.search, algorithm=algorithm, seed=seed, evaluations=20_000), score, None)
    return np.minimum.accumulate(np.concatenate(errors))


def long_search(path):
    problem = crankopt.Study(path).to_scipy()
    points = qmc.Sobol(4, rng=0).random(65_536)
    errors = np.where((problem.constraints.fun(points.T) <= 0).all(axis=0), problem.objective(points.T), np.inf)
    points, best = points[np.argsort(errors)[: np.isfinite(errors).sum()]], np.inf
    for _ in range(60):
        if len(points):
            x = minimize(
                lambda x: 0.05 * min(problem.objective(x), 2.0),
                points[0],
                method="SLSQP",
                bounds=problem.bounds,
                constraints=problem.constraints,
                options={"ftol": 1e-10},
            ).x
            best = min(best, problem.objective(x)) if (problem.constraints.fun(x) < 1e-6).all() else best
            points = points[np.linalg.norm(points - points[0], axis=1) > 0.15]
    return best


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--algorithm", default="auto")
    options = parser.parse_args()
    print("Target: within 0.1 % of the best fit error in 9 of 10 seeds, in 20,000 evaluations.\n")
    print("| pulse | least transmission angle | best known | seeds that find it | evaluations needed: median, most |")
    print("|---" * 5 + "|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "exciter.toml"
        for width, angle, known in CASES:
            path.write_text(STUDY.format(width=width, angle=angle))
            runs = [best_so_far(path, options.algorithm, seed) for seed in range(1, options.seeds + 1)]
            mark = known or min(long_search(path), *(run[-1] for run in runs))
            needed = [int((run > 1.001 * mark).sum()) + 1 for run in runs if run[-1] <= 1.001 * mark]
            effort = f"{np.median(needed):,.0f}, {max(needed):,}" if needed else "-"
            print(f"| {width} deg | {angle} deg | {mark:.5f} | {len(needed)} of {len(runs)} | {effort} |", flush=True)


if __name__ == "__main__":
    main()
