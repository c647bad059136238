"""`crankopt draft`, and the files that it writes."""

import csv
import json
import re
import shutil
import subprocess
import sys
import types
from itertools import pairwise

import openpyxl
import pytest

import crankopt
from crankopt.api.draft import draft_design
from crankopt.drafting import package as packages
from crankopt.drafting.sheets.sheet_set import file_stem
from tests.drafting import reading
from tests.drafting.conftest import write_press


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    folder = tmp_path_factory.mktemp("press")
    return draft_design(write_press(folder, '[drafting]\nowner = "Завод"'), folder / "package", step=False)


def sheet(package, name):
    (file,) = package.folder.glob(f"*{name}.dxf")
    return reading.audited(file)


def test_every_sheet_is_sound_and_says_what_it_is(package):
    files = sorted(package.folder.glob("*.dxf"))
    assert len(files) == len(package.result.drawn.parts) + 1
    for file in files:
        document = reading.audited(file)
        assert reading.misprinted(document) == reading.clutter(document) == []
        texts = [each.plain_text() for each in document.modelspace().query("TEXT")]
        assert {"Кривошипный пресс", "Завод", "steel", "ISO 2768-m", "press"} <= set(texts)
        assert "PRELIMINARY DESIGN DRAWING" in " ".join(texts)
        assert "checked for strength" in " ".join(texts).lower()
        people = texts.index("Created by")
        assert texts[people + 1 : people + 3] == ["Approved by", "Supplementary title"]  # nobody is named


def test_the_drawn_outlines_give_the_values_that_the_model_solved(package):
    values = package.parameters | package.outputs
    mass, _, inertia = reading.mass_properties(sheet(package, "flywheel"), 7850)
    assert (mass, inertia) == pytest.approx((values["flywheel_mass"], values["flywheel_inertia"]), rel=1e-4)
    assert reading.mass_properties(sheet(package, "base_link"), 7850)[0] == pytest.approx(
        values["base_link_mass"], rel=1e-4
    )
    mass, moment, _ = reading.mass_properties(sheet(package, "counterweight"), 7850)
    assert abs(moment) == pytest.approx(values["counterweight_moment"], rel=1e-4)
    assert abs(moment) / mass == pytest.approx(values["counterweight_radius"], rel=1e-4)


def test_the_study_as_drawn_solves_by_itself_after_a_move(package, cli, tmp_path):
    shutil.copytree(package.folder, tmp_path / "moved")
    outcome = cli("eval", "moved/as-drawn.toml", "--json")
    assert json.loads(outcome.out)["outputs"] == pytest.approx(package.outputs, rel=1e-7)
    assert "BROKEN" not in cli("eval", "moved/as-drawn.toml").out


def test_drafting_the_study_as_drawn_changes_nothing_that_matters(package, tmp_path):
    again = draft_design(package.folder / "as-drawn.toml", tmp_path / "again", step=False)
    assert again.parameters["flywheel_diameter"] == pytest.approx(package.parameters["flywheel_diameter"])
    assert again.outputs["speed_fluctuation"] == pytest.approx(package.outputs["speed_fluctuation"], rel=0.005)


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext is not installed")
def test_the_pdf_opens_with_the_data_sheet_and_holds_every_sheet(package):
    text = subprocess.run(["pdftotext", "-enc", "UTF-8", package.folder / "drawings.pdf", "-"], capture_output=True)
    *pages, _ = text.stdout.decode().split("\f")
    sheets = len(list(package.folder.glob("*.dxf")))
    assert len(pages) - sheets in (1, 2)
    assert all("Кривошипный пресс" in page for page in pages)
    for words in ("Data sheet", "As drawn", "to spare", "256 samples", "Not checked"):
        assert words in " ".join(pages[:-sheets])


def test_the_cad_files_agree_with_the_drawing(package, monkeypatch):
    diameter = 2 * max(
        each.dxf.radius for each in sheet(package, "flywheel").modelspace().query("CIRCLE[layer=='OUTLINE']")
    )
    lines = (package.folder / "parameters-solidworks.txt").read_text().splitlines()
    values = {found[1]: float(found[2]) for found in (re.fullmatch(r'"(\w+)" = (-?[\d.]+)', line) for line in lines)}
    assert values["flywheel_diameter"] == pytest.approx(diameter)

    with (package.folder / "parameters-fusion.csv").open(encoding="utf-8", newline="") as file:
        heading, *rows = csv.reader(file)
    assert heading == ["Name", "Unit", "Expression", "Value", "Comments", "Favourite"]
    assert {row[0]: float(row[3]) for row in rows} == values
    assert ["crank_radius", "mm", "50 mm", "50", "crank_radius", "FALSE"] in rows

    names, numbers = openpyxl.load_workbook(package.folder / "parameters-kompas.xlsx")["VarTable"].values
    assert dict(zip(names[1:], numbers[1:], strict=True)) == values

    cells, aliases = {}, {}
    table = types.SimpleNamespace(set=cells.__setitem__, setAlias=aliases.__setitem__)
    document = types.SimpleNamespace(getObject=lambda name: None, addObject=lambda *_: table, recompute=lambda: None)
    monkeypatch.setitem(sys.modules, "FreeCAD", types.SimpleNamespace(ActiveDocument=document))
    exec((package.folder / "parameters-freecad.FCMacro").read_text(), {})
    assert {name: float(cells[cell][1:].split()[0]) for cell, name in aliases.items()} == values

    record = json.loads((package.folder / "parameters.json").read_text("utf-8"))
    assert record["sizes"]["flywheel_diameter"] == pytest.approx(diameter / 1000)
    assert record["feasible"] is True
    assert openpyxl.load_workbook(package.folder / "parameters.xlsx").sheetnames == ["Sizes", "Values", "Parts"]


