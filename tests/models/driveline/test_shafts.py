"""Waves in shafts, ends at the ground and data-sheet quantities, against the wave equation's closed forms."""

import numpy as np
import pytest
import scipy.optimize
import scipy.signal

import crankopt
from crankopt.api.evaluate import read_designs
from crankopt.errors import InputError
from crankopt.models.components.materials import STEEL
from crankopt.models.parts.contract import Shop
from tests.models.driveline.drivelines import RPM, Dense, engine, pendulum, random_driveline, series

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

WAVE_SPEED = np.sqrt(STEEL.shear_modulus / STEEL.density)
PIPE_IMPEDANCE = STEEL.density * WAVE_SPEED * np.pi / 32 * (0.127**4 - 0.1086**4)
ONCE_A_TURN = {
    "speed_from": 35 * RPM,
    "speed_to": 50 * RPM,
    "excitations": {"once": {"disk": "end", "order": 1, "amplitude": 100.0}},
}


def drill_string(top="top", inertia=50.0, damping=5.0, **pipe):
    pipe = {"from": top, "to": "end", "length": 3000.0, "diameter": 0.127, "bore": 0.1086, "dissipation": 0.05} | pipe
    disks = {"top": {"inertia": 1e9}} if top == "top" else {}
    return {"disks": disks | {"end": {"inertia": inertia, "damping": damping}}, "shafts": {"pipe": pipe}}


def pipe_torque(speeds, length=3000.0):
    """Held at the top, θ = A sin kx. The largest of T = G I A k cos kx along it, by speed."""
    modulus = PIPE_IMPEDANCE * WAVE_SPEED * (1 + 0.05j / (2 * np.pi))
    k = speeds * np.sqrt(PIPE_IMPEDANCE / WAVE_SPEED / modulus)
    size = 100 / (modulus * k * np.cos(k * length) + (5j * speeds - 50 * speeds**2) * np.sin(k * length))
    return np.abs(modulus * k * size * np.cos(np.outer(np.linspace(0, length, 400), k))).max(axis=0)


def charts(design):
    model, fixed, _ = read_designs("driveline", design)
    return {chart.title: chart for chart in model.curves(fixed).charts}


@pytest.mark.parametrize("top", ["top", "ground"])
def test_a_drill_string_has_its_higher_modes_and_their_resonance(top):
    found = crankopt.evaluate("driveline", **drill_string(top), **ONCE_A_TURN)
    assert series(found, "natural_frequency") == pytest.approx([0.2274, 0.6947, 1.1845], rel=2e-4)
    assert found["separation_margin"] == pytest.approx(0.6947 * 60 / 50 - 1, abs=2e-4)
    exact = pipe_torque(np.linspace(35, 50, 3000) * RPM).max()
    assert found["shaft_torque_amplitude"] == pytest.approx(exact, rel=2e-3)
    assert exact == pytest.approx(2800, rel=0.03)
    drawn = charts(drill_string(top) | ONCE_A_TURN)["Shaft torque"].lines[0]
    assert drawn.y == pytest.approx(pipe_torque(drawn.x), rel=0.04)


def test_the_margin_counts_a_mode_that_has_no_output():
    phase = scipy.optimize.brentq(lambda x: x * np.tan(x) - PIPE_IMPEDANCE * 3000 / WAVE_SPEED / 50, 22, 23.5)
    eighth = phase * WAVE_SPEED / 3000
    design = (
        drill_string("ground", damping=0.0) | ONCE_A_TURN | {"speed_from": 0.96 * eighth, "speed_to": 0.98 * eighth}
    )
    found = crankopt.evaluate("driveline", **design)
    assert found["separation_margin"] == pytest.approx(1 / 0.98 - 1, abs=2e-4)
    assert len(charts(design)["Campbell diagram"].lines[-1].x) == 8


