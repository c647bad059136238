"""How a driveline's disks are joined. It follows from names alone, and so is worked out once for a study."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from crankopt.models.contract import Design
from crankopt.models.declarations import members

if TYPE_CHECKING:
    from crankopt.models.driveline.elements.element import Elements, Joint

FIRST_DISK = 0  # the root of the tree, to which all speeds are referred
GROUND_NAME = "ground"
GROUND = -1  # in place of the number of a connection's far disk


class Connection(NamedTuple):
    """A joint, passed on the way out from the first disk."""

    member: str  # such as "shafts.input"
    near: int  # disks
    far: int
    forward: bool  # from the joint's start to its end
    is_elastic: bool

    @property
    def group(self) -> str:
        return self.member.partition(".")[0]

    @property
    def name(self) -> str:
        return self.member.partition(".")[2]

    @property
    def start(self) -> int:
        """The disk in whose terms it is."""
        return self.near if self.forward or self.far == GROUND else self.far


@dataclass(frozen=True, eq=False)
class Topology:
    """Disks that are rigidly joined share a node. An elastic joint, or spring, belongs to the node at its far end.

    Each spring to the ground has a node of its own there, an anchor, so that any number of them leave it a tree.
    """

    members: dict[str, list[str]]  # by group, as written: "shafts.input" and so on
    disks: list[str]  # their own names
    disk_numbers: dict[str, int]
    disk_nodes: np.ndarray
    parents: np.ndarray  # by node
    anchors: np.ndarray  # of the nodes
    walk: list[Connection]  # every joint, each after the one that leads to it
    springs: list[Connection]  # the elastic ones, as written
    spring_numbers: dict[str, int]  # by member
    spring_nodes: np.ndarray
    spring_disks: np.ndarray  # the start of each, in whose terms its stiffness and its torque are


def topology_of(design: Design, elements: Elements) -> Topology:
    """Of a design that has passed its checks."""
    texts = tuple((name, value if isinstance(value, str | tuple) else None) for name, value in design.items())
    return _topology(texts, elements)  # type: ignore[arg-type]  # mypy does not see that classes are hashable


@lru_cache(maxsize=32)
def _topology(texts: tuple[tuple[str, str | tuple[str, ...] | None], ...], elements: Elements) -> Topology:
    design: Design = dict(texts)
    disks = members(design, "disks")
    disk_numbers = {name: number for number, name in enumerate(disks)}
    joints = [joint for element in elements for joint in element.joints(design)]
    walk = _walk(joints, disk_numbers)

    parents = [0]  # the root has none, and names itself
    disk_nodes = np.zeros(len(disks), int)
    far_nodes = {}  # by member
    for connection in walk:
        far_nodes[connection.member] = len(parents) if connection.is_elastic else disk_nodes[connection.near]
        if connection.is_elastic:
            parents.append(disk_nodes[connection.near])
        if connection.far != GROUND:
            disk_nodes[connection.far] = far_nodes[connection.member]

    by_member = {connection.member: connection for connection in walk}
    springs = [by_member[joint.member] for joint in joints if joint.is_elastic]
    return Topology(
        members={element.group: element.members_of(design) for element in elements},
        disks=disks,
        disk_numbers=disk_numbers,
        disk_nodes=disk_nodes,
        parents=np.array(parents),
        anchors=np.array([far_nodes[spring.member] for spring in springs if spring.far == GROUND], int),
        walk=walk,
        springs=springs,
        spring_numbers={spring.member: number for number, spring in enumerate(springs)},
        spring_nodes=np.array([far_nodes[spring.member] for spring in springs], int),
        spring_disks=np.array([spring.start for spring in springs], int),
    )


def _walk(joints: list[Joint], disk_numbers: dict[str, int]) -> list[Connection]:
    """Depth first, and from each disk along its rigid joints before its elastic ones."""
    leaving = defaultdict(list)
    for joint in sorted(joints, key=lambda joint: joint.is_elastic):
        start, end = disk_numbers.get(joint.start, GROUND), disk_numbers.get(joint.end, GROUND)
        leaving[start].append(Connection(joint.member, start, end, True, joint.is_elastic))
        leaving[end].append(Connection(joint.member, end, start, False, joint.is_elastic))
    leaving[GROUND] = []  # nothing goes on from there
    walk = []
    waiting = leaving[FIRST_DISK][::-1]
    while waiting:
        connection = waiting.pop()
        walk.append(connection)
        waiting += [onward for onward in leaving[connection.far][::-1] if onward.far != connection.near]
    return walk
