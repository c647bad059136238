"""The model `driveline`, as search, report and drafting see it."""

from collections.abc import Collection, Iterable, Mapping

import numpy as np

from crankopt.errors import Problem
from crankopt.models.contract import Batch, Caution, Design, Model, Result, Status
from crankopt.models.curves import Curves
from crankopt.models.driveline import checks
from crankopt.models.driveline.assumptions import linear_cautions
from crankopt.models.driveline.curves import charts
from crankopt.models.driveline.declarations import OUTPUTS, PARAMETERS
from crankopt.models.driveline.elements.element import Elements
from crankopt.models.driveline.outputs import named_outputs
from crankopt.models.driveline.parts import assembly
from crankopt.models.driveline.solution import first_verdicts
from crankopt.models.driveline.system import build_system, in_output_order
from crankopt.models.parts.contract import Assembly, Shop

_EXAMPLE = """\
model = "driveline"
title = "Engine with bifilar absorbers"

[parameters]
speed_from = "800 rpm"
speed_to = "5000 rpm"

[parameters.disks.engine]
inertia = "0.1 kg*m^2"

[parameters.disks.gearbox]
inertia = "0.3 kg*m^2"

[parameters.shafts.input]
from = "engine"
to = "gearbox"
stiffness = "10000 N*m/rad"
damping = "1 N*m*s/rad"

[parameters.excitations.firing]
disk = "engine"
order = 2
amplitude = "24 N*m"

[parameters.absorbers.weights]
disk = "engine"
count = 2
mass = "0.5 kg"
centre_distance = "100 mm"
tuning_order = 2
roller_diameter = "10 mm"
damping_ratio = 0.01

[variables]
"absorbers.weights.mass" = { min = "0.2 kg", max = "1.5 kg" }
"absorbers.weights.tuning_order" = { min = 1.9, max = 2.2 }

[objectives]
shaft_torque_amplitude = "min"
absorber_mass = "min"

[constraints]
"absorbers.weights.peak_swing" = { max = "15 deg" }
"""


class Driveline(Model):
    name = "driveline"
    summary = "torsional vibration of disks, shafts and gears, with pendulum absorbers"
    example = _EXAMPLE

    def __init__(self, elements: Elements) -> None:
        self.elements = elements
        self.parameters = (*PARAMETERS, *(each for element in elements for each in element.parameters))
        self.outputs = (*OUTPUTS, *(each for element in in_output_order(elements) for each in element.outputs))

    def check(self, design: Design, varied: Collection[str]) -> Iterable[Problem]:
        return checks.problems(design, varied, self.elements)

    def notes(self, design: Design) -> Iterable[str]:
        return [note for element in self.elements for note in element.notes(design)]

    def output_names(self, design: Design) -> list[str]:
        batch = Batch.of(design)
        with np.errstate(all="ignore"):
            system = build_system(batch, self.elements)
            verdicts = first_verdicts(batch, system)
            verdicts.status[:] = Status.FAILED  # so that nothing is solved
            return list(named_outputs(batch, system, verdicts, fine=False))

    def evaluate(self, batch: Batch, *, fine: bool = False) -> Result:
        system = build_system(batch, self.elements)
        verdicts = first_verdicts(batch, system)
        return Result(named_outputs(batch, system, verdicts, fine), *verdicts)

    def cautions(self, batch: Batch, outputs: Mapping[str, np.ndarray]) -> Iterable[Caution]:
        system = build_system(batch, self.elements)
        of_members = [caution for element in system.elements for caution in element.cautions(system, outputs)]
        return [*of_members, *linear_cautions(batch, system, outputs)]

    def curves(self, design: Design, *, brief: bool = False) -> Curves:
        batch = Batch.of(design)
        return Curves(charts(batch, build_system(batch, self.elements), brief))

    def parts(self, design: Design, shop: Shop) -> Assembly:
        return assembly(design, build_system(Batch.of(design), self.elements), shop)
