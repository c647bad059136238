"""Stream rows to a run folder from a thread of its own, so that a slow design delays no finished one."""

import math
import threading
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from crankopt.store.format import Record
from crankopt.store.parts import PART_SIZE, ColumnArrays, as_table, part_path, read_part, schema_of, write_table
from crankopt.store.record import write_record

_INTERVAL = 1.0  # seconds between writes
_WAIT = 2.0  # seconds for which rows wait for earlier ones, before they are stored with a gap
_MOST_WAITING = 10 * PART_SIZE  # rows; beyond them the caller writes itself, which bounds the memory


class Writer:
    """Chunks finish out of order. Each waits a little for those before it, so that a kill seldom leaves a gap."""

    def __init__(self, folder: Path, record: Record) -> None:
        self._folder, self._record, self._schema = folder, record, schema_of(record.question)
        self._began = time.monotonic() - record.seconds  # the time runs on over resumptions
        self._waiting: list[tuple[float, ColumnArrays]] = []  # with the time at which each came
        self._added = 0  # rows since the last write
        self._unsolved = math.inf  # the lowest number that is still being solved
        self._last: dict[int, pa.Table] = {}  # the part written last, by number
        self._error: BaseException | None = None  # from the thread, to be raised in the caller's
        # Two locks, so that rows can be added while the disk is busy.
        self._adding = threading.Lock()
        self._writing = threading.RLock()
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._write_until_closed, name="crankopt writer", daemon=True)
        self._thread.start()

    def add(self, rows: ColumnArrays, unsolved: float = math.inf) -> None:
        """Take rows that ascend in `design`. `unsolved` is the lowest number that is still being solved."""
        if self._error:
            raise self._error
        with self._adding:
            self._waiting.append((time.monotonic(), rows))
            self._unsolved = unsolved
            self._added += len(rows["design"])
        if self._added > _MOST_WAITING:  # the model outruns the disk
            self._write()

    def update(self, **changes: Any) -> Record:
        """Change fields of run.json."""
        with self._writing:
            self._record = replace(self._record, seconds=round(time.monotonic() - self._began, 3), **changes)
            write_record(self._folder, self._record)
            return self._record

    def close(self) -> None:
        """Store what is left."""
        self._closed.set()
        self._thread.join()
        if self._error:
            raise self._error

    def _write_until_closed(self) -> None:
        try:
            while not self._closed.wait(_INTERVAL):
                self._write()
            self._write()
        except BaseException as error:
            self._error = error

    def _write(self) -> None:
        """The parts come first and their counts last, so that run.json never counts a design that is not stored."""
        with self._writing:
            if not (chunks := self._due()):
                return
            rows = {name: np.concatenate([_column(chunk, name) for chunk in chunks]) for name in self._schema.names}
            table, numbers = as_table(self._schema, rows), rows["design"] // PART_SIZE
            counts = Counter(self._record.counts)
            for number in np.unique(numbers).tolist():
                start, end = np.searchsorted(numbers, [number, number + 1])
                self._extend(number, table[start:end], rows["design"][start])
                counts.update(rows["status"][start:end].tolist())
                self._record = replace(self._record, counts=dict(counts))
            self.update()

    def _due(self) -> list[ColumnArrays]:
        """Take the chunks that have nothing unsolved before them, or have waited long enough."""
        with self._adding:
            overdue = time.monotonic() - _WAIT
            due, later = [], []
            for came, rows in self._waiting:
                if rows["design"][0] < self._unsolved or came < overdue:
                    due.append(rows)
                else:
                    later.append((came, rows))
            self._waiting, self._added = later, 0
        return sorted(due, key=lambda rows: rows["design"][0])

    def _extend(self, number: int, table: pa.Table, first: int) -> None:
        """Add rows to a part, beginning with the design `first`. Parquet cannot be appended to, so it is replaced."""
        path = part_path(self._folder, number)
        before = self._last.get(number) or (read_part(path, self._schema) if path.exists() else None)
        if before:
            table = pa.concat_tables([before.cast(self._schema), table]).combine_chunks()
            if before["design"][-1].as_py() > first:  # they fill a gap
                table = table.sort_by("design")
        write_table(path, table)
        self._last = {number: table}


def _column(rows: ColumnArrays, name: str) -> np.ndarray:
    """A folder that an earlier release began may have an output that the model no longer gives for this machine."""
    return rows[name] if name in rows else np.full(len(rows["design"]), np.nan)
