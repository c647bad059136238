"""Each assumption of the press and the table that can be tested is told when it fails, and only then."""

import re
import warnings

import pytest

import crankopt
from tests.models.driven.designs import INDUCTION, reference

SERVO_TABLE = {"flywheel_inertia": 5.0, "motor_slope": 30.0, "crank_length": 0.1}


def told(case, **changes):
    model, design = reference(case, **changes)
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert crankopt.evaluate(model, **design)["status"] == "ok"
    return [str(each.message) for each in caught]


@pytest.mark.parametrize(
    ("case", "changes"),
    [("press-blanking", {}), ("press-blanking", INDUCTION | {"motor_rated_power": 7500.0}), ("table-exact-70kg", {})],
)
def test_an_ordinary_machine_gets_no_note(case, changes):
    assert told(case, **changes) == []


@pytest.mark.parametrize(
    ("case", "changes", "words"),
    [
        ("press-blanking", {"counterweight_moment": 5.0}, "Give counterweight_radius"),
        ("press-blanking", {"slider_mass": 5.0, "base_link_mass": 5.0}, "Steel rods .* about 12.6 kg"),
        ("press-blanking", {"flywheel_diameter": 1.0}, "rim runs at .* limit of 60 m/s"),
        ("press-blanking", {"flywheel_diameter": 2.5}, "may burst"),
        ("press-blanking", {"slider_mass": 5000.0}, "reverses in each turn"),
        ("press-blanking", {"slider_mass": 2000.0}, "start_up_time leaves them out"),
        ("press-blanking", {"slider_mass": 25e3, "flywheel_inertia": 5.0}, "cannot start even without its load"),
        ("press-blanking", INDUCTION | {"motor_rated_power": 3000.0}, "above its rated 19.89 N"),
        ("press-blanking", INDUCTION | {"motor_synchronous_speed": "50 Hz"}, "and not the frequency"),
        ("table-exact-70kg", SERVO_TABLE | {"motor_idle_speed": 12.0}, "loose load lifts off"),
        ("table-exact-70kg", {"motor_slope": 5.0, "motor_idle_speed": 10.0, "flywheel_inertia": 20.0}, "cannot start"),
        ("table-published-guide", {}, "friction_loss and mean_motor_power are far too low"),
        (
            "table-published-guide",
            {"vertical_rod_length": 0.25},
            "vertical rod's as small, and here it is 0.4",
        ),
    ],
)
def test_a_failed_assumption_is_told(case, changes, words):
    assert any(re.search(words, note) for note in told(case, **changes))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_downward_acceleration_is_that_of_the_top_of_the_stroke():
    """At a steady speed it is l ω² (1 + l/l₁). Without a flywheel the table is slow at the top, and it is far less."""
    steady, free = (
        crankopt.evaluate("vibrating-table", **reference("table-exact-70kg", **changes)[1])
        for changes in ({"flywheel_inertia": 1e5}, {"motor_slope": 5.0, "motor_idle_speed": 12.0})
    )
    assert steady["peak_downward_acceleration"] == pytest.approx(0.11 * steady["mean_speed"] ** 2, rel=1e-3)
    assert free["peak_downward_acceleration"] < 0.8 * free["peak_vertical_acceleration"]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_reverse_gear_torque_of_a_slow_press_is_the_weight_of_its_slider():
    changes = {"stroke_rate": 0.1, "viscous_friction": 0.0, "base_link_mass": 0.0, "rod_length": 50.0}
    model, design = reference("press-blanking", **changes, flywheel_inertia=1e5)
    assert crankopt.evaluate(model, **design)["reverse_gear_torque"] == pytest.approx(250 * 9.80665 * 0.05, rel=1e-3)
