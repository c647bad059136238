"""Published figures, and those of an independent solution."""

import json
from pathlib import Path

import numpy as np
import pytest

import crankopt
from tests.models.driveline.drivelines import RPM, engine, pendulum, press

FOLDER = Path(__file__).parent / "reference"
CASES = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", CASES)
def test_reference_case(cli, name):
    case, found = CASES[name], json.loads(cli("eval", FOLDER / f"{name}.toml", "--json").out)
    assert found["status"] == case["status"]
    assert {key: found["outputs"][key] for key in case["outputs"]} == pytest.approx(
        case["outputs"], rel=case["rel_tol"]
    )


def test_press_paper_equivalent_damping():
    found = crankopt.evaluate("driveline", **press(dissipation=(0.5, 0.5, 0.5)))
    ours = np.array([found[f"shafts.s{r}.equivalent_damping_{r}"] for r in (1, 2, 3)])
    assert ours == pytest.approx([2.22, 89.8, 34.2], rel=2e-3)
    assert 2 * np.pi * ours[1:] == pytest.approx([557, 214], rel=0.013)  # as printed, with hertz for rad/s


def test_press_paper_last_disk_moves_differently_under_each_damping():
    blow = {"pulses": {"stroke": {"disk": "clutch", "torque": 4000, "duration": 0.005}}}
    guessed, derived, printed = (
        crankopt.evaluate("driveline", **press(**damping), **blow)
        for damping in ({"damping": (50, 60, 60)}, {"dissipation": (0.5, 0.5, 0.5)}, {"damping": (237, 557, 214)})
    )
    deflections = [each["disks.clutch.peak_deflection"] for each in (printed, guessed, derived)]
    assert deflections == sorted(deflections)
    assert derived["settling_time"] > 3 * guessed["settling_time"] > 9 * printed["settling_time"]


def test_absorber_paper_engine():
    found = crankopt.evaluate("driveline", **engine())
    assert found["excitations.firing.critical_speed_1"] / RPM == pytest.approx(1743, abs=0.5)
    assert found["shaft_torque_amplitude"] == pytest.approx(486, abs=0.1)
    beyond_shaft = engine(absorbers={"p": pendulum(disk="gearbox", length=0.02)}, swing="large")
    assert crankopt.evaluate("driveline", **beyond_shaft)["shaft_torque_amplitude"] == pytest.approx(68, abs=0.5)


def test_a_steel_ball_tunes_far_below_a_point_mass():
    ball = 0.4 * (3 / (4 * np.pi * 7850)) ** (2 / 3)
    found = crankopt.evaluate("driveline", **engine(absorbers={"p": pendulum(length=0.02, inertia=ball)}))
    assert found["absorbers.p.tuning_order"] == pytest.approx(1.42, abs=0.005)
