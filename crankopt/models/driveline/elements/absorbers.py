"""Absorbers: sets of equal centrifugal pendulums, simple or bifilar.

Whichever sizes are given, a set comes down to its pivot's radius r and its length l. Its tuning order n has
n² = r l / (l² + J_p/m). A bifilar weight does not turn as it swings, so its J_p has no part in that.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from crankopt.errors import Problem
from crankopt.models.contract import Caution, Design
from crankopt.models.declarations import Number, Output, Text
from crankopt.models.driveline.builder import Misfit, SystemBuilder
from crankopt.models.driveline.elements import absorber_cautions, quantities
from crankopt.models.driveline.elements.element import Element, Inspection, Named
from crankopt.models.driveline.elements.pulses import Pulses
from crankopt.models.driveline.softening import small_swing_cautions
from crankopt.models.driveline.steady import SteadyResults
from crankopt.models.driveline.system import System
from crankopt.models.driveline.transients import RunUpResults
from crankopt.models.kinds import ANGLE, ENERGY, FORCE, INERTIA, LENGTH, MASS, NUMBER, SPEED
from crankopt.physics.torsion.line.pendulum import PENDULUM


class _Set(NamedTuple):
    number: int  # among the system's sets
    disk: int
    pendulums: np.ndarray  # of PENDULUM, by design


class Absorbers(Element):
    group = "absorbers"
    parameters = (
        Text("absorbers.*.disk", "the disk that carries the set"),
        Text(
            "absorbers.*.type", "bifilar if it has rollers, else simple", options=("simple", "bifilar"), optional=True
        ),
        Number(
            "absorbers.*.count",
            NUMBER,
            "equal pendulums, evenly spaced",
            at_least=1,
            at_most=64,
            integer=True,
            default=1,
        ),
        Number("absorbers.*.mass", MASS, "of each pendulum", at_least=1e-6, at_most=1e5),
        Number("absorbers.*.inertia", INERTIA, "of each about its centre of mass", at_least=0, at_most=1e6, default=0),
        quantities.size("absorbers.*.radius", "from the axis to the pivot"),
        quantities.size("absorbers.*.centre_distance", "from the axis to the centre of mass, in place of radius"),
        quantities.size("absorbers.*.length", "from the pivot to the centre of mass"),
        Number("absorbers.*.tuning_order", NUMBER, "in place of length", at_least=0.01, at_most=1e3, optional=True),
        quantities.size("absorbers.*.bore_diameter", "of a bifilar weight's bores, in place of length"),
        quantities.size("absorbers.*.roller_diameter", "of a bifilar weight's rollers"),
        Number("absorbers.*.damping_ratio", NUMBER, "viscous damping of the swing", at_least=0, at_most=100, default=0),
        Number(
            "absorbers.*.pin_friction", NUMBER, "coefficient of friction, in a run-up", at_least=0, at_most=1, default=0
        ),
        quantities.size("absorbers.*.pin_diameter", "where that friction acts: the roller's unless given"),
        quantities.angle("absorbers.*.mounting_angle", "of the first pivot above the horizontal as a run-up starts"),
    )
    outputs = (
        Output("absorbers.*.tuning_order", NUMBER, "cycles of free swing per turn"),
        Output("absorbers.*.length", LENGTH, "from the pivot to the centre of mass"),
        Output("absorbers.*.radius", LENGTH, "from the axis to the pivot"),
        Output("absorbers.*.centre_distance", LENGTH, "from the axis to the centre of mass"),
        Output("absorbers.*.bore_diameter", LENGTH, "roller diameter plus length"),
        Output("absorbers.*.peak_swing", ANGLE, "largest at any speed"),
        Output("absorbers.*.worst_speed", SPEED, "at which it occurs"),
        Output("absorbers.*.pivot_force", FORCE, "largest on one pendulum's pivot, or its two rollers"),
        Output("absorbers.*.run_up_swing", ANGLE, "largest in the run-up"),
        Output("absorbers.*.run_up_friction_loss", ENERGY, "to pin friction and damping in the whole run-up"),
    )
    most = 32
    disk_keys = ("disk",)
    needs_rotation = True

    @classmethod
    def problems(cls, inspection: Inspection) -> Iterator[Problem]:
        design = inspection.design
        for member in cls.members_of(design):
            fix = 'Add radius = "80 mm", with your own value.'
            yield from inspection.one_of(member, ("radius", "centre_distance"), fix)
            fix = "Add tuning_order = 2, with your own value."
            yield from inspection.one_of(member, ("length", "tuning_order", "bore_diameter"), fix)
            yield from inspection.needs(member, "bore_diameter", "roller_diameter", '"12 mm"')
            has_rollers = f"{member}.roller_diameter" in design
            if has_rollers and not is_bifilar(design, member):
                yield Problem(f"{member}.type", "A simple pendulum has no rollers.", "Remove this, or roller_diameter.")
            has_friction = design[f"{member}.pin_friction"] or f"{member}.pin_friction" in inspection.varied
            if has_friction and not has_rollers:
                yield from inspection.needs(member, "pin_friction", "pin_diameter", '"10 mm"')

    @classmethod
    def notes(cls, design: Design) -> Iterator[str]:
        sets = cls.members_of(design)
        if sets and Pulses.members_of(design):
            yield "The response to pulses leaves the absorbers out, as the natural frequencies do."
        if "run_up_time" not in design and any(design[f"{member}.pin_friction"] for member in sets):
            yield "pin_friction acts only in a run-up. Give run_up_time to simulate one."

    def add_to(self, builder: SystemBuilder) -> None:
        self._sets: dict[str, _Set] = {}
        for member in self.members:
            disk, pendulums = self.disk_of(member), self._pendulums(member, builder)
            self._sets[member] = _Set(builder.add_pendulums(member, disk, pendulums), disk, pendulums)

    def _pendulums(self, member: str, builder: SystemBuilder) -> np.ndarray:
        batch = self.batch
        pendulums = np.zeros(batch.size, PENDULUM)
        for field in ("count", "mass", "damping_ratio", "mounting_angle"):
            pendulums[field] = batch[f"{member}.{field}"]
        own_inertia = "carried_inertia" if is_bifilar(batch, member) else "swinging_inertia"
        pendulums[own_inertia] = batch[f"{member}.inertia"]
        pin = batch.get(f"{member}.pin_diameter", batch.get(f"{member}.roller_diameter", 0.0))
        pendulums["friction_arm"] = batch[f"{member}.pin_friction"] * pin / 2

        gyration = pendulums["swinging_inertia"] / pendulums["mass"]  # the square of the radius of gyration
        length = self._length(member, gyration, builder)
        if f"{member}.radius" in batch:
            radius = batch[f"{member}.radius"]
        else:
            place = f"{member}.centre_distance"
            radius = batch[place] - length
            cause = "The pendulum is as long as its distance from the axis, or longer."
            builder.add_misfit(Misfit(place, cause, "Shorten it.", length / batch[place] - 1))
        pendulums["radius"], pendulums["length"] = radius, length
        pendulums["order"] = np.sqrt(radius * length / (length**2 + gyration))
        return pendulums

    def _length(self, member: str, gyration: np.ndarray, builder: SystemBuilder) -> np.ndarray:
        """Given, or bore less roller, or the longer root of n² (l² + J_p/m) = r l, where r may be h − l."""
        batch = self.batch
        if f"{member}.length" in batch:
            return batch[f"{member}.length"]
        if f"{member}.bore_diameter" in batch:
            bore, roller = batch[f"{member}.bore_diameter"], batch[f"{member}.roller_diameter"]
            cause, fix = "The bore is not larger than the roller.", "Their difference is the pendulum's length."
            builder.add_misfit(Misfit(f"{member}.bore_diameter", cause, fix, roller / bore - 1))
            return bore - roller
        # The quadratic is: lead l² − reach l + n² J_p/m = 0.
        square = batch[f"{member}.tuning_order"] ** 2
        if f"{member}.radius" in batch:
            reach, lead = batch[f"{member}.radius"], square
        else:
            reach, lead = batch[f"{member}.centre_distance"], square + 1
        crowding = 4 * lead * square * gyration / reach**2  # above 1 it has no root
        cause = "With this inertia of its own, no length tunes a simple pendulum so high."
        fix = 'Move it further out, or make it type = "bifilar".'
        builder.add_misfit(Misfit(f"{member}.tuning_order", cause, fix, (crowding - 1) / (crowding + 1)))
        return reach * (1 + np.sqrt(np.maximum(1 - crowding, 0))) / (2 * lead)

    def dimension_outputs(self) -> Named:
        """A size that is given comes back as it was given, without the rounding of a way there and back."""
        for member, (_, _, pendulums) in self._sets.items():
            radius, length = pendulums["radius"], pendulums["length"]
            sizes = {"tuning_order": pendulums["order"], "length": length, "radius": radius}
            sizes["centre_distance"] = radius + length
            if f"{member}.roller_diameter" in self.batch:
                sizes["bore_diameter"] = self.batch[f"{member}.roller_diameter"] + length
            for key, values in sizes.items():
                yield f"{member}.{key}", self.batch.get(f"{member}.{key}", values)

    def steady_outputs(self, steady: SteadyResults) -> Named:
        for member, each in self._sets.items():
            yield f"{member}.peak_swing", steady.swings[:, each.number]
            yield f"{member}.worst_speed", steady.swing_speeds[:, each.number]
            yield f"{member}.pivot_force", steady.pivot_forces[:, each.number]

    def run_up_outputs(self, run_up: RunUpResults) -> Named:
        for member, each in self._sets.items():
            yield f"{member}.run_up_swing", run_up.swings[:, each.number]
            yield f"{member}.run_up_friction_loss", run_up.losses[:, each.number]
            # Several sets on one disk give the same output, which keeps the place of the first.
            yield f"disks.{self.topology.disks[each.disk]}.run_up_bearing_force", run_up.bearing_forces[:, each.number]

    def cautions(self, system: System, outputs: Mapping[str, np.ndarray]) -> Iterator[Caution]:
        is_linearized = "small_swing_error" in outputs
        if is_linearized:
            yield from small_swing_cautions(outputs)
        for member, each in self._sets.items():
            disk, pendulums = self.topology.disks[each.disk], system.pendulums[:, each.number]
            if is_linearized:
                swing = outputs[f"{member}.peak_swing"]
                yield from absorber_cautions.parting_cautions(member, pendulums, system, swing)
            if system.given_sources:
                yield from absorber_cautions.gravity_cautions(member, pendulums, self.batch, system)
            if system.given_sources and is_bifilar(self.batch, member):
                yield from absorber_cautions.roller_cautions(member, disk, pendulums, self.batch, outputs)
            if system.pulses:
                yield from absorber_cautions.pulse_cautions(member, disk, pendulums, system)


def is_bifilar(design: Design, member: str) -> bool:
    if f"{member}.type" in design:
        return design[f"{member}.type"] == "bifilar"
    return f"{member}.roller_diameter" in design
