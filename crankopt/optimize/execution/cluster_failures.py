"""Say what went wrong on a cluster, and what to do about it."""

import contextlib
from concurrent.futures import CancelledError
from typing import TYPE_CHECKING

from crankopt import __version__
from crankopt.errors import Problem
from crankopt.optimize.execution.dask_backend import OtherVersion, TaskLost

if TYPE_CHECKING:
    from distributed import Client

_RESUME = "The same command resumes the run."
_MORE_MEMORY = "Start fewer workers on each computer, or raise their --memory-limit."


def problem_of(error: Exception, client: "Client", place: str) -> Problem:
    """For whatever a task raised, or Dask in its place."""
    cause, fix = _diagnosis(error, client)
    return Problem(place, cause, f"{fix} {_RESUME}")


def _diagnosis(error: BaseException, client: "Client") -> tuple[str, str]:
    from distributed import KilledWorker
    from distributed.comm import CommClosedError

    if isinstance(error, OtherVersion):
        cause = f"On the worker {error.worker} crankopt is {error.version}; here it is {__version__}."
        return cause, "Install the same version on every computer, or stop that worker."
    if worker := getattr(error, "worker_address", None):
        return _of_task(error, worker)

    if isinstance(error, TaskLost):
        error = error.__cause__ or error
    if client.status != "running" or getattr(error, "reason", None) == "scheduler-connection-lost":
        return "The cluster could not finish a task. Its scheduler is gone.", "Start it again, or check the network."
    if isinstance(error, KilledWorker):
        worker = error.last_worker.address
        if _was_ended_for_memory(client, worker):
            return f"The worker {worker} went over its limit of memory, and Dask ended it.", _MORE_MEMORY
        cause = f"The cluster could not finish a task. Its workers keep dying; the last was {worker}."
        return cause, "Check that worker's log, and whether its computer ran out of memory."
    if isinstance(error, CancelledError):
        cause = "A task was cancelled on the cluster, as it is when someone restarts the workers."
        return cause, "Check who else uses the scheduler."
    if isinstance(error, CommClosedError | ConnectionError | TimeoutError):
        return (
            f"The connection to the cluster broke ({error}).",
            "Check the network and the scheduler.",
        )
    fix = "Check the logs of the scheduler and the workers, and that all have the same versions of Python and Dask."
    return f"Dask could not finish a task: {_named(error)}", fix


def _of_task(error: BaseException, worker: str) -> tuple[str, str]:
    """For an exception of the task itself. One of a user's function never comes here: it fails a single design."""
    if isinstance(error, ImportError):
        return f"The worker {worker} lacks a module: {error}.", "Install the same libraries on every computer."
    if isinstance(error, MemoryError):
        return f"The worker {worker} ran out of memory.", _MORE_MEMORY
    cause = "\n".join([f"A task raised {_named(error)}", *error.__notes__])
    return cause, "Run it without --cluster. If that works, the cause is on that worker's computer."


def _was_ended_for_memory(client: "Client", worker: str) -> bool:
    """The process that watches a worker tells the scheduler before it ends one for that reason."""
    with contextlib.suppress(OSError):
        return any(event.get("worker") == worker for _, event in client.get_events("worker-restart-memory"))
    return False


def _named(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"
