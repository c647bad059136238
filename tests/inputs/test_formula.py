import math

import numpy as np
import pytest

from crankopt.errors import InputError
from crankopt.inputs.units.formula import read_formula
from crankopt.models import kinds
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


DRIVE = {
    "T": (kinds.TORQUE, 64.0),
    "n": (SPEED, 150.0),
    "P": (kinds.POWER, 15_000.0),
    "J": (kinds.INERTIA, 4.0),
    "E": (kinds.ENERGY, 9000.0),
    "k": (kinds.TORSIONAL_STIFFNESS, 1600.0),
    "r": (LENGTH, 0.2),
    "v": (kinds.VELOCITY, 40.0),
    "t": (kinds.TIME, 2.0),
    "a": (ANGLE, 0.5),
}


def of_drive(text, **options):
    formula = read_formula(text, {name: kind for name, (kind, _) in DRIVE.items()}, **options)
    return float(formula({name: value for name, (_, value) in DRIVE.items()})), formula.kind.unit


@pytest.mark.parametrize(
    ("text", "value", "unit"),
    [
        ("T * n / P", 0.64, ""),
        ("T * n / 15 kW", 0.64, ""),
        ("T * 1500 rpm / P", 64 * 50 * math.pi / 15_000, ""),
        ("1 - T * n / P", 0.36, ""),
        ("max(T * n / P, 0.7)", 0.7, ""),
        ("exp(T * n / P)", math.exp(0.64), ""),
        ("J * n^2 / 2 / E", 5, ""),
        ("n * r / v", 0.75, ""),
        ("T * a / E", 32 / 9000, ""),
        ("P / n", 100, "N*m"),
        ("P / T", 15_000 / 64, "rad/s"),
        ("J * n / T", 600 / 64, "s"),
        ("T / J", 16, "rad/s^2"),
        ("sqrt(k / J)", 20, "rad/s"),
        ("sqrt(k / J) / (2 * pi)", 20 / math.tau, "Hz"),
        # Angles and speeds that are meant as such.
        ("T / k", 0.04, "rad"),
        ("P / n / k + a", 0.5625, "rad"),
        ("n * t", 300, "rad"),
        ("a * r / 100 mm", 1, "rad"),
        ("n * T / 32 N*m", 300, "rad/s"),
        # Formulas that see to their radians themselves.
        ("T * n / P / 1 rad", 0.64, ""),
        ("T * n / (P * 1 rad)", 0.64, ""),
        ("J * n^2 / E / 1 rad^2", 10, ""),
        ("J * n^2 / (2 * T) / 1 rad", 45_000 / 64, "rad"),
        ("v / r * 1 rad", 200, "rad/s"),
        ("v / (2 * pi * r) * 1 rev", 200, "rad/s"),
    ],
)
def test_radians_drop_out_where_engineers_drop_them(text, value, unit):
    assert of_drive(text) == (pytest.approx(value), unit)


def test_a_limit_or_a_unit_settles_what_a_formula_leaves_open():
    assert of_drive("v / r", aims=["1500 rpm"]) == (200, "rad/s")
    assert of_drive("v / r", aims=["30 Hz"]) == (200, "Hz")
    assert of_drive("T * n / P", aims=["1 rad"]) == (pytest.approx(0.64), "rad")
    assert of_drive("T * n / P", unit="%") == (pytest.approx(0.64), "")
    assert of_drive("T / k", aims=[0.5])[1] == "rad"  # so the limit is refused for its missing unit
    with pytest.raises(InputError, match="by 1 rev if it counts turns"):
        of_drive("v / (pi * r)", unit="rpm")


def test_a_later_formula_may_still_divide_by_a_radian():
    names = {name: kind for name, (kind, _) in DRIVE.items()}
    heat = read_formula("T * n / P", names)
    for text in ("heat / 1 rad", "heat * 1"):
        later = read_formula(text, names | {"heat": heat.kind}, earlier={"heat": heat})
        assert (later({"heat": 0.64}), later.kind) == (0.64, NUMBER)


@pytest.mark.parametrize("text", ["E * n", "E * n / P", "P / n / E", "P + E * n"])
def test_an_energy_times_a_speed_is_doubted_and_gets_no_limit(text):
    names = {name: kind for name, (kind, _) in DRIVE.items()}
    assert "2π times" in read_formula(text, names).doubt
    with pytest.raises(InputError, match="1 rev"):
        read_formula(text, names, aims=[1])
    for sound in ("E * n / 1 rev", "E * n / (2 * pi)", "E / n^2", "J * n^2 / E", "T * n"):
        assert not read_formula(sound, names, aims=[0]).doubt


def test_strokes_and_cycle_times_are_counted_in_turns():
    for text, aim in (("n * 1 h", 5000), ("1 / n", "2 s")):
        with pytest.raises(InputError, match="speed / 1 rev"):
            of_drive(text, aims=[aim])
    assert of_drive("(n / 1 rev) * 1 h", aims=[5000]) == (pytest.approx(150 / math.tau * 3600), "")
    assert of_drive("1 / (n / 1 rev)", aims=["2 s"]) == (pytest.approx(math.tau / 150), "s")
    assert of_drive("2 * n", aims=["25 Hz"]) == (300, "rad/s")
