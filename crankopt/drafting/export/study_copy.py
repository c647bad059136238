"""The design as drawn, as a study that `crankopt eval` reads from the package folder."""

from collections.abc import Mapping
from typing import Any

import tomli_w

from crankopt.drafting.rounding.as_drawn import AsDrawn
from crankopt.inputs.study import schema
from crankopt.inputs.study.document import flattened
from crankopt.inputs.units.formula import Term
from crankopt.store.folder import places_for

NAME = "as-drawn.toml"
_INPUTS = "inputs"


def study_files(result: AsDrawn, source: str) -> dict[str, bytes]:
    """The study, and a copy of each file that it names."""
    study, workshop, design = result.study, result.workshop, result.drawn.design
    document = study.document
    places = {name: f"{_INPUTS}/{place}" for name, place in places_for(study.files).items()}
    written = dict(flattened(document.get("parameters", {})))

    def entry(name: str, value: Any) -> Any:
        if name in written and name not in workshop.variables and value is study.parameters.get(name):
            return places.get(written[name], written[name]) if isinstance(written[name], str) else written[name]
        if not isinstance(value, float):
            return list(value) if isinstance(value, tuple) else value
        unit = workshop.unit(name)
        number = float(f"{value / unit.scale:.14g}")
        return f"{number:.14g} {unit.text}" if unit.text else int(number) if number.is_integer() else number

    def is_default(name: str) -> bool:
        return name not in workshop.written and design[name] is study.parameters.get(name)

    parameters = {name: entry(name, value) for name, value in design.items() if not is_default(name)}
    known = {*design, *study.model.output_names(design)}
    derived = {}
    for name, formula in study.derived.items():
        if _names(formula.term) <= known:
            derived[name] = document["derived"][name]
            known.add(name)
    limits = dict(flattened(document.get("constraints", {}), schema.Limits.model_fields))
    limits = {name: limit for name, limit in limits.items() if name in known}
    # Only a variable can have a limit, so those that have one stay variables.
    ranges = flattened(document.get("variables", {}), schema.Range.model_fields)
    tolerances = flattened(document.get("tolerances", {}), schema.Scatter.model_fields)
    file, colon, function = document["model"].strip().rpartition(":")
    sections = {
        "model": places.get(file, file) + colon + function,
        "title": f"{study.question.title}, as drawn",
        "parameters": _nested(parameters),
        "variables": _nested({name: span for name, span in ranges if name in limits and name in design}),
        "constraints": _nested(limits),
        "derived": derived,
        "tolerances": _nested({name: scatter for name, scatter in tolerances if name in design}),
        "drafting": dict(study.drafting.written),
    }
    lines = [f"The design as drawn, from {source}.", f"Solve it with: crankopt eval {NAME}"]
    lines += [f"NOT FEASIBLE: {fault}" for fault in result.faults]
    heading = "".join(f"# {''.join(filter(str.isprintable, line))}\n" for line in lines)
    text = heading + tomli_w.dumps({key: section for key, section in sections.items() if section})
    return {NAME: text.encode(errors="replace"), **{places[name]: data for name, data in study.files.items()}}


def _names(term: Term) -> set[str]:
    return {term.head} if isinstance(term.head, str) else set().union(*map(_names, term.arguments))


def _nested(entries: Mapping[str, Any]) -> dict[str, Any]:
    tree: dict[str, Any] = {}
    for name, value in entries.items():
        *groups, key = name.split(".")
        table = tree
        for group in groups:
            table = table.setdefault(group, {})
        table[key] = value
    return tree
