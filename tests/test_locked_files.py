"""Windows' limits, imitated: a file that another program holds can be neither opened, replaced, renamed nor deleted."""

import errno
import io
import json
import math
import os
from fnmatch import fnmatch
from pathlib import Path

import pytest
from pandas.testing import assert_frame_equal

import crankopt
from crankopt import locked_files
from crankopt.drafting import package
from crankopt.store import parts, writer

MODEL = """
import crankopt

@crankopt.model(parameters={"width": "mm", "height": "mm"}, outputs={"area": "mm^2", "modulus": "mm^3"})
def beam(width, height):
    return {"area": width * height, "modulus": width * height**2 / 6}
"""
STUDY = """
model = "beam.py:beam"
[parameters]
width = "40 mm"
height = "60 mm"
[variables]
width = { min = "10 mm", max = "60 mm" }
height = { min = "20 mm", max = "100 mm" }
[objectives]
area = "min"
modulus = "max"
[tolerances]
width = "0.1 mm"
[search]
algorithm = "nsga2"
evaluations = 60
"""
RUN = ("run", "beam.toml", "--no-report")
LONGER_RUN = (*RUN, "--evaluations", 250)
FOLDER = Path("results/beam")


class Locks:
    """Refuses each use of a held file a number of times, and then lets it through."""

    def __init__(self, monkeypatch):
        self.pattern, self.uses, self.times, self.refused = "", (), 0, 0
        self._tries = {}
        for module, name in ((io, "open"), (os, "replace"), (os, "rename"), (os, "unlink")):
            monkeypatch.setattr(module, name, self._guarded(name, getattr(module, name)))

    def hold(self, pattern, times=math.inf, uses=("replace", "rename", "unlink")):
        self.pattern, self.times, self.uses = pattern, times, uses

    def release(self):
        self.uses = ()

    def _guarded(self, use, function):
        def guarded(*arguments, **options):
            paths = [each for each in arguments if isinstance(each, Path)]
            if use in self.uses and any(path.exists() and fnmatch(path.name, self.pattern) for path in paths):
                tries = self._tries.pop((use, paths[-1]), 0)
                if tries < self.times:
                    self._tries[use, paths[-1]] = tries + 1
                    self.refused += 1
                    raise PermissionError(errno.EACCES, "Permission denied", str(paths[0]))
            return function(*arguments, **options)

        return guarded


@pytest.fixture
def locks(cli, monkeypatch):
    Path("beam.py").write_text(MODEL)
    Path("beam.toml").write_text(STUDY)
    return Locks(monkeypatch)


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(locked_files, "PATIENCE", 0.01)
    for module in (writer, package):
        monkeypatch.setattr(module, "LONG_PATIENCE", 0.01)


def test_every_command_waits_out_a_scanner_that_holds_every_file(cli, locks):
    assert cli(*RUN).code == 0
    leftover = FOLDER / ".killed.tmp"
    leftover.touch()
    Path("empty").mkdir()
    exports = [Path(f"front.{suffix}") for suffix in ("csv", "xlsx", "json", "svg")]
    for path in exports:
        path.write_text("old")
    locks.hold("*", times=2, uses=("replace", "rename", "unlink"))
    changing = [
        LONGER_RUN,
        ("front", FOLDER, *(f"--export={path}" for path in exports)),
        ("report", FOLDER),
        ("tolerance", "beam.toml", "--samples", 16),
        ("draft", FOLDER),
        ("draft", FOLDER, "--out", "empty"),
    ]
    for command in changing:
        before, outcome = locks.refused, cli(*command)
        assert (outcome.code, locks.refused > before) == (0, True), outcome.err
    assert not leftover.exists()
    assert all(path.stat().st_size > len("old") for path in exports)
    assert sorted(os.listdir("empty")) == sorted(os.listdir(next(FOLDER.glob("draft-*"))))  # noqa: PTH208

    for pattern in ("run.json", "part-*", "study.toml", "beam.*"):
        locks.hold(pattern, times=2, uses=("open",))
        before, outcome = locks.refused, cli(*LONGER_RUN)
        assert (outcome.code, locks.refused > before) == (0, True), outcome.err
        assert "holds this run already, with 250 designs" in outcome.err


