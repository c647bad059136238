from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy import stats

import crankopt
from crankopt import InputError
from crankopt.inputs.study.reader import read_study
from crankopt.optimize.execution.driver import Setup
from crankopt.optimize.experiments.sensitivity import run_sensitivity
from crankopt.optimize.experiments.sweep import Sampling, run_sweep
from crankopt.report.figures.experiments import sweep_figure

SAMPLE = Path(__file__).parents[2] / "released/format-1/own-model/study.toml"
WIDTH = 'width = { min = "10 mm", max = "60 mm" }'
LOAD = '[tolerances]\nload = "30 %"\n'

ISHIGAMI = """
import numpy as np
import crankopt

@crankopt.model(parameters=dict.fromkeys("abcd", ""), outputs={"f": "", "constant": ""})
def ishigami(a, b, c, d):
    f = np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a)
    return {"f": np.where(FAILS, np.nan, f + 1000), "constant": 0 * a + 3}
"""


def swept(study, **options):
    return run_sweep(read_study(study), Setup(), Sampling(**options))


def test_a_grid_is_stored_like_a_run_with_its_plot(beam, cli):
    study = beam(edits={WIDTH: WIDTH.replace('"60 mm"', '"1000 mm", scale = "log"')})
    outcome = cli("sweep", study, "--grid", "3x5")
    assert (outcome.code, "infeasible" in outcome.out) == (0, True)
    rows = crankopt.load("results/beam-sweep").evaluations
    np.testing.assert_allclose(rows["width"], np.repeat([0.01, 0.1, 1], 5))
    np.testing.assert_allclose(rows["height"], np.tile([0.02, 0.04, 0.06, 0.08, 0.1], 3))
    np.testing.assert_allclose(rows["area"], rows["width"] * rows["height"])
    assert Path("results/beam-sweep/sweep.png").stat().st_size > 10_000
    assert cli("front", "results/beam-sweep").code == 0
    assert swept(study, grid=[3, 5]).folder.name == "beam-sweep"
    assert swept(study, grid=4).folder.name == "beam-sweep-2"


@pytest.mark.parametrize("method", ["lhs", "sobol"])
def test_samples_fill_every_stratum_and_follow_the_seed(beam, method):
    rows = swept(beam(), **{method: 64}).evaluations
    assert sorted(((rows["width"] - 0.01) / 0.05 * 64).astype(int)) == list(range(64))
    assert not swept(beam(more="seed = 2"), **{method: 64}).evaluations.equals(rows)


def test_other_variables_stay_at_the_baseline(beam):
    rows = crankopt.sweep(beam(), vary="height").evaluations
    assert (len(rows), set(rows["width"])) == (101, {0.04})


@pytest.mark.parametrize(
    ("options", "count"),
    [({"vary": ["material"]}, 2), ({"vary": ["width", "height"], "grid": 8}, 64), ({"grid": 3}, 18)],
)
def test_every_kind_of_plot_copes_with_texts_and_failures(tmp_path, options, count):
    run = run_sweep(read_study(SAMPLE), Setup(tmp_path), Sampling(**options))
    figure = sweep_figure(run, ["mass", "stress"])
    figure.savefig(tmp_path / "sweep.png", dpi=30)
    assert len(run.evaluations) == count
    assert "baseline" in [each.get_text() for each in figure.legends[0].get_texts()]


def test_a_list_of_designs_may_name_any_parameter(beam, cli):
    Path("list.csv").write_text("Catalogue\nLoad, kN;Height (in);maker\n1,5;2;A\n3;8;B\n3;8;C\n", encoding="utf-16")
    outcome = cli("sweep", beam(), "--designs", "list.csv", "--plot", "list.svg")
    assert outcome.code == 0
    for words in ('"maker" names no parameter', "give no width", "1 of the 3 designs repeat"):
        assert words in outcome.err
    run = crankopt.load("results/beam-sweep")
    np.testing.assert_allclose(run.evaluations["stress"], [6 * 1500 / 0.04 / 0.0508**2, 6 * 3000 / 0.04 / 0.2032**2])
    assert run._stored.study().design(run.pick(1))["load"] == 3000


