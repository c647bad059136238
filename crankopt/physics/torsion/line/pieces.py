"""Cut the shafts that have inertia into pieces, each of which twists evenly. A cut tree is a tree like any other.

Analyses that know only the torque in the middle of a piece get a gauge at each end of the shaft as well: a very short
piece without inertia, whose torque is that at the end.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from crankopt.physics.torsion.channels import steady_channels
from crankopt.physics.torsion.line.shaft_line import ShaftLine
from crankopt.physics.torsion.line.tree import HARMONIC, is_anchor, own_inertias

# Radians of a wave in one piece, x. A frequency is off by at most x²/24, and a torque between two nodes by x²/8.
PIECE_PHASE = 0.08
_FINE_PIECE_PHASE = 0.04

_GAUGE_LENGTH = 1e-4  # of a piece: it trades the error that it brings against the rounding that its stiffness does
_GAUGE_DAMPING_RATIO = 5  # of the piece's end on its gauge, which then overshoots a step by less than 1 %
_NEEDS_GAUGES = 2e-3  # a shaft's inertia over its lighter disk's: below it, its ends are within 0.1 % of its middle


def transit_times(nodes: np.ndarray) -> np.ndarray:
    """How long a wave takes along each node's shaft: L/v = √(J/c)."""
    has_waves = nodes["shaft_inertia"] > 0
    return np.sqrt(np.divide(nodes["shaft_inertia"], nodes["stiffness"], out=np.zeros(nodes.shape), where=has_waves))


def pieces_for(nodes: np.ndarray, frequency: np.ndarray | float, fine: bool = False) -> np.ndarray:
    """How many pieces each node's shaft needs up to this frequency."""
    phases = frequency * transit_times(nodes)
    return np.maximum(np.ceil(phases / (_FINE_PIECE_PHASE if fine else PIECE_PHASE)), 1).astype(int)


def heaviness(nodes: np.ndarray) -> np.ndarray:
    """Of one design, by node: its shaft's inertia over that of the lighter disk at its ends, up to 1."""
    own = own_inertias(nodes[None])[0]
    lighter = np.maximum(np.minimum(own, own[nodes["parent"]]), nodes["shaft_inertia"])
    return np.divide(nodes["shaft_inertia"], lighter, out=np.zeros(len(nodes)), where=lighter > 0)


def alike(rows: np.ndarray, counts: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The rows that have the same counts by node, and those counts."""
    if len(rows) and (counts == counts[0]).all():
        yield rows, counts[0]
    elif len(rows):
        kinds, kind_of = np.unique(counts, axis=0, return_inverse=True)
        yield from ((rows[kind_of.ravel() == number], kind) for number, kind in enumerate(kinds))


class Cut(NamedTuple):
    """The pieces of each shaft follow each other, and the last is the node that the whole shaft belonged to."""

    nodes: np.ndarray  # by design and node
    ends: np.ndarray  # by node of the whole tree: its number here

    def moved(self, records: np.ndarray) -> np.ndarray:
        """Sources or pendulums, on the nodes of the cut tree."""
        records = records.copy()
        records["node"] = self.ends[records["node"]]
        return records

    def line(self, whole: ShaftLine) -> ShaftLine:
        """Of a cut of one design."""
        state = np.empty(self.nodes.shape[1], HARMONIC)
        return ShaftLine(self.nodes[0], self.moved(whole.pendulums), self.moved(whole.sources), whole.amplitudes, state)

    def worst_pieces(self, torques: np.ndarray) -> np.ndarray:
        """By row and node of the whole tree: the piece of its shaft that has the largest of these torques."""
        worst = np.tile(self.ends, (len(torques), 1))
        starts = np.append(0, self.ends[:-1] + 1)
        for node in np.flatnonzero(starts < self.ends):
            worst[:, node] = starts[node] + torques[:, starts[node] : self.ends[node] + 1].argmax(axis=1)
        return worst

    def largest(self, torques: np.ndarray) -> np.ndarray:
        """By row and node of the whole tree: the largest along its shaft."""
        return np.take_along_axis(torques, self.worst_pieces(torques), axis=1)

    def gathered(self, values: np.ndarray, *companions: np.ndarray) -> list[np.ndarray]:
        """Rows of `SteadyChannels` as those of the whole tree, and the same entries of other such tables."""
        size = self.nodes.shape[1]
        if size == len(self.ends):
            return [values, *companions]
        channels = steady_channels(size, 0)
        torques = channels.torque + self.worst_pieces(values[:, channels.torque : channels.torque + size])
        others = np.append(channels.acceleration + self.ends, np.arange(channels.swing, values.shape[1]))
        columns = np.hstack([torques, np.tile(others, (len(values), 1))])
        return [np.take_along_axis(table, columns, axis=1) for table in (values, *companions)]


def cut(designs: np.ndarray, pieces: np.ndarray, gauged: np.ndarray | None = None, averaged: bool = False) -> Cut:
    """Cut each node's shaft into so many equal pieces, with gauges where `gauged` says.

    An even twist makes a short wave too fast by x²/24, and inertia that is lumped at the nodes makes it as much too
    slow. The `averaged` inertia of the two keeps a pulse in shape on its way along a shaft.
    """
    size = designs.shape[1]
    if gauged is None:
        gauged = np.zeros(size, bool)
    if not (gauged.any() or (pieces > 1).any()):
        return Cut(designs, np.arange(size))
    parents, anchors = designs[0]["parent"], is_anchor(designs[0])
    near_gauges, far_gauges = gauged.astype(int), (gauged & ~anchors).astype(int)  # at the ground nothing accelerates
    counts = pieces + near_gauges + far_gauges
    ends = counts.cumsum() - 1
    starts, whole = ends - counts + 1, np.arange(size).repeat(counts)
    is_gauge = np.zeros(len(whole), bool)
    is_gauge[starts[near_gauges > 0]] = is_gauge[ends[far_gauges > 0]] = True

    nodes = designs.take(whole, axis=1)
    nodes["parent"] = np.arange(len(whole)) - 1
    nodes["parent"][:, starts] = ends[parents]
    lengths = np.where(is_gauge, _GAUGE_LENGTH, 1) / (pieces + _GAUGE_LENGTH * (near_gauges + far_gauges))[whole]
    nodes["stiffness"] /= lengths
    nodes["damping"] /= lengths
    piece_inertia = nodes["shaft_inertia"] / pieces[whole]
    nodes["damping"] += is_gauge * 2 * _GAUGE_DAMPING_RATIO * np.sqrt(nodes["stiffness"] * piece_inertia / 2)
    nodes["shaft_inertia"] = piece_inertia * ~is_gauge

    nodes["ground_damping"] = 0
    nodes["ground_damping"][:, ends] = designs["ground_damping"]
    inertia = nodes["shaft_inertia"] / 2
    np.add.at(inertia.T, nodes[0]["parent"], nodes["shaft_inertia"].T / 2)
    inertia[:, ends] += own_inertias(designs)
    nodes["inertia"] = inertia
    if averaged:
        nodes["shaft_inertia"] /= np.where(pieces > 1, 2, 1)[whole]
    return Cut(nodes, ends)


def cut_with_gauges(nodes: np.ndarray, pieces: np.ndarray, averaged: bool = False) -> Cut:
    """Of one design, with gauges on each shaft whose torque changes along it."""
    if not nodes["shaft_inertia"].any():
        return Cut(nodes[None], np.arange(len(nodes)))
    return cut(nodes[None], pieces, (pieces > 1) | (heaviness(nodes) > _NEEDS_GAUGES), averaged)
