from itertools import combinations

import numpy as np
import pytest

from crankopt.inputs.question import Constraint, Objective, Question
from crankopt.optimize.pareto import hypervolume, hypervolume_series, non_dominated, normalized
from crankopt.optimize.scores import Scores


def question(*constraints):
    objectives = (Objective("a", "min"), Objective("a", "max"), Objective("a", "target", 3.0))
    return Question("", "", (), objectives, constraints, {})


def test_violations_are_shares_of_their_limits_and_a_limit_itself_is_feasible():
    limits = Constraint("a", "max", 2.0, 2.0), Constraint("b", "min", 1000.0, 1000.0)
    scores = Scores.of(question(*limits), {"a": [2.0, 3.0, 3.0], "b": [1000.0, 5000.0, 900.0]}, [False] * 3)
    assert scores.costs[0].tolist() == [2.0, -2.0, 1.0]
    assert scores.violation == pytest.approx([0.0, 0.5, 0.6])
    assert scores.feasible.tolist() == [True, False, False]


def test_failed_designs_rank_behind_all_others_by_their_shortfall():
    columns = {"a": [1e300, np.nan, 1.0, np.nan]}
    scores = Scores.of(question(Constraint("a", "max", 2.0, 2.0)), columns, [0, 1, 1, 1], [0.0, 0.0, 0.1, 0.2])
    assert np.isfinite(scores.violation).all()
    assert (np.diff(scores.violation) > 0).all()
    assert np.isnan(scores.costs[1:]).all()


def test_a_constraint_with_min_equal_to_max_can_be_met():
    limits = Constraint("a", "min", 0.3, 0.3), Constraint("a", "max", 0.3, 0.3)
    scores = Scores.of(question(*limits), {"a": [0.1 + 0.2, 0.3001, 0.2999]}, [False] * 3)
    assert scores.feasible.tolist() == [True, False, False]


@pytest.mark.parametrize("objectives", [1, 2, 3, 4, 6])
def test_the_filter_agrees_with_comparing_every_pair(objectives):
    costs = np.random.default_rng(objectives).integers(0, 5, (300, objectives)).astype(float)
    costs[::17, 0] = np.nan
    beaten = ((costs[:, None] <= costs).all(axis=2) & (costs[:, None] < costs).any(axis=2)).any(axis=0)
    expected = ~beaten & ~np.isnan(costs[:, 0])
    assert (non_dominated(costs) == expected).all()
    firsts = np.flatnonzero(expected)[np.unique(costs[expected], axis=0, return_index=True)[1]]
    assert np.flatnonzero(non_dominated(costs, keep_ties=False)).tolist() == sorted(firsts)


def test_the_filter_on_many_rows_and_on_none():
    x, noise = np.random.default_rng(1).random((2, 100_000))
    order = np.argsort(x)
    costs = np.column_stack([x, 0.01 * noise - x])
    assert (non_dominated(costs)[order] == (costs[order, 1] == np.minimum.accumulate(costs[order, 1]))).all()
    assert non_dominated(np.empty((0, 2))).shape == (0,)


@pytest.mark.parametrize(("objectives", "tolerance"), [(1, 1e-12), (2, 1e-12), (4, 1e-12), (6, 0.05)])
def test_hypervolume_agrees_with_inclusion_and_exclusion(objectives, tolerance):
    reference = 10.0 ** np.arange(objectives)
    costs = np.random.default_rng(3).random((7, objectives)) * 0.7 * reference
    groups = [group for size in range(1, 8) for group in combinations(costs, size)]
    exact = sum((-1) ** (len(group) + 1) * np.prod(reference - np.max(group, axis=0)) for group in groups)
    with_strays = np.vstack([costs, 2 * reference, np.nan * reference])
    assert hypervolume(with_strays, reference) == pytest.approx(exact, rel=tolerance)
    assert hypervolume(costs, 0 * reference) == 0.0


@pytest.mark.parametrize(("objectives", "tolerance"), [(2, 1e-12), (3, 1e-12), (4, 0.05)])
def test_a_series_of_hypervolumes_agrees_with_the_exact_ones(objectives, tolerance):
    costs = 1.3 * np.random.default_rng(3).random((900, objectives))
    counts = np.array([40, 40, 300, 800])
    exact = [hypervolume(costs[:count], 1.1) for count in counts]
    assert hypervolume_series(costs, 1.1, counts) == pytest.approx(exact, rel=tolerance)


def test_a_front_of_one_design_still_has_a_scale():
    assert normalized(np.array([[6.0, 1.0]]), np.array([[4.0, 0.0]])).tolist() == [[0.5, 1.0]]


@pytest.mark.parametrize(
    ("limit", "on_it", "past_it"),
    [
        (Constraint("a", "max", 0.3, 0.3), 0.1 + 0.2, 0.3 + 1e-11),
        (Constraint("a", "min", 0.8, 0.8), 0.1 + 0.7, 0.8 - 1e-11),
        (Constraint("a", "max", 0.0, 0.001), 0.1 + 0.2 - 0.3, 1e-14),
        (Constraint("a", "min", 0.0, 0.001), 0.3 - 0.2 - 0.1, -1e-14),
    ],
)
def test_the_last_bits_break_no_limit(limit, on_it, past_it):
    assert on_it != limit.limit
    assert Scores.of(question(limit), {"a": [on_it, past_it]}, [False] * 2).feasible.tolist() == [True, False]
    assert limit.excess(on_it) == 0
