import json
import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from pandas.testing import assert_frame_equal

import crankopt
from crankopt.optimize.execution import parallel

WIDTH = 'width = { min = "10 mm", max = "60 mm" }'
HEIGHT = 'height = { min = "20 mm", max = "100 mm" }'


def run(study, **options):
    return crankopt.run(study, report=False, **options)


def test_the_folder_holds_every_design_once_in_si(beam):
    result = run(beam(), evaluations=777)
    folder = Path("results/beam")
    rows = pd.read_parquet(folder / "evaluations")
    assert_frame_equal(rows, result.evaluations)
    assert_frame_equal(pd.read_parquet(folder / "front.parquet"), result.front)
    assert rows["design"].tolist() == list(range(777))
    assert not rows.duplicated(["width", "height"]).any()
    np.testing.assert_allclose(rows["stress"], 6 * 2000 / (rows["width"] * rows["height"] ** 2), rtol=1e-12)
    assert (rows["feasible"] == (rows["stress"] <= 200e6)).all()
    np.testing.assert_allclose(rows["violation"], np.maximum(rows["stress"] / 200e6 - 1, 0), atol=1e-12)
    assert pq.read_schema(folder / "front.parquet").field("stress").metadata[b"unit"] == b"Pa"
    record = json.loads((folder / "run.json").read_text())
    assert (record["format_version"], record["state"], record["counts"]) == (1, "finished", {"ok": 777})
    assert record["parameters"] == {"width": 0.04, "height": 0.06, "load": 2000}
    assert record["versions"]["numpy"] == np.__version__
    assert (folder / "study.toml").read_bytes() == Path("beam.toml").read_bytes()
    assert (folder / "beam.py").read_bytes() == Path("beam.py").read_bytes()


def test_the_front_is_that_of_all_evaluations(beam):
    result = run(beam())
    feasible = result.evaluations.query("feasible")
    costs = feasible[["area", "stress"]].to_numpy()
    beaten = [((costs <= each).all(axis=1) & (costs < each).any(axis=1)).any() for each in costs]
    assert sorted(result.front["design"]) == feasible["design"][~np.array(beaten)].tolist()
    assert result.front["area"].is_monotonic_increasing


def test_a_small_discrete_space_is_exhausted(beam, cli):
    steps = {WIDTH: 'width = { choices = ["20 mm", "40 mm"] }', HEIGHT: HEIGHT.replace(" }", ', step = "20 mm" }')}
    outcome = cli("run", beam(edits=steps), "--no-report")
    assert outcome.code == 0
    assert "10 designs" in outcome.out
    assert "ended before its 300 designs" in outcome.out


@pytest.mark.parametrize("vectorized", [True, False])
def test_any_number_of_jobs_gives_the_same_rows(beam, monkeypatch, vectorized):
    alone = run(beam(), out="alone", jobs=1)
    monkeypatch.setattr(parallel, "_PROCESS_START", 0)
    monkeypatch.setattr(parallel, "_WORTH_PROCESSES", 0)
    shared = run(beam("open(f'{os.getpid()}.pid', 'w').close()", vectorized=vectorized), out="shared", jobs=2)
    assert_frame_equal(alone.evaluations, shared.evaluations, check_exact=True)
    assert {path.stem for path in Path().glob("*.pid")} - {str(os.getpid())}


def test_threads_give_a_built_in_model_the_same_rows(cli, monkeypatch):
    Path("press.toml").write_text(cli("new", "crank-press").out, encoding="utf-8")
    monkeypatch.setattr(parallel, "_WORTH_THREADS", 0)
    one, three = (run("press.toml", out=f"jobs{jobs}", jobs=jobs, evaluations=500) for jobs in (1, 3))
    assert_frame_equal(one.evaluations, three.evaluations, check_exact=True)


def test_the_summary_gives_the_answer_and_the_next_step(beam, cli):
    outcome = cli("run", beam(), "--out", "my run")
    assert outcome.code == 0
    for words in ("min area", "min stress", "knee", "Against the baseline", "height is at its max, 100 mm"):
        assert words in outcome.out
    assert 'crankopt draft "my run" --pick knee' in outcome.out
    assert Path("my run/report.html").stat().st_size > 10_000


def test_nothing_feasible_names_what_blocks(beam, cli):
    limits = {'stress = { max = "200 MPa" }': 'stress = { max = "5 MPa" }\narea = { min = "1 mm^2" }'}
    outcome = cli("run", beam(edits=limits), "--no-report")
    assert outcome.code == 3
    assert "nearest 1" in outcome.out
    assert "stress max 5 MPa: broken by 100 % of the solved designs" in outcome.out
    assert "area min" not in outcome.out
    assert cli("tolerance", "results/beam").code == 3
    nearest = crankopt.load("results/beam")._stored.nearest(3)
    assert nearest["violation"].is_monotonic_increasing
    assert (nearest[["width", "height"]].diff().abs().max(axis=1)[1:] > 0.001).all()
    assert pd.read_parquet("results/beam/front.parquet").empty


