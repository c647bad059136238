"""A driveline as parts: a hub of disk and absorbers at each station, and keyed shafts between them."""

import itertools
import math
from dataclasses import replace
from typing import NamedTuple

from crankopt.models.components.materials import MATERIALS, Material
from crankopt.models.contract import Design
from crankopt.models.driveline.absorber_parts import AbsorberParts, absorber_parts
from crankopt.models.driveline.system import System
from crankopt.models.driveline.topology import FIRST_DISK, GROUND, Connection, Topology
from crankopt.models.parts.contract import Assembly, Part, Placed, Seat, Shop, cannot_make
from crankopt.models.parts.features import seat
from crankopt.models.parts.outline import reach
from crankopt.models.parts.standards import MM
from crankopt.models.parts.wheels import disk, shaft, shaft_diameter, shaft_length, shaft_stiffness

_GAP = 4 * MM  # between the parts on one hub
_AXIS_SPACING = 1.2  # times the distance at which the largest parts of two axes would touch
_WHEEL_SHAPE = 64  # ρD⁵/J of a solid wheel that is about a sixth as wide as its diameter D
_BORE_SHARE = 0.1  # of that diameter, unless a shaft needs more
_LEAST_BORE = 5 * MM
_JOINT_LENGTH = 2  # bores: the seat at a disk of no inertia
_LEAST_WHEEL = 1e-6  # of the disk's inertia, where its carriers and shafts leave nothing over


class _Bar(NamedTuple):
    """The twisting length of a shaft."""

    length: float
    diameter: float
    bore: float
    material: Material

    @property
    def inertia(self) -> float:
        return self.material.density * math.pi / 32 * (self.diameter**4 - self.bore**4) * self.length


class _Hub(NamedTuple):
    """What sits at one disk. A disk of no inertia is only a joint."""

    wheel: Part | None
    absorbers: dict[str, AbsorberParts]
    seat: Seat

    @property
    def radius(self) -> float:
        rim = reach(self.wheel.slabs[-1].outline, 1) if self.wheel else self.seat.diameter / 2
        return max([rim, *(each.radius for each in self.absorbers.values())])

    def at(self, origin: complex, middle: float) -> list[Placed]:
        """Side by side, about an axis and a mid-plane."""
        placed = []
        z = middle - self.seat.length / 2
        if self.wheel:
            placed.append(self.wheel.at(origin, z=z + self.wheel.width / 2))
            z += self.wheel.width + _GAP
        for each in self.absorbers.values():
            placed += each.at(origin, z + each.width / 2)
            z += each.width + _GAP
        return placed


def assembly(design: Design, system: System, shop: Shop) -> Assembly:
    """`system` is that of this design alone."""
    _refuse_what_has_no_shape(design, system)
    topology = _with_fixed_ends(system.topology)
    values: dict[str, float] = {}
    bars = {}
    for spring in topology.springs:
        if _is_shaft(spring):
            bars[spring.name] = _bar(shop, design, spring.name)
            values |= _bar_values(design, spring.name, bars[spring.name])
    runs = [connection for connection in topology.walk if _is_shaft(connection)]
    hubs = [
        _hub(shop, design, system, d, {run.name: bars[run.name] for run in runs if d in (run.near, run.far)})
        for d in range(len(topology.disks))
    ]
    hubs += [_fixed_end(shop, run.name, bars[run.name]) for run in runs if run.far >= len(topology.disks)]
    placed, shafts, meshes = _arranged(shop, design, topology, hubs, bars)

    # The inertias as drawn. What the model has no other place for goes to the disks.
    inertias = [hub.wheel.inertia if hub.wheel else 0.0 for hub in hubs]
    for run in runs:
        # The model knows a shaft's own inertia only if it is given by length, and never that of its seats.
        unknown = shafts[run.name].inertia
        if f"{run.member}.length" in design:
            unknown -= bars[run.name].inertia
        ends = [end for end in (run.near, run.far) if hubs[end].wheel]
        for end in ends:
            inertias[end] += unknown / len(ends)
    for d, hub in enumerate(hubs):
        for name, each in hub.absorbers.items():
            values |= {f"absorbers.{name}.{key}": value for key, value in each.values.items()}
            inertias[d] += each.carrier_inertia
    values |= {f"disks.{name}.inertia": inertias[d] for d, name in enumerate(topology.disks)}
    checks = _stress_checks(design, system, shafts)
    return Assembly(placed, values, "side", checks=checks, notes=_notes(design, system), meshes=meshes)


def _is_shaft(connection: Connection) -> bool:
    return connection.group == "shafts"


