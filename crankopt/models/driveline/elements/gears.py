"""Gears: rigid joints that change the speed. The wheels' inertias are those of the two disks."""

from collections.abc import Iterator

import numpy as np

from crankopt.models.contract import Design
from crankopt.models.declarations import Number, Text
from crankopt.models.driveline.elements.element import Element, Joint
from crankopt.models.kinds import NUMBER


class Gears(Element):
    group = "gears"
    parameters = (
        Text("gears.*.from", "the disk on one side"),
        Text("gears.*.to", "the disk on the other side"),
        Number("gears.*.ratio", NUMBER, "speed of from over speed of to", at_least=1e-4, at_most=1e4),
    )
    disk_keys = ("from", "to")
    joins_disks = True

    @classmethod
    def joints(cls, design: Design) -> Iterator[Joint]:
        for member in cls.members_of(design):
            yield Joint(member, design[f"{member}.from"], design[f"{member}.to"], is_elastic=False)

    def speed_ratio(self, member: str) -> np.ndarray:
        return self.batch[f"{member}.ratio"]
