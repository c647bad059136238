"""Name what the analyses found, in each member's own terms."""

import math
from collections.abc import Iterator

import numpy as np

from crankopt.models.contract import Batch
from crankopt.models.driveline import solution
from crankopt.models.driveline.declarations import DETAILED_MODES
from crankopt.models.driveline.solution import Verdicts
from crankopt.models.driveline.system import System
from crankopt.physics.torsion.modes import Modes

Named = Iterator[tuple[str, np.ndarray]]


def named_outputs(batch: Batch, system: System, verdicts: Verdicts, fine: bool) -> dict[str, np.ndarray]:
    """Solve the designs that still stand. The outputs of the whole driveline come before those of its members."""
    modes = solution.solve_modes(system, verdicts)
    layout, frequencies = system.layout, modes.frequencies
    outputs = dict(_of_modes(system, modes))
    outputs.update(_of_dimensions(batch, system))
    if layout.excitations:
        outputs.update(_of_steady_vibration(batch, system, verdicts, fine))
        outputs.update(_of_critical_speeds(batch, system, frequencies))
    if layout.pulses:
        outputs.update(_of_pulses(batch, system, verdicts))
    if "run_up_time" in batch:
        outputs.update(_of_run_up(batch, system, verdicts, fine))
    outputs.update(_of_members_in_modes(batch, system, frequencies, modes.shapes))
    return {name: outputs[name] for name in sorted(outputs, key=lambda name: "." in name)}


def _of_modes(system: System, modes: Modes) -> Named:
    for name, values in (
        ("natural_frequency", modes.frequencies / math.tau),
        ("modal_damping_ratio", modes.damping_ratios),
        ("modal_dissipation", modes.dissipations),
    ):
        yield from ((f"{name}_{r + 1}", values[:, r]) for r in range(system.mode_count))
    yield "total_inertia", system.nodes["inertia"].cumsum(axis=1)[:, -1]  # `sum` may round differently in another batch


def _of_dimensions(batch: Batch, system: System) -> Named:
    shafts, pendulums = system.shafts, system.pendulums
    for s, name in enumerate(system.layout.shafts):
        key = f"shafts.{name}."
        if key + "length" in batch:
            yield key + "stiffness", shafts.stiffness[:, s]
            yield key + "inertia", shafts.inertia[:, s]
            yield key + "mass", shafts.mass[:, s]
        if key + "logarithmic_decrement" in batch or key + "decay_record" in batch:
            yield key + "dissipation", shafts.dissipation[:, s]
            yield key + "free_decay_loss", -np.expm1(-shafts.dissipation[:, s])
    if system.layout.absorbers:
        yield "absorber_mass", (pendulums["count"] * pendulums["mass"]).cumsum(axis=1)[:, -1]
    for a, name in enumerate(system.layout.absorbers):
        key, each = f"absorbers.{name}.", pendulums[:, a]
        found = {"tuning_order": each["order"], "length": each["length"], "radius": each["radius"]}
        found["centre_distance"] = each["radius"] + each["length"]
        if key + "roller_diameter" in batch:
            found["bore_diameter"] = batch[key + "roller_diameter"] + each["length"]
        yield from ((key + size, batch.get(key + size, values)) for size, values in found.items())


def _of_steady_vibration(batch: Batch, system: System, verdicts: Verdicts, fine: bool) -> Named:
    layout, (peaks, speeds) = system.layout, solution.solve_steady(batch, system, verdicts, fine)
    nodes, sets = len(layout.parents), len(layout.absorbers)
    torques = peaks[:, layout.shaft_nodes] / system.shaft_gearing
    if layout.shafts:
        yield "shaft_torque_amplitude", torques.max(axis=1)
        yield "worst_speed", speeds[np.arange(batch.size), layout.shaft_nodes[torques.argmax(axis=1)]]
    if solution.swings_large(batch, system):
        yield "jump_margin", 1 / peaks[:, -1]
    for s, (name, node) in enumerate(zip(layout.shafts, layout.shaft_nodes, strict=True)):
        yield f"shafts.{name}.torque_amplitude", torques[:, s]
        yield f"shafts.{name}.worst_speed", speeds[:, node]
        if f"shafts.{name}.diameter" in batch:
            yield f"shafts.{name}.shear_stress", torques[:, s] / system.shafts.section_modulus[:, s]
    for d, (name, node) in enumerate(zip(layout.disks, layout.disk_nodes, strict=True)):
        yield f"disks.{name}.acceleration_amplitude", peaks[:, nodes + node] * system.gearing[:, d]
        yield f"disks.{name}.worst_speed", speeds[:, nodes + node]
    for a, name in enumerate(layout.absorbers):
        yield f"absorbers.{name}.peak_swing", peaks[:, 2 * nodes + a]
        yield f"absorbers.{name}.worst_speed", speeds[:, 2 * nodes + a]
        yield f"absorbers.{name}.pivot_force", peaks[:, 2 * nodes + sets + a]


