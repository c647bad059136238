"""What the test of stability needs of one design: the modes that a disturbance moves, and the period to follow it over.

Near a steady motion, the pendulums are stiffnesses and inertias that vary with it. They can feed two free vibrations
whose frequencies add up to a harmonic of the motion, or one that has half of it: parametric resonance.
"""

import math
from typing import NamedTuple

import numpy as np

from crankopt.physics.torsion.large_swing.harmonics import Period, common_period
from crankopt.physics.torsion.line.shaft_line import ShaftLine
from crankopt.physics.torsion.transient.modal import Modal

# All of these trade time against accuracy, and are empirical.
_STEPS_PER_CYCLE = 10  # of the highest exciting order
_FINE_REFINEMENT = 2
_NEARLY_AS_FAST = 1.25  # a pendulum that is tuned up to so far above that order needs no more steps
_MOST_REFINEMENT = 8  # for one that is tuned higher, since ever weaker harmonics feed it
_HIGHEST_MODE = 4  # times the highest exciting frequency: a faster mode counts only by its flexibility
_MOST_MODES = 30
_SOFTENINGS = (1.0, 0.97)  # factors on the tuning, at which resonances are looked for: no swing, and about 40°

_NO_FLEXIBILITY = 1e-8  # of the largest singular value: sets on one disk share their static deflection
_LEAST_OWN_INERTIA = 1e-10  # a share: point masses on a disk of next to no inertia would make the matrix singular


class Disturbance(NamedTuple):
    """M q̈ + D q̇ + K q = shapesᵀ T under the sets' torques T, with M and K diagonal and held as vectors."""

    inertia: np.ndarray
    stiffness: np.ndarray
    damping: np.ndarray
    shapes: np.ndarray  # [set, coordinate]: the angle of its disk
    period: Period
    lowest_order: float  # of the excitation
    highest_order: float


def disturbance_of(line: ShaftLine, modal: Modal, orders: np.ndarray, high: float, fine: bool) -> Disturbance:
    """For a motion with harmonics of these `orders`, at speeds up to `high`."""
    exciting, pendulums = line.sources["order"], line.pendulums
    lowest, highest = float(exciting.min()), float(exciting.max())
    tuning = (pendulums["order"] * pendulums["gearing"]).max()
    refinement = min(math.ceil(tuning / highest / _NEARLY_AS_FAST), _MOST_REFINEMENT)
    steps = _STEPS_PER_CYCLE * refinement * (_FINE_REFINEMENT if fine else 1)
    period = common_period(tuple(np.unique(exciting).tolist()), tuple(orders.tolist()), steps)

    shapes = modal.angles[pendulums["node"]] * pendulums["gearing"][:, None]
    basis = _slow_basis(modal, shapes, _HIGHEST_MODE * highest * high)
    inertia, stiffness = modal.inertia @ basis**2, modal.stiffness @ basis**2
    return Disturbance(inertia, stiffness, basis.T @ modal.damping @ basis, shapes @ basis, period, lowest, highest)


def _slow_basis(modal: Modal, shapes: np.ndarray, highest_frequency: float) -> np.ndarray:
    """[coordinate, vector]: the slow modes, and the static deflections of the rest under the sets' torques."""
    squares = modal.stiffness / modal.inertia
    basis = np.eye(len(squares))
    is_fast = squares > highest_frequency**2
    is_fast[np.argsort(squares)[_MOST_MODES:]] = True
    is_fast &= squares > 0
    if is_fast.sum() <= len(shapes):
        return basis
    unit_stiffness = basis[:, is_fast] / np.sqrt(modal.stiffness[is_fast])
    directions, sizes, _ = np.linalg.svd((shapes @ unit_stiffness).T, full_matrices=False)
    deflections = unit_stiffness @ directions[:, sizes >= _NO_FLEXIBILITY * sizes[0]]
    _, uncoupled = np.linalg.eigh((deflections.T * modal.inertia) @ deflections)
    return np.hstack([basis[:, ~is_fast], deflections @ uncoupled])


def parametric_speeds(line: ShaftLine, disturbance: Disturbance, grid: np.ndarray) -> np.ndarray:
    """The speeds within a grid at which two free orders add up to an exciting order, or to the sum of two.

    Parametric resonance takes a narrow band about each, which a grid for the forced resonances may step over.
    """
    if len(grid) == 1:
        return grid
    exciting = np.unique(line.sources["order"])
    feeding = np.union1d(exciting, np.add.outer(exciting, exciting))
    free = _free_orders(line.pendulums, disturbance, grid)
    first, second = np.triu_indices(free.shape[-1])
    is_pair = free[..., first].min(axis=(0, 1)) > 0  # the rigid motion is no vibration
    gaps = (free[..., first[is_pair]] + free[..., second[is_pair]])[..., None] - feeding
    before, after = gaps[:, :-1], gaps[:, 1:]
    crosses = before * after < 0
    step = np.nonzero(crosses)[1]
    return grid[step] + np.diff(grid)[step] * before[crosses] / (before[crosses] - after[crosses])


def _free_orders(pendulums: np.ndarray, disturbance: Disturbance, speeds: np.ndarray) -> np.ndarray:
    """[softening, speed, mode]: cycles per turn of the undamped driveline with its pendulums, ascending."""
    mass, radius, length, count = (pendulums[field] for field in ("mass", "radius", "length", "count"))
    about_pivot = count * (mass * length**2 + pendulums["swinging_inertia"])
    coupling = about_pivot + count * mass * radius * length
    about_axis = 2 * coupling - about_pivot + count * (mass * radius**2 + pendulums["carried_inertia"])
    shapes, modes = disturbance.shapes, len(disturbance.inertia)
    inertia = np.diag(np.concatenate([disturbance.inertia, about_pivot]))
    inertia[:modes, :modes] += (shapes.T * about_axis) @ shapes
    inertia[:modes, modes:] = shapes.T * coupling
    inertia[modes:, :modes] = inertia[:modes, modes:].T
    inertia[np.diag_indices_from(inertia)] *= 1 + _LEAST_OWN_INERTIA

    roots = np.empty((len(_SOFTENINGS), len(speeds), len(inertia)))  # of the stiffnesses, over the speed
    roots[..., :modes] = np.sqrt(disturbance.stiffness) / speeds[:, None]
    tunings = np.sqrt(about_pivot) * pendulums["order"] * pendulums["gearing"]
    roots[..., modes:] = np.outer(_SOFTENINGS, tunings)[:, None]
    squares = np.linalg.eigvalsh(roots[..., None] * np.linalg.inv(inertia) * roots[..., None, :])
    squares[..., : np.count_nonzero(disturbance.stiffness == 0)] = 0.0
    return np.sqrt(np.maximum(squares, 0.0))
