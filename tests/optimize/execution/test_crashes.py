import errno
import json
import os
import random
import shutil
import subprocess
import sys
import threading
import time
from dataclasses import replace
from pathlib import Path
from typing import get_args

import pandas as pd
import psutil
import pytest
from pandas.testing import assert_frame_equal

import crankopt
from crankopt import InputError
from crankopt.inputs.study.checked import Algorithm
from crankopt.optimize import search as searching
from crankopt.store import parts, writer

ONE_OBJECTIVE = {'stress = "min"\n': ""}

# The model counts its designs, and is interrupted as by Ctrl-C when their number passes BEAM_STOP.
COUNTED = """
os.environ["BEAM_CALLS"] = str(int(os.environ["BEAM_CALLS"]) + np.size(width))
if int(os.environ["BEAM_CALLS"]) > float(os.environ["BEAM_STOP"]):
    raise KeyboardInterrupt
load = np.where(width > 55, np.nan, load)
"""


def run(study, **options):
    return crankopt.run(study, report=False, **options)


@pytest.fixture
def stop_after(monkeypatch):
    def reset(count):
        monkeypatch.setenv("BEAM_CALLS", "0")
        monkeypatch.setenv("BEAM_STOP", str(count))

    reset("inf")
    return reset


@pytest.fixture
def start():
    """Start `crankopt run` in a process of its own."""
    started = []

    def launch(*arguments, **environment):
        command = [sys.executable, "-m", "crankopt", "run", *map(str, arguments), "--no-report"]
        started.append(subprocess.Popen(command, env=os.environ | environment))
        return started[-1]

    yield launch
    for process in started:
        process.kill()
        process.wait()


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def stored(folder):
    record = Path(folder, "run.json")
    return sum(json.loads(record.read_text())["counts"].values()) if record.exists() else 0


@pytest.mark.parametrize("algorithm", get_args(Algorithm))
def test_ctrl_c_loses_nothing_and_resumes_to_the_same_rows(beam, cli, stop_after, algorithm):
    edits = ONE_OBJECTIVE if algorithm in ("cma-es", "differential-evolution", "slsqp") else {}
    study = beam(COUNTED, edits=edits | {"= 300": "= 700"}, more=f'algorithm = "{algorithm}"')
    unbroken = run(study, out="unbroken")
    stop_after(random.Random(algorithm).randrange(250, 650))
    outcome = cli("run", study)
    assert (outcome.code, "the same command goes on" in outcome.err) == (130, True)
    broken = crankopt.load("results/beam")
    assert broken._stored.record.state == "interrupted"
    assert_frame_equal(pd.read_parquet("results/beam/front.parquet"), broken.front)
    stop_after("inf")
    assert_frame_equal(run(study).evaluations, unbroken.evaluations, check_exact=True)
    assert int(os.environ["BEAM_CALLS"]) == 700 - len(broken.evaluations) < 700


@pytest.mark.parametrize(("algorithm", "vectorized"), [("auto", False), ("nsga2", True)])
def test_a_live_run_is_locked_and_readable_and_a_kill_resumes(beam, cli, start, algorithm, vectorized):
    slow = "time.sleep(float(os.environ.get('BEAM_DELAY', 0)) * np.size(width))"
    study = beam(slow, vectorized=vectorized, more=f'algorithm = "{algorithm}"')
    process = start(study, BEAM_DELAY="0.2")
    wait_until(lambda: stored("results/beam") > 3)
    second = cli("run", study)
    assert (second.code, "Another run is writing" in second.err) == (2, True)
    assert crankopt.load("results/beam")._stored.record.state == "running"
    time.sleep(random.Random(algorithm).random())
    workers = psutil.Process(process.pid).children()
    process.kill()
    process.wait()
    assert crankopt.load("results/beam")._stored.record.state == "interrupted"
    assert 3 < len(pd.read_parquet("results/beam/evaluations")) < 300
    assert_frame_equal(run(study).evaluations, run(study, out="unbroken").evaluations, check_exact=True)
    assert all(not each.is_running() or each.status() == psutil.STATUS_ZOMBIE for each in workers)


def test_a_design_that_hangs_holds_back_no_other(beam, start):
    hang = "if np.any(width != 40) and os.environ.get('BEAM_HANG') and not os.path.exists('hung'):"
    study = beam(f"{hang}\n    os.mkdir('hung')\n    time.sleep(600)", vectorized=False, more='algorithm = "nsga2"')
    process = start(study, "--jobs", 2, BEAM_HANG="1")
    wait_until(lambda: stored("results/beam") > 20)
    process.kill()
    process.wait()
    numbers = crankopt.load("results/beam").evaluations["design"]
    assert numbers.max() >= len(numbers)
    assert_frame_equal(run(study).evaluations, run(study, out="unbroken").evaluations, check_exact=True)


def test_a_batch_model_that_crashed_the_run_is_isolated_next_time(beam, start):
    study = beam("if np.any(width == 40):\n    os._exit(5)", more='algorithm = "nsga2"')
    assert start(study).wait() == 5
    assert run(study)._stored.counts == {"ok": 299, "failed": 1}


