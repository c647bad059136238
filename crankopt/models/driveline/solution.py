"""Solve a batch of drivelines: modes, steady vibration, pulses and run-up.

Each analysis solves only the designs that still stand, and may refuse more of them. It knows no particular element:
its results are by design and then by spring, disk or set of pendulums, each in its own terms.
"""

import copy
import math
from typing import NamedTuple

import numpy as np

from crankopt.models.contract import Batch, Status
from crankopt.models.driveline.builder import is_present
from crankopt.models.driveline.declarations import DETAILED_MODES
from crankopt.models.driveline.reasons import branch_reason, over_the_top_reason
from crankopt.models.driveline.softening import small_swing_error
from crankopt.models.driveline.system import System
from crankopt.physics.torsion.channels import SteadyChannels, pulse_channels, steady_channels
from crankopt.physics.torsion.large_swing.continuation import GIVEN_LOAD
from crankopt.physics.torsion.large_swing.disturbance import disturbance_of, parametric_speeds
from crankopt.physics.torsion.large_swing.ending import Cause
from crankopt.physics.torsion.large_swing.harmonics import Harmonics, choose_harmonics
from crankopt.physics.torsion.large_swing.response import find_large_peaks
from crankopt.physics.torsion.line.modes import Modes
from crankopt.physics.torsion.line.pieces import PIECE_PHASE, Cut, alike, cut, cut_with_gauges, pieces_for
from crankopt.physics.torsion.line.shaft_line import ShaftLine
from crankopt.physics.torsion.line.spectrum import find_modes
from crankopt.physics.torsion.steady.small_swing import LOW, find_steady_peaks
from crankopt.physics.torsion.steady.speed_grid import speed_grid
from crankopt.physics.torsion.transient.modal import modal_equations
from crankopt.physics.torsion.transient.run_up import Outcome, Ramp, RunUp, run_up, run_up_cycles
from crankopt.physics.torsion.transient.waves import PulseSolution, solve_pulse

NEVER = 1e9  # s: the settling time of a design without damping, among others that may have some

# These bound the time that one design can take.
MOST_CYCLES = 500_000  # of a run-up
_MOST_UNKNOWNS = 800  # at large swing
_MOST_CUTS = 1500  # in all shafts together, at small swing
_MOST_LARGE_SWING_CUTS = 300
_MOST_RUN_UP_WORK = 5e6  # its cycles times the square of the cuts, since it works with full matrices
_CYCLES_BEFORE_RUN_UP = 300  # about those in which its excitation fades in

_WIDEST_GEARING = 1e9  # beyond it, a ratio is surely written the wrong way round
_FAR_OFF = 1.0  # the shortfall of a design that is nowhere near working
_MOST_PULSE_DOUBT = 0.02  # the change in a peak from halving the finest pieces that are solved
_LEAST_TORQUE_STEP = 1e-9  # of a pulse's height: a smaller step in it is rounding

# Radians of the determinant's phase between speeds at large swing. They trade time against accuracy.
_LARGE_SWING_PHASE_STEP = 1.0
_FINE_LARGE_SWING_PHASE_STEP = 0.3


class Verdicts(NamedTuple):
    """The fields of a `Result` that say which designs have no outputs, and why."""

    status: np.ndarray
    shortfall: np.ndarray
    reasons: dict[int, str]

    def refuse(self, design: int | np.integer, status: Status, shortfall: float, reason: str = "") -> None:
        """A design keeps the first refusal that it gets."""
        if self.status[design] == Status.OK:
            self.status[design], self.shortfall[design] = status, shortfall
            if reason:
                self.reasons[int(design)] = reason

    @property
    def standing(self) -> np.ndarray:
        return np.flatnonzero(self.status == Status.OK)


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


class PulseResults(NamedTuple):
    """The largest sizes under the pulses."""

    torques: np.ndarray  # by spring
    deflections: np.ndarray  # by disk
    settling_time: np.ndarray | None  # if anything may be damped


class RunUpResults(NamedTuple):
    """The largest values of the run-up, and its losses."""

    torques: np.ndarray  # by spring
    bare_torques: np.ndarray  # with the pendulums taken off
    swings: np.ndarray  # by set
    bearing_forces: np.ndarray  # on the set's disk, from all the sets that it carries
    losses: np.ndarray


