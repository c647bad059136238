"""Mistakes in an exciter that involve several parameters."""

import math
from collections.abc import Collection, Iterator

import numpy as np

from crankopt.errors import Problem
from crankopt.models.components.link_bodies import body_problems, closed_turn, longer_than_a_turn, section_problems
from crankopt.models.contract import Design
from crankopt.models.exciter.declarations import LINKS, WEIGHTED

_WIDE_GAP = 1.5  # of a table's widest step: a smaller gap at its end is only the step that closes the turn
_NEGLIGIBLE_MEAN = 1e-6  # of the largest force: not worth a note


def problems(design: Design, varied: Collection[str]) -> Iterator[Problem]:
    yield from _target_problems(design, varied)
    yield from section_problems(design)
    for link in LINKS:
        yield from body_problems(design, f"{link}_", link, "link_width" in design)
    for link in WEIGHTED:
        yield from _weight_problems(design, varied, link)


def _target_problems(design: Design, varied: Collection[str]) -> Iterator[Problem]:
    target = design["target"]
    is_pulse = isinstance(target, str) and target == "pulse"
    for name, example in (("pulse_force", "10 kN"), ("pulse_width", "120 deg")):
        if is_pulse and name not in design:
            fix = f'Add {name} = "{example}", with your own value, or set target to "zero" or to a table.'
            yield Problem(name, "This is missing, and the target is a pulse.", fix)
        elif not is_pulse and name in varied and "target" not in varied:
            yield Problem(name, "The target is not a pulse, so this changes nothing.", "Remove it.")
    if isinstance(target, str):
        is_zero = not is_pulse or (design.get("pulse_force") == 0 and "pulse_force" not in varied)
        masses = [f"{link}_mass" for link in LINKS]
        if is_zero and "link_width" not in design and not any(design.get(name) or name in varied for name in masses):
            fix = f"Give {', '.join(masses)}, or link_width and link_thickness."
            yield Problem(
                "target", "The target is zero and the links have no mass, so there is nothing to balance.", fix
            )
        return
    yield from longer_than_a_turn("target", target)
    if not np.ptp(target[:, 1:], axis=0).any():
        yield Problem(
            "target", "The force is constant, which no inertia force can be.", 'To balance, write target = "zero".'
        )


def _weight_problems(design: Design, varied: Collection[str], link: str) -> Iterator[Problem]:
    whole, weight = f"{link}_imbalance", f"{link}_weight_moment"
    if whole in design and weight in design:
        yield Problem(whole, f"This follows from {weight}, which is given too.", "Keep one of them.")
    for size, angle in ((whole, f"{whole}_angle"), (weight, f"{link}_weight_angle")):
        if angle in design and size not in design:
            yield Problem(angle, f"{size} is not given.", "Give both, or neither to have them fitted.")
        elif angle not in design and (design.get(size) or size in varied):
            yield Problem(
                angle, f"This is missing: {size} needs its angle.", f'Add {angle} = "180 deg", with your own value.'
            )


def target_notes(design: Design) -> Iterator[str]:
    """How a tabled target is changed before it is fitted."""
    table = design["target"]
    if isinstance(table, str):
        return
    turn = closed_turn(table)
    gap = turn[-1, 0] - table[-1, 0]
    if gap > _WIDE_GAP * np.diff(table[:, 0]).max():
        yield f"target: the table leaves out {math.degrees(gap):.4g} deg of the turn. A straight line closes it."
    means = np.trapezoid(turn[:, 1:], turn[:, 0], axis=0) / (2 * np.pi)
    largest = np.abs(table[:, 1:]).max()
    removed = [
        f"{mean:.5g} N in {axis}"
        for axis, mean in zip("xy", means, strict=True)
        if abs(mean) > _NEGLIGIBLE_MEAN * largest
    ]
    if removed:
        yield f"target: its mean of {' and '.join(removed)} is removed, since an inertia force has none."
