"""Turn a routine that calls back, as SciPy's solvers do, into a generator, so that several can share a batch."""

import contextlib
import threading
from collections.abc import Callable, Generator
from queue import SimpleQueue
from typing import Any, TypeVar

Request = TypeVar("Request")
Reply = TypeVar("Reply")


class _Closed(BaseException):
    pass


def stepwise(routine: Callable[[Callable[[Request], Reply]], object]) -> Generator[Request, Reply, None]:
    """Yield each request of `routine(ask)` and hand it what is sent back.

    The routine has a thread, but runs only while the caller waits for it, so the order of events is fixed.
    """
    requests: SimpleQueue[tuple[bool, Any]] = SimpleQueue()
    answers: SimpleQueue[Any] = SimpleQueue()

    def ask(request: Request) -> Reply:
        requests.put((False, request))
        if (answer := answers.get()) is _Closed:
            raise _Closed
        return answer

    def work() -> None:
        error = None
        try:
            with contextlib.suppress(_Closed):
                routine(ask)
        except Exception as raised:
            error = raised
        finally:
            requests.put((True, error))

    thread = threading.Thread(target=work, name="crankopt-local-search", daemon=True)
    thread.start()
    try:
        while not (message := requests.get())[0]:
            answers.put((yield message[1]))
    finally:
        answers.put(_Closed)
        thread.join()
    if message[1] is not None:
        raise message[1]