def _of_critical_speeds(batch: Batch, system: System, frequencies: np.ndarray) -> Named:
    layout, (low, high) = system.layout, system.ranges.T[:, :, None]
    margin = np.full(batch.size, np.inf)
    for e, disk, turn in layout.sources if system.mode_count else ():
        key = f"excitations.{layout.excitations[e]}."
        critical = frequencies / (batch[key + "order"] * system.gearing[:, disk])[:, None]
        margin = np.minimum(margin, solution.separation(critical, low, high).min(axis=1))
        yield "separation_margin", margin
        for r in range(0 if turn else min(system.mode_count, DETAILED_MODES)):
            yield f"{key}critical_speed_{r + 1}", critical[:, r]


def _of_pulses(batch: Batch, system: System, verdicts: Verdicts) -> Named:
    layout, (peaks, settling_time) = system.layout, solution.solve_pulses(batch, system, verdicts)
    torques = peaks[:, layout.shaft_nodes] / system.shaft_gearing
    yield "peak_shaft_torque", torques.max(axis=1)
    if solution.is_damped(batch, system):
        yield "settling_time", settling_time
    for s, name in enumerate(layout.shafts):
        yield f"shafts.{name}.peak_torque", torques[:, s]
        if f"shafts.{name}.diameter" in batch:
            yield f"shafts.{name}.peak_shear_stress", torques[:, s] / system.shafts.section_modulus[:, s]
    for d, (name, node) in enumerate(zip(layout.disks, layout.disk_nodes, strict=True)):
        yield f"disks.{name}.peak_deflection", peaks[:, len(layout.parents) + node] * system.gearing[:, d]


def _of_run_up(batch: Batch, system: System, verdicts: Verdicts, fine: bool) -> Named:
    layout, found = system.layout, solution.solve_run_ups(batch, system, verdicts, fine)
    torques, bare = (each[:, layout.shaft_nodes] / system.shaft_gearing for each in (found.torques, found.bare_torques))
    if layout.shafts:
        yield "run_up_torque", torques.max(axis=1)
    if layout.shafts and layout.absorbers:
        yield "run_up_torque_without_absorbers", bare.max(axis=1)
    yield from ((f"shafts.{name}.run_up_torque", torques[:, s]) for s, name in enumerate(layout.shafts))
    for a, (name, disk) in enumerate(zip(layout.absorbers, layout.absorber_disks, strict=True)):
        yield f"absorbers.{name}.run_up_swing", found.swings[:, a]
        yield f"absorbers.{name}.run_up_friction_loss", found.losses[:, a]
        if disk not in layout.absorber_disks[:a]:
            yield f"disks.{layout.disks[disk]}.run_up_bearing_force", found.bearing_forces[:, a]


def _of_members_in_modes(batch: Batch, system: System, frequencies: np.ndarray, shapes: np.ndarray) -> Named:
    """b = ψc / 2πω."""
    layout, detailed = system.layout, shapes.shape[1]
    for s, name in enumerate(layout.shafts):
        key = f"shafts.{name}."
        if any(key + given in batch for given in ("dissipation", "logarithmic_decrement", "decay_record")):
            loss = system.shafts.dissipation[:, s] * system.shafts.stiffness[:, s] / math.tau
            yield from ((f"{key}equivalent_damping_{r + 1}", loss / frequencies[:, r]) for r in range(detailed))
    for name, node in zip(layout.disks, layout.disk_nodes, strict=True):
        yield from ((f"disks.{name}.mode_shape_{r + 1}", shapes[:, r, node]) for r in range(detailed))
