"""A table in doubt is refused with a long form that can be pasted, and instruments' exports read as they come."""

import io
import math
import re
import tomllib
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest

from crankopt.errors import InputError
from crankopt.inputs.study.parameters import declarations_among
from crankopt.inputs.study.reader import read_study
from crankopt.inputs.tables.form import read_form
from crankopt.inputs.tables.reader import table_from_file
from crankopt.models import BUILT_IN, built_in
from crankopt.models.components.load import LOAD_TABLE as LOAD
from crankopt.models.declarations import Table
from crankopt.physics.torsion.transient.decay import fit_decay

TABLES = {each.name: each for name in BUILT_IN for each in built_in(name).parameters if isinstance(each, Table)}
AMPLITUDE, DECAY, PULSE = (
    TABLES[name] for name in ("excitations.*.amplitude", "shafts.*.decay_record", "pulses.*.torque")
)
FORCES = "Height (mm),Blank holder force (kN),Punch (kN),Total (kN)\n0,0,0,0\n2,100,300,400\n4,50,150,200\n6,0,0,0\n"


def read(data, table, **form):
    data = data.encode() if isinstance(data, str) else data
    return table_from_file(read_form({"file": "t.csv", **form}, table), data, table)


def offered(data, table, **form):
    """The long forms in the refusal of a file."""
    with pytest.raises(InputError) as error:
        read(data, table, **form)
    key = table.name.rpartition(".")[2]
    return [tomllib.loads(line)[key] for line in re.findall(r"(?m)^ +\w+ = \{.*", str(error.value))]


def area(table):
    return np.trapezoid(table[:, 1], table[:, 0])


def test_of_several_forces_the_total_is_offered():
    (form,) = offered(FORCES, LOAD)
    table, (note,) = read(FORCES, LOAD, **form)
    assert area(table) == pytest.approx(1200)
    assert '"Total (kN)" as force, but not "Blank holder force (kN)" and "Punch (kN)"' in note


@pytest.mark.parametrize("columns", [{"force": "Total"}, {"force": "total [kN]"}, {"force": 4}, {"force": "4"}, [1, 4]])
def test_a_column_is_named_by_heading_or_number(columns):
    assert area(read(FORCES, LOAD, columns=columns)[0]) == pytest.approx(1200)


@pytest.mark.parametrize(
    ("headings", "amplitude"),
    [
        ("Mean torque (Nm),Order 1 (Nm)", 100),
        ("Torque (Nm),Vibratory torque (Nm)", 100),
        ("Torque RMS (Nm),Oil (bar)", 900 * math.sqrt(2)),
        ("Trms (Nm),Oil (bar)", 900 * math.sqrt(2)),
        ("Torque (Nm rms),Oil (bar)", 900 * math.sqrt(2)),
        ("Torque [Nm] pk-pk,Oil (bar)", 450),
        ("Amplitude (p-p) (Nm),Oil (bar)", 450),
        ("Размах момента (Нм),Oil (bar)", 450),
    ],
)
def test_the_offered_form_gives_the_amplitude(headings, amplitude):
    data = f"Speed (rpm),{headings}\n100,900,100\n6000,900,100\n"
    (form,) = offered(data, AMPLITUDE)
    assert read(data, AMPLITUDE, **form)[0][:, 1] == pytest.approx(amplitude)


@pytest.mark.parametrize(
    ("table", "headings"),
    [
        (AMPLITUDE, "Speed (rpm),Static torque (Nm)"),
        (AMPLITUDE, "Frequency (Hz),Amplitude (Nm)"),
        (AMPLITUDE, "Speed (rpm),MeanTorque (Nm)"),
        (DECAY, "Frequency (Hz),Amplitude"),
        (LOAD, "Height (mm),Cushion force (kN)"),
        (LOAD, "Height (mm),Niederhalterkraft (kN)"),
        (LOAD, "Specimen height (mm),Force (kN)"),
        (LOAD, "Angle before BDC (deg),Force (kN)"),
        (PULSE, "Time (s),Mean torque (Nm)"),
        (TABLES["target"], "Angle (deg),Downward force (N)"),
        (TABLES["sliders.*.wanted_motion"], "Angle (deg),Position error (mm)"),
    ],
)
def test_a_word_that_changes_the_meaning_is_not_passed_over(table, headings):
    data = f"{headings}\n1,2\n3,4\n"
    (form,) = offered(data, table)
    assert len(read(data, table, **form)[0]) == 2


@pytest.mark.parametrize("word", ["Extension", "Stroke", "Displacement", "Crosshead", "Standardweg", "Перемещение"])
def test_a_travel_is_not_taken_for_a_height(word):
    data = f"Time,{word},Load\n(s),(mm),(kN)\n0,0,0\n6,1,4\n12,2,32\n"
    axes = [LOAD.axis_of(read(data, LOAD, **form)[0]).name for form in offered(data, LOAD)]
    assert axes == ["travel", "height"]


