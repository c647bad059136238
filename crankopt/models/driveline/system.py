"""From a batch of designs to the arrays that the kernels take."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from crankopt.models.components.materials import MATERIALS
from crankopt.models.contract import Batch
from crankopt.models.driveline.topology import Topology, is_bifilar, topology_of
from crankopt.physics.torsion.decay import Decay, fit_decay
from crankopt.physics.torsion.pendulum import PENDULUM
from crankopt.physics.torsion.steady import SOURCE, ShaftLine
from crankopt.physics.torsion.tree import HARMONIC, NODE

_SAME_FREQUENCY = 1e-9
_LEAST_INERTIA = 1e-20  # of the whole, for a node that counts as having one
_MOST_CORNERS = 200  # of one table
_SLOWEST = 1e-6  # of the highest speed: it stands in for standstill


class Shafts(NamedTuple):
    """By design and shaft, in each shaft's own terms."""

    stiffness: np.ndarray
    dissipation: np.ndarray
    inertia: np.ndarray
    mass: np.ndarray
    section_modulus: np.ndarray  # torque per shear stress


class Misfit(NamedTuple):
    """Dimensions that contradict each other."""

    place: str
    cause: str
    fix: str
    shortfall: np.ndarray  # by design; negative where they fit


class System(NamedTuple):
    """Arrays are by design, and then by member."""

    layout: Topology
    gearing: np.ndarray  # each disk's speed over that of the first
    shafts: Shafts
    nodes: np.ndarray
    mode_count: int
    pendulums: np.ndarray
    sources: np.ndarray
    amplitudes: np.ndarray  # the rows of all the excitations' tables
    corners: np.ndarray  # the speeds of those rows that may be peaks
    ranges: np.ndarray  # lowest and highest speed
    misfits: list[Misfit]

    def line(self, design: int) -> ShaftLine:
        state = np.empty(self.nodes.shape[1], HARMONIC)
        return ShaftLine(self.nodes[design], self.pendulums[design], self.sources[design], self.amplitudes, state)

    @property
    def shaft_gearing(self) -> np.ndarray:
        return self.gearing[:, self.layout.shaft_disks]


def build_system(batch: Batch) -> System:
    layout, misfits = topology_of(batch), list[Misfit]()
    gearing = np.ones((batch.size, len(layout.disks)))
    for step in layout.walk:
        ratio = batch[f"gears.{step.name}.ratio"] if step.group == "gears" else 1.0
        gearing[:, step.far] = gearing[:, step.near] / ratio if step.forward else gearing[:, step.near] * ratio
    shafts = _shafts(batch, layout, misfits)
    nodes, mode_count = _nodes(batch, layout, gearing, shafts)
    ranges = np.zeros((batch.size, 2))
    if "speed_to" in batch:
        ranges[:, 1] = np.maximum(batch["speed_from"], batch["speed_to"])
        ranges[:, 0] = np.maximum(np.minimum(batch["speed_from"], batch["speed_to"]), _SLOWEST * ranges[:, 1])
    pendulums = _pendulums(batch, layout, gearing, misfits)
    return System(
        layout, gearing, shafts, nodes, mode_count, pendulums, *_sources(batch, layout, gearing), ranges, misfits
    )


def gather(batch: Batch, group: str, names: Sequence[str], key: str) -> np.ndarray:
    """One number of each member, by design and member."""
    return np.array([batch[f"{group}.{name}.{key}"] for name in names]).reshape(len(names), batch.size).T


def is_present(batch: Batch, name: str) -> bool:
    """Whether a number is other than a fixed zero."""
    return name in batch and (bool(batch[name].any()) or name in batch.varied)


def decay_of(record: np.ndarray) -> Decay:
    return _decay(record.tobytes())


@lru_cache(maxsize=16)
def _decay(record: bytes) -> Decay:
    return fit_decay(*np.frombuffer(record).reshape(-1, 2).T)


