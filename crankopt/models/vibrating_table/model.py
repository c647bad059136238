"""The model `vibrating-table`, as search, report and drafting see it."""

import cmath
import math
from collections.abc import Collection, Iterator

import numpy as np

from crankopt.errors import Problem
from crankopt.models import kinds
from crankopt.models.components.drive import CRANK_ANGLE, DRIVE_OUTPUTS, Drives, check_drive, drive_parameters
from crankopt.models.contract import Batch, Design, Model, Result
from crankopt.models.curves import Axis, Chart, Curves, Line, Mechanism
from crankopt.models.declarations import Number, Output, Text
from crankopt.models.parts.contract import Assembly, Shop, cannot_make
from crankopt.models.parts.flywheel import CHECKS, flywheel
from crankopt.models.parts.links import bar, pin_diameter
from crankopt.models.records import records
from crankopt.physics.mechanisms.table import TABLE, sample_table, solve_tables
from crankopt.physics.periodic.mesh import TURN

_LINKS = ("crank", "vertical_rod", "horizontal_rod")
_ORDER = "The lengths must rise from crank_length to vertical_rod_length to horizontal_rod_length."

_EXAMPLE = """
model = "vibrating-table"
title = "A steady table with a light flywheel"

[parameters]
crank_length = "40 mm"
vertical_rod_length = "250 mm"
horizontal_rod_length = "500 mm"
crank_mass = "1 kg"
vertical_rod_mass = "2.5 kg"
horizontal_rod_mass = "4 kg"
load_mass = "70 kg"
guide_friction = 0.1
hinge_friction = 0.02
motor_slope = "3 N*m*s/rad"
motor_idle_speed = "180 rpm"
flywheel_inertia = "1 kg*m^2"

[variables]
crank_length = { min = "25 mm", max = "60 mm" }
flywheel_inertia = { min = "0.2 kg*m^2", max = "10 kg*m^2", scale = "log" }

[objectives]
speed_fluctuation = "min"
flywheel_mass = "min"

[constraints]
peak_vertical_acceleration = { min = "12 m/s^2" }
start_margin = { min = 1.2 }

[search]
evaluations = 4000
"""


def _length(name: str, meaning: str) -> Number:
    return Number(name, kinds.LENGTH, meaning, at_least=1e-4, at_most=100)


def _mass(name: str, meaning: str, least: float = 0.0) -> Number:
    return Number(name, kinds.MASS, meaning, at_least=least, at_most=1e6)


def _inertia(name: str, meaning: str) -> Number:
    return Number(
        name, kinds.INERTIA, f"{meaning}; a uniform bar's if not given", at_least=0, at_most=1e7, optional=True
    )


def table_records(batch: Batch) -> np.ndarray:
    """Where a link's inertia is not given, it is a uniform bar."""
    bars = {f"{link}_inertia": batch[f"{link}_mass"] * batch[f"{link}_length"] ** 2 / 12 for link in _LINKS}
    bars["crank_inertia"] *= 4
    bars["crank_imbalance"] = batch["crank_mass"] * batch["crank_length"] / 2
    return records(batch, TABLE, **{name: values for name, values in bars.items() if name not in batch})


def _solve(batch: Batch, fine: bool = False) -> tuple[Drives, Result]:
    run, published = Drives(batch, fine), batch["equation"] == "published"
    crank, vertical, horizontal = (batch[f"{link}_length"] for link in _LINKS)
    for misfit in (crank / vertical - 1, vertical / horizontal - 1):
        run.refuse(misfit >= 0, misfit, _ORDER)
    sideways, upward, loss = solve_tables(
        run.cycles, run.drives, run.tolerance, run.summaries, table_records(batch), published
    )
    result = run.result(
        {
            "horizontal_stroke": 2 * crank,
            "vertical_stroke": 2 * crank,
            "peak_horizontal_acceleration": sideways,
            "peak_vertical_acceleration": upward,
            "friction_loss": loss,
        }
    )
    del result.outputs["start_up_time"]  # of a mean inertia without dry friction, which a table is not
    return run, result


