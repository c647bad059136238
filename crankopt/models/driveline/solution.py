"""Solve a batch of drivelines: modes, steady vibration, pulses and run-up."""

import math
from typing import NamedTuple

import numpy as np

from crankopt.models.contract import Batch, Status
from crankopt.models.driveline.declarations import DETAILED_MODES
from crankopt.models.driveline.system import System, is_present
from crankopt.physics.torsion.harmonics import Harmonics, choose_harmonics
from crankopt.physics.torsion.large_swing import find_large_peaks
from crankopt.physics.torsion.modal import modal_equations
from crankopt.physics.torsion.modes import Modes, find_modes
from crankopt.physics.torsion.pulse import Transient, pulse_peaks, transient
from crankopt.physics.torsion.run_up import Ramp, RunUp, run_up, run_up_cycles
from crankopt.physics.torsion.steady import find_steady_peaks, speed_grid

MOST_CYCLES = 500_000  # of a run-up
MOST_UNKNOWNS = 800  # at large swing
WIDEST_GEARING = 1e9

_SINE = np.linspace(0, 1, 97)
_SHAPES = {  # time and torque, as shares of duration and height
    "half-sine": (_SINE, np.sin(math.pi * _SINE) * (1 + (math.pi * _SINE[1]) ** 2 / 12)),  # chords of the sine's area
    "triangle": (np.array([0, 0.5, 1]), np.array([0.0, 1, 0])),
    "rectangle": (np.array([0.0, 1]), np.array([1.0, 1])),
}


class Verdicts(NamedTuple):
    status: np.ndarray
    shortfall: np.ndarray
    reasons: dict[int, str]

    def refuse(self, design: int | np.integer, status: Status, shortfall: float, reason: str = "") -> None:
        if self.status[design] == Status.OK:
            self.status[design], self.shortfall[design] = status, shortfall
            if reason:
                self.reasons[int(design)] = reason

    @property
    def standing(self) -> np.ndarray:
        return np.flatnonzero(self.status == Status.OK)


class Steady(NamedTuple):
    """By design and channel."""

    peaks: np.ndarray
    speeds: np.ndarray


class Pulsed(NamedTuple):
    peaks: np.ndarray
    settling_time: np.ndarray


class RunUpPeaks(NamedTuple):
    torques: np.ndarray  # by design and node
    bare_torques: np.ndarray
    swings: np.ndarray  # by design and set
    bearing_forces: np.ndarray
    losses: np.ndarray


def first_verdicts(batch: Batch, system: System) -> Verdicts:
    """Refuse the designs whose dimensions do not fit together."""
    verdicts = Verdicts(np.zeros(batch.size, np.int8), np.zeros(batch.size), {})
    for misfit in system.misfits:
        for design in np.flatnonzero(misfit.shortfall >= 0):
            shortfall = min(misfit.shortfall[design], 1.0)
            verdicts.refuse(design, Status.CANNOT_ASSEMBLE, shortfall, f"{misfit.place}: {misfit.cause}")
    for design in np.flatnonzero(is_overgeared(system)):
        verdicts.refuse(design, Status.CANNOT_ASSEMBLE, 1.0, "The gear ratios multiply to more than a billion.")
    return verdicts


def is_overgeared(system: System) -> np.ndarray:
    return ~(np.maximum(system.gearing, 1 / system.gearing).max(axis=1) <= WIDEST_GEARING)


def solve_modes(system: System, verdicts: Verdicts) -> Modes:
    return find_modes(system.nodes, verdicts.standing, system.mode_count, min(system.mode_count, DETAILED_MODES))


def swings_large(batch: Batch, system: System) -> bool:
    return batch["swing"] == "large" and bool(system.layout.absorbers and system.layout.excitations)


def solve_steady(batch: Batch, system: System, verdicts: Verdicts, fine: bool) -> Steady:
    nodes, sets = system.nodes.shape[1], system.pendulums.shape[1]
    peaks, speeds = np.zeros((2, batch.size, 2 * nodes + 2 * sets))
    undamped = np.zeros(batch.size)
    arrays = system.nodes, system.pendulums, system.sources, system.amplitudes, system.corners, system.ranges
    find_steady_peaks(*arrays, verdicts.standing, fine, peaks, speeds, undamped)
    for design in np.flatnonzero(undamped):
        low, high = system.ranges[design]
        verdicts.refuse(design, Status.UNDAMPED_RESONANCE, float(-separation(undamped[design], low, high)))
    if not swings_large(batch, system):
        return Steady(peaks, speeds)
    peaks, speeds = np.zeros((2, batch.size, peaks.shape[1] + 2))
    for design in verdicts.standing:
        harmonics = harmonics_of(system, design, fine)
        if harmonics is None:
            verdicts.refuse(design, Status.FAILED, 1.0, "The orders need too many harmonics for large swing.")
            continue
        grid = large_swing_grid(system, design, harmonics, 0.3 if fine else 1.0)
        find_large_peaks(system.line(design), harmonics, grid, fine, peaks[design], speeds[design])
        if peaks[design, -1] > 1:
            verdicts.refuse(design, Status.PAST_JUMP, 1 - 1 / peaks[design, -1])
    return Steady(peaks, speeds)


