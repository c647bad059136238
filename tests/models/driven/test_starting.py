"""An induction motor's curve and its start, against time integration from rest and against quadrature."""

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

import crankopt
from crankopt.errors import InputError
from crankopt.models.crank_press import MODEL
from tests.models.driven import in_time
from tests.models.driven.designs import INDUCTION, machine_of, reference

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
RPM = np.pi / 30
LARGE_MOTOR = {
    "motor_rated_power": 75e3,
    "motor_rated_speed": 1485 * RPM,
    "motor_synchronous_speed": 1500 * RPM,
    "motor_breakdown_ratio": 2.2,
    "motor_inertia": 1.5,
    "gear_ratio": 5.0,
    "viscous_friction": 66.0,
}
CRAWLER = LARGE_MOTOR | {
    "gravity": 0,
    "joints": {"O": {"x": 0, "y": 0}},
    "links": {
        "crank": {"joints": ["O", "A"], "length": 0.08, "mass": 20},
        "rod": {"joints": ["A", "B"], "length": 0.4, "mass": 15},
    },
    "sliders": {"ram": {"joint": "B", "mass": 40, "friction_force": 500}},
}


def idle_press(**changes):
    """The large motor on a press with next to no load."""
    empty = {"flywheel_inertia": 0.0, "slider_mass": 40.0, "load": np.array([[0, 0.0], [0.01, 1.0]])}
    return reference("press-blanking", **INDUCTION | LARGE_MOTOR | empty | changes)[1]


def speed_from_rest(model, design, seconds):
    """The mean speed over the last tenth of that time."""
    machine, (torque, _), ratio = machine_of(model, design), in_time.motor(design), design["gear_ratio"]

    def rates(_, y):
        return y[1], machine.acceleration(y[0], y[1], ratio * torque(ratio * y[1]), y[0] % in_time.TURN)

    angles = solve_ivp(rates, (0, seconds), (0, 0), "LSODA", t_eval=(0.9 * seconds, seconds), rtol=1e-6).y[0]
    return np.diff(angles)[0] / (0.1 * seconds)


def test_a_motor_that_hangs_has_not_started():
    with pytest.warns(UserWarning, match=r"hangs with the crank at 8\d(\.\d)? rpm.*motor_starting_ratio"):
        outputs = crankopt.evaluate("linkage", **CRAWLER)
    torque, _ = in_time.motor(CRAWLER)
    friction = 500 * 4 * 0.08 / (2 * np.pi)
    speeds = np.linspace(0, 0.95 * outputs["mean_speed"], 100_001)
    margins = 5 * torque(5 * speeds) / (friction + 66 * speeds)
    assert outputs["status"] == "ok" and outputs["start_up_time"] == 1e6
    assert outputs["start_margin"] == pytest.approx(margins.min(), rel=1e-5) and margins.min() < 1
    assert outputs["hang_speed"] == pytest.approx(speeds[np.argmax(margins < 1)], rel=1e-4)


def test_its_locked_rotor_torque_starts_it():
    outputs = crankopt.evaluate("linkage", **CRAWLER, motor_starting_ratio=2.0)
    assert outputs["start_margin"] > 1 and outputs["hang_speed"] == 0 and outputs["start_up_time"] < 1
    assert outputs["mean_speed"] == pytest.approx(crankopt.evaluate("linkage", **CRAWLER)["mean_speed"], rel=1e-9)


@pytest.mark.parametrize(
    "changes",
    [
        {"viscous_friction": 45.0},
        {"viscous_friction": 66.0},
        {"viscous_friction": 100.0, "motor_starting_ratio": 0.3},
        {"viscous_friction": 100.0, "motor_starting_ratio": 1.5},
    ],
)
def test_a_press_reaches_from_rest_what_its_margin_says(changes):
    design = idle_press(**changes)
    outputs = crankopt.evaluate("crank-press", **design)
    expected = outputs["mean_speed"] if outputs["no_load_start_margin"] > 1 else outputs["hang_speed"]
    assert speed_from_rest("crank-press", design, 40) == pytest.approx(expected, rel=5e-3)


def test_a_table_hangs_too():
    small = INDUCTION | {"motor_rated_speed": 1485 * RPM, "gear_ratio": 10.0, "motor_inertia": 0.1}
    model, design = reference("table-exact-70kg", **small, viscous_friction=18.0, load_mass=5.0, crank_length=0.03)
    outputs = crankopt.evaluate(model, **design)
    assert outputs["status"] == "ok" and outputs["start_margin"] < 1
    assert speed_from_rest(model, design, 60) == pytest.approx(outputs["hang_speed"], rel=0.01)


