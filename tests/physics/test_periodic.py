"""The periodic solver against SciPy's time integration, on ordinary designs and on hard ones."""

import math

import numpy as np
import pytest

import crankopt
from crankopt.models import built_in
from crankopt.models.batches import solve
from crankopt.models.declarations import Number
from tests.models.driven import in_time
from tests.models.driven.designs import INDUCTION, machine_of, one_of, reference, study_sample

STEP = np.array([[0.003, 2e5], [0.009, 2e5]])
IDLE = {"stroke_rate": None, "motor_idle_speed": 157.0}


def solved(model, design, fine=False):
    """Outputs and status, with arrays for the parameters that are arrays."""
    return solve(built_in(model), design, {name: v for name, v in design.items() if np.ndim(v) == 1}, fine=fine)


def assert_agrees(model, design, rel=1e-3):
    ours = crankopt.evaluate(model, **design)
    assert ours["status"] == "ok"
    machine = machine_of(model, design, ours["motor_idle_speed"])
    mean_torque = ours["mean_motor_power"] / ours["mean_speed"] / design["gear_ratio"]
    theirs = in_time.periodic(machine, [ours["mean_speed"], mean_torque])
    assert {name: ours[name] for name in theirs} == pytest.approx(theirs, rel=rel)


@pytest.mark.parametrize("study", ["blanking-press", "servo-press", "vibrating-table"])
def test_a_random_sample_of_each_study_agrees_with_time_integration(study):
    model, designs = study_sample(study, 8, seed=2)
    rows = np.flatnonzero(crankopt.evaluate(model, **designs)["status"] == "ok")
    assert len(rows) >= 6
    for row in rows:
        assert_agrees(model, one_of(designs, row))


HARD = {
    "thin sheet, light flywheel": ("press-thin-sheet", {"flywheel_inertia": 0.0}),
    "load steps": ("press-blanking", {"load": STEP}),
    "load steps on a stiff motor": (
        "press-blanking",
        {"load": STEP, "flywheel_inertia": 0.0, "motor_slope": 100.0, "motor_time_constant": 0.0},
    ),
    "tiny time constant": ("press-blanking", {"motor_time_constant": 1e-7}),
    "huge time constant": ("press-blanking", {"motor_time_constant": 5.0, **IDLE}),
    "ringing motor": ("press-thin-sheet", {"flywheel_inertia": 0.0, "motor_slope": 20.0, "motor_time_constant": 0.03}),
    "near stall": ("press-stalls", {"flywheel_inertia": 0.295}),
    "near stall at a given stroke rate": ("press-blanking", {"flywheel_inertia": 0.2, "gear_ratio": 9.0}),
    "heavy flywheel": ("press-heavy-flywheel", {"flywheel_inertia": 400.0}),
    "rod barely longer than the crank": ("press-light-base-link", {"rod_length": 0.063, "base_link_mass": 20.0}),
    "counterweight": ("press-light-base-link", {"counterweight_moment": 0.3, "counterweight_radius": 0.08}),
    "induction motor": ("press-blanking", INDUCTION),
    "induction motor past breakdown": ("press-blanking", INDUCTION | {"flywheel_inertia": 0.22}),
    "table near stall": ("table-exact-500kg", {"load_mass": 580.0}),
    "table that lifts off its guide": ("table-exact-fast", {"guide_friction": 0.4, "hinge_friction": 0.1}),
    "table with nearly equal links": (
        "table-exact-friction",
        {"vertical_rod_length": 0.11, "horizontal_rod_length": 0.12},
    ),
    "table on a geared induction motor": (
        "table-exact-fast",
        INDUCTION | {"gear_ratio": 2.0, "motor_rated_power": 900.0},
    ),
    "published table with both frictions": ("table-published-hinge", {"guide_friction": 0.05}),
}


@pytest.mark.parametrize("name", HARD)
def test_a_hard_design_agrees_with_time_integration(name):
    case, changes = HARD[name]
    assert_agrees(*reference(case, **changes), rel=5e-4)