def test_a_forbidden_file_is_refused_without_waiting(cli, locks, monkeypatch):
    assert cli(*RUN).code == 0
    Path("front.csv").write_text("old")
    access, denied = os.access, {("front.csv", os.W_OK), ("beam.py", os.R_OK)}
    monkeypatch.setattr(os, "access", lambda path, mode: access(path, mode) and (Path(path).name, mode) not in denied)
    outcome = cli("front", FOLDER, "--export", "front.csv")
    assert (outcome.code, "read-only" in outcome.err, Path("front.csv").read_text()) == (2, True, "old")
    locks.hold("beam.py", uses=("open",))
    assert (cli("eval", "beam.toml").code, locks.refused) == (2, 1)


@pytest.mark.parametrize("name", ["front.parquet", "part-00000.parquet"])
def test_a_search_is_printed_though_a_file_stays_locked(cli, locks, impatient, monkeypatch, name):
    monkeypatch.setattr(writer, "_INTERVAL", 600)  # so that the rows are written when the search ends
    for module in (parts, writer):
        monkeypatch.setattr(module, "PART_SIZE", 100)
    assert cli(*RUN).code == 0
    locks.hold(name)
    outcome = cli(*LONGER_RUN)
    assert (outcome.code, f"{name}\n  Permission denied" in outcome.err) == (2, True)
    locks.release()
    resumed = cli(*LONGER_RUN)
    assert (resumed.code, outcome.out.count("250 designs")) == (0, 1)
    assert outcome.out.split("\n", 2)[2] in resumed.out  # all but the line with the time
    unbroken = crankopt.run("beam.toml", "unbroken", evaluations=250, report=False)
    assert_frame_equal(crankopt.load(FOLDER).evaluations, unbroken.evaluations, check_exact=True)


def test_a_record_that_is_locked_during_a_run_does_not_stop_it(locks, impatient, monkeypatch):
    monkeypatch.setattr(writer, "_INTERVAL", 0.001)
    with pytest.raises(PermissionError, match=r"run\.json"):
        crankopt.run("beam.toml", evaluations=500, report=False, progress=lambda _: locks.hold("run.json"))
    assert len(crankopt.load(FOLDER).evaluations) == 500
    locks.release()
    with pytest.warns(UserWarning, match="500 of 500"):
        crankopt.run("beam.toml", evaluations=500, report=False)
    assert json.loads((FOLDER / "run.json").read_text())["state"] == "finished"


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (RUN, "run.json"),
        (("run", "beam.toml"), "report.html"),
        (("sweep", "beam.toml", "--sobol", 8), "front.parquet"),
        (("sensitivity", "beam.toml", "--samples", 16), "sensitivity.csv"),
        (("tolerance", "beam.toml", "--samples", 16), "tolerance.csv"),
    ],
)
def test_a_finished_run_is_printed_again_though_a_file_stays_locked(cli, locks, impatient, command, name):
    first = cli(*command)
    locks.hold(name)
    outcome = cli(*command)
    assert (first.code, outcome.code, name in outcome.err) == (0, 2, True)
    assert "modulus" in outcome.out
    assert first.out.startswith(outcome.out)
    assert not list(Path("results").rglob("*.tmp"))


@pytest.mark.parametrize(("existed", "held"), [(False, ".unfinished-*"), (True, "drawings.pdf")])
def test_a_package_that_cannot_take_its_place_is_absent(cli, locks, impatient, existed, held):
    out = Path("drawings")
    if existed:
        out.mkdir()
    locks.hold(held, uses=("rename",))
    outcome = cli("draft", "beam.toml", "--out", out)
    assert (outcome.code, "as drawn" in outcome.out, "Error: drawings\n" in outcome.err) == (2, True, True)
    assert (out.exists(), list(out.glob("*")), list(Path().glob(".unfinished*"))) == (existed, [], [])


def test_what_a_killed_draft_left_does_not_block_its_folder(cli, locks):
    abandoned = Path("drawings/.unfinished-999999999")
    abandoned.mkdir(parents=True)
    (abandoned / "drawings.pdf").touch()
    assert cli("draft", "beam.toml", "--out", "drawings").code == 0
    assert not abandoned.exists()


def test_a_package_whose_paths_grow_too_long_is_absent(cli, locks, monkeypatch):
    out, opened = Path("d" * (225 - len(str(Path.cwd())))), io.open
    out.mkdir()

    def capped(file, *arguments, **options):
        if isinstance(file, Path) and len(str(file.absolute())) >= 260:
            raise FileNotFoundError(errno.ENOENT, "No such file or directory", str(file))
        return opened(file, *arguments, **options)

    monkeypatch.setattr(io, "open", capped)
    outcome = cli("draft", "beam.toml", "--out", out)
    assert (outcome.code, "shorter" in outcome.err, list(out.iterdir())) == (2, True, [])
