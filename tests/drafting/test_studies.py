"""The knee and the ends of every study in studies/ can be drawn, and are feasible as drawn."""

from pathlib import Path

import pytest

import crankopt
from crankopt.api.draft import origin_in
from crankopt.drafting.export.dxf import write_dxf
from crankopt.drafting.export.study_copy import study_files
from crankopt.drafting.package import heading_for
from crankopt.drafting.rounding.as_drawn import as_drawn
from crankopt.drafting.sheets.sheet_set import sheets
from crankopt.inputs.study.reader import read_study
from crankopt.optimize.results.pick import landmarks
from tests.drafting import reading

STUDIES = sorted((Path(__file__).parents[2] / "studies").glob("*.toml"))


@pytest.mark.parametrize("path", STUDIES, ids=lambda path: path.stem)
def test_the_knee_and_the_ends_are_feasible_as_drawn(path, tmp_path):
    evaluations = min(800, read_study(path).search.evaluations)  # a robust study solves hundreds of samples for each
    run = crankopt.run(path, tmp_path / "run", evaluations=evaluations, jobs=1, report=False)._stored
    study, designs = run.study(), landmarks(run.question, run.front)
    assert designs
    for label, row in designs.items():
        origin = origin_in(run, row["design"])
        result = as_drawn(study, study.design(row), origin.spans)
        assert result.faults == [], label

        for name, data in study_files(result, label).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_bytes(data)
        copy = read_study(tmp_path / "as-drawn.toml", one_design=True)
        values = {**copy.parameters, **{name: each[0] for name, each in copy.evaluate({}).outputs.items()}}
        assert len(copy.question.constraints) == len(study.question.constraints)
        assert all(each.excess(values[each.name]) <= 0 for each in copy.question.constraints), label
        for objective in study.question.objectives:
            assert values[objective.name] == pytest.approx(result.solution.values[objective.name], rel=1e-6)

        if label == "knee" and result.drawn.parts:
            heading = heading_for(result, origin)
            layout = next(sheet for sheet in sheets(result, heading, origin.state) if sheet.name == "layout")
            write_dxf(tmp_path / "layout.dxf", layout, heading.unit)
            document = reading.audited(tmp_path / "layout.dxf")
            assert reading.clutter(document) == reading.misprinted(document) == []
