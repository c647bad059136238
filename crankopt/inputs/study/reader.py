"""Read a study into a checked one, reporting all of its problems at once.

Each section is read as far as it can be. The outputs depend on the design's structure, so while the design has
mistakes, names in the other sections get the benefit of the doubt.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from crankopt.errors import InputError, Problem, refusal, suggest
from crankopt.inputs import limits
from crankopt.inputs.files import decode
from crankopt.inputs.question import RESERVED, Column, Constraint, Objective, Question
from crankopt.inputs.study import schema, sections
from crankopt.inputs.study.checked import Study, Tolerance
from crankopt.inputs.study.design import WrittenDesign, read_design, text_choices
from crankopt.inputs.study.document import flattened, key_lines, parse
from crankopt.inputs.study.drafting import DraftingSettings, read_drafting
from crankopt.inputs.study.parameters import declarations_for
from crankopt.inputs.study.reading import Reading
from crankopt.inputs.study.source import StudySource
from crankopt.inputs.units.formula import Formula, read_formula
from crankopt.inputs.units.quantities import read_unit
from crankopt.inputs.user_model.model import OwnModel, load_own_model
from crankopt.models import BUILT_IN, built_in
from crankopt.models.contract import Model
from crankopt.models.declarations import Number, Text, declared
from crankopt.models.kinds import NUMBER, Kind


@dataclass
class _Names:
    """What a study's formulas, objectives and constraints may name, each with its kind and meaning."""

    parameters: dict[str, tuple[Kind, str]]  # each that is a number or a text, varied or fixed
    columns: dict[str, tuple[Kind, str]]  # of a run: variables, then outputs, then derived quantities
    texts: set[str]  # the parameters that are no numbers
    refused: set[str]  # variables and formulas whose own problem is noted already
    guesses: list[str]  # what else to suggest while the design has mistakes, and its outputs are not known

    def kind_to_aim_at(self, name: str) -> Kind:
        """For an objective or a constraint, which needs a number that can change."""
        if name in self.columns and name not in self.texts:
            return self.columns[name][0]
        if name in self.refused:
            raise InputError()  # with no problem of its own, since one mistake should give one message
        if name in self.parameters:
            cause = "This is a text." if name in self.texts else "This parameter is fixed."
            raise refusal(cause, "Name an output, or a number listed under [variables].")
        numbers = [each for each in (*self.columns, *self.guesses) if each not in self.texts and "*" not in each]
        raise refusal("This study has no such output or variable.", suggest(name, numbers))


