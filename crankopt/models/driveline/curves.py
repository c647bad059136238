"""The curves of one driveline."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from crankopt.models.contract import Batch, Design
from crankopt.models.curves import Axis, Chart, Line
from crankopt.models.driveline import solution
from crankopt.models.driveline.system import System, build_system
from crankopt.models.kinds import ANGLE, ANGULAR_ACCELERATION, FORCE, FREQUENCY, NUMBER, POWER, SPEED, TIME, TORQUE
from crankopt.physics.torsion.large_swing import large_response_curves
from crankopt.physics.torsion.pulse import pulse_curves, pulse_peaks
from crankopt.physics.torsion.steady import response_curves, speed_grid

_MOST_LINES = 4  # of one kind in a chart
_BARE = "without absorbers"  # the worst shaft at each speed


def charts(design: Design, brief: bool) -> list[Chart]:
    batch = Batch.of(design)
    system = build_system(batch)
    modes = solution.solve_modes(system, solution.first_verdicts(batch, system))
    layout, frequencies, found = system.layout, modes.frequencies[0] / math.tau, list[Chart]()
    if layout.excitations:
        found += _steady(batch, system, brief)
    if layout.excitations and system.mode_count:
        found.append(_campbell(system, frequencies))
    if system.mode_count:
        positions = np.arange(len(layout.disks), dtype=float)
        lines = [
            Line(f"mode {r + 1}, {frequencies[r]:.4g} Hz", positions, shape[layout.disk_nodes])
            for r, shape in enumerate(modes.shapes[0, :4])
        ]
        found.append(
            Chart("Mode shapes", Axis("disk", NUMBER, ticks=layout.disks), Axis("referred angle", NUMBER), lines)
        )
    if layout.pulses:
        found += _pulses(batch, system, frequencies, brief)
    if "run_up_time" in design and not brief:
        found += _run_up(batch, system)
    return [chart for chart in found if chart.lines]


def _speed_axis(system: System) -> Axis:
    return Axis(f"speed of {system.layout.disks[0]}" if (system.gearing != 1).any() else "speed", SPEED)


def _largest(names: Sequence[str], x: np.ndarray, table: np.ndarray) -> list[Line]:
    """A line for each of the columns that reach highest."""
    chosen = np.sort(np.argsort(-np.abs(table).max(axis=0), kind="stable")[:_MOST_LINES])
    return [Line(names[column], x, table[:, column], "solid" if len(x) > 1 else "points") for column in chosen]


def _response(batch: Batch, system: System, brief: bool) -> tuple[np.ndarray, np.ndarray]:
    """Speeds that show every resonance, and the channels at each."""
    line, (low, high) = system.line(0), system.ranges[0]
    channels = 2 * (len(line.nodes) + len(line.pendulums))
    large = solution.swings_large(batch, system) and len(line.pendulums)
    harmonics = solution.harmonics_of(system, 0) if large else None
    orders = harmonics.orders if harmonics else line.sources["order"].copy()
    grid = speed_grid(line, orders, low, high, system.corners, 0.4 if brief else 0.1)[0]
    speeds = np.union1d(grid, np.linspace(low, high, 60 if brief else 300))
    table = np.empty((len(speeds), channels + 2 * bool(harmonics)))
    if harmonics:
        large_response_curves(line, harmonics, speeds, table)
    else:
        response_curves(line, speeds, table)
    return speeds, table


def _steady(batch: Batch, system: System, brief: bool) -> Iterator[Chart]:
    layout, axis, nodes = system.layout, _speed_axis(system), len(system.layout.parents)
    speeds, table = _response(batch, system, brief)
    torques = table[:, layout.shaft_nodes] / system.shaft_gearing[0]
    lines = _largest(layout.shafts, speeds, torques)
    if layout.absorbers and layout.shafts:
        bare_speeds, bare = _response(batch, system._replace(pendulums=system.pendulums[:, :0]), brief)
        worst = (bare[:, layout.shaft_nodes] / system.shaft_gearing[0]).max(axis=1)
        shown = np.minimum(worst, 100 * torques.max())  # it may be an undamped resonance
        lines.append(Line(_BARE, bare_speeds, shown, "dashed" if len(speeds) > 1 else "points"))
    yield Chart("Shaft torque", axis, Axis("torque amplitude", TORQUE), lines)
    swings = table[:, 2 * nodes : 2 * nodes + len(layout.absorbers)]
    yield Chart("Pendulum swing", axis, Axis("swing", ANGLE), _largest(layout.absorbers, speeds, swings))
    lines = _largest(layout.disks, speeds, table[:, nodes + layout.disk_nodes] * system.gearing[0])
    yield Chart("Angular acceleration", axis, Axis("acceleration amplitude", ANGULAR_ACCELERATION), lines)


def _campbell(system: System, frequencies: np.ndarray) -> Chart:
    """From standstill to the first critical speed beyond the range, if that is near."""
    (low, high), orders = system.ranges[0], np.unique(system.sources[0]["order"])
    critical = np.outer(math.tau * frequencies, 1 / orders)
    beyond = critical[critical > high].min(initial=math.inf)
    ends = np.array([0, 1.1 * (beyond if beyond < 2 * high else high)])
    top = orders[-1] * ends[1] / math.tau
    shown = frequencies[: max(1, np.searchsorted(frequencies, top))]
    lines = [_bundle("natural frequencies", np.tile(ends, (len(shown), 1)), np.outer(shown, [1, 1]))]
    if len(orders) <= _MOST_LINES:
        lines += [Line(f"order {order:.4g}", ends, order * ends / math.tau) for order in orders]
    else:
        label = f"orders {orders[0]:.4g} to {orders[-1]:.4g}"
        lines.append(_bundle(label, np.tile(ends, (len(orders), 1)), np.outer(orders, ends / math.tau)))
    limits = _bundle("speed range", np.outer([low, high], [1, 1]), np.tile([0, max(top, shown[-1])], (2, 1)))
    lines.append(limits._replace(style="dashed"))
    mode, order = np.nonzero(critical <= ends[1])
    if len(mode):
        lines.append(Line("critical speeds", critical[mode, order], frequencies[mode], "points"))
    return Chart("Campbell diagram", _speed_axis(system), Axis("frequency", FREQUENCY), lines)


def _bundle(label: str, x: np.ndarray, y: np.ndarray) -> Line:
    """Several straight lines, one to a row, under one label and with gaps between them."""
    return Line(label, x[:, [0, 1, 1]].ravel()[:-1], np.column_stack([y, np.full(len(y), np.nan)]).ravel()[:-1])


def _pulses(batch: Batch, system: System, frequencies: np.ndarray, brief: bool) -> Iterator[Chart]:
    layout, motion = system.layout, solution.pulse_motion(system, 0, *solution.pulse_torques(batch, system, 0))
    start, end = motion.times[[0, -1]]
    period = 1 / frequencies[0] if len(frequencies) else end - start
    after = float(np.clip(1.2 * pulse_peaks(motion)[1], period, (2 if brief else 3) * period))
    points = 400 if brief else 2000
    times = np.union1d(np.linspace(start, end, points // 4), np.linspace(start, end + after, points))
    table = np.empty((len(times), len(motion.gains)))
    pulse_curves(motion, times, table)
    torques = -layout.shaft_signs * table[:, layout.shaft_nodes] / system.shaft_gearing[0]
    axis = Axis("time", TIME)
    yield Chart("Shaft torque under the pulses", axis, Axis("torque", TORQUE), _largest(layout.shafts, times, torques))
    lines = _largest(layout.disks, times, table[:, len(layout.parents) + layout.disk_nodes] * system.gearing[0])
    yield Chart("Motion under the pulses", axis, Axis("deflection", ANGLE), lines)


def _run_up(batch: Batch, system: System) -> Iterator[Chart]:
    layout, axis, (whole, bare) = system.layout, _speed_axis(system), solution.run_ups(batch, system, 0)
    lines = _largest(layout.shafts, whole.speeds, whole.torques[:, layout.shaft_nodes] / system.shaft_gearing[0])
    if layout.absorbers and layout.shafts:
        worst = (bare.torques[:, layout.shaft_nodes] / system.shaft_gearing[0]).max(axis=1)
        lines.append(Line(_BARE, bare.speeds, worst, "dashed"))
    yield Chart("Run-up: shaft torque", axis, Axis("torque amplitude", TORQUE), lines)
    yield Chart("Run-up: swing", axis, Axis("swing", ANGLE), _largest(layout.absorbers, whole.speeds, whole.swings))
    disks, columns = np.unique(layout.absorber_disks, return_index=True)
    lines = _largest([layout.disks[disk] for disk in disks], whole.speeds, whole.bearing_forces[:, columns])
    yield Chart("Run-up: bearing force", axis, Axis("force", FORCE), lines)
    lines = _largest(layout.absorbers, whole.speeds, whole.losses / whole.durations[:, None])
    yield Chart("Run-up: friction loss", axis, Axis("power", POWER), lines)
