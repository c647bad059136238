import codecs
import csv
import io
import itertools

import numpy as np
import openpyxl
import pytest

from crankopt.errors import InputError
from crankopt.inputs import limits
from crankopt.inputs.tables.reader import read_columns, table_from_file, table_from_rows
from crankopt.models.declarations import Table, TableColumn
from crankopt.models.kinds import ANGLE, FORCE, LENGTH, MASS, NUMBER, SIGNAL, TIME

LOAD = Table("load", (TableColumn("height", LENGTH, ("ход",)), TableColumn("force", FORCE, ("сила",))), "", thin=True)
TARGET = Table(
    "target", (TableColumn("angle", ANGLE), TableColumn("force_x", FORCE), TableColumn("force_y", FORCE)), ""
)
DECAY = Table("decay", (TableColumn("time", TIME), TableColumn("amplitude", SIGNAL)), "")
DESIGNS = Table("designs", (TableColumn("disks.a.mass", MASS), TableColumn("gear_ratio", NUMBER)), "")
ROWS = np.array([[0, 0.25, -3], [2.5, 1500.5, 2], [6, 400, 1.125], [8.125, 0, 7]])
UNITS = {LENGTH: ("mm", "мм", 1e-3), FORCE: ("kN", "кН", 1e3), ANGLE: ("deg", "град", np.pi / 180), TIME: ("ms", "мс",
    1e-3),
         SIGNAL: ("V", "В", 1), MASS: ("kg", "кг", 1), NUMBER: ("", "", 1)}  # fmt: skip

HEADINGS = {
    "round": lambda name, unit: [f"{name.title()} ({unit})"],
    "square": lambda name, unit: [f"{name} [{unit}]"],
    "comma": lambda name, unit: [f"{name.upper()}, {unit}"],
    "own row": lambda name, unit: [name, unit],
}
LAYOUTS = {
    "plain": lambda head, body: head + body,
    "titles": lambda head, body: [["Prüfung 7"], ["Date", "2024-03-05"], [], *head, *body],
    "blank rows": lambda head, body: [[], *head, [], body[0], ["", ""], *body[1:], [], []],
    "trailing separators": lambda head, body: [[*row, "", ""] for row in head + body],
    "other order": lambda head, body: [row[::-1] for row in head + body],
    "descending": lambda head, body: head + body[::-1],
}
SAVED = {
    **{
        f"{encoding} {separator!r} {mark}": (encoding, separator, mark)
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1251", "cp1252")
        for separator, mark in ((",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."))
    },
    "xlsx": ("xlsx", "", ""),
}


def saved(rows, encoding, separator, mark):
    if encoding == "xlsx":
        book, file = openpyxl.Workbook(), io.BytesIO()
        for row in rows:
            book.active.append(row)
        book.save(file)
        return file.getvalue()
    text = io.StringIO()
    cells = ([cell if isinstance(cell, str) else f"{cell:g}".replace(".", mark) for cell in row] for row in rows)
    csv.writer(text, delimiter=separator).writerows(cells)
    return text.getvalue().encode(encoding, "replace")


@pytest.mark.parametrize("declaration", [LOAD, TARGET, DECAY, DESIGNS], ids=lambda table: table.name)
@pytest.mark.parametrize("form", SAVED)
def test_every_form_of_every_table_gives_the_same_values(declaration, form):
    values = ROWS[:, : len(declaration.columns)]
    units = [UNITS[column.kind] for column in declaration.columns]
    language = 1 if "1251" in form or "sig" in form else 0
    for heading, layout in itertools.product(HEADINGS, LAYOUTS):
        cells = [
            HEADINGS[heading](column.name, unit[language]) if unit[0] or heading == "own row" else [column.name]
            for column, unit in zip(declaration.columns, units, strict=True)
        ]
        rows = LAYOUTS[layout]([list(row) for row in zip(*cells, strict=True)], values.tolist())
        table, _ = table_from_file("t", saved(rows, *SAVED[form]), declaration)
        np.testing.assert_allclose(table, values * [unit[2] for unit in units], err_msg=f"{heading}, {layout}")


