"""Heavy damping, joints of no stiffness, zeros that are varied, and the assumptions that are tested."""

import warnings

import numpy as np
import pytest
import scipy.signal

import crankopt
from crankopt.api.evaluate import read_designs
from crankopt.errors import InputError
from crankopt.models.parts.contract import Shop
from tests.models.driveline.drivelines import RPM, Dense, engine, pendulum, random_driveline, series

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def damped_crank(stiffness=0.0, damping=400.0, ring=0.15, dissipation=0.0):
    return {
        "speed_from": 1200 * RPM,
        "speed_to": 1800 * RPM,
        "disks": {"hub": {"inertia": 0.1}, "ring": {"inertia": ring}, "flywheel": {"inertia": 2.0}},
        "shafts": {
            "fluid": {"from": "hub", "to": "ring", "stiffness": stiffness, "damping": damping},
            "crank": {"from": "hub", "to": "flywheel", "stiffness": 2e5, "dissipation": dissipation},
        },
        "excitations": {"firing": {"disk": "hub", "order": 6, "amplitude": 100.0}},
    }


def crank_matrix(damping):
    """Of the state: the crank's twist, and the speeds of hub, ring and flywheel."""
    torques = np.array([[-2e5, -damping, damping, 0], [0, damping, -damping, 0], [2e5, 0, 0, 0]])
    return np.vstack([[0, 1, 0, -1], torques / [[0.1], [0.15], [2.0]]])


@pytest.mark.parametrize("stiffness", [0.0, 1e-6, np.array([0.0, 1e-6])])
def test_a_viscous_damper(stiffness):
    found = crankopt.evaluate("driveline", **damped_crank(stiffness))
    assert found["natural_frequency_1"] == pytest.approx(153.08, abs=0.005)
    assert found["modal_damping_ratio_1"] == pytest.approx(0.094, abs=5e-4)
    assert found["excitations.firing.critical_speed_1"] / RPM == pytest.approx(1531, abs=0.5)
    assert found["separation_margin"] == pytest.approx(1530.8 / 1800 - 1, abs=1e-4)
    assert found.get("modal_damping_ratio_2", 1) == pytest.approx(1)
    assert ("natural_frequency_2" in found) == np.any(stiffness)


def test_a_damper_from_loose_to_locked():
    dampings = np.geomspace(1e-3, 1e9, 150)
    found = crankopt.evaluate("driveline", **damped_crank(damping=dampings))
    roots = np.array([max(np.linalg.eigvals(crank_matrix(each)), key=np.imag) for each in dampings])
    assert 2 * np.pi * found["natural_frequency_1"] == pytest.approx(np.abs(roots), rel=3e-4)
    assert found["modal_damping_ratio_1"] == pytest.approx(-roots.real / np.abs(roots), rel=2e-3, abs=1e-8)
    alone = crankopt.evaluate("driveline", **damped_crank(damping=dampings[[70]]))
    assert {name: each[0] for name, each in alone.items()} == {name: each[70] for name, each in found.items()}


@pytest.mark.parametrize("seed", range(30))
def test_random_damped_trees_against_their_roots(seed):
    rng = np.random.default_rng(seed)
    design = random_driveline(rng, absorbers=False, massless=False)
    for shaft in design["shafts"].values():
        shaft |= {"dissipation": 0.0, "damping": 10 ** rng.uniform(-1, 3)}
    found, dense = crankopt.evaluate("driveline", **design), Dense(design)
    size = len(dense.inertia)
    forces = np.linalg.solve(dense.inertia, np.hstack([dense.stiffness, dense.viscous]))
    roots = np.linalg.eigvals(np.vstack([np.eye(size, 2 * size, size), -forces]))
    roots = np.array(sorted(roots[roots.imag > 0.1], key=abs))
    ratios = series(found, "modal_damping_ratio")
    assert 2 * np.pi * series(found, "natural_frequency")[ratios < 1] == pytest.approx(np.abs(roots), rel=1e-3)
    assert ratios[ratios < 1] == pytest.approx(-roots.real / np.abs(roots), rel=2e-3)
    critical = np.outer(np.abs(roots), 1 / np.array(list(dense.groups())))
    margins = np.maximum(1 - critical / design["speed_from"], critical / design["speed_to"] - 1)
    assert found["separation_margin"] == pytest.approx(margins.min() if len(roots) else 1, rel=2e-3, abs=1e-3)


@pytest.mark.parametrize("stiffness", [0.0, 1e-6])
def test_a_viscous_damper_in_time_and_in_the_campbell_diagram(stiffness):
    table = np.array([[0, 0], [0.001, 100.0], [0.004, 0]])
    design = damped_crank(stiffness) | {"pulses": {"p": {"disk": "hub", "torque": table}}, "run_up_time": 2.0}
    found = crankopt.evaluate("driveline", **design)
    times = np.linspace(0, 0.06, 12_001)
    system = crank_matrix(400.0), [[0], [10], [0], [0]], [[0, 400, -400, 0], [2e5, 0, 0, 0]], np.zeros((2, 1))
    torques = np.abs(scipy.signal.lsim(system, np.interp(times, *table.T), times)[1])
    assert [found["shafts.fluid.peak_torque"], found["shafts.crank.peak_torque"]] == pytest.approx(
        torques.max(axis=0), rel=3e-4
    )
    assert found["settling_time"] == pytest.approx(
        times[(torques > 0.05 * torques.max(axis=0)).any(axis=1)][-1] - 0.004, abs=2e-5
    )
    assert found["run_up_torque"] == pytest.approx(found["shaft_torque_amplitude"], rel=5e-3)
    model, fixed, _ = read_designs("driveline", design)
    campbell = next(chart for chart in model.curves(fixed, brief=True).charts if chart.title == "Campbell diagram")
    assert campbell.lines[-1].y == pytest.approx([153.08], abs=0.005)


