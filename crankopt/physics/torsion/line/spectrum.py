"""The modes of a batch of designs, each by the cheapest method that is right for it.

Springs between free disks take `modes.eigenmodes`, and all else `ritz_modes`. Where viscous damping mixes those
undamped modes, the damped ones take their place.
"""

import math
from collections.abc import Iterator

import numpy as np

from crankopt.physics.torsion.line.damped import Roots, damped_roots, measure_mixing
from crankopt.physics.torsion.line.modes import Eigenmodes, Modes, describe, resolved_eigenmodes
from crankopt.physics.torsion.line.pieces import alike, transit_times
from crankopt.physics.torsion.line.ritz import degrees_for, is_slack, ritz_modes, typical_frequency
from crankopt.physics.torsion.line.tree import is_anchor, own_inertias

_ROOM = 1_000_000  # matrix entries held at a time, which bounds the memory

# The mixing at which the damped modes begin to count, and at which they count alone. Its square bounds the error of the
# undamped ones, so that stays within a few parts in a thousand for a damping ratio, and is far less for a frequency.
_LIGHT, _HEAVY = 0.04, 0.07

Resonances = list[tuple[np.ndarray, np.ndarray]]  # some rows of the batch, and [row, mode] their frequencies


def find_modes(designs: np.ndarray, rows: np.ndarray, count: int, shape_count: int, reach: np.ndarray) -> Modes:
    """The lowest `count` modes of the designs in `rows`, with the shapes of the first few.

    `reach` is, by design, the highest frequency that excites it. The resonances cover that, and the next above it.
    """
    size, nodes = designs.shape
    frequencies, dissipations, damping_ratios = np.zeros((3, size, count))
    modes = Modes(frequencies, dissipations, damping_ratios, np.zeros((size, shape_count, nodes)), frequencies)
    if count == 0 or len(rows) == 0:
        return modes
    resonances: Resonances = []
    for part, degrees in _groups(designs, rows, count, reach):
        resonances += _solve(designs.take(part, axis=0), degrees, part, reach[part], modes)
    if not resonances:
        return modes
    table = np.full((size, max(count, *(found.shape[1] for _, found in resonances))), np.inf)
    table[:, :count] = frequencies
    for part, found in resonances:
        table[part] = np.inf
        table[part, : found.shape[1]] = found
    return modes._replace(resonances=table)


def _groups(
    designs: np.ndarray, rows: np.ndarray, count: int, reach: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray | None]]:
    """Rows that are solved together, and the degrees of their shafts, or None if `eigenmodes` serves."""
    chosen = designs.take(rows, axis=0)
    even = np.ones(designs.shape[1], int)
    groups: list[tuple[np.ndarray, np.ndarray | None]]
    if chosen["shaft_inertia"].any():
        groups = list(alike(rows, _degrees(chosen, count, reach[rows])))
    elif is_anchor(chosen[0]).any():
        groups = [(rows, even)]
    else:
        slack = is_slack(chosen)
        groups = [(rows[~slack], None), (rows[slack], even)]
    for group, degrees in groups:
        at_once = _ROOM // int((even if degrees is None else degrees).sum()) ** 2 + 1
        for start in range(0, len(group), at_once):
            yield group[start : start + at_once], degrees


def _degrees(designs: np.ndarray, count: int, reach: np.ndarray) -> np.ndarray:
    """By design and node: enough for mode `count`, and for the first beyond `reach` if that is near enough to matter.

    Holding a shaft's ends only raises the frequencies, so its own, at multiples of π over its transit time, bound
    those of the driveline. So does Gershgorin's theorem, for as many modes as there are nodes.
    """
    times = transit_times(designs)
    spacing = math.pi / times.max(axis=1)
    together = (count + 1 + (times > 0).sum(axis=1)) * math.pi / times.cumsum(axis=1)[:, -1]
    highest = np.minimum(count * spacing, together)
    anchors = is_anchor(designs[0])
    if count <= len(anchors) - max(anchors.sum(), 1):
        stiffness = designs["stiffness"].copy()
        np.add.at(stiffness.T, designs[0]["parent"], designs["stiffness"].T)
        least_inertia = (designs["inertia"] + 2 * own_inertias(designs)) / 3  # a sixth of each shaft, not a half
        squares = np.divide(2 * stiffness, least_inertia, out=np.full_like(stiffness, np.inf), where=least_inertia > 0)
        highest = np.minimum(highest, np.sqrt(squares.max(axis=1)))
    highest = np.maximum(highest, reach + np.minimum(reach, spacing))
    return degrees_for(highest[:, None] * times)


def _solve(
    designs: np.ndarray, degrees: np.ndarray | None, rows: np.ndarray, reach: np.ndarray, modes: Modes
) -> Resonances:
    """Fill in these rows of `modes`. Gives the resonances of those that have others than their `frequencies`."""
    count = modes.frequencies.shape[1]
    nodes, found = (designs, resolved_eigenmodes(designs, count)) if degrees is None else ritz_modes(designs, degrees)
    describe(nodes, found, rows, modes)
    resonances = [] if degrees is None else [(rows, 1 / np.sqrt(found.slowness))]
    if not (designs["damping"].any() or designs["ground_damping"].any()):
        return resonances

    is_free = not is_anchor(designs[0]).any()
    inertia = designs["inertia"].cumsum(axis=1)[:, -1]
    mixing = np.empty(len(rows))
    measure_mixing(nodes, found, count, reach, designs["ground_damping"].cumsum(axis=1)[:, -1] / inertia, mixing)
    heavy = np.flatnonzero(mixing > _LIGHT)
    if len(heavy):
        if degrees is None:  # the roots need every mode, and these leave those without inertia unresolved
            nodes, found = ritz_modes(designs[heavy], np.ones(designs.shape[1], int))
        else:
            nodes, found = nodes[heavy], Eigenmodes(*(each[heavy] for each in found))
        roots = damped_roots(nodes, found, inertia[heavy] if is_free else None, typical_frequency(designs[heavy]))
        share = np.minimum((mixing[heavy] - _LIGHT) / (_HEAVY - _LIGHT), 1)
        _blend(modes, rows[heavy], roots, share * share * (3 - 2 * share))
        roots.frequencies[:, :count] = modes.frequencies[rows[heavy]]
        resonances.append((rows[heavy], np.where(roots.oscillates, roots.frequencies, np.inf)))
    return resonances


def _blend(modes: Modes, rows: np.ndarray, roots: Roots, weights: np.ndarray) -> None:
    """Move the undamped modes' figures so far towards the damped ones."""
    count, (shape_count, nodes) = modes.frequencies.shape[1], modes.shapes.shape[1:]
    weights = weights[:, None]
    for table, damped in (
        (modes.frequencies, roots.frequencies),
        (modes.damping_ratios, roots.damping_ratios),
        (modes.dissipations, roots.dissipations),
    ):
        table[rows] = (1 - weights) * table[rows] + weights * damped[:, :count]
    undamped, damped = modes.shapes[rows], roots.angles[:, :shape_count, :nodes]
    # Where the root stands almost still, the two may have taken opposite signs from it.
    agreement = np.copysign(1, (undamped * damped).cumsum(axis=2)[..., -1:])
    shapes = (1 - weights[..., None]) * agreement * undamped + weights[..., None] * damped
    largest = np.abs(shapes).max(axis=2, keepdims=True)
    modes.shapes[rows] = shapes / np.copysign(np.where(largest > 0, largest, 1), shapes[..., :1])