def test_a_baseline_within_the_ranges_is_the_first_design(beam):
    result = run(beam())
    assert (result.baseline["design"], result.baseline["width"], result.baseline["height"]) == (0, 0.04, 0.06)


def test_a_baseline_outside_is_compared_but_never_on_the_front(beam, cli):
    outcome = cli("run", beam(edits={'height = "60 mm"': 'height = "500 mm"'}), "--no-report")
    assert "outside [variables] in height" in outcome.err
    assert "Against the baseline" in outcome.out
    result = crankopt.load("results/beam")
    assert (len(result.evaluations), result.evaluations["height"].max()) <= (300, 0.1)
    assert result.baseline["design"] == -1
    assert result.baseline["stress"] == pytest.approx(1.2e6)


def test_an_incomplete_baseline_is_skipped_with_a_note(beam, cli):
    outcome = cli("run", beam(edits={'height = "60 mm"': ""}), "--no-report")
    assert outcome.code == 0
    assert "[parameters] gives no height" in outcome.err
    assert crankopt.load("results/beam").baseline is None


def test_comments_title_spelling_and_budget_keep_the_folder(beam):
    first = run(beam())
    edits = {"model =": '# A remark\ntitle = "Балка"\nmodel =', '"2 kN"': '"2000 N"', "= 300": "= 500"}
    study = beam(edits=edits, more='time_limit = "1 h"\n[tolerances]\nwidth = "1 mm"')
    second = run(study)
    assert (second.folder, second._stored.question.title) == (first.folder, "Балка")
    assert (second.folder / "study.toml").read_bytes() == study.read_bytes()
    assert_frame_equal(second.evaluations, run(study, out="unbroken").evaluations, check_exact=True)
    assert len(run(study, evaluations=100).evaluations) == 500


@pytest.mark.parametrize(
    "change",
    [{"edits": {'"2 kN"': '"3 kN"'}}, {"edits": {"200 MPa": "210 MPa"}}, {"more": "seed = 2"}, {"before": "load *= 2"}],
)
def test_a_changed_study_never_overwrites(beam, cli, change):
    first = run(beam())
    outcome = cli("run", beam(**change), "--out", first.folder)
    assert outcome.code == 2
    assert "never overwritten" in outcome.err
    assert run(beam(**change)).folder.name == "beam-2"
    assert run(beam()).folder == first.folder
    assert_frame_equal(crankopt.load(first.folder).evaluations, first.evaluations)


def test_an_edited_load_file_is_a_changed_study_and_the_copy_is_used(cli):
    Path("work").mkdir()
    lines = cli("new", "crank-press").out.splitlines()
    lines = ['load = "../load.csv"' if each.startswith("load =") else each for each in lines]
    Path("work/p.toml").write_text("\n".join(each for each in lines if not each.startswith("load_")), encoding="utf-8")
    folders = []
    for force in (50, 51):
        Path("load.csv").write_text(f"height [mm],force [kN]\n0,0\n1,{force}\n2,0\n")
        folders.append(run("work/p.toml", evaluations=20).folder)
    assert [each.name for each in folders] == ["p", "p-2"]
    assert crankopt.load(folders[0])._stored.study().parameters["load"][:, 1].max() == 50_000


def test_a_moved_run_opens_without_running_code_and_can_go_on(beam):
    study = beam()
    Path("beam.py").write_text(Path("beam.py").read_text() + "open('ran', 'w').close()\n")
    first, unbroken = run(study), run(study, out="unbroken", evaluations=400)
    shutil.move(first.folder, "mailed")
    for name in ("ran", "beam.py", "beam.toml"):
        Path(name).unlink()
    moved = crankopt.load("mailed")
    assert moved.pick("min:area", where="stress < 100 MPa")["stress"] < 100e6
    assert moved.plot().axes
    assert "knee" in moved._repr_html_()
    assert moved.report().is_file()
    assert not Path("ran").exists()
    longer = run("mailed/study.toml", evaluations=400)
    assert longer.folder.name == "mailed"
    assert_frame_equal(longer.evaluations, unbroken.evaluations, check_exact=True)


def test_a_run_drafts(beam):
    package = run(beam()).draft("min:area")
    assert package.feasible
    assert (package.folder / "as-drawn.toml").is_file()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--evaluations", 0), "from 1 to"),
        (("--evaluations", 10**9), "from 1 to"),
        (("--seed", -1), "from 0 to"),
        (("--jobs", 0), "from 1 to"),
        (("--out", "."), "holds other files"),
        (("--out", "beam.py"), "This is a file"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(beam, cli, options, words):
    outcome = cli("run", beam(), *options)
    assert (outcome.code, words in outcome.err) == (2, True)
    assert sorted(path.name for path in Path().iterdir()) == ["beam.py", "beam.toml"]
