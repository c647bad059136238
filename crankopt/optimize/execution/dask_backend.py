"""A joblib backend that sends its tasks to a Dask cluster.

joblib has one of its own, but it runs the tasks on this computer when the cluster has one thread, and waits for ever
for a task that Dask has given up.
"""

import asyncio
import traceback
import uuid
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import TYPE_CHECKING

from joblib import ParallelBackendBase

if TYPE_CHECKING:
    from distributed import Client

Task = Callable[[], object]


class TaskLost(Exception):
    """Dask could not finish a task. `__cause__` is Dask's own exception, such as a `KilledWorker`."""


class DaskBackend(ParallelBackendBase):
    """Every task ends in its result, in the exception that it raised itself, or in `TaskLost`."""

    supports_retrieve_callback = True  # so that joblib can yield results as they come

    def __init__(self, client: "Client") -> None:
        super().__init__(nesting_level=0)
        self._client = client
        self._loop = client.sync(_running_loop)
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

    async def _result_of(self, task: Task) -> object:
        try:
            outcome = await self._client.submit(partial(_outcome_of, task), key=f"crankopt-{uuid.uuid4().hex}")
        except Exception as error:
            raise TaskLost from error
        if isinstance(outcome, Exception):
            raise outcome
        return outcome


async def _running_loop() -> asyncio.AbstractEventLoop:
    return asyncio.get_running_loop()


def _outcome_of(task: Task) -> object:
    """On a worker: the task's own exception goes back as a value, so that whatever Dask raises is Dask's failure."""
    try:
        return task()
    except Exception as error:
        error.add_note(f"On the worker:\n{traceback.format_exc()}")
        return error
