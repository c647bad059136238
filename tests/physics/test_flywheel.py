"""The flywheel's mass, inertia and stress against sums over its shape and textbook formulas."""

import numpy as np
import pytest

import crankopt
from crankopt.models.components.flywheel import flywheel_shape, flywheel_values
from crankopt.physics.mechanisms.flywheel import Flywheel, inertia, mass, stress_factor
from tests.models.driven.designs import reference

WHEEL = Flywheel(0.45, 0.062, 0.34, 0.016, 0.1, 0.055, 0.016, 0.0043)


def test_mass_and_inertia_are_those_of_the_shape():
    radii = (np.arange(90_000) + 0.5) * 2.5e-6
    thickness = np.where((radii > 0.05) & (radii < 0.17), 0.016, 0.062) * (radii > 0.0275)
    slot = np.maximum(np.arcsin(np.minimum(0.008 / radii, 1)) - np.arccos(np.minimum(0.0318 / radii, 1)), 0)
    rings = 7850 * thickness * radii * 2 * (np.pi - slot) * 2.5e-6
    assert mass(WHEEL, 7850.0) == pytest.approx(rings.sum(), rel=1e-7)
    assert inertia(WHEEL, 7850.0) == pytest.approx((rings * radii**2).sum(), rel=1e-8)


def test_stress_is_that_of_a_disc_and_of_a_ring():
    disc = WHEEL._replace(web=WHEEL.width)
    assert stress_factor(disc, 0.3) == pytest.approx((3.3 + 0.7 * (0.055 / 0.45) ** 2) / 4)
    assert stress_factor(disc._replace(bore=0.4497, hub_diameter=0.4498, rim_bore=0.4499), 0.3) == pytest.approx(
        1, rel=1e-3
    )


def test_stress_of_a_stepped_wheel_agrees_with_finite_elements():
    nodes = np.concatenate(
        [np.linspace(a, b, 300)[:-1] for a, b in ((0.0275, 0.05), (0.05, 0.17), (0.17, 0.225))] + [[0.225]]
    )
    r, size = (nodes[1:] + nodes[:-1]) / 2, np.diff(nodes)
    volume, elastic = np.where((r > 0.05) & (r < 0.17), 0.016, 0.062) * r * size, np.array([[1, 0.3], [0.3, 1]])
    strains = np.array([[-1 / size, 1 / size], [0.5 / r, 0.5 / r]]).transpose(2, 0, 1)
    stiffness, load = np.zeros((len(nodes), len(nodes))), np.zeros(len(nodes))
    for at, strain in enumerate(strains):
        stiffness[at : at + 2, at : at + 2] += volume[at] * strain.T @ elastic @ strain
        load[at : at + 2] += volume[at] * r[at] / 2
    moved = np.linalg.solve(stiffness, load)
    stresses = [elastic @ strain @ moved[at : at + 2] for at, strain in enumerate(strains)]
    assert stress_factor(WHEEL, 0.3) == pytest.approx(np.max(stresses) / 0.225**2, rel=5e-3)


@pytest.mark.parametrize("given", [{}, {"flywheel_diameter": 0.5}, {"flywheel_bore": 0.06}, {"flywheel_bore": 0.3}])
def test_the_shape_has_the_inertia_asked_for(given):
    model, design = reference("press-blanking", flywheel_material="cast-iron", **given)
    shape, outputs = flywheel_shape(design), crankopt.evaluate(model, **design)
    assert inertia(shape, 7200.0) == pytest.approx(0.6)
    assert (outputs["flywheel_mass"], outputs["flywheel_diameter"]) == pytest.approx(
        (mass(shape, 7200.0), shape.diameter)
    )
    assert shape.bore == pytest.approx(given.get("flywheel_bore", 0.12 * shape.diameter))


def test_a_drawn_flywheel_comes_back_from_its_parameters():
    assert flywheel_shape(reference("press-blanking", **flywheel_values(WHEEL, "steel"))[1]) == pytest.approx(WHEEL)
