import pytest

import crankopt
from crankopt.errors import InputError, nearest, suggest
from crankopt.models import built_in, built_in_name

PRESS = [each.name for each in built_in("crank-press").parameters]


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("rod_lenght", "rod_length"),
        ("Rod Length", "rod_length"),
        ("rodlenght", "rod_length"),
        ("inertia_flywheel", "flywheel_inertia"),
        ("conterwieght_moment", "counterweight_moment"),
        ("motor_slip", None),
        ("stroke", None),
        ("slider_speed", None),
        ("gear_inertia", None),
        ("crank_diameter", None),
    ],
)
def test_only_a_slip_of_the_pen_gets_a_suggestion(written, meant):
    assert nearest(written, PRESS) == meant


def test_neighbours_in_a_series_and_opposites_are_no_slips():
    assert nearest("natural_frequency_3", ["natural_frequency_2"]) is None
    assert nearest("max_transmission_angle", ["min_transmission_angle"]) is None
    assert nearest("force_z", ["force_x"]) is None
    assert suggest("bean", ["beam", "bear"]) == "Use one of: beam, bear."


def test_an_unknown_key_gets_the_keys_of_its_own_group():
    with pytest.raises(InputError) as error:
        crankopt.evaluate("driveline", disks={"a": {"inertia": 1, "colour": 2, "GD2": 4}})
    colour, flywheel_effect = error.value.problems
    assert colour.fix.startswith("Use one of: inertia, damping")
    assert "J = GD²/4" in flywheel_effect.fix


def test_a_built_in_model_has_several_spellings():
    assert [built_in_name(name) for name in (" Crank_Press", "crank-press", "press.py:f")] == [
        *["crank-press"] * 2,
        None,
    ]
