"""The design as drawn, as a study that `crankopt eval` reads from the package folder."""

from collections.abc import Mapping
from typing import Any

import tomli_w

from crankopt.drafting.rounding.as_drawn import AsDrawn
from crankopt.inputs.study import schema
from crankopt.inputs.study.document import flattened, parameter_entries
from crankopt.inputs.study.parameters import with_long_forms
from crankopt.inputs.study.sections import is_count
from crankopt.inputs.user_model.model import OwnModel
from crankopt.store.folder import places_for
from crankopt.text import Unit

NAME = "as-drawn.toml"
_INPUTS = "inputs"


def study_files(result: AsDrawn, source: str) -> dict[str, bytes]:
    """The study, and a copy of each file that it names."""
    study = result.study
    places = {name: f"{_INPUTS}/{place}" for name, place in places_for(study.files).items()}
    lines = [f"The design as drawn, from {source}.", f"Solve it with: crankopt eval {NAME}"]
    lines += [f"NOT FEASIBLE: {fault}" for fault in result.faults]
    heading = "".join(f"# {''.join(filter(str.isprintable, line))}\n" for line in lines)
    text = heading + tomli_w.dumps({key: section for key, section in _sections(result, places).items() if section})
    return {NAME: text.encode(errors="replace"), **{places[name]: data for name, data in study.files.items()}}


def _sections(result: AsDrawn, places: Mapping[str, str]) -> dict[str, Any]:
    """The original's, less whatever names a parameter that shapes have replaced. `places` are those of its files."""
    study, design = result.study, result.drawn.design
    document = study.document
    known = {*design, *study.model.output_names(design)}
    derived = {}
    for name, formula in study.derived.items():
        if formula.term.names <= known:
            derived[name] = document["derived"][name]
            known.add(name)
    limits = dict(flattened(document.get("constraints", {}), schema.Limits.model_fields))
    limits = {name: limit for name, limit in limits.items() if name in known}
    ranges = flattened(document.get("variables", {}), schema.Range.model_fields)
    tolerances = flattened(document.get("tolerances", {}), schema.Scatter.model_fields)
    file, colon, function = document["model"].strip().rpartition(":")

    def stays_variable(name: str, span: Mapping[str, Any]) -> bool:
        """Only a variable can have a limit, or say that the user's function takes an int."""
        return name in limits or (isinstance(study.model, OwnModel) and is_count(span))

    return {
        "model": places.get(file, file) + colon + function,
        "title": f"{study.question.title}, as drawn",
        "parameters": _nested(_parameters(result, places)),
        "variables": _nested({name: span for name, span in ranges if name in design and stays_variable(name, span)}),
        "constraints": _nested(limits),
        "derived": derived,
        "tolerances": _nested({name: scatter for name, scatter in tolerances if name in design}),
        "drafting": dict(study.drafting.written),
    }


def _parameters(result: AsDrawn, places: Mapping[str, str]) -> dict[str, Any]:
    """What drawing left alone stays as the user wrote it, or stays out if it is a default."""
    study, workshop = result.study, result.workshop
    written = dict(with_long_forms(study.model, parameter_entries(study.document.get("parameters", {}))))
    entries = {}
    for name, value in result.drawn.design.items():
        is_untouched = value is study.parameters.get(name) and name not in workshop.variables
        if is_untouched and name not in written:
            continue
        if is_untouched:
            entries[name] = _moved(written[name], places)
        elif isinstance(value, float):
            entries[name] = _quantity(value, workshop.unit(name))
        else:
            entries[name] = list(value) if isinstance(value, tuple) else value
    return entries


def _moved(value: Any, places: Mapping[str, str]) -> Any:
    """A value as written, but with the place of the copy for any file that it names."""
    if isinstance(value, Mapping):
        return {**value, "file": places[value["file"]]}
    return places.get(value, value) if isinstance(value, str) else value


def _quantity(value: float, unit: Unit) -> str | int | float:
    """As a study writes it. Fourteen digits drop the round-off of the change of unit."""
    number = float(f"{value / unit.scale:.14g}")
    if unit.text:
        return f"{number:.14g} {unit.text}"
    return int(number) if number.is_integer() else number


def _nested(entries: Mapping[str, Any]) -> dict[str, Any]:
    """Dotted names as tables within tables."""
    tree: dict[str, Any] = {}
    for name, value in entries.items():
        *groups, key = name.split(".")
        table = tree
        for group in groups:
            table = table.setdefault(group, {})
        table[key] = value
    return tree