def separation(critical: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """How far a critical speed lies outside the range, as a share of the nearer end."""
    return np.maximum(1 - critical / low, critical / high - 1)


def harmonics_of(system: System, design: int, fine: bool = False) -> Harmonics | None:
    harmonics = choose_harmonics(tuple(system.sources[design]["order"].tolist()), fine)
    if harmonics and 2 * len(harmonics.value) * system.pendulums.shape[1] <= MOST_UNKNOWNS:
        return harmonics
    return harmonics_of(system, design) if fine else None


def large_swing_grid(system: System, design: int, harmonics: Harmonics, phase_step: float) -> np.ndarray:
    """Resolve the resonances of the higher harmonics too, and those that are left when the pendulums give out."""
    line, (low, high) = system.line(design), system.ranges[design]
    bare = line._replace(pendulums=line.pendulums[:0])
    return np.union1d(
        speed_grid(line, harmonics.orders, low, high, system.corners, phase_step)[0],
        speed_grid(bare, line.sources["order"].copy(), low, high, system.corners, phase_step)[0],
    )


def is_damped(batch: Batch, system: System) -> bool:
    layout = system.layout
    keys = ("damping", "dissipation", "logarithmic_decrement", "decay_record")
    names = [f"disks.{name}.damping" for name in layout.disks]
    return any(is_present(batch, name) for name in names + [f"shafts.{s}.{key}" for s in layout.shafts for key in keys])


def pulse_torques(batch: Batch, system: System, design: int) -> tuple[np.ndarray, np.ndarray]:
    """All the pulses at the same times: the times, and [time, pulse] the torques."""
    curves = []
    for name in system.layout.pulses:
        key = f"pulses.{name}."
        if batch[key + "torque"].ndim == 2:
            times, torques = batch[key + "torque"].T
        else:
            times, torques = _SHAPES[batch.get(key + "shape", "half-sine")]
            times, torques = times * batch[key + "duration"][design], torques * batch[key + "torque"][design]
        curves.append((times + batch[key + "delay"][design], torques))
    # Each time stands twice, for the torques just before and just after it.
    times = np.unique(np.concatenate([times for times, _ in curves])).repeat(2)
    beside = np.nextafter(times, np.tile([-np.inf, np.inf], len(times) // 2))
    torques = np.column_stack([np.interp(beside, *curve, left=0, right=0) for curve in curves])
    differs = np.abs(np.diff(torques, axis=0, prepend=0)) > 1e-9 * np.abs(torques).max(axis=0)
    kept = differs.any(axis=1) | (np.arange(len(times)) % 2 == 0)
    return times[kept], torques[kept]


def pulse_motion(system: System, design: int, times: np.ndarray, torques: np.ndarray) -> Transient:
    disks, modal = system.layout.pulse_disks, modal_equations(system.nodes[design], system.mode_count)
    return transient(modal, times, system.layout.disk_nodes[disks], torques * system.gearing[design, disks])


def solve_pulses(batch: Batch, system: System, verdicts: Verdicts) -> Pulsed:
    pulsed = Pulsed(np.zeros((batch.size, 2 * system.nodes.shape[1])), np.zeros(batch.size))
    must_settle, torques = is_damped(batch, system), None
    for design in verdicts.standing:
        if torques is None or any(name.startswith("pulses.") for name in batch.varied):
            torques = pulse_torques(batch, system, design)
        pulsed.peaks[design], pulsed.settling_time[design] = pulse_peaks(pulse_motion(system, design, *torques))
        if must_settle and pulsed.settling_time[design] == math.inf:
            verdicts.refuse(design, Status.UNDAMPED_RESONANCE, 1.0, "The pulses ring a mode that has no damping.")
    return pulsed


def ramp_of(batch: Batch, system: System, design: int) -> Ramp:
    low, high = system.ranges[design]
    return Ramp(low, high, batch["run_up_time"][design], batch["gravity"][design])


def run_ups(batch: Batch, system: System, design: int, fine: bool = False) -> tuple[RunUp, RunUp]:
    """With the pendulums, and without them."""
    line, disks = system.line(design), system.layout.absorber_disks.tolist()
    modal, ramp = modal_equations(line.nodes, system.mode_count), ramp_of(batch, system, design)
    bearings = np.array([disks.index(disk) for disk in disks], np.int64)
    whole = run_up(line, modal, bearings, ramp, fine)
    return whole, run_up(
        line._replace(pendulums=line.pendulums[:0]), modal, bearings[:0], ramp, fine
    ) if disks else whole


def solve_run_ups(batch: Batch, system: System, verdicts: Verdicts, fine: bool) -> RunUpPeaks:
    found = RunUpPeaks(*np.zeros((2, *system.nodes.shape)), *np.zeros((3, *system.pendulums.shape)))
    for design in verdicts.standing:
        if run_up_cycles(system.line(design), ramp_of(batch, system, design)) > MOST_CYCLES:
            verdicts.refuse(design, Status.FAILED, 1.0, f"The run-up is longer than {MOST_CYCLES:,} cycles.")
            continue
        whole, bare = run_ups(batch, system, design, fine)
        found.torques[design], found.bare_torques[design] = whole.torques.max(axis=0), bare.torques.max(axis=0)
        found.swings[design], found.bearing_forces[design] = whole.swings.max(axis=0), whole.bearing_forces.max(axis=0)
        found.losses[design] = whole.losses.sum(axis=0)
        if whole.completed < 1:
            reason = "A pendulum goes over the top in the run-up."
            verdicts.refuse(design, Status.PAST_JUMP, 1 - whole.completed, reason)
    return found
