"""The ways in which pendulums lose their steady swing, against integrations in which each moves by itself."""

import copy
import re

import numpy as np
import pytest

import crankopt
from crankopt.api.evaluate import read_designs
from crankopt.models.batches import solve
from crankopt.models.contract import Batch, Status
from crankopt.models.driveline.elements import ELEMENTS
from crankopt.models.driveline.system import build_system
from crankopt.physics.torsion.large_swing import response
from crankopt.physics.torsion.large_swing.ending import Cause
from crankopt.physics.torsion.large_swing.harmonics import common_period
from crankopt.physics.torsion.large_swing.stability import parting_growth
from crankopt.physics.torsion.transient import run_up
from tests.models.driveline.drivelines import RPM, engine, pendulum
from tests.models.driveline.each_by_itself import hold, random_absorbers

WEIGHTS = pendulum(count=2, mass=0.5, length=0.018)


def generator(amplitude=165, **changes):
    held = {"speed_from": 1800 * RPM, "speed_to": 1800 * RPM, "swing": "large", "absorbers": {"p": WEIGHTS}}
    return engine(amplitude, **held | changes)


def rotor(amplitude, **changes):
    weights = {"disk": "d", "count": 4, "mass": 0.25, "centre_distance": 0.1, "tuning_order": 2.1}
    return {
        "speed_from": 1000 * RPM,
        "speed_to": 1000 * RPM,
        "swing": "large",
        "disks": {"d": {"inertia": 0.1}},
        "excitations": {"e": {"disk": "d", "order": 2, "amplitude": amplitude}},
        "absorbers": {"p": weights | {"damping_ratio": 0.01} | changes},
    }


def scaled(design, factor):
    design = copy.deepcopy(design)
    for each in design["excitations"].values():
        each["amplitude"] *= factor
    return design


def solved(design):
    model, fixed, _ = read_designs("driveline", design)
    return solve(model, fixed, {})


def steady_torque(design):
    return solved(design).outputs["shaft_torque_amplitude"][0]


def test_four_weights_on_a_rotor_part_before_their_swing_folds():
    found = solved(rotor(20)).outputs
    assert found["absorbers.p.peak_swing"] * found["absorbers.p.length"] == pytest.approx(2.146e-3, rel=1e-3)
    assert found["disks.d.acceleration_amplitude"] == pytest.approx(98.21, rel=2e-4)
    assert 20 * found["jump_margin"] == pytest.approx(79.2, rel=1e-3)
    assert 20 * solved(rotor(20, count=1, mass=1.0)).outputs["jump_margin"] == pytest.approx(85.05, rel=1e-3)


@pytest.mark.parametrize(
    ("changes", "words", "margin"), [({}, "part", 0.792), ({"count": 1, "mass": 1.0}, "jump", 0.8505)]
)
def test_the_reason_tells_what_happens_to_which_set_and_then_where_and_by_how_much(changes, words, margin):
    result = solved(rotor(100, **changes) | {"speed_to": 3000 * RPM})
    counted, figures = result.reasons[0].split("\n")
    assert result.status[0] == Status.PAST_JUMP
    assert result.shortfall[0] == pytest.approx(1 - margin, abs=1e-3)
    assert f"absorbers.p {words}" in counted
    assert not re.search(r"\d", counted)
    assert float(re.match(r"At 1000 rpm .* ([\d.]+) times", figures)[1]) == pytest.approx(margin, abs=2e-3)


def test_a_generators_two_weights_part_and_go_over_the_top():
    assert "unison" in solved(generator()).reasons[0]
    assert hold(generator(), 1800 * RPM).torque == np.inf
    assert hold(generator(158), 1800 * RPM).agrees_with(steady_torque(generator(158)), 2e-3)


def test_their_difference_grows_by_2_1_per_cent_a_cycle():
    """About the motion of one pendulum of their whole mass, which cannot part."""
    cycle = hold(generator(absorbers={"p": WEIGHTS | {"count": 1, "mass": 1.0}}), 1800 * RPM).cycle
    orders = 2.0 * np.arange(1, 6)
    swing, disk_speed = 2 * np.fft.rfft(cycle[:, [2, 3]], axis=0)[:6].T / len(cycle)
    angle = disk_speed[1:] / (1j * orders * 1800 * RPM)
    point = np.concatenate([[swing[0].real / 2], swing[1:].copy().view(float), [0], angle.view(float), [1]])
    line = build_system(Batch.of(read_designs("driveline", generator())[1]), ELEMENTS).line(0)
    period = common_period((2.0,), tuple(orders), 10)
    growth = parting_growth(line.pendulums, period, point, 0, np.zeros((4, period.value.shape[1])))
    assert np.exp(growth) == pytest.approx(1.021, abs=1e-3)


def test_equal_weights_part_just_as_soon_if_each_is_given_as_a_set():
    single = WEIGHTS | {"count": 1}
    together, apart = (solved(generator(100, absorbers=sets)) for sets in ({"p": WEIGHTS}, {"p": single, "q": single}))
    assert apart.outputs["jump_margin"] == pytest.approx(together.outputs["jump_margin"], rel=5e-3)