def test_at_large_swing_a_locked_ring_is_part_of_its_hub():
    design = engine(absorbers={"p": pendulum(count=2, mass=0.5)}, swing="large")
    solid = crankopt.evaluate("driveline", **design)
    design["disks"] |= {"engine": {"inertia": 0.06}, "ring": {"inertia": 0.04}}
    design["shafts"]["fluid"] = {"from": "engine", "to": "ring", "stiffness": 0.0, "damping": 1e6}
    found = crankopt.evaluate("driveline", **design)
    for name in ("shafts.s1.torque_amplitude", "jump_margin", "natural_frequency_1"):
        assert found[name] == pytest.approx(solid[name], rel=1e-3)


def test_a_joint_of_no_stiffness_needs_damping_and_has_no_shape():
    with pytest.raises(InputError, match="this joins nothing"):
        crankopt.evaluate("driveline", **damped_crank(damping=0.0))
    assert list(crankopt.evaluate("driveline", **damped_crank(damping=np.array([0, 1.0])))["status"]) == [
        "cannot_assemble",
        "ok",
    ]
    model, fixed, _ = read_designs("driveline", damped_crank())
    with pytest.raises(InputError, match="viscous damper"):
        model.parts(fixed, Shop())


def struck(**shaft):
    return {
        "disks": {"motor": {"inertia": 0.5}, "load": {"inertia": 1.2}},
        "shafts": {"main": {"from": "motor", "to": "load", "length": 0.6, "diameter": 0.05} | shaft},
        "pulses": {"blow": {"disk": "load", "torque": 500.0, "duration": 0.005}},
    }


@pytest.mark.parametrize("key", ["damping", "dissipation", "loss_factor"])
def test_a_varied_zero_of_damping_is_like_a_fixed_one(key):
    fixed, varied = (crankopt.evaluate("driveline", **struck(**{key: zero})) for zero in (0.0, np.array([0, 0.1])))
    assert fixed == {name: varied[name][0] for name in fixed}
    assert varied["settling_time"][0] == 1e9 > varied["settling_time"][1]


def test_a_varied_zero_of_inertia_is_like_a_fixed_one():
    more = {"pulses": {"p": {"disk": "hub", "torque": 100.0, "duration": 0.002}}}
    fixed, varied = (
        crankopt.evaluate("driveline", **damped_crank(1e5, 5.0, ring, 0.2), **more)
        for ring in (0.0, np.array([0, 0.1]))
    )
    assert fixed.pop("status") == varied["status"][0]
    for name in ("natural_frequency_1", "separation_margin", "shaft_torque_amplitude", "peak_shaft_torque"):
        assert varied[name][0] == pytest.approx(fixed[name], rel=1e-9)
    found = crankopt.evaluate("driveline", disks={"only": {"inertia": np.array([0, 1.0])}})
    assert list(found["status"]) == ["cannot_assemble", "ok"]


def test_a_ring_of_no_inertia_on_no_stiffness_does_nothing():
    design = damped_crank(ring=np.array([0, 0.15])) | {
        "pulses": {"p": {"disk": "hub", "torque": 100.0, "duration": 0.002}}
    }
    design["shafts"]["crank"]["dissipation"] = 0.3
    found = crankopt.evaluate("driveline", **design)
    del design["disks"]["ring"], design["shafts"]["fluid"]
    bare = crankopt.evaluate("driveline", **design)
    for name in ("natural_frequency_1", "modal_damping_ratio_1", "shaft_torque_amplitude", "peak_shaft_torque"):
        assert found[name][0] == pytest.approx(bare[name], rel=1e-4)


def test_an_undamped_driveline_is_drafted(cli, tmp_path):
    (tmp_path / "line.toml").write_text(
        """model = "driveline"
        [parameters]
        disks = { motor.inertia = "0.5 kg*m^2", load.inertia = "1.2 kg*m^2" }
        shafts.main = { from = "motor", to = "load", length = "600 mm", diameter = "50 mm" }
        pulses.blow = { disk = "load", torque = "500 N*m", duration = "5 ms" }
        [constraints]
        "shafts.main.peak_shear_stress" = { max = "100 MPa" }
        """,
        encoding="utf-8",
    )
    printed = cli("draft", tmp_path / "line.toml", "--out", tmp_path / "drawn").out
    assert "undamped_resonance" not in printed
    assert "NOT FEASIBLE" not in printed


@pytest.mark.parametrize(
    ("design", "words"),
    [
        (struck(), None),
        (engine(), None),
        (damped_crank(), None),
        (
            struck(diameter=0.01) | {"pulses": {"p": {"disk": "load", "torque": 500.0, "duration": 0.05}}},
            "gives way at about 173 MPa",
        ),
        (engine(amplitude=300.0), "twists by about 35°"),
        (damped_crank(1e-6), "Mode 2 is overdamped"),
        (damped_crank(dissipation=0.5) | {"run_up_time": 0.1}, "a strong viscous damper"),
        (struck(dissipation=5.0), "has a dissipation of 5"),
        (struck(damping=np.zeros(2)), "stands for never"),
        (struck(dissipation=0.5) | {"speed_from": 1.0, "speed_to": 100.0}, "turns once in 0.0628 s"),
        (struck(dissipation=0.5) | {"speed_from": 1.0, "speed_to": 10.0}, None),
    ],
)
def test_an_assumption_that_fails_is_told(design, words):
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        crankopt.evaluate("driveline", **design)
    assert [words in str(each.message) for each in told] == ([True] if words else [])
