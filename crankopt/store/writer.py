"""Stream rows to a run folder from a thread of its own, so that a slow design delays no finished one."""

import contextlib
import math
import threading
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from crankopt.locked_files import LONG_PATIENCE, reading
from crankopt.store.format import Record
from crankopt.store.parts import PART_SIZE, ColumnArrays, Parts, as_table, part_path, read_part, schema_of, write_table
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
        self._last: Parts = {}  # the part written last
        self.unsaved: Parts = {}  # with rows that are not on the disk, and after a failure will not be
        self.is_whole = True  # whether the disk and `unsaved` together hold every row that was taken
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

    @property
    def record(self) -> Record:
        """run.json as it should be now."""
        return replace(self._record, seconds=round(time.monotonic() - self._began, 3))

    def update(self, **changes: Any) -> None:
        """Change fields of run.json."""
        with self._writing:
            self._record = replace(self._record, **changes)
            write_record(self._folder, self.record, LONG_PATIENCE)

    def close(self) -> None:
        """Store what is left."""
        self._closed.set()
        self._thread.join()
        if self._error:
            self._take_due()  # so that `unsaved` lacks nothing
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
            if not (added := self._take_due()):
                return
            counts = Counter(self._record.counts)
            for path, statuses in added.items():
                write_table(path, self.unsaved[path], LONG_PATIENCE)
                self._last = {path: self.unsaved.pop(path)}
                counts.update(statuses)
                self._record = replace(self._record, counts=dict(counts))
            with contextlib.suppress(PermissionError):  # the counts may lag, as after a kill, so the run need not wait
                write_record(self._folder, self.record, patience=0)

    def _take_due(self) -> dict[Path, list[str]]:
        """Add the rows that are due to their parts in `unsaved`. Returns the statuses that each part has gained."""
        if not (chunks := self._due()):
            return {}
        was_whole, self.is_whole = self.is_whole, False  # until the parts that they join have been read
        rows = {name: np.concatenate([_column(chunk, name) for chunk in chunks]) for name in self._schema.names}
        table, numbers = as_table(self._schema, rows), rows["design"] // PART_SIZE
        added = {}
        for number in np.unique(numbers).tolist():
            start, end = np.searchsorted(numbers, [number, number + 1])
            path = part_path(self._folder, number)
            self.unsaved[path] = self._extended(path, table[start:end], rows["design"][start])
            added[path] = rows["status"][start:end].tolist()
        self.is_whole = was_whole
        return added

    def _due(self) -> list[ColumnArrays]:
        """Take the chunks that have nothing unsolved before them, or have waited long enough; at the end, all."""
        with self._adding:
            overdue = time.monotonic() - _WAIT
            due, later = [], []
            for came, rows in self._waiting:
                if rows["design"][0] < self._unsolved or came < overdue or self._closed.is_set():
                    due.append(rows)
                else:
                    later.append((came, rows))
            self._waiting, self._added = later, 0
        return sorted(due, key=lambda rows: rows["design"][0])

    def _extended(self, path: Path, table: pa.Table, first: int) -> pa.Table:
        """A part with more rows, which begin with the design `first`. Parquet cannot be appended to."""
        before = self.unsaved.get(path) or self._last.get(path)
        if before is None and reading(path, path.exists):
            before = read_part(path, self._schema)
        if before:
            table = pa.concat_tables([before.cast(self._schema), table]).combine_chunks()
            if before["design"][-1].as_py() > first:  # they fill a gap
                table = table.sort_by("design")
        return table


def _column(rows: ColumnArrays, name: str) -> np.ndarray:
    """A folder that an earlier release began may have an output that the model no longer gives for this machine."""
    return rows[name] if name in rows else np.full(len(rows["design"]), np.nan)
