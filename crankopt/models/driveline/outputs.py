"""Run the analyses that a design asks for, and name their results: the whole driveline's here, members' in elements."""

import math

import numpy as np

from crankopt.models.contract import Batch
from crankopt.models.driveline import solution
from crankopt.models.driveline.declarations import DETAILED_MODES
from crankopt.models.driveline.elements.element import Named
from crankopt.models.driveline.solution import Verdicts
from crankopt.models.driveline.steady import SteadyResults, separation, solve_steady
from crankopt.models.driveline.system import System
from crankopt.models.driveline.transients import PulseResults, RunUpResults, solve_pulses, solve_run_ups
from crankopt.physics.torsion.line.modes import Modes

_NO_RESONANCE = 1.0  # the margin where every mode is overdamped: that of a critical speed at standstill


def named_outputs(batch: Batch, system: System, verdicts: Verdicts, fine: bool) -> dict[str, np.ndarray]:
    """Solve the designs that still stand. The outputs of the whole driveline come before those of its members."""
    modes = solution.solve_modes(system, verdicts)
    of_whole = dict(_of_modes(system, modes))
    of_whole.update(_of_dimensions(system))
    of_members = [element.dimension_outputs() for element in system.elements]
    if system.is_excited:
        steady = solve_steady(batch, system, verdicts, fine)
        of_whole.update(_of_steady_vibration(system, steady))
        of_members += [element.steady_outputs(steady) for element in system.elements]
    if system.is_excited and system.mode_count:
        of_whole["separation_margin"] = _separation_margin(system, modes.resonances)
        detailed = _critical_speeds(system, modes.frequencies[:, :DETAILED_MODES])
        of_members += [element.critical_speed_outputs(detailed) for element in system.elements]
    if system.pulses:
        pulsed = solve_pulses(batch, system, verdicts)
        of_whole.update(_of_pulses(pulsed))
        of_members += [element.pulse_outputs(pulsed) for element in system.elements]
    if "run_up_time" in batch:
        run_up = solve_run_ups(batch, system, verdicts, fine)
        of_whole.update(_of_run_up(system, run_up))
        of_members += [element.run_up_outputs(run_up) for element in system.elements]
    of_members += [element.mode_outputs(modes) for element in system.elements]
    return of_whole | {name: values for named in of_members for name, values in named}


def _of_modes(system: System, modes: Modes) -> Named:
    for name, values in (
        ("natural_frequency", modes.frequencies / math.tau),
        ("modal_damping_ratio", modes.damping_ratios),
        ("modal_dissipation", modes.dissipations),
    ):
        for r in range(system.mode_count):
            yield f"{name}_{r + 1}", values[:, r]


def _of_dimensions(system: System) -> Named:
    yield "total_inertia", system.total_inertia
    if system.sets:
        yield "absorber_mass", _row_sums(system.pendulums["count"] * system.pendulums["mass"])


def _row_sums(table: np.ndarray) -> np.ndarray:
    """From left to right, since `sum` may round a row differently in another batch."""
    return table.cumsum(axis=1)[:, -1]


def _of_steady_vibration(system: System, steady: SteadyResults) -> Named:
    if system.topology.springs:
        worst = steady.torques.argmax(axis=1)
        yield "shaft_torque_amplitude", steady.torques.max(axis=1)
        yield "worst_speed", steady.torque_speeds[np.arange(len(worst)), worst]
    if steady.jump_margin is not None:
        yield "jump_margin", steady.jump_margin
    if steady.small_swing_error is not None:
        yield "small_swing_error", steady.small_swing_error


def _critical_speeds(system: System, frequencies: np.ndarray) -> list[np.ndarray]:
    """For each source, by design and mode: the first disk's speed at which its frequency is the mode's."""
    orders = [source.order * system.gearing[:, source.disk] for source in system.given_sources]
    return [frequencies / order[:, None] for order in orders]


def _separation_margin(system: System, resonances: np.ndarray) -> np.ndarray:
    low, high = system.ranges.T[:, :, None]
    margin = np.full(len(low), np.inf)
    for speeds in _critical_speeds(system, resonances):
        margin = np.minimum(margin, separation(speeds, low, high).min(axis=1))
    for source in system.given_fixed_sources:
        frequency = source.frequency[:, None]
        margin = np.minimum(margin, separation(resonances, frequency, frequency).min(axis=1))
    return np.where(np.isinf(margin), _NO_RESONANCE, margin)


def _of_pulses(pulsed: PulseResults) -> Named:
    yield "peak_shaft_torque", pulsed.torques.max(axis=1)
    if pulsed.settling_time is not None:
        yield "settling_time", pulsed.settling_time


def _of_run_up(system: System, run_up: RunUpResults) -> Named:
    if system.topology.springs:
        yield "run_up_torque", run_up.torques.max(axis=1)
        if system.sets:
            yield "run_up_torque_without_absorbers", run_up.bare_torques.max(axis=1)
