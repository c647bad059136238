"""What every algorithm promises: new designs only, an exact budget, and a sequence that can be replayed."""

import threading
import time
from itertools import product

import numpy as np
import pytest

from crankopt.errors import InputError
from crankopt.inputs.question import Variable
from crankopt.optimize.algorithms import Stop
from tests.optimize.algorithms.problems import MIXED, cube, explore, mixed

SEVERAL = ["auto", "nsga2", "nsga3", "sms-emoa"]
SINGLE = [*SEVERAL, "cma-es", "differential-evolution", "slsqp"]
EVERY = [(name, 1) for name in SINGLE] + [(name, 2) for name in SEVERAL] + [(name, 4) for name in SEVERAL]
BASELINE = {"x": 0.1 + 0.2, "scale": 3.0, "step": 0.1 + 0.2, "listed": 14.0, "metal": "iron", "fixed": 2.0}


def awkward(objectives):
    """Mixed variables, a constraint, and a region in which designs fail."""

    def model(**values):
        cost, excess = mixed(**values)
        x = values["x"]
        return [np.where(x > 0.9, np.nan, cost), -x, values["scale"], -values["step"]][:objectives], [excess]

    return model


@pytest.mark.parametrize(("algorithm", "objectives"), EVERY)
def test_a_larger_budget_continues_the_same_sequence_of_new_designs(algorithm, objectives):
    short, long = (
        explore(MIXED, awkward(objectives), baseline=BASELINE, algorithm=algorithm, evaluations=count, seed=0)
        for count in (333, 701)
    )
    assert (short.stop, len(short.rows), len(long.rows), len(set(long.rows))) == (Stop.BUDGET, 333, 701, 701)
    assert short.rows == long.rows[:333]
    assert long.rows[0] == tuple(BASELINE.values())


@pytest.mark.parametrize("algorithm", SINGLE)
def test_the_seed_decides_and_the_global_generator_is_left_alone(algorithm):
    np.random.seed(5)
    first, second = (explore(MIXED, awkward(1), algorithm=algorithm, evaluations=150, seed=seed) for seed in (1, 2))
    assert first.rows != second.rows
    assert np.random.random() == np.random.RandomState(5).random()


@pytest.mark.parametrize(("algorithm", "objectives"), EVERY[:11])
def test_a_small_discrete_space_is_exhausted(algorithm, objectives):
    variables = [Variable("a", 1.0, 9.0, step=1.0), Variable("b", 1.0, 20.0, True, 1.0), MIXED[4]]
    run = explore(variables, lambda a, b, metal: ([a + b, a * b - a][:objectives], []), algorithm=algorithm)
    assert run.stop is Stop.EXHAUSTED
    assert sorted(run.rows) == sorted(product(range(1, 10), range(1, 21), MIXED[4].choices))


@pytest.mark.parametrize("algorithm", SINGLE)
@pytest.mark.parametrize("level", [0.0, np.nan], ids=["flat", "failing"])
def test_a_model_that_says_nothing_still_uses_the_budget(algorithm, level):
    run = explore(cube(2), lambda x0, x1: ([0 * x0 + level], []), algorithm=algorithm, evaluations=1200)
    assert len(set(run.rows)) == 1200


@pytest.mark.parametrize("algorithm", SINGLE)
def test_an_algorithm_that_has_converged_goes_on(algorithm):
    run = explore(cube(1), lambda x0: ([(x0 - 0.3) ** 2 + 1], []), algorithm=algorithm, evaluations=1500, population=10)
    assert len(set(run.rows)) == 1500
    assert run.best == pytest.approx(1.0, abs=1e-6)
    assert np.ptp(run.rows[-700:]) > 0.5


@pytest.mark.parametrize("algorithm", SINGLE)
def test_each_algorithm_approaches_an_optimum_on_a_constraint(algorithm):
    def model(x0, x1, x2):
        return [x0**2 + x1**2 + x2**2], [1.5 - x0 - x1 - x2]

    assert explore(cube(3), model, algorithm=algorithm, evaluations=3000).best == pytest.approx(0.75, rel=0.02)


