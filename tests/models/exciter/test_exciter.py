"""The exciter against reference values, and against a plain NumPy solution on a dense grid."""

import numpy as np
import pytest

import crankopt
from crankopt.api.evaluate import read_designs
from crankopt.errors import InputError
from crankopt.models.batches import solve
from crankopt.models.declarations import Number
from crankopt.models.exciter import MODEL
from crankopt.report.html import trust

SPEED = 50 * np.pi
CRANK_ROCKER = {"frame_length": 0.3, "crank_length": 0.12, "coupler_length": 0.25, "rocker_length": 0.22}
DRAG_LINK = {"frame_length": 0.08, "crank_length": 0.2, "coupler_length": 0.19, "rocker_length": 0.17}
PULSE = {"crank_speed": SPEED, "pulse_force": 20e3, "pulse_width": np.radians(120)}
BARS = {"crank_mass": 1.0, "coupler_mass": 2.0, "rocker_mass": 1.5}
STEPS = np.radians(np.arange(360))


def exciter(**parameters):
    return crankopt.evaluate("exciter", **parameters)


def numbers(**parameters):
    result = exciter(**parameters)
    assert result.pop("status") == "ok"
    return result


def rocker_direction(lengths, angles, side=1):
    """By the law of cosines, at angles that may be complex."""
    frame, crank, coupler, rocker = (lengths[f"{link}_length"] for link in ("frame", "crank", "coupler", "rocker"))
    x, y = crank * np.cos(angles) - frame, crank * np.sin(angles)
    span = np.sqrt(x**2 + y**2)
    cos = (span**2 + rocker**2 - coupler**2) / (2 * span * rocker)
    sin = -side * np.sqrt(1 - cos**2)
    return (x * cos - y * sin) / span, (x * sin + y * cos) / span


def basis(lengths, angles, side=1, step=1e-5):
    """−(e^{jφ₂})'' and −(e^{jφ₄})'', by a complex step and then a central difference."""
    ahead, behind = (np.imag(rocker_direction(lengths, angles + each + 1e-20j, side)) * 1e20 for each in (step, -step))
    x, y = (ahead - behind) / (2 * step)
    return np.column_stack([np.exp(1j * angles), -(x + 1j * y)])


def pulse(width, angle, force, at=STEPS):
    offset = np.angle(np.exp(1j * (at - angle)))
    shape, mean = np.where(abs(offset) < width / 2, np.cos(np.pi * offset / width) ** 2, 0), width / (4 * np.pi)
    return -1j * force * (shape - mean) / (1 - mean)


def imbalances(result):
    names = ("crank_imbalance", "rocker_imbalance")
    return np.array([result[name] * np.exp(1j * result[f"{name}_angle"]) for name in names])


@pytest.mark.parametrize(
    ("lengths", "angle", "expected"),
    [
        (
            CRANK_ROCKER,
            "0 deg",
            (0.1544329, -1.067315, 0.2760487, -2.78786, 0.750127, 8405.757, 6241.808, 4452.341, 0.7761208),
        ),
        (
            DRAG_LINK,
            "25 deg",
            (0.03694859, -2.268465, 0.1238009, -0.8968295, 0.7213532, 9885.155, 2780.181, 8329.518, 0.670869),
        ),
    ],
)
def test_reference_cases(lengths, angle, expected):
    result = exciter(**lengths, **PULSE, pulse_angle=angle)
    names = "crank_imbalance crank_imbalance_angle rocker_imbalance rocker_imbalance_angle fit_error peak_force"
    names += " peak_reverse_force peak_side_force min_transmission_angle"
    assert [result[name] for name in names.split()] == pytest.approx(expected, rel=1e-5)


def test_a_crank_a_hundredth_of_a_millimetre_too_long_cannot_turn():
    result = exciter(**CRANK_ROCKER | {"crank_length": [0.16999, 0.17, 0.17001]}, **PULSE)
    assert list(result["status"]) == ["ok", "cannot_assemble", "cannot_assemble"]


def test_the_shortfall_grows_from_zero_with_the_misfit():
    _, design, _ = read_designs("exciter", CRANK_ROCKER | PULSE)
    shortfall = solve(MODEL, design, {"crank_length": np.array([0.170001, 0.18, 0.2, 0.25])}).shortfall
    assert 0 < shortfall[0] < 1e-5
    assert (np.diff(shortfall) > 0).all()


