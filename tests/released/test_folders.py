"""Run folders that the release 3e0c1d3 wrote open, report, draft and resume. They are never written anew."""

import dataclasses
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import crankopt
from crankopt.models import built_in
from crankopt.models.declarations import Number, Output
from crankopt.models.kinds import NUMBER
from crankopt.store.format import record_from_json, record_to_json

pytestmark = pytest.mark.filterwarnings("ignore:.*(another path|was begun b|baseline|may be wrong)")

FORMAT_1 = Path(__file__).with_name("format-1")

# The command that resumes each folder, and how many designs it then holds. All but three were stopped by Ctrl-C.
RESUMING = {
    "search": (["run", "--evaluations", 160], 160),
    "doubtful-table": (["run", "--evaluations", 80], 80),
    "own-model": (["run", "--evaluations", 80], 80),
    "robust-search": (["run"], 60),
    "driveline-search": (["run"], 60),
    "sweep": (["sweep", "--grid", 6], 36),
    "sweep-lhs": (["sweep", "--lhs", 36], 36),
    "sensitivity": (["sensitivity", "--samples", 16], 64),
    "tolerance": (["tolerance", "--samples", 32], 32),
}


@pytest.fixture(params=RESUMING)
def folder(request, tmp_path):
    return shutil.copytree(FORMAT_1 / request.param, tmp_path / request.param)


def grow(monkeypatch, name):
    """Give a model one more output, ahead of the others, and one more parameter with a default."""
    model = built_in(name)
    evaluate, output_names = model.evaluate, model.output_names

    def with_new_output(batch, **options):
        result = evaluate(batch, **options)
        result.outputs["new_output"] = batch["new_parameter"]
        return result

    monkeypatch.setattr(model, "parameters", (Number("new_parameter", NUMBER, "", default=3), *model.parameters))
    monkeypatch.setattr(model, "outputs", (Output("new_output", NUMBER, ""), *model.outputs))
    monkeypatch.setattr(model, "output_names", lambda design: ["new_output", *output_names(design)])
    monkeypatch.setattr(model, "evaluate", with_new_output)


@pytest.fixture(params=["today's models", "grown models"])
def models(request, monkeypatch):
    if request.param == "grown models":
        grow(monkeypatch, "crank-press")
        grow(monkeypatch, "driveline")


def test_a_record_is_written_as_it_was_read(folder):
    stored = json.loads((folder / "run.json").read_text())
    assert record_to_json(record_from_json(stored)) == stored


def test_a_folder_opens_whole_and_reports(folder, models, cli):
    run = crankopt.load(folder)
    assert_frame_equal(run.evaluations, pd.read_parquet(folder / "evaluations"), check_exact=True)
    assert_frame_equal(run.front, pd.read_parquet(folder / "front.parquet"), check_exact=True)
    assert run.baseline["status"] == "ok"
    assert cli("front", folder, "--pick", "knee", "--export", "front.xlsx").code == 0
    assert cli("report", folder).code == 0
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert ('"curves":{}' in page) == (folder.name == "own-model")  # a report never runs the user's code


@pytest.mark.parametrize("name", ["search", "sweep", "sensitivity", "tolerance"])
def test_a_folder_drafts(name, models, tmp_path):
    package = crankopt.load(FORMAT_1 / name).draft(out=tmp_path / "package", step=False)
    assert {"drawings.pdf", "layout.dxf"} <= {file.name for file in package.files}
    assert package.outputs["speed_fluctuation"] > 0


def test_a_folder_resumes(folder, models, cli):
    before = crankopt.load(folder).evaluations
    (command, *options), total = RESUMING[folder.name]
    outcome = cli(command, folder / "study.toml", *options)
    assert outcome.code == 0, outcome.err
    assert not Path("results").exists()

    after = pd.read_parquet(folder / "evaluations")
    assert len(before) < len(after) == total
    assert_frame_equal(after[: len(before)], before, check_exact=True)
    assert after.loc[after["status"] == "ok"].drop(columns="reason").notna().all(axis=None)
    assert "holds this run already" in cli(command, folder / "study.toml", *options).err


def test_a_folder_says_which_outputs_it_lacks_and_is_left_for_what_it_cannot_hold(cli, monkeypatch, tmp_path):
    folder = shutil.copytree(FORMAT_1 / "sweep", tmp_path / "sweep")
    grow(monkeypatch, "crank-press")
    study = folder / "study.toml"
    assert "before the model gave new_output" in cli("sweep", study, "--grid", 6).err

    assert cli("sweep", study, "--grid", 6, "--output", "new_output").code == 0
    assert (crankopt.load("results/study-sweep").evaluations["new_output"] == 3).all()


def test_a_new_parameter_counts_once_it_leaves_its_default(cli, monkeypatch, tmp_path):
    folder = shutil.copytree(FORMAT_1 / "sweep", tmp_path / "sweep")
    grow(monkeypatch, "crank-press")
    text = (folder / "study.toml").read_text()
    for value, code in ((4, 2), (3, 0)):
        Path("changed.toml").write_text(text.replace("[parameters]", f"[parameters]\nnew_parameter = {value}"))
        assert cli("sweep", "changed.toml", "--grid", 6, "--out", folder).code == code


def test_a_new_field_of_a_class_changes_no_file():
    stored = json.loads((FORMAT_1 / "search/run.json").read_text())
    record = record_from_json(stored)
    first, *others = record.question.variables
    wider = dataclasses.make_dataclass("Wider", [("catalogue", str, "")], bases=(type(first),), frozen=True)
    question = dataclasses.replace(record.question, variables=(wider(**vars(first)), *others))
    assert record_to_json(dataclasses.replace(record, question=question)) == stored


@pytest.mark.parametrize(("place", "options"), [("elsewhere", ["--out", "elsewhere"]), ("results/copy-sweep-2", [])])
def test_a_latin_hypercube_goes_on_with_its_own_points_wherever_its_folder_is(place, options, cli):
    folder = shutil.copytree(FORMAT_1 / "sweep-lhs", Path(place))
    shutil.copy(folder / "study.toml", "copy.toml")
    before = crankopt.load(folder).evaluations
    assert cli("sweep", "copy.toml", "--lhs", 36, *options).code == 0
    after = crankopt.load(folder).evaluations
    assert len(before) < len(after) == 36
    assert_frame_equal(after[: len(before)], before, check_exact=True)


def test_a_table_that_is_now_in_doubt_is_read_as_it_was_for_its_run_alone(cli, tmp_path):
    folder = shutil.copytree(FORMAT_1 / "doubtful-table", tmp_path / "run")
    outcome = cli("eval", folder / "study.toml", "--json")
    assert "results may be wrong" in outcome.err
    assert json.loads(outcome.out)["outputs"]["forming_energy"] == pytest.approx(1.5)  # the holder's 1 kN over 3 mm

    (folder / "run.json").unlink()
    outcome = cli("eval", folder / "study.toml")
    assert outcome.code == 2
    assert 'force = "Total [kN]"' in outcome.err