def test_a_front_can_be_swept_as_a_frame_or_as_its_export(beam, cli):
    front = crankopt.run(beam(), report=False).front
    cli("front", "results/beam", "--export", "front.csv")
    for designs in (front, "front.csv"):
        np.testing.assert_allclose(swept(beam(), designs=designs).evaluations["stress"], front["stress"], rtol=1e-9)


@pytest.mark.parametrize(
    ("arguments", "table", "words"),
    [
        ("sweep --grid 1", "", "from 2 to"),
        ("sweep --grid many", "", "like 11"),
        ("sweep --grid 3x3x3", "", "one for each"),
        ("sweep --grid 100000", "", "at most 20,000,000"),
        ("sweep --grid 3 --lhs 5", "", "do not go together"),
        ("sweep --vary widht", "", 'Did you mean "width"'),
        ("sweep --vary load", "", "Give it a range"),
        ("sweep --output stres", "", 'Did you mean "stress"'),
        ("sweep --plot a.bmp", "", ".png"),
        ("sweep --designs list.csv", "widht [mm],height [mm]\n1,2\n", 'Did you mean "width"'),
        ("sweep --designs list.csv", "width,height [mm]\n1,2\n", "no unit"),
        ("sweep --designs list.csv", "1,2\n3,4\n", "No heading names a parameter"),
        ("sensitivity --samples 2", "", "from 16 to"),
        ("tolerance", "", "no tolerances"),
        ("tolerance --pick knee", "", "Name its run folder"),
    ],
)
def test_mistakes_are_refused_before_any_work(beam, cli, arguments, table, words):
    Path("list.csv").write_text(table)
    outcome = cli(*arguments.split(), beam())
    assert (outcome.code, words in outcome.err) == (2, True), outcome.err
    assert not Path("results").exists()


def ishigami(folder, fails, samples):
    (folder / "f.py").write_text(ISHIGAMI.replace("FAILS", fails))
    ranges = "".join(f"{name} = {{ min = {-np.pi}, max = {np.pi} }}\n" for name in "abcd")
    (folder / "f.toml").write_text(f'model = "f.py:ishigami"\n[variables]\n{ranges}')
    _, indices = run_sensitivity(read_study(folder / "f.toml"), Setup(folder / "run"), samples=samples)
    return indices.set_index(["output", "variable"]).sort_index()


@pytest.mark.parametrize("fails", ["False", "d > 1", "np.sin(1e6 * (a + 2 * b + 3 * c + 5 * d)) > 0.9"])
def test_sobol_indices_match_the_closed_form_also_when_designs_fail(tmp_path, fails):
    """Ishigami's function, with a fourth variable that it ignores."""
    alone_a, alone_b, together = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * np.pi**8 * 8 / 225
    exact = {"first_order": [alone_a, alone_b, 0, 0], "total": [alone_a + together, alone_b, together, 0]}
    indices = ishigami(tmp_path, fails, 4096)
    found = indices.loc["f"]
    for index, variances in exact.items():
        shares = np.array(variances) / (alone_a + alone_b + together)
        np.testing.assert_allclose(found[index], shares, atol=0.03)
        assert ((found[f"{index}_low"] <= shares) & (shares <= found[f"{index}_high"])).all()
        assert (found[f"{index}_high"] - found[f"{index}_low"]).max() < 0.15
    assert indices.loc["constant", "total"].isna().all()
    if fails == "d > 1":
        np.testing.assert_allclose(indices.loc["status", "total"], [0, 0, 0, 1], atol=0.02)


def test_too_few_solved_designs_give_no_index_rather_than_zeros(tmp_path):
    assert ishigami(tmp_path, "d > -3", 64).loc["f", "total"].isna().all()


