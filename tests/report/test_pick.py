import numpy as np
import pytest

from crankopt.errors import InputError
from crankopt.inputs.question import Column, Constraint, Objective, Question, Variable
from crankopt.models.kinds import LENGTH, MASS, NUMBER, SPEED
from crankopt.optimize.pareto import non_dominated
from crankopt.optimize.results.filters import matching
from crankopt.optimize.results.pick import landmarks, pick
from crankopt.optimize.results.spread import spread
from crankopt.optimize.results.verdicts import against_baseline
from crankopt.text import Unit

COLUMNS = [
    Column("a", MASS, "", Unit("kg", 1)),
    Column("b", LENGTH, "", Unit("mm", 1e-3)),
    Column("c", NUMBER, "", Unit("", 1)),
    Column("disks.main.speed", SPEED, "", Unit("rpm", np.pi / 30)),
    Column("shape", NUMBER, "", Unit("", 1)),
]


def question(*objectives, constraints=()):
    aims = tuple(Objective(each, "min") if isinstance(each, str) else each for each in objectives)
    shape = Variable("shape", choices=("disk", "rim"))
    return Question("", "", (shape,), aims, constraints, {column.name: column for column in COLUMNS})


def front(**columns):
    size = len(columns["a"])
    blank = {column.name: np.zeros(size) for column in COLUMNS} | {"shape": np.resize(["disk", "rim"], size)}
    return {"design": np.arange(size) + 100, **blank, **{name: np.asarray(each) for name, each in columns.items()}}


AB = question("a", "b")
X = np.linspace(0, 1, 101)
BENT = front(a=X, b=(1 - np.sqrt(X)))


def test_knee_is_furthest_from_the_chord():
    assert pick(AB, BENT)["a"] == pytest.approx(0.25)  # where the slope of 1 − √x is that of the chord


@pytest.mark.parametrize(("b", "middle"), [(1 - X, 0.5), (np.sqrt(1 - X**2), 0.71)])
def test_knee_of_a_straight_or_hollow_front_is_its_balance(b, middle):
    assert pick(AB, front(a=X, b=b))["a"] == pytest.approx(middle, abs=0.011)


def test_knee_respects_max_and_target():
    aims = question(Objective("a", "max"), Objective("b", "target", 5.0))
    assert pick(aims, front(a=-X, b=5 - BENT["b"]))["design"] == 125


@pytest.mark.parametrize("seed", range(20))
def test_picks_depend_on_neither_units_nor_order(seed):
    random = np.random.default_rng(seed)
    names = "abc"[: 2 + seed % 2]
    costs = random.integers(0, 12, (60, len(names))).astype(float) if seed % 4 < 2 else random.random((200, len(names)))
    costs = costs[non_dominated(costs)]
    first = front(**dict(zip(names, costs.T, strict=True)))
    order = random.permutation(len(costs))
    second = {name: values[order] for name, values in first.items()}
    second |= {name: second[name] * 10 ** random.uniform(-12, 12) for name in names}
    for how in ("knee", "min:a", "max:b", "a=2,b=1", [1] * len(names)):
        assert pick(question(*names), first, how)["design"] == pick(question(*names), second, how)["design"]


@pytest.mark.parametrize(
    "how",
    ["a=2,b=1", "b=0.5, a=1", "a=1;b=0,5", "a=1 b=0,5", "2,1", "2:1", "1;0,5", "weights:2,1", {"a": 2, "b": 1}, [4, 2]],
)
def test_weights_in_every_form(how):
    assert pick(AB, BENT, how)["a"] == pytest.approx(1 / 16, abs=0.005)  # 2x + 1 − √x is least at 1/16


def test_ends_numbers_and_lone_weights():
    chosen = [pick(AB, BENT, how)["design"] for how in ("min:a", "MAX: a", "b=1", "1,0", 107, "107", np.int64(107))]
    assert chosen == [100, 200, 200, 100, 107, 107, 107]
    assert list(landmarks(AB, BENT)) == ["min a", "knee", "min b"]


def test_a_number_may_name_a_design_off_the_front():
    assert pick(AB, front(a=[1.0]), "150", lambda: BENT)["a"] == 0.5


def test_a_front_that_differs_only_by_rounding_has_one_best_design():
    assert list(landmarks(AB, front(a=[1, 1 + 1e-12], b=[2 + 1e-12, 2]))) == ["best"]


