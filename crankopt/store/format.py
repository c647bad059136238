"""The format of run.json, written out key by key, so that no change to a class can change a file.

Every later release has to open what an earlier one wrote. So a key is never renamed or removed. A new key is read with
a default, and is written only when it differs from that default: the fingerprint hashes these same forms.
"""

from dataclasses import dataclass, field
from typing import Any, Literal

from crankopt.inputs.question import Column, Constraint, Objective, Question, Variable
from crankopt.models.kinds import Kind
from crankopt.text import Unit

FORMAT_VERSION = 1
OUTSIDE_RUN = -1  # the `design` of a baseline that is not among the evaluations

Json = dict[str, Any]
RunKind = Literal["search", "sweep", "sensitivity", "tolerance"]
State = Literal["running", "finished", "interrupted", "failed"]


@dataclass(frozen=True, kw_only=True)
class Record:
    """What a run asks, how it was made and how far it has come."""

    kind: RunKind
    state: State = "running"
    stop: str = ""  # why a finished search ended
    algorithm: str
    seed: int
    budget: int
    counts: dict[str, int] = field(default_factory=dict)  # stored designs, by status
    started: str
    seconds: float = 0.0
    versions: dict[str, str]
    fingerprint: str  # equal for studies that give the same rows
    files: dict[str, str]  # where the folder keeps each file that the study names
    notes: list[str]
    parameters: dict[str, Any]
    baseline: dict[str, Any] | None = None  # its row, or only its `design` if it is one of the evaluations
    question: Question


def record_to_json(record: Record) -> Json:
    return {
        "format_version": FORMAT_VERSION,
        "kind": record.kind,
        "state": record.state,
        "stop": record.stop,
        "algorithm": record.algorithm,
        "seed": record.seed,
        "budget": record.budget,
        "counts": record.counts,
        "started": record.started,
        "seconds": record.seconds,
        "versions": record.versions,
        "fingerprint": record.fingerprint,
        "files": record.files,
        "notes": record.notes,
        "parameters": record.parameters,
        "baseline": record.baseline,
        "question": _question_to_json(record.question),
    }


def record_from_json(stored: Json) -> Record:
    """Raises LookupError, TypeError, ValueError or AttributeError if the file is damaged."""
    return Record(
        kind=stored["kind"],
        state=stored["state"],
        stop=stored["stop"],
        algorithm=stored["algorithm"],
        seed=stored["seed"],
        budget=stored["budget"],
        counts={status: int(count) for status, count in stored["counts"].items()},
        started=stored["started"],
        seconds=stored["seconds"],
        versions=stored["versions"],
        fingerprint=stored["fingerprint"],
        files=stored["files"],
        notes=stored["notes"],
        parameters=stored["parameters"],
        baseline=stored["baseline"],
        question=_question_from_json(stored["question"]),
    )


def _question_to_json(question: Question) -> Json:
    return {
        "title": question.title,
        "model": question.model,
        "variables": [variable_to_json(each) for each in question.variables],
        "objectives": [objective_to_json(each) for each in question.objectives],
        "constraints": [constraint_to_json(each) for each in question.constraints],
        "columns": {name: _column_to_json(column) for name, column in question.columns.items()},
        "units": {kind: _unit_to_json(unit) for kind, unit in question.units.items()},
    }


def _question_from_json(stored: Json) -> Question:
    for section in ("variables", "objectives", "constraints"):
        if unknown := {each["name"] for each in stored[section]} - set(stored["columns"]):
            raise LookupError(f"no column {min(unknown)}")
    return Question(
        title=stored["title"],
        model=stored["model"],
        variables=tuple(map(_variable_from_json, stored["variables"])),
        objectives=tuple(map(_objective_from_json, stored["objectives"])),
        constraints=tuple(map(_constraint_from_json, stored["constraints"])),
        columns={name: _column_from_json(column) for name, column in stored["columns"].items()},
        units={kind: _unit_from_json(unit) for kind, unit in stored["units"].items()},
    )


def variable_to_json(variable: Variable) -> Json:
    return {
        "name": variable.name,
        "low": variable.low,
        "high": variable.high,
        "log": variable.log,
        "step": variable.step,
        "choices": list(variable.choices),
    }


def _variable_from_json(stored: Json) -> Variable:
    return Variable(
        name=stored["name"],
        low=stored["low"],
        high=stored["high"],
        log=stored["log"],
        step=stored["step"],
        choices=tuple(stored["choices"]),
    )


def objective_to_json(objective: Objective) -> Json:
    return {"name": objective.name, "sense": objective.sense, "target": objective.target}


def _objective_from_json(stored: Json) -> Objective:
    return Objective(name=stored["name"], sense=stored["sense"], target=stored["target"])


def constraint_to_json(constraint: Constraint) -> Json:
    return {"name": constraint.name, "side": constraint.side, "limit": constraint.limit, "scale": constraint.scale}


def _constraint_from_json(stored: Json) -> Constraint:
    return Constraint(name=stored["name"], side=stored["side"], limit=stored["limit"], scale=stored["scale"])


def _column_to_json(column: Column) -> Json:
    return {
        "name": column.name,
        "kind": [column.kind.name, column.kind.unit, column.kind.customary],
        "meaning": column.meaning,
        "shown": _unit_to_json(column.shown),
    }


def _column_from_json(stored: Json) -> Column:
    kind_name, si_unit, customary = stored["kind"]
    return Column(
        name=stored["name"],
        kind=Kind(name=kind_name, unit=si_unit, customary=customary),
        meaning=stored["meaning"],
        shown=_unit_from_json(stored["shown"]),
    )


def _unit_to_json(unit: Unit) -> Json:
    return {"text": unit.text, "scale": unit.scale}


def _unit_from_json(stored: Json) -> Unit:
    return Unit(text=stored["text"], scale=stored["scale"])