@pytest.mark.parametrize("seed", range(12))
def test_fit_and_peaks_agree_with_a_dense_solution(seed):
    """Every other linkage is near a dead point, where the force spikes within a degree."""
    rng = np.random.default_rng(seed)
    lengths = dict(rng.choice([CRANK_ROCKER, DRAG_LINK]))
    lengths["coupler_length"] *= rng.uniform(0.95, 1.05)
    if seed % 2:
        reach = lengths["frame_length"] + lengths["crank_length"] + 10 ** rng.uniform(-6, -2.5)
        lengths["coupler_length"], lengths["rocker_length"] = 0.53 * reach, 0.47 * reach
    width, angle, side = rng.uniform(0.3, 6.28), rng.uniform(-7, 7), rng.choice([1, -1])
    branch = "left" if side > 0 else "right"
    result = exciter(**lengths, **PULSE | {"pulse_width": width}, pulse_angle=angle, branch=branch)

    target, at_steps = pulse(width, angle, 20e3), SPEED**2 * basis(lengths, STEPS, side)
    fitted = np.linalg.lstsq(at_steps, target)[0]
    assert imbalances(result) == pytest.approx(fitted, rel=1e-4)
    assert result["fit_error"] == pytest.approx(
        np.linalg.norm(at_steps @ fitted - target) / np.linalg.norm(target), rel=1e-5
    )
    force = SPEED**2 * basis(lengths, np.linspace(0, 2 * np.pi, 100_000, endpoint=False), side) @ fitted
    dense = (
        -force.imag.min(),
        force.imag.max(),
        abs(force.real).max(),
        abs(force).max(),
        np.sqrt(np.mean(abs(force) ** 2)),
    )
    names = "peak_force", "peak_reverse_force", "peak_side_force", "peak_shaking_force", "rms_shaking_force"
    assert [result[name] for name in names] == pytest.approx(dense, rel=2e-4)


def test_the_weights_are_the_imbalances_less_the_bare_links():
    bare = BARS | {"coupler_centre": 0.1, "coupler_centre_offset": 0.03, "rocker_weight_radius": 0.05}
    result = exciter(**CRANK_ROCKER, **PULSE, **bare)
    share = complex(0.1, 0.03) / 0.25
    own = np.array([1.0 * 0.06 + 2.0 * 0.12 * (1 - share), 1.5 * 0.11 + 2.0 * 0.22 * share])
    weights = [
        result[f"{link}_weight_moment"] * np.exp(1j * result[f"{link}_weight_angle"]) for link in ("crank", "rocker")
    ]
    assert weights == pytest.approx(imbalances(result) - own)
    assert result["added_mass"] == pytest.approx(abs(weights[0]) / 0.1 + abs(weights[1]) / 0.05)
    assert result["peak_force"] == pytest.approx(8405.757, rel=1e-5)


def test_flat_bars_have_the_mass_and_inertia_of_their_outline():
    x, y = np.meshgrid(np.linspace(-0.02, 0.27, 2901), np.linspace(-0.02, 0.02, 401))
    inside = np.hypot(x - x.clip(0, 0.25), y) < 0.02
    cell = 1e-8 * 0.01 * 7850
    stated = {"coupler_mass": cell * inside.sum(), "coupler_inertia": cell * ((x - 0.125) ** 2 + y**2)[inside].sum()}
    common = CRANK_ROCKER | PULSE | {"link_width": 0.04, "link_thickness": 0.01}
    assert numbers(**common) == pytest.approx(numbers(**common, **stated), rel=3e-3)


@pytest.mark.parametrize("names", [("imbalance", "imbalance_angle"), ("weight_moment", "weight_angle")])
@pytest.mark.parametrize("links", [("crank",), ("rocker",), ("crank", "rocker")])
def test_giving_the_fitted_weights_changes_nothing(links, names):
    fitted = numbers(**CRANK_ROCKER, **PULSE, **BARS)
    given = {f"{link}_{name}": fitted[f"{link}_{name}"] for link in links for name in names}
    assert numbers(**CRANK_ROCKER, **PULSE, **BARS, **given) == pytest.approx(fitted, rel=1e-9)


def test_the_crank_alone_is_fitted_when_the_rocker_gets_no_weight():
    result = exciter(**CRANK_ROCKER, **PULSE, rocker_weight_moment=0)
    best = np.mean(np.exp(-1j * STEPS) * pulse(np.radians(120), 0, 20e3)) / SPEED**2
    assert imbalances(result) == pytest.approx([best, 0])


def test_a_zero_target_balances_the_force_and_is_relative_to_the_bare_links():
    machine = CRANK_ROCKER | BARS | {"crank_speed": SPEED, "target": "zero"}
    balanced = exciter(**machine)
    assert balanced["fit_error"] == 0
    assert balanced["peak_shaking_force"] < 1e-9
    assert balanced["rocker_weight_moment"] == pytest.approx(1.5 * 0.11 + 1.0 * 0.22)
    share = np.array([0, 0.25])
    weights = {f"{link}_weight_moment": share * balanced[f"{link}_weight_moment"] for link in ("crank", "rocker")}
    partly = exciter(**machine, **weights, crank_weight_angle=np.pi, rocker_weight_angle=np.pi)
    assert partly["fit_error"] == pytest.approx([1, 0.75])


