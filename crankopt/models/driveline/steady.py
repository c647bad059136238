"""The steady vibration of a batch of drivelines over their ranges of speed, at small and at large swing."""

import copy
from typing import NamedTuple

import numpy as np

from crankopt.models.contract import Batch, Status
from crankopt.models.driveline.reasons import branch_reason
from crankopt.models.driveline.softening import small_swing_error
from crankopt.models.driveline.solution import FAR_OFF, Verdicts, cut_line, swings_large
from crankopt.models.driveline.system import System
from crankopt.physics.torsion.channels import SteadyChannels, steady_channels
from crankopt.physics.torsion.large_swing.continuation import GIVEN_LOAD
from crankopt.physics.torsion.large_swing.disturbance import disturbance_of, parametric_speeds
from crankopt.physics.torsion.large_swing.ending import Cause
from crankopt.physics.torsion.large_swing.harmonics import Harmonics, choose_harmonics
from crankopt.physics.torsion.large_swing.response import find_large_peaks
from crankopt.physics.torsion.line.pieces import Cut, alike, cut, pieces_for
from crankopt.physics.torsion.line.shaft_line import ShaftLine
from crankopt.physics.torsion.steady.small_swing import LOW, find_steady_peaks
from crankopt.physics.torsion.steady.speed_grid import speed_grid
from crankopt.physics.torsion.transient.modal import modal_equations

_MOST_UNKNOWNS = 800  # at large swing: it bounds the time that one design can take

# Radians of the determinant's phase between speeds at large swing. They trade time against accuracy.
_LARGE_SWING_PHASE_STEP = 1.0
_FINE_LARGE_SWING_PHASE_STEP = 0.3


class SteadyResults(NamedTuple):
    """The largest amplitudes over the range of speed, and the speeds at which they occur."""

    torques: np.ndarray  # by spring
    torque_speeds: np.ndarray
    accelerations: np.ndarray  # by disk
    acceleration_speeds: np.ndarray
    swings: np.ndarray  # by set
    swing_speeds: np.ndarray
    pivot_forces: np.ndarray
    jump_margin: np.ndarray | None  # at large swing only
    small_swing_error: np.ndarray | None  # at small swing only, if there are pendulums


def channels_of(system: System) -> SteadyChannels:
    return steady_channels(system.nodes.shape[1], len(system.sets))


def solve_steady(batch: Batch, system: System, verdicts: Verdicts, fine: bool) -> SteadyResults:
    """Small swing is solved in any case, since it is what finds the undamped resonances."""
    channels = channels_of(system)
    peaks, speeds = _solve_small_swing(batch, system, verdicts, fine)
    jump_margin = error = None
    if swings_large(batch, system):
        peaks, speeds = _solve_large_swing(batch, system, verdicts, fine)
        jump_margin = 1 / peaks[:, channels.jump_ratio]
    elif system.sets:

        def solve_again(changed: System) -> np.ndarray:
            """What this refuses is no verdict on the design."""
            return _solve_small_swing(batch, changed, copy.deepcopy(verdicts), fine)[0]

        error = small_swing_error(system, channels, peaks, speeds, solve_again)
    swings = slice(channels.swing, channels.swing + len(system.sets))
    return SteadyResults(
        torques=system.spring_torques(peaks, channels.torque),
        torque_speeds=speeds[:, channels.torque + system.topology.spring_nodes],
        accelerations=system.disk_motions(peaks, channels.acceleration),
        acceleration_speeds=speeds[:, channels.acceleration + system.topology.disk_nodes],
        swings=peaks[:, swings],
        swing_speeds=speeds[:, swings],
        pivot_forces=peaks[:, channels.pivot_force : channels.pivot_force + len(system.sets)],
        jump_margin=jump_margin,
        small_swing_error=error,
    )


def _solve_small_swing(batch: Batch, system: System, verdicts: Verdicts, fine: bool) -> tuple[np.ndarray, np.ndarray]:
    """The peaks and their speeds, by design and channel."""
    peaks, speeds = np.zeros((2, batch.size, channels_of(system).small_swing_count))
    rows = verdicts.standing
    groups = [(rows, np.ones(system.nodes.shape[1], int))]
    if system.nodes["shaft_inertia"].any():
        groups = list(alike(rows, pieces_for(system.nodes[rows], system.highest_frequency[rows, None], fine)))
    for group, counts in groups:
        if len(group):
            pieces = cut(system.nodes.take(group, axis=0), counts)
            found, found_at = _peaks_of(system, pieces, group, system.sources, system.ranges[group], verdicts, fine)
            found += fixed_amplitudes(system, pieces, group, verdicts)
            peaks[group], speeds[group] = pieces.gathered(found, found_at)
    return peaks, speeds