def test_a_run_is_drafted_by_command_and_from_python_and_never_overwritten(beam, cli, tmp_path):
    run = crankopt.run(beam(), tmp_path / "run", evaluations=300, report=False)
    first = run.draft()
    number = run.pick()["design"]
    assert first.folder == tmp_path / "run" / f"draft-{number}"
    assert first.feasible
    before = {path: path.read_bytes() for path in first.files}
    outcome = cli("draft", "run", "--pick", "min:area")
    assert outcome.code == 0
    assert f"draft-{number}-2" in outcome.out
    refused = cli("draft", "run", "--out", first.folder)
    assert refused.code == 2
    assert "never overwritten" in refused.err
    assert {path: path.read_bytes() for path in first.files} == before


def test_a_model_of_the_users_own_gets_the_data_sheet_and_parameter_files(beam, cli, tmp_path):
    study = beam('h = { max = "61 mm" }\n[drafting]\ntitle = "=1+1"')
    (tmp_path / "empty").mkdir()
    assert cli("draft", study, "--out", "empty").code == 0
    assert not list((tmp_path / "empty").glob("*.dxf"))
    assert (tmp_path / "empty/drawings.pdf").read_bytes().startswith(b"%PDF")
    lines = (tmp_path / "empty/parameters-solidworks.txt").read_text().splitlines()
    assert {line.split('"')[1] for line in lines} == {"width", "p_h", "span"}  # FreeCAD reads h as an hour
    (tmp_path / "beam.py").unlink()
    assert "met" in cli("eval", "empty/as-drawn.toml").out


def test_a_design_that_is_not_feasible_is_stamped_on_every_sheet(press, cli, tmp_path):
    outcome = cli("draft", press('flywheel_mass = { max = "10 kg" }'), "--no-step")
    assert outcome.code == 3
    assert "NOT FEASIBLE as drawn: flywheel_mass" in outcome.out
    folder = tmp_path / "results/press-draft"
    assert "NOT FEASIBLE" in (folder / "as-drawn.toml").read_text("utf-8")
    for file in folder.glob("*.dxf"):
        document = reading.audited(file)
        assert any("NOT FEASIBLE" in each.dxf.text for each in document.modelspace().query("TEXT"))
        assert reading.clutter(document) == []


def test_without_build123d_a_line_says_how_to_get_solids(press, cli, monkeypatch):
    monkeypatch.setattr(packages, "find_spec", lambda name: None)
    outcome = cli("draft", press())
    assert outcome.code == 0
    assert 'extra "step", or: pip install build123d' in outcome.out
    assert cli("draft", press(), "--step").code == 2


def test_a_failure_leaves_no_half_package(beam, cli, tmp_path, monkeypatch):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(packages, "write_cad_files", full_disk)
    assert cli("draft", beam(), "--out", "packages/first").code == 2
    assert list((tmp_path / "packages").iterdir()) == []


@pytest.mark.parametrize(
    "name", ["../../evil", "..\\..\\evil", "C:\\evil", "/etc/evil", "NUL", "a:b", "..", "", "x" * 500]
)
def test_a_name_cannot_leave_the_folder(name):
    assert re.fullmatch(r"07-[\w-]{1,60}", file_stem(7, name))


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('materal = "steel"', 'Did you mean "material"'),
        ('material = "stele"', 'Did you mean "steel"'),
        ("rounding = 5", "has no unit"),
        ('rounding = "R7"', '"R20"'),
        ('rounding = "-1 mm"', "out of range"),
        ('max_diameter = "3 kg"', "needs a length"),
        ('tolerance_class = "x"', "f, m, c"),
        ("owner = [1]", "needs a text"),
    ],
)
def test_a_mistake_under_drafting_is_refused_with_its_fix(beam, cli, line, words):
    outcome = cli("draft", beam(f"[drafting]\n{line}"))
    assert outcome.code == 2
    assert line.split()[0] in outcome.err
    assert words in outcome.err


@pytest.mark.parametrize(
    "arguments", [("--pick", "knee"), ("--set", "rounding"), ("--set", "units=cubit"), ("--out", "beam.py")]
)
def test_a_mistake_on_the_command_line_is_refused(beam, cli, arguments):
    assert cli("draft", beam(), *arguments).code == 2


def test_parts_with_awkward_names_stay_in_the_folder_and_stay_text(tmp_path):
    names = ["/tmp/диск", "NUL", "=1+1", "a\\\\b", "A:B", "a:b"]
    text = 'model = "driveline"\n[parameters]\nspeed_from = "800 rpm"\nspeed_to = "3000 rpm"\n'
    text += "".join(f'disks."{name}".inertia = "0.1 kg*m^2"\n' for name in names)
    for number, (near, far) in enumerate(pairwise(names)):
        text += f'shafts.s{number} = {{ from = "{near}", to = "{far}", stiffness = "1e5 N*m/rad" }}\n'
    (tmp_path / "line.toml").write_text(text, encoding="utf-8")
    package = draft_design(tmp_path / "line.toml", tmp_path / "out", step=False)
    assert {path.name for path in tmp_path.iterdir()} == {"line.toml", "out"}
    assert len({path.name.lower() for path in package.folder.glob("*.dxf")}) == 6 + 5 + 1
    assert reading.clutter(sheet(package, "layout")) == []
    book = openpyxl.load_workbook(package.folder / "parameters.xlsx")
    assert not any(cell.data_type == "f" for page in book for row in page for cell in row)
    lines = (package.folder / "parameters-solidworks.txt").read_text("ascii").splitlines()
    assert len({line.split('"')[1].lower() for line in lines}) == len(lines)
