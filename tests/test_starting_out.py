"""What a new user does first: list the models, print a starter study, and run it and the worked studies."""

import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from crankopt.models import BUILT_IN, built_in

STUDIES = sorted((Path(__file__).parent.parent / "studies").glob("*.toml"))


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_starter_study_runs_as_powershell_saves_it(cli, tmp_path, name):
    starter = cli("new", name).out
    (tmp_path / "p.toml").write_text(starter, encoding="utf-16", newline="\r\n")
    assert "Status: ok" in cli("eval", "p.toml").out
    assert cli("run", "p.toml", "--evaluations", 200, "--no-report").code == 0
    assert len(pd.read_parquet(tmp_path / "results/p/evaluations")) == 200


@pytest.mark.parametrize("study", STUDIES, ids=lambda path: path.stem)
def test_a_worked_study_opens_with_its_question_and_has_a_baseline(cli, study):
    assert "?" in study.read_text(encoding="utf-8").partition("\nmodel =")[0]
    assert "Status: ok" in cli("eval", study).out


@pytest.mark.parametrize("name", BUILT_IN)
def test_models_lists_every_declaration(cli, name):
    assert name in cli("models").out
    listing, model = cli("models", name).out, built_in(name)
    assert [each.name for each in (*model.parameters, *model.outputs) if each.meaning not in listing] == []


def test_an_unknown_model_gets_the_nearest_name(cli):
    outcome = cli("new", "press")
    assert outcome.code == 2
    assert "crank-press" in outcome.err


def test_help_loads_no_numerical_library():
    command = [sys.executable, "-X", "importtime", "-m", "crankopt", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "sensitivity" in done.stdout
    assert [name for name in ("numpy", "pint", "pydantic") if name in done.stderr] == []


def test_a_run_finishes_its_files_when_the_reader_of_its_output_has_left(tmp_path):
    command = [sys.executable, "-m", "crankopt", "run", STUDIES[0], "--evaluations", "100"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert b"Error" not in process.stderr.read()
    assert process.returncode == 0
    assert (tmp_path / "results" / STUDIES[0].stem / "report.html").is_file()
