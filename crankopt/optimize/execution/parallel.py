"""Evaluate designs in chunks on this computer's cores.

Each chunk is timed. A batch is solved in the calling thread until the timings show that sharing it out would pay; the
rest is then taken, chunk by chunk, by joblib's threads. For a user's model each thread hands its chunks to a process.
"""

import queue
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from typing import Self

import joblib

from crankopt.inputs.study.checked import Study
from crankopt.inputs.user_model.model import OwnModel
from crankopt.models.contract import Result
from crankopt.optimize.execution.chunks import Chunks, Pace
from crankopt.optimize.execution.workers import Workers
from crankopt.optimize.space import Designs, part_of, size_of

Solve = Callable[[Study, Designs], Result]

# Seconds of work in a batch, below which handing it out is taken to cost more than it saves.
_WORTH_THREADS = 0.002
_WORTH_PROCESSES = 0.02
_PROCESS_START = 1.5  # seconds that a batch model runs here before workers are started for it
_WAIT = 0.2  # seconds. Windows sees Ctrl-C only between waits

# A model that takes one design a call gains little from long chunks, and a slow design holds up all in its chunk.
_ONE_BY_ONE_SECONDS = 0.02
_ONE_BY_ONE_LARGEST = 16


class Evaluator(ABC):
    """Solves batches of a study's designs. Use it in a `with` block."""

    def __init__(self) -> None:
        self._cleanup = ExitStack()

    @abstractmethod
    def results(self, designs: Designs) -> Iterator[tuple[slice, Result]]:
        """Each chunk's place in the batch and its result, as they are finished."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()


class LocalEvaluator(Evaluator):
    """Kernels run in threads. The user's code, which may not be thread-safe, runs in this thread or in processes.

    A batch model stays here while it is quick, unless it has a timeout or is to be `isolated`.
    """

    def __init__(self, study: Study, solve: Solve, jobs: int | None = None, isolated: bool = False) -> None:
        super().__init__()
        self._study = study
        self._shared_study = study  # as the threads solve it
        self._solve = solve
        self._jobs = jobs or joblib.cpu_count()
        self._parallel: joblib.Parallel | None = None
        self._running: Iterable[None] = ()  # the tasks of the last batch that was shared out
        self._chunks: Chunks | None = None
        self._workers: Workers | None = None
        self._pace = Pace()
        self._isolated = False
        if isinstance(model := study.model, OwnModel) and model.origin:
            self._workers = Workers(model.origin, study.search.timeout)
            self._shared_study = replace(study, model=model.elsewhere(self._workers.ask))
            self._isolated = isolated or not model.vectorized or study.search.timeout is not None
            if not model.vectorized:
                self._pace = Pace(_ONE_BY_ONE_SECONDS, _ONE_BY_ONE_LARGEST, growth=2)

    def results(self, designs: Designs) -> Iterator[tuple[slice, Result]]:
        size = size_of(designs)
        done = 0
        while done < size and not self._pays_to_share(size - done):
            rows = slice(done, min(size, done + self._pace.size()))
            yield self._timed(self._study, designs, rows)
            done = rows.stop
        if done < size:
            yield from self._shared_out(designs, done, size)

    def _pays_to_share(self, count: int) -> bool:
        if self._isolated:
            return True
        if self._jobs == 1 or count == 1 or self._pace.per_design is None:
            return False
        seconds = count * self._pace.per_design
        if self._workers:
            return seconds > _WORTH_PROCESSES and self._pace.spent > _PROCESS_START
        return seconds > _WORTH_THREADS

    def _timed(self, study: Study, designs: Designs, rows: slice) -> tuple[slice, Result]:
        began = time.perf_counter()
        result = self._solve(study, part_of(designs, rows))
        self._pace.observe(rows.stop - rows.start, time.perf_counter() - began)
        return rows, result

    def _shared_out(self, designs: Designs, done: int, size: int) -> Iterator[tuple[slice, Result]]:
        # Results come back through a queue: joblib looks for them only every 10 ms, longer than many batches take.
        finished: queue.SimpleQueue[tuple[slice, Result] | BaseException] = queue.SimpleQueue()
        threads = min(self._jobs, size - done)
        chunks = self._chunks = Chunks(self._pace, done, size, threads)

        def work() -> None:
            try:
                for rows in chunks:
                    finished.put(self._timed(self._shared_study, designs, rows))
            except BaseException as error:
                finished.put(error)

        self._join()
        self._running = self._pool()(joblib.delayed(work)() for _ in range(threads))
        while done < size:
            try:
                item = finished.get(timeout=_WAIT)
            except queue.Empty:
                continue
            if isinstance(item, BaseException):
                raise item
            rows, result = item
            done += rows.stop - rows.start
            yield rows, result

    def _pool(self) -> joblib.Parallel:
        if self._parallel is None:
            # With n_jobs=1 joblib would work in this thread, which has to stay free for Ctrl-C.
            parallel = joblib.Parallel(max(2, self._jobs), backend="threading", return_as="generator")
            self._parallel = self._cleanup.enter_context(parallel)
        return self._parallel

    def _join(self) -> None:
        """Wait for the last batch's tasks to return: joblib takes no new ones before."""
        for _ in self._running:
            pass

    def __exit__(self, *_: object) -> None:
        if self._chunks:
            self._chunks.cancel()
        if self._workers:
            self._workers.close()
        self._join()
        super().__exit__()
