import json
import math

import numpy as np
import pytest

import crankopt
from crankopt.inputs.study.reader import read_study

STUDY = """\
model = "crank-press"
title = "Пресс 40 тс"

[parameters]
crank_radius = "50 mm"
rod_length = "400 mm"
slider_mass = "250 kg"
base_link_mass = "40 kg"
crank_inertia = "0.8 kg*m^2"
gear_ratio = 15
motor_inertia = "0.03 kg*m^2"
flywheel_inertia = "0.6 kg*m^2"
flywheel_shaft = "motor"
motor_slope = "4 N*m*s/rad"
motor_time_constant = "20 ms"
stroke_rate = "90 rpm"
viscous_friction = "3 N*m*s/rad"
friction_arm = "4 mm"
load = "tables/new.csv"

[variables]
flywheel_inertia = { min = "0.1 kg*m^2", max = "5 kg*m^2", scale = "log" }
base_link_mass = { min = "10 kg", max = "200 kg", step = "7 kg" }
gear_ratio = { choices = [16, 12.5, 14] }

[objectives]
speed_fluctuation = "min"
added_mass = "min"

[constraints]
rim_speed = { max = "40 m/s" }

[search]
evaluations = 1e3
"""
FLUCTUATION = 0.1456322  # from an independent SciPy solution


@pytest.fixture
def write(tmp_path):
    (tmp_path / "tables").mkdir()
    (tmp_path / "tables/new.csv").write_text("height (mm),force (kN)\n0,0\n2,150\n6,400\n8,0\n")

    def write(*changes, encoding="utf-8", newline="\n"):
        text = STUDY
        for old, new in changes:
            assert old in text
            text = text.replace(old, new, 1)
        (tmp_path / "press.toml").write_text(text, encoding=encoding, errors="replace", newline=newline)
        return tmp_path / "press.toml"

    return write


def fluctuation(cli, *arguments):
    outcome = cli("eval", *arguments, "--json")
    assert outcome.code == 0, outcome.err
    return json.loads(outcome.out)["outputs"]["speed_fluctuation"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1251", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize(
    "path", ['"tables/new.csv"', r'"tables\new.csv"', r'".\\tables\\new.csv"', r"'tables\new.csv'"]
)
def test_files_from_windows(cli, write, encoding, newline, path):
    file = write(('"tables/new.csv"', path), encoding=encoding, newline=newline)
    assert fluctuation(cli, file) == pytest.approx(FLUCTUATION, rel=1e-3)
    assert encoding == "cp1252" or read_study(file).question.title == "Пресс 40 тс"


def test_values_as_typed_give_the_same_result_in_the_units_written(cli, write):
    file = write(
        ('"50 mm"', '"1.968504 in"'),
        ('"250 kg"', '"551.1557 lb"'),
        ('"0.6 kg*m^2"', '"0,6 kg·m²"'),
        ('"4 N*m*s/rad"', '"4 Nms/rad"'),
        ('"90 rpm"', '"1,5 Hz"'),
    )
    assert fluctuation(cli, file) == pytest.approx(FLUCTUATION, rel=1e-3)
    lines = {line.split()[0]: line.split()[1:3] for line in cli("eval", file).out.splitlines() if line}
    assert lines["mean_speed"] == ["1.5", "Hz"]
    assert lines["flywheel_mass"][1] == "lb"


def test_variables(write):
    study = read_study(
        write(("[objectives]", 'slider_mass = { min = "99.5 lb", max = "200 lb", integer = true }\n[objectives]'))
    )
    inertia, mass, ratio, slider = study.question.variables
    assert (inertia.low, inertia.high, inertia.log) == (0.1, 5, True)
    assert (mass.low, mass.high, mass.step) == (10, 199, 7)
    assert ratio.choices == (12.5, 14, 16)
    assert (slider.low, slider.step) == pytest.approx((45.359237, 0.45359237))
    assert study.search.evaluations == 1000
    assert study.baseline["gear_ratio"] == 15


