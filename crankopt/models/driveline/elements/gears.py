"""Gears: joints that change the speed, rigid unless the mesh has a stiffness.

The wheels' inertias are those of the two disks. The mesh's figures are all on the side of `from`.
"""

from collections.abc import Iterator

import numpy as np

from crankopt.errors import Problem
from crankopt.models.contract import Design
from crankopt.models.declarations import Number, Output, Text
from crankopt.models.driveline.builder import SystemBuilder
from crankopt.models.driveline.elements.element import Element, Inspection, Joint, Named
from crankopt.models.driveline.steady import SteadyResults
from crankopt.models.driveline.transients import PulseResults, RunUpResults
from crankopt.models.kinds import NUMBER, TORQUE, TORSIONAL_DAMPING, TORSIONAL_STIFFNESS


class Gears(Element):
    group = "gears"
    parameters = (
        Text("gears.*.from", "the disk on one side"),
        Text("gears.*.to", "the disk on the other side"),
        Number("gears.*.ratio", NUMBER, "speed of from over speed of to", at_least=1e-4, at_most=1e4),
        Number(
            "gears.*.stiffness",
            TORSIONAL_STIFFNESS,
            "of the mesh, at from with to held; rigid unless given",
            at_least=1e-6,
            at_most=1e15,
            optional=True,
        ),
        Number(
            "gears.*.damping",
            TORSIONAL_DAMPING,
            "viscous, across that mesh, at from",
            at_least=0,
            at_most=1e12,
            optional=True,
        ),
    )
    outputs = (
        Output("gears.*.torque_amplitude", TORQUE, "in a mesh with a stiffness, at from: largest at any speed"),
        Output("gears.*.peak_torque", TORQUE, "likewise, largest under the pulses"),
        Output("gears.*.run_up_torque", TORQUE, "likewise, largest in the run-up"),
    )
    damping_keys = ("damping",)
    disk_keys = ("from", "to")
    joins_disks = True

    @classmethod
    def joints(cls, design: Design) -> Iterator[Joint]:
        for member in cls.members_of(design):
            yield Joint(member, design[f"{member}.from"], design[f"{member}.to"], f"{member}.stiffness" in design)

    @classmethod
    def problems(cls, inspection: Inspection) -> Iterator[Problem]:
        for member in cls.members_of(inspection.design):
            yield from inspection.needs(member, "damping", "stiffness", '"1e6 N*m/rad"')

    def speed_ratio(self, member: str) -> np.ndarray:
        return self.batch[f"{member}.ratio"]

    def add_to(self, builder: SystemBuilder) -> None:
        self._meshes = [member for member in self.members if member in self.topology.spring_numbers]
        for member in self._meshes:
            builder.add_spring(member, self.batch[f"{member}.stiffness"], self.batch.get(f"{member}.damping"))

    def steady_outputs(self, steady: SteadyResults) -> Named:
        return self._torques("torque_amplitude", steady.torques)

    def pulse_outputs(self, pulsed: PulseResults) -> Named:
        return self._torques("peak_torque", pulsed.torques)

    def run_up_outputs(self, run_up: RunUpResults) -> Named:
        return self._torques("run_up_torque", run_up.torques)

    def _torques(self, name: str, by_spring: np.ndarray) -> Named:
        return [(f"{member}.{name}", by_spring[:, self.topology.spring_numbers[member]]) for member in self._meshes]
