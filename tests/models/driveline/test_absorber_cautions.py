"""What is assumed of pendulums, and the notes that say when it fails."""

import re
import tomllib

import numpy as np
import pytest

from crankopt.api.evaluate import read_designs
from crankopt.models.batches import cautions, solve
from crankopt.models.driveline import MODEL
from tests.models.driveline.drivelines import RPM, engine, pendulum
from tests.models.driveline.each_by_itself import random_absorbers

TOO_FAR = "the pendulums swing too far for small-swing theory"


def checked(design):
    """The outputs, and the sentence of each caution by its topic."""
    _, fixed, _ = read_designs("driveline", design)
    result = solve(MODEL, fixed, {})
    outputs = {name: values[0] for name, values in result.outputs.items()}
    return outputs, {each.topic: each.sentence(0) for each in cautions(MODEL, fixed, {}, result)}


@pytest.mark.parametrize(
    ("design", "small", "large"),
    [
        (engine(absorbers={"p": pendulum(disk="gearbox", length=0.02)}), 131, 68),
        (engine(130, absorbers={"p": pendulum()}, speed_from=1740 * RPM, speed_to=1740 * RPM), 104, 75),
    ],
)
def test_a_small_swing_result_that_is_far_off_says_so(design, small, large):
    (linear, doubts), (full, none) = checked(design), checked(design | {"swing": "large"})
    assert [linear["shaft_torque_amplitude"], full["shaft_torque_amplitude"]] == pytest.approx([small, large], abs=1)
    assert 'swing = "large"' in doubts[TOO_FAR]
    assert not none


@pytest.mark.parametrize(("mass", "tuning"), [(0.5, 2.0), (0.35, 1.98), (1.5, 2.02)])
def test_sensible_designs_of_the_starter_study_are_left_alone(mass, tuning):
    design = tomllib.loads(MODEL.example)["parameters"]
    design["absorbers"]["weights"] |= {"mass": mass, "tuning_order": tuning}
    assert not checked(design)[1]


def test_random_designs_without_a_note_agree_with_the_full_equations():
    errors = {True: [], False: []}
    for seed in range(40):
        design = random_absorbers(np.random.default_rng(seed))
        design["excitations"].pop("e1", None)
        (linear, doubts), (full, _) = checked(design | {"swing": "small"}), checked(design)
        error = abs(linear["shaft_torque_amplitude"] / full["shaft_torque_amplitude"] - 1)
        errors[TOO_FAR in doubts].append(np.nan_to_num(error, nan=np.inf))
    assert max(errors[False]) < 0.1 < np.median(errors[True])


@pytest.mark.parametrize(("amplitude", "parts"), [(60, False), (165, True)])
def test_small_swing_warns_of_the_parting_that_large_swing_finds(amplitude, parts):
    weights = pendulum(count=2, mass=0.5, length=0.018)
    design = engine(amplitude, absorbers={"p": weights}, speed_from=1800 * RPM, speed_to=1800 * RPM)
    assert ("absorbers.p may not swing in unison" in checked(design)[1]) == parts
    assert np.isnan(checked(design | {"swing": "large"})[0]["jump_margin"]) == parts


def test_gravity_swings_a_pendulum_by_three_degrees_at_the_speed_that_is_named():
    design = engine(1e-3, absorbers={"p": pendulum(count=2, damping_ratio=0.05)}, speed_from=100 * RPM)
    speed = float(re.match(r"Below ([\d.]+) rpm", checked(design)[1]["gravity swings absorbers.p"])[1]) * RPM
    in_time, _ = checked(design | {"speed_from": speed, "speed_to": speed, "run_up_time": 1.0})
    assert 2.8 < np.degrees(in_time["absorbers.p.run_up_swing"]) < 3  # its two orders do not peak together
    assert not checked(design | {"gravity": 0.0})[1]


@pytest.mark.parametrize(("factor", "lifts"), [(0.97, True), (1.03, False)])
def test_weights_lift_off_their_rollers_where_gravity_outweighs_the_centrifugal_force(factor, lifts):
    speed = factor * np.sqrt(9.80665 / 0.0985)
    design = engine(1e-6, absorbers={"p": pendulum(roller_diameter=0.01)}, speed_from=speed, speed_to=speed)
    assert ("absorbers.p may lift off its rollers" in checked(design)[1]) == lifts


@pytest.mark.filterwarnings("ignore:The response to pulses leaves")
@pytest.mark.parametrize(("mass", "matters"), [(0.5, False), (3.0, True)])
def test_pulses_say_when_the_absorbers_that_they_leave_out_are_heavy(mass, matters):
    design = {key: engine()[key] for key in ("disks", "shafts")}
    design |= {"pulses": {"blow": {"disk": "engine", "torque": 100, "duration": 1e-3}}}
    without, doubts = checked(design | {"absorbers": {"p": pendulum(mass=mass)}})
    design["disks"]["engine"]["inertia"] += mass * 0.0985**2
    assert ("the pulses leave out absorbers.p" in doubts) == matters
    assert (without["peak_shaft_torque"] > 1.05 * checked(design)[0]["peak_shaft_torque"]) == matters
