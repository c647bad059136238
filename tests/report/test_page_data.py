import base64
import dataclasses
import json
import re
import shutil

import moocore
import numpy as np
import pytest

import crankopt
from crankopt.models.curves import Line
from crankopt.optimize.results import history as convergence
from crankopt.optimize.results.pick import landmarks
from crankopt.report.html import curves as page_curves
from crankopt.report.html import designs as page_designs
from crankopt.report.html import trust
from crankopt.report.html.data import page_data


def unpacked(text, dtype):
    return np.frombuffer(base64.b64decode(text), dtype)


def data_of(path):
    return json.loads(re.search(r'id="data">(.*?)</script>', path.read_text(encoding="utf-8"))[1])


@pytest.mark.parametrize(("case", "tolerance"), [("two", 1e-9), ("three", 1e-9), ("four", 0.03)])
def test_convergence_is_the_hypervolume_of_the_designs_so_far(run_of, case, tolerance):
    run = run_of(case)._stored
    (progress,) = convergence.histories_of([run])

    def costs(rows):
        return np.column_stack([each.cost(rows[each.name]) for each in run.question.objectives])

    best, worst = costs(run.front).min(axis=0), costs(run.front).max(axis=0)
    firsts = (run.evaluations[:count].query("feasible") for count in progress.evaluations)
    volumes = np.array([moocore.hypervolume(costs(rows), ref=best + 1.1 * (worst - best)) for rows in firsts])
    np.testing.assert_allclose(progress.values, volumes / volumes[-1], atol=tolerance)


def test_with_one_objective_convergence_is_the_best_so_far(run_of):
    run = run_of("one")
    (progress,) = convergence.histories_of([run._stored])
    best = run.evaluations.cost.where(run.evaluations.feasible, np.inf).cummin()
    assert progress.values.tolist() == best[progress.evaluations - 1].tolist()


def test_an_unsettled_search_is_told_to_go_on(run_of):
    run = run_of("two")._stored
    check = trust.convergence(run, convergence.History(np.ones(1), np.ones(1), 0.04))
    assert check.level == "look" and "4\u00a0%" in check.verdict and "--evaluations 1200" in check.verdict


def test_failures_and_limits_are_counted(run_of):
    run = run_of("two")
    failed = (run.evaluations.status == "failed").sum()
    assert failed and [row[1] for row in trust.failures(run._stored).rows] == [str(failed)] * 2
    assert any(row[0] == "height at its max, 140 mm" for row in trust.limits(run._stored).rows)
    assert trust.limits(run_of("none")._stored).rows == [("stress ≤ 2 MPa", "100\u00a0%")]


def test_the_accuracy_check_finds_a_wrong_number(run_of):
    run = run_of("crank-press")._stored
    assert trust.accuracy(run, run.study()).level == "good"
    name = run.question.objectives[0].name
    wrong = dataclasses.replace(run, front=run.front.assign(**{name: 1.02 * run.front[name]}))
    check = trust.accuracy(wrong, run.study())
    assert check.level == "look" and "change is 2\u00a0%" in check.verdict


def test_thinning_keeps_the_ends_the_knee_and_the_baseline(run_of, monkeypatch):
    run = run_of("two")._stored
    monkeypatch.setattr(page_designs, "_MOST_DESIGNS", 80)
    data = page_data([run], None)
    numbers = unpacked(data["designs"]["number"], "<i4")
    expected = {label: row["design"] for label, row in landmarks(run.question, run.front).items()} | {"baseline": 0}
    assert len(numbers) < 120 and sum(data["runs"][0]["totals"]) == 600
    assert {label: numbers[row] for label, row in data["runs"][0]["marks"]} == expected


def test_rows_keep_their_own_values_where_a_live_run_skips_numbers(run_of):
    run = run_of("two")._stored
    kept = run.evaluations.design.isin([0, *run.front.design]) | (run.evaluations.design % 3 == 0)
    data = page_data([dataclasses.replace(run, evaluations=run.evaluations[kept].reset_index(drop=True))], None)
    numbers, masses = unpacked(data["designs"]["number"], "<i4"), unpacked(data["columns"][0]["si"], "<f8")
    assert len(numbers) == kept.sum()
    np.testing.assert_array_equal(masses, run.evaluations.mass[numbers])


def test_a_long_curve_is_thinned_without_losing_a_peak():
    y = np.random.default_rng(0).normal(size=50_001)
    x, thinned = page_curves._thinned(Line("", np.arange(len(y)), y), 600)
    assert len(x) < 700 and (thinned.min(), thinned.max(), x[-1]) == (y.min(), y.max(), 50_000)
    np.testing.assert_array_equal(thinned, y[x.astype(int)])


@pytest.mark.parametrize("claimed", ["beam.py:beam", "crank-press"])
def test_no_command_runs_the_users_file(cli, run_of, tmp_path, claimed):
    folder = shutil.copytree(run_of("two").folder, tmp_path / "mailed")
    (folder / "beam.py").write_text("open('ran', 'w').close()")
    record = (folder / "run.json").read_text().replace('"beam.py:beam"', f'"{claimed}"')
    (folder / "run.json").write_text(record)
    assert cli("report", folder).code == cli("front", folder, "--export", "f.csv").code == 0
    assert cli("front", folder, "--plot", "f.png").code == 2
    assert crankopt.load(folder)._repr_html_()
    assert not (tmp_path / "ran").exists()


def test_a_run_whose_study_is_lost_still_has_a_page(cli, run_of, tmp_path):
    folder = shutil.copytree(run_of("crank-press").folder, tmp_path / "mailed")
    (folder / "study.toml").unlink()
    assert cli("report", folder).code == 0
    assert "cannot be read" in data_of(folder / "report.html")["runs"][0]["checks"]["accuracy"]["verdict"]


def test_runs_without_common_objectives_are_not_overlaid(cli, run_of):
    code, _, err = cli("report", run_of("two").folder, run_of("crank-press").folder, "--out", "both.html")
    assert code == 2 and "has no mass" in err


def test_the_page_is_not_written_over_another_kind_of_file(cli, run_of):
    assert cli("report", run_of("two").folder, "--out", "study.toml").code == 2