def test_results_follow_the_length_smoothly_and_alike_in_any_batch():
    lengths, speed = np.geomspace(1, 1200, 60), 35 * RPM
    at_one_speed = ONCE_A_TURN | {"speed_to": speed}
    found = crankopt.evaluate("driveline", **drill_string(length=lengths), **at_one_speed)
    exact = np.array([pipe_torque(np.array([speed]), length)[0] for length in lengths])
    assert found["shaft_torque_amplitude"] == pytest.approx(exact, rel=5e-3)
    for row in (0, 31, 59):
        alone = crankopt.evaluate("driveline", **drill_string(length=lengths[[row]]), **at_one_speed)
        assert {name: each[0] for name, each in alone.items()} == {name: each[row] for name, each in found.items()}


@pytest.mark.parametrize("seed", range(20))
def test_random_trees_against_the_exact_bar(seed):
    design = random_driveline(np.random.default_rng(seed), absorbers=False, waves=0.6)
    found, dense = crankopt.evaluate("driveline", **design), Dense(design)
    speeds = np.append(np.geomspace(design["speed_from"], design["speed_to"], 1500), found["worst_speed"])
    torques = dense.torques_with_waves(speeds).max(axis=1)
    near = dense.torques_with_waves(np.clip(speeds[-1] * np.linspace(0.999, 1.001, 801), speeds[0], speeds[-2]))
    assert found["shaft_torque_amplitude"] == pytest.approx(max(torques.max(), near.max()), rel=3e-3)


def test_the_torque_in_a_stub_is_that_at_its_root_in_every_analysis():
    design = engine(absorbers={"p": pendulum()}, speed_from=2000 * RPM, speed_to=2000 * RPM, gravity=0.0)
    design["excitations"]["firing"]["amplitude"] = 1.0
    design["disks"]["tip"] = {"inertia": 0.0}
    design["shafts"]["stub"] = {"from": "engine", "to": "tip", "length": 0.2, "diameter": 0.05, "dissipation": 0.1}
    for more, torque in (
        ({}, "torque_amplitude"),
        ({"swing": "large"}, "torque_amplitude"),
        ({"run_up_time": 0.2}, "run_up_torque"),
    ):
        found = crankopt.evaluate("driveline", **design, **more)
        inertia_torque = found["shafts.stub.inertia"] * found["disks.engine.acceleration_amplitude"]
        assert found[f"shafts.stub.{torque}"] == pytest.approx(inertia_torque, rel=5e-3)


def test_a_slow_run_up_through_a_wave_reaches_the_steady_peak():
    design = drill_string("ground", dissipation=1.0) | ONCE_A_TURN
    found = crankopt.evaluate("driveline", **design, run_up_time=400.0)
    assert found["run_up_torque"] == pytest.approx(found["shaft_torque_amplitude"], rel=0.02)


def test_a_pulse_doubles_where_it_meets_the_ground():
    """A dashpot of the pipe's own impedance takes half of the blow, and then the whole of its echo."""
    design = drill_string("ground", inertia=0.0, damping=PIPE_IMPEDANCE, dissipation=0.0)
    design["pulses"] = {"blow": {"disk": "end", "torque": 1000.0, "duration": 0.8}}
    found = crankopt.evaluate("driveline", **design)
    assert found["peak_shaft_torque"] == pytest.approx(1000, rel=0.01)
    assert found["disks.end.peak_deflection"] == pytest.approx(500 * 0.8 * 2 / np.pi / PIPE_IMPEDANCE, rel=0.01)
    assert np.abs(charts(design)["Shaft torque under the pulses"].lines[0].y).max() == pytest.approx(1000, rel=0.01)


def test_waves_that_are_too_short_are_refused():
    blow = {"blow": {"disk": "end", "torque": 1000.0, "duration": 0.001}}
    assert (
        crankopt.evaluate("driveline", **drill_string(dissipation=0.5, inertia=0.1), pulses=blow)["status"] == "failed"
    )
    assert crankopt.evaluate("driveline", **drill_string(), **ONCE_A_TURN | {"speed_to": 500.0})["status"] == "failed"


