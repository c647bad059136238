import pytest

PRESS = """
model = "crank-press"
title = "Кривошипный пресс"

[parameters]
crank_radius = "50 mm"
rod_length = "400 mm"
slider_mass = "250 kg"
base_link_mass = "40 kg"
crank_inertia = "0.8 kg*m^2"
counterweight_moment = "2.4 kg*m"
counterweight_radius = "120 mm"
gear_ratio = 15
motor_inertia = "0.03 kg*m^2"
flywheel_inertia = "0.61374 kg*m^2"
flywheel_shaft = "motor"
motor_slope = "4 N*m*s/rad"
stroke_rate = "90 rpm"
friction_arm = "4 mm"
load = "../curves/load.csv"

[variables]
flywheel_inertia = { min = "0.1 kg*m^2", max = "5 kg*m^2", scale = "log" }
gear_ratio = { min = 10, max = 20 }

[objectives]
speed_fluctuation = "min"
added_mass = "min"

[constraints]
speed_fluctuation = { max = 0.2 }
rim_speed = { max = "35 m/s" }
"""

BEAM = """
import crankopt

@crankopt.model(parameters={"width": "mm", "h": "mm", "span": "m"}, outputs={"area": "mm^2", "modulus": "mm^3"})
def beam(width, h, span):
    return {"area": width * h, "modulus": width * h**2 / 6}
"""

BEAM_STUDY = """
model = "beam.py:beam"

[parameters]
span = "2 m"
width = "20.4 mm"
h = "60.4 mm"

[variables]
width = { min = "10 mm", max = "50 mm" }
h = { min = "20 mm", max = "80 mm" }

[objectives]
area = "min"

[constraints]
modulus = { min = "12400 mm^3" }
"""


def write_press(folder, more=""):
    for name, text in {
        "curves/load.csv": "height [mm],force [kN]\n0,0\n2,150\n6,400\n8,0\n",
        "studies/press.toml": PRESS + more,
    }.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return folder / "studies/press.toml"


@pytest.fixture
def press(tmp_path):
    """Writes a press study, with `more` at its end."""
    return lambda more="": write_press(tmp_path, more)


@pytest.fixture
def beam(tmp_path):
    """Writes a study of the user's own model, with `more` at its end."""

    def write(more=""):
        (tmp_path / "beam.py").write_text(BEAM)
        (tmp_path / "beam.toml").write_text(BEAM_STUDY + more, encoding="utf-8")
        return tmp_path / "beam.toml"

    return write
