"""A real Dask cluster on loopback. Its workers start in another folder, and have none of the study's files."""

import os
import re
import shlex
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import joblib
import numpy as np
import psutil
import pytest
from pandas.testing import assert_frame_equal

import crankopt
from crankopt.errors import InputError
from crankopt.inputs.study.checked import Study
from crankopt.inputs.study.reader import read_study
from crankopt.optimize.execution.cluster import ClusterEvaluator
from crankopt.optimize.execution.dask_backend import DaskBackend, TaskLost

distributed = pytest.importorskip("distributed")

# On the cluster a model runs in a child of its Dask worker. The guard keeps it from killing anything else.
KILL_WORKER = f"os.getpid() != {os.getpid()} != os.getppid() != 1 and __import__('psutil').Process(os.getppid()).kill()"
NSGA2 = 'algorithm = "nsga2"\n'


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("workers"))
        started = distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            worker_dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=str(Path.cwd()),
            silence_logs=100,
        )
    with started:
        yield started


def run(study, out, **options):
    return crankopt.run(study, out, report=False, **options)


def test_the_model_reaches_the_workers_and_gives_the_same_rows(beam, cluster, tmp_path):
    faults = f"""
    import safety
    open({str(tmp_path)!r} + f"/{{os.getppid()}}.parent", "w").close()
    if width == 40 and height == 60:
        os._exit(3)
    if width > 55:
        raise ValueError("too wide")
    load *= safety.FACTOR
    """
    study = beam(faults, vectorized=False, more=NSGA2)
    Path("safety.py").write_text("FACTOR = 1.5")
    remote = run(study, "remote", cluster=cluster.scheduler_address)
    parents = {int(path.stem) for path in Path().glob("*.parent")}
    assert parents
    assert os.getpid() not in parents
    assert len(remote._stored.reasons()) == 2
    assert_frame_equal(remote.evaluations, run(study, "local").evaluations, check_exact=True)
    assert not any(psutil.Process(worker.pid).children() for worker in cluster.workers.values())


def test_a_built_in_model_gives_the_same_rows(cli, cluster):
    Path("press.toml").write_text(cli("new", "crank-press").out, encoding="utf-8")
    local = run("press.toml", "local", evaluations=200)
    remote = run("press.toml", "remote", evaluations=200, cluster=cluster.scheduler_address)
    assert_frame_equal(remote.evaluations, local.evaluations, check_exact=True)


def test_a_killed_worker_loses_nothing(beam, cluster, tmp_path):
    marker = str(tmp_path / "killed")
    kill = f"""
    if np.size(width) > 5 and os.getppid() in {[worker.pid for worker in cluster.workers.values()]}:
        if os.getpid() != {os.getpid()} and not os.path.exists({marker!r}):
            open({marker!r}, "w").close()
            {KILL_WORKER}
            time.sleep(60)
    """
    study = beam(kill, more=NSGA2)
    remote = run(study, "remote", cluster=cluster.scheduler_address)
    assert Path(marker).exists()
    assert remote._stored.counts == {"ok": 300}
    assert_frame_equal(remote.evaluations, run(study, "local").evaluations, check_exact=True)


def test_a_task_that_dask_gives_up_ends_the_run_instead_of_hanging_it(beam, cli, cluster, monkeypatch):
    monkeypatch.setattr(cluster.scheduler, "allowed_failures", 0)
    study = beam(f"{KILL_WORKER}\ntime.sleep(60)")
    outcome = cli("run", study, "--cluster", cluster.scheduler_address)
    assert (outcome.code, "workers keep dying" in outcome.err) == (2, True)


def test_one_worker_gets_the_tasks_and_a_failure_of_dask_keeps_its_cause(cluster, monkeypatch):
    def on_cluster(function, *arguments):
        return joblib.Parallel(-1, backend=DaskBackend(client), timeout=60)([joblib.delayed(function)(*arguments)])[0]

    with distributed.Client(cluster.scheduler_address, set_as_default=False) as client:
        monkeypatch.setattr(client, "nthreads", lambda: {"the only worker": 1})
        assert on_cluster(os.getpid) != os.getpid()
        with pytest.raises(ValueError, match="invalid literal"):
            on_cluster(int, "wide")
        monkeypatch.setattr(cluster.scheduler, "allowed_failures", 0)
        with pytest.raises(TaskLost) as lost:
            on_cluster(os._exit, 1)
        assert isinstance(lost.value.__cause__, distributed.KilledWorker)


def test_a_wrong_shape_on_a_worker_is_the_same_error(beam, cli, cluster):
    outcome = cli("run", beam("return 1"), "--cluster", cluster.scheduler_address)
    assert (outcome.code, "It returned int" in outcome.err) == (2, True), outcome.err


