"""The parts of linkages give back parameters that describe them exactly."""

import numpy as np
import pytest

from crankopt.api.evaluate import read_designs
from crankopt.models.parts.contract import Shop
from crankopt.models.parts.link_parts import outputs_of, with_values
from tests.models.linkage.sketches import four_bar

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
EXCITER = {"frame_length": 0.3, "crank_length": 0.1203, "coupler_length": 0.25, "rocker_length": 0.22}
EXCITER |= {"crank_speed": 150.0, "pulse_force": 2e4, "pulse_width": 2.0}


def drawn(name, parameters):
    model, design, _ = read_designs(name, parameters)
    assembly = model.parts(design, Shop())
    real = with_values(design, assembly.parameters)
    assert not list(model.check(real, ()))
    assert model.output_names(real) == model.output_names(design)
    return assembly, outputs_of(model, design), outputs_of(model, real)


@pytest.mark.parametrize("links", [{}, {"link_width": 0.04, "link_thickness": 0.015}, {"coupler_mass": 2.0}])
def test_the_exciters_weights_make_up_for_its_links_as_drawn(links):
    assembly, wanted, real = drawn("exciter", EXCITER | links)
    parts = {part.name: part for part in assembly.parts}
    assert set(parts) == {"crank", "coupler", "rocker", "crank_weight", "rocker_weight"}
    assert real["fit_error"] == pytest.approx(wanted["fit_error"], rel=5e-3)
    assert real["peak_force"] == pytest.approx(wanted["peak_force"], rel=0.02)
    assert real["added_mass"] == pytest.approx(parts["crank_weight"].mass + parts["rocker_weight"].mass)


def test_a_linkage_with_a_plate_a_slotted_lever_a_weight_and_a_flywheel():
    sketch = four_bar() | {"crank_speed": None, "motor_slope": 20.0, "stroke_rate": 10.0, "flywheel_inertia": 0.5}
    sketch["joints"] |= {"P": {"on": "coupler", "along": 0.12, "across": 0.09}, "G": {"x": 0.1, "y": 0.6}}
    sketch["links"]["lever"] = {"joints": ["G"], "mass": 3.0}
    sketch["links"]["rocker"]["centre"] = 0.08
    sketch["sliders"] = {"block": {"joint": "P", "on": "lever"}}
    sketch["weights"] = {"bob": {"on": "crank", "moment": 0.15, "radius": 0.06, "angle": np.pi}}
    assembly, wanted, real = drawn("linkage", sketch)
    parts = {part.name: part for part in assembly.parts}
    assert set(parts) == {"crank", "coupler", "rocker", "lever", "bob", "flywheel"}
    assert real["moving_mass"] == pytest.approx(sum(part.mass for name, part in parts.items() if name != "flywheel"))
    assert real["moving_mass"] == pytest.approx(wanted["moving_mass"], rel=0.05)
    assert parts["rocker"].centre == pytest.approx(0.08, abs=0.002)
    placed = {each.part.name: each for each in assembly.placed}
    ends = [
        placed[name].origin + length * np.exp(1j * placed[name].angle)
        for name, length in (("coupler", 0.25), ("rocker", 0.22))
    ]
    assert ends[0] == pytest.approx(ends[1])
