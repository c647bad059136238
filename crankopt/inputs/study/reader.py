"""Read a study file into a checked study, reporting all of its problems at once."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

from crankopt.errors import InputError, Problem, suggest
from crankopt.inputs import limits
from crankopt.inputs.files import decode
from crankopt.inputs.question import RESERVED, Column, Question, Variable
from crankopt.inputs.study import schema, sections
from crankopt.inputs.study.checked import Study, Tolerance
from crankopt.inputs.study.document import flattened, key_lines, parse
from crankopt.inputs.study.drafting import DraftingSettings, read_drafting
from crankopt.inputs.study.parameters import complete, declarations_for, read_value
from crankopt.inputs.study.reading import Reading
from crankopt.inputs.study.source import StudySource
from crankopt.inputs.units.formula import Formula, read_formula
from crankopt.inputs.units.quantities import read_unit
from crankopt.inputs.user_model.model import load_own_model
from crankopt.models import BUILT_IN, built_in
from crankopt.models.contract import Design, Model
from crankopt.models.declarations import Number, Table, declared
from crankopt.models.kinds import NUMBER, Kind

Entry = TypeVar("Entry")
Described = dict[str, tuple[Kind, str]]  # kind and meaning, by name


def read_study(
    given: Path | StudySource,
    *,
    overrides: Mapping[str, Any] | None = None,
    copies: Mapping[str, Path] | None = None,
    one_design: bool = False,
) -> Study:
    """The study in a file. If it names a Python file, that file is run.

    `overrides` replace parameters, written as in the file; an empty text removes one. `copies` says where the files
    that the study names are now. With `one_design`, [parameters] must be a whole, valid design by itself.
    """
    origin = StudySource.of(given)
    path, source = origin.path, origin.read()
    text = decode(source, str(path))
    document = parse(text, str(path))
    reading = Reading(
        path.parent, str(path), key_lines(text) if origin.has_lines else {}, copies or {}, overrides or ()
    )
    file = schema.shaped(reading, "", document, schema.StudyFile)
    search = sections.read_search(reading, file.search)
    drafting = DraftingSettings()
    with reading.at("drafting"):
        drafting = read_drafting(file.drafting)
    model = None
    with reading.at("model"):
        model = read_model(reading, file.model)
    if model is None:
        raise InputError(*reading.problems)

    before = len(reading.problems)
    parameters, variables = _read_design(reading, model, file, overrides or {}, one_design)
    sample = {variable.name: _sample(variable) for variable in variables}
    design = parameters if one_design else parameters | sample
    if len(reading.problems) == before:
        _check_choices(reading, model, design, [] if one_design else variables)
    whole = len(reading.problems) == before
    reading.notes += model.notes(design) if whole else ()

    inputs = {name: _describe(model, name, v) for name, v in (sample | design).items() if isinstance(v, float | str)}
    described = {name: inputs[name] for name in sample} | _outputs(model, design, variables, file, whole)
    texts = {name for name, value in (sample | design).items() if isinstance(value, str)}
    numbers = {name: kind for name, (kind, _) in (inputs | described).items() if name not in texts}
    derived = _read_derived(reading, file.derived, numbers, whole)
    described |= {name: (formula.kind, formula.text) for name, formula in derived.items()}
    unread = {name for name, _ in flattened(file.variables, schema.Range.model_fields)} | set(file.derived)

    def kind_to_aim_at(name: str) -> Kind:
        if name in described and name not in texts:
            return described[name][0]
        if name in unread and name not in described:
            raise InputError()  # its own problem is noted already
        if name in inputs:
            cause = "This is a text." if name in texts else "This parameter is fixed."
            raise InputError(Problem("", cause, "Name an output, or a number listed under [variables]."))
        known = described if whole else [*described, *(output.name for output in model.outputs)]
        raise InputError(Problem("", "This study has no such output or variable.", suggest(name, known)))

    objectives = _each(
        reading,
        "objectives",
        flattened(file.objectives, schema.Target.model_fields),
        lambda name, entry: sections.read_objective(reading, name, entry, kind_to_aim_at(name)),
    )
    pairs = _each(
        reading,
        "constraints",
        flattened(file.constraints, schema.Limits.model_fields),
        lambda name, entry: sections.read_constraints(reading, name, entry, kind_to_aim_at(name)),
    )
    tolerances = _read_tolerances(reading, model, file, design if whole else None)
    if len(objectives) > limits.OBJECTIVES:
        reading.refuse("objectives", f"A study has at most {limits.OBJECTIVES}.", "Make some of them constraints.")
    if search.required_yield and not (file.tolerances and file.constraints):
        reading.refuse("search.required_yield", "A yield needs [tolerances] and [constraints].", "Add them.")
    reading.finish()

    question = Question(
        title=file.title.strip() or path.stem,
        model=model.name if ":" not in file.model else file.model.strip(),
        variables=tuple(variables),
        objectives=tuple(objectives),
        constraints=tuple(constraint for pair in pairs for constraint in pair),
        columns=_columns(reading, described),
        units=reading.units_by_kind,
    )
    return Study(
        path=path,
        model=model,
        question=question,
        parameters=parameters,
        parameter_columns=_columns(reading, inputs),
        derived=derived,
        tolerances=tuple(tolerances),
        search=search,
        drafting=drafting,
        notes=tuple(reading.notes),
        document=document,
        source=source,
        files=reading.files,
    )


def read_model(reading: Reading, name: str) -> Model:
    """A built-in model by name, or the user's own as "file.py:function"."""
    name = name.strip()
    file, _, function = name.rpartition(":")
    if file.lower().endswith(".py"):
        return load_own_model(reading, file, function)
    if name.lower().endswith(".py"):
        raise InputError(Problem("", "The function is not named.", f'Write "{name}:my_function".'))
    if not name:
        raise InputError(
            Problem("", "The study names no model.", f'Begin it with model = "{BUILT_IN[0]}", or another.')
        )
    return built_in(name)


