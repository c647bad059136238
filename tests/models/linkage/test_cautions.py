"""Each assumption of a linkage that can be tested is told when it fails, and only then."""

import warnings

import numpy as np
import pytest
from scipy.integrate import quad

import crankopt
from tests.models.linkage.sketches import four_bar, slider_crank


def told(sketch):
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert crankopt.evaluate("linkage", **sketch)["status"] == "ok"
    return " ".join(str(each.message) for each in caught)


def on_a_motor(sketch):
    del sketch["crank_speed"]
    return sketch | {"motor_slope": 1.0, "motor_idle_speed": 60.0, "flywheel_inertia": 2.0, "gravity": 0}


def knuckle(rod):
    """With a rod of 0.7 m the knuckle just straightens."""
    return {
        "crank_speed": 6.0,
        "link_width": 0.2,
        "link_thickness": 0.1,
        "joints": {"T": {"x": 0, "y": 0}, "O": {"x": -0.8, "y": -0.35}, "K": {"side": "right", "of": ["A", "T"]}},
        "links": {
            "crank": {"joints": ["O", "A"], "length": 0.1},
            "rod": {"joints": ["A", "K"], "length": rod},
            "upper": {"joints": ["T", "K"], "length": 0.35},
            "lower": {"joints": ["K", "R"], "length": 0.35},
        },
        "sliders": {
            "ram": {"joint": "R", "through": "T", "angle": -np.pi / 2, "mass": 400, "load": [[0, 1e6], [0.003, 0]]}
        },
    }


def test_ordinary_linkages_get_no_note():
    assert told(slider_crank(load=50.0)) == told(knuckle(0.69)) == told(on_a_motor(slider_crank(load=50.0))) == ""


def test_a_knuckle_that_passes_straight_meets_its_load_twice():
    assert "does 3000 J of work, where one pass takes 1500 J" in told(knuckle(0.74))


def test_a_small_transmission_angle():
    angle = np.degrees(np.arccos((0.468**2 - 0.25**2 - 0.22**2) / (2 * 0.25 * 0.22)))
    assert f"transmission angle falls to {angle:.3g} deg" in told(four_bar(crank=0.168))


def test_a_speed_that_no_ordinary_flywheel_holds():
    assert "Give the motor and its flywheel" in told(slider_crank(load=5e3))


def test_a_constant_load_is_there_in_a_start_and_a_tool_is_not():
    assert "cannot start under its load" in told(on_a_motor(slider_crank(load=1e3)))
    assert told(on_a_motor(slider_crank(load=[[0, 1e3], [0.2, 1e3]]))) == ""


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_friction_has_a_break_where_the_load_changes_sign():
    def friction(angle):
        height = 0.4 - 0.1 * np.cos(angle) - np.sqrt(0.3**2 - (0.1 * np.sin(angle)) ** 2)
        return 0.01 * abs(np.interp(height, [0, 0.2], [-100, 300]))

    outputs = crankopt.evaluate("linkage", **slider_crank(load=[[0, -100], [0.2, 300]], friction_arm=0.01))
    work = 20 + quad(friction, 0, np.pi, limit=200, epsabs=1e-10)[0]
    assert outputs["mean_drive_power"] == pytest.approx(20 * work / (2 * np.pi), rel=1e-7)
