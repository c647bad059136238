"""Take a sketch apart into dyads, in an order in which each rests on those before it.

Beginning with the frame and the crank, it looks for two bodies that can be placed from joints already placed, until
none is left. `holds` says, for each placed joint, which body placed it.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from crankopt.errors import InputError, Problem
from crankopt.models.contract import Design
from crankopt.models.declarations import members
from crankopt.models.linkage.sketch import FRAME, Attachment, Sketch
from crankopt.physics.mechanisms.linkage.chain import DyadKind


class DyadStep(NamedTuple):
    """Two bodies that are placed together. The second is the block, if there is one."""

    kind: DyadKind
    first: str
    second: str
    joint: str  # between them, or on the block
    hold_a: Attachment  # what the first hangs on
    hold_b: Attachment | None  # and the second, unless that is a guide
    side: float = 1.0


def dyad_order(design: Design, sketch: Sketch) -> list[DyadStep]:
    """Raises an InputError that names what is loose, or held twice."""
    pivot = _crank_pivot(sketch)
    holds = {joint: Attachment(FRAME, joint) for joint in sketch.joints_of[FRAME]}
    _place(sketch, sketch.crank, {pivot}, holds)
    placed, steps = {FRAME, sketch.crank}, []
    while waiting := [body for body in sketch.joints_of if body not in placed]:
        _refuse_locked(sketch, waiting, placed, holds)
        step = next(_possible_steps(sketch, waiting, placed, holds), None)
        if step is None:
            raise InputError(*_loose(design, sketch, waiting))
        _place(sketch, step.first, {step.hold_a.joint}, holds)
        _place(sketch, step.second, {step.joint, step.hold_b.joint if step.hold_b else step.joint}, holds)
        placed |= {step.first, step.second}
        steps.append(step)
    if problems := list(_side_problems(design, steps)):
        raise InputError(*problems)
    return [step._replace(side=_side(design, step)) for step in steps]


def _crank_pivot(sketch: Sketch) -> str:
    pivot, *others = sketch.joints_of[sketch.crank]
    if pivot in sketch.joints_of[FRAME]:
        return pivot
    if fixed := [joint for joint in others if joint in sketch.joints_of[FRAME]]:
        fix = f'List it first: joints = ["{fixed[0]}", "{pivot}"].'
        raise InputError(Problem(f"links.{sketch.crank}.joints", f"The crank turns about {fixed[0]}.", fix))
    fix = f'Add {pivot} = {{ x = "0 mm", y = "0 mm" }} under [parameters.joints].'
    raise InputError(
        Problem(f"joints.{pivot}", f"The crank turns about {pivot}, which is not fixed to the frame.", fix)
    )


def _place(sketch: Sketch, body: str, by: set[str], holds: dict[str, Attachment]) -> None:
    """Note the joints that a body brings, once it is placed `by` some of them."""
    for joint in sketch.joints_of[body]:
        if joint in holds and joint not in by:
            cause = f"{body} and {_called(holds[joint].body)} are placed without {joint}, so a pin there locks them."
            raise InputError(Problem(sketch.key(body), cause, f"Take {joint} off one of them."))
        holds.setdefault(joint, Attachment(body, joint))


def _refuse_locked(sketch: Sketch, waiting: list[str], placed: set[str], holds: dict[str, Attachment]) -> None:
    """Raise for a body that is held in two ways before it is placed, which leaves it no freedom."""
    for body in waiting:
        held = [joint for joint in sketch.joints_of[body] if joint in holds]
        if len(held) > 1:
            cause = f"{held[0]} and {held[1]} are both placed without {body}, so it locks the linkage or is redundant."
            raise InputError(
                Problem(
                    sketch.key(body), cause, "Check its joints' names, or remove it and add its mass to another link."
                )
            )
        if held and sketch.carriers.get(body) in placed:
            cause = f"{held[0]} and the guide are both placed without {body}, so it locks the linkage or is redundant."
            raise InputError(
                Problem(sketch.key(body), cause, f"Join it to {held[0]} by a rod, or put its guide on a lever.")
            )


def _possible_steps(
    sketch: Sketch, waiting: list[str], placed: set[str], holds: dict[str, Attachment]
) -> Iterator[DyadStep]:
    """The dyads that could be placed next. A link is `hung` if one of its joints is placed."""
    hung = {
        link: holds[joint]
        for link in waiting
        if link in sketch.links
        for joint in sketch.joints_of[link]
        if joint in holds
    }
    for first, second in combinations(hung, 2):
        for joint in sketch.joints_of[first]:
            if joint not in holds and joint in sketch.joints_of[second] and hung[first] != hung[second]:
                yield DyadStep(DyadKind.RRR, first, second, joint, hung[first], hung[second])
    for block in (body for body in waiting if body in sketch.sliders):
        joint, carrier = sketch.joints_of[block][0], sketch.carriers[block]
        if carrier in placed:
            yield from (
                DyadStep(DyadKind.RRP, rod, block, joint, hung[rod], None)
                for rod in hung
                if joint in sketch.joints_of[rod]
            )
        elif joint in holds and carrier in hung and hung[carrier].joint != joint:
            yield DyadStep(DyadKind.RPR, carrier, block, joint, hung[carrier], holds[joint])


def _loose(design: Design, sketch: Sketch, waiting: list[str]) -> Iterator[Problem]:
    """Why no dyad can be placed next: a free end, too many degrees of freedom, or a group larger than a dyad."""
    ends = [
        Attachment(link, joint)
        for link in waiting
        if link in sketch.links and link not in sketch.carriers.values()
        for joint in design[f"links.{link}.joints"]
        if len(sketch.holders(joint)) == 1
    ]
    for link, joint in ends:
        fix = f"Check the name. Else give {joint} to a link or slider, or x and y under [parameters.joints]."
        yield Problem(f"links.{link}.joints", f"Nothing but {link} holds {joint}, so it swings freely.", fix)
    if ends:
        return
    pairs = sum(len(sketch.holders(joint)) - 1 for joint in sketch.joints) + len(sketch.sliders)
    freedoms = 3 * (len(sketch.joints_of) - 1) - 2 * pairs  # by Grübler's formula
    names = ", ".join(waiting)
    if freedoms > 1:
        cause = f"With the crank held still, these can move: {names}. The linkage has {freedoms} degrees of freedom."
        yield Problem(sketch.key(waiting[0]), cause, "Check their joints' names, or add a link or a guide.")
    else:
        cause = f"These cannot be placed two at a time, as two links or as a link and a slider: {names}."
        yield Problem(sketch.key(waiting[0]), cause, "Check their joints' names. Triads and yokes are not solved.")


def _side_problems(design: Design, steps: list[DyadStep]) -> Iterator[Problem]:
    elbows = {step.joint: step for step in steps if step.kind == DyadKind.RRR}
    for joint, step in elbows.items():
        assert step.hold_b
        key, a, b = f"joints.{joint}", step.hold_a.joint, step.hold_b.joint
        if f"{key}.side" not in design or f"{key}.of" not in design:
            fix = (
                f'Under [parameters.joints], give {joint} side = "left" or "right", and of = ["{a}", "{b}"]: '
                f"its side as you stand at {a} and look at {b}."
            )
            yield Problem(key, f"{step.first} and {step.second} can meet at {joint} in two ways.", fix)
        elif sorted(design[f"{key}.of"]) != sorted((a, b)):
            cause = f"{joint} is placed from {a} and {b}, by {step.first} and {step.second}."
            yield Problem(f"{key}.of", cause, f'Write of = ["{a}", "{b}"], and check the side.')
    for joint in members(design, "joints"):
        if joint not in elbows and (f"joints.{joint}.side" in design or f"joints.{joint}.of" in design):
            cause = f"{joint} is not placed by two links that meet there, so it has no side to choose."
            yield Problem(f"joints.{joint}", cause, "Remove side and of. A slider has a side of its own.")


def _side(design: Design, step: DyadStep) -> float:
    """The branch as the kernel counts it: from the first body's outer joint, however the study lists them."""
    if step.kind != DyadKind.RRR:
        return 1.0 if design[f"sliders.{step.second}.side"] == "ahead" else -1.0
    as_listed = design[f"joints.{step.joint}.of"][0] == step.hold_a.joint
    return 1.0 if (design[f"joints.{step.joint}.side"] == "left") == as_listed else -1.0


def _called(body: str) -> str:
    return "the frame" if body == FRAME else body
