"""Pulses: torques over time, of a named shape or from a table, that strike the driveline at rest."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from crankopt.errors import Problem
from crankopt.models.components.qualifiers import OF_INSTANT
from crankopt.models.contract import Batch
from crankopt.models.declarations import Number, Table, TableColumn, Text
from crankopt.models.driveline.builder import Pulse, SystemBuilder
from crankopt.models.driveline.elements.element import Element, Inspection
from crankopt.models.driveline.elements.quantities import TIME_COLUMN, TORQUE_WORDS
from crankopt.models.kinds import (
    TIME,
    TORQUE,
)

_SINE_CHORDS = 96  # their error in a peak falls with the square of this number, and the time to solve rises with it
_SINE_TIMES = np.linspace(0, 1, _SINE_CHORDS + 1)
_CHORD_CORRECTION = 1 + (math.pi * _SINE_TIMES[1]) ** 2 / 12  # gives the chords the area of the sine
_SHAPES = {  # time and torque, as shares of duration and height
    "half-sine": (_SINE_TIMES, np.sin(math.pi * _SINE_TIMES) * _CHORD_CORRECTION),
    "triangle": (np.array([0, 0.5, 1]), np.array([0.0, 1, 0])),
    "rectangle": (np.array([0.0, 1]), np.array([1.0, 1])),
}


class Pulses(Element):
    group = "pulses"
    parameters = (
        Text("pulses.*.disk", "the disk that it acts on"),
        Number("pulses.*.torque", TORQUE, "height of the pulse", at_least=-1e12, at_most=1e12),
        Table(
            "pulses.*.torque",
            (TIME_COLUMN, TableColumn("torque", TORQUE, TORQUE_WORDS, qualifiers=OF_INSTANT)),
            "torque over time",
        ),
        Number("pulses.*.duration", TIME, "length of the pulse", at_least=1e-7, at_most=1e4, optional=True),
        Text("pulses.*.shape", "half-sine unless given", options=tuple(_SHAPES), optional=True),
        Number("pulses.*.delay", TIME, "time before it begins", at_least=0, at_most=1e4, default=0),
    )
    most = 100
    disk_keys = ("disk",)

    @classmethod
    def problems(cls, inspection: Inspection) -> Iterator[Problem]:
        design = inspection.design
        for member in cls.members_of(design):
            if not inspection.has_elastic_joint:
                cause = "Without a shaft there is nothing to twist."
                yield Problem(member, cause, "Add a shaft, or remove the pulse.")
            if np.ndim(design[f"{member}.torque"]) < 2:
                yield from inspection.needs(member, "torque", "duration", '"20 ms"')
                continue
            for place in (f"{member}.duration", f"{member}.shape"):
                if place in design:
                    yield Problem(place, "The torque is a table, which has its own times and shape.", "Remove this.")

    def add_to(self, builder: SystemBuilder) -> None:
        for member in self.members:
            varies = any(name.startswith(f"{member}.") for name in self.batch.varied)
            builder.add_pulse(Pulse(self.disk_of(member), partial(_curve, self.batch, member), varies))


def _curve(batch: Batch, member: str, design: int) -> tuple[np.ndarray, np.ndarray]:
    """The times and torques of one pulse in one design."""
    torque = batch[f"{member}.torque"]
    if torque.ndim == 2:
        times, torques = torque.T
    else:
        times, torques = _SHAPES[batch.get(f"{member}.shape", "half-sine")]
        times, torques = times * batch[f"{member}.duration"][design], torques * torque[design]
    return times + batch[f"{member}.delay"][design], torques
