import math
import re

import pytest

from crankopt.errors import InputError
from crankopt.inputs.units.quantities import kind_of, measure, read_quantity
from crankopt.models import kinds as k

RPM, INCH, POUND, G = math.tau / 60, 0.0254, 0.45359237, 9.80665
LBF = POUND * G

TYPED = {
    k.LENGTH: {
        0.0015: ["1.5 mm", "1,5 mm", "1,5mm", " 1.5  MM ", "1,5\xa0мм", "+1.5e-3 m", "0,0015 м", "1500 µm", "0.15 cm",
            "1,5×10⁻³ m", "1,50 Mm", "１．５ mm", "\u200e1.5 mm"],
        1.5: ["1 500 mm", "1\u202f500 mm", "1'500 mm", "1,500.0 mm", "1.500,0 mm", "1_500 mm", "1.500 m", "1.5 metres"],
        -0.002: ["-2 mm", "−2 mm", "– 2 mm"],
        0.125: ["0,125 m", ".125 m", ",125 m"],
        1.5 * INCH: ["1.5 in", "1.5 in.", '1.5"', "1 1/2 in", "1-1/2 inch", "1½ in", "3/2 inches", "1500 mil",
            "0.125 ft"],
        0.0: ["0", "0 mm", 0, 0.0],
    },
    k.MASS: {1500.0: ["1500 kg", "1,5 t", "1500 КГ", "1500 Kg", "1,500,000 g"], 10 * POUND: ["10 lb", "10 lbs",
        "10 pounds", "160 oz"]},
    k.INERTIA: {
        0.6: ["0.6 kg*m^2", "0.6 kg·m²", "0,6 кг·м²", "0.6 kg m2", "0.6 kgm2", "0.6 kgm²", "0.6 kg.m^2", "0.6 kg-m^2",
            "0.6 kg*m**2", "6000 kg*cm^2", "0.6 N*m*s^2", "0,6 кг*м2", "0.6 kg × m²"],
        POUND * 144 * INCH**2: ["1 lb*ft^2", "1 lb-ft²", "144 lb·in²", "1 lbft2"],
        LBF * INCH: ["1 lb*in*s^2", "1 lbf·in·s²"],
    },
    k.SPEED: {
        1500 * RPM: ["1500 rpm", "1500 RPM", "1500 об/мин", "1500 spm", "1500 1/min", "1500/min", "1500 min^-1",
            "1500 min⁻¹", "1500 мин-1", "25 Hz", "25 Гц", "25 rev/s", "1500 r/min", "1500 U/min", "1500 об./мин.",
            "1500 strokes per minute", "9000 deg/s", "0.025 kHz"],
        2.0: ["2 rad/s", "2 рад/с", "2 rad/sec"],
    },
    k.FREQUENCY: {50.0: ["50 Hz", "50 hz", "3000 rpm", "3000 1/min", "50 1/s", f"{50 * math.tau} rad/s"]},
    k.TORSIONAL_DAMPING: {
        4.0: ["4 N*m*s/rad", "4 Nms/rad", "4 N·m·s/rad", "4 Nms", "4 Nm/(rad/s)", "4 Н·м·с/рад", "4 N m s / rad",
            "4 N*m*s*rad^-1", "4 N*m*s*rad^(-1)"],
        4 / RPM: ["4 N*m/rpm", "4 Nm/(rev/min)", "240 N*m/Hz"],
    },
    k.TORSIONAL_STIFFNESS: {3.5e5: ["3.5e5 N*m/rad", "350 kNm/rad", "3,5·10^5 Н·м/рад"], 180 / math.pi: ["1 Nm/deg",
        "1 N*m/°"]},
    k.TORQUE: {200.0: ["200 Nm", "200 N-m", "200 N.m", "0.2 kNm", "200 Нм", "200 nm"], 12 * LBF * INCH: ["1 lbf*ft",
        "1 ft-lb", "12 in-lbs"]},
    k.FORCE: {4e5: ["400 kN", "400 KN", "400 kn", "400 кН", "0,4 MN", "0,4 МН"], 4e4 * G: ["40 tf", "40 тс",
        "40000 kgf"], 1000 * LBF: ["1 kip", "1000 lbf", "1000 lb"]},
    k.ACCELERATION: {5 * G: ["5 g", "5 G"], 5.0: ["5 m/s²", "5 m/s2", "5 м/с^2"]},
    k.ANGLE: {math.pi / 6: ["30 deg", "30°", "30 град", "30 degrees", "30º"]},
    k.STRESS: {2e8: ["200 MPa", "200 Mpa", "200 N/mm²", "200 МПа"]},
    k.TIME: {0.02: ["20 ms", "20 мс", "0,02 sec"]},
    k.POWER: {7500.0: ["7,5 kW", "7.5 KW", "7,5 кВт"]},
    k.NUMBER: {0.05: [0.05, "0,05", "5 %", "5%", "1/20"]},
}  # fmt: skip
CASES = [(text, kind, value) for kind, values in TYPED.items() for value, texts in values.items() for text in texts]


