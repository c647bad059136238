"""True peaks at small swing."""

import numpy as np
import pytest

import crankopt
from tests.models.driveline.drivelines import RPM, Dense, engine, pendulum, random_driveline

pytestmark = pytest.mark.filterwarnings("ignore:.*(beyond the table's ends|twists by about|is overdamped)")


def twins(**excitations):
    """Two equal branches, whose mode against each other at 100 rad/s has no damping."""
    return {
        "speed_from": 80,
        "speed_to": 120,
        "disks": {"hub": {"inertia": 1.0, "damping": 5.0}, "left": {"inertia": 1.0}, "right": {"inertia": 1.0}},
        "shafts": {side: {"from": "hub", "to": side, "stiffness": 1e4} for side in ("left", "right")},
        "excitations": {
            disk: {"disk": disk, "order": 1, "amplitude": 10, "phase": phase} for disk, phase in excitations.items()
        },
    }


@pytest.mark.parametrize("seed", [*range(80), 989])  # the last has a shallow hump beside a dip
def test_random_trees_against_brute_force(seed):
    design = random_driveline(np.random.default_rng(seed))
    found, dense = crankopt.evaluate("driveline", **design), Dense(design)
    assert [found[name] for name in dense.channel_names()] == pytest.approx(dense.peaks(), rel=1e-4, abs=1e-8)
    at_worst = dense.response(np.array([found["worst_speed"]]))[0, : len(dense.shafts)].max()
    assert at_worst == pytest.approx(found["shaft_torque_amplitude"], rel=1e-6, abs=1e-8)


@pytest.mark.parametrize("ratio", [1e-2, 1e-4, 1e-6])
def test_sharp_resonance(ratio):
    design, natural = engine(damping=0), np.sqrt(1e4 / 0.075)
    design["shafts"]["s1"]["dissipation"] = 4 * np.pi * ratio
    found = crankopt.evaluate("driveline", **design)
    assert found["shaft_torque_amplitude"] == pytest.approx(0.75 * 23.64 * np.hypot(1, 1 / (2 * ratio)), rel=1e-5)
    assert found["worst_speed"] == pytest.approx(natural / 2, rel=ratio / 100)


def test_a_damper_that_locks_its_shaft_leaves_a_sharp_resonance_far_from_any_mode():
    design = engine(damping=0)
    design["disks"]["gearbox"]["damping"] = 1e6
    found = crankopt.evaluate("driveline", **design)
    assert found["worst_speed"] == pytest.approx(np.sqrt(1e4 / 0.1) / 2, rel=1e-6)
    assert found["shaft_torque_amplitude"] == pytest.approx(Dense(design).peaks()[0], rel=1e-4)


def test_many_sharp_resonances_of_a_long_chain():
    design = engine(speed_from=1.0, speed_to=400.0)
    design["disks"] = {f"d{d}": {"inertia": 1.0} for d in range(200)}
    design["shafts"] = {
        f"s{s}": {"from": f"d{s}", "to": f"d{s + 1}", "stiffness": 1e5, "dissipation": 1e-3} for s in range(199)
    }
    design["excitations"]["firing"]["disk"] = "d0"
    found = crankopt.evaluate("driveline", **design)
    speeds = 2 * np.pi * np.array([found[f"natural_frequency_{r}"] for r in range(1, 200)]) / 2
    at_modes = crankopt.evaluate("driveline", **design | {"speed_from": speeds[:40], "speed_to": speeds[:40]})
    for name in ("shafts.s0.torque_amplitude", "shafts.s99.torque_amplitude", "shafts.s150.torque_amplitude"):
        assert found[name] >= at_modes[name].max() * (1 - 1e-9)
    assert found["shaft_torque_amplitude"] == pytest.approx(at_modes["shaft_torque_amplitude"].max(), rel=1e-4)


def test_undamped_resonance_only_in_range():
    found = crankopt.evaluate("driveline", **engine(damping=0, speed_to=np.array([1743, 1744, 5000]) * RPM))
    assert list(found["status"]) == ["ok", "undamped_resonance", "undamped_resonance"]
    assert found["shaft_torque_amplitude"][0] == pytest.approx(0.75 * 23.64 / (1 - (2 * 1743 * RPM) ** 2 * 0.075 / 1e4))


