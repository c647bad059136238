"""A batch of drivelines in time: under pulses, and in a run-up."""

import math
from typing import NamedTuple

import numpy as np

from crankopt.models.contract import Batch, Status
from crankopt.models.driveline.builder import is_present
from crankopt.models.driveline.reasons import over_the_top_reason
from crankopt.models.driveline.solution import FAR_OFF, MOST_CYCLES, Verdicts, cut_line
from crankopt.models.driveline.system import System
from crankopt.physics.torsion.channels import pulse_channels
from crankopt.physics.torsion.transient.modal import modal_equations
from crankopt.physics.torsion.transient.run_up import Outcome, Ramp, RunUp, run_up, run_up_cycles
from crankopt.physics.torsion.transient.waves import PulseSolution, solve_pulse

NEVER = 1e9  # s: the settling time of a design without damping, among others that may have some

_MOST_PULSE_DOUBT = 0.02  # the change in a peak from halving the finest pieces that are solved
_LEAST_TORQUE_STEP = 1e-9  # of a pulse's height: a smaller step in it is rounding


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
            verdicts.refuse(design, Status.FAILED, min(solved.doubt, FAR_OFF), reason)
        if is_damped[design]:
            settling_time[design] = min(solved.settling_time, NEVER)
            if solved.settling_time == math.inf:
                reason = "The pulses ring a mode that has no damping."
                verdicts.refuse(design, Status.UNDAMPED_RESONANCE, FAR_OFF, reason)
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
            verdicts.refuse(design, Status.FAILED, FAR_OFF, f"The run-up is longer than {MOST_CYCLES:,} cycles.")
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
            verdicts.refuse(design, Status.FAILED, FAR_OFF, reason)
    return RunUpResults(
        torques=system.spring_torques(torques),
        bare_torques=system.spring_torques(bare_torques),
        swings=swings,
        bearing_forces=bearing_forces[:, _bearings(system)],
        losses=losses,
    )
