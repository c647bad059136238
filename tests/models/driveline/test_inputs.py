"""Decay records, mistakes, extremes and the model's contract."""

import copy

import numpy as np
import pytest

import crankopt
from crankopt.api.evaluate import read_designs
from crankopt.errors import InputError
from crankopt.models import built_in
from crankopt.models.batches import solve
from crankopt.models.contract import Status
from crankopt.models.declarations import declared
from tests.models.driveline.drivelines import engine, pendulum, random_driveline

MODEL = built_in("driveline")
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def changed(design, changes):
    design = copy.deepcopy(design)
    for name, value in changes.items():
        *groups, key = name.split(".")
        table = design
        for group in groups:
            table = table.setdefault(group, {})
        table[key] = value
    return design


def everything():
    blow = {"blow": {"disk": "gearbox", "torque": 100.0, "duration": 0.01}}
    design = engine(absorbers={"p": pendulum()}, pulses=blow, swing="large", run_up_time=0.05)
    joints = {"shafts.s2": {"from": "pinion", "to": "pump", "length": 0.5, "diameter": 0.02, "dissipation": 0.1}}
    joints["gears.g"] = {"from": "gearbox", "to": "pinion", "ratio": 0.5}
    return changed(design, {"disks.pinion.inertia": 0.0, "disks.pump.inertia": 0.01, **joints})


def decay(decrement, cycles, points, noise=0.0, held=0.0):
    time = np.linspace(-held, cycles / 37, points)
    after = np.maximum(time, 0) * 37
    signal = np.exp(-decrement * after) * np.cos(2 * np.pi * after) + 0.3
    return np.column_stack([time, signal + noise * np.random.default_rng(1).normal(size=points)])


@pytest.mark.parametrize(
    ("decrement", "record", "tolerance"),
    [
        (0.25, decay(0.25, 12, 600), 1e-6),
        (0.02, decay(0.02, 100, 520), 1e-6),
        (1.5, decay(1.5, 6, 400), 1e-6),
        (0.1, decay(0.1, 200, 50_000, noise=0.05), 0.02),
        (0.25, decay(0.25, 12, 2000, noise=0.02, held=0.5), 0.02),
        (0.25, np.column_stack([np.arange(900) / 900, np.r_[np.full(300, 0.3), decay(0.25, 12, 600)[:, 1]]]), 1e-6),
    ],
)
def test_dissipation_from_a_decay_record(decrement, record, tolerance):
    found = crankopt.evaluate("driveline", **changed(engine(damping=0), {"shafts.s1.decay_record": record}))
    assert found["shafts.s1.dissipation"] == pytest.approx(2 * decrement, rel=tolerance)
    assert found["modal_damping_ratio_1"] == pytest.approx(decrement / (2 * np.pi), rel=tolerance)


def test_a_decay_record_from_a_file(tmp_path):
    rows = (f"{1000 * time:.4f};{signal:.5f}".replace(".", ",") for time, signal in decay(0.46, 8, 300))
    (tmp_path / "decay.csv").write_text("\n".join(["Время, мс;Сигнал, В", *rows]), encoding="cp1251")
    with pytest.warns(UserWarning, match="at 37 Hz give a logarithmic decrement of 0.46"):
        found = crankopt.evaluate("driveline", **changed(engine(), {"shafts.s1.decay_record": tmp_path / "decay.csv"}))
    given = crankopt.evaluate("driveline", **changed(engine(), {"shafts.s1.logarithmic_decrement": 0.46}))
    assert found.pop("status") == given.pop("status") == "ok"
    assert found == pytest.approx(given, rel=1e-4)
    assert given["shafts.s1.free_decay_loss"] == pytest.approx(1 - np.exp(-0.92))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"disks.loose.inertia": 1}, 'disks.loose: Nothing joins "loose"'),
        ({"gears.g": {"from": "engine", "to": "gearbox", "ratio": 2}}, "gears.g: This closes a loop"),
        ({"shafts.s1.to": "gerbox"}, 'shafts.s1.to: There is no disk "gerbox". Did you mean "gearbox"'),
        ({"shafts.s1.to": "engine"}, "to itself"),
        ({"disks.engine.inertia": -1}, "disks.engine.inertia: -1 kg"),
        ({"disks.engine.inertia": 0, "disks.gearbox.inertia": 0}, "Nothing has any inertia"),
        ({"shafts.s1.stiffness": None}, "shafts.s1: This needs stiffness or length"),
        ({"shafts.s1.length": 1, "shafts.s1.diameter": 0.02}, "settles the same thing as stiffness"),
        ({"shafts.s1.dissipation": 0.1, "shafts.s1.logarithmic_decrement": 0.1}, "the same thing as dissipation"),
        ({"shafts.s1.diameter": 0.02, "shafts.s1.bore": 0.03}, "shafts.s1.bore: The bore is not smaller"),
        ({"shafts.s1.decay_record": decay(0.1, 20, 500, noise=30)}, "No dying vibration"),
        ({"shafts.s1.decay_record": [[0, 1], [1, 0.5], [2, 0.25]]}, "No dying vibration"),
        ({"shafts.s1.decay_record": decay(0, 20, 500)}, "does not die away"),
        ({"speed_to": None}, "speed_to: The speed range needs both"),
        ({"speed_to": 10}, "speed_from: This is above speed_to"),
        ({"excitations.firing.disk": None}, "excitations.firing: This needs disk or firing_order"),
        ({"absorbers.p": pendulum(), "speed_from": 0}, "need a speed above zero"),
        ({"absorbers.p": pendulum(tuning_order=2)}, "the same thing as length"),
        (
            {"absorbers.p": pendulum(length=None, bore_diameter=0.01, roller_diameter=0.012)},
            "not larger than the roller",
        ),
        ({"absorbers.p": pendulum(length=None, tuning_order=2, inertia=4e-4)}, 'type = "bifilar"'),
        ({"absorbers.p": pendulum(pin_friction=0.1)}, "goes with pin_diameter"),
        ({"pulses.p": {"disk": "engine", "torque": 1}}, "goes with duration"),
        ({"run_up_time": 9000}, "run_up_time: A run-up has at most"),
        ({f"disks.d{d}.inertia": 1 for d in range(500)}, "at most 500"),
    ],
)
def test_mistakes_are_refused_by_name(changes, words):
    with pytest.raises(InputError, match=words):
        crankopt.evaluate("driveline", **changed(engine(), changes))


