"""Whole numbers reach the user's function as ints, a step may lie on its limit, and no column is dropped in silence."""

from pathlib import Path

import numpy as np
import pytest

import crankopt

MODEL = """import crankopt
import numpy as np

@crankopt.model(parameters={{"n": "", "width": "mm"}}, outputs={{"y": "mm"}}, vectorized={vectorized})
def f(n{annotation}, width=1.0):
    {body}
"""
STUDY = """model = "f.py:f"
[parameters]
n = 3
[variables]
n = { min = 2, max = 9, integer = true }
[objectives]
y = "max"
"""


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(body, vectorized=True, annotation="", text=STUDY):
        Path("f.py").write_text(MODEL.format(body=body, vectorized=vectorized, annotation=annotation))
        Path("s.toml").write_text(text)
        return "s.toml"

    return write


@pytest.mark.parametrize(
    ("body", "vectorized", "annotation"),
    [
        ('return {"y": sum(2 + k for k in range(n))}', False, ": int"),
        ('return {"y": sum(2 + k for k in range(n))}', False, ""),
        ('return {"y": np.cumsum(np.arange(2, 12))[n - 1] * (n.dtype.kind == "i")}', True, ""),
        ('return {"y": [sum(range(2, each + 2)) for each in n]}', True, ""),
    ],
)
def test_a_count_can_be_counted_with(study, body, vectorized, annotation):
    best = crankopt.run(study(body, vectorized, annotation), jobs=1, report=False).front.iloc[0]
    assert (best["n"], best["y"]) == pytest.approx((9, 0.054))


def test_a_fixed_parameter_is_an_int_if_it_is_annotated_so(study):
    study('return {"y": len(range(n))}', False, ': "int"')
    assert crankopt.evaluate("f.py:f", n=4)["y"] == pytest.approx(0.004)
    with pytest.raises(crankopt.InputError, match="whole number"):
        crankopt.evaluate("f.py:f", n=4.5)


@pytest.mark.parametrize(
    "body",
    [
        "y = n**-2",
        "y = (n * 1000) ** 9",
        "y = 10 ** (3 * n)",
        "y = np.where(n > 4, n, 2) ** 40",
        "y = np.reciprocal(n) + 1 / n + n // 2",
        "y = np.array([each**30 / 1 for each in n])",
        "n /= 4; y = n",
        "n += 1; n *= 0.3; y = n",
        "y = np.zeros_like(n); y[:] = 0.5",
        "y = np.full_like(n, 0.25)",
        "y = 2 * n; y[n > 3] = 0.5",
        "y = np.ones(len(n)); y *= n; y += n",
        "y = np.interp(n, [0, 10], [0, 1]) + np.clip(n, 2.5, 7) + np.sqrt(n)",
    ],
)
def test_arithmetic_gives_what_it_gives_with_floats(study, body):
    names = {"np": np, "n": np.arange(2.0, 10)}
    exec(body, names)
    swept = crankopt.sweep(study(body + '; return {"y": y}'), designs={"n": np.arange(2.0, 10)})
    np.testing.assert_allclose(swept.evaluations["y"], names["y"] / 1000, rtol=1e-14)


@pytest.mark.parametrize(
    ("formula", "limit"),
    [
        ("width + 200 mm", 'max = "300 mm"'),
        ("300 mm - 200 mm - width", "min = 0"),
        ("(width + 200 mm - 0.3 m) * 1e9", "max = 0"),
    ],
)
def test_a_step_on_its_limit_is_feasible(study, cli, formula, limit):
    text = f"""model = "f.py:f"
        parameters = {{ n = 1, width = "100 mm" }}
        variables.width = {{ min = "60 mm", max = "140 mm", step = "20 mm" }}
        derived.reach = "{formula}"
        objectives.y = "max"
        constraints.reach = {{ {limit} }}"""
    path = study('return {"y": 2 * width}', text=text)
    assert crankopt.run(path, report=False).front["y"].tolist() == pytest.approx([0.2])
    assert "BROKEN" not in cli("eval", path).out


@pytest.mark.filterwarnings("ignore:There is no baseline")
@pytest.mark.parametrize("algorithm", ["auto", "cma-es", "differential-evolution"])
def test_a_continuous_optimum_is_not_past_its_limit(study, algorithm):
    text = f"""model = "f.py:f"
        variables = {{ n = {{ min = 0, max = 1 }}, width = {{ min = "0 mm", max = "1 mm" }} }}
        derived.size = "n^2 + (width / 1 mm)^2"
        objectives.y = "max"
        constraints.size = {{ max = 0.7 }}
        search = {{ algorithm = "{algorithm}", evaluations = 5000, seed = 2 }}"""
    best = crankopt.run(study('return {"y": n + 2 * width}', text=text), report=False).front.iloc[0]
    assert best["size"] <= 0.7
    assert best["y"] == pytest.approx(np.sqrt(5 * 0.7) / 1000, rel=1e-4)


@pytest.mark.filterwarnings("ignore:Resuming")
def test_a_folder_that_stored_a_ratio_as_an_angle_resumes(study, monkeypatch):
    path = study('return {"y": n}', text=STUDY + '[derived]\nheat = "n * 1 N*m * 100 rpm / 1 kW"')
    with monkeypatch.context() as patch:
        patch.setattr("crankopt.inputs.units.formula.meanings", lambda dimension, _: [dimension])
        crankopt.run(path, out="run", evaluations=5, report=False)
    resumed = crankopt.run(path, out="run", report=False)
    assert resumed.front["heat"].tolist() == pytest.approx([9 * np.pi / 300])


RATED = STUDY + '[derived]\nrating = "800 mm"\nuse = "y / rating"\n[constraints]\nuse = { max = 1 }\n'


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("n,rating [mm]\n2,100\n3,2000\n", "constant of [derived]"),
        ("n,Rating_mm\n2,100\n3,2000\n", "constant of [derived]"),
        ("n,y [mm]\n2,100\n3,2000\n", "This is a result"),
        ("design,n,rating [mm],status,feasible\n0,2,100,ok,True\n1,3,800,ok,True\n", "constant of [derived]"),
    ],
)
def test_a_column_that_cannot_act_is_refused(study, cli, table, words):
    Path("list.csv").write_text(table)
    outcome = cli("sweep", study('return {"y": n}', text=RATED), "--designs", "list.csv")
    assert (outcome.code, words in outcome.err) == (2, True), outcome.err


def test_the_same_holds_in_python_and_a_front_can_still_be_swept(study, cli):
    path = study('return {"y": n}', text=RATED)
    with pytest.raises(crankopt.InputError, match="constant"):
        crankopt.sweep(path, designs={"n": [2, 3], "rating": [0.1, 2.0]})
    front = crankopt.run(path, report=False).front
    assert crankopt.sweep(path, designs=front).evaluations["y"].tolist() == pytest.approx([0.009])
    for name in ("front.csv", "front.xlsx"):
        cli("front", "results/s", "--export", name)
        study('return {"y": n}', text=RATED.replace("800 mm", "900 mm"))
        outcome = cli("sweep", path, "--designs", name)
        assert (outcome.code, "rating is 900 mm" in outcome.err) == (0, True), outcome.err
