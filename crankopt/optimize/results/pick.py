"""Choose one design of a front. Objectives are scaled to the front's own span, so no choice depends on units."""

import math
import numbers
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from crankopt.errors import InputError, Problem, suggest
from crankopt.inputs.question import Objective, Question

How = str | int | Mapping[str, float] | Sequence[float]
Row = Mapping[str, Any]

_FORMS = "Write knee, min:NAME, max:NAME, a design's number, or weights such as "
_LEAST_BULGE = 0.05  # of an objective's span: a flatter front has no bend to speak of
_NOISE = 1e-6  # of an objective's size: a smaller span is left by the search's last steps, and is no trade-off
_MOST_NOISE = 100 * _NOISE  # of the span along the front: a larger lead is real, however small beside the value
_WORTHWHILE = 0.02  # of an objective's span: what the others must gain before an end gives up a lead of mere noise
_TIE = 1e-9  # scaled costs this close differ by rounding alone


class Rows(Protocol):
    """Designs by column, in SI: a DataFrame or a dict of arrays."""

    def __getitem__(self, name: str, /) -> Any: ...
    def keys(self) -> Any: ...


def row_at(rows: Rows, position: int) -> dict[str, Any]:
    """One design, as plain Python values."""
    names = rows.keys()
    return {name: np.asarray(rows[name])[position : position + 1].tolist()[0] for name in names}


def is_design_number(how: object) -> bool:
    """Whether a way to pick names one design outright, as 17 or "#17"."""
    return isinstance(how, numbers.Integral) or (
        isinstance(how, str) and bool(re.fullmatch(r"#?\d{1,18}", how.strip()))
    )


def pick(
    question: Question, front: Rows, how: How = "knee", evaluations: Callable[[], Rows] | None = None
) -> dict[str, Any]:
    """The design that `how` names. A number may also name a design off the front, among `evaluations`."""
    place = f"pick {how}"
    text = how.strip() if isinstance(how, str) else ""
    if is_design_number(how):
        return _numbered(int(text.lstrip("#") or how), front, evaluations)  # type: ignore[arg-type]
    if not len(front["design"]):
        raise InputError(
            Problem(
                place,
                "There is no feasible design to choose from.",
                "Loosen any conditions, or name a design by its number.",
            )
        )
    side, colon, name = (part.strip() for part in text.partition(":"))
    if colon and side.lower() in ("min", "max"):
        known = [each for each in question.columns if np.asarray(front[each]).dtype.kind in "fiu"]
        if name not in known:
            raise InputError(Problem(place, f'"{name}" is not a number of this run.', suggest(name, known)))
        return row_at(front, _end(question, front, Objective(name, "min" if side.lower() == "min" else "max")))
    if not question.objectives:
        raise InputError(
            Problem(place, "This run has no objectives.", "Write min:NAME, max:NAME or a design's number.")
        )
    if text.lower() in ("knee", "best"):
        return row_at(front, knee(question, front))
    costs = scaled_costs(question, front)
    return row_at(front, _least(front, costs @ _weights(question, how, place), costs.sum(axis=1)))


def landmarks(question: Question, front: Rows) -> dict[str, dict[str, Any]]:
    """The ends of the front with the knee after the first, by label. A design in two roles has both in its label."""
    roles: dict[int, list[str]] = {}
    for label, position in landmark_positions(question, front).items():
        roles.setdefault(position, []).append(label)
    return {", ".join(labels): row_at(front, position) for position, labels in roles.items()}


def landmark_positions(question: Question, front: Rows) -> dict[str, int]:
    """Where the ends and the knee are in the front, by label. Without a trade-off there is only the best."""
    if not len(front["design"]) or not question.objectives:
        return {}
    if len(question.objectives) == 1 or not scaled_costs(question, front).any():
        return {"best": knee(question, front)}
    first, *others = ((_end_label(each), _end(question, front, each)) for each in question.objectives)
    return dict([first, ("knee", knee(question, front)), *others])


def _end_label(objective: Objective) -> str:
    sense = "closest" if objective.sense == "target" else objective.sense
    return f"{sense} {objective.name}"


def knee(question: Question, front: Rows) -> int:
    """Where the front bulges furthest towards the ideal: from there, any gain costs more than it brings.

    A front that is straight or hollow has no such bend. Its knee is the design whose worst objective is best.
    """
    costs = scaled_costs(question, front)
    total = costs.sum(axis=1)
    ends = [_least(front, cost, total) for cost in costs.T]
    if total[ends].min() - total.min() > _LEAST_BULGE:
        return _least(front, total, costs.max(axis=1))
    return _least(front, costs.max(axis=1), total)