@pytest.mark.parametrize("algorithm", SEVERAL)
def test_each_algorithm_approaches_a_front_whatever_its_units(algorithm):
    def model(x0, x1, x2):
        distance = 1 + (x1 - 0.5) ** 2 + (x2 - 0.5) ** 2
        return [1e-9 * x0 * distance, 1e9 * (1 - x0) * distance], []

    run = explore(cube(3), model, algorithm=algorithm, evaluations=2000)
    assert run.hypervolume([1e-9, 1e9]) > 0.497


@pytest.mark.parametrize("high", [2.0, np.nextafter(2.0, 3.0)])
def test_a_range_without_room_is_exhausted(high):
    run = explore([Variable("x", 2.0, high)], lambda x: ([x], []))
    assert (run.stop, sorted(run.rows)) == (Stop.EXHAUSTED, sorted({(2.0,), (high,)}))


@pytest.mark.parametrize("outside", [{"x": 1.5}, {"step": 0.25}, {"metal": "wood"}, {"fixed": 3.0}])
def test_a_baseline_outside_the_space_is_not_scored(outside):
    baseline = BASELINE | outside
    assert tuple(baseline.values()) not in explore(MIXED, awkward(1), baseline=baseline, evaluations=5).rows


def test_slsqp_sets_out_from_the_baseline():
    def two_wells(x0):
        return [np.minimum((x0 - 0.2) ** 2, (x0 - 0.8) ** 2 + 0.01)], []

    run = explore(cube(1), two_wells, baseline={"x0": 0.9}, algorithm="slsqp", evaluations=12)
    assert min(abs(x - 0.8) for (x,) in run.rows) < 1e-4


@pytest.mark.parametrize("algorithm", SINGLE)
@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
def test_an_error_of_the_model_passes_through_and_leaves_no_thread(algorithm, error):
    threads, callers = set(threading.enumerate()), []

    def model(x0, x1):
        callers.append(threading.current_thread())
        if len(callers) == 6:
            raise error("mine")
        return [x0 + (x1 - 0.5) ** 2], []

    with pytest.raises(error, match="mine"):
        explore(cube(2), model, algorithm=algorithm)
    assert set(threading.enumerate()) <= threads
    assert set(callers) == {threading.current_thread()}


@pytest.mark.parametrize("objectives", [1, 2, 3])
def test_stagnation_stops_the_search_only_after_the_gains(objectives):
    def model(x0, x1):
        return [(x0 - 0.3) ** 2 + x1 + 1, x1 - x0, x0][:objectives], []

    run = explore(cube(2), model, stagnation=300)
    assert run.stop is Stop.STAGNATION
    assert 300 < len(run.rows) < 10_000
    assert run.best == pytest.approx(1.0, abs=1e-3)


def test_the_time_limit_cuts_a_batch_short_without_changing_the_sequence(monkeypatch):
    def slow(x0, x1):
        clock[0] += len(x0)
        return [x0, x1 - x0], []

    clock = [0.0]
    unlimited = explore(cube(2), slow, algorithm="nsga2", evaluations=300)
    monkeypatch.setattr(time, "monotonic", lambda: clock[0])
    run = explore(cube(2), slow, algorithm="nsga2", time_limit=130.0)
    assert run.stop is Stop.TIME_LIMIT
    assert 130 <= len(run.rows) <= 138
    assert run.rows == unlimited.rows[: len(run.rows)]


def test_designs_stay_new_in_a_long_run():
    variables = [Variable(name, 0.0, 299.0, step=1.0) for name in "ab"]
    run = explore(variables, lambda a, b: ([a + b], []), algorithm="nsga2", evaluations=70_000, population=5000)
    assert len(set(run.rows)) == 70_000


@pytest.mark.parametrize("algorithm", SINGLE[4:])
def test_an_algorithm_for_one_objective_refuses_two(algorithm):
    with pytest.raises(InputError, match=r'search\.algorithm: .* takes one objective.* Use "auto"'):
        explore(MIXED, awkward(2), algorithm=algorithm)