@pytest.mark.parametrize(("text", "kind", "value"), CASES, ids=[str(case[0]) for case in CASES])
def test_values_as_typed(text, kind, value):
    assert read_quantity(text, kind)[0] == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "kind", "words"),
    [
        ("1,500 kg", k.MASS, "1500 or 1.5"),
        ("2 ton", k.MASS, "907 kg"),
        ("40 tons", k.FORCE, "1000 kg"),
        ("400 kg", k.FORCE, '"kgf"'),
        ("4 kgf*m^2", k.INERTIA, "J = GD²/4"),
        ("39 N·m²", k.INERTIA, "J = GD²/4"),
        ("GD² = 4 kg·m²", k.INERTIA, "J = GD²/4"),
        ("4 kgm2 (GD2)", k.INERTIA, "J = GD²/4"),
        ("12 lbf-ft^2", k.INERTIA, "WK²"),
        ("12 lb-ft² WR²", k.INERTIA, "WK²"),
        ("5 ton", k.LENGTH, "needs a length"),
        ("25 1/s", k.SPEED, "radians or revolutions"),
        ("30 grad", k.ANGLE, "gon"),
        (50, k.LENGTH, '"50 mm"'),
        ("120", k.ANGLE, '"120 deg"'),
        ("50 kg", k.LENGTH, "measures a mass, but this needs a length"),
        ("5 deg", k.NUMBER, "number alone"),
        ("5 %", k.ANGLE, "needs an angle"),
        ("5 N*m/rad", k.TORQUE, "needs a torque"),
        ("50 millimetrz", k.LENGTH, "not a known unit"),
        ("1 2 mm", k.LENGTH, "not a known unit"),
        ("5 ft 3 in", k.LENGTH, "not a known unit"),
        ("1.2.3 mm", k.LENGTH, "not a number"),
        ("1,23,4 mm", k.LENGTH, "not a number"),
        ("1e999 mm", k.LENGTH, "finite"),
        ("1/0 mm", k.LENGTH, "finite"),
        (math.nan, k.NUMBER, "finite"),
        (10**400, k.NUMBER, "finite"),
        (True, k.NUMBER, "needs a plain number"),
        ("mm", k.LENGTH, "does not start with a number"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_doubtful_values_are_refused_with_the_cause(text, kind, words):
    with pytest.raises(InputError) as error:
        read_quantity(text, kind)
    assert words in str(error.value)


def test_every_kind_reads_its_own_units():
    for kind in k.KINDS:
        assert read_quantity(f"3 {kind.unit}", kind)[0] == pytest.approx(3)
        assert read_quantity(f"3 {kind.customary}", kind)[0] > 0


@pytest.mark.parametrize(
    ("unit", "si"),
    [("mm^2", "m^2"), ("kJ", "J"), ("kN*m", "N*m"), ("rpm", "rad/s"), ("%", ""), ("K", "K"), ("EUR/kg", "EUR/kg")],
)
def test_any_unit_has_a_kind(unit, si):
    assert kind_of(unit).unit == si


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        ("5 HP", k.POWER, 5 * 550 * 12 * INCH * LBF),
        ("5 h.p.", k.POWER, 3728.5),
        ("5 PS", k.POWER, 5 * 75 * G),
        ("5 CV", k.POWER, 5 * 75 * G),
        ("0.02 N*m*s^2/rad", k.INERTIA, 0.02),
        ("0.02 Nms2/rad", k.INERTIA, 0.02),
        ("2 oz-in-sec²", k.INERTIA, 2 * LBF / 16 * INCH),
        ("3 kg·cm·s²", k.INERTIA, 3 * G / 100),
        ("3 kgfcms2", k.INERTIA, 3 * G / 100),
        ("1 slug*ft^2", k.INERTIA, LBF * 12 * INCH),
        ("4.5 10^-3 kgm²", k.INERTIA, 0.0045),
        ("4.5 x10⁻⁴ kg·m²", k.INERTIA, 0.00045),
        ("60 short_ton", k.FORCE, 120_000 * LBF),
        ("60 US tons", k.FORCE, 120_000 * LBF),
        ("60 long tons", k.FORCE, 60 * 2240 * LBF),
        ("2 short tons", k.MASS, 4000 * POUND),
        ("160 t", k.FORCE, 160_000 * G),
        ("160 tonnes", k.FORCE, 160_000 * G),
        ("160 metric tons", k.FORCE, 160_000 * G),
        ("160 Mp", k.FORCE, 160_000 * G),
        ("5 kg·m", k.TORQUE, 5 * G),
        ("5 kg·m", k.IMBALANCE, 5),
        ("5 kpm", k.TORQUE, 5 * G),
        ("5 daNm", k.TORQUE, 50),
        ("5 mNm", k.TORQUE, 0.005),
        ("5 MNm", k.TORQUE, 5e6),
        ("2100 kg/cm²", k.STRESS, 2100 * G * 1e4),
        ("1450 tr/min", k.SPEED, 1450 * RPM),
        ("1450 r.p.m.", k.SPEED, 1450 * RPM),
        ("60 Hübe/min", k.SPEED, 60 * RPM),
        ("2 Nm/krpm", k.TORSIONAL_DAMPING, 2 / (1000 * RPM)),
        ("2 Nm/1000 rpm", k.TORSIONAL_DAMPING, 2 / (1000 * RPM)),
        ("30 Nm/arcmin", k.TORSIONAL_STIFFNESS, 30 * 60 * 180 / math.pi),
        ("0.3 10^6 lb-in/rad", k.TORSIONAL_STIFFNESS, 0.3e6 * LBF * INCH),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_values_as_data_sheets_print_them(text, kind, value):
    assert read_quantity(text, kind)[0] == pytest.approx(value, rel=1e-6)


def test_a_power_without_its_sign_may_stand_before_a_slash():
    assert measure("m2/s") == measure("m^2/s")
    assert measure("mm2/s").scale == pytest.approx(1e-6)


@pytest.mark.parametrize("kind", k.KINDS, ids=lambda kind: kind.name)
def test_every_spelling_that_a_message_recommends_is_accepted_there(kind):
    units = [
        "ton",
        "tons",
        "tonf",
        "ton*m",
        "ton*m^2",
        "tonf*m",
        "grad",
        "grad/s",
        "N*m/grad",
        "1/s",
        "kg",
        "kgf*m^2",
        "N*m^2",
        "furlongz",
        "V",
        "mm",
        "rad",
    ]
    recommended = 0
    for unit in ["", *units]:
        try:
            read_quantity(f"3 {unit}", kind)
        except InputError as error:
            (problem,) = error.problems
            for spelling in re.findall(r'"([^"]+)"', problem.fix):
                if "in its place" in problem.fix:
                    spelling = unit.replace(problem.cause.split('"')[1], spelling)
                assert read_quantity(spelling if spelling[0] == "3" else f"3 {spelling}", kind)[0] > 0, problem
                recommended += 1
    assert recommended or not kind.unit