def test_an_address_with_no_scheduler_is_refused(beam, cli, monkeypatch):
    monkeypatch.setattr("crankopt.optimize.execution.cluster._PATIENCE", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        outcome = cli("run", beam(), "--cluster", f"tcp://127.0.0.1:{unused.getsockname()[1]}")
    assert (outcome.code, "No Dask scheduler answers" in outcome.err) == (2, True)
    assert not Path("results").exists()


def test_without_dask_the_extra_is_named(beam, cli, cluster, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    outcome = cli("run", beam(), "--cluster", cluster.scheduler_address)
    assert (outcome.code, 'extra "cluster"' in outcome.err) == (2, True)


def failure(study, address, solve):
    """The message of a run whose tasks call `solve`, which a test defines and so travels as code."""
    with ClusterEvaluator(read_study(study), solve, address, print) as evaluator, pytest.raises(InputError) as error:
        list(evaluator.results({"width": np.array([0.04])}))
    return str(error.value)


@pytest.mark.parametrize(
    ("raised", "words"),
    [
        (ModuleNotFoundError("No module named 'numba'"), r"worker tcp://\S+ lacks a module: No module named 'numba'"),
        (MemoryError(), r"worker tcp://\S+ ran out of memory"),
        (ConnectionError("of its own"), r"(?s)raised ConnectionError: of its own.*in solve.*without --cluster"),
    ],
)
def test_an_exception_of_a_task_is_reported_as_that(beam, cluster, raised, words):
    def solve(study, designs):
        raise raised

    assert re.search(words, failure(beam(), cluster.scheduler_address, solve))


def test_a_cancelled_task_is_reported_as_that(beam, cluster):
    def solve(study, designs):
        def cancel_all(dask_scheduler):
            for client in list(dask_scheduler.clients):
                dask_scheduler.stimulus_cancel(list(dask_scheduler.tasks), client, True, "by a colleague", "")

        __import__("distributed").get_client().run_on_scheduler(cancel_all)

    assert "was cancelled" in failure(beam(), cluster.scheduler_address, solve)


@pytest.fixture
def recipe(tmp_path):
    """Start the scheduler of the manual's recipe for one computer, and give a function that starts its workers."""
    manual = (Path(__file__).parents[3] / "docs" / "cluster.md").read_text(encoding="utf-8")
    scheduler, worker = (shlex.split(line) for line in re.findall(r"(?m)^dask .*127\.0\.0\.1.*", manual))
    for words in (scheduler, worker):  # checked first, so that a faulty recipe is never started
        assert words[words.index("--host") + 1] == "127.0.0.1"
        assert words[words.index("--dashboard-address") + 1] == "127.0.0.1:0"
    contact = tmp_path / "scheduler.json"

    def start(words, *options):
        process = psutil.Popen([sys.executable, "-m", *words, *options], cwd=tmp_path, stderr=subprocess.DEVNULL)
        cleanup.callback(end, process)
        return process

    def end(process):
        with suppress(psutil.NoSuchProcess):
            for each in (*process.children(recursive=True), process):
                with suppress(psutil.NoSuchProcess):
                    each.kill()
        process.wait()

    with ExitStack() as cleanup:
        process = start(scheduler, "--port", "0", "--scheduler-file", contact)  # any free port
        with distributed.Client(scheduler_file=contact, timeout=120, set_as_default=False) as client:
            address = client.scheduler.address
        worker = [address if word.startswith("tcp://") else word for word in worker]
        yield SimpleNamespace(address=address, scheduler=process, start_workers=partial(start, worker))


def test_the_recipe_for_one_computer_listens_on_loopback_alone(beam, recipe):
    workers = recipe.start_workers()
    with distributed.Client(recipe.address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
    assert len(run(beam(), "remote", evaluations=20, cluster=recipe.address).evaluations) == 20
    processes = [recipe.scheduler, workers, *workers.children(recursive=True)]
    hosts = [each.laddr.ip for process in processes for each in process.net_connections() if each.status == "LISTEN"]
    assert len(hosts) >= 6  # two each for the scheduler and the workers
    assert set(hosts) == {"127.0.0.1"}

    def solve(study, designs, pid=recipe.scheduler.pid):
        psutil.Process(pid).kill()

    assert "scheduler is gone" in failure(beam(), recipe.address, solve)


def test_a_worker_over_its_limit_of_memory_is_reported_as_that(beam, recipe):
    def solve(study, designs):
        hoard = np.ones(700_000_000, np.uint8)
        time.sleep(60)
        return hoard

    with distributed.Client(recipe.address, set_as_default=False) as client:
        client.run_on_scheduler(lambda dask_scheduler: setattr(dask_scheduler, "allowed_failures", 0))
    recipe.start_workers("--nworkers", "1", "--memory-limit", "600MB")
    assert "over its limit of memory" in failure(beam(), recipe.address, solve)


@pytest.mark.parametrize(
    ("change", "found"),
    [("import crankopt; crankopt.__version__ = '9.9'", "9.9"), ("sys.modules['crankopt'] = None", "missing")],
)
def test_a_worker_with_another_version_is_refused_also_if_it_joins_late(beam, cli, recipe, change, found):
    study = beam()
    first = recipe.start_workers("--nworkers", "1")
    with ClusterEvaluator(read_study(study), Study.evaluate, recipe.address, print) as evaluator:
        assert len(list(evaluator.results({"width": np.array([0.04])}))) == 1
        first.terminate()
        first.wait()
        recipe.start_workers("--nworkers", "1", "--preload", f"import sys\n{change}")
        with pytest.raises(InputError, match=rf"worker tcp://\S+ crankopt is {found}; here"):
            list(evaluator.results({"width": np.array([0.05])}))
    outcome = cli("run", study, "--cluster", recipe.address)
    assert (outcome.code, f"crankopt is {found}" in outcome.err, Path("results").exists()) == (2, True, False)
