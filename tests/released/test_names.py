"""The public names of the release 3e0c1d3 still work. Its list is never edited: a later release adds a list."""

import inspect
import json
import math
from functools import reduce
from pathlib import Path
from typing import get_args

import pytest
import typer

import crankopt
from crankopt.cli import app
from crankopt.inputs.study import schema
from crankopt.inputs.study.checked import Algorithm
from crankopt.inputs.study.drafting import read_drafting
from crankopt.inputs.units.formula import read_formula
from crankopt.models import built_in
from crankopt.models.contract import Status

RELEASED = json.loads(Path(__file__).with_name("names-3e0c1d3.json").read_text(encoding="utf-8"))
FOLDERS = Path(__file__).with_name("format-1")
STUDY = FOLDERS / "sweep/study.toml"
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


@pytest.mark.parametrize("name", RELEASED["calls"])
def test_a_function_takes_the_arguments_that_it_took(name):
    today = dict(inspect.signature(reduce(getattr, name.split("."), crankopt)).parameters)
    order = list(today)
    for position, (argument, kind, *default) in enumerate(RELEASED["calls"][name]):
        parameter = today.pop(argument)
        assert parameter.kind.name == kind
        assert kind not in POSITIONAL or order[position] == argument
        assert not default or repr(parameter.default) == default[0]
    assert [each.name for each in today.values() if each.default is each.empty] == []


@pytest.mark.parametrize("name", RELEASED["commands"])
def test_a_command_takes_the_flags_that_it_took(name):
    parameters = typer.main.get_command(app).commands[name].params
    options = [each for each in parameters if each.param_type_name == "option"]
    assert set(RELEASED["commands"][name]["flags"]) <= {flag for o in options for flag in (*o.opts, *o.secondary_opts)}
    assert len(parameters) - len(options) == RELEASED["commands"][name]["arguments"]
    assert not any(each.required for each in options)


def test_a_study_takes_the_keys_that_it_took():
    for section, keys in RELEASED["study_keys"].items():
        assert set(keys) <= set(getattr(schema, section).model_fields)
    assert set(RELEASED["algorithms"]) <= set(get_args(Algorithm))
    for function in RELEASED["formula_functions"]:
        arguments = "0.5, 2" if function in ("min", "max", "hypot") else "0.5"
        assert math.isfinite(read_formula(f"{function}({arguments})", {})({}))
    for key in RELEASED["drafting_keys"]:
        with pytest.raises(crankopt.InputError) as refusal:
            read_drafting({key: []})
        assert "not known" not in str(refusal.value)


def described(parameter):
    return parameter.name, type(parameter).__name__


@pytest.mark.parametrize("name", RELEASED["models"])
def test_a_model_takes_and_gives_what_it_did(name):
    model, released = built_in(name), RELEASED["models"][name]
    today = {described(each): each for each in model.parameters}
    for old in released["parameters"]:
        new = today[old["name"], old["type"]]
        assert new.default == old["default"] or old["default"] is None, old
        if old["type"] == "Number":
            assert new.kind.unit == old["unit"]
            assert max(new.above, new.at_least) <= old["least"] <= old["most"] <= new.at_most
        elif old["type"] == "Text":
            assert set(old["options"]) <= set(new.options)
        else:
            assert old["columns"].items() <= {each.name: each.kind.unit for each in new.columns}.items()

    were_required = {each["name"] for each in released["parameters"] if each["required"]}
    old_groups = {each["name"].rpartition(".")[0] for each in released["parameters"]}
    for each in model.parameters:
        if each.default is None and not each.optional and each.name.rpartition(".")[0] in old_groups:
            assert each.name in were_required
    assert released["outputs"].items() <= {each.name: each.kind.unit for each in model.outputs}.items()


def test_statuses_keep_their_names():
    assert set(RELEASED["statuses"]) <= {status.label for status in Status}


def test_results_keep_their_members(tmp_path):
    assert set(RELEASED["analyze_press"]) <= set(crankopt.analyze_press(STUDY))
    assert crankopt.Study(STUDY).path == STUDY == Path(crankopt.Study(STUDY))

    indices, figure, run = found = crankopt.sensitivity(STUDY, tmp_path / "sensitivity", samples=16)
    assert found._fields == ("indices", "figure", "run")
    assert set(RELEASED["sensitivity_columns"]) <= set(indices)
    assert isinstance(run, crankopt.Run) and figure.axes

    found = crankopt.tolerance(STUDY, tmp_path / "tolerance", samples=16)
    assert found._fields == ("probability", "interval", "statistics", "figure", "run")
    assert set(RELEASED["tolerance_columns"]) <= set(found.statistics)

    package = crankopt.load(FOLDERS / "search").draft(out=tmp_path / "package", step=False)
    assert set(RELEASED["package_files"]) <= {file.relative_to(package.folder).as_posix() for file in package.files}
    assert set(RELEASED["parameters_json"]) <= set(json.loads((package.folder / "parameters.json").read_text()))
    assert package.feasible and package.parameters["crank_radius"] > 0


def test_an_error_keeps_its_members():
    with pytest.raises(ValueError, match="no such file") as refusal:
        crankopt.Study("absent.toml")
    assert isinstance(refusal.value, crankopt.InputError)
    place, cause, fix = problem = refusal.value.problems[0]
    assert (place, cause, fix) == (problem.place, problem.cause, problem.fix)