@pytest.mark.parametrize(
    ("seed", "words"), [(1073, "a beat"), (1020, "a beat"), (1309, "twice the period"), (1203, "runs away")]
)
def test_the_shared_motion_loses_stability_where_an_integration_does(seed, words):
    design = random_absorbers(np.random.default_rng(seed))
    design["excitations"].pop("e1", None)
    if seed == 1020:  # two sets, which beat against each other if they are lightly damped
        design["absorbers"] = {name: each | {"damping_ratio": 1e-3} for name, each in design["absorbers"].items()}
    speed = design["speed_to"] = design["speed_from"]
    refused = solved(scaled(design, 30))
    assert words in refused.reasons[0]
    below, above = (scaled(design, 30 * (1 - refused.shortfall[0]) * factor) for factor in (0.96, 1.04))
    torque = steady_torque(below)
    assert hold(below, speed).agrees_with(torque)
    assert hold(above, speed).torque > 1.13 * torque  # far more than the 8 % that the excitation has gained


@pytest.mark.parametrize("order", [3, np.pi])
def test_weights_part_under_two_orders_where_an_integration_says(order):
    def design(factor):
        given = generator(100)
        given["excitations"]["second"] = {"disk": "engine", "order": order, "amplitude": 60}
        return scaled(given, factor)

    margin = solved(design(1)).outputs["jump_margin"][0]
    assert "unison" in solved(design(1.03 * margin)).reasons[0]
    assert hold(design(0.97 * margin), 1800 * RPM).agrees_with(steady_torque(design(0.97 * margin)))
    assert hold(design(1.03 * margin), 1800 * RPM).spread > 0.1


def test_the_peaks_of_orders_without_a_common_period_add():
    design = generator(1)
    design["excitations"]["second"] = {"disk": "engine", "order": np.sqrt(8), "amplitude": 1}
    assert steady_torque(design) == pytest.approx(steady_torque(design | {"swing": "small"}), rel=3e-3)


def test_without_any_damping_the_margin_is_the_limit_of_light_damping():
    margins = solved(rotor(20, damping_ratio=0.0)).outputs, solved(rotor(20, damping_ratio=1e-3)).outputs
    assert margins[0]["jump_margin"] == pytest.approx(margins[1]["jump_margin"], rel=2e-3)


def test_the_margin_is_smooth_in_the_tuning():
    margins = crankopt.evaluate("driveline", **rotor(20, tuning_order=np.linspace(2.1, 2.12, 41)))["jump_margin"]
    steps = np.diff(margins)
    assert steps == pytest.approx(steps.mean(), rel=0.1)


def test_a_branch_that_is_lost_is_no_jump(monkeypatch):
    def lose(line, harmonics, stability, earliest, *rest):
        earliest.endings[response._LOST] = 0.4, Cause.LOST, 0, 1000 * RPM

    monkeypatch.setattr(response, "_search", lose)
    with np.errstate(divide="ignore"):
        result = solved(rotor(20))
    assert result.status[0] == Status.FAILED
    assert "lost at 1000 rpm and 0.4 times" in result.reasons[0]


def test_every_random_design_that_is_ok_survives_in_time():
    statuses = []
    for seed in range(12):
        design = scaled(random_absorbers(np.random.default_rng(seed)), 2)
        design["excitations"].pop("e1", None)  # which would take ten times as long
        result = solved(design)
        statuses.append(result.status[0])
        if result.status[0] == Status.OK:
            held = hold(design, result.outputs["worst_speed"][0], cycles=800)
            assert held.agrees_with(result.outputs["shaft_torque_amplitude"][0]), seed
    assert set(statuses) == {Status.OK, Status.PAST_JUMP}


@pytest.mark.parametrize("sets", [{"p": WEIGHTS}, dict.fromkeys("pq", WEIGHTS | {"count": 1})])
def test_a_short_run_up_without_gravity_finds_the_parting(sets):
    run = {"swing": "small", "run_up_time": 1.0, "gravity": 0.0, "absorbers": sets}
    assert "over the top in the run-up.\nIt does so at 1800 rpm" in solved(generator(**run)).reasons[0]
    assert solved(generator(150, **run)).outputs["run_up_torque"] < 130


def test_a_run_up_that_does_not_converge_is_tried_with_shorter_steps_and_then_refused(monkeypatch):
    steps = []

    def stall(line, modal, matrices, ramp, leg, *rest):
        steps.append(leg.steps)
        return run_up.Outcome.NOT_CONVERGED, 0

    monkeypatch.setattr(run_up, "_integrate", stall)
    result = solved(generator(20, swing="small", run_up_time=1.0))
    assert result.status[0] == Status.FAILED
    assert "do not converge" in result.reasons[0]
    assert steps[1] > steps[0]