def test_sensitivity_from_the_command_and_from_python(beam, cli):
    outcome = cli("sensitivity", beam(), "--samples", 100, "--output", "area")
    assert (outcome.code, "128 samples" in outcome.err, "stress" in outcome.out) == (0, True, False)
    result = crankopt.sensitivity("beam.toml", samples=128, outputs="area")
    assert (result.run.folder.name, len(result.run.evaluations)) == ("beam-sensitivity", 128 * 4)
    assert_frame_equal(pd.read_csv(result.run.folder / "sensitivity.csv", encoding="utf-8-sig"), result.indices)
    assert (result.run.folder / "sensitivity.png").is_file()


@pytest.mark.parametrize(
    ("tolerance", "deviation", "probability"),
    [
        ('"30 %"', 0.1, stats.norm.cdf(0.8)),
        ('{ plus_minus = "0.4 kN", distribution = "uniform" }', 0.2 / np.sqrt(3), 0.7),
    ],
)
def test_scatter_and_yield_match_the_distribution(beam, tolerance, deviation, probability):
    """The stress is 83.3 MPa, proportional to the load, and 8 % below its limit."""
    study = beam(edits={"200 MPa": "90 MPa"}, more=f'[tolerances]\nload = {tolerance}\nwidth = "1e-6 mm"')
    result = crankopt.tolerance(study, samples=2048)
    assert result.probability == pytest.approx(probability, abs=0.002)
    wilson = stats.binomtest(round(2048 * result.probability), 2048).proportion_ci(method="wilson")
    assert result.interval == pytest.approx(tuple(wilson))
    stress = result.statistics.loc["stress"]
    assert (stress["nominal"], stress["mean"]) == pytest.approx((250e6 / 3, 250e6 / 3), rel=1e-3)
    assert stress["deviation"] == pytest.approx(250e6 / 3 * deviation, rel=0.01)
    assert (stress["main_cause"], result.statistics.loc["area", "main_cause"]) == ("load", "width")


def test_made_designs_that_fail_count_against_the_yield(beam):
    scatter = '[tolerances]\nload = "100 N"\n'
    assert crankopt.tolerance(beam(more=scatter)).probability == 1
    failing = beam("load = np.where(load > 2, np.nan, load)", more=scatter)
    assert crankopt.tolerance(failing).probability == pytest.approx(0.5, abs=0.002)


def test_a_robust_search_backs_off_by_the_quantile_of_the_load(beam, cli):
    edits = {'stress = "min"\n': "", "= 300": "= 600"}
    nominal = crankopt.run(beam(edits=edits, more=LOAD), report=False).pick()
    study = beam(edits=edits, more='required_yield = "95 %"\nyield_samples = 512\n' + LOAD)
    crankopt.run(study, "robust", evaluations=350, report=False)
    robust = crankopt.run(study, "robust", report=False)
    assert_frame_equal(robust.evaluations, crankopt.run(study, report=False).evaluations, check_exact=True)
    assert nominal["stress"] == pytest.approx(200e6, rel=0.003)
    assert robust.pick()["stress"] == pytest.approx(200e6 / (1 + 0.1 * stats.norm.ppf(0.95)), rel=0.005)
    rows = robust.evaluations
    np.testing.assert_allclose(rows["yield"], stats.norm.cdf((200e6 / rows["stress"] - 1) / 0.1), atol=0.004)
    assert ((rows["yield"] >= 0.95) == (rows["yield.margin"] >= 0)).all()
    assert (rows["feasible"] == (rows["yield"] >= 0.95)).all()
    outcome = cli("tolerance", "robust", "--pick", "knee")
    assert outcome.code == 0
    assert float(outcome.out.partition("Yield: ")[2].split()[0]) == pytest.approx(95, abs=0.5)


def test_designs_from_python_are_checked(beam):
    with pytest.raises(InputError, match="differ in length"):
        swept(beam(), designs={"width": [0.01, 0.02], "height": [0.05]})
    with pytest.raises(InputError, match="finite"):
        swept(beam(), designs={"width": [0.01, np.nan]})
