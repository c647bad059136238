"""The crank press: energy, loads, starting, forces, mistakes and studies."""

import math

import moocore
import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

import crankopt
from crankopt.inputs.study.reader import read_study
from crankopt.models.components.load import Load
from crankopt.models.contract import Batch
from crankopt.models.crank_press import MODEL
from crankopt.models.crank_press.solution import solve
from tests.models.driven import in_time
from tests.models.driven.designs import INDUCTION, REFERENCE, STUDIES, machine_of, one_of, reference, study_sample


def press(case="press-blanking", **changes):
    return crankopt.evaluate("crank-press", **reference(case, **changes)[1])


@pytest.mark.parametrize("study", ["blanking-press", "servo-press"])
def test_energy_in_equals_energy_out(study):
    _, designs = study_sample(study, 60)
    r, rod, load = designs["crank_radius"], designs["rod_length"], Load.of(designs)
    heights, forces = (load.rows * [load.travel, load.force]).T
    angles = np.linspace(0, math.pi, 400_001)
    down = r * (1 + np.cos(angles)) + rod - np.sqrt(rod**2 - (r * np.sin(angles)) ** 2)
    rubbed = designs["friction_arm"] * np.trapezoid(np.interp(down, heights, forces, right=0), angles)
    checked = 0
    for row in range(60):
        with np.errstate(all="ignore"):
            run, result = solve(Batch.of(one_of(designs, row)))
        if result.status[0] == 0:
            turn, outputs, checked = run.turn(), result.outputs, checked + 1
            lost = (
                np.trapezoid(forces, heights)
                + rubbed
                + designs["viscous_friction"] * np.trapezoid(turn.speed, turn.angle)
            )
            assert outputs["mean_motor_power"] * math.tau / outputs["mean_speed"] == pytest.approx(lost, rel=1e-4)
            assert outputs["forming_energy"] == pytest.approx(np.trapezoid(forces, heights))
    assert checked > 50


@pytest.mark.parametrize(("shape", "fullness"), [("blanking", 0.6), ("coining", 0.26), ("drawing", 0.70375)])
def test_a_named_load_is_its_table(shape, fullness):
    named = press(load=shape, load_force=2e5, load_travel=0.005, load_end_height=0.001)
    rows = Load.of({"load": shape, "load_force": 1, "load_travel": 1}).rows * [0.005, 2e5] + [0.001, 0]
    assert named == pytest.approx(press(load=rows))
    assert named["forming_energy"] == pytest.approx(fullness * 2e5 * 0.005)


def test_a_noisy_measured_load_gives_the_clean_result():
    heights, clean = np.linspace(-0.0001, 0.012, 10_000), reference("press-blanking")[1]["load"]
    forces = np.interp(heights, *clean.T) + np.random.default_rng(1).normal(0, 300, len(heights))
    with pytest.warns(UserWarning):
        noisy = press(load=np.column_stack([heights, forces]))
    assert noisy.pop("status") == "ok"
    assert noisy == pytest.approx({name: press()[name] for name in noisy}, rel=5e-3)


def test_a_load_of_200_rows_is_solved_as_it_is():
    heights = np.linspace(0, 0.008, 200)
    forces = 3e5 * np.sin(heights / 0.008 * math.pi) + np.random.default_rng(1).normal(0, 2e4, 200)
    model, design = reference("press-heavy-flywheel", load=np.column_stack([heights, forces]), flywheel_inertia=0.4)
    ours, theirs = crankopt.evaluate(model, **design), in_time.periodic(machine_of(model, design), rtol=1e-8)
    assert {name: ours[name] for name in theirs} == pytest.approx(theirs, rel=1e-3)


def test_without_a_load_the_motor_feeds_only_the_drag():
    outputs = press(load=[[0, 0], [0.5, 0]], flywheel_inertia=50.0)
    assert outputs["forming_energy"] == 0
    assert outputs["mean_motor_power"] == pytest.approx(3 * outputs["mean_speed"] ** 2, rel=1e-4)
    assert outputs["start_margin"] == pytest.approx(outputs["no_load_start_margin"])


def test_a_flywheel_counts_with_the_gear_ratio_squared_only_on_the_motor():
    on_motor, on_crank = press(), press(flywheel_shaft="crank", flywheel_inertia=0.6 * 15**2)
    assert on_crank["speed_fluctuation"] == pytest.approx(on_motor["speed_fluctuation"])
    assert on_crank["peak_gear_torque"] < on_motor["peak_gear_torque"] / 5
    assert on_crank["rim_speed"] == pytest.approx(on_crank["max_speed"] * on_crank["flywheel_diameter"] / 2)
    assert on_motor["rim_speed"] == pytest.approx(15 * on_motor["max_speed"] * on_motor["flywheel_diameter"] / 2)


