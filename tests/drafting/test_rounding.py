"""From a wanted design to the one that is drawn."""

import math
from statistics import NormalDist

import pytest

from crankopt.drafting.rounding.as_drawn import as_drawn
from crankopt.errors import InputError
from crankopt.inputs.study.reader import read_study


def drawn(path, spans=None, **changes):
    study = read_study(path, one_design=True)
    return as_drawn(study, {**study.parameters, **changes}, spans)


def test_where_plain_rounding_breaks_a_limit_the_best_neighbour_is_found(beam):
    result = drawn(beam('[drafting]\nrounding = "1 mm"'), {"area": 0.0})
    assert 20 * 60**2 / 6 < 12_400  # the plain rounding
    assert result.feasible
    assert [result.drawn.design[name] for name in ("width", "h")] == pytest.approx([0.019, 0.063], abs=0.0021)
    assert result.outputs["modulus"] >= 12_400e-9
    assert result.outputs["area"] <= 20 * 61e-6  # the better of the nearest feasible ones
    assert "neighbouring" in result.remarks[0]


def test_a_design_on_its_limit_is_drawn_inside_it_at_little_cost(press):
    free = drawn(press()).wanted.values
    path = press()
    path.write_text(path.read_text("utf-8").replace("max = 0.2", f"max = {free['speed_fluctuation']!r}"), "utf-8")
    result = drawn(path, {})
    assert result.feasible
    assert result.outputs["speed_fluctuation"] <= free["speed_fluctuation"]
    assert result.outputs["added_mass"] <= 1.01 * free["added_mass"]


def test_variables_move_inward_when_no_neighbour_is_feasible(press):
    # The counterweight's own inertia, which the optimizer did not see, is a few per cent of the crank's.
    path = press('\n[derived]\ntotal = "crank_inertia + flywheel_inertia"')
    text = path.read_text("utf-8").replace("[constraints]", '[constraints]\ntotal = { max = "1.4138 kg*m^2" }')
    path.write_text(text, "utf-8")
    result = drawn(path, {})
    assert result.feasible
    assert result.drawn.design["flywheel_inertia"] < 0.58
    assert any("moved inward" in remark for remark in result.remarks)


@pytest.mark.parametrize(
    ("setting", "step"), [('rounding = "5 mm"', 0.005), ('units = "inch"\nrounding = "0.125 in"', 0.003175)]
)
def test_every_free_size_is_a_whole_number_of_steps(press, setting, step):
    sizes = drawn(press(f"[drafting]\n{setting}")).drawn.shop.sizes
    lengths = [
        size for name, size in sizes.items() if name.startswith(("flywheel", "base_link")) and size.kind.unit == "m"
    ]
    assert len(lengths) >= 8
    assert all(size / step == pytest.approx(round(size / step)) for size in lengths)
    assert sizes["crank_radius"] == pytest.approx(0.05, rel=1e-4)


def test_preferred_numbers(press):
    series = (100, 112, 125, 140, 160, 180, 200, 224, 250, 280, 315, 355, 400, 450, 500, 560, 630, 710, 800, 900)
    result = drawn(press('[drafting]\nrounding = "R20"'))
    for name in ("flywheel_diameter", "flywheel.width", "flywheel.rim_inner_diameter", "base_link.thickness"):
        assert round(100 * float(f"{result.drawn.shop.sizes[name]:e}"[:8])) in series
    assert result.drawn.design["flywheel_inertia"] == pytest.approx(0.61374, rel=0.05)


def test_the_material_of_drafting_is_that_of_the_flywheel_unless_the_study_names_one(press):
    path = press('[drafting]\nmaterial = "Cast iron"')
    assert {part.material.name for part in drawn(path).drawn.parts} == {"cast-iron"}
    path.write_text(path.read_text("utf-8").replace("[variables]", 'flywheel_material = "steel"\n[variables]'), "utf-8")
    materials = {part.name: part.material.name for part in drawn(path).drawn.parts}
    assert (materials["flywheel"], materials["base_link"]) == ("steel", "cast-iron")


def test_a_flywheel_grows_wider_to_fit_the_room_and_is_refused_if_there_is_none(press):
    none = {"counterweight_moment": 0.0}
    result = drawn(press('[drafting]\nmax_diameter = "300 mm"'), **none)
    assert result.drawn.design["flywheel_diameter"] <= 0.3 + 1e-12
    assert result.drawn.design["flywheel_inertia"] == pytest.approx(0.61374, rel=0.01)
    with pytest.raises(InputError, match=r'part "flywheel".*max_width is 90 mm'):
        drawn(press('[drafting]\nmax_diameter = "250 mm"\nmax_width = "90 mm"'), **none)


def test_the_yield_is_that_of_the_drawings_tolerances(beam):
    path = beam('[drafting]\nrounding = "1 mm"\ntolerance_class = "c"')
    path.write_text(path.read_text().replace("12400", "11880"))
    result = drawn(path, width=0.02, h=0.06)
    # W = b h² / 6 is 12,000 mm³, and class c gives ±0.5 on 20 mm and ±0.8 on 60 mm, as three standard deviations.
    sigma = math.hypot(0.5 / 3 / 20, 2 * 0.8 / 3 / 60)
    assert result.made.share == pytest.approx(NormalDist(0, sigma).cdf(0.01), abs=0.04)


def test_the_studys_own_tolerance_replaces_the_general_one(beam):
    result = drawn(beam('[tolerances]\nh = "0.01 mm"'))
    assert result.drawn.shop.sizes["h"].tolerance == pytest.approx(1e-5)


def test_a_required_yield_is_met_as_drawn(beam):
    path = beam('[tolerances]\nh = "1.5 mm"\n[search]\nrequired_yield = "99 %"')
    result = drawn(path, {"area": 0.0})
    assert result.feasible
    assert result.made.share >= 0.99


def test_a_study_in_inches_is_drawn_in_inches(beam):
    path = beam()
    path.write_text(path.read_text().replace('"2 m"', '"80 in"'))
    assert drawn(path).workshop.practice.inch
