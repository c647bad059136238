"""Linkages whose answers are known: from closed forms, and from the built-in machines."""

import numpy as np
import pytest

import crankopt
from crankopt.models.batches import solve
from crankopt.models.contract import Batch
from crankopt.models.linkage import MODEL
from crankopt.models.linkage.solution import solved
from crankopt.physics.mechanisms.linkage import solve as kernels
from tests.models.linkage.sketches import design_of, four_bar, random_linkage, slider_crank

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
BLANKING = [[0, 0], [0.002, 150e3], [0.006, 400e3], [0.008, 0]]
LINEAR_MOTOR = {"motor_slope": 4.0, "motor_time_constant": 0.02, "stroke_rate": "90 rpm"}
INDUCTION_MOTOR = {
    "motor_rated_power": "5.5 kW",
    "motor_rated_speed": "1440 rpm",
    "motor_synchronous_speed": "1500 rpm",
    "motor_breakdown_ratio": 2.5,
}


def linkage(sketch):
    return crankopt.evaluate("linkage", **sketch)


def shaper(crank=0.1, spacing=0.25):
    """A crank that swings a slotted lever."""
    return {
        "crank_speed": 10.0,
        "joints": {"O": {"x": 0, "y": spacing}, "Q": {"x": 0, "y": 0}},
        "links": {"crank": {"joints": ["O", "A"], "length": crank}, "lever": {"joints": ["Q"]}},
        "sliders": {"block": {"joint": "A", "on": "lever"}},
    }


@pytest.mark.parametrize(
    ("motor", "load"),
    [
        (LINEAR_MOTOR, {"load": BLANKING}),
        (INDUCTION_MOTOR, {"load": "coining", "load_force": 300e3, "load_travel": 0.004}),
        ({"motor_slope": 4.0, "motor_idle_speed": 150.0}, {"load": [[0.003, 2e5], [0.006, 2e5]]}),
    ],
)
def test_the_press_written_as_a_linkage_agrees_with_crank_press(motor, load):
    drive = motor | {"gear_ratio": 15, "motor_inertia": 0.03, "flywheel_inertia": 0.6, "viscous_friction": 3.0}
    sizes = {"crank_radius": 0.05, "rod_length": 0.4, "slider_mass": 250, "base_link_mass": 40, "crank_inertia": 0.8}
    weight = {"counterweight_moment": 1.5, "counterweight_radius": 0.1}
    press = crankopt.evaluate("crank-press", **drive, **sizes, **weight, **load, friction_arm=0.004)
    own = linkage(
        drive
        | {
            "crank_zero": "90 deg",
            "joints": {"O": {"x": 0, "y": 0}},
            # The base link translates, so it acts as a point mass on the crank pin.
            "links": {
                "crank": {"joints": ["O", "A"], "length": 0.05, "mass": 40, "centre": 0.05, "inertia": 0.8},
                "rod": {"joints": ["A", "B"], "length": 0.4},
            },
            "weights": {"bob": {"on": "crank", "moment": 1.5, "radius": 0.1, "angle": np.pi, "inertia": 0}},
            "sliders": {"ram": {"joint": "B", "angle": "-90 deg", "mass": 250, "friction_arm": 0.004, **load}},
        }
    )
    shared = sorted(press.keys() & own.keys() - {"status", "added_mass"})
    assert {"speed_fluctuation", "peak_motor_torque", "peak_shaking_force", "angle_error"} <= set(shared)
    assert {name: own[name] for name in shared} == pytest.approx({name: press[name] for name in shared}, rel=1e-3)
    assert own["sliders.ram.work"] == pytest.approx(press["forming_energy"], rel=1e-6)
    assert own["peak_drive_torque"] == pytest.approx(press["peak_gear_torque"], rel=1e-3)


