"""Excitations: harmonic torques of one order or one fixed frequency, on one disk or on several in turn."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from crankopt.errors import Problem
from crankopt.models.components.qualifiers import OF_AMPLITUDE, OF_SPEED
from crankopt.models.contract import Design
from crankopt.models.declarations import Number, Output, Table, TableColumn, Text, members
from crankopt.models.driveline.builder import FixedSource, Source, SystemBuilder
from crankopt.models.driveline.elements import quantities
from crankopt.models.driveline.elements.element import Element, Inspection, Named
from crankopt.models.driveline.elements.quantities import TORQUE_WORDS
from crankopt.models.kinds import (
    FREQUENCY,
    NUMBER,
    SPEED,
    TORQUE,
)

_VIBRATORY = r"order|harmonic|vibratory|alternating|dynamic|oscillating|ordnung|wechsel\w+|гармоник\w+|переменн\w+"
_SPEED_WORDS = ("n", "engine speed", "скорость", "обороты", "частота вращения", "drehzahl")
_ROUNDING = 1e-9  # a table that ends within this share of the range's end covers it


class Excitations(Element):
    group = "excitations"
    parameters = (
        Text("excitations.*.disk", "the disk that it acts on", optional=True),
        Text(
            "excitations.*.firing_order", "in place of disk: several that it acts on in turn", many=True, optional=True
        ),
        quantities.angle("excitations.*.firing_interval", "turn of the shaft from one of them to the next", None),
        Number("excitations.*.order", NUMBER, "cycles per turn of its disk", at_least=1e-3, at_most=1e4, optional=True),
        Number(
            "excitations.*.frequency",
            FREQUENCY,
            "in place of order: the same at any speed",
            at_least=1e-4,
            at_most=1e7,
            optional=True,
        ),
        Number("excitations.*.amplitude", TORQUE, "zero to peak", at_least=0, at_most=1e12),
        Table(
            "excitations.*.amplitude",
            (
                TableColumn("speed", SPEED, _SPEED_WORDS, qualifiers=OF_SPEED),
                TableColumn(
                    "amplitude",
                    TORQUE,
                    ("torque", "амплитуда", *TORQUE_WORDS),
                    qualifiers=OF_AMPLITUDE,
                    favoured=_VIBRATORY,
                ),
            ),
            "zero to peak, over the speed of the first disk",
            is_of_one_order=True,
        ),
        quantities.angle("excitations.*.phase", "the torque is amplitude × cos(order × angle + phase)"),
    )
    outputs = (Output("excitations.*.critical_speed_*", SPEED, "at which it meets this mode"),)
    most = 1000
    disk_keys = ("disk", "firing_order")
    excites = True

    @classmethod
    def problems(cls, inspection: Inspection) -> Iterator[Problem]:
        design = inspection.design
        for member in cls.members_of(design):
            yield from inspection.one_of(member, ("disk", "firing_order"), "Name the disk that it acts on.")
            yield from inspection.one_of(member, ("order", "frequency"), "Add order = 2, with your own value.")
            if f"{member}.frequency" in design:
                yield from _fixed_frequency_problems(design, member)
            yield from inspection.needs(member, "firing_order", "firing_interval", '"120 deg"')
            yield from inspection.needs(member, "firing_interval", "firing_order", '["c1", "c3", "c4", "c2"]')
            if (place := f"{member}.firing_order") in design and not _excited_disks(design, member):
                yield Problem(place, "The list is empty.", "Name the disks in the order that they fire.")
            if np.min(design[f"{member}.amplitude"]) < 0:
                cause = "A speed or an amplitude is negative."
                yield Problem(f"{member}.amplitude", cause, "Give the sign as a phase.")

    @classmethod
    def notes(cls, design: Design) -> Iterator[str]:
        for member in cls.members_of(design):
            amplitude = design[f"{member}.amplitude"]
            if np.ndim(amplitude) < 2:
                continue
            speeds, _ = amplitude.T
            first, last = speeds[0], speeds[-1]
            if first > design["speed_from"] * (1 + _ROUNDING) or last < design["speed_to"] * (1 - _ROUNDING):
                ends = f"{first * 30 / math.pi:.5g} and {last * 30 / math.pi:.5g} rpm"
                yield f"{member}.amplitude: beyond the table's ends, {ends}, its end values hold."

    def add_to(self, builder: SystemBuilder) -> None:
        batch = self.batch
        self._first_sources: dict[str, int] = {}
        for member in self.members:
            amplitude = batch[f"{member}.amplitude"]
            if f"{member}.frequency" in batch:
                frequency, phase = math.tau * batch[f"{member}.frequency"], batch[f"{member}.phase"]
                builder.add_fixed_source(FixedSource(self.disk_of(member), frequency, amplitude, phase))
                continue
            order = batch[f"{member}.order"]
            interval = batch.get(f"{member}.firing_interval", 0.0)
            for turn, name in enumerate(_excited_disks(batch, member)):
                phase = batch[f"{member}.phase"] - turn * order * interval
                source = Source(self.topology.disk_numbers[name], order, amplitude, phase, f"{member}.order")
                self._first_sources.setdefault(member, builder.add_source(source))

    def critical_speed_outputs(self, critical_speeds: Sequence[np.ndarray]) -> Named:
        for member, source in self._first_sources.items():
            for r, speeds in enumerate(critical_speeds[source].T):
                yield f"{member}.critical_speed_{r + 1}", speeds


def _fixed_frequency_problems(design: Design, member: str) -> Iterator[Problem]:
    """What depends on the speed cannot go with a torque that does not."""
    obstacles = {
        "a firing_order": f"{member}.firing_order" in design,
        "a table of amplitudes": np.ndim(design[f"{member}.amplitude"]) == 2,
        "absorbers": bool(members(design, "absorbers")),
        "a run-up": "run_up_time" in design,
    }
    for obstacle, is_there in obstacles.items():
        if is_there:
            fix = "Study one speed at a time, with order = this frequency over its disk's turns per second."
            yield Problem(f"{member}.frequency", f"A fixed frequency cannot be solved together with {obstacle}.", fix)


def _excited_disks(design: Design, member: str) -> tuple[str, ...]:
    if f"{member}.disk" in design:
        return (design[f"{member}.disk"],)
    return design.get(f"{member}.firing_order", ())
