import json
import os
from pathlib import Path

import numpy as np
import psutil
import pytest

import crankopt
from crankopt import InputError
from crankopt.optimize.execution.chunks import Chunks, Pace

FEW = {
    'width = { min = "10 mm", max = "60 mm" }': 'width = { min = "10 mm", max = "60 mm", step = "10 mm" }',
    'height = { min = "20 mm", max = "100 mm" }': 'height = { choices = ["60 mm", "80 mm"] }',
}
WRONG = "if np.any((width == 30) & (height == 80)):"


def run(study, **options):
    return crankopt.run(study, report=False, **options)


@pytest.mark.parametrize("vectorized", [True, False])
def test_the_function_works_in_its_declared_units(vectorized):
    @crankopt.model(
        parameters={"arm": "mm", "speed": "rpm", "drive": ["belt", "gear"], "loss": "%"},
        outputs={"whole": "", "tip": "m/min", "twice": "rpm"},
        vectorized=vectorized,
    )
    def crank(arm, speed, drive, loss=10):
        tip = 2e-3 * np.pi * arm * speed * (1 - loss / 100 * (drive == "belt"))
        return {"whole": np.floor(arm), "tip": tip, "twice": 2 * speed}

    result = crankopt.evaluate(crank, arm=np.array([0.043, 0.1]), speed="1 Hz", drive=["belt", "gear"])
    assert result["whole"].tolist() == [43, 100]
    np.testing.assert_allclose(result["tip"], [2 * np.pi * 0.043 * 0.9, 2 * np.pi * 0.1])
    np.testing.assert_allclose(result["twice"], 4 * np.pi)
    assert crank(10, 30, "gear")["twice"] == 60
    with pytest.raises(InputError, match="needs a length"):
        crankopt.evaluate(crank, arm="1 kg", speed=1, drive="gear")


def test_eval_gives_outputs_or_the_traceback(beam, cli):
    study = beam("assert width < 50, 'too wide'", vectorized=False)
    assert json.loads(cli("eval", study, "--json").out)["outputs"]["area"] == pytest.approx(2400e-6)
    shown = cli("eval", study, "--set", "width=55 mm").out
    assert "Status: failed" in shown
    assert "assert width < 50" in shown


@pytest.mark.parametrize(
    ("fault", "vectorized", "status", "reason"),
    [
        ("raise ValueError('no\\nway')", True, "failed", "ValueError: no way (beam.py line 17)"),
        ("raise SystemExit", False, "failed", "SystemExit (beam.py line 17)"),
        ("load = np.where((width == 30) & (height == 80), np.nan, load)", True, "failed", "stress is nan"),
        ("load = (-1) ** 0.5", False, "failed", "stress is nan"),
        ("os._exit(7)", False, "failed", "the worker process died (exit code 7)"),
        ("time.sleep(600)", False, "timed_out", "no answer within 2 s"),
        ("time.sleep(600)", True, "timed_out", "no answer within 2 s"),
    ],
)
def test_a_fault_fails_its_design_alone(beam, cli, fault, vectorized, status, reason):
    more = 'timeout = "2 s"' if status == "timed_out" else ""
    children = psutil.Process().children()
    outcome = cli("run", beam(f"{WRONG}\n    {fault}", vectorized=vectorized, edits=FEW, more=more), "--no-report")
    assert outcome.code == 0
    assert f"1 {status}" in outcome.out
    assert f"1 x {reason}" in outcome.out
    rows = crankopt.load("results/beam").evaluations
    (bad,) = rows.query("status != 'ok'").itertuples()
    assert (len(rows), bad.width, bad.height, bad.status, bad.reason) == (12, 0.03, 0.08, status, reason)
    assert np.isnan(bad.area)
    assert set(psutil.Process().children()) <= set(children)


def test_a_worker_that_is_killed_from_outside_costs_nothing(beam):
    once = f"{WRONG}\n    if not os.path.exists('died'):\n        open('died', 'w').close()\n        os._exit(9)"
    assert run(beam(once + "\nprint('noise')", vectorized=False, edits=FEW))._stored.counts == {"ok": 12}
    assert Path("died").exists()


