"""How a driveline's parts are joined. It follows from names alone, and so is worked out once for a study."""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from crankopt.models.contract import Design
from crankopt.models.declarations import members


class Connection(NamedTuple):
    """A shaft or gear, passed on the way out from the first disk."""

    group: str
    name: str
    near: int
    far: int
    forward: bool  # from its `from` to its `to`


class Source(NamedTuple):
    """An excitation on one disk."""

    excitation: int
    disk: int
    turn: int  # its place in the firing order


@dataclass(frozen=True, eq=False)
class Topology:
    """Disks that are geared together share a node, and each shaft belongs to the node at its far end."""

    disks: list[str]
    shafts: list[str]
    excitations: list[str]
    pulses: list[str]
    absorbers: list[str]
    walk: list[Connection]
    parents: np.ndarray  # by node
    disk_nodes: np.ndarray
    shaft_nodes: np.ndarray
    shaft_disks: np.ndarray  # the disk at the near end
    shaft_signs: np.ndarray  # +1 where `to` is the far end
    sources: list[Source]
    pulse_disks: np.ndarray
    absorber_disks: np.ndarray


def topology_of(design: Design) -> Topology:
    """Of a design that has passed its checks."""
    return _layout(tuple((name, value if isinstance(value, str | tuple) else None) for name, value in design.items()))


@lru_cache(maxsize=32)
def _layout(entries: tuple[tuple[str, str | tuple[str, ...] | None], ...]) -> Topology:
    design: Design = dict(entries)
    disks, shafts, excitations, pulses, absorbers = (
        members(design, group) for group in ("disks", "shafts", "excitations", "pulses", "absorbers")
    )
    number = {name: position for position, name in enumerate(disks)}
    walk = _walk(design, number)
    parents, disk_nodes = [0], np.zeros(len(disks), int)
    for step in walk:
        if step.group == "shafts":
            parents.append(disk_nodes[step.near])
        disk_nodes[step.far] = len(parents) - 1 if step.group == "shafts" else disk_nodes[step.near]
    by_name = {step.name: step for step in walk if step.group == "shafts"}
    return Topology(
        disks,
        shafts,
        excitations,
        pulses,
        absorbers,
        walk,
        np.array(parents),
        disk_nodes,
        shaft_nodes=np.array([disk_nodes[by_name[name].far] for name in shafts], int),
        shaft_disks=np.array([by_name[name].near for name in shafts], int),
        shaft_signs=np.array([1 if by_name[name].forward else -1 for name in shafts], int),
        sources=[
            Source(position, number[disk], turn)
            for position, name in enumerate(excitations)
            for turn, disk in enumerate(excited_disks(design, name))
        ],
        pulse_disks=np.array([number[design[f"pulses.{name}.disk"]] for name in pulses], int),
        absorber_disks=np.array([number[design[f"absorbers.{name}.disk"]] for name in absorbers], int),
    )


def _walk(design: Design, number: dict[str, int]) -> list[Connection]:
    leaving = defaultdict(list)
    for group in ("gears", "shafts"):
        for name in members(design, group):
            start, end = (number[design[f"{group}.{name}.{key}"]] for key in ("from", "to"))
            leaving[start].append(Connection(group, name, start, end, True))
            leaving[end].append(Connection(group, name, end, start, False))
    walk, waiting = [], leaving[0][::-1]
    while waiting:
        walk.append(step := waiting.pop())
        waiting += [onward for onward in leaving[step.far][::-1] if onward.far != step.near]
    return walk


def excited_disks(design: Design, excitation: str) -> tuple[str, ...]:
    key = f"excitations.{excitation}"
    return (design[f"{key}.disk"],) if f"{key}.disk" in design else design.get(f"{key}.firing_order", ())


def is_bifilar(design: Design, absorber: str) -> bool:
    key = f"absorbers.{absorber}"
    return design.get(f"{key}.type", "bifilar" if f"{key}.roller_diameter" in design else "simple") == "bifilar"
