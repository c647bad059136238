"""From a batch of designs to the arrays that the kernels take. Each element adds its own members."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from crankopt.models.contract import Batch
from crankopt.models.driveline.builder import FixedSource, Misfit, PendulumSet, Pulse, Source, SystemBuilder
from crankopt.models.driveline.topology import GROUND, Topology, topology_of
from crankopt.physics.torsion.line.pendulum import PENDULUM
from crankopt.physics.torsion.line.shaft_line import SOURCE, TABLE_FACTOR, TABLE_SPEED, ShaftLine
from crankopt.physics.torsion.line.tree import HARMONIC, IMMOVABLE, LEAST_INERTIA
from crankopt.physics.torsion.steady.small_swing import HIGH, LOW

if TYPE_CHECKING:
    from crankopt.models.driveline.elements.element import Element, Elements

_SAME_FREQUENCY = 1e-9  # orders that differ by a smaller share do so only by the rounding of gear ratios
_LEAST_LARGEST_INERTIA = 1e-12  # kg·m², for a design that makes them all zero
_LEAST_WAVE_MODES = 3  # a shaft with inertia has modes without end, and outputs must not depend on its length
_MOST_CORNERS = 200  # of one table, since each adds speeds to the grid
_SLOWEST = 1e-6  # of the highest speed: it stands in for standstill


class System(NamedTuple):
    """Arrays are by design first. Those that the kernels take are referred to the first disk."""

    topology: Topology
    elements: list[Element]  # those that have members, in the order of their outputs
    gearing: np.ndarray  # each disk's speed over that of the first
    mode_count: int  # of those that have outputs
    total_inertia: np.ndarray
    # As the elements gave them:
    given_sources: list[Source]
    given_fixed_sources: list[FixedSource]
    pulses: list[Pulse]
    sets: list[PendulumSet]
    misfits: list[Misfit]
    # As the kernels take them:
    nodes: np.ndarray
    pendulums: np.ndarray
    sources: np.ndarray
    fixed_sources: np.ndarray  # of SOURCE too, with the frequency as the order of a speed of 1
    amplitudes: np.ndarray  # the rows of all the sources' tables, the same for every design
    corners: np.ndarray  # the speeds of those rows that may be peaks
    ranges: np.ndarray  # lowest and highest speed

    @property
    def is_excited(self) -> bool:
        return bool(self.given_sources or self.given_fixed_sources)

    @property
    def highest_frequency(self) -> np.ndarray:
        """Of any excitation."""
        of_orders = self.sources["order"].max(axis=1, initial=0) * self.ranges[:, HIGH]
        return np.maximum(of_orders, self.fixed_sources["order"].max(axis=1, initial=0))

    def line(self, design: int) -> ShaftLine:
        state = np.empty(self.nodes.shape[1], HARMONIC)
        return ShaftLine(self.nodes[design], self.pendulums[design], self.sources[design], self.amplitudes, state)

    def without_pendulums(self) -> System:
        return self._replace(sets=[], pendulums=self.pendulums[:, :0])

    def spring_torques(self, table: np.ndarray, first: int = 0) -> np.ndarray:
        """By spring and in its own terms, from referred torques by node that begin in column `first`.

        The rows are the designs, or any number of rows of a batch's only design.
        """
        return table[:, first + self.topology.spring_nodes] / self.gearing[:, self.topology.spring_disks]

    def disk_motions(self, table: np.ndarray, first: int) -> np.ndarray:
        """Likewise by disk, from referred angles or accelerations."""
        return table[:, first + self.topology.disk_nodes] * self.gearing


def in_output_order(elements: Elements) -> list[type[Element]]:
    """Those that join disks come first, since their torques are what a driveline is judged by."""
    return sorted(elements, key=lambda element: not element.joins_disks)


def build_system(batch: Batch, elements: Elements) -> System:
    topology = topology_of(batch, elements)
    present = {element.group: element(batch, topology) for element in elements if topology.members[element.group]}
    gearing = _gearing(batch.size, topology, present)
    builder = SystemBuilder(topology, gearing)
    for element in present.values():
        element.add_to(builder)

    inertia = builder.nodes["inertia"]
    total_inertia = inertia.cumsum(axis=1)[:, -1]  # from left to right: `sum` may round differently in another batch
    inertia[:, topology.anchors] = 0
    builder.has_inertia[topology.anchors] = False
    least = LEAST_INERTIA * np.maximum(inertia.max(axis=1, keepdims=True), _LEAST_LARGEST_INERTIA)
    np.maximum(inertia, least * builder.has_inertia, out=inertia)
    inertia[:, topology.anchors] = IMMOVABLE
    pendulums = np.empty((batch.size, len(builder.sets)), PENDULUM)
    for number, each in enumerate(builder.sets):
        pendulums[:, number] = each.pendulums
    sources, tables = _referred_sources(builder.sources, topology, gearing)
    as_orders = [
        Source(disk, frequency / gearing[:, disk], amplitude, phase, "")
        for disk, frequency, amplitude, phase in builder.fixed_sources
    ]
    return System(
        topology=topology,
        elements=[present[element.group] for element in in_output_order(elements) if element.group in present],
        gearing=gearing,
        mode_count=_mode_count(topology, builder),
        total_inertia=total_inertia,
        given_sources=builder.sources,
        given_fixed_sources=builder.fixed_sources,
        pulses=builder.pulses,
        sets=builder.sets,
        misfits=builder.misfits,
        nodes=builder.nodes,
        pendulums=pendulums,
        sources=sources,
        fixed_sources=_referred_sources(as_orders, topology, gearing)[0],
        amplitudes=np.vstack(tables) if tables else np.empty((0, 2)),
        corners=np.unique(np.concatenate([_corners(table) for table in tables])) if tables else np.empty(0),
        ranges=_ranges(batch),
    )


def _mode_count(topology: Topology, builder: SystemBuilder) -> int:
    """No more modes can oscillate than there are inertias that can move against each other, or springs."""
    inertias = int(builder.has_inertia.sum()) - (0 if len(topology.anchors) else 1)
    count = max(min(inertias, int(builder.has_stiffness[1:].sum())), 0)
    return max(count, _LEAST_WAVE_MODES) if builder.has_waves else count


def _gearing(size: int, topology: Topology, elements: dict[str, Element]) -> np.ndarray:
    gearing = np.ones((size, len(topology.disks)))
    for connection in topology.walk:
        if connection.far == GROUND:
            continue
        ratio = elements[connection.group].speed_ratio(connection.member)
        near = gearing[:, connection.near]
        gearing[:, connection.far] = near / ratio if connection.forward else near * ratio
    return gearing


def _ranges(batch: Batch) -> np.ndarray:
    """Ends that are varied may cross."""
    ranges = np.zeros((batch.size, 2))
    if "speed_to" in batch:
        ranges[:, HIGH] = np.maximum(batch["speed_from"], batch["speed_to"])
        ranges[:, LOW] = np.maximum(np.minimum(batch["speed_from"], batch["speed_to"]), _SLOWEST * ranges[:, HIGH])
    return ranges


def _referred_sources(
    given: list[Source], topology: Topology, gearing: np.ndarray
) -> tuple[np.ndarray, list[np.ndarray]]:
    """An array of SOURCE that ascends in order for each design, and the tables whose rows it counts."""
    sources = np.zeros((len(gearing), len(given)), SOURCE)
    tables: list[np.ndarray] = []
    end_row = 0
    for number, source in enumerate(given):
        referred, speed = sources[:, number], gearing[:, source.disk]
        referred["node"] = topology.disk_nodes[source.disk]
        referred["order"] = source.order * speed
        is_table = source.amplitude.ndim == 2
        referred["torque"] = (1.0 if is_table else source.amplitude) * speed * np.exp(1j * source.phase)
        if is_table:
            if not tables or source.amplitude is not tables[-1]:  # the disks of a firing order share theirs
                tables.append(source.amplitude)
                end_row += len(source.amplitude)
            referred["first_row"], referred["end_row"] = end_row - len(source.amplitude), end_row
    if len(given) > 1:
        sources = np.take_along_axis(sources, sources["order"].argsort(axis=1, kind="stable"), axis=1)
        # An order that all but equals the one before it is struck out, and the running maximum then repeats that one.
        orders = sources["order"]
        orders[:, 1:][np.diff(orders) <= _SAME_FREQUENCY * orders[:, 1:]] = 0
        np.maximum.accumulate(orders, axis=1, out=orders)
    return sources, tables


def _corners(table: np.ndarray) -> np.ndarray:
    """The speed of each row; or of a long, measured table, that of the highest row in each of many stretches."""
    rows = math.ceil(len(table) / _MOST_CORNERS)
    padded = np.pad(table[:, TABLE_FACTOR], (0, -len(table) % rows), constant_values=-np.inf)
    stretches = padded.reshape(-1, rows)
    return table[stretches.argmax(axis=1) + rows * np.arange(len(stretches)), TABLE_SPEED]