@pytest.mark.parametrize(
    ("how", "told"),
    [
        ("kne", "Write knee"),
        ("", "Write knee"),
        ("min:aa", 'Did you mean "a"'),
        ("min:shape", "not a number of this run"),
        ("7", "from 100 to 200"),
        ("c=1", "not an objective"),
        ("1,2,3", "3 weights for 2 objectives"),
        ("a=-1,b=1", "zero or more"),
        ("0,0", "not all zero"),
        ("nan,1", "zero or more"),
        ("a=1,a=2", "not a way"),
        ("a=x", "not a way"),
        (None, "not a way"),
    ],
)
def test_bad_picks_say_how_to_mend_them(how, told):
    with pytest.raises(InputError, match=told):
        pick(AB, BENT, how)


ROWS = front(a=[0.1 + 0.2, 2, 3, np.nan], b=[0.01, 0.02, 0.03, np.nan], c=[0.05, 0.1, 0.2, np.nan])
ROWS["disks.main.speed"] = np.array([1, 2, 3, 4]) * 2 * np.pi


@pytest.mark.parametrize(
    ("condition", "kept"),
    [
        ("c < 0.1", [0]),
        ("c<=10 %", [0, 1]),
        ("b > 1,5 cm", [1, 2]),
        ("b ≥ 1 in", [2]),
        ("25 mm > b", [0, 1]),
        ("15 mm < b <= 30 mm", [1, 2]),
        ("a = 300 g", [0]),
        ("a <= 0.3 kg", [0]),
        ("a != 2 kg", [0, 2]),
        ("a > 0", [0, 1, 2]),
        ("disks.main.speed >= 3 Hz", [2, 3]),
        ("shape == 'rim' and disks.main.speed < 150 rpm", [1]),
        ("design > 101", [2, 3]),
    ],
)
def test_where(condition, kept):
    assert np.flatnonzero(matching(AB, ROWS, [condition])).tolist() == kept


@pytest.mark.parametrize(
    ("condition", "told"),
    [
        ("b < 20", '"20 mm"'),
        ("b < 20 kg", "needs a length"),
        ("bb < 1 mm", 'Did you mean "b"'),
        ("b", "in quotes"),
        ("b <", "in quotes"),
        ("shape < rim", "= or !="),
        ("shape = rin", 'Did you mean "rim"'),
    ],
)
def test_bad_conditions_say_how_to_mend_them(condition, told):
    with pytest.raises(InputError, match=told):
        matching(AB, ROWS, [condition])


def test_any_text_gives_a_result_or_our_own_error():
    random = np.random.default_rng(1)
    words = ["a", "b", "shape", "<", "=", ">=", "1", "0,5", "-", "e9", "kg", " ", ",", ";", ":", "min", "and", "²", "#"]
    results = 0
    for _ in range(2000):
        text = "".join(random.choice(words, random.integers(1, 7)))
        for attempt, argument in ((pick, (BENT, text)), (matching, (ROWS, [text]))):
            try:
                attempt(AB, *argument)
                results += 1
            except InputError as error:
                assert error.problems[0].fix
    assert results


def test_the_sentence_names_gains_costs_and_a_broken_baseline():
    asked = question("a", "b", constraints=(Constraint("c", "max", 0.2, 0.2),))
    knee, baseline = {"a": 30.0, "b": 0.012, "c": 0.1}, {"a": 120.0, "b": 0.01, "c": 0.200001, "status": "ok"}
    assert against_baseline(asked, knee, baseline) == (
        "Against the baseline, the knee lowers a by 75 % (from 120 to 30 kg); in return it raises b by 20 % "
        "(from 10 to 12 mm). The baseline is not feasible: c 0.200001 is above 0.2."
    )
    assert "does not work (stalled)" in against_baseline(asked, knee, baseline | {"status": "stalled"})
    assert against_baseline(asked, knee, None) == ""


@pytest.mark.parametrize("count", [20, 500])
def test_a_spread_keeps_the_landmarks_and_leaves_no_gap(count):
    x = np.linspace(0, 1, 20_000) ** 3  # crowded at one end
    crowded = front(a=x, b=(1 - x) ** 2)
    kept = spread(AB, crowded, count)
    assert 0.9 * count <= len(kept) <= count
    assert {row["design"] for row in landmarks(AB, crowded).values()} <= set(crowded["design"][kept])
    assert np.diff(np.sort(x[kept])).max() < 4 / count


def test_an_end_is_not_bought_dearly_for_a_lead_that_is_only_noise():
    capped = front(a=[1.0, 1.0 + 1e-9, 2.0, 3.0, 9.0], b=[9.0, 5.0, 3.0, 2.0 + 1e-8, 2.0])
    assert [pick(AB, capped, how)["design"] for how in ("min:a", "min:b", "max:a")] == [101, 103, 104]
    close = front(a=[1.0, 1.0 + 1e-9, 3.0], b=[5.0 + 1e-9, 5.0, 2.0])
    assert pick(AB, close, "min:a")["design"] == 100
