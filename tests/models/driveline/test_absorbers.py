"""Ways to give a pendulum, and its full equations in steady motion."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import j1

import crankopt
from tests.models.driveline.drivelines import RPM, engine, pendulum
from tests.models.driveline.in_time import Machine

pytestmark = pytest.mark.filterwarnings("ignore:.*small-swing theory")

AT_RESONANCE = {"speed_from": 1740 * RPM, "speed_to": 1740 * RPM, "swing": "large"}


def solve(amplitude=23.64, more=(), **changes):
    return crankopt.evaluate("driveline", **engine(amplitude, absorbers={"p": pendulum(**changes)}, **dict(more)))


@pytest.mark.parametrize(
    "changes",
    [
        {"length": None, "tuning_order": np.sqrt(80 / 18.5)},
        {"length": None, "radius": None, "centre_distance": 0.0985, "tuning_order": np.sqrt(80 / 18.5)},
        {"length": None, "radius": None, "centre_distance": 0.0985, "bore_diameter": 0.03, "roller_diameter": 0.0115},
        {"count": 4, "mass": 0.25},
    ],
)
def test_one_pendulum_given_in_several_ways(changes):
    plain, other = solve(), solve(**changes)
    for name in ("shaft_torque_amplitude", "absorber_mass", "absorbers.p.peak_swing", "absorbers.p.length"):
        assert other[name] == pytest.approx(plain[name])


@pytest.mark.parametrize("place", [{}, {"radius": None, "centre_distance": 0.1}])
def test_length_is_solved_with_the_pendulums_own_inertia(place):
    found = solve(length=None, tuning_order=2.0, inertia=np.array([5e-5, 1e-3]), **place)
    length, radius = found["absorbers.p.length"][0], found["absorbers.p.radius"][0]
    assert radius * length / (length**2 + 5e-5) == pytest.approx(4)
    assert list(found["status"]) == ["ok", "cannot_assemble"]


def test_the_full_equations_reduce_to_the_linear_ones():
    small, large = (solve(0.01, {"swing": swing}, inertia=2e-5, disk="gearbox") for swing in ("small", "large"))
    for name in ("shaft_torque_amplitude", "absorbers.p.peak_swing", "absorbers.p.pivot_force", "worst_speed"):
        assert large[name] == pytest.approx(small[name], rel=1e-3)


@pytest.mark.parametrize("second_order", [None, 3, np.pi])
def test_large_swing_against_time_integration(second_order):
    design = engine(200, 8, absorbers={"p": pendulum(damping_ratio=0.05)}, **AT_RESONANCE)
    if second_order:
        design["disks"]["cam"] = {"inertia": 0.02}
        design["gears"] = {"g": {"from": "gearbox", "to": "cam", "ratio": 0.5}}
        design["absorbers"]["p"]["inertia"] = 1e-5
        design["absorbers"]["q"] = pendulum(disk="cam", length=0.03, type="bifilar", inertia=1e-3, damping_ratio=0.1)
        design["excitations"]["pump"] = {"disk": "gearbox", "order": second_order, "amplitude": 60, "phase": 1}
    turns = 30 if second_order == np.pi else 1
    machine = Machine(design)
    states, forces = machine.run(fade=1.3, duration=turns * 60 / 1740, samples=120 * turns + 300)
    found = crankopt.evaluate("driveline", **design)
    tolerance = 1e-2 if second_order else 2e-3  # several orders keep fewer harmonics each
    assert found["absorbers.p.peak_swing"] > 0.45
    assert found["absorbers.p.peak_swing"] == pytest.approx(np.abs(states[machine.size]).max(), rel=tolerance)
    assert found["shaft_torque_amplitude"] == pytest.approx(np.ptp(machine.shaft_torques(states)) / 2, rel=tolerance)
    assert found["absorbers.p.pivot_force"] == pytest.approx(np.abs(forces[:, 0]).max(), rel=tolerance)


def test_the_jump_on_a_heavy_disk_follows_the_softening_of_a_circular_path():
    """One harmonic gives 2n²J₁(a) − k²a = (1 + r/l) k²θ for a small swing a, and the jump is at its largest."""
    design = {"disks": {"rotor": {"inertia": 1e3}}, "speed_from": 100, "speed_to": 100, "swing": "large"}
    design["excitations"] = {"e": {"disk": "rotor", "order": 2, "amplitude": 1000}}
    design["absorbers"] = {"p": pendulum(disk="rotor", length=0.08 / 4.02, damping_ratio=0)}
    a = brentq(lambda a: 2 * 4.02 * (j1(a + 1e-5) - j1(a - 1e-5)) / 2e-5 - 4, 0.01, 1)
    torque = (2 * 4.02 * j1(a) - 4 * a) / 5.02 * 1e3 * 100**2
    assert crankopt.evaluate("driveline", **design)["jump_margin"] == pytest.approx(torque / 1000, rel=0.01)


@pytest.mark.parametrize("speeds", [AT_RESONANCE, {"swing": "large"}])
def test_the_margin_is_the_factor_at_which_the_status_changes(speeds):
    margin = solve(40, speeds)["jump_margin"]
    found = solve(40 * margin * np.array([0.5, 0.99, 1.01, 3]), speeds)
    assert list(found["status"]) == ["ok", "ok", "past_jump", "past_jump"]
    assert found["jump_margin"][:2] == pytest.approx([2, 1 / 0.99], rel=3e-3)


def test_a_run_up_jumps_where_the_margin_says():
    jump = 130 * solve(130, AT_RESONANCE)["jump_margin"]
    held = AT_RESONANCE | {"swing": "small", "run_up_time": 1, "gravity": 0}
    found = solve(jump * np.array([0.97, 1.03]), held)
    assert found["run_up_torque"][0] < 250
    assert not found["run_up_torque"][1] < 1000


@pytest.mark.parametrize(
    ("amplitude", "damping", "changes"),
    [
        (90, 2.3, {"mass": 0.41, "length": 0.08 / 1.912**2, "damping_ratio": 0.008}),
        (20, 0.6, {"mass": 1.6, "length": 0.08 / 2.13**2, "damping_ratio": 0.02, "disk": "gearbox"}),
        (23.64, 1, {"mass": 0.3, "length": 0.0203}),
    ],
)
def test_large_swing_peaks_against_a_dense_sweep(amplitude, damping, changes):
    design = engine(amplitude, damping, absorbers={"p": pendulum(**changes)}, swing="large", speed_to=2400 * RPM)
    found, speeds = crankopt.evaluate("driveline", **design), np.linspace(800, 2400, 1200) * RPM
    swept = crankopt.evaluate("driveline", **design | {"speed_from": speeds, "speed_to": speeds})
    for name in ("shaft_torque_amplitude", "absorbers.p.peak_swing"):
        assert found[name] == pytest.approx(swept[name].max(), rel=3e-3)
    assert found["jump_margin"] == pytest.approx(swept["jump_margin"].min(), rel=2e-2)
