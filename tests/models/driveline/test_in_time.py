"""Pulses and run-ups."""

import numpy as np
import pytest
import scipy.signal

import crankopt
from crankopt.api.evaluate import read_designs
from tests.models.driveline.drivelines import RPM, engine, pendulum, random_driveline
from tests.models.driveline.each_by_itself import hold
from tests.models.driveline.in_time import Machine

pytestmark = pytest.mark.filterwarnings("ignore:.*(small-swing theory|gravity can swing)")

NATURAL = np.sqrt(1e4 / 0.075)


def struck(damping=0.0, **pulse):
    design = engine(damping=damping)
    return {"disks": design["disks"], "shafts": design["shafts"], "pulses": {"p": {"disk": "engine", **pulse}}}


def charts(design):
    model, fixed, _ = read_designs("driveline", design)
    return {chart.title: chart for chart in model.curves(fixed).charts}


@pytest.mark.parametrize(
    ("shape", "periods", "factor"),
    [("rectangle", 3.3, 2), ("rectangle", 1 / 6, 1), ("half-sine", 0.5, np.pi / 2), ("triangle", 0.5, 4 / np.pi)],
)
def test_shock_factors_of_the_textbook(shape, periods, factor):
    found = crankopt.evaluate("driveline", **struck(torque=-100, duration=periods * 2 * np.pi / NATURAL, shape=shape))
    assert found["peak_shaft_torque"] == pytest.approx(75 * factor, rel=2e-4)
    assert "settling_time" not in found


def test_a_delayed_pulse_cancels_the_ringing_of_another():
    design = struck(1e-4, torque=100, duration=1e-4)
    alone = crankopt.evaluate("driveline", **design)
    assert alone["settling_time"] == pytest.approx(np.log(20) * 2 * 0.075 / 1e-4, rel=1e-3)
    design["pulses"]["echo"] = design["pulses"]["p"] | {"delay": np.pi / NATURAL}
    assert crankopt.evaluate("driveline", **design)["settling_time"] == 0


def test_a_pulse_on_a_joint_of_no_inertia_does_not_overshoot():
    design = struck(torque=100, duration=1e-3, shape="rectangle", disk="stub")
    design["disks"]["stub"] = {"inertia": 0}
    design["shafts"]["s2"] = {"from": "stub", "to": "engine", "stiffness": 5e4}
    assert crankopt.evaluate("driveline", **design)["shafts.s2.peak_torque"] == pytest.approx(100, rel=1e-3)


def test_ringing_that_never_dies_has_no_settling_time():
    design = struck(torque=1, duration=0.01)
    design["disks"] |= {"twin": {"inertia": 0.1}, "gearbox": {"inertia": 0.3, "damping": 5}}
    design["shafts"]["s2"] = design["shafts"]["s1"] | {"from": "twin"}
    assert crankopt.evaluate("driveline", **design)["status"] == "undamped_resonance"


@pytest.mark.parametrize("seed", range(10))
def test_pulses_on_random_trees_against_scipy(seed):
    rng = np.random.default_rng(seed)
    design = random_driveline(rng, absorbers=False, massless=False, most=6)
    design = {key: design[key] for key in ("disks", "shafts", "gears") if key in design}
    for shaft in design["shafts"].values():
        shaft["dissipation"] = 0.6
    machine, disk = Machine(design), str(rng.choice(list(design["disks"])))
    dense, n, (frequencies, shapes) = machine.dense, machine.size, machine.dense.modes()
    times = np.linspace(0, 140 / frequencies[0], 20_001)
    table = np.column_stack([times[[0, 100, 300, 700]], [0, *rng.uniform(-100, 100, 2), 0]])
    found = crankopt.evaluate("driveline", **design, pulses={"p": {"disk": disk, "torque": table}})

    inverse = np.linalg.inv(dense.inertia)
    matrix = np.block([[np.zeros((n, n)), np.eye(n)], [-inverse @ dense.stiffness, -inverse @ machine.damping]])
    # Modal damping acts in the shafts: it is the elastic torque of a twist that leads each mode by ψ/2πω.
    lead = shapes * (0.6 / (2 * np.pi * frequencies)) @ shapes.T @ dense.inertia
    elastic = dense.c[:, None] * dense.twists
    output = np.hstack([elastic, dense.b[:, None] * dense.twists + elastic @ lead])
    system = matrix, np.r_[np.zeros(n), inverse @ dense.angle[disk]][:, None], output, np.zeros((len(output), 1))
    torques = np.abs(scipy.signal.lsim(system, np.interp(times, *table.T), times)[1]).reshape(len(times), -1)
    assert [found[f"shafts.{s}.peak_torque"] for s in dense.shafts] == pytest.approx(torques.max(axis=0), rel=1e-3)
    settled = times[(torques > 0.05 * torques.max(axis=0)).any(axis=1)][-1] - table[-1, 0]
    assert found["settling_time"] == pytest.approx(max(settled, 0), abs=3 * times[1])


def test_a_slower_run_up_comes_closer_to_the_steady_peak():
    found = crankopt.evaluate("driveline", **engine(speed_to=2200 * RPM, run_up_time=np.array([0.5, 3, 60])))
    assert (np.diff(found["run_up_torque"]) > 50).all()
    assert found["run_up_torque"][-1] == pytest.approx(485.96, rel=0.01)