def _each(
    reading: Reading, section: str, entries: Iterator[tuple[str, Any]], read: Callable[[str, Any], Entry]
) -> list[Entry]:
    results, seen = [], set()
    for name, entry in entries:
        with reading.at(f"{section}.{name}"):
            if name in seen:
                raise InputError(Problem("", "This name is given twice.", "Keep one."))
            seen.add(name)
            results.append(read(name, entry))
    return results


def _read_design(
    reading: Reading, model: Model, file: schema.StudyFile, overrides: Mapping[str, Any], one_design: bool
) -> tuple[dict[str, Any], list[Variable]]:
    written = [(name, overrides.get(name, value)) for name, value in flattened(file.parameters)]
    written += [(name, value) for name, value in overrides.items() if name not in dict(written)]
    written = [(name, value) for name, value in written if name not in overrides or value != ""]
    ranges = list(flattened(file.variables, schema.Range.model_fields))
    if len(ranges) > limits.VARIABLES:
        reading.refuse("variables", f"A study has at most {limits.VARIABLES}.", "Fix some under [parameters].")
        reading.finish()
    named: dict[str, None] = {}

    def declarations(name: str) -> Any:
        found = declarations_for(model, name)
        named[name] = None
        return found

    def parameter(name: str, value: Any) -> tuple[str, Any]:
        if value == {} and any(each.name.startswith(name.rpartition(".")[0] + ".*.") for each in model.parameters):
            named[name + "."] = None  # a member of a group whose values are all variables or defaults
            raise InputError()
        return name, read_value(reading, name, value, declarations(name))

    parameters = dict(_each(reading, "parameters", iter(written), parameter))
    variables = _each(
        reading,
        "variables",
        iter(ranges),
        lambda name, entry: sections.read_variable(reading, name, entry, declarations(name)),
    )
    complete(reading, model, parameters, named, "parameters.")
    for variable in variables:
        if one_design and variable.name not in parameters and variable.name not in dict(written):
            fix = f"Give it one under [parameters], or with --set {variable.name}=VALUE."
            reading.refuse(f"variables.{variable.name}", "This variable has no value to evaluate.", fix)
    # The order of a group's members is the order in which they were written, wherever their values come from.
    order = {name.rpartition(".")[0]: position for position, name in reversed(list(enumerate(named)))}
    return dict(sorted(parameters.items(), key=lambda item: order.get(item[0].rpartition(".")[0], 0))), variables


