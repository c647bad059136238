"""Evaluate designs on a Dask cluster, through joblib.

Each chunk of a batch is a task, which carries the pickled study. A worker unpacks that once for each run, and keeps it
with the processes that hold the user's code until the run releases them.
"""

import contextlib
import logging
import pickle
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import joblib

from crankopt.errors import InputError, Problem
from crankopt.inputs.study.checked import Study
from crankopt.inputs.user_model.model import OwnModel
from crankopt.models.contract import Result
from crankopt.optimize.execution.chunks import Chunks, Pace
from crankopt.optimize.execution.cluster_failures import problem_of
from crankopt.optimize.execution.dask_backend import DaskBackend
from crankopt.optimize.execution.parallel import Evaluator, Solve
from crankopt.optimize.execution.workers import Workers
from crankopt.optimize.space import Designs, part_of, size_of

if TYPE_CHECKING:
    from distributed import Client

_PATIENCE = 10  # seconds to wait for the scheduler
_WORTH_A_TASK = 0.01  # seconds of work; less is not spread further, as every task makes a round trip
# For a model that takes one design a call. Its designs may differ much in cost, so its chunks grow with care, though
# faster than on one computer, where a chunk has no round trip to pay for.
_ONE_BY_ONE_LARGEST = 256
_ONE_BY_ONE_GROWTH = 4


class _ServedRun(NamedTuple):
    study: Study
    workers: Workers | None  # the processes that hold the user's code


_served: dict[str, _ServedRun] = {}  # on a Dask worker, by the run's id
_serving = threading.Lock()


class ClusterEvaluator(Evaluator):
    """Every task carries all that it needs, so Dask can repeat a lost one on any worker, also on a new one."""

    def __init__(self, study: Study, solve: Solve, address: str, note: Callable[[str], None]) -> None:
        super().__init__()
        model = study.model
        self._pace = Pace()
        if isinstance(model, OwnModel):
            if not model.vectorized:
                self._pace = Pace(largest=_ONE_BY_ONE_LARGEST, growth=_ONE_BY_ONE_GROWTH)
            model = model.elsewhere(None)
        unneeded: dict[str, Any] = {"path": None, "document": {}, "source": b"", "files": {}}
        self._pickled_study = pickle.dumps(replace(study, model=model, **unneeded))
        self._solve = solve
        self._place = f"--cluster {address}"
        self._run_id = uuid.uuid4().hex
        with contextlib.ExitStack() as cleanup:
            self._client = cleanup.enter_context(_connect(address, self._place, cleanup))
            with self._failures_explained():
                if not self._client.nthreads():
                    note(f"The cluster at {address} has no worker yet. The run waits for one.")
                    self._client.wait_for_workers(1)
                DaskBackend(self._client).check_workers()
            cleanup.callback(self._release)
            self._cleanup = cleanup.pop_all()

    def results(self, designs: Designs) -> Iterator[tuple[slice, Result]]:
        with self._failures_explained():
            yield from self._results(designs, size_of(designs))

    @contextlib.contextmanager
    def _failures_explained(self) -> Iterator[None]:
        try:
            yield
        except InputError:  # a mistake in the user's model reads as it does on one computer
            raise
        except Exception as error:
            raise InputError(problem_of(error, self._client, self._place)) from error

    def _results(self, designs: Designs, size: int) -> Iterator[tuple[slice, Result]]:
        backend = DaskBackend(self._client)
        threads = backend.effective_n_jobs(-1)
        worthwhile = size * self._pace.per_design / _WORTH_A_TASK if self._pace.per_design else threads
        chunks = Chunks(self._pace, 0, size, max(1, int(min(threads, worthwhile))))
        parallel = joblib.Parallel(-1, backend=backend, batch_size=1, return_as="generator_unordered")
        task = joblib.delayed(partial(_solve_on_worker, self._run_id, self._pickled_study, self._solve))
        results = parallel(task(part_of(designs, rows), rows) for rows in chunks)
        try:
            for rows, result, seconds in results:
                self._pace.observe(rows.stop - rows.start, seconds)
                yield rows, result
        finally:
            with warnings.catch_warnings(action="ignore"):  # about the tasks that Ctrl-C cancels
                results.close()

    def _release(self) -> None:
        if self._client.status == "running":
            with contextlib.suppress(OSError):
                self._client.run(_release_on_worker, self._run_id, on_error="ignore")


def _connect(address: str, place: str, cleanup: contextlib.ExitStack) -> "Client":
    try:
        from distributed import Client
    except ImportError:
        fix = 'Install crankopt with its extra "cluster", or: pip install "dask[distributed]"'
        raise InputError(Problem(place, "Dask is not installed.", fix)) from None
    log = logging.getLogger("distributed.client")  # it logs tracebacks for what also comes as an error
    cleanup.callback(log.setLevel, log.level)
    log.setLevel(logging.CRITICAL)
    try:
        return Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError, RuntimeError):
        fix = "Start one with `dask scheduler`, and give the address that it prints, such as tcp://HOST:8786."
        raise InputError(Problem(place, "No Dask scheduler answers there.", fix)) from None


def _solve_on_worker(
    run_id: str, pickled_study: bytes, solve: Solve, designs: Designs, rows: slice
) -> tuple[slice, Result, float]:
    """The chunk's place in its batch, its result, and the seconds that it took."""
    began = time.perf_counter()
    with _serving:
        if run_id not in _served:
            for other in _served.values():  # a run that was killed could not release its processes
                if other.workers:
                    other.workers.end_idle()
            _served[run_id] = _unpacked(pickled_study)
        study = _served[run_id].study
    return rows, solve(study, designs), time.perf_counter() - began


def _unpacked(pickled_study: bytes) -> _ServedRun:
    study = pickle.loads(pickled_study)
    if not (isinstance(study.model, OwnModel) and study.model.origin):
        return _ServedRun(study, None)
    workers = Workers(study.model.origin, study.search.timeout)
    study.model.ask = workers.ask
    return _ServedRun(study, workers)


def _release_on_worker(run_id: str) -> None:
    with _serving:
        run = _served.pop(run_id, None)
    if run and run.workers:
        run.workers.close()