def test_a_design_is_alike_in_any_batch_and_has_the_promised_outputs():
    design = read_designs("driveline", everything())[1]
    varied = {"absorbers.p.mass": np.array([0.5, 0.01, 1.0]), "gears.g.ratio": np.array([0.5, 2.0, 0.7])}
    together, alone = solve(MODEL, design, varied), solve(MODEL, design, {k: v[2:] for k, v in varied.items()})
    assert list(together.status) == [Status.OK, Status.PAST_JUMP, Status.OK]
    assert {name: values[2] for name, values in together.outputs.items()} == {k: v[0] for k, v in alone.outputs.items()}
    assert list(alone.outputs) == MODEL.output_names(design)
    assert all(declared(name, MODEL.outputs) for name in alone.outputs)


def test_curves_reach_the_reported_peaks():
    design = read_designs("driveline", everything())[1]
    outputs, charts = solve(MODEL, design, {}).outputs, {chart.title: chart for chart in MODEL.curves(design).charts}
    for title, name in (
        ("Shaft torque", "shafts.s1.torque_amplitude"),
        ("Pendulum swing", "absorbers.p.peak_swing"),
        ("Shaft torque under the pulses", "shafts.s1.peak_torque"),
        ("Run-up: shaft torque", "shafts.s1.run_up_torque"),
    ):
        assert np.abs(charts[title].lines[0].y).max() == pytest.approx(outputs[name][0], rel=2e-3)
    assert {"Campbell diagram", "Mode shapes"} <= set(charts)
    assert not any(chart.title.startswith("Run-up") for chart in MODEL.curves(design, brief=True).charts)


@pytest.mark.parametrize("seed", range(40))
def test_extreme_numbers_give_finite_outputs_or_a_physical_status(seed):
    rng = np.random.default_rng(seed)
    design = random_driveline(rng, most=5, waves=0.25)
    if seed % 2:
        design["pulses"] = {"p": {"disk": "d1", "torque": 10.0, "duration": 0.01}}
    if seed % 4 == 0:
        design = everything() | {"run_up_time": None if seed != 8 else 1e-3, "gravity": 0.0}
    design, varied = read_designs("driveline", design)[1], {}
    for name, value in design.items():
        if isinstance(value, float) and name != "run_up_time":
            limits = declared(name, MODEL.parameters)[0]
            wild = np.clip((value or 1e-3) * 10 ** rng.uniform(-6, 6, 12), limits.at_least, limits.at_most)
            wild = np.where(rng.random(12) < 0.4, rng.choice([limits.at_least, limits.at_most], 12), wild)
            varied[name] = np.where(rng.random(12) < 0.12, np.round(wild) if limits.integer else wild, value)
    result = solve(MODEL, design, varied)
    failures = [result.reasons[row] for row in np.flatnonzero(result.status == Status.FAILED)]
    assert all("wave" in reason for reason in failures), failures  # shafts of kilometres, at megahertz
    assert ((result.shortfall >= 0) & (result.shortfall <= 1)).all()