def _sample(variable: Variable) -> float | str:
    return variable.choices[-1] if variable.choices else variable.high


def _check_choices(reading: Reading, model: Model, design: Design, variables: list[Variable]) -> None:
    names = {variable.name for variable in variables}
    for choice in _text_choices(variables):
        chosen = {**design, **choice}
        for name, cause, fix in (*model.check(chosen, names), *model.check_variables(chosen, names)):
            reading.refuse(f"{'variables' if name in names else 'parameters'}.{name}".rstrip("."), cause, fix)


def _text_choices(variables: list[Variable]) -> list[dict[str, str]]:
    return [{each.name: text} for each in variables for text in each.choices if isinstance(text, str)] or [{}]


def _describe(model: Model, name: str, value: float | str) -> tuple[Kind, str]:
    options = [each for each in declared(name, model.parameters) if not isinstance(each, Table)]
    declaration = next(each for each in options if isinstance(each, Number) == isinstance(value, float))
    return declaration.kind if isinstance(declaration, Number) else NUMBER, declaration.meaning


def _outputs(model: Model, design: Design, variables: list[Variable], file: schema.StudyFile, whole: bool) -> Described:
    if whole:
        lists = [model.output_names({**design, **choice}) for choice in _text_choices(variables)]
        names = [name for name in lists[0] if all(name in others for others in lists[1:])]
    else:  # the structure is not known, so any name that the model could give will do
        used = [*flattened(file.objectives, ["target"]), *flattened(file.constraints, ["min", "max"])]
        names = [output.name for output in model.outputs if "*" not in output.name] + [name for name, _ in used]
    found = ((name, declared(name, model.outputs)) for name in names)
    return {name: (outputs[0].kind, outputs[0].meaning) for name, outputs in found if outputs}


def _read_derived(
    reading: Reading, section: dict[str, Any], numbers: dict[str, Kind], whole: bool
) -> dict[str, Formula]:
    derived = {}
    for name, entry in section.items() if whole else ():
        with reading.at(f"derived.{name}"):
            if not name.isidentifier() or name in numbers or name in RESERVED:
                cause = "This name is taken." if name.isidentifier() else "A name has only letters, digits and _."
                raise InputError(Problem("", cause, "Choose another."))
            given = schema.shaped(
                reading, f"derived.{name}", entry if isinstance(entry, dict) else {"formula": entry}, schema.Derived
            )
            derived[name] = read_formula(given.formula, numbers, given.unit)
            numbers[name] = derived[name].kind
            if given.unit:
                reading.units_by_name[name] = read_unit(given.unit, numbers[name])
    return derived


def _read_tolerances(reading: Reading, model: Model, file: schema.StudyFile, design: Design | None) -> list[Tolerance]:
    def tolerance(name: str, entry: Any) -> Tolerance:
        result = sections.read_tolerance(reading, name, entry, declarations_for(model, name))
        if design is not None and not isinstance(design.get(name), float):
            raise InputError(Problem("", "The study gives this parameter no number.", "Give it one, or remove this."))
        return result

    return _each(reading, "tolerances", flattened(file.tolerances, schema.Scatter.model_fields), tolerance)


def _columns(reading: Reading, described: Described) -> dict[str, Column]:
    return {name: reading.column(name, kind, meaning) for name, (kind, meaning) in described.items()}