def test_a_rotor_on_a_fixed_shaft():
    design = {"disks": {"rotor": {"inertia": 75.0}}}
    design["shafts"] = {"s": {"from": "ground", "to": "rotor", "length": 2.0, "diameter": 0.05}}
    found = crankopt.evaluate("driveline", **design)
    assert found["natural_frequency_1"] == pytest.approx(2.893, abs=5e-4)
    assert found["total_inertia"] == pytest.approx(75 + found["shafts.s.inertia"])
    model, fixed, _ = read_designs("driveline", design)
    assert {each.part.name for each in model.parts(fixed, Shop()).placed} == {"rotor", "s"}
    design["disks"]["ground"] = {"inertia": 75.0}
    assert crankopt.evaluate("driveline", **design)["natural_frequency_1"] == pytest.approx(2.893 * 2**0.5, rel=2e-4)


def test_a_line_that_is_held_at_both_ends_and_within():
    ends = [("ground", "a"), ("a", "b"), ("b", "ground"), ("c", "b"), ("c", "ground")]
    inertias, c, b = np.array([1.0, 2.0, 0.5]), np.array([1e4, 3e4, 5e3, 2e4, 4e4]), np.array([30, 1, 5, 20, 2.0])
    design = {"disks": {name: {"inertia": inertia} for name, inertia in zip("abc", inertias, strict=True)}}
    design["shafts"] = {
        f"s{s}": {"from": x, "to": y, "stiffness": c[s], "damping": b[s]} for s, (x, y) in enumerate(ends)
    }
    design["excitations"] = {"e": {"disk": "b", "order": 1, "amplitude": 10.0}}
    table = np.array([[0, 0], [0.01, 100.0], [0.03, 0]])
    design["pulses"] = {"p": {"disk": "b", "torque": table}}
    found = crankopt.evaluate("driveline", **design, speed_from=200.0, speed_to=200.0, run_up_time=0.5)

    twists = np.array([[(x == d) - (y == d) for d in "abc"] for x, y in ends])
    stiffness, damping = (twists.T * c) @ twists, (twists.T * b) @ twists
    matrix = np.block([[np.zeros((3, 3)), np.eye(3)], [-np.hstack([stiffness, damping]) / inertias[:, None]]])
    roots = sorted((s for s in np.linalg.eigvals(matrix) if s.imag > 0), key=abs)
    assert 2 * np.pi * series(found, "natural_frequency") == pytest.approx(np.abs(roots), rel=1e-9)
    angles = np.linalg.solve(stiffness + 200j * damping - 200**2 * np.diag(inertias), [0, 10, 0])
    amplitudes = np.abs((c + 200j * b) * (twists @ angles))
    times, output = np.linspace(0, 0.3, 6001), np.hstack([c[:, None] * twists, b[:, None] * twists])
    system = matrix, np.eye(6)[:, [4]] / 2, output, np.zeros((5, 1))
    peaks = np.abs(scipy.signal.lsim(system, np.interp(times, *table.T), times)[1]).max(axis=0)
    for name, expected, tolerance in (
        ("torque_amplitude", amplitudes, 1e-8),
        ("run_up_torque", amplitudes, 2e-3),
        ("peak_torque", peaks, 3e-4),
    ):
        assert [found[f"shafts.s{s}.{name}"] for s in range(5)] == pytest.approx(expected, rel=tolerance)


def test_at_large_swing_the_ground_is_a_disk_too_heavy_to_move():
    held = engine(8.0, absorbers={"p": pendulum(count=2, mass=0.5)}, swing="large")
    held["disks"]["gearbox"]["inertia"] = 1e7
    heavy = crankopt.evaluate("driveline", **held)
    del held["disks"]["gearbox"]
    held["shafts"]["s1"]["to"] = "ground"
    found = crankopt.evaluate("driveline", **held)
    for name in ("shaft_torque_amplitude", "jump_margin", "absorbers.p.peak_swing"):
        assert found[name] == pytest.approx(heavy[name], rel=1e-3)


