"""A driveline as parts: a hub of disk and absorbers at each station, and keyed shafts between them."""

import math
from typing import Any, NamedTuple

from crankopt.models.components.materials import MATERIALS, Material
from crankopt.models.contract import Batch, Design
from crankopt.models.driveline.absorber_parts import AbsorberParts, absorber_parts
from crankopt.models.driveline.system import System, build_system
from crankopt.models.driveline.topology import Connection, Topology
from crankopt.models.parts.contract import Assembly, Part, Placed, Seat, Shop, cannot_make
from crankopt.models.parts.features import seat
from crankopt.models.parts.outline import reach
from crankopt.models.parts.standards import MM
from crankopt.models.parts.wheels import disk, shaft, shaft_diameter, shaft_length, shaft_stiffness

_GAP = 4 * MM  # between the parts on one hub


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
        placed, z = [], middle - self.seat.length / 2
        if self.wheel:
            placed.append(self.wheel.at(origin, z=z + self.wheel.width / 2))
            z += self.wheel.width + _GAP
        for each in self.absorbers.values():
            placed += each.at(origin, z + each.width / 2)
            z += each.width + _GAP
        return placed


def assembly(design: Design, shop: Shop) -> Assembly:
    system = build_system(Batch.of(design))
    for misfit in system.misfits:
        if misfit.shortfall[0] >= 0:
            raise cannot_make(misfit.place.split(".")[1], misfit.cause.rstrip(".").lower(), misfit.fix)
    layout, values = system.layout, dict[str, Any]()
    steps = [step for step in layout.walk if step.group == "shafts"]
    bars = {name: _bar(shop, design, name, values) for name in layout.shafts}
    hubs = [
        _hub(shop, design, system, d, {step.name: bars[step.name] for step in steps if d in (step.near, step.far)})
        for d in range(len(layout.disks))
    ]
    placed, shafts, meshes = _arranged(shop, design, layout, hubs, bars)

    inertias = [hub.wheel.inertia if hub.wheel else 0.0 for hub in hubs]
    for step in steps:
        # The model knows a shaft's own inertia only if it is given by length, and never that of its seats.
        unknown = shafts[step.name].inertia - (f"shafts.{step.name}.length" in design) * bars[step.name].inertia
        ends = [end for end in (step.near, step.far) if hubs[end].wheel]
        for end in ends:
            inertias[end] += unknown / len(ends)
    for d, hub in enumerate(hubs):
        for name, each in hub.absorbers.items():
            values |= {f"absorbers.{name}.{key}": value for key, value in each.values.items()}
            inertias[d] += each.carrier_inertia
    values |= {f"disks.{name}.inertia": inertia for name, inertia in zip(layout.disks, inertias, strict=True)}
    stresses = ("shear_stress", "peak_shear_stress")
    checks = {
        shafts[name].name: [
            f"shafts.{name}.{stress}"
            for stress, loads in zip(stresses, (layout.excitations, layout.pulses), strict=True)
            if loads
        ]
        for name in layout.shafts
        if f"shafts.{name}.diameter" in design
    }
    return Assembly(placed, values, "side", checks=checks, notes=_notes(design, layout), meshes=meshes)


def _notes(design: Design, layout: Topology) -> list[str]:
    notes = ["Each disk is drawn as a wheel of its inertia. Bearings, keys and dampers are not drawn."]
    gears = [f"gears.{step.name}." for step in layout.walk if step.group == "gears"]
    if gears:
        pairs = ", ".join(
            f"{design[key + 'from']} to {design[key + 'to']} {design[key + 'ratio']:.4g}:1" for key in gears
        )
        notes.append(f"Gears ({pairs}) are blanks of their inertia: teeth and centre distances are not designed.")
    if layout.absorbers:
        notes.append("A disk's inertia includes its absorbers' carriers. Rollers and pins count as having no mass.")
    return notes


def _part_name(design: Design, group: str, name: str) -> str:
    """A disk, a shaft and an absorber may have one name, but parts may not."""
    others = [f"absorbers.{name}.mass"] + ([f"disks.{name}.inertia"] if group == "shafts" else [])
    taken = any(other in design for other in others)
    return f"{name}_{group[:-1]}" if taken else name


