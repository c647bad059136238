"""Processes that run a user's function, so that a hang or a crash costs one design.

joblib's own processes cannot end a single task, cannot tell which task killed a worker, and cannot be started
inside a Dask worker. Here each joblib thread talks to a plain child process, one call at a time.

They exchange pickles over the child's standard input and output. The first message says where the model is, and is
answered by None or a `Failure`. Each later one holds the arguments of a call, and is answered by its result, a
`Failure`, or an `InputError` to raise.
"""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from typing import IO, Any

import numpy as np

from crankopt.errors import InputError, Problem
from crankopt.inputs.user_model.code import Code
from crankopt.inputs.user_model.model import Answer, Failure, model_in
from crankopt.models.contract import Status

# There is a process for each core already, so numerical libraries get one thread unless the user says otherwise.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_PIPE_ERRORS = (EOFError, OSError, ValueError, pickle.UnpicklingError)
_GRACE = 2  # seconds that a worker has to end by itself, once its pipes are closed


class Workers:
    """As many processes as there are threads asking at once. Each starts when it is first needed."""

    def __init__(self, origin: tuple[Code, str], timeout: float | None) -> None:
        self._origin = origin
        self._timeout = timeout
        self._idle: list[_Worker] = []
        self._all: set[_Worker] = set()
        self._lock = threading.Lock()
        self._closed = False

    def ask(self, arguments: dict[str, Any]) -> Answer:
        """Call the model in a process. A call whose process dies is repeated once, in a new one."""
        answer = self._try(arguments, fresh=False)
        if isinstance(answer, Failure) and answer.costly and answer.status is Status.FAILED:
            return self._try(arguments, fresh=True)  # it may have been killed from outside, through no fault of this
        return answer

    def end_idle(self) -> None:
        with self._lock:
            idle, self._idle = self._idle, []
            self._all.difference_update(idle)
        for worker in idle:
            worker.end()

    def close(self) -> None:
        """End every process, also in the middle of a call."""
        with self._lock:
            self._closed = True
            busy = self._all.difference(self._idle)
        for worker in busy:
            worker.kill()
        self.end_idle()

    def _try(self, arguments: dict[str, Any], fresh: bool) -> Answer:
        """One call, in an idle process if there is one and it need not be `fresh`."""
        with self._lock:
            if self._closed:
                raise InterruptedError
            is_new = fresh or not self._idle
            worker = _Worker() if is_new else self._idle.pop()
            self._all.add(worker)
        load_failure: Failure | None = worker.exchange(self._origin, None) if is_new else None
        answer: Answer | InputError
        if load_failure is None:
            answer = worker.exchange(arguments, self._timeout)
        elif fresh:  # this is the second try already, so the design is not to blame
            answer = InputError(_cannot_start(self._origin[0], load_failure))
        else:
            answer = load_failure
        self._put_back(worker)
        if isinstance(answer, InputError):
            raise answer
        return answer

    def _put_back(self, worker: "_Worker") -> None:
        with self._lock:
            if worker.is_alive and not self._closed:
                self._idle.append(worker)
            else:
                self._all.discard(worker)
                worker.end()


def _cannot_start(code: Code, failure: Failure) -> Problem:
    cause = f"The file cannot be loaded in a worker: {failure.reason}"
    return Problem(code.path.name, cause, "Check that it can be imported by itself on that computer.")


class _Worker:
    """The run's side of one process."""

    def __init__(self) -> None:
        self.is_alive = True
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=_ONE_THREAD | os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            # Ctrl-C is for the run, which then ends its workers.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        assert self._process.stdin and self._process.stdout
        self._requests = self._process.stdin
        self._answers = self._process.stdout

    def exchange(self, message: object, timeout: float | None) -> Any:
        """Send a message and wait for its answer. A timer kills the process, which ends the wait with a pipe error."""
        timer = threading.Timer(min(timeout, threading.TIMEOUT_MAX), self.kill) if timeout else None
        try:
            if timer:
                timer.daemon = True
                timer.start()
            _send(self._requests, message)
            return pickle.load(self._answers)
        except _PIPE_ERRORS:
            if not self.is_alive and timeout:
                return Failure(Status.TIMED_OUT, f"no answer within {timeout:g} s", costly=True)
            return Failure(Status.FAILED, f"the worker process died ({_ending(self.end())})", costly=True)
        finally:
            if timer:
                timer.cancel()
                timer.join()

    def kill(self) -> None:
        """Programs that the model started go too."""
        self.is_alive = False
        if self._process.poll() is None:
            _kill_children(self._process.pid)
            self._process.kill()

    def end(self) -> int:
        """Let the process end, or else kill it. Returns its exit code."""
        self.is_alive = False
        for pipe in (self._requests, self._answers):
            with contextlib.suppress(OSError):
                pipe.close()
        try:
            return self._process.wait(_GRACE)
        except subprocess.TimeoutExpired:
            self.kill()
            return self._process.wait()


def _ending(code: int) -> str:
    """A negative exit code is the number of the signal that ended the process."""
    return signal.Signals(-code).name if -code in set(signal.Signals) else f"exit code {code}"


def _kill_children(pid: int) -> None:
    import psutil

    with contextlib.suppress(psutil.Error):
        for child in psutil.Process(pid).children(recursive=True):
            with contextlib.suppress(psutil.Error):
                child.kill()


def _send(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
    pipe.flush()


def serve() -> None:
    """The worker's side: load the model, and answer until the run is gone."""
    # The pipes move to descriptors of their own, out of reach of the model and of the programs that it starts.
    requests = os.fdopen(os.dup(0), "rb")
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what the model prints goes to the screen, not into the answers
    sys.stdout = sys.stderr
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    np.seterr(all="ignore")
    with contextlib.suppress(OSError):
        try:
            model = model_in(*inbox.get())
        except InputError as error:
            _send(answers, Failure(Status.FAILED, error.problems[0].cause, costly=True))
            return
        _send(answers, None)
        while True:
            try:
                _send(answers, model.answer(inbox.get()))
            except InputError as error:
                _send(answers, error)


def _listen(requests: IO[bytes], inbox: "queue.SimpleQueue[Any]") -> None:
    """Reading goes on while the model works, so that a hung worker does not outlive a run that was killed."""
    try:
        while True:
            inbox.put(pickle.load(requests))
    except _PIPE_ERRORS:
        _kill_children(os.getpid())
    finally:
        os._exit(0)