@pytest.mark.parametrize(
    "data",
    [
        "Ход, мм;Сила, кН\r\n0;0\r\n2,5;1 500\r\n".encode("cp1251"),
        "Ход, мм;Сила, кН\r\n0;0\r\n2,5;1500\r\n".encode("cp866"),
        "Höhe (µm);Kraft (kN)\n0;0\n2.500,0;1.500\n".encode("cp1252"),
        b"height_mm,force_kN\r0,0\r2.5,1500\r",
        b"sep=;\nheight / mm;force / kN\n0;0\n2.5;1500",
        b"Height (mm) Force (kN)\n0 0\n2.5 1500\n",
        b"# Height in mm    Force in kN\n-----  -----\n   0.0      0.0\n   2.5   1.5E+03\n",
        b"0 mm,0 kN\n2.5 mm,1.5 MN\n",
        b"mm;kN\n0;0\n2,5;1500\n",
        b"height,force\n[mm],[kN]\n0,0\n2.5,1500\n",
        b'No,"Force, kN",Height (mm),Remark\n1,0,0,start\n2,"1,500.00",2.5,"peak, at last"\n',
        b"Speed;90;Stroke;100\n\nheight (mm);force (kN)\n0;0\n# pause\n2,5;1500\nTotal;1500\nSigned: lab\n",
        b"height (mm),force (kN)\n0,0\nheight (mm),force (kN)\n2.5,1500\n\x1a",
        b"Test 4\nheight,force,speed\nmm,kN,m/s\n0,0,1\n2.5,1500,1\n",
        codecs.BOM_UTF8 + b' height (mm) , force (kN) \n "0" , "0"\n 2.5 , 1500 \n'.replace(b'" ,', b'",'),
    ],
)
def test_files_as_people_save_them(data):
    np.testing.assert_allclose(table_from_file("t", data, LOAD)[0], [[0, 0], [0.0025, 1.5e6]])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("height,force\n0,0\n2,150\n", "has no unit"),
        ("0,0\n2,150\n", "headings with units"),
        ("height (mm),force (kg)\n0,0\n2,150\n", "measures a mass"),
        ("height (mm),force (ton)\n0,0\n2,150\n", "907 kg"),
        ("height (mm);force (kN)\n0;0\n2;1,500\n", "1500 or 1.5"),
        ("height (mm);force (kN)\n0;0\n2;1.500\n", "1500 or 1.5"),
        ("height (mm),force (kN)\n0,0\n2,5,150\n", "line 3: This row has 3 cells"),
        ("height (mm),force (kN)\n0,0\n2,\n3,1\n", 'line 3, column "force (kN)": The cell is empty'),
        ("height (mm),force (kN)\n0,0\n2,n/a\n3,1\n", "line 3"),
        ("height (mm),force (kN)\n0,#N/A\n2,5\n3,1\n", "line 2"),
        ("height (mm),force (kN)\n0,0\n2,5\n3,NaN\n", "line 4"),
        ("height (mm),force (kN)\n0,0\n2,5\nNaN,NaN\n", "line 4"),
        ("height (mm),force (kN)\nn/a,1\n2,5\n3,1\n", 'line 2, column "height (mm)"'),
        ("height (mm),force (kN)\n0,0\n#DIV/0!,5\n3,1\n", "line 3"),
        ("height (mm),force (kN)\n0,0\n2,5-\n3,1\n", "line 3"),
        ("height (mm),force (kN)\n8,0\n0,5\n8.5,1\n", "turns back"),
        ("height (mm),force (kN)\n1,5\n", "at least two rows"),
        ("height (mm),force 1 (kN),force 2 (kN)\n0,0,0\n1,2,3\n", "could be"),
        ("time (s),force (kN)\n0,0\n1,2\n", "No heading names the height"),
        ("", "no rows of numbers"),
        ("\0\1\2" * 9 + "abc" * 90, "not a text file"),
        ("PK\3\4 broken", "workbook cannot be read"),
    ],
)
def test_doubtful_tables_are_refused_with_the_cause(text, words):
    with pytest.raises(InputError) as error:
        table_from_file("load.csv", text.encode(), LOAD)
    assert words in str(error.value)
    assert "load.csv" in str(error.value)


