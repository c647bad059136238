"""Read [parameters] and [variables] together, since a parameter's value may come from either."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from crankopt.errors import InputError
from crankopt.inputs import limits
from crankopt.inputs.question import Variable
from crankopt.inputs.study import schema, sections
from crankopt.inputs.study.document import flattened, parameter_entries
from crankopt.inputs.study.parameters import complete, declarations_among, read_value, with_long_forms
from crankopt.inputs.study.reading import Reading
from crankopt.models.contract import Design, Model
from crankopt.models.declarations import Parameter


class WrittenDesign(NamedTuple):
    """The machine that a study describes."""

    parameters: dict[str, Any]  # given or default, in SI
    variables: list[Variable]
    example_values: dict[str, float | str]  # one for each variable
    example: Design  # a whole design, which shows the model the structure that all designs share
    is_sound: bool  # it has no mistakes, so the model can be asked about it


def read_design(
    reading: Reading, model: Model, file: schema.StudyFile, overrides: Mapping[str, Any], one_design: bool
) -> WrittenDesign:
    """With `one_design`, [parameters] must be a whole, valid design without the variables' ranges."""
    problems_before = len(reading.problems)
    written = with_long_forms(model, _overridden(with_long_forms(model, parameter_entries(file.parameters)), overrides))
    parameters, variables = _read_values(reading, model, written, file)
    if one_design:
        for variable in variables:
            if variable.name not in parameters and variable.name not in dict(written):
                fix = f"Give it one under [parameters], or with --set {variable.name}=VALUE."
                reading.refuse(f"variables.{variable.name}", "This variable has no value to evaluate.", fix)

    # The top of a range, since the bottom is often a zero, which some models take for the absence of a part.
    example_values = {each.name: each.choices[-1] if each.choices else each.high for each in variables}
    example = parameters if one_design else parameters | example_values
    if len(reading.problems) == problems_before:
        _check_together(reading, model, example, [] if one_design else variables)
    is_sound = len(reading.problems) == problems_before
    if is_sound:
        reading.notes += model.notes(example)
    return WrittenDesign(parameters, variables, example_values, example, is_sound)


def text_choices(variables: list[Variable]) -> list[dict[str, str]]:
    """Each choice of each variable that is a text, one at a time; or if there is none, no change."""
    return [{each.name: text} for each in variables for text in each.choices if isinstance(text, str)] or [{}]


def _overridden(written: list[tuple[str, Any]], overrides: Mapping[str, Any]) -> list[tuple[str, Any]]:
    """An override takes the place of what it replaces, and an empty one removes it. A name given twice stays so."""
    names = {name for name, _ in written}
    entries = [(name, overrides.get(name, value)) for name, value in written]
    entries += [(name, value) for name, value in overrides.items() if name not in names]
    removed = {name for name, value in overrides.items() if isinstance(value, str) and not value}
    # A key of a table's long form is removed where the form is put together.
    in_form = {name for name in removed if any(name.startswith(f"{other}.") for other in names)}
    return [(name, value) for name, value in entries if name not in removed - in_form]


def _read_values(
    reading: Reading, model: Model, written: list[tuple[str, Any]], file: schema.StudyFile
) -> tuple[dict[str, Any], list[Variable]]:
    ranges = list(flattened(file.variables, schema.Range.model_fields))
    if len(ranges) > limits.VARIABLES:
        reading.refuse("variables", f"A study has at most {limits.VARIABLES}.", "Fix some under [parameters].")
        reading.finish()

    named: dict[str, None] = {}  # in the order written; also those with a wrong value, which are then not missing too
    as_written = dict(written)

    def declarations(name: str) -> list[Parameter]:
        found = declarations_among(model, name, as_written)
        named[name] = None
        return found

    def parameter(name: str, value: Any) -> tuple[str, Any]:
        if value == {} and any(each.name.startswith(_group(name) + ".*.") for each in model.parameters):
            named[name + "."] = None  # a member of a group whose values are all variables or defaults
            raise InputError()  # no problem, and no value
        return name, read_value(reading, name, value, declarations(name))

    def variable(name: str, entry: Any) -> Variable:
        return sections.read_variable(reading, name, entry, declarations(name))

    parameters = dict(reading.each("parameters", written, parameter))
    variables = reading.each("variables", ranges, variable)
    complete(reading, model, parameters, named, "parameters.")

    # The order of a group's members is the order in which they were written, wherever their values come from.
    first_mention: dict[str, int] = {}
    for position, name in enumerate(named):
        first_mention.setdefault(_group(name), position)
    return dict(sorted(parameters.items(), key=lambda item: first_mention.get(_group(item[0]), 0))), variables


def _group(name: str) -> str:
    """`disks.engine` of `disks.engine.inertia`."""
    return name.rpartition(".")[0]


def _check_together(reading: Reading, model: Model, example: Design, variables: list[Variable]) -> None:
    """The model's checks across parameters, for each structure that the search could choose."""
    names = {variable.name for variable in variables}
    for choice in text_choices(variables):
        chosen = {**example, **choice}
        for name, cause, fix in (*model.check(chosen, names), *model.check_variables(chosen, names)):
            section = "variables" if name in names else "parameters"
            reading.refuse(f"{section}.{name}".rstrip("."), cause, fix)