@pytest.mark.parametrize(
    "headings",
    [
        "Slide position above BDC (mm),Punch force (kN),Time (s)",
        "Height (mm),Force (kN),Blank holder force (kN)",
        "h (mm),Load (kN),Cushion (kN)",
        "Slide height (mm),F (kN),Stroke (mm)",
        "Height (mm),Force (kN),Crank angle (deg)",
    ],
)
def test_a_clear_file_is_read_and_its_spare_columns_are_named(headings):
    table, (note,) = read(f"{headings}\n0,0,7\n2,5,8\n", LOAD)
    assert table.tolist() == [[0, 0], [0.002, 5000]]
    assert f'but not "{headings.split(",")[2]}"' in note


@pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
def test_every_table_takes_bare_numbers_with_units_and_a_scale(table):
    names = [column.name for column in table.columns]
    values = np.arange(9.0).reshape(3, 3)[:, : len(names)]
    data = "\n".join(";".join(map(str, row[::-1])) for row in values.tolist())
    columns = {name: len(names) - at for at, name in enumerate(names)}
    units = {column.name: column.kind.unit for column in table.columns}
    found, _ = read(data, table, columns=columns, units=units, scale={names[-1]: -2})
    values[:, -1] *= -2
    assert found.tolist() == values.tolist()


def test_a_sensor_in_volts_needs_its_factor():
    data = "height (mm),force (V)\n0,0\n2,4\n"
    (form,) = offered(data, LOAD)
    assert read(data, LOAD, **form | {"scale": 50})[0].tolist() == [[0, 0], [0.002, 200_000]]


def workbook(**peaks):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, peak in peaks.items():
        sheet = book.create_sheet(title)
        for row in (["height [mm]", "force [N]"], [0, 0], [2, peak]):
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def test_of_several_sheets_one_has_to_be_named():
    data = workbook(first=5, second=7)
    assert offered(data, LOAD) == [{"file": "t.csv", "sheet": "first"}]
    assert [read(data, LOAD, sheet=sheet)[0][1, 1] for sheet in ("first", "Second", 3)] == [5, 7, 7]
    assert read(workbook(first=5, copy=5), LOAD)[0][1, 1] == 5


@pytest.mark.parametrize(
    ("form", "words"),
    [
        ({"colums": {}}, 'Did you mean "columns"'),
        ({"columns": {"forse": 2}}, 'Did you mean "force"'),
        ({"columns": {"force": "Totl (kN)"}}, 'Did you mean "Total (kN)"'),
        ({"columns": {"force": 9}}, "from 1 to 4"),
        ({"columns": {"force": 0}}, "a number from 1"),
        ({"columns": {"force": 1, "height": 1}}, "named twice"),
        ({"columns": {"travel": 1, "height": 2}}, "at once"),
        ({"units": {"force": "mm"}}, "needs a force"),
        ({"scale": {"force": 0}}, "other than zero"),
        ({"sheet": "a"}, "has no sheets"),
    ],
)
def test_mistakes_in_the_long_form_are_named(form, words):
    with pytest.raises(InputError) as error:
        read(FORCES, LOAD, **form)
    assert words in str(error.value)


def test_titles_may_come_again_between_blocks():
    title = "Data Acquisition\t\tTime:\t{}\ts\nRunning Time\theight\tforce\ns\tmm\tkN\n"
    first, second = "0\t5\t0\n1\t4\t100\n2\t3\t200\n\n", "3\t2\t200\n4\t1\t100\n5\t0\t0\n"
    assert area(read(title.format(3.1) + first + title.format(6.1) + second, LOAD)[0]) == pytest.approx(600)
    with pytest.raises(InputError, match="line 10"):  # a block in another unit is no repeat
        read(title.format(3.1) + first + title.format(6.1).replace("kN", "N") + second, LOAD)


def test_a_summary_above_the_curve_is_passed_over():
    data = "Specimen,Maximum load (kN),Height at maximum (mm)\n1,400,2\n\nHeight,Load\n(mm),(kN)\n0,0\n2,400\n6,0\n"
    assert area(read(data, LOAD)[0]) == pytest.approx(1200)