class VibratingTable(Model):
    name = "vibrating-table"
    summary = "a table that one crank shakes both up and sideways, with friction and a motor that feels its load"
    example = _EXAMPLE
    parameters = (
        Text(
            "equation",
            "rigid-body dynamics, or the paper's simplified equation",
            options=("exact", "published"),
            default="exact",
        ),
        _length("crank_length", "crank OA"),
        _length("vertical_rod_length", "rod AB, which lifts the carriage"),
        _length("horizontal_rod_length", "rod AC, which pushes the table along the carriage"),
        _mass("crank_mass", "of the crank"),
        _mass("vertical_rod_mass", "of rod AB"),
        _mass("horizontal_rod_mass", "of rod AC"),
        _mass("load_mass", "of the table with its load", 1e-3),
        Number("guide_friction", kinds.NUMBER, "coefficient of the table's guide", at_least=0, at_most=1, default=0),
        Number(
            "hinge_friction",
            kinds.NUMBER,
            "share of the motor's torque that the hinges take",
            at_least=0,
            at_most=0.5,
            default=0,
        ),
        *drive_parameters(flywheel_shaft="crank"),
        Number(
            "crank_imbalance",
            kinds.IMBALANCE,
            "crank's mass times the radius of its centre; a uniform bar's if not given",
            at_least=0,
            at_most=1e6,
            optional=True,
        ),
        _inertia("crank_inertia", "of the crank, about its shaft"),
        _inertia("vertical_rod_inertia", "of rod AB, about its middle"),
        _inertia("horizontal_rod_inertia", "of rod AC, about its middle"),
    )
    outputs = (
        *(output for output in DRIVE_OUTPUTS if output.name != "start_up_time"),
        Output("horizontal_stroke", kinds.LENGTH, "travel of the table sideways"),
        Output("vertical_stroke", kinds.LENGTH, "travel of the table up and down"),
        Output("peak_horizontal_acceleration", kinds.ACCELERATION, "largest of the table sideways"),
        Output("peak_vertical_acceleration", kinds.ACCELERATION, "largest of the table up or down, without gravity"),
        Output("friction_loss", kinds.POWER, "mean power lost in the guide, the hinges and viscous friction"),
    )

    def check(self, design: Design, varied: Collection[str]) -> Iterator[Problem]:
        return check_drive(design, varied)

    def evaluate(self, batch: Batch, *, fine: bool = False) -> Result:
        return _solve(batch, fine)[1]

    def curves(self, design: Design, *, brief: bool = False) -> Curves:
        batch = Batch.of(design)
        turn, table = (run := _solve(batch)[0]).turn(), table_records(batch)[0]
        place, rate, gain = sample_table(table, turn.angle)[2:]
        place -= complex(place.real.max() + place.real.min(), place.imag.max() + place.imag.min()) / 2
        velocity, acceleration = rate * turn.speed, gain * turn.speed**2 + rate * turn.acceleration

        def both(x: np.ndarray, y: np.ndarray) -> list[Line]:
            return [Line("vertical", x.imag, y.imag), Line("horizontal", x.real, y.real)]

        angles, displacement = turn.angle * (1 + 1j), Axis("displacement", kinds.LENGTH)
        charts = [
            *run.charts(),
            Chart(
                "Table acceleration", CRANK_ANGLE, Axis("acceleration", kinds.ACCELERATION), both(angles, acceleration)
            ),
            Chart("Table motion", CRANK_ANGLE, displacement, both(angles, place)),
            Chart("Phase portrait", displacement, Axis("velocity", kinds.VELOCITY), both(place, velocity)),
        ]
        a, b, c = sample_table(table, np.linspace(0, TURN, 72, endpoint=False))[:3]
        guides = {"B": np.full(len(a), TURN / 4), "C": np.zeros(len(a))}
        links = [("O", "A"), ("A", "B"), ("A", "C")]
        return Curves(charts, Mechanism({"O": 0 * a, "A": a, "B": b, "C": c}, links, ["O"], guides))

    def parts(self, design: Design, shop: Shop) -> Assembly:
        lengths = crank, vertical, horizontal = [
            shop.size(f"{each}_length", design[f"{each}_length"]) for each in _LINKS
        ]
        if not crank < vertical < horizontal:
            raise cannot_make("vertical_rod", "the crank could not turn", _ORDER)
        masses = [design[f"{link}_mass"] or None for link in _LINKS]
        suited = [pin_diameter(shop, length, mass) for length, mass in zip(lengths, masses, strict=True)]
        pin = shop.bore("pin", min(crank / 2, *suited[1:]))
        arm, lifter, pusher = links = [
            bar(shop, name, length, (pin, pin), mass=mass, keyed=name == "crank")
            for name, length, mass in zip(_LINKS, lengths, masses, strict=True)
        ]
        wheel, values = flywheel(shop, design)
        for name, length, link in zip(_LINKS, lengths, links, strict=True):
            values |= {f"{name}_length": length, f"{name}_mass": link.mass, f"{name}_inertia": link.own_inertia}
        values |= {"crank_inertia": arm.inertia, "crank_imbalance": arm.moment.real}

        a = cmath.rect(crank, math.radians(40))
        b = 1j * (a.imag + math.sqrt(vertical**2 - a.real**2))
        c = b + a.real + math.sqrt(horizontal**2 - (b.imag - a.imag) ** 2)
        layer = 1.1 * max(link.width for link in links)
        placed = [arm.between(0j, a), lifter.between(a, b, layer), pusher.between(a, c, 2 * layer)]
        if wheel:
            beside = 0.0 if design["flywheel_shaft"] == "crank" else values["flywheel_diameter"] / 2 + 3 * crank
            placed.append(wheel.at(-beside, z=-layer - wheel.width / 2))
        notes = ["The table, carriage, pins and frame are not drawn."]
        return Assembly(
            placed, values, ground=[0j], sliders=[(b, TURN / 4)], riders=[(c, 0.0)], checks=CHECKS, notes=notes
        )