def first_verdicts(batch: Batch, system: System) -> Verdicts:
    """Refuse the designs whose dimensions do not fit together."""
    verdicts = Verdicts(np.zeros(batch.size, np.int8), np.zeros(batch.size), {})
    for misfit in system.misfits:
        for design in np.flatnonzero(misfit.shortfall >= 0):
            shortfall = min(misfit.shortfall[design], _FAR_OFF)
            verdicts.refuse(design, Status.CANNOT_ASSEMBLE, shortfall, f"{misfit.place}: {misfit.cause}")
    for design in np.flatnonzero(is_overgeared(system)):
        verdicts.refuse(design, Status.CANNOT_ASSEMBLE, _FAR_OFF, "The gear ratios multiply to more than a billion.")
    for design in np.flatnonzero(has_no_inertia(system)):
        verdicts.refuse(design, Status.CANNOT_ASSEMBLE, _FAR_OFF, "Nothing has any inertia.")
    if system.is_excited and system.nodes["shaft_inertia"].any():
        _refuse_long_shafts(batch, system, verdicts)
    return verdicts


def has_no_inertia(system: System) -> np.ndarray:
    return system.total_inertia == 0


def _refuse_long_shafts(batch: Batch, system: System, verdicts: Verdicts) -> None:
    rows = verdicts.standing
    limits = np.full(len(rows), _MOST_LARGE_SWING_CUTS if swings_large(batch, system) else _MOST_CUTS)
    fix = "Lower speed_to, or leave out high orders."
    if "run_up_time" in batch:
        cycles = _CYCLES_BEFORE_RUN_UP + (system.highest_frequency * batch["run_up_time"])[rows] / math.tau
        limits = np.minimum(limits, np.sqrt(_MOST_RUN_UP_WORK / np.minimum(cycles, MOST_CYCLES)))
        fix = "Shorten the run-up or leave it out, or lower speed_to."
    cuts = (pieces_for(system.nodes[rows], system.highest_frequency[rows, None]) - 1).sum(axis=1)
    too_long = cuts > limits
    for design, count, most in zip(rows[too_long], cuts[too_long], limits[too_long], strict=True):
        reason = (
            f"The shafts are {count * PIECE_PHASE / math.tau:.3g} wavelengths long at the highest exciting frequency,"
            f" and at most {most * PIECE_PHASE / math.tau:.2g} can be solved. {fix}"
        )
        verdicts.refuse(design, Status.FAILED, 1 - most / count, reason)


def cut_line(system: System, design: int, fine: bool = False) -> tuple[ShaftLine, Cut]:
    """One design with its shafts in pieces and gauged, for large swing and the run-up."""
    whole = system.line(design)
    pieces = cut_with_gauges(whole.nodes, pieces_for(whole.nodes, system.highest_frequency[design], fine))
    return pieces.line(whole), pieces


def is_overgeared(system: System) -> np.ndarray:
    return ~(np.maximum(system.gearing, 1 / system.gearing).max(axis=1) <= _WIDEST_GEARING)  # true of a NaN too


def solve_modes(system: System, verdicts: Verdicts, reach: float = 1.0) -> Modes:
    """With the resonances up to `reach` times the highest exciting frequency."""
    count, highest = system.mode_count, reach * system.highest_frequency
    return find_modes(system.nodes, verdicts.standing, count, min(count, DETAILED_MODES), highest)


# Steady vibration


def swings_large(batch: Batch, system: System) -> bool:
    return batch["swing"] == "large" and bool(system.sets and system.given_sources)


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
            verdicts.refuse(design, Status.FAILED, _FAR_OFF, "The orders need too many harmonics for large swing.")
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


# Pulses


def _may_be_damped(batch: Batch, system: System) -> bool:
    return any(
        is_present(batch, f"{member}.{key}")
        for element in system.elements
        for member in element.members
        for key in element.damping_keys
    )