@pytest.mark.parametrize("lengths", [(0.3, 0.12, 0.25, 0.22), (0.08, 0.2, 0.19, 0.17), (0.3, 0.1699, 0.25, 0.22)])
def test_a_four_bar_with_the_fitted_weights_gives_the_exciters_forces(lengths):
    sketch = four_bar(*lengths)
    sizes = dict(zip(("frame_length", "crank_length", "coupler_length", "rocker_length"), lengths, strict=True))
    masses = {f"{name}_mass": link["mass"] for name, link in sketch["links"].items()}
    pulse = {"crank_speed": sketch["crank_speed"], "pulse_force": 20e3, "pulse_width": "120 deg"}
    exciter = crankopt.evaluate("exciter", **sizes, **masses, **pulse)
    sketch["weights"] = {
        link: {"on": link, "radius": 0.1, **{key: exciter[f"{link}_weight_{key}"] for key in ("moment", "angle")}}
        for link in ("crank", "rocker")
    }
    own = linkage(sketch)
    joints = {"O": "crank_bearing", "A": "crank_pin", "B": "coupler_pin", "Q": "rocker_bearing"}
    own |= {f"{name}_force": own[f"joints.{joint}.peak_force"] for joint, name in joints.items()}
    shared = sorted(exciter.keys() & own.keys() - {"status"})
    assert len(shared) == 13
    assert {name: own[name] for name in shared} == pytest.approx({name: exciter[name] for name in shared}, rel=2e-4)
    solution = solved(Batch.of(design_of(sketch)))
    force = solution.states(np.union1d(solution.angles, np.radians(np.arange(0, 360, 0.5))))["shaking_force"]
    peaks = [exciter[name] for name in ("peak_force", "peak_reverse_force", "peak_side_force")]
    assert [-force.imag.min(), force.imag.max(), abs(force.real).max()] == pytest.approx(peaks, rel=2e-3)


def test_the_search_balances_a_slider_crank(tmp_path):
    study = tmp_path / "balance.toml"
    study.write_text(
        """
        model = "linkage"
        [parameters]
        crank_speed = "300 rpm"
        joints.O = { x = 0, y = 0 }
        links.crank = { joints = ["O", "A"], length = "0.1 m", mass = "0.4 kg" }
        links.rod = { joints = ["A", "B"], length = "0.3 m", mass = "0.2 kg" }
        sliders.piston = { joint = "B", mass = "0.1 kg" }
        [variables]
        "links.crank.centre" = { min = "-0.2 m", max = "0.2 m" }
        "links.rod.centre" = { min = "-0.3 m", max = "0.3 m" }
        [objectives]
        peak_shaking_force = "min"
        """
    )
    best = crankopt.run(study, out=tmp_path / "run", evaluations=2000, jobs=1, report=False).front.iloc[0]
    assert [best["links.crank.centre"], best["links.rod.centre"]] == pytest.approx([-0.075, -0.15], abs=1e-5)


def test_an_offset_slider_crank_has_its_textbook_stroke_time_ratio_and_transmission_angle():
    result = linkage(slider_crank(offset=-0.08))
    skew = np.arcsin(0.08 / 0.2) - np.arcsin(0.08 / 0.4)
    assert result["sliders.ram.stroke"] == pytest.approx(np.sqrt(0.4**2 - 0.08**2) - np.sqrt(0.2**2 - 0.08**2))
    assert result["sliders.ram.time_ratio"] == pytest.approx((np.pi + skew) / (np.pi - skew))
    assert result["min_transmission_angle"] == pytest.approx(np.arccos(0.18 / 0.3))
    backward = linkage(slider_crank(offset=-0.08) | {"direction": "clockwise"})
    assert backward["sliders.ram.time_ratio"] == pytest.approx(1 / result["sliders.ram.time_ratio"])


