"""Whatever text a parser is given, it answers with a value or with our own error."""

import contextlib
import math
import random

import numpy as np
import pytest

from crankopt.errors import InputError
from crankopt.inputs.describe import starter_study
from crankopt.inputs.study.reader import read_study
from crankopt.inputs.tables.reader import table_from_file
from crankopt.inputs.units.formula import read_formula
from crankopt.inputs.units.quantities import read_quantity
from crankopt.models import BUILT_IN, built_in
from crankopt.models.declarations import Table, TableColumn
from crankopt.models.kinds import FORCE, KINDS, LENGTH, MASS

WORDS = """0 1 9 1.5 1,5 000 1e308 e-400 99999999999999999999 nan inf mm kg N m s rad rpm Hz degC dB ton кН об/мин
    min max sqrt pi mass if lambda None true ** ^ ^-9 ² ⁻ ½ ٣ ˆ _"""
PIECES = [*WORDS.split(), *"()[]{}*/+-.,;:=#%°\"'`\\ \t\n\0\xa0\ufeff€"]
VALUES = [
    "0", "-1", "1e300", "nan", "inf", "true", '""', '"x"', '"1 mm"', '"1e300 kg"', "[]", "[[]]", "[1, [2]]", '["A"]',
        '[["1 mm", 2]]',
    "{}", "{ min = 1 }", "{ min = 0, max = 0, step = 0 }", "{ choices = [] }", "{ choices = [[1], {}] }",
        "{ a = { b = 1 } }",
    "{ target = true }", "2024-01-01", "9" * 400, '"x.csv"', '"."', '"\\u0000.csv"',
]  # fmt: skip


def noise(generator, most=8):
    return "".join(generator.choices(PIECES, k=generator.randint(0, most)))


def damaged(generator, text):
    for _ in range(generator.randint(1, 3)):
        at = generator.randrange(len(text) + 1)
        text = text[:at] + noise(generator, 2) + text[at + generator.randint(0, 6) :]
    return text


def test_quantities():
    generator, read = random.Random(1), 0
    for _ in range(6000):
        with contextlib.suppress(InputError):
            value, _ = read_quantity(generator.choice(["", "2 "]) + noise(generator, 5), generator.choice(KINDS))
            assert math.isfinite(value)
            read += 1
    assert read > 20


def test_formulas():
    generator, read = random.Random(2), 0
    for _ in range(4000):
        text = generator.choice([noise(generator), damaged(generator, "max(2 kg, mass)^2 / (3 [kg^2] + mass*mass)")])
        with contextlib.suppress(InputError), np.errstate(all="ignore"):
            assert read_formula(text, {"mass": MASS})({"mass": np.ones(2)}).dtype == float
            read += 1
    assert read > 20


def test_tables():
    generator, read = random.Random(3), 0
    load = Table("load", (TableColumn("height", LENGTH), TableColumn("force", FORCE)), "", thin=True)
    clean = [
        "Test\nheight (mm);force (kN)\n0;0\n2,5;150\n6;400\n",
        "height,force\nmm,kN\n0,0\n1,2\n",
        "h [mm] f [N]\n0 1\n2 3\n",
    ]
    for _ in range(3000):
        data = damaged(generator, generator.choice(clean)).encode(
            generator.choice(["utf-8", "utf-16", "cp1251"]), "replace"
        )
        with contextlib.suppress(InputError):
            table, _ = table_from_file("t", generator.choice([data, data, data[1:], generator.randbytes(30)]), load)
            assert np.isfinite(table).all()
            assert (np.diff(table[:, 0]) >= 0).all()
            read += 1
    assert read > 20


@pytest.mark.parametrize("name", BUILT_IN)
def test_studies(name, tmp_path):
    generator, refused = random.Random(4), 0
    clean = [line for line in starter_study(built_in(name)).split("\n") if line and not line.startswith("#")]
    for _ in range(300):
        lines = list(clean)
        at = generator.randrange(len(lines))
        key = lines[at].partition("=")[0]
        wrong = f"{key}= {generator.choice(VALUES)}"
        lines[at] = generator.choice([damaged(generator, lines[at]), wrong, wrong, "", generator.choice(lines)])
        (tmp_path / "s.toml").write_text("\n".join(lines), encoding="utf-8")
        try:
            assert read_study(tmp_path / "s.toml").question.model == name
        except InputError as error:
            assert error.problems
            assert all(problem.place and problem.cause for problem in error.problems)
            refused += 1
    assert refused > 100