def test_a_fast_run_up_reports_its_largest_torque():
    """An unbalanced table passes its resonance within a few cycles, so that no peak is like the next."""
    speeds = np.linspace(0, 1000, 101) * RPM
    found = crankopt.evaluate(
        "driveline",
        speed_from=10 * RPM,
        speed_to=960 * RPM,
        run_up_time=3,
        disks={"table": {"inertia": 1000}, "ground": {"inertia": 1e9}},
        shafts={"springs": {"from": "table", "to": "ground", "stiffness": 4e5, "damping": 2000}},
        excitations={"u": {"disk": "table", "order": 1, "amplitude": np.column_stack([speeds, 3 * speeds**2])}},
    )
    times = np.linspace(-6, 3, 45_001)  # it has been turning at the first speed
    share = np.maximum(times, 0) / 3
    speed, angle = (10 + 950 * share) * RPM, (10 + 475 * share) * times * RPM
    unbalance = np.interp(speed, speeds, 3 * speeds**2) * np.cos(angle)
    torques = scipy.signal.lsim(([2000, 4e5], [1000, 2000, 4e5]), unbalance, times + 6)[1]
    assert found["run_up_torque"] == pytest.approx(np.abs(torques).max(), rel=2e-4)
    assert found["run_up_torque"] == pytest.approx(5586, rel=1e-3)


def test_a_slow_run_up_follows_the_steady_curves_at_large_swing():
    absorbers = {"p": pendulum(disk="gearbox", length=0.02)}
    design = engine(absorbers=absorbers, swing="large", run_up_time=60, speed_to=2000 * RPM, gravity=0)
    found = charts(design)
    passing, held = found["Run-up: swing"].lines[0], found["Pendulum swing"].lines[0]
    assert passing.y == pytest.approx(np.interp(passing.x, held.x, held.y), abs=0.06 * held.y.max())
    assert passing.y.max() == pytest.approx(held.y.max(), rel=0.01)

    # The second harmonic makes the torque lopsided, so its peak is not its amplitude.
    passing, held = found["Run-up: shaft torque"].lines[0], found["Shaft torque"].lines[0]
    peaks = [hold(design, speed, cycles=300).peak_torque for speed in passing.x[::40]]
    assert passing.y[::40] == pytest.approx(peaks, abs=0.06 * held.y.max())
    highest = hold(design, passing.x[passing.y.argmax()], cycles=300)
    assert passing.y.max() == pytest.approx(highest.peak_torque, rel=0.01)
    assert held.y.max() == pytest.approx(highest.torque, rel=0.01)


@pytest.mark.parametrize(("count", "friction"), [(2, 0.0), (1, 0.02)])
def test_a_run_up_with_gravity_and_friction_against_scipy(count, friction):
    weights = pendulum(count=count, mass=0.6 / count, damping_ratio=0.05, mounting_angle=0.4)
    weights |= {"pin_friction": friction, "pin_diameter": 0.01}
    design = engine(40, 5, absorbers={"p": weights}, run_up_time=0.4, speed_from=1200 * RPM, speed_to=2000 * RPM)
    found, machine = crankopt.evaluate("driveline", **design, gravity=100), Machine(design, 100)
    states, forces = machine.run(fade=0.5, duration=0.4, rate=800 * RPM / 0.4)
    assert found["run_up_torque"] == pytest.approx(np.abs(machine.shaft_torques(states)).max(), rel=0.02)
    assert found["absorbers.p.run_up_swing"] == pytest.approx(np.abs(states[2 : 2 + count]).max(), rel=0.01)
    assert found["disks.engine.run_up_bearing_force"] == pytest.approx(np.abs(forces.sum(axis=1)).max(), rel=0.01)
    rates, speeds = states[-count:], np.linspace(1200, 2000, len(forces)) * RPM
    damping = 2 * 0.05 * weights["mass"] * 0.0185 * np.sqrt(0.08 * 0.0185) * speeds
    power = damping * rates**2 + friction * 0.005 * np.abs(forces.T * rates)
    assert found["absorbers.p.run_up_friction_loss"] == pytest.approx(0.4 * power.sum(axis=0).mean(), rel=0.02)


def test_a_stiff_pin_locks_the_pendulum():
    locked = engine(absorbers={"p": pendulum(pin_friction=1.0, pin_diameter=0.05)}, run_up_time=1.0, gravity=0)
    found, heavier = crankopt.evaluate("driveline", **locked), engine(run_up_time=1.0)
    heavier["disks"]["engine"]["inertia"] += 0.0985**2
    assert found["absorbers.p.run_up_swing"] < 1e-9
    assert found["run_up_torque"] == pytest.approx(crankopt.evaluate("driveline", **heavier)["run_up_torque"], rel=5e-3)


def test_a_ripple_in_a_long_measured_pulse_builds_up_its_resonance():
    times = np.linspace(0, 40 * 2 * np.pi / NATURAL, 10_000)
    found = crankopt.evaluate("driveline", **struck(torque=np.column_stack([times, np.sin(NATURAL * times)])))
    assert found["peak_shaft_torque"] == pytest.approx(0.75 * 40 * np.pi, rel=1e-3)
