"""Which of a model's assumptions fail for the designs of a stored run."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from crankopt.inputs.study.checked import Study
from crankopt.models.contract import Caution, Result, Status
from crankopt.optimize.results.pick import Row, landmarks, row_at
from crankopt.optimize.results.spread import spread
from crankopt.optimize.results.stored_run import StoredRun

_MOST_CHECKED = 200  # designs, spread along the front: enough to give a share to a few per cent
_MOST_SOLVED_AGAIN = 12  # the same, if the folder lacks outputs that the checks may need


class FrontCaution(NamedTuple):
    """An assumption that fails somewhere on a front."""

    topic: str
    share: float  # of the front's designs
    design: str  # the most notable of them: the knee, or else an end, or else any
    sentence: str  # about that design


def front_cautions(run: StoredRun, study: Study) -> list[FrontCaution]:
    """`study` is the run's own."""
    if run.front.empty:
        return []
    count = _MOST_CHECKED if _has_every_output(run, study) else _MOST_SOLVED_AGAIN
    labels = {row["design"]: label for label, row in landmarks(run.question, run.front).items()}
    rows = [row_at(run.front, position) for position in spread(run.question, run.front, count)]  # landmarks first
    rows.sort(key=lambda row: "knee" not in labels.get(row["design"], ""))
    found = []
    for topic, fails, sentence in _cautions(run, study, rows):
        first = int(fails.argmax())
        number = rows[first]["design"]
        name = f"design {number} ({labels[number]})" if number in labels else f"design {number}"
        found.append(FrontCaution(topic, float(fails.mean()), name, sentence(first)))
    return found


def design_cautions(run: StoredRun, study: Study, row: Row) -> list[str]:
    """Of one of the run's designs, or of its baseline."""
    return [each.sentence(0) for each in _cautions(run, study, [row])] if row["status"] == "ok" else []


def _has_every_output(run: StoredRun, study: Study) -> bool:
    return study.question.columns.keys() <= run.question.columns.keys()


def _cautions(run: StoredRun, study: Study, rows: Sequence[Row]) -> list[Caution]:
    """Of designs that are stored as solved. They are solved again only for a folder of an earlier release."""
    columns = {name: np.array([row[name] for row in rows]) for name in run.question.columns}
    varied = {each.name: columns[each.name] for each in run.question.variables}
    if not _has_every_output(run, study):
        return study.cautions(varied, study.evaluate(varied))
    outputs = {name: values for name, values in columns.items() if values.dtype.kind == "f"}
    return study.cautions(varied, Result(outputs, np.full(len(rows), Status.OK), np.zeros(len(rows))))