SETTINGS = {0: "Record Length,200,", 1: "Sample Interval,1e-3,", 2: "Horizontal Units,s,"}
BEFORE_MIDNIGHT = datetime(2024, 3, 5, 23, 59, 59, 900_000)
RECORDS = {
    "LabVIEW": (
        "LabVIEW Measurement\nDelta_X\t0.001\n***End_of_Header***\nX_Value\tVoltage\tComment",
        lambda n, y: f"{n / 1000}\t{y}",
    ),
    "no times": ("Channels\t1\nSamples\t200\nDelta_X\t0.001\nX_Value\tVoltage\tComment", lambda n, y: f"\t{y}"),
    "sample numbers": ("X,CH1,Start,Increment,\nSequence,Volt,0,1e-3", lambda n, y: f"{n},{y},"),
    "settings beside": ("", lambda n, y: f"{SETTINGS.get(n, ',,')},{n / 1000},{y},"),
    "settings above": ("Model,X 12\nPoints,200\nSample Rate,1 kSa/s", lambda n, y: f"{n},{y}"),
    "numbered channel": ("x-axis,1\nsecond,Volt", lambda n, y: f"{n / 1000:+E},{y}"),
    "logger": (
        "No;Stamp;CH1 (mV)",
        lambda n, y: f"{n};{BEFORE_MIDNIGHT + timedelta(milliseconds=n):%Y-%m-%d %H:%M:%S,%f};{y}",
    ),
}


@pytest.mark.parametrize("layout", RECORDS)
def test_records_of_instruments_read_as_they_come(layout):
    head, row = RECORDS[layout]
    signal = (round(math.exp(-0.1 * n / 20) * math.cos(math.tau * n / 20), 5) for n in range(200))
    table, _ = read("\n".join([head, *(row(n, y) for n, y in enumerate(signal))]), DECAY)
    decay = fit_decay(*table.T)
    assert (len(table), 2 * decay.decrement, decay.frequency) == pytest.approx((200, 0.2, 50), rel=1e-4)


def test_two_channels_are_not_chosen_between():
    data = "Samples\t3\t3\nX0\t0\t0\nDelta_X\t1\t1\nX_Value\tCH1\tCH2\n0\t1\t5\n1\t-1\t-5\n2\t1\t4\n3\t0\t0\n"
    (form,) = offered(data, DECAY)
    assert read(data, DECAY, **form)[0][:, 1].tolist() == [1, -1, 1, 0]


def test_a_pulse_needs_real_times():
    rows = "0,0\n1,50\n2,0\n"
    table, _ = read("Sample interval (ms),2\nSample,Torque (Nm)\n" + rows, PULSE)
    assert table.tolist() == [[0, 0], [0.002, 50], [0.004, 0]]
    (form,) = offered("Sample,Torque (Nm)\n" + rows, PULSE)
    assert form["units"] == {"time": "s"}


def test_the_long_form_in_a_study_and_its_changes(tmp_path):
    (tmp_path / "new").mkdir()
    (tmp_path / "new/t.csv").write_text(FORCES)
    (tmp_path / "s.toml").write_text(
        built_in("linkage")
        .example.partition("[variables]")[0]
        .replace('load = "1 kN"', r'load = { columns = { force = "Total" }, file = "new\t.csv" }')
    )

    def work(changes):
        return area(read_study(tmp_path / "s.toml", overrides=changes).parameters["sliders.ram.load"])

    assert work({}) == pytest.approx(1200)
    assert work({"sliders.ram.load.columns.force": "3", "sliders.ram.load.scale": "2"}) == pytest.approx(1800)
    assert work({"sliders.ram.load": '{ file = "new/t.csv", columns = { force = 2 } }'}) == pytest.approx(300)
    with pytest.raises(InputError, match="could be"):
        work({"sliders.ram.load.columns": ""})


@pytest.mark.parametrize(
    ("order", "own", "others"),
    [
        (1, "Order 1", ["Order 0.5", "Order 2", "Order 1.5", "Order 10"]),
        (2, "Order 2.0", ["Order 2.5", "1st order"]),
        (0.5, "0.5th order", ["5th order", "Order 5"]),
        (5, "5. Ordnung", ["2.5th order"]),
    ],
)
def test_an_amplitude_of_another_order_is_neither_read_nor_offered(order, own, others):
    options = declarations_among(built_in("driveline"), "excitations.e.amplitude", {"excitations.e.order": order})
    table = options[-1]

    def file(*headings):
        ones = ",1" * len(headings)
        return f"Speed (rpm),{','.join(f'{each} (Nm)' for each in headings)}\n100{ones}\n200{ones}\n"

    assert read(file(own), table)[0][0, 1] == 1
    assert offered(file(*others, own), table)[0]["columns"]["amplitude"] == f"{own} (Nm)"
    for other in others:
        with pytest.raises(InputError, match="of another order"):
            read(file(other), table)


def test_the_form_offered_for_tons_is_in_tonnes():
    data = "Height (mm),Force (tons)\n0,0\n2,40\n6,0\n"
    (form,) = offered(data, LOAD)
    assert area(read(data, LOAD, **form)[0]) == pytest.approx(120 * 9.80665)


def test_a_travel_from_the_top_is_told_where_to_end():
    with pytest.raises(InputError, match="set load_end_height to the stroke less"):
        read("Distance from TDC (mm),Force (kN)\n60,0\n62,40\n66,0\n", LOAD)
