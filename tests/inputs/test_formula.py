import math

import numpy as np
import pytest

from crankopt.errors import InputError
from crankopt.inputs.units.formula import read_formula
from crankopt.models.kinds import ANGLE, FREQUENCY, LENGTH, MASS, NUMBER, SPEED

KINDS = {
    "mass": MASS,
    "width": LENGTH,
    "ratio": NUMBER,
    "speed": SPEED,
    "mode": FREQUENCY,
    "disks.a-1.angle": ANGLE,
    "disks.b.m": MASS,
}
VALUES = {
    "mass": 10.0,
    "width": 0.2,
    "ratio": 3.0,
    "speed": 20.0,
    "mode": 50.0,
    "disks.a-1.angle": 0.5,
    "disks.b.m": 4.0,
}


@pytest.mark.parametrize(
    ("text", "value", "unit"),
    [
        ("2.5 EUR/kg * mass + 40 EUR", 65, "EUR"),
        ("2.5 [$ / kg] * (mass + disks.b.m)", 35, "USD"),
        ("mass / 2 kg", 5, ""),
        ("3 kg*width", 0.6, "kg*m"),
        ("mass * width^2 / 2", 0.2, "kg*m^2"),
        ("mass · width²", 0.4, "kg*m^2"),
        ("-ratio**2 + 1e1", 1, ""),
        ("2^ratio^2", 512, ""),
        ("sqrt(width * 50 mm)", 0.1, "m"),
        ("width^(1/2) * width^0.5", 0.2, "m"),
        ("max(0, width - 150 mm, 1 cm)", 0.05, "m"),
        ("speed * width + 1 m/s", 5, "m/s"),
        ("mass * width * speed^2", 800, "N"),
        ("mode * 1 rev / speed", 50 * math.tau / 20, ""),
        ("sin(`disks.a-1.angle` + 30 deg) * pi", math.sin(0.5 + math.pi / 6) * math.pi, ""),
        ("atan(ratio)", math.atan(3), "rad"),
        ("ratio * 5 %", 0.15, ""),
        ("hypot(width, 150 mm)", 0.25, "m"),
    ],
)
def test_value_and_unit(text, value, unit):
    formula = read_formula(text, KINDS)
    assert formula({name: np.array([v, v]) for name, v in VALUES.items()}) == pytest.approx([value, value])
    assert formula.kind.unit == unit


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("mass + width", 'adds or compares "kg" and "m"'),
        ("mass + 3", "Give each constant its unit"),
        ("speed - mode", "adds or compares"),
        ("masss * 2", 'Did you mean "mass"'),
        ("exp(width)", "cannot take"),
        ("width ^ ratio", "must be a constant"),
        ("2 ^ mass", "exponent is a plain number"),
        ("sqr(ratio)", 'Did you mean "sqrt"'),
        ("min(ratio)", "two values"),
        ("2 width", "put * between"),
        ("(mass", "not a formula"),
        ("open(ratio)", "not a function"),
        ("mass.real", "not a number of this study"),
        ("[ratio][0]", "other than arithmetic"),
        ("-" * 150 + "ratio", "nests at most"),
        ("ratio+" * 1000 + "1", "at most 4000 characters"),
    ],
    ids=lambda text: text[:20],
)
def test_mistakes_are_named(text, words):
    with pytest.raises(InputError) as error:
        read_formula(text, KINDS)
    assert words in str(error.value)


def test_a_stated_unit_is_checked():
    assert read_formula("width^2", KINDS, "cm^2").kind.customary == "cm^2"
    with pytest.raises(InputError, match='gives "m", not "kg"'):
        read_formula("width", KINDS, "kg")
