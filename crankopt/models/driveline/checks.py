"""The mistakes that a driveline can hold, and what its user should know about how it is read."""

import math
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from crankopt.errors import Problem, suggest
from crankopt.models.contract import Batch, Design
from crankopt.models.declarations import members
from crankopt.models.driveline import solution
from crankopt.models.driveline.system import build_system, decay_of
from crankopt.models.driveline.topology import excited_disks, is_bifilar
from crankopt.physics.torsion.run_up import run_up_cycles

MOST = {"disks": 500, "excitations": 1000, "pulses": 100, "absorbers": 32}

Problems = Iterator[Problem]


def problems(design: Design, varied: Collection[str]) -> list[Problem]:
    """In stages, since each relies on those before it."""
    found = list(_counts(design)) or [
        *(list(_unknown_disks(design)) or _joints(design)),
        *_shafts(design),
        *_loads(design, varied),
        *_absorbers(design, varied),
    ]
    with np.errstate(all="ignore"):
        return found or list(_numbers(design, varied))


def _counts(design: Design) -> Problems:
    if not members(design, "disks"):
        fix = 'Add a section such as [parameters.disks.engine], with inertia = "0.1 kg*m^2".'
        yield Problem("disks", "A driveline needs disks.", fix)
    for group, most in MOST.items():
        if (count := len(members(design, group))) > most:
            yield Problem(group, f"There are {count}, and at most {most} can be solved.", "Lump some together.")


def _unknown_disks(design: Design) -> Problems:
    disks = dict.fromkeys(members(design, "disks"))
    for place, value in design.items():
        if place.endswith((".from", ".to", ".disk", ".firing_order")):
            for name in (value,) if isinstance(value, str) else value:
                if name not in disks:
                    yield Problem(place, f'There is no disk "{name}".', suggest(name, disks))


def _joints(design: Design) -> Problems:
    disks = members(design, "disks")
    pieces = {disk: [disk] for disk in disks}
    for group in ("shafts", "gears"):
        for name in members(design, group):
            start, end = design[f"{group}.{name}.from"], design[f"{group}.{name}.to"]
            if start == end:
                yield Problem(f"{group}.{name}.to", f'This joins "{start}" to itself.', "Name another disk.")
            elif pieces[start] is pieces[end]:
                cause = f'This closes a loop: "{start}" and "{end}" are joined already.'
                yield Problem(f"{group}.{name}", cause, "Remove a shaft or gear, to leave a chain or a tree.")
            else:
                larger, smaller = sorted((pieces[start], pieces[end]), key=len, reverse=True)
                larger += smaller
                pieces |= dict.fromkeys(smaller, larger)
    main = max(pieces.values(), key=len)
    for piece in {id(piece): piece for piece in pieces.values() if piece is not main}.values():
        listed = ", ".join(f'"{disk}"' for disk in piece[:8]) + (", ..." if len(piece) > 8 else "")
        yield Problem(f"disks.{piece[0]}", f'Nothing joins {listed} to "{main[0]}".', "Add a shaft or a gear.")


def _one_of(design: Design, member: str, keys: Sequence[str], fix: str = "") -> Problems:
    """At most one of the keys, and with a `fix` to offer, exactly one."""
    given = [key for key in keys if f"{member}.{key}" in design]
    if len(given) > 1:
        yield Problem(f"{member}.{given[1]}", f"This settles the same thing as {given[0]}.", "Keep one of them.")
    elif fix and not given:
        yield Problem(member, f"This needs {' or '.join(keys)}.", fix)


def _needs(design: Design, member: str, key: str, other: str, example: str) -> Problems:
    if f"{member}.{key}" in design and f"{member}.{other}" not in design:
        fix = f"Add {other} = {example}, with your own value, or remove {key}."
        yield Problem(f"{member}.{key}", f"This goes with {other}, which is missing.", fix)


def _shafts(design: Design) -> Problems:
    for name in members(design, "shafts"):
        shaft = f"shafts.{name}"
        fix = 'Add stiffness = "10000 N*m/rad", or length and diameter, with your own values.'
        yield from _one_of(design, shaft, ("stiffness", "length"), fix)
        yield from _one_of(design, shaft, ("dissipation", "logarithmic_decrement", "decay_record"))
        yield from _needs(design, shaft, "length", "diameter", '"40 mm"')
        yield from _needs(design, shaft, "bore", "diameter", '"40 mm"')
        if (place := f"{shaft}.decay_record") in design:
            decay = decay_of(design[place])
            fix = "Record one free vibration, at 8 or more points a cycle. Or give logarithmic_decrement = ln(A₁/A₂)."
            if decay.cycles < 1.5 or decay.explained < 0.5 or not decay.decrement <= 6:
                yield Problem(place, "No dying vibration is found in this record.", fix)
            elif decay.decrement * decay.cycles < 0.01:
                yield Problem(place, "The vibration in this record does not die away.", fix)