def scaled_costs(question: Question, front: Rows) -> np.ndarray:
    """A column per objective, from 0 for its best value on the front to 1 for its worst."""
    costs = np.empty((len(front["design"]), len(question.objectives)))
    for column, objective in enumerate(question.objectives):
        costs[:, column] = _scaled(objective.cost(np.asarray(front[objective.name], float)))
    return costs


def _scaled(values: np.ndarray) -> np.ndarray:
    span = np.ptp(values)
    return np.zeros_like(values) if span <= _NOISE * np.abs(values).max() else (values - values.min()) / span


def _end(question: Question, front: Rows, objective: Objective) -> int:
    """The best design in one quantity, unless it leads by mere noise and pays for that in the objectives."""
    values = np.asarray(front[objective.name], float)
    cost = objective.cost(values)
    total = scaled_costs(question, front).sum(axis=1)
    exact = _least(front, (cost > cost.min()).astype(float), total)
    noise = min(_NOISE * abs(values[exact]), _MOST_NOISE * np.ptp(cost))
    as_good = _least(front, (cost > cost.min() + noise).astype(float), total)
    return as_good if total[exact] - total[as_good] > _WORTHWHILE else exact


def _least(front: Rows, *scores: np.ndarray) -> int:
    """The position with the least first score. Later scores break ties, and then the design's number."""
    positions = np.argsort(np.asarray(front["design"]), kind="stable")
    for score in scores:
        positions = positions[score[positions] <= score[positions].min() + _TIE]
    return int(positions[0])


def _numbered(number: int, front: Rows, evaluations: Callable[[], Rows] | None) -> dict[str, Any]:
    rows = front if evaluations is None or number in np.asarray(front["design"]) else evaluations()
    known = np.asarray(rows["design"])
    if number not in known:
        fix = f"The numbers run from {known.min()} to {known.max()}." if len(known) else "The run has no designs yet."
        raise InputError(Problem(f"pick {number}", "There is no design with this number.", fix))
    return row_at(rows, int(np.argmax(known == number)))


def _weights(question: Question, how: Any, place: str) -> np.ndarray:
    """A weight for each objective, the largest being 1, from a text, a mapping by name or a sequence."""
    names = [objective.name for objective in question.objectives]
    fix = _FORMS + '"' + ",".join(f"{name}={2 if name == names[0] else 1}" for name in names) + '".'
    try:
        given = _written_weights(how) if isinstance(how, str) else how
        by_name = dict(given) if isinstance(given, Mapping) else None
        values = [float(weight) for weight in (given if by_name is None else by_name.values())]
    except (TypeError, ValueError):
        raise InputError(Problem(place, "This is not a way to choose a design.", fix)) from None
    if by_name is not None:
        if unknown := [str(name) for name in by_name if name not in names]:
            raise InputError(Problem(place, f'"{unknown[0]}" is not an objective.', suggest(unknown[0], names)))
        values = [float(by_name.get(name, 0)) for name in names]
    if len(values) != len(names):
        raise InputError(Problem(place, f"There are {len(values)} weights for {len(names)} objectives.", fix))
    if not all(0 <= value < math.inf for value in values) or not any(values):
        raise InputError(Problem(place, "Weights must be zero or more, and not all zero.", fix))
    return np.array(values) / max(values)


def _written_weights(text: str) -> dict[str, str] | list[str]:
    """`a=2,b=1` or `2,1`. Where a comma is the decimal mark, the names or semicolons tell the weights apart."""
    text = re.sub(r"^\s*weights\s*[:=]", "", text, flags=re.IGNORECASE).strip()
    if "=" not in text:
        parts = text.split(";") if ";" in text else re.split(r"\s*[,:]\s*|\s+", text)
        return [part.replace(",", ".") for part in parts]
    decimal_comma = r",\d+(?=\s*(?:[,;]|$)|\s)"  # only where the digits end the weight, and do not begin a name
    number = rf"[-+]?[\d.]+(?:{decimal_comma})?(?:[eE][-+]?\d+)?"
    pair = rf"([^=,;]+)=\s*({number})[\s,;]*"
    pairs = [(name.strip(), weight.replace(",", ".")) for name, weight in re.findall(pair, text)]
    if re.sub(pair, "", text) or len(dict(pairs)) < len(pairs):  # something is left over, or a name comes twice
        raise ValueError(text)
    return dict(pairs)
