import numpy as np
import pytest

from crankopt.inputs.question import Variable
from crankopt.optimize.space import Space
from tests.optimize.algorithms.problems import MIXED


def along(variable, count=20_001):
    return Space([variable]).values(np.linspace(0, 1, count)[:, None])[variable.name]


def test_bounds_are_reached_exactly_and_never_passed():
    rng = np.random.default_rng(1)
    for _ in range(200):
        low, high = np.sort(10 ** rng.uniform(-9, 9, 2))
        for variable in (Variable("x", low, high), Variable("x", low, high, log=True), Variable("x", -high, low)):
            values = Space([variable]).values(np.array([[-1.0], [0.0], [1e-17], [1 - 1e-16], [1.0], [2.0]]))["x"]
            assert list(values[[0, 1, 4, 5]]) == [variable.low] * 2 + [variable.high] * 2
            assert (np.diff(values) >= 0).all()


@pytest.mark.parametrize("log", [False, True])
def test_steps_come_out_as_they_would_be_typed(log):
    values = along(Variable("x", 0.1, 5.0, log, 0.1))
    assert sorted(set(values)) == [float(f"{tenths}e-1") for tenths in range(1, 51)]


def test_steps_pass_through_a_plain_zero():
    assert [repr(x) for x in np.unique(along(Variable("x", -0.3, 0.1, step=0.1))).tolist()][-2:] == ["0.0", "0.1"]


def test_a_point_within_rounding_of_a_bound_snaps_to_it():
    assert Space(MIXED[:2]).snap(np.array([[3e-17, 1 - 1e-12], [1e-6, 2.0]])).tolist() == [[0.0, 1.0], [1e-6, 1.0]]


def test_each_step_is_as_likely_as_any_other():
    counts = np.unique(along(Variable("x", 1.0, 4.0, step=1.0), 4000), return_counts=True)[1]
    assert list(counts) == [1000] * 4


def test_the_middle_of_a_logarithmic_range_is_its_geometric_mean():
    assert along(Variable("x", 0.01, 100.0, log=True), 3)[1] == pytest.approx(1.0)


def test_designs_map_back_to_their_points():
    space = Space(MIXED)
    points = np.random.default_rng(2).random((500, space.dimensions))
    values = space.values(points)
    assert (space.dimensions, values["metal"].dtype, set(values["fixed"])) == (5, object, {2.0})
    assert space.contains(values).all()
    assert space.points(values) == pytest.approx(space.snap(points))


@pytest.mark.parametrize(
    ("change", "inside"),
    [
        ({}, True),
        ({"x": 1 + 1e-15}, True),
        ({"x": 1.0001}, False),
        ({"x": np.nan}, False),
        ({"scale": 0.0}, False),
        ({"step": 0.1 + 0.2}, True),
        ({"step": 0.35}, False),
        ({"listed": 13.0}, False),
        ({"metal": "wood"}, False),
        ({"fixed": 2.5}, False),
    ],
)
def test_whether_a_design_lies_inside(change, inside):
    design = {"x": 0.0, "scale": 100.0, "step": 5.0, "listed": 14.0, "metal": "brass", "fixed": 2.0}
    assert list(Space(MIXED).contains(design | change)) == [inside]


def test_only_a_discrete_space_has_a_count():
    assert [Space(MIXED[start:]).count for start in (0, 2, 5)] == [None, 50 * 3 * 3, 1]
    assert Space([Variable(f"x{axis}", 1.0, 1000.0, step=1.0) for axis in range(30)]).count == 10**90