def _with_fixed_ends(topology: Topology) -> Topology:
    """Each end at the ground is a station of its own, numbered after the disks."""
    numbers = itertools.count(len(topology.disks))
    walk = [each._replace(far=next(numbers)) if each.far == GROUND else each for each in topology.walk]
    return replace(topology, walk=walk)


def _fixed_end(shop: Shop, name: str, bar: _Bar) -> _Hub:
    bore = shop.bore(f"{name}.fixed_end", max(_LEAST_BORE, bar.diameter))
    return _Hub(None, {}, seat(shop, bore, _JOINT_LENGTH * bore))


def _refuse_what_has_no_shape(design: Design, system: System) -> None:
    for misfit in system.misfits:
        if misfit.shortfall[0] >= 0:
            _, name, _ = misfit.place.split(".")
            raise cannot_make(name, misfit.cause.rstrip(".").lower(), misfit.fix)
    for connection in system.topology.walk:
        if connection.group not in ("shafts", "gears"):
            cause = f"there is no shape for {connection.group}"
            raise cannot_make(connection.name, cause, "Put a shaft or a gear in its place.")
        if design.get(f"{connection.member}.stiffness") == 0:
            fix = "To draw the rest, remove it and its ring, and add the inertia of its housing to the hub."
            raise cannot_make(connection.name, "a viscous damper has no shape as a shaft", fix)


def _stress_checks(design: Design, system: System, shafts: dict[str, Part]) -> dict[str, list[str]]:
    """By part, the outputs that are its stresses. Only a shaft with a diameter has any."""
    stresses = []
    if system.is_excited:
        stresses.append("shear_stress")
    if system.pulses:
        stresses.append("peak_shear_stress")
    return {
        shafts[spring.name].name: [f"{spring.member}.{stress}" for stress in stresses]
        for spring in system.topology.springs
        if f"{spring.member}.diameter" in design
    }


def _notes(design: Design, system: System) -> list[str]:
    notes = ["Each disk is drawn as a wheel of its inertia. Bearings, keys and dampers are not drawn."]
    gears = [f"{connection.member}." for connection in system.topology.walk if connection.group == "gears"]
    if gears:
        pairs = ", ".join(
            f"{design[key + 'from']} to {design[key + 'to']} {design[key + 'ratio']:.4g}:1" for key in gears
        )
        notes.append(f"Gears ({pairs}) are blanks of their inertia: teeth and centre distances are not designed.")
    if len(system.topology.anchors):
        notes.append("A shaft to the ground ends in a keyed seat. What holds that is not drawn.")
    if any(name.startswith("shafts.") and name.endswith(".inertia") for name in design):
        notes.append("A shaft's given inertia, such as that of a coupling's hubs, is counted but not drawn.")
    if system.sets:
        notes.append("A disk's inertia includes its absorbers' carriers. Rollers and pins count as having no mass.")
    return notes


def _part_name(design: Design, group: str, name: str) -> str:
    """A disk, a shaft and an absorber may have one name, but parts may not."""
    is_taken = f"absorbers.{name}.mass" in design or (group == "shafts" and f"disks.{name}.inertia" in design)
    return f"{name}_{group.removesuffix('s')}" if is_taken else name


def _bar(shop: Shop, design: Design, name: str) -> _Bar:
    """In the shop's sizes. A shaft that is given by its stiffness gets the length that has it."""
    key = f"shafts.{name}."
    by_length = key + "length" in design
    if by_length or key + "material" in design:
        material = MATERIALS[design.get(key + "material", "steel")]
    else:
        material = shop.material
    if key + "shear_modulus" in design:
        material = material._replace(elastic_modulus=2 * (1 + material.poisson_ratio) * design[key + "shear_modulus"])
    material = material._replace(density=design.get(key + "density", material.density))
    wanted = design.get(key + "diameter") or shaft_diameter(shop, design[key + "stiffness"], material)
    diameter = shop.size(key + "diameter", wanted)
    bore = shop.size(key + "bore", design[key + "bore"]) if design.get(key + "bore") else 0.0
    if bore >= diameter:
        raise cannot_make(name, "its bore is as large as its diameter", "Give it a thicker wall.")
    wanted = design[key + "length"] if by_length else shaft_length(design[key + "stiffness"], diameter, bore, material)
    return _Bar(shop.size(key + "length", wanted), diameter, bore, material)


def _bar_values(design: Design, name: str, bar: _Bar) -> dict[str, float]:
    """Those of a shaft's parameters that the design gives, as drawn."""
    key = f"shafts.{name}."
    made = {"length": bar.length, "diameter": bar.diameter, "bore": bar.bore}
    made["stiffness"] = shaft_stiffness(bar.length, bar.diameter, bar.bore, bar.material)
    return {key + size: float(value) for size, value in made.items() if key + size in design}


