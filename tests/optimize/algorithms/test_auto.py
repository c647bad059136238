"""`auto` finds optima that are known in closed form, or from a far longer search."""

import numpy as np
import pytest

import crankopt
from crankopt.inputs.question import Variable
from tests.optimize.algorithms.problems import MIXED, cube, explore, mixed


def stacked(values):
    return np.array(list(values.values()))


@pytest.mark.parametrize(("width", "angle", "best"), [(180, 30, 0.22768), (120, 20, 0.38237)])
def test_both_exciter_optima(width, angle, best):
    def exciter(**lengths):
        fixed = {"frame_length": 0.2, "crank_speed": 150.0, "pulse_force": 1e4, "pulse_width": np.radians(width)}
        outputs = crankopt.evaluate("exciter", **fixed, **lengths)
        return [outputs["fit_error"]], [1 - outputs["min_transmission_angle"] / np.radians(angle)]

    variables = [Variable(f"{link}_length", 0.03, 0.6) for link in ("crank", "coupler", "rocker")]
    run = explore([*variables, Variable("pulse_angle", -np.pi, np.pi)], exciter)
    assert run.best == pytest.approx(best, rel=1e-3)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_smooth_optimum_on_a_constraint_takes_300_evaluations(seed):
    def model(x0, x1, x2):
        return [x0 + 2 * x1 + 2 * x2], [(x0 - 1) ** 2 + (x1 - 1) ** 2 + (x2 - 1) ** 2 - 1]

    assert explore(cube(3), model, evaluations=300, seed=seed).best == pytest.approx(2.0, rel=1e-4)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_mixed_variables(seed):
    run = explore(MIXED, lambda **values: tuple([each] for each in mixed(**values)), evaluations=2500, seed=seed)
    assert run.best == pytest.approx(2.01, rel=1e-5)


def test_whole_numbers_in_a_slanted_valley():
    def model(a, b, c):
        return [100 * (a - 2 * b + 7) ** 2 + (a + b - 503) ** 2 + (c - a) ** 2], []

    variables = [Variable(name, 0.0, 1000.0, step=1.0) for name in "abc"]
    assert explore(variables, model, evaluations=2000).best == 0.0


def test_a_feasible_region_of_a_millionth_of_the_space():
    def model(**values):
        return [values["x0"]], [np.linalg.norm(stacked(values) - 0.7, axis=0) / 0.02 - 1]

    assert explore(cube(4), model, evaluations=1500).best == pytest.approx(0.68, rel=1e-4)


def test_the_shortfall_leads_to_the_few_designs_that_work():
    def distance(**values):
        return np.linalg.norm(stacked(values) - 0.7, axis=0)

    def model(**values):
        return [np.where(distance(**values) < 0.02, values["x0"], np.nan)], []

    # The optimum lies on the very edge of failure, where no gradient helps.
    assert explore(cube(4), model, shortfall=distance, evaluations=5000).best == pytest.approx(0.68, rel=1e-3)


def test_with_nothing_feasible_the_least_violation_is_found():
    run = explore(cube(2), lambda x0, x1: ([x0, -x0], [0.1 + (x0 - 0.4) ** 2 + (x1 - 0.6) ** 2]), evaluations=1000)
    assert run.scores.violation.min() == pytest.approx(0.1, rel=1e-3)


def test_a_curved_valley():
    def rosenbrock(**values):
        x = 4 * stacked(values) - 2
        return [(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum(axis=0)], []

    assert explore(cube(6), rosenbrock, evaluations=4000).best < 1e-5


def test_a_million_local_optima():
    def rastrigin(**values):
        x = 10 * stacked(values) - 4.3
        return [(x**2 + 10 - 10 * np.cos(2 * np.pi * x)).sum(axis=0)], []

    assert explore(cube(6), rastrigin, evaluations=5000).best < 1e-5


def test_a_rough_model_whose_gradients_mislead():
    def model(**values):
        x = stacked(values)
        return [1 + ((x - 0.4) ** 2).sum(axis=0) + 1e-4 * np.sin(1e9 * x.sum(axis=0))], []

    assert explore(cube(4), model, evaluations=3000).best < 1.0001


def test_a_front_in_pieces_is_found_whole():
    def zdt3(**values):
        x = stacked(values)
        g = 1 + 9 * x[1:].mean(axis=0)
        return [x[0], 1 + g * (1 - np.sqrt(x[0] / g) - x[0] / g * np.sin(10 * np.pi * x[0]))], []

    true = explore(cube(1), lambda x0: zdt3(a=x0, b=0 * x0), algorithm="nsga2", population=5000, evaluations=5000)
    assert explore(cube(10), zdt3, evaluations=4000).hypervolume([1, 2]) > 0.997 * true.hypervolume([1, 2])


@pytest.mark.parametrize("objectives", [3, 5])
def test_a_front_of_many_objectives_is_better_than_that_of_nsga3(objectives):
    def sphere(**values):
        x = stacked(values)
        direction = x[:objectives] + 1e-9
        return list(direction / np.linalg.norm(direction, axis=0) * (1 + ((x[objectives:] - 0.5) ** 2).sum(axis=0))), []

    outside_the_ball = {3: 1 - np.pi / 6, 5: 1 - np.pi**2 / 60}[objectives]
    ours, theirs = (
        explore(cube(objectives + 3), sphere, evaluations=3000, algorithm=algorithm).hypervolume([1.0] * objectives)
        for algorithm in ("auto", "nsga3")
    )
    assert 0.8 * outside_the_ball < theirs < ours < outside_the_ball