def _bar(shop: Shop, design: Design, name: str, values: dict[str, Any]) -> _Bar:
    key = f"shafts.{name}."
    by_length = key + "length" in design
    material = (
        MATERIALS[design.get(key + "material", "steel")] if by_length or key + "material" in design else shop.material
    )
    wanted = design.get(key + "diameter") or shaft_diameter(shop, design[key + "stiffness"], material)
    diameter = shop.size(key + "diameter", wanted)
    bore = shop.size(key + "bore", design[key + "bore"]) if design.get(key + "bore") else 0.0
    if bore >= diameter:
        raise cannot_make(name, "its bore is as large as its diameter", "Give it a thicker wall.")
    wanted = design[key + "length"] if by_length else shaft_length(design[key + "stiffness"], diameter, bore, material)
    length = shop.size(key + "length", wanted)
    made = {"length": length, "diameter": diameter, "bore": bore}
    made["stiffness"] = shaft_stiffness(length, diameter, bore, material)
    values |= {key + size: float(value) for size, value in made.items() if key + size in design}
    return _Bar(length, diameter, bore, material)


def _hub(shop: Shop, design: Design, system: System, d: int, bars: dict[str, _Bar]) -> _Hub:
    layout = system.layout
    name = layout.disks[d]
    inertia = design[f"disks.{name}.inertia"]
    in_proportion = 0.1 * (64 * inertia / shop.material.density) ** 0.2  # about a tenth of the wheel
    bore = shop.bore(f"{name}.bore", max([in_proportion, 5 * MM, *(bar.diameter for bar in bars.values())]))
    absorbers = {
        absorber: absorber_parts(shop, design, absorber, system.pendulums[0, a], bore)
        for a, absorber in enumerate(layout.absorbers)
        if layout.absorber_disks[a] == d
    }
    if absorbers and not inertia:
        cause = f'its carrier has inertia, which the disk "{name}" is said not to have'
        raise cannot_make(next(iter(absorbers)), cause, "Give that disk an inertia.")
    left = inertia - sum(each.carrier_inertia for each in absorbers.values())
    left -= sum(bar.inertia / 2 for shaft_name, bar in bars.items() if f"shafts.{shaft_name}.length" not in design)
    wheel = disk(shop, _part_name(design, "disks", name), max(left, 1e-6 * inertia), bore) if inertia else None
    width = (wheel.width if wheel else 2 * bore) + sum(each.width + _GAP for each in absorbers.values())
    return _Hub(wheel, absorbers, seat(shop, bore, width))


def _arranged(
    shop: Shop, design: Design, layout: Topology, hubs: list[_Hub], bars: dict[str, _Bar]
) -> tuple[list[Placed], dict[str, Part], list[tuple[complex, complex]]]:
    """Shafts run along z, on either side of a disk. A gear, or a third shaft, starts an axis of its own."""
    axis_of, middle, free_sides = {0: 0}, {0: 0.0}, {0: [1, -1]}
    runs: list[tuple[Connection, int]] = []
    for step in layout.walk:
        in_line = step.group == "shafts" and bool(free_sides[step.near])
        axis_of[step.far] = axis_of[step.near] if in_line else max(axis_of.values()) + 1
        middle[step.far], free_sides[step.far] = middle[step.near], [1, -1]
        if step.group == "shafts":
            side = free_sides[step.near].pop(0) if in_line else 1
            middle[step.far] += side * (
                bars[step.name].length + (hubs[step.near].seat.length + hubs[step.far].seat.length) / 2
            )
            free_sides[step.far] = [side]
            runs.append((step, side))
    radii = [max(hubs[d].radius for d in axis_of if axis_of[d] == axis) for axis in range(max(axis_of.values()) + 1)]
    origins = [-1.2j * (2 * sum(radii[:axis]) + radius - radii[0]) for axis, radius in enumerate(radii)]
    placed = [each for d, hub in enumerate(hubs) for each in hub.at(origins[axis_of[d]], middle[d])]
    shafts = {}
    for step, side in runs:
        back, front = (step.near, step.far)[::side]
        # Two shafts share the seat of the disk between them.
        seats = [hubs[d].seat._replace(length=hubs[d].seat.length / (2 - len(free_sides[d]))) for d in (back, front)]
        bar, name = bars[step.name], _part_name(design, "shafts", step.name)
        shafts[step.name] = shaft(shop, name, bar.length, bar.diameter, bar.bore, (seats[0], seats[1]), bar.material)
        placed.append(shafts[step.name].at(origins[axis_of[step.far]], z=middle[back] + hubs[back].seat.length / 2))
    middles = {d: middle[d] + origins[axis] for d, axis in axis_of.items()}
    return placed, shafts, [(middles[step.near], middles[step.far]) for step in layout.walk if step.group == "gears"]