def pulse_torques(system: System, design: int) -> tuple[np.ndarray, np.ndarray]:
    """All the pulses at the same times: the times, and [time, pulse] the torques."""
    curves = [pulse.curve(design) for pulse in system.pulses]
    # Each time stands twice, for the torques just before and just after it. The second stays only at a step.
    times = np.unique(np.concatenate([times for times, _ in curves])).repeat(2)
    beside = np.nextafter(times, np.tile([-np.inf, np.inf], len(times) // 2))
    torques = np.column_stack([np.interp(beside, *curve, left=0, right=0) for curve in curves])
    differs = np.abs(np.diff(torques, axis=0, prepend=0)) > _LEAST_TORQUE_STEP * np.abs(torques).max(axis=0)
    kept = differs.any(axis=1) | (np.arange(len(times)) % 2 == 0)
    return times[kept], torques[kept]


def pulse_solution(system: System, design: int, times: np.ndarray, torques: np.ndarray) -> PulseSolution:
    disks = np.array([pulse.disk for pulse in system.pulses])
    loaded_nodes = system.topology.disk_nodes[disks]
    return solve_pulse(system.nodes[design], times, loaded_nodes, torques * system.gearing[design, disks])


def solve_pulses(batch: Batch, system: System, verdicts: Verdicts) -> PulseResults:
    channels = pulse_channels(system.nodes.shape[1])
    peaks, settling_time = np.zeros((batch.size, channels.total)), np.full(batch.size, NEVER)
    is_damped = (system.nodes["damping"] + system.nodes["ground_damping"] + system.nodes["dissipation"]).any(axis=1)
    pulses_vary = any(pulse.varies for pulse in system.pulses)
    torques = None
    for design in verdicts.standing:
        if torques is None or pulses_vary:
            torques = pulse_torques(system, design)
        solved = pulse_solution(system, design, *torques)
        peaks[design] = solved.peaks
        if solved.doubt > _MOST_PULSE_DOUBT:
            reason = (
                f"The pulses are too sharp for the waves in these shafts: a peak is in doubt by {solved.doubt:.0%}."
                " Give them the rise time that they really have, and the shafts their dissipation."
            )
            verdicts.refuse(design, Status.FAILED, min(solved.doubt, _FAR_OFF), reason)
        if is_damped[design]:
            settling_time[design] = min(solved.settling_time, NEVER)
            if solved.settling_time == math.inf:
                reason = "The pulses ring a mode that has no damping."
                verdicts.refuse(design, Status.UNDAMPED_RESONANCE, _FAR_OFF, reason)
    return PulseResults(
        torques=system.spring_torques(peaks, channels.torque),
        deflections=system.disk_motions(peaks, channels.deflection),
        settling_time=settling_time if _may_be_damped(batch, system) else None,
    )


# Run-up


def ramp_of(batch: Batch, system: System, design: int) -> Ramp:
    low, high = system.ranges[design]
    return Ramp(low, high, batch["run_up_time"][design], batch["gravity"][design])


def _bearings(system: System) -> np.ndarray:
    """For each set, the first set on the same disk."""
    disks = [each.disk for each in system.sets]
    return np.array([disks.index(disk) for disk in disks], np.int64)


def run_ups(batch: Batch, system: System, design: int, fine: bool = False) -> tuple[RunUp, RunUp]:
    """With the pendulums, and without them."""
    (line, pieces), bearings = cut_line(system, design, fine), _bearings(system)
    modal = modal_equations(line.nodes)
    ramp = ramp_of(batch, system, design)
    whole = bare = run_up(line, modal, bearings, ramp, fine)
    if system.sets:
        bare = run_up(line._replace(pendulums=line.pendulums[:0]), modal, bearings[:0], ramp, fine)
    return whole._replace(torques=pieces.largest(whole.torques)), bare._replace(torques=pieces.largest(bare.torques))


def solve_run_ups(batch: Batch, system: System, verdicts: Verdicts, fine: bool) -> RunUpResults:
    torques, bare_torques = np.zeros((2, *system.nodes.shape))
    swings, bearing_forces, losses = np.zeros((3, *system.pendulums.shape))
    for design in verdicts.standing:
        if run_up_cycles(system.line(design), ramp_of(batch, system, design)) > MOST_CYCLES:
            verdicts.refuse(design, Status.FAILED, _FAR_OFF, f"The run-up is longer than {MOST_CYCLES:,} cycles.")
            continue
        whole, bare = run_ups(batch, system, design, fine)
        torques[design], bare_torques[design] = whole.torques.max(axis=0), bare.torques.max(axis=0)
        swings[design] = whole.swings.max(axis=0)
        bearing_forces[design] = whole.bearing_forces.max(axis=0)
        losses[design] = whole.losses.sum(axis=0)
        outcome, share, which = whole.stop
        if outcome == Outcome.OVER_THE_TOP:
            low, high = system.ranges[design]
            reason = over_the_top_reason(system, which, low + share * (high - low))
            verdicts.refuse(design, Status.PAST_JUMP, 1 - share, reason)
        elif outcome == Outcome.NOT_CONVERGED:
            reason = "The pendulums' equations do not converge in the run-up, even with shorter steps."
            verdicts.refuse(design, Status.FAILED, _FAR_OFF, reason)
    return RunUpResults(
        torques=system.spring_torques(torques),
        bare_torques=system.spring_torques(bare_torques),
        swings=swings,
        bearing_forces=bearing_forces[:, _bearings(system)],
        losses=losses,
    )
