"""Cut a batch into chunks that are long enough to pay for themselves, and short enough to lose little at a crash."""

import math
import threading
from collections.abc import Iterator

_NEGLIGIBLE = 0.002  # seconds; a call this short says more about its fixed cost than about its designs
_CLOCK_FLOOR = 1e-9  # seconds; a coarse clock may see no time pass

# The usual chunk. A longer one spreads a call's fixed cost better; a shorter one shows progress sooner.
CHUNK_SECONDS = 0.5
LARGEST_CHUNK = 8192  # designs, which bounds the memory that a call takes
_OVER_QUICKEST = 2.2  # times the quickest call. Over 2, so that chunks keep doubling while their time does not grow
_TAPER = 8  # the last chunks of a batch shrink by at most this factor, as each has its fixed cost


class Pace:
    """What a design costs, learnt from the chunks so far. It decides how work is shared, never what comes out."""

    def __init__(self, seconds: float = CHUNK_SECONDS, largest: int = LARGEST_CHUNK, growth: float = math.inf) -> None:
        """Chunks are to take `seconds`, hold at most `largest` designs, and grow by at most a factor `growth`."""
        self.per_design: float | None = None  # seconds
        self.spent = 0.0
        self._seconds = seconds
        self._largest = largest
        self._growth = growth
        self._quickest = math.inf  # call, in seconds
        self._last_size = 1

    def observe(self, size: int, seconds: float) -> None:
        latest = max(seconds, _CLOCK_FLOOR) / size
        if self.per_design is None or seconds > _NEGLIGIBLE or latest < self.per_design:
            self.per_design = latest
        self.spent += seconds
        self._quickest = min(self._quickest, seconds)
        self._last_size = size

    def size(self) -> int:
        """How many designs the next chunk should hold. The first is a single one, to time."""
        if self.per_design is None:
            return 1
        seconds = self._seconds
        if self._growth == math.inf:  # a call may be slow however few its designs are, and then larger ones are free
            seconds = max(seconds, _OVER_QUICKEST * self._quickest)
        return max(1, int(min(seconds / self.per_design, self._largest, self._growth * self._last_size)))


class Chunks(Iterator[slice]):
    """The chunks of one batch, each sized when it is taken. Several threads may take them."""

    def __init__(self, pace: Pace, start: int, end: int, threads: int) -> None:
        self._pace = pace
        self._next = start
        self._end = end
        self._share = math.ceil((end - start) / threads)
        self._threads = threads
        self._lock = threading.Lock()

    def __next__(self) -> slice:
        with self._lock:
            start = self._next
            left = self._end - start
            if not left:
                raise StopIteration
            size = self._pace.size()
            if size < self._share:  # shrink towards the end, so that all threads finish together
                size = min(size, max(math.ceil(left / self._threads), size // _TAPER))
            self._next += min(size, self._share, left)
            return slice(start, self._next)

    def cancel(self) -> None:
        """Hand out no more."""
        with self._lock:
            self._next = self._end