def _shafts(batch: Batch, layout: Topology, misfits: list[Misfit]) -> Shafts:
    """c = G I / L,  J = ρ I L  and  T/τ = 2 I / D, with I = π (D⁴ − d⁴) / 32."""
    shafts = Shafts(*np.zeros((5, batch.size, len(layout.shafts))))
    for s, name in enumerate(layout.shafts):
        key = f"shafts.{name}."
        if key + "diameter" in batch:
            diameter, bore = batch[key + "diameter"], batch.get(key + "bore", 0.0)
            polar = math.pi / 32 * (diameter**4 - bore**4)
            shafts.section_modulus[:, s] = 2 * polar / diameter
            cause = "The bore is not smaller than the diameter."
            misfits.append(Misfit(key + "bore", cause, "Leave the shaft a wall.", bore / diameter - 1))
        if key + "length" in batch:
            length, material = batch[key + "length"], MATERIALS[batch.get(key + "material", "steel")]
            shafts.stiffness[:, s] = material.shear_modulus * polar / length
            shafts.inertia[:, s] = material.density * polar * length
            shafts.mass[:, s] = material.density * math.pi / 4 * (diameter**2 - bore**2) * length
        else:
            shafts.stiffness[:, s] = batch[key + "stiffness"]
        if key + "dissipation" in batch:
            shafts.dissipation[:, s] = batch[key + "dissipation"]
        elif key + "logarithmic_decrement" in batch:
            shafts.dissipation[:, s] = 2 * batch[key + "logarithmic_decrement"]
        elif key + "decay_record" in batch:
            shafts.dissipation[:, s] = 2 * decay_of(batch[key + "decay_record"]).decrement
    return shafts


def _nodes(batch: Batch, layout: Topology, gearing: np.ndarray, shafts: Shafts) -> tuple[np.ndarray, int]:
    nodes = np.zeros((batch.size, len(layout.parents)), NODE)
    nodes["parent"] = layout.parents
    inertia, ground = nodes["inertia"], nodes["ground_damping"]
    squares, massive = gearing**2, np.zeros(len(layout.parents), bool)
    for d, (name, node) in enumerate(zip(layout.disks, layout.disk_nodes, strict=True)):
        inertia[:, node] += squares[:, d] * batch[f"disks.{name}.inertia"]
        ground[:, node] += squares[:, d] * batch[f"disks.{name}.damping"]
        massive[node] |= is_present(batch, f"disks.{name}.inertia")
    squares, far = squares[:, layout.shaft_disks], layout.shaft_nodes
    nodes["stiffness"][:, far] = squares * shafts.stiffness
    nodes["dissipation"][:, far] = shafts.dissipation
    nodes["damping"][:, far] = squares * gather(batch, "shafts", layout.shafts, "damping")
    nodes["shaft_inertia"][:, far] = squares * shafts.inertia
    for name, node in zip(layout.shafts, far, strict=True):
        for end in (node, layout.parents[node]) if f"shafts.{name}.length" in batch else ():
            inertia[:, end] += nodes["shaft_inertia"][:, node] / 2
            massive[end] = True
    least = _LEAST_INERTIA * np.maximum(inertia.max(axis=1, keepdims=True), 1e-12)
    np.maximum(inertia, least * massive, out=inertia)
    return nodes, int(massive.sum()) - 1


def _pendulums(batch: Batch, layout: Topology, gearing: np.ndarray, misfits: list[Misfit]) -> np.ndarray:
    pendulums = np.zeros((batch.size, len(layout.absorbers)), PENDULUM)
    for a, (name, disk) in enumerate(zip(layout.absorbers, layout.absorber_disks, strict=True)):
        key, each = f"absorbers.{name}.", pendulums[:, a]
        each["node"], each["gearing"] = layout.disk_nodes[disk], gearing[:, disk]
        for field in ("count", "mass", "damping_ratio", "mounting_angle"):
            each[field] = batch[key + field]
        each["carried_inertia" if is_bifilar(batch, name) else "swinging_inertia"] = batch[key + "inertia"]
        pin = batch.get(key + "pin_diameter", batch.get(key + "roller_diameter", 0.0))
        each["friction_arm"] = batch[key + "pin_friction"] * pin / 2
        gyration = each["swinging_inertia"] / each["mass"]
        each["length"] = length = _pendulum_length(batch, key, gyration, misfits)
        if key + "radius" in batch:
            each["radius"] = batch[key + "radius"]
        else:
            each["radius"] = batch[key + "centre_distance"] - length
            cause, fix = "The pendulum is as long as its distance from the axis, or longer.", "Shorten it."
            misfits.append(Misfit(key + "centre_distance", cause, fix, length / batch[key + "centre_distance"] - 1))
        each["order"] = np.sqrt(each["radius"] * length / (length**2 + gyration))
    return pendulums


