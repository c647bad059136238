"""The vibrating table: energy, starting, geometry and the findings of its paper."""

import subprocess
import sys

import numpy as np
import pytest

import crankopt
from crankopt.models.vibrating_table import MODEL
from tests.models.driven.designs import STUDIES, machine_of, reference, study_sample


def table(case="table-exact-70kg", **changes):
    return crankopt.evaluate("vibrating-table", **reference(case, **changes)[1])


def test_the_motors_power_is_the_friction_loss():
    model, designs = study_sample("vibrating-table", 1000)
    outputs = crankopt.evaluate(model, **designs)
    assert outputs["mean_motor_power"] == pytest.approx(outputs["friction_loss"], rel=1e-4)


def test_without_friction_the_motor_does_no_work():
    outputs = table(load_mass=np.linspace(20, 550, 50))
    assert (np.abs(outputs["mean_motor_power"]) < 1e-5 * outputs["rms_motor_torque"] * outputs["mean_speed"]).all()


def test_friction_costs_almost_nothing_in_the_published_equation():
    assert table(guide_friction=0.2)["mean_motor_power"] == pytest.approx(17, abs=0.5)
    assert table(guide_friction=0.2, equation="published")["mean_motor_power"] == pytest.approx(0.7, abs=0.05)


def test_the_published_start_margin_is_the_papers_ratio():
    weight, friction = 76.5 * 0.980665, 0.2 * 70 * 0.980665
    assert table("table-published-guide", hinge_friction=0.1)["start_margin"] == pytest.approx(
        540 / (weight + friction)
    )


@pytest.mark.parametrize(("margin", "starts"), [(1.01, True), (0.99, False)])
def test_the_exact_start_margin_parts_rotating_from_rocking(margin, starts):
    model, design = reference("table-exact-friction")
    design["motor_slope"] *= margin / crankopt.evaluate(model, **design)["start_margin"]
    machine, torque = machine_of(model, design), 2 * design["motor_slope"]
    assert all(machine.acceleration(angle, 0, torque, angle) > 0 for angle in np.linspace(0, 6.28, 999)) == starts


def test_a_heavy_flywheel_keeps_a_table_turning_that_cannot_start():
    outputs = table("table-stalls", flywheel_inertia=2000.0)
    assert outputs["status"] == "ok" and outputs["start_margin"] < 1


def test_links_in_the_wrong_order_cannot_assemble():
    statuses = table(vertical_rod_length=np.array([0.05, 0.1, 0.11, 1.99, 2.0, 3.0]))["status"]
    assert list(statuses) == ["cannot_assemble"] * 2 + ["ok"] * 2 + ["cannot_assemble"] * 2


def test_given_inertias_replace_those_of_uniform_bars():
    bars = {
        "crank_inertia": 0.02 / 3,
        "crank_imbalance": 0.1,
        "vertical_rod_inertia": 2.5 / 12,
        "horizontal_rod_inertia": 1.0,
    }
    assert table(**bars) == pytest.approx(table(), abs=1e-9)
    heavier, on_flywheel = table(crank_inertia=5 + 0.02 / 3), table(flywheel_inertia=5.0)
    assert heavier["speed_fluctuation"] == pytest.approx(on_flywheel["speed_fluctuation"])


def test_the_curves_show_the_outputs():
    outputs, curves = table("table-exact-fast"), MODEL.curves(reference("table-exact-fast")[1])
    lines = {(chart.title, line.label): line.y for chart in curves.charts for line in chart.lines}
    for way in ("vertical", "horizontal"):
        assert np.ptp(lines["Table motion", way]) == pytest.approx(outputs[f"{way}_stroke"], rel=1e-3)
        assert np.abs(lines["Table acceleration", way]).max() == pytest.approx(
            outputs[f"peak_{way}_acceleration"], rel=1e-3
        )
    assert np.abs(curves.mechanism.joints["C"] - curves.mechanism.joints["A"]) == pytest.approx(0.22)


def test_one_command_regenerates_the_papers_findings(tmp_path):
    script = STUDIES.parent / "docs" / "table_findings.py"
    printed = subprocess.run(
        [sys.executable, script, tmp_path / "findings.png"], capture_output=True, text=True, check=True
    )
    page = (script.parent / "table-findings.md").read_text(encoding="utf-8")
    assert (tmp_path / "findings.png").stat().st_size > 50_000
    assert printed.stdout.strip() in page
