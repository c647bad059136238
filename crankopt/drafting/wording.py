"""What the sheets and the terminal say about a drawn design."""

import math

from crankopt.drafting.rounding.as_drawn import AsDrawn
from crankopt.inputs.units.quantities import shown_unit
from crankopt.models.contract import Status
from crankopt.models.kinds import IMBALANCE, INERTIA, MASS, STRESS, VELOCITY, Kind
from crankopt.models.parts.contract import Part
from crankopt.text import Unit, listed, typeset

PRELIMINARY = "PRELIMINARY DESIGN DRAWING. It is not released for manufacture until an engineer has checked it."
NEVER_CHECKED = "fatigue, keys and keyways, pins, bearings, buckling, impact"
_GOOD_YIELD = 0.9
_INCH_UNITS = {
    MASS: Unit("lb", 0.45359237),
    INERTIA: Unit("lb*in^2", 0.45359237 * 0.0254**2),
    IMBALANCE: Unit("lb*in", 0.45359237 * 0.0254),
}


def amount(unit: Unit, value: float, digits: int = 4) -> str:
    return typeset(unit.show(value, digits))


def in_sheet_units(result: AsDrawn, kind: Kind, value: float) -> str:
    units = result.study.question.units
    inch = result.workshop.practice.inch and kind.name not in units
    return amount(_INCH_UNITS[kind] if inch else shown_unit(kind, units), value, 5)


def change(before: object, after: object) -> str:
    if not (isinstance(before, float) and isinstance(after, float) and before) or math.isnan(before + after):
        return ""
    percent = 100 * (after - before) / abs(before)
    return "" if abs(percent) < 0.005 or abs(percent) >= 1e4 else f"{percent:+.{2 if abs(percent) < 10 else 0}f} %"


def margin(excess: float) -> str:
    percent = Unit("%", 0.01).show(abs(excess), 3)
    return f"BROKEN by {percent}" if excess > 0 else "on the limit" if excess > -1e-9 else f"{percent} to spare"


def verdict(result: AsDrawn) -> str:
    if result.faults:
        return f"NOT FEASIBLE as drawn: {listed(result.faults)}."
    if not result.study.question.constraints:
        return "As drawn, the design works. The study sets no constraints."
    return "As drawn, the design is feasible: it meets every constraint."


def yield_sentence(result: AsDrawn) -> str:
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
    """For the whole design."""
    if result.drawn.assembly is None:
        return ["The model has no shapes. Nothing is checked for strength but what its own constraints say."]
    checked = {part.name: figures for part in result.drawn.parts if (figures := _figures(result, part))}
    others = "No other part" if checked else "No part"
    return [
        *(f"Checked for {name}: {figures}." for name, figures in checked.items()),
        f"{others} is checked for stress. Not checked in any: {NEVER_CHECKED}.",
    ]


def overloads(result: AsDrawn) -> list[str]:
    """The parts whose figures are past what their material allows, whether or not the study limits them."""
    figures = ((part.name, _figures(result, part)) for part in result.drawn.parts)
    return [f"{name}: {text}." for name, text in figures if "ABOVE" in text]


def part_notes(result: AsDrawn, part: Part) -> list[str]:
    figures = _figures(result, part)
    checked = f"Checked for strength: {figures}. Not checked:" if figures else "NOT checked for strength: stress,"
    about, inertia = ("axis", part.inertia) if part.turns else ("centre of mass", part.own_inertia)
    facts = [f"density {part.material.density:g} kg/m³"]
    facts.append(f"inertia about the {about} {in_sheet_units(result, INERTIA, inertia)}")
    if part.turns and part.cut == "x":
        facts.append(f"imbalance {in_sheet_units(result, IMBALANCE, abs(part.moment))}")
    keyless = part.turns and part.seat and not part.seat.key_width
    notes = [*part.notes, *(["The bore is too small for a key: pin or bond it."] if keyless else [])]
    return [
        PRELIMINARY,
        f"{checked} {NEVER_CHECKED}.",
        f"As drawn: {', '.join(facts)}.",
        " ".join([*notes, "Break sharp edges. Fillets are not drawn or counted."]),
    ]


def _figures(result: AsDrawn, part: Part) -> str:
    assert result.drawn.assembly
    figures, material = [], part.material
    for name in result.drawn.assembly.checks.get(part.name, ()):
        value, column = result.solution.values.get(name, math.nan), result.study.question.columns.get(name)
        if column is None or math.isnan(value):
            continue
        figure = f"{name} {amount(column.shown, value, 3)}"
        # A shaft fails in shear at 1/√3 of its strength in tension.
        tension = material.strength / (math.sqrt(3) if part.is_shaft else 1)
        limits = {STRESS.name: ("strength", tension), VELOCITY.name: ("usual limit", material.allowable_rim_speed)}
        if column.kind.name in limits:
            what, limit = limits[column.kind.name]
            side = "ABOVE" if value > limit else "within"
            figure += f", {side} the {what} of {material.name}, {amount(column.shown, limit, 3)}"
        figures.append(figure)
    return "; ".join(figures)