def read_study(
    given: Path | StudySource,
    *,
    overrides: Mapping[str, Any] | None = None,
    copies: Mapping[str, Path] | None = None,
    one_design: bool = False,
    as_run: bool = False,
) -> Study:
    """The checked study. If it names a Python file, that file is run.

    `overrides` replace parameters, written as in the file; an empty text removes one. `copies` says where the files
    that the study names are now. With `one_design`, [parameters] must be a whole, valid design by itself.
    `as_run` is for a run folder's copy, which must open even if a table in it leaves a doubt.
    """
    origin, overrides = StudySource.of(given), overrides or {}
    path, source = origin.path, origin.read()
    text = decode(source, str(path))
    document = parse(text, str(path))
    lines = key_lines(text) if origin.has_lines else {}
    reading = Reading(path.parent, str(path), lines, copies or {}, overrides, as_run)

    # These sections mean the same whatever the model, so their mistakes are reported even if it is unknown.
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

    design = read_design(reading, model, file, overrides, one_design)
    names = _names_in(model, design, file)
    derived = _read_derived(reading, file, names) if design.is_sound else {}
    names.refused -= names.columns.keys()
    objectives = _read_objectives(reading, file, names)
    constraints = _read_constraints(reading, file, names)
    tolerances = _read_tolerances(reading, model, file, design)
    if len(objectives) > limits.OBJECTIVES:
        reading.refuse("objectives", f"A study has at most {limits.OBJECTIVES}.", "Make some of them constraints.")
    if search.required_yield and not (file.tolerances and file.constraints):
        reading.refuse("search.required_yield", "A yield needs [tolerances] and [constraints].", "Add them.")
    reading.finish()
    if isinstance(model, OwnModel):
        ranges = flattened(file.variables, schema.Range.model_fields)
        model = model.with_integers([name for name, entry in ranges if sections.is_count(entry)])

    question = Question(
        title=file.title.strip() or path.stem,
        model=file.model.strip() if isinstance(model, OwnModel) else model.name,
        variables=tuple(design.variables),
        objectives=tuple(objectives),
        constraints=tuple(constraints),
        columns=_columns(reading, names.columns),
        units=reading.units_by_kind,
    )
    return Study(
        path=path,
        model=model,
        question=question,
        parameters=design.parameters,
        parameter_columns=_columns(reading, names.parameters),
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
    file, _, function = name.rpartition(":")  # the last colon, since a Windows path may have one too
    if file.lower().endswith(".py"):
        return load_own_model(reading, file, function)
    if name.lower().endswith(".py"):
        raise InputError(Problem("", "The function is not named.", f'Write "{name}:my_function".'))
    if not name:
        raise InputError(
            Problem("", "The study names no model.", f'Begin it with model = "{BUILT_IN[0]}", or another.')
        )
    return built_in(name)


def _names_in(model: Model, design: WrittenDesign, file: schema.StudyFile) -> _Names:
    values = {**design.example_values, **design.example}
    parameters = {
        name: _describe(model, name, value) for name, value in values.items() if isinstance(value, float | str)
    }
    return _Names(
        parameters=parameters,
        columns={name: parameters[name] for name in design.example_values} | _outputs(model, design, file),
        texts={name for name, value in values.items() if isinstance(value, str)},
        refused={name for name, _ in flattened(file.variables, schema.Range.model_fields)} | set(file.derived),
        guesses=[] if design.is_sound else [output.name for output in model.outputs],
    )


def _describe(model: Model, name: str, value: float | str) -> tuple[Kind, str]:
    """Of a parameter's alternative declarations, the one that this value falls under."""
    wanted = Number if isinstance(value, float) else Text
    declaration = next(each for each in declared(name, model.parameters) if isinstance(each, wanted))
    return declaration.kind if isinstance(declaration, Number) else NUMBER, declaration.meaning


def _outputs(model: Model, design: WrittenDesign, file: schema.StudyFile) -> dict[str, tuple[Kind, str]]:
    if design.is_sound:
        # A text can change the machine's structure. A column must exist for every choice.
        first, *others = (model.output_names({**design.example, **choice}) for choice in text_choices(design.variables))
        names = [name for name in first if all(name in each for each in others)]
    else:  # the structure is not known, so any name that the model could give will do
        used = [*flattened(file.objectives, ["target"]), *flattened(file.constraints, ["min", "max"])]
        names = [output.name for output in model.outputs if "*" not in output.name] + [name for name, _ in used]
    found = ((name, declared(name, model.outputs)) for name in names)
    return {name: (outputs[0].kind, outputs[0].meaning) for name, outputs in found if outputs}


def _read_derived(reading: Reading, file: schema.StudyFile, names: _Names) -> dict[str, Formula]:
    """The formulas, which join the columns. Each may use those before it."""
    numbers = {name: kind for name, (kind, _) in (names.parameters | names.columns).items() if name not in names.texts}
    derived: dict[str, Formula] = {}
    for name, entry in file.derived.items():
        with reading.at(f"derived.{name}"):
            if not name.isidentifier():
                raise refusal("A name has only letters, digits and _.", "Choose another.")
            if name in numbers or name in RESERVED:
                raise refusal("This name is taken.", "Choose another.")
            long_form = entry if isinstance(entry, dict) else {"formula": entry}
            given = schema.shaped(reading, f"derived.{name}", long_form, schema.Derived)
            formula = derived[name] = read_formula(given.formula, numbers, given.unit, derived, _aims(file, name))
            if formula.doubt:
                reading.notes.append(f"derived.{name}: {formula.doubt}")
            numbers[name] = formula.kind
            names.columns[name] = formula.kind, formula.text
            if given.unit:
                reading.units_by_name[name] = read_unit(given.unit, formula.kind)
    return derived


def _aims(file: schema.StudyFile, name: str) -> list[Any]:
    """The limits and the target of a derived quantity, as written."""
    entries = (section.get(name) for section in (file.constraints, file.objectives))
    return [value for entry in entries if isinstance(entry, dict) for value in entry.values()]


def _read_objectives(reading: Reading, file: schema.StudyFile, names: _Names) -> list[Objective]:
    def objective(name: str, entry: Any) -> Objective:
        return sections.read_objective(reading, name, entry, names.kind_to_aim_at(name))

    return reading.each("objectives", flattened(file.objectives, schema.Target.model_fields), objective)


def _read_constraints(reading: Reading, file: schema.StudyFile, names: _Names) -> list[Constraint]:
    def sides(name: str, entry: Any) -> list[Constraint]:
        return sections.read_constraints(reading, name, entry, names.kind_to_aim_at(name))

    entries = reading.each("constraints", flattened(file.constraints, schema.Limits.model_fields), sides)
    return [constraint for entry in entries for constraint in entry]


def _read_tolerances(reading: Reading, model: Model, file: schema.StudyFile, design: WrittenDesign) -> list[Tolerance]:
    def tolerance(name: str, entry: Any) -> Tolerance:
        result = sections.read_tolerance(reading, name, entry, declarations_for(model, name))
        if design.is_sound and not isinstance(design.example.get(name), float):
            raise refusal("The study gives this parameter no number.", "Give it one, or remove this.")
        return result

    return reading.each("tolerances", flattened(file.tolerances, schema.Scatter.model_fields), tolerance)


def _columns(reading: Reading, described: Mapping[str, tuple[Kind, str]]) -> dict[str, Column]:
    return {name: reading.column(name, kind, meaning) for name, (kind, meaning) in described.items()}
