"""What elements add themselves to. It takes each number in a member's own terms, and refers it to the first disk.

What turns s times as fast as the first disk has its inertia, stiffness and damping times s², and its torque and order
times s. Numbers are arrays by design.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from crankopt.models.contract import Batch
from crankopt.models.driveline.topology import Topology
from crankopt.physics.torsion.line.tree import NODE

# A joint of no stiffness is given a trace, so that its angle is determined. With any inertia and damping that can be
# given, it is far too weak to make that joint oscillate.
_STIFFNESS_PER_DAMPING_SQUARED = 1e-22
_LEAST_STIFFNESS = 1e-30


class Source(NamedTuple):
    """A torque amplitude × cos(order × its disk's angle + phase)."""

    disk: int
    order: np.ndarray
    amplitude: np.ndarray  # by design, or one table for all, of the first disk's speed and the amplitude
    phase: np.ndarray
    order_parameter: str  # the name of the parameter that sets its order, which a search may vary


class FixedSource(NamedTuple):
    """A torque amplitude × cos(frequency × time + phase), at any speed."""

    disk: int
    frequency: np.ndarray  # rad/s
    amplitude: np.ndarray
    phase: np.ndarray


class Pulse(NamedTuple):
    """A torque that is linear between given times, and zero outside them."""

    disk: int
    curve: Callable[[int], tuple[np.ndarray, np.ndarray]]  # the times and torques of a design, by its number
    varies: bool  # from one design to another


class PendulumSet(NamedTuple):
    name: str
    disk: int
    pendulums: np.ndarray  # of PENDULUM, by design


class Misfit(NamedTuple):
    """Dimensions that may contradict each other: a mistake if they are fixed, and a status if they are varied."""

    place: str
    cause: str
    fix: str
    shortfall: np.ndarray  # by design; negative where they fit


def is_present(batch: Batch, name: str) -> bool:
    """Whether a number is other than a fixed zero. It may decide which outputs there are, but never their values."""
    return name in batch and (name in batch.varied or bool(batch[name].any()))


class SystemBuilder:
    def __init__(self, topology: Topology, gearing: np.ndarray) -> None:
        """`gearing` is each disk's speed over that of the first, by design and disk."""
        self._topology = topology
        self._gearing = gearing
        self._squares = gearing**2
        self.nodes = np.zeros((len(gearing), len(topology.parents)), NODE)
        self.nodes["parent"] = topology.parents
        self.has_inertia = np.zeros(len(topology.parents), bool)  # by node
        self.has_stiffness = np.ones(len(topology.parents), bool)  # by node, of its shaft
        self.has_waves = False  # in a shaft with inertia
        self.sources: list[Source] = []
        self.fixed_sources: list[FixedSource] = []
        self.pulses: list[Pulse] = []
        self.sets: list[PendulumSet] = []
        self.misfits: list[Misfit] = []

    def add_inertia(self, disk: int, inertia: np.ndarray) -> None:
        """This gives the disk's node a mode in every design, so leave out an inertia that is a fixed zero."""
        self._add_node_inertia(self._topology.disk_nodes[disk], self._squares[:, disk] * inertia)

    def add_ground_damping(self, disk: int, damping: np.ndarray) -> None:
        of_node = self.nodes["ground_damping"][:, self._topology.disk_nodes[disk]]
        of_node += self._squares[:, disk] * damping

    def add_spring(
        self,
        member: str,
        stiffness: np.ndarray,
        damping: np.ndarray | None = None,
        dissipation: np.ndarray | None = None,
        inertia: np.ndarray | None = None,
    ) -> None:
        """Give a member's elastic joint its properties. `inertia` is spread evenly along it, as a shaft's is."""
        topology = self._topology
        number = topology.spring_numbers[member]
        node = topology.spring_nodes[number]
        spring, square = self.nodes[:, node], self._squares[:, topology.spring_disks[number]]
        spring["stiffness"] = square * stiffness
        if damping is not None:
            spring["damping"] = square * damping
        if not stiffness.all():
            trace = _STIFFNESS_PER_DAMPING_SQUARED * spring["damping"] ** 2 + _LEAST_STIFFNESS
            spring["stiffness"] = np.where(stiffness == 0, trace, spring["stiffness"])
        if dissipation is not None:
            spring["dissipation"] = dissipation
        if inertia is not None:
            self.has_waves = True
            spring["shaft_inertia"] = square * inertia
            for end in (node, topology.parents[node]):
                self._add_node_inertia(end, spring["shaft_inertia"] / 2)

    def add_dashpot(self, member: str, damping: np.ndarray) -> None:
        """In place of `add_spring`, for a joint whose stiffness is a fixed zero. It adds no mode."""
        self.add_spring(member, np.zeros_like(damping), damping)
        self.has_stiffness[self._topology.spring_nodes[self._topology.spring_numbers[member]]] = False

    def add_hubs(self, member: str, inertia: np.ndarray) -> None:
        """Put half of an inertia at each end of an elastic joint, as a coupling's is."""
        topology = self._topology
        number = topology.spring_numbers[member]
        node = topology.spring_nodes[number]
        for end in (node, topology.parents[node]):
            self._add_node_inertia(end, self._squares[:, topology.spring_disks[number]] * inertia / 2)

    def add_fixed_source(self, source: FixedSource) -> None:
        self.fixed_sources.append(source)

    def add_source(self, source: Source) -> int:
        """Gives its number among the sources."""
        self.sources.append(source)
        return len(self.sources) - 1

    def add_pulse(self, pulse: Pulse) -> None:
        self.pulses.append(pulse)

    def add_pendulums(self, member: str, disk: int, pendulums: np.ndarray) -> int:
        """Fill in the `node` and `gearing` of a set of PENDULUM, and give its number among the sets."""
        pendulums["node"] = self._topology.disk_nodes[disk]
        pendulums["gearing"] = self._gearing[:, disk]
        self.sets.append(PendulumSet(member.partition(".")[2], disk, pendulums))
        return len(self.sets) - 1

    def add_misfit(self, misfit: Misfit) -> None:
        self.misfits.append(misfit)

    def _add_node_inertia(self, node: int, referred: np.ndarray) -> None:
        of_node = self.nodes["inertia"][:, node]
        of_node += referred
        self.has_inertia[node] = True