def _loads(design: Design, varied: Collection[str]) -> Problems:
    excitations, ends = members(design, "excitations"), ("speed_from", "speed_to")
    for name in excitations:
        key = f"excitations.{name}"
        yield from _one_of(design, key, ("disk", "firing_order"), "Name the disk that it acts on.")
        yield from _needs(design, key, "firing_order", "firing_interval", '"120 deg"')
        yield from _needs(design, key, "firing_interval", "firing_order", '["c1", "c3", "c4", "c2"]')
        if f"{key}.firing_order" in design and not excited_disks(design, name):
            yield Problem(f"{key}.firing_order", "The list is empty.", "Name the disks in the order that they fire.")
        if np.min(np.atleast_2d(design[f"{key}.amplitude"])) < 0:
            yield Problem(f"{key}.amplitude", "A speed or an amplitude is negative.", "Give the sign as a phase.")
    for end in ends if excitations or any(end in design for end in ends) else ():
        if end not in design:
            yield Problem(
                end, "The speed range needs both of its ends.", f'Add {end} = "1500 rpm", with your own value.'
            )
    if all(end in design and end not in varied for end in ends) and design["speed_from"] > design["speed_to"]:
        yield Problem("speed_from", "This is above speed_to.", "Swap them.")
    if "run_up_time" in design and not excitations:
        yield Problem("run_up_time", "A run-up needs something to shake it.", "Add an excitation, or remove this.")
    needs_speed = "run_up_time" in design or (excitations and members(design, "absorbers"))
    if needs_speed and design.get("speed_from") == 0:
        cause = "Pendulums and run-ups need a speed above zero."
        yield Problem("speed_from", cause, "Give the lowest speed at which the machine runs.")
    for name in members(design, "pulses"):
        key = f"pulses.{name}"
        if not members(design, "shafts"):
            yield Problem(key, "Without a shaft there is nothing to twist.", "Add a shaft, or remove the pulse.")
        if np.ndim(design[f"{key}.torque"]) < 2:
            yield from _needs(design, key, "torque", "duration", '"20 ms"')
            continue
        for place in (f"{key}.duration", f"{key}.shape"):
            if place in design:
                yield Problem(place, "The torque is a table, which has its own times and shape.", "Remove this.")


def _absorbers(design: Design, varied: Collection[str]) -> Problems:
    for name in members(design, "absorbers"):
        key = f"absorbers.{name}"
        yield from _one_of(design, key, ("radius", "centre_distance"), 'Add radius = "80 mm", with your own value.')
        fix = "Add tuning_order = 2, with your own value."
        yield from _one_of(design, key, ("length", "tuning_order", "bore_diameter"), fix)
        yield from _needs(design, key, "bore_diameter", "roller_diameter", '"12 mm"')
        has_rollers = f"{key}.roller_diameter" in design
        if has_rollers and not is_bifilar(design, name):
            yield Problem(f"{key}.type", "A simple pendulum has no rollers.", "Remove this, or roller_diameter.")
        if not has_rollers and (design[f"{key}.pin_friction"] or f"{key}.pin_friction" in varied):
            yield from _needs(design, key, "pin_friction", "pin_diameter", '"10 mm"')


def _numbers(design: Design, varied: Collection[str]) -> Problems:
    def is_fixed(*prefixes: str) -> bool:
        return not any(name.startswith(prefixes) for name in varied)

    batch = Batch.of(design)
    system = build_system(batch)
    if system.mode_count < 0:
        yield Problem("disks", "Nothing has any inertia.", "Give at least one disk an inertia above zero.")
    for misfit in system.misfits:
        if misfit.shortfall[0] >= 0 and is_fixed(misfit.place.rpartition(".")[0] + "."):
            yield Problem(misfit.place, misfit.cause, misfit.fix)
    if solution.is_overgeared(system)[0]:
        if is_fixed("gears."):
            yield Problem("gears", "The ratios multiply to more than a billion.", "Check which way each is written.")
        return
    fixed_orders = is_fixed("gears.", *(f"excitations.{name}.order" for name in system.layout.excitations))
    if solution.swings_large(batch, system) and fixed_orders and solution.harmonics_of(system, 0) is None:
        cause = "These orders and absorbers need too many harmonics."
        yield Problem("swing", cause, 'Keep only the strongest orders, or use "small" and check with a run-up.')
    if "run_up_time" in design and fixed_orders and is_fixed("run_up_time", "speed_to", "absorbers."):
        cycles = run_up_cycles(system.line(0), solution.ramp_of(batch, system, 0))
        if cycles > solution.MOST_CYCLES:
            fix = f"Shorten it to {0.99 * design['run_up_time'] * solution.MOST_CYCLES / cycles:.3g} s."
            yield Problem("run_up_time", f"A run-up has at most {solution.MOST_CYCLES:,} cycles of vibration.", fix)


def notes(design: Design) -> Iterator[str]:
    for name in members(design, "shafts"):
        if (place := f"shafts.{name}.decay_record") in design:
            decay = decay_of(design[place])
            yield (
                f"{place}: {decay.cycles:.0f} cycles at {decay.frequency:.4g} Hz give a logarithmic decrement of"
                f" {decay.decrement:.4g}, so dissipation = {2 * decay.decrement:.4g}."
                f" The fit explains {100 * decay.explained:.1f} % of the variance."
            )
    for name in members(design, "excitations"):
        if np.ndim(table := design[f"excitations.{name}.amplitude"]) == 2:
            first, last = table[0, 0], table[-1, 0]
            if first > design["speed_from"] * (1 + 1e-9) or last < design["speed_to"] * (1 - 1e-9):
                ends = f"{first * 30 / math.pi:.5g} and {last * 30 / math.pi:.5g} rpm"
                yield f"excitations.{name}.amplitude: beyond the table's ends, {ends}, its end values hold."
    if members(design, "absorbers") and members(design, "pulses"):
        yield "The response to pulses leaves the absorbers out, as the natural frequencies do."
    if "run_up_time" not in design and any(design[f"absorbers.{a}.pin_friction"] for a in members(design, "absorbers")):
        yield "pin_friction acts only in a run-up. Give run_up_time to simulate one."