@pytest.mark.parametrize("room", range(8))
def test_a_full_disk_at_any_write_leaves_a_run_that_resumes(beam, cli, monkeypatch, room):
    study, writes = beam(more='algorithm = "nsga2"'), iter(range(room))

    def fsync(_):
        if next(writes, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        outcome = cli("run", study, "--no-report")
    assert (outcome.code, "No space left" in outcome.err) == (2, True)
    assert not list(Path("results").rglob("*.tmp"))
    if room:
        assert crankopt.load("results/beam")._stored.record.state == "interrupted"
    resumed = run(study)
    assert resumed.folder.name == "beam"
    assert_frame_equal(resumed.evaluations, run(study, out="unbroken").evaluations, check_exact=True)


@pytest.fixture
def small_parts(monkeypatch):
    for module in (parts, writer):
        monkeypatch.setattr(module, "PART_SIZE", 100)


def flipped(data):
    return data[:1500] + bytes([data[1500] ^ 1]) + data[1501:]


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        flipped,
        lambda data: Path("results/beam/evaluations/part-00000.parquet").read_bytes(),
    ],
)
def test_a_damaged_part_is_named_and_can_be_solved_anew(beam, cli, small_parts, damage):
    study = beam(more='algorithm = "nsga2"')
    whole = run(study)
    part = whole.folder / "evaluations" / "part-00001.parquet"
    part.write_bytes(damage(part.read_bytes()))
    for command in (("run", study), ("front", whole.folder)):
        outcome = cli(*command)
        assert (outcome.code, part.name in outcome.err, "damaged" in outcome.err) == (2, True, True)
    part.unlink()
    with pytest.raises(InputError, match=r"part-00001\.parquet: This part is missing"):
        crankopt.load(whole.folder)
    with pytest.warns(UserWarning, match=r"part-00001\.parquet is missing"):
        assert_frame_equal(run(study).evaluations, whole.evaluations, check_exact=True)


def test_pandas_reads_a_folder_while_it_is_written(beam, monkeypatch):
    monkeypatch.setattr(writer, "_INTERVAL", 0.001)
    study = beam("time.sleep(0.003)", more='algorithm = "nsga2"\npopulation = 10')
    thread = threading.Thread(target=run, args=(study,), kwargs={"evaluations": 1000, "jobs": 1})
    thread.start()
    wait_until(lambda: stored("results/beam"))
    while thread.is_alive():
        for rows in (pd.read_parquet("results/beam/evaluations"), crankopt.load("results/beam").evaluations):
            assert rows["design"].tolist() == list(range(len(rows)))
    assert stored("results/beam") == 1000


def test_a_search_that_takes_another_path_keeps_every_design_and_repeats_none(beam, monkeypatch):
    study = beam(more='algorithm = "nsga2"')
    before, search = run(study), searching.search

    def upgraded(question, settings, score, baseline):
        return search(question, replace(settings, population=30), score, baseline)

    monkeypatch.setattr(searching, "search", upgraded)
    for budget in (500, 600):
        with pytest.warns(UserWarning, match="another path"):
            after = run(study, evaluations=budget).evaluations
        assert_frame_equal(after[:300], before.evaluations, check_exact=True)
        assert after["design"].tolist() == list(range(budget))
        assert not after.duplicated(["width", "height"]).any()


@pytest.mark.parametrize(
    ("text", "words"),
    [('{"format_version": 2}', "newer crankopt"), ('{"format_version": 1}', "damaged"), ('{"form', "damaged")],
)
def test_a_record_that_cannot_be_read_is_explained_and_left_alone(beam, cli, text, words):
    record = run(beam(), evaluations=5).folder / "run.json"
    record.write_text(text)
    for command in (("front", record.parent), ("run", "beam.toml", "--out", record.parent)):
        outcome = cli(*command)
        assert (outcome.code, words in outcome.err) == (2, True)
    assert run("beam.toml", evaluations=5).folder.name == "beam-2"
    assert record.read_text() == text


def test_an_installation_that_cannot_be_written_runs_on_an_ascii_pipe(beam, tmp_path):
    """Files stand where the cache folders would go, which stops even an administrator."""
    package = tmp_path / "site" / "crankopt"
    shutil.copytree(Path(crankopt.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "physics" / "twice.py").write_text(
        "from crankopt.physics.jit import kernel\n@kernel\ndef twice(x):\n    return 2.0 * x[0]\n"
    )
    for blocked in (tmp_path / "home", *(path.with_name("__pycache__") for path in package.rglob("__init__.py"))):
        blocked.touch()
    files = set(package.rglob("*"))
    kernel = f"from crankopt.physics.twice import twice\nassert crankopt.__file__.startswith({str(package)!r})"
    study = beam(f"{kernel}\nassert twice(load) == 4", edits={"model =": 'title = "Балка ψ"\nmodel ='})
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "LOCALAPPDATA", "NUMBA_CACHE_DIR"), str(tmp_path / "home"))
    environment = os.environ | homes | {"PYTHONPATH": str(package.parent), "PYTHONIOENCODING": "ascii"}
    command = [sys.executable, "-m", "crankopt", "run", study, "--evaluations", "30", "--no-report"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert "psi" in done.stdout
    assert stored("results/beam") == 30
    assert set(package.rglob("*")) == files