def test_a_model_that_fails_everywhere_stops_early_and_may_try_again(beam, cli, monkeypatch):
    study = beam("os.environ['BEAM_LICENCE']")
    outcome = cli("run", study, "--evaluations", 100_000)
    assert outcome.code == 2
    assert "os.environ['BEAM_LICENCE']" in outcome.err
    assert "own_model.py" not in outcome.err
    failed = crankopt.load("results/beam")
    assert (failed._stored.record.state, len(failed.evaluations) < 2000) == ("failed", True)
    monkeypatch.setenv("BEAM_LICENCE", "found")
    again = run(study)
    assert (again.folder, again._stored.counts) == (failed.folder, {"ok": 300})


@pytest.mark.parametrize(
    ("result", "vectorized", "words"),
    [
        ("{'area': width, 'stress': width.sum()}", True, r"shape \(\)"),
        ("{'area': width, 'stress': width[:, None]}", True, r"shape \(1, 1\)"),
        ("{'area': width, 'stress': width[:1]}", True, r"shape \(1,\), but it needs"),
        ("{'area': width, 'Stress': width}", True, 'no "stress", only: area, Stress'),
        ("width, height", True, "returned tuple"),
        ("{'area': width, 'stress': 'high'}", True, "plain numbers"),
        ("{'area': width, 'stress': [1, 2]}", False, "for one design"),
    ],
)
def test_a_wrongly_shaped_result_is_an_error(beam, result, vectorized, words):
    with pytest.raises(InputError, match=words):
        run(beam(f"return {result}", vectorized=vectorized))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("def beam(", "def beam((", "SyntaxError"),
        ("import time", "import no_such_library", "No module named 'no_such_library'"),
        ("def beam(", "def bean(", 'Did you mean "bean"?'),
        ("def beam(width", "def beam(breadth", "not its parameters"),
        ('"MPa"', '"MPaa"', "not a known unit"),
        ('"area": "mm^2"', '"status": ""', "column of every run"),
        ('"area": "mm^2"', '"width": "mm"', "both a parameter and an output"),
        ("@crankopt.model(", "dict(", "not declared as a model"),
        ("import crankopt", "import crankopt\ncrankopt.run('beam.toml')", "__main__"),
    ],
)
def test_a_mistake_in_the_file_is_explained(beam, cli, old, new, words):
    study = beam()
    Path("beam.py").write_text(Path("beam.py").read_text().replace(old, new))
    outcome = cli("run", study)
    assert (outcome.code, words in outcome.err) == (2, True), outcome.err


def test_modules_beside_the_file_are_part_of_the_study(beam):
    study = beam("from steel.grades import FACTOR\nload = load * FACTOR", vectorized=False, edits=FEW)
    Path("steel").mkdir()
    Path("steel/__init__.py").touch()
    Path("steel/grades.py").write_text("from safety import FACTOR")
    stresses = {}
    for factor in (1, 2):
        Path("safety.py").write_bytes(f"# коэффициент\r\nFACTOR = {factor}".encode("utf-16"))
        result = run(study, jobs=1)
        stresses[result.folder.name] = result.baseline["stress"]
    assert stresses == pytest.approx({"beam": 250e6 / 3, "beam-2": 500e6 / 3})
    assert crankopt.load("results/beam")._stored.study().evaluate({}).outputs["stress"] == pytest.approx(250e6 / 3)


def test_a_model_that_changes_the_folder_or_its_arguments_does_no_harm(beam):
    Path("scratch").mkdir()
    result = run(beam(f"os.chdir({os.fspath(Path('scratch').absolute())!r})\nwidth *= 2"))
    assert (len(result.evaluations), result.baseline["width"]) == (300, 0.04)
    assert not any(Path("scratch").iterdir())


@pytest.mark.parametrize(("fixed", "each", "most_calls"), [(0, 1e-6, 3), (2, 0, 12), (0, 0.02, 60), (0, 3, 2000)])
def test_chunks_cover_a_batch_in_few_calls_of_a_few_seconds(fixed, each, most_calls):
    pace, sizes = Pace(0.5, 8192), []
    for rows in Chunks(pace, 0, 1000, 1):
        assert rows.start == sum(sizes)
        sizes.append(rows.stop - rows.start)
        pace.observe(sizes[-1], fixed + each * sizes[-1])
    assert (sum(sizes), len(sizes) <= most_calls) == (1000, True)
    assert max(sizes) * each <= max(0.5, 2 * each)
