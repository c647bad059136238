"""Each kind of part, drawn small and large and read back from its DXF."""

import math
import re

import numpy as np
import pytest

from crankopt.drafting.export.dxf import write_dxf
from crankopt.drafting.sheets.marks import DimensionMark
from crankopt.models.parts.contract import Angular, Linear
from tests.drafting import reading
from tests.drafting.gallery import UNITS, gallery, sheet_of

STACKED = ("overhung", "shaft")


@pytest.fixture(scope="module", params=[(0.025, "mm"), (0.11, "inch"), (1.7, "mm")], ids=str)
def drawn(request, tmp_path_factory):
    size, units = request.param
    folder, documents = tmp_path_factory.mktemp("sheets"), []
    for part in gallery(size, units):
        write_dxf(folder / "part.dxf", sheet_of(part, units), UNITS[units])
        documents.append((part, reading.audited(folder / "part.dxf")))
    return units, documents


def test_units_layers_and_scale(drawn):
    units, documents = drawn
    for _, document in documents:
        assert document.units == {"mm": 4, "inch": 1}[units]
        space = document.modelspace()
        assert {"OUTLINE", "SECTION", "CENTRE", "HATCH", "DIMENSION", "FRAME"} <= {each.dxf.layer for each in space}
        texts = [each.plain_text() for each in space.query("TEXT")]
        (ratio,) = (text for text in texts if re.fullmatch(r"[125]0*:1|1:[125]0*", text))
        paper, real = map(float, ratio.split(":"))
        frame = reading.points(space.query("LWPOLYLINE[layer=='FRAME']")[0], 1)
        width = np.ptp(np.real(frame)) * reading.METRES[document.units] * paper / real
        assert width == pytest.approx({"mm": 0.390, "inch": 0.4018}[units])


def test_each_dimension_prints_what_it_measures(drawn):
    for part, document in drawn[1]:
        assert len(document.modelspace().query("DIMENSION")) == len(part.dimensions)
        assert reading.misprinted(document) == [], part.name


def test_a_cad_program_that_redraws_a_dimension_prints_the_same_number(drawn, tmp_path):
    units, documents = drawn
    write_dxf(tmp_path / "part.dxf", sheet_of(documents[7][0], units), UNITS[units])
    document = reading.audited(tmp_path / "part.dxf")
    for dimension in document.modelspace().query("DIMENSION"):
        dimension.render()
    assert reading.misprinted(document) == []


def test_no_text_touches_anything_and_nothing_leaves_the_frame(drawn):
    for part, document in drawn[1]:
        assert reading.clutter(document) == [], part.name


def test_the_check_for_clutter_sees_clutter(tmp_path):
    write_dxf(tmp_path / "part.dxf", sheet_of(gallery(0.1)[0]), UNITS["mm"])
    document = reading.audited(tmp_path / "part.dxf")
    for text, place in (("one", (0, 0)), ("two", (1, 1)), ("far", (9000, 0))):
        document.modelspace().add_text(text, height=7).dxf.align_point = place
    assert {"one on two", "one on a line", "outside the frame"} <= set(reading.clutter(document))


def test_the_drawn_outline_has_the_mass_inertia_and_imbalance_of_the_part(drawn):
    for part, document in drawn[1]:
        if part.name not in STACKED:
            mass, moment, inertia = reading.mass_properties(document, part.material.density)
            assert (mass, inertia) == pytest.approx((part.mass, part.inertia), rel=2e-4), part.name
            noise = 1e-5 * math.sqrt(mass * inertia)
            assert abs(moment) == pytest.approx(abs(part.moment), rel=2e-4, abs=noise), part.name


def test_every_arc_and_every_face_has_a_dimension(drawn):
    for part, document in drawn[1]:
        metres = reading.METRES[document.units]
        given = [each.get_measurement() * metres for each in document.modelspace().query("DIMENSION")]

        def is_given(*sizes, given=given):
            return any(math.isclose(size, each, rel_tol=1e-6) for size in sizes for each in given)

        for slab in part.slabs:
            assert is_given(slab.front - slab.back), part.name
            for arc in (edge for outline in (slab.outline, *slab.holes) for edge in outline if edge.sweep):
                assert is_given(arc.radius, 2 * arc.radius), part.name
                if "carrier" not in part.name:  # its other pairs of bores are spaced by a note
                    places = (abs(place) for place in (arc.centre.real, arc.centre.imag) if abs(place) > 1e-9)
                    assert all(is_given(place, 2 * place) for place in places), part.name


def test_dimensions_point_at_the_sizes_that_they_name(drawn):
    for part, _ in drawn[1]:
        for each in part.dimensions:
            if isinstance(each, Linear):
                assert abs(((each.end - each.start) / each.along).real) == pytest.approx(abs(each.size))


@pytest.mark.parametrize("degrees", [-178, -91, -3, 0, 1, 45, 90, 135, 179.5])
def test_a_counterweight_is_clear_at_any_angle(degrees, tmp_path):
    weight = gallery(0.08, angle=math.radians(degrees))[7]
    sheet = sheet_of(weight)
    write_dxf(tmp_path / "part.dxf", sheet, UNITS["mm"])
    document = reading.audited(tmp_path / "part.dxf")
    assert reading.clutter(document) == reading.misprinted(document) == []
    angles = [each.size for each in weight.dimensions if isinstance(each, Angular)]
    assert math.degrees(sum(angles) or math.pi) == pytest.approx(180 - abs(degrees), abs=0.6)
    assert sum(isinstance(mark, DimensionMark) and mark.kind == "angle" for mark in sheet.marks) == len(angles)


@pytest.mark.parametrize("title", ["Кривошипный пресс № 3, Қарағанды", "x^2 %%c $a$ \\U+0416", "long " * 40, "W" * 200])
def test_a_title_stays_text_and_stays_in_its_cell(title, tmp_path):
    write_dxf(tmp_path / "part.dxf", sheet_of(gallery(0.1)[1], title=title), UNITS["mm"])
    document = reading.audited(tmp_path / "part.dxf")
    assert reading.clutter(document) == []
    texts = [each.plain_text().replace(" ", "") for each in document.modelspace().query("TEXT")]
    assert any(text.startswith(title.replace(" ", "")[:30]) for text in texts)
