"""Parts give back the design that they were drawn from, and the studies answer their questions."""

from pathlib import Path

import numpy as np
import pytest

import crankopt
from crankopt.api.evaluate import read_designs
from crankopt.errors import InputError
from crankopt.models import built_in
from crankopt.models.batches import solve
from crankopt.models.parts.contract import Shop
from tests.models.driveline.drivelines import engine, pendulum, random_driveline

MODEL = built_in("driveline")
STUDIES = Path(__file__).parents[3] / "studies"


def drawn(design, fineness=0.0):
    design = read_designs("driveline", design)[1]
    assembly = MODEL.parts(design, Shop(fineness=fineness))
    as_drawn = {**design, **assembly.parameters}
    assert not list(MODEL.check(as_drawn, ()))
    assert MODEL.output_names(as_drawn) == MODEL.output_names(design)
    return assembly, solve(MODEL, design, {}).outputs, solve(MODEL, as_drawn, {}).outputs


@pytest.mark.parametrize("seed", range(12))
def test_random_trees_keep_their_first_frequency(seed):
    design = random_driveline(np.random.default_rng(seed), absorbers=False, waves=0.25)
    assembly, wanted, made = drawn({key: design[key] for key in ("disks", "shafts", "gears") if key in design})
    assert made["natural_frequency_1"] == pytest.approx(wanted["natural_frequency_1"], rel=0.02)
    assert {part.name for part in assembly.parts} >= set(design["shafts"])
    assert len(assembly.meshes) == len(design.get("gears", ()))


@pytest.mark.parametrize(
    "changes",
    [
        {"type": "bifilar"},
        {"length": None, "bore_diameter": 0.03, "roller_diameter": 0.0115},
        {"length": None, "tuning_order": 2.05, "radius": None, "centre_distance": 0.1, "roller_diameter": 0.01},
        {"length": None, "tuning_order": 1.05, "inertia": 3.5e-4, "radius": 0.07},
    ],
)
def test_absorbers_keep_their_tuning_and_all_inertia_is_accounted_for(changes):
    assembly, wanted, made = drawn(engine(absorbers={"p": pendulum(count=2, mass=0.5, **changes)}), fineness=1.0)
    assert made["absorbers.p.tuning_order"] == pytest.approx(wanted["absorbers.p.tuning_order"], rel=0.02)
    assert made["absorber_mass"] == pytest.approx(1.0, rel=0.05)
    on_axis = sum(each.part.inertia for each in assembly.placed if each.origin == 0)
    assert made["total_inertia"] == pytest.approx(on_axis)


def test_a_point_mass_cannot_be_made():
    with pytest.raises(InputError, match="bifilar"):
        drawn(engine(absorbers={"p": pendulum()}))


def test_the_engine_study_cuts_the_peak_far_below_the_papers_175(tmp_path):
    run = crankopt.run(STUDIES / "engine-absorbers.toml", out=tmp_path / "run", evaluations=200, jobs=1, report=False)
    study, lightest = run._stored.study(), run.front.iloc[0]
    assert study.parameters["swing"] == "large"
    assert lightest["absorber_mass"] < 1
    assert run.front["shaft_torque_amplitude"].max() < 175
    in_time = solve(MODEL, study.design(lightest) | {"run_up_time": 5.0}, {}).outputs
    assert in_time["run_up_torque"] < 175 < in_time["run_up_torque_without_absorbers"]


def test_the_robust_tuning_differs_from_the_nominal_one(tmp_path):
    robust = STUDIES / "robust-absorber.toml"
    lines = robust.read_text(encoding="utf-8").splitlines()
    (nominal := tmp_path / "nominal.toml").write_text("\n".join(x for x in lines if not x.startswith("required_yield")))
    runs = [crankopt.run(path, out=tmp_path / path.stem, jobs=1, report=False) for path in (nominal, robust)]
    best = [run.front.iloc[0] for run in runs]
    yields = [crankopt.tolerance(run, run.folder / "made", pick="knee", samples=1024).probability for run in runs]
    assert yields[0] < 0.65 < 0.97 < yields[1]
    assert best[1]["absorbers.weights.tuning_order"] > best[0]["absorbers.weights.tuning_order"] + 0.01