def test_dwell_and_the_working_zone_of_a_slider_crank():
    def angle_at(distance):
        reach = 0.4 - distance
        return np.arccos((reach**2 + 0.1**2 - 0.3**2) / (2 * 0.1 * reach))

    def speed_at(distance):
        return 20 * 2e-7 / (angle_at(distance + 1e-7) - angle_at(distance - 1e-7))

    result = linkage(slider_crank(dwell_band=0.005, zone_start=0.03, zone_end=0.01, load=500.0, friction_force=10.0))
    assert result["sliders.ram.dwell"] == pytest.approx(2 * angle_at(0.005))
    assert result["sliders.ram.max_working_speed"] == pytest.approx(speed_at(0.03))
    assert result["sliders.ram.min_working_speed"] == pytest.approx(speed_at(0.01))
    assert result["sliders.ram.peak_acceleration"] == pytest.approx(20**2 * 0.1 * (1 + 0.1 / 0.3))
    assert result["sliders.ram.work"] == pytest.approx(500 * 0.02)
    assert result["mean_drive_power"] == pytest.approx((500 * 0.02 + 10 * 0.4) * 20 / (2 * np.pi), rel=1e-5)


def test_a_slotted_lever_swings_with_a_quick_return_or_turns_fully():
    result, half = linkage(shaper()), np.arcsin(0.1 / 0.25)
    assert result["links.lever.swing"] == pytest.approx(2 * half)
    assert result["links.lever.time_ratio"] == pytest.approx((np.pi + 2 * half) / (np.pi - 2 * half))
    assert result["links.lever.peak_speed"] == pytest.approx(10 * 0.1 / 0.15, rel=1e-5)
    assert result["sliders.block.stroke"] == pytest.approx(0.2)
    assert linkage(shaper(spacing=0.05))["links.lever.swing"] == 2 * np.pi
    assert linkage(shaper(spacing=0.1))["status"] == "cannot_assemble"


def test_errors_against_wanted_motions_and_paths():
    angles = np.radians(np.arange(-180, 180, 5))
    harmonic = 0.1 * np.cos(angles)
    sketch = slider_crank(wanted_motion=np.column_stack([angles, harmonic + 7]))
    sketch["joints"]["A"] = {"wanted_path": np.column_stack([angles, harmonic + 0.003, 0.1 * np.sin(angles) - 0.004])}
    result, miss = linkage(sketch), np.sqrt(0.3**2 - (0.1 * np.sin(angles)) ** 2)
    assert result["sliders.ram.motion_error"] == pytest.approx(miss.std())
    assert result["sliders.ram.peak_motion_error"] == pytest.approx(np.ptp(miss) / 2)
    assert result["joints.A.path_error"] == pytest.approx(0.005)

    turning = shaper(spacing=0.05)
    turning["links"]["lever"]["wanted_motion"] = np.column_stack([angles, angles])
    lead = np.angle((0.05j + 0.1 * np.exp(1j * angles)) / np.exp(1j * angles))
    assert linkage(turning)["links.lever.motion_error"] == pytest.approx(lead.std())


@pytest.mark.parametrize("zero", np.random.default_rng(2).uniform(0, 6, 5))
def test_a_jam_between_any_grid_angles_is_found_and_graded(zero):
    """At a crank of 170 mm the four-bar just stretches out. A nanometre more jams it over a hundredth of a degree."""
    design = design_of(four_bar() | {"crank_zero": zero})
    result = solve(MODEL, design, {"links.crank.length": 0.17 + np.array([-1e-9, 1e-9, 1e-5, 0.01, 0.05])})
    assert list(result.status) == [0, 2, 2, 2, 2]
    assert result.outputs["min_transmission_angle"][0] == pytest.approx(np.sqrt(2 * 0.47e-9 / (0.25 * 0.22)), rel=1e-3)
    assert result.shortfall[1] < 1e-7
    assert (np.diff(result.shortfall[1:]) > 0).all()
    assert "coupler and rocker cannot meet at B" in result.reasons[1]


