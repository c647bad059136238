"""What the sheets and the terminal say about a drawn design."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from crankopt.drafting.rounding.as_drawn import AsDrawn
from crankopt.inputs.units.quantities import shown_unit
from crankopt.models.contract import Status
from crankopt.models.kinds import IMBALANCE, INERTIA, MASS, STRESS, VELOCITY, Kind
from crankopt.models.parts.contract import Part
from crankopt.text import Unit, listed, typeset

PRELIMINARY = "PRELIMINARY DESIGN DRAWING. It is not released for manufacture until an engineer has checked it."
NEVER_CHECKED = "fatigue, keys and keyways, pins, bearings, buckling, impact"
_GOOD_YIELD = 0.9  # below it, the sentence on the yield names the limit to blame
_ON_LIMIT = 1e-9  # less to spare is round-off
# Changes in per cent. A smaller one would print as zero, and a larger one only says that the value was next to none.
_LEAST_CHANGE, _MOST_CHANGE = 0.005, 1e4
_INCH_UNITS = {
    MASS: Unit("lb", 0.45359237),
    INERTIA: Unit("lb*in^2", 0.45359237 * 0.0254**2),
    IMBALANCE: Unit("lb*in", 0.45359237 * 0.0254),
}


class _StrengthCheck(NamedTuple):
    """An output that tells of a part's strength."""

    text: str
    overloaded: bool  # it is past what the part's material allows


def amount(unit: Unit, value: float, digits: int = 4) -> str:
    return typeset(unit.show(value, digits))


def in_sheet_units(result: AsDrawn, kind: Kind, value: float) -> str:
    """A mass, inertia or imbalance in the study's own unit for it, or else in one that suits the sheet's lengths."""
    units = result.study.question.units
    inch = result.workshop.practice.inch and kind.name not in units
    return amount(_INCH_UNITS[kind] if inch else shown_unit(kind, units), value, 5)


def change(before: object, after: object) -> str:
    """From one value to another, as `+1.25 %`; nothing where that would say nothing."""
    if not (isinstance(before, float) and isinstance(after, float) and before) or math.isnan(before + after):
        return ""
    percent = 100 * (after - before) / abs(before)
    if abs(percent) < _LEAST_CHANGE or abs(percent) >= _MOST_CHANGE:
        return ""
    decimals = 2 if abs(percent) < 10 else 0
    return f"{percent:+.{decimals}f} %"


def margin(excess: float) -> str:
    """How a value stands to its limit."""
    percent = Unit("%", 0.01).show(abs(excess), 3)
    if excess > 0:
        return f"BROKEN by {percent}"
    return "on the limit" if excess > -_ON_LIMIT else f"{percent} to spare"


def verdict(result: AsDrawn) -> str:
    if result.faults:
        return f"NOT FEASIBLE as drawn: {listed(result.faults)}."
    if not result.study.question.constraints:
        return "As drawn, the design works. The study sets no constraints."
    return "As drawn, the design is feasible: it meets every constraint."


def yield_sentence(result: AsDrawn) -> str:
    """The share of made designs that meet every constraint, or why there is none to give."""
    made = result.made
    if made is None:
        if result.solution.status is not Status.OK:
            return "There is no yield: the design does not work."
        lack = "nothing has a tolerance" if result.study.question.constraints else "the study sets no constraints"
        return f"There is no yield to give: {lack}."
    sentence = (
        f"Made within its tolerances, it meets every constraint in {100 * made.share:.3g} % of {made.samples} samples "
        f"(95 % interval {100 * made.low:.3g} to {100 * made.high:.3g} %)."
    )
    if made.share < _GOOD_YIELD and (worst := max(made.broken, key=made.broken.__getitem__)) and made.broken[worst]:
        sentence += f" The limit on {worst.name} is broken most often: leave it more room, or tighten the tolerances."
    return sentence


def strength(result: AsDrawn) -> list[str]:
    """What was checked for strength in the whole design, and what was not."""
    if result.drawn.assembly is None:
        return ["The model has no shapes. Nothing is checked for strength but what its own constraints say."]
    checked = {part.name: _joined(checks) for part in result.drawn.parts if (checks := _strength_checks(result, part))}
    others = "No other part" if checked else "No part"
    return [
        *(f"Checked for {name}: {figures}." for name, figures in checked.items()),
        f"{others} is checked for stress. Not checked in any: {NEVER_CHECKED}.",
    ]


def overloads(result: AsDrawn) -> list[str]:
    """The parts whose figures are past what their material allows, whether or not the study limits them."""
    by_part = {part.name: _strength_checks(result, part) for part in result.drawn.parts}
    return [
        f"{name}: {_joined(checks)}." for name, checks in by_part.items() if any(each.overloaded for each in checks)
    ]


def part_notes(result: AsDrawn, part: Part) -> list[str]:
    """The numbered notes at the foot of a part's sheet."""
    figures = _joined(_strength_checks(result, part))
    checked = f"Checked for strength: {figures}. Not checked:" if figures else "NOT checked for strength: stress,"
    about, inertia = ("axis", part.inertia) if part.turns else ("centre of mass", part.own_inertia)
    facts = [f"density {part.material.density:g} kg/m³"]
    facts.append(f"inertia about the {about} {in_sheet_units(result, INERTIA, inertia)}")
    if part.turns and part.cut == "x":  # wheels and shafts, which are cut along y, count as balanced
        facts.append(f"imbalance {in_sheet_units(result, IMBALANCE, abs(part.moment))}")
    notes = list(part.notes)
    if part.turns and part.seat and not part.seat.key_width:
        notes.append("The bore is too small for a key: pin or bond it.")
    return [
        PRELIMINARY,
        f"{checked} {NEVER_CHECKED}.",
        f"As drawn: {', '.join(facts)}.",
        " ".join([*notes, "Break sharp edges. Fillets are not drawn or counted."]),
    ]


def _strength_checks(result: AsDrawn, part: Part) -> list[_StrengthCheck]:
    """The outputs that the assembly names for a part, each beside its material's limit if there is one."""
    assert result.drawn.assembly
    material = part.material
    # A shaft fails in shear at 1/√3 of its strength in tension.
    stress = material.strength / (math.sqrt(3) if part.is_shaft else 1)
    limits = {STRESS.name: ("strength", stress), VELOCITY.name: ("usual limit", material.allowable_rim_speed)}
    checks = []
    for name in result.drawn.assembly.checks.get(part.name, ()):
        value = result.solution.values.get(name, math.nan)
        column = result.study.question.columns.get(name)
        if column is None or math.isnan(value):
            continue
        text = f"{name} {amount(column.shown, value, 3)}"
        overloaded = False
        if column.kind.name in limits:
            what, limit = limits[column.kind.name]
            overloaded = value > limit
            side = "ABOVE" if overloaded else "within"
            text += f", {side} the {what} of {material.name}, {amount(column.shown, limit, 3)}"
        checks.append(_StrengthCheck(text, overloaded))
    return checks


def _joined(checks: Sequence[_StrengthCheck]) -> str:
    return "; ".join(each.text for each in checks)
