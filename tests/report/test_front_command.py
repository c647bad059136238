import csv
import json
import re
import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest

import crankopt
from crankopt.cli.designs import print_listing
from crankopt.store.spreadsheets import write_csv, write_xlsx


def listed_designs(text):
    return [int(number) for number in re.findall(r"^ *(\d+)  ", text, re.MULTILINE)]


def test_the_listing_is_in_the_users_units_and_marks_the_knee(cli, run_of):
    run = run_of("two")
    code, out, _ = cli("front", run.folder)
    knee = run.pick()
    line = next(line for line in out.splitlines() if re.match(rf" *{knee.design}  knee", line))
    assert code == 0
    assert line.split()[2:4] == [f"{knee.mass:.4g}", f"{1000 * knee.deflection:.4g}"]
    assert len(listed_designs(out)) == 25 < len(run.front)
    assert listed_designs(cli("front", run.folder, "--all").out) == run.front.design.tolist()


def test_conditions_narrow_the_listing_and_the_pick(cli, run_of):
    run = run_of("two")
    conditions = ("--where", "mass < 9000 g", "--where", "material = aluminium")
    expected = run.front.query("mass < 9 and material == 'aluminium'")
    assert listed_designs(cli("front", run.folder, *conditions, "--all").out) == expected.design.tolist()
    stiffest = expected.design[expected.deflection.idxmin()]
    assert f"--pick {stiffest}\n" in cli("front", run.folder, *conditions, "--pick", "min:deflection").out
    assert run.pick("min:deflection", where=conditions[1::2]).design == stiffest


def test_a_design_off_the_front_says_what_it_is(cli, run_of):
    run = run_of("two")
    rows = run.evaluations
    for query, told in (("status == 'ok' and not feasible", "BROKEN by"), ("status == 'failed'", "mass is nan")):
        assert told in cli("front", run.folder, "--pick", rows.query(query).design.iloc[0]).out
    assert "not on the front" in cli("front", run.folder, "--pick", 0).out


def test_no_design_to_list_is_exit_status_3(cli, run_of):
    code, out, _ = cli("front", run_of("none").folder, "--pick", "knee")
    assert code == 3 and "is above 2 MPa" in out
    code, out, _ = cli("front", run_of("two").folder, "--where", "mass < 1 g")
    assert code == 3 and f"{run_of('two').front.mass.min():.4g} kg" in out


@pytest.mark.parametrize(
    "arguments",
    [("--where", "mass < 3"), ("--pick", "nee"), ("--pick", 10**6), ("--export", "x.doc"), ("--plot", "x.png")],
)
def test_bad_input_is_exit_status_2(cli, run_of, arguments):
    code, _, err = cli("front", run_of("two").folder, *arguments)
    assert code == 2 and err.startswith("Error: ")


def test_an_export_cannot_replace_a_file_of_the_run(cli, run_of):
    folder = run_of("two").folder
    assert cli("front", folder, "--export", folder / "run.json").code == 2
    assert len(crankopt.load(folder).front)


def test_exported_tables_hold_the_front(cli, run_of, tmp_path):
    run = run_of("two")
    assert cli("front", run.folder, "--export", "f.csv", "--export", "out/f.xlsx", "--export", "f.json").code == 0
    table = pd.read_csv("f.csv", dtype=str)
    assert list(map(float, table["deflection [m]"])) == run.front.deflection.tolist()
    book = pd.read_excel("out/f.xlsx", sheet_name=None)
    np.testing.assert_allclose(book["designs"]["deflection [mm]"], 1000 * run.front.deflection, rtol=1e-12)
    np.testing.assert_allclose(book["SI"]["stress [Pa]"], run.front.stress, rtol=1e-12)
    document = json.loads((tmp_path / "f.json").read_text(encoding="utf-8"))
    assert document["units"]["stress"] == "Pa"
    assert [design["stress"] for design in document["designs"]] == run.front.stress.tolist()
    cli("front", run.folder, "--pick", "knee", "--export", "knee.csv")
    assert pd.read_csv("knee.csv").design.tolist() == [run.pick().design]


def test_titles_and_choices_stay_text_in_spreadsheets(cli, run_of, tmp_path):
    cli("front", run_of("hostile").folder, "--export", "f.csv", "--export", "f.xlsx")
    assert set(pd.read_csv("f.csv").material) == {"'=1+1", "<b>bold</b>"}
    cells = [cell for sheet in openpyxl.load_workbook("f.xlsx") for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if str(cell.value).startswith("=1+1")} == {"s"}
    assert any("Балка" in str(cell.value) for cell in cells)


def test_sheets_keep_numbers_and_guard_texts(tmp_path):
    rows = [["имя", "b"], ["@x", -1.5], [" +1", float("nan")], ["#N/A", "bell\a"]]
    write_csv(tmp_path / "t.csv", rows)
    with (tmp_path / "t.csv").open(encoding="utf-8-sig", newline="") as file:
        assert list(csv.reader(file))[:3] == [["имя", "b"], ["'@x", "-1.5"], ["' +1", ""]]
    write_xlsx(tmp_path / "t.xlsx", {"s": rows})
    sheet = openpyxl.load_workbook(tmp_path / "t.xlsx")["s"]
    assert (sheet["B2"].value, sheet["B3"].value, sheet["A4"].data_type) == (-1.5, None, "s")


def test_a_wide_table_goes_on_below_in_a_narrow_terminal(run_of, capsys, monkeypatch):
    run = run_of("four")
    monkeypatch.setenv("COLUMNS", "50")
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    print_listing(run._stored.question, run.front[:3])
    out = capsys.readouterr().out
    assert max(map(len, out.splitlines())) < 50
    assert all(name in out for name in run._stored.question.columns)


def test_a_run_that_is_still_going_opens_and_is_left_alone(cli, run_of, tmp_path):
    """The model stops to look at its own run, as a second terminal would."""
    source = run_of("two").folder.parent
    shutil.copy(source / "two.toml", tmp_path)
    spy = """
import contextlib, time
from pathlib import Path
from crankopt.cli import main

def look():
    if not Path("looked").exists():
        if len(crankopt.load("live").front):
            Path("looked").touch()
        else:
            time.sleep(0.4)  # until the first rows are stored
        for command in ("front", "report"):
            with contextlib.suppress(SystemExit):
                main([command, "live"])
"""
    text = (source / "beam.py").read_text().replace("    modulus,", "    look()\n    modulus,")
    (tmp_path / "beam.py").write_text(text + spy)
    _, out, _ = cli("run", "two.toml", "--out", "live", "--evaluations", 600, "--jobs", 1, "--no-report")
    assert re.search(r"still running\)\nThe front has \d+", out)
    assert "still running" in (tmp_path / "live/report.html").read_text(encoding="utf-8")
    pd.testing.assert_frame_equal(crankopt.load("live").evaluations, run_of("two").evaluations)
