"""One design as the kernels take it: a tree of nodes, with its pendulums and its exciting torques."""

from typing import NamedTuple

import numpy as np

from crankopt.physics.jit import lean_formula
from crankopt.physics.torsion.line.pendulum import small_swing
from crankopt.physics.torsion.line.tree import unload

# A harmonic torque Re(torque × e^{j order θ}) on one node, where θ is the mean angle of the first disk.
SOURCE = np.dtype(
    [
        ("node", np.int64),
        ("order", float),  # per turn of the first disk; sources ascend in it, and one frequency is one exact number
        ("torque", complex),
        ("first_row", np.int64),  # the rows of `amplitudes` that multiply the torque; none if the two are equal
        ("end_row", np.int64),
    ]
)

TABLE_SPEED, TABLE_FACTOR = 0, 1  # the columns of `amplitudes`


class ShaftLine(NamedTuple):
    nodes: np.ndarray  # of NODE
    pendulums: np.ndarray  # of PENDULUM, one for each set
    sources: np.ndarray  # of SOURCE
    amplitudes: np.ndarray  # the tables of all the sources, one below the other
    state: np.ndarray  # of HARMONIC, by node: room to solve one frequency in


@lean_formula
def source_torque(source: np.record, amplitudes: np.ndarray, speed: float) -> complex:
    """The complex amplitude at a speed: linear between the rows of its table, and constant beyond them."""
    low, high = source.first_row, source.end_row - 1
    if high < low:
        return source.torque
    if not amplitudes[low, TABLE_SPEED] < speed < amplitudes[high, TABLE_SPEED]:
        end = low if speed <= amplitudes[low, TABLE_SPEED] else high
        return source.torque * amplitudes[end, TABLE_FACTOR]
    while high - low > 1:
        middle = (low + high) // 2
        if amplitudes[middle, TABLE_SPEED] <= speed:
            low = middle
        else:
            high = middle
    share = (speed - amplitudes[low, TABLE_SPEED]) / (amplitudes[high, TABLE_SPEED] - amplitudes[low, TABLE_SPEED])
    rise = amplitudes[high, TABLE_FACTOR] - amplitudes[low, TABLE_FACTOR]
    return source.torque * (amplitudes[low, TABLE_FACTOR] + share * rise)


@lean_formula
def unload_with_pendulums(line: ShaftLine, order: float, speed: float) -> None:
    """Start the solution of one order, with each set as the inertia that it has at small swing."""
    unload(line.nodes, line.state, order * speed)
    for a in range(len(line.pendulums)):
        pendulum = line.pendulums[a]
        line.state[pendulum.node].impedance -= (order * speed) ** 2 * small_swing(pendulum, order).inertia