def test_a_counterweight_balances_the_base_link_and_adds_its_mass():
    outputs = press(slider_mass=0.0, counterweight_moment=40 * 0.05, counterweight_radius=0.1)
    assert outputs["peak_shaking_force"] == pytest.approx(0, abs=1e-9)
    assert outputs["added_mass"] == pytest.approx(outputs["flywheel_mass"] + 40 + 20)


def test_start_margin_is_the_motor_at_rest_over_the_worst_angle():
    model, design = reference("press-motor-resonance")
    machine, outputs = machine_of(model, design), crankopt.evaluate(model, **design)
    at_rest = 15 * 4 * design["motor_idle_speed"] / outputs["start_margin"]
    least = min(
        machine.acceleration(angle, 0, at_rest, angle) for angle in [*machine.breaks, *np.linspace(0, 6.28, 999)]
    )
    assert least == pytest.approx(0, abs=1e-3 * at_rest / 110)
    assert outputs["start_margin"] < 1 < outputs["no_load_start_margin"]


@pytest.mark.parametrize("lag", [0, 1e-6, 0.01, 0.0393, 0.08, 0.3, 20])
def test_start_up_time_of_a_linear_motor(lag):
    inertia = 0.63 * 225 + 0.8
    outputs = press(slider_mass=0.0, base_link_mass=0.0, motor_time_constant=lag)
    idle = outputs["motor_idle_speed"] / 15

    def rates(_, y):
        steady = 900 * (idle - y[0])
        return ((y[1] if lag else steady) - 3 * y[0]) / inertia, (steady - y[1]) / lag if lag else 0

    motion = solve_ivp(rates, (0, 10), (0, 0), "LSODA", rtol=1e-9, events=lambda _, y: y[0] - 0.95 * idle * 900 / 903)
    assert outputs["start_up_time"] == pytest.approx(motion.t_events[0][0], rel=1e-4)


@pytest.mark.parametrize("drag", [0.0, 3.0, 40.0])
def test_start_up_time_of_an_induction_motor(drag):
    model, design = reference(
        "press-thin-sheet", **INDUCTION, slider_mass=0.0, base_link_mass=0.0, viscous_friction=drag
    )
    torque, idle = in_time.motor(design)
    speeds = np.linspace(0, idle / 15, 200_001)
    top = speeds[np.argmax(15 * torque(15 * speeds) <= drag * speeds + 1e-9)]
    time = quad(lambda speed: (0.63 * 225 + 0.8) / (15 * torque(15 * speed) - drag * speed), 0, 0.95 * top)[0]
    assert crankopt.evaluate(model, **design)["start_up_time"] == pytest.approx(time, rel=3e-4)


def test_a_varied_size_that_does_not_fit_is_a_status():
    assert list(press(crank_radius=np.array([0.003, 0.05, 0.4]))["status"]) == [
        "cannot_assemble",
        "ok",
        "cannot_assemble",
    ]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"8 mm", "0 kN"', '"108 mm", "0 kN"', ("parameters.load", "beyond the stroke of 100 mm", "at least 54 mm")),
        ('"0 mm", "0 kN"', '"-5 mm", "0 kN"', ("parameters.load", "5 mm below bottom dead centre")),
        ('"400 kN"', '"-400 kN"', ("parameters.load", "negative")),
        ('"250 kg"', '"-250 kg"', ("parameters.slider_mass", "at least 0")),
        ('"250 kg"', '"250 mm"', ("parameters.slider_mass", "kg")),
        ("rod_length", "rod_lenght", ("rod_lenght", '"rod_length"')),
        ('motor_slope = "4 N*m*s/rad"', "", ("parameters.motor_slope", "missing")),
        ('stroke_rate = "90 rpm"', "", ("stroke_rate", "motor_idle_speed")),
        ('"90 rpm"', '"90 rpm"\nmotor_idle_speed = "1500 rpm"', ("stroke_rate", "Remove one")),
        ('motor_slope = "4 N*m*s/rad"', 'motor_rated_power = "4 kW"', ("motor_rated_speed", "sets its own speed")),
        ('"90 rpm"', '"90 rpm"\nload_force = "1 kN"', ("load_force", "table")),
        ('"90 rpm"', '"90 rpm"\nflywheel_diameter = "100 mm"\nflywheel_bore = "60 mm"', ("flywheel_bore", "hub")),
    ],
)
def test_a_mistake_is_refused_with_its_place_and_fix(cli, tmp_path, old, new, words):
    text = (REFERENCE / "press-blanking.toml").read_text(encoding="utf-8")
    assert old in text
    (tmp_path / "press.toml").write_text(text.replace(old, new), encoding="utf-8")
    outcome = cli("eval", "press.toml")
    assert outcome.code == 2
    assert all(word in " ".join(outcome.err.split()) for word in words), outcome.err


