"""What the search itself costs: a whole `nsga2` run against stock pymoo, and each algorithm's time per evaluation.

    python benchmarks/search_speed.py

Times are processor time, the least of several runs, with every library already imported.
"""

import tempfile
import time
from itertools import count
from pathlib import Path

from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from search_quality import STUDIES, StudyCase

import crankopt
from crankopt.inputs.study.checked import SearchSettings
from crankopt.optimize.algorithms import search
from crankopt.optimize.pareto import hypervolume

EVALUATIONS = 20_000
MODEL = """
import numpy as np
import crankopt

@crankopt.model(parameters={f"x{i}": "" for i in range(30)}, outputs={"f1": "", "f2": ""})
def zdt1(x0, **rest):
    g = 1 + 9 * sum(rest.values()) / 29
    return {"f1": x0, "f2": g * (1 - np.sqrt(x0 / g))}
"""
STUDY = """
model = "zdt1.py:zdt1"
objectives = { f1 = "min", f2 = "min" }
search = { algorithm = "nsga2" }
[variables]
""" + "\n".join(f"x{i} = {{ min = 0, max = 1 }}" for i in range(30))


def timed(function):
    began = time.process_time()
    result = function()
    return time.process_time() - began, result


def whole_run_against_stock(folder):
    (folder / "zdt1.py").write_text(MODEL)
    (folder / "zdt1.toml").write_text(STUDY)
    numbers = count()

    def ours():
        return crankopt.run(
            folder / "zdt1.toml", out=folder / f"{next(numbers)}", evaluations=EVALUATIONS, report=False
        )

    def stock():
        return minimize(get_problem("zdt1"), NSGA2(), ("n_eval", EVALUATIONS), seed=1)

    pairs = [(timed(ours), timed(stock)) for _ in range(5)]
    own_time, stock_time = (min(pair[side][0] for pair in pairs) for side in (0, 1))
    (_, run), (_, result) = pairs[-1]
    print(f"nsga2 on ZDT1, {EVALUATIONS:,} evaluations, as a user's model with parquet: {own_time:.2f} s")
    print(f"stock pymoo: {stock_time:.2f} s, {stock_time / own_time:.1f} times as long (target 2, aim 4)")
    volumes = (hypervolume(costs, [1.1, 1.1]) for costs in (run.front[["f1", "f2"]].to_numpy(), result.F))
    print("hypervolume of our front, and of stock's last population: {:.4f}, {:.4f}\n".format(*volumes))


def own_time(case, algorithm, evaluations):
    """The time of a search that is answered from a recording, so that the model takes none."""
    settings, recording = SearchSettings(algorithm, evaluations), []

    def score(values):
        recording.append(case.score(values))
        return recording[-1]

    def replay():
        answers = iter(recording)
        search(case.question, settings, lambda _: next(answers), case.baseline)

    search(case.question, settings, score, case.baseline)
    return min(timed(replay)[0] for _ in range(2 if evaluations <= EVALUATIONS else 1))


def main():
    with tempfile.TemporaryDirectory() as folder:
        whole_run_against_stock(Path(folder))
    case = StudyCase(STUDIES / "blanking-press.toml")
    print(f"The search alone on {case.name}:")
    runs = [(algorithm, EVALUATIONS) for algorithm in ("auto", "nsga2", "nsga3", "sms-emoa")] + [("auto", 200_000)]
    for algorithm, evaluations in runs:
        seconds = own_time(case, algorithm, evaluations)
        print(f"{algorithm:9}{evaluations:8,} evaluations {seconds:6.2f} s {1e6 * seconds / evaluations:5.0f} us each")


if __name__ == "__main__":
    main()
