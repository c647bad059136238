"""The evaluations as parquet parts. Part k holds the designs numbered from k × PART_SIZE, in order.

A part that is not yet full is replaced whole, so at every moment the folder holds each stored design once.
"""

import io
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from crankopt.errors import InputError, Problem
from crankopt.inputs.question import Question
from crankopt.locked_files import read_file
from crankopt.store.atomic import write_atomically

PARTS = "evaluations"
FRONT = "front.parquet"
PART_SIZE = 5_000  # designs: few enough to rewrite each second. It is part of the format, and cannot change
YIELD, YIELD_MARGIN = "yield", "yield.margin"  # the columns that a robust search adds

ColumnArrays = dict[str, np.ndarray]
"""Designs by column. Texts are object arrays, and a null is NaN or None."""

Parts = dict[Path, pa.Table]
"""Whole parts in memory, by the files that they belong in."""

_MEND = "Restore it from a copy. Or run the study again without it, which solves its designs anew."


def schema_of(question: Question) -> pa.Schema:
    texts = {each.name for each in question.variables if any(isinstance(choice, str) for choice in each.choices)}

    def column(name: str, kind: pa.DataType, meaning: str, unit: str = "") -> pa.Field:
        return pa.field(name, kind, metadata={"unit": unit, "meaning": meaning})

    quantities = [
        column(name, pa.string() if name in texts else pa.float64(), each.meaning, each.kind.unit)
        for name, each in question.columns.items()
    ]
    if YIELD in question.columns:
        quantities.append(column(YIELD_MARGIN, pa.float64(), "share of the limits left at the required yield"))
    return pa.schema(
        [
            column("design", pa.int64(), "number of the design, in the order tried"),
            *quantities,
            column("status", pa.string(), "ok, or why the outputs are null"),
            column("feasible", pa.bool_(), "solved, and within every constraint"),
            column("violation", pa.float64(), "sum of the shares by which limits are broken"),
            column("shortfall", pa.float64(), "how far a design that is not ok is from working"),
            column("reason", pa.string(), "details of a failure"),
        ]
    )


def as_table(schema: pa.Schema, rows: Mapping[str, Any]) -> pa.Table:
    return pa.Table.from_arrays([_array(np.asarray(rows[each.name]), each.type) for each in schema], schema=schema)


def _array(values: np.ndarray, kind: pa.DataType) -> pa.Array:
    return pa.array(values, kind, from_pandas=True)  # which stores NaN as null


def write_table(path: Path, table: pa.Table, patience: float | None = None) -> None:
    sink = io.BytesIO()  # Arrow's own buffer would double as it grows, and keep that memory
    texts = [each.name for each in table.schema if each.type == pa.string()]
    pq.write_table(
        table,
        sink,
        use_dictionary=texts,  # numbers seldom repeat, and trying costs time
        write_statistics=False,
        write_page_checksum=True,
        row_group_size=4 * PART_SIZE,  # bounds the memory that a very large front takes to write
    )
    write_atomically(path, sink.getvalue(), patience)


def part_path(folder: Path, number: int) -> Path:
    return folder / PARTS / f"part-{number:05d}.parquet"


def part_paths(folder: Path) -> list[Path]:
    return sorted(path for path in (folder / PARTS).glob("*") if re.fullmatch(r"part-\d{5}\.parquet", path.name))


def missing_parts(folder: Path, count: int) -> list[Path]:
    """The parts that a run of `count` designs must have, and has not."""
    return [path for number in range(math.ceil(count / PART_SIZE)) if not (path := part_path(folder, number)).exists()]


def read_part(path: Path, schema: pa.Schema) -> pa.Table:
    """Refuses a part whose checksums fail, or whose columns or numbers are not those that belong here."""
    data = pa.BufferReader(read_file(path))  # the file is closed at once, so that a live run can replace it
    try:
        table = pq.ParquetFile(data, page_checksum_verification=True).read(use_threads=False)
        table.validate(full=True)
        fits = table.schema.equals(schema)
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(Problem(str(path), f"This part is damaged ({str(error).strip()[:80]}).", _MEND)) from None
    if not fits or not _belong_in_part(table["design"].to_numpy(), int(path.stem.removeprefix("part-"))):
        raise InputError(Problem(str(path), "This part is damaged, or belongs to another run.", _MEND))
    return table


def _belong_in_part(designs: np.ndarray, number: int) -> bool:
    return bool((np.diff(designs) > 0).all() and (designs // PART_SIZE == number).all())


def read_rows(folder: Path, schema: pa.Schema, names: Iterable[str], unsaved: Parts | None = None) -> ColumnArrays:
    """The named columns of every part, in little more memory than they take. `unsaved` parts stand in for files."""
    unsaved = unsaved or {}
    paths = sorted({*part_paths(folder), *unsaved})
    empty = schema.empty_table()
    rows = {name: np.empty(len(paths) * PART_SIZE, empty[name].to_numpy().dtype) for name in names}
    count = 0
    for table in _tables(paths, schema, unsaved):
        for name, values in rows.items():
            values[count : count + len(table)] = _values(table[name])
        count += len(table)
    return {name: values[:count] for name, values in rows.items()}


def check_complete(folder: Path, found: int, recorded: int) -> None:
    """Parts are written before run.json counts them, so they never hold fewer designs than it says."""
    if missing := missing_parts(folder, recorded):
        raise InputError(*(Problem(str(path), "This part is missing.", _MEND) for path in missing[:10]))
    if found < recorded:
        cause = f"The parts hold {found:,} designs, but run.json counts {recorded:,}."
        raise InputError(Problem(str(folder / PARTS), cause, "Copy the folder again, or run the study again."))


def _tables(paths: list[Path], schema: pa.Schema, unsaved: Parts) -> Iterator[pa.Table]:
    """One part at a time. Every damaged one is named in one error at the end."""
    problems: list[Problem] = []
    for path in paths:
        try:
            yield unsaved[path] if path in unsaved else read_part(path, schema)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)


def _values(column: pa.ChunkedArray) -> np.ndarray:
    if column.type != pa.string():
        return column.to_numpy()
    # Equal texts share one Python object.
    coded = column.combine_chunks().dictionary_encode(null_encoding="encode")
    return np.array(coded.dictionary.to_pylist(), dtype=object)[coded.indices.to_numpy()]