@pytest.mark.parametrize(
    ("excitations", "status"),
    [
        ({"hub": 0}, "ok"),
        ({"left": 0, "right": 0}, "ok"),
        ({"left": 0}, "undamped_resonance"),
        ({"left": 0, "right": 1e-3}, "undamped_resonance"),
    ],
)
def test_an_undamped_mode_matters_only_if_excited(excitations, status):
    found = crankopt.evaluate("driveline", **twins(**excitations))
    assert found["status"] == status
    if status == "ok":
        brute = Dense(twins(**excitations)).response(np.linspace(80, 120, 4000))[:, 0].max()
        assert found["shaft_torque_amplitude"] == pytest.approx(brute, rel=1e-4)


def test_an_exactly_tuned_pendulum_stops_its_disk():
    found = crankopt.evaluate("driveline", **engine(absorbers={"p": pendulum(length=0.02, damping_ratio=0)}))
    assert found["shaft_torque_amplitude"] < 1e-5
    assert found["absorbers.p.peak_swing"] == pytest.approx(23.64 / (0.02 * 0.1 * (2 * 800 * RPM) ** 2))


def test_one_frequency_combines_by_phase_through_a_gear():
    design = engine()
    design["disks"]["pump"] = {"inertia": 0}
    design["gears"] = {"g": {"from": "engine", "to": "pump", "ratio": 3}}
    design["excitations"]["pump"] = {
        "disk": "pump",
        "order": np.array([6, 6.001]),
        "amplitude": 3 * 23.64,
        "phase": np.pi,
    }
    assert crankopt.evaluate("driveline", **design)["shaft_torque_amplitude"] == pytest.approx([0, 972], abs=1)


def test_a_step_in_the_amplitude_is_seen_from_both_sides():
    step = 1700 * RPM
    found = crankopt.evaluate("driveline", **engine(np.array([[0, 50], [step, 50], [step, 1], [600, 1.0]])))
    at_step = crankopt.evaluate("driveline", **engine(50, speed_from=step, speed_to=step))
    assert found["shaft_torque_amplitude"] == pytest.approx(at_step["shaft_torque_amplitude"], rel=1e-5)


def test_a_firing_order_is_its_excitations_written_out():
    design = engine()
    design["excitations"] = {"a": {"disk": "gearbox", "order": 1.5, "amplitude": 9}}
    design["excitations"]["b"] = {"disk": "engine", "order": 1.5, "amplitude": 9, "phase": "-150 deg"}
    short = {"e": {"firing_order": ["gearbox", "engine"], "firing_interval": "100 deg", "order": 1.5, "amplitude": 9}}
    written, listed = (crankopt.evaluate("driveline", **each) for each in (design, design | {"excitations": short}))
    assert listed["disks.engine.acceleration_amplitude"] == pytest.approx(
        written["disks.engine.acceleration_amplitude"]
    )


def test_separation_margin_changes_sign_at_the_ends_of_the_range():
    critical = np.sqrt(1e4 / 0.075) / 2
    low, high = critical * np.array([[0, 1.25, 0.5], [0.8, 2, 1.25]])
    found = crankopt.evaluate("driveline", **engine(speed_from=low, speed_to=high))
    assert found["separation_margin"] == pytest.approx([0.25, 0.2, -0.2])


def test_shear_stress_of_a_hollow_shaft():
    design = engine()
    design["shafts"]["s1"] |= {"diameter": 0.03, "bore": 0.02}
    stress = crankopt.evaluate("driveline", **design)["shafts.s1.shear_stress"]
    assert stress == pytest.approx(485.96 * 16 * 0.03 / (np.pi * (0.03**4 - 0.02**4)), rel=1e-5)


def test_a_long_noisy_amplitude_table_keeps_its_spike_and_its_value_at_resonance():
    speeds = np.linspace(800, 5000, 10_000) * RPM
    table = np.column_stack([speeds, 20 + speeds / 10 + np.random.default_rng(0).uniform(-0.1, 0.1, len(speeds))])
    for spike in (0, 5000):
        table[7000, 1] += spike
        found = crankopt.evaluate("driveline", **engine(table))
        assert found["shaft_torque_amplitude"] == pytest.approx(Dense(engine(table)).peaks()[0], rel=3e-3)
