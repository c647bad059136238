"""What the API adds to the commands: studies without a file, progress, cancelling, and notes as warnings."""

import json
import threading
import tomllib
import warnings
from pathlib import Path

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import crankopt
from crankopt.api.notes import notes_to
from crankopt.api.setup import setup_for
from crankopt.errors import InputError
from crankopt.optimize.execution.chunks import Pace

PRESS = """
model = "crank-press"
[parameters]
crank_radius = "60 mm"
rod_length = "180 mm"
slider_mass = "6 kg"
base_link_mass = "4 kg"
crank_inertia = "0.01 kg*m^2"
load = "load.csv"
stroke_rate = "500 rpm"
motor_slope = "0.5 N*m*s/rad"
motor_inertia = "0.02 kg*m^2"
gear_ratio = 1
flywheel_inertia = "0.016 kg*m^2"
[variables]
flywheel_inertia = { min = "0.002 kg*m^2", max = "0.02 kg*m^2" }
base_link_mass = { min = "2 kg", max = "16 kg" }
[objectives]
speed_fluctuation = "min"
added_mass = "min"
[tolerances]
base_link_mass = "2 %"
[search]
evaluations = 300
"""
LOAD = "height [mm],force [kN]\n0,5\n3,0\n"

JOBS = {
    "run": lambda study, **options: crankopt.run(study, report=False, **options),
    "sweep": lambda study, **options: crankopt.sweep(study, grid=12, **options),
    "sensitivity": lambda study, **options: crankopt.sensitivity(study, samples=32, **options).run,
    "tolerance": lambda study, **options: crankopt.tolerance(study, samples=64, **options).run,
}
each_job = pytest.mark.parametrize("job", JOBS.values(), ids=JOBS)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("press.toml").write_text(PRESS)
    Path("load.csv").write_text(LOAD)


@each_job
def test_a_text_and_a_mapping_give_the_rows_of_the_file_and_resume_its_folder(job):
    from_file = job("press.toml")
    for number, study in enumerate((PRESS, tomllib.loads(PRESS), crankopt.Study(PRESS))):
        assert_frame_equal(job(study, out=f"own-{number}").evaluations, from_file.evaluations, check_exact=True)
        with pytest.warns(UserWarning, match="holds this run already"):
            job(study, out=from_file.folder)


def test_the_folder_of_a_mapping_is_complete_in_itself(cli):
    study = tomllib.loads(PRESS)
    study["parameters"] |= {"load": Path("load.csv"), "gear_ratio": np.float64(1), "friction_arm": None}
    study["variables"]["gear_ratio"] = {"choices": np.array([1, 2])}
    folder = crankopt.run(study, evaluations=50, report=False).folder
    assert folder == Path("results/study").absolute()
    Path("load.csv").unlink()
    assert cli("run", folder / "study.toml", "--no-report").code == 0
    assert len(crankopt.load(folder).evaluations) == 300


def test_a_name_says_where_a_text_finds_its_files_and_what_its_results_are_called():
    Path("job").mkdir()
    Path("load.csv").rename("job/load.csv")
    study = crankopt.Study(PRESS, name="job/draft.toml")
    assert crankopt.run(study, evaluations=5, report=False).folder.name == "draft"


def test_a_mistake_in_a_text_has_its_line_and_one_in_a_mapping_its_key():
    wrong = PRESS.replace('"60 mm"', "60")
    for study, place in ((wrong, "study.toml line 4, "), (tomllib.loads(wrong), "study.toml, ")):
        with pytest.raises(crankopt.InputError) as refusal:
            crankopt.run(study)
        assert refusal.value.problems[0].place == place + "parameters.crank_radius"


@pytest.mark.parametrize(
    ("study", "words"),
    [({"model": print}, "beam.py:beam"), ({"parameters": {"load": [{1}]}}, "parameters.load.0"), (5, "not a study")],
)
def test_what_no_study_can_be_is_refused(study, words):
    with pytest.raises(crankopt.InputError, match=words):
        crankopt.run(study)


def test_a_study_evaluates_as_the_command_does(cli):
    printed = json.loads(cli("eval", "press.toml", "--set", "slider_mass=9 kg", "--json").out)
    assert crankopt.Study(PRESS).evaluate(slider_mass="9 kg") == {**printed["outputs"], "status": "ok"}


@each_job
def test_progress_counts_from_nothing_to_all(job):
    seen = []
    run = job("press.toml", progress=seen.append)
    counts = [each.done for each in seen]
    assert counts == sorted(counts)
    assert (counts[0], counts[-1]) == (0, len(run.evaluations))
    assert {(each.task, each.total, each.folder.absolute()) for each in seen} == {("designs", counts[-1], run.folder)}


@each_job
def test_a_cancelled_run_keeps_its_designs_and_resumes_to_the_same_rows(job, monkeypatch):
    monkeypatch.setattr(Pace, "size", lambda pace: 8)  # or so few designs could all be in one chunk
    cancel = threading.Event()
    with pytest.raises(crankopt.Cancelled) as stop:
        job("press.toml", cancel=cancel, progress=lambda progress: progress.done and cancel.set())
    whole, kept = job("press.toml", out="whole").evaluations, crankopt.load(stop.value.folder)
    assert 0 < len(kept.evaluations) < len(whole)
    assert "interrupted" in repr(kept)
    with pytest.warns(UserWarning, match="Resuming"):
        assert_frame_equal(job("press.toml").evaluations, whole, check_exact=True)


@pytest.mark.parametrize("task", ["rounding", "drawings"])
def test_a_cancelled_package_leaves_nothing(task):
    run, cancel = JOBS["run"]("press.toml"), threading.Event()
    before = set(Path().rglob("*"))
    with pytest.raises(crankopt.Cancelled):
        run.draft(step=False, cancel=cancel, progress=lambda progress: progress.task == task and cancel.set())
    assert set(Path().rglob("*")) == before


@pytest.mark.parametrize(
    ("command", "options"), [("run", ["--no-report"]), ("sweep", ["--grid", 12]), ("sensitivity", ["--samples", 32])]
)
def test_every_note_of_a_command_is_a_warning_at_the_callers_line(command, options, cli):
    Path("load.csv").write_text(LOAD + "Total,5\n")
    Path("press.toml").write_text(PRESS.replace('base_link_mass = "4 kg"', 'base_link_mass = "40 kg"'))
    printed = cli(command, "press.toml", *options, "--out", "printed").err.splitlines()
    with warnings.catch_warnings(record=True, action="always") as caught:
        JOBS[command]("press.toml")
    notes = [line.removeprefix("Note: ") for line in printed if "Compiling" not in line]
    assert [(str(each.message), each.filename) for each in caught] == [(note, __file__) for note in notes]
    assert "is not read as data" in notes[0]
    assert any("The baseline is outside" in note for note in notes) == (command == "run")


def test_each_thread_has_its_own_notes():
    Path("load.csv").write_text(LOAD + "Total,5\n")
    mine, theirs = [], []

    def other():
        with notes_to(theirs.append):
            crankopt.Study(PRESS)

    with notes_to(mine.append):
        (thread := threading.Thread(target=other)).start()
        thread.join()
    assert (len(mine), len(theirs)) == (0, 1)


@pytest.mark.parametrize("wrong", [{"progress": True}, {"cancel": lambda: False}])
def test_a_wrong_progress_or_cancel_is_refused_by_name(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        setup_for(None, None, None, **wrong)