def test_a_table_is_delayed_and_loses_its_mean():
    wanted = pulse(np.radians(120), 0, 20e3)
    rows = np.column_stack([STEPS - np.pi, np.roll(wanted.imag, 180) - 3000])
    with pytest.warns(UserWarning, match="mean of -3000 N in y is removed"):
        result = numbers(**DRAG_LINK, crank_speed=SPEED, target=rows, pulse_angle="25 deg")
    assert result == pytest.approx(numbers(**DRAG_LINK, **PULSE, pulse_angle="25 deg"), rel=1e-6)


def test_a_target_that_the_four_bar_can_give_is_met_from_a_file(tmp_path):
    force = SPEED**2 * basis(CRANK_ROCKER, STEPS) @ [0.1j, 0.2 - 0.05j]
    lines = [f"{angle};{each.imag / 1000:.9f};{each.real / 1000:.9f}" for angle, each in enumerate(force)]
    (tmp_path / "wanted.csv").write_text("\n".join(["Crank angle [deg];Fy [kN];Fx [kN]", *lines]))
    result = exciter(**CRANK_ROCKER, crank_speed=SPEED, target=tmp_path / "wanted.csv")
    assert result["fit_error"] < 1e-7
    assert imbalances(result) == pytest.approx([0.1j, 0.2 - 0.05j], rel=1e-6)


@pytest.mark.parametrize(
    "lengths",
    [
        DRAG_LINK | {"frame_length": 1e-4},
        CRANK_ROCKER | {"crank_length": 1e-4},
        CRANK_ROCKER | {"crank_length": 1e-4, "crank_weight_moment": 0},
    ],
)
def test_a_fit_that_needs_huge_weights_is_reported(lengths):
    result = exciter(**lengths, **PULSE)
    assert result["status"] == "singular_fit"
    assert np.isnan(result["added_mass"])


@pytest.mark.parametrize(
    ("width", "lengths", "angle", "error"),
    [(180, (0.03, 0.05794, 0.19052), 1.30251, 0.22768), (120, (0.03, 0.116769, 0.116779), np.pi, 0.38237)],
)
def test_the_best_designs_known_are_not_singular(width, lengths, angle, error):
    sizes = dict(zip(CRANK_ROCKER, (0.2, *lengths), strict=True))
    result = exciter(**sizes, **PULSE | {"pulse_width": np.radians(width)}, pulse_angle=angle)
    assert result["fit_error"] == pytest.approx(error, rel=1e-3)


def test_fine_and_usual_results_agree_and_do_not_depend_on_the_batch():
    _, design, _ = read_designs("exciter", CRANK_ROCKER | PULSE | BARS)
    rng = np.random.default_rng(3)
    varied = {f"{link}_length": rng.uniform(0.03, 0.6, 1500) for link in ("crank", "coupler", "rocker")}
    usual, fine = solve(MODEL, design, varied), solve(MODEL, design, varied, fine=True)
    backward = solve(MODEL, design, {name: values[:-1][::-1].copy() for name, values in varied.items()})
    for name, values in usual.outputs.items():
        np.testing.assert_array_equal(values[:-1], backward.outputs[name][::-1])
    # Near a dead point the fit at 360 steps is not that of the whole turn. For the same weights, the loads agree.
    smooth = usual.outputs["min_transmission_angle"] > np.radians(20)
    weights = {name: np.nan_to_num(values) for name, values in usual.outputs.items() if "_imbalance" in name}
    same = solve(MODEL, design | dict.fromkeys(weights, 0.0), varied | weights, fine=True)
    solved = usual.status == 0
    for name, values in usual.outputs.items():
        np.testing.assert_allclose(values[smooth], fine.outputs[name][smooth], rtol=2e-4, err_msg=name)
        if name != "fit_error":
            np.testing.assert_allclose(values[solved], same.outputs[name][solved], rtol=2e-4, err_msg=name)


SPIKE = np.array([[0, 0, 0], [10.2, 0, 0], [10.5, 0, -90e3], [10.8, 0, 0], [90, 2e3, 1e3], [360, 0, 0]]) * [
    STEPS[1],
    1,
    1,
]


