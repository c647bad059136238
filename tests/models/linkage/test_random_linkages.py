"""Seeded random linkages against their own geometry, finite differences, equilibrium and SciPy."""

from functools import cache

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

from crankopt.models.batches import solve
from crankopt.models.contract import Batch, Status
from crankopt.models.declarations import Number, declared
from crankopt.models.linkage import MODEL
from crankopt.models.linkage.curves import joint_places
from crankopt.models.linkage.solution import solved
from crankopt.physics import GRAVITY
from tests.models.linkage.sketches import design_of, random_linkage

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SEEDS = range(12)
ANGLES = np.linspace(0.1, 6.2, 23)
MOTOR = {"motor_slope": 40.0, "motor_idle_speed": 12.0, "flywheel_inertia": 3.0}


@cache
def linkage(seed, driven=False):
    design = design_of(random_linkage(seed))
    if driven:
        design = {name: value for name, value in design.items() if name != "crank_speed"} | MOTOR
    solution = solved(Batch.of(design), fine=driven)
    assert solution.measures.overall["period"][0] > 0
    return design, solution


def cross(a, b):
    return (a.conjugate() * b).imag


def bodies_at(solution, angles):
    return solution.states(angles)["bodies"][:, : len(solution.structure.bodies)].copy()


def guide_point(design, solution, bodies, slider):
    carrier = bodies[:, solution.structure.bodies[design[f"sliders.{slider}.on"]]]
    direction = carrier["e"] * np.exp(1j * design[f"sliders.{slider}.angle"])
    return carrier["z"] + 1j * direction * design[f"sliders.{slider}.offset"], direction


@pytest.mark.parametrize("seed", SEEDS)
def test_joints_meet_and_blocks_lie_on_their_guides_on_the_stated_side(seed):
    design, solution = linkage(seed)
    structure, bodies = solution.structure, bodies_at(solution, ANGLES)
    joints = joint_places(solution, solution.states(ANGLES))
    for attachment, index in structure.attachments.items():
        body = bodies[:, structure.bodies[attachment.body]]
        assert body["z"] + body["e"] * solution.designs.places[0, index] == pytest.approx(
            joints[attachment.joint], abs=1e-12
        )
    for link in structure.sketch.links:
        start, end = design[f"links.{link}.joints"]
        assert abs(joints[end] - joints[start]) == pytest.approx(design[f"links.{link}.length"])
    for step in structure.steps:
        if step.second in structure.sketch.sliders:
            through, direction = guide_point(design, solution, bodies, step.second)
            assert cross(direction, joints[step.joint] - through) == pytest.approx(0, abs=1e-12)
            ahead = ((joints[step.joint] - joints[step.hold_a.joint]) / direction).real > 0
            assert (ahead == (design[f"sliders.{step.second}.side"] == "ahead")).all()
        else:
            a, b = (joints[name] for name in design[f"joints.{step.joint}.of"])
            assert ((cross(b - a, joints[step.joint] - a) > 0) == (design[f"joints.{step.joint}.side"] == "left")).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_derivatives_agree_with_finite_differences(seed):
    (design, solution), step = linkage(seed), 1e-6
    before, at, after = (bodies_at(solution, ANGLES + each) for each in (-step, 0, step))
    for value, slope in (("z", "dz"), ("dz", "ddz"), ("dphi", "ddphi")):
        np.testing.assert_allclose((after[value] - before[value]) / (2 * step), at[slope], rtol=1e-6, atol=1e-7)
    np.testing.assert_allclose(np.angle(after["e"] / before["e"]) / (2 * step), at["dphi"], atol=1e-7)
    sliders = [solution.structure.bodies[name] for name in solution.structure.sketch.sliders]
    for value, slope in (("position", "speed"), ("speed", "acceleration")):
        by_time = (after[value] - before[value]) / (2 * step) * design["crank_speed"]
        np.testing.assert_allclose(by_time[:, sliders], at[slope][:, sliders], rtol=1e-6, atol=1e-5)


