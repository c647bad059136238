"""The curves of one driveline. They know no particular element: a line is of a spring, a disk or a set of pendulums."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from crankopt.models.contract import Batch
from crankopt.models.curves import Axis, Chart, Line
from crankopt.models.driveline import solution
from crankopt.models.driveline.steady import channels_of, fixed_amplitudes, harmonics_of
from crankopt.models.driveline.system import System
from crankopt.models.driveline.topology import FIRST_DISK
from crankopt.models.driveline.transients import pulse_solution, pulse_torques, run_ups
from crankopt.models.kinds import ANGLE, ANGULAR_ACCELERATION, FORCE, FREQUENCY, NUMBER, POWER, SPEED, TIME, TORQUE
from crankopt.physics.torsion.channels import pulse_channels, steady_channels
from crankopt.physics.torsion.large_swing.disturbance import disturbance_of
from crankopt.physics.torsion.large_swing.response import large_response_curves
from crankopt.physics.torsion.line.pieces import cut, pieces_for
from crankopt.physics.torsion.steady.small_swing import response_curves
from crankopt.physics.torsion.steady.speed_grid import speed_grid
from crankopt.physics.torsion.transient.modal import modal_equations
from crankopt.physics.torsion.transient.pulse import pulse_curves

_MOST_LINES = 4  # of one kind in a chart
_BARE = "without absorbers"  # the worst shaft at each speed
_HIGHEST_BARE = 100  # times the largest torque with them: that line is cut off there, since it may be undamped
_CAMPBELL_REACH = 2  # times the highest speed: a critical speed beyond it is too far off to show
_CAMPBELL_MARGIN = 1.1  # the diagram's width over the last speed that it must show
_SETTLING_MARGIN = 1.2  # likewise, of the settling time


class _Detail(NamedTuple):
    """How smooth the curves are, which costs time, and room in a report."""

    phase_step: float  # radians between the speeds that resolve the resonances
    even_speeds: int  # besides those
    times: int  # of the motion under pulses
    times_in_pulses: int  # besides those, since a pulse may be short against its ringing
    most_periods: int  # of the lowest mode, after the pulses


_FULL = _Detail(phase_step=0.1, even_speeds=300, times=2000, times_in_pulses=500, most_periods=3)
_BRIEF = _Detail(phase_step=0.4, even_speeds=60, times=400, times_in_pulses=100, most_periods=2)


def charts(batch: Batch, system: System, brief: bool) -> list[Chart]:
    """Of a batch of one design."""
    detail = _BRIEF if brief else _FULL
    modes = solution.solve_modes(system, solution.first_verdicts(batch, system), _CAMPBELL_REACH)
    frequencies = modes.frequencies[0] / math.tau
    resonances = modes.resonances[0][np.isfinite(modes.resonances[0])] / math.tau
    found: list[Chart] = []
    if system.is_excited:
        found += _steady(batch, system, detail)
    if system.is_excited and system.mode_count:
        found.append(_campbell(system, resonances))
    if system.mode_count:
        found.append(_mode_shapes(system, frequencies, modes.shapes[0, : len(resonances)]))
    if system.pulses:
        found += _pulses(system, frequencies, detail)
    if "run_up_time" in batch and not brief:
        found += _run_up(batch, system)
    return [chart for chart in found if chart.lines]


def _speed_axis(system: System) -> Axis:
    is_geared = (system.gearing != 1).any()
    return Axis(f"speed of {system.topology.disks[FIRST_DISK]}" if is_geared else "speed", SPEED)


def _spring_names(system: System) -> list[str]:
    return [spring.name for spring in system.topology.springs]


def _largest(names: Sequence[str], x: np.ndarray, table: np.ndarray) -> list[Line]:
    """A line for each of the columns that reach highest."""
    chosen = np.sort(np.argsort(-np.abs(table).max(axis=0), kind="stable")[:_MOST_LINES])
    return [Line(names[column], x, table[:, column], "solid" if len(x) > 1 else "points") for column in chosen]


def _mode_shapes(system: System, frequencies: np.ndarray, shapes: np.ndarray) -> Chart:
    topology = system.topology
    positions = np.arange(len(topology.disks), dtype=float)
    lines = [
        Line(f"mode {r + 1}, {frequencies[r]:.4g} Hz", positions, shape[topology.disk_nodes])
        for r, shape in enumerate(shapes[:_MOST_LINES])
    ]
    return Chart("Mode shapes", Axis("disk", NUMBER, ticks=topology.disks), Axis("referred angle", NUMBER), lines)


def _response(batch: Batch, system: System, detail: _Detail) -> tuple[np.ndarray, np.ndarray]:
    """Speeds that show every resonance, and the channels at each."""
    low, high = system.ranges[0]
    harmonics = harmonics_of(system, 0) if solution.swings_large(batch, system) else None
    if harmonics:
        line, pieces = solution.cut_line(system, 0)
    else:
        pieces = cut(system.nodes, pieces_for(system.nodes[0], system.highest_frequency[0]))
        line = pieces.line(system.line(0))
    channels = steady_channels(len(line.nodes), len(system.sets))
    orders = harmonics.orders if harmonics else line.sources["order"].copy()
    grid, _ = speed_grid(line, orders, low, high, system.corners, detail.phase_step)
    speeds = np.union1d(grid, np.linspace(low, high, detail.even_speeds))
    if harmonics:
        table = np.empty((len(speeds), channels.large_swing_count))
        modal = modal_equations(line.nodes)
        disturbance = disturbance_of(line, modal, harmonics.orders, high, fine=False)
        large_response_curves(line, harmonics, disturbance, speeds, table)
    else:
        table = np.empty((len(speeds), channels.small_swing_count))
        response_curves(line, speeds, table)
        table += fixed_amplitudes(system, pieces, np.arange(1), solution.first_verdicts(batch, system))
    return speeds, pieces.gathered(table)[0]


def _steady(batch: Batch, system: System, detail: _Detail) -> Iterator[Chart]:
    axis, channels = _speed_axis(system), channels_of(system)
    speeds, table = _response(batch, system, detail)

    torques = system.spring_torques(table, channels.torque)
    lines = _largest(_spring_names(system), speeds, torques)
    if system.sets and system.topology.springs:
        bare = system.without_pendulums()
        bare_speeds, bare_table = _response(batch, bare, detail)
        worst = bare.spring_torques(bare_table, channels_of(bare).torque).max(axis=1)
        shown = np.minimum(worst, _HIGHEST_BARE * torques.max())
        lines.append(Line(_BARE, bare_speeds, shown, "dashed" if len(speeds) > 1 else "points"))
    yield Chart("Shaft torque", axis, Axis("torque amplitude", TORQUE), lines)

    swings = table[:, channels.swing : channels.swing + len(system.sets)]
    lines = _largest([each.name for each in system.sets], speeds, swings)
    yield Chart("Pendulum swing", axis, Axis("swing", ANGLE), lines)

    lines = _largest(system.topology.disks, speeds, system.disk_motions(table, channels.acceleration))
    yield Chart("Angular acceleration", axis, Axis("acceleration amplitude", ANGULAR_ACCELERATION), lines)


def _campbell(system: System, frequencies: np.ndarray) -> Chart:
    """From standstill to the first critical speed beyond the range, if that is near."""
    low, high = system.ranges[0]
    orders = np.unique(system.sources[0]["order"])
    critical = np.outer(math.tau * frequencies, 1 / orders)
    beyond = critical[critical > high].min(initial=math.inf)
    last_speed = _CAMPBELL_MARGIN * (beyond if beyond < _CAMPBELL_REACH * high else high)
    ends = np.array([0, last_speed])
    fixed = np.unique(system.fixed_sources[0]["order"]) / math.tau
    top = max(orders.max(initial=0) * last_speed / math.tau, _CAMPBELL_MARGIN * fixed.max(initial=0))
    shown = frequencies[: max(1, np.searchsorted(frequencies, top))]
    lines = [
        _bundle(label, np.tile(ends, (len(levels), 1)), np.outer(levels, [1, 1]))
        for label, levels in (("natural frequencies", shown), ("fixed excitations", fixed))
        if len(levels)
    ]
    if len(orders) <= _MOST_LINES:
        lines += [Line(f"order {order:.4g}", ends, order * ends / math.tau) for order in orders]
    else:
        label = f"orders {orders[0]:.4g} to {orders[-1]:.4g}"
        lines.append(_bundle(label, np.tile(ends, (len(orders), 1)), np.outer(orders, ends / math.tau)))
    limits = _bundle("speed range", np.outer([low, high], [1, 1]), np.tile([0, shown.max(initial=top)], (2, 1)))
    lines.append(limits._replace(style="dashed"))
    mode, order = np.nonzero(critical <= last_speed)
    if len(mode):
        lines.append(Line("critical speeds", critical[mode, order], frequencies[mode], "points"))
    return Chart("Campbell diagram", _speed_axis(system), Axis("frequency", FREQUENCY), lines)


def _bundle(label: str, x: np.ndarray, y: np.ndarray) -> Line:
    """Several straight lines, one to a row, under one label. A third point of NaN makes the gap between them."""
    return Line(label, x[:, [0, 1, 1]].ravel()[:-1], np.column_stack([y, np.full(len(y), np.nan)]).ravel()[:-1])


def _pulses(system: System, frequencies: np.ndarray, detail: _Detail) -> Iterator[Chart]:
    solved = pulse_solution(system, 0, *pulse_torques(system, 0))
    motion = solved.motion
    start, end = motion.times[0], motion.times[-1]
    period = 1 / frequencies[0] if len(frequencies) else end - start
    after = float(np.clip(_SETTLING_MARGIN * solved.settling_time, period, detail.most_periods * period))
    times = np.union1d(np.linspace(start, end, detail.times_in_pulses), np.linspace(start, end + after, detail.times))
    channels = pulse_channels(system.nodes.shape[1])
    table = np.empty((len(times), channels.total))
    pulse_curves(motion._replace(gains=motion.gains[solved.channels]), times, table)

    axis = Axis("time", TIME)
    # A node's torque is positive when its far end leads, and a line's when the spring's `from` does.
    signs = np.array([-1 if spring.forward else 1 for spring in system.topology.springs])
    lines = _largest(_spring_names(system), times, signs * system.spring_torques(table, channels.torque))
    yield Chart("Shaft torque under the pulses", axis, Axis("torque", TORQUE), lines)
    lines = _largest(system.topology.disks, times, system.disk_motions(table, channels.deflection))
    yield Chart("Motion under the pulses", axis, Axis("deflection", ANGLE), lines)


def _run_up(batch: Batch, system: System) -> Iterator[Chart]:
    axis = _speed_axis(system)
    whole, bare = run_ups(batch, system, 0)
    set_names = [each.name for each in system.sets]

    lines = _largest(_spring_names(system), whole.speeds, system.spring_torques(whole.torques))
    if system.sets and system.topology.springs:
        lines.append(Line(_BARE, bare.speeds, system.spring_torques(bare.torques).max(axis=1), "dashed"))
    yield Chart("Run-up: shaft torque", axis, Axis("peak torque", TORQUE), lines)

    yield Chart("Run-up: swing", axis, Axis("swing", ANGLE), _largest(set_names, whole.speeds, whole.swings))

    disks, first_sets = np.unique([each.disk for each in system.sets], return_index=True)
    names = [system.topology.disks[disk] for disk in disks]
    lines = _largest(names, whole.speeds, whole.bearing_forces[:, first_sets])
    yield Chart("Run-up: bearing force", axis, Axis("force", FORCE), lines)

    lines = _largest(set_names, whole.speeds, whole.losses / whole.durations[:, None])
    yield Chart("Run-up: friction loss", axis, Axis("mean power", POWER), lines)