def rolling_mill():
    return {
        "speed_from": "900 rpm",
        "speed_to": "1780 rpm",
        "disks": {name: {"inertia": j} for name, j in (("motor", 1.0), ("pinion", 0.1), ("wheel", 1.0), ("roll", 5.0))},
        "shafts": {
            "coupling": {"from": "motor", "to": "pinion", "stiffness": 20650.0, "inertia": 0.045, "loss_factor": 0.1},
            "spindle": {"from": "wheel", "to": "roll", "length": 1.0, "diameter": 0.05, "shear_modulus": "79.3 GPa"},
        },
        "gears": {"mesh": {"from": "pinion", "to": "wheel", "ratio": 2.0, "stiffness": 1e6}},
        "excitations": {"mains": {"disk": "motor", "frequency": "120 Hz", "amplitude": 100.0}},
    }


def test_a_driveline_from_data_sheets():
    found = crankopt.evaluate("driveline", **rolling_mill())
    polar, frequency = np.pi / 32 * 0.05**4, 2 * np.pi * 120
    twists = np.array([[1, -1, 0, 0], [0, 1, -2, 0], [0, 0, 1, -1.0]])
    springs = np.array([20650 * (1 + 0.1j), 1e6, 79.3e9 * polar])
    inertia = np.diag([1.0225, 0.1225, 1, 5])
    inertia[2:, 2:] += 7850 * polar / 6 * np.array([[2, 1], [1, 2]])
    stiffness = (twists.T * springs) @ twists
    natural = np.sqrt(np.sort(np.linalg.eigvals(np.linalg.solve(inertia, stiffness.real)).real)[1:])
    assert 2 * np.pi * series(found, "natural_frequency") == pytest.approx(natural, rel=1e-4)
    assert found["separation_margin"] == pytest.approx(np.abs(natural / frequency - 1).min(), rel=1e-4)
    torques = np.abs(springs * (twists @ np.linalg.solve(stiffness - frequency**2 * inertia, [100, 0, 0, 0])))
    ours = [found["shafts.coupling.torque_amplitude"], found["gears.mesh.torque_amplitude"]]
    assert ours == pytest.approx(torques[:2], rel=1e-4)
    assert "fixed excitations" in [line.label for line in charts(rolling_mill())["Campbell diagram"].lines]
    model, fixed, _ = read_designs("driveline", rolling_mill())
    assert {"coupling", "spindle", "pinion", "wheel"} <= {each.part.name for each in model.parts(fixed, Shop()).placed}


def test_a_fixed_frequency_adds_to_an_order_and_may_resonate():
    design, natural = engine(), np.sqrt(1e4 / 0.075)
    design["excitations"]["hum"] = {"disk": "engine", "frequency": natural / (2 * np.pi), "amplitude": 5.0}
    found = crankopt.evaluate("driveline", **design)
    assert found["shaft_torque_amplitude"] == pytest.approx(485.96 + 0.75 * 5 * np.hypot(1e4 / natural, 1), rel=1e-5)
    assert charts(design)["Shaft torque"].lines[0].y.max() == pytest.approx(found["shaft_torque_amplitude"], rel=2e-3)
    design["shafts"]["s1"]["damping"] = 0.0
    assert crankopt.evaluate("driveline", **design | {"speed_to": 90.0})["status"] == "undamped_resonance"
    with pytest.raises(InputError, match="cannot be solved together with absorbers"):
        crankopt.evaluate("driveline", **design, absorbers={"p": pendulum()})


def test_a_bar_of_another_material_by_its_density_or_its_inertia():
    bar = {"from": "a", "to": "b", "length": 2.0, "diameter": 0.1, "shear_modulus": 44e9}
    for own in ({"density": "4.43 g/cm^3"}, {"inertia": 4430 * np.pi / 32 * 0.1**4 * 2}):
        found = crankopt.evaluate(
            "driveline", disks={"a": {"inertia": 0}, "b": {"inertia": 0}}, shafts={"s": bar | own}
        )
        assert series(found, "natural_frequency") == pytest.approx(np.arange(1, 4) * np.sqrt(44e9 / 4430) / 4, rel=1e-4)