@pytest.mark.parametrize("driven", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_every_link_is_in_equilibrium(seed, driven):
    """Newton and Euler for each body about its centre of mass, with accelerations from its positions alone."""
    (design, solution), step = linkage(seed, driven), 2e-4
    structure, sizes, states = solution.structure, solution.designs.sizes[0], solution.states(ANGLES)
    speed, spin_up, _ = (
        solution.drives.at(ANGLES) if driven else (np.full(len(ANGLES), design["crank_speed"]), 0 * ANGLES, 0)
    )
    bodies, joints = bodies_at(solution, ANGLES), joint_places(solution, states)
    near = [bodies_at(solution, ANGLES + each) for each in (-step, 0, step)]

    def in_time(before, at, after):
        return (before - 2 * at + after) / step**2 * speed[:, None] ** 2 + (after - before) / (2 * step) * spin_up[
            :, None
        ]

    local = sizes["moment"] / np.maximum(sizes["mass"], 1e-9)
    centres = [each["z"] + each["e"] * local for each in near]
    inertia_force = -sizes["mass"] * in_time(*centres)
    own_inertia = sizes["inertia"] - sizes["mass"] * abs(local) ** 2
    inertia_moment = cross(centres[1], inertia_force) - own_inertia * in_time(
        *(np.angle(each["e"] / bodies["e"]) for each in near)
    )
    force = inertia_force - 1j * GRAVITY * sizes["mass"]
    moment = inertia_moment - GRAVITY * sizes["mass"] * centres[1].real
    scale = abs(states["attachments"]["force"]).max()

    for attachment, index in structure.attachments.items():
        force[:, structure.bodies[attachment.body]] += states["attachments"]["force"][:, index]
        moment[:, structure.bodies[attachment.body]] += cross(
            joints[attachment.joint], states["attachments"]["force"][:, index]
        )
    shaft = states["drive_torque"] - design["viscous_friction"] * speed
    for slider in reversed(structure.sketch.sliders):
        own, carrier = structure.bodies[slider], structure.bodies[structure.sketch.carriers[slider]]
        block, key = bodies[:, own], f"sliders.{slider}."
        way = np.sign(block["speed"].round(9))
        load = design[key + "load"] * (way > 0)
        along = -load - design[key + "friction_force"] * way
        of_guide = (along + 1j * block["guide_force"]) * block["e"]
        force[:, own] += of_guide
        force[:, carrier] -= of_guide
        moment[:, carrier] += moment[:, own]  # a guide takes whatever moment its block has left
        moment[:, own] = 0
        shaft -= design[key + "friction_arm"] * load
    moment[:, 1] += shaft * (1 if design["direction"] == "counter-clockwise" else -1)

    assert abs(force[:, 1:]).max() < 1e-5 * scale
    assert abs(moment[:, 1:]).max() < 1e-5 * scale
    for joint in structure.sketch.joints:
        on_pin = sum(
            states["attachments"]["force"][:, index]
            for attachment, index in structure.attachments.items()
            if attachment.joint == joint
        )
        assert abs(on_pin).max() < 1e-12 * scale
    assert states["shaking_force"] == pytest.approx(inertia_force.sum(axis=1), abs=1e-5 * scale)
    about_pivot = (inertia_moment - cross(joints["O"][:, None], inertia_force)).sum(axis=1)
    assert states["shaking_moment"] == pytest.approx(about_pivot, abs=1e-5 * scale)


@pytest.mark.parametrize("seed", range(6))
def test_outputs_agree_with_dense_sampling(seed):
    design, solution = linkage(seed)
    outputs = {name: values[0] for name, values in solve(MODEL, design, {}).outputs.items()}
    angles = np.linspace(0, 2 * np.pi, 6000, endpoint=False)
    fields = ("shaking_force", "shaking_moment", "drive_torque")
    whole, bodies, attachments = {name: [] for name in fields}, [], []
    for part in np.split(angles, 12):
        states = solution.states(part)
        bodies.append(states["bodies"][:, : len(solution.structure.bodies)].copy())
        attachments.append(abs(states["attachments"]["force"]).max())
        for name in fields:
            whole[name].append(abs(states[name]))
    dense = {"peak_bearing_force": max(attachments)}
    for name, values in whole.items():
        dense |= {f"peak_{name}": np.max(values), f"rms_{name}": np.sqrt(np.mean(np.square(values)))}
    for slider in solution.structure.sketch.sliders:
        block = np.concatenate(bodies)[:, solution.structure.bodies[slider]]
        stroke, forward = np.ptp(block["position"]), block["speed"] > 0
        if stroke > 1e-6:
            own = {
                "stroke": stroke,
                "time_ratio": forward.sum() / (~forward).sum(),
                "max_working_speed": block["speed"].max(),
                "peak_working_acceleration": abs(block["acceleration"][forward]).max(),
                "peak_acceleration": abs(block["acceleration"]).max(),
                "peak_guide_force": abs(block["guide_force"]).max(),
                "work": design[f"sliders.{slider}.load"] * abs(np.diff(block["position"])).sum() / 2,
            }
            dense |= {f"sliders.{slider}.{name}": value for name, value in own.items()}
            dwell = 2 * np.pi * np.mean(block["position"] > block["position"].max() - 0.01 * stroke)
            assert outputs[f"sliders.{slider}.dwell"] == pytest.approx(dwell, abs=3e-3)
    assert {name: outputs[name] for name in dense} == pytest.approx(dense, rel=3e-3)
    fine = solve(MODEL, design, {}, fine=True).outputs
    assert outputs == pytest.approx({name: values[0] for name, values in fine.items()}, rel=2e-4, abs=1e-7)


@pytest.mark.parametrize("seed", range(4))
def test_the_driven_speed_agrees_with_a_time_integration(seed):
    """J and the torque are taken from the joint forces at two steady speeds, not from what the solver was given."""
    design, _ = linkage(seed, driven=True)
    smooth = design | {name: 0.0 for name in design if name.endswith(("load", "friction_force"))}
    outputs = solve(MODEL, smooth, {}).outputs
    steady = {name: value for name, value in smooth.items() if name not in MOTOR} | {
        "flywheel_inertia": 0.0,
        "viscous_friction": 0.0,
    }
    angles = np.linspace(0, 2 * np.pi, 721)
    resting = solved(Batch.of(steady | {"crank_speed": 1e-4}))
    weight_torque = resting.states(angles)["drive_torque"]
    bodies, sizes = bodies_at(resting, angles), resting.designs.sizes[0]
    local = sizes["moment"] / np.maximum(sizes["mass"], 1e-9)
    of_centres = sizes["mass"] * abs(bodies["dz"] + 1j * bodies["dphi"] * bodies["e"] * local) ** 2
    inertias = (of_centres + (sizes["inertia"] - sizes["mass"] * abs(local) ** 2) * bodies["dphi"] ** 2).sum(axis=1)
    table = np.column_stack([inertias + MOTOR["flywheel_inertia"], weight_torque])
    curve = CubicSpline(angles, np.vstack([table[:-1], table[:1]]), bc_type="periodic")

    def slope(angle, speed):
        inertia, weight = curve(angle)
        torque = (
            MOTOR["motor_slope"] * (MOTOR["motor_idle_speed"] - speed) - design["viscous_friction"] * speed - weight
        )
        return (torque - 0.5 * curve(angle, 1)[0] * speed**2) / (inertia * speed)

    turns = solve_ivp(slope, (0, 8 * np.pi), [12.0], rtol=1e-7, atol=1e-9, dense_output=True)
    speeds = turns.sol(np.linspace(6 * np.pi, 8 * np.pi, 3000, endpoint=False))[0]
    expected = speeds.min(), speeds.max(), 1 / np.mean(1 / speeds)
    assert [outputs[f"{name}_speed"][0] for name in ("min", "max", "mean")] == pytest.approx(expected, rel=5e-4)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_motor_gives_the_power_that_the_crank_takes(seed):
    outputs = solve(MODEL, linkage(seed, driven=True)[0], {}).outputs
    assert outputs["mean_drive_power"] == pytest.approx(outputs["mean_motor_power"], rel=1e-3)


@pytest.mark.parametrize("driven", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_any_numbers_in_range_give_finite_outputs_or_a_physical_status(seed, driven):
    """Each design has a few numbers anywhere in their ranges, or at the ends of them."""
    design, rng, varied, size = linkage(seed, driven)[0], np.random.default_rng(seed), {}, 300
    for name, value in design.items():
        rule = next((each for each in declared(name, MODEL.parameters) if isinstance(each, Number)), None)
        if rule and (driven or "." in name or name in ("crank_speed", "gravity")):
            low = max(rule.at_least, rule.above + 1e-9)
            anywhere = low + (rule.at_most - low) * 10 ** rng.uniform(-10, 0, size)
            varied[name] = np.choose(
                rng.choice(4, size, p=[0.96, 0.02, 0.01, 0.01]), [value, anywhere, low, rule.at_most]
            )
    result = solve(MODEL, design, varied)
    assert {result.reasons.get(row) for row in np.flatnonzero(result.status == Status.FAILED)} == set()
    assert (result.status == 0).sum() > 20
    backward = solve(MODEL, design, {name: values[:60][::-1].copy() for name, values in varied.items()})
    for name, values in result.outputs.items():
        np.testing.assert_array_equal(values[:60], backward.outputs[name][::-1])
