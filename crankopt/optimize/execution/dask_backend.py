"""A joblib backend that sends its tasks to a Dask cluster.

joblib has one of its own, but it runs the tasks on this computer when the cluster has one thread, and waits for ever
for a task that Dask has given up.
"""

import asyncio
import uuid
from collections.abc import Callable
from concurrent.futures import Future
from typing import TYPE_CHECKING

from joblib import ParallelBackendBase

from crankopt import __version__

if TYPE_CHECKING:
    from distributed import Client

Task = Callable[[], object]


class TaskLost(Exception):
    """Dask could not finish a task. `__cause__` is Dask's own exception, such as a `KilledWorker`."""


class OtherVersion(Exception):
    """A worker has another version of crankopt, whose rows might differ, or its version is "missing"."""

    def __init__(self, worker: str, version: str) -> None:
        super().__init__(worker, version)
        self.worker = worker
        self.version = version


class DaskBackend(ParallelBackendBase):
    """Every task ends in its result, in `OtherVersion`, in `TaskLost`, or in the exception that it raised itself.

    Such an exception gains a `worker_address`, and a note with its traceback.
    """

    supports_retrieve_callback = True  # so that joblib can yield results as they come

    def __init__(self, client: "Client") -> None:
        super().__init__(nesting_level=0)
        self._client = client
        self._loop = client.sync(_running_loop)
        self._on_worker = _worker_side()
        self._unfinished: set[Future[object]] = set()

    def effective_n_jobs(self, n_jobs: int) -> int:
        """At 1, joblib would run the tasks here. At 0 it would give up, while a worker is being restarted."""
        return max(2, sum(self._client.nthreads().values()))

    def submit(self, func: Task, callback: Callable[[Future[object]], None] | None = None) -> Future[object]:
        # The client's event loop waits for all tasks, and fetches their results, side by side.
        future = asyncio.run_coroutine_threadsafe(self._result_of(func), self._loop)
        self._unfinished.add(future)
        future.add_done_callback(self._unfinished.discard)
        if callback:
            future.add_done_callback(callback)
        return future

    def retrieve_result_callback(self, out: Future[object]) -> object:
        return out.result()

    def abort_everything(self, ensure_ready: bool = True) -> None:
        """Dask drops a task that nobody waits for."""
        for future in self._unfinished.copy():
            future.cancel()

    def check_workers(self) -> None:
        """Raise `OtherVersion` for a worker that is there already. One that joins later is checked with each task."""
        answers = self._client.run(self._on_worker, __version__, None, on_error="ignore")
        for worker, (_, version, _) in answers.items():
            if version != __version__:
                raise OtherVersion(worker, version)

    async def _result_of(self, task: Task) -> object:
        from distributed.protocol.pickle import dumps

        key = f"crankopt-{uuid.uuid4().hex}"
        try:
            worker, version, outcome = await self._client.submit(self._on_worker, __version__, dumps(task), key=key)
        except Exception as error:
            raise TaskLost from error
        if version != __version__:
            raise OtherVersion(worker, version)
        if isinstance(outcome, Exception):
            outcome.worker_address = worker  # type: ignore[attr-defined]
            raise outcome
        return outcome


async def _running_loop() -> asyncio.AbstractEventLoop:
    return asyncio.get_running_loop()


def _worker_side() -> Callable[[str, bytes | None], tuple[str, str, object]]:
    """A local function travels as code, so it runs also where crankopt is missing. It must use nothing of ours."""

    def on_worker(wanted: str, pickled_task: bytes | None) -> tuple[str, str, object]:
        """The worker's address, its version of crankopt, and the task's outcome if that is the version wanted.

        The task's own exception goes back as a value, so that whatever Dask raises is Dask's failure.
        """
        import pickle
        import traceback

        from distributed import get_worker

        worker = get_worker().address if pickled_task else ""  # which only a task can ask
        try:
            version = __import__("crankopt").__version__
        except (ImportError, AttributeError):
            version = "missing"
        if version != wanted or pickled_task is None:
            return worker, version, None
        try:
            return worker, version, pickle.loads(pickled_task)()
        except Exception as error:
            error.add_note(f"On the worker {worker}:\n{traceback.format_exc().rstrip()}")
            return worker, version, error

    return on_worker
