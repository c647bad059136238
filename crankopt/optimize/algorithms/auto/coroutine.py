"""Turn a routine that calls back, as SciPy's solvers do, into a generator, so that several can share a batch."""

import contextlib
import threading
from collections.abc import Callable, Generator
from queue import SimpleQueue
from typing import NamedTuple, TypeVar

Request = TypeVar("Request")
Reply = TypeVar("Reply")


class _Closed(BaseException):
    """Unwinds a routine whose generator was closed, past any library's `except Exception`."""


class _Ended(NamedTuple):
    """The routine's last message."""

    error: Exception | None


def stepwise(routine: Callable[[Callable[[Request], Reply]], object]) -> Generator[Request, Reply, None]:
    """Yield each request of `routine(ask)` and hand it what is sent back.

    The routine has a thread, but runs only while the caller waits for it, so the order of events is fixed.
    """
    requests: SimpleQueue[Request | _Ended] = SimpleQueue()
    replies: SimpleQueue[Reply | _Closed] = SimpleQueue()

    def ask(request: Request) -> Reply:
        requests.put(request)
        reply = replies.get()
        if isinstance(reply, _Closed):
            raise _Closed
        return reply

    def work() -> None:
        error = None
        try:
            with contextlib.suppress(_Closed):
                routine(ask)
        except Exception as raised:
            error = raised
        finally:
            requests.put(_Ended(error))

    thread = threading.Thread(target=work, name="crankopt-local-search", daemon=True)
    thread.start()
    try:
        while not isinstance(message := requests.get(), _Ended):
            replies.put((yield message))
    finally:
        replies.put(_Closed())
        thread.join()
    if message.error is not None:
        raise message.error
