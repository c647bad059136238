"""Disks: rigid inertias, with damping to ground. Every other element acts on disks or joins them."""

from crankopt.models.declarations import Number, Output
from crankopt.models.driveline.builder import SystemBuilder, is_present
from crankopt.models.driveline.elements import quantities
from crankopt.models.driveline.elements.element import Element, Named
from crankopt.models.driveline.steady import SteadyResults
from crankopt.models.driveline.transients import PulseResults
from crankopt.models.kinds import ANGLE, ANGULAR_ACCELERATION, FORCE, INERTIA, NUMBER, SPEED
from crankopt.physics.torsion.line.modes import Modes


class Disks(Element):
    group = "disks"
    parameters = (
        Number("disks.*.inertia", INERTIA, "moment of inertia, which may be zero", at_least=0, at_most=1e9),
        quantities.damping("disks.*.damping", "viscous damping to ground"),
    )
    outputs = (
        Output("disks.*.mode_shape_*", NUMBER, "its referred angle in this mode; the largest is ±1"),
        Output("disks.*.acceleration_amplitude", ANGULAR_ACCELERATION, "largest at any speed"),
        Output("disks.*.worst_speed", SPEED, "at which it occurs"),
        Output("disks.*.peak_deflection", ANGLE, "largest from the rigid motion under the pulses"),
        Output("disks.*.run_up_bearing_force", FORCE, "largest resultant of its pendulums in the run-up"),
    )
    most = 500  # the modes take a time that grows with the cube of this
    damping_keys = ("damping",)

    def add_to(self, builder: SystemBuilder) -> None:
        for disk, member in enumerate(self.members):
            if is_present(self.batch, f"{member}.inertia"):
                builder.add_inertia(disk, self.batch[f"{member}.inertia"])
            builder.add_ground_damping(disk, self.batch[f"{member}.damping"])

    def steady_outputs(self, steady: SteadyResults) -> Named:
        for disk, member in enumerate(self.members):
            yield f"{member}.acceleration_amplitude", steady.accelerations[:, disk]
            yield f"{member}.worst_speed", steady.acceleration_speeds[:, disk]

    def pulse_outputs(self, pulsed: PulseResults) -> Named:
        for disk, member in enumerate(self.members):
            yield f"{member}.peak_deflection", pulsed.deflections[:, disk]

    def mode_outputs(self, modes: Modes) -> Named:
        for member, node in zip(self.members, self.topology.disk_nodes, strict=True):
            for r in range(modes.shapes.shape[1]):
                yield f"{member}.mode_shape_{r + 1}", modes.shapes[:, r, node]