def test_derived_quantities_and_listed_texts(write):
    study = read_study(
        write(
            ("[objectives]", 'flywheel_shaft = { choices = ["motor", "crank"] }\n[objectives]\ncost = "min"'),
            ("[search]", '[derived]\ncost = "3 EUR/kg * added_mass"\n[search]'),
        )
    )
    shafts = np.array(["motor", "crank", "motor"], dtype=object)
    result = study.evaluate({"flywheel_shaft": shafts, "flywheel_inertia": np.array([0.6, 135.0, 0.6])})
    assert result.outputs["speed_fluctuation"] == pytest.approx([FLUCTUATION] * 3, rel=1e-3)
    assert result.outputs["cost"] == pytest.approx(3 * result.outputs["added_mass"])


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"50 mm"', "50", ["line 5", "crank_radius", '"50 mm"']),
        ('"50 mm"', "50 mm", ["line 5", 'crank_radius = "50 mm"']),
        ('"50 mm"', "“50 mm”", ["line 5", "plain quotation marks"]),
        ('"50 mm"', '"50 kg"', ["line 5", "needs a length"]),
        ('"250 kg"', '"-250 kg"', ["line 7", "slider_mass", "-250 kg", "It must be"]),
        ('"250 kg"', '"1,500 kg"', ["line 7", "1500 or 1.5"]),
        ('rod_length = "400 mm"', "", ["rod_length", "missing", "Add rod_length ="]),
        ("rod_length", "rod_lenght", ["line 6", 'Did you mean "rod_length"']),
        ("[constraints]", "[constraint]", ['Did you mean "constraints"']),
        ('"crank-press"', '"crankpress"', ["line 1", 'Did you mean "crank-press"']),
        ('model = "crank-press"', "", ["names no model"]),
        ('"10 kg", max', '"300 kg", max', ["line 23", "min (300 kg) is above max (200 kg)"]),
        ('"0.1 kg*m^2"', "0", ["line 22", "logarithmic"]),
        ("step =", "stp =", ["line 23", 'Did you mean "step"']),
        ('"7 kg"', '"-7 kg"', ["line 23", "above zero"]),
        ("added_mass =", "aded_mass =", ["line 28", 'Did you mean "added_mass"']),
        ("added_mass =", "rod_length =", ["line 28", "fixed"]),
        ('"min"', '"low"', ["line 27", '"min", "max"']),
        ('"40 m/s"', '"40 rpm"', ["line 31", "needs a velocity"]),
        ('{ max = "40 m/s" }', '"40 m/s"', ["line 31", "{ max = ... }"]),
        ("1e3", "1e12", ["line 34", "20000000"]),
        ("evaluations = 1e3", 'algorithm = "best"', ["line 34", "nsga2"]),
        ("new.csv", "neu.csv", ["line 19", "no such file", 'Did you mean "new.csv"']),
        ('"tables/new.csv"', '[["0 mm", "9 kN"], ["120 mm", "0 kN"]]', ["line 19", "load", "stroke"]),
        ('"tables/new.csv"', '[["0 mm", 9], ["2 mm", "0 kN"]]', ["row 1, force", '"9 kN"']),
        ("[search]", '[derived]\nstatus = "1"\n[search]', ["derived.status", "taken"]),
        ("[search]", '[tolerances]\nrod_length = "1 kg"\n[search]', ["tolerances.rod_length", "needs a length"]),
    ],
)
@pytest.mark.parametrize("command", ["eval", "run"])
def test_mistakes_exit_2_and_say_where_and_how(cli, write, command, old, new, words):
    outcome = cli(command, write((old, new)))
    assert outcome.code == 2
    assert [word for word in words if word not in outcome.err] == []


def test_all_mistakes_are_reported_at_once(cli, write):
    file = write(
        ('"50 mm"', "50"), ("slider_mass", "slidermass"), ('"10 kg"', '"10 m"'), ('"40 m/s"', "40"), ("1e3", "0")
    )
    assert cli("eval", file).err.count("Error:") == 6  # the misspelt key is missing too


def test_set_changes_and_removes_parameters(cli, write):
    assert fluctuation(cli, write(), "--set", "flywheel_inertia=6 kg*m^2") < FLUCTUATION / 5
    swapped = fluctuation(cli, write(), "--set", "stroke_rate=", "--set", "motor_idle_speed=147.2854 rad/s")
    assert swapped == pytest.approx(FLUCTUATION, rel=1e-3)
    assert "--set rod_length\n  3 has no unit" in cli("eval", write(), "--set", "rod_length=3").err


def test_eval_needs_a_value_for_each_variable(cli, write):
    file = write(("gear_ratio = 15", ""))
    assert read_study(file).baseline is None
    assert "--set gear_ratio=VALUE" in cli("eval", file).err
    assert fluctuation(cli, file, "--set", "gear_ratio=15") == pytest.approx(FLUCTUATION, rel=1e-3)


def test_evaluate_takes_si_numbers_texts_and_arrays(write):
    study = read_study(write())
    parameters = study.document["parameters"] | {"load": study.parameters["load"], "stroke_rate": 3 * math.pi}
    one = crankopt.evaluate("crank-press", **parameters)
    assert (one["status"], one["speed_fluctuation"]) == ("ok", pytest.approx(FLUCTUATION, rel=1e-3))
    many = crankopt.evaluate(
        "crank-press", **parameters | {"flywheel_inertia": np.array([0.6, 6]), "rod_length": ["0.4 m", "1 m"]}
    )
    assert many["speed_fluctuation"][0] == one["speed_fluctuation"]
    assert list(many["status"]) == ["ok", "ok"]
    with pytest.raises(crankopt.InputError, match="slider_mass, design 1"):
        crankopt.evaluate("crank-press", **parameters | {"slider_mass": [1, -1]})
    with pytest.raises(crankopt.InputError, match="do not line up"):
        crankopt.evaluate("crank-press", **parameters | {"slider_mass": [1, 2], "rod_length": [1, 2, 3]})