def test_a_guessed_column_is_reported():
    _, notes = table_from_file("t", b"z (mm),force (kN)\n0,0\n1,2\n", LOAD)
    assert notes == ['t: read "z (mm)" as height and "force (kN)" as force.']


def test_a_step_keeps_its_direction_in_a_descending_file():
    table, _ = table_from_file("t", b"height (m),force (N)\n3,0\n2,0\n2,5\n0,5\n", LOAD)
    assert table.tolist() == [[0, 5], [2, 5], [2, 0], [3, 0]]


@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_a_list_of_designs_keeps_its_order_and_its_words(separator):
    wanted = [TableColumn("mass", MASS), TableColumn("shaft", NUMBER)]
    data = "shaft,mass [g]\nmotor,500\ncrank,250\n".replace(",", separator).encode()
    columns, _ = read_columns("t", data, wanted, texts=["shaft"])
    assert columns["mass"].tolist() == [0.5, 0.25]
    assert columns["shaft"].tolist() == ["motor", "crank"]


def test_a_single_column_may_have_decimal_commas():
    columns, _ = read_columns("t", b"mass, kg\n1,5\n2,25\n", [TableColumn("mass", MASS)])
    assert columns["mass"].tolist() == [1.5, 2.25]


def test_too_many_rows_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "TABLE_ROWS", 10)
    with pytest.raises(InputError, match="at most 10 rows"):
        table_from_file("t", b"height (mm),force (kN)\n" + b"1,2\n" * 2000, LOAD)


@pytest.mark.parametrize("noise", [0, 0.002, 0.03])
@pytest.mark.parametrize(
    "corners", [([0, 2, 6, 8, 10], [0, 150, 400, 0, 0]), ([0, 5, 5.05, 5.5, 5.8, 10], [0, 0, 300, 320, 0, 0])]
)
def test_thinning_keeps_energy_and_peak_and_says_so(noise, corners):
    height = np.linspace(0, 10, 10_000)
    force = np.interp(height, *corners) + 400 * noise * np.random.default_rng(1).standard_normal(len(height))
    data = "height (m),force (N)\n" + "\n".join(
        f"{h!r},{f!r}" for h, f in zip(height.tolist(), force.tolist(), strict=True)
    )
    table, (note,) = table_from_file("t", data.encode(), LOAD)
    assert len(table) <= 64
    assert np.trapezoid(table[:, 1], table[:, 0]) == pytest.approx(np.trapezoid(force, height), rel=1e-9)
    assert table[:, 1].max() == force.max()
    assert f"10,000 rows are thinned to {len(table)}" in note
    running = np.cumsum(np.interp(height, *table.T, left=0, right=0) - force)
    assert np.abs(running).max() < (1e-4 + noise / 5) * force.sum()


def test_an_optional_column_is_zero_when_left_out():
    angle, sideways, upward = TARGET.columns
    target = Table("target", (angle, sideways._replace(optional=True), upward), "")
    expected = [[0, 0, 1], [2, 0, 3]]
    assert table_from_file("t", b"angle (rad),F (N)\n0,1\n2,3\n", target)[0].tolist() == expected
    assert table_from_rows([[0, "1 N"], ["2 rad", "3 N"]], target, bare_is_si=False)[0].tolist() == expected
    table, notes = table_from_file("t", b"angle (rad),side (N),force_y (N)\n0,7,1\n2,7,3\n", target)
    assert (table.tolist(), notes[-1]) == (expected, "t: no column is headed force_x, so it is 0.")


@pytest.mark.parametrize("rows", ["n/a,1.5\n1,2\n2,3", "0,1\n1,0.75-\n2,3", "0,1 V\n1,900 mV\n2,3 V"])
def test_a_signal_of_any_unit_is_still_checked(rows):
    with pytest.raises(InputError, match=r"line [23], column"):
        table_from_file("t", f"time (s),amplitude (V)\n{rows}".encode(), DECAY)
