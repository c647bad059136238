"""Shafts: elastic joints, given by their stiffness, or by their dimensions and then with an inertia of their own.

The dissipation ψ is given, or is 2π times a loss factor, or is twice a logarithmic decrement λ, which is given or
fitted to a measured record.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from crankopt.errors import Problem
from crankopt.models.components.materials import MATERIALS
from crankopt.models.contract import Design
from crankopt.models.declarations import Number, Output, Table, TableColumn, Text
from crankopt.models.driveline.builder import Misfit, SystemBuilder, is_present
from crankopt.models.driveline.elements import quantities
from crankopt.models.driveline.elements.element import Element, Inspection, Joint, Named
from crankopt.models.driveline.elements.quantities import TIME_COLUMN
from crankopt.models.driveline.steady import SteadyResults
from crankopt.models.driveline.transients import PulseResults, RunUpResults
from crankopt.models.kinds import (
    DENSITY,
    INERTIA,
    LENGTH,
    MASS,
    MODULUS,
    NUMBER,
    SIGNAL,
    SPEED,
    STRESS,
    TORQUE,
    TORSIONAL_DAMPING,
    TORSIONAL_STIFFNESS,
)
from crankopt.physics.torsion.line.modes import Modes
from crankopt.physics.torsion.transient.decay import Decay, fit_decay

_SIGNAL_WORDS = (
    *("angle", "twist", "amplitude", "displacement", "acceleration", "strain", "voltage", "torque", "value"),
    *("сигнал", "угол", "амплитуда", "перемещение", "ускорение", "winkel", "ausschlag", "beschleunigung"),
)

_DISSIPATION_KEYS = ("dissipation", "loss_factor", "logarithmic_decrement", "decay_record")
_LARGEST_DECREMENT = 6
_LEAST_INERTIA = 1e-9  # of that of its dimensions: a shaft that is given none keeps its modes, far above all others

# What a record must show for its fit to be believed. The limits are empirical.
_LEAST_CYCLES = 1.5
_LEAST_EXPLAINED = 0.5  # of its variance
_LEAST_DECAY = 0.01  # the logarithm of its first amplitude over its last


class _Shaft(NamedTuple):
    """By design. What its keys do not settle is None."""

    stiffness: np.ndarray
    dissipation: np.ndarray | None
    inertia: np.ndarray | None  # that is spread along it
    mass: np.ndarray | None
    section_modulus: np.ndarray | None  # torque per shear stress


class Shafts(Element):
    group = "shafts"
    parameters = (
        Text("shafts.*.from", "the disk at one end, or ground"),
        Text("shafts.*.to", "the disk at the other end, or ground"),
        Number(
            "shafts.*.stiffness",
            TORSIONAL_STIFFNESS,
            "torque per twist; 0 for a viscous damper",
            at_least=0,
            at_most=1e15,
            optional=True,
        ),
        quantities.size("shafts.*.length", "twisting length, in place of stiffness"),
        quantities.size("shafts.*.diameter", "outer diameter"),
        Number("shafts.*.bore", LENGTH, "inner diameter of a hollow shaft", at_least=0, at_most=1e4, optional=True),
        Text("shafts.*.material", "steel unless given", options=tuple(MATERIALS), optional=True),
        Number(
            "shafts.*.shear_modulus", MODULUS, "in place of the material's", at_least=1e3, at_most=1e13, optional=True
        ),
        Number("shafts.*.density", DENSITY, "in place of the material's", at_least=1e-3, at_most=1e6, optional=True),
        Number(
            "shafts.*.inertia",
            INERTIA,
            "its own: half at each end, or with a length spread along it",
            at_least=0,
            at_most=1e9,
            optional=True,
        ),
        quantities.damping("shafts.*.damping", "viscous damping across it"),
        Number(
            "shafts.*.dissipation",
            NUMBER,
            "ψ: loss per cycle over peak energy",
            at_least=0,
            at_most=2 * _LARGEST_DECREMENT,
            optional=True,
        ),
        Number("shafts.*.loss_factor", NUMBER, "η, in place of ψ = 2πη", at_least=0, at_most=1.9, optional=True),
        Number(
            "shafts.*.logarithmic_decrement",
            NUMBER,
            "λ, in place of ψ = 2λ",
            at_least=0,
            at_most=_LARGEST_DECREMENT,
            optional=True,
        ),
        Table(
            "shafts.*.decay_record",
            (TIME_COLUMN._replace(any_unit=True), TableColumn("signal", SIGNAL, _SIGNAL_WORDS)),
            "a measured free vibration, in place of ψ",
            optional=True,
        ),
    )
    outputs = (
        Output("shafts.*.stiffness", TORSIONAL_STIFFNESS, "from its dimensions"),
        Output("shafts.*.inertia", INERTIA, "its own"),
        Output("shafts.*.mass", MASS, "its own"),
        Output("shafts.*.dissipation", NUMBER, "ψ = 2λ or 2πη"),
        Output("shafts.*.free_decay_loss", NUMBER, "energy lost in a cycle of free decay, 1 − exp(−2λ)"),
        Output("shafts.*.equivalent_damping_*", TORSIONAL_DAMPING, "viscous equivalent of its ψ in this mode"),
        Output("shafts.*.torque_amplitude", TORQUE, "largest along it, at any speed"),
        Output("shafts.*.worst_speed", SPEED, "at which it occurs"),
        Output("shafts.*.shear_stress", STRESS, "amplitude at that torque"),
        Output("shafts.*.peak_torque", TORQUE, "largest under the pulses"),
        Output("shafts.*.peak_shear_stress", STRESS, "at that torque"),
        Output("shafts.*.run_up_torque", TORQUE, "largest in the run-up"),
    )
    disk_keys = ground_keys = ("from", "to")
    damping_keys = ("damping", *_DISSIPATION_KEYS)
    joins_disks = True

    @classmethod
    def joints(cls, design: Design) -> Iterator[Joint]:
        for member in cls.members_of(design):
            yield Joint(member, design[f"{member}.from"], design[f"{member}.to"], is_elastic=True)

    @classmethod
    def problems(cls, inspection: Inspection) -> Iterator[Problem]:
        design = inspection.design
        for member in cls.members_of(design):
            fix = 'Add stiffness = "10000 N*m/rad", or length and diameter, with your own values.'
            yield from inspection.one_of(member, ("stiffness", "length"), fix)
            yield from inspection.one_of(member, _DISSIPATION_KEYS)
            yield from inspection.needs(member, "length", "diameter", '"40 mm"')
            yield from inspection.needs(member, "bore", "diameter", '"40 mm"')
            yield from inspection.needs(member, "shear_modulus", "diameter", '"40 mm"')
            yield from inspection.needs(member, "density", "length", '"500 mm"')
            yield from inspection.one_of(member, ("density", "inertia"))
            if (place := f"{member}.decay_record") in design:
                yield from _record_problems(place, _decay_of(design[place]))

    @classmethod
    def notes(cls, design: Design) -> Iterator[str]:
        for member in cls.members_of(design):
            if (place := f"{member}.decay_record") in design:
                decay = _decay_of(design[place])
                yield (
                    f"{place}: {decay.cycles:.0f} cycles at {decay.frequency:.4g} Hz give a logarithmic decrement of"
                    f" {decay.decrement:.4g}, so dissipation = {2 * decay.decrement:.4g}."
                    f" The fit explains {100 * decay.explained:.1f} % of the variance."
                )

    def add_to(self, builder: SystemBuilder) -> None:
        self._shafts = {member: self._derive(member, builder) for member in self.members}
        for member, shaft in self._shafts.items():
            damping = self.batch[f"{member}.damping"]
            if shaft.inertia is not None or is_present(self.batch, f"{member}.stiffness"):
                builder.add_spring(member, shaft.stiffness, damping, shaft.dissipation, shaft.inertia)
            else:
                builder.add_dashpot(member, damping)
            if shaft.inertia is None and is_present(self.batch, f"{member}.inertia"):
                builder.add_hubs(member, self.batch[f"{member}.inertia"])

    def _derive(self, member: str, builder: SystemBuilder) -> _Shaft:
        """c = G I / L,  J = ρ I L  and  T/τ = 2 I / D, with I = π (D⁴ − d⁴) / 32."""
        batch = self.batch
        inertia = mass = section_modulus = None
        if f"{member}.diameter" in batch:
            diameter, bore = batch[f"{member}.diameter"], batch.get(f"{member}.bore", 0.0)
            polar = math.pi / 32 * (diameter**4 - bore**4)
            section_modulus = 2 * polar / diameter
            cause = "The bore is not smaller than the diameter."
            builder.add_misfit(Misfit(f"{member}.bore", cause, "Leave the shaft a wall.", bore / diameter - 1))
        if f"{member}.length" in batch:  # which is never given without a diameter
            length = batch[f"{member}.length"]
            material = MATERIALS[batch.get(f"{member}.material", "steel")]
            density = batch.get(f"{member}.density", material.density)
            stiffness = batch.get(f"{member}.shear_modulus", material.shear_modulus) * polar / length
            inertia = density * polar * length
            if f"{member}.inertia" in batch:
                inertia = np.maximum(batch[f"{member}.inertia"], _LEAST_INERTIA * inertia)
            mass = density * math.pi / 4 * (diameter**2 - bore**2) * length
        else:
            stiffness = batch[f"{member}.stiffness"]
            is_loose = (stiffness == 0) & (batch[f"{member}.damping"] == 0)
            cause, fix = "With neither stiffness nor damping, this joins nothing.", "Give it one of them above zero."
            builder.add_misfit(Misfit(f"{member}.stiffness", cause, fix, is_loose - 1.0))
        return _Shaft(stiffness, self._dissipation(member), inertia, mass, section_modulus)

    def _dissipation(self, member: str) -> np.ndarray | None:
        batch = self.batch
        if f"{member}.logarithmic_decrement" in batch:
            return 2 * batch[f"{member}.logarithmic_decrement"]
        if f"{member}.loss_factor" in batch:
            return math.tau * batch[f"{member}.loss_factor"]
        if f"{member}.decay_record" in batch:
            return np.full(batch.size, 2 * _decay_of(batch[f"{member}.decay_record"]).decrement)
        return batch.get(f"{member}.dissipation")

    def dimension_outputs(self) -> Named:
        for member, shaft in self._shafts.items():
            if shaft.inertia is not None and shaft.mass is not None:
                yield f"{member}.stiffness", shaft.stiffness
                yield f"{member}.inertia", self.batch.get(f"{member}.inertia", shaft.inertia)
                yield f"{member}.mass", shaft.mass
            if shaft.dissipation is not None and f"{member}.dissipation" not in self.batch:
                yield f"{member}.dissipation", shaft.dissipation
                yield f"{member}.free_decay_loss", -np.expm1(-shaft.dissipation)

    def steady_outputs(self, steady: SteadyResults) -> Named:
        for member, shaft in self._shafts.items():
            spring = self.topology.spring_numbers[member]
            yield f"{member}.torque_amplitude", steady.torques[:, spring]
            yield f"{member}.worst_speed", steady.torque_speeds[:, spring]
            if shaft.section_modulus is not None:
                yield f"{member}.shear_stress", steady.torques[:, spring] / shaft.section_modulus

    def pulse_outputs(self, pulsed: PulseResults) -> Named:
        for member, shaft in self._shafts.items():
            torque = pulsed.torques[:, self.topology.spring_numbers[member]]
            yield f"{member}.peak_torque", torque
            if shaft.section_modulus is not None:
                yield f"{member}.peak_shear_stress", torque / shaft.section_modulus

    def run_up_outputs(self, run_up: RunUpResults) -> Named:
        for member in self.members:
            yield f"{member}.run_up_torque", run_up.torques[:, self.topology.spring_numbers[member]]

    def mode_outputs(self, modes: Modes) -> Named:
        """b = ψc / 2πω."""
        for member, shaft in self._shafts.items():
            if shaft.dissipation is not None:
                loss = shaft.dissipation * shaft.stiffness / math.tau
                for r in range(modes.shapes.shape[1]):
                    yield f"{member}.equivalent_damping_{r + 1}", loss / modes.frequencies[:, r]


def _record_problems(place: str, decay: Decay) -> Iterator[Problem]:
    fix = "Record one free vibration, at 8 or more points a cycle. Or give logarithmic_decrement = ln(A₁/A₂)."
    if decay.cycles < _LEAST_CYCLES or decay.explained < _LEAST_EXPLAINED or not decay.decrement <= _LARGEST_DECREMENT:
        yield Problem(place, "No dying vibration is found in this record.", fix)
    elif decay.decrement * decay.cycles < _LEAST_DECAY:
        yield Problem(place, "The vibration in this record does not die away.", fix)


def _decay_of(record: np.ndarray) -> Decay:
    """Each record is fitted once, and not for every batch."""
    return _fitted(record.tobytes())


@lru_cache(maxsize=16)
def _fitted(record: bytes) -> Decay:
    time, signal = np.frombuffer(record).reshape(-1, 2).T
    return fit_decay(time, signal)