def test_a_later_dyad_that_jams_only_briefly_is_found():
    """The rod must reach from the rocker's top, whose height is known, down to the guide."""
    sketch = four_bar() | {"crank_zero": 0.123, "sliders": {"ram": {"joint": "C"}}}
    sketch["links"]["rocker"]["length"], sketch["links"]["coupler"]["length"] = 0.2, 0.3
    sketch["links"]["rod"] = {"joints": ["B", "C"], "length": 0.2 + np.array([1e-8, -1e-8])}
    assert list(linkage(sketch)["status"]) == ["ok", "cannot_assemble"]


def test_a_load_beyond_the_stroke_is_not_cut_short():
    design = design_of(slider_crank(load=[[0, 1e3], [0.15, 1e3]]))
    result = solve(MODEL, design, {"links.crank.length": np.array([0.1, 0.06])})
    assert list(result.status) == [0, 2]
    assert result.shortfall[1] == pytest.approx(0.2)
    assert "ram begins beyond its stroke" in result.reasons[1]


def test_a_working_zone_must_fit_into_the_stroke():
    result = linkage(slider_crank(load=1e3, zone_start=[0.15, 0.25, 0.04], zone_end=0.05))
    assert list(result["status"]) == ["ok", "cannot_assemble", "cannot_assemble"]


def test_a_massless_linkage_follows_its_motors_line():
    sketch = slider_crank(load=50.0) | {"crank_speed": None, "motor_slope": 2.0, "motor_idle_speed": 20.0}
    for body in (*sketch["links"].values(), sketch["sliders"]["ram"]):
        del body["mass"]
    with pytest.raises(crankopt.InputError, match="has any inertia"):
        linkage(sketch)
    result = linkage(sketch | {"motor_inertia": 1e-9})
    assert result["max_speed"] == pytest.approx(20, rel=1e-3)
    assert result["min_speed"] == pytest.approx(20 - result["peak_drive_torque"] / 2, rel=1e-3)


def test_a_traced_point_changes_nothing():
    traced = four_bar()
    traced["joints"]["P"] = {"on": "coupler", "along": 0.1, "across": 0.2}
    assert linkage(traced)["peak_drive_torque"] == pytest.approx(linkage(four_bar())["peak_drive_torque"])


def test_wanted_motions_are_read_from_files(tmp_path):
    (tmp_path / "swing.csv").write_text("Rocker angle [deg];Crank angle [deg]\n10;0\n30;90\n70;180\n")
    rows, file = four_bar(), four_bar()
    rows["links"]["rocker"]["wanted_motion"] = np.radians([[0, 10], [90, 30], [180, 70]])
    file["links"]["rocker"]["wanted_motion"] = tmp_path / "swing.csv"
    assert linkage(file)["links.rocker.motion_error"] == pytest.approx(linkage(rows)["links.rocker.motion_error"])


def test_a_weak_motor_stalls():
    sketch = slider_crank(load=1e4) | {"crank_speed": None, "motor_slope": 1.0, "motor_idle_speed": 20.0}
    assert linkage(sketch)["status"] == "stalled"


def test_a_new_linkage_needs_no_new_compilation():
    motor = {"crank_speed": None, "motor_slope": 50.0, "stroke_rate": 5.0, "flywheel_inertia": 9.0}
    for sketch in (slider_crank(load=BLANKING), four_bar() | motor, shaper(), random_linkage(20, dyads=7)):
        MODEL.curves(design_of(sketch))
    assert len(kernels.solve.signatures) == len(kernels.record.signatures) == 1


def test_the_curves_show_the_motion_and_the_mechanism():
    curves = MODEL.curves(design_of(slider_crank()))
    travel = curves.charts[0].lines[0]
    assert travel.y == pytest.approx(0.1 * np.cos(travel.x) + np.sqrt(0.09 - (0.1 * np.sin(travel.x)) ** 2) - 0.2)
    assert (np.diff(travel.x) >= 0).all()
    joints = curves.mechanism.joints
    assert abs(joints["B"] - joints["A"]) == pytest.approx(0.3)
    assert (curves.mechanism.ground, list(curves.mechanism.sliders)) == (["O"], ["B"])
