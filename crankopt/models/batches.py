"""Evaluate any designs with a model, and hold the result to the contract."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from crankopt.models.contract import Batch, Caution, Design, Model, Result, Status

Derivation = Callable[[Mapping[str, np.ndarray]], np.ndarray]
"""An output of the study's own, as a function of the parameters and the outputs before it."""


def solve(
    model: Model,
    fixed: Design,
    varied: Mapping[str, np.ndarray],
    *,
    fine: bool = False,
    derived: Mapping[str, Derivation] | None = None,
) -> Result:
    """Each design has finite outputs, or NaN and a status that says why. With nothing varied there is one design."""
    size = len(next(iter(varied.values()))) if varied else 1
    whole = Result({}, np.zeros(size, np.int8), np.zeros(size))
    for rows, batch in _batches(fixed, varied, size):
        with np.errstate(all="ignore"):
            result = model.evaluate(batch, fine=fine)
            for name, formula in (derived or {}).items():
                result.outputs[name] = np.broadcast_to(formula({**batch, **result.outputs}), batch.size)
        if len(rows) == size:
            return _without_false_numbers(result)
        whole.status[rows], whole.shortfall[rows] = result.status, result.shortfall
        whole.reasons.update({int(rows[position]): reason for position, reason in result.reasons.items()})
        for name, values in result.outputs.items():
            whole.outputs.setdefault(name, np.full(size, np.nan))[rows] = values
    return _without_false_numbers(whole)


def cautions(model: Model, fixed: Design, varied: Mapping[str, np.ndarray], result: Result) -> list[Caution]:
    """The assumptions that fail for any of these solved designs, each once. Only a design that is OK can fail one."""
    size, is_ok = len(result.status), result.status == Status.OK
    found: dict[str, list[tuple[np.ndarray, Caution]]] = {}  # by topic: the rows of a batch, and what fails in it
    for rows, batch in _batches(fixed, varied, size):
        if not is_ok[rows].any():
            continue
        outputs = result.outputs if len(rows) == size else {name: each[rows] for name, each in result.outputs.items()}
        with np.errstate(all="ignore"):
            for caution in model.cautions(batch, outputs):
                if (fails := caution.fails & is_ok[rows]).any():
                    found.setdefault(caution.topic, []).append((rows, caution._replace(fails=fails)))
    return [_joined(topic, parts, size) for topic, parts in found.items()]


def _joined(topic: str, parts: list[tuple[np.ndarray, Caution]], size: int) -> Caution:
    """One caution over all designs, from those of the batches that they were solved in."""
    fails = np.zeros(size, bool)
    for rows, caution in parts:
        fails[rows] |= caution.fails

    def sentence(design: int) -> str:
        places = ((caution, np.flatnonzero((rows == design) & caution.fails)) for rows, caution in parts)
        return " ".join(caution.sentence(int(place[0])) for caution, place in places if len(place))

    return Caution(topic, fails, sentence)


def _batches(fixed: Design, varied: Mapping[str, np.ndarray], size: int) -> Iterator[tuple[np.ndarray, Batch]]:
    """One batch for each combination of texts, so that a model sees a single structure."""
    texts = [name for name, values in varied.items() if values.dtype.kind in "OU"]
    groups: dict[tuple[str, ...], list[int]] = {}
    for row, combination in enumerate(zip(*(varied[name] for name in texts), strict=True)):
        groups.setdefault(tuple(map(str, combination)), []).append(row)
    rows_of = {combination: np.asarray(positions) for combination, positions in groups.items()}
    if not rows_of:
        rows_of[()] = np.arange(size)
    for combination, rows in rows_of.items():
        numbers = {name: values[rows].astype(float, copy=False) for name, values in varied.items() if name not in texts}
        yield rows, Batch.of({**fixed, **numbers, **dict(zip(texts, combination, strict=True))}, len(rows), varied)


def _without_false_numbers(result: Result) -> Result:
    """Fail each design that has an output that is not finite, and blank the outputs of all that are not OK."""
    names = list(result.outputs)
    table = np.array(list(result.outputs.values()), dtype=float).reshape(len(names), len(result.status))
    status, shortfall = result.status.astype(np.int8), result.shortfall.astype(float)
    finite = np.isfinite(table)
    for row in np.flatnonzero((status == Status.OK) & ~finite.all(axis=0)):
        column = int(finite[:, row].argmin())
        status[row], shortfall[row] = Status.FAILED, 1.0
        result.reasons[int(row)] = f"{names[column]} is {table[column, row]}"
    failed = status != Status.OK
    table[:, failed] = np.nan
    shortfall = np.where(np.isfinite(shortfall), np.abs(shortfall), 1.0)
    shortfall[~failed] = 0.0
    return Result(dict(zip(names, table, strict=True)), status, shortfall, result.reasons)
