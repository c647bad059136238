"""The interface between one kind of element and the rest of the driveline model.

The class declares and checks a group of the study's parameters, such as `shafts`. An instance stands for that group's
members in one batch: it adds them to the system, keeps what it has derived, and names their results. It is made only
if the group has members. Every method does nothing unless it is overridden.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from crankopt.errors import Problem
from crankopt.models.contract import Batch, Caution, Design
from crankopt.models.declarations import Output, Parameter, members

if TYPE_CHECKING:
    from crankopt.models.driveline.builder import SystemBuilder
    from crankopt.models.driveline.steady import SteadyResults
    from crankopt.models.driveline.system import System
    from crankopt.models.driveline.topology import Topology
    from crankopt.models.driveline.transients import PulseResults, RunUpResults
    from crankopt.physics.torsion.line.modes import Modes

Named = Iterable[tuple[str, np.ndarray]]  # outputs: each one's full name, and its value by design


class Joint(NamedTuple):
    """Two disks that a member joins, by name."""

    member: str  # such as "shafts.input"
    start: str
    end: str
    is_elastic: bool  # or else rigid, which makes the two disks one node


class Inspection(NamedTuple):
    """A design that is being checked, with the checks that many elements need."""

    design: Design
    varied: Collection[str]
    has_elastic_joint: bool

    def one_of(self, member: str, keys: Sequence[str], fix: str = "") -> Iterator[Problem]:
        """At most one of the keys, and with a `fix` to offer, exactly one."""
        given = [key for key in keys if f"{member}.{key}" in self.design]
        if len(given) > 1:
            yield Problem(f"{member}.{given[1]}", f"This settles the same thing as {given[0]}.", "Keep one of them.")
        elif fix and not given:
            yield Problem(member, f"This needs {' or '.join(keys)}.", fix)

    def needs(self, member: str, key: str, other: str, example: str) -> Iterator[Problem]:
        """If `key` is given, so must `other` be."""
        if f"{member}.{key}" in self.design and f"{member}.{other}" not in self.design:
            fix = f"Add {other} = {example}, with your own value, or remove {key}."
            yield Problem(f"{member}.{key}", f"This goes with {other}, which is missing.", fix)


class Element:
    """A member is known by the start of its parameters' names, such as "shafts.input"."""

    group: ClassVar[str]
    parameters: ClassVar[tuple[Parameter, ...]]
    outputs: ClassVar[tuple[Output, ...]] = ()
    most: ClassVar[int | None] = None  # members that can be solved, if there is a limit
    disk_keys: ClassVar[tuple[str, ...]] = ()  # the keys that name disks, which are then checked to exist
    ground_keys: ClassVar[tuple[str, ...]] = ()  # those of them that may name the ground instead
    damping_keys: ClassVar[tuple[str, ...]] = ()  # the keys that damp the ringing after a pulse
    joins_disks: ClassVar[bool] = False  # it has `joints`
    excites: ClassVar[bool] = False  # it adds sources, and so needs a range of speed
    needs_rotation: ClassVar[bool] = False  # it has no steady vibration at standstill

    # What follows from one design.

    @classmethod
    def members_of(cls, design: Design) -> list[str]:
        return [f"{cls.group}.{name}" for name in members(design, cls.group)]

    @classmethod
    def joints(cls, design: Design) -> Iterable[Joint]:
        """They may depend on texts and on which keys are given, but not on numbers, which differ within a batch."""
        return ()

    @classmethod
    def problems(cls, inspection: Inspection) -> Iterable[Problem]:
        """Keys that are missing or do not go together. Numbers that do not fit together are a `Misfit` instead."""
        return ()

    @classmethod
    def notes(cls, design: Design) -> Iterable[str]:
        """What the user should know about how a valid design is read."""
        return ()

    # Assembly. Numbers are arrays by design, in each member's own terms.

    def __init__(self, batch: Batch, topology: Topology) -> None:
        self.batch = batch
        self.topology = topology
        self.members = topology.members[self.group]

    def disk_of(self, member: str, key: str = "disk") -> int:
        """The number of the disk that a key names."""
        return self.topology.disk_numbers[self.batch[f"{member}.{key}"]]

    def speed_ratio(self, member: str) -> np.ndarray | float:
        """The speed of its joint's start over that of its end."""
        return 1.0

    def add_to(self, builder: SystemBuilder) -> None:
        """Add the members' inertia, stiffness, damping and torques."""

    # Outputs, in this order. Those of an analysis that the design does not ask for are not called.

    def dimension_outputs(self) -> Named:
        return ()

    def steady_outputs(self, steady: SteadyResults) -> Named:
        return ()

    def critical_speed_outputs(self, critical_speeds: Sequence[np.ndarray]) -> Named:
        """`critical_speeds` has an array for each source, by design and detailed mode."""
        return ()

    def pulse_outputs(self, pulsed: PulseResults) -> Named:
        return ()

    def run_up_outputs(self, run_up: RunUpResults) -> Named:
        return ()

    def mode_outputs(self, modes: Modes) -> Named:
        """`modes.shapes` covers the detailed modes, for which members have outputs of their own."""
        return ()

    # After the solution.

    def cautions(self, system: System, outputs: Mapping[str, np.ndarray]) -> Iterable[Caution]:
        """The element's share of `Model.cautions`: its assumptions, tested on the outputs and on what it has added."""
        return ()


Elements = tuple[type[Element], ...]