def _hub(shop: Shop, design: Design, system: System, d: int, bars: dict[str, _Bar]) -> _Hub:
    """The wheel of disk d has the inertia that its carriers and its shafts, `bars`, leave over."""
    name = system.topology.disks[d]
    inertia = design[f"disks.{name}.inertia"]
    in_proportion = _BORE_SHARE * (_WHEEL_SHAPE * inertia / shop.material.density) ** 0.2
    bore = shop.bore(f"{name}.bore", max([in_proportion, _LEAST_BORE, *(bar.diameter for bar in bars.values())]))
    absorbers = {
        each.name: absorber_parts(shop, design, each.name, each.pendulums[0], bore)
        for each in system.sets
        if each.disk == d
    }
    if absorbers and not inertia:
        cause = f'its carrier has inertia, which the disk "{name}" is said not to have'
        raise cannot_make(next(iter(absorbers)), cause, "Give that disk an inertia.")
    left = inertia - sum(each.carrier_inertia for each in absorbers.values())
    left -= sum(bar.inertia / 2 for shaft_name, bar in bars.items() if f"shafts.{shaft_name}.length" not in design)
    if inertia:
        wheel = disk(shop, _part_name(design, "disks", name), max(left, _LEAST_WHEEL * inertia), bore)
        width = wheel.width
    else:
        wheel = None
        width = _JOINT_LENGTH * bore
    width += sum(each.width + _GAP for each in absorbers.values())
    return _Hub(wheel, absorbers, seat(shop, bore, width))


class _Stations(NamedTuple):
    """Where the disks sit, each by its number. A side is +1 or −1 along z."""

    axis_of: dict[int, int]
    middle: dict[int, float]  # z
    free_sides: dict[int, list[int]]  # on which no shaft leaves it
    runs: list[tuple[Connection, int]]  # each shaft, and the side of its near disk on which it runs


def _stations(topology: Topology, hubs: list[_Hub], bars: dict[str, _Bar]) -> _Stations:
    """Shafts run along z, on either side of a disk. A gear, or a third shaft, starts an axis of its own."""
    stations = _Stations({FIRST_DISK: 0}, {FIRST_DISK: 0.0}, {FIRST_DISK: [1, -1]}, [])
    axis_of, middle, free_sides, runs = stations
    for connection in topology.walk:
        near, far = connection.near, connection.far
        in_line = _is_shaft(connection) and bool(free_sides[near])
        axis_of[far] = axis_of[near] if in_line else max(axis_of.values()) + 1
        if _is_shaft(connection):
            side = free_sides[near].pop(0) if in_line else 1
            distance = bars[connection.name].length + (hubs[near].seat.length + hubs[far].seat.length) / 2
            middle[far] = middle[near] + side * distance
            free_sides[far] = [side]
            runs.append((connection, side))
        else:
            middle[far] = middle[near]
            free_sides[far] = [1, -1]
    return stations


def _arranged(
    shop: Shop, design: Design, topology: Topology, hubs: list[_Hub], bars: dict[str, _Bar]
) -> tuple[list[Placed], dict[str, Part], list[tuple[complex, complex]]]:
    """Every part in its place, the shafts by name, and the pairs of points in the side view that are in mesh."""
    axis_of, middle, free_sides, runs = _stations(topology, hubs, bars)
    radii = [max(hubs[d].radius for d in axis_of if axis_of[d] == axis) for axis in range(max(axis_of.values()) + 1)]
    origins = [-1j * _AXIS_SPACING * (2 * sum(radii[:axis]) + radius - radii[0]) for axis, radius in enumerate(radii)]
    placed = [each for d, hub in enumerate(hubs) for each in hub.at(origins[axis_of[d]], middle[d])]
    shafts = {}
    for run, side in runs:
        back, front = (run.near, run.far) if side > 0 else (run.far, run.near)
        # Two shafts share the seat of the disk between them.
        seats = [hubs[d].seat._replace(length=hubs[d].seat.length / (2 - len(free_sides[d]))) for d in (back, front)]
        bar = bars[run.name]
        name = _part_name(design, "shafts", run.name)
        shafts[run.name] = shaft(shop, name, bar.length, bar.diameter, bar.bore, (seats[0], seats[1]), bar.material)
        placed.append(shafts[run.name].at(origins[axis_of[run.far]], z=middle[back] + hubs[back].seat.length / 2))
    middles = {d: middle[d] + origins[axis] for d, axis in axis_of.items()}
    meshes = [(middles[gear.near], middles[gear.far]) for gear in topology.walk if gear.group == "gears"]
    return placed, shafts, meshes