def fixed_amplitudes(system: System, pieces: Cut, rows: np.ndarray, verdicts: Verdicts) -> np.ndarray | float:
    """What the torques of fixed frequency add to each channel. Without pendulums that is the same at any speed."""
    if not system.given_fixed_sources:
        return 0.0
    return _peaks_of(system, pieces, rows, system.fixed_sources, np.ones((len(rows), 2)), verdicts, fine=False)[0]


def _peaks_of(
    system: System,
    pieces: Cut,
    rows: np.ndarray,
    sources: np.ndarray,
    ranges: np.ndarray,
    verdicts: Verdicts,
    fine: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """Of some designs that are cut alike, under some of the sources: the peaks and their speeds, by row and channel."""
    channels = steady_channels(pieces.nodes.shape[1], len(system.sets))
    peaks, speeds = np.zeros((2, len(rows), channels.small_swing_count))
    if not sources.shape[1]:
        return peaks, speeds + ranges[:, [LOW]]
    is_unbounded, resonant_speeds = np.zeros(len(rows), bool), np.empty(len(rows))
    pendulums, sources = (pieces.moved(each.take(rows, axis=0)) for each in (system.pendulums, sources))
    arrays = pieces.nodes, pendulums, sources, system.amplitudes, system.corners, ranges
    find_steady_peaks(*arrays, np.arange(len(rows)), fine, peaks, speeds, is_unbounded, resonant_speeds)
    for row in np.flatnonzero(is_unbounded):
        low, high = ranges[row]
        verdicts.refuse(rows[row], Status.UNDAMPED_RESONANCE, float(-separation(resonant_speeds[row], low, high)))
    return peaks, speeds


def _solve_large_swing(batch: Batch, system: System, verdicts: Verdicts, fine: bool) -> tuple[np.ndarray, np.ndarray]:
    """Likewise, with the full pendulum equations."""
    channels = channels_of(system)
    peaks, speeds = np.zeros((2, batch.size, channels.large_swing_count))
    phase_step = _FINE_LARGE_SWING_PHASE_STEP if fine else _LARGE_SWING_PHASE_STEP
    modal, nodes_vary = None, (system.nodes != system.nodes[:1]).any()
    for design in verdicts.standing:
        harmonics = harmonics_of(system, design, fine)
        if harmonics is None:
            verdicts.refuse(design, Status.FAILED, FAR_OFF, "The orders need too many harmonics for large swing.")
            continue
        line, pieces = cut_line(system, design, fine)
        grid = _large_swing_grid(system, design, line, harmonics, phase_step)
        if modal is None or nodes_vary or len(modal.inertia) != len(line.nodes):
            modal = modal_equations(line.nodes)
        disturbance = disturbance_of(line, modal, harmonics.orders, grid[-1], fine)
        grid = np.union1d(grid, parametric_speeds(line, disturbance, grid))
        found, found_at = np.zeros((2, 1, steady_channels(len(line.nodes), len(system.sets)).large_swing_count))
        ending, speed = find_large_peaks(line, harmonics, disturbance, grid, fine, found[0], found_at[0])
        peaks[design], speeds[design] = pieces.gathered(found, found_at)
        if ending.load < GIVEN_LOAD:
            status = Status.FAILED if ending.cause == Cause.LOST else Status.PAST_JUMP
            verdicts.refuse(design, status, GIVEN_LOAD - ending.load, branch_reason(system, ending, speed))
    return peaks, speeds


def separation(critical: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """How far a critical speed lies outside the range, as a share of the nearer end."""
    return np.maximum(1 - critical / low, critical / high - 1)


def harmonics_of(system: System, design: int, fine: bool = False) -> Harmonics | None:
    """None if they are too many. If only the fine ones are, the usual ones serve."""
    harmonics = choose_harmonics(tuple(system.sources[design]["order"].tolist()), fine)
    if harmonics and 2 * len(harmonics.value) * len(system.sets) <= _MOST_UNKNOWNS:
        return harmonics
    return harmonics_of(system, design) if fine else None


def _large_swing_grid(
    system: System, design: int, line: ShaftLine, harmonics: Harmonics, phase_step: float
) -> np.ndarray:
    """Resolve the resonances of the higher harmonics too, and those that are left when the pendulums give out."""
    bare = line._replace(pendulums=line.pendulums[:0])
    low, high = system.ranges[design]
    with_pendulums, _ = speed_grid(line, harmonics.orders, low, high, system.corners, phase_step)
    without, _ = speed_grid(bare, line.sources["order"].copy(), low, high, system.corners, phase_step)
    return np.union1d(with_pendulums, without)
