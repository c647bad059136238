"""The mistakes that a driveline can hold. Those within one element's keys are that element's to find."""

from collections.abc import Collection, Iterator

import numpy as np

from crankopt.errors import Problem, suggest
from crankopt.models.contract import Batch, Design
from crankopt.models.declarations import members
from crankopt.models.driveline import solution
from crankopt.models.driveline.elements.element import Elements, Inspection, Joint
from crankopt.models.driveline.steady import harmonics_of
from crankopt.models.driveline.system import build_system
from crankopt.models.driveline.topology import GROUND_NAME
from crankopt.models.driveline.transients import ramp_of
from crankopt.physics.torsion.transient.run_up import run_up_cycles

_MOST_LISTED = 8  # disks in one message
_SAFELY_SHORTER = 0.99  # so that a suggested time is still short enough when it is rounded to three digits

Problems = Iterator[Problem]


def problems(design: Design, varied: Collection[str], elements: Elements) -> list[Problem]:
    """In stages, since each relies on those before it."""
    if found := list(_counts(design, elements)):
        return found
    joints = [joint for element in elements for joint in element.joints(design)]
    found = list(_unknown_disks(design, elements)) or list(_tree(design, joints))
    inspection = Inspection(design, varied, has_elastic_joint=any(joint.is_elastic for joint in joints))
    last_to_excite = [element for element in elements if element.excites][-1]
    for element in elements:
        found += element.problems(inspection)
        if element is last_to_excite:  # the range's problems are listed with those of what needs it
            found += _speed_range(design, varied, elements)
    if found:
        return found
    with np.errstate(all="ignore"):
        return list(_numbers(design, varied, elements))


def _counts(design: Design, elements: Elements) -> Problems:
    if not members(design, "disks"):
        fix = 'Add a section such as [parameters.disks.engine], with inertia = "0.1 kg*m^2".'
        yield Problem("disks", "A driveline needs disks.", fix)
    for element in elements:
        if element.most is not None and (count := len(members(design, element.group))) > element.most:
            cause = f"There are {count}, and at most {element.most} can be solved."
            yield Problem(element.group, cause, "Lump some together.")


def _unknown_disks(design: Design, elements: Elements) -> Problems:
    disks = dict.fromkeys(members(design, "disks"))
    disk_keys = {element.group: element.disk_keys for element in elements}
    ground_keys = {element.group: element.ground_keys for element in elements}
    for place, value in design.items():
        group, key = place.partition(".")[0], place.rpartition(".")[2]
        if key in disk_keys.get(group, ()):
            names = (value,) if isinstance(value, str) else value
            known = disks | {GROUND_NAME: None} if key in ground_keys[group] else disks
            for name in names:
                if name == GROUND_NAME and name not in known:
                    yield Problem(place, "Only a shaft can end at the ground.", "Name a disk.")
                elif name not in known:
                    yield Problem(place, f'There is no disk "{name}".', suggest(name, known))


def _tree(design: Design, joints: list[Joint]) -> Problems:
    """The joints must make one piece, with no loop. Disks that are joined so far share one list."""
    pieces = {disk: [disk] for disk in members(design, "disks")}
    for member, start, end, _ in joints:
        if start == end:
            yield Problem(f"{member}.to", f'This joins "{start}" to itself.', "Name another disk.")
        elif start not in pieces or end not in pieces:
            continue  # the ground passes nothing on, so it neither joins disks nor closes a loop
        elif pieces[start] is pieces[end]:
            cause = f'This closes a loop: "{start}" and "{end}" are joined already.'
            yield Problem(member, cause, "Remove a shaft or gear, to leave a chain or a tree.")
        else:
            larger, smaller = sorted((pieces[start], pieces[end]), key=len, reverse=True)
            larger += smaller
            pieces |= dict.fromkeys(smaller, larger)
    main = max(pieces.values(), key=len)
    loose = {id(piece): piece for piece in pieces.values() if piece is not main}
    for piece in loose.values():
        listed = ", ".join(f'"{disk}"' for disk in piece[:_MOST_LISTED])
        if len(piece) > _MOST_LISTED:
            listed += ", ..."
        yield Problem(f"disks.{piece[0]}", f'Nothing joins {listed} to "{main[0]}".', "Add a shaft or a gear.")


def _speed_range(design: Design, varied: Collection[str], elements: Elements) -> Problems:
    ends = ("speed_from", "speed_to")
    is_excited = any(element.excites and members(design, element.group) for element in elements)
    if is_excited or any(end in design for end in ends):
        for end in ends:
            if end not in design:
                fix = f'Add {end} = "1500 rpm", with your own value.'
                yield Problem(end, "The speed range needs both of its ends.", fix)
    if all(end in design and end not in varied for end in ends) and design["speed_from"] > design["speed_to"]:
        yield Problem("speed_from", "This is above speed_to.", "Swap them.")
    if "run_up_time" in design and not is_excited:
        yield Problem("run_up_time", "A run-up needs something to shake it.", "Add an excitation, or remove this.")
    if design.get("speed_from") == 0:
        needs_rotation = any(element.needs_rotation and members(design, element.group) for element in elements)
        if "run_up_time" in design or (is_excited and needs_rotation):
            cause = "Pendulums and run-ups need a speed above zero."
            yield Problem("speed_from", cause, "Give the lowest speed at which the machine runs.")


def _numbers(design: Design, varied: Collection[str], elements: Elements) -> Problems:
    """What shows only in the assembled system. Where a varied number has a say, `evaluate` gives a status instead."""

    def is_fixed(*prefixes: str) -> bool:
        return not any(name.startswith(prefixes) for name in varied)

    batch = Batch.of(design, varied=varied)
    system = build_system(batch, elements)
    if solution.has_no_inertia(system)[0] and not any(name.endswith(".inertia") for name in varied):
        yield Problem("disks", "Nothing has any inertia.", "Give at least one disk an inertia above zero.")
    for misfit in system.misfits:
        member = misfit.place.rpartition(".")[0]
        if misfit.shortfall[0] >= 0 and is_fixed(f"{member}."):
            yield Problem(misfit.place, misfit.cause, misfit.fix)
    if solution.is_overgeared(system)[0]:
        if is_fixed("gears."):
            yield Problem("gears", "The ratios multiply to more than a billion.", "Check which way each is written.")
        return
    fixed_orders = is_fixed("gears.", *(source.order_parameter for source in system.given_sources))
    if solution.swings_large(batch, system) and fixed_orders and harmonics_of(system, 0) is None:
        cause = "These orders and absorbers need too many harmonics."
        yield Problem("swing", cause, 'Keep only the strongest orders, or use "small" and check with a run-up.')
    if "run_up_time" in design and fixed_orders and is_fixed("run_up_time", "speed_to", "absorbers."):
        cycles = run_up_cycles(system.line(0), ramp_of(batch, system, 0))
        if cycles > solution.MOST_CYCLES:
            fix = f"Shorten it to {_SAFELY_SHORTER * design['run_up_time'] * solution.MOST_CYCLES / cycles:.3g} s."
            yield Problem("run_up_time", f"A run-up has at most {solution.MOST_CYCLES:,} cycles of vibration.", fix)
