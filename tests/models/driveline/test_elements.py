"""A new element takes one class and one entry in the list: a spring with a dashpot, against closed forms."""

import numpy as np
import pytest

import crankopt
from crankopt.api.evaluate import read_designs
from crankopt.errors import InputError
from crankopt.models import driveline
from crankopt.models.batches import cautions, solve
from crankopt.models.contract import Caution
from crankopt.models.declarations import Number, Output, Text
from crankopt.models.driveline.elements import ELEMENTS, quantities
from crankopt.models.driveline.elements.element import Element, Joint
from crankopt.models.driveline.model import Driveline
from crankopt.models.kinds import ANGLE, NUMBER, TORQUE
from crankopt.models.parts.contract import Shop

pytestmark = pytest.mark.filterwarnings("ignore:mounts.rubber is taken to be linear")


class Mounts(Element):
    """A spring that is given by its twist under a rated torque, beside a dashpot."""

    group = "mounts"
    parameters = (
        Text("mounts.*.from", "the disk at one end"),
        Text("mounts.*.to", "the disk at the other end"),
        Number("mounts.*.rated_torque", TORQUE, "the most that it may carry", above=0),
        Number("mounts.*.rated_twist", ANGLE, "under that torque", above=0, optional=True),
        quantities.damping("mounts.*.damping", "viscous damping across it"),
    )
    outputs = (Output("mounts.*.utilization", NUMBER, "largest torque amplitude over the rated torque"),)
    disk_keys = ("from", "to")
    damping_keys = ("damping",)
    joins_disks = True

    @classmethod
    def joints(cls, design):
        for member in cls.members_of(design):
            yield Joint(member, design[f"{member}.from"], design[f"{member}.to"], is_elastic=True)

    @classmethod
    def problems(cls, inspection):
        for member in cls.members_of(inspection.design):
            yield from inspection.needs(member, "rated_torque", "rated_twist", '"2 deg"')

    @classmethod
    def notes(cls, design):
        for member in cls.members_of(design):
            yield f"{member} is taken to be linear."

    def add_to(self, builder):
        for member in self.members:
            stiffness = self.batch[f"{member}.rated_torque"] / self.batch[f"{member}.rated_twist"]
            builder.add_spring(member, stiffness, self.batch[f"{member}.damping"])

    def steady_outputs(self, steady):
        for member in self.members:
            torque = steady.torques[:, self.topology.spring_numbers[member]]
            yield f"{member}.utilization", torque / self.batch[f"{member}.rated_torque"]

    def cautions(self, system, outputs):
        for member in self.members:
            if (used := outputs.get(f"{member}.utilization")) is not None:
                yield Caution("a mount is overloaded", used > 1, lambda i, used=used: f"It carries {used[i]:.0%}.")


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setattr(driveline, "MODEL", Driveline((*ELEMENTS, Mounts)))


# Behind a 2:1 gear, the mount sees the motor as 4 × 0.05 kg·m², and the load takes this share of a torque on it.
STIFFNESS, DAMPING, MOTOR, LOAD = 1e4, 3.0, 0.2, 0.6
REDUCED, SHARE = MOTOR * LOAD / (MOTOR + LOAD), LOAD / (MOTOR + LOAD)
NATURAL = np.sqrt(STIFFNESS / REDUCED)
SHAKEN = {
    "speed_from": 50.0,
    "speed_to": 400.0,
    "excitations": {"ripple": {"disk": "motor", "order": 1, "amplitude": 10.0}},
}


def mounted(**changes):
    mount = {"from": "wheel", "to": "load", "rated_torque": 500.0, "rated_twist": 0.05, "damping": DAMPING} | changes
    return {
        "disks": {"motor": {"inertia": 0.05}, "wheel": {"inertia": 0.0}, "load": {"inertia": LOAD}},
        "gears": {"reduction": {"from": "motor", "to": "wheel", "ratio": 2.0}},
        "mounts": {"rubber": {key: value for key, value in mount.items() if value is not None}},
    }


def test_its_mode_and_its_peak_are_those_of_one_mass_on_a_spring():
    damping = np.array([0.3, 3.0, 10.0])
    found = crankopt.evaluate("driveline", **mounted(damping=damping), **SHAKEN)
    ratio = damping / (2 * REDUCED * NATURAL)
    assert found["natural_frequency_1"] == pytest.approx(NATURAL / (2 * np.pi), rel=1e-12)
    assert found["modal_damping_ratio_1"] == pytest.approx(ratio, rel=1e-12)

    # The transmissibility is largest where the frequency ratio's square is (√(1 + 8ζ²) − 1) / 4ζ².
    square = (np.sqrt(1 + 8 * ratio**2) - 1) / (4 * ratio**2)
    transmissibility = np.sqrt((1 + 4 * ratio**2 * square) / ((1 - square) ** 2 + 4 * ratio**2 * square))
    torque = 2 * 10.0 * SHARE * transmissibility
    assert found["mounts.rubber.utilization"] == pytest.approx(torque / 500, rel=1e-6)
    assert found["shaft_torque_amplitude"] == pytest.approx(torque, rel=1e-6)
    assert found["worst_speed"] == pytest.approx(NATURAL * np.sqrt(square), rel=1e-3)


def test_a_sudden_torque_is_doubled_in_it_and_only_its_dashpot_lets_that_settle():
    pulses = {"blow": {"disk": "wheel", "torque": 100.0, "duration": 0.1, "shape": "rectangle"}}
    undamped = crankopt.evaluate("driveline", **mounted(damping=0.0), pulses=pulses)
    assert undamped["peak_shaft_torque"] == pytest.approx(2 * 100 * SHARE, rel=2e-4)
    assert "settling_time" not in undamped
    assert crankopt.evaluate("driveline", **mounted(), pulses=pulses)["settling_time"] > 0


def test_its_caution_is_the_models():
    model, design, _ = read_designs("driveline", mounted() | SHAKEN)
    varied = {"mounts.rubber.damping": np.array([3.0, 0.3])}
    (caution,) = cautions(model, design, varied, solve(model, design, varied))
    assert list(caution.fails) == [False, True]
    assert caution.sentence(1) == f"It carries {2 * 10 * SHARE * REDUCED * NATURAL / 0.3 / 500:.0%}."


def test_it_has_its_notes_and_its_curves_but_no_shape():
    model, design, _ = read_designs("driveline", mounted() | SHAKEN)
    assert list(model.notes(design)) == ["mounts.rubber is taken to be linear."]
    torque_chart = model.curves(design).charts[0]
    assert [line.label for line in torque_chart.lines] == ["rubber"]
    with pytest.raises(InputError, match="no shape for mounts"):
        model.parts(design, Shop())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"to": "lod"}, 'There is no disk "lod"'),
        ({"to": "motor"}, "This closes a loop"),
        ({"rated_twist": None}, "This goes with rated_twist"),
    ],
)
def test_its_mistakes_are_found(changes, message):
    with pytest.raises(InputError, match=message):
        crankopt.evaluate("driveline", **mounted(**changes))
