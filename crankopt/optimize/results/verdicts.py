"""A design judged in words, the same in the terminal, the report and a notebook."""

from crankopt.inputs.question import Objective, Question
from crankopt.optimize.results.pick import Row
from crankopt.text import Unit, listed


def against_baseline(question: Question, design: Row, baseline: Row | None, name: str = "the knee") -> str:
    """What a design gains and costs, in a sentence. Without a baseline there is nothing to say."""
    if baseline is None or not question.objectives:
        return ""
    if baseline["status"] != "ok":
        values = [
            f"{each.name} {question.columns[each.name].shown.show(design[each.name])}" for each in question.objectives
        ]
        return f"The baseline does not work ({baseline['status']}); {name} does, with {listed(values)}."
    sentence = gains_and_costs(question, design, baseline, name, "the baseline")
    if broken := broken_limits(question, baseline):
        return f"{sentence} The baseline is not feasible: {listed(broken)}."
    return sentence


def gains_and_costs(question: Question, design: Row, other: Row, name: str, other_name: str) -> str:
    gains: list[str] = []
    costs: list[str] = []
    for objective in question.objectives:
        old, new = other[objective.name], design[objective.name]
        if abs(objective.cost(new) - objective.cost(old)) > 1e-6 * max(abs(old), abs(new)):
            change = _change(objective, question.columns[objective.name].shown, old, new)
            (gains if objective.cost(new) < objective.cost(old) else costs).append(change)
    gains, costs = _verbs_once(gains), _verbs_once(costs)
    opening = f"Against {other_name}, {name}"
    if gains and costs:
        return f"{opening} {listed(gains)}; in return it {listed(costs)}."
    if gains:
        return f"{opening} {listed(gains)}{', and is worse in no objective' if len(question.objectives) > 1 else ''}."
    return f"{opening} {listed(costs)}." if costs else f"{opening} is the same in every objective."


def broken_limits(question: Question, design: Row) -> list[str]:
    broken = []
    for constraint in () if design.get("feasible") else question.constraints:
        value = design[constraint.name]
        if value is not None and constraint.excess(value) > 0:
            unit = question.columns[constraint.name].shown
            digits = _telling_digits(unit, value, constraint.limit)
            side = "above" if constraint.side == "max" else "below"
            broken.append(
                f"{constraint.name} {unit.show(value, digits)} is {side} {unit.show(constraint.limit, digits)}"
            )
    return broken


def asked_about(question: Question) -> list[str]:
    """The objectives, variables and constraints, each once."""
    return [name for role, names in roles(question).items() if role != "other outputs" for name in names]


def roles(question: Question) -> dict[str, list[str]]:
    """Each column once, under the first role that it plays, in the order in which people look for them."""
    groups = {
        "objectives": [objective.name for objective in question.objectives],
        "variables": [variable.name for variable in question.variables],
        "constraints": [constraint.name for constraint in question.constraints],
        "other outputs": list(question.columns),
    }
    first = {name: role for role, names in reversed(groups.items()) for name in names}
    return {role: [name for name in dict.fromkeys(names) if first[name] == role] for role, names in groups.items()}


def _change(objective: Objective, unit: Unit, old: float, new: float) -> str:
    digits = _telling_digits(unit, old, new)
    values = f"from {unit.figure(old, digits)} to {unit.show(new, digits)}"
    if objective.sense == "target":
        way = "nearer to" if objective.cost(new) < objective.cost(old) else "further from"
        return f"moves {objective.name} {way} its target ({values})"
    verb = "lowers" if new < old else "raises"
    if old <= 0 or new < 0 or new > 1000 * old:
        return f"{verb} {objective.name} {values}"
    percent = abs(new / old - 1) * 100
    size = f"{new / old:.3g}-fold" if new >= 3 * old else f"by {percent:.{2 if percent < 99 else 3}g} %"
    return f"{verb} {objective.name} {size} ({values})"


def _verbs_once(changes: list[str]) -> list[str]:
    """`lowers a` and `b`, for `lowers a` and `lowers b`."""
    ordered = sorted(changes, key=lambda change: change.partition(" ")[0])
    verbs = ["", *(change.partition(" ")[0] + " " for change in ordered)]
    return [change.removeprefix(verb) for change, verb in zip(ordered, verbs, strict=False)]


def _telling_digits(unit: Unit, first: float, second: float) -> int:
    """Enough digits to tell two values apart."""
    return next((count for count in range(4, 12) if unit.figure(first, count) != unit.figure(second, count)), 12)
