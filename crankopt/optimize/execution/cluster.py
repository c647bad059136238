"""Evaluate designs on a Dask cluster, through joblib."""

import contextlib
import logging
import pickle
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from dataclasses import replace
from typing import Any

import joblib
from joblib._dask import DaskDistributedBackend

from crankopt import __version__
from crankopt.errors import InputError, Problem
from crankopt.inputs.study.checked import Study
from crankopt.inputs.user_model.model import OwnModel
from crankopt.models.contract import Result
from crankopt.optimize.execution.chunks import Chunks, Pace
from crankopt.optimize.execution.parallel import Evaluator, Solve
from crankopt.optimize.execution.workers import Workers
from crankopt.optimize.space import Designs, part_of, size_of

_PATIENCE = 10  # seconds to wait for the scheduler
_WORTH_A_TASK = 0.01  # seconds of work

# On a worker: the study of each run that it serves, and the processes that hold the user's code.
_served: dict[str, tuple[Study, Workers | None]] = {}
_serving = threading.Lock()


class ClusterEvaluator(Evaluator):
    """Every task carries all that it needs, so Dask can repeat a lost one on any worker, also on a new one."""

    def __init__(self, study: Study, solve: Solve, address: str, note: Callable[[str], None]) -> None:
        super().__init__()
        model = study.model
        self._pace = Pace(0.5, 8192)
        if isinstance(model, OwnModel):
            self._pace = self._pace if model.vectorized else Pace(0.5, 256, growth=4)
            model = model.elsewhere(None)
        unneeded: dict[str, Any] = {"path": None, "document": {}, "source": b"", "files": {}}
        self._parcel = pickle.dumps(replace(study, model=model, **unneeded))
        self._solve, self._place, self._run = solve, f"--cluster {address}", uuid.uuid4().hex
        with contextlib.ExitStack() as cleanup:
            self._client = cleanup.enter_context(_connect(address, self._place, cleanup))
            if not self._client.nthreads():
                note(f"The cluster at {address} has no worker yet. The run waits for one.")
                self._client.wait_for_workers(1)
            self._check_workers()
            cleanup.callback(self._release)
            self._cleanup = cleanup.pop_all()

    def results(self, designs: Designs) -> Iterator[tuple[slice, Result]]:
        try:
            yield from self._results(designs, size_of(designs))
        except (CancelledError, OSError, _Lost):
            lost = "Its workers keep dying." if self._client.status == "running" else "Its scheduler is gone."
            cause = f"The cluster could not finish a task. {lost}"
            raise InputError(Problem(self._place, cause, "Check its logs. The same command resumes the run.")) from None

    def _results(self, designs: Designs, size: int) -> Iterator[tuple[slice, Result]]:
        backend = _Backend(client=self._client)
        threads = backend.effective_n_jobs(-1)
        worthwhile = size * self._pace.per_design / _WORTH_A_TASK if self._pace.per_design else threads
        chunks = Chunks(self._pace, 0, size, max(1, int(min(threads, worthwhile))))
        parallel = joblib.Parallel(-1, backend=backend, batch_size=1, return_as="generator_unordered")
        task = joblib.delayed(_solve_on_worker)
        results = parallel(task(self._run, self._parcel, self._solve, part_of(designs, rows), rows) for rows in chunks)
        try:
            for rows, result, seconds in results:
                self._pace.observe(rows.stop - rows.start, seconds)
                yield rows, result
        finally:
            with warnings.catch_warnings(action="ignore"):  # about the tasks that Ctrl-C cancels
                results.close()

    def _check_workers(self) -> None:
        def version() -> str:  # a local function travels as code, so it runs also where crankopt is missing
            try:
                return __import__("crankopt").__version__
            except (ImportError, AttributeError):
                return "missing"

        for worker, found in self._client.run(version, on_error="ignore").items():
            if found != __version__:
                cause = f"On the worker {worker} crankopt is {found}; here it is {__version__}."
                raise InputError(Problem(self._place, cause, "Install the same version on every computer."))

    def _release(self) -> None:
        if self._client.status == "running":
            with contextlib.suppress(OSError):
                self._client.run(_release_on_worker, self._run, on_error="ignore")


class _Lost(Exception):
    """Dask gave up a task."""


class _Backend(DaskDistributedBackend):
    def effective_n_jobs(self, n_jobs: int) -> int:
        """At 1, joblib would run the tasks here. At 0 it would give up, while a worker is being restarted."""
        return max(2, sum(self.client.nthreads().values()))

    def submit(self, func: Any, callback: Any = None) -> Any:
        """joblib would wait for ever for a task that Dask has given up."""
        future = super().submit(func, callback)
        future.add_done_callback(lambda done: done.exception() and callback(_Lost()))
        return future


def _connect(address: str, place: str, cleanup: contextlib.ExitStack) -> Any:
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
    run: str, parcel: bytes, solve: Solve, designs: Designs, rows: slice
) -> tuple[slice, Result, float]:
    began = time.perf_counter()
    with _serving:
        if run not in _served:
            for _, idle in _served.values():  # a run that was killed could not release its processes
                if idle:
                    idle.end_idle()
            study, workers = pickle.loads(parcel), None
            if isinstance(study.model, OwnModel) and study.model.origin:
                workers = Workers(study.model.origin, study.search.timeout)
                study.model.ask = workers.ask
            _served[run] = study, workers
        study, _ = _served[run]
    return rows, solve(study, designs), time.perf_counter() - began


def _release_on_worker(run: str) -> None:
    with _serving:
        _, workers = _served.pop(run, (None, None))
    if workers:
        workers.close()