@pytest.mark.parametrize("starting", [{}, {"motor_starting_ratio": 0.4}, {"motor_starting_ratio": 2.0}])
def test_more_drag_never_helps_and_a_crawl_is_a_stall(starting):
    drags = np.linspace(0, 250, 501)
    design = idle_press(**starting, viscous_friction=drags, slider_mass=0.0, base_link_mass=0.0)
    outputs = crankopt.evaluate("crank-press", **design)
    torque, idle = in_time.motor(idle_press())
    breakdown = idle * (1 - 0.01 * (2.2 + np.sqrt(2.2**2 - 1)))
    runs = drags * breakdown / 5 < 5 * torque(breakdown)
    assert outputs["status"].tolist() == np.where(runs, "ok", "stalled").tolist()
    assert (5 * outputs["min_speed"][runs] > breakdown).all()
    assert (np.diff(outputs["start_up_time"][runs]) >= 0).all() and (np.diff(outputs["start_margin"][runs]) < 0).all()
    assert ((outputs["start_up_time"] == 1e6) == (outputs["start_margin"] < 1)).all()


def test_the_analytical_route_does_not_take_a_crawl_for_running():
    with pytest.raises(InputError, match="cannot carry"):
        crankopt.analyze_press(**idle_press(viscous_friction=250.0))


@pytest.mark.parametrize("ratio", [0.1, 1.0, 2.2, 3.0])
def test_the_curve_meets_the_nameplate(ratio):
    design = idle_press(motor_starting_ratio=ratio, viscous_friction=3.0)
    (chart,) = (each for each in MODEL.curves(design).charts if each.title == "Motor curve")
    speeds, torques = chart.lines[0].x, chart.lines[0].y / (75e3 / (1485 * RPM))
    assert (speeds[0], torques[0]) == pytest.approx((0, ratio))
    assert np.interp(1485 * RPM, speeds, torques) == pytest.approx(1, rel=1e-3)
    assert torques[speeds > 1400 * RPM].max() == pytest.approx(2.2, rel=1e-3)
    assert torques.max() == pytest.approx(max(ratio, 2.2), rel=1e-3) and torques[:-1].min() > 0


def test_the_start_follows_the_locked_rotor_torque():
    design = idle_press(motor_starting_ratio=1.8, slider_mass=0.0)
    outputs = crankopt.evaluate("crank-press", **design | {"viscous_friction": 0.0})
    torque, idle = in_time.motor(design)
    time = quad(lambda speed: (1.5 * 25 + 0.8 + 40 * 0.05**2) / (5 * torque(5 * speed)), 0, 0.95 * idle / 5)[0]
    assert outputs["start_up_time"] == pytest.approx(time, rel=1e-4)
    assert outputs["start_margin"] == pytest.approx(5 * 1.8 * 75e3 / (1485 * RPM) / (40 * 0.05 * in_time.G), rel=1e-4)


@pytest.mark.parametrize("ratio", [0.8, 2.4])
def test_a_cycle_past_breakdown_follows_the_curve(ratio):
    model, design = reference("press-blanking", **INDUCTION, flywheel_inertia=0.2, motor_starting_ratio=ratio)
    with pytest.warns(UserWarning, match="passes its breakdown torque"):
        outputs = crankopt.evaluate(model, **design)
    for name, value in in_time.periodic(machine_of(model, design)).items():
        if name in outputs:
            assert outputs[name] == pytest.approx(value, rel=5e-4), name


def test_a_starting_ratio_that_cannot_apply_is_refused():
    with pytest.raises(InputError, match="for an induction motor"):
        crankopt.evaluate("crank-press", **reference("press-blanking", motor_starting_ratio=2.0)[1])
    with pytest.raises(InputError, match="so much slip"):
        crankopt.evaluate("crank-press", **idle_press(motor_starting_ratio=2.0, motor_rated_speed=1000 * RPM))


def test_an_array_of_zeros_is_accepted_wherever_one_zero_is():
    zeros = crankopt.evaluate("linkage", **CRAWLER, motor_time_constant=np.zeros(2))
    assert list(zeros["start_margin"]) == 2 * [crankopt.evaluate("linkage", **CRAWLER)["start_margin"]]
    with pytest.raises(InputError, match="for a linear motor"):
        crankopt.evaluate("linkage", **CRAWLER, motor_time_constant=np.array([0, 0.01]))