def _pendulum_length(batch: Batch, key: str, gyration: np.ndarray, misfits: list[Misfit]) -> np.ndarray:
    """Given, or bore less roller, or the longer root of n² (l² + J_p/m) = r l, where r may be h − l."""
    if key + "length" in batch:
        return batch[key + "length"]
    if key + "bore_diameter" in batch:
        bore, roller = batch[key + "bore_diameter"], batch[key + "roller_diameter"]
        cause, fix = "The bore is not larger than the roller.", "Their difference is the pendulum's length."
        misfits.append(Misfit(key + "bore_diameter", cause, fix, roller / bore - 1))
        return bore - roller
    square = batch[key + "tuning_order"] ** 2
    reach, lead = (
        (batch[key + "radius"], square) if key + "radius" in batch else (batch[key + "centre_distance"], square + 1)
    )
    crowding = 4 * lead * square * gyration / reach**2
    cause = "With this inertia of its own, no length tunes a simple pendulum so high."
    fix = 'Move it further out, or make it type = "bifilar".'
    misfits.append(Misfit(key + "tuning_order", cause, fix, (crowding - 1) / (crowding + 1)))
    return reach * (1 + np.sqrt(np.maximum(1 - crowding, 0))) / (2 * lead)


def _sources(batch: Batch, layout: Topology, gearing: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    sources = np.zeros((batch.size, len(layout.sources)), SOURCE)
    amplitudes = [batch[f"excitations.{name}.amplitude"] for name in layout.excitations]
    rows = np.cumsum([0] + [len(each) if each.ndim == 2 else 0 for each in amplitudes])
    for s, (e, disk, turn) in enumerate(layout.sources):
        key, each = f"excitations.{layout.excitations[e]}.", sources[:, s]
        each["node"], each["first_row"], each["end_row"] = layout.disk_nodes[disk], rows[e], rows[e + 1]
        each["order"] = batch[key + "order"] * gearing[:, disk]
        phase = batch[key + "phase"] - turn * batch[key + "order"] * batch.get(key + "firing_interval", 0.0)
        each["torque"] = (amplitudes[e] if amplitudes[e].ndim == 1 else 1.0) * gearing[:, disk] * np.exp(1j * phase)
    if len(layout.sources) > 1:
        sources = np.take_along_axis(sources, sources["order"].argsort(axis=1, kind="stable"), axis=1)
        orders = sources["order"]
        orders[:, 1:][np.diff(orders) <= _SAME_FREQUENCY * orders[:, 1:]] = 0
        np.maximum.accumulate(orders, axis=1, out=orders)
    tables = [each for each in amplitudes if each.ndim == 2]
    if not tables:
        return sources, np.empty((0, 2)), np.empty(0)
    return sources, np.vstack(tables), np.unique(np.concatenate([_corners(table) for table in tables]))


def _corners(table: np.ndarray) -> np.ndarray:
    """The speed of each row; or of a long, measured table, that of the highest row in each of many stretches."""
    rows = math.ceil(len(table) / _MOST_CORNERS)
    stretches = np.pad(table[:, 1], (0, -len(table) % rows), constant_values=-1).reshape(-1, rows)
    return table[stretches.argmax(axis=1) + rows * np.arange(len(stretches)), 0]