@pytest.mark.parametrize(
    "changes",
    [{"pulse_width": np.radians(2.6)}, {"target": SPIKE.tolist()}, {"crank_length": 0.169998}],
    ids=["narrow pulse", "spike in a table", "near a dead point"],
)
def test_the_fine_fit_sees_what_lies_between_the_steps(changes):
    given = CRANK_ROCKER | PULSE | changes
    _, design, _ = read_designs("exciter", given)
    angles = (np.arange(200_000) + 0.5) * (2 * np.pi / 200_000)
    if "target" in changes:
        target = np.interp(angles, SPIKE[:, 0], SPIKE[:, 1] + 1j * SPIKE[:, 2])
    else:
        target = pulse(given["pulse_width"], 0, 20e3, angles)
    target, forces = target - target.mean(), SPEED**2 * basis(given, angles)
    best = np.linalg.lstsq(forces, target)[0]
    usual, fine = ({k: v[0] for k, v in solve(MODEL, design, {}, fine=each).outputs.items()} for each in (False, True))
    assert fine["fit_error"] == pytest.approx(np.linalg.norm(forces @ best - target) / np.linalg.norm(target), rel=1e-5)
    assert imbalances(fine) == pytest.approx(best, rel=1e-3)
    assert imbalances(usual) != pytest.approx(best, rel=0.01)


@pytest.mark.parametrize(("target", "level"), [(SPIKE, "look"), (np.delete(SPIKE, 2, axis=0), "good")])
def test_the_pages_accuracy_check_can_fail(target, level, tmp_path):
    rows = [[f"{angle} rad", f"{x} N", f"{y} N"] for angle, x, y in target]
    lengths = "\n".join(f'{name} = "{value} m"' for name, value in CRANK_ROCKER.items())
    (tmp_path / "study.toml").write_text(
        f'model = "exciter"\n[parameters]\n{lengths}\ncrank_speed = "1500 rpm"\ntarget = {rows}\n'
        '[variables]\ncrank_length = { min = "50 mm", max = "120 mm" }\n[objectives]\nfit_error = "min"\n'
    )
    run = crankopt.run(tmp_path / "study.toml", out=tmp_path / "run", evaluations=60, report=False)._stored
    assert trust.accuracy(run, run.study()).level == level


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"crank_length": 0.168}, "transmission angle falls to"),
        ({"coupler_mass": 2.0, "crank_speed": 900.0}, "flywheel"),
    ],
)
def test_a_failed_assumption_is_told(changes, words):
    with pytest.warns(UserWarning, match=words):
        exciter(**CRANK_ROCKER | PULSE | changes)


@pytest.mark.parametrize(
    "left_out", [("_imbalance", "_weight_moment", "_weight_angle"), ("_imbalance",), ("_weight_",)]
)
def test_any_parameters_in_range_give_finite_outputs_or_a_physical_status(left_out):
    _, design, _ = read_designs("exciter", CRANK_ROCKER | PULSE)
    rng, varied = np.random.default_rng(5), {}
    for each in MODEL.parameters:
        if isinstance(each, Number) and not any(part in each.name for part in left_out):
            anywhere = each.at_least + (each.at_most - each.at_least) * 10 ** rng.uniform(-rng.choice([1, 12], 4000), 0)
            varied[each.name] = np.choose(
                rng.choice(3, 4000, p=[0.8, 0.1, 0.1]), [anywhere, each.at_least, each.at_most]
            )
    status = solve(MODEL, design, varied).status
    assert set(status) <= {0, 2, 5}
    assert (status == 0).sum() > 20


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"pulse_force": None}, "pulse_force: This is missing"),
        ({"target": "zero"}, "nothing to balance"),
        ({"crank_weight_moment": 0.1}, "crank_weight_angle: This is missing"),
        ({"rocker_imbalance_angle": 1.0}, "rocker_imbalance is not given"),
        ({"crank_imbalance": 0, "crank_weight_moment": 0}, "Keep one"),
        ({"link_width": 0.04}, "link_thickness: This is missing"),
        ({"coupler_centre": 0.1}, "Add coupler_mass"),
        ({"target": [[0, 0, 1], [360, 0, 2]]}, "Give one turn"),
        ({"target": [[0, 0, 5], [3, 0, 5]]}, "constant"),
    ],
)
def test_mistakes_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        exciter(**CRANK_ROCKER | PULSE | changes)


def test_the_curves_show_the_force_against_the_target():
    _, design, _ = read_designs("exciter", CRANK_ROCKER | PULSE)
    curves = MODEL.curves(design)
    lines = {line.label: line.y for line in curves.charts[0].lines}
    assert lines["vertical (+ up)"].min() == pytest.approx(-8405.757, rel=1e-3)
    assert lines["target, vertical"].min() == pytest.approx(-20e3)
    joints = curves.mechanism.joints
    assert abs(joints["B"] - joints["A"]) == pytest.approx(0.25)
    assert (joints["B"].imag > 0).all()
