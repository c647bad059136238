"""STEP solids, read back and weighed by OpenCASCADE."""

import math

import pytest

from crankopt.api.draft import draft_design
from crankopt.models.parts.contract import Assembly
from tests.drafting.gallery import gallery


@pytest.fixture(scope="module")
def cad():
    return pytest.importorskip("build123d", reason="the extra `step` is not installed")


def weighed(cad, file, density):
    """Mass, imbalance and inertia about the z axis, in SI."""
    (solid,) = cad.import_step(file).solids()
    assert solid.is_valid
    centre = solid.center(cad.CenterOf.MASS)
    mass, place = density * solid.volume * 1e-9, 1e-3 * math.hypot(centre.X, centre.Y)
    return mass, mass * place, density * solid.matrix_of_inertia[2][2] * 1e-15 + mass * place**2


@pytest.mark.parametrize(("size", "units"), [(0.025, "mm"), (1.2, "inch")])
def test_each_solid_has_the_mass_imbalance_and_inertia_of_its_part(cad, size, units, tmp_path):
    from crankopt.drafting.export.solids import write_solids

    parts = gallery(size, units)
    write_solids(tmp_path, Assembly([part.at() for part in parts], {}), {part.name: part.name for part in parts})
    for part in parts:
        mass, imbalance, inertia = weighed(cad, tmp_path / f"{part.name}.step", part.material.density)
        assert (mass, inertia) == pytest.approx((part.mass, part.inertia), rel=1e-5), part.name
        assert imbalance == pytest.approx(abs(part.moment), rel=1e-4, abs=1e-7 * mass * size), part.name
    assert len(cad.import_step(tmp_path / "layout.step").solids()) == len(parts)


def test_the_solids_of_a_package_give_the_values_that_the_model_solved(cad, press, tmp_path):
    package = draft_design(press(), tmp_path / "чертежи")
    values = package.parameters | package.outputs
    (wheel,), (weight,) = (package.folder.glob(f"*{name}.step") for name in ("flywheel", "counterweight"))
    mass, _, inertia = weighed(cad, wheel, 7850)
    assert (mass, inertia) == pytest.approx((values["flywheel_mass"], values["flywheel_inertia"]), rel=1e-5)
    assert weighed(cad, weight, 7850)[1] == pytest.approx(values["counterweight_moment"], rel=1e-5)
