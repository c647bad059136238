"""A study handed to stock pymoo and SciPy."""

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.optimize import minimize as pymoo_minimize
from scipy.optimize import differential_evolution, minimize

import crankopt

MODEL = """
import numpy as np
import crankopt

@crankopt.model(parameters={"width": "mm", "height": "mm", "depth": "mm"}, outputs={"area": "mm^2", "rim": "mm"})
def plate(width, height, depth):
    return {"area": np.where(width > 90, np.nan, width * height), "rim": 2 * (width + height)}
"""
STUDY = """
model = "plate.py:plate"
[parameters]
width = "20 mm"
height = "10 mm"
depth = "5 mm"
[variables]
width = { min = "10 mm", max = "100 mm" }
depth = { min = "5 mm", max = "5 mm" }
height = { min = "1 mm", max = "100 mm", scale = "log" }
[constraints]
rim = { max = "200 mm" }
[objectives]
area = "max"
"""


@pytest.fixture
def study(tmp_path):
    def write(more=""):
        (tmp_path / "plate.py").write_text(MODEL)
        (tmp_path / "plate.toml").write_text(STUDY + more)
        return crankopt.Study(tmp_path / "plate.toml")

    return write


def test_scipy_finds_the_square(study):
    problem = study().to_scipy()
    assert problem.design(problem.x0) == pytest.approx({"width": 0.02, "depth": 0.005, "height": 0.01})
    limits = {"bounds": problem.bounds, "constraints": problem.constraints}
    for result in (
        minimize(problem.objective, problem.x0, method="SLSQP", tol=1e-12, **limits),
        differential_evolution(problem.objective, rng=1, tol=1e-5, polish=False, **limits),
        differential_evolution(
            problem.objective, rng=1, tol=1e-5, polish=False, vectorized=True, updating="deferred", **limits
        ),
    ):
        assert problem.design(result.x) == pytest.approx({"width": 0.05, "depth": 0.005, "height": 0.05}, rel=0.01)
        assert result.fun == pytest.approx(-0.0025, rel=1e-4)


def test_pymoo_finds_the_squares(study):
    problem = study('rim = "min"').to_pymoo()
    assert isinstance(problem, Problem)
    assert problem.variables == ("width", "height")
    result = pymoo_minimize(problem, NSGA2(pop_size=40), ("n_gen", 25), seed=1)
    designs = problem.design(result.X)
    assert result.F[:, 0] == pytest.approx(-designs["width"] * designs["height"])
    assert np.median(-result.F[:, 0] / (result.F[:, 1] / 4) ** 2) > 0.98
    assert result.F[:, 1].max() <= 0.2


def test_a_failed_design_is_finite_and_infeasible(study):
    costs, excesses = study().to_pymoo().evaluate(np.array([[1.0, 0.0], [0.5, 0.0]]))
    assert np.isfinite([*costs.ravel(), *excesses.ravel()]).all()
    assert (excesses.max(axis=1) > 0).tolist() == [True, False]


def test_scipy_needs_one_objective_named(study):
    two = study('rim = "min"')
    assert two.to_scipy("rim").objective([0.0, 0.0]) == pytest.approx(0.022)
    with pytest.raises(crankopt.InputError, match=r'to_scipy\("area"\)'):
        two.to_scipy()
    with pytest.raises(crankopt.InputError, match='Did you mean "rim"'):
        two.to_scipy("rims")


def test_run_takes_a_study(study, tmp_path):
    run = crankopt.run(study(), out=tmp_path / "run", evaluations=300, jobs=1, report=False)
    assert run.front["area"].max() == pytest.approx(0.0025, rel=1e-5)