def test_a_searched_counterweight_needs_its_radius(cli, tmp_path):
    searched = '[variables]\ncounterweight_moment = { min = "0 kg*m", max = "9 kg*m" }\n'
    (tmp_path / "press.toml").write_text(MODEL.example.replace("[variables]\n", searched), encoding="utf-8")
    outcome = cli("run", "press.toml")
    assert outcome.code == 2 and "counterweight_radius" in outcome.err
    assert (press(counterweight_moment=np.array([0.0, 5.0]))["status"] == "ok").all()


@pytest.mark.parametrize("case", ["press-blanking", "press-light-base-link"])
def test_the_curves_show_the_outputs(case):
    design, outputs = reference(case)[1], press(case)
    curves = MODEL.curves(design)
    lines = {(chart.title, line.label): line.y for chart in curves.charts for line in chart.lines}
    assert lines["Crank speed", "crank"].min() == pytest.approx(outputs["min_speed"], rel=1e-4)
    assert np.ptp(lines["Slider height", "slider"]) == pytest.approx(2 * design["crank_radius"])
    assert np.abs(lines["Torque at the crank", "through the gear"]).max() == pytest.approx(
        outputs["peak_gear_torque"], rel=1e-3
    )
    joints = curves.mechanism.joints
    assert np.abs(joints["B"] - joints["D"]) == pytest.approx(design["rod_length"])


@pytest.mark.parametrize(("name", "steps"), [("blanking-press", (260, 3, 200)), ("servo-press", (250, 250))])
def test_a_studys_front_is_as_good_as_a_dense_grid(name, steps, tmp_path):
    study = read_study(STUDIES / f"{name}.toml")
    variables = study.question.variables
    axes = [(np.geomspace if v.log else np.linspace)(v.low, v.high, n) for v, n in zip(variables, steps, strict=True)]
    grid = {v.name: values.ravel() for v, values in zip(variables, np.meshgrid(*axes), strict=True)}
    outputs = study.evaluate(grid).outputs
    feasible = np.all([each.excess(outputs[each.name]) <= 0 for each in study.question.constraints], axis=0)
    names = [objective.name for objective in study.question.objectives]
    best = moocore.filter_dominated(np.column_stack([outputs[each] for each in names])[feasible])
    front = crankopt.run(STUDIES / f"{name}.toml", out=tmp_path / "run", jobs=1, report=False).front

    def volume(points):
        return moocore.hypervolume((points - best.min(axis=0)) / np.ptp(best, axis=0), ref=[1.1, 1.1])

    assert volume(front[names].to_numpy()) == pytest.approx(volume(best), rel=0.005)
    if name == "servo-press":  # the light half of the front needs next to no flywheel
        assert front[front.added_mass < 8].flywheel_mass.median() < 0.05


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_friction_does_not_take_the_sign_of_the_load():
    load = np.array([[0, 0], [2, -150], [4, 0], [5, 400], [8, 400], [9, 0]]) * [1e-3, 1e3]
    assert press(load=load)["mean_motor_power"] == pytest.approx(2725, abs=0.5)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_load_that_changes_sign_between_rows_takes_its_friction_both_ways():
    load = np.array([[0, -200e3], [0.02, 400e3]])
    design = reference("press-blanking", load=load, viscous_friction=0.0, flywheel_inertia=3.0)[1]

    def friction(angle):
        height = 0.05 * (1 + math.cos(angle)) + 0.4 - math.sqrt(0.4**2 - (0.05 * math.sin(angle)) ** 2)
        return 0.004 * abs(np.interp(height, *load.T, right=0))

    work = 2000 + quad(friction, 0, math.pi, limit=500)[0]
    outputs = crankopt.evaluate("crank-press", **design)
    assert outputs["mean_motor_power"] == pytest.approx(1.5 * work, rel=1e-6)
    fixed = design | {"motor_idle_speed": outputs["motor_idle_speed"]}
    del fixed["stroke_rate"]
    assert crankopt.analyze_press(**fixed)["mean_speed"] == pytest.approx(3 * math.pi, rel=1e-3)
