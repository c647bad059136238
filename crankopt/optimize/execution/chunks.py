"""Cut a batch into chunks that are long enough to pay for themselves, and short enough to lose little at a crash."""

import math
import threading
from collections.abc import Iterator

_NEGLIGIBLE = 0.002  # seconds; a call this short says more about its fixed cost than about its designs


class Pace:
    """What a design costs, learnt from the chunks so far. It decides how work is shared, never what comes out."""

    def __init__(self, seconds: float, largest: int, growth: float = math.inf) -> None:
        self.per_design: float | None = None
        self.spent = 0.0
        self._seconds, self._largest, self._growth = seconds, largest, growth
        self._quickest, self._last_size = math.inf, 1

    def observe(self, size: int, seconds: float) -> None:
        latest = max(seconds, 1e-9) / size
        if self.per_design is None or seconds > _NEGLIGIBLE or latest < self.per_design:
            self.per_design = latest
        self.spent += seconds
        self._quickest, self._last_size = min(self._quickest, seconds), size

    def size(self) -> int:
        if self.per_design is None:
            return 1
        seconds = self._seconds
        if self._growth == math.inf:  # a call may be slow however few its designs are, and then larger ones are free
            seconds = max(seconds, 2.2 * self._quickest)
        return max(1, int(min(seconds / self.per_design, self._largest, self._growth * self._last_size)))


class Chunks(Iterator[slice]):
    """The chunks of one batch, each sized when it is taken. Several threads may take them."""

    def __init__(self, pace: Pace, start: int, end: int, takers: int) -> None:
        self._pace, self._next, self._end = pace, start, end
        self._share = -(-(end - start) // takers)
        self._takers = takers
        self._lock = threading.Lock()

    def __next__(self) -> slice:
        with self._lock:
            start, left = self._next, self._end - self._next
            if not left:
                raise StopIteration
            size = self._pace.size()
            if size < self._share:  # shrink towards the end, so that all takers finish together
                size = min(size, max(-(-left // self._takers), size // 8))
            self._next += min(size, self._share, left)
            return slice(start, self._next)

    def cancel(self) -> None:
        with self._lock:
            self._next = self._end
