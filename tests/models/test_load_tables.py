"""A forming load by height, by travel or by crank angle, on the press and on a linkage."""

import json
import math
import tomllib
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from scipy.integrate import quad

import crankopt

pytestmark = pytest.mark.filterwarnings("ignore:.*(load|read|no mass)")

PRESS = {
    "crank_radius": "40 mm",
    "rod_length": "320 mm",
    "slider_mass": "160 kg",
    "base_link_mass": "30 kg",
    "crank_inertia": "0.5 kg*m^2",
    "stroke_rate": "100 rpm",
    "motor_slope": "1.5 N*m*s/rad",
    "motor_inertia": "0.02 kg*m^2",
    "gear_ratio": 10,
    "flywheel_inertia": "1 kg*m^2",
}
TESTER = "Time,Extension,Load\n(s),(mm),(kN)\n" + "".join(f"{6 * s},{s},{0.4 * s**3:.1f}\n" for s in range(11))
BY_TRAVEL = {"file": "tester.csv", "columns": {"travel": "Extension"}}
# It goes on past bottom dead centre, as a frame springs back.
DEGREES, FORCES = np.array([130.0, 160, 180, 190]), np.array([0.0, 2e5, 1e5, 0])


@pytest.fixture(autouse=True)
def tester(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("tester.csv").write_text(TESTER)


def by_angle(turned=0.0):
    return [[f"{angle + turned} deg", f"{force} N"] for angle, force in zip(DEGREES, FORCES, strict=True)]


def torque_of_load(angle, radius, rod):
    """−F dh/dθ, with the angle from the top."""
    slope = (
        radius * math.sin(angle) * (radius * math.cos(angle) / math.sqrt(rod**2 - (radius * math.sin(angle)) ** 2) - 1)
    )
    return -np.interp(math.degrees(angle), DEGREES, FORCES) * slope


def work(radius, rod):
    corners = np.radians(DEGREES)
    return quad(torque_of_load, corners[0], corners[-1], (radius, rod), points=corners)[0]


def linkage(radius, rod, zero=90, **slider):
    return crankopt.evaluate(
        "linkage",
        crank_speed=1.0,
        crank_zero=f"{zero} deg",
        joints={"O": {"x": 0, "y": 0}},
        links={"crank": {"joints": ["O", "A"], "length": radius}, "rod": {"joints": ["A", "C"], "length": rod}},
        sliders={"ram": {"joint": "C", "angle": "-90 deg", **slider}},
    )


def test_a_testers_travel_ends_at_the_bottom():
    assert crankopt.evaluate("crank-press", **PRESS, load=BY_TRAVEL)["peak_gear_torque"] == pytest.approx(2810, abs=1)


def test_a_travel_is_the_mirrored_height_for_any_crank_and_end_height():
    radii, ends = [0.03, 0.04, 0.05], [0.0, 0.002, 0.02]
    presses = crankopt.evaluate("crank-press", **PRESS | {"crank_radius": radii}, load=BY_TRAVEL, load_end_height=ends)
    sliders = linkage(radii, 0.32, load=BY_TRAVEL, load_end_height=ends)
    for at, (radius, end) in enumerate(zip(radii, ends, strict=True)):
        rows = [[end + (10 - s) / 1000, 400 * s**3] for s in range(11)]
        press = crankopt.evaluate("crank-press", **PRESS | {"crank_radius": radius}, load=rows)
        assert presses["peak_gear_torque"][at] == pytest.approx(press["peak_gear_torque"], rel=1e-9)
        assert sliders["peak_drive_torque"][at] == pytest.approx(linkage(radius, 0.32, load=rows)["peak_drive_torque"])


def test_a_long_travel_keeps_its_idle_end():
    travel = np.linspace(0, 0.01, 1001)
    rows = np.column_stack([travel, np.interp(travel, [0, 0.002, 0.006], [0, 3e5, 0])]).tolist()
    long = crankopt.evaluate("crank-press", **PRESS, load=[["travel", "force"], *rows])
    short = crankopt.evaluate("crank-press", **PRESS, load=[[0.004, 0], [0.008, 3e5], [0.01, 0]])
    assert long["peak_gear_torque"] == pytest.approx(short["peak_gear_torque"], rel=1e-4)


def test_a_load_by_angle_does_the_work_of_its_integral_on_any_press():
    radii, rods = [0.03, 0.05], [0.32, 0.1]
    sizes = {"crank_radius": radii, "rod_length": rods}
    result = crankopt.evaluate("crank-press", **PRESS | sizes, load=by_angle())
    expected = np.array([work(*each) for each in zip(radii, rods, strict=True)])
    assert result["forming_energy"] == pytest.approx(expected, rel=1e-7)
    assert result["mean_motor_power"] == pytest.approx(expected * 100 / 60, rel=1e-4)


@pytest.mark.parametrize("turned", [0, -170, 360])
def test_a_load_by_angle_on_a_slider_wherever_the_turn_begins(turned):
    result = linkage([0.03, 0.05], 0.2, zero=90 - turned, load=by_angle(turned))
    angles = np.radians(np.linspace(130, 190, 601))
    assert result["sliders.ram.work"] == pytest.approx([work(0.03, 0.2), work(0.05, 0.2)], rel=1e-5)
    assert result["peak_drive_torque"][1] == pytest.approx(max(torque_of_load(a, 0.05, 0.2) for a in angles), rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"load": by_angle(-180)}, "bottom dead centre is 180 deg"),
        ({"load": [["0 deg", "0 N"], ["400 deg", "1 N"]]}, "more than a turn"),
        ({"load": by_angle(), "load_end_height": "1 mm"}, "table by angle"),
        ({"load": BY_TRAVEL | {"scale": {"travel": -1}}}, "travel is negative"),
        ({"load": BY_TRAVEL, "load_end_height": "75 mm"}, "beyond the stroke"),
    ],
)
def test_a_load_that_cannot_be_meant_is_refused(changes, words):
    with pytest.raises(crankopt.InputError, match=words):
        crankopt.evaluate("crank-press", **PRESS, **changes)


@pytest.mark.filterwarnings("ignore:Resuming")
def test_the_long_form_goes_through_a_run_its_copy_and_its_drawings(cli):
    study = {
        "model": "Crank_Press",
        "parameters": PRESS | {"load": BY_TRAVEL},
        "variables": {"flywheel_inertia": {"min": "1 kg*m^2", "max": "2 kg*m^2"}},
        "objectives": {"speed_fluctuation": "min"},
    }
    Path("s.toml").write_text(tomli_w.dumps(study))
    for count in (20, 30):
        run = crankopt.run("s.toml", out="run", evaluations=count, report=False)
    assert len(run.evaluations) > 20
    assert crankopt.analyze_press("s.toml")["mean_speed"] == pytest.approx(100 * math.pi / 30)
    Path("tester.csv").unlink()
    assert cli("front", "run", "--pick", "knee", "--plot", "curves.png").code == 0
    assert cli("draft", "run", "--out", "drawn").code == 0
    drawn = Path("drawn/as-drawn.toml")
    assert tomllib.loads(drawn.read_text(encoding="utf-8"))["parameters"]["load"]["file"] == "inputs/tester.csv"
    assert json.loads(cli("eval", drawn, "--json").out)["outputs"]["forming_energy"] == pytest.approx(1010)