def test_a_cycle_may_dip_past_an_induction_motors_breakdown():
    model, design = reference("press-blanking", **INDUCTION | {"flywheel_inertia": 0.22})
    outputs = crankopt.evaluate(model, **design)
    critical_slip = 0.04 * (2.5 + math.sqrt(2.5**2 - 1))
    assert outputs["min_speed"] * 15 < (1 - critical_slip) * design["motor_synchronous_speed"]
    assert outputs["peak_motor_torque"] == pytest.approx(2.5 * 4000 / design["motor_rated_speed"], rel=2e-4)


@pytest.mark.parametrize(
    ("case", "changes", "name", "stalling", "running"),
    [
        ("press-stalls", {}, "flywheel_inertia", 0.01, 1.0),
        ("press-stalls", {"motor_time_constant": 0.0, "load": STEP}, "motor_slope", 0.1, 10.0),
        ("press-motor-resonance", {"flywheel_inertia": 0.05}, "motor_slope", 0.4, 40.0),
        ("press-blanking", INDUCTION, "flywheel_inertia", 0.01, 1.0),
        ("press-blanking", INDUCTION | {"flywheel_inertia": 0.3}, "motor_rated_power", 50.0, 50000.0),
        ("table-exact-500kg", {}, "load_mass", 700.0, 500.0),
        ("table-published-hinge", {"flywheel_inertia": 300.0}, "load_mass", 3000.0, 500.0),
    ],
)
def test_the_edge_of_stall_is_where_time_integration_finds_it(case, changes, name, stalling, running):
    model, design = reference(case, **changes)
    values = np.geomspace(stalling, running, 1000)
    result = solved(model, design | {name: values})
    edge = int(np.argmin(result.status))
    assert (result.status[:edge] == 1).all() and (result.status[edge:] == 0).all() and edge > 4
    assert result.shortfall[0] > result.shortfall[edge // 2] > result.shortfall[edge - 1] >= 0
    for row, turns in ((edge - 2, False), (edge + 1, True)):
        state, _ = in_time.settle(machine_of(model, design | {name: values[row]}), rtol=1e-6, repeat=1e-4)
        assert (state is not None) == turns


def test_a_press_that_swings_widely_on_its_motors_lag_is_not_called_stalled():
    light = {
        "crank_radius": 0.028,
        "rod_length": 0.034,
        "slider_mass": 9.7,
        "crank_inertia": 0.017,
        "friction_arm": 4e-4,
    }
    drive = {"gear_ratio": 7.3, "motor_inertia": 0.017, "flywheel_inertia": 0.0, "viscous_friction": 0.37}
    motor = {"motor_slope": 3.0, "motor_time_constant": 0.7, "stroke_rate": None, "motor_idle_speed": 139.0}
    model, design = reference("press-thin-sheet", **light, **drive, **motor)
    ours, machine = crankopt.evaluate(model, **design), machine_of(model, design)
    theirs = in_time.outputs(machine, in_time.settle(machine, 1e-7, state=np.array([30.0, 0]), dense=True)[1])
    assert ours["status"] == "ok" and ours["speed_fluctuation"] == pytest.approx(theirs["speed_fluctuation"], rel=2e-3)


def test_a_stroke_rate_gives_the_idle_speed_that_gives_it():
    model, design = reference("press-blanking", **IDLE, flywheel_inertia=np.geomspace(0.05, 50, 200))
    free = crankopt.evaluate(model, **design)
    kept = free["min_speed"] > 0.02 * free["mean_speed"]
    assert kept.sum() > 100 and (free["min_speed"] / free["mean_speed"])[kept].min() < 0.3
    changes = {"stroke_rate": free["mean_speed"][kept], "flywheel_inertia": design["flywheel_inertia"][kept]}
    held = crankopt.evaluate(model, **design | changes | {"motor_idle_speed": None})
    assert held["motor_idle_speed"] == pytest.approx(157.0, rel=1e-4)
    assert held["speed_fluctuation"] == pytest.approx(free["speed_fluctuation"][kept], rel=1e-3)


@pytest.mark.parametrize("study", ["blanking-press", "servo-press", "vibrating-table"])
def test_every_output_is_near_the_fine_solution(study):
    model, designs = study_sample(study, 500)
    usual, fine = solved(model, designs), solved(model, designs, fine=True)
    both = (usual.status == 0) & (fine.status == 0)
    assert (usual.status == fine.status).mean() > 0.995 and both.mean() > 0.9
    for name, values in usual.outputs.items():
        # The reverse torque is one end of the gear torque's range, and may be any small part of that range.
        scale = fine.outputs["peak_gear_torque" if name == "reverse_gear_torque" else name][both]
        assert (abs(values[both] - fine.outputs[name][both]) <= np.maximum(5e-4 * abs(scale), 1e-12)).all(), name


def test_the_fine_solution_is_much_more_accurate():
    model, design = reference("press-motor-resonance")
    fine, theirs = solved(model, design, fine=True).outputs, in_time.periodic(machine_of(model, design), rtol=1e-11)
    for name in ("mean_speed", "min_speed", "speed_fluctuation"):
        assert fine[name][0] == pytest.approx(theirs[name], rel=3e-6)


@pytest.mark.parametrize("study", ["blanking-press", "vibrating-table"])
def test_a_design_does_not_depend_on_its_batch(study):
    model, designs = study_sample(study, 60)
    together = solved(model, designs)
    for row in range(60):
        alone = solved(model, one_of(designs, row))
        np.testing.assert_array_equal(
            [v[0] for v in alone.outputs.values()], [v[row] for v in together.outputs.values()]
        )
        assert alone.shortfall[0] == together.shortfall[row]


MOTORS = {
    "idle speed": ("motor_slope", "motor_idle_speed", "motor_time_constant"),
    "stroke rate": ("motor_slope", "stroke_rate", "motor_time_constant"),
    "induction": tuple(name for name, value in INDUCTION.items() if value),
}


@pytest.mark.parametrize("motor", MOTORS)
@pytest.mark.parametrize("case", ["press-blanking", "table-exact-fast", "table-published-guide"])
def test_any_numbers_in_range_give_sound_outputs_or_a_physical_status(case, motor):
    names = {name for each in MOTORS.values() for name in each}
    model, design = reference(case, **dict.fromkeys(names - set(MOTORS[motor])))
    design["motor_time_constant"], random, size = 0.0, np.random.default_rng(3), 250
    for each in built_in(model).parameters:
        if isinstance(each, Number) and each.name in {*design} - names | {*MOTORS[motor]}:
            values, place = np.geomspace(each.at_least or 1e-12 * each.at_most, each.at_most, 999), random.random(size)
            inner = random.choice(values, size)
            design[each.name] = np.where(place < 0.08, each.at_least, np.where(place > 0.92, each.at_most, inner))
    design["flywheel_hub_ratio"][20:], design["flywheel_rim_ratio"][20:] = 1.8, 0.75  # so that most of them fit
    ordered = [name for name in design if name.endswith(("_length", "crank_radius"))]
    for name, values in zip(ordered, np.sort([design[name] for name in ordered], axis=0), strict=True):
        design[name][20:] = values[20:]

    result = solved(model, design)
    assert not (result.status == 6).any(), result.reasons
    outputs = {name: values[result.status == 0] for name, values in result.outputs.items()}
    assert len(outputs["mean_speed"]) > 20
    assert (outputs["min_speed"] > 0).all()
    assert (outputs["min_speed"] <= outputs["mean_speed"] * (1 + 1e-9)).all()
    assert (outputs["mean_speed"] <= outputs["max_speed"] * (1 + 1e-9)).all()
    assert (outputs["rms_motor_torque"] <= outputs["peak_motor_torque"] * (1 + 1e-6)).all()
